"""A whole working as lines and clauses, before any is read."""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from ..quantities.terms import Unreadable
from .clauses import Clause, clauses
from .keyboard import spelt_out
from .lists import rows_of_matrix

MAX_LINES, MAX_CLAUSES = 200, 30


class Line(NamedTuple):
    clauses: range = range(0)  # their indexes in the whole working
    sentence: str = ""  # all of it, as `spelt_out` gives it
    words: str = ""  # and without its clauses
    fault: str = ""  # why it cannot be read
    is_row: bool = False  # of a matrix that an earlier line began


class Working:
    def __init__(self) -> None:
        self.lines, self.clauses = list[Line](), list[Clause]()

    def extend(self, texts: Sequence[str]) -> None:
        done, first = len(self.lines), len(self.clauses)
        while (k := len(self.lines) - done) < len(texts):
            text, count = rows_of_matrix(texts, k)
            self.lines += [self._line(text.strip()), *[Line(is_row=True)] * (count - 1)]
        after = takewhile(lambda line: not line.clauses, reversed(self.lines))
        closing = " ".join(line.sentence for line in after)
        self.clauses[first:] = [clause._replace(closing=closing) for clause in self.clauses[first:]]

    def _line(self, text: str) -> Line:
        if len(self.lines) >= MAX_LINES:
            return Line(fault=f"Only the first {MAX_LINES} lines are read.")
        try:
            found = clauses(text)
        except Unreadable as fault:
            return Line(fault=str(fault))
        if len(found) > MAX_CLAUSES:
            return Line(fault="That is too many equations for one line. Split it up.")
        sentence = spelt_out(text)
        words = found[0].sentence if found else sentence
        for clause in found:
            words = words.replace(clause.text, " ")
        self.clauses += found
        return Line(range(len(self.clauses) - len(found), len(self.clauses)), sentence, words)

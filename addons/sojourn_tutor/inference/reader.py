"""Reading one clause after another, and learning the names that each brings in."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import Self

from ..quantities.task import Task
from ..quantities.terms import Aside, Unreadable
from ..reading.clauses import Clause
from ..reading.meaning import Notation
from ..reading.statements import PASSED_OVER, Statement, readings
from ..reading.vocabulary import Token, Vocabulary
from ..truth.claims import Claim, Meanings
from .constants import FreeNames
from .context import Context
from .familiar import Familiar
from .own_names import learn_names
from .setting import is_key

MAX_READINGS = 24
UNWORKABLE = (ArithmeticError, LookupError, RecursionError, ValueError)


def claims_of(statement: Statement, meanings: Meanings) -> list[list[Claim]]:
    """Return a claim for each sign of each row."""
    rows = (zip(pairwise(row), statement.signs, strict=True) for row in statement.rows)
    return [[meanings.make_claim(a, b, sign) for (a, b), sign in row] for row in rows]


def _with_free_names_settled(statement: Statement, context: Context) -> Statement:
    """Return it with values for its new names, or else without the middle sides that have them."""
    try:
        return FreeNames(statement, context).settled()
    except Unreadable:
        free = set(statement.free_names)
        kept = [k for k, side in enumerate(statement.rows[0]) if not side.names & free]
        ends = {len(statement.signs)} if statement.label else {0, len(statement.signs)}
        if not statement.is_equation or not ends <= {*kept}:
            raise
        rows = [[row[k] for k in kept] for row in statement.rows]
        return replace(statement, rows=rows, signs=["="] * (len(kept) - 1), choice=PASSED_OVER)


class ClauseReader:
    """Holds what each name means so far, as spellings and as values."""

    def __init__(self, task: Task) -> None:
        self.vocabulary, self.meanings = Vocabulary(task, {}), Meanings(task)
        self.familiar = Familiar(task)
        self.subject: Sequence[Token] = ()  # what a line that begins with = goes on from

    def with_notation(self, notation: Notation) -> Self:
        """Return a reader that has read nothing, and gives the families these meanings."""
        new, old = copy.copy(self), self.vocabulary
        new.vocabulary, new.subject = Vocabulary(old.task, notation, trial_of=old), ()
        new.meanings = Meanings(old.task, self.meanings.model_numbers)
        return new

    def read(self, clauses: Sequence[Clause], k: int) -> list[Statement]:
        """Return the readings of clause k: one that is true, or else all, the likeliest first."""
        clause, before, self.subject = clauses[k], self.subject, ()
        if is_key(clause, self.vocabulary.resolver):
            raise Aside
        first, *others = self._readings(clause, before)
        context = Context(clause, clauses[k + 1 :], self.vocabulary, self.meanings, self.familiar)
        has_label = bool(first.label)
        if first.free_names:
            first, others = _with_free_names_settled(first, context), []
        if has_label or not first.label:  # or else it has just been given a constant's name
            first, *guesses = learn_names(first, context)
            others = guesses if first.label else others
        self.subject = first.subject
        return [first, *others]

    def _readings(self, clause: Clause, before: Sequence[Token]) -> list[Statement]:
        meanings, found = self.meanings, dict[object, Statement]()
        for each in islice(readings(clause, self.vocabulary, before), MAX_READINGS):
            rows = claims_of(each, meanings)
            if not each.free_names and all(meanings.is_true(c) for row in rows for c in row):
                return [each]
            if all(meanings.is_true(row[k]) for row in rows for k in each.alternatives):
                found.setdefault((each.latex, each.scales, each.rows[0][0].names), each)
        if not found:
            raise Unreadable("That gives two different values. Keep the one that you mean.")
        fewest = min(len(each.free_names) for each in found.values())
        return [each for each in found.values() if len(each.free_names) == fewest]

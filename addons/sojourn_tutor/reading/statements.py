"""Reading one equation: its sides as terms, in each way that it may be meant."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from sojourn.notation import ambiguity
from sojourn_data.files.units import Unit, in_one_unit, unit_at_start

from ..quantities.terms import Term, Unreadable, exact
from .clauses import Clause, Span
from .parser import Parsed, as_latex
from .sums import SumExpander
from .vocabulary import NoSuchState, Token, Vocabulary
from .words import SIGNS, Sides

MAX_INSTANCES = 24  # of a line for every n


# The units that a model may be in, if a line gives a result in another.
_NEIGHBOURS = {
    "second": "minute hour",
    "minute": "hour second",
    "hour": "minute day",
    "day": "hour week year",
}


@dataclass(frozen=True)
class Statement:
    """Such as a = b = c. A vector, or a line for every n, has a row of sides for each entry."""

    rows: list[list[Term]]
    signs: list[str]
    latex: str
    label: str = ""  # a new name, for the first side
    index: str = ""  # of a general line, and if it gave no range,
    values: Sequence[int] = ()  # the value in each row
    doubt: str = ""  # why it may have been misread. If so, it is never called wrong.
    remark: str = ""
    alternatives: Sequence[int] = ()  # the signs that were typed as "or", counted from the end
    choice: str = ""  # which of two honest readings this is
    scales: tuple[float, ...] = ()  # by which its sides were put in the model's unit
    subject: Sequence[Token] = ()  # what a next line that begins with = would go on from


def _spellings(text: str, vocabulary: Vocabulary) -> list[str]:
    """A comma may be a decimal mark, a dash a bullet, and a space may part a list."""
    if not vocabulary.knows("x") and not re.search(r"(?<![\w)])x\d|= ?x", text):
        text = re.sub(r"(?<=[\d)]) ?x ?(?=[\d(])|(?<=[\w)]) x (?=[\w(])", "*", text)
    text = re.sub(r" (?:times|of) (?=[\d(]|pi|lam|mu|rho)", " * ", text)
    with_points = re.sub(r"(?<![\d,.\w])(\d+),(\d+)(?![,.]\d)", r"\1.\2", text)
    has_list = re.search(r"[(\[][^()\[\];]*\d,\d", text) and not re.search(r"\b0,\d", text)
    texts = [text, with_points] if has_list or "." in text else [with_points, text]
    spaced = re.sub(
        r"\[ ?([\w./]+(?: [\w./]+)+) ?\]", lambda m: f"[{m[1].replace(' ', ',')}]", text
    )
    thousands = re.sub(r"(?<=\d),(?=\d{3}\b)", "", text)
    clock = in_one_unit(re.sub(r"\b(\d+)h(\d\d)$", r"\1 h \2", text))
    return list(dict.fromkeys([*texts, spaced, thousands, clock, text.removeprefix("- ")]))


def readings(
    clause: Clause, vocabulary: Vocabulary, before: Sequence[Token]
) -> Iterator[Statement]:
    """What it may mean, with the likeliest first."""
    is_divided = re.search(r"/ ?[\w.^]+ ?[\w(]|/ ?\(", clause.text)
    groupings = ["", "tight", "loose"] if is_divided else [""]
    seen, faults, is_read = [], [], False
    spellings = [
        (text, reading.remark)
        for reading in ambiguity.readings(clause.text)
        for text in _spellings(reading.text, vocabulary)
    ]
    for (text, remark), is_unusual in product(spellings, (False, True)):
        try:
            if (tokens := vocabulary.tokens(text, is_unusual)) in seen:
                continue
            seen.append(tokens)
            tokens = [*before, *tokens] if tokens[0].text in SIGNS else tokens
            for grouping in groupings:
                parser = SumExpander(vocabulary, grouping)
                for statement in _Reader(clause, parser).statements(tokens):
                    yield replace(statement, choice=f"{remark} {parser.choice}".strip())
                is_read = True
        except Unreadable as fault:
            faults.append(fault)
    if not is_read:
        raise faults[0]


class _Reader:
    def __init__(self, clause: Clause, parser: SumExpander) -> None:
        self.clause, self.parser, self.task = clause, parser, parser.task

    def statements(self, tokens: Sequence[Token]) -> Iterator[Statement]:
        sides = Sides(tokens)
        first, label, doubt = sides.maths[0], sides.label, sides.doubt
        statement = self._statement(sides.maths, sides.signs, sides.units)
        if self.parser.is_guess:
            doubt = "Write the last term of that sum, after the dots."
        statement = replace(
            statement,
            latex=f"{as_latex(label)} = " * bool(label) + statement.latex,
            label=label,
            doubt=doubt,
            alternatives=sides.alternatives,
            subject=first if len(first) <= 2 and first[0].name.letter else sides.maths[-1],
        )
        yield from self._converted(statement, [unit_at_start(words) for words in sides.units])

    def _statement(self, sides: list[list[Token]], signs: list[str], units: list[str]) -> Statement:
        index, span = _free_index(sides), self.clause.span
        found: list[tuple[int, list[Parsed]]] = []
        for n in self._range() if index else [0]:
            try:
                found.append((n, [self.parser.read(side, {index: n}) for side in sides]))
            except NoSuchState:
                if not index:
                    raise
        if not found:
            raise Unreadable(f"There is no {index} for which all of those states exist.")
        shown = [
            side.latex + rf"\ {as_latex(unit + ' ')}" * bool(unit)
            for side, unit in zip(found[0][1], units, strict=True)
        ]
        latex = shown[0] + "".join(
            f" {SIGNS[s]} {side}" for s, side in zip(signs, shown[1:], strict=True)
        )
        rows = [row for _, parsed in found for row in _entries(parsed, signs)]
        for row, (k, unit) in product(rows, enumerate(units)):
            is_rough = unit_at_start(unit) or signs[k - 1 : k] == ["≈"] or row[k].figures > 2
            if is_rough and row[k].kind == "number" and not row[k].place and row[k].value:
                row[k] = replace(row[k], place=1)  # a whole number that may have been rounded
        if index and span:
            latex += rf" \quad ({self._span_latex(index, found[0][0], found[-1][0])})"
        values = [n for n, _ in found] if index and not span and len(found) == len(rows) else []
        return Statement(rows, [s.replace("∝", "=") for s in signs], latex, "", index, values)

    def _span_latex(self, index: str, first: int, last: int) -> str:
        is_open = self.clause.span and not self.clause.span.highs
        return rf"{index} \ge {first}" if is_open else rf"{first} \le {index} \le {last}"

    def _range(self) -> Sequence[int]:
        vocabulary, span = self.parser.vocabulary, self.clause.span or Span([], [])

        def limits(texts: list[str]) -> Iterator[int]:
            return (self.parser.whole(self.parser.read(vocabulary.tokens(t), {})) for t in texts)

        low = max([vocabulary.indices[0], *limits(span.lows)])
        high = min([vocabulary.indices[-1], *limits(span.highs)])
        return range(low, min(high, low + max(MAX_INSTANCES, self.task.setting.size)) + 1)

    def _converted(self, statement: Statement, units: list[Unit | None]) -> Iterator[Statement]:
        """In the model's own unit of time, which may have to be guessed."""
        given = [unit for unit in units if unit]
        if not given:
            yield statement
            return
        near = _NEIGHBOURS.get(given[0].name, "").split()
        bases = (
            [self.task.unit] if self.task.unit else dict.fromkeys([u.name for u in given] + near)
        )
        last = max(k for k, unit in enumerate(units) if unit)
        # In W = 0.67 = 0.67 × 60 = 40 min, some side is the first to be in minutes.
        for base, first in product(bases, range(last, 0, -1) or [0]):
            sizes = []
            for k, unit in enumerate(units):
                unit = unit or (next(filter(None, units[k:]), None) if k >= first else None)
                sizes.append(float(unit.size_in(Unit(base, unit.is_rate))) if unit else 1)
            rows = [
                [
                    side if size == 1 else Term("unit", (side, exact(size)))
                    for side, size in zip(row, sizes, strict=True)
                ]
                for row in statement.rows
            ]
            is_guess = not self.task.unit and base not in [unit.name for unit in given]
            remark = f"We take the rates to be per {base}." * is_guess
            yield replace(statement, rows=rows, remark=remark, scales=tuple(sizes))


def _free_index(sides: Sequence[Sequence[Token]]) -> str:
    for side in sides:
        if any(token.kind == "sum" for token in side):
            continue
        for k, token in enumerate(side):
            if token.kind == "family" and side[k + 1].text == "(":
                end = next(j for j in range(k, len(side)) if side[j].text == ")")
                for inner in side[k + 2 : end]:
                    if inner.kind == "index" or inner.text in "nij":
                        return inner.text
    return ""


def _entries(sides: list[Parsed], signs: list[str]) -> list[list[Term]]:
    shapes = {
        side.terms.shape for side in sides if side.terms.ndim or side.term.names or side.term.value
    }
    if len(shapes) > 1:
        sizes = " and ".join(str(size) for size in sorted(int(np.prod(s)) for s in shapes))
        raise Unreadable(f"The sides have {sizes} entries. To mean one state, name it, as in pi0.")
    columns = [list(terms.flat) for terms in np.broadcast_arrays(*(s.terms for s in sides))]
    if signs == ["∝"] and len(columns[0]) > 1:
        (a, *left), (b, *right) = columns
        return [[x * b, a * y] for x, y in zip(left, right, strict=True)]
    if "∝" in signs:
        raise Unreadable("Use ∝ between two lists, as in pi ∝ (4, 2, 1).")
    return [list(row) for row in zip(*columns, strict=True)]

"""Reading one equation: its sides as terms, in each way that it may be meant."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from sojourn.notation import ambiguity
from sojourn_data.files.units import Unit, in_one_unit, unit_at_start

from ..quantities.terms import Term, Unreadable, exact
from .clauses import WORDS, Clause, Span
from .parser import Parsed, Parser, as_latex
from .sides import SIGNS, Sides
from .vocabulary import NoSuchState, Token, Vocabulary

MAX_INSTANCES = 24  # of a line for every n
EQUALS = ("=", "≈")
_UNFINISHED_SUM = "Write the last term of that sum, after the dots."


@dataclass(frozen=True)
class Statement:
    """A reading such as a = b = c. A vector, or a line for every n, has a row for each entry."""

    rows: list[list[Term]]
    signs: list[str]
    latex: str
    label: str = ""  # a new name, for the first side
    index: str = ""  # of a general line, and if it gave no range,
    values: Sequence[int] = ()  # the value in each row
    doubt: str = ""  # why it may have been misread. If so, it is never called wrong.
    remark: str = ""  # to add to its mark
    is_definition: bool = False  # whether it only gives a name of the student's own its meaning
    alternatives: Sequence[int] = ()  # the signs that were typed as "or", counted from the end
    choice: str = ""  # which of two honest readings this is
    scales: tuple[float, ...] = ()  # by which its sides were put in the model's unit
    subject: Sequence[Token] = ()  # what a next line that begins with = would go on from

    @property
    def is_equation(self) -> bool:
        return all(sign in EQUALS for sign in self.signs)


def _spellings(text: str, vocabulary: Vocabulary) -> list[str]:
    """Return other ways to type it, since a comma may be a decimal mark, or a dash a bullet."""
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
    """Yield what a clause may mean, likeliest first. If it opens with =, `before` is its left."""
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
                parser = Parser(vocabulary, grouping)
                for statement in _statements(Sides(tokens), clause.span, parser):
                    yield replace(statement, choice=f"{remark} {parser.choice}".strip())
                is_read = True
        except Unreadable as fault:
            faults.append(fault)
    if not is_read:
        raise faults[0]


def _statements(sides: Sides, span: Span | None, parser: Parser) -> Iterator[Statement]:
    """Yield the sides as a statement, once for each unit that the model may be in."""
    index = _free_index(sides.maths)
    instances: dict[int, list[Parsed]] = {}
    for n in _range(span, parser) if index else [0]:
        try:
            instances[n] = [parser.read(side, {index: n}) for side in sides.maths]
        except NoSuchState:
            if not index:
                raise
    if not instances:
        raise Unreadable(f"There is no {index} for which all of those states exist.")
    low, high = min(instances), max(instances)
    latex = _latex(sides, instances[low])
    if index and span:
        limits = rf"{low} \le {index} \le {high}" if span.highs else rf"{index} \ge {low}"
        latex += rf" \quad ({limits})"
    rows = [row for parsed in instances.values() for row in _entries(parsed, sides.signs)]
    units = [unit_at_start(words) for words in sides.units]
    for row, (k, unit) in product(rows, enumerate(units)):
        is_rough = unit or sides.signs[k - 1 : k] == ["≈"] or row[k].figures > 2
        if is_rough and row[k].kind == "number" and not row[k].place and row[k].value:
            row[k] = replace(row[k], place=1)  # a whole number that may have been rounded
    first = sides.maths[0]
    statement = Statement(
        rows,
        [sign.replace("∝", "=") for sign in sides.signs],
        latex,
        sides.label,
        index,
        values=list(instances) if index and not span and len(instances) == len(rows) else [],
        doubt=_UNFINISHED_SUM if parser.is_guess else sides.doubt,
        alternatives=sides.alternatives,
        subject=first if len(first) <= 2 and first[0].name.letter else sides.maths[-1],
    )
    yield from _converted(statement, units, parser.task.unit) if any(units) else [statement]


def _latex(sides: Sides, parsed: list[Parsed]) -> str:
    pieces = [as_latex(sides.label), "="] if sides.label else []
    for sign, side, unit in zip(["", *sides.signs], parsed, sides.units, strict=True):
        if sign:
            pieces.append(SIGNS[sign])
        pieces.append(rf"{side.latex}\ {as_latex(unit + ' ')}" if unit else side.latex)
    return " ".join(pieces)


def _range(span: Span | None, parser: Parser) -> range:
    """Return the values of a general line's index that are tried."""
    vocabulary, (lows, highs) = parser.vocabulary, span or Span([], [])

    def limit(text: str) -> int:
        return parser.integer(parser.read(vocabulary.tokens(text), {}))

    low = max([vocabulary.indices[0], *map(limit, lows)])
    high = min([vocabulary.indices[-1], *map(limit, highs)])
    return range(low, min(high, low + max(MAX_INSTANCES, parser.task.setting.size)) + 1)


def _converted(
    statement: Statement, units: list[Unit | None], ours: str | None
) -> Iterator[Statement]:
    """Yield it in the model's unit of time: `ours`, or if that is unknown, each likely one."""
    given = [unit.name for unit in units if unit]
    bases = [ours] if ours else dict.fromkeys(given + WORDS["nearby_units"].get(given[0], []))
    last = max(k for k, unit in enumerate(units) if unit)
    # In W = 0.67 = 0.67 × 60 = 40 min, some side is the first to be in minutes.
    for base, first in product(bases, range(last, 0, -1) or [0]):
        sizes = []
        for k, unit in enumerate(units):
            if k >= first:
                unit = next(filter(None, units[k:]), None)
            sizes.append(float(unit.size_in(Unit(base, unit.is_rate))) if unit else 1)
        rows = [list(map(_scaled, row, sizes)) for row in statement.rows]
        remark = "" if ours or base in given else f"We take the rates to be per {base}."
        yield replace(statement, rows=rows, remark=remark, scales=tuple(sizes))


def _scaled(side: Term, size: float) -> Term:
    return side if size == 1 else Term("unit", (side, exact(size)))


def _free_index(sides: Sequence[Sequence[Token]]) -> str:
    """Return the index of a general line, such as the n of π(n), or else nothing."""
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
    """Return a row of terms for each entry of the sides. A lone 0 fits a list of any length."""
    shapes = {s.terms.shape for s in sides if s.terms.ndim or s.term.names or s.term.value}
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

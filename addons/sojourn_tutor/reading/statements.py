"""Reading one equation: telling its mathematics from its words, and parsing each side."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from sojourn.notation import ambiguity
from sojourn_data.files.units import Unit, in_one_unit, unit_at_start, unit_of

from ..answers.typed_numbers import NUMBER_WORDS
from ..quantities.terms import Aside, Term, Unreadable, exact
from .clauses import OR, WORDS, Clause, Span
from .parser import CLOSING, Parsed, Parser, as_latex
from .vocabulary import NoSuchState, Token, Vocabulary, unknown_name

MAX_SIDES = 24
SIGNS = {"=": "=", "≈": r"\approx", "<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "∝": r"\propto"}
# One word that may stand before an equation. Any other may be a name that was mistyped.
_LEADS = (
    r"(?i)\w+(?:ing|ly|ion|se|ze)|little\S*"
    r"|balance|cut|the|is|are|first|next|rate|time|total|mean|boundary"
)
_COUNTED_THINGS = r"\w{2,}s|people|\w+ .+"  # such as "vans", or "on average"
_SMALL_NUMBER = "two|three|four|five|six|seven|eight|nine|ten"
_ALTERS_THE_NUMBER = re.compile(
    rf"(?i)^(?:per )?(?:{NUMBER_WORDS})\b|\b(?:plus|minus|or (?:more|less|fewer|above|below))\b"
    rf"|^(?:over|in|less|times|to(?: the power)?) (?:- )?(?:[\d.]+|{_SMALL_NUMBER})(?: [a-z]+)?$"
)


def _has_quantity(tokens: Sequence[Token]) -> bool:
    return any(t.kind == "family" or (t.kind == "name" and len(t.text) > 1) for t in tokens)


def _may_be_unit(token: Token) -> bool:
    """Return whether it may be a unit, as the names h, m and s may."""
    is_seconds = token.text == "s" and token.is_spaced and token.name.letter == "k"
    return token.kind == "word" or is_seconds or (token.kind == "array" and token.text in "hm")


def _is_label(side: Sequence[Token]) -> bool:
    """Return whether a side is only an unknown name, such as x, or "share lost"."""
    if len(side) == 1:
        return side[0].kind in ("word", "index")
    has_word = any(t.kind == "word" and t.text.isalpha() and len(t.text) > 1 for t in side)
    has_maths = side[0].kind == "number" or side[-1].name.at
    return has_word and not has_maths and all(t.kind not in ("sign", "family") for t in side)


def _split(tokens: Sequence[Token]) -> tuple[list[list[Token]], list[str]]:
    """Return the sides, and the signs between them."""
    sides, signs, depth = [list[Token]()], [], 0
    for token in tokens:
        if token.text in CLOSING:
            depth += 1
        elif token.text in CLOSING.values():
            depth -= 1
        if token.text in (*SIGNS, OR) and not depth:
            sides.append([])
            signs.append(token.text)
        else:
            sides[-1].append(token)
    if not signs or not all(sides):
        raise Unreadable("One side of that equation is missing.")
    if len(sides) > MAX_SIDES:
        raise Unreadable("That has too many = signs for one line. Split it up.")
    return sides, signs


class Sides:
    """An equation's tokens as sides: the `maths` and the `units` of each, and the `signs` between.

    `label` is an unknown name that stood as a side of its own. `doubt` is a message, if words were
    dropped that might have been mathematics. `alternatives` is as in `Statement`.
    """

    def __init__(self, tokens: Sequence[Token]) -> None:
        self.label = self.doubt = ""
        sides, self.signs = _split(self._without_asides(tokens))
        sides[0] = self._without_lead(sides[0])
        if all(map(_is_label, sides)):
            if all(len(side) > 1 for side in sides):
                raise Aside  # such as "flow in = flow out"
            raise Unreadable(f"{unknown_name(sides[-1][0].text)}.")
        is_letter = len(sides[-1]) == 1 and len(sides[-1][0].text) < 3  # as in pi0 = x
        for end in (0, -1) if is_letter else (0,):
            if not self.label and _is_label(sides[end]) and self.signs[end] in "=≈":
                self.label = " ".join(token.text for token in sides.pop(end))
                self.signs.pop(end)
        self.alternatives = [k for k, sign in enumerate(self.signs, -len(self.signs)) if sign == OR]
        self.signs = ["=" if sign == OR else sign for sign in self.signs]
        found = [self._without_unit(side) for side in sides]
        self.maths, self.units = [maths for maths, _ in found], [unit for _, unit in found]

    def _without_asides(self, tokens: Sequence[Token]) -> list[Token]:
        """Return the tokens without words in brackets, such as "(by Little's law)"."""
        kept: list[Token] = []
        opened: list[int] = []
        for token in tokens:
            if token.text in CLOSING:
                opened.append(len(kept))
            kept.append(token)
            if token.text not in CLOSING.values() or not opened:
                continue
            group = kept[(start := opened.pop()) :]
            words = [t.text for t in group if t.kind == "word"]
            is_prose = any(len(word) > 1 and not re.search(r"[\d_]", word) for word in words)
            has_arithmetic = len(words) < 2 and any(t.text in "+*^" for t in group)
            if is_prose and not has_arithmetic and not opened and (group[0].is_spaced or not start):
                if len(words) == 1 and _has_quantity(group):
                    self.doubt = f"{unknown_name(words[0])}."
                kept[start:] = [group[1]] if len(group) == 3 and unit_of(words[0]) else []
        return kept

    def _without_lead(self, side: list[Token]) -> list[Token]:
        """Return the first side without its opening words, such as "the mean wait" before Wq."""
        last = max((k for k, token in enumerate(side) if token.kind == "word"), default=-1)
        words, rest = side[: last + 1], side[last + 1 :]
        is_prose = len(words) > 1 or (words and re.fullmatch(_LEADS, words[0].text))
        is_joined = not rest or rest[0].text in "+*/^" or any(t.kind == "sign" for t in words)
        if not is_prose or is_joined:
            return side
        # In “cut 2 pi1”, the number may be the cut's.
        is_numbered = rest[0].kind == "number" and (len(rest) == 1 or rest[1].is_spaced)
        if is_numbered or words[0].kind == "number" or any(t.kind == "family" for t in words):
            self.doubt = "Put a colon between your words and the equation."
        return rest

    def _without_unit(self, side: list[Token]) -> tuple[list[Token], str]:
        """Return a side's mathematics, and the words after it."""
        start = next((k for k in range(1, len(side)) if _may_be_unit(side[k])), 0)
        if start and side[start - 1].text == "/":
            start -= 1
        rest, words = side[start:], " ".join(token.text for token in side[start:])
        if not start or side[start - 1].text in "+-*^(" or any(t.text in "+*()" for t in rest):
            return side, ""
        if not unit_of(words):
            if re.match(r"\w*[\d_]|\w$", words):  # a name, and no word
                return side, ""
            runs_on = unit_at_start(words) and re.fullmatch(r"\w+ [\d.]+(?: \w+)?", words)
            if runs_on or _ALTERS_THE_NUMBER.search(words):
                raise Unreadable(f"“{words[:30]}” may change the value. Write it as one number.")
            if _has_quantity(rest) or not re.fullmatch(_COUNTED_THINGS, words):
                self.doubt = f"{unknown_name(rest[0].text)}."
        return side[:start], words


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
    index: str = ""  # the n, if the line is for every n
    index_values: Sequence[int] = ()  # n in each row, if the line gave no range
    doubt: str = ""  # why it may have been misread. If so, it is never called wrong.
    remark: str = ""  # to add to its mark
    is_definition: bool = False  # whether it only gives a name of the student's own its meaning
    alternatives: Sequence[int] = ()  # the signs that were typed as "or", counted from the end
    choice: str = ""  # a sentence on how it was read, if it is ambiguous
    scales: tuple[float, ...] = ()  # by which its sides were put in the model's unit
    subject: Sequence[Token] = ()  # what a next line that begins with = would go on from

    @property
    def is_equation(self) -> bool:
        return all(sign in EQUALS for sign in self.signs)


def _respellings(text: str, vocabulary: Vocabulary) -> list[str]:
    """Return other ways to type it, since a comma may be a decimal mark, or a dash a bullet."""
    if not vocabulary.is_user_name("x") and not re.search(r"(?<![\w)])x\d|= ?x", text):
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
        for text in _respellings(reading.text, vocabulary)
    ]
    for (text, remark), use_rarer in product(spellings, (False, True)):
        try:
            if (tokens := vocabulary.tokens(text, use_rarer)) in seen:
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
    for n in _index_range(span, parser) if index else [0]:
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
    rows = [row for parsed in instances.values() for row in _entry_rows(parsed, sides.signs)]
    units = [unit_at_start(words) for words in sides.units]
    for row, (k, unit) in product(rows, enumerate(units)):
        is_rough = unit or sides.signs[k - 1 : k] == ["≈"] or row[k].figures > 2
        if is_rough and row[k].kind == "number" and not row[k].last_place and row[k].value:
            row[k] = replace(row[k], last_place=1)  # a whole number that may have been rounded
    first = sides.maths[0]
    statement = Statement(
        rows,
        [sign.replace("∝", "=") for sign in sides.signs],
        latex,
        sides.label,
        index,
        index_values=list(instances) if index and not span and len(instances) == len(rows) else [],
        doubt=_UNFINISHED_SUM if parser.has_guessed_end else sides.doubt,
        alternatives=sides.alternatives,
        subject=first if len(first) <= 2 and first[0].name.letter else sides.maths[-1],
    )
    yield from _in_model_unit(statement, units, parser.task.unit) if any(units) else [statement]


def _latex(sides: Sides, parsed: list[Parsed]) -> str:
    pieces = [as_latex(sides.label), "="] if sides.label else []
    for sign, side, unit in zip(["", *sides.signs], parsed, sides.units, strict=True):
        if sign:
            pieces.append(SIGNS[sign])
        pieces.append(rf"{side.latex}\ {as_latex(unit + ' ')}" if unit else side.latex)
    return " ".join(pieces)


def _index_range(span: Span | None, parser: Parser) -> range:
    """Return the values of a general line's index that are tried."""
    vocabulary, (lows, highs) = parser.vocabulary, span or Span([], [])

    def limit(text: str) -> int:
        return parser.integer(parser.read(vocabulary.tokens(text), {}))

    low = max([vocabulary.indices[0], *map(limit, lows)])
    high = min([vocabulary.indices[-1], *map(limit, highs)])
    return range(low, min(high, low + max(MAX_INSTANCES, parser.task.numeric.size)) + 1)


def _in_model_unit(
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


def _entry_rows(sides: list[Parsed], signs: list[str]) -> list[list[Term]]:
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

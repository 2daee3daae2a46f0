"""Reading one equation: each way to parse its sides, with a row for each state or time."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from sojourn.notation import ambiguity
from sojourn_data.files.units import Unit, in_one_unit, unit_at_start

from ..quantities.names import ANSWER, Name
from ..quantities.task import Task
from ..quantities.terms import Term, Unreadable, exact
from . import general
from .clauses import TWO_STATES, Clause, Span
from .keyboard import WORDS
from .lists import with_commas
from .meaning import NoSuchState
from .parser import FREE, Parsed
from .sides import SIGNS, Sides, text_of
from .sums import Parser
from .symbols import INDEX_LETTERS
from .tokens import tokens_of
from .typeset import as_latex
from .vocabulary import Formula, Token, Vocabulary

EQUALS = ("=", "≈")
PASSED_OVER = "One side could not be read, so it was passed over."
_DECIMAL = r"(?<![\d,.\w])(\d+),(\d+)(?![,.]\d)"  # with a comma
_UNFINISHED_SUM = "Write the last term of that sum, after the dots."


@dataclass(frozen=True)
class Statement:
    """A reading such as a = b = c. A vector, or a line for every n, has a row for each entry."""

    rows: list[list[Term]]
    signs: list[str]
    latex: str
    label: str = ""  # a new name or a phrase, for the first side
    words: str = ""  # around the equation
    shape: tuple[int, ...] = ()  # of each side
    formula: tuple[str, Formula] | None = None  # if the label is a new family, as u_n is
    index: str = ""  # the n, if the line is for every n
    index_values: Sequence[float] = ()  # n in each row
    is_timed: bool = False  # whether that is a time, and not a state
    has_range: bool = False  # whether the line says for which n
    is_by_matrix: bool = False  # whether it takes a power of a matrix, or multiplies by one
    is_in_words: bool = False  # whether it is what a sentence with no = sign says
    is_unchecked: bool = False  # whether its label has been given a value that means nothing to us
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

    @property
    def equations(self) -> list[tuple[Term, Term]]:
        """Return the two sides of each = sign, in each row."""
        rows = (zip(pairwise(row), self.signs, strict=True) for row in self.rows)
        return [pair for row in rows for pair, sign in row if sign in EQUALS]

    @property
    def free_names(self) -> list[Name]:
        """Return the names that have no meaning yet."""
        names = {name for row in self.rows for side in row for name in side.names}
        return sorted(name for name in names if name.letter.startswith(FREE))

    def with_values(self, *each: Mapping[Name, Term]) -> "Statement":
        """Return it with values in place of names: once over, for each set of them."""
        rows = [[side.with_values(values) for side in row] for values in each for row in self.rows]
        return replace(self, rows=rows, index_values=[*self.index_values] * len(each))


def respellings(text: str, vocabulary: Vocabulary) -> list[str]:
    """Return other ways to type it, since a comma may be a decimal mark, or a dash a bullet."""
    likelier, other = _with_x(text, vocabulary)
    text = re.sub(r" (?:times|of) (?=[\d(]|pi|lam|mu|rho)", " * ", likelier)
    with_points = re.sub(rf"(?!(?<=[^\W\d]\()\d,\d\)){_DECIMAL}", r"\1.\2", text)  # not P_(0,1)
    has_list = re.search(r"[(\[][^()\[\];]*\d,\d", text) and not re.search(r"\b0,\d", text)
    texts = [text, with_points] if has_list or "." in text else [with_points, text]
    thousands = re.sub(r"(?<=\d),(?=\d{3}(?!\d))", "", text)
    texts += [with_commas(texts[0], in_doubt=True), thousands, text.removeprefix("- "), other]
    texts.append(in_one_unit(re.sub(r"\b(\d+)h(\d\d)$", r"\1 h \2", text)))
    texts.append(re.sub(rf"(?<!_\(){_DECIMAL}", r"\1.\2", text))
    texts.insert(0, re.sub(f"^{TWO_STATES}$", r"(\1, \3) = (\2, \4)", texts[0]))
    if re.search(r"\d,\d00(?!\d)", text):  # nobody ends a decimal so
        texts.insert(0, thousands)
    return list(dict.fromkeys(texts))


def _with_x(text: str, vocabulary: Vocabulary) -> tuple[str, str]:
    """Return the text with x as a name and as a sign for times, the likelier first."""
    times = re.sub(r"(?<=[\d)]) ?x ?(?=[\d(])|(?<=[\w)\]]) x (?=[\w(\[])", "*", text)
    names = [*vocabulary.notation, *vocabulary.own, *vocabulary.task.rate_names]
    is_name = any(name.rstrip("_^(") == "x" for name in names)
    is_name = is_name or bool(re.search(r"(?<![\w) ])x|[-+=] x|x ?[-+=_]|\dx\d [-+=]", text))
    return (text, times) if is_name else (times, text)


def readings(
    clause: Clause, vocabulary: Vocabulary, before: Sequence[Token]
) -> Iterator[Statement]:
    """Yield what a clause may mean, likeliest first. If it opens with =, `before` is its left."""
    is_divided = re.search(r"/ ?[\w.^]+ ?[\w(]|/ ?\(", clause.text)
    groupings = ["", "tight", "loose"] if is_divided and not vocabulary.is_trial else [""]
    seen, faults, is_read, unparsed = [], [], False, None
    spellings = [
        (text, "" if re.search(r",\d+·|·\d+,\d", clause.text) else reading.remark)
        for reading in ambiguity.readings(clause.text)
        for text in respellings(reading.text, vocabulary)
    ]
    for text, remark in spellings:
        if is_read and vocabulary.is_trial and not re.search(r"\d,\d|x", clause.text):
            return  # a trial has no time for the rarer spellings
        try:
            if (tokens := tokens_of(text, vocabulary)) in seen:
                continue
            seen.append(tokens)
            if tokens[0].text in SIGNS and not before:
                raise Unreadable("That goes on from a line that was not read.")
            tokens = [*before, *tokens] if tokens[0].text in SIGNS else tokens
            ways = [sides := Sides(tokens), *([Sides(tokens, True)] if sides.can_be_wordy else [])]
        except Unreadable as fault:
            faults.append(fault)
            continue
        for sides, grouping in product(ways, groupings):
            parser = Parser(vocabulary, grouping)
            try:
                for statement in _statements(sides, clause.span, parser):
                    yield replace(statement, choice=f"{remark} {parser.choice}".strip())
                    is_read = True
            except Unreadable as fault:
                faults.append(fault)
                unparsed = unparsed or sides
    if not is_read and unparsed and (shorter := _without_unparsed(unparsed, vocabulary)):
        for statement in _statements(shorter, clause.span, Parser(vocabulary)):
            has_subject = statement.label or statement.rows[0][0].kind == "name"
            yield replace(
                statement, choice=PASSED_OVER, doubt="" if has_subject else str(faults[0])
            )
    elif not is_read:
        raise faults[0]


def _without_unparsed(sides: Sides, vocabulary: Vocabulary) -> Sides | None:
    """Return a chain of equations without a side that cannot be parsed, if its ends can be."""
    if len(sides.maths) + bool(sides.label) < 3 or not set(sides.signs) <= {*EQUALS}:
        return None
    for k, side in enumerate(sides.maths[:-1]):
        try:
            Parser(vocabulary).read(side, dict.fromkeys(INDEX_LETTERS, 1))
        except Unreadable:
            is_name = [token.kind for token in sides.maths[1]] in (["name"], ["symbol"])
            if k or sides.label or is_name:  # so that it still has a subject
                return sides.without(k)
    return None


def _statements(sides: Sides, span: Span | None, parser: Parser) -> Iterator[Statement]:
    """Yield the sides as a statement, once for each unit that the model may be in."""
    indexes = general.free_indexes(sides, parser.vocabulary, bool(span))
    letters, instances = [index.letter for index in indexes], {}
    for values in general.instances(indexes, span, parser):
        try:
            at = dict(zip(letters, values, strict=True))
            instances[values] = _parsed(sides, at, parser)
        except NoSuchState:
            if not indexes:
                raise
    if not instances:
        raise Unreadable(f"There is no {letters[0]} for which all of those states exist.")
    first, label = sides.maths[0], text_of(sides.label)
    latex = _latex(sides, instances[min(instances)])
    if len(indexes) == 1 and span:
        (low,), (high,), n = min(instances), max(instances), letters[0]
        limits = rf"{low:g} \le {n} \le {high:g}" if span.highs else rf"{n} \ge {low:g}"
        latex += rf" \quad ({limits})"
    by_instance = {at: _entry_rows(parsed, sides.signs) for at, parsed in instances.items()}
    rows = [row for each in by_instance.values() for row in each]
    units = [unit_at_start(words) for words in sides.units]
    for row, (k, unit) in product(rows, enumerate(units)):
        is_rough = unit or sides.signs[k - 1 : k] == ["≈"] or row[k].figures > 2
        if is_rough and row[k].kind == "number" and not row[k].last_place and row[k].value:
            row[k] = replace(row[k], last_place=1)  # a whole number that may have been rounded
    is_lone = len(first) == 1 and first[0].kind not in ("number", "free")
    statement = Statement(
        rows,
        [sign.replace("∝", "=") for sign in sides.signs],
        latex,
        label,
        f"{sides.words} {sides.units[-1]}" if sides.words else "",
        instances[min(instances)][0].terms.shape,
        index=letters[0] if indexes else "",
        index_values=[at[0] for at, each in by_instance.items() for _ in each if at],
        is_timed=bool(indexes) and indexes[0].is_timed,
        has_range=bool(span),
        is_by_matrix=parser.is_by_matrix,
        doubt=_UNFINISHED_SUM if parser.has_guessed_end else sides.doubt,
        alternatives=sides.alternatives,
        subject=first if is_lone and not label else sides.maths[-1],
    )
    if indexes and sides.label and (symbol := sides.label[0].symbol) and symbol.letters:
        formula = Formula(letters[0], first)
        statement = replace(statement, formula=(symbol.family, formula))
    yield from _in_model_unit(statement, units, parser.task.unit) if any(units) else [statement]


def _parsed(sides: Sides, at: Mapping[str, float], parser: Parser) -> list[Parsed]:
    """Return each side. In q(n) = A + B r^n, the constants are vectors because q(n) is one."""
    first, *others = (parser.read(side, at) for side in sides.maths)
    has_free = any(token.kind == "free" for side in sides.maths[1:] for token in side)
    if at and has_free and first.terms.ndim and not any(side.terms.ndim for side in others):
        parser.free_shape = first.terms.shape
        others = [parser.read(side, at) for side in sides.maths[1:]]
    return [first, *others]


def _latex(sides: Sides, parsed: list[Parsed]) -> str:
    pieces = [as_latex(text_of(sides.label)), "="] if sides.label else []
    for sign, side, unit in zip(["", *sides.signs], parsed, sides.units, strict=True):
        if sign:
            pieces.append(SIGNS[sign])
        pieces.append(rf"{side.latex}\ {as_latex(unit + ' ')}" if unit else side.latex)
    return " ".join(pieces)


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
        remark = "" if ours or base in given else f"We take the rates to be per {base}."
        yield replace(_with_scales(statement, sizes), remark=remark)


def in_asked_unit(statement: Statement, task: Task) -> Iterator[Statement]:
    """Yield a line that gives the answer with no unit, as if in the one that was asked for."""
    goals = {ANSWER, *task.goals}
    if task.answer_factor == 1 or statement.scales:
        return
    if all(row[0].kind == "name" and row[0].name in goals for row in statement.rows):
        size, sides = 1 / task.answer_factor, range(len(statement.rows[0]))
        for first in range(len(statement.signs), 0, -1):
            yield _with_scales(statement, [1 if k < first else size for k in sides])


def _with_scales(statement: Statement, sizes: Sequence[float]) -> Statement:
    """Return it with each side multiplied by its size."""
    rows = [list(map(_scaled, row, sizes)) for row in statement.rows]
    return replace(statement, rows=rows, scales=tuple(sizes))


def _scaled(side: Term, size: float) -> Term:
    return side if size == 1 else Term("unit", (side, exact(size)))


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

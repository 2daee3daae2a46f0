"""A rule that stands for many arrows, as in `n -> n+1: 0.4 for n = 1..9`."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from sojourn.errors import ModelError, warn
from sojourn.notation.formulas import Formula, read
from sojourn.notation.values import Weight, canonical_name, to_sympy

from ..files.units import split_rate
from .chain_text import Arrow, ChainText

if TYPE_CHECKING:
    from sojourn.models.birth_death import BirthDeath

MAX_ARROWS = 5000  # from all of a text's rules
_INTEGER, _LETTER = r"-?\d{1,9}", r"[^\W\d_]"
_CONDITION = rf"((?:{_INTEGER} *[<≤]=? *)?({_LETTER})(?: *[<>=≤≥∈]| in | from |(?=:)|$)[^:]*?)"
_FOR = r"\b(?i:for|if|when)(?: all| each| every)? +"
_RANGE_LAST = re.compile(rf"(?:,? *\(?{_FOR}|(?:, *| \()(?=[^,]*[<>=≤≥])){_CONDITION}\)?\.?$")
_RANGE_FIRST = re.compile(rf"{_FOR}{_CONDITION} *: *")
_BOUND = re.compile(rf"({_INTEGER})(<=?)(?={_LETTER})|(?<={_LETTER})([<>]=?)({_INTEGER})")
_EXTREME = re.compile(r"(min|max) ?\(((?:[^(),]|\([^(),]*\))+),((?:[^(),]|\([^(),]*\))+)\)")
_SETTLED = 200  # states, by which a min or a max must have made its last change of sides
_LISTED = re.compile(
    rf"{_LETTER}(?:=|∈|in|from)\{{?({_INTEGER}(?:,{_INTEGER})*)"
    rf"(?:(,?\.{{2,3}},?|to|–)({_INTEGER}|∞|inf|infinity|))?\}}?"
)


class Rule(NamedTuple):
    """The values of a letter. If it `is_endless`, they go on by ones from the only one given."""

    letter: str
    values: Sequence[int]
    is_endless: bool = False


def split_rule(line: int, text: str) -> tuple[str, Rule | None]:
    """Return an arrow's text without its range, and the range if it has one.

    >>> split_rule(1, "n -> n+1: 2 for 0 <= n < 3")
    ('n -> n+1: 2', Rule(letter='n', values=range(0, 3), is_endless=False))
    """
    found = _RANGE_FIRST.match(text) or _RANGE_LAST.search(text)
    if not found:
        return text, None
    letter, spelling = found[2], {"≤": "<=", "≥": ">=", "…": "...", "−": "-", " ": ""}
    rule = _rule_in(letter, found[1].translate(str.maketrans(spelling)))
    if not rule or not rule.values:
        raise ModelError(
            f"Line {line}: the range {found[1]!r:.40} is {'empty' if rule else 'not understood'}. "
            f"Write it upwards, as in “for {letter} = 1..9”, or as “for {letter} >= 0” if it has "
            "no end."
        )
    return text[: found.start()] + text[found.end() :], rule


def _rule_in(letter: str, text: str) -> Rule | None:
    if not (found := _LISTED.fullmatch(text)):
        return _between(letter, text)
    given = list(map(int, found[1].split(",")))
    if not found[2]:
        return Rule(letter, given)
    step = given[1] - given[0] if given[1:] else 1
    if step < 1 or given != list(range(given[0], given[-1] + 1, step)):
        return None
    if re.fullmatch(_INTEGER, found[3]):
        return Rule(letter, range(given[0], int(found[3]) + 1, step))
    return Rule(letter, given[:1], is_endless=True) if step == 1 else None


def _between(letter: str, text: str) -> Rule | None:
    """Return the rule for bounds such as 1<=n<9. With none below, the letter counts from 0."""
    text = text.replace("and", ",")
    if set(_BOUND.sub("", text).split(",")) != {letter}:
        return None
    firsts, lasts = list[int](), list[int]()
    for low, before, after, bound in _BOUND.findall(text):
        if low or after[0] == ">":
            firsts.append(int(low or bound) + (len(before or after) == 1))
        else:
            lasts.append(int(bound) - (after == "<"))
    first = max(firsts, default=0)
    return Rule(letter, range(first, min(lasts) + 1)) if lasts else Rule(letter, [first], True)


def require_range(arrow: Arrow) -> None:
    """Refuse an arrow such as `n -> n+1`, which is a rule without its range."""
    source, target = sorted((end.replace(" ", "") for end in arrow[1:3]), key=len)
    if re.fullmatch("[a-z]", source) and re.fullmatch(rf"{source}[-+−]\d+", target):
        raise ModelError(
            f"Line {arrow.line} is a rule, so it needs a range. End it with “for {source} = 1..9”, "
            f"or with “for {source} >= 1” if there is no last state."
        )


def require_neighbours(arrows: Iterable[Arrow]) -> None:
    """Refuse any arrow that a birth-death chain on 0, 1, 2, … could not have."""
    for line, source, target, _ in arrows:
        if not (source + target).isdecimal() or abs(int(source) - int(target)) != 1:
            raise ModelError(
                f"Line {line} has an arrow from {source} to {target}. With no last state, the "
                "states are 0, 1, 2, … and each arrow is a rate to a neighbour. Start the rule "
                "further on, or give it an end."
            )


def birth_death(parsed: ChainText, weights: Sequence[Weight]) -> "BirthDeath":
    """Return the chain with no last state, whose entries have these weights."""
    from sojourn.models.birth_death import BirthDeath

    arrows = [Arrow(line, parsed.names[i], parsed.names[j], w) for i, j, w, line in parsed.entries]
    require_neighbours(arrows)
    if max(map(int, parsed.names)) > MAX_ARROWS:
        raise ModelError(f"With no last state, the rules must begin by state {MAX_ARROWS:,}.")
    rates: dict[bool, dict[int, Weight]] = {True: {}, False: {}}  # up or down, by the lower state
    lines_from: dict[bool, tuple[int, int]] = {}  # the endless rule's first gap, and its line
    for arrow, weight in zip(arrows, weights, strict=True):
        source, target = int(arrow.source), int(arrow.target)
        is_up, gap = target > source, min(source, target)
        rates[is_up][gap] = weight
        if arrow in parsed.endless:
            lines_from[is_up] = min((gap, arrow.line), lines_from.get(is_up, (gap, arrow.line)))
    for is_up, (gap, line) in lines_from.items():
        if max(rates[is_up]) > gap:
            raise ModelError(
                f"The rule on line {line} covers another line's arrow. Start it later."
            )
    births, deaths = (
        [
            given.get(gap, 0)
            for gap in range(max(given, default=-1) + (1 if up in lines_from else 2))
        ]
        for up, given in rates.items()
    )
    return BirthDeath(births, deaths)


def _sides_taken(text: str, letter: str, value: int) -> str:
    """Return a formula with each min(a, b) or max(a, b) replaced by the one that it is here."""

    def number(side: str) -> float:
        formula = Formula(side)
        if set(formula.names) - {canonical_name(letter)}:
            raise ModelError(f"In {text!r:.60}, min and max take only numbers and {letter}.")
        return float(formula.value(lambda _: value))

    def taken(call: re.Match[str]) -> str:
        return f"({(min if call[1] == 'min' else max)(call[2], call[3], key=number).strip()})"

    return _EXTREME.sub(taken, text)


def unrolled(text: str, letter: str, first: int) -> list[str]:
    """Return a formula for each value from the first, with no min or max. The last holds for ever.

    >>> unrolled("3*min(n, 2)", "n", 1)
    ['3*(n)', '3*(n)', '3*(2)']
    """
    if not _EXTREME.search(text):
        return [text]
    each = [_sides_taken(text, letter, value) for value in range(first, first + _SETTLED)]
    if each[-1] != _sides_taken(text, letter, 10**12):
        raise ModelError(f"{text!r:.60} changes too far out. Write a rule for each side.")
    while each[-2:-1] == each[-1:]:
        each.pop()
    return each


def arrows_of(arrow: Arrow, rule: Rule) -> tuple[list[Arrow], list[Arrow]]:
    """Return a rule's arrows, and the last of them again if it stands for all that follow."""
    if not any(_has_letter(end, rule.letter) for end in arrow[1:3]):
        raise ModelError(
            f"Line {arrow.line} has a range for {rule.letter}, but neither state uses it."
        )
    if not rule.is_endless:
        made = _arrows_at(arrow, rule.letter, rule.values)
        if min(rule.values) >= 0 and (below := [a for a in made if a.target.startswith("-")]):
            warn(f"Line {arrow.line} leads to state {below[0].target}. Does it start too low?")
        return made, []
    (first,), letter = rule.values, rule.letter
    if not _arrows_at(arrow, letter, [first]):
        first += 1  # as nμ is 0 in state 0
    *head, tail = unrolled(arrow.weight, letter, first)
    last = first + len(head)
    require_neighbours(_arrows_at(arrow._replace(weight="1"), letter, range(first, last + 3)))
    if letter != "n" and _has_letter(split_rate(tail)[0], "n"):
        raise ModelError(
            f"Line {arrow.line}: with no last state, n is the state. Rename that rate."
        )
    (end,) = _arrows_at(arrow._replace(weight="1"), letter, [last])
    end = end._replace(weight=_weight_at(tail, letter, "n", arrow.line))
    return [*_arrows_at(arrow, letter, range(first, last)), end], [end]


def _arrows_at(arrow: Arrow, letter: str, values: Iterable[int]) -> list[Arrow]:
    """Return the arrow at each value of the letter, unless its weight there is 0."""
    arrows = []
    for value in values:
        weight = _weight_at(_sides_taken(arrow.weight, letter, value), letter, value, arrow.line)
        if split_rate(weight)[0] != "0":
            source, target = (_state(end, letter, value, arrow.line) for end in arrow[1:3])
            arrows.append(Arrow(arrow.line, source, target, weight))
    return arrows


def _weight_at(text: str, letter: str, value: int | str, line: int) -> str:
    """Return a weight's text with a number, or another letter, in place of the rule's letter."""
    amount, unit = split_rate(text)
    if letter not in amount:
        return text
    try:
        formula = Formula(amount)
        names = {name: to_sympy(read(name, "")) for name in formula.names}
        if canonical_name(letter) not in names:
            return text
        names[canonical_name(letter)] = to_sympy(read(value, ""))
        weight = read(formula.value(names.__getitem__, to_sympy), "the weight")
    except ModelError as fault:
        where = f", at {letter} = {value}" if isinstance(value, int) else ""
        raise ModelError(f"Line {line}{where}: {fault}") from None
    if formula.remark:
        warn(f"Line {line}: {formula.remark} Write out the one that you mean.")
    return f"{weight} per {unit}" if unit else str(weight)


def _has_letter(text: str, letter: str) -> bool:
    return bool(re.search(rf"(?<!{_LETTER}){letter}(?!{_LETTER})", text))


def _state(text: str, letter: str, value: int, line: int) -> str:
    """Return a state's name at one value of the letter. In a pair, each part is worked out."""
    if pair := re.fullmatch(r"\(([^()]+,[^()]+)\)", text):
        parts = (_state(part.strip(), letter, value, line) for part in pair[1].split(","))
        return f"({', '.join(parts)})"
    if not _has_letter(text, letter):
        return text
    if ring := re.fullmatch(r"(.+?) *(?:mod|%) *([1-9]\d*)", text):
        return str(int(_state(ring[1], letter, value, line)) % int(ring[2]))
    formula = Formula(_sides_taken(text, letter, value))
    is_ours = set(formula.names) <= {canonical_name(letter)}
    number = formula.value(lambda _: value) if is_ours else 0.5
    if number % 1:
        raise ModelError(
            f"Line {line}: the state {text!r:.40} is not a whole number when {letter} is {value}. "
            f"Write it like {letter}+1."
        )
    return str(int(number))

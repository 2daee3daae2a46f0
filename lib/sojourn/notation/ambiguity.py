"""Mathematics that has two reasonable readings, such as 2·5 or λ/2μ."""

import re
from collections.abc import Callable
from typing import NamedTuple

from .plain import LOWERED, MAX_LENGTH, plain

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
NAME = rf"[^\W\d_{LOWERED}][^\Wα-ω]*"


class Reading(NamedTuple):
    """One meaning of some text. If it had another, the `remark` says which was taken."""

    text: str
    remark: str = ""


# A pattern, and a function that gives the ways to write a match, with the likeliest first.
Rule = tuple[re.Pattern[str], Callable[[re.Match[str]], list[str]]]


_POWER_OF_TEN = re.compile(
    r"(?:(?P<factor>\d*[.,·]?\d+) ?(?P<sign>[×·*]) ?|(?:^|(?<== ))(?=10-\d+$))"
    r"10(?P<power> ?-\d\d?|[2-9])(?![\d*×·(^]|[.,]\d)"
)


def _lost_exponent(match: re.Match[str]) -> list[str]:
    """Return the readings of 4×10-2: pasting 4×10⁻² gives that, but only typing gives 4*10-2."""
    factor = f"{match['factor']}*" if match["factor"] else ""
    as_typed, raised = f"{factor}10{match['power']}", f"{factor}10^{match['power'].strip()}"
    is_pasted = match["sign"] in ("×", "·")
    if "-" in match["power"]:
        return [raised, as_typed] if is_pasted else [as_typed, raised]
    return [as_typed, raised] if is_pasted else [match[0]]


_RAISED_POINT = re.compile(r"(?<![\w.^])(\d+)·(\d+)(?![\d^!]|\.\d|\*\*)")


def is_raised_decimal(text: str) -> bool:
    """Return whether the text is like 0·5 or 2·05, which would make no sense as a product."""
    return bool(re.fullmatch(r"0·\d+|\d+·0\d+", text))


def _raised_point(match: re.Match[str]) -> list[str]:
    """Return the readings of 2·5: a product, or a decimal with a raised point."""
    decimal, product = f"{match[1]}.{match[2]}", f"{match[1]}*{match[2]}"
    are_decimal = [is_raised_decimal(each[0]) for each in _RAISED_POINT.finditer(match.string)]
    # But a mean may begin with 0·3/5 + 1·2/5.
    if all(are_decimal) and not match.string.startswith("/", match.end()):
        return [decimal]
    if any(are_decimal) or re.search(r"·\d+ ?(?:\* ?10\^|×|%|[eE]-?\d)", match.string):
        return [decimal, product]
    return [product, decimal]


def _percentage(match: re.Match[str]) -> list[str]:
    """Return the readings of 1/2%: a percentage of the fraction, or of its divisor."""
    of_all, of_divisor = f"({match[1]}/{match[2]})%", f"{match[1]}/({match[2]}%)"
    return [of_all, of_divisor] if match[3] else [of_divisor, of_all]


def _comma(match: re.Match[str]) -> list[str]:
    """Return the readings of 1,500: a decimal comma, or thousands."""
    ways = []
    if match[0].count(",") == 1 and "." not in match.string:
        ways.append(match[0].replace(",", "."))
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", match[0]):
        ways.append(match[0].replace(",", ""))
    return ways or [match[0]]


_BRACKETS = r"\((?:[^()]|\((?:[^()]|\([^()]*+\))*+\))*+\)"
_ATOM = rf"(?>{NUMBER}|(?:exp|sqrt|ln|log\d*|factorial) ?{_BRACKETS}|{NAME}|{_BRACKETS})"
_FACTOR = rf"{_ATOM}(?:(?:\^|\*\*)-?{_ATOM})*+[!%]?+"
_BESIDE = rf" ?(?!\d|(?:π|pi?)[\d_(₀-₉]){_FACTOR}"  # nobody divides by the π0 of λ/μ π0
_DIVISOR = rf"(?P<divisor>{_FACTOR})(?P<rest>(?:{_BESIDE})+)"


def _divisor(match: re.Match[str]) -> list[str]:
    """Return the readings of λ/2μ: (λ/2)·μ, or λ/(2μ)."""
    top, divisor, rest = match["top"] or "", match["divisor"], match["rest"]
    if rest.startswith(" ") and re.fullmatch(rf"{NUMBER}/{NUMBER}", f"{top}/{divisor}"):
        return [match[0]]  # 2/3 μ
    return [f"{top}/{divisor}*{rest.strip()}", f"{top}/({divisor}{rest})"]


_SIGN_RULES: list[Rule] = [
    (_POWER_OF_TEN, _lost_exponent),
    (_RAISED_POINT, _raised_point),
    (re.compile(r"(?<![\w.^/%])([\d.]+)/([\d.]+)( ?)%"), _percentage),
    (re.compile(r"^([\d.]+ ?)[xX]([\d.]+)$"), lambda m: [f"{m[1]}*x{m[2]}", f"{m[1]}*{m[2]}"]),
    (re.compile(r"(?:(?<=[=≈])|(?<=[=≈] ))[1-9]\d{0,2},\d{3}(?![\d,.])"), _comma),
]
# A line of working has lists and knows which names are constants, so it settles these itself.
_FORMULA_RULES: list[Rule] = [
    (re.compile(r"(?<![\w,.)])\d*(?:,\d+)+"), _comma),
    (re.compile(rf"(?P<top>(?<![\w.]){_FACTOR})? ?/ ?{_DIVISOR}"), _divisor),
]


def readings(text: str) -> list[Reading]:
    """Return what some mathematics may mean, as plain text, with the likeliest first.

    >>> readings("2·5")[0]
    Reading(text='2*5', remark='“2·5” was read as 2*5, and not as 2.5.')
    """
    return _readings(text, _SIGN_RULES)


def formula_readings(text: str) -> list[Reading]:
    """Return the `readings` of one formula, in which a comma can only be part of a number.

    >>> [reading.text for reading in formula_readings("λ/2μ + 0,5")]
    ['λ/2*μ + 0.5', 'λ/(2μ) + 0.5']
    """
    return _readings(text, _SIGN_RULES + _FORMULA_RULES)


def _readings(text: str, rules: list[Rule]) -> list[Reading]:
    found = [Reading(plain(text))]
    for rule in rules if len(text) <= MAX_LENGTH else ():
        found = [branch for reading in found for branch in _branches(reading, rule)]
    return [Reading(re.sub("[×·]", "*", text), remark) for text, remark in found]


def _branches(reading: Reading, rule: Rule) -> list[Reading]:
    """Return one reading, or two. A writer has one habit, so each holds for the whole text."""
    pattern, ways = rule
    unclear = next((m for m in pattern.finditer(reading.text) if len(ways(m)) > 1), None)
    first = pattern.sub(lambda match: ways(match)[0], reading.text)
    if unclear is None:
        return [reading._replace(text=first)]
    second = pattern.sub(lambda match: ways(match)[-1], reading.text)
    likely, other = ways(unclear)
    said = f"{reading.remark} “{unclear[0].strip()}” was read as".lstrip()
    return [
        Reading(first, f"{said} {likely}, and not as {other}."),
        Reading(second, f"{said} {other}, and not as {likely}."),
    ]

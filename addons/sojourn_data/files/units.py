"""Units and lengths of time as people write them: "per min", "calls/h", "1h30"."""

import re
import tomllib
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from sojourn.errors import ModelError, listed

from .decimals import to_float

DAY = 86_400
# A year of 365 days, as exercises take it. A month is a twelfth of that.
SECONDS = {
    "microsecond": Fraction(1, 10**6),
    "millisecond": Fraction(1, 1000),
    "second": Fraction(1),
    "minute": Fraction(60),
    "hour": Fraction(3600),
    "day": Fraction(DAY),
    "week": Fraction(7 * DAY),
    "month": Fraction(365 * DAY, 12),
    "year": Fraction(365 * DAY),
}
_WORDS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_NAMES = {word: name for name, others in _WORDS["names"].items() for word in (name, *others)}

WORD = r"[^\W\d]+"
_PER = "|".join(_WORDS["per"])
# A unit alone: calls per hr, or min^-1
_PER_UNIT = re.compile(rf"(?i)(?:{WORD}\s*)??(?:{WORD}\s+)?(?:/|\b(?:{_PER})\b)\s*({WORD})")
_INVERSE_UNIT = re.compile(r"([^\W\d¹]+)\s*(?:\^|\*\*)?[({]?[-−⁻][1¹][)}]?")
# A rate with its amount: 5 daily, 3 calls per hr, or 3 min^-1
_FREQUENCY = re.compile(rf"(?i)(?<=\d) ({'|'.join(_WORDS['frequencies'])})$")
_AMOUNT_PER_UNIT = re.compile(
    r"(?i)(?P<amount>.+?)(?:(?<=\d) [a-z]{3,}s)?\s*\(?"
    rf"(?:(?<![a-z])(?P<per>{_PER}) |(?P<slash>/) ?)(?P<unit>{WORD})\.?\)?"
)
_AMOUNT_INVERSE_UNIT = re.compile(
    rf"(?P<amount>.+?) (?P<unit>{WORD})(?:\^\(?-1\)?|(?:(?<=\d \w)|(?<=\w\w))-1)"
)
# A length of time: 15 min, or 1 day 04:30:00
_AMOUNT_IN_TEXT = rf"(\d+(?:\.\d+)?) ?({WORD})"
_AMOUNT_IN_CELL = re.compile(rf"(\d{{1,12}}(?:[.,]\d+)?) ?({WORD})\.?,? ?")
_DURATION = re.compile(
    rf"(?P<amounts>(?:{_AMOUNT_IN_CELL.pattern})*)"
    r"(?:(?P<h>\d{1,6}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?|(?P<rest>[0-5]\d))?"
)


class Unit(NamedTuple):
    """A unit of time such as hours, or with `is_rate` its inverse, per hour."""

    name: str
    is_rate: bool = False

    def __str__(self) -> str:
        return f"per {self.name}" if self.is_rate else f"in {self.name}s"

    def size_in(self, other: "Unit") -> Fraction:
        """Return what one of this unit comes to in the other."""
        ratio = SECONDS[self.name] / SECONDS[other.name]
        return 1 / ratio if self.is_rate else ratio


def time_unit_name(word: str) -> str | None:
    """Return the key of SECONDS that a word such as "hrs" stands for, or None."""
    word = word.strip(" .").casefold()
    if word not in _NAMES and len(word) > 2:
        word = word.removesuffix("s")
    return _NAMES.get(word)


def unit_of(text: str) -> Unit | None:
    """Return the unit of time that the text names, whatever is being counted.

    >>> [str(unit_of(text)) for text in ("hrs", "calls a minute", "s^-1", "calls")]
    ['in hours', 'per minute', 'per second', 'None']
    """
    text = text.strip(" .()[]")
    if name := time_unit_name(text):
        return Unit(name)
    rate = _PER_UNIT.fullmatch(text[:60]) or _INVERSE_UNIT.fullmatch(text)
    if rate and (name := time_unit_name(rate[1])):
        return Unit(name, is_rate=True)
    return None


def unit_at_start(words: str) -> Unit | None:
    """Return the unit in "minutes on average" or "calls per hour, roughly"."""
    for word in re.finditer(r"[^\s,/]+(?=/)|[^\s,]+", words):
        if unit := unit_of(words[: word.end()]):
            return unit
    return None


def checked_unit(unit: object) -> str:
    """Return the key of SECONDS for a user's `unit=`, in which "per hour" is the same as "hour"."""
    found = unit_of(unit) if isinstance(unit, str) else None
    if found is None:
        raise ModelError(f"unit is {unit!r}. Choose from {listed(SECONDS)}.")
    return found.name


def split_rate(text: str) -> tuple[str, str]:
    """Return the amount and the unit of a rate, or the whole text and "" if it has no unit.

    One letter or a plural after a slash, as in 2/h or 1/days, may be a variable and is left alone.

    >>> [split_rate(text) for text in ("3 calls per hr", "2 per shift", "5 daily", "2/h")]
    [('3', 'hour'), ('2', 'shift'), ('5', 'day'), ('2/h', '')]
    """
    text = _FREQUENCY.sub(lambda word: f" per {_WORDS['frequencies'][word[1].lower()]}", text)
    if rate := _AMOUNT_PER_UNIT.fullmatch(text):
        word, name = rate["unit"], time_unit_name(rate["unit"])
        may_be_variable = len(word) == 1 or (rate["slash"] and word == f"{name}s")
        says_per = (rate["per"] or "").lower() in ("per", "each", "every")
        if says_per or (name and not may_be_variable):
            return rate["amount"].strip(), name or word.casefold()
    elif rate := _AMOUNT_INVERSE_UNIT.fullmatch(text):
        name = time_unit_name(rate["unit"])
        if name and (len(rate["unit"]) > 1 or re.fullmatch(r"[\d.,/]+", rate["amount"])):
            return rate["amount"].strip(), name
    return text, ""


def in_one_unit(text: str) -> str:
    """Return the text with each time that is in several units put in the smallest of them.

    >>> in_one_unit("W = 15 min 43 s"), in_one_unit("2 hours and 30 minutes, or 1 h 30")
    ('W = 943 seconds', '150 minutes, or 90 minutes')
    """

    def add_up(match: re.Match[str]) -> str:
        numbers, words = zip(*re.findall(_AMOUNT_IN_TEXT, match[0]), strict=True)
        sizes = [SECONDS[name] for word in words if (name := time_unit_name(word))]
        if len(sizes) < len(words) or any(a <= b for a, b in pairwise(sizes)):
            return match[0]
        total = Decimal(0)
        for number, size in zip(numbers, sizes, strict=True):
            factor = size / sizes[-1]
            total += Decimal(number) * factor.numerator / factor.denominator
        return f"{total} {time_unit_name(words[-1])}s"

    text = re.sub(r"(?<![\w.])(\d+ h) ([0-5]\d)(?= *(?:$|[,;=≈)]))", r"\1 \2 min", text)
    # The d of "3 d.p." and the s of "3 s.f." are not units.
    several = rf"(?<![\w./^]){_AMOUNT_IN_TEXT}(?:,? ?(?:and )?{_AMOUNT_IN_TEXT})+(?![\w(]|\.[fp])"
    return re.sub(several, add_up, text)


def seconds_in(cell: str) -> float | None:
    """Return a length of time in seconds, or None if the cell is not one.

    >>> [seconds_in(cell) for cell in ("1.5 min", "1h30", "0 days 00:02:00", "PT2M", "90")]
    [90.0, 5400.0, 120.0, 120.0, None]
    """
    cell = re.sub(r"^P(\d+D)?T(?=\d)", r"\1", cell)
    found = _DURATION.fullmatch(re.sub(r"(?i)^day (\d+)(?=,? \d)", r"\1 days", cell[:100]))
    if not found:
        return None
    amounts = [
        (n, time_unit_name(word) or "") for n, word in _AMOUNT_IN_CELL.findall(found["amounts"])
    ]
    if found["h"]:
        amounts += [(found["h"], "hour"), (found["m"], "minute"), (found["s"] or "0", "second")]
    elif found["rest"] and amounts:  # the 30 of 1h30
        next_smaller = {"hour": "minute", "minute": "second"}
        amounts.append((found["rest"], next_smaller.get(amounts[-1][1], "")))
    units = [unit for _, unit in amounts]
    if not units or "" in units or len(set(units)) < len(units):
        return None
    seconds = sum(to_float(number) * float(SECONDS[unit]) for number, unit in amounts)
    return seconds if seconds < 9e9 else None  # pandas holds 292 years

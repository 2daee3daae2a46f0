"""Units and lengths of time as people write them: "per min", "calls/h", "1h30"."""

import re
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from sojourn.errors import ModelError, listed

_DAY = 86_400
# A year of 365 days, as exercises take it. A month is a twelfth of that.
SECONDS = {
    "microsecond": Fraction(1, 10**6),
    "millisecond": Fraction(1, 1000),
    "second": Fraction(1),
    "minute": Fraction(60),
    "hour": Fraction(3600),
    "day": Fraction(_DAY),
    "week": Fraction(7 * _DAY),
    "month": Fraction(365 * _DAY, 12),
    "year": Fraction(365 * _DAY),
}
_SHORT = {
    "microsecond": "μs us microsec",
    "millisecond": "ms msec millisec",
    "second": "s sec seconde sekunde sekunden segundo",
    "minute": "m min minuten minuto",
    "hour": "h hr std stunde stunden heure hora",
    "day": "d tag tage jour día dia",
    "week": "w wk woche wochen semaine semana",
    "month": "mo mth monat monate mois mes meses",
    "year": "y yr annum jahr jahre an année año",
}
_NAMES = {word: name for name, short in _SHORT.items() for word in (name, *short.split())}
_PER = r"(?:/|\b(?:per|an?|each|every|pro|par|por)\b)"
_TIME = r"(\d+(?:\.\d+)?) ?([^\W\d]+)"
_INVERSE = r"(?:\^|\*\*)?[({]?[-−⁻][1¹][)}]?"


class Unit(NamedTuple):
    """A length of time, or with `is_rate` so many in that time."""

    name: str
    is_rate: bool = False

    def __str__(self) -> str:
        return f"per {self.name}" if self.is_rate else f"in {self.name}s"

    def size_in(self, other: "Unit") -> Fraction:
        """What one of this unit comes to in the other."""
        ratio = SECONDS[self.name] / SECONDS[other.name]
        return 1 / ratio if self.is_rate else ratio


def time_named(word: str) -> str | None:
    word = word.strip(" .").casefold()
    return _NAMES.get(word) or (_NAMES.get(word.removesuffix("s")) if len(word) > 2 else None)


def unit_of(text: str) -> Unit | None:
    """The unit of time that the text names, whatever is being counted.

    >>> [str(unit_of(text)) for text in ("hrs", "calls a minute", "s^-1", "calls")]
    ['in hours', 'per minute', 'per second', 'None']
    """
    text = text.strip(" .()[]")
    if name := time_named(text):
        return Unit(name)
    rate = re.fullmatch(rf"(?:[^\W\d]+\s*)??(?:[^\W\d]+\s+)?{_PER}\s*([^\W\d]+)", text[:60], re.I)
    rate = rate or re.fullmatch(rf"([^\W\d¹]+)\s*{_INVERSE}", text)
    return Unit(name, True) if rate and (name := time_named(rate[1])) else None


def unit_at_start(words: str) -> Unit | None:
    """Return the unit in "minutes on average" or "calls per hour, roughly"."""
    starts = [words[: end.end()] for end in re.finditer(r"[^\s,/]+(?=/)|[^\s,]+", words)]
    return next((unit for start in starts if (unit := unit_of(start))), None)


def in_one_unit(text: str) -> str:
    """Return the text with each time that is in several units put in the smallest of them.

    >>> in_one_unit("W = 15 min 43 s"), in_one_unit("2 hours and 30 minutes, or 1 h 30")
    ('W = 943 seconds', '150 minutes, or 90 minutes')
    """

    def total(match: re.Match[str]) -> str:
        parts = [(Decimal(n), time_named(word)) for n, word in re.findall(_TIME, match[0])]
        sizes = [SECONDS[name] for _, name in parts if name]
        if len(sizes) < len(parts) or any(a <= b for a, b in pairwise(sizes)):
            return match[0]
        factors = [size / sizes[-1] for size in sizes]
        pairs = zip(parts, factors, strict=True)
        amount = sum(n * f.numerator / f.denominator for (n, _), f in pairs)
        return f"{amount} {parts[-1][1]}s"

    text = re.sub(r"(?<![\w.])(\d+ h) ([0-5]\d)(?= *(?:$|[,;=≈)]))", r"\1 \2 min", text)
    return re.sub(rf"(?<![\w./^]){_TIME}(?:,? ?(?:and )?{_TIME})+(?![\w(]|\.[fp])", total, text)


def length_of_time(unit: object) -> Unit:
    """A unit that the user gave as an argument. "hour" and "per hour" are the same here."""
    found = unit_of(unit) if isinstance(unit, str) else None
    if found is None:
        raise ModelError(f"unit is {unit!r}. Choose from {listed(SECONDS)}.")
    return Unit(found.name)


_AMOUNT = re.compile(r"(\d{1,12}(?:[.,]\d+)?) ?([^\W\d]+)\.?,? ?")
_LENGTH = re.compile(
    rf"(?P<amounts>(?:{_AMOUNT.pattern})*)"
    r"(?:(?P<h>\d{1,6}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?|(?P<rest>[0-5]\d))?"
)


def seconds_in(cell: str) -> float | None:
    """Return a length of time in seconds, or None if the cell is not one.

    >>> [seconds_in(cell) for cell in ("1.5 min", "1h30", "0 days 00:02:00", "PT2M", "90")]
    [90.0, 5400.0, 120.0, 120.0, None]
    """
    cell = re.sub(r"^P(\d+D)?T(?=\d)", r"\1", cell)
    found = _LENGTH.fullmatch(re.sub(r"(?i)^day (\d+)(?=,? \d)", r"\1 days", cell[:100]))
    if not found:
        return None
    amounts = [(n, time_named(word) or "") for n, word in _AMOUNT.findall(found["amounts"])]
    if found["h"]:
        amounts += [(found["h"], "hour"), (found["m"], "minute"), (found["s"] or "0", "second")]
    elif found["rest"]:
        smaller = {"hour": "minute", "minute": "second"}
        amounts += [(found["rest"], smaller.get(amounts[-1][1], "") if amounts else "")]
    units = [unit for _, unit in amounts]
    if not units or "" in units or len(set(units)) < len(units):
        return None
    seconds = sum(float(n.replace(",", ".")) * float(SECONDS[unit]) for n, unit in amounts)
    return seconds if seconds < 9e9 else None  # pandas holds 292 years

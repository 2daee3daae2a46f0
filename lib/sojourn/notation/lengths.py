"""A length of time as it is written: "5 min", "1h30", "0 days 04:00:00"."""

import re

from .units import SECONDS, time_named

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

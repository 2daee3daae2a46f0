"""A column of dates, times of day or lengths of time, however they are spelt."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

import pandas as pd

from sojourn.errors import ModelError, listed, warn

from .units import seconds_in

# The dates with the year first (None), the day first (True) and the month first (False)
Readings = dict[bool | None, "pd.Series[pd.Timestamp]"]

Where = Callable[[int], str]  # the place of the k-th cell, for a message

_CLOCK = (
    r"(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([AaPp])\.?[Mm]\.?)?"
    r"\s*(?:Z|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?)?$"
)
_TIME = rf"(?:[T\s,]+|(?<=/\d{{4}}):){_CLOCK}"  # web servers put a colon after the year
# 8am, 8.30 pm, 8h30 and 8.30 Uhr, at the end of a cell
_WITHOUT_COLONS = re.compile(
    r"(?i)(?<![^\sT,])(\d\d?)(?:(?:[. ]?([0-5]\d))?(?:\.([0-5]\d))? ?(?:([ap])\.?(?:m\.?)?|uhr)"
    r"| ?h ?([0-5]\d))$"
)
_MONTH = r"(?i)jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_FORMATS = {
    None: ["%Y/%m/%d", "%Y%m%d", "%Y/%m", "%y/%m/%d", "%y%m%d"],
    True: ["%d/%m/%Y", "%d/%m/%y"],
    False: ["%m/%d/%Y", "%m/%d/%y"],
}


class DayOrMonth(ModelError):
    """The dates could have either first."""


def looks_like_date(cell: str) -> bool:
    numeric = r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(\b|T\d)|(19|20)\d\d[01]\d[0-3]\d$"
    worded = re.search(_MONTH, cell) and len(re.findall(r"\d+", cell)) >= 2
    return bool(re.match(numeric, cell) or worded)


def looks_like_clock(cell: str) -> bool:
    """Return whether a cell is a time of day, or a time on a stopwatch."""
    return bool(re.match(_CLOCK, _with_colons(cell))) or seconds_in(cell) is not None


def _with_colons(cell: str) -> str:
    def written(found: re.Match[str]) -> str:
        half = f" {found[4]}m" if found[4] else ""
        return f"{found[1]}:{found[2] or found[5] or '00'}:{found[3] or '00'}{half}"

    if ":" in cell:
        return re.sub(r"(?i) ?(uhr|h|hrs)$", "", cell)
    named = {"noon": "12:00", "midday": "12:00", "midnight": "0:00"}
    return named.get(cell.lower().removeprefix("12 ")) or _WITHOUT_COLONS.sub(written, cell)


def parsed(
    cells: list[str], where: Where, dayfirst: bool | None = None, date_format: str | None = None
) -> tuple[pd.Series[pd.Timestamp], pd.Series[pd.Timestamp]]:
    """Each moment as the local clock showed it, and again with its offset from UTC taken off."""
    if date_format:
        return _in_format(pd.Series(cells, dtype=object), where, date_format)
    text = _spelt_plainly(cells)
    zones = text.str.extract(r"\d (?![AP]M)([A-Z]{3,4})$")[0].dropna().unique()
    if len(zones) > 1:
        raise ModelError(f"The times are in {listed(zones)}. Give offsets, such as +01:00, or UTC.")
    text = text.str.removesuffix(f" {zones[0]}") if len(zones) else text
    days = text.str.replace(_TIME, "", regex=True)
    readings = _complete(_readings(days), cells, where)
    if None in readings and len(readings) > 1:  # two-digit years: the true reading is compact
        span = {order: dates.max() - dates.min() for order, dates in readings.items()}
        year_first = dayfirst is None and span[None] < min(span[o] for o in span if o is not None)
        readings = {o: dates for o, dates in readings.items() if (o is None) == year_first}
        if year_first:
            warn(f"{cells[0]!r} was read with the year first. If not, pass dayfirst=True or False.")
    if dayfirst is not None and None not in readings:
        if dayfirst not in readings:
            raise ModelError(f"These dates cannot be read with dayfirst={dayfirst}. Leave it out.")
        readings = {dayfirst: readings[dayfirst]}
    first, *others = readings.values()
    if others and (first != others[0]).any():
        k = int((first != others[0]).argmax())
        raise DayOrMonth(
            f"{where(k)}: {cells[k]!r} could be day/month or month/day, and no other date "
            "settles it. Pass dayfirst=True or dayfirst=False."
        )
    if (days == text).all():
        return first, first
    clock, offset = _clock(text, _TIME)
    local = _complete({None: first + clock}, cells, where)[None]
    return local, local - offset


def since_midnight(cells: list[str], where: Where) -> pd.Series[pd.Timedelta]:
    """Return times of day, such as 08:30 or 2.15pm, or on a stopwatch, as lengths of time."""
    clock, offset = _clock(_spelt_plainly(cells), f"^{_CLOCK}")
    seconds = (clock - offset + offset[0]).dt.total_seconds().tolist()
    for k, cell in enumerate(cells):
        length = seconds_in(cell) if math.isnan(seconds[k]) else seconds[k]
        if length is None:
            raise ModelError(f"{where(k)}: {cell!r} is not a time like the others. Correct it.")
        seconds[k] = length
    return pd.to_timedelta(pd.Series(seconds), unit="s").dt.round("us")


def _spelt_plainly(cells: list[str]) -> pd.Series[str]:
    return pd.Series(
        [_with_colons(c) if re.search("[a-zAHPU]", c) else c for c in cells], dtype=object
    )


def _clock(
    text: pd.Series[str], pattern: str
) -> tuple[pd.Series[pd.Timedelta], pd.Series[pd.Timedelta]]:
    """The time of day at the end of each cell, and its offset from UTC."""
    parts = text.str.extract(pattern).fillna("")
    hours, minutes, seconds, zone_hours, zone_minutes = (
        ("0" + parts[k].str.replace(",", ".")).astype(float) for k in (0, 1, 2, 5, 6)
    )
    half = parts[3].str.lower()
    hours = hours.where((hours <= 12) | ((hours <= 24) & (half != "a")))
    hours = hours.where(half == "", hours % 12 + 12 * (half == "p"))
    if pattern != _TIME:  # only a date stands for its midnight
        hours = hours.where(parts[0] != "")
    offset = (60 * zone_hours + zone_minutes) * (1 - 2 * (parts[4] == "-"))
    return (
        pd.to_timedelta(3600 * hours + 60 * minutes + seconds, unit="s"),
        pd.to_timedelta(offset, unit="min"),
    )


def _in_format(
    text: pd.Series[str], where: Where, date_format: str
) -> tuple[pd.Series[pd.Timestamp], pd.Series[pd.Timestamp]]:
    try:
        read = pd.to_datetime(text, format=date_format, errors="coerce", utc=True)
    except (ValueError, TypeError, re.error):
        raise ModelError(f"date_format is {date_format!r}. Write it like '%d.%m.%Y'.") from None
    moments = _complete({None: read.dt.tz_localize(None)}, list(text), where)[None]
    return moments + _clock(text, _TIME)[1] if "%z" in date_format else moments, moments


def _readings(days: pd.Series[str]) -> Readings:
    if days.str.fullmatch(r"[1-6]\d{4}(\.\d+)?").all():  # a spreadsheet's count of days
        counted = pd.to_datetime(days.astype(float), unit="D", origin="1899-12-30")
        return {None: counted.dt.round("s")}
    slashed = days.str.replace(r"[-.]\s?", "/", regex=True).str.rstrip("/")
    worded = days.str.contains(_MONTH) & days.str.contains(r"\d\D+\d")
    certain = pd.to_datetime(slashed, format="%Y/%m/%d", errors="coerce")
    certain = certain.fillna(pd.to_datetime(days.where(worded), format="mixed", errors="coerce"))
    if certain.notna().all():
        return {None: certain}
    readings = {}
    for order, formats in _FORMATS.items():
        dates = certain
        for form in formats:
            fits = slashed.str.len() == 8 if form == "%Y%m%d" else slashed.str.len() > 5
            dates = dates.fillna(
                pd.to_datetime(slashed.where(fits & dates.isna()), format=form, errors="coerce")
            )
        readings[order] = dates
    return readings


def _complete(readings: Readings, cells: list[str], where: Where) -> Readings:
    whole = {order: dates for order, dates in readings.items() if dates.notna().all()}
    if not whole:
        k = int(max(readings.values(), key=lambda dates: dates.count()).isna().argmax())
        raise ModelError(
            f"{where(k)}: {cells[k]!r} is not a date like the others. Correct it, or "
            "pass the pattern, such as date_format='%d.%m.%Y'."
        )
    return whole

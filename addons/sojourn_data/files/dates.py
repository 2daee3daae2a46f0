"""Reading dates and times of day, however they are written. The words are in dates.toml."""

from __future__ import annotations

import math
import re
import tomllib
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from sojourn.errors import ModelError, listed, warn

from .headings import words
from .units import seconds_in

Where = Callable[[int], str]  # the place of the k-th cell, for a message

_VOCABULARY = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
MONTH_NAME = re.compile("|".join(_VOCABULARY["months"]))
PERIOD_NAME = re.compile("|".join(_VOCABULARY["periods"]), re.I)
_MONTH_NUMBERS = {name[:3]: number for number, name in enumerate(_VOCABULARY["months"], 1)}
_MONTH = f"(?i:{'|'.join(_MONTH_NUMBERS)})"
_CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[AaPp])\.?[Mm]\.?)?"
    r"\s*(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?$"
)
_CLOCK_AFTER_DATE = rf"(?:[T\s,]+|(?<=/\d{{4}}):){_CLOCK}"  # web servers put a colon after the year
# 8am, 8.30 pm, 8h30 and 8.30 Uhr, at the end of a cell
_WITHOUT_COLONS = re.compile(
    r"(?i)(?<![^\sT,])(\d\d?)(?:(?:[. ]?([0-5]\d))?(?:\.([0-5]\d))? ?(?:([ap])\.?(?:m\.?)?|uhr)"
    r"| ?h ?([0-5]\d))$"
)
# By the part of a date that comes first
_FORMATS = {
    "year": ["%Y/%m/%d", "%Y%m%d", "%Y/%m", "%y/%m/%d", "%y%m%d"],
    "day": ["%d/%m/%Y", "%d/%m/%y"],
    "month": ["%m/%d/%Y", "%m/%d/%y"],
}


def looks_like_date(cell: str) -> bool:
    """Return whether a cell is like 2024-03-01, 1.3.24, 20240301 or 1 Mar 2024."""
    if re.match(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(\b|T\d)|(19|20)\d\d[01]\d[0-3]\d$", cell):
        return True
    return bool(re.search(_MONTH, cell)) and len(re.findall(r"\d+", cell)) >= 2


def looks_like_clock(cell: str) -> bool:
    """Return whether a cell is a time of day, or a time on a stopwatch."""
    return bool(re.match(_CLOCK, _with_colons(cell))) or seconds_in(cell) is not None


def looks_like_month(cell: str) -> bool:
    """Return whether a cell is a month and its year, as 2020-03 and Mar 2020 are."""
    numbered = r"\d{4}[-/](0\d|1[012])|(0?\d|1[012])/\d{4}"
    return bool(re.fullmatch(rf"{numbered}|{_MONTH}[a-z]*[-. ]+\d{{4}}", cell))


def months_in(cell: str) -> list[int]:
    """Return the number of each month that a cell names."""
    return [_MONTH_NUMBERS[word[:3]] for word in words(cell) if word[:3] in _MONTH_NUMBERS]


def period_numbers(cell: str) -> list[int]:
    """Return the numbers in the name of a period, with any year first.

    >>> [period_numbers(cell) for cell in ("wave 2", "Q3 2021", "Mar 2021", "202103")]
    [[2], [2021, 3], [2021, 3], [2021, 3]]
    """
    if packed := re.fullmatch(r"((?:19|20)\d\d)([0-5]\d)", cell):
        return [int(packed[1]), int(packed[2])]
    numbers = months_in(cell[:100]) + [int(w) for w in words(cell[:100]) if w.isdecimal()]
    return sorted(numbers, key=lambda number: not 1000 <= number <= 9999)


def without_ordinals(text: str) -> str:
    """Return the text with 1 for 1st, 2 for 2nd and so on."""
    return re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)


def parse_dates(
    cells: list[str],
    where: Where,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    remedy: str = "Pass dayfirst=True or dayfirst=False.",
) -> tuple[pd.Series[pd.Timestamp], pd.Series[pd.Timestamp]]:
    """Return each moment as the local clock showed it, and again in UTC if it has an offset.

    `remedy` ends the message about dates that could have either the day or the month first.
    """
    if date_format:
        return _parse_with_format(cells, where, date_format)
    text = _all_with_colons(cells)
    zones = text.str.extract(r"\d (?![AP]M)([A-Z]{3,4})$")[0].dropna().unique()
    if len(zones) > 1:
        raise ModelError(f"The times are in {listed(zones)}. Give offsets, such as +01:00, or UTC.")
    if len(zones):
        text = text.str.removesuffix(f" {zones[0]}")
    days = text.str.replace(_CLOCK_AFTER_DATE, "", regex=True)
    dates, *others = _likely_readings(days, cells, where, dayfirst)
    if others and (dates != others[0]).any():
        k = int((dates != others[0]).argmax())
        raise ModelError(
            f"{where(k)}: {cells[k]!r} could be day/month or month/day, and no other date "
            f"settles it. {remedy}"
        )
    if (days == text).all():
        return dates, dates
    clock, offset = _clock_and_offset(text, is_after_date=True)
    local = dates + clock
    _refuse_unparsed(local, cells, where)
    return local, local - offset


def since_midnight(cells: list[str], where: Where) -> pd.Series[pd.Timedelta]:
    """Return times of day, such as 08:30 or 2.15pm, or on a stopwatch, as lengths of time."""
    clock, offset = _clock_and_offset(_all_with_colons(cells), is_after_date=False)
    seconds = (clock - offset + offset[0]).dt.total_seconds().tolist()
    for k, cell in enumerate(cells):
        length = seconds_in(cell) if math.isnan(seconds[k]) else seconds[k]
        if length is None:
            raise ModelError(f"{where(k)}: {cell!r} is not a time like the others. Correct it.")
        seconds[k] = length
    return pd.to_timedelta(pd.Series(seconds), unit="s").dt.round("us")


def _with_colons(cell: str) -> str:
    """Return the cell with any time of day at its end, such as 8.30pm or noon, in colons."""

    def rewrite(found: re.Match[str]) -> str:
        hour, minute, second, am_pm, minute_after_h = found.groups()
        clock = f"{hour}:{minute or minute_after_h or '00'}:{second or '00'}"
        return f"{clock} {am_pm}m" if am_pm else clock

    if ":" in cell:
        return re.sub(r"(?i) ?(uhr|h|hrs)$", "", cell)
    named = _VOCABULARY["times_of_day"].get(cell.lower().removeprefix("12 "))
    return named or _WITHOUT_COLONS.sub(rewrite, cell)


def _all_with_colons(cells: list[str]) -> pd.Series[str]:
    rewritten = [_with_colons(cell) if re.search("[a-zAHPU]", cell) else cell for cell in cells]
    return pd.Series(rewritten, dtype=object)


def _clock_and_offset(
    text: pd.Series[str], is_after_date: bool
) -> tuple[pd.Series[pd.Timedelta], pd.Series[pd.Timedelta]]:
    """Return the time of day at the end of each cell, or NaT, and its offset from UTC."""
    parts = text.str.extract(_CLOCK_AFTER_DATE if is_after_date else f"^{_CLOCK}").fillna("")

    def number(name: str) -> pd.Series[float]:
        return ("0" + parts[name].str.replace(",", ".")).astype(float)

    hours, am_pm = number("hour"), parts["half"].str.lower()
    hours = hours.where((hours <= 12) | ((hours <= 24) & (am_pm != "a")))
    hours = hours.where(am_pm == "", hours % 12 + 12 * (am_pm == "p"))
    if not is_after_date:  # only a date stands for its midnight
        hours = hours.where(parts["hour"] != "")
    offset = 60 * number("zone_hour") + number("zone_minute")
    return (
        pd.to_timedelta(3600 * hours + 60 * number("minute") + number("second"), unit="s"),
        pd.to_timedelta(offset.where(parts["sign"] != "-", -offset), unit="min"),
    )


def _parse_with_format(
    cells: list[str], where: Where, date_format: str
) -> tuple[pd.Series[pd.Timestamp], pd.Series[pd.Timestamp]]:
    """Return what `parse_dates` does, from the user's pattern for strptime."""
    text = pd.Series(cells, dtype=object)
    try:
        read = pd.to_datetime(text, format=date_format, errors="coerce", utc=True)
    except (ValueError, TypeError, re.error):
        raise ModelError(f"date_format is {date_format!r}. Write it like '%d.%m.%Y'.") from None
    moments = read.dt.tz_localize(None)
    _refuse_unparsed(moments, cells, where)
    if "%z" in date_format:
        _, offset = _clock_and_offset(text, is_after_date=True)
        return moments + offset, moments
    return moments, moments


def _likely_readings(
    days: pd.Series[str], cells: list[str], where: Where, dayfirst: bool | None
) -> list[pd.Series[pd.Timestamp]]:
    """Return one reading of the dates, or two if either the day or the month could be first."""
    readings = _all_readings(days)
    _refuse_unparsed(max(readings.values(), key=lambda dates: dates.count()), cells, where)
    readings = {first: dates for first, dates in readings.items() if dates.notna().all()}
    if (year_first := readings.pop("year", None)) is not None:
        if not readings:
            return [year_first]
        # With years of two digits, the true reading is the one that spans the least time.
        shortest = min(dates.max() - dates.min() for dates in readings.values())
        if dayfirst is None and year_first.max() - year_first.min() < shortest:
            warn(f"{cells[0]!r} was read with the year first. If not, pass dayfirst=True or False.")
            return [year_first]
    if dayfirst is None:
        return list(readings.values())
    first = {True: "day", False: "month"}.get(dayfirst, "")
    if first not in readings:
        raise ModelError(f"These dates cannot be read with dayfirst={dayfirst}. Leave it out.")
    return [readings[first]]


def _all_readings(days: pd.Series[str]) -> dict[str, pd.Series[pd.Timestamp]]:
    """Return the dates for each key of _FORMATS, with NaT where a cell does not fit."""
    if days.str.fullmatch(r"[1-6]\d{4}(\.\d+)?").all():  # a spreadsheet's count of days
        counted = pd.to_datetime(days.astype(float), unit="D", origin="1899-12-30")
        return {"year": counted.dt.round("s")}
    slashed = days.str.replace(r"[-.]\s?", "/", regex=True).str.rstrip("/")
    worded = days.str.contains(_MONTH) & days.str.contains(r"\d\D+\d")
    certain = pd.to_datetime(slashed, format="%Y/%m/%d", errors="coerce")
    certain = certain.fillna(pd.to_datetime(days.where(worded), format="mixed", errors="coerce"))
    if certain.notna().all():
        return {"year": certain}
    readings, lengths = {}, slashed.str.len()
    for first, formats in _FORMATS.items():
        dates = certain
        for form in formats:
            fits = lengths == 8 if form == "%Y%m%d" else lengths > 5
            unread = slashed.where(fits & dates.isna())
            dates = dates.fillna(pd.to_datetime(unread, format=form, errors="coerce"))
        readings[first] = dates
    return readings


def _refuse_unparsed(dates: pd.Series[pd.Timestamp], cells: list[str], where: Where) -> None:
    """Raise an error for the first cell whose date is NaT."""
    if dates.isna().any():
        k = int(dates.isna().argmax())
        raise ModelError(
            f"{where(k)}: {cells[k]!r} is not a date like the others. Correct it, or "
            "pass the pattern, such as date_format='%d.%m.%Y'."
        )

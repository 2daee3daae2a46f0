"""A column of dates, however they are spelt, as positions in time."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ..errors import ModelError, warn

# The dates with the year first (None), the day first (True) and the month first (False)
Readings = dict[bool | None, "pd.Series[pd.Timestamp]"]

_TIME = r"[T\s,]+(\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?)\s*([AaPp][Mm])?\s*(?:Z|UTC|[-+]\d\d:?\d\d)?$"
_MONTH = r"(?i)jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_FORMATS = {
    None: ["%Y/%m/%d", "%Y%m%d", "%Y/%m", "%y/%m/%d", "%y%m%d"],
    True: ["%d/%m/%Y", "%d/%m/%y"],
    False: ["%m/%d/%Y", "%m/%d/%y"],
}


def looks_like_date(cell: str) -> bool:
    numeric = r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b|(19|20)\d\d[01]\d[0-3]\d$"
    worded = re.search(_MONTH, cell) and len(re.findall(r"\d+", cell)) >= 2
    return bool(re.match(numeric, cell) or worded)


def parsed(
    cells: list[str], lines: list[int], dayfirst: bool | None, date_format: str | None
) -> pd.Series[pd.Timestamp]:
    text = pd.Series(cells, dtype=object)
    if date_format:
        readings: Readings = {None: pd.to_datetime(text, format=date_format, errors="coerce")}
        return _complete(readings, cells, lines)[None]
    days = text.str.replace(_TIME, "", regex=True)
    readings = _complete(_readings(days), cells, lines)
    if None in readings and len(readings) > 1:  # two-digit years: the true reading is compact
        span = {order: dates.max() - dates.min() for order, dates in readings.items()}
        year_first = dayfirst is None and span[None] < min(span[o] for o in span if o is not None)
        readings = {o: dates for o, dates in readings.items() if (o is None) == year_first}
    if dayfirst is not None and None not in readings:
        if dayfirst not in readings:
            raise ModelError(f"These dates cannot be read with dayfirst={dayfirst}. Leave it out.")
        readings = {dayfirst: readings[dayfirst]}
    first, *others = readings.values()
    if others and (first != others[0]).any():
        k = int((first != others[0]).argmax())
        raise ModelError(
            f"Line {lines[k]}: {cells[k]!r} could be day/month or month/day, and no other date "
            "settles it. Pass dayfirst=True or dayfirst=False."
        )
    if (days == text).all():
        return first
    clock = text.str.extract(_TIME).fillna({0: "0:00", 1: ""}).sum(axis=1)
    times = pd.to_datetime("2000-01-01 " + clock, format="mixed", errors="coerce")
    return _complete({None: first + (times - pd.Timestamp("2000-01-01"))}, cells, lines)[None]


def _readings(days: pd.Series[str]) -> Readings:
    if days.str.fullmatch(r"[1-6]\d{4}(\.0)?").all():  # a spreadsheet's count of days
        return {None: pd.to_datetime(days.astype(float), unit="D", origin="1899-12-30")}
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


def _complete(readings: Readings, cells: list[str], lines: list[int]) -> Readings:
    whole = {order: dates for order, dates in readings.items() if dates.notna().all()}
    if not whole:
        k = int(max(readings.values(), key=lambda dates: dates.count()).isna().argmax())
        raise ModelError(
            f"Line {lines[k]}: {cells[k]!r} is not a date like the others. Correct it, or "
            "pass the pattern, such as date_format='%d.%m.%Y'."
        )
    return whole


def steps(dates: pd.Series[pd.Timestamp]) -> np.ndarray:
    """Each date as a count of steps from the first. A step is a day unless the record says not."""
    moments = dates.to_numpy()
    days = moments.astype("datetime64[D]").astype(int)
    gaps = np.diff(np.unique(days))
    if len(np.unique(moments)) > 1.5 * len(np.unique(days)):
        seconds = (moments - moments.min()).astype("timedelta64[s]").astype(int)
        step = int(np.median(np.diff(np.unique(seconds)))) or 1
        warn(f"There are several rows a day, so one step was taken to be {step / 60:g} minutes.")
        return np.rint(seconds / step).astype(int)
    if len(gaps) >= 3 and not (gaps % 7).any():
        warn("The dates are whole weeks apart, so one step was taken to be a week.")
        return (days - days.min()) // 7
    if len(gaps) >= 3 and 28 <= gaps.min() <= 31:
        warn("The dates are months apart, so one step was taken to be a month.")
        return moments.astype("datetime64[M]").astype(int)
    return days

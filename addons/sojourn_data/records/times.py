"""A record's column of times, or its columns such as year and month, as one array."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from sojourn.errors import ModelError, warn

from ..chains.shapes import is_number
from ..files import dates
from ..files.headings import PERIODS, limit_of_spell, of_time, words
from ..files.units import SECONDS, time_named
from .observed import Moment
from .record import Record

_CYCLES = {"quarter": 4, "month": 12, "week": 52, "day": 28, "hour": 24}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NUMBER = r"(?:(?<!\S)-)?\d+(?:[.,]\d+)?"
_DATE_HEADING = re.compile(
    r"(?i)(.*[\W_])?(date|datum|fecha|day|datetime|timestamp|time)([\W_].*)?"
)


@dataclass
class Times:
    """`kind` is "days" or "periods" for whole numbers that count them, such as years.

    `only_order` means that the moments rank the rows, and are no measure of time.
    """

    heading: str
    columns: list[int]
    kind: Literal["dates", "clock", "days", "periods", "numbers"]
    moments: np.ndarray  # floats, or NumPy's dates or lengths of time
    local: np.ndarray | None = None  # dates as the local clock showed them
    cycle: int = 0  # for months without a year and the like, the fewest before they begin again
    unit: str | None = None  # of numbers, if the file tells
    only_order: bool = False

    @cached_property
    def values(self) -> np.ndarray:
        """As floats. Dates and times of day are in seconds."""
        if self.kind in ("dates", "clock"):
            return (self.moments - self.moments.min()) / np.timedelta64(1, "s")
        return self.moments

    def of_rows(self, rows: np.ndarray) -> list[Moment]:
        """Numbers whose unit is known become lengths of time, so that `fit` can convert them."""
        size = float(SECONDS[self.unit]) if self.unit else 0
        if size and np.abs(self.moments).max() * size < 1e12:
            return [timedelta(seconds=number * size) for number in self.moments[rows].tolist()]
        return list(self.moments[rows].tolist())

    def later(self, amounts: np.ndarray) -> Times:
        """Return these times, each moved on by an amount in the unit of `values`."""
        if self.kind in ("dates", "clock"):
            amounts = np.rint(1e6 * amounts).astype("timedelta64[us]")
        return replace(self, moments=self.moments + amounts)

    @cached_property
    def is_one_series(self) -> bool:
        """Whether the times, once sorted, mostly follow one another a step apart."""
        gaps = np.diff(np.unique(self.values))
        return not len(gaps) or bool(np.isclose(gaps, gaps.min(), rtol=0.2).mean() >= 0.5)


def is_dated(record: Record, k: int) -> bool:
    cells = record.sample(k)
    if record.unit(k) not in (None, "day") and all(map(is_number, cells)):
        return False  # 30000 seconds are no date
    counted = _DATE_HEADING.fullmatch(record.headings[k]) and all(
        re.fullmatch(r"\d{5,6}(\.0)?|\d{4}-\d\d", c) for c in cells
    )
    named = words(record.headings[k]) == ["date"]
    is_stamped = {"date", "datetime", "timestamp"} & set(words(record.headings[k])) and all(
        re.fullmatch(r"[34]\d{4}(\.\d+)?", c)
        for c in cells  # a spreadsheet's days, since 1982
    )
    return bool(
        named or counted or is_stamped or sum(map(dates.looks_like_date, cells)) > len(cells) / 2
    )


def is_clock(record: Record, k: int) -> bool:
    """Return whether it holds times of day, or lengths of time in more than one unit."""
    cells = record.sample(k)
    return sum(map(dates.looks_like_clock, cells)) > len(cells) / 2 and not _unit_of_cells(
        record, k
    )


def is_month(cell: str) -> bool:
    """Return whether a cell is a month and its year, as 2020-03 and Mar 2020 are."""
    named = rf"(?i:{'|'.join(_MONTHS)})[a-z]*[-. ]+\d{{4}}"
    return bool(re.fullmatch(rf"\d{{4}}[-/](0\d|1[012])|(0?\d|1[012])/\d{{4}}|{named}", cell))


def may_be_times(record: Record, k: int) -> bool:
    """Return whether a column holds numbers, dates, months, times of day or lengths of time."""
    cells = record.sample(k)
    are_times = sum(dates.looks_like_clock(c) or is_month(c) for c in cells) > len(cells) / 2
    return are_times or record.is_numeric(k) or is_dated(record, k)


def _unit_of_cells(record: Record, k: int) -> str | None:
    """Return the unit of time that follows the number in every cell, as in 3 days."""
    units = set()
    for cell in dict.fromkeys(record.text(k)):
        found = re.fullmatch(rf"{_NUMBER} ?([^\W\d]+)\.?", cell)
        units.add(found and time_named(found[1]))
        if None in units or len(units) > 1:
            return None
    return units.pop()


def numbers_in(cell: str) -> list[int]:
    """Of "wave 2", "Q3 2021", "Mar 2021" or 202103, with the year first."""
    if packed := re.fullmatch(r"((?:19|20)\d\d)([0-5]\d)", cell):
        return [int(packed[1]), int(packed[2])]
    said = words(cell[:100])
    found = [_MONTHS.index(word[:3]) + 1 for word in said if word[:3] in _MONTHS]
    found += [int(word) for word in said if word.isdecimal()]
    return sorted(found, key=lambda number: not 1000 <= number <= 9999)


def times_in(
    record: Record, columns: list[int], dayfirst: bool | None, date_format: str | None
) -> Times:
    first, last = columns[0], columns[-1]
    heading = " and ".join(repr(record.headings[k]) for k in columns)
    means = [of_time(record.headings[k]) for k in columns]
    if is_dated(record, first) or (date_format and len(columns) == 1):
        local, moments = dates.parsed(record.text(first), record.line, dayfirst, date_format)
        if words(heading) == ["time"] and not date_format and record.is_numeric(first):
            warn(
                f"The numbers in {heading} were read as dates, as a spreadsheet keeps them. If "
                "they are not, put their unit in the heading, as in 'time (s)'."
            )
        within = _within_day(record, last) if last != first else np.timedelta64(0, "s")
        return Times(heading, columns, "dates", _array(moments + within), _array(local + within))
    if {"year", "month", "day"} <= set(means):
        parts = (_parts(record, columns[means.index(m)])[-1] for m in ("year", "month", "day"))
        cells = [f"{y:.0f}-{m:02.0f}-{d:02.0f}" for y, m, d in zip(*parts, strict=True)]
        days = dates.parsed(cells, record.line)[0]
        days += _within_day(record, last) if means[-1] != "day" else np.timedelta64(0, "s")
        return Times(heading, columns, "dates", _array(days), _array(days))
    if is_clock(record, last) or means == ["day", "hour"]:
        day = _parts(record, first)[-1] if means[:-1] == ["day"] else np.zeros(1)
        if means[:-1] in ([], ["day"]) and np.abs(day).max() < 100_000:
            seconds = _within_day(record, last).dt.total_seconds().to_numpy() + 86_400 * day
            return Times(
                heading, columns, "clock", np.rint(1e6 * seconds).astype("timedelta64[us]")
            )
    return _counted(record, heading, columns, means)


def _counted(record: Record, heading: str, columns: list[int], means: list[str | None]) -> Times:
    parts = [part for k in columns for part in _parts(record, k)]
    if len(parts) == 2 and parts[0].min() >= 1000 and np.abs(parts).max() <= 9999:
        year, within = parts
        is_quarter = means[-1] == "quarter" or "q" in record.text(columns[-1])[0].lower()
        if len(columns) == 1 and means[0] == "year" and ((year + 1 - within) % 100 == 0).all():
            return Times(heading, columns, "periods", year)  # 2019/20
        if means == [None] and is_month(record.text(columns[0])[0]):
            return Times(heading, columns, "periods", 12 * year + within, unit="month")
        if means[-1] == "day":
            first_days = (year - 1970).astype(int).astype("datetime64[Y]").astype("datetime64[D]")
            return Times(heading, columns, "days", first_days.astype(float) + within)
        if is_quarter or means[-1] == "month" or (means[-1] != "week" and within.max() == 12):
            count, unit = (4, None) if is_quarter else (12, "month")
            return Times(heading, columns, "periods", count * year + within, unit=unit)
    is_in_year = means == ["month", "day"] or (len(columns) == 1 and _has_month(record, columns[0]))
    if len(parts) == 2 and is_in_year and 1 <= parts[0].min() <= parts[0].max() <= 12:
        month, day = parts
        january = np.datetime64("2000-01" if ((month == 2) & (day == 29)).any() else "2001-01")
        first_days = january + (month.astype(int) - 1) * np.timedelta64(1, "M")
        before = first_days.astype("datetime64[D]") - january
        return Times(heading, columns, "days", before.astype(int) + day, cycle=365)
    if len(parts) > 1:
        is_week = means[-1] == "week" or "w" in words(record.text(columns[-1])[0])
        is_week = is_week and len(parts) == 2 and parts[0].min() >= 1000
        is_even = is_week or not np.ptp(parts[:-1], axis=1).any()
        return Times(heading, columns, "periods", _ranks(parts, is_week), only_order=not is_even)
    (numbers,), said = parts, words(heading)
    cycle = _CYCLES.get(str(means[0]), 0)
    times = Times(heading, columns, "numbers", numbers, cycle=cycle * (numbers.max() <= cycle + 3))
    is_whole = not (numbers % 1).any() and np.abs(numbers).max() < 1e15
    times.unit = _unit_of_cells(record, columns[0]) or record.unit(columns[0])
    if times.unit is None and (means[0] == "time" or limit_of_spell(heading)):
        if 5e8 < numbers.min() < 1e14:  # since 1970
            times.unit = "second" if numbers.min() < 1e11 else "millisecond"
        _mention_clock(record, columns[0])
    if means[0] in PERIODS and means[0] != "hour" and is_whole:
        times.kind = "days" if means[0] == "day" or "step" in said else "periods"
    return times


def _has_month(record: Record, k: int) -> bool:
    return any(word[:3] in _MONTHS for word in words(record.text(k)[0]))


def _ranks(parts: list[np.ndarray], is_week: bool) -> np.ndarray:
    """Return the place of each period, such as a year and a week, with room for those skipped."""
    periods, rank = np.unique(np.column_stack(parts), axis=0, return_inverse=True)
    apart = np.diff(periods, axis=0)
    if is_week:
        steps = np.maximum(apart @ [52, 1], 1)  # some years have a 53rd
    else:
        within = ~apart[:, :-1].any(axis=1)
        least = apart[within, -1].min(initial=np.inf)
        steps = np.where(within, np.ceil(apart[:, -1] / least), 1)
    return np.r_[0.0, np.cumsum(steps)][rank.ravel()]


def _mention_clock(record: Record, k: int) -> None:
    """Warn of numbers such as 0830 or 8.30, which may be times of day."""
    cells = record.text(k)
    for form, pattern in (("%H%M", r"([01]\d|2[0-3])"), ("%H.%M", r"(0?[5-9]|1\d|2[0-3])\.")):
        is_like = all(re.fullmatch(rf"{pattern}[0-5]\d", cell) for cell in cells)
        if is_like and len(cells) > 2 and (form == "%H.%M" or "0100" <= min(cells) < "1"):
            warn(
                f"{cells[0]!r} in {record.headings[k]!r} was read as a plain number. If it is a "
                f"time of day, pass date_format={form!r}."
            )


def _array(moments: pd.Series[pd.Timestamp]) -> np.ndarray:
    return moments.to_numpy("datetime64[us]")


def _within_day(record: Record, k: int) -> pd.Series[pd.Timedelta]:
    if is_clock(record, k):
        since = dates.since_midnight(record.text(k), record.line)
        return since / 60 if is_in_minutes(record, k) else since
    hours = _parts(record, k)[-1]
    for row in np.flatnonzero((hours < 0) | (hours > 24))[:1]:
        raise _unlike(record, k, record.text(k)[row])
    return pd.Series(pd.to_timedelta(hours, unit="h"))


def is_in_minutes(record: Record, k: int) -> bool:
    """Return whether a column's heading shows that 4:30 is minutes and seconds."""
    said = f"{record.headings[k]} {record.units.get(k, '')}".lower()
    says_so = "mm:ss" in said or (record.unit(k) in ("minute", "second") and "h:m" not in said)
    return says_so and all(re.fullmatch(r"(\d+:\d\d)?", cell) for cell in record.text(k))


def _with_year(cell: str) -> list[int]:
    """The year and period of 202311, or of Nov-23 and Q4-23 as spreadsheets write them."""
    short = re.fullmatch(r"([A-Za-z]{3,9}|[Qq][1-4])[-/ ']+(?:FY)?(\d\d)", cell)
    if short and (period := numbers_in(short[1])):
        return [int(short[2]) + (2000 if short[2] < "69" else 1900), *period]
    return numbers_in(cell) if cell.isdecimal() and len(numbers_in(cell)) == 2 else []


def _parts(record: Record, k: int) -> list[np.ndarray]:
    """A column's numbers: one to a cell, or several for "2021 Q3", with the coarsest first."""
    if is_clock(record, k):
        return [_within_day(record, k).dt.total_seconds().to_numpy()]
    cells, values = record.text(k), record.values(k)
    if of_time(record.headings[k]) in ("quarter", "month", "week", "round"):
        spelt = {cell: _with_year(cell) for cell in set(cells)}
        if all(spelt.values()):
            return list(np.array([spelt[cell] for cell in cells], dtype=float).T)
    if all(type(value) is float for value in values):
        return [np.array(values)]
    distinct = dict(zip(cells, values, strict=True))
    read = {
        cell: [value] if isinstance(value, float) else _numbers_among_words(cell) if value else []
        for cell, value in distinct.items()
    }
    middle = cells[len(cells) // 2]
    for cell, numbers in read.items():
        if len(numbers) != max(len(read[middle]), 1):
            raise _unlike(record, k, cell)
    _refuse_bare_digits(record, k, list(distinct), middle)
    return list(np.array([read[cell] for cell in cells], dtype=float).T)


def _numbers_among_words(cell: str) -> Sequence[float]:
    alone = re.fullmatch(rf"(\D*?)({_NUMBER})(\D*)", cell[:100])
    if alone and not alone[2].isdecimal() and not numbers_in(alone[1] + alone[3]):
        return [float(alone[2].replace(",", "."))]  # day -1, or 1.5 h
    return numbers_in(cell)


def _refuse_bare_digits(record: Record, k: int, cells: list[str], usual: str) -> None:
    """The numbers in a text give its order only if the rest of it says nothing of time."""

    def initials(cell: str) -> list[str]:
        said = words(re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", cell))
        return [word[0] for word in said if not numbers_in(word)]

    wording, numbers = initials(usual), _numbers_among_words(usual)
    for cell in cells:
        if initials(cell) != wording:
            raise _unlike(record, k, cell)
    is_calendar = _has_month(record, k) or numbers[0] >= 1000
    is_count = wording and of_time(record.headings[k]) in PERIODS and ":" not in usual
    if len(numbers) > 1 and not (is_calendar or is_count):
        raise ModelError(
            f"{usual!r} in {record.headings[k]!r} cannot be read as a time. Pass its pattern, such "
            "as date_format='%H.%M.%S', or time=False to keep the file's order."
        )


def _unlike(record: Record, k: int, cell: str) -> ModelError:
    return ModelError(
        f"{record.line(record.text(k).index(cell))}: {cell!r} in {record.headings[k]!r} is not a "
        "time like the others. Correct it, or pass time=False to keep the file's order."
    )

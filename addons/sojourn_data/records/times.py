"""Reading a record's column of times, or its columns such as year and month, as one array."""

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

from ..files import dates
from ..files.dates import months_in, period_numbers
from ..files.decimals import to_float
from ..files.headings import PERIODS, start_or_end, words
from ..files.units import DAY, SECONDS
from .columns import NUMBER, Column
from .observed import Moment

_CYCLES = {"quarter": 4, "month": 12, "week": 52, "day": 28, "hour": 24}  # see `Times.cycle`


@dataclass
class Times:
    """The time of each row. `kind` is "days" or "periods" for whole numbers that count them."""

    columns: list[Column]
    kind: Literal["dates", "clock", "days", "periods", "numbers"]
    moments: np.ndarray  # floats, or NumPy's dates or lengths of time
    local: np.ndarray | None = None  # dates as the local clock showed them
    cycle: int = 0  # for months without a year and the like, the fewest before they begin again
    unit: str | None = None  # of numbers, if the file tells
    is_only_order: bool = False  # the moments rank the rows, and are no measure of time

    @property
    def name(self) -> str:
        """The headings in quotation marks, for a message."""
        return " and ".join(repr(column.heading) for column in self.columns)

    @property
    def heading(self) -> str:
        """The heading of the only column, or "" if there are several."""
        return self.columns[0].heading if len(self.columns) == 1 else ""

    @property
    def in_seconds(self) -> bool:
        return self.kind in ("dates", "clock")

    @cached_property
    def values(self) -> np.ndarray:
        """The moments as floats. Dates and times of day are in seconds from the earliest."""
        if self.in_seconds:
            return (self.moments - self.moments.min()) / np.timedelta64(1, "s")
        return self.moments

    @cached_property
    def tie_count(self) -> int:
        """The number of rows that repeat an earlier row's time."""
        return len(self.values) - len(np.unique(self.values))

    @cached_property
    def is_regular(self) -> bool:
        """Whether the times, once sorted, mostly follow one another a step apart."""
        gaps = np.diff(np.unique(self.values))
        return not len(gaps) or bool(np.isclose(gaps, gaps.min(), rtol=0.2).mean() >= 0.5)

    def moments_of(self, rows: np.ndarray) -> list[Moment]:
        """Return these rows' moments. Numbers with a unit become timedeltas, for `fit`."""
        size = float(SECONDS[self.unit]) if self.unit else 0
        if size and np.abs(self.moments).max() * size < 1e12:  # or a timedelta may overflow
            return [timedelta(seconds=number * size) for number in self.moments[rows].tolist()]
        return list(self.moments[rows].tolist())

    def shifted(self, amounts: np.ndarray) -> Times:
        """Return these times, each moved on by an amount in the unit of `values`."""
        return replace(
            self, moments=self.moments + (_timedeltas(amounts) if self.in_seconds else amounts)
        )


def _timedeltas(seconds: np.ndarray) -> np.ndarray:
    return np.rint(1e6 * seconds).astype("timedelta64[us]")


def read_times(columns: list[Column]) -> Times:
    """Return the times in one column, or in several with the coarsest first."""
    first, last = columns[0], columns[-1]
    meanings = [column.meaning for column in columns]
    _, dayfirst, date_format = first.formats
    if first.is_dated or (date_format and first is last):
        local, moments = dates.parse_dates(first.cells, first.where, dayfirst, date_format)
        is_bare_time = first is last and words(first.heading) == ["time"]
        if is_bare_time and not date_format and first.is_numeric:
            warn(
                f"The numbers in {first.heading!r} were read as dates, as a spreadsheet keeps "
                "them. If they are not, put their unit in the heading, as in 'time (s)'."
            )
        return _from_dates(columns, local, moments, has_clock=first is not last)
    if {"year", "month", "day"} <= set(meanings):
        parts = [_number_parts(columns[meanings.index(m)])[-1] for m in ("year", "month", "day")]
        cells = [f"{y:.0f}-{m:02.0f}-{d:02.0f}" for y, m, d in zip(*parts, strict=True)]
        return _from_dates(columns, *dates.parse_dates(cells, first.where), last.meaning != "day")
    if (last.is_clock or meanings == ["day", "hour"]) and meanings[:-1] in ([], ["day"]):
        days = np.zeros(1) if first is last else _number_parts(first)[-1]
        if np.abs(days).max() < 100_000:
            seconds = _time_of_day(last).dt.total_seconds().to_numpy() + DAY * days
            return Times(columns, "clock", _timedeltas(seconds))
    parts = [part for column in columns for part in _number_parts(column)]
    if len(parts) == 1:
        return _from_numbers(first, parts[0])
    if len(parts) == 2 and (times := _from_years(columns, *parts) or _from_months(columns, *parts)):
        return times
    return _from_ranks(columns, parts)


def _from_dates(
    columns: list[Column],
    local: pd.Series[pd.Timestamp],
    moments: pd.Series[pd.Timestamp],
    has_clock: bool,
) -> Times:
    """Return dates, with the last column as their time of day if `has_clock`."""
    if has_clock:
        clock = _time_of_day(columns[-1])
        local, moments = local + clock, moments + clock
    dtype = "datetime64[us]"
    return Times(columns, "dates", moments.to_numpy(dtype), local.to_numpy(dtype))


def _from_years(columns: list[Column], year: np.ndarray, period: np.ndarray) -> Times | None:
    """Return times if the numbers are a year and a day, a month or a quarter of it."""
    if year.min() < 1000 or np.abs([year, period]).max() > 9999:
        return None
    meaning, example = columns[-1].meaning, columns[-1].cells[0]
    if len(columns) == 1 and meaning == "year" and ((year + 1 - period) % 100 == 0).all():
        return Times(columns, "periods", year)  # 2019/20
    if meaning == "day":
        first_days = (year - 1970).astype(int).astype("datetime64[Y]").astype("datetime64[D]")
        return Times(columns, "days", first_days.astype(float) + period)
    is_named_month = len(columns) == 1 and meaning is None and dates.looks_like_month(example)
    if not is_named_month and (meaning == "quarter" or "q" in example.lower()):
        return Times(columns, "periods", 4 * year + period)
    if is_named_month or meaning == "month" or (meaning != "week" and period.max() == 12):
        return Times(columns, "periods", 12 * year + period, unit="month")
    return None


def _from_months(columns: list[Column], month: np.ndarray, day: np.ndarray) -> Times | None:
    """Return the days of the year, if the numbers are a month and a day with no year."""
    is_headed = [column.meaning for column in columns] == ["month", "day"]
    is_named = len(columns) == 1 and months_in(columns[0].cells[0])
    if not (is_headed or is_named) or month.min() < 1 or month.max() > 12:
        return None
    january = np.datetime64("2000-01" if ((month == 2) & (day == 29)).any() else "2001-01")
    first_days = january + (month.astype(int) - 1) * np.timedelta64(1, "M")
    before = first_days.astype("datetime64[D]") - january
    return Times(columns, "days", before.astype(int) + day, cycle=365)


def _from_ranks(columns: list[Column], parts: list[np.ndarray]) -> Times:
    """Return the rank of each period, such as a year and a week, with room for those skipped."""
    periods, rank = np.unique(np.column_stack(parts), axis=0, return_inverse=True)
    differences = np.diff(periods, axis=0)
    says_week = columns[-1].meaning == "week" or "w" in words(columns[-1].cells[0])
    if says_week and len(parts) == 2 and parts[0].min() >= 1000:
        steps, is_only_order = np.maximum(differences @ [52, 1], 1), False  # some years have a 53rd
    else:
        only_last_moves = ~differences[:, :-1].any(axis=1)
        least = differences[only_last_moves, -1].min(initial=np.inf)
        steps = np.where(only_last_moves, np.ceil(differences[:, -1] / least), 1)
        is_only_order = not only_last_moves.all()
    ranks = np.r_[0.0, np.cumsum(steps)][rank.ravel()]
    return Times(columns, "periods", ranks, is_only_order=is_only_order)


def _from_numbers(column: Column, numbers: np.ndarray) -> Times:
    """Return the times of a column with one number in each cell."""
    times = Times([column], "numbers", numbers, unit=column.unit_of_cells or column.unit)
    cycle = _CYCLES.get(str(column.meaning), 0)
    if numbers.max() <= cycle + 3:  # a month has up to 28 + 3 days
        times.cycle = cycle
    if times.unit is None and (column.meaning == "time" or start_or_end(column.heading)):
        if 5e8 < numbers.min() < 1e14:  # seconds or milliseconds since 1970
            times.unit = "second" if numbers.min() < 1e11 else "millisecond"
        _warn_if_clock(column)
    is_whole = not (numbers % 1).any() and np.abs(numbers).max() < 1e15
    if column.meaning in PERIODS and column.meaning != "hour" and is_whole:
        is_daily = column.meaning == "day" or "step" in words(column.heading)
        times.kind = "days" if is_daily else "periods"
    return times


def _warn_if_clock(column: Column) -> None:
    """Warn of numbers such as 0830 or 8.30, which may be times of day."""
    if column.all_match(r"([01]\d|2[0-3])[0-5]\d") and "0100" <= min(column.cells) < "1":
        form = "%H%M"
    elif column.all_match(r"(0?[5-9]|1\d|2[0-3])\.[0-5]\d"):
        form = "%H.%M"
    else:
        return
    if len(column.cells) > 2:
        warn(
            f"{column.cells[0]!r} in {column.heading!r} was read as a plain number. If it is a "
            f"time of day, pass date_format={form!r}."
        )


def _time_of_day(column: Column) -> pd.Series[pd.Timedelta]:
    """Return a column of clock times, or of hours, as the time since midnight."""
    if column.is_clock:
        since = dates.since_midnight(column.cells, column.where)
        return since / 60 if column.is_minutes_and_seconds else since
    hours = _number_parts(column)[-1]
    if (is_wrong := (hours < 0) | (hours > 24)).any():
        raise _not_a_time_error(column, column.cells[is_wrong.argmax()])
    return pd.Series(pd.to_timedelta(hours, unit="h"))


def _number_parts(column: Column) -> list[np.ndarray]:
    """Return a column's numbers: one array, or several for "2021 Q3", with the coarsest first."""
    if column.is_clock:
        return [_time_of_day(column).dt.total_seconds().to_numpy()]
    cells, values = column.cells, column.values
    if column.meaning in ("quarter", "month", "week", "round"):
        periods = {cell: _year_and_period(cell) for cell in column.distinct}
        if all(periods.values()):
            return list(np.array([periods[cell] for cell in cells], dtype=float).T)
    if all(type(value) is float for value in values):
        return [np.array(values)]
    numbers: dict[str, Sequence[float]] = {}
    for cell, value in dict(zip(cells, values, strict=True)).items():
        numbers[cell] = [value] if isinstance(value, float) else _numbers_among_words(value or "")
    _check_wording(column, numbers)
    return list(np.array([numbers[cell] for cell in cells], dtype=float).T)


def _year_and_period(cell: str) -> list[int]:
    """Return the two numbers of 202311, or of Nov-23 and Q4-23, or none for any other cell."""
    short = re.fullmatch(r"([A-Za-z]{3,9}|[Qq][1-4])[-/ ']+(?:FY)?(\d\d)", cell)
    if short and (period := period_numbers(short[1])):
        return [int(short[2]) + (2000 if short[2] < "69" else 1900), *period]
    packed = period_numbers(cell) if cell.isdecimal() else []
    return packed if len(packed) == 2 else []


def _numbers_among_words(cell: str) -> Sequence[float]:
    alone = re.fullmatch(rf"(\D*?)({NUMBER})(\D*)", cell[:100])
    if alone and not alone[2].isdecimal() and not period_numbers(alone[1] + alone[3]):
        return [to_float(alone[2])]  # day -1, or 1.5 h
    return period_numbers(cell)


def _check_wording(column: Column, numbers: dict[str, Sequence[float]]) -> None:
    """Refuse cells whose numbers may not give their order, because the rest of them differs."""

    def initials(cell: str) -> list[str]:
        return [word[0] for word in words(dates.without_ordinals(cell)) if not period_numbers(word)]

    typical = column.cells[len(column.cells) // 2]
    for cell, own in numbers.items():
        if len(own) != max(len(numbers[typical]), 1):
            raise _not_a_time_error(column, cell)
    wording, found = initials(typical), _numbers_among_words(typical)
    for cell in numbers:
        if initials(cell) != wording:
            raise _not_a_time_error(column, cell)
    is_calendar = months_in(column.cells[0]) or found[0] >= 1000
    is_count = wording and column.meaning in PERIODS and ":" not in typical
    if len(found) > 1 and not (is_calendar or is_count):
        raise ModelError(
            f"{typical!r} in {column.heading!r} cannot be read as a time. Pass its pattern, such "
            "as date_format='%H.%M.%S', or time=False to keep the file's order."
        )


def _not_a_time_error(column: Column, cell: str) -> ModelError:
    return ModelError(
        f"{column.where(column.cells.index(cell))}: {cell!r} in {column.heading!r} is not a "
        "time like the others. Correct it, or pass time=False to keep the file's order."
    )

"""One column of a record: its cells, and what its heading and its cells show it to hold."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sojourn.errors import ModelError, warn

from ..files import dates
from ..files.decimals import decimal_mark, is_number, with_decimal_point
from ..files.grid import Row, column_of
from ..files.headings import is_missing_marker, time_meaning, words
from ..files.units import WORD, seconds_in, time_unit_name

Cell = float | str | None  # None if it is missing

NUMBER = r"(?:(?<!\S)-)?\d+(?:[.,]\d+)?"
_DATE_HEADING = re.compile(
    r"(?i)(.*[\W_])?(date|datum|fecha|day|datetime|timestamp|time)([\W_].*)?"
)


class Formats(NamedTuple):
    """What the user has said of how the file writes numbers and dates."""

    decimal: str | None = None
    dayfirst: bool | None = None
    date_format: str | None = None


@dataclass(eq=False, repr=False)
class Column:
    """The cell at one position in each row. `units` is the whole row under the headings."""

    heading: str
    position: int
    rows: list[Row]
    formats: Formats
    units: Sequence[str] = ()

    @cached_property
    def cells(self) -> list[str]:
        # One copy of each text keeps a long record's comparisons within the processor's cache.
        copies: dict[str, str] = {}
        return [copies.setdefault(cell, cell) for cell in column_of(self.rows, self.position)]

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.cells)

    @cached_property
    def sample(self) -> list[str]:
        """The first few cells, which are enough to tell what the column holds."""
        k = self.position
        return [row.cells[k] for row in self.rows[:20] if k < len(row.cells)]

    @cached_property
    def values(self) -> list[Cell]:
        """The cells, as numbers where they are numbers and None where they are missing."""
        numerals = (cell for cell in dict.fromkeys(self.cells) if re.fullmatch(r"[-\d.,]+", cell))
        mark = decimal_mark(numerals, self.formats.decimal)
        values = {cell: _parse_cell(cell, mark) for cell in self.distinct}
        if any(isinstance(value, float) for value in values.values()):
            values["M"] = None  # as NOAA marks a gap
            if "T" in values:
                warn(f"In {self.heading!r}, T (a trace) was read as 0, as NOAA's own totals do.")
                values["T"] = 0.0
        return [values[cell] for cell in self.cells]

    @cached_property
    def meaning(self) -> str | None:
        """What the heading says: "time", "amount", a period such as "year", or None."""
        return time_meaning(self.heading)

    @property
    def unit_cell(self) -> str:
        """Its cell in the row of units, or ""."""
        return self.units[self.position] if self.position < len(self.units) else ""

    @cached_property
    def unit(self) -> str | None:
        """The unit of time that the heading names, as "wait (min)" does."""
        names = map(time_unit_name, reversed(words(f"{self.heading} {self.unit_cell}")))
        return next(filter(None, names), None)

    @cached_property
    def unit_of_cells(self) -> str | None:
        """The unit of time that follows the number in every cell, as in "3 days"."""
        units = set()
        for cell in self.distinct:
            found = re.fullmatch(rf"{NUMBER} ?({WORD})\.?", cell)
            units.add(time_unit_name(found[1]) if found else None)
            if None in units or len(units) > 1:
                return None
        return units.pop()

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most of the sample is numbers, apart from missing values."""
        present = [cell for cell in self.sample if not is_missing_marker(cell)]
        return sum(map(is_number, present)) > len(present) / 2

    @cached_property
    def is_dated(self) -> bool:
        """Whether it holds dates, as text or as a spreadsheet's count of days."""
        if self.unit not in (None, "day") and all(map(is_number, self.sample)):
            return False  # 30000 seconds are no date
        heading = words(self.heading)
        if heading == ["date"] or self.mostly(dates.looks_like_date):
            return True
        if _DATE_HEADING.fullmatch(self.heading) and self._sample_is(r"\d{5,6}(\.0)?|\d{4}-\d\d"):
            return True
        # A spreadsheet's count of days, since 1982, with the time of day as its fraction
        says_date = bool({"date", "datetime", "timestamp"} & set(heading))
        return says_date and self._sample_is(r"[34]\d{4}(\.\d+)?")

    @cached_property
    def is_clock(self) -> bool:
        """Whether it holds times of day, or lengths of time in more than one unit."""
        return self.mostly(dates.looks_like_clock) and not self.unit_of_cells

    @property
    def may_be_times(self) -> bool:
        """Whether it holds numbers, dates, months, times of day or lengths of time."""
        if self.mostly(lambda cell: dates.looks_like_clock(cell) or dates.looks_like_month(cell)):
            return True
        return self.is_numeric or self.is_dated

    @property
    def is_minutes_and_seconds(self) -> bool:
        """Whether its heading shows that 4:30 is four and a half minutes."""
        heading = f"{self.heading} {self.unit_cell}".lower()
        says_so = "mm:ss" in heading or (self.unit in ("minute", "second") and "h:m" not in heading)
        return says_so and self.all_match(r"(\d+:\d\d)?")

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Return whether over half of the sample passes a test."""
        return sum(bool(test(cell)) for cell in self.sample) > len(self.sample) / 2

    def all_match(self, pattern: str | re.Pattern[str]) -> bool:
        return all(re.fullmatch(pattern, cell) for cell in self.distinct)

    def where(self, row: int) -> str:
        return f"Line {self.rows[row].line}"

    def _sample_is(self, pattern: str) -> bool:
        return all(re.fullmatch(pattern, cell) for cell in self.sample)


def _parse_cell(cell: str, mark: str) -> Cell:
    if is_missing_marker(cell):
        return None
    try:
        number = float(with_decimal_point(cell, mark).replace("−", "-").replace("．", "."))
    except ValueError:
        return cell
    if number == -9999:  # as NOAA marks a gap
        return None
    return number if math.isfinite(number) else cell


class Durations(NamedTuple):
    amounts: np.ndarray  # NaN where one is missing
    unit: str | None
    from_text: bool  # such as 0:02:30, which is given in seconds


def durations_in(column: Column) -> Durations:
    """Return a column of numbers as it is, or one of texts such as "5 min" in seconds."""
    values = column.values

    def where(value: Cell) -> str:
        return column.where(values.index(value))

    distinct = [value for value in dict.fromkeys(values) if value is not None]
    seconds = {value: seconds_in(value) for value in distinct if isinstance(value, str)}
    for value in distinct:
        is_invalid = seconds[value] is None if isinstance(value, str) else value < 0
        if is_invalid:
            raise ModelError(
                f"{where(value)}: {value!r} is not a duration. Give 0 or more, or h:mm:ss."
            )
    if not seconds:
        return Durations(np.array(values, dtype=float), column.unit, from_text=False)
    bare = next((value for value in distinct if value not in seconds and value), None)
    if bare is not None and column.unit != "second":
        cause = f"{where(bare)}: {bare:g} has no unit, unlike other durations"
        if column.unit or not all(text.count(":") == 2 for text in seconds):
            raise ModelError(f"{cause}. Write them all in one way.")
        warn(f"{cause}, and was read as seconds.")
    amounts = np.array([seconds[v] if isinstance(v, str) else v for v in values], dtype=float)
    if column.is_minutes_and_seconds:
        return Durations(amounts / 60, "second", from_text=True)
    short = next((text for text in seconds if re.fullmatch(r"\d+:\d\d", text)), None)
    says_hours = column.unit == "hour" or "h:mm" in " ".join([column.heading, *column.units])
    if short and not says_hours:
        raise ModelError(
            f"{where(short)}: {short!r} could be hours and minutes, or minutes and seconds. Add "
            "(h:mm) or (mm:ss) to the heading."
        )
    return Durations(amounts, "second", from_text=True)


def rows_across(columns: list[Column]) -> list[Row]:
    """Return the record's rows with the cells of these columns only."""
    return [Row(row.line, [row.cell(c.position) for c in columns]) for row in columns[0].rows]

"""A table with a heading and one row for each observation, as columns."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from typing import Self

import numpy as np
import pandas as pd

from ..errors import ModelError, listed, warn
from . import reading
from .headings import unit_in, words
from .reading import Row, loose
from .shapes import is_number

Cell = float | str | None  # None if it is missing

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "missing", "?", "-", "--"}
MISSING |= {"-9999", "-9999.0", "-999"}  # as weather services mark a gap


class Record:
    """The columns of a file, as text. `units` is the row under the headings, if there is one."""

    def __init__(
        self, headings: list[str], rows: list[Row], decimal: str | None, units: Sequence[str] = ()
    ) -> None:
        self.headings, self.rows, self.decimal = headings, rows, decimal
        self.units = dict(enumerate(units))
        self._columns: dict[int, list[str]] = {}
        self._numbers: dict[int, list[Cell]] = {}

    @classmethod
    def of_sequences(cls, rows: Iterable[Row], when: str = "", times: Sequence[str] = ()) -> Self:
        """Return the long form of rows that are each a sequence, perhaps at these times."""
        if not when:
            cells = (Row(line, [str(n), c]) for n, (line, row) in enumerate(rows) for c in row)
            return cls(["sequence", "state"], list(cells), None)
        cells = (
            Row(line, [str(n), *pair])
            for n, (line, row) in enumerate(rows)
            for pair in zip(times, row, strict=True)
        )
        return cls(["sequence", when, "state"], list(cells), None)

    @property
    def has_heading(self) -> bool:
        return self.headings != [str(k + 1) for k in range(len(self.headings))]

    def unit(self, k: int) -> str | None:
        """Return the unit of time that a column is said to be in."""
        return unit_in(f"{self.headings[k]} {self.units.get(k, '')}")

    def index(self, name: str) -> int:
        for spelling in (str, loose, _in_words):
            found = [
                k
                for k, heading in enumerate(self.headings)
                if spelling(heading) == spelling(str(name))
            ]
            if len(found) > 1:
                raise ModelError(f"Two columns are headed {name!r}. Rename one.")
            if found:
                return found[0]
        raise ModelError(
            f"There is no column {name!r}. The columns are {listed(self.headings, 30)}."
        )

    def text(self, k: int) -> list[str]:
        if k not in self._columns:
            # One copy of each text keeps a long record's comparisons within the processor's cache.
            copies: dict[str, str] = {}
            cells = (row.cells[k] if k < len(row.cells) else "" for row in self.rows)
            self._columns[k] = [copies.setdefault(cell, cell) for cell in cells]
        return self._columns[k]

    def values(self, k: int) -> list[Cell]:
        """A column as numbers where its cells are numbers, and None where they are missing."""
        if k not in self._numbers:
            cells = self.text(k)
            mark = reading.decimal_mark(
                (c for c in dict.fromkeys(cells) if re.fullmatch(r"[-\d.,]+", c)), self.decimal
            )
            read = {cell: _value(cell, mark) for cell in set(cells)}
            if "T" in read and {type(v) for c, v in read.items() if c != "T"} & {float}:
                warn(
                    f"In {self.headings[k]!r}, T (a trace) was read as 0, as NOAA's own totals do."
                )
                read["T"] = 0.0
            if "M" in read and {type(v) for v in read.values()} & {float}:
                read["M"] = None
            self._numbers[k] = [read[cell] for cell in cells]
        return self._numbers[k]

    def sample(self, k: int) -> list[str]:
        return [row.cells[k] for row in self.rows[:20] if k < len(row.cells)]

    def is_numeric(self, k: int) -> bool:
        """Return whether most of a column's first cells, apart from missing ones, are numbers."""
        cells = [cell for cell in self.sample(k) if cell.casefold() not in MISSING]
        return sum(map(is_number, cells)) > len(cells) / 2

    def numbered(self, columns: list[int], subjects: np.ndarray) -> np.ndarray:
        """A number for each different subject and set of these cells, in order of appearance."""
        keys = subjects
        for k in columns:
            codes, distinct = pd.factorize(np.array(self.text(k), dtype=object))
            keys = pd.factorize(keys * len(distinct) + codes)[0]
        return keys

    def ties(self, columns: list[int], subjects: np.ndarray) -> int:
        """How many rows repeat an earlier row's subject and these cells."""
        return len(self.rows) - 1 - int(self.numbered(columns, subjects).max())

    def line(self, row: int) -> str:
        return f"Line {self.rows[row].line}"

    def only_column(self, name: str | None, apart_from: Collection[int]) -> int:
        """The column of that name, or else the only one that it could be."""
        if name is not None:
            return self.index(name)
        others = [k for k, heading in enumerate(self.headings) if heading and k not in apart_from]
        if len(others) != 1:
            raise ModelError(
                f"Say which column to read, with column=...: {listed(self.headings, 30)}."
            )
        return others[0]


def _in_words(heading: str) -> str:
    """Session Id is session_id."""
    return "".join(words(heading)) or heading


def _value(cell: str, mark: str) -> Cell:
    if cell.casefold() in MISSING:
        return None
    try:
        number = float(reading.with_points(cell, mark).replace("−", "-").replace("．", "."))
    except ValueError:
        return cell
    return None if number == -9999 else number if math.isfinite(number) else cell

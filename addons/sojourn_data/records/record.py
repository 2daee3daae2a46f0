"""A record: the table of observations in a file, without its title, units and notes."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Self

import numpy as np
import pandas as pd

from sojourn.errors import ModelError, listed, warn

from ..chains.shapes import is_number
from ..chains.typeset import markdown_table
from ..files import dates, grid
from ..files.grid import MAX_LINES, TOTALS, Row, loose
from ..files.headings import (
    is_duration,
    is_journey,
    is_unit,
    kind_of_weight,
    names_a_subject,
    of_time,
    unit_in,
    words,
)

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
            mark = grid.decimal_mark(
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
        number = float(grid.with_points(cell, mark).replace("−", "-").replace("．", "."))
    except ValueError:
        return cell
    return None if number == -9999 else number if math.isfinite(number) else cell


_YEAR = re.compile(r"(19|20)\d\d")
_USUAL_HEADINGS = {"weather", "state", "states", "status", "label", "value", "duration"}


def rows_of(source: grid.Source, sheet: str | None, encoding: str | None) -> list[Row]:
    """Return the rows of a file, a workbook or a table in Markdown."""
    content = grid.content_of(source)
    if content[:4] == b"PK\3\4":
        return grid.grid_of(content, sheet=sheet).rows
    text = grid.decoded(content, encoding)
    return (markdown_table(text) or grid.grid_of(text)).rows


def record_in(rows: list[Row], decimal: str | None, wanted: str | None = None) -> Record:
    """Return the table in these rows. With no heading, its columns are named 1, 2 and so on."""
    width = Counter(len(row.cells) for row in rows[:200]).most_common(1)[0][0]
    full = max(row.filled for row in rows[:200])
    start = _below_title(rows, width, full, wanted)
    head, body = rows[start].cells, rows[start + 1 :]
    units: list[str] = []
    if not _is_heading(head, body, wanted):
        head, body = [str(k + 1) for k in range(len(head))], rows[start:]
    elif len(body) > 1 and _are_units(body[0].cells, body[1:21]):
        units, body = body[0].cells, body[1:]
    body = [row for row in _above_notes(body, full) if row.cells != head]
    if not body:
        raise ModelError("The file has a heading but no rows under it.")
    if len(head) == width - 1 and _has_row_names(body, width):
        head = ["", *head]
    for row in body:
        if any(row.cells[len(head) :]):
            raise ModelError(
                f"Line {row.line} has more cells than the heading. Is a comma unquoted?"
            )
    return Record(head, body, decimal, units)


def is_figure(cell: str) -> bool:
    """Return whether a cell is a number, a date or a time, and so no ordinary heading."""
    is_time = cell[:1].isdigit() and dates.looks_like_clock(cell)
    return bool(re.fullmatch(r"[-.,:]*\d[-\d.,:]*", cell)) or is_time or dates.looks_like_date(cell)


def _below_title(rows: list[Row], width: int, full: int, wanted: str | None) -> int:
    """Return where the table begins: at the wanted heading, or the first well-filled row."""
    for k, row in enumerate(rows[:20] if wanted is not None else []):
        if loose(str(wanted)) in map(loose, row.cells):
            return k
    for k, row in enumerate(rows):
        is_dated = row.cells[0][:1].isdigit() and dates.looks_like_date(row.cells[0])
        if is_dated or (row.filled > full / 2 and len(row.cells) >= width - 1):
            return k
    return len(rows) - 1


def _is_heading(cells: list[str], body: list[Row], wanted: str | None) -> bool:
    if any(map(is_figure, cells)):
        return _heads_waves(cells, body)
    if wanted is not None or _is_usual(cells[0]):
        return True
    if re.search(grid.ARROW, cells[-1]) and body and re.search(grid.ARROW, body[0].cells[-1]):
        return False  # a journey, like the next
    if len(cells) > 1:
        rows = [row.cells for row in body[:200] if row.cells != cells]
        recurs = any(a == b != "" for row in rows for a, b in zip(cells, row, strict=False))
        return not recurs or any(map(_is_usual, cells))
    below = {loose(row.cells[0]) for row in body}
    is_plain = all(re.match(r"[-\d.]", row.cells[0]) for row in body[1:] or body)
    if loose(cells[0]) not in below and not is_plain:
        warn(f"{cells[0]!r} occurs only on the first line, so it was taken for a heading.")
    return loose(cells[0]) not in below


def _heads_waves(cells: list[str], body: list[Row]) -> bool:
    """Return whether a row's figures are the numbers, years or dates of a panel's waves."""
    waves = [k for k, cell in enumerate(cells) if is_figure(cell)]
    if len({cells[k] for k in waves}) < max(len(waves), 2):
        return False
    below = {row.cells[k] for row in body[:200] for k in waves if k < len(row.cells)}
    if all(_YEAR.fullmatch(cells[k]) for k in waves) and not any(map(_YEAR.fullmatch, below)):
        return True
    is_id = not re.search(r"\d", cells[0]) and names_a_subject(cells[0] or "id", "")
    return is_id or not any(map(is_figure, below))


def _is_usual(heading: str) -> bool:
    is_long = len(heading) > 3  # a state may be called s or t
    return loose(heading) in _USUAL_HEADINGS or (
        is_long and bool(is_journey(heading) or is_duration(heading) or of_time(heading))
    )


def _are_units(cells: list[str], below: list[Row]) -> bool:
    """Return whether a row has units where the rows below have figures, and nothing of theirs."""
    found = len(cells) > 1 and set(cells) <= {"", "-"}
    for k, cell in enumerate(cells):
        column = [row.cells[k] for row in below if k < len(row.cells) and row.cells[k]]
        if cell.casefold() in MISSING:
            continue
        if is_figure(cell) or cell in column:
            return False
        found |= is_unit(cell) and sum(map(is_figure, column)) > len(column) / 2
    return found


def _above_notes(body: list[Row], full: int) -> list[Row]:
    """Return the rows without the notes and totals under them."""
    end = len(body)
    while full > 1 and end and body[end - 1].filled == 1:
        first = body[end - 1].cells[0]
        is_prose = re.search(r"[^\W\d]{3}.* .*[^\W\d]{3}", first)
        if not is_prose or any(row.cells[0] == first for row in body[: min(end - 1, 200)]):
            break
        end -= 1
    if full > 1 and end and loose(body[end - 1].cells[0]).rstrip(":") in TOTALS:
        end -= 1
        line, (first, *_) = body[end]
        warn(f"Line {line} begins with {first!r}, so it was left out as a summary.")
    return body[:end]


def _has_row_names(body: list[Row], width: int) -> bool:
    """Return whether rows are one cell longer because R gave their names no heading."""
    names = [row.cells[0] for row in body[:200]]
    return len(set(names)) == len(names) and any(any(row.cells[width - 1 :]) for row in body)


def repeated(record: Record, rows: list[Row], apart_from: list[int]) -> list[Row]:
    """Return each row as many times as a column of counts says that it was seen."""
    numeric = [
        k
        for k, heading in enumerate(record.headings)
        if k not in apart_from
        and record.is_numeric(k)
        and heading
        and not (names_a_subject(heading, "") or of_time(heading))
    ]
    counted = [
        k
        for k in numeric
        if kind_of_weight(record.headings[k]) == "counts" or record.headings[k].lower() == "n"
    ]
    if len(counted) != 1:
        # Beside an id, such a column of a panel is an age or the like.
        has_ids = len(apart_from) > 1 and names_a_subject(record.headings[0], "")
        for k in [k for k in numeric if not has_ids and set(record.text(k)) - {"0", "1"}][:1]:
            warn(
                f"Each sequence was counted once. If {record.headings[k]!r} says how often it was "
                "seen, head that column 'count'."
            )
        return rows
    copies: list[Row] = []
    steps = 0
    for row, count in zip(rows, record.values(counted[0]), strict=True):
        if not (isinstance(count, float) and count >= 0 and count.is_integer()):
            raise ModelError(f"Line {row.line}: {count!r} is not a count. Give a whole number.")
        if (steps := steps + int(count) * len(row.cells)) > MAX_LINES:
            raise ModelError(
                f"The sequences come to over {MAX_LINES:,} steps. Count their moves, and read "
                "those with read_chain."
            )
        copies += [row] * int(count)
    if not copies:
        raise ModelError("Every sequence has a count of 0.")
    return copies

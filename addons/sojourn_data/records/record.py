"""A record: the table of observations in a file, without its title, units and notes."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Self

from sojourn.errors import ModelError, listed, warn

from ..files import dates
from ..files.grid import ARROW, MAX_LINES, Row, column_of, normalize_name
from ..files.headings import (
    TOTALS,
    VOCABULARY,
    as_one_word,
    is_duration,
    is_id,
    is_journey,
    is_missing_marker,
    is_unit,
    time_meaning,
    weight_kind,
)
from .columns import Column, Formats

UsedColumns = Collection[Column | None]  # those that are known to hold something else

_YEAR = re.compile(r"(19|20)\d\d")


class Record:
    """The rows of a table, and its columns. `units` is the row under the headings, if any."""

    def __init__(
        self, headings: list[str], rows: list[Row], formats: Formats, units: Sequence[str] = ()
    ) -> None:
        self.headings, self.rows, self.formats = headings, rows, formats
        self.columns = [Column(name, k, rows, formats, units) for k, name in enumerate(headings)]

    @classmethod
    def of_sequences(cls, rows: Iterable[Row]) -> Self:
        """Return the long form of rows that are each a whole sequence."""
        steps = [Row(line, [str(n), cell]) for n, (line, row) in enumerate(rows) for cell in row]
        return cls(["sequence", "state"], steps, Formats())

    @property
    def has_heading(self) -> bool:
        return self.headings != _numbered_headings(len(self.headings))

    def column(self, name: str) -> Column:
        """Return the column with this heading, or else with one that is nearly the same."""
        for spelling in (str, normalize_name, lambda heading: as_one_word(heading) or heading):
            found = [c for c in self.columns if spelling(c.heading) == spelling(str(name))]
            if len(found) > 1:
                raise ModelError(f"Two columns are headed {name!r}. Rename one.")
            if found:
                return found[0]
        raise ModelError(
            f"There is no column {name!r}. The columns are {listed(self.headings, 30)}."
        )

    def columns_except(self, taken: UsedColumns) -> list[Column]:
        return [column for column in self.columns if column not in taken]

    def column_or_last_left(self, name: str | None, taken: UsedColumns) -> Column:
        """Return the column of that name, or else the only one that is not taken."""
        if name is not None:
            return self.column(name)
        others = [column for column in self.columns_except(taken) if column.heading]
        if len(others) != 1:
            raise ModelError(
                f"Say which column to read, with column=...: {listed(self.headings, 30)}."
            )
        return others[0]

    def where(self, row: int) -> str:
        return f"Line {self.rows[row].line}"


def find_record(rows: list[Row], formats: Formats, wanted: str | None = None) -> Record:
    """Return the table in a file's rows. `wanted` is a heading that it is known to have."""
    width = Counter(len(row.cells) for row in rows[:200]).most_common(1)[0][0]
    most_filled = max(row.filled for row in rows[:200])
    start = _table_start(rows, width, most_filled, wanted)
    head, body = rows[start].cells, rows[start + 1 :]
    units: list[str] = []
    if not _is_heading(head, body, wanted):
        head, body = _numbered_headings(len(head)), rows[start:]
    elif len(body) > 1 and _are_units(body[0].cells, body[1:21]):
        units, body = body[0].cells, body[1:]
    if most_filled > 1:
        body = _without_footer(body)
    body = [row for row in body if row.cells != head]
    if not body:
        raise ModelError("The file has a heading but no rows under it.")
    if len(head) == width - 1 and _has_row_names(body, width):
        head = ["", *head]
    for row in body:
        if any(row.cells[len(head) :]):
            raise ModelError(
                f"Line {row.line} has more cells than the heading. Is a comma unquoted?"
            )
    return Record(head, body, formats, units)


def is_number_or_time(cell: str) -> bool:
    """Return whether a cell is a number, a date or a time, and so no ordinary heading."""
    is_time = cell[:1].isdigit() and dates.looks_like_clock(cell)
    return bool(re.fullmatch(r"[-.,:]*\d[-\d.,:]*", cell)) or is_time or dates.looks_like_date(cell)


def _numbered_headings(count: int) -> list[str]:
    """Return the headings of a table that has none of its own."""
    return [str(k + 1) for k in range(count)]


def _table_start(rows: list[Row], width: int, most_filled: int, wanted: str | None) -> int:
    """Return the position of the wanted heading, or else of the first well-filled row."""
    for k, row in enumerate(rows[:20]):
        if wanted is not None and normalize_name(str(wanted)) in map(normalize_name, row.cells):
            return k
    for k, row in enumerate(rows):
        is_dated = row.cells[0][:1].isdigit() and dates.looks_like_date(row.cells[0])
        if is_dated or (row.filled > most_filled / 2 and len(row.cells) >= width - 1):
            return k
    return len(rows) - 1


def _is_heading(cells: list[str], body: list[Row], wanted: str | None) -> bool:
    """Return whether a table's first row names its columns, and is not an observation."""
    if any(map(is_number_or_time, cells)):
        return _is_heading_of_waves(cells, body)
    if wanted is not None or _is_common_heading(cells[0]):
        return True
    if re.search(ARROW, cells[-1]) and body and re.search(ARROW, body[0].cells[-1]):
        return False  # a journey, like the next
    if len(cells) > 1:
        rows = [row.cells for row in body[:200] if row.cells != cells]
        recurs = any(a and a == b for row in rows for a, b in zip(cells, row, strict=False))
        return not recurs or any(map(_is_common_heading, cells))
    if normalize_name(cells[0]) in {normalize_name(row.cells[0]) for row in body}:
        return False
    if not all(re.match(r"[-\d.]", row.cells[0]) for row in body[1:] or body):
        warn(f"{cells[0]!r} occurs only on the first line, so it was taken for a heading.")
    return True


def _is_heading_of_waves(cells: list[str], body: list[Row]) -> bool:
    """Return whether a row's numbers, years or dates are the headings of a panel's waves."""
    waves = [k for k, cell in enumerate(cells) if is_number_or_time(cell)]
    if len({cells[k] for k in waves}) < max(len(waves), 2):
        return False
    below = {row.cell(k) for row in body[:200] for k in waves}
    if all(_YEAR.fullmatch(cells[k]) for k in waves) and not any(map(_YEAR.fullmatch, below)):
        return True
    has_id = not re.search(r"\d", cells[0]) and is_id(cells[0] or "id")
    return has_id or not any(map(is_number_or_time, below))


def _is_common_heading(cell: str) -> bool:
    if len(cell) <= 3:  # a state may be called s or t
        return False
    is_listed = normalize_name(cell) in VOCABULARY["common_headings"]
    return is_listed or is_journey(cell) or is_duration(cell) or bool(time_meaning(cell))


def _are_units(cells: list[str], below: list[Row]) -> bool:
    """Return whether a row has units where the rows below have numbers, and no cell of theirs."""
    found = len(cells) > 1 and set(cells) <= {"", "-"}
    for k, cell in enumerate(cells):
        if is_missing_marker(cell):
            continue
        column = list(filter(None, column_of(below, k)))
        if is_number_or_time(cell) or cell in column:
            return False
        if is_unit(cell) and sum(map(is_number_or_time, column)) > len(column) / 2:
            found = True
    return found


def _without_footer(body: list[Row]) -> list[Row]:
    """Return the rows without the notes and totals under them."""
    rows = list(body)
    while rows and rows[-1].filled == 1:
        first = rows[-1].cells[0]
        is_prose = re.search(r"[^\W\d]{3}.* .*[^\W\d]{3}", first)
        if not is_prose or any(row.cells[0] == first for row in rows[: min(len(rows) - 1, 200)]):
            break
        rows.pop()
    if rows and normalize_name(rows[-1].cells[0]).rstrip(":") in TOTALS:
        line, (first, *_) = rows.pop()
        warn(f"Line {line} begins with {first!r}, so it was left out as a summary.")
    return rows


def _has_row_names(body: list[Row], width: int) -> bool:
    """Return whether rows are one cell longer because R gave their names no heading."""
    names = column_of(body[:200], 0)
    return len(set(names)) == len(names) and any(any(row.cells[width - 1 :]) for row in body)


def repeat_by_count(record: Record, sequences: list[Row], taken: list[Column]) -> list[Row]:
    """Return each row's sequence as many times as a column of counts says that it was seen."""
    named = [column for column in record.columns_except(taken) if column.heading]
    numeric = [c for c in named if c.is_numeric and not is_id(c.heading) and not c.meaning]
    counts = [c for c in numeric if weight_kind(c.heading) == "counts" or c.heading.lower() == "n"]
    if len(counts) != 1:
        # Beside an id, such a column of a panel is an age or the like.
        has_ids = len(taken) > 1 and is_id(record.headings[0])
        possible = [column for column in numeric if column.distinct - {"0", "1"}]
        if possible and not has_ids:
            warn(
                f"Each sequence was counted once. If {possible[0].heading!r} says how often it was "
                "seen, head that column 'count'."
            )
        return sequences
    copies: list[Row] = []
    steps = 0
    for row, count in zip(sequences, counts[0].values, strict=True):
        if not (isinstance(count, float) and count >= 0 and count.is_integer()):
            raise ModelError(f"Line {row.line}: {count!r} is not a count. Give a whole number.")
        steps += int(count) * len(row.cells)
        if steps > MAX_LINES:
            raise ModelError(
                f"The sequences come to over {MAX_LINES:,} steps. Count their moves, and read "
                "those with read_chain."
            )
        copies += [row] * int(count)
    if not copies:
        raise ModelError("Every sequence has a count of 0.")
    return copies

"""Records with a whole sequence in each row, in one cell ("ad > search > buy") or in many."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Literal

from sojourn.errors import ModelError, listed, warn

from ..files.grid import ARROW, Row, column_of, counts_up, trim
from ..files.headings import is_id, is_journey, is_missing_marker, is_state
from .observed import has_arrows, split_journey, warn_if_hierarchy
from .record import Record, is_number_or_time, repeat_by_count
from .subjects import ID_CODE
from .time_columns import time_candidates

Separator = str | Literal[False] | None

_LIST_SEPARATORS = [r"\s*,\s*", r"\s*;\s*", r"\s*\|\s*"]
# A single state's name may well hold these.
_JOINERS, _SPACE = [r"\s*[-–]\s*", r"\s*/\s*"], r"\s+"


def read_journeys(record: Record, name: str | None, separator: Separator) -> Record | None:
    """Return the long form of a column of journeys, or None unless there is exactly one."""
    columns = record.columns if name is None else [record.column(name)]
    is_timed = any(time_candidates(record, columns if name else []))
    found = [
        (column, pattern)
        for column in columns
        if (pattern := _find_separator(column.cells, column.heading, separator, is_timed))
    ]
    if len(found) != 1:
        return None
    column, pattern = found[0]
    rows = [Row(row.line, split_journey(row.cell(column.position), pattern)) for row in record.rows]
    return Record.of_sequences(repeat_by_count(record, rows, [column]))


def _find_separator(
    column: list[str], heading: str, separator: Separator, is_timed: bool
) -> str | None:
    """Return the pattern that separates the states in a cell, or None if each is one state.

    `separator` is the user's. `is_timed` says that some other column gives each row a time.
    """
    if separator is False:
        return None
    cells = list(dict.fromkeys(column))[:1000]
    if separator is not None:
        if not (isinstance(separator, str) and separator):
            raise ModelError(f"separator is {separator!r}. Give text, such as '>', or False.")
        is_used = any(separator in cell for cell in cells)
        return rf"\s*{re.escape(separator)}\s*" if is_used else None
    is_headed_journey = is_journey(heading)
    if is_timed and not is_headed_journey:
        if has_arrows(cells):
            _warn_not_split(cells)
        return None
    if not has_arrows(cells):
        return _guess_punctuation(cells[:200], is_headed_journey and not is_timed)
    if not is_headed_journey:
        warn_if_hierarchy(cells, "pass separator=False")
    return ARROW


def _guess_punctuation(cells: Collection[str], is_headed_journey: bool) -> str | None:
    """Return the pattern of a comma, a hyphen or the like, if a few states recur between them."""
    for pattern in (*_LIST_SEPARATORS, *_JOINERS, _SPACE):
        journeys = [split_journey(cell, pattern) for cell in cells if cell]
        steps = [step for journey in journeys for step in journey]
        are_few = len(set(steps)) <= 0.75 * len(steps)
        has_revisits = are_few and any(len(j) > 2 and len(set(j)) < len(j) for j in journeys)
        may_be_list = pattern in _LIST_SEPARATORS or (are_few and pattern in _JOINERS)
        if not all(steps) or not (has_revisits or (may_be_list and len(steps) > 2 * len(journeys))):
            continue
        lengths = set(map(len, journeys)) - {1}
        if is_headed_journey or (has_revisits and len(lengths) > 1):
            return pattern
        if are_few and not all(map(str.isdecimal, steps)):  # they may be states with parts
            _warn_not_split(cells)
        break
    return None


def _warn_not_split(cells: Collection[str]) -> None:
    warn(
        f"Each cell such as {max(cells, key=len)!r:.60} was read as one state. If it is a journey, "
        "pass what parts its states, as in separator='>'. If not, pass separator=False."
    )


def read_unheaded(rows: list[Row], separator: Separator) -> Record | None:
    """Return the long form of rows that are each a sequence, or None if they are a table."""
    if all(row.filled == 1 for row in rows):
        return _read_single_cells(rows, separator)
    top = _below_heading([_unpadded(row) for row in rows[:200] if not row.is_note])
    if not top or not _are_sequences(top):
        return None
    rows = trim([row for row in rows if row.line >= top[0].line])
    return Record.of_sequences(_without_ids([_unpadded(row) for row in rows if not row.is_note]))


def _read_single_cells(rows: list[Row], separator: Separator) -> Record | None:
    """Return the long form of lines that each hold a journey in their only cell, or None."""
    cells = ["".join(row.cells) for row in rows]
    if len(cells) > 1 and is_journey(cells[0]):
        pattern = _find_separator(cells[1:], cells[0], separator, is_timed=False)
    else:
        pattern = _find_separator(cells, "", separator, is_timed=False)
    if pattern is None:
        return None
    rows = [
        Row(row.line, split_journey(re.sub(r"^[\w-]+: ", "", cell), pattern))  # s1: a > b
        for row, cell in zip(rows, cells, strict=True)
    ]
    if pattern != ARROW:
        states = {cell for row in rows[1:] for cell in row.cells}
        has_title = len(rows) > 1 and not states & set(rows[0].cells)
        rows = _without_ids(rows[1:] if has_title else rows)
    states = {cell for row in rows if len(row.cells) > 1 for cell in row.cells}
    used = [k for k, row in enumerate(rows) if row.cells[0] in states]
    return Record.of_sequences(rows[used[0] : used[-1] + 1]) if used else None


def _unpadded(row: Row) -> Row:
    """Return a row without the empty cells that a spreadsheet puts at its end."""
    return row.cut(0, max(k for k, cell in enumerate(row.cells) if cell) + 1)


def _below_heading(rows: list[Row]) -> list[Row]:
    """Return the rows without a heading such as "id, sequence"."""
    rows = trim(rows) if rows else []
    if len(rows) > 1 and len(head := rows[0].cells) <= 2 and len(rows[1].cells) > 2:
        is_named = len(head) == 1 or is_id(head[0])
        if is_named and (is_journey(head[-1]) or is_state(head[-1])):
            return rows[1:]
    return rows


def _are_sequences(rows: list[Row]) -> bool:
    """Return whether the same states turn up in different columns, the first row included."""
    width = max(len(row.cells) for row in rows)
    is_ragged = any(len(row.cells) < width for row in rows)
    places = {(k, cell) for row in rows for k, cell in enumerate(row.cells)}
    places = {(k, cell) for k, cell in places if not is_missing_marker(cell)}
    states = {cell for k, cell in places if k or not is_ragged}
    if any(
        is_number_or_time(cell) and not re.fullmatch(r"-?\d{1,6}(\.0)?", cell) for cell in states
    ):
        return False
    firsts = {row.cells[0] for row in rows}
    if is_ragged and len(firsts) == len(rows) and all(map(ID_CODE.fullmatch, firsts)):
        return True
    corner = rows[0].cells[0]
    top = [cell for cell in rows[0].cells[1:] if not is_missing_marker(cell)]
    below = {cell for row in rows if row.cells != rows[0].cells for cell in row.cells}
    top_is_data = bool(below & set(top)) or len(set(top)) < len(top) or corner in top
    if not top_is_data or not corner or is_id(corner):
        return False
    uses = Counter(cell for _, cell in places)
    sharing_columns = {k for k, cell in places if uses[cell] > 1}
    if len(sharing_columns) < max(2, (width - 1) / 2):
        return False
    if not is_ragged and all(map(is_number_or_time, top)):
        if width < 4:
            return False  # it may as well be an id, a time and a state
        warn("The file has no heading, so each row was read as one sequence.")
    return True


def _without_ids(rows: list[Row]) -> list[Row]:
    """Return the rows without their first cells, if those name the sequences."""

    def is_code(cell: str) -> bool:
        return bool(ID_CODE.fullmatch(cell)) or is_number_or_time(cell)

    firsts = column_of(rows, 0)
    states = {cell for row in rows for cell in row.cells[1:]}
    are_apart = not states & set(firsts)  # no first cell is also a state
    are_distinct = len(set(firsts)) == len(firsts) > 1
    rest = [row.cut(1) for row in rows]
    if are_apart and all(map(is_code, firsts)) and not all(map(is_code, states)):
        return rest
    if not (are_distinct and (are_apart or counts_up(firsts))):
        return rows
    if not (
        are_apart and all(map(ID_CODE.fullmatch, firsts)) and all(map(is_number_or_time, states))
    ):
        warn(
            f"The first cells, such as {listed(firsts, 2)}, were taken to name the sequences. "
            "If they are states, put a column of ids before them."
        )
    return rest

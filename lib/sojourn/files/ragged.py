"""Rows with no heading that are each a sequence, of any length, perhaps after an id."""

import re
from collections import Counter

from ..errors import listed, warn
from .columns import MISSING, Record
from .framing import is_figure
from .headings import is_journey, is_state, names_a_subject
from .journeys import Separator, pattern_in
from .reading import ARROW, Row
from .shapes import counts_up, is_note, trimmed
from .steps import steps_of
from .subjects import CODE

_SAMPLE = 200


def unheaded_rows(rows: list[Row], separator: Separator) -> Record | None:
    """Return the long form of such rows, or None if they are a table of columns."""
    if all(row.filled == 1 for row in rows[:_SAMPLE]) and all(row.filled == 1 for row in rows):
        return _one_to_a_cell(trimmed(rows), separator)
    top = _below_heading([_filled(row) for row in rows[:_SAMPLE]])
    if not top or not _are_sequences(top):
        return None
    rows = [_filled(row) for row in trimmed([row for row in rows if row.line >= top[0].line])]
    return Record.of_sequences(_without_ids([row for row in rows if not is_note(row)]))


def _one_to_a_cell(rows: list[Row], separator: Separator) -> Record | None:
    cells = ["".join(row.cells) for row in rows]
    is_headed = len(cells) > 1 and is_journey(cells[0])
    pattern = pattern_in(cells[is_headed:], cells[0] if is_headed else "", separator)
    if pattern is None:
        return None
    rows = [
        Row(row.line, steps_of(re.sub(r"^[\w-]+: ", "", cell), pattern))  # s1: a > b
        for row, cell in zip(rows, cells, strict=True)
    ]
    states = {cell for row in rows[1:] for cell in row.cells}
    if len(rows) > 1 and pattern != ARROW and not states & set(rows[0].cells):
        rows = rows[1:]  # a heading or a title
    if pattern != ARROW:
        rows = _without_ids(rows)
    states = {cell for row in rows if len(row.cells) > 1 for cell in row.cells}
    moving = [k for k, row in enumerate(rows) if row.cells[0] in states]
    return Record.of_sequences(rows[moving[0] : moving[-1] + 1]) if moving else None


def _filled(row: Row) -> Row:
    """Return a row without the empty cells with which a spreadsheet pads it."""
    end = max(k for k, cell in enumerate(row.cells) if cell)
    return Row(row.line, row.cells[: end + 1])


def _below_heading(rows: list[Row]) -> list[Row]:
    """Return the rows under any titles, and under a heading such as "id, sequence"."""
    rows = [row for row in rows if not is_note(row)]
    rows = trimmed(rows) if rows else []
    if len(rows) > 1 and len(head := rows[0].cells) <= 2 and len(rows[1].cells) > 2:
        is_named = len(head) == 1 or names_a_subject(head[0], "")
        if is_named and (is_journey(head[-1]) or is_state(head[-1])):
            return rows[1:]
    return rows


def _are_sequences(rows: list[Row]) -> bool:
    """Return whether the same states turn up in different columns, the first row included."""
    width = max(len(row.cells) for row in rows)
    is_ragged = any(len(row.cells) < width for row in rows)
    places = {(k, cell) for row in rows for k, cell in enumerate(row.cells)}
    places = {(k, cell) for k, cell in places if cell.casefold() not in MISSING}
    states = {cell for k, cell in places if k or not is_ragged}
    if any(is_figure(cell) and not re.fullmatch(r"-?\d{1,6}(\.0)?", cell) for cell in states):
        return False
    firsts = {row.cells[0] for row in rows}
    if is_ragged and len(firsts) == len(rows) and all(map(CODE.fullmatch, firsts)):
        return True
    uses = Counter(cell for _, cell in places)
    sharing = {k for k, cell in places if uses[cell] > 1}
    top = [cell for cell in rows[0].cells[1:] if cell.casefold() not in MISSING]
    below = {cell for row in rows if row.cells != rows[0].cells for cell in row.cells}
    is_data = bool(below & set(top)) or len(set(top)) < len(top) or rows[0].cells[0] in top
    if not is_data or names_a_subject(rows[0].cells[0], "") or not rows[0].cells[0]:
        return False
    if len(sharing) < max(2, (width - 1) / 2):
        return False
    if not is_ragged and all(map(is_figure, top)):
        if width < 4:
            return False  # it may as well be an id, a time and a state
        warn("The file has no heading, so each row was read as one sequence.")
    return True


def _without_ids(rows: list[Row]) -> list[Row]:
    """Return the rows without their first cells, if those name the sequences."""
    firsts = [row.cells[0] for row in rows]
    states = {cell for row in rows for cell in row.cells[1:]}
    are_apart = not states & set(firsts)
    are_distinct = len(set(firsts)) == len(firsts) > 1

    def is_code(cell: str) -> bool:
        return bool(CODE.fullmatch(cell)) or is_figure(cell)

    if are_apart and all(map(is_code, firsts)) and not all(map(is_code, states)):
        return [Row(line, cells[1:]) for line, cells in rows]
    if are_distinct and (are_apart or counts_up(firsts)):
        if not (are_apart and all(map(CODE.fullmatch, firsts)) and all(map(is_figure, states))):
            warn(
                f"The first cells, such as {listed(firsts, 2)}, were taken to name the sequences. "
                "If they are states, put a column of ids before them."
            )
        return [Row(line, cells[1:]) for line, cells in rows]
    return rows

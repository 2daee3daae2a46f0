"""Records with a whole sequence in each row, in one cell ("ad > search > buy") or in many."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Literal

from sojourn.errors import ModelError, listed, warn

from ..chains.shapes import counts_up, is_note, trimmed
from ..files.grid import ARROW, Row
from ..files.headings import is_journey, is_state, names_a_subject
from .record import MISSING, Record, is_figure, repeated
from .subjects import CODE
from .time_columns import candidates

_POINTS = re.compile(r"[^<>]+?[>→⟶⇒➔»›](?!=)[^<]+")
_IN_LISTS = [r"\s*,\s*", r"\s*;\s*", r"\s*\|\s*"]
_IN_NAMES = [r"\s*[-–]\s*", r"\s*/\s*", r"\s+"]  # a single state's name may well hold these


def steps_of(cell: str, pattern: str) -> list[str]:
    """Return the states of a journey, without the brackets and quotation marks of a list."""
    listed = re.fullmatch(r"\[(.*)\]|\((.*,.*)\)", cell) if not re.search("[)\\]].", cell) else None
    steps = re.split(pattern, listed[1] or listed[2] or "" if listed else cell)
    steps = [step.strip("'\" ") for step in steps]
    return steps if steps[-1] or len(steps) == 1 else steps[:-1]


def has_arrows(cells: Collection[str]) -> bool:
    """Return whether arrows part states in these cells, as they do not in "age > 65"."""
    pairs = [steps_of(cell, ARROW) for cell in cells if _POINTS.fullmatch(cell[:1000])]
    return not all(len(s) == 2 and s[1][:1].isdigit() and not s[0].isdigit() for s in pairs)


def weak_separator(cells: Collection[str], is_expected: bool) -> str | None:
    """Return a comma, a hyphen or the like, if the same few states recur between them."""
    for pattern in _IN_LISTS + _IN_NAMES:
        journeys = [steps_of(cell, pattern) for cell in cells if cell]
        steps = [step for journey in journeys for step in journey]
        lengths = set(map(len, journeys)) - {1}
        are_few = len(set(steps)) <= 0.75 * len(steps)
        returns = are_few and any(len(set(journey)) < len(journey) > 2 for journey in journeys)
        is_list = len(steps) > 2 * len(journeys) and (
            pattern in _IN_LISTS or (are_few and pattern != _IN_NAMES[-1])
        )
        if not all(steps) or not (returns or is_list):
            continue
        if is_expected or (returns and len(lengths) > 1):
            return pattern
        if are_few and not all(map(str.isdecimal, steps)):  # they may be states with parts
            mention_whole(cells)
        break
    return None


def mention_whole(cells: Collection[str]) -> None:
    warn(
        f"Each cell such as {max(cells, key=len)!r:.60} was read as one state. If it is a journey, "
        "pass what parts its states, as in separator='>'. If not, pass separator=False."
    )


def mention_hierarchy(cells: Collection[str], remedy: str) -> None:
    """Warn if each step always follows the same one, as in the categories of a shop."""
    journeys = [steps_of(cell, ARROW) for cell in cells]
    moves = {move for steps in journeys for move in zip(["", *steps], steps, strict=False)}
    if len(cells) > 2 and len(moves) == len({step for _, step in moves}):
        warn(f"{max(cells, key=len)!r:.60} was read as a journey. If it is one state, {remedy}.")


Separator = str | Literal[False] | None


def journeys_in(record: Record, name: str | None, separator: Separator) -> Record | None:
    """Return the long form of a column of journeys, or None if there is no such column."""
    columns = list(range(len(record.headings))) if name is None else [record.index(name)]
    is_timed = any(candidates(record, columns if name else []))
    found = {}
    for k in columns:
        heading = record.headings[k]
        if pattern := pattern_in(record.text(k), heading, separator, is_timed):
            found[k] = pattern
    if len(found) != 1:
        return None
    ((k, pattern),) = found.items()
    rows = [
        Row(row.line, steps_of(cell, pattern))
        for row, cell in zip(record.rows, record.text(k), strict=True)
    ]
    return Record.of_sequences(repeated(record, rows, [k]))


def pattern_in(
    column: list[str], heading: str, separator: Separator, is_timed: bool = False
) -> str | None:
    """Return the pattern that parts the states in these cells, or None if each is one state."""
    if separator is False:
        return None
    cells = list(dict.fromkeys(column))[:1000]
    if separator is not None:
        if not (isinstance(separator, str) and separator):
            raise ModelError(f"separator is {separator!r}. Give text, such as '>', or False.")
        is_used = any(separator in cell for cell in cells)
        return rf"\s*{re.escape(separator)}\s*" if is_used else None
    is_expected = is_journey(heading)
    if has_arrows(cells):
        if is_timed and not is_expected:
            mention_whole(cells)
            return None
        if not is_expected:
            mention_hierarchy(cells, "pass separator=False")
        return ARROW
    if is_timed and not is_expected:
        return None
    return weak_separator(cells[:200], is_expected and not is_timed)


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

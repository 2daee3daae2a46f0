"""A record with a whole sequence in one cell of each row."""

import re
from typing import Literal

from ..errors import ModelError, warn
from .columns import Record
from .headings import is_journey, kind_of_weight, names_a_subject, of_time
from .reading import ARROW, MAX_LINES, Row
from .steps import has_arrows, mention_hierarchy, mention_whole, steps_of, weak_separator
from .time_columns import candidates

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
    return Record.of_sequences(_repeated(record, rows, k))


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


def _repeated(record: Record, journeys: list[Row], apart_from: int) -> list[Row]:
    """Return each journey as many times as a column of counts says that it was made."""
    numeric = [
        k
        for k, heading in enumerate(record.headings)
        if k != apart_from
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
        for k in [k for k in numeric if set(record.text(k)) - {"0", "1"}][:1]:
            warn(
                f"Each journey was counted once. If {record.headings[k]!r} says how often it was "
                "made, head that column 'count'."
            )
        return journeys
    repeated: list[Row] = []
    steps = 0
    for journey, count in zip(journeys, record.values(counted[0]), strict=True):
        if not (isinstance(count, float) and count >= 0 and count.is_integer()):
            raise ModelError(f"Line {journey.line}: {count!r} is not a count. Give a whole number.")
        if (steps := steps + int(count) * len(journey.cells)) > MAX_LINES:
            raise ModelError(
                f"The journeys come to over {MAX_LINES:,} steps. Count their moves, and read those "
                "with read_chain."
            )
        repeated += [journey] * int(count)
    if not repeated:
        raise ModelError("Every journey has a count of 0.")
    return repeated

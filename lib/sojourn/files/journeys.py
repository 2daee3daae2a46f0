"""A record with a whole sequence in one cell of each row."""

import re
from typing import Literal

from ..errors import ModelError
from .columns import Record
from .frequencies import repeated
from .headings import is_journey
from .reading import ARROW, Row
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

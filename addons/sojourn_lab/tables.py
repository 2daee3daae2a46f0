"""A table of results, for a notebook to show."""

from collections.abc import Mapping
from typing import TypeVar

from sojourn.notation.text import Table

Heading = TypeVar("Heading")


def table(columns: Mapping[Heading, object], label: str = "") -> Table:
    """Return a table that a notebook shows.

    Args:
        columns: By heading, mappings to set side by side; or plain values, which get a row each.
        label: The heading of the first column.

    >>> table({"theory": {0: 0.5, 1: 0.5}, "seen": {0: 0.48, 1: 0.52}}, "state")
    state  theory  seen
        0     0.5  0.48
        1     0.5  0.52
    """
    mappings = [column for column in columns.values() if isinstance(column, Mapping)]
    if len(mappings) < len(columns):
        return Table([label, "value"], columns.items())
    keys = dict.fromkeys(key for column in mappings for key in column)
    rows = [[key, *(column.get(key, "") for column in mappings)] for key in keys]
    return Table([label, *columns], rows)

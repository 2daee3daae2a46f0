"""Labelled tables, in HTML for notebooks and in plain text for everywhere else."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from .text import as_text, escaped
from .values import is_formula

Heading = TypeVar("Heading")

MAX_ROWS = 30


def _cell(value: object) -> str:
    if not is_formula(value):
        return escaped(as_text(value))
    import html

    from .printing import latex

    return f"$\\displaystyle {html.escape(latex(value))}$"


class Table:
    """Rows of values under column headings. The first value of a row is its label."""

    def __init__(
        self, headings: Sequence[object], rows: Iterable[Sequence[object]], note: str = ""
    ) -> None:
        self.headings, self.rows, self.note = list(headings), [list(row) for row in rows], note

    def __repr__(self) -> str:
        lines = [[str(heading) for heading in self.headings]]
        lines += [[as_text(value) for value in row] for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        text = ["  ".join(map(str.rjust, line, widths)) for line in lines]
        return "\n".join([*text, self.note] if self.note else text)

    def _repr_html_(self) -> str:
        head = "".join(f'<th scope="col">{escaped(heading)}</th>' for heading in self.headings)
        body = "".join(
            f'<tr><th scope="row">{_cell(label)}</th>'
            + "".join(f"<td>{_cell(value)}</td>" for value in values)
            + "</tr>\n"
            for label, *values in self.rows
        )
        note = f"<p>{escaped(self.note)}</p>" if self.note else ""
        return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>{note}"


def matrix_table(
    name: str, states: Sequence[object], rows: Iterable[Sequence[object]], note: str = ""
) -> Table:
    """A square matrix, with the states along the top and down the side."""
    body = ([state, *row] for state, row in zip(states, rows, strict=True))
    return Table([f"{name}: from ↓ to →", *states], body, note)


class ShownAsTable:
    """For objects that display themselves as their `_table()`."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


def table(columns: Mapping[Heading, object], label: str = "") -> Table:
    """Mappings side by side, one column each; or, given plain values, one row each.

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

"""Values and tables as plain text, and as HTML in which the user's text stays text."""

import math
import re
from collections.abc import Iterable, Sequence

from .values import Weight, is_formula

MAX_ROWS = 30


def as_text(value: object, digits: int = 4) -> str:
    """Return a number or a formula in plain Unicode.

    >>> from fractions import Fraction
    >>> from sojourn.notation.formulas import read
    >>> as_text(read("2*lambda_A", "")), as_text(1 / 3), as_text(Fraction(1, 3))
    ('2λA', '0.3333', '1/3')
    """
    if isinstance(value, float):
        if math.isinf(value):
            return "∞" if value > 0 else "−∞"
        text = f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"
        return "−" + text[1:] if text[0] == "-" else text
    if hasattr(value, "free_symbols"):
        from . import printing

        return printing.text(value)
    return str(value)


def in_full(weight: Weight) -> str:
    """Return a weight to twelve digits, for a message about one that is only slightly wrong."""
    return as_text(weight if is_formula(weight) else float(weight), 12)


def joined(items: Iterable[str]) -> str:
    """Return a list in words.

    >>> joined("abc")
    'a, b and c'
    """
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def printable(text: str) -> str:
    """Return text on one line, with nothing in it that could move a terminal's cursor."""
    return "".join(character if character.isprintable() else " " for character in text)


def escaped(text: object) -> str:
    """Return text that HTML, Markdown and MathJax will all leave as it is."""
    import html

    safe = re.sub(r"[*_`\[\]|~]", lambda mark: f"&#{ord(mark[0])};", html.escape(str(text)))
    # MathJax does not look for a formula across elements.
    return re.sub(r"[$\\]", lambda mark: f"<span>&#{ord(mark[0])};</span>", safe)


def _cell_html(value: object) -> str:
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
            f'<tr><th scope="row">{_cell_html(label)}</th>'
            + "".join(f"<td>{_cell_html(value)}</td>" for value in values)
            + "</tr>\n"
            for label, *values in self.rows
        )
        note = f"<p>{escaped(self.note)}</p>" if self.note else ""
        return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>{note}"


def matrix_table(
    name: str, states: Sequence[object], rows: Iterable[Sequence[object]], note: str = ""
) -> Table:
    """Return a square matrix as a table, with the states along the top and down the side."""
    body = ([state, *row] for state, row in zip(states, rows, strict=True))
    return Table([f"{name}: from ↓ to →", *states], body, note)


class ShownAsTable:
    """A base class for objects that display themselves as their `_table()`."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()

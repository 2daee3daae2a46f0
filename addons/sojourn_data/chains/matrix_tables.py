"""A table as a matrix, with names along the top, down the side, on both or on neither."""

import math
import re
from collections.abc import Sequence

from sojourn.errors import ModelError, listed, warn

from ..files.grid import TOTALS, Row, loose
from ..files.headings import end_of_arrow, words
from .shapes import Entry, Shape, counts_up, is_number, is_wordy, trimmed


def of_rows(rows: list[list[str]], names: list[str] | None) -> Shape:
    """Rows that are known to hold weights and nothing else."""
    if not rows:
        raise ModelError("The matrix is empty.")
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows):
            raise ModelError(
                f"The matrix is not square: it has {len(rows)} row{'s' * (len(rows) > 1)}, and "
                f"row {number} has {len(row)} entries. It needs a row and a column for each state."
            )
    if names is not None and len(names) != len(rows):
        raise ModelError(f"There are {len(names)} names for {len(rows)} rows. Name one a row.")
    return _square(names or [str(i) for i in range(len(rows))], [Row(0, row) for row in rows])


def matrix_in(rows: list[Row], every_row: list[Row]) -> Shape | None:
    """The table as it stands, or else without its remarks or the numbers of its rows."""
    inner = trimmed(rows)
    tidy = _tidied(inner)
    if tidy == inner:
        return _matrix(rows, every_row)
    whole, fault = None, None
    try:
        whole = _matrix(rows, every_row)
    except ModelError as found:
        fault = found
    if whole and _is_numeric(whole):
        return whole
    try:
        tidied = _matrix(tidy, tidy)
    except ModelError:
        if whole:
            return whole
        raise
    if tidied and _is_numeric(tidied):
        return tidied
    if tidied and not whole:
        warn("A column that holds no weights was left out. Check the chain's arrows.")
    if fault and not tidied:
        raise fault
    return whole or tidied


def _is_numeric(shape: Shape) -> bool:
    texts = {entry.text for entry in shape.entries}
    return all(is_number(text) or not re.search(r"[^\W\deE]", text) for text in texts)


def _tidied(rows: list[Row]) -> list[Row]:
    """Without remarks, row numbers beside names, or the line on which pandas names its index."""
    if len(rows) > 2 and rows[1].filled == 1 and rows[1].cells[0] not in ("", *rows[0].cells):
        rows = [rows[0], *rows[2:]]
    width = max(len(row.cells) for row in rows)
    if width * len(rows) > 4 * sum(len(row.cells) for row in rows):
        return rows  # far too ragged to be a matrix
    head, body = rows[0].cells, rows[1:] or rows

    def column(k: int) -> list[str]:
        return [row.cells[k] if k < len(row.cells) else "" for row in body]

    if counts_up(column(0)) and width > 2 and set(column(1)) <= set(head) and not head[0].isdigit():
        skip = len(head) == width  # R may leave out the heading over the numbers
        return _tidied([Row(rows[0].line, head[skip:]), *(Row(n, c[1:]) for n, c in body)])
    short = int(len(head) == width - 1 and head[0] in set(column(0)) - {""})
    heads, down = [""] * short + head + [""] * width, set(column(0)) - {""}
    remarks = {
        k
        for k in range(1, width)
        if heads[k] not in down
        and not is_number(heads[k])
        and all(not cell or is_wordy(cell) for cell in column(k))
        and (heads[k] or any(column(k)))
    }
    if not remarks or len(remarks) == width - 1:
        return rows
    return [
        Row(line, [c for k, c in enumerate(cells, short * (cells is head)) if k not in remarks])
        for line, cells in rows
    ]


def _square(names: list[str], body: list[Row], order: list[int] | None = None) -> Shape:
    if not all(names):
        raise ModelError(f"A state has no name, among {listed(names)}. Name every row or column.")
    for row in body:
        if any(row.cells[len(names) :]):
            raise ModelError(
                f"Line {row.line} has more entries than there are states, {len(names)}."
            )
    columns = order or range(len(names))
    cells = (
        Entry(i, j, text, row.line)
        for i, row in enumerate(body)
        for j, text in zip(columns, row.cells, strict=False)
    )
    return Shape(names, [entry for entry in cells if entry.text], True)


def _labelled(rows: list[Row]) -> Shape | None:
    """Names along the top and down the side. Columns are matched to rows by name."""
    head, *body = rows
    width = max((len(row.cells) for row in body), default=0)
    corner, *across = [""] * (len(head.cells) == width - 1) + head.cells
    is_weight = is_number(corner) or re.match(r"[-−(\d.]", corner)
    if is_weight or not body or (corner and re.match("1 ?-", body[0].cells[0])):
        return None
    if [end_of_arrow(word) for word in words(corner)] == ["to", "from"]:
        raise ModelError(
            f"The corner says {corner!r}. Here a row is the state you come from and a column the "
            "state you go to, so use the transpose of this matrix."
        )
    across, body = _without_totals(across, body)
    down, weights = [row.cells[0] for row in body], [Row(r.line, r.cells[1:]) for r in body]
    is_alike = across == down and not "".join(down).isascii()  # such as the states 0, ½ and 1
    if not is_alike and any(is_number(name) and not name.isdigit() for name in across + down):
        return None
    for spelling in (str, loose, _without_prefix):
        place = {spelling(name): i for i, name in enumerate(down)}
        if len(place) == len(down) == len(across) and set(map(spelling, across)) == set(place):
            return _square(down, weights, [place[spelling(name)] for name in across])
    is_whole = all(across + down) and len(set(down)) == len(down) and len(set(across)) > 1
    is_square = len(across) == len(down) and is_whole
    for names, numbers in ((across, down), (down, across)):
        is_numbered = is_square and counts_up(list(map(_without_prefix, numbers)))
        if is_numbered and all(n[0].isalpha() for n in names) and (names is across or not corner):
            return _square(names, weights)
    shared = set(across) & set(down) - {""}
    is_words = not any(map(is_number, across + down))
    lacks_some = is_whole and len(shared) == min(len(across), len(down))
    if (
        (is_square and (shared or not corner) and (is_words or not corner and counts_up(across)))
        or (is_words and len(shared) > (2 if corner else 0))
        or (lacks_some and len(across) == width - 1 and _heads_columns(corner, across, down))
    ):
        only = [
            listed([n for n in one if n not in other]) or "none"
            for one, other in ((down, across), (across, down))
        ]
        raise ModelError(
            f"Rows and columns must name the same states, once each. Only in the rows: {only[0]}. "
            f"Only in the columns: {only[1]}. Correct the names, or add what is missing. A state "
            "that is never left needs a row too."
        )
    return None


def _without_totals(across: list[str], body: list[Row]) -> tuple[list[str], list[Row]]:
    """A last row or column of totals is known by its name, or in any language by its sums."""
    rows = [row.cells[1:] for row in body]
    last_row, last_column = body[-1].cells[0], across[-1] if across else ""
    down = not is_number(last_row) and _ends_in_sums(list(zip(*rows, strict=False)))
    along = not is_number(last_column) and _ends_in_sums(rows)
    if len(body) > 1 and loose(last_row) in TOTALS and last_row == last_column and not along:
        warn(
            f"The row and column {last_row!r} were left out as totals. If it is a state, rename it."
        )
    if len(body) > 1 and (loose(last_row) in TOTALS or down and (along or len(body) > len(across))):
        body = body[:-1]
    if len(across) > len(body) and (loose(last_column) in TOTALS or along):
        across, body = across[:-1], [Row(row.line, row.cells[: len(across)]) for row in body]
    return across, body


def _ends_in_sums(rows: Sequence[Sequence[str]]) -> bool:
    try:
        numbers = ([float(cell.replace(",", ".") or 0) for cell in row] for row in rows)
        return len(rows) > 1 and all(
            len(row) > 2 and row[-1] > 0 and math.isclose(sum(row[:-1]), row[-1]) for row in numbers
        )
    except (ValueError, OverflowError):
        return False


def _without_prefix(name: str) -> str:
    """R heads unnamed columns V1 or X1."""
    return re.sub(r"^(?:x|v(?=\d+$)|to |from )", "", loose(name))


def _heads_columns(corner: str, across: list[str], down: list[str]) -> bool:
    """Whether the first row is a heading, and not the weights of a state with the corner's name."""
    return len(set(across)) == len(across) and (bool(corner) or len(down) > 1)


def _names_first(rows: list[Row]) -> list[Row]:
    """With the column that repeats the other columns' headings moved to the front."""
    head = rows[0].cells
    if len(rows) == len(head) > 2 and all(len(row.cells) == len(head) for row in rows):
        for k in range(1, len(head)):
            others = head[:k] + head[k + 1 :]
            if (
                {row.cells[k] for row in rows[1:]} == set(others)
                and _are_names(others)
                and not is_number(others[0])
            ):
                return [Row(n, [c[k], *c[:k], *c[k + 1 :]]) for n, c in rows]
    return rows


def _matrix(rows: list[Row], every_row: list[Row]) -> Shape | None:
    inner = trimmed(rows)
    if shape := _labelled(_names_first(inner)):
        return shape
    between = [row for row in every_row if row.line >= rows[0].line]
    for table in (inner, rows, between):  # blanks may be padding, or zeros
        widths, n = {len(row.cells) for row in table}, len(table)
        down = [row.cells[0] if row.cells else "" for row in table]
        if widths == {n}:
            _refuse_heading(table, 0)
            return _square([str(i) for i in range(n)], table)
        if widths == {n - 1} and _are_names(table[0].cells):
            return _square(table[0].cells, table[1:])
        if widths == {n + 1} and _are_names(down):
            _refuse_heading(table, 1)
            return _square(down, [Row(row.line, row.cells[1:]) for row in table])
    return None


def _refuse_heading(table: list[Row], labels: int) -> None:
    """The table is square only if its first row is taken for weights, and it is unlike the rest."""
    (line, top), *body = table
    if not body or not all(top):
        return
    below = [cell for row in body[:50] for cell in row.cells[labels:] if cell]
    is_words = all(cell[0].isalpha() for cell in top) and all(map(is_number, below))
    is_numbering = (
        labels
        and all(map(str.isdecimal, top[1:]))
        and (
            (not top[0].isdecimal() and all(row.cells[0].isdecimal() for row in body))
            or (counts_up(top[1:]) and "from" in words(top[0]))
        )
    )
    if is_words or is_numbering:
        raise ModelError(
            f"Line {line} looks like a heading of {len(top) - labels} states, "
            f"{listed(top[labels:])}, but the rows under it number {len(body)}. Give each state "
            "a row."
        )


def _are_names(cells: list[str]) -> bool:
    """Different words, or whole numbers that count up, which no row of weights does."""
    if all(cell.isdecimal() for cell in cells):
        return counts_up([cell.lstrip("0") or "0" for cell in cells])
    return (
        all(cells)
        and len(set(cells)) == len(cells)
        and not any(is_number(c) and not c.isdigit() or c[0] in "-−" for c in cells)
    )

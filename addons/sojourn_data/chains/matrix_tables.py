"""A table as a matrix, with names along the top, down the side, on both or on neither."""

import math
import re
from collections.abc import Sequence

from sojourn.errors import ModelError, listed, warn

from ..files.decimals import is_number, to_float
from ..files.grid import Row, column_of, counts_up, normalize_name, trim
from ..files.headings import TOTALS, arrow_end, words
from .chain_text import ChainText, is_wordy, square_matrix


def matrix_in_table(rows: list[Row], every_row: list[Row]) -> ChainText | None:
    """Return the matrix in a table as it stands, or else without its remarks or row numbers."""
    trimmed = trim(rows)
    stripped = _without_extras(trimmed)
    if stripped == trimmed:
        return _as_matrix(rows, every_row)
    whole, fault = None, None
    try:
        whole = _as_matrix(rows, every_row)
    except ModelError as error:
        fault = error
    if whole and _is_numeric(whole):
        return whole
    try:
        part = _as_matrix(stripped, stripped)
    except ModelError:
        if whole:
            return whole
        raise
    if part and _is_numeric(part):
        return part
    if part and not whole:
        warn("A column that holds no weights was left out. Check the chain's arrows.")
    if fault and not part:
        raise fault
    return whole or part


def _is_numeric(parsed: ChainText) -> bool:
    """Return whether no weight has a name in it."""
    texts = {entry.text for entry in parsed.entries}
    return all(is_number(text) or not re.search(r"[^\W\deE]", text) for text in texts)


def _without_extras(rows: list[Row]) -> list[Row]:
    """Return the rows without remarks, row numbers beside names, or pandas's name for its index."""
    if len(rows) > 2 and rows[1].filled == 1 and rows[1].cells[0] not in ("", *rows[0].cells):
        rows = [rows[0], *rows[2:]]
    width = max(len(row.cells) for row in rows)
    if width * len(rows) > 4 * sum(len(row.cells) for row in rows):
        return rows  # far too ragged to be a matrix
    head, body = rows[0].cells, rows[1:] or rows
    is_numbered = counts_up(column_of(body, 0)) and not head[0].isdigit()
    if is_numbered and width > 2 and set(column_of(body, 1)) <= set(head):
        top = rows[0].cut(1) if len(head) == width else rows[0]  # R puts nothing over the numbers
        return _without_extras([top, *(row.cut(1) for row in body)])
    down = set(column_of(body, 0)) - {""}
    offset = 1 if len(head) == width - 1 and head[0] in down else 0  # the corner is left out

    def is_remark(k: int) -> bool:
        heading = rows[0].cell(k - offset)
        if heading in down or is_number(heading):
            return False
        cells = list(filter(None, column_of(body, k)))
        return bool(heading or cells) and all(map(is_wordy, cells))

    remarks = set(filter(is_remark, range(1, width)))
    if not remarks or len(remarks) == width - 1:
        return rows

    def without_remarks(row: Row, first: int) -> Row:
        return Row(row.line, [cell for k, cell in enumerate(row.cells, first) if k not in remarks])

    return [without_remarks(rows[0], offset), *(without_remarks(row, 0) for row in rows[1:])]


def _as_matrix(rows: list[Row], every_row: list[Row]) -> ChainText | None:
    """Return the matrix if the table is square, apart from any names, or else None."""
    trimmed = trim(rows)
    if parsed := _named_on_both_sides(_names_first(trimmed)):
        return parsed
    with_blanks = [row for row in every_row if row.line >= rows[0].line]
    for table in (trimmed, rows, with_blanks):  # blanks may be padding, or zeros
        widths, n = {len(row.cells) for row in table}, len(table)
        if widths == {n}:
            _refuse_heading(table, labels=0)
            return square_matrix([str(i) for i in range(n)], table)
        if widths == {n - 1} and _are_names(table[0].cells):
            return square_matrix(table[0].cells, table[1:])
        if widths == {n + 1} and _are_names(down := column_of(table, 0)):
            _refuse_heading(table, labels=1)
            return square_matrix(down, [row.cut(1) for row in table])
    return None


def _names_first(rows: list[Row]) -> list[Row]:
    """Return the rows with the column that repeats the others' headings moved to the front."""
    head = rows[0].cells
    if len(rows) == len(head) > 2 and all(len(row.cells) == len(head) for row in rows):
        for k in range(1, len(head)):
            others = head[:k] + head[k + 1 :]
            repeats = set(column_of(rows[1:], k)) == set(others)
            if repeats and _are_names(others) and not is_number(others[0]):
                return [Row(line, [cells[k], *cells[:k], *cells[k + 1 :]]) for line, cells in rows]
    return rows


def _named_on_both_sides(rows: list[Row]) -> ChainText | None:
    """Return the matrix, with columns matched to rows by name, or None if a side has no names."""
    head, body = rows[0].cells, rows[1:]
    if not body:
        return None
    width = max(len(row.cells) for row in body)
    # `across` has the names along the top, and `down` those down the side.
    corner, *across = ["", *head] if len(head) == width - 1 else head
    is_weight = is_number(corner) or re.match(r"[-−(\d.]", corner)
    if is_weight or (corner and re.match("1 ?-", body[0].cells[0])):
        return None
    if [arrow_end(word) for word in words(corner)] == ["to", "from"]:
        raise ModelError(
            f"The corner says {corner!r}. Here a row is the state you come from and a column the "
            "state you go to, so use the transpose of this matrix."
        )
    across, body = _without_totals(across, body)
    down, weights = column_of(body, 0), [row.cut(1) for row in body]
    is_alike = across == down and not "".join(down).isascii()  # such as the states 0, ½ and 1
    if not is_alike and any(is_number(name) and not name.isdigit() for name in across + down):
        return None
    for spelling in (str, normalize_name, _without_prefix):
        place = {spelling(name): i for i, name in enumerate(down)}
        if len(place) == len(down) == len(across) and set(map(spelling, across)) == set(place):
            return square_matrix(down, weights, [place[spelling(name)] for name in across])

    # One side may only number the states that the other names.
    is_complete = all(across + down) and len(set(down)) == len(down) and len(set(across)) > 1
    is_square = is_complete and len(across) == len(down)
    if is_square and _only_numbers_them(down, across):
        return square_matrix(across, weights)
    if is_square and not corner and _only_numbers_them(across, down):
        return square_matrix(down, weights)

    # The sides differ. That is a mistake only if both are plainly names.
    shared = set(across) & set(down) - {""}
    are_words = not any(map(is_number, across + down))
    is_misnamed = (are_words and (shared or not corner)) or (not corner and counts_up(across))
    lacks_some = is_complete and len(shared) == min(len(across), len(down))
    is_heading = len(set(across)) == len(across) == width - 1 and (corner or len(down) > 1)
    share_enough = are_words and len(shared) > (2 if corner else 0)
    if (is_square and is_misnamed) or share_enough or (lacks_some and is_heading):
        only_down = listed(name for name in down if name not in across) or "none"
        only_across = listed(name for name in across if name not in down) or "none"
        raise ModelError(
            "Rows and columns must name the same states, once each. Only in the rows: "
            f"{only_down}. Only in the columns: {only_across}. Correct the names, or add what is "
            "missing. A state that is never left needs a row too."
        )
    return None


def _only_numbers_them(numbers: list[str], names: list[str]) -> bool:
    """Return whether one side counts up, as 1, 2 or V1, V2 do, and the other has words."""
    return counts_up(list(map(_without_prefix, numbers))) and all(n[0].isalpha() for n in names)


def _without_prefix(name: str) -> str:
    """Return a name without "to" or "from", or the V or X that R puts before a number."""
    return re.sub(r"^(?:x|v(?=\d+$)|to |from )", "", normalize_name(name))


def _without_totals(across: list[str], body: list[Row]) -> tuple[list[str], list[Row]]:
    """Return both without a last row or column of totals, known by its name or by its sums."""
    rows = [row.cells[1:] for row in body]
    last_row, last_column = body[-1].cells[0], across[-1] if across else ""
    sums_down = not is_number(last_row) and _last_cells_are_sums(list(zip(*rows, strict=False)))
    sums_along = not is_number(last_column) and _last_cells_are_sums(rows)
    if len(body) > 1:
        is_named = normalize_name(last_row) in TOTALS
        if is_named and last_row == last_column and not sums_along:
            warn(
                f"The row and column {last_row!r} were left out as totals. If it is a state, "
                "rename it."
            )
        if is_named or (sums_down and (sums_along or len(body) > len(across))):
            body = body[:-1]
    if len(across) > len(body) and (normalize_name(last_column) in TOTALS or sums_along):
        return across[:-1], [row.cut(0, len(across)) for row in body]
    return across, body


def _last_cells_are_sums(rows: Sequence[Sequence[str]]) -> bool:
    """Return whether each row's last cell is the sum of its others."""
    try:
        numbers = ([to_float(cell or "0") for cell in row] for row in rows)
        return len(rows) > 1 and all(
            len(row) > 2 and row[-1] > 0 and math.isclose(sum(row[:-1]), row[-1]) for row in numbers
        )
    except (ValueError, OverflowError):
        return False


def _refuse_heading(table: list[Row], labels: int) -> None:
    """Refuse a table that is square only with its heading. `labels` counts its columns of names."""
    (line, top), *body = table
    if not body or not all(top):
        return
    below = [cell for row in body[:50] for cell in row.cells[labels:] if cell]
    is_heading = all(cell[0].isalpha() for cell in top) and all(map(is_number, below))
    if labels and all(map(str.isdecimal, top[1:])):  # the states are numbers
        is_corner = not top[0].isdecimal() and all(map(str.isdecimal, column_of(body, 0)))
        is_heading = is_corner or (counts_up(top[1:]) and "from" in words(top[0]))
    if is_heading:
        raise ModelError(
            f"Line {line} looks like a heading of {len(top) - labels} states, "
            f"{listed(top[labels:])}, but the rows under it number {len(body)}. Give each state "
            "a row."
        )


def _are_names(cells: list[str]) -> bool:
    """Return whether the cells are different words, or count up, as no row of weights does."""
    if all(cell.isdecimal() for cell in cells):
        return counts_up([cell.lstrip("0") or "0" for cell in cells])
    if not all(cells) or len(set(cells)) < len(cells):
        return False
    return not any((is_number(cell) and not cell.isdigit()) or cell[0] in "-−" for cell in cells)

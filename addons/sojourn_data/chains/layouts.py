"""Telling the ways of writing a chain apart, and handing each to its reader."""

import re
from collections.abc import Callable

from sojourn.errors import ModelError, listed

from ..files.brackets import TooManyBrackets
from ..files.decimals import is_number
from ..files.grid import Grid, Row, markdown_table, read_grid, trim
from ..files.headings import is_state, is_unit, unit_under_heading
from ..files.units import time_unit_name
from .arrow_lists import headed_list, typed_arrows, unheaded_list
from .cells import read_weights
from .chain_text import ChainText, is_wordy, warn_if_weights
from .matrix_tables import matrix_in_table
from .printouts import latex_matrix, pdf_matrix, printed_matrix, spaced_names, word_matrix
from .source_code import pasted_matrix

# Each returns None if the text is not of its form. They are tried in this order.
_READERS: list[Callable[[str], ChainText | Grid | None]] = [
    latex_matrix,
    word_matrix,
    markdown_table,
    pasted_matrix,
    spaced_names,
    printed_matrix,
    pdf_matrix,
    typed_arrows,
    read_grid,
]


def parse_chain(text: str, layout: str | None) -> ChainText:
    """Return the chain in a text, from the first reader that can read it.

    A table's names may hold brackets, so a text that one reader refuses is offered to the rest.
    """
    faults = []
    for reader in _READERS:
        try:
            found = reader(text)
            parsed = parse_grid(found, layout) if isinstance(found, Grid) else found
        except TooManyBrackets:
            raise
        except ModelError as fault:
            faults.append(fault)
            continue
        if parsed and (not faults or _has_names_and_weights(parsed)):
            return parsed
    raise faults[0]


def _has_names_and_weights(parsed: ChainText) -> bool:
    """Return whether what was parsed is a chain, and not the pieces of some code."""
    try:
        read_weights(parsed._replace(entries=parsed.entries[:100]), None)
    except ModelError:
        return False
    return not any(re.search(r"\\|\[\[|\{\{|^[=&]$|[-=]>|<-", name) for name in parsed.names)


def parse_grid(grid: Grid, layout: str | None) -> ChainText:
    """Return the chain in a table, which may have titles, notes and a row of units."""
    units = _row_of_units(grid.rows)
    table = Grid([row for row in grid.every_row if row is not units]) if units else grid
    parsed = _list_or_matrix(table, layout)
    used = {entry.line for entry in parsed.entries}
    for row in grid.rows:
        if row.line not in used and row.filled == 1:
            warn_if_weights(row.line, "".join(row.cells), parsed.names)
    return parsed._replace(kind="rates") if units and _says_rates(units) else parsed


def _row_of_units(rows: list[Row]) -> Row | None:
    """Return the row under the heading, if it holds only units, and numbers lie below it."""
    for above, row, below in zip(rows[:10], rows[1:], rows[2:], strict=False):
        if any(is_number(cell) and not cell.isdecimal() for cell in above.cells):
            break
        units = {cell for cell in row.cells if not is_state(cell)} - {"", "-", "–", "—"}
        if units:
            first = row.cells[0]
            begins_with_state = first in units and time_unit_name(first)  # such as s or d
            fits = all(map(is_unit, units)) and not begins_with_state
        else:  # only dashes
            fits = not row.cells[0] and all(is_wordy(cell) for cell in above.cells if cell)
        if fits and above.filled > 1 and any(map(is_number, below.cells)):
            elsewhere = {cell for other in rows[:200] if other is not row for cell in other.cells}
            if not units & elsewhere:
                return row
    return None


def _says_rates(row: Row) -> bool:
    """Return whether a row of units gives a rate. Any that would change the weights are refused."""
    units = {cell: unit for cell in row.cells if (unit := unit_under_heading(cell))}
    if len(set(units.values())) > 1 or not all(unit.is_rate for unit in units.values()):
        raise ModelError(
            f"Line {row.line} gives the units {listed(units)}, but the weights must be rates in "
            "one unit, such as per hour. A rate is one over a mean time."
        )
    return bool(units)


def _list_or_matrix(grid: Grid, layout: str | None) -> ChainText:
    """Return the chain in a table, dropping notes below it and titles above it until it reads."""
    rows = grid.rows
    if layout != "matrix" and (parsed := headed_list(rows)):
        return parsed
    while len(rows) > 1 and rows[-1].is_note and rows[-1].cells[0] not in rows[0].cells:
        rows = rows[:-1]
    for _ in range(10):  # each turn drops a title
        if len(rows) == 1 or not rows[0].is_note:
            if layout != "matrix" and (parsed := unheaded_list(rows, forced=layout == "list")):
                return parsed
            if layout != "list" and (parsed := matrix_in_table(rows, grid.every_row)):
                return parsed
            fullest = max(row.filled for row in rows)
            if is_number(rows[0].cells[0]) or rows[0].filled >= max(fullest - 1, min(fullest, 2)):
                break
        rows = rows[1:]
    raise _not_a_chain_error(trim(rows))


def _not_a_chain_error(rows: list[Row]) -> ModelError:
    """Return the error for a table that is ragged, or else not square."""
    widths = [len(row.cells) for row in rows]
    usual = max(set(widths), key=widths.count)
    for line, cells in rows:
        if len(cells) != usual:
            return ModelError(
                f"Line {line} has {len(cells)} cells, but most have {usual}. Make them agree."
            )
    hint = " If it lists arrows, pass layout='list' or head it from, to, rate."
    return ModelError(
        f"The table is not square: it has {len(rows)} rows and {usual} columns, with any labels. "
        "It needs one row and one column for each state, so remove any others."
        + (hint if usual == 3 else "")
    )

"""Telling the ways of writing a chain apart."""

import re
from collections.abc import Callable

from sojourn.errors import ModelError, listed

from ..files.brackets import TooTangled
from ..files.grid import Grid, Row, grid_of
from ..files.headings import is_state, is_unit
from ..files.units import time_named, unit_of
from .arrow_lists import headed_list, list_in, typed_arrows
from .cells import weights_in
from .matrix_tables import matrix_in
from .printouts import pdf_matrix, printed_matrix, spaced_names, word_matrix
from .shapes import Shape, is_note, is_number, is_wordy, mention_if_weights, trimmed
from .source_code import pasted_matrix
from .typeset import latex_matrix, markdown_table

_FORMS: list[Callable[[str], Shape | Grid | None]] = [
    latex_matrix,
    word_matrix,
    markdown_table,
    pasted_matrix,
    spaced_names,
    printed_matrix,
    pdf_matrix,
    typed_arrows,
    grid_of,
]


def shape_of_text(text: str, layout: str | None) -> Shape:
    """The first form that fits. A table's names may hold brackets, so a form may only seem to."""
    faults = []
    for form in _FORMS:
        try:
            found = form(text)
            shape = shape_of(found, layout) if isinstance(found, Grid) else found
        except TooTangled:
            raise
        except ModelError as fault:
            faults.append(fault)
            continue
        if shape and (not faults or _is_sound(shape)):
            return shape
    raise faults[0]


def _is_sound(shape: Shape) -> bool:
    """Whether it holds names and weights, and not the pieces of some code."""
    try:
        weights_in(shape._replace(entries=shape.entries[:100]), None)
    except ModelError:
        return False
    return not any(re.search(r"\\|\[\[|\{\{|^[=&]$|[-=]>|<-", name) for name in shape.names)


def shape_of(grid: Grid, layout: str | None) -> Shape:
    """Return the chain in a table, which may have titles, notes and a row of units."""
    units = _row_of_units(grid.rows)
    shape = _in_table(Grid([row for row in grid.every_row if row is not units]), layout)
    used = {entry.line for entry in shape.entries}
    for row in grid.rows:
        if row.line not in used and row.filled == 1:
            mention_if_weights(row.line, "".join(row.cells), shape.names)
    return shape._replace(kind=_kind_in(units) or shape.kind) if units else shape


def _row_of_units(rows: list[Row]) -> Row | None:
    """Return the row under the heading, if it holds only units, and numbers lie below it."""
    for above, row, below in zip(rows[:10], rows[1:], rows[2:], strict=False):
        if any(is_number(cell) and not cell.isdecimal() for cell in above.cells):
            break
        said = {cell for cell in row.cells if not is_state(cell)} - {"", "-", "–", "—"}
        is_state_first = row.cells[0] in said and time_named(row.cells[0])  # such as s or d
        is_dashes = not said and not row.cells[0] and all(is_wordy(c) for c in above.cells if c)
        if (
            not (said or is_dashes)
            or is_state_first
            or not all(map(is_unit, said))
            or above.filled < 2
        ):
            continue
        names = {cell for other in rows[:200] if other is not row for cell in other.cells}
        if any(map(is_number, below.cells)) and not said & names:
            return row
    return None


def _kind_in(units: Row) -> str | None:
    """Return "rates" if a row of units says so. Those that would change the weights are refused."""
    found = {cell: unit_of(re.sub(r"1 ?(?=/)", "", cell)) for cell in units.cells}
    timed = {unit for unit in found.values() if unit}
    if len(timed) > 1 or any(not unit.is_rate for unit in timed):
        raise ModelError(
            f"Line {units.line} gives the units {listed(c for c in found if found[c])}, but the "
            "weights must be rates in one unit, such as per hour. A rate is one over a mean time."
        )
    return "rates" if timed else None


def _in_table(grid: Grid, layout: str | None) -> Shape:
    rows = grid.rows
    if layout != "matrix" and (shape := headed_list(rows)):
        return shape
    while len(rows) > 1 and is_note(rows[-1]) and rows[-1].cells[0] not in rows[0].cells:
        rows = rows[:-1]
    for _ in range(10):
        top, widest = rows[0], max(row.filled for row in rows)
        is_title = not is_number(top.cells[0]) and top.filled < max(widest - 1, min(widest, 2))
        if not (len(rows) > 1 and is_note(top)):
            shape = list_in(rows, layout == "list") if layout != "matrix" else None
            shape = shape or (matrix_in(rows, grid.every_row) if layout != "list" else None)
            if shape:
                return shape
            if not is_title:
                break
        rows = rows[1:]
    widths = [len(row.cells) for row in trimmed(rows)]
    usual = max(set(widths), key=widths.count)
    for row, width in zip(rows, widths, strict=True):
        if width != usual:
            raise ModelError(
                f"Line {row.line} has {width} cells, but most have {usual}. Make them agree."
            )
    hint = (
        " If it lists arrows, pass layout='list' or head it from, to, rate." if usual == 3 else ""
    )
    raise ModelError(
        f"The table is not square: it has {len(rows)} rows and {usual} columns, with any labels. "
        f"It needs one row and one column for each state, so remove any others.{hint}"
    )

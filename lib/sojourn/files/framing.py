"""Finding a record among a file's rows: below its title, heading and units, and above its notes."""

import re
from collections import Counter

from ..errors import ModelError, warn
from ..notation import dates
from . import reading
from .columns import MISSING, Record
from .headings import is_duration, is_journey, is_unit, names_a_subject, of_time
from .reading import TOTALS, Row, loose
from .typeset import markdown_table

_YEAR = re.compile(r"(19|20)\d\d")
_USUAL_HEADINGS = {"weather", "state", "states", "status", "label", "value", "duration"}


def rows_of(source: reading.Source, sheet: str | None, encoding: str | None) -> list[Row]:
    """Return the rows of a file, a workbook or a table in Markdown."""
    content = reading.content_of(source)
    if content[:4] == b"PK\3\4":
        return reading.grid_of(content, sheet=sheet).rows
    text = reading.decoded(content, encoding)
    return (markdown_table(text) or reading.grid_of(text)).rows


def record_in(rows: list[Row], decimal: str | None, wanted: str | None = None) -> Record:
    """Return the table in these rows. With no heading, its columns are named 1, 2 and so on."""
    width = Counter(len(row.cells) for row in rows[:200]).most_common(1)[0][0]
    full = max(row.filled for row in rows[:200])
    start = _below_title(rows, width, full, wanted)
    head, body = rows[start].cells, rows[start + 1 :]
    units: list[str] = []
    if not _is_heading(head, body, wanted):
        head, body = [str(k + 1) for k in range(len(head))], rows[start:]
    elif len(body) > 1 and _are_units(body[0].cells, body[1:21]):
        units, body = body[0].cells, body[1:]
    body = [row for row in _above_notes(body, full) if row.cells != head]
    if not body:
        raise ModelError("The file has a heading but no rows under it.")
    if len(head) == width - 1 and _has_row_names(body, width):
        head = ["", *head]
    for row in body:
        if any(row.cells[len(head) :]):
            raise ModelError(
                f"Line {row.line} has more cells than the heading. Is a comma unquoted?"
            )
    return Record(head, body, decimal, units)


def is_figure(cell: str) -> bool:
    """Return whether a cell is a number, a date or a time, and so no ordinary heading."""
    is_time = cell[:1].isdigit() and dates.looks_like_clock(cell)
    return bool(re.fullmatch(r"[-.,:]*\d[-\d.,:]*", cell)) or is_time or dates.looks_like_date(cell)


def _below_title(rows: list[Row], width: int, full: int, wanted: str | None) -> int:
    """Return where the table begins: at the wanted heading, or the first well-filled row."""
    for k, row in enumerate(rows[:20] if wanted is not None else []):
        if loose(str(wanted)) in map(loose, row.cells):
            return k
    for k, row in enumerate(rows):
        is_dated = row.cells[0][:1].isdigit() and dates.looks_like_date(row.cells[0])
        if is_dated or (row.filled > full / 2 and len(row.cells) >= width - 1):
            return k
    return len(rows) - 1


def _is_heading(cells: list[str], body: list[Row], wanted: str | None) -> bool:
    if any(map(is_figure, cells)):
        return _heads_waves(cells, body)
    if wanted is not None or _is_usual(cells[0]):
        return True
    if re.search(reading.ARROW, cells[-1]) and body and re.search(reading.ARROW, body[0].cells[-1]):
        return False  # a journey, like the next
    if len(cells) > 1:
        rows = [row.cells for row in body[:200] if row.cells != cells]
        recurs = any(a == b != "" for row in rows for a, b in zip(cells, row, strict=False))
        return not recurs or any(map(_is_usual, cells))
    below = {loose(row.cells[0]) for row in body}
    is_plain = all(re.match(r"[-\d.]", row.cells[0]) for row in body[1:] or body)
    if loose(cells[0]) not in below and not is_plain:
        warn(f"{cells[0]!r} occurs only on the first line, so it was taken for a heading.")
    return loose(cells[0]) not in below


def _heads_waves(cells: list[str], body: list[Row]) -> bool:
    """Return whether a row's figures are the numbers, years or dates of a panel's waves."""
    waves = [k for k, cell in enumerate(cells) if is_figure(cell)]
    if len({cells[k] for k in waves}) < max(len(waves), 2):
        return False
    below = {row.cells[k] for row in body[:200] for k in waves if k < len(row.cells)}
    if all(_YEAR.fullmatch(cells[k]) for k in waves) and not any(map(_YEAR.fullmatch, below)):
        return True
    is_id = not re.search(r"\d", cells[0]) and names_a_subject(cells[0] or "id", "")
    return is_id or not any(map(is_figure, below))


def _is_usual(heading: str) -> bool:
    is_long = len(heading) > 3  # a state may be called s or t
    return loose(heading) in _USUAL_HEADINGS or (
        is_long and bool(is_journey(heading) or is_duration(heading) or of_time(heading))
    )


def _are_units(cells: list[str], below: list[Row]) -> bool:
    """Return whether a row has units where the rows below have figures, and nothing of theirs."""
    found = len(cells) > 1 and set(cells) <= {"", "-"}
    for k, cell in enumerate(cells):
        column = [row.cells[k] for row in below if k < len(row.cells) and row.cells[k]]
        if cell.casefold() in MISSING:
            continue
        if is_figure(cell) or cell in column:
            return False
        found |= is_unit(cell) and sum(map(is_figure, column)) > len(column) / 2
    return found


def _above_notes(body: list[Row], full: int) -> list[Row]:
    """Return the rows without the notes and totals under them."""
    end = len(body)
    while full > 1 and end and body[end - 1].filled == 1:
        first = body[end - 1].cells[0]
        is_prose = re.search(r"[^\W\d]{3}.* .*[^\W\d]{3}", first)
        if not is_prose or any(row.cells[0] == first for row in body[: min(end - 1, 200)]):
            break
        end -= 1
    if full > 1 and end and loose(body[end - 1].cells[0]).rstrip(":") in TOTALS:
        end -= 1
        line, (first, *_) = body[end]
        warn(f"Line {line} begins with {first!r}, so it was left out as a summary.")
    return body[:end]


def _has_row_names(body: list[Row], width: int) -> bool:
    """Return whether rows are one cell longer because R gave their names no heading."""
    names = [row.cells[0] for row in body[:200]]
    return len(set(names)) == len(names) and any(any(row.cells[width - 1 :]) for row in body)

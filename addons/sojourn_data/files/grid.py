"""From a file, a paste or a DataFrame to rows of text cells: CSV, Excel and Markdown."""

import codecs
import csv
import io
import os
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple, TypeAlias, cast

from sojourn.errors import ModelError, listed, warn
from sojourn.notation.plain import from_latex

from .units import seconds_in

if TYPE_CHECKING:
    import pandas as pd

# A path, an open file, lines of text or a table
Source: TypeAlias = "str | os.PathLike[str] | IO[str] | IO[bytes] | pd.DataFrame"

MAX_BYTES, MAX_SHEET_BYTES, MAX_LINES = 50 * 2**20, 40 * 2**20, 1_000_000
ARROW = r"\s*(?:[-=]*>+|[→⟶⇒➔»›])\s*"
MAX_SHEET_CELLS = 10_000_000
_PADDING = " \t\r\n\ufeff\u200b\xa0\x1a"
_MARKDOWN_DIVIDER = re.compile(r"[ \t]*\|?(?: *:?-+:? *[|+])+(?: *:?-+:?)?[ \t]*")


class Row(NamedTuple):
    line: int  # in the file, or 0 if it is not known
    cells: list[str]

    @property
    def filled(self) -> int:
        """The number of cells that are not empty."""
        return len(self.cells) - self.cells.count("")

    @property
    def is_note(self) -> bool:
        return self.filled == 1 and is_note("".join(self.cells))

    def cell(self, k: int) -> str:
        """Return the k-th cell, or "" if the row is too short to have one."""
        return self.cells[k] if k < len(self.cells) else ""

    def cut(self, start: int, stop: int | None = None) -> "Row":
        """Return the row with only a slice of its cells."""
        return Row(self.line, self.cells[start:stop])


class Grid:
    """A table of text. Only `every_row` keeps the empty rows, which in a matrix may be zeros."""

    def __init__(self, every_row: list[Row]) -> None:
        self.every_row = every_row
        self.rows = [row for row in every_row if any(row.cells)]


def unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def normalize_name(text: str) -> str:
    """Return a name in a form that ignores its case, its spacing and the width of its letters."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def is_note(text: str) -> bool:
    """Return whether a text that stands alone on its line is a title or a comment."""
    return text.startswith("# ") or (" " in text and bool(re.search(r"[^\W\d]{3}", text)))


def counts_up(cells: list[str]) -> bool:
    """Return whether the cells are 0, 1, 2, ... or 1, 2, 3, ..., as the numbers of rows are."""
    return any(cells == [str(k + first) for k in range(len(cells))] for first in (0, 1))


def column_of(rows: list[Row], k: int) -> list[str]:
    return [cells[k] if k < len(cells) else "" for _, cells in rows]


def trim(rows: list[Row]) -> list[Row]:
    """Return the rows without the columns on either side that are empty throughout."""
    used = {k for row in rows for k, cell in enumerate(row.cells) if cell}
    start, stop = min(used), max(used) + 1
    return [row.cut(start, stop) for row in rows]


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """Return each line that is not blank, with its number."""
    return [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]


def read_source(source: Source, sheet: str | None, encoding: str | None) -> Grid | str:
    """Return the cells of a workbook, or the text of any other source."""
    content = _content_of(source)
    if isinstance(content, str):
        return content.lstrip("\ufeff")
    if content.startswith(b"PK\3\4"):  # as every zip file does
        return read_grid(content, sheet=sheet)
    text, used = decode(content, encoding)
    if not encoding and not used.startswith("utf"):
        sample = re.findall(r"\w*[^\0-\x7f]\w*", text[:100_000])
        warn(
            f"The file is not UTF-8, so it was read as Western European: {listed(sample, 1)}. "
            "If that looks wrong, pass its code page, such as encoding='cp1250'."
        )
    return text


def _content_of(source: Source) -> bytes | str:
    """Return what is in a path or an open file. Text of several lines is its own content."""
    content: bytes | str
    try:
        if hasattr(source, "to_csv"):
            content = _as_csv(cast("pd.DataFrame", source))
        elif isinstance(source, str) and "\n" in source.strip():
            content = source
        elif hasattr(source, "read"):
            content = source.read(MAX_BYTES + 1)
        else:
            with Path(source).expanduser().open("rb") as file:
                content = file.read(MAX_BYTES + 1)
    except (OSError, TypeError, ValueError) as fault:
        cause = getattr(fault, "strerror", None) or "that is not the name of a file"
        raise ModelError(
            f"Cannot read {str(source)!r:.80}: {cause}. Check the name and folder."
        ) from None
    if len(content) > MAX_BYTES:
        raise ModelError(
            f"The file is over the limit of {MAX_BYTES >> 20} MB. Keep only what you need."
        )
    lines = content.count(b"\n") if isinstance(content, bytes) else content.count("\n")
    if lines > MAX_LINES:
        raise ModelError(f"The file has over {MAX_LINES:,} lines. Keep only what you need.")
    return content


def _as_csv(table: "pd.DataFrame") -> str:
    """Return a table as text, without the numbers that pandas gives to rows and columns."""
    import pandas as pd

    table = pd.DataFrame(table)  # it may be one column
    is_numbered = table.columns.equals(pd.RangeIndex(table.shape[1]))
    is_matrix = len(table) == table.shape[1] and set(table.index) == set(table.columns)
    is_bare_matrix = is_numbered and table.index.equals(table.columns)
    has_named_rows = any(table.index.names) or table.index.dtype.kind not in "iu"
    has_index = has_named_rows or (is_matrix and not is_bare_matrix)
    if is_numbered and table.shape[1] == 1 and not is_matrix:
        table, is_numbered = table.set_axis(["value"], axis=1), False
    has_heading = has_index or not is_numbered
    return table.to_csv(sep="\t", index=has_index, header=has_heading, quoting=csv.QUOTE_ALL)


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """Return the text in some bytes, and the name of the encoding that was used.

    If no encoding is given, a name that does not begin with "utf" is a guess: warn of it.
    """
    from bs4 import UnicodeDammit

    if encoding:
        try:
            text = data.decode(encoding)
        except (UnicodeError, LookupError) as fault:
            raise ModelError(f"The file is not in {encoding}: {fault}. Try encoding=...") from None
    elif data in (b"", codecs.BOM_UTF8):  # UnicodeDammit would log an empty text as a failure
        text, encoding = "", "utf-8"
    else:
        # Latin-1 reads any bytes, so chardet is never asked, whether or not it is installed.
        result = UnicodeDammit(data, user_encodings=["utf-8", "cp1252", "latin-1"])
        text, encoding = str(result.unicode_markup), str(result.original_encoding)
    if "\0" in text:
        raise ModelError(
            "This is not a text file. Save it as CSV or as .xlsx. "
            "If it is UTF-16, pass encoding='utf-16-le'."
        )
    return unicodedata.normalize("NFC", text).lstrip("\ufeff"), encoding


def read_grid(content: bytes | str, *, sheet: str | None = None) -> Grid:
    """Return the cells in a workbook's bytes, or in text with any of the usual separators."""
    grid = Grid(_csv_rows(content) if isinstance(content, str) else _workbook_rows(content, sheet))
    if not grid.rows:
        raise ModelError("The file is empty.")
    return grid


def _csv_rows(text: str) -> list[Row]:
    text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text.lstrip("\ufeff"))  # a Markdown fence
    if declared := re.match(r'"?sep=(.)"?[;,\t]*(?=[\r\n])', text, re.I):
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = _guess_separator(text)
    every_row = _split_rows(io.StringIO(text, newline=""), separator)
    rows = [row for row in every_row if len(row.cells) > 1 or any(row.cells)]
    # A quotation mark that is never closed turns the rest of the file into one cell.
    swallowed_lines = rows[-1].cells[-1].count("\n") if rows else 0
    if swallowed_lines and text.count('"') % 2:
        line = rows[-1].line - swallowed_lines
        raise ModelError(f"Line {line} opens a quotation mark. Close or delete it.")
    return rows


def _split_rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield Row(reader.line_num, [cell.strip(_PADDING) for cell in cells])
    except csv.Error:
        raise ModelError(
            f"Line {reader.line_num} cannot be read. Is a quotation mark open?"
        ) from None


def _guess_separator(text: str) -> str:
    """Return the separator that splits most lines into the same number of cells."""
    sample = list(islice(filter(str.strip, io.StringIO(text[:500_000], newline="")), 60))
    scores = {separator: _separator_score(separator, sample) for separator in "\t;,| "}
    is_one_column = len(sample) > 1 and "," not in sample[0]
    if is_one_column and all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in sample[1:]):
        return ";"  # a heading over numbers with decimal commas
    return max(scores, key=scores.__getitem__)


def _separator_score(separator: str, lines: list[str]) -> float:
    """Return the number of lines that a separator splits alike, times a weight.

    A tab or a semicolon is rare within a cell, so it weighs more than a comma. A space weighs less.
    """
    widths = [len(row.cells) for row in _split_rows(lines, separator)]
    counts = Counter(width for width in widths if width > 1)
    count, width = max(((count, width) for width, count in counts.items()), default=(0, 1))
    if separator in "\t;":
        return 1.3 * counts.total() if count >= len(widths) / 3 else 0
    if separator == " ":
        is_regular = count > len(widths) * 0.6 and (width > 2 or widths[0] == 2)
        return 0.49 * count if is_regular and not any(map(_is_one_cell, lines[-3:])) else 0
    return count


def _is_one_cell(line: str) -> bool:
    """Return whether a line's spaces lie within a cell, as in "a > b" or "0 days 04:00:00"."""
    is_length = line.count(" ") > 1 and seconds_in(line.strip()) is not None
    return is_length or bool(re.search(rf"\w {ARROW} \w", line[:1000]))


def _workbook_rows(content: bytes, sheet: str | None) -> list[Row]:
    """Return a sheet's stored values as text, in rows of one length."""
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
        if sum(member.file_size for member in members) > MAX_SHEET_BYTES:
            raise ModelError("The workbook is too large to read quickly. Save the sheet as CSV.")
        values = _sheet_values(content, sheet, data_only=True)
        has_gaps = any(None in row for row in values)
        formulas = _sheet_values(content, sheet, data_only=False) if has_gaps else []
    except ModelError:
        raise
    except Exception:  # openpyxl reports a damaged file in a dozen ways
        raise ModelError(
            "This is not a readable .xlsx workbook. Save it again, or as CSV."
        ) from None
    for line, (value_row, formula_row) in enumerate(zip(values, formulas, strict=False), 1):
        for value, formula in zip(value_row, formula_row, strict=False):
            if value is None and str(formula).startswith("=") and '""' not in str(formula):
                raise ModelError(
                    f"Row {line} has a formula with no stored value. Open and save the workbook."
                )
    width = max(map(len, values), default=0)
    if width * len(values) > MAX_SHEET_CELLS:
        raise ModelError(
            "The sheet has a stray cell far from the table. Delete it, or save as CSV."
        )
    rows = []
    for line, row in enumerate(values, 1):
        cells = ["" if value is None else str(value).strip(_PADDING) for value in row]
        rows.append(Row(line, cells + [""] * (width - len(cells))))
    return rows


def _sheet_values(content: bytes, name: str | None, data_only: bool) -> list[tuple[object, ...]]:
    """Return the named sheet, or the first that is used: its stored values, or its formulas."""
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
    if name is not None and name not in book.sheetnames:
        raise ModelError(f"There is no sheet {name!r}. The sheets are {listed(book.sheetnames)}.")
    used = []
    for sheet in book.worksheets if name is None else [book[name]]:
        sheet.reset_dimensions()  # the stated size is often wrong
        if any(value is not None for row in sheet.values for value in row):
            used.append(sheet)
    if len(used) > 1 and data_only:
        warn(f"Read the sheet {used[0].title!r}. For another, pass sheet={used[1].title!r}.")
    return list(used[0].values) if used else []


def markdown_table(text: str) -> Grid | None:
    """Return the cells of a table in Markdown, or None if the text holds none."""
    lines = [(n, line.strip()) for n, line in enumerate(text.splitlines(), 1) if "|" in line]
    top = [line for _, line in lines[:3] if len(line) < 100_000]
    dividers = [line for line in top if _MARKDOWN_DIVIDER.fullmatch(line)]
    if not dividers:
        return None
    divider = dividers[0]
    if len(dividers) == 1 and any(line == divider for _, line in lines[3:]):
        raise ModelError("There is more than one table here. Paste one, and nothing else.")
    rows = []
    for number, line in lines:
        if set(line) <= set("|+-: ") and (line == divider or "---" in line):
            continue
        if divider.startswith("|"):
            line = line.removeprefix("|")
        if divider.endswith("|"):
            line = line.removesuffix("|")
        rows.append(Row(number, [_without_markup(cell) for cell in re.split(r"(?<!\\)\|", line)]))
    grid = Grid(rows)
    return grid if grid.rows else None


def _without_markup(cell: str) -> str:
    """Return a Markdown cell without its emphasis, escapes or LaTeX."""
    cell = cell.strip()
    if emphasised := re.fullmatch(r"(\*{1,3}|_{1,2}|`)(.+)\1", cell):
        cell = emphasised[2]
    return from_latex(cell.replace("\\|", "|").replace("\\*", "*"))

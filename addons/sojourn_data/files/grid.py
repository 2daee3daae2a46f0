"""From a file to rows of text cells. Encodings, separators and decimal commas end here."""

import codecs
import csv
import gc
import io
import os
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import wraps
from itertools import islice
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple, ParamSpec, TypeAlias, TypeVar, cast

from sojourn.errors import ModelError, listed, warn

from .units import seconds_in

if TYPE_CHECKING:
    import pandas as pd

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def without_collecting(reader: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Python would search a long file's rows for cycles again and again, and they hold none."""

    @wraps(reader)
    def paused(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        was_on = gc.isenabled()
        gc.disable()
        try:
            return reader(*arguments, **options)
        finally:
            if was_on:
                gc.enable()

    return paused


# A path, an open file, lines of text or a table
Source: TypeAlias = "str | os.PathLike[str] | IO[str] | IO[bytes] | pd.DataFrame"

MAX_BYTES, MAX_SHEET_BYTES, MAX_LINES = 50 * 2**20, 40 * 2**20, 1_000_000
TOTALS = ("total", "totals", "sum", "all", "average", "mean")
ARROW = r"\s*(?:[-=]*>+|[→⟶⇒➔»›])\s*"
_PADDING = " \t\r\n\ufeff\u200b\xa0\x1a"


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


@dataclass
class Grid:
    """`every_row` includes rows of empty cells, which in a matrix may be rows of zeros."""

    every_row: list[Row]

    @property
    def rows(self) -> list[Row]:
        return [row for row in self.every_row if any(row.cells)]


def loose(text: str) -> str:
    """A name with its case, its spacing and the width of its letters ignored."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def content_of(source: Source) -> bytes | str:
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
    has_index = any(table.index.names) or table.index.dtype.kind not in "iu"
    has_index |= is_matrix and not (is_numbered and table.index.equals(table.columns))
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


def decoded(content: bytes | str, encoding: str | None = None) -> str:
    """Return a file's content as text, with a warning if its encoding was guessed."""
    if isinstance(content, str):
        return content.lstrip("\ufeff")
    text, used = decode(content, encoding)
    if not encoding and not used.startswith("utf"):
        sample = re.findall(r"\w*[^\0-\x7f]\w*", text[:100_000])
        warn(
            f"The file is not UTF-8, so it was read as Western European: {listed(sample, 1)}. "
            "If that looks wrong, pass its code page, such as encoding='cp1250'."
        )
    return text


def _split(lines: Iterable[str], separator: str) -> Iterable[Row]:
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


def _separator(text: str) -> str:
    """The one that splits most lines into the same number of cells."""
    sample = list(islice(filter(str.strip, io.StringIO(text[:500_000], newline="")), 60))
    scores = {}
    for separator in "\t;,| ":
        widths = [len(row.cells) for row in _split(sample, separator)]
        count: float
        width, count = max(
            Counter(w for w in widths if w > 1).items(), key=lambda c: c[::-1], default=(1, 0)
        )
        if separator == " ":  # spaces also occur inside cells, so they are the last resort
            count = count * 0.49 * (count > len(widths) * 0.6 and (width > 2 or widths[0] == 2))
            count = 0 if any(map(_is_one_cell, sample[-3:])) else count
        elif separator in "\t;":  # and so do commas
            count = 1.3 * sum(w > 1 for w in widths) * (count >= len(widths) / 3)
        scores[separator] = count
    one_column = len(sample) > 1 and "," not in sample[0]
    if one_column and all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in sample[1:]):
        return ";"  # a heading over numbers with decimal commas
    return max(scores, key=scores.__getitem__) if any(scores.values()) else "\t"


def _is_one_cell(line: str) -> bool:
    """Return whether the spaces in a line are those of a journey, or of "0 days 04:00:00"."""
    is_length = line.count(" ") > 1 and seconds_in(line.strip()) is not None
    return is_length or bool(re.search(rf"\w {ARROW} \w", line[:1000]))


def grid_of(content: bytes | str, encoding: str | None = None, sheet: str | None = None) -> Grid:
    if isinstance(content, bytes) and content.startswith(b"PK\3\4"):
        grid = Grid(_sheet(content, sheet))
    else:
        text = decoded(content, encoding)
        text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text)  # copied with its Markdown fence
        declared = re.match(r'"?sep=(.)"?[;,\t]*(?=[\r\n])', text, re.I)
        text = text[declared.end() :] if declared else text
        rows = _split(io.StringIO(text, newline=""), declared[1] if declared else _separator(text))
        grid = Grid([row for row in rows if len(row.cells) > 1 or any(row.cells)])
        _refuse_open_quote(grid, text)
    if not any(any(row.cells) for row in grid.every_row):
        raise ModelError("The file is empty.")
    return grid


def _refuse_open_quote(grid: Grid, text: str) -> None:
    """A quotation mark that is never closed would turn the rest of the file into one cell."""
    for line, cells in grid.every_row[-1:]:
        if (swallowed := cells[-1].count("\n")) and text.count('"') % 2:
            raise ModelError(f"Line {line - swallowed} opens a quotation mark. Close or delete it.")


def _sheet(content: bytes, name: str | None) -> list[Row]:
    from openpyxl import load_workbook

    def rows(data_only: bool) -> list[tuple[object, ...]]:
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        if name is not None and name not in book.sheetnames:
            raise ModelError(
                f"There is no sheet {name!r}. The sheets are {listed(book.sheetnames)}."
            )
        used = []
        for page in book.worksheets if name is None else [book[name]]:
            page.reset_dimensions()  # the stated size is often wrong
            if any(value is not None for row in page.values for value in row):
                used.append(page)
        if len(used) > 1 and data_only:
            warn(f"Read the sheet {used[0].title!r}. For another, pass sheet={used[1].title!r}.")
        return list(used[0].values) if used else []

    try:
        if (
            sum(m.file_size for m in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > MAX_SHEET_BYTES
        ):
            raise ModelError("The workbook is too large to read quickly. Save the sheet as CSV.")
        values = rows(data_only=True)
        gaps = any(None in row for row in values)
        formulas = rows(data_only=False) if gaps else []
    except ModelError:
        raise
    except Exception:  # openpyxl reports a damaged file in a dozen ways
        raise ModelError(
            "This is not a readable .xlsx workbook. Save it again, or as CSV."
        ) from None
    for line, (shown, typed) in enumerate(zip(values, formulas, strict=False), 1):
        for value, formula in zip(shown, typed, strict=False):
            if value is None and str(formula).startswith("=") and '""' not in str(formula):
                raise ModelError(
                    f"Row {line} has a formula with no stored value. Open and save the workbook."
                )
    width = max(map(len, values), default=0)
    if width * len(values) > 10_000_000:
        raise ModelError(
            "The sheet has a stray cell far from the table. Delete it, or save as CSV."
        )
    return [
        Row(
            line,
            [("" if v is None else str(v).strip(_PADDING)) for v in row]
            + [""] * (width - len(row)),
        )
        for line, row in enumerate(values, 1)
    ]


_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([,.' \xa0\u202f’])\d{3}(?:\1\d{3})*(?:[.,]\d+)?")
_COULD_BE_EITHER = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


def decimal_mark(cells: Iterable[str], given: str | None) -> str:
    """Whether these cells write a half as 0.5 or as 0,5."""
    if given is not None:
        if given not in (".", ","):
            raise ModelError(f"decimal is {given!r}. It must be '.' or ','.")
        return given
    votes, unclear = set(), None
    for cell in dict.fromkeys(cells):
        if "," not in cell and ("." in votes or "." not in cell):
            continue
        marks = re.findall(r"(?<=\d)[.,](?=\d)", cell)
        if _COULD_BE_EITHER.fullmatch(cell):
            unclear = unclear or (cell if "," in cell else None)
        elif len(marks) > 1 and len(set(marks)) == 1 and _GROUPED.fullmatch(cell):
            votes.add("." if marks[0] == "," else ",")
        elif marks:
            votes.add(marks[-1])
    if unclear and not votes:
        raise ModelError(
            f"{unclear!r} could be a decimal or a number of thousands, and nothing else in the "
            "file settles it. Pass decimal=',' or decimal='.'."
        )
    return "," if "," in votes else "."


def with_points(cell: str, mark: str) -> str:
    """The cell with a decimal point and no separators of thousands."""
    grouped = _GROUPED.fullmatch(cell)
    if grouped and grouped[1] != mark:
        cell = cell.replace(grouped[1], "")
    return cell.replace(",", ".") if mark == "," else cell

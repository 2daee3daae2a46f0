"""Spreadsheets as instructors save them, and what a trip through one does to a cell."""

import csv
import io
import math
import re
import unicodedata
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sojourn.errors import ModelError
from sojourn_data.files.decimals import to_float
from sojourn_data.files.grid import decode, read_grid, unaccented

MAX_CELL = 30_000  # characters, which is about all that Excel takes
BOM = "\ufeff"  # at the start of a file, it tells Excel that the rest is UTF-8
_FORMULA = re.compile(r"\s*[=+@'-]|[\t\r]")
# What Windows puts for a letter that its code page lacks, where that is not the letter unaccented
_SUBSTITUTES = {"ł": "l", "Ł": "L", "đ": "d", "ı": "i", "μ": "µ", "π": "p", "−": "-"}


class Table(NamedTuple):
    rows: list[list[str]]  # those that are not empty, all of one length
    code_page: str = ""  # if the file is not in Unicode
    warning: str = ""  # if that was a guess


def parse_number(text: str) -> float | None:
    """Return the number in a cell, which may have a decimal comma, or None if there is none."""
    text = text.strip().replace("−", "-")
    is_number = re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(E[-+]?\d\d?)?", text, re.I | re.A)
    return to_float(text) if is_number else None


def format_mark(mark: float | None) -> str:
    return "" if mark is None else f"{round(mark, 2) + 0.0:.10g}"  # the sum turns -0 into 0


@lru_cache(maxsize=20_000)
def _normalized(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).replace("\ufffd", "?").split())


def _could_stand_for(letter: str, original: str) -> bool:
    """Return whether saving in a code page could turn `original` into `letter`."""
    if letter == original or (letter in "?\ufffd" and not original.isascii()):
        return True
    substitute = _SUBSTITUTES.get(original, unaccented(original)[:1])
    return letter == substitute and _is_western(letter) and not _is_western(original)


def _is_western(letter: str) -> bool:
    return bool(letter.encode("cp1252", "ignore"))


def _has_lost_letters(cell: str, written: str) -> bool:
    """Return whether a cell is what we wrote, but for letters that a code page lacks."""
    cell, written = (re.sub(r"(?a)\s+", " ", text).strip() for text in (cell, written))
    if len(cell) > len(written):  # Windows counts an emoji as two letters
        written = re.sub("([\U00010000-\U0010ffff])", r"\1\1", written)
    return len(cell) == len(written) and all(map(_could_stand_for, cell, written))


def is_same_cell(cell: str, written: str) -> bool:
    """Return whether a cell is what we wrote, but for what a spreadsheet does to it unasked."""
    if cell == written:
        return True
    if _normalized(cell) in (_normalized(written), _normalized(f"{written} 00:00:00")):  # a date
        return True
    if not written.isascii() and _has_lost_letters(cell, written):
        return True
    if (one := parse_number(cell)) is None or (other := parse_number(written)) is None:
        return False
    if re.match(r"0\d", cell):  # which only a person adds
        return False
    # 007 becomes 7, and a long ID becomes 1.23457E+11 or keeps only 15 digits.
    tolerance = 5e-3 if "E+" in cell else 1e-14 if one > 1e15 else 0
    return math.isclose(one, other, rel_tol=tolerance)


def _decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """Return the text and its code page, if any. A file in Unicode ignores `encoding`."""
    with suppress(ModelError):
        text, used = decode(content)
        if used.startswith("utf"):
            return text, ""
    try:
        return decode(content, encoding)
    except ModelError:
        raise ModelError(
            f"it is not text in {encoding or 'UTF-8'}. Save it as CSV UTF-8 or as .xlsx, or name "
            "its encoding with --encoding."
        ) from None


def read_table(path: Path, content: bytes, encoding: str | None = None) -> Table:
    """Return the cells of a CSV file or a workbook. `path` is for messages."""
    try:
        if content.startswith(b"PK\3\4"):
            with warnings.catch_warnings(action="ignore"):
                rows, code_page = [row.cells for row in read_grid(content).rows], ""
        else:
            text, code_page = _decode(content, encoding)
            text = re.sub(r'^\s*("?sep=.[";,\t]*\r?\n)?', "", text, flags=re.I)
            # Only the heading shows how it was saved: the answers may hold any punctuation.
            separator = max(",;\t", key=re.split("[\r\n]", text, maxsplit=1)[0].count)
            lines = csv.reader(io.StringIO(text, newline=""), delimiter=separator, strict=True)
            rows = [row for row in lines if any(cell.strip() for cell in row)]
    except (ModelError, csv.Error) as fault:
        raise ModelError(f"{path} cannot be read: {fault}") from None
    if rows and rows[0][0].startswith("ï»¿"):  # the BOM, misread
        raise ModelError(
            f"{path} was opened as Western European and saved as Unicode, which has garbled it "
            "beyond what --encoding can read. To undo that, save it as CSV in Western European."
        )
    width = max(map(len, rows), default=0)
    table = Table([row + [""] * (width - len(row)) for row in rows], code_page)
    if code_page and not encoding:
        warning = f"{path.name} is not UTF-8, and was read as Western European."
        return table._replace(warning=f"{warning} If accents look wrong, give --encoding.")
    return table


def escape_formula(cell: str) -> str:
    """Return the cell with an apostrophe in front, if a spreadsheet would take it for a formula."""
    return "'" + cell if _FORMULA.match(cell) and not re.fullmatch(r"-[\d.,]+%?", cell) else cell


def unescape_formula(cell: str) -> str:
    return (cell[1:] if cell[:1] == "'" and _FORMULA.match(cell[1:]) else cell).strip()


def csv_of(rows: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()

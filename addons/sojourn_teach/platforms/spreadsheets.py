"""Spreadsheets as instructors save them, and what a trip through one does to a cell."""

import codecs
import csv
import io
import locale
import math
import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from sojourn.errors import ModelError
from sojourn_data.files.grid import decoded, grid_of

MAX_CELL = 30_000  # characters, which is about all that Excel takes
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CODE_PAGES += ["gbk", "cp932", "cp949", "cp950", "mac_roman", "latin_1"]
_FORMULA = re.compile(r"\s*[=+@'-]|[\t\r]")


def number(text: str) -> float | None:
    text = text.strip().replace("−", "-")
    is_number = re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(E[-+]?\d\d?)?", text, re.I | re.A)
    return float(text.replace(",", ".")) if is_number else None


def shown(mark: float | None) -> str:
    return "" if mark is None else f"{round(mark, 2) + 0.0:.10g}"


@lru_cache(maxsize=20_000)
def _tidied(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).replace("\ufffd", "?").split())


@lru_cache(maxsize=20_000)
def _forms(text: str) -> set[str]:
    """A code page turns each letter that it lacks into ?, and Windows takes some accents off."""
    forms = {text, f"{text} 00:00:00"}  # a date
    if not text.isascii():
        in_utf_16 = re.sub("[\U00010000-\U0010ffff]", "??", text)
        for page in ("ascii", *_CODE_PAGES):
            forms |= {each.encode(page, "replace").decode(page) for each in (text, in_utf_16)}
        forms |= {"".join(map(_in_cp1252, in_utf_16)), text.encode().decode("cp1252", "replace")}
    return set(map(_tidied, forms))


def same(cell: str, written: str) -> bool:
    """Whether a cell is what we wrote, but for what a spreadsheet does to it unasked."""
    if cell == written or _tidied(cell) in _forms(written):
        return True
    if (one := number(cell)) is None or (other := number(written)) is None:
        return False
    if re.match(r"0\d", cell):  # which only a person adds
        return False
    # 007 becomes 7, and a long ID 1.23457E+11.
    return math.isclose(one, other, rel_tol=5e-3 if "E+" in cell else 1e-14 * (one > 1e15))


def _in_cp1252(letter: str) -> str:
    bare = {"ł": "l", "Ł": "L", "đ": "d", "ı": "i", "μ": "µ", "π": "p", "−": "-"}.get(letter)
    near = (letter, bare or unicodedata.normalize("NFKD", letter)[0])
    return next((each for each in near if each.encode("cp1252", "ignore")), "?")


def _text(content: bytes, known: Collection[str]) -> tuple[str, str]:
    """The text, and the code page if one had to be guessed, from the words that we know."""
    if b"\0" in content[:400]:
        return decoded(content), ""
    with suppress(UnicodeError):
        return decoded(content.decode()), ""
    own = codecs.lookup(locale.getencoding()).name
    pages = sorted(_CODE_PAGES, key=lambda page: page != own)
    foreign = sorted({word for text in known for word in text.split() if not word.isascii()})[:500]
    texts = {page: content.decode(page, "replace") for page in pages}
    page = max(pages, key=lambda page: sum(name in texts[page] for name in foreign))
    return texts[page], page


def _mended(cell: str) -> str:
    try:
        return b"".join(c.encode("cp1252", "ignore") or c.encode("latin_1") for c in cell).decode(
            "utf-8-sig"
        )
    except UnicodeError:  # typed since
        return cell


def rows_in(path: Path, content: bytes, known: Collection[str] = ()) -> tuple[list[list[str]], str]:
    """The rows that are not empty, all of one length, and any code page that was guessed."""
    try:
        if content.startswith(b"PK\3\4"):
            with warnings.catch_warnings(action="ignore"):
                rows, page = [row.cells for row in grid_of(content).rows], ""
        else:
            text, page = _text(content, known)
            text = re.sub(r'^\s*("?sep=.[";,\t]*\r?\n)?', "", text, flags=re.I)
            # Only the heading shows how it was saved: the answers may hold any punctuation.
            separator = max(",;\t", key=re.split("[\r\n]", text, maxsplit=1)[0].count)
            lines = csv.reader(io.StringIO(text, newline=""), delimiter=separator, strict=True)
            rows = [row for row in lines if any(cell.strip() for cell in row)]
    except (ModelError, csv.Error) as fault:
        raise ModelError(f"{path} cannot be read: {fault}") from None
    if rows and rows[0][0].startswith("ï»¿"):  # UTF-8 that was opened as Western European
        rows = [[_mended(cell) for cell in row] for row in rows]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows], page


def as_text(cell: str) -> str:
    """A leading apostrophe stops a spreadsheet from taking text for a formula."""
    return "'" + cell if _FORMULA.match(cell) and not re.fullmatch(r"-[\d.,]+%?", cell) else cell


def from_text(cell: str) -> str:
    return (cell[1:] if cell[:1] == "'" and _FORMULA.match(cell[1:]) else cell).strip()


def csv_of(rows: Iterable[Iterable[str]], encoding: str = "utf-8-sig") -> bytes:
    """The mark at the start of utf-8-sig tells Excel that it is UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode(encoding, errors="replace")

"""Which cells are names and which are weights: what every way of writing a chain comes to."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sojourn.errors import ModelError, warn
from sojourn.notation.plain import plain
from sojourn.notation.values import LETTERS, spelled

from ..files.grid import Row, loose

_NUMBER = re.compile(r"[-+−]?[.,]*\d[\d.,/]*([eE][-+]?\d+)?\s*%?")
# What `plain` makes of 1½, 0·5 and 2×10⁻⁴
_SPELT = re.compile(r"-?(\(+\d[\d()+]*/[\d()]+|\d[\d.,·]*([*×]10)?(\^\(?-?\d+\)?)?) ?%?")
_FACTOR = r"(?:[\w.]+|\((?:[^()]|\([^()]*\))*\))"


class Entry(NamedTuple):
    source: int
    target: int
    text: str
    line: int  # 0 if it is not known


class Shape(NamedTuple):
    names: list[str]
    entries: list[Entry]  # the cells that are not blank
    is_matrix: bool
    kind: str | None = None  # if a heading gives it


def is_number(cell: str) -> bool:
    if _NUMBER.fullmatch(cell):
        return True
    text = "" if cell[:1].isalpha() else plain(cell)
    return bool(_NUMBER.fullmatch(text) or _SPELT.fullmatch(text))


def is_wordy(cell: str) -> bool:
    """Whether a cell reads as a word or a remark, and not as a weight such as 2*mu."""
    if is_number(cell):
        return False
    words = re.findall(r"[^\W\d]\w*", cell[:200])
    return not re.match(r"[-−+(\d.]", cell) and any(
        (len(word) > 1 or word > "ӿ") and spelled(word).partition("_")[0] not in LETTERS
        for word in words
    )


def counts_up(cells: list[str]) -> bool:
    """Whether these are the numbers of rows, from 0 or from 1."""
    return any(cells == [str(k + first) for k in range(len(cells))] for first in (0, 1))


def is_note(row: Row) -> bool:
    text = next(filter(None, row.cells), "")
    is_prose = " " in text and bool(re.search(r"[^\W\d]{3}", text))
    return row.filled == 1 and (is_prose or text.startswith("# "))


def mention_if_weights(line: int, note: str, names: list[str]) -> None:
    """Warn of a line that was left out as a title or a note, if it looks like an arrow or a row."""
    parts = [part for part in re.split(r"[\s,;:]+", note[:500].strip()) if part != "to"]
    is_arrow = (
        2 < len(parts) < 6 and parts[0] in names and (parts[1] in names or is_number(parts[2]))
    )
    if is_arrow or (len(parts) > 2 and all(map(is_number, parts[1:]))):
        warn(f"Line {line}, {note!r:.60}, was left out as a note. Is it written like the others?")


def trimmed(rows: list[Row]) -> list[Row]:
    """Without the columns on either side that are empty throughout."""
    used = [[i for i, cell in enumerate(row.cells) if cell] for row in rows if any(row.cells)]
    first, last = min(columns[0] for columns in used), max(columns[-1] for columns in used)
    return [Row(row.line, row.cells[first : last + 1]) for row in rows]


def scaled(rows: list[list[str]], before: str, after: str) -> list[list[str]]:
    """With the "1/4 *" in front of a matrix, or the "/ 4" after it, taken into each entry."""
    factor, after = before.rstrip(".* \t"), re.sub(r"^\.(?=[*/])", "", after)
    factor = "-1" if factor == "-" else factor
    if not factor and not after:
        return rows
    for text, form in (
        (factor, rf"-?{_FACTOR}(?:\s*[*/]\s*{_FACTOR})*|1\.0e[-+]\d+|"),
        (after, rf"(?:\s*[*/]\s*{_FACTOR})*"),
    ):
        if len(text) > 100 or not re.fullmatch(form, text) or re.search(r"[^\W\d]\.\w", text):
            raise ModelError(
                f"{text!r:.60} beside the matrix is not understood. Paste the matrix alone."
            )
    start = f"({factor})*" if factor else ""
    return [[cell and f"{start}({cell}){after}" for cell in row] for row in rows]


def transposed(rows: list[list[str]]) -> list[list[str]]:
    if len(set(map(len, rows))) > 1:
        return rows  # refused later, with the row that is at fault
    return [list(column) for column in zip(*rows, strict=True)]


MAX_NAMES = 5000


def mention_lookalikes(uses: Mapping[str, int]) -> None:
    """Warn of the first such pair, given how often each name is used."""
    for one, other in _pairs(uses):
        warn(f"{one!r} and {other!r} were read as two states. Is one misspelt?")
        return


def _pairs(uses: Mapping[str, int]) -> Iterator[tuple[str, str]]:
    first: dict[str, str] = {}
    for name in uses:
        if (earlier := first.setdefault(_bare(name), name)) != name:
            yield earlier, name
    if len(uses) > MAX_NAMES:
        return
    usual_names = [name for name in reversed(list(uses)) if uses[name] > 1 or len(name) > 5]
    common = {near: name for name in usual_names for near in _less_one_letter(name)}
    for name in (name for name in uses if uses[name] == 1):
        for usual in (common[near] for near in _less_one_letter(name) if near in common):
            is_lettered = name[:-1] == usual[:-1] and name[-1].isupper()  # roomA and roomB
            if _is_slip(loose(name), loose(usual)) and not is_lettered:
                yield usual, name


def _bare(name: str) -> str:
    """Without case, accents or stray punctuation. The signs in A+, A- and s' mean something."""
    text = loose(name)
    if not text.isascii():
        text = re.sub("[\u0300-\u036f\u200b-\u200d]", "", unicodedata.normalize("NFD", text))
    text = text.strip('.,;:!?"` ') if text[:1] != "." else text
    return re.sub(r"(?<=[^\W\d])[-_ ](?=[^\W_])", "", text) or name


def _less_one_letter(name: str) -> list[str]:
    """The name, and what is left of it as each letter of a word, not a numeral, is dropped."""
    text = loose(name[:60])
    places = (
        k
        for word in re.finditer(r"(?<![^\W\d_])(?![ivx]+\b)[^\W\d_]{3,}", text)
        for k in range(*word.span())
    )
    return [text, *(text[:k] + text[k + 1 :] for k in places)]


def _is_slip(one: str, other: str) -> bool:
    """One letter added, changed or swapped. Short words differ so by chance: hot and not."""
    differ = [k for k, (a, b) in enumerate(zip(one, other, strict=False)) if a != b]
    if sorted(one) == sorted(other):
        return len(differ) == 2 and len(set(one)) > 2
    is_long = max(len(one), len(other)) > 3 and len(set(one + other)) > 3
    return is_long and (len(one) != len(other) or len(differ) == 1)

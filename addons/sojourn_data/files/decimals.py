"""Numbers in the cells of a table: telling them from words, and reading decimal commas."""

import re
from collections.abc import Iterable

from sojourn.errors import ModelError
from sojourn.notation.plain import plain

_NUMBER = re.compile(r"[-+−]?[.,]*\d[\d.,/]*([eE][-+]?\d+)?\s*%?")
# What `plain` makes of 1½, 0·5 and 2×10⁻⁴
_TYPESET_NUMBER = re.compile(r"-?(\(+\d[\d()+]*/[\d()]+|\d[\d.,·]*([*×]10)?(\^\(?-?\d+\)?)?) ?%?")
_WITH_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}([,.' \xa0\u202f’])\d{3}(?:\1\d{3})*(?:[.,]\d+)?")
_DECIMAL_OR_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


def is_number(cell: str) -> bool:
    """Return whether a cell is written as a number, a fraction or a percentage."""
    if _NUMBER.fullmatch(cell):
        return True
    if cell[:1].isalpha():
        return False
    text = plain(cell)
    return bool(_NUMBER.fullmatch(text) or _TYPESET_NUMBER.fullmatch(text))


def to_float(text: str) -> float:
    """Return a number that has a decimal point or comma, and no separators of thousands."""
    return float(text.replace(",", "."))


def decimal_mark(cells: Iterable[str], given: str | None) -> str:
    """Return the decimal mark that was given, or else the one that these cells use."""
    if given is not None:
        if given not in (".", ","):
            raise ModelError(f"decimal is {given!r}. It must be '.' or ','.")
        return given
    seen, unclear = set(), []
    for cell in dict.fromkeys(cells):
        if "," not in cell and ("." in seen or "." not in cell):
            continue
        marks = re.findall(r"(?<=\d)[.,](?=\d)", cell)
        if _DECIMAL_OR_THOUSANDS.fullmatch(cell):
            if "," in cell:
                unclear.append(cell)
        elif len(marks) > 1 and len(set(marks)) == 1 and _WITH_THOUSANDS.fullmatch(cell):
            seen.add("." if marks[0] == "," else ",")
        elif marks:
            seen.add(marks[-1])
    if unclear and not seen:
        raise ModelError(
            f"{unclear[0]!r} could be a decimal or a number of thousands, and nothing else in the "
            "file settles it. Pass decimal=',' or decimal='.'."
        )
    return "," if "," in seen else "."


def with_decimal_point(cell: str, mark: str) -> str:
    """Return the cell with a point for its decimal mark, and no separators of thousands."""
    grouped = _WITH_THOUSANDS.fullmatch(cell)
    if grouped and grouped[1] != mark:
        cell = cell.replace(grouped[1], "")
    return cell.replace(mark, ".")

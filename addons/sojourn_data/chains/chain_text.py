"""What every reader of a chain returns: its states' names, and its weights still as text."""

import re
from collections.abc import Collection
from typing import NamedTuple

from sojourn.errors import ModelError, listed, warn
from sojourn.notation.values import LETTERS, canonical_name

from ..files.decimals import is_number
from ..files.grid import Row

Cells = list[list[str]]

_FACTOR = r"(?:[\w.]+|\((?:[^()]|\([^()]*\))*\))"


class Arrow(NamedTuple):
    line: int  # 0 if it is not known
    source: str
    target: str
    weight: str


class Entry(NamedTuple):
    """One weight, between the states at two positions."""

    source: int
    target: int
    text: str
    line: int  # 0 if it is not known


class ChainText(NamedTuple):
    """A chain whose weights are still text."""

    names: list[str]
    entries: list[Entry]  # the cells that are not blank
    is_matrix: bool
    kind: str | None = None  # if a heading gives it
    endless: Collection[Arrow] = ()  # the first arrow of each rule that goes on for ever


def in_numerical_order(parsed: ChainText) -> ChainText:
    """Return the same chain with its states in order, if they are all whole numbers."""
    if not all(re.fullmatch(r"-?[0-9]{1,15}", name) for name in parsed.names):
        return parsed
    names = sorted(parsed.names, key=int)
    position = {name: i for i, name in enumerate(names)}
    moved = [position[name] for name in parsed.names]
    entries = [Entry(moved[i], moved[j], text, line) for i, j, text, line in parsed.entries]
    return parsed._replace(names=names, entries=entries)


def is_wordy(cell: str) -> bool:
    """Return whether a cell reads as a word or a remark, and not as a weight such as 2*mu."""
    if is_number(cell) or re.match(r"[-−+(\d.]", cell):
        return False
    for word in re.findall(r"[^\W\d]\w*", cell[:200]):
        is_letter = len(word) == 1 and word <= "ӿ"  # in later scripts, one character is a word
        if not is_letter and canonical_name(word).partition("_")[0] not in LETTERS:
            return True
    return False


def warn_if_weights(line: int, note: str, names: list[str]) -> None:
    """Warn of a line that was left out as a title or a note, if it looks like an arrow or a row."""
    parts = [part for part in re.split(r"[\s,;:]+", note[:500].strip()) if part != "to"]
    if len(parts) < 3:
        return
    is_arrow = len(parts) < 6 and parts[0] in names and (parts[1] in names or is_number(parts[2]))
    if is_arrow or all(map(is_number, parts[1:])):
        warn(f"Line {line}, {note!r:.60}, was left out as a note. Is it written like the others?")


def square_matrix(names: list[str], rows: list[Row], order: list[int] | None = None) -> ChainText:
    """Return a matrix with a row of weights for each name. `order` gives each column's state."""
    if not all(names):
        raise ModelError(f"A state has no name, among {listed(names)}. Name every row or column.")
    targets = order or range(len(names))
    entries = []
    for source, (line, cells) in enumerate(rows):
        if any(cells[len(names) :]):
            raise ModelError(f"Line {line} has more entries than there are states, {len(names)}.")
        pairs = zip(targets, cells, strict=False)
        entries += [Entry(source, target, text, line) for target, text in pairs if text]
    return ChainText(names, entries, is_matrix=True)


def bare_matrix(rows: Cells, names: list[str] | None = None) -> ChainText:
    """Return the matrix whose rows are known to hold weights and nothing else."""
    if not rows:
        raise ModelError("The matrix is empty.")
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows):
            count = "1 row" if len(rows) == 1 else f"{len(rows)} rows"
            raise ModelError(
                f"The matrix is not square: it has {count}, and row {number} has {len(row)} "
                "entries. It needs a row and a column for each state."
            )
    if names is None:
        names = [str(i) for i in range(len(rows))]
    if len(names) != len(rows):
        raise ModelError(f"There are {len(names)} names for {len(rows)} rows. Name one a row.")
    return square_matrix(names, [Row(0, row) for row in rows])


def scale(rows: Cells, before: str, after: str) -> Cells:
    """Return a matrix with the "1/4 *" before it, or the "/ 4" after it, taken into each entry."""
    factor, after = before.rstrip(".* \t"), re.sub(r"^\.(?=[*/])", "", after)
    if not factor and not after:
        return rows
    if factor == "-":
        factor = "-1"
    more_factors = rf"(?:\s*[*/]\s*{_FACTOR})*"
    for text, form in (
        (factor, rf"-?{_FACTOR}{more_factors}|1\.0e[-+]\d+|"),
        (after, more_factors),
    ):
        if len(text) > 100 or not re.fullmatch(form, text) or re.search(r"[^\W\d]\.\w", text):
            raise ModelError(
                f"{text!r:.60} beside the matrix is not understood. Paste the matrix alone."
            )
    prefix = f"({factor})*" if factor else ""
    return [[f"{prefix}({cell}){after}" if cell else "" for cell in row] for row in rows]


def transpose(rows: Cells) -> Cells:
    if len(set(map(len, rows))) > 1:
        return rows  # refused later, with the row that is at fault
    return [list(column) for column in zip(*rows, strict=True)]

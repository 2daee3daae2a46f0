"""The state in each row of a record: a column's text, or what the user's function says."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from ..errors import ModelError, warn
from ..models.states import State
from .columns import MISSING, Cell, Record
from .lookalikes import mention_lookalikes
from .reading import loose


class _Gap(Exception):
    """A value that the label needs is missing."""


class Day:
    """One row of a record. `day[heading]` is a number or text, as that column holds."""

    def __init__(self, record: Record) -> None:
        self.record, self.row = record, 0
        self.columns: dict[str, list[Cell]] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self.columns:
            self.columns[name] = self.record.values(self.record.index(name))
        if self.columns[name][self.row] is None:
            raise _Gap
        return self.columns[name][self.row]


def labelled(record: Record, label: Callable[[Day], State]) -> list[State]:
    day = Day(record)
    labels: list[State] = []
    for day.row, row in enumerate(record.rows):
        try:
            labels.append(label(day))
        except _Gap:
            labels.append(None)
        except TypeError as fault:
            used = {name: column[day.row] for name, column in day.columns.items()}
            raise ModelError(
                f"Line {row.line} cannot be labelled from {used}: {fault}. Is a number mistyped?"
            ) from fault
    return labels


def in_column(record: Record, k: int, missing: Iterable[str] | None) -> list[State]:
    """Labels that differ only in case or spaces become their commonest spelling."""
    cells = record.text(k)
    absent = _markers(missing) if missing is not None else MISSING
    spelling: dict[str, str] = {}
    changed, seen = {}, Counter(cells)
    for cell, _ in seen.most_common():
        if loose(cell) not in absent and spelling.setdefault(loose(cell), cell) != cell:
            changed[cell] = spelling[loose(cell)]
    if changed:
        pairs = ", ".join(f"{old!r} as {new!r}" for old, new in list(changed.items())[:6])
        warn(f"Some labels differ only in case or spaces, and were merged: read {pairs}.")
    if missing is None:
        _mention_markers(set(cells), list(spelling.values()))
    mention_lookalikes({label: seen[label] for label in spelling.values()})
    whole = all(re.fullmatch(r"-?[0-9]{1,15}(\.0)?", label) for label in spelling.values())
    labels = {key: int(float(label)) if whole else label for key, label in spelling.items()}
    by_cell = {cell: labels.get(loose(cell)) for cell in set(cells)}
    return [by_cell[cell] for cell in cells]


def _markers(missing: Iterable[str]) -> set[str]:
    several = isinstance(missing, Iterable) and not isinstance(missing, str)
    return {"", *(loose(str(marker)) for marker in (missing if several else [missing]))}


def _mention_markers(cells: set[str], labels: list[str]) -> None:
    """Shops call a visit without a sale null, and NA is North America among EU and AS."""
    initials = all(re.fullmatch("[A-Z]{2,4}", label) for label in labels)
    worded = not any(re.match(r"[-\d]", label) for label in labels)
    for cell in sorted(cells):
        if (loose(cell) == "null" and worded) or (cell == "NA" and initials):
            warn(f"{cell!r} was read as a missing value. If it is a state, pass missing=[].")
        elif re.fullmatch(r"\.|NaT|<NA>|#[A-Z/0]+[!?]", cell):
            warn(f"{cell!r} was read as a state. If it marks a gap, pass missing=[{cell!r}].")

"""Sequences of states, and durations, read from a record."""

import re
from collections import Counter
from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ..errors import ModelError, warn
from ..models.states import State
from . import dates
from .columns import MISSING, Cell, Record
from .reading import Source, loose

MAX_GAP = 10_000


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


def _labelled(record: Record, label: Callable[[Day], State]) -> list[State]:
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


def _merged(cells: list[str]) -> list[State]:
    """Labels that differ only in case or spaces become their commonest spelling."""
    spelling: dict[str, str] = {}
    changed = {}
    for cell, _ in Counter(cells).most_common():
        if cell.casefold() not in MISSING and spelling.setdefault(loose(cell), cell) != cell:
            changed[cell] = spelling[loose(cell)]
    if changed:
        pairs = ", ".join(f"{old!r} as {new!r}" for old, new in list(changed.items())[:6])
        warn(f"Some labels differ only in case or spaces, and were merged: read {pairs}.")
    whole = all(re.fullmatch(r"-?[0-9]{1,15}(\.0)?", label) for label in spelling.values())
    labels = {key: int(float(label)) if whole else label for key, label in spelling.items()}
    by_cell = {cell: labels.get(loose(cell)) for cell in set(cells)}
    return [by_cell[cell] for cell in cells]


def read_sequence(
    path: Source,
    column: str | None = None,
    *,
    label: Callable[[Day], State] | None = None,
    start: str | int | date | None = None,
    end: str | int | date | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[State]:
    """The states in a record, in date order, with None for each missing day or value.

    Take them from a `column`, or work them out with `label(day)`, where `day["PRCP"]` is that
    row's number. `start` and `end`, such as "2015-01-01", keep a stretch of the record.
    """
    if label is not None and (column is not None or not callable(label)):
        raise ModelError("Give column='name', or label=lambda day: ..., and not both.")
    record = Record(path, sheet, encoding, decimal, column)
    states = _labelled(record, label) if label else _merged(record.text(record.only_column(column)))
    lines = [row.line for row in record.rows]
    if record.date_column is None:
        if start is not None or end is not None:
            raise ModelError("start and end need a column of dates, and none was found.")
        return _undated(record, states, lines)
    cells = record.text(record.date_column)
    when = dates.parsed(cells, lines, dayfirst, date_format)
    try:
        kept = np.ones(len(when), dtype=bool)
        if start is not None:
            kept &= when >= pd.Period(str(start)).start_time
        if end is not None:
            kept &= when <= pd.Period(str(end)).end_time
    except ValueError:
        raise ModelError(
            "Give start and end as dates, such as '2015-01-01', or as years."
        ) from None
    if not kept.any():
        raise ModelError(
            "No row is between start and end: the record runs from "
            f"{when.min():%Y-%m-%d} to {when.max():%Y-%m-%d}."
        )
    return _in_order(dates.steps(when).tolist(), np.flatnonzero(kept).tolist(), states, lines)


def _undated(record: Record, states: list[State], lines: list[int]) -> list[State]:
    rows = list(range(len(states)))
    for k, heading in enumerate(record.headings):
        if loose(heading) in ("day", "step") and all(c.isdecimal() for c in record.text(k)):
            return _in_order([int(cell) for cell in record.text(k)], rows, states, lines)
    # In a file of one column, an empty line is an empty cell, unless every line has one after it.
    if len(record.headings) == 1 and 1 in np.diff(lines):
        return _in_order(lines, rows, states, lines)
    return states


def _in_order(
    steps: list[int], rows: list[int], states: list[State], lines: list[int]
) -> list[State]:
    sequence: list[State] = []
    previous = None
    for row in sorted(rows, key=steps.__getitem__):
        gap = 1 if previous is None else steps[row] - steps[previous]
        if gap:
            sequence += [None] * min(gap - 1, MAX_GAP if len(sequence) < 1e7 else 1) + [states[row]]
        elif previous is not None and states[row] != states[previous]:
            raise ModelError(
                f"Lines {lines[previous]} and {lines[row]} have the same date but give "
                f"{states[previous]!r} and {states[row]!r}. Keep one row a date, from one station."
            )
        previous = row
    return sequence


def read_durations(
    path: Source,
    column: str | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[float]:
    """A column of numbers, or of times such as 0:02:30 (read as seconds), for `fit_rate`."""
    record = Record(path, sheet, encoding, decimal, column)
    durations = []
    for row, value in zip(record.rows, record.values(record.only_column(column)), strict=True):
        if isinstance(value, str) and re.fullmatch(r"\d+:\d\d:\d\d(\.\d+)?", value):
            value = pd.Timedelta(value).total_seconds()
        if isinstance(value, str) or (value is not None and value < 0):
            raise ModelError(
                f"Line {row.line}: {value!r} is not a duration. Give 0 or more, or h:mm:ss."
            )
        durations += [] if value is None else [value]
    return durations


def read_table(
    path: Source,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Any record as a pandas DataFrame, for choosing rows before `fit` or `fit_rate`."""
    record = Record(path, sheet, encoding, decimal)
    columns = [pd.Series(record.values(k), name=name) for k, name in enumerate(record.headings)]
    return pd.concat(columns, axis=1)

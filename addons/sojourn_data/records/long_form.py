"""A record with a row for each observation: subject by subject, in order of time, with its gaps."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from sojourn.errors import ModelError, warn
from sojourn.models.states import State

from ..chains.shapes import mention_lookalikes
from ..files.grid import loose
from ..files.headings import end_of_arrow, is_remark, is_state, names_a_subject
from . import spells, subjects, time_columns
from .observed import Observed
from .ordering import in_order, sortable
from .record import MISSING, Cell, Record
from .times import Times, times_in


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


class Request(NamedTuple):
    """The arguments of `read_sequence` that bear on a record's columns."""

    column: str | None
    label: Callable[[Day], State] | None
    by: str | Sequence[str] | Literal[False] | None
    time: str | Literal[False] | None
    duration: str | None
    events: bool | None
    missing: Iterable[str] | None
    start: str | int | date | None
    end: str | int | date | None
    dayfirst: bool | None
    date_format: str | None


def sequence_in(record: Record, asked: Request) -> Observed:
    """Return a record's states, after finding whose they are, when they were, and for how long."""
    by = asked.by
    names = [] if not by else [by] if isinstance(by, str) or not isinstance(by, Iterable) else by
    ids = [record.index(name) for name in names]
    named = ids if asked.column is None else [*ids, record.index(asked.column)]
    span = spells.span_of(record, named, asked.time, asked.duration)
    if asked.label is not None:
        states, of_states = labelled(record, asked.label), []
    else:
        of_states = [_state_column(record, asked, ids, span)]
        states = in_column(record, of_states[0], asked.missing)
    if by is None:
        ids = subjects.headed_like_ids(record, *of_states)
    whose, used = subjects.given(record, ids) if ids else None, ids + of_states

    stays = spells.between(record, span, whose, asked.dayfirst, asked.date_format)
    lasted = None if span.end else span.duration  # an end says more than a duration
    if not (span.columns or asked.time):
        lasted = time_columns.column_of(record, used, of_states, states, whose)
    if stays:
        used += span.columns
    elif lasted is not None:
        used.append(lasted)
    whose, times = _whose_and_when(record, asked, span, stays, used, ids, whose, states)
    has_clock = times is not None and not time_columns.only_counts(record, times.columns)
    if times and lasted is not None and (has_clock or asked.time):
        stays = spells.lasting(record, lasted, times, whose)

    if asked.by is None and whose is None and (stays or times is None):
        subjects.mention_one_row_each(record, used)

    kept = _kept(len(states), times, asked.start, asked.end)
    order = in_order(record, states, kept, whose, times, bool(stays) or asked.events)
    try:
        if stays and times:
            _mention_destinations(record, of_states)
            return spells.observed(record, spells.Spells(times, stays.lengths), states, order)
        if lasted is not None and not has_clock:
            _mention_destinations(record, of_states)
            return spells.end_to_end(record, lasted, states, order)
    except ModelError as fault:  # the order of the states is still of use
        warn(f"No rates can be fitted to this record. {fault}")
        return Observed(order.sequence(states), str(fault))
    return order.observed(states, times, spells.why_unused(record, span, of_states))


def _state_column(record: Record, asked: Request, ids: list[int], span: spells.Span) -> int:
    """Return the column that was named, or else the only one that is left for the states."""
    headings = record.headings
    clock = next(time_columns.candidates(record, ids), [])
    clock = [record.index(asked.time)] if asked.time else clock
    taken = ids + clock if len(headings) > 1 else ids
    if asked.column is None:
        timing = span.columns + time_columns.amount_columns(record, [])
        others = [k for k, heading in enumerate(headings) if heading and k not in taken]
        free = [k for k in others if k not in timing and not names_a_subject(headings[k], "")]
        free = [k for k in free if not is_remark(headings[k])]
        named = [k for k in free if is_state(headings[k])]
        free = named if timing and named else free
        if len(free) == 1 and (timing or named or not record.is_numeric(free[0])):
            return free[0]
    k = record.only_column(asked.column, taken)
    if k in ids:
        raise ModelError(
            f"by={asked.by!r} names the states. Name the column that says whose they are."
        )
    return k


def _whose_and_when(
    record: Record,
    asked: Request,
    span: spells.Span,
    stays: spells.Spells | None,
    used: list[int],
    ids: list[int],
    whose: np.ndarray | None,
    states: list[State],
) -> tuple[np.ndarray | None, Times | None]:
    """Return each row's subject and time. Either may help to find the other."""
    reading = asked.dayfirst, asked.date_format
    clock = [record.index(asked.time)] if asked.time else []
    clock = span.start if span.start and not span.end else clock
    times = stays.starts if stays else times_in(record, clock, *reading) if clock else None
    is_sure = times is not None or asked.by is False
    if times is None and asked.time is None:
        times = time_columns.found(record, used, whose, *reading)
    if asked.by is None and whose is not None:
        whose = subjects.confirmed(record.headings[ids[0]], whose, times, states)
    elif asked.by is None:
        whose = subjects.from_the_rows(record, used, times, states)
        if whose is not None and asked.time is None and times is None:
            times = time_columns.found(record, used, whose, *reading)
    return whose, times and sortable(times, whose, is_sure)


def _mention_destinations(record: Record, of_states: list[int]) -> None:
    """Warn if spells go from one column's state to another's, as only the first is read."""
    for k in of_states:
        for other, heading in enumerate(record.headings):
            is_pair = (end_of_arrow(record.headings[k]), end_of_arrow(heading)) == ("from", "to")
            if is_pair and set(record.text(k)) & set(record.text(other)):
                warn(
                    f"{heading!r} was not read, so no subject's last jump was counted. To count "
                    "it, add a last spell in that state, which may last no time."
                )


def _kept(
    count: int, times: Times | None, start: str | int | date | None, end: str | int | date | None
) -> np.ndarray:
    """The rows from start to end."""
    if start is None and end is None:
        return np.arange(count)
    if times is None or times.local is None:
        raise ModelError("start and end need a column of dates, and none was found.")
    when, kept = pd.Series(times.local), np.ones(count, dtype=bool)
    try:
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
    return np.flatnonzero(kept)

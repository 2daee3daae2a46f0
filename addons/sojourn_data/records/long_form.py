"""Reading the long form of a record, which has one row for each observation."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from sojourn.errors import ModelError, warn
from sojourn.models.states import State

from ..files.grid import normalize_name
from ..files.headings import MISSING, arrow_end, is_id, is_remark, is_state
from ..files.lookalikes import warn_of_lookalikes
from . import spells
from .columns import Cell, Column
from .observed import EntryTimes, Observed
from .ordering import Order, put_in_order, times_to_sort_by
from .record import Record, UsedColumns
from .subjects import (
    Subjects,
    confirm_subjects,
    find_id_column,
    infer_subjects,
    warn_if_one_row_each,
)
from .time_columns import amount_columns, find_durations, find_times, is_counter, time_candidates
from .times import Times, read_times


class _MissingValue(Exception):
    """A value that the label needs is missing."""


class RowValues:
    """One row of a record. The user's `label` gets it, and indexes it by heading."""

    def __init__(self, record: Record) -> None:
        self.record, self.row = record, 0
        self.columns: dict[str, list[Cell]] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self.columns:
            self.columns[name] = self.record.column(name).values
        if self.columns[name][self.row] is None:
            raise _MissingValue
        return self.columns[name][self.row]


class Options(NamedTuple):
    """The arguments of `read_sequence` that say which columns and rows to read, and how."""

    column: str | None
    label: Callable[[RowValues], State] | None
    by: str | Sequence[str] | Literal[False] | None
    time: str | Literal[False] | None
    duration: str | None
    events: bool | None
    missing: Iterable[str] | None
    start: str | int | date | None
    end: str | int | date | None


def read_long_form(record: Record, options: Options) -> Observed:
    """Return a record's states, after finding whose they are, when they were, and for how long.

    A spell is one stay in a state. `stays` are the spells with their starts and ends, if those are
    known, and `durations` is a column of their lengths.
    """
    # The states
    ids = [record.column(name) for name in _as_list(options.by)] if options.by else []
    named = None if options.column is None else record.column(options.column)
    spell_columns = spells.find_columns(record, [*ids, named], options.time, options.duration)
    if options.label is None:
        state_column = _find_state_column(record, options, ids, spell_columns.all)
        states = _states_in(state_column, options.missing)
    else:
        state_column, states = None, _label_rows(record, options.label)

    # Whose they are, as far as the headings tell
    if options.by is None and (id_column := find_id_column(record, state_column)):
        ids = [id_column]
    subjects = Subjects.named_by(ids) if ids else Subjects.unknown(len(states))
    taken = [*ids, state_column]

    # How long they lasted. An end says more than a duration.
    stays, durations = None, None
    if spell_columns.end:
        stays = spells.from_ends(spell_columns, subjects)
    elif spell_columns.duration or options.time:
        durations = spell_columns.duration
    else:
        durations = find_durations(record, taken, state_column, states, subjects)
    taken += spell_columns.all if stays else [durations]

    # When they were
    times = None
    if stays:
        times = stays.starts
    elif spell_columns.start and not spell_columns.end:
        times = read_times(spell_columns.start)
    elif options.time:
        times = read_times([record.column(options.time)])
    subjects, times = _guess_subjects_and_times(
        record, options, taken, ids, states, subjects, times
    )
    has_real_times = times is not None and not is_counter(times.columns[0])
    if times and durations and (has_real_times or options.time):
        stays = spells.from_durations(durations, times, subjects)
    if options.by is None and not subjects.are_known and (stays or times is None):
        warn_if_one_row_each(record, taken)

    wanted = _rows_between(options.start, options.end, times, len(states))
    order = put_in_order(record, states, wanted, subjects, times, bool(stays) or options.events)
    try:
        if stays and times:
            _warn_of_destinations(record, state_column)
            return spells.to_observed(record, stays._replace(starts=times), states, order)
        if durations and not has_real_times:
            _warn_of_destinations(record, state_column)
            return spells.to_observed(record, spells.end_to_end(durations, order), states, order)
    except ModelError as fault:  # the order of the states is still of use
        warn(f"No rates can be fitted to this record. {fault}")
        return Observed(order.sequence(states), str(fault))
    doubt = spells.why_unused(record, spell_columns, state_column)
    return Observed(order.sequence(states), _entry_times(times, order, doubt), doubt=doubt)


def _as_list(names: str | Iterable[str]) -> list[str]:
    """Return an argument that is one name or several as a list."""
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


def _find_state_column(
    record: Record, options: Options, ids: list[Column], spell_columns: list[Column]
) -> Column:
    """Return the column that was named, or else the only one that is left for the states."""
    time_columns = (
        [record.column(options.time)] if options.time else next(time_candidates(record, ids), [])
    )
    taken = ids + time_columns if len(record.columns) > 1 else ids
    if options.column is None:
        timing = spell_columns + amount_columns(record, [])
        free = [column for column in record.columns_except(taken + timing) if column.heading]
        free = [c for c in free if not is_id(c.heading) and not is_remark(c.heading)]
        named = [column for column in free if is_state(column.heading)]
        if timing and named:
            free = named
        if len(free) == 1 and (timing or named or not free[0].is_numeric):
            return free[0]
    column = record.column_or_last_left(options.column, taken)
    if column in ids:
        raise ModelError(
            f"by={options.by!r} names the states. Name the column that says whose they are."
        )
    return column


def _states_in(column: Column, missing: Iterable[str] | None) -> list[State]:
    """Return a column's labels. Those that differ in case or spaces get the commonest spelling."""
    markers = (
        MISSING if missing is None else {"", *(normalize_name(str(m)) for m in _as_list(missing))}
    )
    spelling: dict[str, str] = {}  # the commonest, by normalised name
    changed, seen = {}, Counter(column.cells)
    for cell, _ in seen.most_common():
        key = normalize_name(cell)
        if key not in markers and spelling.setdefault(key, cell) != cell:
            changed[cell] = spelling[key]
    if changed:
        pairs = ", ".join(f"{old!r} as {new!r}" for old, new in list(changed.items())[:6])
        warn(f"Some labels differ only in case or spaces, and were merged: read {pairs}.")
    if missing is None:
        _warn_of_markers(column.distinct, list(spelling.values()))
    warn_of_lookalikes({label: seen[label] for label in spelling.values()})
    are_whole = all(re.fullmatch(r"-?[0-9]{1,15}(\.0)?", label) for label in spelling.values())
    labels = {key: int(float(label)) if are_whole else label for key, label in spelling.items()}
    by_cell = {cell: labels.get(normalize_name(cell)) for cell in column.distinct}
    return [by_cell[cell] for cell in column.cells]


def _warn_of_markers(cells: set[str], labels: list[str]) -> None:
    """Warn of a cell that may be either a state or a missing value, as NA is among EU and AS."""
    are_initials = all(re.fullmatch("[A-Z]{2,4}", label) for label in labels)
    are_words = not any(re.match(r"[-\d]", label) for label in labels)
    for cell in sorted(cells):
        if (normalize_name(cell) == "null" and are_words) or (cell == "NA" and are_initials):
            warn(f"{cell!r} was read as a missing value. If it is a state, pass missing=[].")
        elif re.fullmatch(r"\.|NaT|<NA>|#[A-Z/0]+[!?]", cell):
            warn(f"{cell!r} was read as a state. If it marks a gap, pass missing=[{cell!r}].")


def _label_rows(record: Record, label: Callable[[RowValues], State]) -> list[State]:
    """Return what the user's function makes of each row, or None if it needs a missing value."""
    values = RowValues(record)
    labels: list[State] = []
    for k, row in enumerate(record.rows):
        values.row = k
        try:
            labels.append(label(values))
        except _MissingValue:
            labels.append(None)
        except TypeError as fault:
            used = {name: cells[k] for name, cells in values.columns.items()}
            raise ModelError(
                f"Line {row.line} cannot be labelled from {used}: {fault}. Is a number mistyped?"
            ) from fault
    return labels


def _guess_subjects_and_times(
    record: Record,
    options: Options,
    taken: UsedColumns,
    ids: list[Column],
    states: list[State],
    subjects: Subjects,
    times: Times | None,
) -> tuple[Subjects, Times | None]:
    """Return the subjects and the times, guessing any not given. Each helps to find the other."""
    is_sure = times is not None or options.by is False
    if times is None and options.time is None:
        times = find_times(record, taken, subjects)
    if options.by is None and ids:
        subjects = confirm_subjects(ids[0].heading, subjects, times, states)
    elif options.by is None:
        subjects = infer_subjects(record, taken, times, states)
        if subjects.are_known and times is None and options.time is None:
            times = find_times(record, taken, subjects)
    return subjects, times_to_sort_by(times, subjects, is_sure) if times else None


def _rows_between(
    start: str | int | date | None, end: str | int | date | None, times: Times | None, count: int
) -> np.ndarray:
    """Return, for each row, whether its date lies from start to end."""
    wanted = np.ones(count, dtype=bool)
    if start is None and end is None:
        return wanted
    if times is None or times.local is None:
        raise ModelError("start and end need a column of dates, and none was found.")
    when = pd.DatetimeIndex(times.local)
    try:
        if start is not None:
            wanted &= when >= pd.Period(str(start)).start_time
        if end is not None:
            wanted &= when <= pd.Period(str(end)).end_time
    except ValueError:
        raise ModelError(
            "Give start and end as dates, such as '2015-01-01', or as years."
        ) from None
    if not wanted.any():
        raise ModelError(
            "No row is between start and end: the record runs from "
            f"{when.min():%Y-%m-%d} to {when.max():%Y-%m-%d}."
        )
    return wanted


def _warn_of_destinations(record: Record, state_column: Column | None) -> None:
    """Warn if spells go from one column's state to another's, as only the first is read."""
    if state_column is None or arrow_end(state_column.heading) != "from":
        return
    for other in record.columns:
        if arrow_end(other.heading) == "to" and state_column.distinct & other.distinct:
            warn(
                f"{other.heading!r} was not read, so no subject's last jump was counted. To count "
                "it, add a last spell in that state, which may last no time."
            )


def _entry_times(times: Times | None, order: Order, doubt: str | None) -> EntryTimes | str:
    """Return when each state was entered, or the reason that this is not known."""
    if times is None:
        return doubt or (
            "No column of times was read. Name it, as in time='when', or name a column that "
            "says how long each state lasted, as in duration='minutes'."
        )
    if times.is_only_order:
        return (
            f"Only the order of the rows was read from {times.name}, and no length of time. "
            "Give dates, or one column of numbers."
        )
    if order.has_gaps:
        return (
            "The record was read as steps with some missing, so its longer stays would be lost. "
            "If each row is when a state was entered, read it with events=True."
        )
    return EntryTimes(order.with_gaps(times.moments_of(order.rows)), unit=times.unit)

"""Putting a record's rows in order of subject and time, with None at each missing step."""

from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from sojourn.errors import ModelError, warn
from sojourn.models.states import State

from ..files.headings import time_meaning
from ..files.units import DAY
from .record import Record
from .subjects import Subjects
from .times import Times

Item = TypeVar("Item")

MAX_GAP, MAX_LENGTH = 10_000, 10_000_000  # past these, a gap is shortened
_DAYS_PER_MONTH = 30.44
_IF_EVENTS = "If each row is an event, and nothing is missing between them, pass events=True."
_IF_SUBJECTS = "If they are of several subjects, name the column that says whose, as in by='id'."


class Order(NamedTuple):
    """The rows that are kept, in order, and the position of each in the sequence."""

    rows: np.ndarray
    positions: np.ndarray
    has_gaps: bool  # within a subject

    @property
    def adjacent(self) -> np.ndarray:
        """For each row but the last, whether the next follows it with no gap."""
        return np.diff(self.positions) == 1

    def with_gaps(self, items: list[Item]) -> list[Item | None]:
        """Return one item for each of these rows, with None at each gap."""
        with_gaps: list[Item | None] = [None] * (int(self.positions[-1]) + 1)
        for place, item in zip(self.positions.tolist(), items, strict=True):
            with_gaps[place] = item
        return with_gaps

    def sequence(self, states: list[State]) -> list[State]:
        """Return the states of these rows, with None at each gap."""
        return self.with_gaps([states[row] for row in self.rows.tolist()])


def state_changes(states: list[State], order: np.ndarray) -> np.ndarray:
    """Return, for each pair of neighbouring rows in this order, whether their states differ."""
    return np.array([states[a] != states[b] for a, b in pairwise(order.tolist())], dtype=bool)


def put_in_order(
    record: Record,
    states: list[State],
    wanted: np.ndarray,
    subjects: Subjects,
    times: Times | None,
    events: bool | None,
) -> Order:
    """Return the order of the rows for which `wanted` is true.

    `events` is True if each row is an event, False if the rows are steps, and None to guess.
    """
    order = subjects.order if times is None else _sorted_rows(subjects, times)
    kept, steps = wanted[order], None
    if times is not None:
        spacing = _Spacing(times, order, subjects, state_changes(states, order), events is False)
        if not events:
            steps = spacing.steps()
        tied = (spacing.apart if steps is None else steps) == 0
        if (clashes := tied & subjects.same_subject & spacing.changes & kept[1:] & kept[:-1]).any():
            one, other = order[clashes.argmax() :][:2]
            lines = f"Lines {record.rows[one].line} and {record.rows[other].line}"
            two_states = f"{states[one]!r} and {states[other]!r}"
            _report_clash(lines, two_states, subjects, are_steps=steps is not None)
    elif len(record.columns) == 1 and not events:
        # An empty line is an empty cell, unless every line has one after it.
        lines_apart = np.diff([row.line for row in record.rows])
        if 1 in lines_apart:
            steps = lines_apart
    if steps is None:
        steps = np.ones(len(order) - 1)
    elapsed = np.r_[0, np.cumsum(np.where(subjects.same_subject, steps, 0))]
    order, steps = order[kept], np.diff(elapsed[kept])
    same_subject = np.diff(subjects.codes[order]) == 0
    positions = _positions(np.where(same_subject, steps, 2))  # 2 leaves a gap between subjects
    return Order(order, positions, has_gaps=bool((steps[same_subject] > 1).any()))


def _sorted_rows(subjects: Subjects, times: Times) -> np.ndarray:
    """Return the rows by subject and time. Ties are reversed in a file that is newest first."""
    diffs = np.diff(times.values)[np.diff(subjects.codes) == 0]
    newest_first = (diffs < 0).any() and not (diffs > 0).any()
    rows = np.arange(len(times.values))
    return np.lexsort((-rows if newest_first else rows, times.values, subjects.codes))


def _positions(steps: np.ndarray) -> np.ndarray:
    """Return where each row goes in the sequence, given the steps between rows."""
    steps = np.minimum(steps, MAX_GAP + 1)
    steps = np.where(np.cumsum(steps) > MAX_LENGTH, np.minimum(steps, 2), steps)
    return np.r_[0, np.cumsum(steps)].astype(int)


def _report_clash(lines: str, two_states: str, subjects: Subjects, are_steps: bool) -> None:
    """Raise an error if one step has two states, or warn if two events have one time."""
    advice = "" if subjects.are_known else f" {_IF_SUBJECTS}"
    if are_steps:
        raise ModelError(
            f"{lines} have the same date but give {two_states}. Keep one row a date, or pass "
            f"events=True to keep every row as an event.{advice}"
        )
    warn(f"{lines} have the same time but give {two_states}, so their order is the file's.{advice}")


class _Spacing:
    """Decides whether rows are steps, read at a fixed interval, or events, one for each change.

    Each array has an entry for each pair of neighbouring rows. `apart` is the time between them.
    """

    def __init__(
        self, times: Times, order: np.ndarray, subjects: Subjects, changes: np.ndarray, forced: bool
    ) -> None:
        self.times, self.order, self.changes = times, order, changes
        self.same_subject, self.subjects_known = subjects.same_subject, subjects.are_known
        self.forced = forced  # to be steps, as the user passed events=False
        self.apart = np.diff(times.values[order])
        # In a log of events, a state follows itself only in a subject's last row, to mark the end.
        repeats, has_later_row = self.same_subject & ~changes, self.same_subject[1:]
        self.looks_like_log = not (repeats[:-1] & has_later_row).any()

    def steps(self) -> np.ndarray | None:
        """Return how many steps lie between each pair, or None if the rows are events."""
        if self.times.local is not None:
            local = self.times.local[self.order]
            days = local.astype("datetime64[D]")
            if self._can_ignore_time_of_day(days, local - days):
                return self._steps_in_days(np.diff(days).astype(int), days)
        tied = self.same_subject & (self.apart == 0)
        if self.times.kind in ("days", "periods") and self._is_row_number() and not self.forced:
            return None
        if self.times.kind == "days":
            return self._steps_in_days(self.apart, None)
        if self.times.kind == "periods":
            is_too_coarse = not self.subjects_known and tied.any()
            return None if is_too_coarse and not self.forced else self._steps_in_periods()
        has_clash = self.subjects_known and (tied & self.changes).any()
        return None if has_clash and not self.forced else self._steps_in_median_intervals()

    def _is_row_number(self) -> bool:
        """Return whether the time column only numbers the file's rows, across all subjects."""
        is_count = not self.times.tie_count and len(self.order) == np.ptp(self.times.values) + 1
        return bool(is_count and not self.same_subject.all())

    def _intervals(self, apart: np.ndarray) -> np.ndarray:
        """Return those distances that are within a subject and are not 0."""
        return apart[self.same_subject & (apart > 0)]

    def _can_ignore_time_of_day(self, days: np.ndarray, clock: np.ndarray) -> bool:
        """Return whether the time of day, if there is one, can be ignored."""
        if not np.diff(clock)[self.same_subject].any():
            return True
        apart = np.diff(days).astype(int)
        same_day = self.same_subject & (apart == 0) & (np.diff(clock) != np.timedelta64(0, "s"))
        if (same_day & self.changes).any() or same_day.sum() > len(self._intervals(apart)) / 2:
            return False
        same_hour = bool(np.ptp(clock) <= np.timedelta64(2, "h"))
        return self.forced or same_hour or self._is_mostly_one_step(self._intervals(apart) == 1)

    def _is_mostly_one_step(self, one_step: np.ndarray) -> bool:
        """Return whether enough rows are one step apart. More must be, if it looks like a log."""
        return len(one_step) > 0 and bool(one_step.mean() >= (0.75 if self.looks_like_log else 0.5))

    def _steps_in_days(self, apart: np.ndarray, days: np.ndarray | None) -> np.ndarray | None:
        """Return the steps between days, which may be whole weeks or months apart."""
        gaps = self._intervals(apart)
        if len(gaps) < (2 if self.subjects_known else 3):
            return apart
        if not (gaps % 7).any():
            weeks = int(np.gcd.reduce(gaps.astype(int))) // 7
            name = "a week" if weeks == 1 else f"{weeks} weeks"
            warn(f"The dates are whole weeks apart, so one step was taken to be {name}.")
            return apart // (7 * weeks)
        if days is not None and gaps.min() >= 28:
            months = np.diff(days.astype("datetime64[M]")).astype(int)
            step = int(np.gcd.reduce(self._intervals(months)))
            drift = np.abs(apart - _DAYS_PER_MONTH * months)[self.same_subject]
            is_monthly = self.forced or (drift <= 10).mean() >= 0.8
            if is_monthly and step and (self._intervals(months) == step).mean() >= 0.5:
                name = {1: "a month", 3: "a quarter", 12: "a year"}.get(step, f"{step} months")
                warn(f"The dates are months apart, so one step was taken to be {name}.")
                return months // step
        return None if self._too_uneven(gaps) else apart

    def _steps_in_periods(self) -> np.ndarray | None:
        """Return the steps between whole periods, such as years. One step divides them all."""
        step = int(np.gcd.reduce(np.diff(np.unique(self.times.values)).astype(np.int64))) or 1
        if step > 1:
            warn(f"{self.times.name} moves by {step} at a time, so that was taken for one step.")
        return None if self._too_uneven(self._intervals(self.apart) // step) else self.apart // step

    def _too_uneven(self, gaps: np.ndarray) -> bool:
        """Return whether too few rows are a step apart for them to be a series with holes."""
        if self.forced or len(gaps) < 3:
            return False
        adjacent = (gaps == 1).mean()
        is_sparse_log = adjacent < 0.5 and self.looks_like_log
        if (adjacent < 0.1 and np.median(gaps) > 3) or (is_sparse_log and gaps.mean() > 5):
            warn(
                f"The rows are unevenly spaced in {self.times.name}, so each was read as an "
                "event, with no gaps. If they are steps with many missing, pass events=False."
            )
            return True
        if is_sparse_log and len(gaps) >= 5:
            warn(f"Most steps of {self.times.name} have no row, so they are gaps. {_IF_EVENTS}")
        return False

    def _steps_in_median_intervals(self) -> np.ndarray | None:
        """Return the steps between continuous times, with the median gap as one step."""
        gaps = self._intervals(self.apart)
        if not len(gaps):
            return self.apart
        step = float(np.quantile(gaps, 0.5, method="lower"))
        counts = np.rint(gaps / step)
        on_time = np.abs(gaps / step - counts) <= 0.05
        one_step = on_time & (counts == 1)
        is_regular = counts.min() > 0 and on_time.mean() >= 0.9
        is_full = self._is_mostly_one_step(one_step) and (
            one_step.mean() >= 0.6 or counts.mean() <= 2
        )
        if not (self.forced or (is_regular and is_full)):
            if one_step.mean() > 0.5 and (is_regular or len(gaps) >= 10):
                warn(
                    f"Most rows are evenly spaced in {self.times.name}, but not all, so each "
                    "was read as an event, with no gaps. For steps, pass events=False."
                )
            return None
        if self.times.kind == "dates" or counts.max() > 1:
            name = f"{step / 60:g} minutes" if self.times.in_seconds else f"{step:g}"
            several = self.times.kind == "dates" and step < DAY
            why = "There are several rows a day" if several else "Most rows are evenly spaced"
            advice = f" {_IF_EVENTS}" if counts.max() > 1 else ""
            warn(f"{why}, so one step was taken to be {name}.{advice}")
        return np.rint(self.apart / step)


def times_to_sort_by(times: Times, subjects: Subjects, is_sure: bool) -> Times | None:
    """Return the times to sort by, or None to keep the file's order.

    A day or a cycle is added after each wrap-around, as from 23:50 to 00:10. `is_sure` says that
    they are known to be the times, and are no guess.
    """
    order, name = subjects.order, times.name
    diffs = np.where(subjects.same_subject, np.diff(times.values[order]), 0)
    if not (diffs < 0).any() or not (diffs > 0).any():
        return times
    if (offsets := _wraparound_offsets(times, times.values[order], diffs)) is not None:
        passes = "pass midnight" if times.kind == "clock" else "come round again"
        warn(f"{name} was taken to {passes} where it falls. To be sure, add dates.")
        shifts = pd.Series(np.r_[0, offsets], order).groupby(subjects.codes[order]).cumsum()
        return times.shifted(shifts.sort_index().to_numpy())
    if times.kind == "clock" and (is_sure or subjects.are_known):
        hours = times.moments[order] / np.timedelta64(1, "h")
        if hours.max() < 13 and (hours[1:] < hours[:-1] - 4)[diffs < 0].all():  # 11:00, then 1:15
            warn(f"The rows were sorted by {name}. If some are after noon, add am and pm.")
    if is_sure:
        return times
    if not subjects.are_known and times.kind in ("numbers", "clock"):
        warn(
            f"{name} is not in order, and the rows were kept as they are in the file. To "
            f"sort them, pass time={name}. If it is how long each lasted, pass "
            f"duration={name}. {_IF_SUBJECTS}"
        )
        return None
    meaning = time_meaning(times.heading)
    is_bare_time = meaning == "time" and times.kind == "numbers"
    if not subjects.are_known and (times.kind == "periods" or not times.is_regular):
        warn(f"The rows were sorted by {name}. {_IF_SUBJECTS}")
    elif meaning == "amount" or (is_bare_time and subjects.in_blocks):
        warn(
            f"The rows were sorted by {name}. If that is no clock, pass time=False, or "
            f"duration={name} if it is how long each lasted."
        )
    return times


def _wraparound_offsets(times: Times, values: np.ndarray, diffs: np.ndarray) -> np.ndarray | None:
    """Return what to add at each row, if every fall is past midnight or the end of a cycle."""
    falls = diffs < 0
    if times.kind == "clock":
        return np.where(falls, DAY, 0) if (diffs[falls] < -DAY / 2).all() else None
    before, after = values[:-1], values[1:]
    at_the_end = (before >= times.cycle - 1) & (after <= (2 if times.cycle > 4 else 1))
    if times.cycle and len(set(values.tolist())) > 3 and at_the_end[falls].all():
        return np.where(falls, np.maximum(times.cycle, before), 0)
    return None

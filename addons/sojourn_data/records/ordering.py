"""Putting a record's rows in order of subject and time, with None at each missing step."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from sojourn.errors import ModelError, warn
from sojourn.models.states import State

from ..files.headings import of_time
from .observed import Entered, Observed
from .record import Record
from .times import Times

_AS_EVENTS = "If each row is an event, and nothing is missing between them, pass events=True."


@dataclass
class Spacing:
    """Rows in order of subject and time. Each array has an entry for each neighbouring pair."""

    times: Times
    order: np.ndarray
    together: np.ndarray  # whether the two rows are of one subject
    changes: np.ndarray  # whether their states differ
    subjects_known: bool
    insist: bool  # the user has said that these are steps

    def steps(self) -> np.ndarray | None:
        """How many steps lie between each pair, or None if the rows are events."""
        apart = np.diff(self.times.values[self.order])
        clash = bool((self.together & self.changes & (apart == 0)).any())
        if self.times.local is not None:
            days = self.times.local[self.order].astype("datetime64[D]")
            if self._is_daily(days):
                return self._of_days(np.diff(days).astype(int), days)
        if self.times.kind in ("days", "periods") and self._numbers_every_row():
            return None
        if self.times.kind == "days":
            return self._of_days(apart, None)
        if self.times.kind == "periods":
            coarse = not self.subjects_known and (self.together & (apart == 0)).any()
            return None if coarse and not self.insist else self._of_periods(apart)
        return None if clash and self.subjects_known and not self.insist else self._of_time(apart)

    def _numbers_every_row(self) -> bool:
        """Whether one count runs through several subjects, so that its gaps are others' rows."""
        values = self.times.values
        is_count = len(np.unique(values)) == len(values) == np.ptp(values) + 1
        return bool(is_count and not self.together.all() and not self.insist)

    def _gaps(self, apart: np.ndarray) -> np.ndarray:
        gaps: np.ndarray = apart[self.together & (apart > 0)]
        return gaps

    def _stays(self) -> bool:
        """Whether a state follows itself, as it does in a log only to mark the end."""
        return bool((self.together & ~self.changes)[:-1][self.together[1:]].any())

    def _is_daily(self, days: np.ndarray) -> bool:
        """Whether the time of day, if there is one, is beside the point."""
        assert self.times.local is not None
        clock, apart = self.times.local[self.order] - days, np.diff(days).astype(int)
        if not np.diff(clock)[self.together].any():
            return True
        same_day = self.together & (apart == 0) & (np.diff(clock) != np.timedelta64(0, "s"))
        if (same_day & self.changes).any() or same_day.sum() > len(self._gaps(apart)) / 2:
            return False
        same_hour = np.ptp(clock) <= np.timedelta64(2, "h")
        return self.insist or bool(same_hour) or self._mostly(self._gaps(apart) == 1)

    def _mostly(self, one_step: np.ndarray) -> bool:
        return len(one_step) > 0 and bool(one_step.mean() >= (0.5 if self._stays() else 0.75))

    def _of_days(self, apart: np.ndarray, days: np.ndarray | None) -> np.ndarray | None:
        gaps = self._gaps(apart)
        if len(gaps) < (2 if self.subjects_known else 3):
            return apart
        if days is not None and gaps.min() >= 28:
            months = np.diff(days.astype("datetime64[M]")).astype(int)
            step = int(np.gcd.reduce(self._gaps(months)))
            drift = np.abs(apart - 30.44 * months)[self.together]
            is_monthly = (gaps % 7).any() and (self.insist or (drift <= 10).mean() >= 0.8)
            if is_monthly and step and (self._gaps(months) == step).mean() >= 0.5:
                name = {1: "a month", 3: "a quarter", 12: "a year"}.get(step, f"{step} months")
                warn(f"The dates are months apart, so one step was taken to be {name}.")
                return months // step
        if not (gaps % 7).any():
            weeks = int(np.gcd.reduce(gaps.astype(int))) // 7
            name = "a week" if weeks == 1 else f"{weeks} weeks"
            warn(f"The dates are whole weeks apart, so one step was taken to be {name}.")
            return apart // (7 * weeks)
        return None if self._too_uneven(gaps) else apart

    def _of_periods(self, apart: np.ndarray) -> np.ndarray | None:
        gaps = self._gaps(apart)
        step = int(np.gcd.reduce(np.diff(np.unique(self.times.values)).astype(np.int64))) or 1
        if step > 1:
            warn(f"{self.times.heading} moves by {step} at a time, so that was taken for one step.")
        return None if self._too_uneven(gaps // step) else apart // step

    def _too_uneven(self, gaps: np.ndarray) -> bool:
        """Whether so few rows are a step apart that they cannot be a series with holes in it."""
        if self.insist or len(gaps) < 3:
            return False
        adjacent, only_changes = (gaps == 1).mean(), not self._stays()
        if (adjacent < 0.1 and np.median(gaps) > 3) or (
            adjacent < 0.5 and only_changes and gaps.mean() > 5
        ):
            warn(
                f"The rows are unevenly spaced in {self.times.heading}, so each was read as an "
                "event, with no gaps. If they are steps with many missing, pass events=False."
            )
            return True
        if len(gaps) >= 5 and adjacent < 0.5 and only_changes:
            warn(f"Most steps of {self.times.heading} have no row, so they are gaps. {_AS_EVENTS}")
        return False

    def _of_time(self, apart: np.ndarray) -> np.ndarray | None:
        gaps = self._gaps(apart)
        if not len(gaps):
            return apart
        step = float(np.quantile(gaps, 0.5, method="lower"))
        counts = np.rint(gaps / step)
        on_time = np.abs(gaps / step - counts) <= 0.05
        one_step = on_time & (counts == 1)
        is_regular = counts.min() > 0 and on_time.mean() >= 0.9
        is_full = self._mostly(one_step) and (one_step.mean() >= 0.6 or counts.mean() <= 2)
        if not (self.insist or (is_regular and is_full)):
            if one_step.mean() > 0.5 and (is_regular or len(gaps) >= 10):
                warn(
                    f"Most rows are evenly spaced in {self.times.heading}, but not all, so each "
                    "was read as an event, with no gaps. For steps, pass events=False."
                )
            return None
        name = f"{step / 60:g} minutes" if self.times.kind != "numbers" else f"{step:g}"
        if self.times.kind == "dates" or counts.max() > 1:
            several = self.times.kind == "dates" and step < 86_400
            why = "There are several rows a day" if several else "Most rows are evenly spaced"
            advice = f" {_AS_EVENTS}" if counts.max() > 1 else ""
            warn(f"{why}, so one step was taken to be {name}.{advice}")
        steps: np.ndarray = np.rint(apart / step)
        return steps


A_DAY = 86_400
MAX_GAP, MAX_LENGTH = 10_000, 10_000_000  # past these, a gap is shortened
Item = TypeVar("Item")
_WHOSE = "If they are of several subjects, name the column that says whose, as in by='id'."
_HAS_GAPS = (
    "The record was read as steps with some missing, so its longer stays would be lost. If each "
    "row is when a state was entered, read it with events=True."
)


class Order(NamedTuple):
    """The rows that are kept, in order, and the position of each in the sequence."""

    rows: np.ndarray
    places: np.ndarray
    has_gaps: bool  # within a subject

    def spread(self, items: list[Item]) -> list[Item | None]:
        """Return one item for each of these rows, with None at each gap."""
        spread: list[Item | None] = [None] * (int(self.places[-1]) + 1)
        for place, item in zip(self.places.tolist(), items, strict=True):
            spread[place] = item
        return spread

    def sequence(self, states: list[State]) -> list[State]:
        return self.spread([states[row] for row in self.rows.tolist()])

    def observed(self, states: list[State], times: Times | None, doubt: str | None) -> Observed:
        """Return the states with their times, or with the reason that they have none."""
        entered: Entered | str
        if times is None:
            entered = doubt or (
                "No column of times was read. Name it, as in time='when', or name a column that "
                "says how long each state lasted, as in duration='minutes'."
            )
        elif times.only_order:
            entered = (
                f"Only the order of the rows was read from {times.heading}, and no length of time. "
                "Give dates, or one column of numbers."
            )
        elif self.has_gaps:
            entered = _HAS_GAPS
        else:
            entered = Entered(self.spread(times.of_rows(self.rows)), unit=times.unit)
        return Observed(self.sequence(states), entered, doubt=doubt)


def sortable(times: Times, whose: np.ndarray | None, is_sure: bool) -> Times | None:
    """The times, if rows that are out of order should be sorted by them."""
    everyone = np.zeros(len(times.values), dtype=int) if whose is None else whose
    order = np.argsort(everyone, kind="stable")
    moves = np.diff(times.values[order]) * (np.diff(everyone[order]) == 0)
    if not (moves < 0).any():
        return times
    if (added := _turns(times, times.values[order], moves)) is not None:
        passes = "pass midnight" if times.kind == "clock" else "come round again"
        warn(f"{times.heading} was taken to {passes} where it falls. To be sure, add dates.")
        later = pd.Series(np.r_[0, added], order).groupby(everyone[order]).cumsum().sort_index()
        return times.later(later.to_numpy())
    if times.kind == "clock" and (is_sure or whose is not None):
        _mention_twelve_hours(times, order, moves)
    if is_sure or not (moves > 0).any():
        return times
    if whose is None and times.kind in ("numbers", "clock"):  # it may be how long each row lasted
        warn(
            f"{times.heading} is not in order, and the rows were kept as they are in the file. To "
            f"sort them, pass time={times.heading}. If it is how long each lasted, pass "
            f"duration={times.heading}. {_WHOSE}"
        )
        return None
    is_in_blocks = bool((np.diff(everyone) >= 0).all()) and of_time(times.heading) == "time"
    if whose is None and (times.kind == "periods" or not times.is_one_series):
        warn(f"The rows were sorted by {times.heading}. {_WHOSE}")
    elif of_time(times.heading) == "amount" or (times.kind == "numbers" and is_in_blocks):
        warn(
            f"The rows were sorted by {times.heading}. If that is no clock, pass time=False, or "
            f"duration={times.heading} if it is how long each lasted."
        )
    return times


def _mention_twelve_hours(times: Times, order: np.ndarray, moves: np.ndarray) -> None:
    """Warn if the times fall only from morning to what may be afternoon, as 11:00 to 1:15 does."""
    hours = times.moments[order] / np.timedelta64(1, "h")
    falls = moves < 0
    if moves.max() > 0 and hours.max() < 13 and (hours[1:][falls] < hours[:-1][falls] - 4).all():
        warn(f"The rows were sorted by {times.heading}. If some are after noon, add am and pm.")


def _turns(times: Times, values: np.ndarray, moves: np.ndarray) -> np.ndarray | None:
    """What to add at each fall, if each is past midnight, or the end of a year or the like."""
    falls = moves < 0
    if moves.max() <= 0:
        return None
    if times.kind == "clock":
        return A_DAY * falls if (moves[falls] < -A_DAY / 2).all() else None
    before, after = values[:-1], values[1:]
    at_the_end = (before >= times.cycle - 1) & (after <= 1 + (times.cycle > 4))
    is_cut = times.cycle and len(set(values.tolist())) > 3 and at_the_end[falls].all()
    return np.maximum(times.cycle, before) * falls if is_cut else None


def in_order(
    record: Record,
    states: list[State],
    rows: np.ndarray,
    whose: np.ndarray | None,
    times: Times | None,
    events: bool | None,
) -> Order:
    everyone = np.zeros(len(states), dtype=int) if whose is None else whose
    order = _sorted(everyone, times)
    steps = np.ones(len(order) - 1)
    together = np.diff(everyone[order]) == 0
    if times is not None:
        ordered = [states[row] for row in order.tolist()]
        changes = np.array([a != b for a, b in zip(ordered, ordered[1:], strict=False)], dtype=bool)
        spacing = Spacing(
            times, order, together, changes, whose is not None, insist=events is False
        )
        counted = None if events else spacing.steps()
        steps = steps if counted is None else counted
        tied = (np.diff(times.values[order]) if counted is None else counted) == 0
        wanted = np.isin(order, rows)
        for k in np.flatnonzero(tied & together & changes & wanted[1:] & wanted[:-1])[:1]:
            _clash(record, states, order[k], order[k + 1], whose is not None, counted is None)
    elif len(record.headings) == 1 and not events:
        # An empty line is an empty cell, unless every line has one after it.
        lines = np.diff([row.line for row in record.rows])
        steps = lines if 1 in lines else steps
    kept = np.isin(order, rows)
    order, steps = order[kept], np.diff(np.r_[0, np.cumsum(steps * together)][kept])
    together = np.diff(everyone[order]) == 0
    return Order(order, _places(np.where(together, steps, 2)), bool((steps[together] > 1).any()))


def _sorted(whose: np.ndarray, times: Times | None) -> np.ndarray:
    if times is None:
        return np.argsort(whose, kind="stable")
    moves = np.diff(times.values)[np.diff(whose) == 0]
    newest_first = (moves < 0).any() and not (moves > 0).any()
    return np.lexsort((np.arange(len(whose)) * (-1 if newest_first else 1), times.values, whose))


def _places(steps: np.ndarray) -> np.ndarray:
    """Where each row goes in the sequence."""
    steps = np.minimum(steps, MAX_GAP + 1)
    steps = np.where(np.cumsum(steps) > MAX_LENGTH, np.minimum(steps, 2), steps)
    places: np.ndarray = np.r_[0, np.cumsum(steps)].astype(int)
    return places


def _clash(
    record: Record, states: list[State], one: int, other: int, known: bool, are_events: bool
) -> None:
    lines = f"Lines {record.rows[one].line} and {record.rows[other].line}"
    both = f"{states[one]!r} and {states[other]!r}"
    whose = "" if known else f" {_WHOSE}"
    if not are_events:
        raise ModelError(
            f"{lines} have the same date but give {both}. Keep one row a date, or pass "
            f"events=True to keep every row as an event.{whose}"
        )
    warn(f"{lines} have the same time but give {both}, so their order is the file's.{whose}")

"""Putting a record's rows in order of subject and time, with None at each gap."""

from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ..errors import ModelError, warn
from ..models.states import State
from .columns import Record
from .headings import of_time
from .observed import Entered, Observed
from .spacing import Spacing
from .times import Times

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

"""Rows that each give a stay in a state: from a start to an end, or for a length of time."""

from typing import NamedTuple

import numpy as np

from ..errors import ModelError, warn
from ..models.states import State
from ..notation.units import SECONDS
from .columns import Record
from .durations import lengths_in
from .headings import limit_of_spell
from .observed import Entered, Observed
from .ordering import A_DAY, Order
from .times import Times


class Spells(NamedTuple):
    """When each row began, and how long it lasted in the unit of `starts.values`, or NaN."""

    starts: Times
    lengths: np.ndarray


def lasting(record: Record, k: int, starts: Times, whose: np.ndarray | None) -> Spells | None:
    """Return spells from starts and durations, if most then end as the next one starts."""
    try:
        amounts, unit, _ = lengths_in(record, k)
    except ModelError:  # the starts will do, and their user is told that this column did not
        return None
    everyone = np.zeros(len(amounts)) if whose is None else whose
    rows = np.lexsort((starts.values, everyone))
    apart, together = np.diff(starts.values[rows]), np.diff(everyone[rows]) == 0
    sizes, is_start = [1.0], limit_of_spell(starts.heading) == "start"
    if of_starts := "second" if starts.kind in ("dates", "clock") else starts.unit:
        units = [unit] if unit else SECONDS  # with no unit, the one that fits
        sizes = [float(SECONDS[name] / SECONDS[of_starts]) for name in units]
    for size in sizes:
        lengths = amounts * size
        rounding = np.minimum(size / 20 if np.nansum(amounts % 1) else size / 2, apart / 20)
        meet = together & (np.abs(lengths[rows[:-1]] - apart) <= rounding)
        if meet.any() and (meet[together].mean() > 0.5 or (is_start and len(sizes) == 1)):
            lengths[rows[:-1][meet]] = apart[meet]
            return Spells(starts, lengths)
    return None


def end_to_end(record: Record, k: int, states: list[State], order: Order) -> Observed:
    """Return rows that have only durations. Each subject's clock starts at 0."""
    amounts, unit, _ = lengths_in(record, k)
    lengths, follows = amounts[order.rows], np.diff(order.places) == 1
    for n in np.flatnonzero(np.isnan(lengths[:-1]) & follows)[:1]:
        raise ModelError(
            f"{record.line(order.rows[n])} has no duration. Fill it in, or put 0 and leave the "
            "state blank, for a gap."
        )
    elapsed = np.r_[0, np.nancumsum(lengths[:-1])]
    moments = np.zeros(len(amounts))
    moments[order.rows] = elapsed - np.maximum.accumulate(
        np.where(np.r_[False, follows], 0, elapsed)
    )
    starts = Times(repr(record.headings[k]), [k], "numbers", moments, unit=unit)
    return observed(record, Spells(starts, amounts), states, order)


def observed(record: Record, spells: Spells, states: list[State], order: Order) -> Observed:
    """Return the states, and times that say where the watching stopped.

    A spell ends in a jump only if the same subject's next spell starts at that moment.
    """
    rows, follows = order.rows, np.diff(order.places) == 1
    lengths = _with_last_tick(spells, order)
    gaps = _gaps(spells.starts, lengths, order)
    _refuse_disorder(record, lengths, gaps, order)
    if (is_gap := gaps > 0).any():
        warn(
            f"{record.line(rows[is_gap.argmax()])} ends before the next spell starts. No time and "
            f"no jump was counted across such gaps, of which there are {is_gap.sum():,}."
        )
        order = Order(rows, order.places + np.r_[0, np.cumsum(is_gap)], True)
    is_known = np.array([states[row] is not None for row in rows.tolist()])
    is_cut = is_known & np.r_[~follows | is_gap | ~is_known[1:], True]
    for n in np.flatnonzero(is_cut & np.isnan(lengths[rows]))[:1]:
        warn(
            f"{record.line(rows[n])} has no end, so its time was left out, and the rates of "
            "leaving its state will be too high. Fill in when the watching stopped."
        )
    is_cut &= ~np.isnan(lengths[rows])
    stopped = spells.starts.later(np.nan_to_num(lengths)).of_rows(rows[is_cut])
    ends = dict(zip(order.places[is_cut].tolist(), stopped, strict=True))
    entered = Entered(order.spread(spells.starts.of_rows(rows)), ends, spells.starts.unit)
    are_steps = len(rows) > 3 and spells.starts.is_one_series and _are_even(lengths)
    return Observed(order.sequence(states), entered, has_stays=not are_steps)


def _are_even(lengths: np.ndarray) -> bool:
    return bool(np.allclose(lengths, lengths[0], rtol=0.15))  # months differ by a tenth


def _gaps(starts: Times, lengths: np.ndarray, order: Order) -> np.ndarray:
    """Return the time from each spell's end to the next one's start, or NaN if there is none."""
    begun = starts.values[order.rows]
    gaps = np.diff(begun) - lengths[order.rows][:-1]
    gaps[np.abs(gaps) <= 1e-12 * np.abs(begun).max()] = 0
    return np.where(np.diff(order.places) == 1, gaps, np.nan)


def ticks_of(starts: Times) -> dict[int, str]:
    """Return the steps in which these times may have been written, with their names."""
    is_timed = starts.kind in ("dates", "clock")
    ticks = {A_DAY: "day", 60: "minute", 1: "second"} if is_timed else {1: "unit"}
    return {tick: name for tick, name in ticks.items() if not (starts.values % tick).any()}


def _with_last_tick(spells: Spells, order: Order) -> np.ndarray:
    """Return the lengths, one longer if a spell runs to the 31st and the next from the 1st."""
    starts, lengths = spells
    gaps = _gaps(starts, lengths, order)
    gaps = gaps[~np.isnan(gaps)]
    is_counted = starts.kind not in ("dates", "clock")
    for tick, name in ticks_of(starts).items():
        if (gaps == tick).sum() > max(len(gaps) / 2, is_counted) and gaps.all():
            warn(
                f"Spells end one {name} before the next starts, so each was given its last {name}."
            )
            return lengths + tick
    return lengths


def _refuse_disorder(record: Record, lengths: np.ndarray, gaps: np.ndarray, order: Order) -> None:
    for row in np.flatnonzero(lengths < 0)[:1]:
        raise ModelError(f"{record.line(row)} ends before it starts. Correct it.")
    for n in np.flatnonzero(gaps < 0)[:1]:
        one, other = (record.rows[row].line for row in order.rows[n : n + 2])
        raise ModelError(
            f"The spells on lines {one} and {other} overlap. Correct them, or if they are of "
            "different subjects, name the column that says whose, as in by='id'."
        )
    if (gaps > 0).any() and not (gaps == 0).any():
        raise ModelError(
            "No spell ends as the next one starts, so no jump was seen. Add rows for the states "
            "that lie between them."
        )

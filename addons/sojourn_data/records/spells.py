"""Rows that each give a stay in a state: from a start to an end, or for a length of time."""

from dataclasses import replace
from itertools import compress
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from sojourn.errors import ModelError, warn
from sojourn.models.states import State

from ..files.grid import Row
from ..files.headings import is_duration, limit_of_spell, of_time, words
from ..files.units import SECONDS
from .observed import Entered, Observed
from .ordering import A_DAY, Order
from .record import MISSING, Record
from .time_columns import candidates, dated_columns, lengths_in
from .times import Times, is_clock, is_dated, may_be_times, times_in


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


_UNFINISHED = {*MISSING, "ongoing", "open", "present", "current", "now", "nat", "9999-12-31"}


class Span(NamedTuple):
    """A start or an end is one column, or a column of dates and one of times of day."""

    start: list[int]
    end: list[int]
    duration: int | None
    has_rival: bool = False  # whether some other column may be the time

    @property
    def columns(self) -> list[int]:
        return self.start + self.end + ([] if self.duration is None else [self.duration])


def span_of(
    record: Record, apart_from: list[int], time: str | Literal[False] | None, duration: str | None
) -> Span:
    """Return the columns that would make spells of the rows. A start alone makes none."""
    free = [k for k in range(len(record.headings)) if k not in apart_from]
    timed = [k for k in free if may_be_times(record, k) and len(record.headings) > 1]
    start, end = _start_and_end(record, free, timed)
    clock = [record.index(time)] if time else []
    if time is False or not set(clock) <= set(start):
        start, end = [], []
    others = [k for k in timed if k not in start + end + clock]
    lasted = next((k for k in others if is_duration(record.headings[k])), None)
    if duration is not None:
        lasted, end = record.index(duration), []
    if start and not end and lasted is None:
        lasted = next((k for k in others if of_time(record.headings[k]) == "amount"), None)
    span = Span(start, end, lasted)
    has_rival = any(candidates(record, apart_from + span.columns))
    if start and (end or (lasted is not None and (time or not has_rival))):
        return span._replace(has_rival=has_rival)
    return Span([], [], lasted)


def _start_and_end(
    record: Record, free: list[int], timed: list[int]
) -> tuple[list[int], list[int]]:
    said = {k: _limit(record, k) for k in free}
    start = [k for k in timed if said[k] == "start"]
    end = [k for k in free if said[k] == "end" and (k in timed or k - 1 in start)]
    if start and is_dated(record, start[0]):
        end = [k for k in end if is_dated(record, k) or not record.is_numeric(k)]
    start, end = _with_day(record, start), _with_day(record, end)
    if start and len(start) == len(end):
        return start, end
    for k in (k for k in timed if k + 1 in timed):  # under any heading, an end is the next start
        begun, ended = record.sample(k), record.sample(k + 1)
        meet = sum(a == b != c for a, b, c in zip(begun[1:], ended, begun, strict=False))
        if meet >= max(len(begun) / 2, 2) and begun[0] not in ended:
            return _with_day(record, [k]), _with_day(record, [k + 1])
    return start, []


def _limit(record: Record, k: int) -> str | None:
    counts_things = words(record.headings[k]) in (["in"], ["out"]) and record.is_numeric(k)
    return None if counts_things else limit_of_spell(record.headings[k])


def _with_day(record: Record, columns: list[int]) -> list[int]:
    """Return the columns of one moment, with its date before its time of day, or none."""
    clocks = [k for k in columns if is_clock(record, k)]
    days = [k for k in columns if k not in clocks]
    if len(clocks) > 1 or len(days) > 1 or (clocks and days and not is_dated(record, days[0])):
        return []
    return (days or (dated_columns(record)[:1] if clocks else [])) + clocks


def between(
    record: Record,
    span: Span,
    whose: np.ndarray | None,
    dayfirst: bool | None,
    date_format: str | None,
) -> Spells | None:
    """Return the spells from each start to its end, if some end as others start."""
    if not span.end:
        return None
    try:
        spells = _read_together(record, span, dayfirst, date_format)
    except ModelError:
        if span.has_rival:
            return None
        raise
    everyone = np.zeros(len(record.rows)) if whose is None else whose
    if is_clock(record, span.end[-1]) and span.start[:-1] == span.end[:-1]:
        spells = _past_midnight(record, spells, everyone)
    starts, lengths = spells
    begun = pd.MultiIndex.from_arrays([everyone, starts.values.round(6)])
    meets = np.zeros(len(lengths), dtype=bool)
    for tick in (0, *ticks_of(starts)):
        ends = starts.values + lengths + tick
        meets |= pd.MultiIndex.from_arrays([everyone, ends.round(6)]).isin(begun)
    is_unlikely = span.has_rival and (meets.mean() < 0.3 or (lengths < 0).mean() > 0.2)
    return spells if meets.any() and not is_unlikely else None


def _read_together(
    record: Record, span: Span, dayfirst: bool | None, date_format: str | None
) -> Spells:
    """Return the spells. Starts and ends are read as one column, so that they are read alike."""
    ended = [cell.casefold() not in _UNFINISHED for cell in record.text(span.end[-1])]

    def rows(columns: list[int]) -> list[Row]:
        cells = zip(*map(record.text, columns), strict=True)
        return [Row(row.line, list(own)) for row, own in zip(record.rows, cells, strict=True)]

    both = Record(
        [record.headings[k] for k in span.start],
        [*rows(span.start), *compress(rows(span.end), ended)],
        record.decimal,
        [record.units.get(k, "") for k in span.start],
    )
    times = times_in(both, list(range(len(span.start))), dayfirst, date_format)
    if times.only_order or record.unit(span.end[0]) not in (None, record.unit(span.start[0])):
        raise ModelError("Give the starts and ends as dates, as times, or as numbers in one unit.")
    count = len(record.rows)
    lengths = np.full(count, np.nan)
    lengths[ended] = times.values[count:] - times.values[:count][ended]
    local = None if times.local is None else times.local[:count]
    starts = replace(times, columns=span.start, moments=times.moments[:count], local=local)
    return Spells(starts, lengths)


def _past_midnight(record: Record, spells: Spells, everyone: np.ndarray) -> Spells:
    """Return the spells, with any that ends earlier in the day than it starts run overnight."""
    starts, lengths = spells
    overnight = lengths < 0
    if starts.kind == "clock" and overnight.any():  # with no dates, the later rows are a day on
        later = starts.later(
            A_DAY * (pd.Series(overnight).groupby(everyone).cumsum() - overnight).to_numpy()
        )
        starts = starts if (pd.Series(later.values).groupby(everyone).diff() < 0).any() else later
    lengths = lengths + A_DAY * overnight
    for row in np.flatnonzero(overnight & ~np.isin(starts.values + lengths, starts.values))[:1]:
        warn(f"{record.line(row)} ends earlier in the day than it starts, so it passes midnight.")
    return Spells(starts, lengths)


def why_unused(record: Record, span: Span, of_states: list[int]) -> str | None:
    """Return what to tell whoever asks for the times, if a column that bears on them is unread."""
    if span.columns:
        return (
            f"By {record.headings[(span.end or span.columns)[-1]]!r}, few rows or none end as the "
            "next one starts: they overlap, or leave gaps. So that column was not used. Correct "
            "it, or add the states that lie between."
        )
    said = ["".join(words(heading)) for heading in record.headings]
    if "hour" in said and ("minute" in said or "min" in said):
        return "The hours were read without their minutes. Put both in one column, as in 08:30."
    for k, heading in enumerate(record.headings):
        if k not in of_states and _limit(record, k) == "end" and may_be_times(record, k):
            return (
                f"{heading!r} seems to say when each state ended, but rates need to know when each "
                "began. Give the file one column headed start, and one headed end."
            )
    return None

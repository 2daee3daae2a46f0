"""Spells: rows that each give a stay in a state, from a start to an end or for a duration."""

from dataclasses import replace
from itertools import compress, pairwise
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from sojourn.errors import ModelError, warn
from sojourn.models.states import State

from ..files.headings import MISSING, VOCABULARY, as_one_word, is_duration, start_or_end, words
from ..files.units import DAY, SECONDS
from .columns import Column, durations_in, rows_across
from .observed import EntryTimes, Observed
from .ordering import Order
from .record import Record, UsedColumns
from .subjects import Subjects
from .time_columns import dated_columns, time_candidates
from .times import Times, read_times

_UNFINISHED = {*MISSING, *VOCABULARY["unfinished"]}


class SpellColumns(NamedTuple):
    """A start or an end is one column, a column of dates and one of times of day, or none."""

    start: list[Column]
    end: list[Column]
    duration: Column | None
    has_other_time: bool = False  # whether some other column may be the time

    @property
    def all(self) -> list[Column]:
        return [column for column in (*self.start, *self.end, self.duration) if column]


class Spells(NamedTuple):
    """When each row began, and how long it lasted in the unit of `starts.values`, or NaN."""

    starts: Times
    lengths: np.ndarray


def find_columns(
    record: Record, taken: UsedColumns, time: str | Literal[False] | None, duration: str | None
) -> SpellColumns:
    """Return the columns that would make spells of the rows. A start alone makes none."""
    free = record.columns_except(taken)
    timed = [column for column in free if column.may_be_times and len(record.columns) > 1]
    start, end = _start_and_end(record, free, timed)
    clock = record.column(time) if time else None
    if time is False or (clock and clock not in start):
        start, end = [], []
    others = [column for column in timed if column not in (*start, *end, clock)]
    durations = next((column for column in others if is_duration(column.heading)), None)
    if duration is not None:
        durations, end = record.column(duration), []
    if start and not end and not durations:
        durations = next((column for column in others if column.meaning == "amount"), None)
    has_other_time = any(time_candidates(record, [*taken, *start, *end, durations]))
    if start and (end or (durations and (time or not has_other_time))):
        return SpellColumns(start, end, durations, has_other_time)
    return SpellColumns([], [], durations)


def _start_and_end(
    record: Record, free: list[Column], timed: list[Column]
) -> tuple[list[Column], list[Column]]:
    """Return the columns of the start and of the end. `timed` are those that may hold times."""
    start = [column for column in timed if _which_end(column) == "start"]
    after_start = [column.position + 1 for column in start]
    end = [c for c in free if _which_end(c) == "end" and (c in timed or c.position in after_start)]
    if start and start[0].is_dated:
        end = [column for column in end if column.is_dated or not column.is_numeric]
    start, end = _with_date(record, start), _with_date(record, end)
    if start and len(start) == len(end):
        return start, end
    for left, right in pairwise(timed):  # under any heading, an end is the next row's start
        begun, ended = left.sample, right.sample
        meeting_count = sum(a == b != c for a, b, c in zip(begun[1:], ended, begun, strict=False))
        are_neighbours = right.position == left.position + 1
        if are_neighbours and meeting_count >= max(len(begun) / 2, 2) and begun[0] not in ended:
            return _with_date(record, [left]), _with_date(record, [right])
    return start, []


def _which_end(column: Column) -> str | None:
    """Return "start", "end" or None. Numbers under "in" or "out" count things, and are neither."""
    counts_things = words(column.heading) in (["in"], ["out"]) and column.is_numeric
    return None if counts_things else start_or_end(column.heading)


def _with_date(record: Record, columns: list[Column]) -> list[Column]:
    """Return the columns of one moment, with its date before its time of day, or none."""
    clocks = [column for column in columns if column.is_clock]
    days = [column for column in columns if not column.is_clock]
    if len(clocks) > 1 or len(days) > 1 or (clocks and days and not days[0].is_dated):
        return []
    if clocks and not days:
        days = dated_columns(record)[:1]
    return days + clocks


def from_ends(columns: SpellColumns, subjects: Subjects) -> Spells | None:
    """Return the spells from each start to its end, if some end as others start."""
    try:
        spells = _read_starts_and_ends(columns.start, columns.end)
    except ModelError:
        if columns.has_other_time:
            return None
        raise
    if columns.end[-1].is_clock and columns.start[:-1] == columns.end[:-1]:
        spells = _past_midnight(spells, subjects)
    starts, lengths = spells
    begun = pd.MultiIndex.from_arrays([subjects.codes, starts.values.round(6)])
    meets = np.zeros(len(lengths), dtype=bool)
    for tick in (0, *_resolutions(starts)):
        ends = starts.values + lengths + tick
        meets |= pd.MultiIndex.from_arrays([subjects.codes, ends.round(6)]).isin(begun)
    is_unlikely = columns.has_other_time and (meets.mean() < 0.3 or (lengths < 0).mean() > 0.2)
    return spells if meets.any() and not is_unlikely else None


def _read_starts_and_ends(start: list[Column], end: list[Column]) -> Spells:
    """Return the spells. The ends are put under the starts, so that both are read alike."""
    has_ended = [cell.casefold() not in _UNFINISHED for cell in end[-1].cells]
    rows = [*rows_across(start), *compress(rows_across(end), has_ended)]
    headings, units = [c.heading for c in start], [c.unit_cell for c in start]
    times = read_times(Record(headings, rows, start[0].formats, units).columns)
    if times.is_only_order or end[0].unit not in (None, start[0].unit):
        raise ModelError("Give the starts and ends as dates, as times, or as numbers in one unit.")
    count = len(has_ended)
    lengths = np.full(count, np.nan)
    lengths[has_ended] = times.values[count:] - times.values[:count][has_ended]
    local = None if times.local is None else times.local[:count]
    starts = replace(times, columns=start, moments=times.moments[:count], local=local)
    return Spells(starts, lengths)


def _past_midnight(spells: Spells, subjects: Subjects) -> Spells:
    """Return the spells, with any that ends earlier in the day than it starts run overnight."""
    starts, lengths = spells
    overnight = lengths < 0
    if starts.kind == "clock" and overnight.any():  # with no dates, the later rows are a day on
        nights_before = pd.Series(overnight).groupby(subjects.codes).cumsum() - overnight
        shifted = starts.shifted(DAY * nights_before.to_numpy())
        if not (np.diff(shifted.values[subjects.order])[subjects.same_subject] < 0).any():
            starts = shifted
    lengths = np.where(overnight, lengths + DAY, lengths)
    if (is_unsure := overnight & ~np.isin(starts.values + lengths, starts.values)).any():
        where = starts.columns[0].where(int(is_unsure.argmax()))
        warn(f"{where} ends earlier in the day than it starts, so it passes midnight.")
    return Spells(starts, lengths)


def from_durations(column: Column, starts: Times, subjects: Subjects) -> Spells | None:
    """Return spells from starts and durations, if most then end as the next one starts."""
    try:
        amounts, unit, _ = durations_in(column)
    except ModelError:  # the starts will do, and their user is told that this column did not
        return None
    rows = np.lexsort((starts.values, subjects.codes))
    apart = np.diff(starts.values[rows])
    scales = [1.0]
    if unit_of_starts := "second" if starts.in_seconds else starts.unit:
        units = [unit] if unit else SECONDS  # with no unit, the one that fits
        scales = [float(SECONDS[name] / SECONDS[unit_of_starts]) for name in units]
    is_sure = start_or_end(starts.heading) == "start" and len(scales) == 1
    for scale in scales:
        lengths = amounts * scale
        rounding = np.minimum(scale / 20 if np.nansum(amounts % 1) else scale / 2, apart / 20)
        meets = subjects.same_subject & (np.abs(lengths[rows[:-1]] - apart) <= rounding)
        if meets.any() and (is_sure or meets[subjects.same_subject].mean() > 0.5):
            lengths[rows[:-1][meets]] = apart[meets]
            return Spells(starts, lengths)
    return None


def end_to_end(column: Column, order: Order) -> Spells:
    """Return spells from durations alone. The clock starts at 0 after each gap."""
    amounts, unit, _ = durations_in(column)
    lengths = amounts[order.rows][:-1]
    if (is_blank := np.isnan(lengths) & order.adjacent).any():
        raise ModelError(
            f"{column.where(order.rows[is_blank.argmax()])} has no duration. Fill it in, or put 0 "
            "and leave the state blank, for a gap."
        )
    elapsed = np.r_[0, np.nancumsum(lengths)]
    at_last_gap = np.maximum.accumulate(np.where(np.r_[False, order.adjacent], 0, elapsed))
    moments = np.zeros(len(amounts))
    moments[order.rows] = elapsed - at_last_gap
    return Spells(Times([column], "numbers", moments, unit=unit), amounts)


def to_observed(record: Record, spells: Spells, states: list[State], order: Order) -> Observed:
    """Return the states, and times that say where the watching stopped.

    A spell ends in a jump only if the same subject's next spell starts at that moment.
    """
    starts, rows = spells.starts, order.rows
    lengths = _inclusive_lengths(spells, order)
    gaps = _gaps(Spells(starts, lengths), order)
    _check_spells(record, lengths, gaps, order)
    if (is_gap := gaps > 0).any():
        warn(
            f"{record.where(rows[is_gap.argmax()])} ends before the next spell starts. No time and "
            f"no jump was counted across such gaps, of which there are {is_gap.sum():,}."
        )
        order = Order(rows, order.positions + np.r_[0, np.cumsum(is_gap)], has_gaps=True)
    is_known = np.array([states[row] is not None for row in rows.tolist()])
    is_cut_off = is_known & np.r_[~(order.adjacent & is_known[1:]), True]
    if (is_open := is_cut_off & np.isnan(lengths[rows])).any():
        warn(
            f"{record.where(rows[is_open.argmax()])} has no end, so its time was left out, and the "
            "rates of leaving its state will be too high. Fill in when the watching stopped."
        )
    is_cut_off &= ~is_open
    stopped = starts.shifted(np.nan_to_num(lengths)).moments_of(rows[is_cut_off])
    ends = dict(zip(order.positions[is_cut_off].tolist(), stopped, strict=True))
    entered = EntryTimes(order.with_gaps(starts.moments_of(rows)), ends, starts.unit)
    are_even = np.allclose(lengths, lengths[0], rtol=0.15)  # months differ by a tenth
    are_steps = len(rows) > 3 and are_even and starts.is_regular
    return Observed(order.sequence(states), entered, has_stays=not are_steps)


def _gaps(spells: Spells, order: Order) -> np.ndarray:
    """Return the time from each spell's end to the next one's start, or NaN if there is none."""
    begun = spells.starts.values[order.rows]
    gaps = np.diff(begun) - spells.lengths[order.rows][:-1]
    gaps[np.abs(gaps) <= 1e-12 * np.abs(begun).max()] = 0
    return np.where(order.adjacent, gaps, np.nan)


def _resolutions(starts: Times) -> dict[int, str]:
    """Return the ticks (a day, a minute, ...) in which these times may be written, with names."""
    ticks = {DAY: "day", 60: "minute", 1: "second"} if starts.in_seconds else {1: "unit"}
    return {tick: name for tick, name in ticks.items() if not (starts.values % tick).any()}


def _inclusive_lengths(spells: Spells, order: Order) -> np.ndarray:
    """Return the lengths, one longer if a spell runs to the 31st and the next from the 1st."""
    gaps = _gaps(spells, order)
    gaps = gaps[~np.isnan(gaps)]
    fewest = 1 if spells.starts.in_seconds else 2
    for tick, name in _resolutions(spells.starts).items():
        count = (gaps == tick).sum()
        if count > len(gaps) / 2 and count >= fewest and gaps.all():
            warn(
                f"Spells end one {name} before the next starts, so each was given its last {name}."
            )
            return spells.lengths + tick
    return spells.lengths


def _check_spells(record: Record, lengths: np.ndarray, gaps: np.ndarray, order: Order) -> None:
    """Refuse spells that run backwards, that overlap, or of which no two meet."""
    if (is_backwards := lengths < 0).any():
        where = record.where(int(is_backwards.argmax()))
        raise ModelError(f"{where} ends before it starts. Correct it.")
    if (overlaps := gaps < 0).any():
        one, other = (record.rows[row].line for row in order.rows[overlaps.argmax() :][:2])
        raise ModelError(
            f"The spells on lines {one} and {other} overlap. Correct them, or if they are of "
            "different subjects, name the column that says whose, as in by='id'."
        )
    if (gaps > 0).any() and not (gaps == 0).any():
        raise ModelError(
            "No spell ends as the next one starts, so no jump was seen. Add rows for the states "
            "that lie between them."
        )


def why_unused(record: Record, columns: SpellColumns, state_column: Column | None) -> str | None:
    """Return what to tell whoever asks for the times, if a column that bears on them is unread."""
    if columns.all:
        return (
            f"By {(columns.end or columns.all)[-1].heading!r}, few rows or none end as the "
            "next one starts: they overlap, or leave gaps. So that column was not used. Correct "
            "it, or add the states that lie between."
        )
    headings = set(map(as_one_word, record.headings))
    if "hour" in headings and headings & {"minute", "min"}:
        return "The hours were read without their minutes. Put both in one column, as in 08:30."
    for column in record.columns_except([state_column]):
        if _which_end(column) == "end" and column.may_be_times:
            return (
                f"{column.heading!r} seems to say when each state ended, but rates need to know "
                "when each began. Give the file one column headed start, and one headed end."
            )
    return None

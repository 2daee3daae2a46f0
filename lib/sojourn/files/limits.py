"""The columns that say when each spell started and ended, or how long it lasted."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ..errors import ModelError, warn
from .columns import MISSING, Record
from .headings import is_duration, limit_of_spell, of_time, words
from .ordering import A_DAY
from .reading import Row
from .spells import Spells, ticks_of
from .time_columns import candidates, dated_columns
from .times import is_clock, is_dated, may_be_times, times_in

_UNFINISHED = {*MISSING, "ongoing", "open", "present", "current", "now", "nat", "9999-12-31"}


class Span(NamedTuple):
    start: int | None
    end: int | None
    duration: int | None
    day: list[int]  # the column of dates, if the starts are times of day
    has_rival: bool  # whether some other column may be the time

    @property
    def columns(self) -> list[int]:
        return [k for k in (*self.day, self.start, self.end, self.duration) if k is not None]


def span_of(
    record: Record, apart_from: list[int], time: str | Literal[False] | None, duration: str | None
) -> Span:
    """Return the columns that would make spells of the rows. A start alone makes none."""
    free = [k for k in range(len(record.headings)) if k not in apart_from]
    timed = [k for k in free if may_be_times(record, k)]
    start, end = _start_and_end(record, free, timed)
    if time is False or (time and record.index(time) != start):
        start, end = None, None
        timed = [k for k in timed if not time or k != record.index(time)]
    others = [k for k in timed if k not in (start, end) and len(record.headings) > 1]
    lasted = next((k for k in others if is_duration(record.headings[k])), None)
    if duration is not None:
        lasted, end = record.index(duration), None
    if start is None:
        return Span(None, None, lasted, [], False)
    if lasted is None and end is None:
        lasted = next((k for k in others if of_time(record.headings[k]) == "amount"), None)
    day = dated_columns(record)[:1] if is_clock(record, start) else []
    span = Span(start, end, lasted, day, False)
    has_rival = any(candidates(record, apart_from + span.columns))
    if end is None and (lasted is None or (has_rival and not time)):
        return Span(None, None, lasted, [], False)
    return span._replace(has_rival=has_rival)


def _start_and_end(
    record: Record, free: list[int], timed: list[int]
) -> tuple[int | None, int | None]:
    said = {k: limit_of_spell(record.headings[k]) for k in free}
    for k in free:
        if words(record.headings[k]) in (["in"], ["out"]) and record.is_numeric(k):
            said[k] = None  # these count what came in and went out
    starts = [k for k in timed if said[k] == "start"]
    ends = [k for k in free if said[k] == "end" and (k in timed or k - 1 in starts)]
    if starts and is_dated(record, starts[0]):
        ends = [k for k in ends if is_dated(record, k) or not record.is_numeric(k)]
    if len(starts) == 1 and len(ends) == 1:
        return starts[0], ends[0]
    for k in (k for k in timed if k + 1 in timed):  # under any heading, an end is the next start
        begun, ended = record.sample(k), record.sample(k + 1)
        meet = sum(a == b != c for a, b, c in zip(begun[1:], ended, begun, strict=False))
        if meet >= max(len(begun) / 2, 2) and begun[0] not in ended:
            return k, k + 1
    return starts[0] if len(starts) == 1 else None, None


def between(
    record: Record,
    span: Span,
    whose: np.ndarray | None,
    dayfirst: bool | None,
    date_format: str | None,
) -> Spells | None:
    """Return the spells from each start to its end, if some end as others start."""
    if span.start is None or span.end is None:
        return None
    try:
        starts, lengths = _read_together(
            record, span.day, span.start, span.end, dayfirst, date_format
        )
    except ModelError:
        if span.has_rival:
            return None
        raise
    overnight = (lengths < 0) & is_clock(record, span.start)
    lengths = lengths + A_DAY * overnight
    everyone = np.zeros(len(lengths)) if whose is None else whose
    begun = pd.MultiIndex.from_arrays([everyone, starts.values.round(6)])
    meets = np.zeros(len(lengths), dtype=bool)
    for tick in (0, *ticks_of(starts)):
        ends = starts.values + lengths + tick - A_DAY * (overnight & (starts.kind == "clock"))
        meets |= pd.MultiIndex.from_arrays([everyone, ends.round(6)]).isin(begun)
    if not meets.any() or (span.has_rival and (meets.mean() < 0.3 or (lengths < 0).mean() > 0.2)):
        return None
    for row in np.flatnonzero(overnight & ~meets)[:1]:
        warn(f"{record.line(row)} ends earlier in the day than it starts, so it passes midnight.")
    return Spells(starts, lengths)


def _read_together(
    record: Record,
    day: list[int],
    start: int,
    end: int,
    dayfirst: bool | None,
    date_format: str | None,
) -> Spells:
    """Return the spells. Starts and ends are read as one column, so that they are read alike."""
    ended = [cell.casefold() not in _UNFINISHED for cell in record.text(end)]
    rows = [
        Row(row.line, [record.text(column)[n] for column in (*day, k)])
        for k in (start, end)
        for n, row in enumerate(record.rows)
        if k == start or ended[n]
    ]
    columns, count = [*day, start], len(record.rows)
    units = [record.units.get(k, "") for k in columns]
    both = Record([record.headings[k] for k in columns], rows, record.decimal, units)
    times = times_in(both, list(range(len(columns))), dayfirst, date_format)
    if times.only_order or record.unit(end) not in (None, record.unit(start)):
        raise ModelError("Give the starts and ends as dates, as times, or as numbers in one unit.")
    lengths = np.full(count, np.nan)
    lengths[ended] = times.values[count:] - times.values[:count][ended]
    local = None if times.local is None else times.local[:count]
    starts = replace(times, columns=columns, moments=times.moments[:count], local=local)
    return Spells(starts, lengths)


def why_unused(record: Record, span: Span) -> str | None:
    """Return what to tell whoever asks for the times of rows that did not make spells."""
    k = span.duration if span.end is None else span.end
    if k is None:
        return None
    return (
        f"By {record.headings[k]!r}, few rows or none end as the next one starts: they overlap, or "
        "leave gaps. So that column was not used. Correct it, or add the states that lie between."
    )

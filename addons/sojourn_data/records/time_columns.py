"""Which columns of a record say when each row was observed, or how long it lasted."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from sojourn.errors import ModelError, warn
from sojourn.models.states import State

from ..files.headings import PERIODS, limit_of_spell, of_time, words
from ..files.units import seconds_in
from .record import Record
from .times import Times, is_clock, is_dated, is_in_minutes, may_be_times, numbers_in, times_in


def found(
    record: Record,
    apart_from: Collection[int],
    subjects: np.ndarray | None,
    dayfirst: bool | None,
    date_format: str | None,
) -> Times | None:
    """The likeliest times that put each subject's rows in order, as a date of birth does not."""
    options = list(candidates(record, apart_from))
    if subjects is not None:  # an age at entry is no clock
        unvarying = len(subjects) - subjects.max() - 1
        options = [c for c in options if record.ties(c, subjects) < unvarying or not unvarying]
    if not options and subjects is not None:
        options = list(_unnamed_counter(record, apart_from, subjects))
    if not options:
        _mention_unread(record, apart_from)
        return None
    dated = {columns[0] for columns in options if is_dated(record, columns[0])}
    if subjects is None:  # the times may repeat because of subjects that are yet to be found
        options = [columns for columns in options if columns[0] == options[0][0]]
    columns, count = options[0], len(record.rows)
    if len(options) > 1:
        whose = np.zeros(count, dtype=int) if subjects is None else subjects
        ties = np.array([record.ties(columns, whose) for columns in options])
        columns = options[np.argmax(ties <= ties.min() + count / 10)]
    if len(dated) > 1 and not of_time(heading := record.headings[columns[0]]):
        warn(f"Of several columns of dates, {heading!r} was read. For another, pass time=...")
    try:
        return times_in(record, columns, dayfirst, date_format)
    except ModelError as fault:
        if subjects is not None or is_dated(record, columns[0]):
            raise
        warn(f"The rows were kept in the file's order. {fault}")
        return None


def _mention_unread(record: Record, apart_from: Collection[int]) -> None:
    """Warn of a column that is headed as the time, and holds nothing that we can read as one."""
    for k, heading in enumerate(record.headings):
        is_unread = of_time(heading) == "time" and not _is_counted(record, k)
        if k not in apart_from and is_unread and (cell := next(filter(None, record.sample(k)), "")):
            warn(
                f"The rows were kept in the file's order, as {cell!r} in {heading!r} cannot be "
                "read as a time. Correct it, or pass time=False."
            )
            return


def dated_columns(record: Record) -> list[int]:
    """The columns of dates, with any that is headed just "date" first."""
    dated = [k for k in range(len(record.headings)) if is_dated(record, k)]
    return sorted(dated, key=lambda k: words(record.headings[k]) != ["date"])


def candidates(record: Record, apart_from: Collection[int]) -> Iterator[list[int]]:
    """The columns, or sets of columns, that may give the time. The likeliest come first."""
    free = [k for k in range(len(record.headings)) if k not in apart_from]
    dated = [k for k in dated_columns(record) if k in free]
    means = {k: of_time(record.headings[k]) for k in free if k not in dated}
    clocks = [k for k in means if is_clock(record, k)]
    named_clocks = [k for k in clocks if means[k]]
    counts = {k: m for k, m in means.items() if m and k not in clocks and _is_counted(record, k)}
    for k in dated:
        if any(":" in cell for cell in record.sample(k)):
            yield [k]
            continue
        yield [k, *named_clocks[:1]]
        yield from ([k, other] for other in means if other in clocks or counts.get(other) == "hour")
    first = {m: k for k, m in reversed(counts.items())}
    if calendar := [first[period] for period in PERIODS[:-1] if period in first]:
        is_enough = "year" not in first and _runs_on(record, calendar[-1])
        yield (calendar[-1:] if is_enough else calendar) + named_clocks[:1]
    # Of a trial and a step, the step is the time.
    rounds = [
        k for k, m in counts.items() if m == "round" and "step" not in words(record.headings[k])
    ]
    yield from ([k] for k in [*named_clocks, *sorted(counts, key=rounds.__contains__)])


def _runs_on(record: Record, k: int) -> bool:
    """Whether it counts through the whole record, and not within each month."""
    cells = record.text(k)
    if not all(re.fullmatch("[0-9]{1,9}", cell) for cell in set(cells)):
        return False
    numbers = set(map(int, set(cells)))
    is_dense = len(numbers) == len(cells) and max(numbers) - min(numbers) < 2 * len(cells)
    return is_dense or max(numbers) > 53


def _is_counted(record: Record, k: int) -> bool:
    cells = record.sample(k)
    return sum(bool(numbers_in(cell)) for cell in cells) > len(cells) / 2


def _unnamed_counter(
    record: Record, apart_from: Collection[int], subjects: np.ndarray
) -> Iterator[list[int]]:
    """A column that counts each subject's rows, under a heading that we do not know."""
    for k in (k for k in range(len(record.headings)) if k not in apart_from):
        cells = set(record.text(k))
        if 1 < len(cells) < len(subjects) and all(re.fullmatch("[0-9]{1,9}", c) for c in cells):
            evenly_spaced = len(set(np.diff(sorted(map(int, cells))))) == 1
            if evenly_spaced and not record.ties([k], subjects):
                warn(
                    f"{record.headings[k]!r} was taken to give the order of each subject's rows. "
                    "If it does not, pass time= with another column, or time=False."
                )
                yield [k]
                return


class Lengths(NamedTuple):
    amounts: np.ndarray  # NaN where one is missing
    unit: str | None
    from_text: bool  # such as 0:02:30, which is given in seconds


def lengths_in(record: Record, k: int) -> Lengths:
    """Return a column of numbers as it is, or one of texts such as 5 min in seconds."""
    values = record.values(k)
    distinct = [value for value in dict.fromkeys(values) if value is not None]
    seconds = {value: seconds_in(value) for value in distinct if isinstance(value, str)}
    for value in distinct:
        if (seconds[value] is None) if isinstance(value, str) else value < 0:
            raise ModelError(
                f"{record.line(values.index(value))}: {value!r} is not a duration. Give 0 or "
                "more, or h:mm:ss."
            )
    if not seconds:
        return Lengths(np.array(values, dtype=float), record.unit(k), False)
    bare = next((value for value in distinct if value not in seconds and value), None)
    if bare is not None and record.unit(k) != "second":
        cause = f"{record.line(values.index(bare))}: {bare:g} has no unit, unlike other durations"
        if record.unit(k) or not all(text.count(":") == 2 for text in seconds):
            raise ModelError(f"{cause}. Write them all in one way.")
        warn(f"{cause}, and was read as seconds.")
    amounts = np.array([seconds[v] if isinstance(v, str) else v for v in values], dtype=float)
    if is_in_minutes(record, k):
        return Lengths(amounts / 60, "second", True)
    short = next((text for text in seconds if re.fullmatch(r"\d+:\d\d", text)), None)
    if short and record.unit(k) != "hour" and "h:mm" not in f"{record.headings[k]}{record.units}":
        raise ModelError(
            f"{record.line(values.index(short))}: {short!r} could be hours and minutes, or minutes "
            "and seconds. Add (h:mm) or (mm:ss) to the heading."
        )
    return Lengths(amounts, "second", True)


def amount_columns(record: Record, apart_from: list[int]) -> list[int]:
    """Return the columns that are headed by a unit of time, such as "minutes"."""
    return [
        k
        for k, heading in enumerate(record.headings)
        if k not in apart_from and of_time(heading) == "amount" and may_be_times(record, k)
    ]


def only_counts(record: Record, columns: list[int]) -> bool:
    """Return whether these columns number the rows, as "step" does, and measure no time."""
    heading = record.headings[columns[0]]
    return (
        of_time(heading) in (None, "round")
        and record.is_numeric(columns[0])
        and not ("age" in words(heading) or limit_of_spell(heading))
    )


def column_of(
    record: Record,
    apart_from: list[int],
    of_states: list[int],
    states: list[State],
    whose: np.ndarray | None,
) -> int | None:
    """Return a column such as "minutes", if it may be how long each row lasted."""
    amounts = amount_columns(record, apart_from)
    if len(amounts) != 1:
        return None
    if not all(only_counts(record, c) for c in candidates(record, apart_from + amounts)):
        return amounts[0]  # the times will show whether it is
    is_after_states = not of_states or of_states < amounts
    return (
        amounts[0] if _are_durations(record, amounts[0], states, whose, is_after_states) else None
    )


def _are_durations(
    record: Record, k: int, states: list[State], whose: np.ndarray | None, is_after_states: bool
) -> bool:
    """Return whether the numbers rise and fall as durations do, and not as a clock's."""
    heading = record.headings[k]
    try:
        amounts = lengths_in(record, k).amounts
    except ModelError:  # it is refused, with its line, whichever it is
        return is_after_states
    everyone = np.zeros(len(states), dtype=int) if whose is None else whose
    order = np.argsort(everyone, kind="stable")
    together = np.diff(everyone[order]) == 0
    moves = np.diff(amounts[order])[together]
    if amounts[0] == 0 or (whose is not None and set(whose[amounts == 0]) == set(whose)):
        return False
    if not len(moves) or (len(moves) > 4 and max((moves >= 0).mean(), (moves <= 0).mean()) > 0.85):
        return False
    pairs = zip(order[:-1][together].tolist(), order[1:][together].tolist(), strict=True)
    repeats = any(states[a] == states[b] for a, b in pairs)  # a stay ends with a change
    if repeats and (not is_after_states or (moves < 0).all()):
        return False
    if (moves > 0).all():
        if not repeats:
            warn(
                f"{heading!r} only rises, so it was read as a clock. Pass time={heading!r} to say "
                f"so, or duration={heading!r} if it is how long each row lasted."
            )
        return False
    if repeats or (len(moves) > 1 and (moves < 0).all()):
        warn(
            f"{heading!r} was read as how long each row lasted. Pass duration={heading!r} to say "
            f"so, or time={heading!r} if it is a clock."
        )
    return True

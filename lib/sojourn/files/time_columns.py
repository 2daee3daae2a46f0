"""Which columns of a record say when each row was observed."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from ..errors import ModelError, warn
from .columns import Record
from .headings import PERIODS, of_time, words
from .times import Times, is_clock, is_dated, numbers_in, times_in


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

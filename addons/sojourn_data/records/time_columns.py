"""Finding the columns of a record that say when each row was observed, or how long it lasted."""

from collections.abc import Iterator

import numpy as np

from sojourn.errors import ModelError, warn
from sojourn.models.states import State

from ..files.dates import period_numbers
from ..files.headings import PERIODS, start_or_end, words
from .columns import Column, durations_in
from .ordering import state_changes
from .record import Record, UsedColumns
from .subjects import Subjects
from .times import Times, read_times

_WHOLE_NUMBER = "[0-9]{1,9}"


def find_times(record: Record, taken: UsedColumns, subjects: Subjects) -> Times | None:
    """Return the likeliest times that order each subject's rows, as a date of birth does not."""
    options = list(time_candidates(record, taken))
    if subjects.are_known:
        if subjects.count < len(record.rows):  # an age at entry is no clock
            options = [c for c in options if subjects.split_by(c).count > subjects.count]
        options = options or _unnamed_counter(record, taken, subjects)
    if not options:
        _warn_of_unread_times(record, taken)
        return None
    dated = {columns[0] for columns in options if columns[0].is_dated}
    if not subjects.are_known:  # the times may repeat because of subjects that are yet to be found
        options = [columns for columns in options if columns[0] is options[0][0]]
    chosen = options[0]
    if len(options) > 1:
        ties = np.array([subjects.tie_count(columns) for columns in options])
        chosen = options[np.argmax(ties <= ties.min() + len(record.rows) / 10)]
    if len(dated) > 1 and not chosen[0].meaning:
        heading = chosen[0].heading
        warn(f"Of several columns of dates, {heading!r} was read. For another, pass time=...")
    try:
        return read_times(chosen)
    except ModelError as fault:
        if subjects.are_known or chosen[0].is_dated:
            raise
        warn(f"The rows were kept in the file's order. {fault}")
        return None


def dated_columns(record: Record) -> list[Column]:
    """Return the columns of dates, with any that is headed just "date" first."""
    dated = [column for column in record.columns if column.is_dated]
    return sorted(dated, key=lambda column: words(column.heading) != ["date"])


def time_candidates(record: Record, taken: UsedColumns) -> Iterator[list[Column]]:
    """Yield the columns, or sets of columns, that may give the time. The likeliest come first."""
    undated = [column for column in record.columns_except(taken) if not column.is_dated]
    clocks = [column for column in undated if column.meaning and column.is_clock]
    counts = [c for c in undated if c.meaning and not c.is_clock and c.mostly(period_numbers)]
    for day in dated_columns(record):
        if day in taken:
            continue
        if any(":" in cell for cell in day.sample):
            yield [day]
            continue
        yield [day, *clocks[:1]]
        for column in undated:
            if column.is_clock or (column in counts and column.meaning == "hour"):
                yield [day, column]
    headed = {column.meaning: column for column in reversed(counts)}
    if calendar := [headed[period] for period in PERIODS if period in headed and period != "round"]:
        if "year" not in headed and _counts_through_record(calendar[-1]):
            calendar = calendar[-1:]
        yield calendar + clocks[:1]
    # Of a trial and a step, the step is the time.
    counts.sort(key=lambda c: c.meaning == "round" and "step" not in words(c.heading))
    for column in clocks + counts:
        yield [column]


def _counts_through_record(column: Column) -> bool:
    """Return whether a column counts through the whole record, and not within each month."""
    if not column.all_match(_WHOLE_NUMBER):
        return False
    numbers, count = set(map(int, column.distinct)), len(column.rows)
    is_dense = len(numbers) == count and max(numbers) - min(numbers) < 2 * count
    return is_dense or max(numbers) > 53  # the weeks in a year


def _unnamed_counter(record: Record, taken: UsedColumns, subjects: Subjects) -> list[list[Column]]:
    """Return, as the only candidate, a column that counts each subject's rows; or none."""
    for column in record.columns_except(taken):
        if 1 < len(column.distinct) < len(record.rows) and column.all_match(_WHOLE_NUMBER):
            evenly_spaced = len(set(np.diff(sorted(map(int, column.distinct))))) == 1
            if evenly_spaced and not subjects.tie_count([column]):
                warn(
                    f"{column.heading!r} was taken to give the order of each subject's rows. "
                    "If it does not, pass time= with another column, or time=False."
                )
                return [[column]]
    return []


def _warn_of_unread_times(record: Record, taken: UsedColumns) -> None:
    for column in record.columns_except(taken):
        example = next(filter(None, column.sample), "")
        if example and column.meaning == "time" and not column.mostly(period_numbers):
            warn(
                f"The rows were kept in the file's order, as {example!r} in {column.heading!r} "
                "cannot be read as a time. Correct it, or pass time=False."
            )
            return


def is_counter(column: Column) -> bool:
    """Return whether a column numbers the rows, as "step" does, and measures no time."""
    is_measure = "age" in words(column.heading) or start_or_end(column.heading)
    return column.meaning in (None, "round") and column.is_numeric and not is_measure


def amount_columns(record: Record, taken: UsedColumns) -> list[Column]:
    """Return the columns that are headed by a unit of time, such as "minutes"."""
    return [c for c in record.columns_except(taken) if c.meaning == "amount" and c.may_be_times]


def find_durations(
    record: Record,
    taken: UsedColumns,
    state_column: Column | None,
    states: list[State],
    subjects: Subjects,
) -> Column | None:
    """Return a column such as "minutes", if it may be how long each row lasted."""
    amounts = amount_columns(record, taken)
    if len(amounts) != 1:
        return None
    column = amounts[0]
    if not all(is_counter(other[0]) for other in time_candidates(record, [*taken, column])):
        return column  # the times will show whether it is
    is_after_states = state_column is None or state_column.position < column.position
    return column if _are_durations(column, states, subjects, is_after_states) else None


def _are_durations(
    column: Column, states: list[State], subjects: Subjects, is_after_states: bool
) -> bool:
    """Return whether the numbers rise and fall as durations do, and not as a clock's."""
    try:
        amounts = durations_in(column).amounts
    except ModelError:  # it is refused, with its line, whichever it is
        return is_after_states
    all_have_a_zero = len(set(subjects.codes[amounts == 0])) == subjects.count
    if amounts[0] == 0 or (subjects.are_known and all_have_a_zero):
        return False
    diffs = np.diff(amounts[subjects.order])[subjects.same_subject]
    if not len(diffs) or (len(diffs) > 4 and max((diffs >= 0).mean(), (diffs <= 0).mean()) > 0.85):
        return False
    # A stay ends with a change of state.
    repeats = (subjects.same_subject & ~state_changes(states, subjects.order)).any()
    only_falls, heading = (diffs < 0).all(), column.heading
    if repeats and (not is_after_states or only_falls):
        return False
    if (diffs > 0).all():
        if not repeats:
            warn(
                f"{heading!r} only rises, so it was read as a clock. Pass time={heading!r} to say "
                f"so, or duration={heading!r} if it is how long each row lasted."
            )
        return False
    if repeats or (len(diffs) > 1 and only_falls):
        warn(
            f"{heading!r} was read as how long each row lasted. Pass duration={heading!r} to say "
            f"so, or time={heading!r} if it is a clock."
        )
    return True

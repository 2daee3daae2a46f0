"""Reading a record as a sequence of states, as durations, or as a table."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd

from sojourn.errors import ModelError, warn
from sojourn.models.states import State

from ..files.grid import Source, without_collecting
from . import long_form
from .journeys import journeys_in, unheaded_rows
from .long_form import Request, sequence_in
from .observed import Observed
from .panels import waves_in
from .record import record_in, rows_of
from .time_columns import dated_columns, lengths_in


@without_collecting
def read_sequence(
    path: Source,
    column: str | Sequence[str] | None = None,
    *,
    label: Callable[[long_form.Day], State] | None = None,
    by: str | Sequence[str] | Literal[False] | None = None,
    time: str | Literal[False] | None = None,
    duration: str | None = None,
    events: bool | None = None,
    separator: str | Literal[False] | None = None,
    missing: Iterable[str] | None = None,
    start: str | int | date | None = None,
    end: str | int | date | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Observed:
    """The states in a record, in order of time, with None for each missing day or value.

    Take them from a `column`, or work them out with `label(day)`, where `day["PRCP"]` is that
    row's number. `by` names the column that says whose each row is, and a None then separates one
    subject from the next. `start` and `end`, such as "2015-01-01", keep a stretch of the record.

    A row may also be a spell, with a start and an end or a `duration`. Or it may be a whole
    sequence: across the columns that `column` lists, or in one cell, parted by a `separator`.
    These are found without the arguments where the file is plain.

    >>> import io
    >>> panel = "id,year,health\\n1,2021,poor\\n2,2020,poor\\n1,2020,good\\n2,2021,poor"
    >>> read_sequence(io.StringIO(panel), "health", by="id")
    ['good', 'poor', None, 'poor', 'poor']
    """
    if label is not None and (column is not None or not callable(label)):
        raise ModelError("Give column='name', or label=lambda day: ..., and not both.")
    rows = rows_of(path, sheet, encoding)
    waves = list(column) if isinstance(column, list | tuple) else []
    name = None if waves or column is None else str(column)
    asked = Request(
        name, label, by, time, duration, events, missing, start, end, dayfirst, date_format
    )
    is_long = label or time or duration
    long = None if is_long or column or by else unheaded_rows(rows, separator)
    if long is None:
        record = record_in(rows, decimal, waves[0] if waves else name)
        if waves or not (is_long or separator or by is False):
            long = waves_in(record, name, waves)
        if long is None and not label and (separator or not is_long):
            long = journeys_in(record, name, separator)
        if long is None:
            return sequence_in(record, asked)
    subject, *when, state = long.headings
    time = when[0] if when else False
    return sequence_in(
        long, asked._replace(column=state, by=subject, time=time, events=bool(events))
    )


@without_collecting
def read_durations(
    path: Source,
    column: str | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[float]:
    """A column of numbers, or of times such as 0:02:30 (read as seconds), for `fit_rate`."""
    record = record_in(rows_of(path, sheet, encoding), decimal, column)
    k = record.only_column(column, dated_columns(record)[:1])
    amounts, _, from_text = lengths_in(record, k)
    if from_text and not any(":" in cell for cell in record.sample(k)):
        warn(f"The durations in {record.headings[k]!r} have units, and were turned into seconds.")
    return list(amounts[~np.isnan(amounts)].tolist())


@without_collecting
def read_table(
    path: Source,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Any record as a pandas DataFrame, for choosing rows before `fit` or `fit_rate`."""
    record = record_in(rows_of(path, sheet, encoding), decimal)
    columns = [pd.Series(record.values(k), name=name) for k, name in enumerate(record.headings)]
    return pd.concat(columns, axis=1)

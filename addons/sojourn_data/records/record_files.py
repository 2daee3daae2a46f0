"""The public readers of a record: as a sequence of states, as durations, or as a table."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd

from sojourn.errors import ModelError, warn
from sojourn.models.states import State

from ..files.grid import Grid, Row, Source, markdown_table, read_grid, read_source
from .columns import Formats, durations_in
from .journeys import read_journeys, read_unheaded
from .long_form import Options, RowValues, read_long_form
from .observed import Observed
from .panels import read_panel
from .record import find_record
from .time_columns import dated_columns


def read_sequence(
    path: Source,
    column: str | Sequence[str] | None = None,
    *,
    label: Callable[[RowValues], State] | None = None,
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
    """Return the states in a record, in order of time, with None at each gap and between subjects.

    A row may be one observation, a spell with a start and an end, or a whole sequence. Whatever
    is not given is worked out from the file. The list also has `times`, for `fit`.

    Args:
        path: A CSV, text or xlsx file, an open file, several lines of text, or a DataFrame.
        column: The heading of the states, or a list of the headings of a panel's waves.
        label: Instead of a column, a function from a row to its state. `day["PRCP"]` is a value.
        by: The column or columns that say whose each row is. False if there is one subject.
        time: The column of times. False keeps the file's order.
        duration: The column that says how long each row lasted.
        events: True if each row is an event, so that none is missing; False if rows are steps.
        separator: What separates the states in one cell, such as ">". False if each is one state.
        missing: What marks a gap, besides a blank. By default, NA, null, ? and the like.
        start: The first date or year to keep, such as "2015-01-01".
        end: The last date or year to keep.
        dayfirst: Whether 03/04/2024 is in April, if no other date settles it.
        date_format: The pattern of the dates, such as "%d.%m.%Y".
        sheet: The sheet of a workbook. By default, the first that is used.
        encoding: The code page of a file that is not Unicode, such as "cp1250".
        decimal: "." or ",", if no other number settles what 1,234 is.

    >>> import io
    >>> panel = "id,year,health\\n1,2021,poor\\n2,2020,poor\\n1,2020,good\\n2,2021,poor"
    >>> read_sequence(io.StringIO(panel), "health", by="id")
    ['good', 'poor', None, 'poor', 'poor']
    """
    if label is not None and (column is not None or not callable(label)):
        raise ModelError("Give column='name', or label=lambda day: ..., and not both.")
    rows = _rows_in(path, sheet, encoding)
    waves = list(column) if isinstance(column, list | tuple) else []
    name = None if waves or column is None else str(column)
    options = Options(name, label, by, time, duration, events, missing, start, end)
    must_be_long = label or time or duration

    # A record with a whole sequence in each row is first rewritten in the long form.
    rewritten = None if must_be_long or column or by else read_unheaded(rows, separator)
    if rewritten is None:
        formats = Formats(decimal, dayfirst, date_format)
        record = find_record(rows, formats, waves[0] if waves else name)
        if waves or not (must_be_long or separator or by is False):
            rewritten = read_panel(record, name, waves)
        if rewritten is None and not label and (separator or not must_be_long):
            rewritten = read_journeys(record, name, separator)
        if rewritten is None:
            return read_long_form(record, options)
    subject, *when, state = rewritten.headings
    time = when[0] if when else False
    options = options._replace(column=state, by=subject, time=time, events=bool(events))
    return read_long_form(rewritten, options)


def read_durations(
    path: Source,
    column: str | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[float]:
    """Return a column of durations for `fit_rate`, without any that are missing.

    Numbers are read as they are, and times such as 0:02:30 or "5 min" as seconds.

    Args:
        path: A CSV, text or xlsx file, an open file, several lines of text, or a DataFrame.
        column: The heading of the durations. By default, the only column besides one of dates.
        sheet: The sheet of a workbook. By default, the first that is used.
        encoding: The code page of a file that is not Unicode, such as "cp1250".
        decimal: "." or ",", if no other number settles what 1,234 is.
    """
    record = find_record(_rows_in(path, sheet, encoding), Formats(decimal), column)
    found = record.column_or_last_left(column, dated_columns(record)[:1])
    amounts, _, from_text = durations_in(found)
    if from_text and not any(":" in cell for cell in found.sample):
        warn(f"The durations in {found.heading!r} have units, and were turned into seconds.")
    return amounts[~np.isnan(amounts)].tolist()


def read_table(
    path: Source,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Return any record as a pandas DataFrame, for choosing rows before `fit` or `fit_rate`.

    Args:
        path: A CSV, text or xlsx file, an open file, several lines of text, or a DataFrame.
        sheet: The sheet of a workbook. By default, the first that is used.
        encoding: The code page of a file that is not Unicode, such as "cp1250".
        decimal: "." or ",", if no other number settles what 1,234 is.
    """
    record = find_record(_rows_in(path, sheet, encoding), Formats(decimal))
    return pd.concat([pd.Series(c.values, name=c.heading) for c in record.columns], axis=1)


def _rows_in(source: Source, sheet: str | None, encoding: str | None) -> list[Row]:
    content = read_source(source, sheet, encoding)
    if isinstance(content, Grid):
        return content.rows
    return (markdown_table(content) or read_grid(content)).rows

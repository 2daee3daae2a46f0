"""A record in any layout as a sequence of states. Each is first reduced to the long form."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Literal

from ..errors import ModelError
from ..models.states import State
from . import labels
from .framing import record_in, rows_of
from .journeys import journeys_in
from .long_form import Request, sequence_in
from .memory import without_collecting
from .observed import Observed
from .panels import waves_in
from .ragged import unheaded_rows
from .reading import Source


@without_collecting
def read_sequence(
    path: Source,
    column: str | Sequence[str] | None = None,
    *,
    label: Callable[[labels.Day], State] | None = None,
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

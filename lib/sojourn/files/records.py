"""Durations, and whole tables, read from a record."""

import numpy as np
import pandas as pd

from ..errors import warn
from .durations import lengths_in
from .framing import record_in, rows_of
from .memory import without_collecting
from .reading import Source
from .time_columns import dated_columns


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

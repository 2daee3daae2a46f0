"""Finding whose each row of a record is. A move from one subject to the next is no move at all."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sojourn.errors import ModelError, listed, warn
from sojourn.models.states import State

from ..files.dates import PERIOD_NAME
from ..files.headings import is_id, is_other_id, is_subject_id
from .columns import Column
from .record import Record, UsedColumns
from .times import Times

# A serial number, a UUID, an email address or an IP address
ID_CODE = re.compile(r"[^\W\d_]{1,12}[-_ #]?\d+|[\da-f-]{16,}|\S+@\S+|\d+(\.\d+){3}", re.I)
_NEARLY_A_DAY = 80_000  # seconds, which allows for the clocks going forward


@dataclass
class Subjects:
    """A number for each row's subject, counting from 0 in order of appearance."""

    codes: np.ndarray
    are_known: bool = True

    @classmethod
    def unknown(cls, rows: int) -> "Subjects":
        """Return one subject for all the rows, until others are found."""
        return cls(np.zeros(rows, dtype=int), are_known=False)

    @classmethod
    def named_by(cls, columns: list[Column]) -> "Subjects":
        """Return a subject for each combination of cells in these columns. A blank is refused."""
        for column in columns:
            if "" in column.distinct:
                raise ModelError(
                    f"{column.where(column.cells.index(''))} has nothing under {column.heading!r}, "
                    "so nobody can tell whose it is. Fill it in, or name another column with "
                    "by=..., or pass by=False if the file is of one subject."
                )
        return cls.unknown(len(columns[0].rows)).split_by(columns)

    @property
    def count(self) -> int:
        return int(self.codes.max()) + 1

    @property
    def in_blocks(self) -> bool:
        """Whether each subject's rows are next to one another in the file."""
        return bool((np.diff(self.codes) >= 0).all())

    @cached_property
    def order(self) -> np.ndarray:
        """The rows, subject by subject, and otherwise as they are in the file."""
        return np.argsort(self.codes, kind="stable")

    @cached_property
    def same_subject(self) -> np.ndarray:
        """For each pair of neighbours, once rows are grouped by subject, whether they share one."""
        return np.diff(self.codes[self.order]) == 0

    def split_by(self, columns: list[Column]) -> "Subjects":
        """Return a subject for each combination of one of these with cells of the columns."""
        codes = self.codes
        for column in columns:
            cell_codes, distinct = pd.factorize(np.array(column.cells, dtype=object))
            codes = pd.factorize(codes * len(distinct) + cell_codes)[0]
        return Subjects(codes)

    def tie_count(self, columns: list[Column]) -> int:
        """Return how many rows repeat an earlier row's subject and its cells in these columns."""
        return len(self.codes) - self.split_by(columns).count


def find_id_column(record: Record, state_column: Column | None) -> Column | None:
    """Return the column whose heading says that it names the subjects, if there is one."""
    state_heading = state_column.heading if state_column else ""
    counts = {}
    for column in record.columns_except([state_column]):
        if is_id(column.heading, state_heading) and column.cells[0]:
            count = len(column.distinct - {""})
            if 1 < count < len(record.rows):
                counts[column] = count
    if not counts:
        return None
    options = [column for column in counts if "" not in column.distinct] or list(counts)
    finest = max(options, key=counts.__getitem__)  # a session lies within a user
    subjects = Subjects.named_by([finest])
    if any(subjects.split_by([column]).count > subjects.count for column in options):
        raise ModelError(
            f"The file seems to hold several subjects, told apart by one of "
            f"{listed(column.heading for column in options)}. Say which, as in "
            f"by={options[0].heading!r}, or pass by=False if it is of one subject."
        )
    return finest


def confirm_subjects(
    heading: str, subjects: Subjects, times: Times | None, states: Sequence[State]
) -> Subjects:
    """Return the subjects that a heading suggests, unless the rows show that there is only one."""
    if is_other_id(heading) and not subjects.in_blocks:
        is_dated = times is not None and times.kind == "dates" and times.is_regular
        is_diary = times and is_dated and np.diff(np.sort(times.values)).min() > _NEARLY_A_DAY
        names_states = len(set(zip(subjects.codes.tolist(), states, strict=True))) == subjects.count
        if is_diary or (names_states and not (times and times.tie_count)):
            warn(
                f"The rows were read as one record, though {heading!r} looks like an id. If it "
                f"names subjects, pass by={heading!r}; if not, by=False."
            )
            return Subjects.unknown(len(states))
    _warn_of_guess(heading, subjects)
    return subjects


def infer_subjects(
    record: Record, taken: UsedColumns, times: Times | None, states: Sequence[State]
) -> Subjects:
    """Return the subjects where no heading names them, if the rows show that there are several."""
    for column in record.columns_except([*taken, *times.columns] if times else taken):
        if _may_name_subjects(column, states):
            subjects = Subjects.named_by([column])
            if _tells_subjects_apart(record, column, subjects, times):
                _warn_of_guess(column.heading, subjects)
                return subjects
    if times is None or (runs := _rising_runs(times, states)) is None:
        return Subjects.unknown(len(states))
    line = record.rows[np.argmax(runs > 0)].line
    warn(
        f"{times.name} starts again at line {line}, so the file was read as {runs[-1] + 1:,} "
        "subjects, with no move counted from one to the next. If a column names them, pass it as "
        "by=...; if there is only one, pass by=False."
    )
    return Subjects(runs)


def warn_if_one_row_each(record: Record, taken: UsedColumns) -> None:
    """Warn if rows that were joined into one sequence are each of a different subject."""
    for column in record.columns_except(taken):
        if is_subject_id(column.heading) and len(column.distinct) == len(record.rows) > 1:
            warn(
                f"Each row has a different {column.heading!r}, yet the rows were read as one "
                "sequence. If that is meant, pass by=False."
            )
            return


def _warn_of_guess(heading: str, subjects: Subjects) -> None:
    warn(
        f"The column {heading!r} seems to name {subjects.count:,} subjects, so no move was "
        f"counted from one to another. Pass by={heading!r} to say so, or by=False if the file is "
        "of one subject."
    )


def _may_name_subjects(column: Column, states: Sequence[State]) -> bool:
    """Return whether it holds names or whole numbers that recur, and are not the states renamed."""
    if column.meaning not in (None, "round"):
        return False
    count = len(column.distinct)
    return (
        1 < count <= len(states) / 1.5
        and not any(re.fullmatch(r"(-?\d*[.,]\d*[1-9]\d*)?", cell) for cell in column.distinct)
        and not column.all_match(PERIOD_NAME)
        and not len(set(zip(column.cells, states, strict=True))) == count == len(set(states))
    )


def _tells_subjects_apart(
    record: Record, column: Column, subjects: Subjects, times: Times | None
) -> bool:
    """Return whether splitting the rows by a column explains their order or their tied times."""
    is_first, are_codes = column.position == 0, column.all_match(ID_CODE)
    if times is None:
        if are_codes or (subjects.in_blocks and (is_first or not column.cells[0].isdecimal())):
            return True
        return is_first and len(record.columns) > 2 and _is_crossed(subjects, record.columns[1])
    if times.tie_count >= len(record.rows) / 5 or (times.tie_count and subjects.in_blocks):
        return subjects.tie_count(times.columns) <= times.tie_count / 10
    falls, moves_on = np.diff(times.values) < 0, np.diff(subjects.codes) > 0
    starts_again = subjects.in_blocks and falls[moves_on].any() and not falls[~moves_on].any()
    return not times.is_regular and (is_first or are_codes or bool(starts_again))


def _is_crossed(subjects: Subjects, rounds: Column) -> bool:
    """Return whether nearly every subject has one row for each number in a column."""
    is_full = len(rounds.distinct) * subjects.count <= 1.3 * len(rounds.rows)
    return is_full and rounds.all_match(r"\d+") and not subjects.tie_count([rounds])


def _rising_runs(times: Times, states: Sequence[State]) -> np.ndarray | None:
    """Return a number for each row's stretch of rising time, if those are different subjects."""
    values = times.values
    falls, rises = (np.diff(values) < 0).sum(), (np.diff(values) > 0).sum()
    if falls > rises * (3 if times.kind == "numbers" else 1):  # newest first
        values = -values
    runs = np.r_[0, np.cumsum(np.diff(values) < 0)]
    spans = pd.Series(values).groupby(runs).agg(["min", "max", "size"]).sort_values("min")
    if (spans["min"].to_numpy()[1:] > spans["max"].to_numpy()[:-1]).all():
        return None  # pieces of one record
    start_together = spans["min"].nunique() == 1
    if not start_together and spans["size"].min() < 2:
        return None  # shuffled
    if not times.is_regular:
        return runs
    ties_agree = (
        len(set(zip(values.tolist(), states, strict=True))) == len(values) - times.tie_count
    )
    if ties_agree and (times.kind == "dates" or not times.tie_count):
        return None  # downloads that overlap, or a record sorted by something else
    return runs if start_together or times.tie_count >= 2 * runs[-1] else None

"""Whose each row of a record is. A move from one subject to the next is no move at all."""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd

from sojourn.errors import ModelError, listed, warn
from sojourn.models.states import State

from ..files.headings import is_vague, names_a_person, names_a_subject, of_time
from .record import Record
from .times import Times

CODE = re.compile(r"[^\W\d_]{1,12}[-_ #]?\d+|[\da-f-]{16,}|\S+@\S+|\d+(\.\d+){3}", re.I)
CALENDAR = re.compile(
    r"(?i)(jan|feb|apr|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)[a-z]*"
    r"|mar(ch)?|may|spring|summer|autumn|fall|winter|week(day|end)|[qh][1-4]"
)


def given(record: Record, columns: list[int]) -> np.ndarray:
    """A number for each row's subject, in the order in which they first appear."""
    for k in columns:
        if "" in (cells := record.text(k)):
            raise ModelError(
                f"{record.line(cells.index(''))} has nothing under {record.headings[k]!r}, so "
                "nobody can tell whose it is. Fill it in, or name another column with by=..., "
                "or pass by=False if the file is of one subject."
            )
    return record.numbered(columns, np.zeros(len(record.rows), dtype=int))


def headed_like_ids(record: Record, state_column: int | None = None) -> list[int]:
    """The column whose heading says that it names the subjects, if there is one."""
    of_state = "" if state_column is None else record.headings[state_column]
    found = {}
    for k, heading in enumerate(record.headings):
        if k == state_column or not names_a_subject(heading, of_state):
            continue
        cells = record.text(k)
        distinct = len(set(cells) - {""})
        if 1 < distinct < len(cells) and cells[0]:
            found[k] = distinct
    if not found:
        return []
    whole = [k for k in found if "" not in record.text(k)] or list(found)
    finest = max(whole, key=found.__getitem__)  # a session lies within a user
    subjects = given(record, [finest])
    if any(len(subjects) - record.ties([k], subjects) > found[finest] for k in whole):
        raise ModelError(
            f"The file seems to hold several subjects, told apart by one of "
            f"{listed(record.headings[k] for k in whole)}. Say which, as in "
            f"by={record.headings[whole[0]]!r}, or pass by=False if it is of one subject."
        )
    return [finest]


def confirmed(
    heading: str, subjects: np.ndarray, times: Times | None, states: Sequence[State]
) -> np.ndarray | None:
    """The subjects that a heading suggests, unless the rows show that it means something else."""
    if is_vague(heading) and (np.diff(subjects) < 0).any():  # and they take turns
        is_dated = times is not None and times.kind == "dates" and times.is_one_series
        is_diary = times and is_dated and np.diff(np.sort(times.values)).min() > 80_000
        is_the_state = len(set(zip(subjects.tolist(), states, strict=True))) == subjects.max() + 1
        has_ties = times and len(np.unique(times.values)) < len(subjects)
        if is_diary or (is_the_state and not has_ties):
            warn(
                f"The rows were read as one record, though {heading!r} looks like an id. If it "
                f"names subjects, pass by={heading!r}; if not, by=False."
            )
            return None
    _announce(heading, subjects)
    return subjects


def from_the_rows(
    record: Record, apart_from: Collection[int], times: Times | None, states: Sequence[State]
) -> np.ndarray | None:
    """The subjects, where no heading names them but the rows show that there are several."""
    for k, subjects in _repeating(record, [*apart_from, *(times.columns if times else [])], states):
        if _tells_subjects_apart(record, k, subjects, times):
            _announce(record.headings[k], subjects)
            return subjects
    if times is None or (runs := _runs(times, states)) is None:
        return None
    line = record.line(int(np.argmax(runs > 0))).lower()
    warn(
        f"{times.heading} starts again at {line}, so the file was read as {runs[-1] + 1:,} "
        "subjects, with no move counted from one to the next. If a column names them, pass it as "
        "by=...; if there is only one, pass by=False."
    )
    return runs


def mention_one_row_each(record: Record, apart_from: Collection[int]) -> None:
    """Warn if rows that were joined into one sequence are each of a different subject."""
    for k, heading in enumerate(record.headings):
        is_person = k not in apart_from and names_a_person(heading)
        if is_person and len(set(record.text(k))) == len(record.rows) > 1:
            warn(
                f"Each row has a different {heading!r}, yet the rows were read as one sequence. If "
                "that is meant, pass by=False."
            )
            return


def _announce(heading: str, subjects: np.ndarray) -> None:
    warn(
        f"The column {heading!r} seems to name {subjects.max() + 1:,} subjects, so no move was "
        f"counted from one to another. Pass by={heading!r} to say so, or by=False if the file is "
        "of one subject."
    )


def _repeating(
    record: Record, apart_from: Collection[int], states: Sequence[State]
) -> Iterator[tuple[int, np.ndarray]]:
    """The columns of names or whole numbers that recur, and are not the state by another name."""
    for k, heading in enumerate(record.headings):
        if k in apart_from or of_time(heading) not in (None, "round"):
            continue
        cells = record.text(k)
        distinct = set(cells)
        if (
            1 < len(distinct) <= len(cells) / 1.5
            and not any(re.fullmatch(r"(-?\d*[.,]\d*[1-9]\d*)?", cell) for cell in distinct)
            and not all(CALENDAR.fullmatch(cell) for cell in distinct)
            and not len(set(zip(cells, states, strict=True))) == len(distinct) == len(set(states))
        ):
            yield k, given(record, [k])


def _tells_subjects_apart(
    record: Record, k: int, subjects: np.ndarray, times: Times | None
) -> bool:
    in_blocks = bool((np.diff(subjects) >= 0).all())
    are_codes = all(map(CODE.fullmatch, set(record.text(k))))
    if times is None:
        is_grid = k == 0 and len(record.headings) > 2 and _crosses_another(record, subjects)
        return (in_blocks and (k == 0 or not record.text(k)[0].isdecimal())) or are_codes or is_grid
    repeated = len(subjects) - len(np.unique(times.values))
    if repeated >= len(subjects) / 5 or (repeated and in_blocks):
        return record.ties(times.columns, subjects) <= repeated / 10
    falls, moves_on = np.diff(times.values) < 0, np.diff(subjects) > 0
    starts_again = in_blocks and falls[moves_on].any() and not falls[~moves_on].any()
    return not times.is_one_series and (k == 0 or are_codes or bool(starts_again))


def _crosses_another(record: Record, subjects: np.ndarray) -> bool:
    """Whether nearly every subject has one row for each number in the next column."""
    rounds = set(record.text(1))
    is_full = len(rounds) * (subjects.max() + 1) <= 1.3 * len(subjects)
    return is_full and all(map(str.isdecimal, rounds)) and not record.ties([1], subjects)


def _runs(times: Times, states: Sequence[State]) -> np.ndarray | None:
    """A number for each stretch of rising time, if the stretches are plainly different subjects."""
    values = times.values
    falls, rises = (np.diff(values) < 0).sum(), (np.diff(values) > 0).sum()
    if falls > rises * (3 if times.kind == "numbers" else 1):  # newest first
        values = -values
    runs = np.r_[0, np.cumsum(np.diff(values) < 0)]
    spans = pd.Series(values).groupby(runs).agg(["min", "max", "size"]).sort_values("min")
    if (spans["min"].to_numpy()[1:] > spans["max"].to_numpy()[:-1]).all():
        return None  # pieces of one record
    repeated = len(values) - len(np.unique(values))
    from_the_start = spans["min"].nunique() == 1
    if not from_the_start and spans["size"].min() < 2:
        return None  # shuffled
    if not times.is_one_series:
        return runs
    agree = len(set(zip(values.tolist(), states, strict=True))) == len(values) - repeated
    if agree and (times.kind == "dates" or not repeated):
        return None  # downloads that overlap, or a record sorted by something else
    return runs if from_the_start or repeated >= 2 * runs[-1] else None

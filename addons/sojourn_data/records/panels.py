"""Wide panels, which have a row for each subject and a column for each wave of observation."""

import re

from sojourn.errors import ModelError, listed, warn

from ..files import dates
from ..files.grid import Row
from ..files.headings import (
    PERIODS,
    VOCABULARY,
    is_id,
    is_missing_marker,
    is_state,
    time_meaning,
    words,
)
from .columns import Column, rows_across
from .record import Record, is_number_or_time, repeat_by_count
from .time_columns import time_candidates

Stem = tuple[str, ...]  # the words that a set of headings share, such as "wave"


def read_panel(record: Record, name: str | None, headings: list[str]) -> Record | None:
    """Return the long form of a wide panel, or None if the record is not one.

    `name` is the stem of the waves' headings, and `headings` lists them. Either may be empty.
    """
    waves = [record.column(heading) for heading in headings] or _find_waves(record, name)
    if not waves:
        return None
    rows = repeat_by_count(record, rows_across(waves), waves)
    names = [wave.heading for wave in waves]
    stem, *other_stems = set(map(_stem, names))
    if stem is None or other_stems:
        if not headings and not all(map(dates.PERIOD_NAME.fullmatch, names)):
            warn(
                f"Each row was read as one sequence, with {listed(names, 6)} a step apart. To "
                "say so, or to choose others, list them as column=[...]."
            )
        return Record.of_sequences(rows)
    period = next((meaning for word in stem if (meaning := time_meaning(word)) in PERIODS), "round")
    if all(dates.looks_like_month(n) or dates.MONTH_NAME.fullmatch(n.lower()) for n in names):
        period = "month"
    times = names
    if stem:
        times = [" ".join(w for w in words(n) if w not in stem or w == "q") for n in names]
    steps = [
        Row(row.line, [str(subject), time, state])
        for subject, row in enumerate(rows)
        for time, state in zip(times, row.cells, strict=True)
    ]
    heading = "wave" if period == "round" else str(period)
    return Record(["sequence", heading, "state"], steps, record.formats._replace(decimal=None))


def _stem(heading: str) -> Stem | None:
    """Return the words of a heading apart from its number or date, or None if it has neither."""
    if is_number_or_time(heading) and not re.search(r"[^\W\d]{4}", heading):
        return ()
    found = words(dates.without_ordinals(heading))
    rest = tuple(w for w in found if not (w.isdecimal() or dates.MONTH_NAME.fullmatch(w)))
    return rest if len(rest) < len(found) and dates.period_numbers(heading) else None


def _is_time_stem(stem: Stem) -> bool:
    """Return whether headings with this stem count time, as wave1 and plain 2021 do."""
    return not stem or any(time_meaning(w) or w in VOCABULARY["wave_prefixes"] for w in stem)


def _find_waves(record: Record, name: str | None) -> list[Column]:
    """Return the columns of the waves, or none."""
    if not record.has_heading:
        return []
    groups = _numbered_groups(record)
    if name is not None:
        if any(words(name) == words(heading) for heading in record.headings):
            _check_not_a_wave(record, record.column(name), groups)
            return []
        chosen = [columns for stem, columns in groups.items() if set(words(name)) <= set(stem)]
        return chosen[0] if len(chosen) == 1 else []
    numbered = [column for columns in groups.values() for column in columns]
    if not _has_one_row_each(record, numbered):
        has_repeats = len(record.columns[0].distinct) < len(record.rows)
        is_long = has_repeats or any(map(is_state, record.headings))
        if is_long and any(time_candidates(record, numbered)):
            return []
        groups = {stem: columns for stem, columns in groups.items() if _is_time_stem(stem)}
    if len(groups) > 1:
        raise ModelError(
            f"There are several sets of waves, {listed(map(' '.join, groups))}. Name one, or list "
            "its headings, with column=..."
        )
    return _with_unnumbered(record, *groups.values()) if groups else _unnumbered_waves(record)


def _numbered_groups(record: Record) -> dict[Stem, list[Column]]:
    """Return each set of columns whose headings differ only in a number or a date."""
    groups: dict[Stem, list[Column]] = {}
    for column in record.columns:
        if (stem := _stem(column.heading)) is not None and _may_be_states(record, column):
            groups.setdefault(stem, []).append(column)
    return {
        stem: columns
        for stem, columns in groups.items()
        if len(columns) > 1 and (_is_time_stem(stem) or not is_id(" ".join(stem)))  # not machine1
    }


def _may_be_states(record: Record, column: Column) -> bool:
    """Return whether a column is not one of times or measurements."""
    if column.is_numeric:
        has_decimals = any(re.search(r"[.,]\d*[1-9]", cell) for cell in column.sample)
        return not has_decimals and not any(map(is_state, record.headings))
    return not (column.is_dated or column.is_clock)


def _has_one_row_each(record: Record, waves: list[Column]) -> bool:
    """Return whether the first column names each row's subject, and no column gives a time."""
    ids = record.columns[0]
    has_time = any(words(c[0].heading) != ["age"] for c in time_candidates(record, waves))
    return ids not in waves and not has_time and len(ids.distinct) == len(record.rows)


def _check_not_a_wave(record: Record, column: Column, groups: dict[Stem, list[Column]]) -> None:
    """Refuse to read down one wave, or only warn if it may be something else."""
    for stem, waves in groups.items():
        if column not in waves:
            continue
        message = (
            f"{column.heading!r} seems to be one wave of a panel, and reading down it joins its "
            "subjects. Leave out column= to read along each row, or pass by=False."
        )
        is_wide = _has_one_row_each(record, waves)
        if is_wide and _is_time_stem(stem):
            raise ModelError(message)
        if is_wide or (_is_time_stem(stem) and not any(time_candidates(record, waves))):
            warn(message)


def _sample_states(columns: list[Column]) -> set[str]:
    cells = {cell for column in columns for cell in column.cells[:200]}
    return {cell for cell in cells if not is_missing_marker(cell)}


def _with_unnumbered(record: Record, waves: list[Column]) -> list[Column]:
    """Return the waves with any column such as "baseline", and warn of others like them."""
    states, found = _sample_states(waves), list(waves)
    for column in record.columns_except(waves):
        heading, stem = column.heading, _stem(column.heading)
        if not _sample_states([column]) & states:
            continue
        if set(words(heading)) & set(VOCABULARY["unnumbered_waves"]) or (
            stem and _is_time_stem(stem)
        ):
            found.append(column)
        elif not column.is_numeric and not is_id(heading):
            warn(f"{heading!r} was left out. If it is a wave, list them all as column=[...].")
    return sorted(found, key=lambda column: column.position)


def _unnumbered_waves(record: Record) -> list[Column]:
    """Return all the columns after an id, if they hold the same words."""
    ids, *columns = record.columns
    if len(columns) < 2 or not is_id(ids.heading or "id"):
        return []
    for column in columns:
        others = [other for other in columns if other is not column]
        if column.is_numeric or not _sample_states([column]) & _sample_states(others):
            return []
    return columns if _has_one_row_each(record, columns) else []

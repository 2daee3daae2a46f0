"""A wide panel: a row for each subject, and a column for each wave."""

import re

from sojourn.errors import ModelError, listed, warn

from ..files.grid import Row
from ..files.headings import PERIODS, is_state, names_a_subject, of_time, words
from .record import MISSING, Record, is_figure, repeated
from .subjects import CALENDAR
from .time_columns import candidates
from .times import is_clock, is_dated, is_month, numbers_in

Stem = tuple[str, ...]  # the words that a set of headings share, such as "wave"

_MONTH = re.compile(
    r"(jan|feb)(r?uary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|(sept?|oct|nov|dec)([eo]m?ber)?"
)
_SHORT = ("w", "wk", "q", "m", "y", "d", "v", "fu", "followup")
_FIRST_OR_LAST = {"baseline", "base", "initial", "first", "start", "final", "last", "end", "follow"}


def waves_in(record: Record, name: str | None, given: list[str]) -> Record | None:
    """Return the long form of a wide panel, or None if the record is not one."""
    columns = [record.index(heading) for heading in given] or _found(record, name)
    if not columns:
        return None
    cells = zip(*(record.text(k) for k in columns), strict=True)
    rows = [Row(row.line, list(own)) for row, own in zip(record.rows, cells, strict=True)]
    rows = repeated(record, rows, columns)
    headings = [record.headings[k] for k in columns]
    stems = set(map(_stem, headings))
    if len(stems) > 1 or (stem := stems.pop()) is None:
        if not given and not all(CALENDAR.fullmatch(heading) for heading in headings):
            warn(
                f"Each row was read as one sequence, with {listed(headings, 6)} a step apart. To "
                "say so, or to choose others, list them as column=[...]."
            )
        return Record.of_sequences(rows)
    times = [" ".join(w for w in words(h) if w not in stem or w == "q") for h in headings]
    period = next((meaning for word in stem if (meaning := of_time(word)) in PERIODS), "round")
    if all(is_month(heading) or _MONTH.fullmatch(heading.lower()) for heading in headings):
        period = "month"
    return Record.of_sequences(
        rows, "wave" if period == "round" else str(period), times if stem else headings
    )


def _stem(heading: str) -> Stem | None:
    """Return the words of a heading apart from its number or date, or None if it has neither."""
    if is_figure(heading) and not re.search(r"[^\W\d]{4}", heading):
        return ()
    said = words(re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", heading))
    rest = tuple(word for word in said if not (word.isdecimal() or _MONTH.fullmatch(word)))
    return rest if len(rest) < len(said) and numbers_in(heading) else None


def _is_timely(stem: Stem) -> bool:
    return not stem or any(of_time(word) or word in _SHORT for word in stem)


def _are_waves(stem: Stem, columns: list[int]) -> bool:
    """Return whether there are several, and they are not subjects, as machine1 and machine2 are."""
    return len(columns) > 1 and (_is_timely(stem) or not names_a_subject(" ".join(stem), ""))


def _found(record: Record, name: str | None) -> list[int]:
    """Return the columns of the waves, or none."""
    if not record.has_heading:
        return []
    groups: dict[Stem, list[int]] = {}
    for k, heading in enumerate(record.headings):
        if (stem := _stem(heading)) is not None and _may_be_states(record, k):
            groups.setdefault(stem, []).append(k)
    groups = {stem: columns for stem, columns in groups.items() if _are_waves(stem, columns)}
    numbered = [k for columns in groups.values() for k in columns]
    if name is not None and not any(words(name) == words(h) for h in record.headings):
        chosen = [columns for stem, columns in groups.items() if set(words(name)) <= set(stem)]
        return chosen[0] if len(chosen) == 1 else []
    if name is not None:
        _object_to_one_wave(record, record.index(name), groups)
        return []
    if not _has_a_row_each(record, numbered):
        ids = record.text(0)
        is_long = len(set(ids)) < len(ids) or any(map(is_state, record.headings))
        if is_long and any(candidates(record, numbered)):
            return []
        groups = {stem: columns for stem, columns in groups.items() if _is_timely(stem)}
    if len(groups) > 1:
        raise ModelError(
            f"There are several sets of waves, {listed(map(' '.join, groups))}. Name one, or list "
            "its headings, with column=..."
        )
    return _with_unnumbered(record, *groups.values()) if groups else _unnumbered(record)


def _may_be_states(record: Record, k: int) -> bool:
    """Return whether a column is not one of times or measurements."""
    if record.is_numeric(k):
        is_whole = all(not re.search(r"[.,]\d*[1-9]", cell) for cell in record.sample(k))
        return is_whole and not any(map(is_state, record.headings))
    return not (is_dated(record, k) or is_clock(record, k))


def _has_a_row_each(record: Record, waves: list[int]) -> bool:
    """Return whether the first column names each row's subject, and no column gives a time."""
    ids = record.text(0)
    clocks = [c for c in candidates(record, waves) if words(record.headings[c[0]]) != ["age"]]
    return 0 not in waves and not clocks and len(set(ids)) == len(ids)


def _object_to_one_wave(record: Record, k: int, groups: dict[Stem, list[int]]) -> None:
    """Refuse to read down one wave, or warn if it may be something else."""
    fault = (
        f"{record.headings[k]!r} seems to be one wave of a panel, and reading down it joins its "
        "subjects. Leave out column= to read along each row, or pass by=False."
    )
    for stem, columns in groups.items():
        if k in columns and _has_a_row_each(record, columns):
            if _is_timely(stem):
                raise ModelError(fault)
            warn(fault)
        elif k in columns and _is_timely(stem) and not any(candidates(record, columns)):
            warn(fault)


def _states_in(record: Record, columns: list[int]) -> set[str]:
    return {
        cell for k in columns for cell in record.text(k)[:200] if cell.casefold() not in MISSING
    }


def _with_unnumbered(record: Record, waves: list[int]) -> list[int]:
    """Return the waves with any column such as "baseline", and warn of others like them."""
    states, columns = _states_in(record, waves), list(waves)
    for k, heading in enumerate(record.headings):
        if k not in waves and _states_in(record, [k]) & states:
            if set(words(heading)) & _FIRST_OR_LAST or _is_timely(_stem(heading) or ("",)):
                columns.append(k)
            elif not record.is_numeric(k) and not names_a_subject(heading, ""):
                warn(f"{heading!r} was left out. If it is a wave, list them all as column=[...].")
    return sorted(columns)


def _unnumbered(record: Record) -> list[int]:
    """Return all the columns after an id, if they hold the same words."""
    columns = list(range(1, len(record.headings)))
    if len(columns) < 2 or not names_a_subject(record.headings[0] or "id", ""):
        return []
    for k in columns:
        others = _states_in(record, [other for other in columns if other != k])
        if record.is_numeric(k) or not _states_in(record, [k]) & others:
            return []
    return columns if _has_a_row_each(record, columns) else []

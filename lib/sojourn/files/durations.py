"""A column that says how long each row lasted."""

import re
from typing import NamedTuple

import numpy as np

from ..errors import ModelError, warn
from ..models.states import State
from ..notation.lengths import seconds_in
from .columns import Record
from .headings import limit_of_spell, of_time, words
from .time_columns import candidates
from .times import is_in_minutes, may_be_times


class Lengths(NamedTuple):
    amounts: np.ndarray  # NaN where one is missing
    unit: str | None
    from_text: bool  # such as 0:02:30, which is given in seconds


def lengths_in(record: Record, k: int) -> Lengths:
    """Return a column of numbers as it is, or one of texts such as 5 min in seconds."""
    values = record.values(k)
    distinct = [value for value in dict.fromkeys(values) if value is not None]
    seconds = {value: seconds_in(value) for value in distinct if isinstance(value, str)}
    for value in distinct:
        if (seconds[value] is None) if isinstance(value, str) else value < 0:
            raise ModelError(
                f"{record.line(values.index(value))}: {value!r} is not a duration. Give 0 or "
                "more, or h:mm:ss."
            )
    if not seconds:
        return Lengths(np.array(values, dtype=float), record.unit(k), False)
    bare = next((value for value in distinct if value not in seconds and value), None)
    if bare is not None and record.unit(k) != "second":
        cause = f"{record.line(values.index(bare))}: {bare:g} has no unit, unlike other durations"
        if record.unit(k) or not all(text.count(":") == 2 for text in seconds):
            raise ModelError(f"{cause}. Write them all in one way.")
        warn(f"{cause}, and was read as seconds.")
    amounts = np.array([seconds[v] if isinstance(v, str) else v for v in values], dtype=float)
    if is_in_minutes(record, k):
        return Lengths(amounts / 60, "second", True)
    short = next((text for text in seconds if re.fullmatch(r"\d+:\d\d", text)), None)
    if short and record.unit(k) != "hour" and "h:mm" not in f"{record.headings[k]}{record.units}":
        raise ModelError(
            f"{record.line(values.index(short))}: {short!r} could be hours and minutes, or minutes "
            "and seconds. Add (h:mm) or (mm:ss) to the heading."
        )
    return Lengths(amounts, "second", True)


def amount_columns(record: Record, apart_from: list[int]) -> list[int]:
    """Return the columns that are headed by a unit of time, such as "minutes"."""
    return [
        k
        for k, heading in enumerate(record.headings)
        if k not in apart_from and of_time(heading) == "amount" and may_be_times(record, k)
    ]


def only_counts(record: Record, columns: list[int]) -> bool:
    """Return whether these columns number the rows, as "step" does, and measure no time."""
    heading = record.headings[columns[0]]
    return (
        of_time(heading) in (None, "round")
        and record.is_numeric(columns[0])
        and not ("age" in words(heading) or limit_of_spell(heading))
    )


def column_of(
    record: Record,
    apart_from: list[int],
    of_states: list[int],
    states: list[State],
    whose: np.ndarray | None,
) -> int | None:
    """Return a column such as "minutes", if it may be how long each row lasted."""
    amounts = amount_columns(record, apart_from)
    if len(amounts) != 1:
        return None
    if not all(only_counts(record, c) for c in candidates(record, apart_from + amounts)):
        return amounts[0]  # the times will show whether it is
    is_after_states = not of_states or of_states < amounts
    return (
        amounts[0] if _are_durations(record, amounts[0], states, whose, is_after_states) else None
    )


def _are_durations(
    record: Record, k: int, states: list[State], whose: np.ndarray | None, is_after_states: bool
) -> bool:
    """Return whether the numbers rise and fall as durations do, and not as a clock's."""
    heading = record.headings[k]
    try:
        amounts = lengths_in(record, k).amounts
    except ModelError:  # it is refused, with its line, whichever it is
        return is_after_states
    everyone = np.zeros(len(states), dtype=int) if whose is None else whose
    order = np.argsort(everyone, kind="stable")
    together = np.diff(everyone[order]) == 0
    moves = np.diff(amounts[order])[together]
    if amounts[0] == 0 or (whose is not None and set(whose[amounts == 0]) == set(whose)):
        return False
    if not len(moves) or (len(moves) > 4 and max((moves >= 0).mean(), (moves <= 0).mean()) > 0.85):
        return False
    pairs = zip(order[:-1][together].tolist(), order[1:][together].tolist(), strict=True)
    repeats = any(states[a] == states[b] for a, b in pairs)  # a stay ends with a change
    if repeats and (not is_after_states or (moves < 0).all()):
        return False
    if (moves > 0).all():
        if not repeats:
            warn(
                f"{heading!r} only rises, so it was read as a clock. Pass time={heading!r} to say "
                f"so, or duration={heading!r} if it is how long each row lasted."
            )
        return False
    if repeats or (len(moves) > 1 and (moves < 0).all()):
        warn(
            f"{heading!r} was read as how long each row lasted. Pass duration={heading!r} to say "
            f"so, or time={heading!r} if it is a clock."
        )
    return True

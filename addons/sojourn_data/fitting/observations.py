"""Turning what `fit` is given, one sequence or several, into an array of states' positions."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Protocol, TypeGuard, TypeVar, cast

import numpy as np

from sojourn.errors import ModelError, warn
from sojourn.models.states import State, States
from sojourn.solve.matrices import MAX_DENSE

from ..files.grid import ARROW
from ..records.observed import (
    EntryTimes,
    Moment,
    Observed,
    has_arrows,
    split_journey,
    warn_if_hierarchy,
)

Item = TypeVar("Item")


class Run(Protocol):
    """What `simulate` returns."""

    @property
    def states(self) -> list[State]: ...
    @property
    def times(self) -> np.ndarray: ...
    @property
    def horizon(self) -> float: ...


Sequences = Iterable[State] | Run | Iterable[Iterable[State] | Run]


def is_missing(value: object) -> bool:
    """Return whether a value is None, NaN, NaT or pandas's NA."""
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        return bool(np.isnat(value))
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def flatten_column(given: Item) -> Item | np.ndarray:
    """Return a table of one column as a flat array, and anything else as it is."""
    return np.asarray(given).ravel() if getattr(given, "shape", ())[1:] == (1,) else given


def _is_run(given: object) -> TypeGuard[Run]:
    # Not isinstance, which may evaluate `times`, and a record without any raises an error there.
    return hasattr(given, "horizon") and hasattr(given, "occupancy")


def _as_list(given: object, what: str) -> list[object]:
    """Return a path, an array, a column or the like as a list. `what` names it in a message."""
    if _is_run(given):
        ends: dict[int, Moment] = {len(given.times) - 1: given.horizon}
        has_stays = bool((np.diff(given.times) != 1).any())
        return cast(list[object], Observed(given.states, EntryTimes(given.times, ends), has_stays))
    if isinstance(given, list):
        return given
    given = flatten_column(given)
    if isinstance(given, Mapping) and given and all(type(v) is list for v in given.values()):
        return list(given.values())  # each subject's, by name
    is_table = hasattr(given, "columns")
    if is_table or isinstance(given, Mapping | set) or not isinstance(given, Iterable):
        raise ModelError(f"fit needs the {what} in order, as a list or one column of a table.")
    if isinstance(given, np.ndarray) and given.dtype.kind in "mM":
        return list(given)  # tolist would turn nanoseconds into plain numbers
    return list(given.tolist() if hasattr(given, "tolist") else given)


def _is_sequence(item: object) -> bool:
    """Return whether an item is a sequence of states. A tuple, being hashable, is one state."""
    is_collection = isinstance(item, Iterable) and not isinstance(item, Hashable)
    return is_collection or isinstance(item, range | Iterator) or _is_run(item)


def _inner_lists(items: list[object], what: str) -> list[list[object]] | None:
    """Return the items as lists, if they are sequences, or None if they are single values."""
    one_of_each_type = dict(zip(map(type, items), items, strict=True)).values()
    if not any(map(_is_sequence, one_of_each_type)):
        return None
    others = [item for item in one_of_each_type if not _is_run(item)]
    if any(not isinstance(item, Iterable) or type(item) is str for item in others):
        raise ModelError(
            f"The {what} mix lists with single values. Give one list, or a list of lists."
        )
    return [_as_list(item, what) for item in items]


def split_subjects(sequence: Sequences, are_states: bool) -> list[list[State]]:
    """Return each subject's sequence. With `are_states`, a text is never read as a journey."""
    is_journey = isinstance(sequence, str) and not are_states and has_arrows([sequence])
    items = _as_list([sequence] if is_journey else sequence, "states")
    if sequences := _inner_lists(items, "states"):
        return sequences
    if are_states or isinstance(items, Observed):
        return [items]
    if journeys := _split_journeys(items):
        return journeys
    if _look_like_sequences(items):
        warn(
            f"Each {type(items[0]).__name__}, such as {items[0]!r:.40}, was read as one state. If "
            "each is a sequence, make it a list: fit([list(s) for s in sequences]). If they are "
            "states, naming them with states=... says so."
        )
    return [items]


def _split_journeys(items: list[object]) -> list[list[State]] | None:
    """Return the sequences, if the items are texts such as "ad > search > buy"."""
    cells = list(dict.fromkeys(item for item in items[:1000] if type(item) is str))
    if not has_arrows(cells):
        return None
    sample = [split_journey(item, ARROW) for item in items[:100] if type(item) is str]
    if len(sample) > 1 and all(one[1:] == other[:-1] for one, other in pairwise(sample)):
        warn(f"{cells[0]!r:.40} was read as one state. If it is a journey, make it a list.")
        return None  # each state is the last few steps
    warn_if_hierarchy(cells, "name the states with states=...")
    return [list(split_journey(item, ARROW)) if isinstance(item, str) else [item] for item in items]


def _look_like_sequences(items: list[object]) -> bool:
    """Return whether tuples or texts that were read as states may each be a whole sequence."""
    tuples = [item for item in items if type(item) is tuple]
    if tuples and len(tuples) == len(items):
        lengths, distinct = set(map(len, tuples)), len(set(map(repr, tuples[:1000])))
        is_varied = len(lengths) > 1 and 0 not in lengths  # a queue's order would include ()
        return is_varied or distinct == len(tuples[:1000]) or min(lengths) > 12
    texts = [item for item in items[:1000] if type(item) is str]
    return (
        len(set(texts)) == len(items) > 0
        and len(set("".join(texts))) <= min(map(len, texts)) * 0.7  # such as "ABBA" and "BAB"
    )


def join_with_times(
    sequences: list[list[State]], times: Iterable[object]
) -> tuple[list[State], list[object]]:
    """Return the sequences end to end, and their times. A stay that was cut off is repeated."""
    items = _as_list(times, "times")
    lists = _inner_lists([list(t) if type(t) is tuple else t for t in items], "times") or [items]
    if len(lists) != len(sequences):
        raise ModelError(
            f"There are {len(sequences)} sequences and {len(lists)} lists of times. "
            "Give one for each."
        )
    states, moments = [], []
    for number, (own, sequence) in enumerate(zip(lists, sequences, strict=True), 1):
        if len(own) != len(sequence):
            where = f" in sequence {number}" if len(sequences) > 1 else ""
            raise ModelError(
                f"There are {len(own)} times for {len(sequence)} states{where}. Give the time at "
                "which each state was entered. To mark the end, repeat the last state."
            )
        ends = _cut_off_times(own, sequence)
        states.append(_insert_after(sequence, {k: sequence[k] for k in ends}))
        moments.append(_insert_after(own, ends))
    return concatenate(states), concatenate(moments)


def _cut_off_times(times: Sequence[object], sequence: list[State]) -> dict[int, Moment]:
    """Return when the watching stopped, by the position of each stay that it cut off."""
    if isinstance(times, EntryTimes):
        return times.ends
    if not (isinstance(sequence, Observed) and sequence.has_stays):
        return {}
    if times == sequence.times:
        return sequence.times.ends
    warn(
        "These times do not say when the last stay was cut off, so its time was left out. Pass "
        "the sequence's own .times, or repeat the last state at the end."
    )
    return {}


def _insert_after(items: list[Item], extra: Mapping[int, Item]) -> list[Item]:
    """Return the items, with one more after each of these positions."""
    if not extra:
        return items
    result = []
    for k, item in enumerate(items):
        result.append(item)
        if k in extra:
            result.append(extra[k])
    return result


def concatenate(sequences: Sequence[Sequence[Item]]) -> list[Item | None]:
    """Return the sequences end to end, with None between them."""
    return [item for sequence in sequences for item in (None, *sequence)][1:]


def to_positions(observed: list[State], names: Iterable[State] | None) -> tuple[States, np.ndarray]:
    """Return the states, and the position of each observation among them, or -1 for a gap."""
    try:
        seen = [state for state in dict.fromkeys(observed) if not is_missing(state)]
    except TypeError:
        raise ModelError("A state cannot be a list. Make it a tuple, a word or a number.") from None
    space = States.checked(seen if names is None else names)
    if len(space) > MAX_DENSE:
        raise ModelError(
            f"The sequence has {len(space):,} different values, and the limit is {MAX_DENSE:,}. "
            "If they are measurements, sort them into a few labelled ranges first."
        )
    position = {state: space.index(state) for state in seen}
    return space, np.array([position.get(state, -1) for state in observed], dtype=int)


def count_moves(positions: np.ndarray, counted: np.ndarray, n: int) -> np.ndarray:
    """Return the matrix of how often j followed i, among the pairs where `counted` is true."""
    moves = (positions[:-1] * n + positions[1:])[counted]
    return np.bincount(moves, minlength=n * n).reshape(n, n)

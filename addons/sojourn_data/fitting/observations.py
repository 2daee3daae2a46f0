"""What `fit` is given, one sequence or several, as one array of positions with −1 at each gap."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Protocol, TypeGuard, TypeVar, cast

import numpy as np

from sojourn.errors import ModelError, warn
from sojourn.models.states import State, States
from sojourn.solve.matrices import MAX_DENSE

from ..files.grid import ARROW
from ..records.journeys import has_arrows, mention_hierarchy, steps_of
from ..records.observed import Entered, Moment, Observed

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
    """None, NaN, or one of pandas's markers."""
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        return bool(np.isnat(value))
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def _is_run(given: object) -> TypeGuard[Run]:
    # Not isinstance, which may evaluate `times`, and a record without any raises an error there.
    return hasattr(given, "horizon") and hasattr(given, "occupancy")


def _items(given: object, what: str) -> list[object]:
    if _is_run(given):
        ends: dict[int, Moment] = {len(given.times) - 1: given.horizon}
        has_stays = bool((np.diff(given.times) != 1).any())
        return cast(list[object], Observed(given.states, Entered(given.times, ends), has_stays))
    if isinstance(given, list):
        return given
    if getattr(given, "shape", ())[1:] == (1,):  # a table of one column
        given = np.asarray(given).ravel()
    if isinstance(given, Mapping) and given and all(type(v) is list for v in given.values()):
        return list(given.values())  # each subject's, by name
    if (
        not isinstance(given, Iterable)
        or isinstance(given, Mapping | set)
        or hasattr(given, "columns")
    ):
        raise ModelError(f"fit needs the {what} in order, as a list or one column of a table.")
    if isinstance(given, np.ndarray) and given.dtype.kind in "mM":
        return list(given)  # tolist would turn nanoseconds into plain numbers
    return list(given.tolist() if hasattr(given, "tolist") else given)


def _nested(items: list[object], what: str) -> list[list[object]] | None:
    """The lists within, if that is what the items are."""
    one_of_each_type = dict(zip(map(type, items), items, strict=True)).values()
    lists = [
        item
        for item in one_of_each_type
        if _is_run(item)
        or isinstance(item, range | Iterator)
        or (isinstance(item, Iterable) and not isinstance(item, Hashable))
    ]
    if not lists:
        return None
    others = [item for item in one_of_each_type if not _is_run(item)]
    if any(not isinstance(item, Iterable) or type(item) is str for item in others):
        raise ModelError(
            f"The {what} mix lists with single values. Give one list, or a list of lists."
        )
    return [_items(item, what) for item in items]


def separate(sequence: Sequences, are_states: bool) -> list[list[State]]:
    """Each subject's own sequence. A tuple is one state, and a list is one sequence."""
    is_journey = isinstance(sequence, str) and not are_states and has_arrows([sequence])
    items = _items([sequence] if is_journey else sequence, "states")
    pieces = _nested(items, "states")
    if pieces is not None or are_states or isinstance(items, Observed):
        return [items] if pieces is None else pieces
    if journeys := _journeys(items):
        return journeys
    if _look_like_runs(items):
        warn(
            f"Each {type(items[0]).__name__}, such as {items[0]!r:.40}, was read as one state. If "
            "each is a sequence, make it a list: fit([list(s) for s in sequences]). If they are "
            "states, naming them with states=... says so."
        )
    return [items]


def _journeys(items: list[object]) -> list[list[State]] | None:
    """Return the sequences, if the items are texts such as "ad > search > buy"."""
    cells = list(dict.fromkeys(item for item in items[:1000] if type(item) is str))
    if not has_arrows(cells):
        return None
    start = [steps_of(item, ARROW) for item in items[:100] if type(item) is str]
    if len(start) > 1 and all(one[1:] == other[:-1] for one, other in pairwise(start)):
        warn(f"{cells[0]!r:.40} was read as one state. If it is a journey, make it a list.")
        return None  # each state is the last few steps
    mention_hierarchy(cells, "name the states with states=...")
    return [list(steps_of(item, ARROW)) if isinstance(item, str) else [item] for item in items]


def _look_like_runs(items: list[object]) -> bool:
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


def paired(times: Iterable[object], pieces: list[list[State]]) -> tuple[list[State], list[object]]:
    """Return the sequences joined, and their times. A stay that was cut off is repeated."""
    items = _items(times, "times")
    lists = _nested([list(t) if type(t) is tuple else t for t in items], "times") or [items]
    if len(lists) != len(pieces):
        raise ModelError(
            f"There are {len(pieces)} sequences and {len(lists)} lists of times. Give one for each."
        )
    states, moments = [], []
    for number, (own, piece) in enumerate(zip(lists, pieces, strict=True), 1):
        if len(own) != len(piece):
            where = f" in sequence {number}" if len(pieces) > 1 else ""
            raise ModelError(
                f"There are {len(own)} times for {len(piece)} states{where}. Give the time at "
                "which each state was entered. To mark the end, repeat the last state."
            )
        ends = _ends(own, piece)
        states.append(_followed_by(piece, {k: piece[k] for k in ends}))
        moments.append(_followed_by(own, ends))
    return joined(states), joined(moments)


def _ends(times: Sequence[object], piece: list[State]) -> dict[int, Moment]:
    """Return when the watching stopped, if the times or the sequence know it."""
    if isinstance(times, Entered):
        return times.ends
    if not (isinstance(piece, Observed) and piece.has_stays):
        return {}
    if times == piece.times:
        return piece.times.ends
    warn(
        "These times do not say when the last stay was cut off, so its time was left out. Pass "
        "the sequence's own .times, or repeat the last state at the end."
    )
    return {}


def _followed_by(items: list[Item], extra: Mapping[int, Item]) -> list[Item]:
    """Return the items, with one more after each of these positions."""
    if not extra:
        return items
    return [
        x for k, item in enumerate(items) for x in ((item, extra[k]) if k in extra else (item,))
    ]


def joined(pieces: Sequence[Sequence[Item]]) -> list[Item | None]:
    return [item for piece in pieces for item in (None, *piece)][1:]


def coded(observed: list[State], names: Iterable[State] | None) -> tuple[States, np.ndarray]:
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
    """A matrix of how often i was followed by j, among the neighbouring pairs that are counted."""
    moves = (positions[:-1] * n + positions[1:])[counted]
    return np.bincount(moves, minlength=n * n).reshape(n, n)

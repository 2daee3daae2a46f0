"""A chain's states, which the solvers know by position, and paths through them."""

import difflib
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Self, TypeVar, cast

import numpy as np

from ..errors import ModelError, as_whole_number, listed
from ..notation.formulas import read_positive
from ..notation.text import as_text
from ..notation.values import Weight, fraction, is_formula, is_negative, to_sympy

State = Hashable  # a number, a string, a tuple, …
SomeStates = State | Iterable[State]  # one state, or a list or set of them

# The user's own functions and dictionaries are written for their own type of state.
T = TypeVar("T")
OfState = Callable[[Any], T]
PerState = Mapping[Any, T]
PerPair = Mapping[tuple[Any, Any], T]  # by (from, to)


class UnknownState(ModelError, KeyError):
    """Also a KeyError, so that `in` and `.get` work on a distribution."""

    __str__ = ModelError.__str__


class States:
    """States in the order given, and the position of each."""

    def __init__(self, names: Iterable[State]) -> None:
        self.names: tuple[State, ...] = tuple(
            names.tolist() if isinstance(names, np.ndarray) else names
        )

    @classmethod
    def checked(cls, names: Iterable[State]) -> Self:
        """Return the states, if each can be a dictionary's key and none is repeated."""
        try:
            states = cls(names)
            repeated = len(states.positions) < len(states)
        except TypeError:
            raise ModelError(
                f"The states {names!r:.60} cannot be used. Give a list of numbers, strings "
                "or tuples; a state cannot itself be a list."
            ) from None
        if repeated:
            twice = next(s for i, s in enumerate(states.names) if states.positions[s] != i)
            raise ModelError(f"The state {twice!r} is listed twice. Give each its own name.")
        return states

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def positions(self) -> dict[State, int]:
        return {state: i for i, state in enumerate(self.names)}

    def index(self, state: State) -> int:
        """Return a state's position. For an unknown one, the error suggests the nearest name."""
        try:
            return self.positions[state]
        except (KeyError, TypeError):
            by_text = {str(name).casefold(): name for name in self.names[:1000]}
            close = difflib.get_close_matches(str(state).casefold(), by_text, n=1)
            guess = f" Did you mean {by_text[close[0]]!r}?" if close else ""
            raise UnknownState(
                f"There is no state {state!r}.{guess} The states are {listed(self.names)}."
            ) from None

    def mask(self, chosen: SomeStates) -> np.ndarray:
        """Return a mask of the positions of one state, or of a list or set of them."""
        is_several = isinstance(chosen, list | set | range | np.ndarray)
        if isinstance(chosen, tuple | frozenset) and chosen not in self.names:
            is_several = all(part in self.names for part in chosen)
        members = cast(Iterable[State], chosen if is_several else [chosen])
        mask = np.zeros(len(self), dtype=bool)
        mask[[self.index(state) for state in members]] = True
        return mask

    def target(self, chosen: SomeStates, avoid: SomeStates = None) -> tuple[np.ndarray, np.ndarray]:
        """Return the masks of a target, and of the states to be avoided on the way."""
        target, avoided = self.mask(chosen), self.mask([] if avoid is None else avoid)
        if not target.any():
            raise ModelError("The target is empty. Give a state, or a list or set of states.")
        if both := [self.names[i] for i in np.flatnonzero(target & avoided)]:
            raise ModelError(f"{both[0]!r} is in the target and is also to be avoided. Choose one.")
        return target, avoided

    def matching(self, predicate: OfState[object] | SomeStates) -> np.ndarray:
        """Return a mask, as `mask` does, or of the states for which a function is true."""
        if callable(predicate):
            return np.array([bool(predicate(state)) for state in self.names])
        return self.mask(predicate)


PathLike = Iterable[State] | PerState[State]  # for steps 0, 1, 2 …, or by time


class Sighting(NamedTuple):
    """One state of a path, and the time at which the chain is seen there."""

    time: Weight
    state: int  # its position


def sightings(states: States, path: PathLike, continuous: bool) -> list[Sighting]:
    """Return a path's states in order of time. Times with names in them keep the order given."""
    if isinstance(path, str | set | frozenset) or not isinstance(path, Iterable):
        raise ModelError(
            f"The path is {path!r:.60}. Give a list of states, or a dictionary {{time: state}}."
        )
    if isinstance(path, Mapping):
        seen = [Sighting(_read_time(t, continuous), states.index(s)) for t, s in path.items()]
    elif continuous:
        raise ModelError(
            "In continuous time a path needs its times, as {time: state}. For the order of the "
            "jumps, whenever they come, ask chain.jump_chain()."
        )
    else:
        seen = [Sighting(step, states.index(state)) for step, state in enumerate(path)]
    if not seen:
        raise ModelError("The path is empty. Give at least one state.")
    if len({time for time, _ in seen}) < len(seen):
        raise ModelError("The path gives the same time twice. Give one state for each time.")
    if not any(is_formula(time) for time, _ in seen):
        return sorted(seen)
    seen = [Sighting(to_sympy(time), state) for time, state in seen]
    for (earlier, _), (later, _) in pairwise(seen):
        if is_negative(later - earlier):
            raise ModelError(
                f"The time {as_text(later)} is before {as_text(earlier)}. Where times have "
                "names, list them from first to last."
            )
    return seen


def _read_time(given: object, continuous: bool) -> Weight:
    time = read_positive(given, "A time in the path")
    if is_formula(time) or getattr(time, "is_irrational", False):
        return time
    return fraction(time) if continuous else as_whole_number(time, "A step in the path")

"""A value for every state: probabilities, or mean times."""

import math
import numbers
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import SupportsFloat, cast

import numpy as np
from numpy.typing import DTypeLike

from ..errors import ModelError, listed
from ..notation.formulas import read_positive
from ..notation.text import MAX_ROWS, ShownAsTable, Table
from ..notation.values import Number, WeightLike, is_formula, to_sympy
from .checks import EXACT_ENOUGH
from .states import OfState, PerState, SomeStates, State, States

# A state, or the probability of each: by name, or in the order of the states.
Start = State | PerState[WeightLike] | Iterable[WeightLike]
Reward = OfState[SupportsFloat] | PerState[SupportsFloat] | Iterable[SupportsFloat] | None


class ByState(ShownAsTable, Mapping[State, Number]):
    """A read-only mapping from states to values. `numpy.asarray` gives the vector."""

    def __init__(
        self, states: States, values: np.ndarray | Sequence[Number], heading: str = "probability"
    ) -> None:
        self._states, self._heading = states, heading
        self._values = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
        self._values.flags.writeable = False

    @property
    def states(self) -> tuple[State, ...]:
        return self._states.names

    def __getitem__(self, state: State) -> Number:
        return self._values.item(self._states.index(state))

    def __iter__(self) -> Iterator[State]:
        return iter(self.states)

    def __len__(self) -> int:
        return len(self.states)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._values, dtype=dtype)

    def _table(self) -> Table:
        shown = [(state, self[state]) for state in self.states[:MAX_ROWS]]
        note = "" if self else "There are no such states."
        if len(self) > MAX_ROWS:
            note = f"The first {MAX_ROWS} of {len(self):,} states."
        if self._values.dtype == object and not any(map(is_formula, self._values)):
            return Table(["state", self._heading, "≈"], [(s, v, float(v)) for s, v in shown], note)
        return Table(["state", self._heading], shown, note)


class Distribution(ByState):
    """The probability of each of the `states`: their `values`, shown under a `heading`."""

    def probability(self, predicate: OfState[object] | SomeStates) -> Number:
        """Return the probability of the states that `predicate` lists, or for which it is true."""
        return self._total(self._values[self._states.matching(predicate)])

    def mean(self, f: Reward = None) -> Number:
        """Return the mean of the state, or of `f`: a function of it, a dictionary or a list."""
        values = rewards(self._states, f)
        if self._values.dtype == object or any(map(is_formula, values)):
            return self._total(self._values * np.array([to_sympy(r) for r in values]))
        return self._total(self._values * np.array(values, dtype=float))

    @staticmethod
    def _total(terms: np.ndarray) -> Number:
        if terms.dtype != object:  # floats, and not SymPy's exact numbers
            return math.fsum(terms.tolist())
        import sympy

        from ..solve.exact import tidy

        return tidy(sympy.together(sympy.Add(*terms)))


def rewards(states: States, f: Reward) -> list[SupportsFloat]:
    """Return the value of `f` in each state, in order."""
    values: Iterable[object] = states.names
    if callable(f):
        values = map(f, states.names)
    elif f is not None:
        given = _by_position(states, f, "values")
        if missing := [state for i, state in enumerate(states.names) if i not in given]:
            raise ModelError(f"There is no value for {listed(missing)}. Give one, even if it is 0.")
        values = (given[i] for i in range(len(states)))
    found = list(values)
    for state, reward in zip(states.names, found, strict=True):
        if not isinstance(reward, numbers.Real | np.bool_) and not hasattr(reward, "evalf"):
            raise ModelError(
                f"The state {state!r} gives {reward!r}, which has no mean. Pass a function "
                "that turns a state into a number: .mean(lambda state: ...)."
            )
    return cast(list[SupportsFloat], found)


def _by_position(states: States, given: object, what: str) -> dict[int, object]:
    """Return values by position, from a mapping by state or from one row or column."""
    if hasattr(given, "items"):
        return {states.index(state): value for state, value in given.items()}
    row = np.array(given, dtype=object)
    if row.size != len(states) or row.size not in row.shape:
        raise ModelError(
            f"The {what} are {given!r:.60}, but there are {len(states):,} states. Give one for "
            f"each of {listed(states.names)}, in that order, or a dictionary by state."
        )
    return dict(enumerate(row.ravel().tolist()))


def is_one_state(states: States, start: Start) -> bool:
    """Return whether a start is one state, and not a distribution."""
    if isinstance(start, tuple):  # where states are tuples, an unknown one is a mistyped state
        return len(start) != len(states) or any(isinstance(s, tuple) for s in states.names)
    is_several = isinstance(start, Mapping) or getattr(start, "is_Matrix", False)
    return isinstance(start, Hashable) and not is_several


def start_vector(states: States, start: Start, exact: bool = False) -> np.ndarray:
    """Return a start as a probability for each position: exact if it holds names."""
    given = {start: 1} if is_one_state(states, start) else start
    shares = {
        i: read_positive(share, f"The starting probability of {states.names[i]!r}")
        for i, share in _by_position(states, given, "starting probabilities").items()
    }
    exact = exact or any(map(is_formula, shares.values()))
    vector = np.full(len(states), to_sympy(0) if exact else 0.0)
    vector[list(shares)] = [to_sympy(share) if exact else share for share in shares.values()]
    total = vector.sum()
    if not is_formula(total) and abs(total - 1) > EXACT_ENOUGH:
        raise ModelError(f"The starting probabilities sum to {total}. Make them sum to 1.")
    return vector / total if exact and not is_formula(total) else vector

"""A value for every state: probabilities, or mean times."""

import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import SupportsFloat, cast

import numpy as np
from numpy.typing import DTypeLike

from ..errors import ModelError
from ..notation.reading import read_positive
from ..notation.tables import MAX_ROWS, ShownAsTable, Table
from ..notation.values import Number, WeightLike, exactly, is_formula
from .checks import EXACT_ENOUGH
from .states import OfState, PerState, SomeStates, State, States

Start = State | PerState[WeightLike]  # a state, or the probability of each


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
        note = f"The first {MAX_ROWS} of {len(self):,} states." if len(self) > MAX_ROWS else ""
        if self._values.dtype == object and not any(map(is_formula, self._values)):
            return Table(["state", self._heading, "≈"], [(s, v, float(v)) for s, v in shown], note)
        return Table(["state", self._heading], shown, note)


class Distribution(ByState):
    """The probability of each state."""

    def probability(self, predicate: OfState[object] | SomeStates) -> Number:
        """The total probability of the states for which `predicate(state)` is true."""
        if not callable(predicate):
            return self._total(self._values[self._states.mask(predicate)])
        return self._total(self._values[[bool(predicate(state)) for state in self.states]])

    def mean(self, f: OfState[SupportsFloat] | None = None) -> Number:
        """The mean of `f(state)`, or of the state itself if states are numbers."""
        rewards = cast(list[SupportsFloat], list(self.states if f is None else map(f, self.states)))
        for state, reward in zip(self.states, rewards, strict=True):
            if not isinstance(reward, numbers.Real | np.bool_) and not hasattr(reward, "evalf"):
                raise ModelError(
                    f"The state {state!r} gives {reward!r}, which has no mean. Pass a function "
                    "that turns a state into a number: pi.mean(lambda state: ...)."
                )
        if self._values.dtype == object or any(map(is_formula, rewards)):
            return self._total(self._values * np.array([exactly(r) for r in rewards]))
        return self._total(self._values * np.array(rewards, dtype=float))

    @staticmethod
    def _total(terms: np.ndarray) -> Number:
        if terms.dtype != object:
            return math.fsum(terms.tolist())
        import sympy

        from ..solve.exact import tidy

        return tidy(sympy.together(sympy.Add(*terms)))


def start_vector(states: States, start: Start, exact: bool = False) -> np.ndarray:
    """A state or a distribution, as a probability for each position."""
    vector = np.zeros(len(states), dtype=object if exact else float)
    for state, given in start.items() if isinstance(start, Mapping) else [(start, 1)]:
        share = read_positive(given, f"The starting probability of {state!r}")
        vector[states.index(state)] = exactly(share) if exact else share
    total = vector.sum()
    if not is_formula(total) and abs(total - 1) > EXACT_ENOUGH:
        raise ModelError(f"The starting probabilities sum to {total}. Make them sum to 1.")
    return vector

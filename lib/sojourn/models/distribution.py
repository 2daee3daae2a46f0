"""A value for every state: probabilities, or mean times."""

import difflib
import math
import numbers
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import ModelError, listed
from . import weights
from .tables import MAX_ROWS, ShownAsTable, Table

State = Hashable


class UnknownState(ModelError, KeyError):
    """Also a KeyError, so that `in` and `.get` work on a distribution."""

    __str__ = ModelError.__str__


class States:
    """States in the order given, and the position of each."""

    def __init__(self, names: Iterable[Any]) -> None:
        self.names = tuple(names.tolist() if isinstance(names, np.ndarray) else names)

    @classmethod
    def checked(cls, names: Any) -> "States":
        try:
            states = cls(names)
            repeated = len(states.positions) < len(states.names)
        except TypeError:
            raise ModelError(
                f"The states {names!r:.60} cannot be used. Give a list of numbers, strings "
                "or tuples; a state cannot itself be a list."
            ) from None
        if repeated:
            twice = next(s for i, s in enumerate(states.names) if states.positions[s] != i)
            raise ModelError(f"The state {twice!r} is listed twice. Give each its own name.")
        return states

    @cached_property
    def positions(self) -> dict[Any, int]:
        return {state: i for i, state in enumerate(self.names)}

    def index(self, state: Any) -> int:
        try:
            return self.positions[state]
        except (KeyError, TypeError):
            by_text = {str(name).casefold(): name for name in self.names[:1000]}
            close = difflib.get_close_matches(str(state).casefold(), by_text, n=1)
            guess = f" Did you mean {by_text[close[0]]!r}?" if close else ""
            raise UnknownState(
                f"There is no state {state!r}.{guess} The states are {listed(self.names)}."
            ) from None

    def mask(self, chosen: Any) -> np.ndarray:
        """Which states are meant by one state, or by a list or set of them."""
        several = isinstance(chosen, list | set | range | np.ndarray) or (
            isinstance(chosen, tuple | frozenset)
            and chosen not in self.names
            and all(part in self.names for part in chosen)
        )
        mask = np.zeros(len(self.names), dtype=bool)
        mask[[self.index(state) for state in (chosen if several else [chosen])]] = True
        return mask


class ByState(ShownAsTable, Mapping[Any, Any]):
    """A read-only mapping from states to values. `numpy.asarray` gives the vector."""

    def __init__(self, states: States, values: Any, heading: str = "probability") -> None:
        self._states, self._heading = states, heading
        is_float = isinstance(values, np.ndarray)
        self._values = values if is_float else np.array(values, dtype=object)
        self._values.flags.writeable = False

    @property
    def states(self) -> tuple[Any, ...]:
        return self._states.names

    def __getitem__(self, state: Any) -> Any:
        return self._values.item(self._states.index(state))

    def __iter__(self) -> Iterator[Any]:
        return iter(self.states)

    def __len__(self) -> int:
        return len(self.states)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._values, dtype=dtype)

    def _table(self) -> Table:
        rows = [[state, self[state]] for state in self.states[:MAX_ROWS]]
        note = f"The first {MAX_ROWS} of {len(self):,} states." if len(self) > MAX_ROWS else ""
        if self._values.dtype == object and not any(map(weights.is_formula, self._values)):
            rows = [[*row, float(row[1])] for row in rows]
            return Table(["state", self._heading, "≈"], rows, note)
        return Table(["state", self._heading], rows, note)


class Distribution(ByState):
    """The probability of each state."""

    def probability(self, predicate: Callable[[Any], Any]) -> Any:
        """The total probability of the states for which `predicate(state)` is true."""
        if not callable(predicate):
            return self._total(self._values[self._states.mask(predicate)])
        return self._total(self._values[[bool(predicate(state)) for state in self.states]])

    def mean(self, f: Callable[[Any], Any] | None = None) -> Any:
        """The mean of `f(state)`, or of the state itself if states are numbers."""
        rewards = list(self.states if f is None else map(f, self.states))
        for state, reward in zip(self.states, rewards, strict=True):
            if not isinstance(reward, numbers.Real | np.bool_) and not hasattr(reward, "evalf"):
                raise ModelError(
                    f"The state {state!r} gives {reward!r}, which has no mean. Pass a function "
                    "that turns a state into a number: pi.mean(lambda state: ...)."
                )
        if self._values.dtype == object or any(map(weights.is_formula, rewards)):
            return self._total(self._values * np.array([weights.exactly(r) for r in rewards]))
        return self._total(self._values * np.array(rewards, dtype=float))

    @staticmethod
    def _total(terms: np.ndarray) -> Any:
        if terms.dtype != object:
            return math.fsum(terms.tolist())
        import sympy

        from ..solve.exact import tidy

        return tidy(sympy.together(sympy.Add(*terms)))

"""The birth rates, or the death rates, of a chain with no last state."""

import copy
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..errors import ModelError
from ..solve import series
from . import weights


class Rates:
    """A `function` of n, or `formulas` from the state `first` on, the last of them for ever."""

    def __init__(self, given: Any, first: int, name: str) -> None:
        self.first, self.name, self._known = first, name, np.empty(0)
        is_list = isinstance(given, Iterable) and not isinstance(given, str)
        entries = list(given) if is_list else [given]
        if not entries:
            raise ModelError(f"The list of {name} rates is empty. Give at least one.")
        self.function = entries[-1] if callable(entries[-1]) and not is_list else None
        if hasattr(self.function, "free_symbols"):
            self.function = None
        read = [] if self.function else entries
        self.formulas = [weights.exactly(weights.read_positive(e, f"A {name} rate")) for e in read]

    def __call__(self, n: int) -> Any:
        if self.function:
            return weights.read_positive(self.function(n), f"The {self.name} rate in state {n}")
        formula = self.formulas[min(n - self.first, len(self.formulas) - 1)]
        return weights.read_positive(
            formula.xreplace({series.n: weights.exactly(n)}), f"The {self.name} rate in state {n}"
        )

    def number(self, n: int) -> float:
        """One rate as a float, quickly enough for a simulation that meets many states."""
        if self.function or n < len(self.formulas):
            return float(self(n))
        if n - self.first >= len(self._known):
            self._known = self.floats(2 * n)
        rate = float(self._known[n - self.first])
        return rate if 0 <= rate < math.inf else float(self(n))  # which says what is wrong

    def floats(self, count: int) -> np.ndarray:
        """The first `count` rates, unchecked."""
        states = np.arange(self.first, self.first + count)
        if self.function:
            try:
                return np.array([self.function(n) for n in states.tolist()], dtype=float)
            except (OverflowError, TypeError, ValueError) as fault:
                raise ModelError(
                    f"The {self.name} rate is not a number in some state below {count:,} "
                    f"({fault}). It must have a finite value in every state."
                ) from fault
        rates = series.values(self.formulas[-1], states)
        listed = states[: len(self.formulas) - 1].tolist()
        rates[: len(listed)] = [float(self(n)) for n in listed]
        return rates

    def replaced(self, replace: Callable[[Any], Any]) -> "Rates":
        rates = copy.copy(self)
        rates.formulas = [replace(formula) for formula in self.formulas]
        rates._known = np.empty(0)
        return rates

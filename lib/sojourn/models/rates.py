"""The birth rates, or the death rates, of a chain with no last state."""

import copy
import math
from collections.abc import Callable, Iterable
from typing import Self

import numpy as np
from sympy import Expr

from ..errors import ModelError
from ..notation.reading import read_positive
from ..notation.values import Weight, WeightLike, exactly
from ..solve import series

RatesLike = WeightLike | Iterable[WeightLike] | Callable[[int], WeightLike]


class Rates:
    """A `function` of n, or `formulas` from the state `first` on, the last of them for ever."""

    def __init__(self, given: RatesLike, first: int, name: str) -> None:
        self.first, self.name, self._known = first, name, np.empty(0)
        self.function: Callable[[int], WeightLike] | None = None
        self.formulas: list[Expr] = []
        if isinstance(given, Iterable) and not isinstance(given, str):
            self.formulas = [self._formula(rate) for rate in given]
            if not self.formulas:
                raise ModelError(f"The list of {name} rates is empty. Give at least one.")
        elif callable(given) and not hasattr(given, "free_symbols"):
            self.function = given
        else:
            self.formulas = [self._formula(given)]

    def _formula(self, rate: object) -> Expr:
        return exactly(read_positive(rate, f"A {self.name} rate"))

    def __call__(self, n: int) -> Weight:
        if self.function:
            return read_positive(self.function(n), f"The {self.name} rate in state {n}")
        formula = self.formulas[min(n - self.first, len(self.formulas) - 1)]
        return read_positive(
            formula.xreplace({series.n: exactly(n)}), f"The {self.name} rate in state {n}"
        )

    def number(self, n: int) -> float:
        """One rate as a float, quickly enough for a simulation that meets many states."""
        if self.function or n < len(self.formulas):
            return float(self(n))
        if n - self.first >= len(self._known):
            self._known = self.floats(2 * n)
        rate = float(self._known[n - self.first])
        return rate if 0 <= rate < math.inf else float(self(n))  # which says what is wrong

    def floats(self, count: int, skip: int = 0) -> np.ndarray:
        """Return `count` rates, unchecked, after the first `skip`."""
        start = self.first + skip
        if self.function:
            try:
                return np.fromiter(map(self.function, range(start, start + count)), float, count)
            except (OverflowError, TypeError, ValueError) as fault:
                raise ModelError(
                    f"The {self.name} rate is not a number in some state below {count + skip:,} "
                    f"({fault}). It must have a finite value in every state."
                ) from fault
        states = np.arange(start, start + count)
        rates = series.values(self.formulas[-1], states)
        listed = states[: max(0, len(self.formulas) - 1 - skip)].tolist()
        rates[: len(listed)] = [float(self(n)) for n in listed]
        return rates

    def replaced(self, replace: Callable[[Expr], Expr]) -> Self:
        rates: Self = copy.copy(self)
        rates.formulas = [replace(formula) for formula in self.formulas]
        rates._known = np.empty(0)
        return rates

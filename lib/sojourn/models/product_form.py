"""A birth-death chain's rates, and its product form: π(n+1) = π(n) · birth(n) / death(n+1)."""

import copy
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from sympy import Expr, Symbol

from ..errors import ModelError
from ..notation.formulas import read_positive
from ..notation.values import Weight, WeightLike, symbols_of, to_sympy
from ..solve import series

MAX_TERMS = 2**20  # of a sum in floats
RatesLike = WeightLike | Iterable[WeightLike] | Callable[[int], WeightLike]


class Rates:
    """The birth rates or the death rates, from the state `first` on.

    They are a `function` of n, or else `formulas`, of which the last holds for ever.
    """

    def __init__(self, given: RatesLike, first: int, name: str) -> None:
        self.first, self.name, self._cached_floats = first, name, np.empty(0)
        self.function: Callable[[int], WeightLike] | None = None
        rates: list[object] = []
        if isinstance(given, Iterable) and not isinstance(given, str):
            if not (rates := list(given)):
                raise ModelError(f"The list of {name} rates is empty. Give at least one.")
        elif callable(given) and not hasattr(given, "free_symbols"):
            self.function = given
        else:
            rates = [given]
        self.given = [read_positive(rate, f"A {name} rate") for rate in rates]
        self.formulas = list(map(to_sympy, self.given))

    def __call__(self, n: int) -> Weight:
        where = f"The {self.name} rate in state {n}"
        if self.function:
            return read_positive(self.function(n), where)
        formula = self.formulas[min(n - self.first, len(self.formulas) - 1)]
        return read_positive(formula.xreplace({series.n: to_sympy(n)}), where)

    def as_float(self, n: int) -> float:
        """Return the rate in state n as a float, quickly enough for a simulation."""
        if self.function or n < len(self.formulas):
            return float(self(n))
        if n - self.first >= len(self._cached_floats):
            self._cached_floats = self.floats(2 * n)
        rate = float(self._cached_floats[n - self.first])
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
        rates._cached_floats = np.empty(0)
        return rates


@dataclass(frozen=True)
class ProductForm:
    """The products πn/π0 for the birth rates `up` and the death rates `down`, and their sum."""

    up: Rates
    down: Rates

    @property
    def symbols(self) -> dict[str, Symbol]:
        """The named rates."""
        symbols = symbols_of(self.up.formulas + self.down.formulas)
        return {name: symbol for name, symbol in symbols.items() if name != "n"}

    def replaced(self, replace: Callable[[Expr], Expr]) -> Self:
        """Return a copy with `replace(formula)` in place of each formula."""
        return type(self)(self.up.replaced(replace), self.down.replaced(replace))

    def require_numbers(self) -> None:
        if self.symbols:
            raise ModelError("This needs numbers for the named rates. Use chain.at(...).")

    @property
    def regular_from(self) -> int:
        """The state from which one formula gives every ratio."""
        return max(len(self.up.formulas), len(self.down.formulas)) - 1

    @property
    def ratio(self) -> Expr | None:
        """π(n+1)/π(n) for large n, or None if the rates are Python functions."""
        if self.up.function or self.down.function:
            return None
        return self.up.formulas[-1] / self.down.formulas[-1].xreplace({series.n: series.n + 1})

    def float_rates(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the births and deaths across the first `count` gaps, or fewer if births stop."""
        self.require_numbers()
        births, deaths = self.up.floats(count), self.down.floats(count)
        end = int(np.argmax(births == 0)) if (births == 0).any() else count
        births, deaths = births[:end], deaths[:end]
        for rates, kind in ((births, self.up), (deaths, self.down)):
            for gap in np.flatnonzero(~(np.isfinite(rates) & (rates > 0)))[:1]:
                raise ModelError(
                    f"The {kind.name} rate in state {gap + kind.first} is {rates[gap]:g}. "
                    "It must be finite and above 0 in every state that can be reached."
                )
        return births, deaths

    def last_state(self) -> int | None:
        """Return the state in which the births' formula stops them, or None."""
        if self.ratio is None or self.symbols:
            return None
        polynomials = [p for r in (self.up, self.down) for p in series.polynomials(r.formulas[-1])]
        end = self.regular_from + series.past_roots(*polynomials)  # past every change of sign
        if end > MAX_TERMS:
            raise ModelError(f"The rates change their pattern only after {end:,} states: too far.")
        reached = len(self.float_rates(end)[0])
        return reached if reached < end else None

    def closed_form(self) -> series.Sums | None:
        """Return Σ πn/π0 and Σ n·πn/π0 as formulas, or None if none is found."""
        if self.ratio is None:
            return None
        start = self.regular_from
        sums = series.closed_form(self.ratio.xreplace({series.n: series.n + start}))
        if sums is None:
            return None
        *head, last = self.multiples_of_pi0(start + 1)
        head_moment = sum(n * weight for n, weight in enumerate(head))
        tail_moment = last * (start * sums.total + sums.moment)
        return series.Sums(sum(head) + last * sums.total, head_moment + tail_moment)

    def multiples_of_pi0(self, count: int) -> list[Expr]:
        """Return πn/π0, exactly, for the first `count` states."""
        multiples = [to_sympy(1)]
        for n in range(count - 1):
            up, down = to_sympy(self.up(n)), to_sympy(self.down(n + 1))
            if down == 0:
                raise ModelError(f"The death rate in state {n + 1} is 0. It must be above 0.")
            multiples.append(multiples[-1] * up / down)
        return multiples

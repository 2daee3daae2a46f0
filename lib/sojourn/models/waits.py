"""The distribution of the wait and the stay, for customers who are served in order of arrival.

`ahead[m]` is the share of customers who must see m others leave before their own service begins.
Time is counted in ticks of a Poisson clock that runs as fast as all k servers together. Every
sum has positive terms only, so a tail keeps its digits however small it is.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import ModelError
from ..notation.values import Number, is_formula
from ..solve.steady import product_form

if TYPE_CHECKING:
    from sympy import Expr

UNDERFLOW = 750  # e to the minus this is 0 in floats


def _poisson_spread(mean: float) -> float:
    """Return a distance from its mean that a Poisson count never exceeds, in floats."""
    return 40 * math.sqrt(mean) + UNDERFLOW


def poisson_counts(mean: float) -> tuple[np.ndarray, np.ndarray]:
    """Return each count that has a Poisson probability above 0 in floats, and that probability."""
    counts = np.arange(max(0, int(mean - _poisson_spread(mean))), int(mean + _poisson_spread(mean)))
    return counts, product_form(np.full(len(counts) - 1, mean), counts[1:].astype(float))


def still_waiting(ahead: np.ndarray) -> np.ndarray:
    """Return the chance of still waiting after 0, 1, 2 … ticks."""
    return np.append(ahead[:0:-1].cumsum()[::-1], 0 * ahead[0])


def wait_over(ahead: np.ndarray, mean_ticks: float) -> float:
    """Return P(Wq > t), where `mean_ticks` is kμt.

    >>> round(wait_over(np.array([0.5, 0.5]), math.log(2)), 12)
    0.25
    """
    last = len(ahead) - 1
    if not mean_ticks - _poisson_spread(mean_ticks) <= last:
        return 0.0
    counts, chances = poisson_counts(mean_ticks)
    return min(1.0, float(chances @ still_waiting(ahead)[np.minimum(counts, last)]))


def stay_over(ahead: np.ndarray, servers: int, mean_ticks: float) -> float:
    """Return P(W > t). Once a customer is being served, each tick is theirs with chance 1/k."""
    last, not_theirs = len(ahead) - 1, 1 - 1 / servers
    if not mean_ticks - _poisson_spread(mean_ticks) <= last + UNDERFLOW * servers:
        return 0.0
    serving = np.array(list(accumulate(ahead.tolist(), lambda was, new: was * not_theirs + new)))
    counts, chances = poisson_counts(mean_ticks)
    capped = np.minimum(counts, last)  # after `last` ticks, nobody is still waiting
    inside = (still_waiting(ahead) + serving)[capped] * not_theirs ** (counts - capped)
    return min(1.0, float(chances @ inside))


def time_until(chance_over: Callable[[float], Number], tail: float, guess: float) -> float:
    """Return the least time at which a falling chance is no more than `tail`."""
    if chance_over(0.0) <= tail:
        return 0.0
    low, high = 0.0, guess
    while chance_over(high) > tail:
        low, high = high, 2 * high
    while low < (middle := (low + high) / 2) < high:  # until they are neighbouring floats
        low, high = (middle, high) if chance_over(middle) > tail else (low, middle)
    return high


def ticks_until(ahead: np.ndarray, tail: float) -> float:
    """Return the least mean number of ticks at which `wait_over` is no more than `tail`."""
    return time_until(partial(wait_over, ahead), tail, float(len(ahead)))


class OneStage(NamedTuple):
    """The wait with unlimited room: with this `chance`, an exponential time at this `rate`."""

    chance: Number
    rate: Number
    mu: Number

    def wait_over(self, t: Number) -> Number:
        return self.chance * _exp(-self.rate * t)

    def stay_over(self, t: Number) -> Number:
        """Return P(W > t): the service alone is too long, or else the wait makes the stay so."""
        rate, mu = self.rate, self.mu
        if isinstance(t, float):
            # The two exponentials are nearly equal when the rates are, so expm1 takes the gap.
            gap = abs(rate - mu)
            between = _exp(-min(rate, mu) * t) * (-math.expm1(-gap * t) / gap if gap else t)
        elif rate == mu:
            between = t * _exp(-mu * t)
        else:
            between = (_exp(-mu * t) - _exp(-rate * t)) / (rate - mu)
        return _exp(-mu * t) + self.chance * mu * between

    def time_for(self, tail: Number) -> Number:
        """Return the least t for which P(Wq > t) is no more than `tail`."""
        if isinstance(tail, float):
            return math.log(max(1, self.chance / tail)) / self.rate
        from sympy import Max, log

        from ..solve.exact import tidy

        return log(Max(1, tidy(self.chance / tail))) / tidy(self.rate)


class Stages(NamedTuple):
    """The wait with limited room: an exponential stage for each departure that is waited for."""

    ahead: np.ndarray
    servers: int
    mu: Number

    def wait_over(self, t: Number) -> Number:
        if isinstance(t, float):
            return wait_over(self.ahead, float(self.servers * self.mu * t))
        return self._after_ticks(still_waiting(self.ahead).tolist(), t)

    def stay_over(self, t: Number) -> Number:
        k = self.servers
        if isinstance(t, float):
            return stay_over(self.ahead, k, float(k * self.mu * t))
        from sympy import Rational

        still = still_waiting(self.ahead)
        if k == 1:
            return self._after_ticks((still + self.ahead).tolist(), t)
        # The chance of being in service after j ticks is `ever` times rʲ, less what is to come.
        powers = Rational(k - 1, k) ** np.arange(len(self.ahead), dtype=object)
        ever = self.ahead / powers
        rest = still - still_waiting(ever) * powers
        return ever.sum() * _exp(-self.mu * t) + self._after_ticks(rest.tolist(), t)

    def _after_ticks(self, chances: list[Expr], t: Number) -> Number:
        """Return the mean of `chances[j]`, where j is the Poisson number of ticks by time t."""
        from sympy import Add, factorial

        mean = self.servers * self.mu * t
        return _exp(-mean) * Add(*(p * mean**j / factorial(j) for j, p in enumerate(chances)))

    def time_for(self, tail: Number) -> Number:
        rate = self.servers * self.mu
        if isinstance(tail, float):
            return ticks_until(self.ahead, tail) / rate
        if len(self.ahead) == 2:
            return OneStage(self.ahead[1], rate, self.mu).time_for(tail)
        if any(map(is_formula, [*self.ahead, tail])):
            raise no_percentile_error("p_wait_over")
        from sympy import Float, S

        if self.ahead[1:].sum() <= tail:
            return S.Zero
        return Float(ticks_until(self.ahead.astype(float), float(tail))) / rate


def no_percentile_error(tail: str) -> ModelError:
    return ModelError(f"This percentile has no formula. Give numbers, or ask for {tail}('t').")


def _exp(x: Number) -> Number:
    if isinstance(x, float):
        return math.exp(x)
    from sympy import exp, expand

    return exp(expand(x))


def collect_exponentials(value: Expr) -> Expr:
    """Return an exact tail, with one term for each exponential."""
    import sympy

    from ..solve.exact import tidy

    stand_ins = {power: sympy.Dummy() for power in value.atoms(sympy.exp)}
    if not stand_ins:
        return tidy(value)
    # Denominators stand in too, so that multiplying out does not put all over a common one.
    divisors = {part: sympy.Dummy() for part in value.atoms(sympy.Pow) if part.exp.is_negative}
    restored = {dummy: part for part, dummy in divisors.items()}
    polynomial = sympy.Poly(value.xreplace(stand_ins).xreplace(divisors), *stand_ins.values())
    factors: dict[Expr, Expr] = {}
    for degrees, factor in polynomial.terms():
        exponent = sympy.expand(sum(n * e.args[0] for n, e in zip(degrees, stand_ins, strict=True)))
        factors[exponent] = factors.get(exponent, 0) + factor.xreplace(restored)
    return sympy.Add(*(tidy(factor) * sympy.exp(exponent) for exponent, factor in factors.items()))

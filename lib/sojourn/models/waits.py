"""How long the customers who get in wait and stay, if they are served in order of arrival.

Each kind works in floats, or exactly if it is given sympy's numbers.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import ModelError
from ..notation.values import Number, is_formula
from ..solve import waiting

if TYPE_CHECKING:
    from sympy import Expr


class OneStage(NamedTuple):
    """A customer waits with this `chance`, and then for an exponential time at this `rate`."""

    chance: Number
    rate: Number
    mu: Number

    def wait_over(self, t: Number) -> Number:
        return self.chance * _exp(-self.rate * t)

    def stay_over(self, t: Number) -> Number:
        """The service alone is too long, or else it is the wait that makes the stay so."""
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
        """The least t for which P(Wq > t) is no more than `tail`."""
        if isinstance(tail, float):
            return math.log(max(1, self.chance / tail)) / self.rate
        from sympy import Max, log

        from ..solve.exact import tidy

        return log(Max(1, tidy(self.chance / tail))) / tidy(self.rate)


class Stages(NamedTuple):
    """`ahead[m]` of the customers must see m others leave before their own service begins."""

    ahead: np.ndarray
    servers: int
    mu: Number

    def wait_over(self, t: Number) -> Number:
        if isinstance(t, float):
            return waiting.wait_over(self.ahead, float(self.servers * self.mu * t))
        return self._after_ticks(waiting.still_waiting(self.ahead).tolist(), t)

    def stay_over(self, t: Number) -> Number:
        k = self.servers
        if isinstance(t, float):
            return waiting.stay_over(self.ahead, k, float(k * self.mu * t))
        from sympy import Rational

        still = waiting.still_waiting(self.ahead)
        if k == 1:
            return self._after_ticks((still + self.ahead).tolist(), t)
        # The chance of being in service after j ticks is `ever` times rʲ, less what is to come.
        powers = Rational(k - 1, k) ** np.arange(len(self.ahead), dtype=object)
        ever = self.ahead / powers
        rest = still - waiting.still_waiting(ever) * powers
        return ever.sum() * _exp(-self.mu * t) + self._after_ticks(rest.tolist(), t)

    def _after_ticks(self, chances: list[Expr], t: Number) -> Number:
        """With `chances[j]` after j ticks, weighted by the Poisson probability of each j."""
        from sympy import Add, factorial

        mean = self.servers * self.mu * t
        return _exp(-mean) * Add(*(p * mean**j / factorial(j) for j, p in enumerate(chances)))

    def time_for(self, tail: Number) -> Number:
        rate = self.servers * self.mu
        if isinstance(tail, float):
            return waiting.ticks_until(self.ahead, tail) / rate
        if len(self.ahead) == 2:
            return OneStage(self.ahead[1], rate, self.mu).time_for(tail)
        if any(map(is_formula, [*self.ahead, tail])):
            raise ModelError(
                "With limited room, a percentile has no formula, and must be searched for. "
                "Give numbers, or ask for p_wait_over('t') in symbols."
            )
        from sympy import Float, S

        if self.ahead[1:].sum() <= tail:
            return S.Zero
        return Float(waiting.ticks_until(self.ahead.astype(float), float(tail))) / rate


Waits = OneStage | Stages


def _exp(x: Number) -> Number:
    if isinstance(x, float):
        return math.exp(x)
    from sympy import exp, expand

    return exp(expand(x))


def gathered(value: Expr) -> Expr:
    """An exact tail, with one term for each exponential."""
    import sympy

    from ..solve.exact import tidy

    stand_ins = {power: sympy.Dummy() for power in value.atoms(sympy.exp)}
    if not stand_ins:
        return tidy(value)
    # Denominators stand in too, so that multiplying out does not put all over a common one.
    below = {part: sympy.Dummy() for part in value.atoms(sympy.Pow) if part.exp.is_negative}
    back = {dummy: part for part, dummy in below.items()}
    polynomial = sympy.Poly(value.xreplace(stand_ins).xreplace(below), *stand_ins.values())
    factors: dict[Expr, Expr] = {}
    for degrees, factor in polynomial.terms():
        exponent = sympy.expand(sum(n * e.args[0] for n, e in zip(degrees, stand_ins, strict=True)))
        factors[exponent] = factors.get(exponent, 0) + factor.xreplace(back)
    return sympy.Add(*(tidy(factor) * sympy.exp(exponent) for exponent, factor in factors.items()))

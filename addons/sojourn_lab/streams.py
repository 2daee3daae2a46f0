"""Poisson streams: counts, times between arrivals, thinning, merging and races."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from sojourn.errors import ModelError, as_whole_number, too_big_error
from sojourn.models.questions import SuggestsAttributes
from sojourn.models.waits import collect_exponentials, poisson_counts
from sojourn.notation.formulas import read_positive
from sojourn.notation.text import ShownAsTable, Table
from sojourn.notation.values import (
    Number,
    Weight,
    WeightLike,
    fraction,
    is_formula,
    simplified,
    symbols_of,
    to_sympy,
    unify_symbols,
)

MAX_MEAN, MAX_EXACT_COUNT = 1e10, 1000


@dataclass(frozen=True, init=False, repr=False)
class Poisson(SuggestsAttributes, ShownAsTable):
    """A stream of arrivals that come one at a time, independently, and at a steady rate.

    Args:
        rate: The mean number of arrivals in a unit of time: a number, or a formula such as "λ".
        exact: Whether every answer is exact. Each question takes `exact` too.

    >>> Poisson(4).p_count(0.5, at_least=2, exact=True)
    1 - 3*exp(-2)
    >>> Poisson(4).p_first(Poisson(1))
    0.8
    """

    rate: Weight
    exact: bool = False

    def __init__(self, rate: WeightLike, exact: bool = False) -> None:
        # A stream remembers what it was made of, so that a worked solution can start there.
        vars(self).update(rate=read_positive(rate, "The rate"), exact=exact, _origin=((), None))

    @property
    def origin(self) -> tuple[tuple[Poisson, ...], Weight | None]:
        """The streams that it was made from, if any, and the share kept if it was thinned."""
        return vars(self)["_origin"]

    @property
    def given(self) -> list[Weight]:
        """The rates and shares that were given to make it."""
        streams, share = self.origin
        kept = [] if share is None else [share]
        return [weight for stream in streams for weight in stream.given] + kept or [self.rate]

    def _numbers(self, *weights: Weight, exact: bool) -> list[Number]:
        """Return the rate and some more weights, all as floats or all exactly."""
        weights = (self.rate, *weights)
        if not (exact or self.exact or any(map(is_formula, weights))):
            return list(map(float, weights))
        return [to_sympy(unify_symbols(weight, symbols_of(weights))) for weight in weights]

    def _made(self, rate: Number, streams: tuple[Poisson, ...], share: Weight | None) -> Poisson:
        made = Poisson(simplified(rate), any(stream.exact for stream in streams))
        if isinstance(made.rate, Fraction) and fraction(float(made.rate)) == made.rate:
            vars(made)["rate"] = made.rate if made.exact else float(made.rate)  # nothing is lost
        vars(made)["_origin"] = streams, share
        return made

    def thinned(self, share: WeightLike) -> Poisson:
        """Return the stream of those that are kept, if each is with the probability `share`."""
        kept = read_positive(share, "The share kept")
        if not is_formula(kept) and kept > 1:
            raise ModelError(
                f"The share kept is {share}, but it is a probability. For 30%, give 0.3."
            )
        rate, probability = self._numbers(kept, exact=True)
        return self._made(rate * probability, (self,), kept)

    def __add__(self, other: Poisson) -> Poisson:
        """Return the stream of the arrivals of both, which must be independent."""
        own, others = self._numbers(_as_stream(other).rate, exact=True)
        return self._made(own + others, (self, other), None)

    def __radd__(self, other: Poisson | int) -> Poisson:
        return self if isinstance(other, int) and other == 0 else self + _as_stream(other)  # sum()

    def mean_count(self, t: WeightLike, exact: bool = False) -> Number:
        """Return the mean number of arrivals in a time `t`: exactly if `exact`."""
        rate, time = self._numbers(read_positive(t, "The time"), exact=exact)
        return simplified(rate * time)

    def mean_time(self, k: int = 1, exact: bool = False) -> Number:
        """Return the mean time until the `k`th arrival: exactly if `exact`."""
        k, (rate,) = as_whole_number(k, "k", 1), self._numbers(exact=exact)
        return simplified(k / rate) if rate != 0 else self._numbers(math.inf, exact=exact)[1]

    def p_first(self, other: Poisson, exact: bool = False) -> Number:
        """Return the chance that it has an arrival before the `other` does: exactly if `exact`."""
        own, others = self._numbers(_as_stream(other).rate, exact=exact or other.exact)
        if own + others == 0:
            raise ModelError("Both rates are 0, so neither stream ever has an arrival.")
        return simplified(own / (own + others))

    def p_count(
        self, t: WeightLike, at_least: int = 0, at_most: float = math.inf, exact: bool = False
    ) -> Number:
        """Return the probability that the number of arrivals in a time lies between two bounds.

        Args:
            t: The length of time, or a name such as "t" for a formula.
            at_least: The least number that counts.
            at_most: The greatest. For exactly k arrivals, give k for both.
            exact: Whether to answer exactly.
        """
        low, high = count_bounds(at_least, at_most)
        mean = self.mean_count(t, exact)
        if isinstance(mean, float):
            return _float_between(mean, low, high)
        from sympy import Add, exp, factorial

        if (last := low - 1 if high == math.inf else int(high)) > MAX_EXACT_COUNT:
            raise too_big_error(f"for {last:,} arrivals")
        counts = range(0 if high == math.inf else low, last + 1)
        listed = Add(*(mean**n / factorial(n) for n in counts)) * exp(-mean)
        return collect_exponentials(1 - listed if high == math.inf else listed)

    def _table(self) -> Table:
        rows = [("rate", self.rate), ("mean time between arrivals", self.mean_time())]
        return Table(["A Poisson stream", ""], rows)


def _as_stream(other: object) -> Poisson:
    if not isinstance(other, Poisson):
        raise ModelError(f"{other!r:.40} is not a stream. Give one such as sj.Poisson(3).")
    return other


def count_bounds(at_least: float, at_most: float) -> tuple[int, float]:
    """Return the bounds on a count as whole numbers, of which the second may be infinite."""
    low = as_whole_number(at_least, "at_least")
    high = math.inf if at_most == math.inf else as_whole_number(at_most, "at_most")
    if high < low:
        raise ModelError(f"No count is at least {low:,} and at most {high:,}. Swap the two.")
    return low, high


def _float_between(mean: float, low: int, high: float) -> float:
    """Return the sum of the probabilities themselves. Nothing is subtracted, so tails are kept."""
    if (low, high) == (0, math.inf):
        return 1.0
    if not mean <= MAX_MEAN:
        raise ModelError(f"The mean count is {mean:.3g}, and the limit is {MAX_MEAN:.0e}.")
    counts, chances = poisson_counts(mean)
    return min(1.0, float(np.sum(chances[(counts >= float(low)) & (counts <= float(high))])))

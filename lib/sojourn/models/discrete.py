"""Chains that move once every step."""

import math
from typing import Any, Self

import numpy as np

from ..errors import ModelError, listed, whole_number
from ..solve import transient
from . import checks, inputs, weights
from .chain import Chain
from .distribution import States


class DTMC(Chain):
    """A discrete-time chain, from probabilities by (from, to).

    >>> DTMC({("dry", "dry"): 0.9, ("dry", "wet"): 0.1, ("wet", "dry"): 1}).steady_state(exact=True)
    state  probability        ≈
      dry        10/11   0.9091
      wet         1/11  0.09091
    """

    continuous = False

    def _check(self, whole_matrix: bool) -> None:
        if self._floats is None:
            checks.symbolic_rows(self.states, self._weights, total=1)
            return
        divisors = checks.row_sums(self.states, self._floats)
        if (divisors != 1).any():
            self._given = _shares(self._weights, divisors != 1)
            self._floats = checks.numeric(len(self.states), self._given)
            del self._weights

    def _exactly(self) -> checks.Arrows:
        arrows = super()._exactly()
        # Floats that sum to 1 within rounding must do so exactly here. The slack goes to the
        # chance of staying, which no steady state depends on, or else to the largest entry.
        rows: dict[int, list[tuple[int, int]]] = {}
        for ends in arrows:
            rows.setdefault(ends[0], []).append(ends)
        for i, row in rows.items() if self._floats is not None else ():
            if slack := _short_of_one([arrows[ends] for ends in row]):
                stays = arrows.get((i, i), 0) > 1e-6
                arrows[(i, i) if stays else max(row, key=arrows.__getitem__)] += slack
        return arrows

    @classmethod
    def from_counts(cls, rows: Any, states: Any = None) -> Self:
        """From how often each move was seen: each row is divided by its total."""
        return cls._counted(*inputs.from_rows(rows, states))

    @classmethod
    def _counted(cls, names: States, entries: Any) -> Self:
        if isinstance(entries, dict) and weights.symbols_of(entries.values()):
            raise ModelError("Counts must be numbers. For formulas, use from_matrix.")
        n = len(names.names)
        counts = checks.numeric(n, entries) if isinstance(entries, dict) else entries
        totals = checks.finite_sums(names.names, counts)
        checks.not_negative(names.names, counts, "count")
        if not totals.all():
            never_left = listed(names.names[i] for i in np.flatnonzero(totals == 0))
            raise ModelError(
                f"No move out of {never_left} was counted, so its row cannot be estimated. "
                "Collect more data, leave that state out, or, if it is never left, put a count "
                "on its diagonal."
            )
        if isinstance(entries, dict):
            return cls._of(names, _shares(entries, totals > 0))
        shares = counts / totals[:, None]
        return cls._of(names, shares if isinstance(shares, np.ndarray) else shares.tocsr())

    def transition_matrix(self, t: Any, exact: bool = False) -> Any:
        """P^t. Entry (i, j) is the probability of being in j after t steps, from i."""
        steps, n = whole_number(t, "The number of steps", 0), len(self.states)
        if not exact and self._floats is not None:
            return self._dense_job(lambda P: transient.power(P, steps))
        from sympy.polys.matrices import DomainMatrix

        from ..solve.exact import too_big

        names = len(self.parameters)
        if n**3 * steps > 2e6 or steps > 2000 or n**3 * (steps + 1) ** (2 * names) > 2e8:
            raise too_big(f"for {steps:,} steps of this chain")
        return (DomainMatrix.from_Matrix(self.matrix(exact=True)) ** steps).to_Matrix()

    def _stepped(self, t: Any, start: np.ndarray) -> np.ndarray:
        steps = whole_number(t, "The number of steps", 0)
        return transient.stepped(self._floats, start, steps, False, lambda: self._limit(start))

    def period(self, state: Any = None) -> int:
        """The chain can return to a state only in multiples of this many steps."""
        from ..solve import graph

        if state is None:
            chosen = [members for members, closed in self._classes if closed]
        else:
            chosen = [m for m, _ in self._classes if self._states.index(state) in m]
        periods = {graph.period(self._pattern, members) for members in chosen}
        if len(periods) > 1:
            raise ModelError(
                f"The closed classes have different periods, {listed(sorted(periods))}. "
                "Ask about one state: chain.period(state)."
            )
        if periods == {0}:
            raise ModelError(f"The chain never returns to {state!r}, so that state has no period.")
        return periods.pop()


def _short_of_one(row: list[Any]) -> Any:
    if not all(weight.is_Rational for weight in row):
        return 1 - sum(row)
    common = math.lcm(*(weight.q for weight in row))  # far quicker than adding fractions
    return weights.exactly(common - sum(w.p * (common // w.q) for w in row)) / common


def _shares(arrows: checks.Arrows, chosen: np.ndarray) -> checks.Arrows:
    """The arrows with each chosen row divided exactly by its total."""
    exact = {(i, j): weights.fraction(w) for (i, j), w in arrows.items() if chosen[i]}
    totals: dict[int, Any] = {}
    for (i, _), weight in exact.items():
        totals[i] = totals.get(i, 0) + weight
    return arrows | {(i, j): weight / totals[i] for (i, j), weight in exact.items()}

"""Discrete-time Markov chains, built from the probabilities of their transition matrix P."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from ..errors import ModelError, as_whole_number, listed, too_big_error
from ..notation.formulas import read_positive
from ..notation.values import Number, WeightLike, is_formula, simplified, to_sympy
from ..solve import transient
from ..solve.matrices import ExactArrows, Matrix
from . import checks, inputs
from .chain import Chain
from .distribution import Start, start_vector
from .states import SomeStates, State

if TYPE_CHECKING:
    import sympy

MAX_PERIODIC_STATES = 100  # for finding whether a periodic chain settles after all


class DTMC(Chain):
    """A discrete-time Markov chain.

    Args:
        weights: The probability of each arrow, by (from, to): a number, or a formula such as "1-p".
        states: The states, in order. By default, as they first appear.

    >>> DTMC({("dry", "dry"): 0.9, ("dry", "wet"): 0.1, ("wet", "dry"): 1}).steady_state(exact=True)
    state  probability        ≈
      dry        10/11   0.9091
      wet         1/11  0.09091
    """

    continuous = False
    _checked = staticmethod(checks.as_probabilities)

    @classmethod
    def from_counts(cls, rows: inputs.Rows, states: Iterable[State] | None = None) -> Self:
        """Return the chain whose `rows` count the moves seen. `states` are as in `from_matrix`."""
        return cls.from_weights(checks.counts(inputs.from_rows(rows, states)))

    def transition_matrix(self, t: WeightLike, exact: bool = False) -> Matrix | sympy.Matrix:
        """Return P^t, in fractions if `exact`. For a small chain, `t` can be a name like "n"."""
        steps, n = read_steps(t), len(self.states)
        if not isinstance(steps, int):
            return self._formula_in_time(steps)
        if not exact and not self.parameters:
            return transient.as_dense(transient.power, self._float_matrix(), steps)
        from sympy.polys.matrices import DomainMatrix

        names = len(self.parameters)  # the work grows with the digits, and with the terms
        if n**3 * steps > 2e6 or steps > 2000 or n**3 * (steps + 1) ** (2 * names) > 2e8:
            raise too_big_error(f"for {steps:,} steps of this chain")
        return (DomainMatrix.from_Matrix(self._exact_matrix()) ** steps).to_Matrix()

    def _exact_distribution(self, t: WeightLike, start: np.ndarray) -> list[sympy.Expr]:
        from ..solve.exact import tidy

        if is_formula(steps := read_steps(t)):
            return self._formula_in_time(steps, start).flat()
        return [tidy(value) for value in start @ np.array(self.transition_matrix(t, exact=True))]

    def _may_cycle(self, members: np.ndarray, start: np.ndarray, exact: bool) -> bool:
        """Return whether the class is periodic, and its cyclic groups get unequal shares."""
        from ..solve import graph

        period = graph.period(self.weights.numeric, members)
        if period == 1 or len(self.states) > MAX_PERIODIC_STATES:
            return period > 1
        sampled = DTMC.from_matrix(self.transition_matrix(period, exact))  # once a period
        groups = (list(group) for group in sampled.closed_classes() if group[0] in members)
        first, *others = (start @ np.asarray(sampled.hitting_probability(g, exact)) for g in groups)
        if exact:
            return any(to_sympy(share - first).cancel() != 0 for share in others)
        return not np.allclose(others, first, rtol=1e-12, atol=0)

    def _distribution_by_steps(self, t: WeightLike, start: np.ndarray) -> np.ndarray:
        P, steps = self.weights.floats, as_whole_number(t, "The number of steps")
        return transient.after_steps(P, start, steps, lambda: self._limit(start), poisson=False)

    def jump_chain(self) -> Self:
        """Return the chain of the next different state. A state that is never left stays put."""
        return self.from_weights(self.weights.jumps())

    def first_passage(
        self, target: SomeStates, start: Start, steps: int, exact: bool = False
    ) -> list[Number]:
        """Return the probabilities of first arriving in a target at step 1, 2, … `steps`.

        Args:
            target: A state, or a list or set of them.
            start: A state or a distribution. From the target itself, these are of first returning.
            steps: The last step.
            exact: Whether to answer in fractions.
        """
        mask, steps = self.space.target(target)[0], as_whole_number(steps, "steps", 1)
        now, chances = start_vector(self.space, start, exact or bool(self.parameters)), []
        exact, names = now.dtype == object, len(self.parameters)
        if exact and len(now) ** 2 * steps ** (2 + names) > (1e6 if not names else 3e4):
            raise too_big_error(f"for {steps:,} steps of this chain")
        P = np.array(self._exact_matrix()) if exact else self.weights.floats
        for _ in range(steps):
            now = np.array([share.expand() for share in now @ P]) if exact else now @ P
            chances.append(simplified(now[mask].sum()))
            now[mask] *= 0  # those runs are over
        return chances

    def period(self, state: State = None) -> int:
        """Return the period of `state`, or of the closed classes: the gcd of the return times."""
        from ..solve import graph

        if state is None:
            chosen = self._closed_members
        else:
            chosen = [m for m, _ in self._classes if self.space.index(state) in m]
        periods = {graph.period(self.weights.numeric, members) for members in chosen}
        if len(periods) > 1:
            raise ModelError(
                f"The closed classes have different periods, {listed(sorted(periods))}. "
                "Ask about one state: chain.period(state)."
            )
        if periods == {0}:
            raise ModelError(f"The chain never returns to {state!r}, so that state has no period.")
        return periods.pop()

    @cached_property
    def exact_weights(self) -> ExactArrows:
        """The weight of every arrow in fractions and symbols, by the positions of its ends."""
        arrows = super().exact_weights
        if self.parameters:
            return arrows
        # Floats that sum to 1 within rounding must do so exactly here. The slack goes to the
        # chance of staying, which no steady state depends on, or else to the largest entry.
        rows: dict[int, list[tuple[int, int]]] = {}
        for ends in arrows:
            rows.setdefault(ends[0], []).append(ends)
        for i, row in rows.items():
            if slack := _short_of_one([arrows[ends] for ends in row]):
                stays = arrows.get((i, i), 0) > 1e-6
                arrows[(i, i) if stays else max(row, key=arrows.__getitem__)] += slack
        return arrows


def read_steps(t: WeightLike) -> int | sympy.Expr:
    """Return a number of steps as an int, or else as a formula."""
    steps = read_positive(t, "The number of steps") if isinstance(t, str) or is_formula(t) else t
    return steps if is_formula(steps) else as_whole_number(steps, "The number of steps")


def _short_of_one(row: list[sympy.Expr]) -> sympy.Expr:
    """Return 1 minus the sum of a row."""
    from sympy import Add, Rational

    fractions = [weight for weight in row if isinstance(weight, Rational)]
    if len(fractions) < len(row):
        return 1 - Add(*row)
    common = math.lcm(*(weight.q for weight in fractions))  # far quicker than adding fractions
    return Rational(common - sum(w.p * (common // w.q) for w in fractions), common)

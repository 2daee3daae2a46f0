"""Continuous-time Markov chains, built from the rates of their generator Q."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Self

import numpy as np

from ..errors import ModelError, as_duration
from ..notation.formulas import read_positive
from ..notation.values import Number, WeightLike, is_formula, simplified
from ..solve import transient
from ..solve.matrices import Matrix
from . import checks, inputs
from .chain import Chain
from .discrete import DTMC
from .distribution import ByState, Reward
from .rewards import Arrivals, earning_rates, newcomers, read_rewards
from .states import States

if TYPE_CHECKING:
    import sympy


class CTMC(Chain):
    """A continuous-time Markov chain.

    Args:
        weights: The rate of each arrow, by (from, to): a number, or a formula such as "2μ".
        states: The states, in order. By default, as they first appear.

    >>> CTMC({("up", "down"): 1, ("down", "up"): 3}).steady_state()["up"]
    0.75
    """

    continuous = True
    _checked = staticmethod(checks.as_rates)

    @classmethod
    def birth_death(cls, births: Iterable[WeightLike], deaths: Iterable[WeightLike]) -> Self:
        """Return the chain on 0, 1, 2, … in which `births[i]` is i → i+1, `deaths[i]` i+1 → i."""
        if any(isinstance(r, str) or not isinstance(r, Iterable) for r in (births, deaths)):
            raise ModelError(
                "births and deaths are lists, with one rate for each gap between states. "
                "For a chain with no last state, use sj.BirthDeath."
            )
        births, deaths = list(births), list(deaths)
        if len(births) != len(deaths):
            raise ModelError(
                f"There are {len(births)} birth rates and {len(deaths)} death rates. Give one of "
                "each for every gap: births[i] is i → i+1, and deaths[i] is i+1 → i."
            )
        states = States(range(len(births) + 1))
        lower, upper = list(range(len(births))), list(range(1, len(states)))
        weights = inputs.from_lists(states, lower + upper, upper + lower, births + deaths)
        return cls.from_weights(weights)

    def exit_rates(self) -> ByState:
        """Return the total rate out of each state: one over its mean holding time."""
        if self.parameters:
            return ByState(self.space, list(-self._exact_matrix().diagonal()), "exit rate")
        return ByState(self.space, self.weights.floats.sum(axis=1), "exit rate")

    def jump_chain(self) -> DTMC:
        """Return the DTMC of where the chain goes next. A state that is never left stays put."""
        return DTMC.from_weights(self.weights.jumps())

    def mean_stay(
        self, inside: Reward = None, arrivals: Arrivals = None, exact: bool = False
    ) -> Number:
        """Return W, the mean time that a customer who gets in spends inside, by Little's law.

        Args:
            inside: The number in each state, as for `mean`. By default, the state itself.
            arrivals: The arrows (from, to) on which somebody enters. By default, where that rises.
            exact: Whether to answer in fractions.
        """
        counts, pi = read_rewards(self.weights, inside), self.steady_state(exact)
        L, entering = (
            pi.mean(earning_rates(self.weights, each, exact or bool(self.parameters)))
            for each in (counts, newcomers(self.weights, counts, arrivals))
        )
        if entering == 0:
            raise ModelError("In the long run nobody enters, so there is no stay to average.")
        return simplified(L / entering)

    def transition_matrix(self, t: WeightLike, exact: bool = False) -> Matrix | sympy.Matrix:
        """Return e^(tQ). For a small chain it can be `exact`, and `t` a name such as "t"."""
        time = read_positive(t, "The time")
        if exact or self.parameters or is_formula(time):
            return self._formula_in_time(time)
        return transient.as_dense(transient.exponential, self._float_matrix(), float(time))

    def _exact_distribution(self, t: WeightLike, start: np.ndarray) -> list[sympy.Expr]:
        return self._formula_in_time(read_positive(t, "The time"), start).flat()

    def _distribution_by_steps(self, t: WeightLike, start: np.ndarray) -> np.ndarray:
        P, rate = transient.uniformised(self._float_matrix())
        ticks = rate * as_duration(t, "The time")
        return transient.after_steps(P, start, ticks, lambda: self._limit(start), poisson=True)

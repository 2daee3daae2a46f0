"""Chains that jump at random times."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from ..errors import ModelError, duration
from ..solve import transient
from . import checks, inputs, weights
from .chain import Chain
from .discrete import DTMC
from .distribution import ByState, States


class CTMC(Chain):
    """A continuous-time chain, from rates by (from, to).

    >>> CTMC({("up", "down"): 1, ("down", "up"): 3}).steady_state()["up"]
    0.75
    """

    continuous = True

    def _check(self, whole_matrix: bool) -> None:
        given = self._given or {}
        loops = [i for i, j in given if i == j]
        if self._given is None:
            loops = np.flatnonzero(self._floats.diagonal()).tolist()
        if loops and not whole_matrix:
            raise ModelError(
                f"There is an arrow from {self.states[loops[0]]!r} to itself. In continuous time "
                "staying put is not a jump, so leave it out. For probabilities, use sj.DTMC."
            )
        if whole_matrix and self._floats is None:
            checks.symbolic_rows(self.states, given, total=0)
        elif whole_matrix:
            self._floats = checks.generator(self.states, self._floats)
        elif self._floats is not None:
            checks.finite_sums(self.states, self._floats)
            checks.not_negative(self.states, self._floats, "rate")
        for i in loops if given else ():
            del given[i, i]

    @classmethod
    def birth_death(cls, births: Iterable[Any], deaths: Iterable[Any]) -> Self:
        """States 0, 1, 2, … in a line: births[i] is the rate i → i+1, deaths[i] is i+1 → i."""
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
        lower, upper = states.names[:-1], states.names[1:]
        return cls._of(
            states, inputs.collected(states, lower + upper, upper + lower, births + deaths)
        )

    def exit_rates(self) -> ByState:
        """The total rate out of each state: one over its mean holding time."""
        diagonal = self.matrix().diagonal()
        values = 0 - diagonal if self._floats is not None else list(-diagonal)
        return ByState(self._states, values, "exit rate")

    def jump_chain(self) -> DTMC:
        """Where the chain goes next, ignoring when. A state that is never left stays put."""
        exact = weights.exactly if self._floats is None else weights.fraction
        if len(self._weights) > 10_000 and self._floats is not None:
            exact = float  # type: ignore[assignment]
        rates = {ends: exact(weight) for ends, weight in self._weights.items()}
        totals: list[Any] = [0] * len(self.states)
        for (i, _), rate in rates.items():
            totals[i] += rate
        jumps = {(i, j): rate / totals[i] for (i, j), rate in rates.items()}
        return DTMC._of(self._states, jumps | {(i, i): 1 for i, q in enumerate(totals) if q == 0})

    def transition_matrix(self, t: Any, exact: bool = False) -> Any:
        """e^(tQ). With two states it can be exact, and t can be a name such as "t"."""
        t = weights.read_positive(t, "The time")
        if not exact and self._floats is not None and not weights.is_formula(t):
            return self._dense_job(lambda Q: transient.exponential(Q, float(t)))
        if len(self.states) > 2:
            raise ModelError(
                "P(t) has a simple formula only for two states. Give numbers for the time and, "
                "with chain.at(...), for the rates, and leave out exact=True."
            )
        import sympy

        Q, identity = self.matrix(exact=True), sympy.eye(len(self.states))
        total = -Q.trace()
        if total == 0:
            return identity
        limit = (identity + Q / total).applyfunc(sympy.factor)
        return limit - Q / total * sympy.exp(-(total * weights.exactly(t)))

    def _stepped(self, t: Any, start: np.ndarray) -> np.ndarray:
        P, rate = transient.uniformised(self.matrix())
        ticks = rate * duration(t, "The time")
        return transient.stepped(P, start, ticks, True, lambda: self._limit(start))

"""What chains in discrete and in continuous time have in common."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from ..errors import ModelError, listed, too_big
from ..notation.reading import assignments
from ..notation.tables import MAX_ROWS, ShownAsTable, Table, matrix_table
from ..notation.values import Weight, WeightLike, exactly, is_formula, symbols_of, unified
from ..solve import steady
from ..solve.matrices import Matrix, count_nonzero, with_diagonal
from . import checks, inputs
from .distribution import ByState, Distribution, Start, start_vector
from .lumping import lumped
from .states import OfState, PerPair, SomeStates, State, States
from .weights import Weights

if TYPE_CHECKING:
    import sympy

    from ..solve.exact import ExactArrows


class Chain(ShownAsTable):
    """A finite Markov chain with named states. Build a `CTMC` or a `DTMC`."""

    continuous: ClassVar[bool]
    weights: Weights
    formulas: Mapping[tuple[int, int], Weight] = {}  # what the weights were before `at`

    def __init__(self, weights: PerPair[WeightLike], states: Iterable[State] | None = None) -> None:
        self.weights = self._checked(inputs.from_pairs(weights, states))

    @staticmethod
    def _checked(weights: Weights) -> Weights:
        raise NotImplementedError

    @classmethod
    def from_weights(cls, weights: Weights) -> Self:
        """From weights that have been read already."""
        chain = cls.__new__(cls)
        chain.weights = cls._checked(weights)
        return chain

    @classmethod
    def from_matrix(cls, rows: inputs.Rows, states: Iterable[State] | None = None) -> Self:
        """From Q or P, given as lists, an array, a sparse matrix or a DataFrame."""
        weights = inputs.from_rows(rows, states)
        return cls.from_weights(checks.generator(weights) if cls.continuous else weights)

    @classmethod
    def from_rule(cls, start: State, moves: inputs.Rule, max_states: int = 100_000) -> Self:
        """Every state reached from `start`, where `moves(state)` yields (next_state, weight)."""
        weights = inputs.from_rule(start, moves, max_states)
        # In continuous time, a move that changes nothing is no jump.
        return cls.from_weights(weights.without_loops() if cls.continuous else weights)

    def at(self, /, **values: WeightLike) -> Self:
        """The chain with numbers for its named rates. Its diagram still shows the names.

        >>> from sojourn import CTMC
        >>> CTMC({(0, 1): "λ", (1, 0): "2μ"}).at(lam=1, mu=3).arrows
        {(0, 1): 1, (1, 0): 6}
        """
        given = self.weights.given
        numbers = assignments(symbols_of(given.values()), values)
        filled = [w.xreplace(numbers) if is_formula(w) else w for w in given.values()]
        weights = inputs.collected(self.space, [i for i, _ in given], [j for _, j in given], filled)
        return self.from_weights(weights).with_formulas(self.formulas or given)

    def with_formulas(self, formulas: Mapping[tuple[int, int], Weight]) -> Self:
        """The same chain, with these formulas beside the numbers in its diagram."""
        chain = copy.copy(self)
        chain.formulas = formulas
        return chain

    # What the chain is

    @property
    def states(self) -> tuple[State, ...]:
        return self.space.names

    @property
    def space(self) -> States:
        """The states, with the position of each."""
        return self.weights.states

    @property
    def arrows(self) -> dict[tuple[State, State], Weight]:
        """The weight of every arrow, by (from, to)."""
        states = self.states
        return {(states[i], states[j]): w for (i, j), w in self.weights.given.items()}

    @property
    def parameters(self) -> tuple[str, ...]:
        """The named rates that have no value yet."""
        return tuple(self.weights.symbols)

    @cached_property
    def exact_weights(self) -> ExactArrows:
        """The weight of every arrow in fractions and symbols, by the positions of its ends."""
        return self._exactly()

    def _exactly(self) -> ExactArrows:
        if not isinstance(self.weights.entries, dict) and self.weights.count > 30_000:
            raise too_big(f"for {len(self.states):,} states")
        return {ends: exactly(weight) for ends, weight in self.weights.given.items()}

    def weights_from(self, i: int) -> dict[int, float]:
        """The weight of each arrow out of position i, by the position that it leads to."""
        row = self.weights.floats[[i]]
        return {j: float(row[0, j]) for j in row.nonzero()[1].tolist()}

    def matrix(self, exact: bool = False) -> Matrix | sympy.Matrix:
        """Q or P: an array (sparse if large), or a sympy Matrix if exact or symbolic."""
        return self._exact_matrix() if exact or self.parameters else self._float_matrix()

    def _float_matrix(self) -> Matrix:
        floats = self.weights.floats
        return with_diagonal(floats, 0 - floats.sum(axis=1)) if self.continuous else floats.copy()

    def _exact_matrix(self) -> sympy.Matrix:
        from ..solve import exact

        if len(self.states) > exact.MAX_LINE:
            raise too_big(f"for {len(self.states):,} states")
        return exact.matrix(self.exact_weights, len(self.states), generator=self.continuous)

    # The long run

    @cached_property
    def _classes(self) -> list[tuple[np.ndarray, bool]]:
        from ..solve import graph

        return graph.classes(self.weights.pattern)

    @property
    def _closed(self) -> list[np.ndarray]:
        return [members for members, is_closed in self._classes if is_closed]

    def classes(self) -> list[tuple[State, ...]]:
        """The groups of states that can all reach one another."""
        return [tuple(self.states[i] for i in members) for members, _ in self._classes]

    def closed_classes(self) -> list[tuple[State, ...]]:
        """The classes that the chain never leaves."""
        return [tuple(self.states[i] for i in members) for members in self._closed]

    def steady_state(self, exact: bool = False) -> Distribution:
        """The long-run share of time in each state: the π with πQ = 0, or πP = π."""
        exact = exact or bool(self.parameters)
        if not exact and (pi := steady.shortcut(self.weights.floats)) is not None:
            return Distribution(self.space, pi)
        if len(self._closed) > 1:
            named = " and ".join(f"{{{listed(c, 6)}}}" for c in self.closed_classes()[:6])
            raise ModelError(
                f"There is no single steady state: the chain has {len(self._closed)} closed "
                f"classes, {named}, and stays in whichever it enters. For the long run from one "
                "state, use chain.distribution(math.inf, start)."
            )
        return Distribution(self.space, self._settled_in(self._closed[0], exact))

    def _settled_in(self, members: np.ndarray, exact: bool) -> np.ndarray:
        """π for a chain that starts in the closed class `members`."""
        if not exact:
            return steady.within(self.weights.floats, members)
        from ..solve.exact import within

        return within(self.exact_weights, members, len(self.states))

    # At a given time

    def transition_matrix(self, t: WeightLike, exact: bool = False) -> Matrix | sympy.Matrix:
        """e^(tQ) or P^t. Entry (i, j) is the probability of being in j at time t, from i."""
        raise NotImplementedError

    def _stepped(self, t: WeightLike, start: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def distribution(self, t: WeightLike, start: Start, exact: bool = False) -> Distribution:
        """Where the chain is at time t (`math.inf` for the limit), from a state or distribution."""
        exact = exact or bool(self.parameters) or is_formula(t)
        vector = start_vector(self.space, start, exact)
        if isinstance(t, float) and t == math.inf:
            return Distribution(self.space, self._limit(vector, exact))
        if exact:
            from ..solve.exact import tidy

            row = vector @ np.array(self.transition_matrix(t, exact=True))
            return Distribution(self.space, [tidy(value) for value in row])
        if isinstance(self.weights.floats, np.ndarray):
            return Distribution(self.space, vector @ np.asarray(self.transition_matrix(t)))
        return Distribution(self.space, self._stepped(t, vector))

    def _limit(self, start: np.ndarray, exact: bool = False) -> np.ndarray:
        """Each closed class's π, weighted by the chance of ending up in that class."""
        from ..solve import graph

        limit = 0 * start
        for members in self._closed:
            target = [self.states[i] for i in members]
            share = start @ np.asarray(self.hitting_probability(target, exact))
            may_cycle = share != 0 and not self.continuous
            if may_cycle and graph.period(self.weights.pattern, members) > 1:
                raise ModelError(
                    f"The class {{{listed(target, 6)}}} is periodic, so the distribution may "
                    "cycle for ever. Ask for a given step, or for steady_state()."
                )
            limit = limit + share * self._settled_in(members, exact)
        return limit

    # Reaching a target

    def hitting_probability(self, target: SomeStates, exact: bool = False) -> ByState:
        """From each state, the probability of ever reaching a state, or a list or set of them."""
        from ..solve import hitting

        return ByState(self.space, hitting.probabilities(*self._passage(target, exact)))

    def hitting_time(self, target: SomeStates, exact: bool = False) -> ByState:
        """From each state, the mean time to reach the target; infinite if it may never arrive."""
        from ..solve import hitting

        heading = "mean time" if self.continuous else "mean steps"
        return ByState(self.space, hitting.times(*self._passage(target, exact)), heading)

    def _passage(
        self, target: SomeStates, exact: bool
    ) -> tuple[np.ndarray, Matrix, ExactArrows | None]:
        mask = self.space.mask(target)
        if not mask.any():
            raise ModelError("The target is empty. Give a state, or a list or set of states.")
        return mask, self.weights.pattern, self.exact_weights if exact or self.parameters else None

    # Merging, comparing and showing

    def lump(self, key: OfState[State]) -> Self:
        """Merge the states that share `key(state)`, or say why the result is not Markov."""
        return type(self)(*lumped(self.weights, key, self.continuous))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Chain) or type(other) is not type(self):
            return NotImplemented
        if self.states != other.states:
            return False
        if not self.parameters and not other.parameters:
            return not count_nonzero(self.weights.floats - other.weights.floats)
        ours, theirs = self.exact_weights, other.exact_weights
        symbols = symbols_of([*ours.values(), *theirs.values()])
        return ours.keys() == theirs.keys() and all(
            exactly(unified(ours[ends] - theirs[ends], symbols)).cancel() == 0 for ends in ours
        )

    def __hash__(self) -> int:
        return hash((self.continuous, self.states))

    def _table(self) -> Table:
        if len(self.states) > MAX_ROWS:
            sizes = [["states", f"{len(self.states):,}"], ["arrows", f"{self.weights.count:,}"]]
            return Table([type(self).__name__, ""], sizes)
        rows = np.asarray(self.matrix()).tolist()
        return matrix_table("Q" if self.continuous else "P", self.states, rows)

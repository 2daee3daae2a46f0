"""What chains in discrete and in continuous time have in common."""

from __future__ import annotations

import copy
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from itertools import compress, pairwise
from typing import TYPE_CHECKING, ClassVar, Self, SupportsFloat

import numpy as np

from ..errors import ModelError, listed, too_big_error
from ..notation.formulas import read
from ..notation.text import MAX_ROWS, ShownAsTable, Table, matrix_table
from ..notation.values import Number, Weight, WeightLike, is_formula, symbols_of, to_sympy
from ..solve import steady
from ..solve.matrices import ExactArrows, Matrix, count_nonzero, with_diagonal
from . import checks, inputs
from .distribution import ByState, Distribution, Start, start_vector
from .questions import SuggestsAttributes
from .rewards import Earned, read_rewards, totals
from .states import OfState, PathLike, PerPair, SomeStates, State, States, sightings
from .weights import Weights, lumped, same_formulas, substitution

if TYPE_CHECKING:
    import networkx
    import sympy


class Chain(SuggestsAttributes, ShownAsTable):
    """A finite Markov chain with named states. Build a `CTMC` or a `DTMC`.

    Answers are floats. They are exact with `exact=True`, or if any weight holds a name.
    """

    continuous: ClassVar[bool]
    weights: Weights
    formulas: Mapping[tuple[int, int], Weight] = {}  # those that `at` replaced by numbers

    def __init__(self, weights: PerPair[WeightLike], states: Iterable[State] | None = None) -> None:
        self.weights = self._checked(inputs.from_pairs(weights, states))

    @staticmethod
    def _checked(weights: Weights) -> Weights:
        """Return the weights as this kind of chain keeps them, or refuse them."""
        raise NotImplementedError

    @classmethod
    def from_weights(cls, weights: Weights) -> Self:
        """Return the chain with these `weights`, which have been read already."""
        chain = cls.__new__(cls)
        chain.weights = cls._checked(weights)
        return chain

    @classmethod
    def from_matrix(cls, rows: inputs.Rows, states: Iterable[State] | None = None) -> Self:
        """Return the chain whose generator Q, or transition matrix P, is given.

        Args:
            rows: The matrix, as lists, an array, a sparse matrix or a DataFrame.
            states: A name for each row. By default, a DataFrame's own, or else 0, 1, 2, …
        """
        weights = inputs.from_rows(rows, states)
        return cls.from_weights(checks.generator(weights) if cls.continuous else weights)

    @classmethod
    def from_rule(cls, start: State, moves: inputs.Rule, max_states: int = 100_000) -> Self:
        """Return the chain of all the states that a rule reaches.

        Args:
            start: The first state.
            moves: A function of a state that yields (next_state, weight) for each arrow out of it.
            max_states: How many states to find before refusing the rule as endless.
        """
        weights = inputs.from_rule(start, moves, max_states)
        # In continuous time, a move that changes nothing is no jump.
        return cls.from_weights(weights.without_loops() if cls.continuous else weights)

    @classmethod
    def from_networkx(cls, graph: networkx.Graph[State]) -> Self:
        """Return the chain of a networkx `graph`, whose edges each have a "weight"."""
        return cls.from_weights(inputs.from_graph(graph))

    def to_networkx(self) -> networkx.DiGraph[State]:
        """Return a directed graph, with each arrow's rate or probability as its "weight"."""
        import networkx

        graph: networkx.DiGraph[State] = networkx.DiGraph()
        graph.add_nodes_from(self.states)
        graph.add_edges_from((i, j, {"weight": w}) for (i, j), w in self.arrows.items())
        return graph

    def at(self, /, **values: WeightLike) -> Self:
        """Return the chain with `values` for its named rates. Its diagram still shows the names.

        >>> from sojourn import CTMC
        >>> CTMC({(0, 1): "λ", (1, 0): "2μ"}).at(lam=1, mu=3).arrows
        {(0, 1): 1, (1, 0): 6}
        """
        given = self.weights.given
        numbers = substitution(symbols_of(given.values()), values)
        filled = [w.xreplace(numbers) if is_formula(w) else w for w in given.values()]
        sources, targets = [i for i, _ in given], [j for _, j in given]
        weights = inputs.from_lists(self.space, sources, targets, filled)
        return self.from_weights(weights).with_formulas(self.formulas or given)

    def with_formulas(self, formulas: Mapping[tuple[int, int], Weight]) -> Self:
        """Return the same chain, with these `formulas` beside the numbers in its diagram."""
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
        is_float_matrix = not isinstance(self.weights.entries, dict)
        if is_float_matrix and self.weights.count > 30_000:
            raise too_big_error(f"for {len(self.states):,} states")
        return {ends: to_sympy(weight) for ends, weight in self.weights.given.items()}

    def weights_from(self, i: int) -> dict[int, float]:
        """Return the weight of each arrow out of position `i`, by the position that it leads to."""
        row = self.weights.floats[[i]]
        return {j: float(row[0, j]) for j in row.nonzero()[1].tolist()}

    def matrix(self, exact: bool = False) -> Matrix | sympy.Matrix:
        """Return Q or P: an array (sparse if large), or a sympy Matrix if `exact` or symbolic."""
        return self._exact_matrix() if exact or self.parameters else self._float_matrix()

    def _float_matrix(self) -> Matrix:
        floats = self.weights.floats
        return with_diagonal(floats, 0 - floats.sum(axis=1)) if self.continuous else floats.copy()

    def _exact_matrix(self) -> sympy.Matrix:
        from ..solve import exact

        if len(self.states) > exact.MAX_LINE:
            raise too_big_error(f"for {len(self.states):,} states")
        return exact.matrix(self.exact_weights, len(self.states), generator=self.continuous)

    # The long run

    @cached_property
    def _classes(self) -> list[tuple[np.ndarray, bool]]:
        """The positions of the states in each class, and whether it is closed."""
        from ..solve import graph

        return graph.classes(self.weights.numeric)

    @property
    def _closed_members(self) -> list[np.ndarray]:
        """The positions of the states in each closed class."""
        return [members for members, is_closed in self._classes if is_closed]

    def classes(self) -> list[tuple[State, ...]]:
        """Return the communicating classes: the groups of states that can all reach one another."""
        return [tuple(self.states[i] for i in members) for members, _ in self._classes]

    def closed_classes(self) -> list[tuple[State, ...]]:
        """Return the classes that the chain never leaves."""
        return [tuple(self.states[i] for i in members) for members in self._closed_members]

    def steady_state(self, exact: bool = False) -> Distribution:
        """Return π, the long-run share of time in each state: in fractions if `exact`."""
        exact = exact or bool(self.parameters)
        if not exact and (pi := steady.shortcut(self.weights.floats)) is not None:
            return Distribution(self.space, pi)
        if (count := len(self._closed_members)) > 1:
            named = " and ".join(f"{{{listed(c, 6)}}}" for c in self.closed_classes()[:6])
            raise ModelError(
                f"There is no single steady state: the chain has {count} closed "
                f"classes, {named}, and stays in whichever it enters. For the long run from one "
                "state, use chain.distribution(math.inf, start)."
            )
        return Distribution(self.space, self._steady_state_in(self._closed_members[0], exact))

    def _steady_state_in(self, members: np.ndarray, exact: bool) -> np.ndarray:
        """Return π for a chain that starts in the closed class `members`."""
        if not exact:
            return steady.in_closed_class(self.weights.floats, members)
        from ..solve.exact import in_closed_class

        return in_closed_class(self.exact_weights, members, len(self.states))

    def is_reversible(self, exact: bool = False) -> bool:
        """Return whether the steady flow along each arrow equals the flow back.

        Floats are allowed their rounding, unless `exact`. With named rates, it must always hold.
        """
        from ..solve import graph

        entries, rates = self.weights.entries, self.weights.numeric
        in_fractions = isinstance(entries, dict) and float not in map(type, entries.values())
        is_cheap = in_fractions and self.weights.count <= 2000  # to check exactly
        arrows = self._exact_weights_if(exact or is_cheap)
        answers = {graph.is_reversible(rates, c, arrows) for c in self._closed_members}
        if len(answers) > 1:
            raise ModelError(
                "Some of the chain's closed classes are reversible and some are not. "
                "Build each of chain.closed_classes() as a chain of its own, and ask that."
            )
        return answers.pop()

    # At a given time

    def transition_matrix(self, t: WeightLike, exact: bool = False) -> Matrix | sympy.Matrix:
        """Return e^(tQ) or P^t, whose entry (i, j) is the chance of j at time `t`, from i."""
        raise NotImplementedError

    def _distribution_by_steps(self, t: WeightLike, start: np.ndarray) -> np.ndarray:
        """Return the distribution at time t of a chain too large for its whole matrix."""
        raise NotImplementedError

    def _exact_distribution(self, t: WeightLike, start: np.ndarray) -> list[sympy.Expr]:
        """Return the distribution at time t, in fractions or symbols."""
        raise NotImplementedError

    def _formula_in_time(self, t: Weight, start: np.ndarray | None = None) -> sympy.Matrix:
        """Return the transition matrix, or `start` times it, as a formula from the eigenvalues."""
        from ..solve import modes

        if len(self.states) > modes.MAX_STATES:
            raise modes.no_formula_error(to_sympy(t), bool(self.parameters))
        return modes.formula(self._exact_matrix(), start, self.continuous, to_sympy(t))

    def distribution(self, t: WeightLike, start: Start, exact: bool = False) -> Distribution:
        """Return the probability of each state at a given time.

        Args:
            t: The time or the number of steps, a name such as "t", or `math.inf` for the limit.
            start: A state, or the probability of each at time 0.
            exact: Whether to answer in fractions.
        """
        t = read(t, "The time") if isinstance(t, str) else t
        vector = start_vector(self.space, start, exact or bool(self.parameters) or is_formula(t))
        exact = vector.dtype == object  # SymPy's numbers, as also when the start holds a name
        if isinstance(t, SupportsFloat) and t == math.inf:
            return Distribution(self.space, self._limit(vector, exact))
        if exact:
            return Distribution(self.space, self._exact_distribution(t, vector))
        if isinstance(self.weights.floats, np.ndarray):
            return Distribution(self.space, vector @ np.asarray(self.transition_matrix(t)))
        return Distribution(self.space, self._distribution_by_steps(t, vector))

    def _limit(self, start: np.ndarray, exact: bool = False) -> np.ndarray:
        """Return the limit from `start`: each closed class's π, times the chance of entering it."""
        limit = 0 * start
        for members in self._closed_members:
            target = [self.states[i] for i in members]
            share = start @ np.asarray(self.hitting_probability(target, exact))
            if share != 0 and self._may_cycle(members, start, exact):
                raise ModelError(
                    f"The class {{{listed(target, 6)}}} is periodic, so the distribution may "
                    "cycle for ever. Ask for a given step, or for steady_state()."
                )
            limit = limit + share * self._steady_state_in(members, exact)
        if exact and len(self._closed_members) > 1:
            from ..solve.exact import tidy

            return np.array([tidy(share) for share in limit])
        return limit

    def _may_cycle(self, members: np.ndarray, start: np.ndarray, exact: bool) -> bool:
        """Return whether the distribution may never settle in a closed class. Only a DTMC's may."""
        return False

    def path_probability(self, path: PathLike, start: Start = None, exact: bool = False) -> Number:
        """Return the probability that the chain follows a path.

        Args:
            path: A list of states at steps 0, 1, 2, …, or a dictionary {time: state}.
            start: The state or the distribution at time 0. By default, the path's first state.
            exact: Whether to answer in fractions.
        """
        seen = sightings(self.space, path, self.continuous)
        (first_time, first), states = seen[0], self.states
        start = states[first] if start is None else start
        exact = exact or bool(self.parameters) or any(is_formula(time) for time, _ in seen)
        at_zero = start_vector(self.space, start, exact)
        exact = at_zero.dtype == object

        @cache
        def distribution_after(gap: Weight, i: int) -> Distribution:
            return self.distribution(gap, states[i], exact)

        def move_probability(gap: Weight, i: int, j: int) -> Number:
            if gap != 1 or self.continuous:
                return distribution_after(gap, i)[states[j]]
            return self.exact_weights.get((i, j), 0) if exact else float(self.weights.floats[i, j])

        # By the Markov property, there is one factor for each state that is seen.
        product = at_zero.item(first)
        if first_time != 0:
            product = self.distribution(first_time, start, exact)[states[first]]
        moves = Counter((t - s, i, j) for (s, i), (t, j) in pairwise(seen))
        return math.prod((move_probability(*move) ** n for move, n in moves.items()), start=product)

    # Reaching a target

    def hitting_probability(
        self, target: SomeStates, exact: bool = False, *, avoid: SomeStates = None
    ) -> ByState:
        """Return, from each state, the probability of ever reaching a target.

        Args:
            target: A state, or a list or set of them.
            exact: Whether to answer in fractions.
            avoid: States that must not be reached first.
        """
        from ..solve import hitting

        masks, arrows = self.space.target(target, avoid), self._exact_weights_if(exact)
        return ByState(self.space, hitting.probabilities(*masks, self.weights.numeric, arrows))

    def hitting_time(
        self, target: SomeStates, exact: bool = False, *, if_reached: bool = False
    ) -> ByState:
        """Return, from each state, the mean time to reach a target: infinite if it may be missed.

        Args:
            target: A state, or a list or set of them.
            exact: Whether to answer in fractions.
            if_reached: Whether to count only the runs that get there. With none, the mean is NaN.
        """
        from ..solve import hitting

        mask, rates = self.space.target(target)[0], self.weights.numeric
        solve = hitting.times_if_reached if if_reached else hitting.totals
        times = solve(mask, rates, self._exact_weights_if(exact))
        return ByState(self.space, times, "mean time" if self.continuous else "mean steps")

    def total_reward(self, reward: Earned, target: SomeStates, exact: bool = False) -> ByState:
        """Return, from each state, the mean reward that is earned until a target is reached.

        Args:
            reward: For a step or a unit of time in each state: a function, list or dictionary.
                A dictionary may also give one for each use of an arrow, by (from, to).
            target: A state, or a list or set of them.
            exact: Whether to answer in fractions.
        """
        earned, mask = read_rewards(self.weights, reward), self.space.target(target)[0]
        arrows = self._exact_weights_if(exact or any(map(is_formula, earned.values())))
        return ByState(self.space, totals(self.weights, earned, mask, arrows), "mean reward")

    def return_time(self, state: State, exact: bool = False) -> Number:
        """Return the mean time between one entry to `state` and the next: in fractions if `exact`.

        In steps, staying put counts as an entry. It is infinite if the chain may never return.
        """
        from ..solve import hitting

        i, arrows = self.space.index(state), self._exact_weights_if(exact)
        members = next((members for members in self._closed_members if i in members), np.empty(0))
        is_absorbing = self.continuous and len(members) == 1  # so never entered again
        if len(members) == 0 or is_absorbing:
            return math.inf if arrows is None else to_sympy(math.inf)
        return hitting.return_time(i, members, self.weights.numeric, arrows)

    def time_spent(self, start: Start, exact: bool = False) -> ByState:
        """Return the mean time, or number of steps, in each transient state: exactly if `exact`.

        `start` is a state or a distribution, and the time spent there counts.
        """
        from ..solve import hitting

        vector = start_vector(self.space, start, exact or bool(self.parameters))
        arrows = self._exact_weights_if(vector.dtype == object)
        transient = np.ones(len(vector), dtype=bool)
        transient[np.concatenate(self._closed_members)] = False
        times = hitting.accumulated(transient, vector, self.weights.numeric, arrows, forwards=True)
        names = States(compress(self.states, transient))
        return ByState(names, times, "mean time" if self.continuous else "mean steps")

    def _exact_weights_if(self, exact: bool) -> ExactArrows | None:
        """Return the exact weights if the answer is to be exact, and otherwise None."""
        return self.exact_weights if exact or self.parameters else None

    # Merging, comparing and showing

    def lump(self, key: OfState[State]) -> Self:
        """Return the chain with the states that share `key(state)` merged, if that is Markov."""
        return type(self)(*lumped(self.weights, key, self.continuous))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Chain) or type(other) is not type(self):
            return NotImplemented
        if self.states != other.states:
            return False
        if not self.parameters and not other.parameters:
            return not count_nonzero(self.weights.floats - other.weights.floats)
        return same_formulas(self.exact_weights, other.exact_weights)

    def __hash__(self) -> int:
        return hash((self.continuous, self.states))

    def _table(self) -> Table:
        if len(self.states) > MAX_ROWS:
            sizes = [["states", f"{len(self.states):,}"], ["arrows", f"{self.weights.count:,}"]]
            return Table([type(self).__name__, ""], sizes)
        rows = np.asarray(self.matrix()).tolist()
        return matrix_table("Q" if self.continuous else "P", self.states, rows)

"""What chains in discrete and in continuous time have in common."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ..errors import ModelError, listed
from ..solve import steady
from . import checks, inputs, weights
from .distribution import ByState, Distribution, State, States
from .formulas import printed
from .tables import MAX_ROWS, ShownAsTable, Table


class Chain(ShownAsTable):
    """A finite Markov chain with named states. Build a `CTMC` or a `DTMC`."""

    continuous: ClassVar[bool]

    _states: States
    _floats: Any = None  # the weights as a float matrix; None if some are formulas
    _given: checks.Arrows | None = None  # the weights as given, if floats would lose something
    _formulas: Mapping[tuple[int, int], Any] = {}  # what the weights were before `at`

    def __init__(self, weights: Mapping[tuple[Any, Any], Any], states: Any = None) -> None:
        self._fill(*inputs.from_pairs(weights, states))

    @classmethod
    def _of(cls, states: States, entries: Any, whole_matrix: bool = False) -> Self:
        chain = cls.__new__(cls)
        chain._fill(states, entries, whole_matrix)
        return chain

    def _fill(self, states: States, entries: Any, whole_matrix: bool = False) -> None:
        if not states.names:
            raise ModelError("The chain has no states. Give at least one arrow, or states=[...].")
        self._states = states
        if not isinstance(entries, dict):
            self._floats = entries
        elif symbols := weights.symbols_of(entries.values()):
            self._given = {ends: weights.unified(w, symbols) for ends, w in entries.items()}
        else:
            self._given, self._floats = entries, checks.numeric(len(states.names), entries)
        self._check(whole_matrix)
        if self._floats is None:
            for (i, j), weight in self._weights.items():
                weights.read_positive(weight, checks.arrow(self.states, i, j))

    def _check(self, whole_matrix: bool) -> None:
        raise NotImplementedError

    @classmethod
    def from_matrix(cls, rows: Any, states: Any = None) -> Self:
        """From Q or P, given as lists, an array, a sparse matrix or a DataFrame."""
        return cls._of(*inputs.from_rows(rows, states), whole_matrix=True)

    @classmethod
    def from_rule(
        cls,
        start: State,
        moves: Callable[[Any], Iterable[tuple[Any, Any]]],
        max_states: int = 100_000,
    ) -> Self:
        """Every state reached from `start`, where `moves(state)` yields (next_state, weight)."""
        states, *columns = inputs.from_rule(start, moves, max_states)
        entries = inputs.collected(states, *columns)
        if cls.continuous and isinstance(entries, dict):  # a move that changes nothing is no jump
            entries = {(i, j): weight for (i, j), weight in entries.items() if i != j}
        elif cls.continuous:
            entries = checks.with_diagonal(entries, np.zeros(len(states.names)))
        return cls._of(states, entries)

    @property
    def states(self) -> tuple[Any, ...]:
        return self._states.names

    @property
    def arrows(self) -> dict[tuple[Any, Any], Any]:
        """The weight of every arrow, by (from, to)."""
        return {(self.states[i], self.states[j]): w for (i, j), w in self._weights.items()}

    @property
    def parameters(self) -> tuple[str, ...]:
        """The named rates that have no value yet."""
        return tuple(weights.symbols_of((self._given or {}).values()))

    def at(self, /, **values: Any) -> Self:
        """The chain with numbers for its named rates. Its diagram still shows the names.

        >>> from sojourn import CTMC
        >>> CTMC({(0, 1): "λ", (1, 0): "2μ"}).at(lam=1, mu=3).arrows
        {(0, 1): 1, (1, 0): 6}
        """
        numbers = weights.assignments(weights.symbols_of(self._weights.values()), values)
        given = [
            w.xreplace(numbers) if weights.is_formula(w) else w for w in self._weights.values()
        ]
        sources, targets = ([ends[k] for ends in self._weights] for k in (0, 1))
        chain = self._of(self._states, inputs.collected(self._states, sources, targets, given))
        chain._formulas = self._formulas or self._weights
        return chain

    @cached_property
    def _weights(self) -> checks.Arrows:
        if self._given is not None:
            return dict(sorted(self._given.items(), key=lambda entry: entry[0]))
        sources, targets = self._floats.nonzero()
        values = self._floats[sources, targets].tolist() if len(sources) else []
        return dict(zip(zip(sources.tolist(), targets.tolist(), strict=True), values, strict=True))

    @cached_property
    def _exact(self) -> checks.Arrows:
        return self._exactly()

    def _exactly(self) -> checks.Arrows:
        from ..solve.exact import too_big

        if self._given is None and (self._floats != 0).sum() > 30_000:
            raise too_big(f"for {len(self.states):,} states")
        return {ends: weights.exactly(weight) for ends, weight in self._weights.items()}

    @property
    def _numbers(self) -> Any:
        """The float matrix, for work that cannot be done in symbols."""
        if self._floats is None:
            names = ", ".join(f"{printed(name)}=..." for name in self.parameters)
            raise ModelError(f"This needs numbers for the named rates. Use chain.at({names}).")
        return self._floats

    @cached_property
    def _pattern(self) -> Any:
        """A matrix that is positive wherever there is an arrow."""
        if self._floats is not None:
            return self._floats
        return checks.numeric(len(self.states), dict.fromkeys(self._weights, 1))

    def matrix(self, exact: bool = False) -> Any:
        """Q or P: an array (sparse if large), or a sympy Matrix if exact or symbolic."""
        if not exact and self._floats is not None:
            matrix = self._floats.copy()
            return (
                checks.with_diagonal(matrix, 0 - matrix.sum(axis=1)) if self.continuous else matrix
            )
        import sympy

        from ..solve.exact import MAX_LINE, too_big

        if len(self.states) > MAX_LINE:
            raise too_big(f"for {len(self.states):,} states")
        matrix = sympy.zeros(len(self.states))
        for (i, j), weight in self._exact.items():
            matrix[i, j] = weight
            if self.continuous:
                matrix[i, i] -= weight
        return matrix

    @cached_property
    def _classes(self) -> list[tuple[np.ndarray, bool]]:
        from ..solve import graph

        return graph.classes(self._pattern)

    def classes(self) -> list[tuple[Any, ...]]:
        """The groups of states that can all reach one another."""
        return [tuple(self.states[i] for i in members) for members, _ in self._classes]

    def closed_classes(self) -> list[tuple[Any, ...]]:
        """The classes that the chain never leaves."""
        return [c for c, (_, shut) in zip(self.classes(), self._classes, strict=True) if shut]

    def steady_state(self, exact: bool = False) -> Distribution:
        """The long-run share of time in each state: the π with πQ = 0, or πP = π."""
        exact = exact or self._floats is None
        if not exact and (pi := steady.shortcut(self._floats)) is not None:
            return Distribution(self._states, pi)
        closed = [members for members, is_closed in self._classes if is_closed]
        if len(closed) > 1:
            named = " and ".join(f"{{{listed(c, 6)}}}" for c in self.closed_classes()[:6])
            raise ModelError(
                f"There is no single steady state: the chain has {len(closed)} closed classes, "
                f"{named}, and stays in whichever it enters. For the long run from one state, "
                "use chain.distribution(math.inf, start)."
            )
        return Distribution(self._states, self._settled_in(closed[0], exact))

    def _settled_in(self, members: np.ndarray, exact: bool) -> np.ndarray:
        n = len(self.states)
        if not exact:
            pi = np.zeros(n)
            rates = self._floats if len(members) == n else self._floats[members][:, members]
            pi[members] = steady.irreducible(rates)
            return pi
        from ..solve import exact as exact_solver

        place = {i: k for k, i in enumerate(members.tolist())}
        within = {(place[i], place[j]): w for (i, j), w in self._exact.items() if i in place}
        pi = np.full(n, weights.exactly(0), dtype=object)
        pi[members] = exact_solver.steady_state(within, len(members))
        return pi

    def transition_matrix(self, t: Any, exact: bool = False) -> Any:
        """e^(tQ) or P^t. Entry (i, j) is the probability of being in j at time t, from i."""
        raise NotImplementedError

    def _dense_job(self, job: Callable[[np.ndarray], np.ndarray]) -> Any:
        """`job(matrix)`, in the same type as `matrix()`."""
        matrix = self.matrix()
        if isinstance(matrix, np.ndarray):
            return job(matrix)
        if len(self.states) > steady.DENSE_FALLBACK:
            raise ModelError(
                f"The whole matrix for {len(self.states):,} states is too large. "
                "Ask for one row of it: chain.distribution(t, start)."
            )
        return type(matrix)(job(matrix.toarray()))

    def _stepped(self, t: Any, start: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def distribution(self, t: Any, start: Any, exact: bool = False) -> Distribution:
        """Where the chain is at time t (`math.inf` for the limit), from a state or distribution."""
        exact = exact or self._floats is None or weights.is_formula(t)
        vector = self._start_vector(start, exact)
        if isinstance(t, float) and t == math.inf:
            return Distribution(self._states, self._limit(vector, exact))
        if exact:
            from ..solve.exact import tidy

            row = vector @ np.array(self.transition_matrix(t, exact=True))
            return Distribution(self._states, [tidy(value) for value in row])
        if isinstance(self._floats, np.ndarray):
            return Distribution(self._states, vector @ self.transition_matrix(t))
        return Distribution(self._states, self._stepped(t, vector))

    def _start_vector(self, start: Any, exact: bool = False) -> np.ndarray:
        shares = start if isinstance(start, Mapping) else None
        vector = np.zeros(len(self.states), dtype=object if exact else float)
        for state, share in [(start, 1)] if shares is None else shares.items():
            share = weights.read_positive(share, f"The starting probability of {state!r}")
            vector[self._states.index(state)] = weights.exactly(share) if exact else share
        total = vector.sum()
        if not weights.is_formula(total) and abs(total - 1) > checks.EXACT_ENOUGH:
            raise ModelError(f"The starting probabilities sum to {total}. Make them sum to 1.")
        return vector

    def _limit(self, start: np.ndarray, exact: bool = False) -> np.ndarray:
        from ..solve import graph

        closed = [members for members, is_closed in self._classes if is_closed]
        limit = 0 * start
        for members in closed:
            target = [self.states[i] for i in members]
            share = start @ np.asarray(self.hitting_probability(target, exact))
            if share != 0 and not self.continuous and graph.period(self._pattern, members) > 1:
                raise ModelError(
                    f"The class {{{listed(target, 6)}}} is periodic, so the distribution may "
                    "cycle for ever. Ask for a given step, or for steady_state()."
                )
            limit = limit + share * self._settled_in(members, exact)
        return limit

    def hitting_probability(self, target: Any, exact: bool = False) -> ByState:
        """From each state, the probability of ever reaching a state, or a list or set of them."""
        from .passage import probabilities

        values = probabilities(self._states.mask(target), *self._for_solving(exact))
        return ByState(self._states, values)

    def hitting_time(self, target: Any, exact: bool = False) -> ByState:
        """From each state, the mean time to reach the target; infinite if it may never arrive."""
        from .passage import times

        values = times(self._states.mask(target), *self._for_solving(exact))
        return ByState(self._states, values, "mean time" if self.continuous else "mean steps")

    def _for_solving(self, exact: bool) -> tuple[Any, checks.Arrows | None]:
        return self._pattern, self._exact if exact or self._floats is None else None

    def lump(self, key: Callable[[Any], State]) -> Self:
        """Merge the states that share `key(state)`, or say why the result is not Markov."""
        from .lumping import lumped

        return type(self)(*lumped(self.states, self._weights, key, self.continuous))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Chain) or type(other) is not type(self):
            return NotImplemented
        if self.states != other.states:
            return False
        if self._floats is None or other._floats is None:
            symbols = weights.symbols_of([*self._exact.values(), *other._exact.values()])
            return self._exact.keys() == other._exact.keys() and all(
                weights.unified(weight - other._exact[ends], symbols).cancel() == 0
                for ends, weight in self._exact.items()
            )
        return not (self._floats != other._floats).sum()

    def __hash__(self) -> int:
        return hash((self.continuous, self.states))

    def _table(self) -> Table:
        n, kind = len(self.states), type(self).__name__
        if n > MAX_ROWS:
            arrows = int((self._pattern != 0).sum())
            return Table([kind, ""], [["states", f"{n:,}"], ["arrows", f"{arrows:,}"]])
        rows = self.matrix().tolist()
        return Table(
            [f"{'Q' if self.continuous else 'P'}: from ↓ to →", *self.states],
            [[state, *row] for state, row in zip(self.states, rows, strict=True)],
        )

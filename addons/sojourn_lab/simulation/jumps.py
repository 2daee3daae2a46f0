"""Choosing the next move of a chain or a network from uniform numbers."""

from __future__ import annotations

import math
from array import array
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sojourn.errors import ModelError, as_whole_number, listed
from sojourn.models.chain import Chain
from sojourn.notation.values import symbols_of

from ..networks.network import Network
from ..networks.routing import OUTSIDE, ByStation

if TYPE_CHECKING:
    from sojourn.models.birth_death import BirthDeath

FEW_STATES = 20  # up to which one table of all the moves is quickest

Row = tuple[list[float], list[int]]  # thresholds for a uniform number, and the state each leads to


class Jumps:
    """Draws a chain's moves. States are referred to by position.

    `loops` gives the rates of any events that are to be seen although they change nothing.
    """

    def __init__(self, chain: Chain | BirthDeath, loops: Mapping[int, float] = {}) -> None:
        self.chain, self._loops = chain, loops
        self._rows: dict[int, Row] = {}
        self._size = len(chain.states) if isinstance(chain, Chain) else math.inf
        self.exit_rates = np.zeros(64 if self._size == math.inf else int(self._size))

    def __getitem__(self, i: int) -> Row:
        """Return a state's row. It and the exit rate are worked out when first needed."""
        if i not in self._rows:
            arrows = self.chain.weights_from(i)
            if self._loops.get(i):
                arrows = arrows | {i: self._loops[i]}
            weights = list(arrows.values())
            if i >= len(self.exit_rates):
                self.exit_rates = np.pad(self.exit_rates, (0, i + 1))
            total = self.exit_rates[i] = math.fsum(weights)
            # The last threshold, 1, is left out, so that no rounding can carry a draw past it.
            thresholds = [passed / total for passed in accumulate(weights[:-1])]
            self._rows[i] = thresholds, list(arrows) or [i]
        return self._rows[i]

    @cached_property
    def _table(self) -> tuple[list[float], list[list[int]]]:
        """All the states' thresholds in one list, and where each state goes between each two."""
        rows = [self[i] for i in range(len(self.exit_rates))]
        edges = sorted({edge for thresholds, _ in rows for edge in thresholds})
        return edges, [[to[bisect_right(own, u)] for u in (0, *edges)] for own, to in rows]

    def walk(self, i: int, uniforms: np.ndarray) -> np.ndarray:
        """Return the state after each draw, starting from i."""
        if self._size <= FEW_STATES and len(uniforms) > 1000:
            # The same walk as below, with all the searching done at once.
            edges, table = self._table
            pieces = np.searchsorted(edges, uniforms, side="right").tolist()
            return np.frombuffer(bytes([i := table[i][k] for k in pieces]), np.uint8).astype(int)
        visits, rows = [], self._rows
        for u in uniforms.tolist():
            thresholds, targets = rows[i] if i in rows else self[i]
            i = targets[bisect_right(thresholds, u)]
            visits.append(i)
        return np.array(visits, dtype=np.intp)

    def moves(self, i: int, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Return the wait before each of the next moves from i, and the state after it."""
        rates, after = self._rates_and_walk(i, rng.random(count))
        if not self.chain.continuous:
            return np.ones(count), after
        with np.errstate(divide="ignore"):  # a state with no way out lasts for ever
            return rng.standard_exponential(count) / rates, after

    def _rates_and_walk(self, i: int, uniforms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the exit rate of the state before each move, and the state after it."""
        after = self.walk(i, uniforms)
        return self.exit_rates[np.concatenate([[i], after[:-1]])], after


class LineJumps(Jumps):
    """Draws the same moves along a line of states, finding the rates of many states at once.

    An overloaded queue meets a new state at nearly every jump, so one at a time would be slow.
    """

    def __init__(self, chain: Chain | BirthDeath) -> None:
        super().__init__(chain)
        self._chance_of_death, self._known_exit_rates = array("d"), array("d")

    def _births_and_deaths(self, first: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the birth and the death rates of `count` states or more, from `first` on."""
        if isinstance(self.chain, Chain):
            floats = self.chain.weights.floats
            return np.append(floats.diagonal(1), 0), np.append(0, floats.diagonal(-1))
        form = self.chain.form
        # A user's function may fail in states that are never reached.
        with suppress(Exception), np.errstate(all="ignore"):
            if first:
                return form.up.floats(count, first), form.down.floats(count, first - 1)
            return form.up.floats(count), np.append(0, form.down.floats(count - 1))
        return np.zeros(count), np.zeros(count)

    def _learn_more_rates(self) -> None:
        known = len(self._known_exit_rates)
        births, deaths = self._births_and_deaths(known, min(max(64, known), 16_384))
        with np.errstate(all="ignore"):
            totals = births + deaths
            is_valid = (births >= 0) & (deaths >= 0) & (totals > 0) & (totals < math.inf)
            self._chance_of_death.frombytes(np.where(is_valid, deaths / totals, 0).tobytes())
            self._known_exit_rates.frombytes(np.where(is_valid, totals, 0).tobytes())

    def _rates_and_walk(self, i: int, uniforms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        start, chance, draws, visits = i, self._chance_of_death, uniforms.tolist(), [i]
        while len(visits) <= len(draws):
            try:
                visits.extend(
                    i := i - 1 if u < chance[i] else i + 1 for u in draws[len(visits) - 1 :]
                )
            except IndexError:  # it has passed the states whose rates are known
                self._learn_more_rates()
        path = np.array(visits, dtype=np.intp)
        rates = np.frombuffer(self._known_exit_rates)[path[:-1]]
        if rates.all():
            return rates, path[1:]
        # It met a state with no way out, or with a faulty rate, which the slow way will name.
        return super()._rates_and_walk(start, uniforms)

    def jumps_in_climb(self, i: int, time: float, most: int) -> float:
        """Return about how many jumps it makes in this time, or until it stops rising from i.

        It passes a state in a mean time of 1/(birth − death), so a few hundred states tell.
        A finite chain cannot climb for long, and gets 0.
        """
        if self._size < math.inf:
            return 0
        states = np.unique(np.geomspace(i + 1, i + 1 + most, 400).astype(int)).tolist()
        jumps = 0.0
        for low, high in pairwise(states):
            births, deaths = self._births_and_deaths((low + high) // 2, 1)
            birth, death = float(births[0]), float(deaths[0])
            if time <= 0 or not 0 <= 1.01 * death < birth < math.inf:
                break
            spent = min(time, (high - low) / (birth - death))
            time, jumps = time - spent, jumps + spent * (birth + death)
        return jumps


def jumps_of(chain: Chain | BirthDeath) -> Jumps:
    """Return whichever is quicker for a long run of this chain."""
    if not isinstance(chain, Chain):
        return LineJumps(chain)
    if not chain.continuous or len(chain.states) <= FEW_STATES:
        return Jumps(chain)
    floats = chain.weights.floats
    neighbours = np.count_nonzero(floats.diagonal(1)) + np.count_nonzero(floats.diagonal(-1))
    return LineJumps(chain) if neighbours == chain.weights.count else Jumps(chain)


class Walk(NamedTuple):
    """For each move: the wait before it, its two ends, and the number at each station after it."""

    waits: np.ndarray
    arrows: list[tuple[int, int]]
    counts: list[tuple[int, ...]]


class NetworkJumps:
    """Draws a network's moves. A state is the number of customers at each station."""

    def __init__(self, network: Network) -> None:
        self._plan = plan = network.plan
        self._population = network.population
        if names := symbols_of(plan.weights):
            raise ModelError(f"To run the network, give numbers for {listed(names)}.")
        self.rates = list(map(float, plan.service))
        self.entering = float(sum(plan.arrivals.values()))  # the rate from outside
        # From each station, and last from outside: thresholds, and where each leads.
        self.onward, arrows = [], plan.arrows
        for source in [*range(len(plan.names)), OUTSIDE]:
            out = {j: float(w) for (i, j), w in arrows.items() if i == source}
            edges = [passed / sum(out.values()) for passed in accumulate(out.values())]
            self.onward.append((edges[:-1], list(out)))

    def first(self, start: object = None) -> tuple[int, ...]:
        """Return the first state: by default empty, or if closed, all at the first station."""
        names = self._plan.names
        counts = [0] * len(names)
        if start is None:
            counts[0] = self._population or 0
        elif isinstance(start, Mapping):
            place = ByStation(names, range(len(names)))
            for name, count in start.items():
                counts[place[name]] = as_whole_number(count, f"The start at {name!r}")
        elif isinstance(start, Sequence | np.ndarray) and len(start) == len(names):
            counts = [as_whole_number(count, "A number in start") for count in start]
        else:
            raise ModelError(f"Give start as the number at each of {listed(names)}.")
        if self._population and sum(counts) != self._population:
            raise ModelError(
                f"start has {sum(counts)} customers, but the population is {self._population}."
            )
        return tuple(counts)

    def walk(self, start: Sequence[int], moves: int, rng: np.random.Generator) -> Walk:
        """Return the next moves from `start`. `clocks` are the rates of leaving each station."""
        counts, servers, rates = list(start), self._plan.servers, self.rates
        clocks = [mu * min(n, k) for mu, n, k in zip(rates, counts, servers, strict=True)]
        clocks.append(self.entering)  # so that OUTSIDE, which is −1, finds it
        totals, arrows, visited = [], [], []
        for u, v in rng.random((moves, 2)).tolist():
            edges = list(accumulate(clocks))
            source = bisect_right(edges, u * edges[-1])
            source = source if source < len(counts) else OUTSIDE
            thresholds, targets = self.onward[source]
            target = targets[bisect_right(thresholds, v)]
            for i, change in ((source, -1), (target, 1)):
                if i != OUTSIDE:
                    counts[i] += change
                    clocks[i] = rates[i] * min(counts[i], servers[i])
            totals.append(edges[-1])
            arrows.append((source, target))
            visited.append(tuple(counts))
        return Walk(rng.standard_exponential(moves) / totals, arrows, visited)

"""Running a network: the next move is whichever wins the race among arrivals and services."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from sojourn.errors import ModelError, listed, whole_number
from sojourn.notation.values import symbols_of

from ..networks.network import Network
from ..networks.routing import OUTSIDE, ByStation


class Walk(NamedTuple):
    """For each move: the wait before it, its two ends, and the number at each station after it."""

    waits: np.ndarray
    arrows: list[tuple[int, int]]
    counts: list[tuple[int, ...]]


class Traffic:
    """Draws a network's moves. A state is the number of customers at each station."""

    def __init__(self, network: Network) -> None:
        self._plan = plan = network.plan
        self._population = network.population
        if names := symbols_of(plan.weights):
            raise ModelError(f"To run the network, give numbers for {listed(names)}.")
        self.rates = list(map(float, plan.service))
        self.entering = float(sum(plan.arrivals.values()))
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
                counts[place[name]] = whole_number(count, f"The start at {name!r}")
        elif isinstance(start, Sequence | np.ndarray) and len(start) == len(names):
            counts = [whole_number(count, "A number in start") for count in start]
        else:
            raise ModelError(f"Give start as the number at each of {listed(names)}.")
        if self._population and sum(counts) != self._population:
            raise ModelError(
                f"start has {sum(counts)} customers, but the population is {self._population}."
            )
        return tuple(counts)

    def walk(self, start: Sequence[int], moves: int, rng: np.random.Generator) -> Walk:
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

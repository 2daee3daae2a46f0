"""The moves of a running chain. Python's simulator draws them, and the page acts them out.

The page asks for more from wherever its token is. By the Markov property that is one true path,
even when a slider has changed the chain on the way.
"""

import math
from typing import NotRequired, TypedDict

import numpy as np

from sojourn.errors import ModelError
from sojourn.models.chain import Chain

from ..networks.network import Network
from ..simulation.jumps import Jumps
from ..simulation.simulate import Seed, first_state, generator
from ..simulation.traffic import JointStates, Traffic
from .view import Setting

MOST_MOVES = 20_000


class Request(TypedDict):
    """With no `name`, the run is from the start."""

    id: int
    count: int
    name: NotRequired[str]
    position: NotRequired[int]


class Moves(TypedDict):
    id: int
    start: int
    waits: list[float | None]  # None is for ever
    positions: list[int]
    names: dict[int, str]
    routes: NotRequired[list[tuple[int, int]]]  # in a network, whose names are such as "1 0 2"
    pace: float  # a typical wait
    fault: str


class Runner:
    """`version` goes up whenever moves that were drawn earlier no longer fit the chain."""

    def __init__(self, seed: Seed = None) -> None:
        self.version, self._rng = 0, generator(seed)
        self._setting: Setting | None = None
        self._first: Setting | None = None
        self._jumps: Jumps | None = None
        self._joint = JointStates()
        self._pace = 0.0  # until there is a run

    def follow(self, setting: Setting | None) -> None:
        if setting is not self._setting and _rules(setting) != _rules(self._setting):
            self.version, self._jumps = self.version + 1, None
        self._setting = setting
        if self._first is None and setting and (setting.chain is not None or setting.network):
            self._first = setting

    def moves(self, request: Request) -> Moves:
        try:
            return self._moves(request)
        except ModelError as fault:
            return Moves(
                id=request["id"],
                start=0,
                waits=[],
                positions=[],
                names={},
                pace=1,
                fault=str(fault),
            )

    def _moves(self, request: Request) -> Moves:
        setting = self._setting
        if setting and setting.network and self._first:
            self._pace = self._pace or pace(self._first)
            return self._through(setting.network, setting.view.start, request)
        if setting is None or setting.chain is None or self._first is None:
            raise ModelError("There is no chain to run at this setting.")
        chain = setting.chain
        self._jumps = self._jumps or Jumps(chain, turned_away(setting))
        self._pace = self._pace or pace(self._first)
        start = self._start(request, setting)
        waits, after = self._jumps.moves(start, min(request["count"], MOST_MOVES), self._rng)
        visited = {start, *after.tolist()}
        return Moves(
            id=request["id"],
            start=start,
            waits=[wait if wait < math.inf else None for wait in waits.tolist()],
            positions=after.tolist(),
            names={i: str(chain.states[i] if isinstance(chain, Chain) else i) for i in visited},
            pace=self._pace,
            fault="",
        )

    def _through(self, network: Network, start: object, request: Request) -> Moves:
        """A slider may have changed the stations or the population. Then it begins again."""
        traffic, joint = Traffic(network), self._joint
        try:
            counts = traffic.first([int(n) for n in request["name"].split()])
        except (KeyError, ValueError):
            counts = traffic.first(start)
        walk = traffic.walk(counts, min(request["count"], MOST_MOVES), self._rng)
        first, *after = map(joint.position, [counts, *walk.counts])
        return Moves(
            id=request["id"],
            start=first,
            waits=walk.waits.tolist(),
            positions=after,
            names={i: " ".join(map(str, joint.states[i])) for i in (first, *after)},
            routes=walk.arrows,
            pace=self._pace,
            fault="",
        )

    def _start(self, request: Request, setting: Setting) -> int:
        """A slider may have taken the token's state away. A count then falls to the highest."""
        chain, name, position = setting.chain, request.get("name"), request.get("position", 0)
        assert chain is not None
        if name is not None and not isinstance(chain, Chain):
            return position
        if name is not None and isinstance(chain, Chain):
            last = len(chain.states) - 1
            if position <= last and str(chain.states[position]) == name:
                return position
            named = (i for i, state in enumerate(chain.states) if str(state) == name)
            if (found := next(named, last if name.isdigit() else None)) is not None:
                return found
        return first_state(chain, setting.view.start, self._rng)


def turned_away(setting: Setting) -> dict[int, float]:
    """Arrivals at a full queue change no state, but are worth seeing."""
    queue = setting.queue
    if queue is None or queue.last_state is None:
        return {}
    return {queue.last_state: queue.streams(queue.last_state) * float(queue.arrival)}


def _rules(setting: Setting | None) -> object:
    """Something that is equal for two settings only if they run alike."""
    if setting and setting.network:
        return setting.network.plan, setting.network.population
    if setting is None or not isinstance(setting.chain, Chain) or setting.chain.weights.count > 999:
        return setting
    chain = setting.chain
    return chain.continuous, chain.states, chain.weights.given, turned_away(setting)


def pace(setting: Setting) -> float:
    """From the first setting only, so that raising a rate is seen to speed the chain up."""
    chain = setting.chain
    if network := setting.network:
        served = (
            network.flows if setting.fault else [s.throughput for s in network.stations.values()]
        )
        return 1 / float(sum(served) + sum(network.plan.arrivals.values()))
    if chain is None or not chain.continuous:
        return 1
    states = chain.states[:200] if isinstance(chain, Chain) else range(16)
    rates = np.array([sum(chain.weights_from(i).values()) for i in range(len(states))])
    pi = np.array([setting.steady.get(state, 0) for state in states])
    busy = rates @ pi / pi.sum() if rates @ pi > 0 else rates.sum() / max(1, (rates > 0).sum())
    return float(1 / busy) if busy else 1

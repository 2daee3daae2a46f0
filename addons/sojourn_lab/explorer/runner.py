"""The moves of a running chain. Python's simulator draws them, and the page acts them out.

The page asks for more from wherever its token is. By the Markov property that is one true path,
even when a slider has changed the chain on the way.
"""

import math
from functools import cached_property
from typing import NotRequired, TypedDict

import numpy as np

from sojourn.errors import ModelError
from sojourn.models.chain import Chain

from ..simulation.jumps import Jumps, NetworkJumps
from ..simulation.simulate import Seed, first_state, random_generator
from .view import Snapshot

MAX_MOVES = 20_000


class Request(TypedDict):
    """The page's request for `count` moves. With no `name` of a state, they are from the start."""

    id: int
    count: int
    name: NotRequired[str]
    position: NotRequired[int]


class Moves(TypedDict):
    """The reply: the wait before each move, and the position after it."""

    id: int
    start: int
    waits: list[float | None]  # None is for ever
    positions: list[int]
    names: dict[int, str]
    routes: NotRequired[list[tuple[int, int]]]  # in a network, whose names are such as "1 0 2"
    pace: float  # a typical wait
    fault: str


class Runner:
    """Draws the moves that the page asks for.

    `version` goes up whenever moves that were drawn earlier no longer fit the chain.
    """

    def __init__(self, seed: Seed = None) -> None:
        self.version, self._rng = 0, random_generator(seed)
        self._snapshot: Snapshot | None = None
        self._first_snapshot: Snapshot | None = None
        self._jumps: Jumps | None = None
        self._positions: dict[tuple[int, ...], int] = {}  # of a network's states, as first met

    @cached_property
    def _pace(self) -> float:
        """The typical wait at the first setting, so that raising a rate is seen to speed it up."""
        assert self._first_snapshot
        return typical_wait(self._first_snapshot)

    def set_snapshot(self, snapshot: Snapshot | None) -> None:
        if snapshot is not self._snapshot and _dynamics(snapshot) != _dynamics(self._snapshot):
            self.version, self._jumps = self.version + 1, None
        self._snapshot = snapshot
        if self._first_snapshot is None and snapshot and (snapshot.chain or snapshot.network):
            self._first_snapshot = snapshot

    def moves(self, request: Request) -> Moves:
        """Return the next moves, or none and the reason why."""
        snapshot, count = self._snapshot, min(request["count"], MAX_MOVES)
        moves = Moves(id=request["id"], start=0, waits=[], positions=[], names={}, pace=1, fault="")
        try:
            if snapshot and snapshot.network:
                traffic = NetworkJumps(snapshot.network)
                start = _network_start(traffic, snapshot, request)
                walk = traffic.walk(start, count, self._rng)
                waits, moves["routes"] = walk.waits, walk.arrows
                states = [start, *walk.counts]
                path = [self._positions.setdefault(state, len(self._positions)) for state in states]
                names = {self._positions[state]: " ".join(map(str, state)) for state in states}
            elif snapshot and snapshot.chain:
                self._jumps = self._jumps or Jumps(snapshot.chain, turned_away_rates(snapshot))
                first = _resumed_position(snapshot.finite, request)
                if first is None:
                    first = first_state(snapshot.chain, snapshot.view.start, self._rng)
                waits, after = self._jumps.moves(first, count, self._rng)
                path, finite = [first, *after.tolist()], snapshot.finite
                names = {i: str(finite.states[i] if finite else i) for i in set(path)}
            else:
                raise ModelError("There is no chain to run at this setting.")
            moves["pace"] = self._pace
        except ModelError as fault:
            return moves | {"fault": str(fault)}
        moves["waits"] = [wait if wait < math.inf else None for wait in waits.tolist()]
        return moves | {"start": path[0], "positions": path[1:], "names": names}


def _network_start(traffic: NetworkJumps, snapshot: Snapshot, request: Request) -> tuple[int, ...]:
    """Return the state that the run has reached, or the start if a slider has ruled that out."""
    try:
        return traffic.first([int(n) for n in request["name"].split()])
    except (KeyError, ValueError):
        return traffic.first(snapshot.view.start)


def _resumed_position(finite: Chain | None, request: Request) -> int | None:
    """Return the position from which a run goes on, or None if it must begin again.

    A slider may have taken the token's state away. A count then falls to the highest.
    """
    name, position = request.get("name"), request.get("position", 0)
    if name is None:
        return None
    if finite is None or (position < len(finite.states) and str(finite.states[position]) == name):
        return position
    named = (i for i, state in enumerate(finite.states) if str(state) == name)
    return next(named, len(finite.states) - 1 if name.isdigit() else None)


def turned_away_rates(snapshot: Snapshot) -> dict[int, float]:
    """Return the rate of arrivals at a full queue, which change no state but are worth seeing."""
    queue = snapshot.queue
    if queue is None or queue.last_state is None:
        return {}
    return {queue.last_state: queue.streams(queue.last_state) * float(queue.arrival)}


def _dynamics(snapshot: Snapshot | None) -> object:
    """Return something that is equal for two settings only if they run alike."""
    if snapshot and snapshot.network:
        return snapshot.network.plan, snapshot.network.population
    if snapshot is None or snapshot.finite is None or snapshot.finite.weights.count > 999:
        return snapshot  # equal only to itself: there is no quick comparison
    chain = snapshot.finite
    return chain.continuous, chain.states, chain.weights.given, turned_away_rates(snapshot)


def typical_wait(snapshot: Snapshot) -> float:
    """Return a typical wait between moves."""
    chain = snapshot.chain
    if network := snapshot.network:
        served = network.flows
        if not snapshot.fault:
            served = [station.throughput for station in network.stations.values()]
        return 1 / float(sum(served) + sum(network.plan.arrivals.values()))
    if chain is None or not chain.continuous:
        return 1
    states = snapshot.finite.states[:200] if snapshot.finite else range(16)
    rates = np.array([sum(chain.weights_from(i).values()) for i in range(len(states))])
    pi = np.array([snapshot.steady.get(state, 0) for state in states])
    if rates @ pi > 0:
        return float(1 / (rates @ pi / pi.sum()))
    # There are no moves in the long run, so average over the states that have some.
    return float(1 / (rates.sum() / np.count_nonzero(rates))) if rates.any() else 1

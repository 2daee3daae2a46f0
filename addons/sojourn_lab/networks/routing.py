"""A network's stations and routes: reading them, checking them, and the traffic equations."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np

from sojourn.errors import ModelError, as_whole_number, listed, too_big_error
from sojourn.models.states import PerPair, PerState, State, UnknownState
from sojourn.notation.formulas import read_positive
from sojourn.notation.text import in_full
from sojourn.notation.values import (
    Weight,
    WeightLike,
    fraction,
    is_formula,
    is_negative,
    symbols_of,
    to_sympy,
    unify_symbols,
)
from sojourn.solve import dense

Routes = dict[tuple[int, int], Weight]  # by the positions of the two stations

ROUNDING = 1e-12  # as in probabilities that were divided by their sum in floats
MAX_STATIONS = 500
OUTSIDE = -1  # in place of a station's position
K = TypeVar("K")
T = TypeVar("T")

_EXAMPLES = {
    "service": "{'desk': 12, 'doctor': 5}",
    "routing": "{('desk', 'doctor'): 1}",
    "arrivals": "{'desk': 6}",
    "servers": "{'doctor': 2}",
}


class Plan(NamedTuple):
    """A network by position, in fractions or formulas. Routes and arrivals of 0 are left out."""

    names: tuple[State, ...]
    service: list[Weight]  # the rate of one server
    servers: list[float]
    routes: Routes
    exits: list[Weight]  # the chance of leaving after each station
    arrivals: dict[int, Weight]
    used: list[int]  # the stations that have customers in the long run

    @property
    def weights(self) -> list[Weight]:
        return [*self.service, *self.routes.values(), *self.arrivals.values()]

    @property
    def arrows(self) -> Routes:
        """The arrivals, with their rates, and then the routes and exits."""
        arriving = {(OUTSIDE, j): rate for j, rate in self.arrivals.items()}
        leaving = {(i, OUTSIDE): chance for i, chance in enumerate(self.exits) if chance != 0}
        return arriving | self.routes | leaving


class ByStation(Mapping[State, T]):
    """A value for each station. Asked for another, it says which there are."""

    def __init__(self, names: Sequence[State], values: Sequence[T]) -> None:
        self._values = dict(zip(names, values, strict=True))

    def __getitem__(self, name: State) -> T:
        try:
            return self._values[name]
        except (KeyError, TypeError):
            raise UnknownState(
                f"There is no station {name!r}. Those with a service rate are {listed(self)}."
            ) from None

    def __iter__(self) -> Iterator[State]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return "\n\n".join(f"{name}\n{value!r}" for name, value in self.items())


def _with_exits(routes: Routes, names: Sequence[State]) -> tuple[Routes, list[Weight]]:
    """Return the routes, and each station's chance of leaving. A row that is nearly 1 is made 1."""
    totals: list[Weight] = [Fraction(0)] * len(names)
    for (i, _), chance in routes.items():
        totals[i] += chance
    totals = [to_sympy(total).cancel() if is_formula(total) else total for total in totals]
    full = {i for i, t in enumerate(totals) if not is_formula(t) and abs(float(t) - 1) < ROUNDING}
    exits = [Fraction(0) if i in full else 1 - total for i, total in enumerate(totals)]
    for name, total, chance in zip(names, totals, exits, strict=True):
        if is_negative(chance):
            raise ModelError(
                f"The routing out of {name!r} adds up to {in_full(total)}, which is more than 1. "
                "Each entry is the probability of going there next."
            )
    return {(i, j): p / totals[i] if i in full else p for (i, j), p in routes.items()}, exits


def _adjacency(routes: Routes, size: int) -> np.ndarray:
    links = np.zeros((size, size))
    for ends in routes:
        links[ends] = 1
    return links


def _leading_to(goals: Iterable[int], links: np.ndarray) -> set[int]:
    """Return the stations from which any of the goals can be reached."""
    from sojourn.solve import graph  # networkx is slow to load

    is_goal = np.isin(range(len(links)), list(goals))
    return set(np.flatnonzero(graph.can_reach(links, is_goal, np.zeros_like(is_goal))).tolist())


def _used_if_open(
    routes: Routes, exits: list[Weight], entries: Iterable[int], names: Sequence[State]
) -> list[int]:
    """Return the stations that customers reach. All of them must have a way out."""
    links = _adjacency(routes, len(names))
    used = _leading_to(entries, links.T)
    leaving = _leading_to((i for i, p in enumerate(exits) if p != 0), links)
    if trapped := [names[i] for i in sorted(used - leaving)]:
        raise ModelError(
            f"Customers who reach {listed(trapped)} can never leave, so they pile up without "
            "limit. What is not routed leaves, so make a station's routing add up to less than 1. "
            "Or, for a closed network, give a population in place of arrivals."
        )
    return sorted(used)


def _used_if_closed(routes: Routes, exits: list[Weight], names: Sequence[State]) -> list[int]:
    """Return the stations that customers keep coming back to. They must make one circuit."""
    from sojourn.solve import graph

    for name, chance in zip(names, exits, strict=True):
        if chance != 0:
            raise ModelError(
                f"The routing out of {name!r} adds up to {in_full(1 - chance)}. Nobody leaves a "
                "closed network, so it must be 1. For thirds and the like, write '1/3'."
            )
    links = _adjacency(routes, len(names))
    circuit = min((part.tolist() for part, is_closed in graph.classes(links) if is_closed), key=len)
    if apart := set(range(len(names))) - _leading_to(circuit, links):
        ours, others = (listed(names[i] for i in sorted(part)) for part in (circuit, apart))
        raise ModelError(
            f"No customer can pass between {ours} and {others}, so the long run depends on where "
            "they start. Make each part a network of its own."
        )
    return sorted(circuit)


def float_traffic(
    routes: Routes, exits: list[Weight], sources: Mapping[int, Weight], used: Collection[int]
) -> np.ndarray:
    """Return the flow through each station: its source, and what the others in use send it."""
    inside, size = sorted(used), len(exits)
    moves, leaving = np.zeros((size, size)), np.array(exits, float)
    inflow, flows = np.zeros(size), np.zeros(size)
    for (i, j), chance in routes.items():
        if j not in used:
            leaving[i] += chance
        elif i != j:
            moves[i, j] = chance
    inflow[list(sources)] = list(sources.values())
    if inside:
        visits = dense.time_spent(moves[np.ix_(inside, inside)], leaving[inside])
        flows[inside] = inflow[inside] @ visits
    return flows


def exact_traffic(
    routes: Routes, exits: list[Weight], sources: Mapping[int, Weight], used: Collection[int]
) -> np.ndarray:
    """Return the same flows as `float_traffic`, in fractions and symbols."""
    from sojourn.solve import exact

    size, inside = len(exits), sorted(used)
    # Fractions from arbitrary floats grow so long that a few dozen stations would take minutes.
    bits = max((getattr(p, "denominator", 1).bit_length() for p in routes.values()), default=0)
    if len(routes) * (size * bits) ** 2 > 1e9:
        raise too_big_error(f"for these {size} stations")
    arrows = {ends: to_sympy(chance) for ends, chance in routes.items()}
    arrows |= {(i, size): to_sympy(chance) for i, chance in enumerate(exits) if chance != 0}
    flows = np.full(size, to_sympy(0))
    inflow = np.array([to_sympy(sources.get(i, 0)) for i in inside])
    if inside:
        flows[inside] = exact.accumulated(arrows, np.isin(range(size + 1), inside), inflow, True)
    return flows


def _checked_dict(given: Mapping[K, T] | None, argument: str) -> Mapping[K, T]:
    if given is not None and not isinstance(given, Mapping):
        raise ModelError(f"Give {argument} as a dictionary, such as {_EXAMPLES[argument]}.")
    return given or {}


def _read_exactly(value: object, what: str, or_zero: bool = True) -> Weight:
    """Return a weight with decimals as fractions, so that 0.1, 0.2 and 0.7 add up to 1."""
    weight = read_positive(value, what, or_zero)
    return fraction(weight) if isinstance(weight, float | int) else weight


def read_plan(
    service: PerState[WeightLike],
    routing: PerPair[WeightLike] | None,
    arrivals: PerState[WeightLike] | None,
    servers: PerState[float] | None,
) -> Plan:
    """Return the plan of a network, after checking it. With no `arrivals`, it is closed."""
    names = tuple(_checked_dict(service, "service"))
    if not 0 < len(names) <= MAX_STATIONS:
        raise ModelError(f"service has {len(names):,} stations. Give from 1 to {MAX_STATIONS}.")
    position = ByStation(names, range(len(names)))
    rates = [_read_exactly(service[n], f"The service rate of {n!r}", or_zero=False) for n in names]
    counts: list[float] = [1] * len(names)
    for name, k in _checked_dict(servers, "servers").items():
        counts[position[name]] = k if k == math.inf else as_whole_number(k, f"servers[{name!r}]", 1)
    entering = {
        position[name]: _read_exactly(rate, f"The arrival rate at {name!r}")
        for name, rate in _checked_dict(arrivals, "arrivals").items()
    }
    routes: Routes = {}
    for ends, chance in _checked_dict(routing, "routing").items():
        if not isinstance(ends, tuple) or len(ends) != 2:
            raise ModelError(f"routing has the key {ends!r}. Use pairs: {_EXAMPLES['routing']}.")
        what = f"The routing from {ends[0]!r} to {ends[1]!r}"
        routes[position[ends[0]], position[ends[1]]] = _read_exactly(chance, what)

    symbols = symbols_of([*rates, *entering.values(), *routes.values()])
    rates = [unify_symbols(rate, symbols) for rate in rates]
    entering = {i: unify_symbols(rate, symbols) for i, rate in entering.items() if rate != 0}
    routes = {ends: unify_symbols(p, symbols) for ends, p in routes.items() if p != 0}
    routes, exits = _with_exits(routes, names)
    if arrivals and not entering:
        raise ModelError("Every arrival rate is 0, so the network stays empty. Raise one.")
    if arrivals:
        used = _used_if_open(routes, exits, entering, names)
    else:
        used = _used_if_closed(routes, exits, names)
    return Plan(names, rates, counts, routes, exits, entering, used)

"""Reading a network's arguments into its plan, in which a station is known by its position."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from ..errors import ModelError, listed, whole_number
from ..notation.reading import read_positive
from ..notation.values import Weight, WeightLike, fraction, symbols_of, unified
from .routing import Routes, closed_part, open_part, with_exits
from .states import PerPair, PerState, State, UnknownState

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
    """Its numbers are fractions or formulas. Routes and arrivals of 0 are left out."""

    names: tuple[State, ...]
    service: list[Weight]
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


def _entries(given: Mapping[K, T] | None, argument: str) -> Mapping[K, T]:
    if given is not None and not isinstance(given, Mapping):
        raise ModelError(f"Give {argument} as a dictionary, such as {_EXAMPLES[argument]}.")
    return given or {}


def _unrounded(value: object, what: str, or_zero: bool = True) -> Weight:
    """So that 0.1, 0.2 and 0.7 add up to 1."""
    weight = read_positive(value, what, or_zero)
    return fraction(weight) if isinstance(weight, float | int) else weight


def read_plan(
    service: PerState[WeightLike],
    routing: PerPair[WeightLike] | None,
    arrivals: PerState[WeightLike] | None,
    servers: PerState[float] | None,
) -> Plan:
    """With no `arrivals`, it is closed."""
    names = tuple(_entries(service, "service"))
    if not 0 < len(names) <= MAX_STATIONS:
        raise ModelError(f"service has {len(names):,} stations. Give from 1 to {MAX_STATIONS}.")
    place = ByStation(names, range(len(names)))
    rates = [_unrounded(service[name], f"The service rate of {name!r}", False) for name in names]
    counts: list[float] = [1] * len(names)
    for name, k in _entries(servers, "servers").items():
        counts[place[name]] = k if k == math.inf else whole_number(k, f"servers[{name!r}]", 1)
    entering = {
        place[name]: _unrounded(rate, f"The arrival rate at {name!r}")
        for name, rate in _entries(arrivals, "arrivals").items()
    }
    routes: Routes = {}
    for ends, chance in _entries(routing, "routing").items():
        if not isinstance(ends, tuple) or len(ends) != 2:
            raise ModelError(f"routing has the key {ends!r}. Use pairs: {_EXAMPLES['routing']}.")
        what = f"The routing from {ends[0]!r} to {ends[1]!r}"
        routes[place[ends[0]], place[ends[1]]] = _unrounded(chance, what)

    symbols = symbols_of([*rates, *entering.values(), *routes.values()])
    rates = [unified(rate, symbols) for rate in rates]
    entering = {i: unified(rate, symbols) for i, rate in entering.items() if rate != 0}
    routes, exits = with_exits({e: unified(p, symbols) for e, p in routes.items() if p != 0}, names)
    if arrivals and not entering:
        raise ModelError("Every arrival rate is 0, so the network stays empty. Raise one.")
    used = (
        open_part(routes, exits, entering, names) if arrivals else closed_part(routes, exits, names)
    )
    return Plan(names, rates, counts, routes, exits, entering, used)

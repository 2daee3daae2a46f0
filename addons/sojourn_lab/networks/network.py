"""Networks of queues: open ones, which customers enter and leave, and closed ones."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Self

from sojourn.errors import ModelError, Unstable, as_whole_number, listed
from sojourn.models.questions import SuggestsAttributes
from sojourn.models.queue import Queue
from sojourn.models.states import PerPair, PerState, State
from sojourn.notation.text import ShownAsTable, Table, as_text
from sojourn.notation.values import (
    Number,
    Weight,
    WeightLike,
    is_formula,
    is_negative,
    simplified,
    to_sympy,
)

from . import convolution
from .routing import ROUNDING, ByStation, exact_traffic, float_traffic, read_plan

if TYPE_CHECKING:
    from sojourn.drawing.scene import Scene


@dataclass(frozen=True, repr=False)
class Station(ShownAsTable):
    """A station's long-run measures. `W` and `Wq` are for one visit, and `utilization` a server."""

    L: Number
    W: Number
    throughput: Number
    utilization: Number
    Lq: Number
    Wq: Number

    def _table(self) -> Table:
        return Table(["measure", "value"], vars(self).items())


class Network(SuggestsAttributes, ShownAsTable):
    """A network of stations with exponential service, each with one line and unlimited room.

    Args:
        service: For each station, the rate of one server.
        routing: For each pair (from, to), the probability. Whoever is not routed leaves.
        arrivals: For an open network, each station's rate of Poisson arrivals from outside.
        servers: For any station with more than one, how many. It may be `math.inf`.
        population: For a closed network, the number of customers.
        exact: Whether answers are fractions, and not floats.

    >>> Network({"desk": 12, "doctor": 8}, {("desk", "doctor"): 1}, {"desk": 6}, exact=True).W
    2/3
    """

    def __init__(
        self,
        service: PerState[WeightLike],
        routing: PerPair[WeightLike] | None = None,
        arrivals: PerState[WeightLike] | None = None,
        servers: PerState[float] | None = None,
        *,
        population: int | None = None,
        exact: bool = False,
    ) -> None:
        if bool(arrivals) == (population is not None):
            message = "Give arrivals for an open network, or a population for a closed one"
            raise ModelError(f"{message}, but not both." if arrivals else f"{message}.")
        self.population = None if arrivals else as_whole_number(population, "population", 1)
        self.plan = read_plan(service, routing, arrivals, servers)
        self._is_exact = exact or any(map(is_formula, self.plan.weights))

    def exactly(self) -> Self:
        """Return the same network, with exact answers."""
        same = super().__new__(type(self))
        vars(same).update(plan=self.plan, population=self.population, _is_exact=True)
        return same

    def _scene_(self) -> Scene:
        from ..pictures.floor_plan import floor_plan

        return floor_plan(self.plan).scene._replace(is_a_row=True)

    def _number(self, weight: Weight) -> Number:
        """Return a weight as this network's kind of answer: exact, or a float."""
        return simplified(to_sympy(weight) if self._is_exact else float(weight))

    @cached_property
    def flows(self) -> list[Number]:
        """The solution of the traffic equations. If closed, the first station in use has 1."""
        plan = self.plan
        if plan.arrivals:
            return self._solve_traffic(plan.arrivals, plan.used)
        first, *others = plan.used
        sent = {j: chance for (i, j), chance in plan.routes.items() if i == first}
        flows = self._solve_traffic(sent, others)
        flows[first] = self._number(1)
        return flows

    def _solve_traffic(self, sources: Mapping[int, Weight], stations: list[int]) -> list[Number]:
        solve = exact_traffic if self._is_exact else float_traffic
        return solve(self.plan.routes, self.plan.exits, sources, stations).tolist()

    @cached_property
    def _arrival_rates(self) -> list[Number]:
        """The rate at which customers reach each station of an open network, in the long run.

        These are the `flows`, except that an overloaded station passes on only what it can serve.
        Each round can only clear stations of suspicion (Goodman and Massey's method).
        """
        plan, rates, suspects = self.plan, self.flows, set[int]()
        if any(map(is_formula, plan.weights)):
            return rates
        while (overloaded := self._overloaded(rates)) != suspects:
            suspects = overloaded
            capacity = {i: plan.service[i] * int(plan.servers[i]) for i in overloaded}
            coping = [i for i in plan.used if i not in overloaded]
            served = (
                dict(enumerate(self._solve_traffic(self._inflows(capacity), coping))) | capacity
            )
            inflows = self._inflows(served)
            rates = [self._number(inflows.get(i, 0)) for i in range(len(plan.names))]
        return rates

    def _inflows(self, served: Mapping[int, Weight]) -> dict[int, Weight]:
        """Return each station's inflow: from outside, and from those that serve at these rates."""
        inflows = dict(self.plan.arrivals)
        for (i, j), chance in self.plan.routes.items():
            inflows[j] = inflows.get(j, 0) + served.get(i, 0) * chance
        return inflows

    def _overloaded(self, flows: list[Number]) -> set[int]:
        slack = 0 if self._is_exact else ROUNDING
        spare = [1 - load - slack for load in self._loads(flows)]
        return {i for i, left in enumerate(spare) if left == 0 or is_negative(left)}

    @cached_property
    def _service_rates(self) -> list[Number]:
        return list(map(self._number, self.plan.service))

    def _loads(self, flows: list[Number]) -> list[Number]:
        stations = zip(flows, self._service_rates, self.plan.servers, strict=True)
        return [self._number(0 if k == math.inf else flow / mu / k) for flow, mu, k in stations]

    @property
    def loads(self) -> list[Number]:
        """Each station's utilization. One that is sent more than it can serve has over 1."""
        if self.population is None:
            return self._loads(self._arrival_rates)
        return [station.utilization for station in self.stations.values()]

    def _require_steady_state(self) -> None:
        plan, loads = self.plan, self.loads
        overloaded = sorted(self._overloaded(self._arrival_rates))
        if not overloaded:
            return
        i = max(overloaded, key=lambda j: math.inf if is_formula(loads[j]) else float(loads[j]))
        others = listed(plan.names[j] for j in overloaded if j != i)
        also = f" The same goes for {others}." if others else ""
        needed, actual = as_text(self.flows[i]), as_text(self._arrival_rates[i])
        held_up = "" if actual == needed else f" With some held up, they reach it at rate {actual}."
        raise Unstable(
            f"There is no steady state: {plan.names[i]!r} would have to serve customers at rate "
            f"{needed} and can manage {as_text(self._service_rates[i] * plan.servers[i])} at most."
            f"{held_up} Add a server there, speed it up, or send it less.{also}"
        )

    def _waits_and_flows(self) -> tuple[list[Number], list[Number]]:
        """Return each station's mean wait in a visit, and its throughput."""
        flows, rates, servers = self.flows, self._service_rates, self.plan.servers
        if self.population is None:
            self._require_steady_state()
            queues = zip(flows, rates, servers, strict=True)
            return [Queue(*queue, exact=self._is_exact).Wq for queue in queues], flows
        demands = [flow / mu for flow, mu in zip(flows, rates, strict=True)]
        services = convolution.services_waited(demands, servers, self.population)
        waits = [count / mu for count, mu in zip(services, rates, strict=True)]
        # By Little's law, over one round of the network.
        one_round = self._number(sum(d * (1 + n) for d, n in zip(demands, services, strict=True)))
        return waits, [self.population * visits / one_round for visits in flows]

    @cached_property
    def stations(self) -> Mapping[State, Station]:
        """Each station's `L`, `W`, `throughput`, `utilization`, `Lq` and `Wq`."""
        (waits, flows), found = self._waits_and_flows(), []
        for Wq, X, load, mu in zip(
            waits, flows, self._loads(flows), self._service_rates, strict=True
        ):
            W = Wq + 1 / mu
            found.append(Station(*map(self._number, (X * W, W, X, load, X * Wq, Wq))))
        return ByStation(self.plan.names, found)

    @property
    def L(self) -> Number:
        """The mean number in the whole network."""
        return self._number(self.population or sum(s.L for s in self.stations.values()))

    @property
    def W(self) -> Number:
        """The mean time from entering an open network to leaving it, with all its visits."""
        if self.population:
            raise ModelError(
                "Nobody leaves a closed network, so it has no W as a whole. Each station has one, "
                "and the mean time between visits to a station is population / its throughput."
            )
        return self._number(self.L / self._number(sum(self.plan.arrivals.values())))

    def _advice(self, name: str) -> str:
        measures = ", ".join(field.name for field in fields(Station))
        return f"A network has L and W, and each of net.stations[name] has {measures}."

    def _table(self) -> Table:
        kind = f"A closed network of {self.population:,}" if self.population else "An open network"
        try:
            rows = [
                [name, s.L, s.W, s.throughput, s.utilization] for name, s in self.stations.items()
            ]
        except ModelError as no_answer:
            return Table([kind], [], str(no_answer))
        note = f"{kind}."
        if not self.population:
            note += f" In all, L = {as_text(self.L)} and W = {as_text(self.W)}."
        headings = ["station", "L", "W (a visit)", "throughput", "utilization"]
        return Table(headings, rows, note)

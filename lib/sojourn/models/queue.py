"""Queues with Poisson arrivals and exponential service, and their long-run measures."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..errors import ModelError, whole_number
from ..solve import steady
from . import weights
from .continuous import CTMC
from .tables import ShownAsTable, Table

MAX_STATES, MAX_SERVERS_IN_CHAIN = 5_000_000, 10_000

MEANINGS = {
    "L": "mean number in the system",
    "Lq": "mean number waiting",
    "W": "mean time in the system",
    "Wq": "mean time waiting",
    "throughput": "customers served per unit of time",
    "utilization": "share of time a server is busy",
    "p0": "share of time the system is empty",
    "blocking": "share of arrivals turned away",
    "p_wait": "share of arrivals admitted but made to wait",
}


class _Totals(NamedTuple):
    busy: Any
    waiting: Any
    blocking: Any
    p_wait: Any


@dataclass(frozen=True, repr=False)
class Queue(ShownAsTable):
    """A queue. `arrival` and `service` are rates; `service` is that of one server.

    Room is unlimited unless you give `waiting_places`, or `capacity`, which counts those in
    service too. With a `population`, `arrival` is the rate for each idle source.

    >>> Queue(arrival=2, service=3, waiting_places=3, exact=True).W
    131/195
    """

    arrival: Any
    service: Any
    servers: Any = 1
    _: KW_ONLY
    waiting_places: Any = None
    capacity: Any = None
    population: Any = None
    exact: bool = False

    def __post_init__(self) -> None:
        fields = vars(self)
        for name in ("arrival", "service"):
            fields[name] = weights.read_positive(
                fields[name], f"The {name} rate", name == "arrival"
            )
        if self.waiting_places is not None and self.capacity is not None:
            raise ModelError(
                "Give waiting_places or capacity, not both. Capacity counts the customers in "
                "service too: capacity = servers + waiting_places."
            )
        named_servers = isinstance(self.servers, str) or weights.is_formula(self.servers)
        if named_servers and getattr(weights.read(self.servers, "servers"), "is_Symbol", False):
            fields["servers"] = weights.read(self.servers, "servers")
            if (self.waiting_places, self.capacity, self.population) != (None, None, None):
                raise ModelError("With limited room or population, give a number for servers.")
        elif self.servers != math.inf:
            fields["servers"] = whole_number(self.servers, "servers", 1)
        for name, least in (("waiting_places", 0), ("capacity", 1), ("population", 1)):
            if fields[name] is not None:
                unlimited = fields[name] == math.inf and name != "population"
                fields[name] = None if unlimited else whole_number(fields[name], name, least)
        if self.capacity is not None and self.capacity < self.servers < math.inf:
            raise ModelError(
                f"capacity is {self.capacity}, which is less than the {self.servers} servers. "
                "Capacity counts those in service too; you may mean waiting_places."
            )
        if not self._in_symbols(self.servers):
            largest = self.servers if self._most == math.inf else self._most
            if MAX_STATES < largest < math.inf:
                raise ModelError(
                    f"This queue needs {largest:,} states, and the limit is {MAX_STATES:,}. "
                    "Leave the room unlimited, or use servers=math.inf."
                )

    @staticmethod
    def _in_symbols(*values: Any) -> bool:
        return any(map(weights.is_formula, values))

    @cached_property
    def _is_exact(self) -> bool:
        return self.exact or self._in_symbols(self.arrival, self.service, self.servers)

    @cached_property
    def _rates(self) -> tuple[Any, Any]:
        number: Any = weights.exactly if self._is_exact else float
        symbols = weights.symbols_of([self.arrival, self.service])
        return tuple(number(weights.unified(r, symbols)) for r in (self.arrival, self.service))

    @cached_property
    def _most(self) -> Any:
        """The largest number of customers that there can be."""
        room = self.capacity if self.waiting_places is None else self.servers + self.waiting_places
        return min(limit for limit in (room, self.population, math.inf) if limit is not None)

    def _multiples(self, last: int) -> tuple[np.ndarray, np.ndarray]:
        """In each state up to `last`: the number of arrival streams, and of busy servers."""
        n = np.arange(last + 1)
        streams = np.ones_like(n) if self.population is None else self.population - n
        return streams, np.minimum(n, min(self.servers, last))

    def chain(self) -> Any:
        """The number of customers as a chain: a `CTMC`, or a `BirthDeath` if it has no limit."""
        if self._in_symbols(self.servers):
            raise ModelError("To build the chain, give a number for servers.")
        symbolic = self._in_symbols(self.arrival, self.service)
        if self._most < math.inf:
            streams, busy = (multiples.tolist() for multiples in self._multiples(self._most))
            lam, mu = (
                self._rates if symbolic else map(weights.fraction, (self.arrival, self.service))
            )
            if self._most > 1000 and not symbolic:
                lam, mu = float(lam), float(mu)
            chain = CTMC.birth_death([k * lam for k in streams[:-1]], [k * mu for k in busy[1:]])
            if not symbolic and self._most <= 60:
                chain._formulas = {
                    (i, j): weights.read(f"{streams[i]}λ" if j > i else f"{busy[i]}μ", "")
                    for i, j in chain._weights
                }
            return chain
        if MAX_SERVERS_IN_CHAIN < self.servers < math.inf:
            raise ModelError(
                f"The limit for this queue's chain is {MAX_SERVERS_IN_CHAIN:,} servers. "
                "Its measures still work, or use servers=math.inf."
            )
        from .infinite import BirthDeath

        lam, mu = self._rates if symbolic else (weights.read(name, "") for name in "λμ")
        busy = [weights.read("n", "")] if self.servers == math.inf else range(1, self.servers + 1)
        endless = BirthDeath(lam, [k * mu for k in busy])
        return endless if symbolic else endless.at(lam=self.arrival, mu=self.service)

    def _check_exact_size(self, state: int) -> None:
        if self._is_exact:
            from ..solve.exact import MAX_LINE, too_big

            if state >= MAX_LINE:
                raise too_big(f"for {state:,} customers")

    def _finite(self, last: int) -> np.ndarray:
        """π of this queue if it had room for `last` customers."""
        (lam, mu), (streams, busy) = self._rates, self._multiples(last)
        if not self._is_exact:
            return steady.product_form(lam * streams[:-1], mu * busy[1:])
        self._check_exact_size(last)
        chain = CTMC.birth_death(lam * streams[:-1].astype(object), mu * busy[1:].astype(object))
        return np.asarray(chain.steady_state(exact=True))

    @cached_property
    def _spare(self) -> Any:
        """1 − ρ for unlimited room, worked out exactly because it decides stability."""
        symbolic = self._in_symbols(self.arrival, self.service, self.servers)
        lam, mu = self._rates if symbolic else map(weights.fraction, (self.arrival, self.service))
        spare = 1 - lam / (self.servers * mu)
        if spare == 0 or weights.is_negative(spare):
            most = "μ" if self.servers == 1 else f"{self.servers}μ"
            lam, total = (
                weights.as_text(r) for r in (self._rates[0], self._rates[1] * self.servers)
            )
            raise ModelError(
                f"There is no steady state, since λ ≥ {most}: customers arrive at rate {lam} and "
                f"can be served at rate {total} at most, so the line grows without limit. "
                "Add a server, speed up service, or limit the room."
            )
        return weights.exactly(spare) if self._is_exact else float(spare)

    @cached_property
    def _head(self) -> np.ndarray:
        """π for every state, or with unlimited room up to the state where all servers are busy."""
        if self._most < math.inf:
            return self._finite(self._most)
        spare, head = self._spare, self._finite(self.servers)
        return head / (1 + head[-1] * self._load / self.servers / spare)  # a geometric tail

    @property
    def _load(self) -> Any:
        return self._rates[0] / self._rates[1]

    def _poisson_term(self, n: Any) -> Any:
        import sympy

        return self._load**n / sympy.factorial(n)

    def probability(self, n: int) -> Any:
        """The long-run share of time with exactly n customers in the system."""
        n = whole_number(n, "The number of customers")
        if n > self._most:
            return self._result(0)
        self._check_exact_size(n)
        if self._in_symbols(self.servers):
            if n:
                raise ModelError("For the probability of a given state, give a number for servers.")
            import sympy

            i, k = sympy.Symbol("n"), self.servers
            some_idle = sympy.Sum(self._poisson_term(i), (i, 0, k - 1))
            return 1 / (some_idle + self._poisson_term(k) / self._spare)
        if self._most == self.servers == math.inf:
            if self._is_exact:
                import sympy

                return self._poisson_term(n) * sympy.exp(-self._load)
            from scipy import special

            return math.exp(special.xlogy(n, self._load) - self._load - math.lgamma(n + 1))
        if n < len(self._head):
            return self._result(self._head[n])
        return self._result(self._head[-1] * (self._load / self.servers) ** (n - self.servers))

    @cached_property
    def _totals(self) -> _Totals:
        k = self.servers
        if self._most == math.inf:
            if k == math.inf:
                return _Totals(self._load, 0, 0, 0)
            at_k = self._poisson_term(k) * self.p0 if self._in_symbols(k) else self._head[-1]
            p_wait = at_k / self._spare
            return _Totals(self._load, p_wait * self._load / k / self._spare, 0, p_wait)
        pi, last = self._head, self._most
        streams, busy = self._multiples(last)
        # Arrivals see each state in proportion to how many of them come while it lasts.
        seen = pi * streams / (pi @ streams)
        waiting = np.arange(last + 1) - busy
        return _Totals(pi @ busy, pi @ waiting, seen[last], seen[min(k, last) : last].sum())

    def _result(self, value: Any) -> Any:
        if not self._is_exact:
            return float(value)
        from ..solve.exact import tidy

        return value * weights.exactly(1) if self._in_symbols(self.servers) else tidy(value)

    @property
    def L(self) -> Any:
        """The mean number in the system, waiting or in service."""
        return self._result(self._totals.busy + self._totals.waiting)

    @property
    def Lq(self) -> Any:
        """The mean number waiting."""
        return self._result(self._totals.waiting)

    @property
    def throughput(self) -> Any:
        """λ_eff: the rate at which customers are admitted, and so served."""
        return self._result(self._totals.busy * self._rates[1])

    @property
    def Wq(self) -> Any:
        """The mean wait of an admitted customer, by Little's law."""
        return self._result(self.Lq / self.throughput if self.Lq != 0 else 0)

    @property
    def W(self) -> Any:
        """The mean time in the system of an admitted customer."""
        return self._result(self.Wq + 1 / self._rates[1])

    @property
    def p0(self) -> Any:
        """The share of time with nobody in the system."""
        return self.probability(0)

    @property
    def utilization(self) -> Any:
        """Mean busy servers divided by servers; 0 for infinitely many."""
        return self._result(0 if self.servers == math.inf else self._totals.busy / self.servers)

    @property
    def blocking(self) -> Any:
        """The share of arrivals that are turned away."""
        return self._result(self._totals.blocking)

    @property
    def p_wait(self) -> Any:
        """The share of arrivals that are admitted but made to wait."""
        return self._result(self._totals.p_wait)

    def _table(self) -> Table:
        given = {name: value for name, value in vars(self).items() if name[0] != "_"}
        about = "Queue with " + ", ".join(
            f"{name.replace('_', ' ')} {weights.as_text(value)}"
            for name, value in given.items()
            if value is not None and name != "exact"
        )
        try:
            rows = [[name, getattr(self, name), meaning] for name, meaning in MEANINGS.items()]
        except ModelError as no_answer:
            return Table([about], [], str(no_answer))
        return Table(["measure", "value", "meaning"], rows, about + ".")


def as_chain(model: Any) -> Any:
    """The chain behind a queue, or the chain itself."""
    chain = model.chain() if isinstance(model, Queue) else model
    if not hasattr(chain, "continuous"):
        raise ModelError(f"Expected a chain or a queue, but got a {type(model).__name__}.")
    return chain

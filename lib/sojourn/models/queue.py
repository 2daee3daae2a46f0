"""Queues with Poisson arrivals, and their long-run measures."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Union

import numpy as np

from ..errors import ModelError, Unstable, as_whole_number, too_big_error
from ..notation.formulas import read, read_positive
from ..notation.text import ShownAsTable, Table, as_text
from ..notation.values import (
    Number,
    Weight,
    WeightLike,
    fraction,
    is_formula,
    is_negative,
    simplified,
    symbols_of,
    to_sympy,
    unify_symbols,
)
from . import queue_formulas
from .chain import Chain
from .continuous import CTMC
from .distribution import Distribution
from .questions import SuggestsAttributes
from .waits import OneStage, Stages, collect_exponentials, no_percentile_error, time_until

if TYPE_CHECKING:
    from .birth_death import BirthDeath

MAX_STATES, MAX_SERVERS_IN_CHAIN, MAX_TAIL_IN_SYMBOLS = 5_000_000, 10_000, 30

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


@dataclass(frozen=True, init=False, repr=False)
class Queue(SuggestsAttributes, ShownAsTable):
    """A queue with Poisson arrivals. Its room is unlimited unless you limit it.

    Args:
        arrival: The arrival rate λ. With a `population`, it is that of each idle source.
        service: The service rate μ of one server.
        servers: How many there are: a whole number, `math.inf`, or a name such as "k".
        waiting_places: The room for those who wait.
        capacity: The room for all, counting those in service. Give this or `waiting_places`.
        population: The number of customers in all, if they are few.
        service_cv: The service time's standard deviation over its mean, if it is not exponential.
        exact: Whether to answer in fractions.

    >>> Queue(arrival=2, service=3, waiting_places=3, exact=True).W
    131/195
    """

    arrival: Weight
    service: Weight
    servers: Number = 1
    _: KW_ONLY
    waiting_places: int | None = None
    capacity: int | None = None
    population: int | None = None
    service_cv: Weight | None = None
    exact: bool = False

    def __init__(
        self,
        arrival: WeightLike,
        service: WeightLike,
        servers: WeightLike = 1,
        *,
        waiting_places: float | None = None,
        capacity: float | None = None,
        population: int | None = None,
        service_cv: WeightLike | None = None,
        exact: bool = False,
    ) -> None:
        if waiting_places is not None and capacity is not None:
            raise ModelError(
                "Give waiting_places or capacity, not both. Capacity counts the customers in "
                "service too: capacity = servers + waiting_places."
            )
        is_limited = (waiting_places, capacity, population) != (None, None, None)
        vars(self).update(  # the fields are frozen
            arrival=read_positive(arrival, "The arrival rate"),
            service=read_positive(service, "The service rate", or_zero=False),
            servers=_read_servers(servers, is_limited),
            waiting_places=_read_room(waiting_places, "waiting_places", least=0),
            capacity=_read_room(capacity, "capacity", least=1),
            population=None if population is None else as_whole_number(population, "population", 1),
            service_cv=None if service_cv is None else read_positive(service_cv, "service_cv"),
            exact=exact,
        )
        if service_cv is not None and self.servers != 1:
            raise ModelError(
                f"service_cv is for one server, and this queue has {as_text(self.servers)}. With "
                "more, the mean and the CV of the service time do not in general fix the wait."
            )
        if self.last_state is not None:
            self._require_exponential("With limited room or population, the long run")
        if self.capacity is not None and self.capacity < self.servers < math.inf:
            raise ModelError(
                f"capacity is {self.capacity}, which is less than the {self.servers} servers. "
                "Capacity counts those in service too; you may mean waiting_places."
            )
        largest = self.servers if self.last_state is None else self.last_state
        if not is_formula(largest) and MAX_STATES < largest < math.inf:
            raise ModelError(
                f"This queue needs {largest:,} states, and the limit is {MAX_STATES:,}. "
                "Leave the room unlimited, or use servers=math.inf."
            )

    @cached_property
    def last_state(self) -> int | None:
        """The most customers that there can be, or None if there is no limit."""
        room = self.capacity if self.waiting_places is None else self.servers + self.waiting_places
        limits = (int(n) for n in (room, self.population) if n is not None and n != math.inf)
        return min(limits, default=None)

    def _require_exponential(self, what: str) -> None:
        if self.service_cv is not None:
            raise queue_formulas.cv_error(what)

    def _number(self, weight: Weight) -> Number:
        """Return a weight as a float, or exactly if the queue's measures are exact."""
        if not self._is_exact:
            return float(weight)
        return to_sympy(unify_symbols(weight, symbols_of([self.arrival, self.service, weight])))

    @cached_property
    def rates(self) -> tuple[Number, Number]:
        """λ and μ, as floats or exactly, whichever the measures are."""
        return self._number(self.arrival), self._number(self.service)

    @cached_property
    def _is_symbolic(self) -> bool:
        return any(map(is_formula, (self.arrival, self.service, self.servers, self.service_cv)))

    @property
    def _is_exact(self) -> bool:
        return self.exact or self._is_symbolic

    @property
    def _unrounded_rates(self) -> tuple[Weight, Weight]:
        return self.rates if self._is_symbolic else (fraction(self.arrival), fraction(self.service))

    def _rate_factors(self, last: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the numbers of arrival streams and of busy servers in each state up to `last`."""
        n = np.arange(last + 1)
        streams = np.ones_like(n) if self.population is None else self.population - n
        return streams, np.minimum(n, int(min(self.servers, last)))

    def streams(self, n: int) -> int:
        """Return how many times λ is the arrival rate with `n` inside, admitted or not."""
        return 1 if self.population is None else self.population - n

    def chain(self) -> CTMC | BirthDeath:
        """Return the chain of the number inside: a `CTMC`, or a `BirthDeath` if it has no limit."""
        if is_formula(self.servers):
            raise ModelError("To build the chain, give a number for servers.")
        self._require_exponential("How the number of customers moves, as a chain would say,")
        return self._chain

    @cached_property
    def _chain(self) -> CTMC | BirthDeath:
        last = self.last_state
        return self._infinite_chain() if last is None else self._finite_chain(last)

    def _finite_chain(self, last: int) -> CTMC:
        streams, busy = (factors.tolist() for factors in self._rate_factors(last))
        lam, mu = self._unrounded_rates
        if last > 1000 and not self._is_symbolic:  # so many fractions would be slow
            lam, mu = float(lam), float(mu)
        chain = CTMC.birth_death([k * lam for k in streams[:-1]], [k * mu for k in busy[1:]])
        if self._is_symbolic or last > 60:  # the labels are there already, or too many to draw
            return chain
        labels = {
            (i, j): f"{streams[i]}λ" if j > i else f"{busy[i]}μ" for i, j in chain.weights.given
        }
        return chain.with_formulas({ends: _read_label(label) for ends, label in labels.items()})

    def _infinite_chain(self) -> BirthDeath:
        if MAX_SERVERS_IN_CHAIN < self.servers < math.inf:
            raise ModelError(
                f"The limit for this queue's chain is {MAX_SERVERS_IN_CHAIN:,} servers. "
                "Its measures still work, or use servers=math.inf."
            )
        from .birth_death import BirthDeath

        lam, mu = self.rates if self._is_symbolic else (read("λ", ""), read("μ", ""))
        busy = [read("n", "")] if self.servers == math.inf else range(1, int(self.servers) + 1)
        chain = BirthDeath(lam, [k * mu for k in busy])
        return chain if self._is_symbolic else chain.at(lam=self.arrival, mu=self.service)

    @property
    def _idle_share(self) -> Number:
        """1 − ρ for unlimited room, worked out exactly because it decides stability."""
        lam, mu = self._unrounded_rates
        idle = 1 - lam / (self.servers * mu)
        if idle == 0 or is_negative(idle):
            most = "μ" if self.servers == 1 else f"{self.servers}μ"
            offered, total = as_text(self.rates[0]), as_text(self.rates[1] * self.servers)
            growing = "the line keeps emptying, but its mean length" if idle == 0 else "the line"
            raise Unstable(
                f"There is no steady state, since λ ≥ {most}: customers arrive at rate {offered} "
                f"and can be served at rate {total} at most, so {growing} grows without limit. "
                "Add a server, speed up service, or limit the room."
            )
        return to_sympy(idle) if self._is_exact else float(idle)

    @cached_property
    def _long_run(self) -> queue_formulas.LongRun:
        """The formulas for this kind of queue."""
        (lam, mu), k, last = self.rates, self.servers, self.last_state
        if last is not None:
            return queue_formulas.LimitedRoom(lam, mu, *self._rate_factors(last))
        if k == math.inf:
            return queue_formulas.InfiniteServers(lam / mu)
        if is_formula(k):
            return queue_formulas.NamedServers(lam / mu, k, self._idle_share)
        idle = self._idle_share
        if self.service_cv is not None:
            return queue_formulas.AnyService(lam / mu, idle, self._number(self.service_cv))
        head = queue_formulas.line_steady_state(lam, mu, *self._rate_factors(int(k)))
        return queue_formulas.UnlimitedRoom(lam / mu, head, idle)

    def steady_state(self, exact: bool = False) -> Distribution:
        """Return π, the share of time with each number in the system: in fractions if `exact`."""
        _ = self._long_run  # an unstable queue is refused here, in a queue's own words
        return self.chain().steady_state(exact or self.exact)

    def probability(self, n: int) -> Number:
        """Return the long-run share of time with exactly `n` customers in the system."""
        n = as_whole_number(n, "The number of customers")
        if self.last_state is not None and n > self.last_state:
            return self._simplified(0)
        if self._is_exact:
            queue_formulas.check_exact_size(n)
        if n and is_formula(self.servers):
            raise ModelError("For the probability of a given state, give a number for servers.")
        return self._long_run.probability(n)

    def _simplified(self, value: Number) -> Number:
        """Return a measure as a plain float, or as an exact value in lowest terms."""
        if is_formula(self.servers):  # a sum up to k is clearer as it stands
            return to_sympy(value)
        return simplified(to_sympy(value) if self._is_exact else value)

    @property
    def L(self) -> Number:
        """The mean number in the system, waiting or in service."""
        return self._simplified(self._long_run.busy + self._long_run.waiting)

    @property
    def Lq(self) -> Number:
        """The mean number waiting."""
        return self._simplified(self._long_run.waiting)

    @property
    def throughput(self) -> Number:
        """λ_eff: the rate at which customers are admitted, and so served."""
        return self._simplified(self._long_run.busy * self.rates[1])

    @property
    def Wq(self) -> Number:
        """The mean wait of an admitted customer, by Little's law."""
        return self._simplified(self.Lq / self.throughput if self.Lq != 0 else 0)

    @property
    def W(self) -> Number:
        """The mean time in the system of an admitted customer."""
        return self._simplified(self.Wq + 1 / self.rates[1])

    @property
    def p0(self) -> Number:
        """The share of time with nobody in the system."""
        return self.probability(0)

    @property
    def utilization(self) -> Number:
        """Mean busy servers divided by servers; 0 for infinitely many."""
        share = 0 if self.servers == math.inf else self._long_run.busy / self.servers
        return self._simplified(share)

    @property
    def blocking(self) -> Number:
        """The share of arrivals that are turned away."""
        return self._simplified(self._long_run.blocking)

    @property
    def p_wait(self) -> Number:
        """The share of arrivals that are admitted but made to wait."""
        return self._simplified(self._long_run.p_wait)

    @cached_property
    def _waits(self) -> OneStage | Stages:
        self._require_exponential("The chance of a long wait or stay")
        (lam, mu), k, last = self.rates, self.servers, self.last_state
        if last is not None and k < last:
            if self._is_symbolic and last > MAX_TAIL_IN_SYMBOLS:
                raise too_big_error(f"in symbols for {last:,} customers")
            # Those who get in see the queue as it would be with one place and one source fewer.
            streams, busy = self._rate_factors(last)
            found = queue_formulas.line_steady_state(lam, mu, streams[1:], busy[:-1])
            return Stages(np.append(found[: int(k)].sum(), found[int(k) :]), int(k), mu)
        if last is None and k != math.inf:
            return OneStage(self.p_wait, self._simplified(k * mu * self._idle_share), mu)
        return OneStage(self._simplified(0), mu, mu)

    def _tail_probability(self, t: WeightLike, is_of_stay: bool) -> Number:
        time = read_positive(t, "The time")
        if is_formula(time) and not self._is_exact:
            exact = replace(self, exact=True)
            return exact.p_stay_over(t) if is_of_stay else exact.p_wait_over(t)
        tail = self._waits.stay_over if is_of_stay else self._waits.wait_over
        value = tail(self._number(time))
        if is_formula(self.servers):
            return value
        return collect_exponentials(to_sympy(value)) if self._is_exact else float(value)

    def p_wait_over(self, t: WeightLike) -> Number:
        """Return P(Wq > `t`), for a customer who gets in and is served in order of arrival."""
        return self._tail_probability(t, is_of_stay=False)

    def p_stay_over(self, t: WeightLike) -> Number:
        """Return P(W > `t`), the chance that the wait and the service together exceed `t`."""
        return self._tail_probability(t, is_of_stay=True)

    def _percentile(self, share: WeightLike, is_of_stay: bool) -> Number:
        given = read(share, "The share")
        if is_formula(given) and not self._is_exact:
            exact = replace(self, exact=True)
            return exact.stay_percentile(share) if is_of_stay else exact.wait_percentile(share)
        if not is_formula(given) and not 0 <= given < 1:
            raise ModelError(
                f"The share is {share}, but it must be at least 0 and below 1. For 95%, give 0.95."
            )
        waits, tail = self._waits, 1 - (given if is_formula(given) else fraction(given))
        if not is_of_stay:
            return waits.time_for(self._number(tail))
        if self.p_wait == 0 or (self.servers, self.last_state) == (1, None):  # it is exponential
            return OneStage(1, 1 / self.W, waits.mu).time_for(self._number(tail))
        if self._is_symbolic or is_formula(tail):
            raise no_percentile_error("p_stay_over")
        t = time_until(replace(self, exact=False).p_stay_over, float(tail), float(self.W))
        return t * self._number(1)

    def wait_percentile(self, share: WeightLike) -> Number:
        """Return the wait that this `share` of those who get in, such as 0.95, do not exceed."""
        return self._percentile(share, is_of_stay=False)

    def stay_percentile(self, share: WeightLike) -> Number:
        """Return the whole stay that this `share` of those who get in do not exceed."""
        return self._percentile(share, is_of_stay=True)

    def _table(self) -> Table:
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        about = "Queue with " + ", ".join(
            f"{name.replace('_', ' ')} {as_text(value)}"
            for name, value in given.items()
            if value is not None and name != "exact"
        )
        try:
            rows = [[name, getattr(self, name), meaning] for name, meaning in MEANINGS.items()]
        except ModelError as no_answer:
            return Table([about], [], str(no_answer))
        return Table(["measure", "value", "meaning"], rows, about + ".")


Model = Union[Chain, "BirthDeath", Queue]


def has_chain(model: Model) -> bool:
    """Return whether a model is a Markov chain, as all but an M/G/1 queue are."""
    return not isinstance(model, Queue) or model.service_cv is None


def as_chain(model: Model) -> Chain | BirthDeath:
    """Return the chain behind a queue, or the chain itself."""
    chain = model.chain() if isinstance(model, Queue) else model
    if hasattr(chain, "plan"):  # a Network, whose class is in an add-on
        raise ModelError(
            "Expected a chain or a queue, but got a Network. A network can be given to draw, "
            "explore, simulate and explain."
        )
    if not hasattr(chain, "continuous"):
        raise ModelError(f"Expected a chain or a queue, but got a {type(model).__name__}.")
    return chain


@cache
def _read_label(label: str) -> Weight:
    return read(label, "")


def _read_servers(given: WeightLike, is_limited: bool) -> Number:
    """Return the number of servers: a whole number, infinity, or a name such as k."""
    name = read(given, "servers") if isinstance(given, str) or is_formula(given) else None
    if is_formula(name) and name.is_Symbol:
        if is_limited:
            raise ModelError("With limited room or population, give a number for servers.")
        return name
    return math.inf if given == math.inf else as_whole_number(given, "servers", 1)


def _read_room(given: float | None, name: str, least: int) -> int | None:
    """Return a limit on the room as an int, or None if there is no limit."""
    return None if given is None or given == math.inf else as_whole_number(given, name, least)

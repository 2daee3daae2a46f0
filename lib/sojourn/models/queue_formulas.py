"""The long-run formulas of each kind of queue. The `load` is λ/μ, and `idle` is 1 − ρ.

Each works in floats, or exactly if it is given sympy's numbers.
"""

import math

import numpy as np

from ..errors import ModelError, too_big_error
from ..notation.values import Number, simplified
from ..solve import steady
from .continuous import CTMC


class LongRun:
    """The mean numbers `busy` and `waiting`, and the shares of arrivals turned away or delayed."""

    busy: Number
    waiting: Number = 0
    blocking: Number = 0
    p_wait: Number = 0

    def probability(self, n: int) -> Number:
        raise NotImplementedError


class LimitedRoom(LongRun):
    """Limited room. In state n, `streams[n]` sources send and `busy[n]` servers work."""

    def __init__(self, lam: Number, mu: Number, streams: np.ndarray, busy: np.ndarray) -> None:
        self.pi = pi = line_steady_state(lam, mu, streams, busy)
        self.busy, self.waiting = pi @ busy, pi @ (np.arange(len(pi)) - busy)
        # Arrivals see each state in proportion to how many of them come while it lasts.
        seen = pi * streams / (pi @ streams)
        self.blocking, self.p_wait = seen[-1], seen[busy[-1] : -1].sum()

    def probability(self, n: int) -> Number:
        return simplified(self.pi[n])


class UnlimitedRoom(LongRun):
    """M/M/k. `head` is π with no room to wait, and a geometric tail follows it."""

    def __init__(self, load: Number, head: np.ndarray, idle: Number) -> None:
        self.busy, self.k = load, len(head) - 1
        self.head = head / (1 + head[-1] * load / self.k / idle)
        self.p_wait = self.head[-1] / idle
        self.waiting = self.p_wait * load / self.k / idle

    def probability(self, n: int) -> Number:
        if n <= self.k:
            return simplified(self.head[n])
        return simplified(self.head[-1] * (self.busy / self.k) ** (n - self.k))


class NamedServers(LongRun):
    """M/M/k, where k is a symbol. Only π0 can be asked for."""

    def __init__(self, load: Number, k: Number, idle: Number) -> None:
        from sympy import Sum, Symbol, factorial

        n, at_k = Symbol("n"), load**k / factorial(k)
        self.p0 = 1 / (Sum(load**n / factorial(n), (n, 0, k - 1)) + at_k / idle)
        self.busy, self.p_wait = load, at_k * self.p0 / idle
        self.waiting = self.p_wait * load / k / idle

    def probability(self, n: int) -> Number:
        return self.p0


class InfiniteServers(LongRun):
    """M/M/∞. Nobody waits, and the number present is Poisson."""

    def __init__(self, load: Number) -> None:
        self.busy = load

    def probability(self, n: int) -> Number:
        load = self.busy
        if isinstance(load, float):
            if not load:
                return float(n == 0)
            return math.exp(n * math.log(load) - load - math.lgamma(n + 1))
        from sympy import exp, factorial

        return load**n / factorial(n) * exp(-load)


class AnyService(LongRun):
    """M/G/1, by the Pollaczek–Khinchine formula. `cv` is the service time's."""

    def __init__(self, load: Number, idle: Number, cv: Number) -> None:
        self.busy = self.p_wait = load
        self.waiting, self.idle = load**2 * (1 + cv**2) / 2 / idle, idle

    def probability(self, n: int) -> Number:
        if n:
            raise cv_error(f"The probability of {n} in the system")
        return simplified(self.idle)


def cv_error(what: str) -> ModelError:
    """Return the error for a question that an M/G/1 queue's two moments cannot answer."""
    return ModelError(
        f"{what} depends on the whole distribution of the service time, and service_cv gives only "
        "its spread; even a CV of 1 does not make it exponential. For exponential service, leave "
        "service_cv out. Otherwise simulate, or build a chain with stages, as chapter 14 does."
    )


def line_steady_state(lam: Number, mu: Number, streams: np.ndarray, busy: np.ndarray) -> np.ndarray:
    """Return π, where state n has the birth rate λ · streams[n] and the death rate μ · busy[n]."""
    if isinstance(lam, float):
        return steady.product_form(lam * streams[:-1], mu * busy[1:])
    check_exact_size(len(busy) - 1)
    chain = CTMC.birth_death(lam * streams[:-1].astype(object), mu * busy[1:].astype(object))
    return np.asarray(chain.steady_state(exact=True))


def check_exact_size(customers: int) -> None:
    from ..solve.exact import MAX_LINE

    if customers >= MAX_LINE:
        raise too_big_error(f"for {customers:,} customers")

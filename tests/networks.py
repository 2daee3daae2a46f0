"""Networks for the tests, and ways to solve them that the package does not use."""

import math
import random
from fractions import Fraction

import sojourn as sj

CLINIC = {
    "service": {"desk": 12, "doctor": 5, "lab": 4},
    "routing": {("desk", "doctor"): 1, ("doctor", "lab"): 0.25, ("lab", "doctor"): 1},
    "arrivals": {"desk": 6},
    "servers": {"doctor": 2},
}
CPUS = {
    "service": {"private": 0.05, "memory": 0.2},
    "routing": {("private", "memory"): 1, ("memory", "private"): 1},
    "servers": {"private": math.inf},
    "population": 4,
}


def synthetic(seed, size, population=None, servers=(1, 1, 2, 3, math.inf)):
    """The arguments of a network that visits every station, and is stable if it is open."""
    rng, names, routing = random.Random(seed), [f"s{i}" for i in range(size)], {}
    for i, name in enumerate(names):
        shares = {names[(i + 1) % size]: rng.randint(1, 3)}
        shares.setdefault(rng.choice(names), rng.randint(0, 2))
        total = sum(shares.values()) + (not population) * rng.randint(i == size - 1, 3)
        routing |= {(name, to): Fraction(share, total) for to, share in shares.items()}
    given = {"routing": routing, "servers": {name: rng.choice(servers) for name in names}}
    if population:
        return given | {"service": {n: rng.randint(1, 9) for n in names}, "population": population}
    given["arrivals"] = {names[0]: rng.randint(1, 3), rng.choice(names): rng.randint(1, 2)}
    flows = sj.Network(dict.fromkeys(names, 1), **given).flows
    rates = {
        name: math.ceil(flow * rng.uniform(3, 5)) for name, flow in zip(names, flows, strict=True)
    }
    return given | {"service": rates}


def joint_chain(service, routing, arrivals=None, servers=None, population=None, most=None):
    """Its state is the number at each station. An open one is cut off at `most` in all."""
    names, servers = list(service), servers or {}

    def moved(state, source, target):
        return tuple(n - (s == source) + (s == target) for n, s in zip(state, names, strict=True))

    def moves(state):
        for name, rate in (arrivals or {}).items() if sum(state) < (most or 0) else ():
            yield moved(state, None, name), rate
        for name, n in zip(names, state, strict=True):
            onward = {to: p for (source, to), p in routing.items() if source == name}
            for to, p in [*onward.items(), (None, 1 - sum(onward.values()))]:
                if n and p and to != name:
                    yield moved(state, name, to), min(n, servers.get(name, 1)) * service[name] * p

    return sj.CTMC.from_rule((population or 0, *[0] * (len(names) - 1)), moves)


def mean_value_analysis(visits, rates, servers, population, one=1.0):
    """Each station's L, by the usual recursion. It is exact if `one` is a Fraction."""
    counts = [0 * one] * len(rates)
    chances = [[one] + [0 * one] * (k - 1) if k < math.inf else [] for k in servers]
    for n in range(1, population + 1):
        times = [
            (1 + L + sum((k - 1 - j) * p for j, p in enumerate(ps))) / (k * mu) if ps else one / mu
            for L, ps, k, mu in zip(counts, chances, servers, rates, strict=True)
        ]
        rounds = n / sum(v * w for v, w in zip(visits, times, strict=True))
        counts = [rounds * v * w for v, w in zip(visits, times, strict=True)]
        for ps, v, mu in zip(chances, visits, rates, strict=True):
            if k := len(ps):
                busy = rounds * v / mu
                ps[1:] = [busy / j * ps[j - 1] for j in range(1, k)]
                ps[0] = 1 - (busy + sum((k - j) * ps[j] for j in range(1, k))) / k
    return counts

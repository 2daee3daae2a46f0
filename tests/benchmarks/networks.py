import math

import numpy as np
from numpy.testing import assert_allclose
from tests.networks import synthetic

import sojourn as sj

from .timing import in_turn, shown

STATIONS, CUSTOMERS = 50, 1000


def by_recursion(service, routing, servers, population):
    """Mean value analysis in plain NumPy, as a textbook gives it for several servers."""
    place, rates = {name: i for i, name in enumerate(service)}, np.array([*service.values()])
    P = np.zeros((len(place),) * 2)
    for (source, target), chance in routing.items():
        P[place[source], place[target]] = chance
    visits = np.linalg.solve((np.eye(len(P)) - P + 1).T, np.ones(len(P)))
    k = np.array([*servers.values()])
    waits, k = k < math.inf, np.where(k < math.inf, k, 1)
    j, L = np.arange(k.max()), np.zeros(len(k))
    chances, idle = np.tile(1.0 * (j == 0), (len(k), 1)), np.maximum(k[:, None] - j, 0)
    for n in range(1, population + 1):
        W = (1 + waits * (L + (np.maximum(idle - 1, 0) * chances).sum(axis=1))) / (k * rates)
        flows = n / (visits @ W) * visits
        L, busy = flows * W, flows / rates
        chances[:, 1:] = busy[:, None] / j[1:] * chances[:, :-1]
        chances[:, 0] = 1 - (busy + (idle * chances)[:, 1:].sum(axis=1)) / k
    return L


def closed():
    def solved(given):
        return np.array([station.L for station in sj.Network(**given).stations.values()])

    for kind, servers in [
        ("one server or thinking", (1, 1, 1, math.inf)),
        ("4 to 8 servers", range(4, 9)),
    ]:
        given = synthetic(0, STATIONS, CUSTOMERS, servers)
        with np.errstate(all="ignore"):
            (ours, a), (theirs, b) = in_turn(
                lambda g=given: solved(g), lambda g=given: by_recursion(**g)
            )
        assert_allclose(a.sum(), CUSTOMERS, rtol=1e-12)
        if 1 in servers:
            assert_allclose(a, b, rtol=1e-9)
        print(
            f"Closed network, {STATIONS} stations with {kind}, {CUSTOMERS:,} customers: "
            f"{shown(ours)} ({'under' if ours < 1 else 'OVER'} a second); NumPy recursion "
            f"{shown(theirs)}, which differs by a share of up to {abs(b / a - 1).max():.1g}",
            flush=True,
        )

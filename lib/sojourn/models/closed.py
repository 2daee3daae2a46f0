"""The mean length of a visit to each station of a closed network."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..errors import ModelError, too_big
from ..notation.values import Number, symbols_of
from ..solve import circulation

if TYPE_CHECKING:
    from sympy import Expr

MAX_CELLS, MAX_PRODUCTS = 2_000_000, 2e10  # stations times the population, and times its square
MAX_EFFORT, MAX_TERMS = 2e11, 300  # for an exact answer: some seconds' work, and its length


def services_per_visit(
    demands: Sequence[Number], servers: Sequence[float], population: int
) -> list[Number]:
    """In mean service times. An arrival sees the network as it would be with one customer fewer."""
    size = len(demands)
    if size * population > MAX_CELLS or size * population**2 > MAX_PRODUCTS:
        most = int(min(MAX_CELLS / size, math.sqrt(MAX_PRODUCTS / size)))
        raise ModelError(
            f"A population of {population:,} is too large; with {size} stations the limit is "
            f"{most:,}. In so full a network, the bottleneck law gives the throughput."
        )
    counts = np.arange(1, population + 1)
    busy = np.array([np.minimum(counts, int(min(k, population))) for k in servers])
    if isinstance(demands[0], float):
        seen = circulation.seen_on_arrival(
            circulation.float_weights(np.array(demands), busy[:, :-1]), population
        )
        # One who makes n in all stays for n services, shared among the busy servers.
        return [float(w @ (counts / k) / w.sum()) for w, k in zip(seen, busy, strict=True)]
    return _exactly(demands, counts.astype(object), busy.astype(object))


def _check_size(whole: Sequence[Expr], population: int, servers: int) -> None:
    """From the length of the numbers to be multiplied, and the number of terms in symbols."""
    import sympy

    size, names = len(whole), len(symbols_of(whole))
    numbers = [abs(n.p) for demand in whole for n in demand.atoms(sympy.Rational)]
    digits = population * math.log10(max([1, *numbers]) * servers)
    products = max(size - 2, 0.05) * population**2 + 30 * size
    degree = population * max(sympy.total_degree(w) if w.free_symbols else 0 for w in whole)
    longest = max(len(sympy.Add.make_args(demand)) for demand in whole)
    states, powers = (math.comb(population + n - 1, population) for n in (size, longest))
    terms = min(states * powers, math.comb(degree + names, names))
    if products * (100 + digits) ** 1.6 > MAX_EFFORT or terms > MAX_TERMS:
        raise too_big(f"for {population:,} customers at {size} stations")


def _exactly(demands: Sequence[Number], counts: np.ndarray, busy: np.ndarray) -> list[Number]:
    """In whole numbers or polynomials, which is far quicker than in fractions."""
    import sympy

    population = len(counts)
    common = sympy.lcm_list([sympy.denom(sympy.together(demand)) for demand in demands])
    whole = [sympy.cancel(demand * common) for demand in demands]
    ring, elements = sympy.construct_domain(whole)
    _check_size(whole, population, int(busy.max()))
    weights = [np.empty(population, object) for _ in demands]
    for row, demand, k in zip(weights, elements, busy, strict=True):
        row[0] = ring.one * math.prod(k[:-1])
        for n in range(1, population):
            row[n] = ring.exquo(row[n - 1] * demand, ring.one * k[n - 1])
    answers = []
    for seen, k in zip(circulation.seen_on_arrival(weights, population), busy, strict=True):
        top = (seen * np.maximum(counts, k[-1])).sum()
        answers.append(ring.to_sympy(top) / ring.to_sympy(seen.sum() * k[-1]))
    return answers

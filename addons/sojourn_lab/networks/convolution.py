"""A closed network's product form, by convolution.

Mean value analysis with several servers finds the chance of an empty station by subtracting from
1, and at large populations that loses every digit. Here nothing is ever subtracted.

`weights[i][n]` is station i's factor in the product form when it holds n customers.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING

import numpy as np

from sojourn.errors import ModelError, too_big_error
from sojourn.notation.values import Number, symbols_of
from sojourn.solve.steady import product_form

if TYPE_CHECKING:
    from sympy import Expr

NEGLIGIBLE = 1e-150  # so that no product is subnormal, which is slow
MAX_CELLS, MAX_PRODUCTS = 2_000_000, 2e10  # stations times the population, and times its square
MAX_EFFORT, MAX_TERMS = 2e11, 300  # for an exact answer: some seconds' work, and its length


def convolve(one: np.ndarray, other: np.ndarray, size: int) -> np.ndarray:
    """Return the weights of two stations taken as one. Zeros at the end may be left off.

    >>> convolve(np.array([1, 2, 4]), np.array([1, 3, 9]), 3).tolist()
    [1, 5, 19]
    """
    both = np.convolve(one, other)[:size]
    return _trimmed(both) if both.dtype == float else both


def _trimmed(weights: np.ndarray) -> np.ndarray:
    kept = np.where(weights > NEGLIGIBLE, weights, 0)
    return kept[: np.flatnonzero(kept).max(initial=0) + 1]


def _padded(weights: np.ndarray, size: int) -> np.ndarray:
    return np.append(weights, np.zeros(size - len(weights), weights.dtype))


def seen_on_arrival(weights: Sequence[np.ndarray], population: int) -> list[np.ndarray]:
    """Return, for each station, the weights of an arrival finding 0, 1, 2 … others there."""
    join = partial(convolve, size=population)
    no_station = np.ones(1, weights[0].dtype)
    # For each station, all those before it taken as one, and all those after it.
    before = accumulate(weights[:-1], join, initial=no_station)
    after = list(accumulate(weights[:0:-1], join, initial=no_station))[::-1]
    return [
        _padded(own[:population], population) * _padded(join(a, b), population)[::-1]
        for own, a, b in zip(weights, before, after, strict=True)
    ]


def float_weights(demands: np.ndarray, busy: np.ndarray) -> list[np.ndarray]:
    """Return each station's weights, given that `busy[i, n]` servers work for n + 1 customers.

    The plain weights overflow. But all the demands may be scaled together, and each station's
    weights apart. So each station becomes a queue of its own, fed at the rate at which they would
    hold the whole population between them on average. The terms that matter are then near 1.
    """
    counts = np.arange(busy.shape[1] + 1)
    with np.errstate(divide="ignore"):
        logs = np.pad((np.log(demands)[:, None] - np.log(busy)).cumsum(axis=1), ((0, 0), (1, 0)))
    middle = -np.log(demands.max())
    low, high = middle - 50, middle + 50
    for _ in range(40):  # bisect for the logarithm of that rate
        middle = (low + high) / 2
        tilted = logs + middle * counts
        shares = np.exp(np.maximum(tilted - tilted.max(axis=1, keepdims=True), -100))
        is_too_few = (shares @ counts / shares.sum(axis=1)).sum() < counts[-1]
        low, high = (middle, high) if is_too_few else (low, middle)
    loads = demands * np.exp(middle)
    return [
        _trimmed(product_form(np.full(len(working), load), working.astype(float)))
        for load, working in zip(loads, busy, strict=True)
    ]


def services_waited(
    demands: Sequence[Number], servers: Sequence[float], population: int
) -> list[Number]:
    """Return the mean wait in a visit to each station, counted in its mean service times.

    An arrival sees the network as it would be with one customer fewer.
    """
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
        seen = seen_on_arrival(float_weights(np.array(demands), busy[:, :-1]), population)
        # One who makes n in all waits for those without a server, of whom one moves up
        # each time that any busy server finishes.
        return [float(w @ ((counts - k) / k) / w.sum()) for w, k in zip(seen, busy, strict=True)]
    return _exact_services(demands, counts.astype(object), busy.astype(object))


def _check_size(demands: Sequence[Expr], population: int, servers: int) -> None:
    """Refuse an exact answer whose numbers would be too long, or its terms too many."""
    import sympy

    # The estimates are rough: the work is the number of products times the cost of each.
    size, names = len(demands), len(symbols_of(demands))
    numbers = [abs(n.p) for demand in demands for n in demand.atoms(sympy.Rational)]
    digits = population * math.log10(max([1, *numbers]) * servers)
    products = max(size - 2, 0.05) * population**2 + 30 * size
    degree = population * max(sympy.total_degree(w) if w.free_symbols else 0 for w in demands)
    longest = max(len(sympy.Add.make_args(demand)) for demand in demands)
    states, powers = (math.comb(population + n - 1, population) for n in (size, longest))
    terms = min(states * powers, math.comb(degree + names, names))
    if products * (100 + digits) ** 1.6 > MAX_EFFORT or terms > MAX_TERMS:
        raise too_big_error(f"for {population:,} customers at {size} stations")


def _exact_services(
    demands: Sequence[Number], counts: np.ndarray, busy: np.ndarray
) -> list[Number]:
    """Return `services_waited` exactly. Whole numbers are far quicker than fractions."""
    import sympy

    population = len(counts)
    common = sympy.lcm_list([sympy.denom(sympy.together(demand)) for demand in demands])
    scaled = [sympy.cancel(demand * common) for demand in demands]
    ring, elements = sympy.construct_domain(scaled)
    _check_size(scaled, population, int(busy.max()))
    weights = [np.empty(population, object) for _ in demands]
    for row, demand, k in zip(weights, elements, busy, strict=True):
        row[0] = ring.one * math.prod(k[:-1])
        for n in range(1, population):
            row[n] = ring.exquo(row[n - 1] * demand, ring.one * k[n - 1])
    answers = []
    for seen, k in zip(seen_on_arrival(weights, population), busy, strict=True):
        top = (seen * (counts - k)).sum()
        answers.append(ring.to_sympy(top) / ring.to_sympy(seen.sum() * k[-1]))
    return answers

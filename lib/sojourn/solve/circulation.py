"""A closed network's product form, by convolution.

Mean value analysis with several servers finds the chance of an empty station by subtracting from
1, and at large populations that loses every digit. Here nothing is ever subtracted.

`weights[i][n]` is station i's factor in the product form when it holds n customers.
"""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from .steady import product_form

NEGLIGIBLE = 1e-150  # so that no product is subnormal, which is slow


def combined(one: np.ndarray, other: np.ndarray, size: int) -> np.ndarray:
    """The weights of two stations taken as one. Zeros at the end may be left off.

    >>> combined(np.array([1, 2, 4]), np.array([1, 3, 9]), 3).tolist()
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
    """For each station, the weight of finding 0, 1, 2 … there, among the other customers."""

    def join(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return combined(one, other, population)

    nothing = np.ones(1, weights[0].dtype)
    before = accumulate(weights[:-1], join, initial=nothing)
    after = list(accumulate(weights[:0:-1], join, initial=nothing))[::-1]
    return [
        _padded(own[:population], population) * _padded(join(a, b), population)[::-1]
        for own, a, b in zip(weights, before, after, strict=True)
    ]


def float_weights(demands: np.ndarray, busy: np.ndarray) -> list[np.ndarray]:
    """`busy[i, n]` servers work when station i holds n + 1 customers.

    The plain weights overflow. But all the demands may be scaled together, and each station's
    weights apart. So each station becomes a queue of its own, fed at the rate at which they would
    hold the whole population between them on average. The terms that matter are then near 1.
    """
    counts = np.arange(busy.shape[1] + 1)
    with np.errstate(divide="ignore"):
        logs = np.pad((np.log(demands)[:, None] - np.log(busy)).cumsum(axis=1), ((0, 0), (1, 0)))
    middle = -np.log(demands.max())
    low, high = middle - 50, middle + 50
    for _ in range(40):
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

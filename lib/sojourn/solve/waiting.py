"""Tails of the wait and the stay, where `ahead[m]` of the customers must see m others leave first.

Time is counted in ticks of a Poisson clock that runs as fast as all k servers together. Every
sum has positive terms only, so a tail keeps its digits however small it is.
"""

import math
from itertools import accumulate

import numpy as np

from .steady import product_form

NOTHING = 750  # e to the minus this is 0 in floats


def _reach(mean: float) -> float:
    """A Poisson count is never further than this from its mean."""
    return 40 * math.sqrt(mean) + NOTHING


def _ticks(mean: float) -> tuple[np.ndarray, np.ndarray]:
    """Each number of ticks that there may have been, and its probability."""
    counts = np.arange(max(0, int(mean - _reach(mean))), int(mean + _reach(mean)))
    return counts, product_form(np.full(len(counts) - 1, mean), counts[1:].astype(float))


def still_waiting(ahead: np.ndarray) -> np.ndarray:
    """After 0, 1, 2 … ticks."""
    return np.append(ahead[:0:-1].cumsum()[::-1], 0 * ahead[0])


def wait_over(ahead: np.ndarray, mean_ticks: float) -> float:
    """
    >>> round(wait_over(np.array([0.5, 0.5]), math.log(2)), 12)
    0.25
    """
    last = len(ahead) - 1
    if not mean_ticks - _reach(mean_ticks) <= last:
        return 0.0
    counts, chances = _ticks(mean_ticks)
    return min(1.0, float(chances @ still_waiting(ahead)[np.minimum(counts, last)]))


def stay_over(ahead: np.ndarray, servers: int, mean_ticks: float) -> float:
    """Once a customer is being served, each tick is their own with probability 1/k."""
    last, not_theirs = len(ahead) - 1, 1 - 1 / servers
    if not mean_ticks - _reach(mean_ticks) <= last + NOTHING * servers:
        return 0.0
    serving = np.array(list(accumulate(ahead.tolist(), lambda was, new: was * not_theirs + new)))
    counts, chances = _ticks(mean_ticks)
    listed = np.minimum(counts, last)
    inside = (still_waiting(ahead) + serving)[listed] * not_theirs ** (counts - listed)
    return min(1.0, float(chances @ inside))


def ticks_until(ahead: np.ndarray, tail: float) -> float:
    """The least mean number of ticks at which `wait_over` is no more than `tail`."""
    from scipy.optimize import brentq

    if wait_over(ahead, 0) <= tail:
        return 0.0
    high = float(len(ahead))
    while wait_over(ahead, high) > tail:
        high *= 2
    return float(
        brentq(lambda x: wait_over(ahead, x) / tail - 1, 0, high, xtol=1e-300, maxiter=999)
    )

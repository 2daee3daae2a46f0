"""Elimination that never subtracts (Grassmann, Taksar and Heyman), done in blocks.

Removing a state from a chain reroutes its arrows. The usual algorithm then updates the
diagonal by a subtraction, which loses the small probabilities. Here the rate of leaving
a state is always the sum of its remaining arrows, so every entry keeps its digits.
"""

import numpy as np

BLOCK = 160  # states removed at a time
TINY = 1e-280  # a smaller probability may have lost digits to underflow


def time_spent(rates: np.ndarray, exits: np.ndarray) -> np.ndarray:
    """Return N, whose entry (i, j) is the mean time in j, from i, until an exit is taken.

    >>> time_spent(np.array([[0.0, 1], [0, 0]]), np.array([1.0, 4])).tolist()
    [[0.5, 0.125], [0.0, 0.25]]
    """
    n = len(rates)
    if n <= 24:
        return _time_spent_small(rates, exits)
    h = n // 2  # solve the first half, and then the second with its trips through the first
    across, back = rates[:h, h:], rates[h:, :h]
    first = time_spent(rates[:h, :h], exits[:h] + across.sum(axis=1))
    enters, visits = first @ across, back @ first
    second = time_spent(rates[h:, h:] + back @ enters, exits[h:] + visits @ exits[:h])
    times = np.empty_like(rates)
    times[h:, h:] = second
    times[:h, h:] = enters @ second
    times[h:, :h] = second @ visits
    times[:h, :h] = first + times[:h, h:] @ visits
    return times


def _time_spent_small(rates: np.ndarray, exits: np.ndarray) -> np.ndarray:
    """Return N by Gauss–Jordan elimination, in which each pivot is a sum of arrows."""
    n = len(rates)
    table = np.hstack([rates, exits[:, None], np.eye(n, dtype=rates.dtype)])
    for k in range(n):
        row = table[k] / np.add.reduce(table[k, k + 1 : n + 1])
        table += table[:, k, None] * row
        table[k] = row
    return table[:, n + 1 :]


def _eliminate(rates: np.ndarray, block: int) -> np.ndarray:
    """Return π, by removing states `block` at a time and putting them back. Overwrites `rates`."""
    n = len(rates)
    blocks = [(lo, min(lo + block, n - 1)) for lo in range(0, n - 1, block)]
    for lo, hi in blocks:
        # Each block's rows and columns are brought up to date only when their turn comes.
        rates[lo:hi, lo:] += rates[lo:hi, :lo] @ rates[:lo, lo:]
        rates[hi:, lo:hi] += rates[hi:, :lo] @ rates[:lo, lo:hi]
        times = time_spent(rates[lo:hi, lo:hi], rates[lo:hi, hi:].sum(axis=1))
        rates[hi:, lo:hi] = rates[hi:, lo:hi] @ times
    weights = np.ones(n, dtype=np.longdouble if block < BLOCK else float)
    for lo, hi in reversed(blocks):
        weights[lo:hi] = weights[hi:] @ rates[hi:, lo:hi]
        weights[lo:] /= weights[lo:].max()
    return (weights / weights.sum()).astype(float)


def quick_steady_state(rates: np.ndarray) -> np.ndarray | None:
    """Return π, or None if the chain may be reducible or its probabilities differ too widely."""
    with np.errstate(all="ignore"):
        pi = _eliminate(rates.astype(float), BLOCK)
    return pi if pi.min() > TINY else None


def careful_steady_state(rates: np.ndarray) -> np.ndarray | None:
    """Return π of an irreducible chain, in small blocks so that no ratio overflows; or None."""
    # Extended floats have a far wider range, but are too slow to try first on a big chain.
    for dtype in (float, np.longdouble) if len(rates) > 400 else (np.longdouble,):
        with np.errstate(all="ignore"):
            pi = _eliminate(rates.astype(dtype), 4)
        if np.isfinite(pi).all():
            return pi
    return None

"""Where a chain is after a given time.

Everything here adds and multiplies non-negative numbers, and rescales rows to sum to 1, so
the results stay probabilities however stiff the rates or long the horizon.
"""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..errors import ModelError
from .matrices import Matrix
from .steady import DENSE_FALLBACK

Time = TypeVar("Time", int, float)

# Multiplications allowed for stepping a large chain: about a minute, or about a second
# when the only hope is that it settles first.
MAX_WORK, SETTLING_WORK = 5e10, 1e9


def _rescaled(rows: np.ndarray) -> np.ndarray:
    return rows / rows.sum(axis=-1, keepdims=True)


def power(P: np.ndarray, steps: int) -> np.ndarray:
    """Return P to the power `steps`, by repeated squaring."""
    result = np.eye(len(P))
    for bit in f"{steps:b}":
        result = result @ result
        result = _rescaled(result @ P if bit == "1" else result)
    return result


def uniformised(Q: Matrix) -> tuple[Matrix, float]:
    """Return a step matrix and a rate: the same chain, seen at the ticks of one Poisson clock."""
    rate = 1.05 * float(-Q.diagonal().min()) or 1.0  # a little fast, so that P has no period
    if isinstance(Q, np.ndarray):
        return np.eye(len(Q)) + Q / rate, rate
    from scipy import sparse

    return sparse.csr_array(sparse.eye_array(Q.shape[0]) + Q / rate), rate


def exponential(Q: np.ndarray, t: float) -> np.ndarray:
    """Return e^(tQ): a series over a short time, which is then doubled until it is t."""
    P, rate = uniformised(Q)
    if t == 0:
        return np.eye(len(Q))
    doublings = max(0, math.ceil(math.log2(rate) + math.log2(t)) + 5)
    ticks = rate * math.ldexp(t, -doublings)
    result = term = np.eye(len(Q))
    for k in range(1, max(12, min(len(Q) + 8, 40))):
        term = term @ P * (ticks / k)
        result = result + term
    result = _rescaled(result)
    for _ in range(doublings):
        result = _rescaled(result @ result)
    return result


def as_dense(method: Callable[[np.ndarray, Time], np.ndarray], matrix: Matrix, t: Time) -> Matrix:
    """Return `method(matrix, t)` for `power` or `exponential`, and sparse if the matrix is."""
    if isinstance(matrix, np.ndarray):
        return method(matrix, t)
    if matrix.shape[0] > DENSE_FALLBACK:
        raise ModelError(
            f"The whole matrix for {matrix.shape[0]:,} states is too large. "
            "Ask for one row of it: chain.distribution(t, start)."
        )
    return type(matrix)(method(matrix.toarray(), t))


def after_steps(
    P: Matrix, start: np.ndarray, steps: float, limit: Callable[[], np.ndarray], poisson: bool
) -> np.ndarray:
    """Return the distribution after `steps` steps, or after a Poisson number with that mean."""
    from scipy import sparse, stats

    spread = 9 * math.sqrt(steps) + 30 if poisson else 0  # covers all likely counts
    transposed = sparse.csr_array(P.T)
    if (steps + spread) * transposed.nnz > MAX_WORK or steps > 5e6:
        settled, now = limit(), start
        for step in range(int(min(SETTLING_WORK / (transposed.nnz + 5000), steps - spread))):
            now = transposed @ now
            # The distance to a stationary distribution never grows, so this is final.
            if step % 50 == 0 and np.abs(now - settled).sum() < 1e-11:
                return settled
        raise ModelError(
            f"That time needs about {steps:.3g} steps of a chain with {P.shape[0]:,} states, "
            "which is too many. Ask for an earlier time, or for steady_state()."
        )
    first, last = max(0, int(steps - spread)), int(steps + spread)
    weights = stats.poisson.pmf(np.arange(first, last + 1), steps) if poisson else [1.0]
    total, now = np.zeros_like(start), start
    for step in range(last + 1):
        if step >= first:
            total += weights[step - first] * now
        now = transposed @ now
    return _rescaled(total)

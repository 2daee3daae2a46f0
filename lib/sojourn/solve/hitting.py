"""Whether, and how soon, a chain first reaches a target."""

from typing import Any

import numpy as np

from . import dense, graph, sparse, steady


def prospects(rates: Any, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two masks: the states that may reach the target, and those that are sure to."""
    may = graph.can_reach(rates, target, avoiding=target)
    if may.all():
        return may, may
    return may, ~graph.can_reach(rates, ~may, avoiding=target)


def accumulated(rates: Any, inside: np.ndarray, rewards: np.ndarray) -> np.ndarray:
    """From each state of the mask `inside`, the mean reward collected before leaving it."""
    rows = rates[np.flatnonzero(inside)]
    within, exits = rows[:, np.flatnonzero(inside)], rows @ (~inside).astype(float)
    if not isinstance(within, np.ndarray):
        totals = sparse.accumulated(within, exits, rewards)
        if totals is not None:
            return totals
        if len(exits) > steady.DENSE_FALLBACK:
            raise steady.nearly_separate(len(inside))
        within = within.toarray()
    with np.errstate(all="ignore"):
        totals = dense.time_spent(within, exits) @ rewards
    if not np.isfinite(totals).all():
        raise steady.nearly_separate(len(inside))
    return totals

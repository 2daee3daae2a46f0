"""Whether, and how soon, a chain first reaches a target, by first-step analysis.

`target` is a mask. Given exact `arrows` as well as `rates`, the answers are exact.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from . import dense, graph, sparse, steady
from .matrices import Matrix

if TYPE_CHECKING:
    from .exact import ExactArrows


def probabilities(target: np.ndarray, rates: Matrix, arrows: ExactArrows | None) -> np.ndarray:
    may, sure = _prospects(rates, target)
    unsure = may & ~sure
    if arrows is None:
        values = sure.astype(float)
        if unsure.any():
            values[unsure] = _accumulated(rates, unsure, (rates @ values)[unsure]).clip(0, 1)
        return values
    from sympy import S

    from . import exact

    values, into_sure = np.full(len(target), S.Zero), np.full(len(target), S.Zero)
    values[sure] = S.One
    for (i, j), weight in arrows.items():
        into_sure[i] += weight * int(sure[j])
    if unsure.any():
        values[unsure] = exact.accumulated(arrows, unsure, into_sure[unsure])
    return values


def times(target: np.ndarray, rates: Matrix, arrows: ExactArrows | None) -> np.ndarray:
    on_the_way = _prospects(rates, target)[1] & ~target
    count = on_the_way.sum()
    if arrows is None:
        values = np.where(target, 0, np.inf)
        if count:
            values[on_the_way] = _accumulated(rates, on_the_way, np.ones(count))
        return values
    from sympy import S

    from . import exact

    values = np.full(len(target), S.Infinity)
    values[target] = S.Zero
    if count:
        values[on_the_way] = exact.accumulated(arrows, on_the_way, np.full(count, S.One))
    return values


def _prospects(rates: Matrix, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two masks: the states that may reach the target, and those that are sure to."""
    may = graph.can_reach(rates, target, avoiding=target)
    if may.all():
        return may, may
    return may, ~graph.can_reach(rates, ~may, avoiding=target)


def _accumulated(rates: Matrix, inside: np.ndarray, rewards: np.ndarray) -> np.ndarray:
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

"""Whether, and how soon, a chain first reaches a target, by first-step analysis.

`target` is a mask. Given exact `arrows` as well as `rates`, the answers are exact.
"""

from typing import TYPE_CHECKING

import numpy as np

from ..errors import ModelError
from . import dense, graph, sparse, steady
from .matrices import ExactArrows, Matrix

if TYPE_CHECKING:
    from sympy import Expr


def probabilities(
    target: np.ndarray, avoid: np.ndarray, rates: Matrix, arrows: ExactArrows | None
) -> np.ndarray:
    """Return, from each state, the probability of reaching the target before `avoid`."""
    may, sure = reachability(rates, target, avoid)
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
        if sure[j]:
            into_sure[i] += weight
    if unsure.any():
        values[unsure] = exact.accumulated(arrows, unsure, into_sure[unsure])
    return values


def times(target: np.ndarray, rates: Matrix, arrows: ExactArrows | None) -> np.ndarray:
    """Return, from each state, the mean time to the target: infinite if it may be missed."""
    _, sure = reachability(rates, target, avoid=np.zeros_like(target))
    on_the_way = sure & ~target  # sure to get there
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


def return_time(
    i: int, members: np.ndarray, rates: Matrix, arrows: ExactArrows | None
) -> "float | Expr":
    """Return one over the flow out of state i of the closed class `members`. A loop counts."""
    if arrows is not None:
        from . import exact

        leaving = sum(weight for (source, _), weight in arrows.items() if source == i)
        return exact.tidy(1 / (exact.in_closed_class(arrows, members, rates.shape[0])[i] * leaving))
    share = float(steady.in_closed_class(rates, members)[i])
    flow = share * float(rates[[i]].sum())
    if min(share, flow) < 1e-290:
        raise ModelError("That state is visited so seldom that no float can hold the answer.")
    return 1 / flow


def time_spent(
    inside: np.ndarray, start: np.ndarray, rates: Matrix, arrows: ExactArrows | None
) -> np.ndarray:
    """Return the mean time in each state of the mask `inside`, before the chain leaves them all."""
    if not inside.any():
        return start[inside]
    if arrows is None:
        return _accumulated(rates, inside, start[inside], forwards=True)
    from . import exact

    return np.array(exact.accumulated(arrows, inside, start[inside], forwards=True))


def reachability(
    rates: Matrix, target: np.ndarray, avoid: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return two masks: the states that may reach the target before `avoid`, and those sure to."""
    may = graph.can_reach(rates, target, avoiding=target | avoid)
    if may.all():
        return may, may
    return may, ~graph.can_reach(rates, ~may, avoiding=target)


def _accumulated(
    rates: Matrix, inside: np.ndarray, vector: np.ndarray, forwards: bool = False
) -> np.ndarray:
    """Return N @ vector, or vector @ N if `forwards`. N[i, j] is the mean time in j, from i.

    So the first is the reward collected from each state, and the second the time spent in each.
    """
    rows = rates[np.flatnonzero(inside)]
    within, exits = rows[:, np.flatnonzero(inside)], rows @ (~inside).astype(float)
    if not isinstance(within, np.ndarray):
        totals = sparse.accumulated(within, exits, vector, forwards)
        if totals is not None:
            return totals
        if len(exits) > steady.DENSE_FALLBACK:
            raise steady.nearly_reducible_error(len(inside))
        within = within.toarray()
    with np.errstate(all="ignore"):
        N = dense.time_spent(within, exits)
        totals = vector @ N if forwards else N @ vector
    if not np.isfinite(totals).all():
        raise steady.nearly_reducible_error(len(inside))
    return totals

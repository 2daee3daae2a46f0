"""Whether, and how soon, a chain first reaches a target, by first-step analysis.

`target` is a mask. Given exact `arrows` as well as `rates`, the answers are exact.
"""

from typing import TYPE_CHECKING

import numpy as np

from ..errors import ModelError
from . import dense, graph, steady
from .matrices import ExactArrows, Matrix

if TYPE_CHECKING:
    from sympy import Expr


def probabilities(
    target: np.ndarray, avoid: np.ndarray, rates: Matrix, arrows: ExactArrows | None
) -> np.ndarray:
    """Return, from each state, the probability of reaching the target before `avoid`."""
    may, sure = reachability(rates, target, avoid)
    unsure, values = may & ~sure, _filled(sure, 1, arrows)
    into_sure = rates @ values if arrows is None else 0 * values
    for (i, j), weight in (arrows or {}).items():
        into_sure[i] += weight * values[j]
    values[unsure] = accumulated(unsure, into_sure, rates, arrows)
    return values.clip(0, 1) if arrows is None else values


def totals(
    target: np.ndarray, rates: Matrix, arrows: ExactArrows | None, earned: np.ndarray | None = None
) -> np.ndarray:
    """Return, from each state, the mean time to the target: infinite if it may be missed.

    With `earned`, a step or a unit of time in each state counts for that much.
    """
    _, sure = reachability(rates, target, avoid=np.zeros_like(target))
    values, inside = _filled(~sure, np.inf, arrows), sure & ~target
    earned = _filled(inside, 1, arrows) if earned is None else earned
    values[inside] = accumulated(inside, earned, rates, arrows)
    return values


def times_if_reached(target: np.ndarray, rates: Matrix, arrows: ExactArrows | None) -> np.ndarray:
    """Return, from each state, the mean time of the runs that reach the target, or else NaN."""
    nowhere = np.zeros_like(target)
    h, may = probabilities(target, nowhere, rates, arrows), reachability(rates, target, nowhere)[0]
    if arrows is None and h[may].min() < 1e-290:
        raise ModelError("The target is reached so seldom that no float can hold the chance.")
    values, inside = _filled(~may, np.nan, arrows), may & ~target
    # A stay in j counts only if the chain goes on to get there, which has probability h[j].
    values[inside] = accumulated(inside, h, rates, arrows) / h[inside]
    return values


def _filled(mask: np.ndarray, value: float, arrows: ExactArrows | None) -> np.ndarray:
    """Return the value in the mask and 0 elsewhere: exactly, if there are exact `arrows`."""
    if arrows is None:
        return np.where(mask, value, 0.0)
    from sympy import S

    return np.where(mask, np.array(S.One * value), np.array(S.Zero))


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


def reachability(
    rates: Matrix, target: np.ndarray, avoid: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return two masks: the states that may reach the target before `avoid`, and those sure to."""
    may = graph.can_reach(rates, target, avoiding=target | avoid)
    if may.all():
        return may, may
    return may, ~graph.can_reach(rates, ~may, avoiding=target)


def accumulated(
    inside: np.ndarray,
    vector: np.ndarray,
    rates: Matrix,
    arrows: ExactArrows | None,
    forwards: bool = False,
) -> np.ndarray:
    """Return N @ vector for the states `inside`, or vector @ N if `forwards`.

    N[i, j] is the mean time in j, from i, before the chain leaves them all. So the first is the
    reward collected from each state, and the second the time spent in each.
    """
    if not len(vector := vector[inside]):
        return vector
    if arrows is not None:
        from . import exact

        return np.array(exact.accumulated(arrows, inside, vector, forwards))
    rows = rates[np.flatnonzero(inside)]
    within, exits = rows[:, np.flatnonzero(inside)], rows @ (~inside).astype(float)
    if not isinstance(within, np.ndarray):
        from . import sparse

        found = sparse.accumulated(within, exits, vector, forwards)
        if found is not None:
            return found
        if len(exits) > steady.DENSE_FALLBACK:
            raise steady.nearly_reducible_error(len(inside))
        within = within.toarray()
    with np.errstate(all="ignore"):
        N = dense.time_spent(within, exits)
        found = vector @ N if forwards else N @ vector
    if not np.isfinite(found).all():
        raise steady.nearly_reducible_error(len(inside))
    return found

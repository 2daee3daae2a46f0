"""The structure of a chain's graph: its classes, its period, and whether it is reversible."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .matrices import ExactArrows, Matrix

ROUNDING = 1e-11  # the share by which two flows may differ, if the weights are floats


def classes(rates: Matrix) -> list[tuple[np.ndarray, bool]]:
    """Return each communicating class, in order of its first state, and whether it is closed."""
    adjacency: sparse.csr_array = sparse.csr_array(rates > 0)
    count, labels = csgraph.connected_components(adjacency, connection="strong")
    sources, targets = (labels[ends] for ends in adjacency.nonzero())
    closed = np.ones(count, dtype=bool)
    closed[sources[sources != targets]] = False
    members = np.split(np.argsort(labels, kind="stable"), np.bincount(labels).cumsum()[:-1])
    return sorted(zip(members, closed.tolist(), strict=True), key=lambda found: found[0][0])


def can_reach(rates: Matrix, goal: np.ndarray, avoiding: np.ndarray) -> np.ndarray:
    """Return a mask of the states with a path to `goal` that takes no arrow out of `avoiding`."""
    adjacency = sparse.diags_array((~avoiding).astype(float)) @ sparse.csr_array(rates > 0)
    adjacency.eliminate_zeros()
    return np.isfinite(csgraph.dijkstra(adjacency.T, indices=np.flatnonzero(goal), min_only=True))


def period(rates: Matrix, members: np.ndarray) -> int:
    """Return the greatest common divisor of the cycle lengths in one class; 0 if it has none."""
    adjacency = sparse.csr_array(rates > 0)[members][:, members]
    depth = csgraph.dijkstra(adjacency, indices=[0], unweighted=True)[0].astype(int)
    sources, targets = adjacency.nonzero()
    return int(np.gcd.reduce(depth[sources] + 1 - depth[targets]))


def is_reversible(rates: Matrix, members: np.ndarray, arrows: ExactArrows | None) -> bool:
    """Return whether the closed class `members` is reversible: exactly, if given `arrows`.

    Detailed balance along a spanning tree fixes π up to a constant, and the other arrows must then
    agree. That needs no steady state, so probabilities too small for a float do no harm.
    """
    forward = sparse.csr_array(rates)[members][:, members].sorted_indices()
    if ((forward > 0) != (forward.T > 0)).nnz:
        return False
    order, parents = csgraph.breadth_first_order(forward, 0)
    if arrows is not None:
        return _balances_exactly(arrows, members[order], members[parents[order[1:]]])
    # Both have the same pattern, so their entries line up.
    backward = sparse.csr_array(forward.T).sorted_indices()
    log_ratios = np.log(forward.data) - np.log(backward.data)
    sources = np.repeat(np.arange(len(members)), np.diff(forward.indptr))
    in_tree = parents[forward.indices] == sources
    log_pi = np.zeros(len(members))
    log_pi[forward.indices[in_tree]] = log_ratios[in_tree]
    parents[0] = 0
    while parents.any():  # each round doubles the length of the route that has been added up
        log_pi, parents = log_pi + log_pi[parents], parents[parents]
    gaps = np.abs(log_pi[sources] + log_ratios - log_pi[forward.indices])
    return bool((gaps <= ROUNDING + 1e-14 * np.abs(log_pi[sources])).all())


def _balances_exactly(arrows: ExactArrows, order: np.ndarray, parents: np.ndarray) -> bool:
    """Return whether all flows balance, given a tree in which `order[1:]` have `parents`."""
    from sympy import S, factor

    weights = {int(order[0]): S.One}
    for i, j in zip(parents.tolist(), order[1:].tolist(), strict=True):
        weights[j] = weights[i] * arrows[i, j] / arrows[j, i]
    ratios = (
        weights[i] * rate / (weights[j] * arrows[j, i])
        for (i, j), rate in arrows.items()
        if i < j and i in weights
    )
    return all(ratio == 1 or factor(ratio) == 1 for ratio in ratios)

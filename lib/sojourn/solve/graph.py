"""What follows from which arrows exist, whatever their weights."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .matrices import Matrix


def _arrows(rates: Matrix) -> sparse.csr_array:
    return sparse.csr_array(rates > 0)


def classes(rates: Matrix) -> list[tuple[np.ndarray, bool]]:
    """Each communicating class, in order of its first state, and whether it is closed."""
    arrows = _arrows(rates)
    count, labels = csgraph.connected_components(arrows, connection="strong")
    sources, targets = (labels[ends] for ends in arrows.nonzero())
    closed = np.ones(count, dtype=bool)
    closed[sources[sources != targets]] = False
    members = np.split(np.argsort(labels, kind="stable"), np.bincount(labels).cumsum()[:-1])
    return sorted(zip(members, closed.tolist(), strict=True), key=lambda found: found[0][0])


def can_reach(rates: Matrix, goal: np.ndarray, avoiding: np.ndarray) -> np.ndarray:
    """Which states have a path to `goal` that takes no arrow out of `avoiding` (all masks)."""
    arrows = sparse.diags_array((~avoiding).astype(float)) @ _arrows(rates)
    arrows.eliminate_zeros()
    return np.isfinite(csgraph.dijkstra(arrows.T, indices=np.flatnonzero(goal), min_only=True))


def period(rates: Matrix, members: np.ndarray) -> int:
    """The greatest common divisor of the cycle lengths in one class; 0 if it has no cycle."""
    arrows = _arrows(rates)[members][:, members]
    depth = csgraph.dijkstra(arrows, indices=[0], unweighted=True)[0].astype(int)
    sources, targets = arrows.nonzero()
    return int(np.gcd.reduce(depth[sources] + 1 - depth[targets]))

"""The structure of a chain's graph: its classes, its period, and whether it is reversible."""

import networkx as nx
import numpy as np

from .matrices import ExactArrows, Matrix, count_nonzero

ROUNDING = 1e-11  # the share by which two flows may differ, if the weights are floats
MAX_FOR_NETWORKX = 20_000  # arrows. SciPy is quicker with more, but a browser does not have it.


def _small_graph(rates: Matrix) -> "nx.DiGraph[int] | None":
    if not isinstance(rates, np.ndarray) or count_nonzero(rates) > MAX_FOR_NETWORKX:
        return None
    graph = nx.empty_graph(len(rates), nx.DiGraph)
    graph.add_edges_from(np.argwhere(rates > 0).tolist())
    return graph


def _depths(rates: Matrix, starts: np.ndarray) -> np.ndarray:
    """Return the fewest arrows from any of the `starts` to each state, or inf with no path."""
    if (graph := _small_graph(rates)) is None:
        from scipy.sparse import csgraph

        return csgraph.dijkstra(rates > 0, indices=starts, unweighted=True, min_only=True)
    depths = np.full(len(graph), np.inf)
    for depth, layer in enumerate(nx.bfs_layers(graph, starts.tolist())):
        depths[layer] = depth
    return depths


def classes(rates: Matrix) -> list[tuple[np.ndarray, bool]]:
    """Return each communicating class, in order of its first state, and whether it is closed."""
    if (graph := _small_graph(rates)) is None:
        from scipy.sparse import csgraph

        _, labels = csgraph.connected_components(rates > 0, connection="strong")
    else:
        labels = np.zeros(len(graph), dtype=np.int32)
        for label, component in enumerate(nx.strongly_connected_components(graph)):
            labels[list(component)] = label
    sources, targets = (labels[ends] for ends in (rates > 0).nonzero())
    closed = np.ones(labels.max() + 1, dtype=bool)
    closed[sources[sources != targets]] = False
    members = np.split(np.argsort(labels, kind="stable"), np.bincount(labels).cumsum()[:-1])
    return sorted(zip(members, closed.tolist(), strict=True), key=lambda found: found[0][0])


def can_reach(rates: Matrix, goal: np.ndarray, avoiding: np.ndarray) -> np.ndarray:
    """Return a mask of the states with a path to `goal` that takes no arrow out of `avoiding`."""
    return np.isfinite(_depths(rates.T * ~avoiding, np.flatnonzero(goal)))


def period(rates: Matrix, members: np.ndarray) -> int:
    """Return the greatest common divisor of the cycle lengths in one class; 0 if it has none."""
    within = rates[members][:, members]
    depth = _depths(within, np.array([0])).astype(int)
    sources, targets = (within > 0).nonzero()
    return int(np.gcd.reduce(depth[sources] + 1 - depth[targets]))


def is_reversible(rates: Matrix, members: np.ndarray, arrows: ExactArrows | None) -> bool:
    """Return whether the closed class `members` is reversible: exactly, if given `arrows`.

    Detailed balance along a spanning tree fixes π up to a constant, and the other arrows must then
    agree. That needs no steady state, so probabilities too small for a float do no harm.
    """
    if len(members) == 1:
        return True
    within = rates[members][:, members]
    if count_nonzero((within > 0) != (within.T > 0)):
        return False
    sources, targets = (within > 0).nonzero()
    depth, parents = _depths(within, np.array([0])), np.zeros(len(members), dtype=int)
    leads_down = depth[targets] > depth[sources]
    parents[targets[leads_down]] = sources[leads_down]
    if arrows is not None:
        order = np.argsort(depth)
        return _balances_exactly(arrows, members[order], members[parents[order[1:]]])
    log_ratios = np.log(within[sources, targets]) - np.log(within[targets, sources])
    in_tree = leads_down & (parents[targets] == sources)
    log_pi = np.zeros(len(members))
    log_pi[targets[in_tree]] = log_ratios[in_tree]
    while parents.any():  # each round doubles the length of the route that has been added up
        log_pi, parents = log_pi + log_pi[parents], parents[parents]
    gaps = np.abs(log_pi[sources] + log_ratios - log_pi[targets])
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

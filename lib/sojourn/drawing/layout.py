"""Where the states go: several layouts are tried, and the least tangled is kept."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import networkx as nx
import numpy as np

from ..models.states import State

Pairs = tuple[tuple[int, int], ...]  # the two ends of each arrow, by position


def graph_of(n: int, arrows: Pairs) -> "nx.Graph[int]":
    """Return the undirected graph of the arrows, without loops."""
    graph = nx.empty_graph(n)
    graph.add_edges_from((i, j) for i, j in arrows if i != j)
    return graph


@lru_cache(maxsize=256)
def line_order(n: int, arrows: Pairs) -> list[int] | None:
    """Return the states from end to end, if each is joined only to its neighbours in a line."""
    if all(abs(i - j) <= 1 for i, j in arrows):
        return list(range(n))
    graph = graph_of(n, arrows)
    if not nx.is_tree(graph) or max(degree for _, degree in graph.degree) > 2:
        return None
    return list(nx.dfs_preorder_nodes(graph, min(i for i in graph if graph.degree[i] == 1)))


def on_circle(order: Sequence[int]) -> np.ndarray:
    """Return points on an ellipse, clockwise from the left, with a level base or top."""
    n = len(order)
    first = 7 * math.pi / 6 if n == 3 else math.pi - math.pi / n
    angles = first - 2 * math.pi * np.argsort(order) / n
    return np.column_stack([1.25 * np.cos(angles), np.sin(angles)])


def on_grid(states: Sequence[State]) -> np.ndarray | None:
    """Return states that are pairs of whole numbers as their own coordinates; or else None."""
    if not all(type(s) is tuple and [type(x) for x in s] == [int, int] for s in states):
        return None
    points = np.array(states, dtype=float)
    return points[:, ::-1] if np.ptp(points[:, 1]) > np.ptp(points[:, 0]) else points


def _levelled(points: np.ndarray) -> np.ndarray:
    """Return the points turned to be wide and not tall, with the first towards the top left."""
    points = points - points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    return points * [-1 if points[0, 0] > 1e-3 else 1, -1 if points[:2, 1].sum() < -1e-3 else 1]


def _candidates(graph: "nx.Graph[int]") -> Iterator[np.ndarray]:
    """Yield layouts to choose from: circles, layers, a planar one, and relaxed springs."""
    n = len(graph)
    yield on_circle(range(n))
    if n <= 3:
        return
    yield on_circle(list(nx.dfs_preorder_nodes(graph)))
    if nx.is_connected(graph):
        layers = nx.bfs_layout(graph, 0)
        layered = np.array([layers[i] for i in range(n)])
        yield layered * [1.0, -1]
    distances = np.minimum(nx.floyd_warshall_numpy(graph), n / 2 + 1)
    random_starts = np.random.default_rng(0).normal(size=(8 if n < 20 else 2, n, 2))
    starts = [on_circle(range(n)), *random_starts]
    if nx.is_planar(graph):
        starts.append(np.array([place for _, place in sorted(nx.planar_layout(graph).items())]))
        yield _levelled(starts[-1])
    for z in _relaxed(np.array(starts) @ [1, 1j], distances):
        yield _levelled(np.column_stack([z.real, z.imag]))


def _relaxed(z: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return each row of points at rest, with a spring of these `lengths` between each pair.

    The springs are Kamada and Kawai's. networkx needs SciPy for them, so this majorises the stress.
    """
    stiffness = np.divide(1, lengths**2, out=np.zeros_like(lengths), where=lengths > 0)
    inverse = np.linalg.inv(np.diag(stiffness.sum(axis=1)) - stiffness + 1)
    for _ in range(300):
        gaps = z[:, :, None] - z[:, None, :]
        z = (stiffness * lengths * gaps / (abs(gaps) + 1e-9)).sum(axis=2) @ inverse
    return z


def _penalty(points: np.ndarray, edges: np.ndarray) -> float:
    """Return a penalty for crossings, arrows that graze a state, and wasted room."""
    z = points @ [1, 1j]
    nearest = np.abs(z[:, None] - z)[np.triu_indices(len(z), 1)].min()
    if nearest < 1e-6:
        return math.inf
    z = z / nearest
    start, along = z[edges[:, 0], None], (z[edges[:, 1]] - z[edges[:, 0]])[:, None]
    seen = (z - start) / along  # every state, in each edge's own coordinates
    beside = (seen.real > 0.01) & (seen.real < 0.99)
    grazing = np.clip(0.55 - np.abs(seen.imag * along), 0, None)[beside].sum()
    straddles = seen.imag[:, edges[:, 0]] * seen.imag[:, edges[:, 1]] < -1e-9
    crossings = (straddles & straddles.T).sum() / 2
    room = max(np.ptp(z.real) / 1.8, np.ptp(z.imag))
    steepness = np.abs(along.imag / np.abs(along)).mean()  # labels fit best on level arrows
    return float(crossings + 6 * grazing + 0.8 * room + 0.5 * np.abs(along).mean() + steepness)


@lru_cache(maxsize=128)
def least_tangled(n: int, arrows: Pairs) -> np.ndarray:
    """Return the (x, y) of each state in the least tangled layout."""
    graph = graph_of(n, arrows)
    edges = np.array(graph.edges)
    tried = list(_candidates(graph))
    if n > 3:
        tried += [points[:, ::-1] * [-1.45, -1] for points in tried[2:]]  # turned on end
    # Rounding lets the earlier, more regular candidate win a near tie on every machine.
    return min(tried, key=lambda points: round(_penalty(points, edges), 1))

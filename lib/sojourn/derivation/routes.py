"""Shortest routes along a chain's arrows, which are the evidence for most claims about it."""

from collections.abc import Collection, Iterable

import networkx as nx

from .board import Board


def routes_from(board: Board, i: int, stops: Collection[int] = ()) -> dict[int, list[int]]:
    """To each state that can be reached without going on from any of `stops`, nearest first."""
    graph = nx.empty_graph(board.size, nx.DiGraph)
    graph.add_edges_from(ends for ends in board.arrows if ends[0] not in stops)
    return dict(nx.single_source_shortest_path(graph, i))


def route_to(
    board: Board, i: int, goals: Collection[int], stops: Collection[int] = ()
) -> list[int]:
    return next(route for j, route in routes_from(board, i, stops).items() if j in goals)


def reached(board: Board, starts: Iterable[int], stops: Collection[int] = ()) -> set[int]:
    return {j for i in starts for j in routes_from(board, i, stops)}


def classes_of(board: Board, closed: bool = False) -> list[list[int]]:
    found = board.chain.closed_classes() if closed else board.chain.classes()
    return [[board.chain.space.index(state) for state in members] for members in found]

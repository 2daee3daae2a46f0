"""Cuts: flow out of any set of states equals flow into it."""

from collections.abc import Collection
from dataclasses import dataclass

import networkx as nx
import numpy as np
from sympy import Eq, Expr

from ..drawing.layout import line_order
from ..errors import ModelError
from ..models.chain import Chain
from ..models.queue import Model, as_chain
from ..models.states import SomeStates, State
from ..notation.lines import numbered
from ..notation.text import as_text
from . import pictures
from .balance import PICTURED_FLOWS, Multiples, Working, balance, opening
from .board import Board, positions
from .solution import Part, Step

IDEA = (
    "A **cut** splits the states in two. The chain cannot cross it twice in the same direction "
    "without crossing back, so in the long run the flow out equals the flow in."
)


def best_cuts(board: Board) -> list[frozenset[int]]:
    """One side of each of n − 1 independent cuts that cross as few arrows as possible."""
    n = board.size
    if order := line_order(n, tuple(board.arrows)):
        return [frozenset(order[:k]) for k in range(1, n)]
    graph = nx.empty_graph(n)
    for i, j in board.arrows:
        graph.add_edge(i, j, capacity=1 + ((j, i) in board.arrows))
    tree, everything = nx.gomory_hu_tree(graph), frozenset(graph)
    sides = [
        frozenset(nx.node_connected_component(nx.restricted_view(tree, [], [edge]), edge[0]))
        for edge in tree.edges
    ]
    # The tree's cuts are enough. Their neighbours are added because a cut around one state
    # only repeats flow balance, so on a tie a larger side teaches more.
    sides += [side ^ {i} for side in sides for i in graph]
    smaller = {min(s, everything - s, key=lambda s: (len(s), 0 not in s)) for s in sides}
    ranked = sorted(
        smaller, key=lambda s: (nx.cut_size(graph, s, weight="capacity"), -len(s), sorted(s))
    )
    chosen, rows = [], [[1] * n]
    for side in ranked:
        row = [int(i in side) for i in range(n)]
        if np.linalg.matrix_rank([*rows, row]) > len(rows):
            chosen.append(side)
            rows.append(row)
    return chosen


def _side(board: Board, states: Collection[int]) -> str:
    return board.group(states) if len(states) > 1 else board.name(*states)


def _equal_flows(picture: list[Part]) -> str:
    return PICTURED_FLOWS if picture else "Flow out equals flow in:"


def by_cuts(board: Board) -> Working:
    sides, order = best_cuts(board), line_order(board.size, tuple(board.arrows))
    waiting = {side: balance(board, side) for side in sides}
    working = Multiples(board, list(waiting.values()), order[0] if order else 0)
    plan = (
        f" With {board.size} states we need {board.size - 1} such equations, and will use them to "
        f"write every probability as a multiple of ${board.pi[working.base].latex}$."
    )
    steps, equations = [opening(board, IDEA + plan * (board.size > 2))], []
    for number in range(1, board.size):
        side = min(waiting, key=lambda side: working.effort(waiting[side])[0])
        equation = waiting.pop(side)
        where = f"around {_side(board, side)}"
        if order:
            where = "between " + " and ".join(board.name(i) for i in order[len(side) - 1 :][:2])
        equations.append(equation.line(board.pi, numbered(number)))
        picture = pictures.cut_around(board, side)
        parts = [*picture, _equal_flows(picture), equations[-1]]
        solving = working.use(equation) + ([] if waiting else working.work_back())
        if solving and not order:
            steps += [
                Step(f"Cut {number}: {where}", parts),
                Step(f"Use equation ({number})", solving),
            ]
        else:
            steps.append(Step(f"Cut {number}: {where}", parts + solving))
    ending, pi = working.normalised()
    return Working(steps + ending, equations, pi)


@dataclass(repr=False)
class Cut(Step):
    """One cut's picture and `equation`, in the symbols `unknowns`."""

    equation: Eq
    unknowns: dict[State, Expr]

    def __repr__(self) -> str:
        return as_text(self.equation)


def cut(chain: Model, side: SomeStates) -> Cut:
    """The equation for the cut between `side` (a state, or a list or set) and all other states.

    >>> from sojourn import CTMC
    >>> cut(CTMC.birth_death(["λ"] * 3, ["μ"] * 3), [0, 1])
    λ·π1 = μ·π2
    """
    chain = as_chain(chain)
    if not isinstance(chain, Chain):
        states = side if isinstance(side, list | set | range | tuple) else [side]
        chain = chain.truncated(max([2, *(s for s in states if isinstance(s, int))]) + 2)
    inside = positions(chain.space.mask(side))
    if not 0 < len(inside) < len(chain.states):
        raise ModelError("A cut needs states on both sides. Choose some of the states, not all.")
    board = Board(chain)
    out, back, _ = equation = balance(board, inside)
    line = equation.line(board.pi)
    picture = pictures.cut_around(board, inside)
    sentence = _equal_flows(picture)
    if not out or not back:
        sentence = "No arrow crosses this cut in one direction, so no flow can cross in the other:"
    key = board.key(sorted({i for _, i in out + back}))
    parts = [*picture, *key, sentence, line]
    unknowns = {state: pi.value for state, pi in zip(chain.states, board.pi, strict=True)}
    return Cut(f"The cut around {_side(board, inside)}", parts, line.equation, unknowns)

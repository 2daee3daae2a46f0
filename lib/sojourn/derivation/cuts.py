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
from ..notation.printing import as_given
from ..notation.text import as_text
from .balance import Multiples, Working, balance, opening_step
from .board import Board, given_weights
from .solution import Caption, Part, Step

IDEA = (
    "A **cut** splits the states in two. The chain cannot cross it twice in the same direction "
    "without crossing back, so in the long run the flow out equals the flow in."
)
EQUAL_FLOWS = "Flow out equals flow in:"


def pictured(picture: list[Part]) -> list[Part]:
    """Return a cut's picture with its caption, or nothing if there is no picture."""
    caption = Caption("Thick arrows leave the heavy-rimmed states, and dotted ones enter them.")
    return picture and [*picture, caption]


def best_cuts(board: Board) -> list[frozenset[int]]:
    """Return one side of each of n − 1 independent cuts that cross as few arrows as possible.

    They are those of a Gomory–Hu tree.
    """
    n = board.size
    if order := line_order(n, tuple(board.arrows)):
        return [frozenset(order[:k]) for k in range(1, n)]
    graph = nx.empty_graph(n)
    for i, j in board.arrows:
        graph.add_edge(i, j, capacity=2 if (j, i) in board.arrows else 1)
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
    chosen, rows = [], [[1] * n]  # a cut is kept if its side is independent of those before
    for side in ranked:
        row = [1 if i in side else 0 for i in range(n)]
        if np.linalg.matrix_rank([*rows, row]) > len(rows):
            chosen.append(side)
            rows.append(row)
    return chosen


def _side_name(board: Board, states: Collection[int]) -> str:
    return board.group(states) if len(states) > 1 else board.name(*states)


def by_cuts(board: Board) -> Working:
    """Return the working that balances the flows across n − 1 cuts."""
    order = line_order(board.size, tuple(board.arrows))
    remaining = {side: balance(board, side) for side in best_cuts(board)}
    system, idea = Multiples(board, list(remaining.values()), order[0] if order else 0), IDEA
    if board.size > 2:
        idea += (
            f" With {board.size} states we need {board.size - 1} such equations, and will use them "
            f"to write every probability as a multiple of ${board.pi[system.base].latex}$."
        )
    if not board.chain.continuous:
        idea += " A cut's equation is those of $\\pi P = \\pi$, added up over one side."
    steps, equations = [opening_step(board, idea)], []
    for number in range(1, board.size):
        side = min(remaining, key=lambda side: system.count_unsolved(remaining[side]))
        equation, picture = remaining.pop(side), pictured(board.diagram(side))
        if order:
            where = f"between {board.name(order[len(side) - 1])} and {board.name(order[len(side)])}"
        else:
            where = f"around {_side_name(board, side)}"
        equations.append(equation.line(board.pi, numbered(number)))
        steps.append(Step(f"Cut {number}: {where}", [*picture, EQUAL_FLOWS, equations[-1]]))
        solving = system.solve_equation(equation)
        if not remaining:
            solving += system.work_back()
        if solving and not order:
            steps.append(Step(f"Use equation ({number})", solving))
        else:
            steps[-1].parts += solving
    ending, pi = system.normalised()
    return Working(steps + ending, equations, pi)


@dataclass(repr=False)
class Cut(Step):
    """One cut's picture and `equation`, in the symbols `unknowns`."""

    equation: Eq
    unknowns: dict[State, Expr]

    def __repr__(self) -> str:
        return as_text(self.equation)


def cut(chain: Model, side: SomeStates) -> Cut:
    """Return the picture and the equation for one cut.

    Args:
        chain: A chain or a queue.
        side: A state, or a list or set of them. The cut is between these and all the others.

    >>> from sojourn import CTMC
    >>> cut(CTMC.birth_death(["λ"] * 3, ["μ"] * 3), [0, 1])
    λ·π1 = μ·π2
    """
    model, chain = chain, as_chain(chain)
    if not isinstance(chain, Chain):  # it has no last state, so draw a little past the cut
        states = side if isinstance(side, list | set | range | tuple) else [side]
        chain = chain.truncated(max([2, *(s for s in states if isinstance(s, int))]) + 2)
    inside = np.flatnonzero(chain.space.mask(side)).tolist()
    if not 0 < len(inside) < len(chain.states):
        raise ModelError("A cut needs states on both sides. Choose some of the states, not all.")
    with as_given(given_weights(model)):
        board = Board(chain)
        out, back, _ = equation = balance(board, inside)
        line, picture = equation.line(board.pi), pictured(board.diagram(inside))
    sentence = EQUAL_FLOWS
    if not out or not back:
        sentence = "No arrow crosses this cut in one direction, so no flow can cross in the other:"
    key = board.key(sorted({i for _, i in out + back}))
    parts = [*picture, *key, sentence, line]
    unknowns = {state: pi.value for state, pi in zip(chain.states, board.pi, strict=True)}
    return Cut(f"The cut around {_side_name(board, inside)}", parts, line.equation, unknowns)

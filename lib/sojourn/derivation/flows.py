"""The steady state's equations, in which flows balance, and the scaling that completes them."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr

from ..notation.decimals import approximately
from ..notation.lines import Line, named, plus, times, written
from ..solve.exact import tidy
from . import pictures
from .board import Board
from .elimination import Elimination, Equation
from .steps import Part, Step

FLOW = "The **flow** along an arrow is its {} times the probability of the state that it leaves."
PICTURED_FLOWS = "Flow out of the heavy-rimmed states (thick arrows) equals flow in (dotted):"


class Working(NamedTuple):
    """What a method gives: its steps, the equations that it solved, and π."""

    steps: list[Step]
    equations: list[Line]
    pi: list[Expr]


def balance(board: Board, side: Collection[int]) -> Equation:
    """The flow out of some states, and the flow into them."""
    crossing = [(w, i) for (i, j), w in board.arrows.items() if (i in side) != (j in side)]
    return Equation(
        [f for f in crossing if f[1] in side], [f for f in crossing if f[1] not in side]
    )


def meaning(board: Board) -> str:
    loops = " A loop from a state to itself moves nothing." * bool(board.chain.weights.loops())
    definition = "Write $\\pi_i$ for the long-run probability of state $i$. "
    return definition + FLOW.format(board.weight) + loops


def opening(board: Board, idea: str) -> Step:
    picture = pictures.cut_around(board, None)
    return Step("The idea", [*picture, f"{meaning(board)} {idea}", *board.key()])


class Multiples(Elimination):
    """Balance equations fix π only up to its size: each is found as a multiple of π[base]."""

    def __init__(self, board: Board, equations: Sequence[Equation], base: int) -> None:
        super().__init__(board.pi, equations, given=[base])
        self.board, self.base = board, base

    def multiple(self, i: int) -> Expr:
        return self.number(self.known[i][self.base])

    def normalised(self) -> tuple[list[Step], list[Expr]]:
        """The last two steps, and π."""
        board, base = self.board, self.board.pi[self.base]
        elements = [self.known[i][self.base] for i in range(board.size)]
        total = sum(elements, self.field.zero)
        multiples = [self.number(element) for element in elements]
        pi = [self.number(element / total) for element in elements]
        normalise: list[Part] = [
            f"Every probability is now a multiple of ${base.latex}$. They must add up to 1:",
            Line(1, plus(board.pi), times(plus(multiples), base), times(self.number(total), base)),
            "so",
            Line(base, pi[self.base]),
        ]
        shown, denominator = [written(p) for p in pi], sympy.denom(pi[self.base])
        if written(denominator).width > 14 and denominator.free_symbols:
            letter = board.letter("DZS")
            D = named(letter, denominator)
            shown = [
                named(rf"\frac{{{written(tidy(p * D.value)).latex}}}{{{letter}}}", p) for p in pi
            ]
            normalise[1] = Line(1, plus(board.pi), times(plus(multiples), base))
            normalise[2:] = [
                f"Put the bracket over a common denominator, and call its numerator ${letter}$:",
                Line(D, sympy.expand(denominator)),
                Line(base, shown[self.base]),
            ]
        lines = [
            Line(
                board.pi[i],
                times(multiple, shown[self.base]),
                shown[i],
                remark=approximately(pi[i]),
            )
            for i, multiple in enumerate(multiples)
        ]
        result: list[Part] = [f"Put that value of ${base.latex}$ back in:", *lines]
        return [Step("Normalise", normalise), Step("The result", result)], pi

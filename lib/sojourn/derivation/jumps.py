"""From rates to the probabilities of the next jump."""

from collections.abc import Iterable

import sympy
from sympy import Expr

from ..models.discrete import DTMC
from ..models.weights import Weights
from ..notation.lines import named, over, plus
from . import pictures
from .board import Board
from .sentences import matrix_answer
from .solution import Derivation


def exit_rates(board: Board, states: Iterable[int]) -> dict[int, Expr]:
    """Work them out in the current step."""
    q = board.unknowns(board.letter("qrdu"))
    lines = {i: board.let(q[i], plus(board.moves(i).values()), decimal=False) for i in states}
    board.add(
        "A state's **exit rate** is the total rate of the arrows that leave it:", *lines.values()
    )
    return {i: board.value(q[i]) for i in lines}


def jump_chain(board: Board) -> Derivation:
    board.write(
        "The idea",
        *pictures.marking(board),
        "The **jump chain** says where the chain goes next, and ignores when. Each arrow out of "
        "a state is an exponential clock, and the first to ring decides. The chance that it is a "
        "given arrow is that arrow's share of the total rate.",
        *board.key(),
    )
    board.write("The exit rates")
    totals, letter = exit_rates(board, range(board.size)), board.letter("PRJ")
    jumps = {ends: board.unknown(letter, *ends) for ends in board.arrows}
    board.write("Rate over exit rate")
    if jumps:
        board.add(
            f"Write ${letter}_{{i,j}}$ for the probability that the jump from $i$ is to $j$:",
            *(board.let(jumps[i, j], over(w, totals[i])) for (i, j), w in board.arrows.items()),
        )
    if still := [i for i, total in totals.items() if total == 0]:
        jumps |= {(i, i): board.unknown(letter, i, i) for i in still}
        board.add(
            f"No arrow leaves {board.each(still)}. Each row must add up to 1, so the jump chain "
            "stays put there:",
            *(board.let(jumps[i, i], 1) for i in still),
        )
    answer = DTMC.from_weights(
        Weights(board.chain.space, {ends: board.value(name) for ends, name in jumps.items()})
    )
    P = sympy.Matrix(answer.matrix(exact=True))
    return board.answered(
        "What is the jump chain?",
        answer,
        f"With rows and columns {board.order}, the jump chain's transition matrix is",
        matrix_answer(named(letter, P)),
        *pictures.marking(Board(answer, keep_numbers=True)),
    )

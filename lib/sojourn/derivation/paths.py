"""The probability of a whole path, factor by factor."""

from collections.abc import Sequence
from itertools import pairwise

import sympy
from sympy import Expr, Matrix

from ..models.paths import Sighting
from ..notation.lines import Math, every_factor, plus, times, written
from ..notation.text import joined
from ..notation.values import exactly
from . import pictures, sentences
from .board import Board, symbol
from .forecasts import Matrices
from .limits import TooLong
from .powers import FEW_STEPS, step_by_step
from .solution import Derivation

MAX_FACTORS, MAX_GAPS = 30, 4

Move = tuple[int, int, Expr]  # from, to, and the time between


def _name(board: Board, i: int, j: int, gap: Expr | int) -> Math:
    is_arrow = gap == 1 and not board.chain.continuous
    return board.unknown("P", i, j, at="" if is_arrow else written(gap).latex)


def _work_out(board: Board, moves: Sequence[Move]) -> None:
    """The probability of each move, as a value on the board."""
    matrices, gaps = Matrices.whole(board), list(dict.fromkeys(gap for _, _, gap in moves))
    if len(gaps) > MAX_GAPS:
        raise TooLong(f"The working for {len(gaps)} different gaps would be too long to read.")
    for gap in sorted(gaps, key=lambda gap: gap != 1):
        pairs = list(dict.fromkeys((i, j) for i, j, own in moves if own == gap))
        names = {pair: _name(board, *pair, gap) for pair in pairs}
        if gap == 1 and not board.chain.continuous:
            lines = (board.keep(names[i, j], written(board.moves(i).get(j, 0))) for i, j in pairs)
            board.write("Single steps", "Read these off the arrows. No arrow means 0:", *lines)
        elif not board.chain.continuous and gap.is_Integer and gap <= FEW_STEPS:
            for i, j in pairs:
                _by_routes(board, i, j, int(gap))
        else:
            entries = matrices.by_formula(gap)
            if entries is None:
                rows = Matrix(matrices.by_multiplying(gap).value)
                entries = [[written(value) for value in row] for row in rows.tolist()]
            lines = (board.keep(names[i, j], entries[i][j]) for i, j in pairs)
            board.write(f"A gap of ${written(gap).latex}$", "The entries that we need are", *lines)


def _by_routes(board: Board, i: int, j: int, steps: int) -> None:
    start = [sympy.Integer(k == i) for k in range(board.size)]
    board.write(f"From {board.state(i)} to {board.state(j)} in {steps} steps")
    board.add("Go a step at a time. Multiply along each route, and add the routes up.")
    if step_by_step(board, start, steps, lambda k, step: _name(board, i, k, step), j)[j] == 0:
        board.add(f"No route has exactly {steps} steps:", board.let(_name(board, i, j, steps), 0))


def _introduce(board: Board, route: Sequence[int]) -> None:
    one_step = "$P_{i,j}$ for the probability of a step from $i$ to $j$"
    meaning = f"{one_step}, and $P_{{i,j}}(n)$ for that of getting there in exactly $n$ steps"
    if board.chain.continuous:
        meaning = "$P_{i,j}(t)$ for the probability that a chain in $i$ is in $j$ a time $t$ later"
    board.write(
        "The idea",
        *pictures.marking(board, route=route),
        "Multiply the probability of the path's first state by that of each later one, given "
        "those before it. By the **Markov property**, only the one just before matters. "
        f"Write {one_step if route else meaning}.",
        *board.key(),
    )


def path_probability(board: Board, seen: Sequence[Sighting], start: Sequence[Expr]) -> Derivation:
    if len(seen) > MAX_FACTORS:
        raise TooLong(f"A product of {len(seen):,} factors would be too long to read.")
    continuous, origin = board.chain.continuous, sentences.starting(board, start)
    path = [(exactly(time), state) for time, state in seen]
    moves = [(i, j, t - s) for (s, i), (t, j) in pairwise(path)]
    begins, first = path[0]
    lead_in = [(i, first, begins) for i, share in enumerate(start) if share != 0 and begins != 0]
    if not continuous and all(time == k for k, (time, _) in enumerate(path)):
        route = [state for _, state in path]
        what = f"the path {board.route(route)}"
    else:
        route, unit = [], "time" if continuous else "step"
        what = "being " + joined(
            f"in {board.state(i)} at {unit} ${written(t).latex}$" for t, i in path
        )
    _introduce(board, route)
    if begins == 0 and start[first] == 0:
        board.add(f"The path is in {board.state(first)} at time 0, but the chain starts {origin}.")
        moves = []
    _work_out(board, lead_in + moves)

    opening = number = written(start[first])
    why = f"The chain starts in {board.state(first)} with probability ${number.latex}$."
    if lead_in:
        shares = [(start[move[0]], _name(board, *move)) for move in lead_in]
        opening = plus(times(share, entry) for share, entry in shares)
        number = plus(times(share, board.value(entry)) for share, entry in shares)
        why = f"At time 0 the chain starts {origin}, and it must first get to {board.state(first)}."
    name, factors = symbol(r"\text{probability}", "probability"), [_name(board, *m) for m in moves]
    filled = every_factor(*[number] * (opening.latex != "1"), *map(board.value, factors))
    multiplied = [filled.value] if isinstance(filled.value, sympy.Number) else []
    board.write(
        "Multiply",
        f"{why} Then each move brings a factor:" if moves else why,
        board.keep(name, times(opening, *factors), filled, *multiplied),
    )
    value = board.value(name)
    return board.answered(
        f"Starting {origin}, what is the probability of {what}?",
        float(value) if value.has(sympy.Float) else value,
        *sentences.one_value(f"The probability of {what} is", name, value),
    )

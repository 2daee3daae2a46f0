"""Balance equations: writing them, solving them state by state or as a matrix, and normalising."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, Matrix

from ..notation.lines import Line, array, grid, named, numbered, plus, times, written
from ..notation.printing import approximately
from ..solve.exact import tidy
from . import pictures
from .board import Board
from .elimination import Elimination, Equation, summed
from .solution import Part, Step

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
        definitions = []
        if written(denominator).width > 14 and denominator.free_symbols:
            letter = board.letter("DZS")
            D = named(letter, denominator)
            shown = [
                named(rf"\frac{{{written(tidy(p * D.value)).latex}}}{{{letter}}}", p) for p in pi
            ]
            definitions = [Line(D, sympy.expand(denominator))]
            normalise[1] = Line(1, plus(board.pi), times(plus(multiples), base))
            normalise[2:] = [
                f"Put the bracket over a common denominator, and call its numerator ${letter}$:",
                *definitions,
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
        return [
            Step("Normalise", normalise, recap=definitions),
            Step("The result", result, role="result"),
        ], pi


def _stated(board: Board, i: int) -> Line:
    return balance(board, [i]).line(board.pi, numbered(i + 1))


def _substituted(board: Board, usable: range) -> tuple[list[Step], list[int], list[Expr]]:
    """The steps that solve the equations of these states, the states not needed, and π."""
    waiting = {i: balance(board, [i]) for i in usable}
    working, steps = Multiples(board, list(waiting.values()), 0), []
    for _ in range(board.size - 1):
        i = min(waiting, key=lambda i: working.effort(waiting[i])[0])
        solving = working.use(waiting.pop(i)) or ["It can be used as it stands."]
        steps.append(Step(f"Use equation ({i + 1})", [_stated(board, i), *solving]))
    steps[-1].parts += working.work_back()
    ending, pi = working.normalised()
    return steps + ending, list(waiting), pi


def by_balance(board: Board) -> Working:
    idea = "In the long run a state is entered as often as it is left: flow out equals flow in."
    states = range(board.size)
    equations = [_stated(board, i) for i in states]
    setting_up: list[Part] = [
        "Flow out is on the left and flow in on the right, for "
        f"{', '.join(map(board.name, states))} in turn:",
        *equations,
        "Every flow appears once on each side, so any one equation follows from the others.",
    ]
    solving, (spare,), pi = _substituted(board, states)
    numbers = dict(enumerate(map(written, pi)))
    out, back = (summed(flows, numbers) for flows in balance(board, [spare])[:2])
    steps = [opening(board, idea), Step("One equation for each state", setting_up), *solving]
    if not board.chain.parameters:
        check: list[Part] = [
            f"We never used equation ({spare + 1}), so it makes a check. Its two sides agree:",
            Line(named(r"\text{flow out}", out.value), out, out.value),
            Line(named(r"\text{flow in}", out.value), back, back.value),
        ]
        steps.append(Step("Check", check))
    return Working(steps, equations, pi)


def by_matrix(board: Board) -> Working:
    n, given = board.size, Matrix(board.chain.matrix(exact=True))
    order = f"with the states {board.order}"
    if board.chain.continuous:
        Q, name = given, "Q"
        start: list[Part] = [
            "Each column of $\\pi Q = 0$ says that flow in minus flow out is 0. "
            f"Here is $Q$, {order}:",
            Line(named("Q", Q), grid(Q)),
        ]
    else:
        Q, name = given - sympy.eye(n), "(P - I)"
        start = [
            f"The steady state solves $\\pi P = \\pi$, which is $\\pi (P - I) = 0$. "
            f"Subtract 1 from each diagonal entry of $P$, {order}:",
            Line(named("P - I", Q), grid(Q)),
        ]
    unknowns = Matrix([pi.value for pi in board.pi])
    column = array([[pi.latex] for pi in board.pi], "c")

    def system(A: Matrix, b: Matrix) -> Line:
        return Line(named(grid(A).latex + column, A * unknowns), grid(b))

    A, b = Q.T[:-1, :].col_join(sympy.ones(1, n)), sympy.eye(n)[:, -1]
    transposing = f"Solvers want the unknowns in a column, so write it as ${name}^T \\pi^T = 0$:"
    replacing = (
        "The rows add up to zero, so the last one tells us nothing new. "
        "Replace it with the fact that the probabilities add up to 1:"
    )
    steps = [
        Step("The matrix", [*start, *board.key()]),
        Step("Transpose", [transposing, system(Q.T, sympy.zeros(n, 1))]),
        Step("Replace the last row with ones", [replacing, system(A, b)]),
    ]
    rows = [
        Line(plus(times(c, pi) for c, pi in zip(A.row(i), board.pi, strict=True) if c), 0)
        for i in range(n - 1)
    ]
    if board.chain.parameters:
        reading: list[Part] = [
            "Row operations on symbols get long. Read each row but the last as an equation "
            "instead, with its negative term moved to the other side:",
            *(_stated(board, i) for i in range(n - 1)),
        ]
        solving, _, pi = _substituted(board, range(n - 1))
        return Working([*steps, Step("Read off the equations", reading), *solving], rows, pi)

    # No pivot is zero: each is minus a rate of leaving, until the last, which is at least 1.
    for k in range(n):
        pivot, table = A[k, k], A.row_join(b)
        table[k, :] = table[k, :] / pivot
        divisor = written(pivot).latex
        moves = [rf"R_{{{k + 1}}} \div {divisor if pivot > 0 else f'({divisor})'}"]
        for i in range(n):
            if i != k and table[i, k] != 0:
                row_k = times(-table[i, k], named(f"R_{{{k + 1}}}", 1))
                moves.append(plus([named(f"R_{{{i + 1}}}", 1), row_k]).latex)
                table[i, :] = table[i, :] - table[i, k] * table[k, :]
        A, b = table[:, :n], table[:, n]
        clearing = ", then ".join(
            [f"${moves[0]}$", *([", ".join(f"${m}$" for m in moves[1:])] if moves[1:] else [])]
        )
        aim = "Make the diagonal entry 1 and the rest of its column 0 ($R_i$ is row $i$)"
        steps.append(Step(f"Clear column {k + 1}", [f"{aim}: {clearing}.", system(A, b)]))
    answers = [
        Line(pi, value, remark=approximately(value)) for pi, value in zip(board.pi, b, strict=True)
    ]
    result = Step("The result", ["Each row now gives one probability:", *answers], role="result")
    return Working([*steps, result], rows, list(b))

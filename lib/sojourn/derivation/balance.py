"""One equation for each state, solved by substitution or as a matrix."""

import sympy
from sympy import Expr, Matrix

from ..notation.decimals import approximately
from ..notation.lines import Line, array, grid, named, numbered, plus, times, written
from .board import Board
from .elimination import summed
from .flows import Multiples, Working, balance, opening
from .steps import Part, Step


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
    result = Step("The result", ["Each row now gives one probability:", *answers])
    return Working([*steps, result], rows, list(b))

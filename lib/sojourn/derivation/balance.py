"""One equation for each state, solved by substitution or as a matrix."""

import sympy
from sympy import Expr, Matrix

from ..notation.lines import Line, approximately, named, numbered, plus, times, written
from ..notation.printing import latex
from .board import Board, Part, Step, Working
from .substitution import Substitution


def _substituted(board: Board, usable: range) -> tuple[list[Step], list[int], list[Expr]]:
    """The steps that solve the equations of these states, the states not needed, and π."""
    working, sides, steps = Substitution(board, 0), [[i] for i in usable], []
    for _ in range(board.size - 1):
        side = list(working.easiest(sides))
        sides.remove(side)
        again = board.balance(side, numbered(side[0] + 1))
        steps.append(Step(f"Use equation ({side[0] + 1})", [again, *working.use(side)]))
    ending, pi = working.finish()
    return steps + ending, [i for (i,) in sides], pi


def by_balance(board: Board) -> Working:
    idea = "In the long run a state is entered as often as it is left: flow out equals flow in."
    states = range(board.size)
    equations = [board.balance([i], numbered(i + 1)) for i in states]
    setting_up: list[Part] = [
        "Flow out is on the left and flow in on the right, for "
        f"{', '.join(board.names([i]) for i in states)} in turn:",
        *equations,
        "Every flow appears once on each side, so any one equation follows from the others.",
    ]
    solving, (spare,), pi = _substituted(board, states)
    out, back = (board.total(flows, [written(p) for p in pi]) for flows in board.flows([spare]))
    steps = [board.opening(idea), Step("One equation for each state", setting_up), *solving]
    if not board.chain.parameters:
        check: list[Part] = [
            f"We never used equation ({spare + 1}), so it makes a check. Its two sides agree:",
            Line(named(r"\text{flow out}", out.value), out, out.value),
            Line(named(r"\text{flow in}", out.value), back, back.value),
        ]
        steps.append(Step("Check", check))
    return Working(steps, equations, pi)


def _matrix(rows: Matrix, augmented: bool = False) -> str:
    cells = [[latex(value) for value in row] for row in rows.tolist()]
    return _array(cells, "c" * (rows.cols - 1) + "|" * augmented + "c")


def _array(cells: list[list[str]], columns: str = "c") -> str:
    body = r" \\[3pt] ".join(" & ".join(row) for row in cells)
    return rf"\left(\begin{{array}}{{{columns}}} {body} \end{{array}}\right)"


def by_matrix(board: Board) -> Working:
    n, given = board.size, Matrix(board.chain.matrix(exact=True))
    order = f"with the states in the order {', '.join(board.names([i]) for i in range(n))}"
    if board.chain.continuous:
        Q, name = given, "Q"
        start: list[Part] = [
            "Each column of $\\pi Q = 0$ says that flow in minus flow out is 0. "
            f"Here is $Q$, {order}:",
            Line(named("Q", Q), named(_matrix(Q), Q)),
        ]
    else:
        Q, name = given - sympy.eye(n), "(P - I)"
        start = [
            f"The steady state solves $\\pi P = \\pi$, which is $\\pi (P - I) = 0$. "
            f"Subtract 1 from each diagonal entry of $P$, {order}:",
            Line(named("P - I", Q), named(_matrix(Q), Q)),
        ]
    unknowns = Matrix([pi.value for pi in board.pi])
    column = _array([[pi.latex] for pi in board.pi])

    def system(A: Matrix, b: Matrix) -> Line:
        return Line(named(_matrix(A) + column, A * unknowns), named(_matrix(b), b))

    A, b = Q.T[:-1, :].col_join(sympy.ones(1, n)), sympy.eye(n)[:, -1]
    transposing = f"Solvers want the unknowns in a column, so write it as ${name}^T \\pi^T = 0$:"
    replacing = (
        "The rows add up to zero, so the last one tells us nothing new. "
        "Replace it with the fact that the probabilities add up to 1:"
    )
    steps = [
        Step("The matrix", [*start, *board.key(range(n))]),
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
            *(board.balance([i], numbered(i + 1)) for i in range(n - 1)),
        ]
        solving, _, pi = _substituted(board, range(n - 1))
        return Working([*steps, Step("Read off the equations", reading), *solving], rows, pi)

    # No pivot is zero: each is minus a rate of leaving, until the last, which is at least 1.
    for k in range(n):
        pivot, table = A[k, k], A.row_join(b)
        table[k, :] = table[k, :] / pivot
        moves = [
            rf"R_{{{k + 1}}} \div {times(1, pivot).latex if pivot > 0 else f'({latex(pivot)})'}"
        ]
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

"""Balance equations: writing them, solving them state by state or as a matrix, and normalising."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, Matrix

from ..notation.lines import Line, array, as_math, matrix_math, named, numbered, plus, times
from ..notation.printing import approximately
from ..solve.exact import tidy
from .board import Board, free_letters
from .elimination import Elimination, Equation, sum_of
from .solution import Part, Step

FLOW = "The **flow** along an arrow is its {} times the probability of the state that it leaves."


class Working(NamedTuple):
    """What a method gives: its steps, the equations that it solved, and π."""

    steps: list[Step]
    equations: list[Line]
    pi: list[Expr]


def balance(board: Board, side: Collection[int]) -> Equation:
    """Return the equation that says: the flow out of these states equals the flow into them."""
    out = [(w, i) for (i, j), w in board.arrows.items() if i in side and j not in side]
    back = [(w, i) for (i, j), w in board.arrows.items() if j in side and i not in side]
    return Equation(out, back)


def definitions(board: Board) -> str:
    """Return the sentences that define π and flow."""
    text = f"Write $\\pi_i$ for the long-run probability of state $i$. {FLOW.format(board.weight)}"
    if board.chain.weights.loops():
        text += " A loop from a state to itself moves nothing."
    return text


def opening_step(board: Board, idea: str) -> Step:
    return Step("The idea", [*board.diagram(), f"{definitions(board)} {idea}", *board.key()])


class Multiples(Elimination):
    """Finds each probability as a multiple of π[base], which is all that balance equations fix."""

    def __init__(self, board: Board, equations: Sequence[Equation], base: int) -> None:
        super().__init__(board.pi, equations, given=[base])
        self.board, self.base = board, base

    def multiple(self, i: int) -> Expr:
        """Return π[i] / π[base], once the equations are solved."""
        return self.as_expression(self.known[i][self.base])

    def normalised(self) -> tuple[list[Step], list[Expr]]:
        """Return the last two steps, which make the probabilities add up to 1, and π."""
        names, base = self.unknowns, self.unknowns[self.base]
        elements = [self.known[i][self.base] for i in range(len(names))]
        total = sum(elements, self.field.zero)
        multiples = [self.as_expression(element) for element in elements]
        pi = [self.as_expression(element / total) for element in elements]

        sides = [plus(names), times(plus(multiples), base)]
        shown, denominator = list(map(as_math, pi)), sympy.denom(pi[self.base])
        if as_math(denominator).width > 14 and denominator.free_symbols:  # too long to repeat
            D = free_letters("DZS", self.board.taken)[0]
            tops = (as_math(tidy(p * denominator)).latex for p in pi)
            shown = [named(rf"\frac{{{top}}}{{{D}}}", p) for top, p in zip(tops, pi, strict=True)]
            how = f"Put the bracket over a common denominator, and call its numerator ${D}$:"
            recap = [Line(named(D, denominator), sympy.expand(denominator))]
        else:
            sides.append(times(self.as_expression(total), base))
            how, recap = "so", []
        why = f"Every probability is now a multiple of ${base.latex}$. They must add up to 1:"
        normalise: list[Part] = [why, Line(1, *sides), how, *recap, Line(base, shown[self.base])]

        result: list[Part] = [f"Put that value of ${base.latex}$ back in:"]
        for name, multiple, p in zip(names, multiples, shown, strict=True):
            product = times(multiple, shown[self.base])
            result.append(Line(name, product, p, remark=approximately(p.value)))
        steps = [Step("Normalise", normalise, recap=recap), Step.result(result)]
        return steps, pi


def _state_equation(board: Board, i: int) -> Line:
    return balance(board, [i]).line(board.pi, numbered(i + 1))


def _by_substitution(board: Board, states: range) -> tuple[list[Step], list[int], list[Expr]]:
    """Solve the equations of these states. Return the steps, the states not needed, and π."""
    remaining = {i: balance(board, [i]) for i in states}
    system, steps = Multiples(board, list(remaining.values()), 0), []
    for _ in range(board.size - 1):
        i = min(remaining, key=lambda i: system.count_unsolved(remaining[i]))
        solving = system.solve_equation(remaining.pop(i)) or ["It can be used as it stands."]
        steps.append(Step(f"Use equation ({i + 1})", [_state_equation(board, i), *solving]))
    steps[-1].parts += system.work_back()
    ending, pi = system.normalised()
    return steps + ending, list(remaining), pi


def by_balance(board: Board) -> Working:
    """Return the working that balances the flows at each state."""
    idea = "In the long run a state is entered as often as it is left: flow out equals flow in."
    states = range(board.size)
    equations = [_state_equation(board, i) for i in states]
    setting_up: list[Part] = [
        "Flow out is on the left and flow in on the right, for "
        f"{', '.join(map(board.name, states))} in turn:",
        *equations,
        "Every flow appears once on each side, so any one equation follows from the others.",
    ]
    solving, (spare,), pi = _by_substitution(board, states)
    steps = [opening_step(board, idea), Step("One equation for each state", setting_up), *solving]
    if not board.chain.parameters:
        unused, numbers = balance(board, [spare]), dict(enumerate(map(as_math, pi)))
        out, back = sum_of(unused.left, numbers), sum_of(unused.right, numbers)
        check: list[Part] = [
            f"We never used equation ({spare + 1}), so it makes a check. Its two sides agree:",
            Line(named(r"\text{flow out}", out.value), out, out.value),
            Line(named(r"\text{flow in}", out.value), back, back.value),
        ]
        steps.append(Step("Check", check))
    return Working(steps, equations, pi)


def _matrix_equation(board: Board, A: Matrix, b: Matrix) -> Line:
    column = array([[pi.latex] for pi in board.pi], "c")
    product = A * Matrix([pi.value for pi in board.pi])
    return Line(named(matrix_math(A).latex + column, product), matrix_math(b))


def by_matrix(board: Board) -> Working:
    """Return the working that solves πQ = 0, with one equation replaced by Σπ = 1."""
    n, Q = board.size, Matrix(board.chain.matrix(exact=True))
    if board.chain.continuous:
        name = factor = "Q"
        idea = "Each column of $\\pi Q = 0$ says that flow in minus flow out is 0. Here is $Q$"
    else:
        Q, name, factor = Q - sympy.eye(n), "P - I", "(P - I)"
        idea = (
            "The steady state solves $\\pi P = \\pi$, which is $\\pi (P - I) = 0$. "
            "Subtract 1 from each diagonal entry of $P$"
        )
    A, b = Q.T[:-1, :].col_join(sympy.ones(1, n)), sympy.eye(n)[:, -1]
    idea += f", with the states {board.order}:"
    transposing = f"Solvers want the unknowns in a column, so write it as ${factor}^T \\pi^T = 0$:"
    replacing = (
        "The rows add up to zero, so the last one tells us nothing new. "
        "Replace it with the fact that the probabilities add up to 1:"
    )
    steps = [
        Step("The matrix", [idea, Line(named(name, Q), matrix_math(Q)), *board.key()]),
        Step("Transpose", [transposing, _matrix_equation(board, Q.T, sympy.zeros(n, 1))]),
        Step("Replace the last row with ones", [replacing, _matrix_equation(board, A, b)]),
    ]
    rows = [
        Line(plus(times(c, pi) for c, pi in zip(A.row(i), board.pi, strict=True) if c), 0)
        for i in range(n - 1)
    ]
    if board.chain.parameters:
        reading: list[Part] = [
            "Row operations on symbols get long. Read each row but the last as an equation "
            "instead, with its negative term moved to the other side:",
            *(_state_equation(board, i) for i in range(n - 1)),
        ]
        steps.append(Step("Read off the equations", reading))
        solving, _, pi = _by_substitution(board, range(n - 1))
    else:
        solving, pi = _by_row_operations(board, A.row_join(b))
    return Working(steps + solving, rows, pi)


def _by_row_operations(board: Board, table: Matrix) -> tuple[list[Step], list[Expr]]:
    """Return the steps of Gauss–Jordan elimination on the table [A | b], and π."""
    n, steps = board.size, []
    aim = "Make the diagonal entry 1 and the rest of its column 0 ($R_i$ is row $i$)"
    R = [named(f"R_{{{i + 1}}}", 1) for i in range(n)]
    for k in range(n):
        pivot = table[k, k]  # never 0: it is minus a rate of leaving, or at last 1 or more
        table[k, :] = table[k, :] / pivot
        divisor = as_math(pivot).latex if pivot > 0 else f"({as_math(pivot).latex})"
        how, additions = rf"{aim}: ${R[k].latex} \div {divisor}$", []
        for i in range(n):
            if i != k and table[i, k] != 0:
                additions.append(f"${plus([R[i], times(-table[i, k], R[k])]).latex}$")
                table[i, :] = table[i, :] - table[i, k] * table[k, :]
        if additions:
            how += f", then {', '.join(additions)}"
        line = _matrix_equation(board, table[:, :n], table[:, n])
        steps.append(Step(f"Clear column {k + 1}", [f"{how}.", line]))
    pi = list(table[:, n])
    lines = (Line(name, p, remark=approximately(p)) for name, p in zip(board.pi, pi, strict=True))
    return [*steps, Step.result(["Each row now gives one probability:", *lines])], pi

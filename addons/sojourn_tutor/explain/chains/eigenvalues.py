"""Pⁿ and P(t) as formulas: the eigenvalues give the form, and the first values the constants."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, Matrix

from sojourn.derivation.board import Board
from sojourn.derivation.elimination import Elimination, Equation
from sojourn.notation.lines import Line, Math, grid, named, plus, power, times
from sojourn.notation.printing import latex
from sojourn.notation.text import joined
from sojourn.solve import modes
from sojourn.solve.exact import tidy

from .powers import product


class FormulaInTime(NamedTuple):
    """`start` times the transition matrix, at any time."""

    roots: list[modes.Eigenvalues]
    constants: list[Matrix]
    continuous: bool
    variable: Expr

    def at(self, time: Expr) -> list[list[Math]]:
        shapes, (rows, columns) = (
            modes.modes(self.roots, self.continuous, time),
            self.constants[0].shape,
        )
        return [
            [
                _summed(modes.gathered([c[i, j] for c in self.constants], shapes))
                for j in range(columns)
            ]
            for i in range(rows)
        ]


def _summed(terms: modes.Terms) -> Math:
    return plus(times(constant, function) for constant, function in terms)


def _in_words(root: modes.Eigenvalues) -> str:
    text = latex(root.centre)
    if root.spread is not None:
        offset = times(root.offset, named("i", sympy.I)) if root.are_complex else times(root.offset)
        text = rf"{text * (root.centre != 0)} \pm {offset.latex}".strip()
    return f"${text}$" + {1: "", 2: " (twice)"}.get(root.repeats, f" ({root.repeats} times)")


def _find_eigenvalues(board: Board, M: Math, roots: Sequence[modes.Eigenvalues]) -> None:
    x, factors = sympy.Symbol(board.letter("xzyw")), []
    for centre, spread, repeats in roots:
        terms = (
            [x, -centre] if spread is None else [x**2, -2 * centre * x, tidy(centre**2 - spread)]
        )
        factors.append(power(plus(term for term in terms if term != 0), repeats))
    factored, name = times(*factors), rf"\det({x}I - {M.latex})"
    powers = sympy.Poly(factored.value, x).all_terms()
    expanded = plus(times(tidy(c), x**k) for (k,), c in powers if c != 0)
    entries = r"\det" + grid(x * sympy.eye(board.size) - Matrix(M.value)).latex
    steady = int(not board.chain.continuous)
    board.write(
        "The eigenvalues",
        f"They are the values of ${x}$ that make ${name}$ zero. Each row of ${M.latex}$ adds up "
        f"to {steady}, so {steady} is always one of them, which helps us to factorise:",
        Line(*(named(side, expanded.value) for side in (name, entries)), expanded, factored),
        f"So the eigenvalues are {joined(map(_in_words, roots))}.",
    )


def _why_that_form(roots: Sequence[modes.Eigenvalues], continuous: bool, t: Expr) -> str:
    why = r"Each step multiplies an eigenvector by its eigenvalue $\theta$, so each eigenvalue "
    why += rf"brings a term in $\theta^{{{t}}}$."
    if continuous:
        why = r"By the forward equation, an eigenvector grows at the rate of its eigenvalue "
        why += rf"$\theta$. So each eigenvalue brings a term in $e^{{\theta {t}}}$."
    fleeting = [r for r in roots if not continuous and r.centre == 0 and r.spread is None]
    if roots[0].repeats > 1:
        why += f" The repeated {roots[0].centre} brings only a constant, as no probability can grow"
        why += " without bound."
    if any(root.repeats > 1 for root in roots[1:] if root not in fleeting):
        why += f" Any other repeat brings its term again, with one more factor of ${t}$ each time."
    if fleeting:
        why += " An eigenvalue of 0 affects only the first steps: "
        why += rf"$\delta_{{j,{t}}}$ is 1 when ${t} = j$, and otherwise 0."
    for root in (root for root in roots if root.spread is not None):
        why += f" The pair {_in_words(root._replace(repeats=1))} {_pair(root, continuous, t)}"
        if root.offset != 1:
            why += f" We divide the second by ${latex(root.offset)}$, to keep the equations simple."
    return why


def _pair(root: modes.Eigenvalues, continuous: bool, t: Expr) -> str:
    if not root.are_complex:
        return "gives two terms, and we use their sum and their difference."
    if continuous:
        decay, angle = latex(sympy.exp(root.centre * t)), latex(root.offset * t)
        return rf"gives ${decay}$ times $\cos({angle})$, and the same times $\sin({angle})$."
    modulus, angle = map(latex, root.polar)
    return (
        rf"has modulus $r = {modulus}$ and angle $\varphi = {angle}$, so it gives "
        rf"$r^{{{t}}} \cos {t}\varphi$ and $r^{{{t}}} \sin {t}\varphi$."
    )


def _early(whole: str, k: int, continuous: bool) -> str:
    """The name of the value after k steps, or of the kth derivative at time 0."""
    if not continuous:
        return whole.format(k)
    return whole.format(0).replace("(", "'" * k + "(" if k < 4 else f"^{{({k})}}(")


def _fitting(continuous: bool, t: Expr, size: int) -> tuple[str, str]:
    """How the early values are found directly, and how from the form."""
    if continuous:
        return (
            "We know the value at time 0. By the forward equation, each derivative is the one "
            "before times $Q$:",
            f"Now differentiate the form in the same way, term by term, and put ${t} = 0$ into it "
            "and into each derivative. That must give the same:",
        )
    return (
        "We can find the first few values directly, by multiplying by $P$ once for each step:",
        f"Putting ${t} = {', '.join(map(str, range(size)))}$ into the form must give the same:",
    )


def by_eigenvalues(board: Board, M: Math, start: Matrix, whole: str) -> FormulaInTime | None:
    """Write the working for `start` times Pⁿ or P(t), called `whole` with {} for the time.

    If there is no short formula, write nothing.
    """
    continuous = board.chain.continuous
    roots = modes.eigenvalues(Matrix(M.value), continuous)
    if roots is None:
        return None
    t = sympy.Symbol(board.letter("tsu" if continuous else "nkN"))
    shapes, data = modes.modes(roots, continuous, t), [start]
    size = len(shapes)
    for _ in range(size - 1):
        data.append(product(data[-1], Matrix(M.value)))
    equations = [
        Equation(
            [(mode.early[k], m) for m, mode in enumerate(shapes) if mode.early[k] != 0],
            [(sympy.S.One, size + k)],
        )
        for k in range(size)
    ]
    letters = [c for c in "ABCDEFGHJKLMNRSUVW" if board.letter(c + "?") == c][:size]
    labels = letters + [_early(whole, k, continuous) for k in range(size)]
    # The solver's constants are only what the lines are checked by. Ours are found below.
    values = modes.constants(shapes, data) + data
    names = [named(label, value) for label, value in zip(labels, values, strict=True)]

    _find_eigenvalues(board, M, roots)
    form = plus(times(_summed(mode.terms), names[m]) for m, mode in enumerate(shapes))
    board.write(
        "The form of the answer",
        _why_that_form(roots, continuous, t),
        f"Each term has a constant {'row' if start.rows == 1 else 'matrix'}, yet to be found:",
        Line(named(whole.format(t), form.value), form),
    )
    directly, by_the_form = _fitting(continuous, t, size)
    working = Elimination(names, equations, given=range(size, 2 * size))
    board.write(
        "Equations for the constants",
        directly,
        *(Line(name, grid(rows)) for name, rows in zip(names[size:], data, strict=True)),
        by_the_form,
        *working.stated(),
    )
    working.solve(board)
    found = [Matrix(working.result(m).value).applyfunc(tidy) for m in range(size)]
    lines = (Line(names[m], working.result(m), grid(found[m])) for m in range(size))
    board.write("The constants", "Put in the values, entry by entry:", *lines)
    below = {f for c in found for x in c.flat() for f in sympy.Mul.make_args(sympy.denom(x))}
    if risky := {f.as_base_exp()[0] for f in below if not sympy.posify(f)[0].is_nonzero}:
        board.add(
            f"We divided by {joined(sorted(f'${latex(f)}$' for f in risky))}. Values that make "
            "that 0 need a formula of their own, so put them in before you begin."
        )
    return FormulaInTime(roots, found, continuous, t)

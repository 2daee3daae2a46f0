"""Pⁿ and P(t) as formulas: the eigenvalues give the form, and the first values the constants."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, Matrix

from sojourn.derivation.board import free_letters
from sojourn.derivation.elimination import Elimination, Equation
from sojourn.notation.lines import Line, Math, matrix_math, named, plus, power, times
from sojourn.notation.printing import latex
from sojourn.notation.text import joined
from sojourn.solve import modes
from sojourn.solve.exact import tidy

from .. import writer
from ..writer import ChainWriter
from .powers import product


class Forecast(NamedTuple):
    """A matrix or a row that changes with time: `start` times the transition matrix."""

    start: Matrix
    letter: str
    is_power: bool = False  # whether it is written as Pⁿ, and not as P(n)

    def name(self, time: object) -> str:
        return f"{self.letter}^{{{time}}}" if self.is_power else f"{self.letter}({time})"

    def derivative_name(self, k: int) -> str:
        """Return the name of its kth derivative at time 0."""
        return self.letter + ("'" * k if k < 4 else f"^{{({k})}}") + "(0)"


class FormulaInTime(NamedTuple):
    """A forecast as a sum of modes, each with a constant matrix."""

    roots: list[modes.Eigenvalues]
    constants: list[Matrix]
    continuous: bool
    variable: Expr

    def at(self, time: Expr) -> list[list[Math]]:
        """Return its entries at a time, row by row."""
        all_modes = modes.modes(self.roots, self.continuous, time)
        rows, columns = self.constants[0].shape

        def entry(i: int, j: int) -> Math:
            return _summed(modes.collect_terms([c[i, j] for c in self.constants], all_modes))

        return [[entry(i, j) for j in range(columns)] for i in range(rows)]


def _summed(terms: modes.Terms) -> Math:
    return plus(times(constant, function) for constant, function in terms)


def _in_words(root: modes.Eigenvalues) -> str:
    text = latex(root.centre)
    if root.spread is not None:
        offset = times(root.offset, named("i", sympy.I)) if root.are_complex else times(root.offset)
        text = rf"\pm {offset.latex}" if root.centre == 0 else rf"{text} \pm {offset.latex}"
    return f"${text}$" + {1: "", 2: " (twice)"}.get(root.repeats, f" ({root.repeats} times)")


def _write_eigenvalues(board: ChainWriter, M: Math, roots: Sequence[modes.Eigenvalues]) -> None:
    x, factors = sympy.Symbol(board.unused_letter("xzyw")), []
    for centre, spread, repeats in roots:
        terms = (
            [x, -centre] if spread is None else [x**2, -2 * centre * x, tidy(centre**2 - spread)]
        )
        factors.append(power(plus(term for term in terms if term != 0), repeats))
    factored, name = times(*factors), rf"\det({x}I - {M.latex})"
    powers = sympy.Poly(factored.value, x).all_terms()
    expanded = plus(times(tidy(c), x**k) for (k,), c in powers if c != 0)
    entries = r"\det" + matrix_math(x * sympy.eye(board.size) - Matrix(M.value)).latex
    row_sum = 0 if board.continuous else 1
    board.new_step(
        "The eigenvalues",
        f"They are the values of ${x}$ that make ${name}$ zero. Each row of ${M.latex}$ adds up "
        f"to {row_sum}, so {row_sum} is always one of them, which helps us to factorise:",
        Line(*(named(side, expanded.value) for side in (name, entries)), expanded, factored),
        f"So the eigenvalues are {joined(map(_in_words, roots))}.",
    )


def _why_that_form(roots: Sequence[modes.Eigenvalues], continuous: bool, t: Expr) -> str:
    why = r"Each step multiplies an eigenvector by its eigenvalue $\theta$, so each eigenvalue "
    why += rf"brings a term in $\theta^{{{t}}}$."
    if continuous:
        why = r"For an eigenvector $v$ with the eigenvalue $\theta$, the forward equation is "
        why += rf"$v' = \theta v$. So each eigenvalue brings a term in $e^{{\theta {t}}}$: a "
        why += "constant for 0, and for the others a term that dies away."
    zeros = [r for r in roots if not continuous and r.centre == 0 and r.spread is None]
    if roots[0].repeats > 1:
        why += f" The repeated {roots[0].centre} brings only a constant, as no probability can grow"
        why += " without bound."
    if any(root.repeats > 1 for root in roots[1:] if root not in zeros):
        why += f" {'Any other' if roots[0].repeats > 1 else 'An'} eigenvalue that is repeated may "
        why += (
            f"lack an eigenvector for each repeat. So it brings its term again, times ${t}$ each "
            "time."
        )
    if zeros:
        why += " An eigenvalue of 0 affects only the first steps: "
        why += rf"$\delta_{{j,{t}}}$ is 1 when ${t} = j$, and otherwise 0."
    for root in (root for root in roots if root.spread is not None):
        why += f" The pair {_in_words(root._replace(repeats=1))} {_pair_terms(root, continuous, t)}"
        if root.offset != 1:
            why += f" We divide the second by ${latex(root.offset)}$, to keep the equations simple."
    return why


def _pair_terms(root: modes.Eigenvalues, continuous: bool, t: Expr) -> str:
    """Return the words that say which terms a pair of eigenvalues brings."""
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


def _why_those_equations(continuous: bool, t: Expr, count: int) -> tuple[str, str]:
    """Return the sentences before the first `count` values, and before the equations for them."""
    if continuous:
        return (
            "We know the value at time 0. By the forward equation, each derivative is the one "
            "before times $Q$:",
            f"Now differentiate the form in the same way, term by term, and put ${t} = 0$ into it "
            "and into each derivative. That must give the same:",
        )
    return (
        "We can find the first few values directly, by multiplying by $P$ once for each step:",
        f"Putting ${t} = {', '.join(map(str, range(count)))}$ into the form must give the same:",
    )


def _write_division_warning(board: ChainWriter, constants: Sequence[Matrix]) -> None:
    """Name any factor of the constants' denominators that positive rates could make 0."""
    factors = {f for c in constants for x in c.flat() for f in sympy.Mul.make_args(sympy.denom(x))}
    if risky := {f.as_base_exp()[0] for f in factors if not sympy.posify(f)[0].is_nonzero}:
        board.add(
            f"We divided by {joined(sorted(f'${latex(f)}$' for f in risky))}. Values that make "
            "that 0 need a formula of their own, so put them in before you begin."
        )


def write_by_eigenvalues(board: ChainWriter, M: Math, forecast: Forecast) -> FormulaInTime | None:
    """Write the working for a forecast's formula, and return it. M is P or Q.

    If there is no short formula, write nothing and return None.
    """
    continuous = board.continuous
    roots = modes.eigenvalues(Matrix(M.value), continuous)
    if roots is None:
        return None
    t = sympy.Symbol(board.unused_letter("tsu" if continuous else "nkN"))
    all_modes, early = modes.modes(roots, continuous, t), [forecast.start]
    size = len(all_modes)
    for _ in range(size - 1):
        early.append(product(early[-1], Matrix(M.value)))
    # Unknowns 0 to size − 1 are the constants, and the rest are the early values, which are known.
    equations = [
        Equation(
            [(mode.early[k], m) for m, mode in enumerate(all_modes) if mode.early[k] != 0],
            [(sympy.S.One, size + k)],
        )
        for k in range(size)
    ]
    labels = free_letters("ABCDEFGHJKLMNRSUVW", board.taken)[:size]
    labels += map(forecast.derivative_name if continuous else forecast.name, range(size))
    # These constants only let the lines be checked. The ones shown are found by elimination.
    values = modes.constants(all_modes, early) + early
    names = [named(label, value) for label, value in zip(labels, values, strict=True)]

    _write_eigenvalues(board, M, roots)
    form = plus(times(_summed(mode.terms), names[m]) for m, mode in enumerate(all_modes))
    kind = "row" if forecast.start.rows == 1 else "matrix"
    board.new_step(
        "The form of the answer",
        _why_that_form(roots, continuous, t),
        f"Each term has a constant {kind}, yet to be found:",
        Line(named(forecast.name(t), form.value), form),
    )
    directly, by_the_form = _why_those_equations(continuous, t, size)
    system = Elimination(names, equations, given=range(size, 2 * size))
    board.new_step(
        "Equations for the constants",
        directly,
        *(Line(name, matrix_math(rows)) for name, rows in zip(names[size:], early, strict=True)),
        by_the_form,
        *writer.numbered_lines(system),
    )
    writer.write_solving(board, system)
    found = [Matrix(system.result(m).value).applyfunc(tidy) for m in range(size)]
    lines = (Line(names[m], system.result(m), matrix_math(found[m])) for m in range(size))
    board.new_step("The constants", "Put in the values, entry by entry:", *lines)
    _write_division_warning(board, found)
    return FormulaInTime(roots, found, continuous, t)

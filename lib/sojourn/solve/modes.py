"""Pⁿ and e^(tQ) as formulas: a sum of modes, each a constant times a function of time.

There is one mode for each eigenvalue. The two roots of a quadratic make a sum and a difference,
or a cosine and a sine, so that the constants hold no square roots.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, Matrix, Poly
from sympy.polys.matrices import DomainMatrix

from ..errors import ModelError
from .exact import tidy

MAX_NAMED_RATES = {1: math.inf, 2: math.inf, 3: 4, 4: 3, 5: 1, 6: 1}  # by number of states
MAX_STATES = max(MAX_NAMED_RATES)

Terms = list[tuple[Expr, Expr]]  # to be added up: a constant, and a function of time


class Mode(NamedTuple):
    """One function of time in a formula, such as e^(−3t)."""

    terms: Terms
    early: list[Expr]  # its values after 0, 1, 2 … steps, or its derivatives at time 0


class Eigenvalues(NamedTuple):
    """One eigenvalue, `centre`, or the pair centre ± √`spread`, each of them `repeats` times."""

    centre: Expr
    spread: Expr | None
    repeats: int

    @property
    def are_complex(self) -> bool:
        spread = self.spread
        return spread is not None and bool(sympy.posify(spread)[0].is_negative)

    @property
    def offset(self) -> Expr:
        """How far a pair lies from its centre."""
        square, names = sympy.posify(sympy.factor(self.spread) * (-1 if self.are_complex else 1))
        return sympy.sqrt(square).xreplace(names)

    @property
    def polar(self) -> tuple[Expr, Expr]:
        """The modulus and the angle of a complex pair."""
        modulus = sympy.sqrt(tidy(self.centre**2 + self.offset**2))
        return modulus, sympy.acos(self.centre / modulus)


def _is_fraction(entry: Expr) -> bool:
    """Return whether an entry holds only whole numbers and names, and nothing like √2 or e."""
    constants = (part for part in sympy.preorder_traversal(entry) if part.is_number)
    return all(constant.is_Rational for constant in constants)


def _has_short_root(spread: Expr, n: int) -> bool:
    longest = max((abs(x.p) * x.q for x in spread.atoms(sympy.Rational)), default=1)
    return longest < 10**24 and sympy.count_ops(spread) <= 40 // n


def eigenvalues(M: Matrix, continuous: bool) -> list[Eigenvalues] | None:
    """Return the eigenvalues of P or Q, the steady one first; None if no formula is short."""
    names = len(M.free_symbols)
    if names > MAX_NAMED_RATES.get(M.rows, -1):
        return None
    if M.rows > 2 and not all(_is_fraction(entry) for entry in M.flat()):
        return None
    x, steady = sympy.Dummy("x"), sympy.Integer(0 if continuous else 1)
    square = DomainMatrix.from_Matrix(M).to_field()
    polynomial, repeats = Poly(square.charpoly(), x, domain=square.domain), 0
    while sympy.expand(polynomial.eval(steady)) == 0:
        polynomial, repeats = polynomial.quo(Poly(x - steady, x)), repeats + 1
    found = []
    for factor, times in polynomial.factor_list()[1]:
        if factor.degree() > 2:
            return None
        _, b, *c = factor.monic().all_coeffs()
        spread = tidy(sympy.expand(b**2 / 4 - c[0])) if c else None
        if spread and not _has_short_root(spread, M.rows):
            return None
        centre = tidy(-b / factor.degree())
        if spread == 0:
            found.append(Eigenvalues(centre, None, 2 * times))
        else:
            found.append(Eigenvalues(centre, spread, times))
    found.sort(key=lambda e: (e.spread is not None, sympy.default_sort_key(-e.centre)))
    return [Eigenvalues(steady, None, repeats), *found]


def modes(roots: Sequence[Eigenvalues], continuous: bool, t: Expr) -> list[Mode]:
    """Return the functions of time of which every entry of Pᵗ or e^(tQ) is a sum."""
    # Probabilities cannot grow without bound, so the steady eigenvalue has only one mode.
    roots = [roots[0]._replace(repeats=1), *roots[1:]]
    size = sum(root.repeats * (1 if root.spread is None else 2) for root in roots)
    found = []
    for root in roots:
        for k in range(root.repeats):
            if not continuous and root.centre == 0 and root.spread is None:
                once = [sympy.Integer(1 if m == k else 0) for m in range(size)]
                found.append(Mode([(sympy.S.One, sympy.KroneckerDelta(t, k))], once))
                continue
            # A repeated eigenvalue brings the same modes again, times t, then t², and so on.
            for terms, powers in _simple_modes(root, continuous, t, size):
                early = [
                    math.perm(m, k) * powers[max(m - k, 0)] if continuous else m**k * powers[m]
                    for m in range(size)
                ]
                found.append(Mode([(c, t**k * f) for c, f in terms], early))
    return found


def _simple_modes(root: Eigenvalues, continuous: bool, t: Expr, size: int) -> Iterator[Mode]:
    """Yield the modes of one eigenvalue, or of a pair, as if it were not repeated."""

    def growth(value: Expr) -> Expr:
        return sympy.exp(-(-value * t)) if continuous else value**t

    one, centre = sympy.S.One, root.centre
    if root.spread is None:
        yield Mode([(one, growth(centre))], [centre**m for m in range(size)])
        return
    # (centre + √spread)ᵐ is even[m] + odd[m] · √spread.
    even: list[Expr] = [one]
    odd: list[Expr] = [sympy.S.Zero]
    offset = root.offset
    for m in range(size - 1):
        even.append(tidy(centre * even[m] + root.spread * odd[m]))
        odd.append(tidy(even[m] + centre * odd[m]))
    if root.are_complex:
        decay, frequency = (centre, offset) if continuous else root.polar
        amplitude, angle = growth(decay), t * frequency
        yield Mode([(one, amplitude * sympy.cos(angle))], even)
        yield Mode([(1 / offset, amplitude * sympy.sin(angle))], odd)
    else:
        high, low = growth(centre + offset), growth(centre - offset)
        yield Mode([(one, high), (one, low)], [2 * value for value in even])
        yield Mode([(1 / offset, high), (-1 / offset, low)], [2 * value for value in odd])


def collect_terms(constants: Sequence[Expr], shapes: Sequence[Mode]) -> Terms:
    """Return one entry's formula, with each function of time in it once."""
    totals: dict[Expr, Expr] = {}
    for constant, mode in zip(constants, shapes, strict=True):
        for factor, function in mode.terms:
            totals[function] = totals.get(function, sympy.S.Zero) + tidy(constant) * factor
    return [(constant, function) for function, constant in totals.items() if constant != 0]


def advice_without_formula(t: Expr, has_named_rates: bool) -> str:
    """Return a sentence that says what must change for an answer in decimals."""
    wanted = ["a number for the time"] if t.free_symbols else []
    if has_named_rates:
        wanted.append("numbers for the named rates with chain.at(...)")
    return f"Give {', and '.join(wanted)}." if wanted else "Leave out exact=True."


def no_formula_error(t: Expr, has_named_rates: bool) -> ModelError:
    return ModelError(
        f"There is no short formula for this chain in time. That needs up to {MAX_STATES} states, "
        "few named rates, and eigenvalues with nothing worse than a square root. "
        + advice_without_formula(t, has_named_rates)
    )


def formula(M: Matrix, row: np.ndarray | None, continuous: bool, t: Expr) -> Matrix:
    """Return Pᵗ or e^(tQ), or a row times it."""
    roots = eigenvalues(M, continuous)
    if roots is None:
        raise no_formula_error(t, bool(M.free_symbols))
    start = sympy.eye(M.rows) if row is None else Matrix([row.tolist()])
    shapes, powers = modes(roots, continuous, t), [start]
    for _ in shapes[1:]:
        powers.append(powers[-1] * M)
    entries = zip(*(constant.flat() for constant in constants(shapes, powers)), strict=True)
    sums = (sympy.Add(*(c * f for c, f in collect_terms(entry, shapes))) for entry in entries)
    return Matrix(*start.shape, list(sums))


def constants(shapes: Sequence[Mode], powers: Sequence[Matrix]) -> list[Matrix]:
    """Return a matrix for each mode, so that their sum has the early values `powers`."""
    early, data = DomainMatrix.from_Matrix(Matrix([mode.early for mode in shapes]).T).unify(
        DomainMatrix.from_Matrix(Matrix([power.flat() for power in powers])), fmt="dense"
    )
    solved = early.to_field().lu_solve(data.to_field()).to_Matrix()
    return [Matrix(*powers[0].shape, row) for row in solved.tolist()]

"""Infinite sums t(0) + t(1) + …, known by the ratio t(n+1)/t(n), a rational function of n.

Convergence and the error of stopping early both come from Kummer's test. Let
margin(n) = n − (n+1)·ratio(n). If it stays above c > 0 from N on, then
n·t(n) − (n+1)·t(n+1) ≥ c·t(n), and adding these up bounds the tail by N·t(N)/c.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, Poly

n = sympy.Symbol("n")
_z = sympy.Dummy("z", positive=True)


class Sums(NamedTuple):
    total: Expr  # Σ t(n)
    moment: Expr  # Σ n·t(n)


@lru_cache(maxsize=256)  # every simulation of an endless chain asks again
def polynomials(formula: Expr) -> tuple[Poly, Poly]:
    """Return the numerator and the denominator of a rational function of n."""
    top, bottom = sympy.fraction(sympy.together(formula))
    return Poly(top, n), Poly(bottom, n)


def values(formula: Expr, ns: np.ndarray) -> np.ndarray:
    """Return a rational function's value at each n, in floats."""
    top, bottom = (np.polyval(_coefficients(p), ns.astype(float)) for p in polynomials(formula))
    with np.errstate(all="ignore"):
        return top / bottom


def _coefficients(polynomial: Poly) -> list[float]:
    return [float(coefficient) for coefficient in polynomial.all_coeffs()]


def past_roots(*polynomials: Poly) -> int:
    """Return an n beyond which none of the polynomials changes sign."""
    roots = [root.real for p in polynomials for root in np.roots(_coefficients(p))]
    return 2 + int(max([0, *roots]))


def margin_limit(ratio: Expr) -> tuple[float, int]:
    """Return the margin's limit as n grows, and the n from which it is monotone."""
    top, bottom = polynomials(ratio)
    margin = bottom * n - top * (n + 1)
    monotone_from = past_roots(bottom, margin.diff() * bottom - margin * bottom.diff())
    if margin.is_zero or margin.degree() < bottom.degree():
        return 0.0, monotone_from
    leading = float(margin.LC() / bottom.LC())
    return leading * (math.inf if margin.degree() > bottom.degree() else 1), monotone_from


def converges(ratio: Expr) -> bool:
    """Return whether the sum with this ratio of terms is finite."""
    return margin_limit(ratio)[0] > 0


def linear_factors(ratio: Expr) -> tuple[Expr, tuple[Expr, ...], tuple[Expr, ...]] | None:
    """Return z, the a's and the b's, if the ratio is z·(n+a)…/(n+b)… for small rational a and b."""
    parts = polynomials(sympy.cancel(ratio))
    shifts: list[list[Expr]] = [[], []]
    for found, part in zip(shifts, parts, strict=True):
        for factor, times in part.factor_list()[1]:
            shift = factor.TC() / factor.LC()
            if factor.degree() != 1 or not shift.is_Rational or abs(shift) > 12:
                return None
            found += [shift] * times
    return sympy.factor(parts[0].LC() / parts[1].LC()), tuple(shifts[0]), tuple(shifts[1])


def closed_form(ratio: Expr) -> Sums | None:
    """Return the sums for t(0) = 1, of which the total must converge; or None if unknown."""
    factors = linear_factors(ratio)
    if factors is None:
        return None
    z, above, below = factors
    if len(above) + len(below) > 4:
        return None
    at_one = z == 1 and len(above) == len(below)  # the ratio tends to 1
    total = _hypergeometric((*above, 1), below, at_one)
    moment: Expr | None = sympy.oo
    if not at_one or sum(below) - sum(above) > 2:
        shifted = _hypergeometric((*(a + 1 for a in above), 2), tuple(b + 1 for b in below), at_one)
        moment = None if shifted is None else ratio.subs(n, 0) * shifted
    if total is None or moment is None:
        return None
    return Sums(total.subs(_z, z), moment.subs(_z, z))


@lru_cache(maxsize=256)
def _hypergeometric(above: tuple[Expr, ...], below: tuple[Expr, ...], at_one: bool) -> Expr | None:
    total = sympy.hyperexpand(sympy.hyper(above, below, 1 if at_one else _z))
    unfinished = total.has(sympy.hyper, sympy.meijerg, sympy.exp_polar, sympy.nan, sympy.zoo)
    return None if unfinished else total

"""Infinite sums t(0) + t(1) + …, known by the ratio t(n+1)/t(n), a rational function of n.

Convergence and the error of stopping early both come from Kummer's test. Let
margin(n) = n − (n+1)·ratio(n). If it stays above c > 0 from N on, then
n·t(n) − (n+1)·t(n+1) ≥ c·t(n), and adding these up bounds the tail by N·t(N)/c.
"""

import math
from functools import lru_cache

import numpy as np
import sympy
from sympy import Expr, Poly

n = sympy.Symbol("n")
_z = sympy.Dummy("z", positive=True)


@lru_cache(maxsize=256)  # every simulation of an endless chain asks again
def polynomials(formula: Expr) -> tuple[Poly, Poly]:
    """Return the numerator and the denominator of a rational function of n."""
    top, bottom = sympy.fraction(sympy.together(formula))
    return Poly(top, n), Poly(bottom, n)


def values(formula: Expr, ns: np.ndarray) -> np.ndarray:
    """Return a rational function's value at each n, in floats."""
    top, bottom = (np.polyval(_floats(p), ns.astype(float)) for p in polynomials(formula))
    with np.errstate(all="ignore"):
        return top / bottom


def _floats(polynomial: Poly) -> list[float]:
    return [float(coefficient) for coefficient in polynomial.all_coeffs()]


def past_roots(*polynomials: Poly) -> int:
    """Return an n beyond which none of the polynomials changes sign."""
    return 2 + int(max([0, *(root.real for p in polynomials for root in np.roots(_floats(p)))]))


def margin_limit(ratio: Expr) -> tuple[float, int]:
    """Return the margin's limit (positive if the sum converges), and where it turns monotone."""
    top, bottom = polynomials(ratio)
    margin = bottom * n - top * (n + 1)
    steady_from = past_roots(bottom, margin.diff() * bottom - margin * bottom.diff())
    if margin.is_zero or margin.degree() < bottom.degree():
        return 0.0, steady_from
    leading = float(margin.LC() / bottom.LC())
    return leading * (math.inf if margin.degree() > bottom.degree() else 1), steady_from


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


def closed_form(ratio: Expr) -> tuple[Expr, Expr] | None:
    """Return Σ t(n) and Σ n·t(n) for t(0) = 1, which must converge; or None if unknown."""
    factors = linear_factors(ratio)
    if factors is None or len(factors[1]) + len(factors[2]) > 4:
        return None
    z, above, below = factors
    on_the_edge = z == 1 and len(above) == len(below)
    total = _hypergeometric((*above, 1), below, on_the_edge)
    moment: Expr | None
    if on_the_edge and sum(below) - sum(above) <= 2:
        moment = sympy.oo
    else:
        shifted = _hypergeometric(
            (*(a + 1 for a in above), 2), tuple(b + 1 for b in below), on_the_edge
        )
        moment = None if shifted is None else ratio.subs(n, 0) * shifted
    if total is None or moment is None:
        return None
    return total.subs(_z, z), moment.subs(_z, z)


@lru_cache(maxsize=256)
def _hypergeometric(above: tuple[Expr, ...], below: tuple[Expr, ...], at_one: bool) -> Expr | None:
    total = sympy.hyperexpand(sympy.hyper(above, below, 1 if at_one else _z))
    unfinished = total.has(sympy.hyper, sympy.meijerg, sympy.exp_polar, sympy.nan, sympy.zoo)
    return None if unfinished else total

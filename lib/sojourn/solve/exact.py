"""Linear systems in fractions or symbols, refused at once when they would take minutes."""

import math
import operator
from collections.abc import Sequence
from typing import cast

import numpy as np
import sympy
from sympy import Expr, Rational
from sympy.polys.matrices import DomainMatrix

from ..errors import ModelError, too_big_error
from .matrices import ExactArrows as ExactArrows

MAX_STATES = 300
MAX_LINE, MAX_SYMBOLIC_LINE = 2000, 60  # states, if arrows join only neighbours
MAX_TERMS = 600  # in the denominator of an answer in symbols


def tidy(number: Expr | float) -> Expr:
    """Return a value as one fraction in lowest terms, factored where that is quick."""
    value: Expr = sympy.S.One * number
    if not value.free_symbols or sympy.count_ops(value) >= 400:
        return value
    # Turn each bracket so that it is positive for a stable queue: μ − λ, and 1 − p.
    symbols = cast(set[sympy.Symbol], value.free_symbols)
    typical = {s: 0.01 if s.name.startswith(("lam", "λ")) else 0.3 for s in symbols}
    factors = []
    for factor in sympy.Mul.make_args(sympy.factor(value)):
        base, power = factor.as_base_exp()
        is_reversed = base.is_Add and power.is_Integer and base.xreplace(typical).is_negative
        factors += [sympy.S.NegativeOne**power, (-base) ** power] if is_reversed else [factor]
    return sympy.Mul(*factors)


def terms_in_answer(arrows: ExactArrows, n: int) -> float:
    """Return roughly how many terms the answer's denominator has, if the weights hold symbols.

    It is a sum over spanning trees, so it can have no more terms than there are trees, nor
    more than there are monomials of its degree.
    """
    moves = {ends: weight for ends, weight in arrows.items() if ends[0] != ends[1]}
    symbols = set().union(*(weight.free_symbols for weight in moves.values()))
    if not symbols:
        return 1
    counts, degrees = np.zeros((n, n)), set()
    for ends, weight in moves.items():
        parts = sympy.Add.make_args(sympy.expand(sympy.numer(sympy.together(weight))))
        counts[ends] = len(parts)
        degrees |= {_degree(part) + _degree(sympy.denom(sympy.together(weight))) for part in parts}
    free = len(symbols) - 1 if len(degrees) == 1 else len(symbols)  # homogeneous, or not
    laplacian = np.diag(counts.sum(axis=1)) - counts
    log_trees = np.linalg.slogdet(laplacian + 1 / n)[1] + math.log(n)
    monomials = math.comb((n - 1) * max(degrees) + free, free)
    return math.exp(min(log_trees if log_trees > 0 else 300, math.log(monomials), 300))


def _degree(term: Expr) -> int:
    symbols = term.free_symbols
    return int(sympy.total_degree(term)) if symbols and term.is_polynomial() else len(symbols)


def check_size(arrows: ExactArrows, n: int) -> None:
    """Refuse a system whose elimination would take more than some seconds, by a rough count."""
    if n > MAX_STATES:
        raise too_big_error(f"for {n:,} states")
    if any(not weight.is_Rational and weight.free_symbols for weight in arrows.values()):
        terms = terms_in_answer(arrows, n) if n <= 40 else math.inf
        if terms > MAX_TERMS or n**3 * terms**2 > 4e7:
            raise too_big_error(f"in symbols for these {n} states")
        return
    denominators = [1] * n
    for (i, _), weight in arrows.items():
        denominators[i] = math.lcm(denominators[i], getattr(weight, "q", 1))
    sizes = (w.p // w.q if isinstance(w, Rational) else int(w) for w in arrows.values())
    longest = max((size.bit_length() for size in sizes), default=1)
    bits = sum(d.bit_length() + longest for d in denominators)
    if n * len(arrows) * bits**2 > 6e12 or n**3 * bits**2 > 2e14:
        raise too_big_error(f"for these {n} states")


def matrix(arrows: ExactArrows, n: int, generator: bool) -> sympy.Matrix:
    """Return the weights as a matrix. A generator's diagonal makes each row sum to 0."""
    entries: sympy.Matrix = sympy.zeros(n)
    for (i, j), weight in arrows.items():
        entries[i, j] = weight
        if generator:
            entries[i, i] -= weight
    return entries


def _solve(equations: ExactArrows, right: Sequence[Expr]) -> tuple[list[Expr], Expr]:
    """Return the numerators and the common denominator that solve a square system."""
    n = len(right)
    rows: dict[int, dict[int, Expr]] = {i: {} for i in range(n)}
    for (i, j), value in [*equations.items(), *(((i, n), b) for i, b in enumerate(right))]:
        if value != 0:
            rows[i][j] = value
    system = DomainMatrix.from_dict_sympy(n, n + 1, rows)
    if system.domain.is_Field and system.domain.has_assoc_Ring:
        system = system.clear_denoms_rowwise(convert=True)[1]
    numerators, denominator = system[:, :n].solve_den(system[:, n:])
    return list(numerators.to_Matrix()), system.domain.to_sympy(denominator)


def _minus_generator(arrows: ExactArrows, inside: Sequence[int]) -> ExactArrows:
    """Return minus the generator, on the states `inside`, renumbered from 0."""
    position = {state: k for k, state in enumerate(inside)}
    entries: ExactArrows = {}
    for (i, j), weight in arrows.items():
        if i != j and i in position:
            entries[position[i], position[i]] = entries.get((position[i], position[i]), 0) + weight
            if j in position:
                entries[position[i], position[j]] = -weight
    return entries


def _integer_weights(arrows: dict[tuple[int, int], Rational], n: int) -> list[int]:
    """Return whole numbers in proportion to π, by dense.py's elimination with no fractions.

    As in Bareiss's method, each division by the previous pivot is exact.
    """
    scales, rates = [1] * n, np.zeros((n, n), dtype=object)
    for (i, _), weight in arrows.items():
        scales[i] = math.lcm(scales[i], weight.q)
    for (i, j), weight in arrows.items():
        rates[i, j] = weight.p * (scales[i] // weight.q)
    pivots = [1] * (n + 1)
    for k in range(n - 1, 0, -1):
        pivots[k] = rates[k, :k].sum()
        rerouted = np.outer(rates[:k, k], rates[k, :k])
        rates[:k, :k] = (rates[:k, :k] * pivots[k] + rerouted) // pivots[k + 1]
    weights = [pivots[1]]
    for k in range(1, n):
        weights.append(sum(map(operator.mul, weights, rates[:k, k])) // pivots[k])
    return [weight * scale for weight, scale in zip(weights, scales, strict=True)]


def _product_form(arrows: ExactArrows, n: int) -> list[Expr]:
    """Return weights in proportion to π, for a birth-death chain."""
    symbolic = any(weight.free_symbols for weight in arrows.values())
    if n > (MAX_SYMBOLIC_LINE if symbolic else MAX_LINE):
        raise too_big_error(f"for {n:,} states")
    if symbolic and any(weight.is_Add for weight in arrows.values()):
        check_size(arrows, n)
    weights: list[Expr] = [sympy.S.One]
    for i in range(n - 1):
        weights.append(weights[-1] * arrows[i, i + 1] / arrows[i + 1, i])
    if symbolic:
        common = sympy.lcm_list([sympy.denom(sympy.together(w)) for w in weights])
        weights = [sympy.cancel(w * common) for w in weights]
    elif n * max(int(getattr(w, "q", 1) * (1 + w)).bit_length() for w in weights) ** 2 > 5e11:
        raise too_big_error(f"for these {n:,} states")
    return weights


def irreducible(arrows: ExactArrows, n: int) -> list[Expr]:
    """Return π of an irreducible chain."""
    if all(abs(i - j) <= 1 for i, j in arrows):
        weights = _product_form(arrows, n)
    else:
        check_size(arrows, n)
        fractions = {ends: w for ends, w in arrows.items() if isinstance(w, Rational)}
        if len(fractions) == len(arrows):
            whole = _integer_weights(fractions, n)
            denominator = sum(whole)
            return [Rational(weight, denominator) for weight in whole]
        balance = {(j, i): value for (i, j), value in _minus_generator(arrows, range(1, n)).items()}
        others, first = _solve(balance, [arrows.get((0, j), sympy.S.Zero) for j in range(1, n)])
        weights = [first, *others]
    total = tidy(sympy.Add(*weights))
    pi = [tidy(weight) / total for weight in weights]
    # With many names, or a long line, factoring once more would be slow and gain nothing.
    return [tidy(share) for share in pi] if n <= 20 and len(total.free_symbols) <= 3 else pi


def in_closed_class(arrows: ExactArrows, members: np.ndarray, n: int) -> np.ndarray:
    """Return π of a chain of n states that stays in the closed class `members`."""
    position = {i: k for k, i in enumerate(members.tolist())}
    inside = {(position[i], position[j]): w for (i, j), w in arrows.items() if i in position}
    pi = np.full(n, sympy.S.Zero)
    pi[members] = irreducible(inside, len(members))
    return pi


def with_restart(arrows: ExactArrows, inside: Sequence[int]) -> ExactArrows:
    """Return the states `inside` and one for all the rest: a chain as hard to solve."""
    position, outside = {i: k for k, i in enumerate(inside)}, len(inside)
    merged: ExactArrows = {}
    for (i, j), weight in arrows.items():
        if i in position:
            ends = position[i], position.get(j, outside)
            merged[ends] = merged.get(ends, 0) + weight
            if j not in position:
                merged[outside, position[i]] = weight
    return merged


def accumulated(
    arrows: ExactArrows, inside: np.ndarray, vector: np.ndarray, forwards: bool = False
) -> list[Expr]:
    """Return N @ vector, or vector @ N if `forwards`. N holds the mean times while `inside`."""
    try:
        check_size(arrows, len(inside))
    except ModelError:  # the part that matters may be small enough
        check_size(with_restart(arrows, np.flatnonzero(inside).tolist()), inside.sum() + 1)
    equations = _minus_generator(arrows, np.flatnonzero(inside).tolist())
    if forwards:
        equations = {(j, i): value for (i, j), value in equations.items()}
    numerators, denominator = _solve(equations, list(vector))
    return [tidy(numerator / denominator) for numerator in numerators]

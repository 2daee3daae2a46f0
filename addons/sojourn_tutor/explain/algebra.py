"""More ways to write a formula on the board, besides the library's sums, products and powers."""

import math
import re
from typing import cast

import sympy
from sympy import Expr

from sojourn.models.waits import collect_exponentials
from sojourn.notation.lines import Math, Operand, as_math, bracketed, named, plus, power, times
from sojourn.solve.exact import tidy

# A number, a name, a plain fraction, or a power of one bracket.
_ONE_FACTOR = re.compile(
    r"\\?[A-Za-z]+_\{(?:[^{}]|\{[^{}]*\})*\}|"
    r"[\d.]+(\\ldots|!)?|\\?[A-Za-z]+|\\frac\{[^{}]*\}\{[^{}]*\}|\\left\([^()]*\)\^\{\d+\}"
)
_LONE_FRACTION = re.compile(
    r"(?:^|(?<=[-(])|(?<=[-+] ))\\frac\{(\d+)\}\{(\d+)\}(?=$| [-+]|\\right)"
)


def minus(first: Operand, second: Operand) -> Math:
    taken = bracketed(as_math(second))
    return plus([first, named(f"-{taken}", -as_math(second).value)])


def over(top: Operand, bottom: Operand) -> Math:
    """Return a quotient: a fraction, or with ÷ if either part holds a fraction itself."""
    top, bottom = as_math(top), as_math(bottom)
    above, below = top.latex, bottom.latex
    if re.search(" [-+]", below):  # as in 1/(1 − 2/3)
        above, below = (_LONE_FRACTION.sub(r"\1/\2", part) for part in (above, below))
    text = rf"\frac{{{above}}}{{{below}}}"
    if r"\frac" in above + below:  # stacked, the digits would be too small to read
        is_product = not _ONE_FACTOR.fullmatch(bottom.latex)
        text = rf"{bracketed(top)} \div {bracketed(bottom, is_product)}"
    return top if bottom.latex == "1" else named(text, top.value / bottom.value)


def inverse(term: Math) -> Math:
    return named(rf"\left({term.latex}\right)^{{-1}}", 1 / term.value)


def ln(x: Operand) -> Math:
    return named(rf"\ln\left({as_math(x).latex}\right)", sympy.log(as_math(x).value))


def on_one_level(x: Operand) -> str:
    """Return LaTeX with 3/2 for a stacked fraction, as suits an exponent or a sentence."""
    return re.sub(r"^\\frac\{(\d+)\}\{(\d+)\}$", r"\1/\2", as_math(x).latex)


def exp_minus(exponent: Operand) -> Math:
    shown = as_math(exponent)
    text = on_one_level(shown) if len(shown.terms) == 1 else bracketed(shown)
    return as_math(1) if shown.value == 0 else named(f"e^{{-{text}}}", sympy.exp(-shown.value))


def tidied(value: Expr) -> Expr:
    """Return a value in lowest terms, with one term for each exponential that it has."""
    is_sum = (
        value.has(sympy.exp)
        and not any(p.base.has(sympy.exp) for p in value.atoms(sympy.Pow))
        and not value.has(sympy.Sum)
    )
    return collect_exponentials(value) if is_sum and value.free_symbols else tidy(value)


def _with_sign_inside(term: Expr) -> Expr:
    """Return 3/(μ − 3) for −3/(3 − μ), as a book has it."""
    number, factors = term.as_coeff_mul()
    for k, factor in enumerate(factors if number.is_negative else ()):
        base, exponent = factor.as_base_exp()
        signs = {each.could_extract_minus_sign() for each in sympy.Add.make_args(base)}
        if len(signs) == 2 and exponent.is_odd:
            return sympy.Mul(-number, (-base) ** exponent, *factors[:k], *factors[k + 1 :])
    return term


def as_exponentials(value: Expr) -> Math:
    """Return a sum with each e^(−x) as such. SymPy would put it below the line."""
    if not value.has(sympy.exp):
        turned = sympy.Add(*map(_with_sign_inside, sympy.Add.make_args(value)))
        return Math(as_math(turned).terms, value)
    terms = []
    for term in sympy.Add.make_args(value):
        factor, exponential = term.as_independent(sympy.exp, as_Add=False)
        is_decay = isinstance(exponential, sympy.exp) and exponential.exp.could_extract_minus_sign()
        rate = tidy(-cast(Expr, exponential.args[0])) if is_decay else None
        terms.append(as_math(term) if rate is None else times(factor, exp_minus(rate)))
    terms.sort(key=lambda term: term.latex[0] == "-")  # the negative ones last
    return Math(plus(terms).terms, value)


def over_factorial(base: Operand, n: int) -> Math:
    """Return xⁿ/n!, as a term of the series for eˣ."""
    if n > 1 and "frac" in as_math(base).latex:  # a fraction over a factorial is hard to read
        return as_math(tidy(as_math(base).value ** n / math.factorial(n)))
    factorial = named(f"{n}!", sympy.factorial(n)) if n > 1 else 1
    return over(power(base, n), factorial) if n else as_math(1)


def poisson_term(count: int, mean: Operand) -> Math:
    """Return the Poisson probability of exactly so many."""
    return times(over_factorial(mean, count), exp_minus(mean))


def poisson_below(count: int, mean: Operand) -> Math:
    """Return the Poisson probability of fewer than so many."""
    return times(plus(over_factorial(mean, n) for n in range(count)), exp_minus(mean))

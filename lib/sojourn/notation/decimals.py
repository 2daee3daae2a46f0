"""Numbers as decimals in LaTeX: cut short with dots, so that = is true of them, or rounded."""

import re
from decimal import ROUND_DOWN, Decimal, Inexact, localcontext

import sympy
from sympy import Expr, Rational

from .text import as_text

LONGEST_FRACTION = 10**20  # a larger numerator or denominator is shown as a decimal


def is_unwieldy(value: Expr) -> bool:
    is_long = isinstance(value, Rational) and max(abs(value.p), value.q) > LONGEST_FRACTION
    return is_long or isinstance(value, sympy.Float)


def _scientific(digits: str) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", digits)


def first_digits(value: Expr) -> str:
    with localcontext(prec=5, rounding=ROUND_DOWN) as context:
        context.clear_flags()
        if isinstance(value, Rational):
            short = Decimal(value.p) / Decimal(value.q)
        else:
            short = +Decimal(f"{float(value):.13g}")
        is_cut = bool(context.flags[Inexact])
    digits, e, exponent = f"{short:g}".partition("e")
    return _scientific(digits + r"\ldots" * is_cut + e + exponent)


def four_places(value: Expr) -> str:
    number = float(value)
    exact = value if isinstance(value, Rational) else Rational(f"{number:.13g}")
    whole, rest = divmod(abs(exact.p) * 10**4, exact.q)
    digits = f"{'-' * (number < 0)}{whole // 10**4}.{whole % 10**4:04}"
    return digits + r"\ldots" if rest else digits.rstrip("0").rstrip(".")


def rounded(value: Expr) -> str:
    """In place of a number that is too long to write out, its decimal; otherwise nothing."""
    return _decimal(value) if is_unwieldy(value) else ""


def _decimal(value: Expr) -> str:
    if not 1e-300 < abs(value) < 1e300:
        return _scientific(str(value.evalf(4)))
    text = as_text(float(value))
    if text == "1":  # a probability that is nearly certain should not look certain
        text = as_text(float(value), 8)
    return _scientific(text.replace("−", "-"))


def approximately(value: Expr) -> str:
    """A remark with the decimal value of a number that is not whole."""
    if value.free_symbols or value.is_Integer or value.is_infinite or is_unwieldy(value):
        return ""
    is_exact = isinstance(value, Rational) and Rational(as_text(float(abs(value)))) == abs(value)
    return (" = " if is_exact else r" \approx ") + _decimal(value)

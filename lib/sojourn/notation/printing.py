"""Formulas and decimals as a textbook prints them: μ − λ and not −λ + μ."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import ROUND_DOWN, Decimal, Inexact, localcontext
from functools import lru_cache

import sympy
from sympy import Basic, Eq, Expr, Rational, Symbol, log
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from .text import as_text
from .values import (
    LETTERS,
    TypedDecimal,
    Weight,
    canonical_name,
    display_name,
    fraction,
    is_formula,
)

LONGEST_FRACTION = 10**20  # a larger numerator or denominator is shown as a decimal
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
IN_DECIMALS = ContextVar("in_decimals", default=False)  # whether LaTeX has them for fractions


@contextmanager
def as_given(weights: Iterable[Weight]) -> Iterator[None]:
    """Write in decimals meanwhile, if some of these were given so, and none is such as 1/3."""
    parts = [fraction(w) for w in weights if not is_formula(w) and w % 1]
    has_decimals = any(isinstance(part, TypedDecimal) for part in parts)
    before = IN_DECIMALS.set(has_decimals and not any(10**99 % p.denominator for p in parts))
    try:
        yield
    finally:
        IN_DECIMALS.reset(before)


def ordered_terms(total: Expr) -> list[Expr]:
    """Return the terms of a sum, with the negative ones last."""
    return sorted(total.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())


class _SortsLast(Symbol):
    """A symbol that SymPy sorts last in a product, since it sorts by `class_key`."""

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        return 9, 0, cls.__name__


class _TextbookOrder:
    """Makes a SymPy printer put negative terms last, and π after its rate, as in λπ₀."""

    def _print_Mul(self, expr: Expr) -> str:
        unknowns = [f for f in expr.args if type(f) is Symbol and f.name.startswith("pi_")]
        return super()._print_Mul(expr.xreplace({s: _SortsLast(s.name) for s in unknowns}))  # type: ignore[misc]

    def _as_ordered_terms(self, expr: Expr, order: str | None = None) -> list[Expr]:
        return ordered_terms(expr)


class _Latex(_TextbookOrder, LatexPrinter):
    def _print_Symbol(self, expr: Symbol, style: str = "plain") -> str:
        parts = canonical_name(expr.name).partition("_")
        stem, _, suffix = (re.sub(r"[\W_]", " ", part) for part in parts)
        if stem in LETTERS and stem != "omicron":
            stem = "\\" + stem
        elif len(stem) > 1:
            return rf"\text{{{f'{stem} {suffix}'.strip()}}}"
        return stem + (rf"_{{\text{{{suffix}}}}}" if suffix else "")

    def _print_KroneckerDelta(self, expr: Expr, exp: str | None = None) -> str:
        return rf"\delta_{{{','.join(map(self._print, expr.args))}}}"


class _DecimalLatex(_Latex):
    def _print_Rational(self, expr: Rational) -> str:
        return str(expr.p) if expr.q == 1 else first_digits(expr)

    def _print_Mul(self, expr: Expr) -> str:
        number, rest = expr.as_coeff_Mul()
        is_cut = not isinstance(number, Rational) or (rest.has(Symbol, log) and 10**9 % number.q)
        if is_cut or number.is_Integer:  # 10p/3 is clearer than 3.3333… p
            return super()._print_Mul(expr)
        return rf"{first_digits(number)}\,{self.parenthesize(rest, PRECEDENCE['Mul'], strict=True)}"


class _Text(_TextbookOrder, StrPrinter):
    def _print_Symbol(self, expr: Symbol) -> str:
        return display_name(expr.name)

    def _print_Equality(self, expr: Eq) -> str:
        return f"{self._print(expr.lhs)} = {self._print(expr.rhs)}"

    def _print_Infinity(self, expr: Expr) -> str:
        return "∞"


def latex(formula: Basic) -> str:
    """Return a formula in LaTeX."""
    return _latex(formula, _DecimalLatex if IN_DECIMALS.get() else _Latex)


@lru_cache(maxsize=4096)
def _latex(formula: Basic, kind: type[_Latex]) -> str:
    # Side by side, two words would read as one.
    has_words = any(_Latex().doprint(s).startswith(r"\text") for s in formula.free_symbols)
    printer = kind(
        {"mul_symbol": "dot" if has_words else None, "inv_trig_style": "full", "ln_notation": True}
    )
    return str(printer.doprint(formula))


@lru_cache(maxsize=4096)
def text(formula: Basic) -> str:
    """Return a formula in plain Unicode."""
    shown = re.sub(r"\*\*(\d+)\b", lambda m: m[1].translate(_RAISED), _Text().doprint(formula))
    shown = re.sub(r"(?<!\w)(\d+)\*(?=[α-ω(]|[^\W\d]\b)", r"\1", shown.replace("**", "^"))
    return shown.replace("*", "·").replace("-", "−")


def is_unwieldy(value: Expr) -> bool:
    """Return whether a number is shown as a decimal, being a float or too long a fraction."""
    is_long = isinstance(value, Rational) and max(abs(value.p), value.q) > LONGEST_FRACTION
    return is_long or isinstance(value, sympy.Float)


def _scientific(digits: str) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", digits)


def first_digits(value: Expr) -> str:
    """Return a number's first five digits in LaTeX, with dots if it was cut short."""
    with localcontext(prec=5, rounding=ROUND_DOWN) as context:
        context.clear_flags()
        if isinstance(value, Rational):
            short = Decimal(value.p) / Decimal(value.q)
        else:
            short = +Decimal(f"{float(value):.13g}")
        is_cut = bool(context.flags[Inexact])
    digits, e, exponent = f"{short:g}".partition("e")
    dots = r"\ldots" if is_cut else ""
    return _scientific(digits + dots + e + exponent)


def four_places(value: Expr) -> str:
    """Return a number to four decimal places in LaTeX, with dots if it was cut short."""
    number = float(value)
    exact = value if isinstance(value, Rational) else Rational(f"{number:.13g}")
    whole, rest = divmod(abs(exact.p) * 10**4, exact.q)
    sign = "-" if number < 0 else ""
    digits = f"{sign}{whole // 10**4}.{whole % 10**4:04}"
    return digits + r"\ldots" if rest else digits.rstrip("0").rstrip(".")


def rounded(value: Expr) -> str:
    """Return a number to four figures in LaTeX."""
    if not 1e-300 < abs(value) < 1e300:
        return _scientific(str(value.evalf(4)))
    text = as_text(float(value))
    if text == "1":  # a probability that is nearly certain should not look certain
        text = as_text(float(value), 8)
    return _scientific(text.replace("−", "-"))


def approximately(value: Expr) -> str:
    """Return a remark such as " ≈ 0.3333" for a number that is not whole; otherwise nothing."""
    is_decimal = is_unwieldy(value) or (value.is_Rational and IN_DECIMALS.get())
    if value.free_symbols or value.is_Integer or not value.is_finite or is_decimal:
        return ""
    is_exact = isinstance(value, Rational) and Rational(as_text(float(abs(value)))) == abs(value)
    return (" = " if is_exact else r" \approx ") + rounded(value)

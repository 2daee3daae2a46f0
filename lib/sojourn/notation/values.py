"""Numbers, formulas and the names of rates. SymPy is loaded only when it is needed."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, SupportsFloat, TypeGuard, Union, cast

if TYPE_CHECKING:
    from sympy import Expr, Symbol

Number = Union[float, "Expr"]  # an answer: a float, or a sympy expression if it is exact
Weight = Union[float, Fraction, "Expr"]  # a rate or a probability, once it has been read
WeightLike = SupportsFloat | str  # one as it may be given: any kind of number, or "2μ"

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
LETTERS = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
_SPELLED = {letter: name for name, letter in LETTERS.items()} | {"lam": "lambda", "lamda": "lambda"}
_GREEK_STEM = re.compile(
    rf"([α-ω])_?(.*)|(lamb?da|lam|{'|'.join(LETTERS)})(?:_?$|_(.+)|([A-Z0-9].*))"
)


def canonical_name(name: str) -> str:
    """Return the one spelling of a name that can be typed in several ways.

    >>> [canonical_name(name) for name in ("λ", "lam", "μA", "mu_A", "repair")]
    ['lambda', 'lambda', 'mu_A', 'mu_A', 'repair']
    """
    name = unicodedata.normalize("NFKC", name)
    match = _GREEK_STEM.fullmatch(name)
    if not match:
        return name
    stem, suffix = match[1] or match[3], match[2] or match[4] or match[5]
    return _SPELLED.get(stem, stem) + (f"_{suffix}" if suffix else "")


def display_name(name: str) -> str:
    """Return a name as it is shown: lambda_A is λA."""
    stem, _, suffix = canonical_name(name).partition("_")
    return LETTERS[stem] + suffix if stem in LETTERS else name


class _Typed(Fraction):
    """A number that remembers how it was typed, so that a diagram can show it in the same way."""

    def __repr__(self) -> str:
        return repr(Fraction(self))


class TypedRatio(_Typed):
    """A number that was typed as a ratio, such as "1/2"."""


class TypedDecimal(_Typed):
    """A number that was typed as a decimal, such as "0.5"."""


def is_formula(value: object) -> TypeGuard[Expr]:
    """Return whether a value holds a name, such as λ."""
    return bool(getattr(value, "free_symbols", None))


@lru_cache(maxsize=4096)
def is_negative(weight: Weight) -> bool:
    """Return whether a weight is below zero for all positive values of its names."""
    if not is_formula(weight):
        return bool(weight < 0)
    import sympy

    positive = {s: sympy.Dummy(positive=True) for s in weight.free_symbols}
    return bool(weight.xreplace(positive).is_negative)


def fraction(number: SupportsFloat) -> Fraction:
    """Return the small fraction that rounds to a float, if there is one, or else its decimal.

    >>> fraction(1 / 3), fraction(1e-9)
    (Fraction(1, 3), Fraction(1, 1000000000))
    """
    if isinstance(number, Fraction):
        return number
    if isinstance(number, int):
        return Fraction(number)
    number = float(number)
    decimal = Fraction(repr(number))
    small = decimal if decimal.denominator <= 10**6 else Fraction(number).limit_denominator(10**6)
    return small if small != decimal and float(small) == number else TypedDecimal(decimal)


def to_sympy(weight: SupportsFloat) -> Expr:
    """Return the weight as a sympy expression with no float in it."""
    import sympy

    if isinstance(weight, sympy.Expr):
        return weight.xreplace({f: to_sympy(float(f)) for f in weight.atoms(sympy.Float)})
    if isinstance(weight, float) and not math.isfinite(weight):
        return sympy.Float(weight)  # which gives oo or nan
    ratio = fraction(weight)
    return sympy.Rational(ratio.numerator, ratio.denominator)


def simplified(value: Number) -> Number:
    """Return a plain float, or an exact value in lowest terms."""
    if isinstance(value, float | int):
        return float(value)
    from ..solve.exact import tidy

    return tidy(value)


def symbols_of(weights: Iterable[Weight]) -> dict[str, Symbol]:
    """Return each named rate, in order of appearance. The user's own symbol wins over ours."""
    found: dict[str, Symbol] = {}
    for weight in weights:
        for symbol in sorted(getattr(weight, "free_symbols", ()), key=str):
            name = canonical_name(symbol.name)
            if name not in found or symbol.name != name or len(symbol.assumptions0) > 1:
                found[name] = symbol
    return found


def unify_symbols(weight: Weight, symbols: Mapping[str, Symbol]) -> Weight:
    """Return the weight with one symbol for each name, however that name was typed."""
    if not is_formula(weight):
        return weight
    own = cast("set[Symbol]", weight.free_symbols)
    return weight.xreplace({s: symbols[canonical_name(s.name)] for s in own})

"""The number or formula on an arrow. SymPy is loaded only when a formula needs it."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from ..errors import ModelError, listed
from .formulas import Formula, printed, spelled

Weight = Any  # an int, a float, a Fraction or a sympy expression


def is_formula(weight: Weight) -> bool:
    return bool(getattr(weight, "free_symbols", None))


def read(value: Any, where: str) -> Weight:
    """Whatever the user gave, as a finite weight of either sign."""
    try:
        weight = _parsed(value) if isinstance(value, str) else value
    except ModelError as fault:
        raise ModelError(f"{where}: {fault}") from None
    if getattr(weight, "is_Rational", False):
        weight = Fraction(int(weight.p), int(weight.q))
    elif isinstance(weight, Decimal) and weight.is_finite():
        weight = Fraction(weight)
    if isinstance(weight, Fraction) and weight.denominator == 1:
        weight = weight.numerator
    if type(weight) is Fraction and abs(weight.numerator) < 1e300:  # finite, so done
        return weight
    try:
        if hasattr(weight, "free_symbols") and not weight.is_Float:
            import sympy

            broken = weight.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I)
            if isinstance(weight, sympy.Expr) and not broken:
                return weight
        elif (isinstance(weight, numbers.Real) or hasattr(weight, "evalf")) and math.isfinite(
            weight
        ):
            if isinstance(weight, numbers.Integral):
                return int(weight)
            return weight if isinstance(weight, Fraction) else float(weight)
    except (OverflowError, AttributeError):
        pass
    raise ModelError(
        f"{where} is {value!r:.60}, which is not a finite number. "
        "Give a number, or a formula such as '2*mu'."
    )


def read_positive(value: Any, where: str, or_zero: bool = True) -> Weight:
    weight = read(value, where)
    if is_negative(weight) or (weight == 0 and not or_zero):
        raise ModelError(
            f"{where} is {value}, but it must be {'0 or more' if or_zero else 'more than 0'}."
        )
    return weight


@lru_cache(maxsize=4096)
def _parsed(text: str) -> Weight:
    formula = Formula(text)
    if not formula.names:
        return formula.value(Fraction)
    import sympy

    return formula.value(sympy.Symbol, sympy.Rational)


@lru_cache(maxsize=4096)
def is_negative(weight: Weight) -> bool:
    """Whether it is below zero for all positive values of its names."""
    if not is_formula(weight):
        return bool(weight < 0)
    import sympy

    positive = {s: sympy.Dummy(positive=True) for s in weight.free_symbols}
    return bool(weight.xreplace(positive).is_negative)


def fraction(number: Any) -> Fraction:
    """The small fraction that rounds to a float, if there is one, and otherwise its decimal.

    >>> fraction(1 / 3), fraction(1e-9)
    (Fraction(1, 3), Fraction(1, 1000000000))
    """
    if isinstance(number, Fraction):
        return number
    if isinstance(number, int):
        return Fraction(number)
    number = float(number)
    decimal = Fraction(repr(number))
    if decimal.denominator <= 10**6:
        return decimal
    small = Fraction(number).limit_denominator(10**6)
    return small if float(small) == number else decimal


def exactly(weight: Weight) -> Any:
    """The weight as a sympy expression with no float in it."""
    import sympy

    if isinstance(weight, sympy.Expr):
        return weight.xreplace({f: exactly(float(f)) for f in weight.atoms(sympy.Float)})
    ratio = fraction(weight)
    return sympy.Rational(ratio.numerator, ratio.denominator)


def symbols_of(weights: Iterable[Weight]) -> dict[str, Any]:
    """Each named rate, in order of appearance. The user's own symbol wins over a parsed one."""
    found: dict[str, Any] = {}
    for weight in weights:
        for symbol in sorted(getattr(weight, "free_symbols", ()), key=str):
            name = spelled(symbol.name)
            if name not in found or symbol.name != name or len(symbol.assumptions0) > 1:
                found[name] = symbol
    return found


def unified(weight: Weight, symbols: Mapping[str, Any]) -> Weight:
    """The weight with one symbol for each name, however that name was typed."""
    if not is_formula(weight):
        return weight
    return weight.xreplace({s: symbols[spelled(s.name)] for s in weight.free_symbols})


def assignments(symbols: Mapping[str, Any], values: Mapping[str, Any]) -> dict[Any, Any]:
    """Keyword arguments such as lam=2, as a substitution for the symbols that they name."""
    for name in values:
        if spelled(name) not in symbols:
            known = listed(map(printed, symbols)) or "none"
            raise ModelError(f"No rate is named {name!r}. This chain's named rates are: {known}.")
    return {symbols[spelled(name)]: exactly(read(v, name)) for name, v in values.items()}


def as_text(value: Any, digits: int = 4) -> str:
    """A number or a formula in plain Unicode.

    >>> as_text(read("2*lambda_A", "")), as_text(1 / 3), as_text(Fraction(1, 3))
    ('2λA', '0.3333', '1/3')
    """
    if isinstance(value, float):
        if math.isinf(value):
            return "∞" if value > 0 else "−∞"
        text = f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"
        return re.sub("^-", "−", text)
    if hasattr(value, "free_symbols"):
        from . import printing

        return printing.text(value)
    return str(value)

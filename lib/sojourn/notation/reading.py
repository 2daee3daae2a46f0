"""From whatever the user gave as a weight to a number or a formula."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ..errors import ModelError, listed, warn
from .formulas import Formula
from .names import printed, spelled
from .values import TypedDecimal, TypedRatio, Weight, WeightLike, exactly, is_negative

if TYPE_CHECKING:
    from sympy import Expr, Symbol


def read(value: object, where: str) -> Weight:
    """Whatever the user gave, as a finite weight of either sign."""
    weight: Any = value
    if isinstance(value, str):
        try:
            weight, remark = _parsed(value)
        except ModelError as fault:
            raise ModelError(f"{where}: {fault}") from None
        if remark:
            warn(f"{where}: {remark} Write out the one that you mean.")
    if getattr(weight, "is_Rational", False):
        weight = Fraction(int(weight.p), int(weight.q))
    elif isinstance(weight, Decimal) and weight.is_finite():
        weight = Fraction(weight)
    if isinstance(weight, Fraction) and weight.denominator == 1:
        weight = weight.numerator
    if isinstance(weight, Fraction) and abs(weight.numerator) < 1e300:  # finite, so done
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


def read_positive(value: object, where: str, or_zero: bool = True) -> Weight:
    weight = read(value, where)
    if is_negative(weight) or (weight == 0 and not or_zero):
        raise ModelError(
            f"{where} is {value}, but it must be {'0 or more' if or_zero else 'more than 0'}."
        )
    return weight


@lru_cache(maxsize=4096)
def _parsed(text: str) -> tuple[Weight, str]:
    """Return the text's value, and a remark if it has another reading."""
    formula = Formula(text)
    if formula.names:
        import sympy

        is_exponential = re.search(r"(?<![^\W\d])e ?(?:\^|\*\*)", formula.plain)
        remark = "“e” was read as a named rate, and not as the 2.718… of exp(…)."
        value = formula.value(sympy.Symbol, sympy.Rational)
        return value, remark if is_exponential else formula.remark
    value = formula.value(Fraction)
    if isinstance(value, Fraction):
        value = (TypedRatio if "/" in formula.plain else TypedDecimal)(value)
    return value, formula.remark


def assignments(
    symbols: Mapping[str, Symbol], values: Mapping[str, WeightLike]
) -> dict[Symbol, Expr]:
    """Keyword arguments such as lam=2, as a substitution for the symbols that they name."""
    for name in values:
        if spelled(name) not in symbols:
            known = listed(map(printed, symbols)) or "none"
            raise ModelError(f"No rate is named {name!r}. This chain's named rates are: {known}.")
    return {symbols[spelled(name)]: exactly(read(v, name)) for name, v in values.items()}

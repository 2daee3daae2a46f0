"""Reading a rate, such as 2, "1/3" or "lambda/(n+1)". Text is parsed, and never run as code."""

import ast
import math
import numbers
import operator
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from ..errors import ModelError, warn
from .ambiguity import NAME, NUMBER, formula_readings
from .values import TypedDecimal, TypedRatio, Weight, canonical_name, is_negative

MAX_LENGTH, MAX_POWER, MAX_BITS = 500, 100, 4000  # of the text, an exponent, and a power

FUNCTIONS: dict[str, Callable[[float], float]] = {
    "exp": math.exp,
    "sqrt": math.sqrt,
    "log": math.log,
    "ln": math.log,
    "factorial": lambda x: math.gamma(x + 1),
}
_TOKEN = re.compile(rf"\s*(?:({NUMBER})|({NAME})|(\*\*|[-+*/^()%!]))")
_OPERATORS: dict[type, Callable[..., Weight]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


class Formula:
    """Numbers and names joined by + − * / ^ and brackets. The `remark` names any other reading.

    >>> Formula("2μ + 50%").value({"mu": 3}.get)
    Fraction(13, 2)
    """

    def __init__(
        self, text: str, functions: Mapping[str, Callable[[float], float]] = FUNCTIONS
    ) -> None:
        self.text, self.functions = text, functions
        self._operands: list[Fraction | str] = []  # what the placeholders _0, _1, … stand for
        if len(text) > MAX_LENGTH:
            raise self._error(f"it is longer than {MAX_LENGTH} characters")
        self.plain, self.remark = formula_readings(text)[0]
        try:
            self._tree = ast.parse(self._to_python_syntax(), mode="eval").body
        except (SyntaxError, RecursionError, MemoryError):
            raise self._error("a bracket, a number or a name is missing") from None
        self.names = list(dict.fromkeys(a for a in self._operands if isinstance(a, str)))

    def _error(self, cause: str) -> ModelError:
        shown = self.text if len(self.text) < 60 else self.text[:57] + "..."
        return ModelError(f"{shown!r} cannot be read: {cause}. Write it like 0.5, 1/3 or 2*mu.")

    def _to_python_syntax(self) -> str:
        """Return the text with a placeholder for every number and name, and each * written."""
        # Square brackets only group, so p[1] is left to be refused.
        text = re.sub(r"(?<![^\W\d])\[([^\[\]]*)\]", r"(\1)", self.plain)
        pieces, position, after_value = list[str](), 0, False
        while position < len(text):
            match = _TOKEN.match(text, position)
            if not match:
                raise self._error(f"{text[position:].lstrip()[0]!r} has no meaning here")
            number, name, sign = match.groups()
            position = match.end()
            if after_value and number and pieces[-1] != ")":
                raise self._error(f"a sign is missing before {number}")
            if after_value and (number or name or sign == "("):
                pieces.append("*")
            if name in self.functions:
                pieces.append(name)
            elif sign:
                pieces.append({"^": "**", "%": ".percent", "!": ".factorial"}.get(sign, sign))
            elif name in (*FUNCTIONS, "min", "max", "nan", "NaN", "inf", "NA"):
                raise self._error(f"{name} is not a number or the name of a rate")
            else:
                pieces.append(f"_{len(self._operands)}")
                self._operands.append(canonical_name(name) if name else self._number(number))
            after_value = name not in self.functions and sign in (None, ")", "%", "!")
        return " ".join(pieces)

    def _number(self, digits: str) -> Fraction:
        if abs(int(digits.lower().partition("e")[2] or 0)) > 400:
            raise self._error(f"{digits} is out of range")
        return Fraction(digits)

    def value(
        self, lookup: Callable[[str], Weight], number: Callable[[Fraction], Weight] = Fraction
    ) -> Weight:
        """Return the value, with `lookup(name)` for each name and `number(x)` for each number."""

        def walk(node: ast.expr) -> Weight:
            match node:
                case ast.Name(id=name) if name.startswith("_"):
                    operand = self._operands[int(name[1:])]
                    return lookup(operand) if isinstance(operand, str) else number(operand)
                case ast.BinOp(op=ast.Pow()):
                    return self._power(walk(node.left), walk(node.right))
                case ast.BinOp() if type(node.op) in _OPERATORS:
                    return _OPERATORS[type(node.op)](walk(node.left), walk(node.right))
                case ast.UnaryOp():
                    return _OPERATORS[type(node.op)](walk(node.operand))
                case ast.Attribute(attr="percent"):
                    return walk(node.value) / 100
                case ast.Attribute(attr=name) if name in self.functions:
                    return self._apply_function(name, walk(node.value))
                case ast.Call(func=ast.Name(id=name), args=[argument]) if name in self.functions:
                    return self._apply_function(name, walk(argument))
            raise self._error("only + - * / ^ and brackets are allowed")

        try:
            return walk(self._tree)
        except ZeroDivisionError:
            raise self._error("it divides by zero") from None
        except (OverflowError, RecursionError):
            raise self._error("it is too large") from None

    def _apply_function(self, name: str, argument: Weight) -> float:
        try:
            return self.functions[name](float(argument))
        except TypeError:
            raise self._error(f"{name} can take only a number here") from None
        except ValueError:
            raise self._error(f"{name} has no value at {float(argument):g}") from None

    def _power(self, base: Weight, exponent: Weight) -> Weight:
        if isinstance(base, float):
            return base**exponent
        is_root = isinstance(exponent, numbers.Real) and exponent % 1
        if is_root and isinstance(base, numbers.Rational) and base > 0:
            return float(base) ** float(exponent)
        if getattr(exponent, "denominator", 0) != 1 or (power := abs(int(exponent))) > MAX_POWER:
            raise self._error(f"a power must be a whole number up to {MAX_POWER}")
        if isinstance(base, numbers.Rational):
            too_large = int(base.numerator * base.denominator).bit_length() * power > MAX_BITS
        else:
            from sympy import Pow

            nested = not base.is_Mul and any(part.exp != -1 for part in base.atoms(Pow))
            size = len(base.free_symbols) + base.count_ops()
            too_large = (nested and power > 1) or math.comb(power + size, size) > 20_000
        if too_large:
            raise self._error("it is too large")
        return base ** int(exponent)


def read(value: object, where: str) -> Weight:
    """Return whatever the user gave as a finite weight. `where` names it in an error."""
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
    is_number = isinstance(weight, numbers.Real) or hasattr(weight, "evalf")
    try:
        if hasattr(weight, "free_symbols") and not weight.is_Float:
            import sympy

            is_undefined = weight.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I)
            if isinstance(weight, sympy.Expr) and not is_undefined:
                return weight
        elif is_number and math.isfinite(weight):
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
    """Return a weight as `read` does, if it is positive, or zero where that is allowed."""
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

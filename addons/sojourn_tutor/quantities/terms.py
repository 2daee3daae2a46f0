"""One side of an equation as a tree, and its value with a bound on the error."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Protocol, Self, TypeVar, cast

import numpy as np

from .effort import meter
from .names import Name

# One value, or one for each slip. A NumPy float behaves as an array of no dimensions does.
Values = np.ndarray
ROUND_OFF = 1e-13  # the relative error allowed for float arithmetic
TOO_LARGE = "That is too large to work out, or it divides by zero."


class Unreadable(Exception):
    """A line cannot be marked. The text tells the student why."""


class Unsure(Unreadable):
    """A line was read, but what it is about is not clear enough to mark it. The text asks."""

    def __init__(self, question: str, latex: str) -> None:
        super().__init__(question)
        self.latex = latex


class Aside(Unreadable):
    """A clause is only words. It is passed over if its line has an equation as well."""


@dataclass(frozen=True, eq=False)
class Term:
    """A number, a name, or an operation on its `parts`. Arithmetic on terms builds larger ones."""

    kind: str  # "number", "name", one of + - * /, "unit", or a key of `_FUNCTIONS`
    parts: tuple[Term, ...] = ()
    value: float = 0
    last_place: float = 0  # 0.01 for a typed 0.42, and 0 for a number that is exact
    figures: int = 0  # significant, as typed
    name: Name = Name("")

    def __add__(self, other: Term) -> Term:
        return Term("+", (*self.parts, other) if self.kind == "+" else (self, other))

    def __neg__(self) -> Term:
        return Term("-", (self,))

    def __sub__(self, other: Term) -> Term:
        return self + -other

    def __mul__(self, other: Term) -> Term:
        return Term("*", (self, other))

    def __truediv__(self, other: Term) -> Term:
        return Term("/", (self, other))

    def __pow__(self, other: Term) -> Term:
        return Term("^", (self, other))

    def leaves(self) -> Iterator[Term]:
        waiting = [self]
        while waiting:
            term = waiting.pop()
            waiting += term.parts
            if not term.parts:
                yield term

    def with_values(self, values: Mapping[Name, Term]) -> Term:
        """Return the term with these in place of its names."""
        if self.names.isdisjoint(values):
            return self
        if self.kind == "name":
            return values[self.name]
        return replace(self, parts=tuple(part.with_values(values) for part in self.parts))

    @cached_property
    def names(self) -> frozenset[Name]:
        return frozenset(leaf.name for leaf in self.leaves() if leaf.kind == "name")

    @cached_property
    def decimals(self) -> list[Term]:
        return [leaf for leaf in self.leaves() if leaf.last_place]

    @property
    def is_bare(self) -> bool:
        """Return whether it is a result, such as 0.42 or 27/65, and not a calculation."""
        if self.kind == "unit":  # a change of unit, which is ours and not the student's
            return self.parts[0].is_bare
        return self.kind in ("number", "-", "/") and all(p.kind == "number" for p in self.parts)


def exact(value: float) -> Term:
    return Term("number", value=value)


def named(name: Name) -> Term:
    return Term("name", name=name)


def total(terms: Iterable[Term]) -> Term:
    return Term("+", (exact(0), *terms))


class Arithmetic(Protocol):
    """A type that a term can be evaluated in: `Fuzzy`, or a linear form."""

    def __add__(self, other: Self, /) -> Self: ...
    def __neg__(self) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __truediv__(self, other: Self, /) -> Self: ...
    def apply(self, kind: str, other: Self, /) -> Self: ...


T = TypeVar("T", bound=Arithmetic)


def evaluate(term: Term, leaf: Callable[[Term], T]) -> T:
    """Return the term's value, where `leaf` gives that of each number and name."""
    meter.steps += 1
    if not term.parts:
        return leaf(term)
    parts = [evaluate(part, leaf) for part in term.parts]
    match term.kind:
        case "+":
            return reduce(operator.add, parts)
        case "-":
            return -parts[0]
        case "*" | "unit":
            return parts[0] * parts[1]
        case "/":
            return parts[0] / parts[1]
    return parts[0].apply(term.kind, parts[-1])


def _factorial(x: float) -> float:
    return math.gamma(x + 1) if 0 <= x <= 170 else math.nan  # 171! overflows


_FUNCTIONS: dict[str, Callable[[Values, Values], Values]] = {
    "^": np.power,
    "exp": lambda x, _: np.exp(x),
    "sqrt": lambda x, _: np.sqrt(x),
    "ln": lambda x, _: np.log(x),
    "!": lambda x, _: np.vectorize(_factorial)(x),
    # A sum with no end is cut off, which is sound only if its last term is next to nothing.
    "series": lambda total, last: np.where(abs(last) <= 1e-12 * abs(total), total, np.nan),
}


class Fuzzy:
    """A value, and a bound on its absolute error. What cannot be worked out is NaN."""

    __slots__ = ("error", "value")

    def __init__(self, value: Values | float, error: Values | float = 0.0) -> None:
        self.value, self.error = cast(Values, value), cast(Values, error)

    @classmethod
    def of(cls, number: Term, is_rounded: bool = False) -> Fuzzy:
        """Return a number as typed. If it is rounded, it may be off by half its last place."""
        rounding = number.last_place / 2 if is_rounded else 0
        return cls(np.float64(number.value), rounding + ROUND_OFF * min(abs(number.value), 1e300))

    @classmethod
    def near(cls, value: Values | float, accuracy: float = 1e-11) -> Fuzzy:
        """Return a computed value, with this relative error."""
        if not isinstance(value, np.ndarray):
            value = np.float64(value)  # so that dividing by 0 gives NaN, and no exception
        return cls(value, accuracy * np.abs(value))

    def __add__(self, other: Fuzzy) -> Fuzzy:
        return Fuzzy(self.value + other.value, self.error + other.error)

    def __neg__(self) -> Fuzzy:
        return Fuzzy(-self.value, self.error)

    def __mul__(self, other: Fuzzy) -> Fuzzy:
        error = abs(self.value) * other.error + (abs(other.value) + other.error) * self.error
        return Fuzzy(self.value * other.value, error)

    def __truediv__(self, other: Fuzzy) -> Fuzzy:
        size = abs(other.value)
        # A zero that floats just miss would give an error so wide that anything agreed with it.
        is_zero = (size == 0) | (size < other.error / 100)
        value = np.divide(self.value, other.value) * np.where(is_zero, np.nan, 1)
        least_divisor = np.maximum(size - other.error, size / 2)
        return Fuzzy(value, (self.error + abs(value) * other.error) / least_divisor)

    def apply(self, kind: str, other: Fuzzy) -> Fuzzy:
        """Return a function of this. Only a power and a series use `other`."""
        function = _FUNCTIONS[kind]
        value = function(self.value, other.value)
        error = abs(function(self.value + self.error, other.value) - value)
        if kind == "^" and np.any(other.error > 1e-9):  # the exponent was rounded
            error = error + abs(function(self.value, other.value + other.error) - value)
        return Fuzzy(value + 0 * value, error + ROUND_OFF * abs(value))  # an overflow is NaN

    def agrees(self, other: Fuzzy, strictness: float = 1) -> np.ndarray:
        """Return whether the two may be equal, with their errors scaled by `strictness`."""
        gap = abs(self.value - other.value)
        is_near = (gap <= strictness * (self.error + other.error)) & np.isfinite(gap)
        return np.asarray(is_near | (self.value == other.value))

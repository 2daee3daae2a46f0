"""A quantity's name, and one side of an equation as a tree that can be evaluated."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple, Protocol, Self, TypeVar, cast

import numpy as np


class Name(NamedTuple):
    """Such as L, or with the position of a state, π₂."""

    letter: str
    at: tuple[int, ...] = ()


ANSWER = Name("answer")


def forecast_name(source: int | None, target: int, time: float) -> Name:
    """Return the name for the chance of being in `target` then, from `source` or the start."""
    return Name(f"forecast {'start' if source is None else source} {target}@{time!r}")


# One value, or one for each slip. A NumPy float behaves as an array of no dimensions does.
Values = np.ndarray
ROUND_OFF = 1e-13
TOO_LARGE = "That is too large to work out, or it divides by zero."


class Unreadable(Exception):
    """Its text tells the student why."""


class Aside(Unreadable):
    """Words, which are passed over if the line has an equation as well."""


@dataclass(frozen=True, eq=False)
class Term:
    """A number, a name, or an operation on its `parts`. Arithmetic on terms builds larger ones."""

    kind: str
    parts: tuple[Term, ...] = ()
    value: float = 0
    place: float = 0  # the worth of a number's last digit, if it may have been rounded
    figures: int = 0
    name: Name = Name("")

    def __add__(self, other: Term) -> Term:
        return Term("+", (*(self.parts if self.kind == "+" else [self]), other))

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
            yield from () if term.parts else (term,)

    @cached_property
    def names(self) -> frozenset[Name]:
        return frozenset(leaf.name for leaf in self.leaves() if leaf.kind == "name")

    @cached_property
    def decimals(self) -> list[Term]:
        return [leaf for leaf in self.leaves() if leaf.place]

    @property
    def is_bare(self) -> bool:
        """Whether it is a result, such as 0.42 or 27/65, and not a calculation."""
        if self.kind == "unit":  # a change of unit, which is ours and not the student's
            return self.parts[0].is_bare
        is_plain = all(part.kind == "number" for part in self.parts)
        return self.kind == "number" or (self.kind in "-/" and is_plain)


def exact(value: float) -> Term:
    return Term("number", value=value)


def named(name: Name) -> Term:
    return Term("name", name=name)


class Arithmetic(Protocol):
    def __add__(self, other: Self, /) -> Self: ...
    def __neg__(self) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __truediv__(self, other: Self, /) -> Self: ...
    def apply(self, kind: str, other: Self, /) -> Self: ...


T = TypeVar("T", bound=Arithmetic)


def evaluate(term: Term, leaf: Callable[[Term], T]) -> T:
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
    return math.gamma(x + 1) if 0 <= x <= 170 else math.nan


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
    """A value, and how far off it may be. What cannot be worked out is NaN."""

    __slots__ = ("error", "value")

    def __init__(self, value: Values | float, error: Values | float = 0.0) -> None:
        self.value, self.error = cast(Values, value), cast(Values, error)

    @classmethod
    def of(cls, number: Term, is_rounded: bool = False) -> Fuzzy:
        place = number.place * is_rounded
        return cls(np.float64(number.value), place / 2 + ROUND_OFF * min(number.value, 1e300))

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
        nearest = np.maximum(size - other.error, size / 2)
        return Fuzzy(value, (self.error + abs(value) * other.error) / nearest)

    def apply(self, kind: str, other: Fuzzy) -> Fuzzy:
        function = _FUNCTIONS[kind]
        value = function(self.value, other.value)
        error = abs(function(self.value + self.error, other.value) - value)
        if kind == "^" and np.any(other.error > 1e-9):
            error = error + abs(function(self.value, other.value + other.error) - value)
        return Fuzzy(value + 0 * value, error + ROUND_OFF * abs(value))  # an overflow is NaN

    def agrees(self, other: Fuzzy, strictness: float = 1) -> np.ndarray:
        gap = abs(self.value - other.value)
        is_near = (gap <= strictness * (self.error + other.error)) & np.isfinite(gap)
        return np.asarray(is_near | (self.value == other.value))

"""Equations as sums of unknowns, and what a set of them settles."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..quantities.effort import meter
from ..quantities.names import Name
from ..quantities.terms import ROUND_OFF, Fuzzy, Term, evaluate

CONSTANT = Name("1")  # the key of the constant term
TOLERANCE, MAX_SLACK = 1e-9, 0.02  # the least and the most that a row's `slack` can be


class Row(NamedTuple):
    """An equation: the terms add up to 0. `slack` is the coefficients' relative rounding."""

    terms: Mapping[Name, float]
    slack: float = TOLERANCE

    @property
    def unknowns(self) -> list[Name]:
        return [name for name in self.terms if name != CONSTANT]


class _NotLinear(Exception):
    pass


class _Sum:
    """A linear form: each unknown's coefficient. A product of unknowns raises `_NotLinear`."""

    def __init__(self, terms: dict[Name, Fuzzy]) -> None:
        self.terms = terms

    @property
    def constant(self) -> Fuzzy:
        if self.terms.keys() != {CONSTANT}:
            raise _NotLinear
        return self.terms[CONSTANT]

    def __add__(self, other: _Sum) -> _Sum:
        both = {n: c + self.terms[n] if n in self.terms else c for n, c in other.terms.items()}
        return _Sum(self.terms | both)

    def __neg__(self) -> _Sum:
        return _Sum({name: -c for name, c in self.terms.items()})

    def __mul__(self, other: _Sum) -> _Sum:
        factor, rest = (self, other) if self.terms.keys() == {CONSTANT} else (other, self)
        return _Sum({name: c * factor.constant for name, c in rest.terms.items()})

    def __truediv__(self, other: _Sum) -> _Sum:
        return _Sum({name: c / other.constant for name, c in self.terms.items()})

    def apply(self, kind: str, other: _Sum) -> _Sum:
        if kind == "series":
            return self
        return _Sum({CONSTANT: self.constant.apply(kind, other.constant)})


def as_row(
    left: Term, right: Term, known: Callable[[Term], Fuzzy | tuple[Name, float]]
) -> Row | None:
    """Return left = right as a row, or None if it is not linear.

    `known` gives a leaf's value, or else the unknown that it is a multiple of, and the multiple.
    """

    def leaf(term: Term) -> _Sum:
        found = known(term)
        if isinstance(found, Fuzzy):
            return _Sum({CONSTANT: found})
        name, factor = found
        return _Sum({name: Fuzzy(factor, ROUND_OFF * factor)})

    forms = [(left, right)]  # and then with a fraction multiplied out, as in π1/π0 = 2/3
    forms += [
        (a.parts[0], b * a.parts[1]) for a, b in ((left, right), (right, left)) if a.kind == "/"
    ]
    for one, other in forms:
        try:
            terms = evaluate(one - other, leaf).terms
        except _NotLinear:
            continue
        if not all(np.isfinite(c.value) for c in terms.values()):
            return None
        kept = {n: c for n, c in terms.items() if abs(c.value) > (0 if n == CONSTANT else c.error)}
        slacks = [float(c.error / abs(c.value)) for name, c in kept.items() if name != CONSTANT]
        slack = min(MAX_SLACK, max([TOLERANCE, *slacks]))
        return Row({name: float(c.value) for name, c in kept.items()}, slack)
    return None


def _substitute(row: Row, unknown: Name, solution: Row) -> Row:
    """Return the row with the solution's terms in place of the unknown. What cancels is dropped."""
    terms, slack = dict(row.terms), max(row.slack, solution.slack)
    factor = terms.pop(unknown)
    for name, c in solution.terms.items():
        before = terms.get(name, 0)
        terms[name] = after = before + factor * c
        if abs(after) <= 2 * abs(before) * (TOLERANCE if name is CONSTANT else slack):
            del terms[name]
    return Row(terms, slack)


class Basis:
    """Linear equations, solved: each pivot in terms of the free unknowns. It never changes."""

    def __init__(self, solved: Mapping[Name, Row] = {}) -> None:
        self.solved = solved

    @classmethod
    def of(cls, rows: Iterable[Row], start: Basis | None = None) -> Basis:
        return reduce(cls.plus, rows, cls() if start is None else start)

    def __len__(self) -> int:
        return len(self.solved)

    def reduced(self, row: Row) -> Row:
        """Return the row with each solved unknown put in."""
        for name in [name for name in row.terms if name in self.solved]:
            row = _substitute(row, name, self.solved[name])
        return row

    def settles(self, row: Row) -> bool:
        """Return whether the row could only repeat or contradict what is here."""
        return not self.reduced(row).unknowns

    def plus(self, row: Row) -> Basis:
        """Return the basis with this equation too, or the same object if it adds nothing."""
        meter.steps += 1 + len(self.solved) // 8
        row = self.reduced(row)
        if not row.unknowns:
            return self
        pivot = max(row.unknowns, key=lambda name: abs(row.terms[name]))
        divisor = -row.terms[pivot]
        result = Row({n: c / divisor for n, c in row.terms.items() if n != pivot}, row.slack)
        solved = {
            name: _substitute(old, pivot, result) if pivot in old.terms else old
            for name, old in self.solved.items()
        }
        return Basis(solved | {pivot: result})

    def value(self, name: Name) -> float | None:
        """Return an unknown's value, or None if the equations do not settle it."""
        row = self.solved.get(name)
        return None if row is None or row.unknowns else row.terms.get(CONSTANT, 0)

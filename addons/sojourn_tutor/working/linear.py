"""Equations as sums of unknowns, and what a set of them settles."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..quantities.terms import Fuzzy, Name, Term, evaluate

ONE = Name("1")  # so that a constant is a term like any other
TOLERANCE = 1e-9


class Row(NamedTuple):
    """These terms add up to 0. `slack` is the relative rounding of their coefficients."""

    terms: Mapping[Name, float]
    slack: float = TOLERANCE

    @property
    def unknowns(self) -> list[Name]:
        return [name for name in self.terms if name != ONE]


class _NotLinear(Exception):
    pass


class _Sum:
    def __init__(self, terms: dict[Name, Fuzzy]) -> None:
        self.terms = terms

    @property
    def constant(self) -> Fuzzy:
        if self.terms.keys() != {ONE}:
            raise _NotLinear
        return self.terms[ONE]

    def __add__(self, other: _Sum) -> _Sum:
        both = {n: c + self.terms[n] if n in self.terms else c for n, c in other.terms.items()}
        return _Sum(self.terms | both)

    def __neg__(self) -> _Sum:
        return _Sum({name: -c for name, c in self.terms.items()})

    def __mul__(self, other: _Sum) -> _Sum:
        factor, rest = (self, other) if self.terms.keys() == {ONE} else (other, self)
        return _Sum({name: c * factor.constant for name, c in rest.terms.items()})

    def __truediv__(self, other: _Sum) -> _Sum:
        return _Sum({name: c / other.constant for name, c in self.terms.items()})

    def apply(self, kind: str, other: _Sum) -> _Sum:
        return self if kind == "series" else _Sum({ONE: self.constant.apply(kind, other.constant)})


def as_row(
    left: Term, right: Term, known: Callable[[Term], Fuzzy | tuple[Name, float]]
) -> Row | None:
    """None if it is not linear. `known` gives a leaf's value, or the unknown that it multiplies."""

    def leaf(term: Term) -> _Sum:
        found = known(term)
        return _Sum(
            {ONE: found}
            if isinstance(found, Fuzzy)
            else {found[0]: Fuzzy(found[1], 1e-13 * found[1])}
        )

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
        kept = {
            name: c for name, c in terms.items() if abs(c.value) > (c.error if name != ONE else 0)
        }
        slacks = [float(c.error / abs(c.value)) for name, c in kept.items() if name != ONE]
        return Row(
            {name: float(c.value) for name, c in kept.items()},
            min(0.02, max(TOLERANCE, *slacks, 0)),
        )
    return None


def _plus(row: Row, factor: float, other: Row, without: Name) -> Row:
    terms, slack = dict(row.terms), max(row.slack, other.slack)
    del terms[without]
    for name, c in other.terms.items():
        before = terms.get(name, 0)
        terms[name] = after = before + factor * c
        if abs(after) <= 2 * abs(before) * (TOLERANCE if name is ONE else slack):
            del terms[name]
    return Row(terms, slack)


class Basis:
    """Each unknown that has been solved for, in terms of those that have not. It never changes."""

    def __init__(self, solved: Mapping[Name, Row] = {}) -> None:
        self.solved = solved

    @classmethod
    def of(cls, rows: Iterable[Row], start: Basis | None = None) -> Basis:
        return reduce(cls.plus, rows, cls() if start is None else start)

    def __len__(self) -> int:
        return len(self.solved)

    def reduced(self, row: Row) -> Row:
        for name in [name for name in row.terms if name in self.solved]:
            row = _plus(row, row.terms[name], self.solved[name], name)
        return row

    def settles(self, row: Row) -> bool:
        """Whether the row could only repeat or contradict what is here."""
        return not self.reduced(row).unknowns

    def plus(self, row: Row) -> Basis:
        """This same basis, if the row is settled."""
        row = self.reduced(row)
        if not row.unknowns:
            return self
        pivot = max(row.unknowns, key=lambda name: abs(row.terms[name]))
        size = -row.terms[pivot]
        result = Row({n: c / size for n, c in row.terms.items() if n != pivot}, row.slack)
        solved = {
            name: _plus(old, old.terms[pivot], result, pivot) if pivot in old.terms else old
            for name, old in self.solved.items()
        }
        return Basis(solved | {pivot: result})

    def value(self, name: Name) -> float | None:
        row = self.solved.get(name)
        return None if row is None or row.unknowns else row.terms.get(ONE, 0)

"""A list of quantities, each with the law that gives it from those before.

The laws give the true values. With a student's own values put in they say what follows, and with
one law changed they say what a slip leads to.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..slips.catalogue import Slip
from .terms import Fuzzy, Name, Term, evaluate, exact, named

Values = Mapping[str, float]
Rule = Term | Callable[[Values], float]  # a formula, or a search where there is none

ONE = exact(1)


class Quantity(NamedTuple):
    spelling: str  # a regular expression
    typed: str
    latex: str
    meaning: str = ""
    question: str = ""  # for a student who is stuck on it
    is_firm: bool = True  # or else other books use the letter otherwise, and so may a student


def total(terms: list[Term]) -> Term:
    return Term("+", (exact(0), *terms))


def exp(term: Term) -> Term:
    return Term("exp", (term,))


class Formulary:
    def __init__(self) -> None:
        self.goal = ""
        self.may_be_goal = ""  # another name, which will do for the goal if they are equal
        self.examples: list[str] = []
        self.quantities: dict[str, Quantity] = {}  # those that a chain's own vocabulary lacks
        self.constants: dict[str, float] = {}
        self.rules: dict[str, Rule] = {}
        self.also: list[tuple[str, Term]] = []  # other ways to a quantity
        self.linked: list[str] = []  # whose rules are linear equations, to be solved together
        self.scales: dict[str, int] = {}  # powers of a unit that the student is free to choose
        self.rivals: dict[str, Term] = {}  # what a name stands for in other books
        self.slips: list[tuple[Slip, dict[str, Rule]]] = []
        self.is_typical = True  # whether these numbers will do to try a line in symbols

    def add(self, name: str, rule: Rule | float, quantity: Quantity | None = None) -> Term:
        if isinstance(rule, int | float):
            self.constants[name] = rule
        else:
            self.rules[name] = rule
        self.quantities |= {name: quantity} if quantity else {}
        return named(Name(name))

    def slip(self, kind: str, instead: dict[str, Rule], detail: str = "", **how: bool) -> None:
        self.slips.append((Slip(kind, detail, **how), instead))

    def in_other_units(self, rates: Sequence[str], times: Sequence[str] = ()) -> None:
        for scale in (60, 1 / 60):
            factors = dict.fromkeys(rates, scale) | dict.fromkeys(times, 1 / scale)
            self.slip("other unit", {n: exact(self.constants[n] * x) for n, x in factors.items()})

    @property
    def laws(self) -> list[tuple[str, Term]]:
        return [(n, rule) for n, rule in self.rules.items() if isinstance(rule, Term)] + self.also

    def values(
        self, outer: Callable[[Name], float], instead: Mapping[str, Rule] = {}
    ) -> dict[str, float]:
        """`outer` has the values that come from a chain. What cannot be worked out is NaN."""
        found = defaultdict(lambda: math.nan, self.constants)

        def leaf(term: Term) -> Fuzzy:
            if term.kind == "number":
                return Fuzzy(np.float64(term.value))
            is_ours = term.name.letter in self.rules or term.name.letter in self.constants
            return Fuzzy(np.float64(found[term.name.letter] if is_ours else outer(term.name)))

        def value(rule: Rule) -> float:
            return float(evaluate(rule, leaf).value) if isinstance(rule, Term) else rule(found)

        def others_give(guess: np.ndarray) -> np.ndarray:
            found.update(zip(self.linked, guess.tolist(), strict=True))
            return np.array([value(rules[name]) for name in self.linked])

        rules = self.rules | dict(instead)
        with np.errstate(all="ignore"):
            found |= {name: value(rules[name]) for name in instead if name in self.constants}
            if self.linked:
                units = np.eye(len(self.linked))
                start, solution = others_give(0 * units[0]), np.nan * units[0]
                slopes = np.array([others_give(unit) - start for unit in units]).T
                with suppress(np.linalg.LinAlgError):
                    solution = np.linalg.solve(units - slopes, start)
                found.update(zip(self.linked, solution.tolist(), strict=True))
            for name in (name for name in self.rules if name not in self.linked):
                found[name] = value(rules[name])
        return dict(found)

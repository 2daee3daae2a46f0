"""One = sign of a line: whether it holds, allowing decimals their rounding."""

import math
import random
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..quantities.task import Task
from ..quantities.terms import Fuzzy, Name, Term, Values, evaluate, exact, named
from ..quantities.true_values import TrueValues
from .linear import Row, as_row
from .model_equations import listed_as

Lookup = Callable[[Name], Fuzzy]
_CONSTANT_LETTERS = ("up", "down", "exit", "entry")


@dataclass(frozen=True, eq=False)
class Claim:
    """`rounded` holds the decimals that may stand for something nearby."""

    left: Term
    right: Term
    sign: str = "="
    rounded: Collection[Term] = ()

    @cached_property
    def names(self) -> frozenset[Name]:
        return self.left.names | self.right.names

    @property
    def exact(self) -> "Claim":
        return replace(self, rounded=())

    def value(self, side: Term, lookup: Lookup, may_be_cut: bool = True) -> Fuzzy:
        def leaf(term: Term) -> Fuzzy:
            if term.kind == "name":
                return lookup(term.name)
            number = Fuzzy.of(term, term in self.rounded)
            if may_be_cut and term in self.rounded and term.figures > 2:  # 0.666 for 2/3
                return number + Fuzzy(term.place * 0.249, term.place * 0.249)
            return number

        return evaluate(side, leaf)

    def sides(self, lookup: Lookup, may_be_cut: bool = True) -> tuple[Fuzzy, Fuzzy]:
        return self.value(self.left, lookup, may_be_cut), self.value(self.right, lookup, may_be_cut)

    def holds(self, lookup: Lookup) -> bool:
        left, right = self.sides(lookup)
        # Two roundings that only touch, as 1 − 0.58 and 0.43 do, are not the same number.
        are_two = self.left.decimals and self.right.decimals
        is_level = bool(left.agrees(right, 0.9999 if are_two else 1))
        if self.sign in "=≈":
            return is_level
        if is_level and not self.rounded:
            return "=" in self.sign
        return is_level or bool(left.value < right.value) == ("<" in self.sign)

    @property
    def is_empty(self) -> bool:
        """Whether it is true whatever its names stand for."""
        return self.exact.holds(lambda name: exactly(random.Random(str(name)).uniform(0.2, 0.9)))


def exactly(value: Values | float, accuracy: float = 1e-11) -> Fuzzy:
    return Fuzzy(value, accuracy * np.abs(value))


class Meanings:
    """The value of each name, the student's own among them."""

    def __init__(self, task: Task) -> None:
        self.task, self.own = task, dict[Name, Claim]()
        self.trial: tuple[Name, float] | None = None  # as in “take π0 = 1”
        self.has_unit = False  # whether a closed network's visits have been given their unit
        self._own_constants: set[Name] = set()
        self._rounded_before: set[float] = set()
        facts = task.facts
        helpers = set(task.others) - {goal.letter for goal in task.goals}
        self._constants = {*facts.constants, *task.rates, *(n for n in helpers if "_" not in n)}
        weights, totals = facts.setting.weights, facts.setting.arrows.sum(axis=1)
        given = [*weights.flat, *(1 - weights).flat, *totals, *facts.constants.values()]
        if task.letter != "pi":  # mean stays, and the probabilities of each jump
            given += list(abs(facts.setting.first_steps(task.letter)).flat)
        self._model_numbers = {round(x, 9) for x in [*given, *facts.weights.values()]}

    def define(self, name: Name, definition: Claim) -> None:
        if not self.unknowns(definition):
            self._own_constants.add(name)
        self.own[name] = definition

    def is_constant(self, name: Name) -> bool:
        if name in self.own:
            return name in self._own_constants
        return name.letter in (_CONSTANT_LETTERS if name.at else self._constants)

    def unknowns(self, term: Term | Claim) -> list[Name]:
        return [name for name in term.names if not self.is_constant(name)]

    def through(self, values: Lookup) -> Lookup:
        """With the student's own names worked out from these values."""
        known: dict[Name, Fuzzy] = {}

        def lookup(name: Name) -> Fuzzy:
            if name not in known:
                own = self.own.get(name)
                known[name] = own.value(own.right, lookup) if own else values(name)
            return known[name]

        return lookup

    def truth(self, facts: TrueValues, scale: float = 1) -> Lookup:
        accuracy = facts.setting.accuracy * 5
        powers = {"pi": 1} | (facts.formulary.scales if facts.formulary else {})
        return self.through(
            lambda n: exactly(np.float64(facts[n]) * scale ** powers.get(n.letter, 0), accuracy)
        )

    def is_true(self, claim: Claim, up_to_scale: bool = True) -> bool:
        if all(claim.holds(self.truth(facts)) for facts in self.task.trials):
            return True
        if not self.trial or not up_to_scale:
            return False
        name, value = self.trial
        return all(claim.holds(self.truth(f, value / f[name])) for f in self.task.trials)

    def as_a_ratio(self, claim: Claim) -> Claim:
        """After “take π0 = 1”, π1 = 2/3 means π1 = 2/3 π0."""
        assert self.trial
        scale = named(self.trial[0]) / exact(self.trial[1])
        left, right = (s if self.unknowns(s) else s * scale for s in (claim.left, claim.right))
        ratio = replace(claim, left=left, right=right)
        return ratio if self.is_true(ratio, up_to_scale=False) else Claim(scale, scale)

    def twin(self, definition: Term) -> Name | None:
        """The one state's unknown that a new name equals, as p does in p = 0.4 π0."""
        letter, states = self.task.letter, range(self.task.setting.size)
        others = (Name(letter, (i,)) for i in states if Name(letter, (i,)) not in definition.names)
        found = [name for name in others if self.is_true(Claim(named(name), definition), False)]
        return found[0] if len(found) == 1 and self.unknowns(definition) else None

    def as_goal(self, side: Term) -> Term:
        """X(N) is a station's throughput, if a round is one visit to that station."""
        formulary, goal = self.task.formulary, named(self.task.goals[0])
        is_other = formulary and side.kind == "name" and side.name.letter == formulary.may_be_goal
        is_flow = self.task.posed.kind == "throughput"
        return goal if is_other and is_flow and self.is_true(Claim(goal, side)) else side

    def is_value(self, claim: Claim) -> bool:
        return claim.left.kind == "name" and not self.unknowns(claim.right)

    def row(self, claim: Claim, facts: TrueValues, known: Mapping[Name, float] = {}) -> Row | None:
        """The claim as a linear equation, given these values."""
        truth = self.truth(facts)

        def leaf(term: Term) -> Fuzzy | tuple[Name, float]:
            if term.kind == "number":
                return Fuzzy.of(term, term in claim.rounded)
            if term.name in known:
                return exactly(np.float64(known[term.name]))
            if self.is_constant(term.name):
                return exactly(truth(term.name).value)
            return listed_as(term.name, facts.setting)

        return as_row(claim.left, claim.right, leaf)

    def is_given(self, value: float) -> bool:
        return round(value, 9) in self._model_numbers

    def is_familiar(self, value: Fuzzy) -> bool:
        """Whether it is one of the model's numbers, a mean time, a result or a state's flow."""
        setting = self.task.setting
        flows = setting.pi[: setting.size] * setting.arrows.sum(axis=1)
        given = np.array([*self._model_numbers])
        return bool(
            value.agrees(exactly(np.array([*given, *1 / given, *flows, *self._results]))).any()
        )

    def note_rounded(self, claim: Claim) -> None:
        self._rounded_before |= {s.value for s in (claim.left, claim.right) if s in claim.rounded}

    def claim(self, left: Term, right: Term, sign: str = "=") -> Claim:
        """With a lone name on the left, and with the decimals that may be rounded.

        The 0.3 of a model is exact, or a wrong equation could pass for a rounded one.
        """
        if right.kind == "name" != left.kind and not self.unknowns(left) and sign in "=≈":
            left, right = right, left
        decimals = [(side, d) for side in (left, right) for d in side.decimals]

        def is_rounded(side: Term, decimal: Term) -> bool:
            is_alone = decimal is (side.parts[0] if side.kind == "unit" else side)
            if is_alone or decimal.value in self._rounded_before:
                return True
            if self.task.formulary and decimal.figures == 1:  # 1 − 0.8 would allow almost anything
                return False
            is_only = len(decimals) == 1
            is_result = not self.unknowns(side) and self._is_near_a_result(decimal)
            if self.is_given(decimal.value):
                return decimal.figures > 1 and (is_only or is_result)
            return decimal.figures > 1 or is_only or is_result

        return Claim(left, right, sign, {d for side, d in decimals if is_rounded(side, d)})

    @cached_property
    def _results(self) -> np.ndarray:
        facts = self.task.facts
        values = [*facts.vector(self.task.family)[:50], *facts.scalars.values()]
        return np.array([value for value in values if math.isfinite(value)])

    def _is_near_a_result(self, decimal: Term) -> bool:
        gaps = abs(self._results - decimal.value)
        return bool(((gaps > 1e-9) & (gaps <= decimal.place / 2)).any())

"""One = sign of a line, and whether it holds, allowing decimals their rounding."""

import math
import random
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from sympy import exp

from ..quantities.names import FORECAST, Name
from ..quantities.task import RATE_LETTERS, Task
from ..quantities.terms import Fuzzy, Term, evaluate, exact, named
from ..quantities.true_values import TrueValues
from ..reading.statements import EQUALS
from .linear import Row, as_row
from .model_equations import listed_as

Lookup = Callable[[Name], Fuzzy]  # gives each name a value


@dataclass(frozen=True, eq=False)
class Claim:
    """Two sides and a sign. `rounded` holds the decimals that may stand for something nearby."""

    left: Term
    right: Term
    sign: str = "="
    rounded: Collection[Term] = ()

    @cached_property
    def names(self) -> frozenset[Name]:
        return self.left.names | self.right.names

    @property
    def is_equation(self) -> bool:
        return self.sign in EQUALS

    @property
    def exact(self) -> "Claim":
        """Return the same claim with no allowance for rounding."""
        return replace(self, rounded=())

    def value(self, side: Term, lookup: Lookup, may_be_cut: bool = True) -> Fuzzy:
        """Return a side's value. If `may_be_cut`, 0.666 will do for 2/3."""

        def leaf(term: Term) -> Fuzzy:
            if term.kind == "name":
                return lookup(term.name)
            number = Fuzzy.of(term, term in self.rounded)
            if may_be_cut and term in self.rounded and term.figures > 2:
                # Stretch the top of its range from half a last place to just under a whole one.
                return number + Fuzzy(term.last_place * 0.249, term.last_place * 0.249)
            if term in self.rounded and term is not side:  # in a sum, 1.2 will not do for 1.25
                return number + Fuzzy(-term.last_place * 1e-5)
            return number

        return evaluate(side, leaf)

    def sides(self, lookup: Lookup, may_be_cut: bool = True) -> tuple[Fuzzy, Fuzzy]:
        return self.value(self.left, lookup, may_be_cut), self.value(self.right, lookup, may_be_cut)

    def holds(self, lookup: Lookup) -> bool:
        left, right = self.sides(lookup)
        # Two roundings that only touch, as 1 − 0.58 and 0.43 do, are not the same number.
        are_two = self.left.decimals and self.right.decimals
        are_equal = bool(left.agrees(right, 0.9999 if are_two else 1))
        if self.is_equation:
            return are_equal
        if are_equal and not self.rounded:
            return "=" in self.sign
        return are_equal or bool(left.value < right.value) == ("<" in self.sign)

    @property
    def is_tautology(self) -> bool:
        """Return whether it is true whatever its names stand for."""

        def holds_at_random(draw: int) -> bool:
            return self.exact.holds(
                lambda name: Fuzzy.near(random.Random(f"{draw} {name}").uniform(0.2, 0.9))
            )

        # One draw settles an equation, but an inequality often holds by luck.
        return all(map(holds_at_random, range(1 if self.is_equation else 20)))


def _model_numbers(task: Task) -> set[float]:
    """Return the numbers that the question gives, which are exact wherever they are typed."""
    values, numeric = task.values, task.numeric
    given = [*values.constants.values(), *values.weights.values(), *values.start.values()]
    if task.has_chain:
        weights = numeric.weights
        given += [*weights.flat, *(1 - weights).flat, *numeric.arrows.sum(axis=1)]
    else:
        given += [0, 1]
    if task.asked_letter != "pi":  # mean stays, and the probabilities of each jump
        given += list(abs(numeric.first_steps("h" if task.asked_letter == "h" else "m")).ravel())
    powers = (power for value in task.worked.values.values() for power in value.atoms(exp))
    given += [abs(float(power.exp)) for power in powers if power.exp.is_Rational]
    return {round(x, 9) for x in given}


class Meanings:
    """The value of each name, the student's own among them, and so the truth of each claim."""

    def __init__(self, task: Task, model_numbers: set[float] | None = None) -> None:
        self.task = task
        self.own: dict[Name, Claim] = {}  # the definition of each name of the student's own
        self.labels: dict[Name, str] = {}  # and how they spell it
        self.supposed: tuple[Name, float] | None = None  # as in “take π0 = 1”
        self.has_visit_scale = False  # whether a closed network's visits have been given a scale
        self.has_answer = False  # whether an earlier line has given every goal its right value
        self.assumed: dict[Name, str] = {}  # the label that we took to stand for each quantity
        self.fitted: dict[Name, list[Fuzzy]] = {}  # each constant to be found, in each trial
        self.unfounded: set[Name] = set()  # those that no values would make right
        self.shown: Callable[[Name], str] = task.shown  # a name, in the student's letters
        self._own_constants: set[Name] = set()
        self._rounded_before: set[float] = set()
        stateless = {n for n in task.extra_symbols if "_" not in n} - {g.letter for g in task.goals}
        self._constants = {*task.values.constants, *task.rate_names, *stateless}
        self.model_numbers = model_numbers or _model_numbers(task)

    def fit(self, label: str, values: list[Fuzzy]) -> Name:
        """Add a constant that is still to be found, with its right value in each trial."""
        name = Name(f"constant {label} {len(self.fitted)}")
        self.fitted[name], self.labels[name] = values, label
        return name

    def true_value(self, name: Name, values: TrueValues, accuracy: float) -> Fuzzy:
        """Return the value of a name that has no definition, with this relative error."""
        if name not in self.fitted:
            return Fuzzy.near(values[name], accuracy)
        trials = (k for k, trial in enumerate(self.task.trials) if trial is values)
        return self.fitted[name][next(trials, -1)]

    def value(self, side: Term, values: TrueValues | None = None) -> Fuzzy:
        """Return a side's true value, with its numbers taken as exact."""
        return Claim(side, side).value(side, self.truth(values or self.task.values))

    def define(self, label: str, definition: Claim) -> Name:
        """Add a name of the student's own, for the right side of the definition, and return it."""
        name = Name(f"own {label} {len(self.own)}")
        if not self.unknowns(definition):
            self._own_constants.add(name)
        self.own[name], self.labels[name] = definition, label
        return name

    def is_constant(self, name: Name) -> bool:
        """Return whether it is one of the model's numbers, such as λ, and not a thing to find."""
        if name in self.own:
            return name in self._own_constants
        if name.letter == FORECAST and name.time == 0:
            return self.task.time != 0
        if name.at:
            return name.letter in RATE_LETTERS or name.letter in ("entry", "reward")
        return name.letter in self._constants

    def unknowns(self, term: Term | Claim) -> list[Name]:
        return [name for name in term.names if not self.is_constant(name)]

    def is_value(self, claim: Claim) -> bool:
        """Return whether it gives one name a value, with no unknown on the right."""
        return claim.left.kind == "name" and not self.unknowns(claim.right)

    def with_own_names(self, values: Lookup) -> Lookup:
        """Return a lookup that also works out the student's own names from these values."""
        known: dict[Name, Fuzzy] = {}

        def lookup(name: Name) -> Fuzzy:
            if name not in known:
                own = self.own.get(name)
                known[name] = own.value(own.right, lookup) if own else values(name)
            return known[name]

        return lookup

    def truth(self, values: TrueValues, scale: float = 1) -> Lookup:
        """Return a lookup of the true values, with π or a network's visits scaled."""
        accuracy, powers = values.numeric.accuracy * 5, {"pi": 1} | values.formulary.scale_powers

        def scaled(name: Name) -> Fuzzy:
            value = self.true_value(name, values, accuracy)
            return value if scale == 1 else value * Fuzzy(scale ** powers.get(name.letter, 0))

        return self.with_own_names(scaled)

    def is_true(self, claim: Claim, up_to_scale: bool = True) -> bool:
        """Return whether it holds in every trial, perhaps on the scale of a `supposed` value."""
        trials = self.task.trials
        if all(claim.holds(self.truth(values)) for values in trials):
            return True
        if not self.supposed or not up_to_scale:
            return False
        name, value = self.supposed
        return all(claim.holds(self.truth(values, value / values[name])) for values in trials)

    def needs_supposed_scale(self, claim: Claim) -> bool:
        """Return whether a value has been supposed, and the claim is false without it."""
        return bool(self.supposed) and not self.is_true(claim, up_to_scale=False)

    def as_a_ratio(self, claim: Claim) -> Claim:
        """Return what it says after a supposed value: with π0 = 1, π1 = 2/3 means π1 = 2/3 π0."""
        assert self.supposed
        scale = named(self.supposed[0]) / exact(self.supposed[1])
        left, right = (s if self.unknowns(s) else s * scale for s in (claim.left, claim.right))
        ratio = replace(claim, left=left, right=right)
        return ratio if self.is_true(ratio, up_to_scale=False) else Claim(scale, scale)

    def as_goal(self, side: Term) -> Term:
        """Return the side, but the goal in place of a closed network's X(N) that equals it."""
        goal = named(self.task.goals[0])
        is_rounds = side.kind == "name" and side.name.letter == self.task.formulary.may_be_goal
        if is_rounds and self.task.posed.kind == "throughput" and self.is_true(Claim(goal, side)):
            return goal
        return side

    def as_row(
        self, claim: Claim, values: TrueValues, known: Mapping[Name, float] = {}
    ) -> Row | None:
        """Return the claim as a linear equation, if it is one once the `known` are put in."""
        truth = self.truth(values)

        def leaf(term: Term) -> Fuzzy | tuple[Name, float]:
            if term.kind == "number":
                return Fuzzy.of(term, term in claim.rounded)
            if term.name in known:
                return Fuzzy.near(known[term.name])
            if self.is_constant(term.name):
                return Fuzzy.near(truth(term.name).value)
            return listed_as(term.name, values.numeric)

        return as_row(claim.left, claim.right, leaf)

    def is_model_number(self, value: float) -> bool:
        """Return whether it is one of the model's numbers."""
        return round(value, 9) in self.model_numbers

    def note_rounded(self, claim: Claim) -> None:
        """Remember a rounded result, so that it is still taken as rounded in later lines."""
        self._rounded_before |= {s.value for s in (claim.left, claim.right) if s in claim.rounded}

    def make_claim(self, left: Term, right: Term, sign: str = "=") -> Claim:
        """Return the claim, with a lone name on the left, and the decimals that may be rounded.

        The 0.3 of a model is exact, or a wrong equation could pass for a rounded one.
        """
        is_backwards = right.kind == "name" and left.kind != "name" and not self.unknowns(left)
        if is_backwards and sign in EQUALS:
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
            if self.is_model_number(decimal.value):
                return decimal.figures > 1 and (is_only or is_result)
            return decimal.figures > 1 or is_only or is_result

        return Claim(left, right, sign, {d for side, d in decimals if is_rounded(side, d)})

    @cached_property
    def _true_results(self) -> np.ndarray:
        values = self.task.values
        results = [*values.vector(self.task.asked_letter)[:50], *values.scalars.values()]
        results += [values[goal] for goal in self.task.goals if goal.ends]
        return np.array([result for result in results if math.isfinite(result)])

    def _is_near_a_result(self, decimal: Term) -> bool:
        gaps = abs(self._true_results - decimal.value)
        return bool(((gaps > 1e-9) & (gaps <= decimal.last_place / 2)).any())

"""The values that a student has given so far, and which of the question's are still open."""

import math
from itertools import takewhile

from ..answers.numbers import agrees
from ..quantities.names import Name
from ..quantities.terms import Term, named
from ..reading.statements import EQUALS, Statement
from ..truth.claims import Claim, Meanings
from ..truth.linear import Basis
from ..truth.model_equations import measure_equations, normalisation

ENOUGH_FOR_A_PATTERN = 12  # a formula that is right for more states than this is taken as general


class Results:
    """The status of the last value that the student has given to each unknown."""

    def __init__(self, meanings: Meanings) -> None:
        self.meanings, self.task = meanings, meanings.task
        self.statuses: dict[Name, str] = {}
        self.rough: set[Name] = set()  # whose last value is right, but has too few figures
        self._pattern_from = math.inf  # the first state that a right formula in n covers

    @property
    def found(self) -> set[Name]:
        """Return the names whose value is right, and has enough figures."""
        return {name for name, status in self.statuses.items() if status == "right"} - self.rough

    @property
    def open_goals(self) -> list[Name]:
        found = self.found
        return [goal for goal in self.task.goals if goal not in found]

    @property
    def lack_pattern(self) -> bool:
        """Return whether a formula for π(n) is still needed, as it is with no last state."""
        is_endless = self.task.numeric.is_endless and self.task.posed.kind == "steady_state"
        return is_endless and self._pattern_from > len(self.task.goals)

    @property
    def is_complete(self) -> bool:
        return not self.open_goals and not self.lack_pattern

    def record(self, statement: Statement, statuses: list[str]) -> None:
        """Record the values that a statement gives. `statuses` has one for each row."""
        equal_sides = 1 + len(list(takewhile(lambda sign: sign in EQUALS, statement.signs)))
        if statement.is_timed and not self.task.time_letter:
            return  # a formula, where a number is asked for
        if statement.is_timed and set(statuses) != {"right"}:  # a formula stands or falls whole
            statuses = ["wrong" if "wrong" in statuses else "follows"] * len(statuses)
        given = [
            self._record_row(row[:equal_sides], status, bool(statement.index))
            for row, status in zip(statement.rows, statuses, strict=True)
        ]
        states = [n.at[0] for names in given for n in names if n.letter == "pi" and n in self.found]
        if statement.index and len(states) > ENOUGH_FOR_A_PATTERN:
            self._pattern_from = min(self._pattern_from, *states)

    def _record_row(self, sides: list[Term], status: str, is_general: bool) -> list[Name]:
        """Record the value of each lone name among some equal sides, and return those names."""
        meanings, given = self.meanings, []
        sides = list(map(meanings.as_goal, sides))
        if self.task.time_letter and not is_general:
            return []
        may_use_rates = is_general or self.task.parameters
        has_no_closed_form = (
            is_general and not self.task.is_forecast
        ) or self.task.has_named_servers
        may_use_results = has_no_closed_form or all(side.kind == "name" for side in sides)
        found = self.found if may_use_results else set()

        def is_result(side: Term) -> bool:
            return all(
                n in found or (may_use_rates and meanings.is_constant(n)) for n in side.names
            )

        for side in sides:
            names = [side.name] if side.kind == "name" else []
            names += self._goal_defined_by(side)
            results = [other for other in sides if other is not side and is_result(other)]
            if not names or not results or meanings.is_constant(names[0]):
                continue
            claim = meanings.make_claim(side, results[-1])
            if status == "right" and meanings.needs_supposed_scale(claim):
                continue
            is_right = status == "right" or (meanings.is_true(claim) and not self.task.time_letter)
            is_precise = any(self._is_precise(meanings.make_claim(side, r)) for r in results)
            self.statuses |= dict.fromkeys(names, "right" if is_right else status)
            self.rough -= set(names)
            if is_right and not is_precise:
                self.rough |= set(names)
            given += names
        return given

    def _is_precise(self, claim: Claim) -> bool:
        """Return whether it has two figures, or is exact. 0.05 will also do for 0.0502."""
        truth = self.meanings.truth(self.task.values)
        for each in [claim, claim.exact] if self.meanings.is_true(claim.exact) else [claim]:
            true, value = each.sides(truth, may_be_cut=False)
            if not value.error > max(0.0501 * abs(value.value), 1e-9) or math.isinf(value.value):
                return True
            if value.error < 0.0051 and agrees(float(value.value), float(true.value), 2):
                return True
        return False

    def _goal_defined_by(self, side: Term) -> list[Name]:
        """Return the one goal, if this side is a formula that equals it, or defines it."""
        values, (goal, *others) = self.task.trials[-1], self.task.goals
        is_formula = not others and side.kind != "name" and self.meanings.unknowns(side)
        # A sum of all the probabilities, or a balance of flows, would equal these by chance.
        is_telling = is_formula and round(values[goal], 9) not in (0, 1)
        if is_telling and self.meanings.is_true(Claim(named(goal), side), up_to_scale=False):
            return [goal]
        is_in_pi = any(name.letter == "pi" for name in side.names)
        if others or goal.at or not is_in_pi or not values.numeric.has_steady_state:
            return []
        definition = measure_equations(values).get(goal)
        row = self.meanings.as_row(Claim(named(goal), side), values)
        if definition is None or row is None:
            return []
        basis = Basis.of([normalisation(values.numeric), definition])
        return [] if basis.reduced(row).terms else [goal]

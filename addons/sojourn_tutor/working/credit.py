"""How far some working has got: what is missing, and the share of the marks that it earns."""

import math

from sojourn.notation.text import joined

from ..quantities.task import Task
from ..quantities.terms import ANSWER, Name, Term
from . import model_equations
from .consequence import LITTLE, Note
from .linear import ONE, Basis, Row
from .marking import LineMarker


def used(task: Task) -> list[str]:
    """The unknowns that the worked solution finds."""
    return [name for name in map(str, task.worked.values) if name not in (*task.others, "rho")]


def boundary(task: Task) -> dict[int, Row]:
    if task.letter == "pi":
        return {}
    setting = task.trials[-1].setting
    steps = model_equations.first_steps(setting, task.letter)
    return {i: steps[i] for i in setting.boundary(task.letter) if i in steps}


def _lacking_steps(marker: LineMarker) -> list[str]:
    task, states = marker.task, []
    basis = Basis.of(boundary(task).values(), marker.basis)
    tags = {name.partition("_")[2] for name in used(task)}
    for i, row in model_equations.first_steps(task.trials[-1].setting, task.letter).items():
        if task.posed.tags[i] in tags and not basis.settles(row):
            basis = basis.plus(row)
            states.append(task.state(i))
    s = "s" * (len(states) > 1)
    return [f"the first-step equation{s} for state{s} {joined(states)}"] if states else []


def _lacking_balances(marker: LineMarker) -> list[str]:
    task, basis, setting = marker.task, marker.basis, marker.task.trials[-1].setting
    is_by_formula = any(name.letter != "pi" or task.setting.office for name in marker.results.found)
    needs_pi = any(name.startswith("pi_") for name in used(task))
    if is_by_formula or not needs_pi or setting.count > setting.size or math.isnan(setting.pi[0]):
        return []
    balanced = Basis.of(model_equations.balances(setting), basis)
    count, are_begun = len(balanced) - len(basis), any(n.letter == "pi" for n in basis.solved)
    equations = f"{count} {'more ' * are_begun}balance equation{'s' * (count != 1)}"
    adding = "the equation that makes the probabilities add up to 1"
    return [equations] * bool(count) + [adding] * (
        not balanced.settles(model_equations.normalisation(setting))
    )


def missing(marker: LineMarker) -> str:
    """A sentence, or nothing if the working is finished."""
    task, results, parts = marker.task, marker.results, []
    if results.are_whole:
        return ""
    wanted = [goal for goal in results.open if goal not in results.rough]
    is_sound = all(mark.status != "wrong" for mark in marker.marks)
    if is_sound and any(marker.basis.value(goal) is None for goal in wanted):
        parts = _lacking_balances(marker) if task.letter == "pi" else _lacking_steps(marker)
    right = "right " * any(goal in results.statuses for goal in wanted)
    if wanted == [ANSWER]:
        parts.append(f"the {right}answer, as in “answer = …”")
    elif wanted:
        parts.append(
            f"the {right}value{'s' * bool(wanted[1:])} of {joined(map(task.shown, wanted))}"
        )
    if rough := [task.shown(goal) for goal in results.open if goal in results.rough]:
        parts.append(f"more figures for {joined(rough)}")
    parts += ["a formula for π(n)"] * results.lack_pattern
    return f"Still missing: {'; '.join(parts)}."


SLIP_COSTS = 0.25  # of the marks, at the least
NAMED_SLIP = 0.5  # what an equation is worth if one slip of the catalogue is all that ails it


class _Method:
    """The equations that some working shows, and what they are worth."""

    def __init__(self, marker: LineMarker) -> None:
        self.marker, self.task, self.facts = marker, marker.task, marker.task.trials[-1]
        self.given = self.right = self.every = Basis.of(boundary(self.task).values())
        self.excused = 0.0  # for equations that are false, but not for want of method
        facts = self.task.facts
        self._numbers = {*facts.setting.weights.flat, *facts.constants.values()} - {0}
        for mark in marker.marks:
            for note in mark.notes:
                self._take(note, NAMED_SLIP if mark.slip else 0)
            numbers = (n.value for note in mark.notes for n in note.claim.right.leaves())
            self._numbers |= set(numbers) - {0, 1}

    def _shows_working(self, note: Note) -> bool:
        """A bare result does not, and nor does a sum that has nothing of the model in it."""
        claim, meanings = note.claim, self.marker.meanings
        if not meanings.is_value(claim) or claim.right.names:
            return bool(meanings.unknowns(claim))
        top, *rest = claim.right.parts or [claim.right]
        if claim.right.is_bare and top.place and top.value in self._numbers and rest:
            return rest[0].value in self._numbers - {1}  # such as W = 0.649/2, once L is 0.649
        if claim.right.is_bare:  # but the 0 of a transient state needs no more
            return claim.right.kind == "number" and not claim.right.value and note.status == "right"
        numbers = [n.value for n in claim.right.leaves() if n.value]
        is_padded = len([n for n in numbers if n != 1]) == 1 and claim.right.decimals
        return bool(meanings.unknowns(claim) and self._numbers & set(numbers) and not is_padded)

    def _take(self, note: Note, worth_if_wrong: float) -> None:
        left = self.marker.meanings.as_goal(note.claim.left)
        row = self.marker.notes.row(note.claim, self.facts, {}) if left is note.claim.left else None
        if row is None and left.kind == "name":  # W = L/λ_eff gives W once the rest is known
            row = Row({left.name: 1, ONE: -1})
        if row and self._shows_working(note):
            if note.status == "right":
                self.right = self.right.plus(row)
            elif not self.every.settles(row):
                self.excused += 1 if note.status == "follows" else worth_if_wrong
            self.every = self.every.plus(row)

    def _is_reached(self, goal: Name) -> bool:
        """Or only Little's law, or adding up the stations, is left to do."""
        if formulary := self.task.formulary:
            rule = formulary.rules.get(goal.letter) if goal.letter in ("L", "W") else None
            inputs = self.marker.meanings.unknowns(rule) if isinstance(rule, Term) else []
            is_found = self.every.value(goal) is not None
            return is_found or (bool(inputs) and all(map(self._is_reached, inputs)))
        sources = next((law.right.names for law in LITTLE if law.left.name == goal), {goal})
        return any(all(self.every.value(n) is not None for n in way) for way in ({goal}, sources))

    def share(self) -> float:
        task, statuses = self.task, self.marker.results.statuses
        has_values = any(name.letter == "pi" and s != "wrong" for name, s in statuses.items())
        if (
            has_values
            and sum(name.letter == "pi" for name in self.every.solved) == task.setting.size - 1
        ):
            # Every ratio is there, and values that add up to 1 show that they were normalised.
            total = model_equations.normalisation(self.facts.setting)
            self.right, self.every = self.right.plus(total), self.every.plus(total)
        good, needed = len(self.right) - len(self.given), len(self.every) - len(self.given)
        if not all(map(self._is_reached, task.goals)):
            fixed = {f"{task.letter}_{task.posed.tags[i]}" for i in boundary(task)}
            needed = max(needed, len(set(used(task)) - fixed))
        return min(1, (good + self.excused) / needed) if needed else 1


def credit(marker: LineMarker) -> float:
    """Half is for the equations, and half for the answer, which may follow from a slip."""
    results, method = marker.results, _Method(marker).share()
    earned = {"right": 1, "follows": method}
    goals = [goal for goal in marker.task.goals if goal not in results.rough]
    answers = sum(earned.get(results.statuses.get(goal, ""), 0) for goal in goals)
    answers /= len(marker.task.goals) * (1 + results.lack_pattern)
    slips = {mark.slip or k for k, mark in enumerate(marker.marks) if mark.status == "wrong"}
    return min(max(SLIP_COSTS, 1 - SLIP_COSTS * len(slips)), (method + answers) / 2)

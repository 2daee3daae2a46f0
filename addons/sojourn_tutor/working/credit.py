"""How far some working has got: what is missing, and the share of the marks that it earns."""

from sojourn.notation.text import joined

from ..quantities.names import ANSWER, Name
from ..quantities.task import Task
from .consequence import Note
from .linear import ONE, Basis, Row
from .marking import LineMarker
from .model_equations import balances, boundary_values, first_steps, normalisation

SLIP_COSTS = 0.25  # of the marks, at the least
NAMED_SLIP = 0.5  # what an equation is worth if one slip of the catalogue is all that ails it


def _solved_for(task: Task) -> set[str]:
    """Return the symbols of the unknowns that the worked solution finds."""
    return set(map(str, task.worked.values)) - {*task.others, "rho"}


def _lacking_steps(marker: LineMarker) -> list[str]:
    task, states = marker.task, []
    basis = Basis.of(boundary_values(task).values(), marker.basis)
    tags = {name.partition("_")[2] for name in _solved_for(task)}
    for i, row in first_steps(task.trials[-1].numeric, task.letter).items():
        if task.posed.tags[i] in tags and not basis.settles(row):
            basis = basis.plus(row)
            states.append(task.state(i))
    s = "s" if len(states) > 1 else ""
    return [f"the first-step equation{s} for state{s} {joined(states)}"] if states else []


def _lacking_balances(marker: LineMarker) -> list[str]:
    task, basis, numeric = marker.task, marker.basis, marker.task.trials[-1].numeric
    is_by_formula = any(name.letter != "pi" or task.numeric.queue for name in marker.results.found)
    needs_pi = any(name.startswith("pi_") for name in _solved_for(task))
    can_be_listed = numeric.count == numeric.size and numeric.has_steady_state
    if is_by_formula or not needs_pi or not can_be_listed:
        return []
    balanced, lacking = Basis.of(balances(numeric), basis), []
    if count := len(balanced) - len(basis):
        more = "more " if any(name.letter == "pi" for name in basis.solved) else ""
        lacking.append(f"{count} {more}balance equation{'s' if count > 1 else ''}")
    if not balanced.settles(normalisation(numeric)):
        lacking.append("the equation that makes the probabilities add up to 1")
    return lacking


def missing(marker: LineMarker) -> str:
    """Return a sentence on what the working still lacks, or nothing if it is finished."""
    task, results, parts = marker.task, marker.results, []
    if results.is_complete:
        return ""
    wanted = [goal for goal in results.open if goal not in results.rough]
    is_sound = all(mark.status != "wrong" for mark in marker.marks)
    if is_sound and any(marker.basis.value(goal) is None for goal in wanted):
        parts = _lacking_balances(marker) if task.letter == "pi" else _lacking_steps(marker)
    the = "the right" if any(goal in results.statuses for goal in wanted) else "the"
    if wanted == [ANSWER]:
        parts.append(f"{the} answer, as in “answer = …”")
    elif wanted:
        values = "values" if len(wanted) > 1 else "value"
        parts.append(f"{the} {values} of {joined(map(task.shown, wanted))}")
    if rough := [task.shown(goal) for goal in results.open if goal in results.rough]:
        parts.append(f"more figures for {joined(rough)}")
    if results.lack_pattern:
        parts.append("a formula for π(n)")
    return f"Still missing: {'; '.join(parts)}."


class _Method:
    """The equations that some working shows, and what they are worth."""

    def __init__(self, marker: LineMarker) -> None:
        self.marker, self.task, self.values = marker, marker.task, marker.task.trials[-1]
        # What is settled from the start, by the right equations, and by all of them.
        self.given = self.right = self.every = Basis.of(boundary_values(self.task).values())
        self.excused = 0.0  # for equations that are false, but not for want of method
        weights = self.task.numeric.weights.flat if self.task.has_chain else [1]
        self._numbers = {*weights, *self.task.values.constants.values()} - {0}  # seen so far
        for mark in marker.marks:
            for note in mark.notes:
                self._take(note, NAMED_SLIP if mark.slip else 0)
            numbers = (n.value for note in mark.notes for n in note.claim.right.leaves())
            self._numbers |= set(numbers) - {0, 1}

    def _shows_working(self, note: Note) -> bool:
        """Return whether it is more than a bare result, or a sum with none of the model in it."""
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
        claim, left = note.claim, self.marker.meanings.as_goal(note.claim.left)
        row = self.marker.notes.row(claim, self.values, {}) if left is claim.left else None
        if row is None and left.kind == "name":  # W = L/λ_eff gives W once the rest is known
            row = Row({left.name: 1, ONE: -1})
        if row and self._shows_working(note):
            if note.status == "right":
                self.right = self.right.plus(row)
            elif not self.every.settles(row):
                self.excused += 1 if note.status == "follows" else worth_if_wrong
            self.every = self.every.plus(row)

    def _is_reached(self, goal: Name) -> bool:
        """Return whether the equations give a goal, or leave only its last step to do."""
        if self.every.value(goal) is not None:
            return True
        formula = self.task.last_step(goal)
        inputs = self.marker.meanings.unknowns(formula) if formula else []
        return bool(inputs) and all(map(self._is_reached, inputs))

    def share(self) -> float:
        """Return the share of the equations needed that are there, from 0 to 1."""
        task, statuses = self.task, self.marker.results.statuses
        has_values = any(name.letter == "pi" and s != "wrong" for name, s in statuses.items())
        ratios = sum(name.letter == "pi" for name in self.every.solved)
        if has_values and ratios == task.numeric.size - 1:
            # Every ratio is there, and values that add up to 1 show that they were normalised.
            total = normalisation(self.values.numeric)
            self.right, self.every = self.right.plus(total), self.every.plus(total)
        good, needed = len(self.right) - len(self.given), len(self.every) - len(self.given)
        if not all(map(self._is_reached, task.goals)):
            fixed = {f"{task.letter}_{task.posed.tags[i]}" for i in boundary_values(task)}
            needed = max(needed, len(_solved_for(task) - fixed))
        return min(1, (good + self.excused) / needed) if needed else 1


def credit(marker: LineMarker) -> float:
    """Return the share of the marks: half for the equations, and half for the answer."""
    results, method = marker.results, _Method(marker).share()
    earned = {"right": 1, "follows": method}  # an answer from a slip is worth its method
    goals = [goal for goal in marker.task.goals if goal not in results.rough]
    answers = sum(earned.get(results.statuses.get(goal, ""), 0) for goal in goals)
    answers /= len(marker.task.goals) * (2 if results.lack_pattern else 1)
    slips = {mark.slip or k for k, mark in enumerate(marker.marks) if mark.status == "wrong"}
    return min(max(SLIP_COSTS, 1 - SLIP_COSTS * len(slips)), (method + answers) / 2)

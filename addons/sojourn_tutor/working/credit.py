"""How far some working has got: what is missing, and the share of the marks that it earns."""

from sojourn.notation.text import joined

from ..quantities.names import ANSWER, Name
from ..quantities.task import Task
from ..truth.linear import CONSTANT, Basis, Row
from ..truth.model_equations import (
    balances,
    boundary_values,
    first_steps,
    measure_equations,
    normalisation,
)
from .consequence import Note
from .marking import LineMarker

SLIP_COST = 0.25  # each slip costs at least this share of the marks
NAMED_SLIP_WORTH = 0.5  # the worth of a wrong equation that a listed slip explains


def _solved_for(task: Task) -> set[str]:
    """Return the symbols of the unknowns that the worked solution finds."""
    return set(map(str, task.worked.values)) - {*task.extra_symbols, *task.values.constants, "rho"}


def _missing_steps(marker: LineMarker) -> list[str]:
    """Return a phrase for the first-step equations that are missing, if any are."""
    task, states = marker.task, []
    basis = Basis.of(boundary_values(task).values(), marker.basis)
    tags = {name.partition("_")[2] for name in _solved_for(task)}
    for i, row in first_steps(task.trials[-1].numeric, task.solved_letter).items():
        if task.posed.tags[i] in tags and not basis.settles(row):
            basis = basis.plus(row)
            states.append(task.state_name(i))
    s = "s" if len(states) > 1 else ""
    return [f"the first-step equation{s} for state{s} {joined(states)}"] if states else []


def _missing_balances(marker: LineMarker) -> list[str]:
    task, basis, numeric = marker.task, marker.basis, marker.task.trials[-1].numeric
    is_by_formula = any(name.letter != "pi" or task.numeric.queue for name in marker.results.found)
    needs_pi = any(name.startswith("pi_") for name in _solved_for(task))
    can_be_listed = numeric.state_count == numeric.size and numeric.has_steady_state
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
    wanted = [goal for goal in results.open_goals if goal not in results.rough]
    is_sound = all(mark.status != "wrong" for mark in marker.marks)
    if is_sound and any(marker.basis.value(goal) is None for goal in wanted):
        parts = _missing_balances(marker) if task.solved_letter == "pi" else _missing_steps(marker)
    the = "the right" if any(goal in results.statuses for goal in wanted) else "the"
    if task.method and task.method.verdicts:
        parts.append(f"{the} answer in words, which is one of: {', '.join(task.method.verdicts)}")
    elif wanted == [ANSWER]:
        parts.append(f"{the} answer, as in “answer = …”")
    elif wanted:
        values = "values" if len(wanted) > 1 else "value"
        parts.append(f"{the} {values} of {joined(map(marker.meanings.shown, wanted))}")
    if rough := [goal for goal in results.open_goals if goal in results.rough]:
        parts.append(f"more figures for {joined(map(marker.meanings.shown, rough))}")
    if results.lack_pattern:
        parts.append("a formula for π(n)")
    return f"Still missing: {'; '.join(parts)}."


class _MethodCredit:
    """The equations that some working shows, and what they are worth."""

    def __init__(self, marker: LineMarker) -> None:
        self.marker, self.task, self.values = marker, marker.task, marker.task.trials[-1]
        # What is settled by the boundary values, by the right equations, and by all those written.
        self.boundary = self.right = self.written = Basis.of(boundary_values(self.task).values())
        self.excused = 0.0  # for equations that are false, but not for want of method
        weights = self.task.numeric.weights.flat if self.task.has_chain else [1]
        self._seen = {*weights, *self.task.values.constants.values()} - {0}  # numbers so far
        for mark in marker.marks:
            for note in mark.notes:
                self._add(note, NAMED_SLIP_WORTH if mark.slip else 0)
            numbers = (n.value for note in mark.notes for n in note.claim.right.leaves())
            self._seen |= set(numbers) - {0, 1}

    def _shows_working(self, note: Note) -> bool:
        """Return whether it is working: not a bare result, nor arithmetic on unseen numbers."""
        claim, meanings = note.claim, self.marker.meanings
        if not meanings.is_value(claim) or claim.right.names:
            return bool(meanings.unknowns(claim))
        top, *rest = claim.right.parts or [claim.right]
        if claim.right.is_bare and top.last_place and top.value in self._seen and rest:
            return rest[0].value in self._seen - {1}  # such as W = 0.649/2, once L is 0.649
        if claim.right.is_bare:  # but the 0 of a transient state needs no more
            return claim.right.kind == "number" and not claim.right.value and note.status == "right"
        numbers = [n.value for n in claim.right.leaves() if n.value]
        is_padded = len([n for n in numbers if n != 1]) == 1 and claim.right.decimals
        return bool(meanings.unknowns(claim) and self._seen & set(numbers) and not is_padded)

    def _add(self, note: Note, worth_if_wrong: float) -> None:
        claim, left = note.claim, self.marker.meanings.as_goal(note.claim.left)
        row = self.marker.notes.row(claim, self.values, {}) if left is claim.left else None
        if row is None and left.kind == "name":  # W = L/λ_eff gives W once the rest is known
            row = Row({left.name: 1, CONSTANT: -1})
        if row and self._shows_working(note):
            if note.status == "right":
                self.right = self.right.plus(row)
            elif not self.written.settles(row):
                self.excused += 1 if note.status == "follows" else worth_if_wrong
            self.written = self.written.plus(row)

    def _is_reached(self, goal: Name) -> bool:
        """Return whether the equations give a goal, or leave only its last step to do."""
        if self.written.value(goal) is not None:
            return True
        marks = [mark for mark in self.marker.marks if mark.status != "unread"]
        # A closing sentence may take the last step, once two equations have been shown.
        has_working = len(self.written) > len(self.boundary) + 1
        if any(mark.is_by_matrix or (mark.is_in_words and has_working) for mark in marks):
            return True
        has_pi = self.values.numeric.has_steady_state
        if self.task.posed.kind == "limit" and not has_pi:  # which no one set of equations gives
            return True
        event = measure_equations(self.values).get(goal) if has_pi else None
        if event and set(event.terms.values()) == {1, -1}:  # a plain sum needs no showing
            return self.written.plus(event).value(goal) is not None
        formula = self.task.last_step(goal)
        inputs = self.marker.meanings.unknowns(formula) if formula else []
        return bool(inputs) and all(map(self._is_reached, inputs))

    def share(self) -> float:
        """Return the share of the equations needed that are there, from 0 to 1."""
        task, statuses = self.task, self.marker.results.statuses
        has_values = any(name.letter == "pi" and s != "wrong" for name, s in statuses.items())
        ratios = sum(name.letter == "pi" for name in self.written.solved)
        if has_values and ratios == task.numeric.size - 1:
            # Every ratio is there, and values that add up to 1 show that they were normalised.
            total = normalisation(self.values.numeric)
            self.right, self.written = self.right.plus(total), self.written.plus(total)
        good, needed = len(self.right) - len(self.boundary), len(self.written) - len(self.boundary)
        if not all(map(self._is_reached, task.goals)):
            fixed = {f"{task.solved_letter}_{task.posed.tags[i]}" for i in boundary_values(task)}
            needed = max(needed, len(_solved_for(task) - fixed))
        return min(1, (good + self.excused) / needed) if needed else 1


def credit(marker: LineMarker) -> float:
    """Return the share of the marks: half for the equations, and half for the answer."""
    results, method = marker.results, _MethodCredit(marker).share()
    earned = {"right": 1, "follows": method}  # an answer from a slip is worth its method
    goals = [goal for goal in marker.task.goals if goal not in results.rough]
    answers = sum(earned.get(results.statuses.get(goal, ""), 0) for goal in goals)
    answers /= len(marker.task.goals) * (2 if results.lack_pattern else 1)
    slips = {mark.slip or k for k, mark in enumerate(marker.marks) if mark.status == "wrong"}
    return min(max(SLIP_COST, 1 - SLIP_COST * len(slips)), (method + answers) / 2)

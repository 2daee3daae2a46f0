"""How far some working has got: what is missing from it, and what share of the marks it earns."""

import math

from ...notation.text import joined
from ..facts import ANSWER, Name
from ..task import Task
from . import laws
from .consequence import Note
from .linear import ONE, Basis, Row
from .marking import Marker

SLIP_COSTS = 0.25  # of the marks, at the least


def _used(task: Task) -> list[str]:
    """The unknowns that the worked solution finds."""
    return [name for name in map(str, task.worked.values) if name not in (*task.others, "rho")]


def _boundary(task: Task) -> dict[int, Row]:
    if task.letter == "pi":
        return {}
    setting = task.trials[-1].setting
    steps = laws.first_steps(setting, task.letter)
    return {i: steps[i] for i in setting.boundary(task.letter) if i in steps}


def _lacking_steps(marker: Marker) -> list[str]:
    task, states = marker.task, []
    basis = Basis.of(_boundary(task).values(), marker.basis)
    tags = {name.partition("_")[2] for name in _used(task)}
    for i, row in laws.first_steps(task.trials[-1].setting, task.letter).items():
        if task.posed.tags[i] in tags and not basis.settles(row):
            basis = basis.plus(row)
            states.append(task.state(i))
    s = "s" * (len(states) > 1)
    return [f"the first-step equation{s} for state{s} {joined(states)}"] if states else []


def _lacking_balances(marker: Marker) -> list[str]:
    task, basis, setting = marker.task, marker.basis, marker.task.trials[-1].setting
    is_by_formula = any(name.letter != "pi" or task.setting.office for name in marker.results.found)
    needs_pi = any(name.startswith("pi_") for name in _used(task))
    if is_by_formula or not needs_pi or setting.count > setting.size or math.isnan(setting.pi[0]):
        return []
    balanced = Basis.of(laws.balances(setting), basis)
    count, are_begun = len(balanced) - len(basis), any(n.letter == "pi" for n in basis.solved)
    equations = f"{count} {'more ' * are_begun}balance equation{'s' * (count != 1)}"
    adding = "the equation that makes the probabilities add up to 1"
    return [equations] * bool(count) + [adding] * (
        not balanced.settles(laws.normalisation(setting))
    )


def missing(marker: Marker) -> str:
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


def _as_method(note: Note, marker: Marker) -> Row | None:
    """Nothing for a bare result, which shows no working."""
    claim, meanings = note.claim, marker.meanings
    name: Name = claim.left.name
    if not meanings.unknowns(claim) or (claim.left.kind == "name" and claim.right.is_bare):
        return None
    row = marker.notes.row(claim, marker.task.trials[-1], {})
    # One such as W = L/λ_eff is not linear, but gives W once the rest is known.
    return row or (Row({name: 1, ONE: -1}) if claim.left.kind == "name" else None)


def _method(marker: Marker) -> float:
    """The share of the equations that are there, and are right or follow from a slip."""
    task, fixed = marker.task, _boundary(marker.task)
    right = every = given = Basis.of(fixed.values())
    followed = 0
    for note in marker.notes.notes:
        if row := _as_method(note, marker):
            followed += note.status == "follows" and not every.settles(row)
            right, every = right.plus(row) if note.status == "right" else right, every.plus(row)
    good, needed = len(right) - len(given) + followed, len(every) - len(given)
    if any(every.value(goal) is None for goal in task.goals):
        boundary = {f"{task.letter}_{task.posed.tags[i]}" for i in fixed}
        needed = max(needed, len(set(_used(task)) - boundary))
    return min(1, good / needed) if needed else 1


def credit(marker: Marker) -> float:
    """Half is for the equations, and half for the answer, which may follow from a slip."""
    results, method = marker.results, _method(marker)
    earned = {"right": 1, "follows": method}
    goals = [goal for goal in marker.task.goals if goal not in results.rough]
    answers = sum(earned.get(results.statuses.get(goal, ""), 0) for goal in goals)
    answers /= len(marker.task.goals) * (1 + results.lack_pattern)
    slips = {mark.slip or k for k, mark in enumerate(marker.marks) if mark.status == "wrong"}
    return min(max(SLIP_COSTS, 1 - SLIP_COSTS * len(slips)), (method + answers) / 2)

"""How far some working has got: what is still missing from it."""

import math

from ...notation.text import joined
from ..name import ANSWER
from ..task import Task
from . import laws
from .linear import Basis, Row
from .marking import Marker


def used(task: Task) -> list[str]:
    """The unknowns that the worked solution finds."""
    return [name for name in map(str, task.worked.values) if name not in (*task.others, "rho")]


def boundary(task: Task) -> dict[int, Row]:
    if task.letter == "pi":
        return {}
    setting = task.trials[-1].setting
    steps = laws.first_steps(setting, task.letter)
    return {i: steps[i] for i in setting.boundary(task.letter) if i in steps}


def _lacking_steps(marker: Marker) -> list[str]:
    task, states = marker.task, []
    basis = Basis.of(boundary(task).values(), marker.basis)
    tags = {name.partition("_")[2] for name in used(task)}
    for i, row in laws.first_steps(task.trials[-1].setting, task.letter).items():
        if task.posed.tags[i] in tags and not basis.settles(row):
            basis = basis.plus(row)
            states.append(task.state(i))
    s = "s" * (len(states) > 1)
    return [f"the first-step equation{s} for state{s} {joined(states)}"] if states else []


def _lacking_balances(marker: Marker) -> list[str]:
    task, basis, setting = marker.task, marker.basis, marker.task.trials[-1].setting
    is_by_formula = any(name.letter != "pi" or task.setting.office for name in marker.results.found)
    needs_pi = any(name.startswith("pi_") for name in used(task))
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

"""Why a wrong line cannot be so, when no slip explains it: a counter-example, and no guess."""

import numpy as np

from sojourn.models.queue import MEANINGS
from sojourn.notation.text import as_text, joined
from sojourn.notation.values import printed

from ..quantities.task import Task
from ..quantities.terms import ANSWER, Name
from ..quantities.true_values import TrueValues
from . import model_equations
from .claims import Claim, Meanings
from .focus import Focus
from .linear import ONE, Basis, Row

MEASURE_MEANINGS = MEANINGS | {"lambda_eff": "rate at which customers get in"}


def meaning_of(name: Name, task: Task) -> str:
    if quantity := task.quantity(name):
        return quantity.meaning
    return MEASURE_MEANINGS.get(name.letter, "") if task.setting.office else ""


def place(task: Task, states: tuple[int, ...]) -> str:
    names = ", ".join(map(task.state, states))
    return f"state {names}" if len(states) == 1 else f"{{{names}}}"


def _apart(one: float, other: float) -> tuple[str, str]:
    """With enough digits to differ."""
    pairs = [(as_text(float(one), n), as_text(float(other), n)) for n in range(3, 13)]
    return next((pair for pair in pairs if pair[0] != pair[1]), pairs[0])


def impossibility(claim: Claim, meanings: Meanings) -> str:
    """For a value that no chain could have."""
    if not meanings.is_value(claim) or claim.left.name in meanings.own or meanings.task.parameters:
        return ""
    name, value = claim.left.name, claim.sides(meanings.truth(meanings.task.facts), False)[1].value
    is_chance = (
        name.letter in ("pi", "h", "blocking", "p_wait", "utilization") or "_over" in name.letter
    )
    if is_chance and not 0 <= value <= 1:
        return "A probability must lie between 0 and 1, and that one does not."
    is_size = name.letter not in ("answer", "entry")
    return f"{meanings.task.shown(name)} cannot be negative." if value < 0 and is_size else ""


def objection(claim: Claim, focus: Focus, meanings: Meanings, in_brief: bool) -> str:
    """`in_brief`, it is only what adds to a slip that has been named."""
    task = meanings.task
    facts = next((f for f in task.trials if not claim.holds(meanings.truth(f))), task.facts)
    row = meanings.row(claim, facts) if claim.sign in "=≈" else None
    letters = {name.letter for name in row.unknowns} if row else set()
    reason = impossibility(claim, meanings)
    if in_brief and (reason or claim.left.kind == "name"):
        return reason
    if row and letters == {"pi"}:
        reason = reason or _broken_flow(row, focus, task, facts)
    elif row and letters in ({"h"}, {"m"}):
        reason = reason or _broken_step(row, focus, task, facts)
    reason = reason or _two_sides(claim, meanings, facts) * (not in_brief)
    rates = [f"{printed(name)} = {as_text(facts.given[name])}" for name in task.parameters]
    return f"Try {joined(rates)}. {reason}" if rates and reason else reason


def _two_sides(claim: Claim, meanings: Meanings, facts: TrueValues) -> str:
    task, name = meanings.task, claim.left.name
    left, right = (
        float(side.value) for side in claim.sides(meanings.truth(facts), may_be_cut=False)
    )
    sides = "the left side is {} and the right is {}.".format(*_apart(left, right))
    if not claim.names:
        return f"Check the arithmetic: {sides}"
    if not meanings.unknowns(claim) or not meanings.is_value(claim) or name in meanings.own:
        return f"In this model {sides}"
    # The true value would give the answer away.
    meaning = meaning_of(name, task)
    subject = (
        "the answer" if name == ANSWER else task.shown(name) + f", the {meaning}," * bool(meaning)
    )
    advice = "Write the equation that it comes from, and we can check that."
    if abs(left - right) < 0.01 * abs(left):
        advice = "It is close, so look for a number that was rounded too soon."
    way = "more" if left > right else "less"
    advice *= claim.right.is_bare
    return f"In this model {subject} is {way} than {as_text(float(right), 5)}. {advice}"


def _solved(rows: list[Row], letter: str, size: int) -> np.ndarray | None:
    basis = Basis.of(rows)
    values = [basis.value(Name(letter, (i,))) for i in range(size)]
    return None if None in values else np.array(values, dtype=float)


def _broken_sum(row: Row, facts: TrueValues) -> str:
    setting = facts.setting
    pi, total = (
        _solved([row, *model_equations.balances(setting)], "pi", setting.size),
        model_equations.normalisation(setting),
    )
    if pi is None or not pi.any():
        return ""
    added = sum(total.terms.get(Name("pi", (i,)), 0) * p for i, p in enumerate(pi))
    return (
        "By this line, and with the flows in balance, the probabilities would add up to "
        f"{_apart(added, 1)[0]} and not to 1."
    )


def _broken_flow(row: Row, focus: Focus, task: Task, facts: TrueValues) -> str:
    """The line takes the place of its cut's equation, and the rest of the chain balances."""
    if ONE in row.terms:
        return _broken_sum(row, facts)
    setting, flows = facts.setting, model_equations.balances(facts.setting)
    side = np.isin(range(setting.size), focus.states)
    leaving = (setting.arrows * (side[:, None] != side[None, :])).sum(axis=1)
    if setting.is_a_line:
        flows = [flows[gap] for gap in np.argsort(side[:-1] != side[1:], kind="stable")]
    else:  # all but two states balance, one on each side
        ends = [np.argmax(leaving * inside) for inside in (side, ~side)]
        flows = [flow for i, flow in enumerate(flows) if i not in ends]
    pi = _solved([row, model_equations.normalisation(setting), *flows], "pi", setting.size)
    if focus.kind != "cut" or pi is None or pi.min() < 0:
        return ""
    out, back = (pi * inside @ leaving for inside in (side, ~side))
    if np.isclose(out, back, 1e-9, 0):
        return ""
    per = f"per {task.unit or 'unit of time'}" if setting.continuous else "per step"
    there, again = _apart(out, back)
    return (
        f"By this equation, {there} {per} would cross out of {place(task, focus.states)}, and "
        f"{again} would come back. In the long run those must be equal."
    )


def _broken_step(row: Row, focus: Focus, task: Task, facts: TrueValues) -> str:
    """The line takes the place of its state's equation, and the other states keep theirs."""
    setting, letter = facts.setting, row.unknowns[0].letter
    steps, (i,) = model_equations.first_steps(setting, letter), focus.states or row.unknowns[0].at
    state, name = place(task, (i,)), task.shown(Name(letter, (i,)))
    if i in setting.target:
        return f"In {state} the chain has arrived already, so {name} = {int(letter == 'h')}."
    if i in setting.boundary(letter):
        fate = (
            "has no chance left" if letter == "h" else "may never arrive, so the mean is infinite"
        )
        return f"From {state} the chain {fate}."
    others = [steps.get(j, Row({Name(letter, (j,)): 1})) for j in range(setting.size) if j != i]
    values = _solved([*others, row], letter, setting.size)
    if values is None or values.min() < 0 or (letter == "h" and values.max() > 1):
        return ""
    surplus = setting.first_steps(letter)[i] @ np.append(values, 1)
    claimed, found = _apart(values[i], values[i] + surplus)
    return (
        f"By this line, {name} would be {claimed}. But taking one "
        f"{'jump' if setting.continuous else 'step'} from {state}, and going on from there, would "
        f"then make it {found}."
    )

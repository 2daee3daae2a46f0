"""Why a wrong line cannot be so, when no slip explains it: a counter-example, and no guess."""

import numpy as np

from sojourn.notation.text import as_text, joined
from sojourn.notation.values import display_name

from ..quantities.names import ANSWER, FORECAST, SLOPE, Name
from ..quantities.numeric_model import NumericModel
from ..quantities.task import Task
from ..quantities.true_values import TrueValues
from ..truth.claims import Claim, Meanings
from ..truth.linear import CONSTANT, Basis, Row
from ..truth.model_equations import balances, first_steps, normalisation
from .focus import Focus

SHOW_THE_EQUATION = "Write the equation that it comes from, and we can check that."
_PROBABILITIES = ("pi", "h", FORECAST, "blocking", "p_wait", "utilization")


def impossibility(claim: Claim, meanings: Meanings) -> str:
    """Return a sentence if the claim gives a value that no chain could have, or else nothing."""
    task, name = meanings.task, claim.left.name
    if not meanings.is_value(claim) or name in meanings.own or task.parameters:
        return ""
    value = claim.value(claim.right, meanings.truth(task.values), may_be_cut=False).value
    if name.letter in (*_PROBABILITIES, *task.formulary.tails) and not 0 <= value <= 1:
        return "A probability must lie between 0 and 1, and that one does not."
    if value < 0 and name.letter not in ("answer", "entry", SLOPE) and name not in meanings.fitted:
        return f"{meanings.shown(name)} cannot be negative."
    return ""


def objection(claim: Claim, focus: Focus, meanings: Meanings, in_brief: bool) -> str:
    """Return why a claim is wrong. `in_brief` keeps only what adds to a slip's own message."""
    task = meanings.task
    values = next((v for v in task.trials if not claim.holds(meanings.truth(v))), task.values)
    row = meanings.as_row(claim, values) if claim.is_equation else None
    letters = {name.letter for name in row.unknowns} if row else set()
    reason = impossibility(claim, meanings)
    if in_brief and (reason or claim.left.kind == "name"):
        return reason
    if row and letters == {"pi"}:
        reason = reason or _flow_objection(row, focus, task, values.numeric)
    elif row and letters in ({"h"}, {"m"}) and task.has_chain:
        reason = reason or _step_objection(row, focus, meanings, values.numeric)
    if not reason and not in_brief:
        reason = _compare_sides(claim, meanings, values)
    rates = [f"{display_name(name)} = {as_text(values.given[name])}" for name in task.parameters]
    return f"Try {joined(rates)}. {reason}" if rates and reason else reason


def _distinct_texts(one: float, other: float) -> tuple[str, str]:
    """Return two numbers as text, with enough digits to differ."""
    pairs = [(as_text(float(one), n), as_text(float(other), n)) for n in range(3, 13)]
    return next((pair for pair in pairs if pair[0] != pair[1]), pairs[0])


def _compare_sides(claim: Claim, meanings: Meanings, values: TrueValues) -> str:
    """Return the value of each side, or only which is larger if that would give the answer away."""
    task, name, truth = meanings.task, claim.left.name, meanings.truth(values)
    left, right = (float(side.value) for side in claim.sides(truth, may_be_cut=False))
    sides = "the left side is {} and the right is {}.".format(*_distinct_texts(left, right))
    if not claim.names:
        return f"Check the arithmetic: {sides}"
    if not meanings.unknowns(claim) or not meanings.is_value(claim) or name in meanings.own:
        return f"In this model {sides}"
    subject = "the answer" if name == ANSWER else meanings.shown(name)
    if meaning := task.meaning(name):
        subject += f", the {meaning},"
    way = "more" if left > right else "less"
    as_typed = claim.right.parts[0] if claim.right.kind == "unit" else claim.right
    typed = float(claim.value(as_typed, truth, may_be_cut=False).value)
    said = f"In this model {subject} is {way} than {as_text(typed, 5)}."
    if not claim.right.is_bare:
        return said
    if abs(left - right) < 0.01 * abs(left):
        return f"{said} It is close, so look for a number that was rounded too soon."
    return f"{said} {SHOW_THE_EQUATION}"


def _solution(rows: list[Row], letter: str, size: int) -> np.ndarray | None:
    """Return each state's value, or None if the rows do not settle them all."""
    basis = Basis.of(rows)
    found = [basis.value(Name(letter, (i,))) for i in range(size)]
    return None if None in found else np.array(found, dtype=float)


def _sum_objection(row: Row, numeric: NumericModel) -> str:
    """Return what π adds up to, if the line takes the place of normalising."""
    pi, total = _solution([row, *balances(numeric)], "pi", numeric.size), normalisation(numeric)
    if pi is None or not pi.any():
        return ""
    added = sum(total.terms.get(Name("pi", (i,)), 0) * p for i, p in enumerate(pi))
    return (
        "By this line, and with the flows in balance, the probabilities would add up to "
        f"{_distinct_texts(added, 1)[0]} and not to 1."
    )


def _flow_objection(row: Row, focus: Focus, task: Task, numeric: NumericModel) -> str:
    """Return the two flows across the line's cut, if it holds and all the rest balances."""
    if CONSTANT in row.terms:
        return _sum_objection(row, numeric)
    flows = balances(numeric)
    side = np.isin(range(numeric.size), focus.states)
    leaving = (numeric.arrows * (side[:, None] != side[None, :])).sum(axis=1)
    if numeric.is_tridiagonal:
        flows = [flows[gap] for gap in np.argsort(side[:-1] != side[1:], kind="stable")]
    else:  # all but two states balance, one on each side
        ends = [np.argmax(leaving * inside) for inside in (side, ~side)]
        flows = [flow for i, flow in enumerate(flows) if i not in ends]
    pi = _solution([row, normalisation(numeric), *flows], "pi", numeric.size)
    if focus.kind != "cut" or pi is None or pi.min() < 0:
        return ""
    out, back = (pi * inside @ leaving for inside in (side, ~side))
    if np.isclose(out, back, 1e-9, 0) or min(out, back) < 1e-12:  # no flow would only puzzle
        return ""
    per = f"per {task.unit or 'unit of time'}" if numeric.continuous else "per step"
    out_text, back_text = _distinct_texts(out, back)
    return (
        f"By this equation, {out_text} {per} would cross out of {task.states_phrase(focus.states)}"
        f", and {back_text} would come back. In the long run those must be equal."
    )


def _step_objection(row: Row, focus: Focus, meanings: Meanings, numeric: NumericModel) -> str:
    """Return how the line contradicts its state's first step, if the others keep their own."""
    letter, task = row.unknowns[0].letter, meanings.task
    steps, (i,) = first_steps(numeric, letter), focus.states or row.unknowns[0].at
    state, name = task.states_phrase((i,)), meanings.shown(Name(letter, (i,)))
    if i in numeric.target:
        value = 1 if letter == "h" else 0
        return f"In {state} the chain has arrived already, so {name} = {value}."
    if i in numeric.boundary(letter):
        if letter == "h":
            return f"From {state} the chain has no chance left."
        return f"From {state} the chain may never arrive, so the mean is infinite."
    others = [steps.get(j, Row({Name(letter, (j,)): 1})) for j in range(numeric.size) if j != i]
    values = _solution([*others, row], letter, numeric.size)
    if values is None or values.min() < 0 or (letter == "h" and values.max() > 1):
        return ""
    surplus = numeric.first_steps(letter)[i] @ np.append(values, 1)
    claimed, found = _distinct_texts(values[i], values[i] + surplus)
    return (
        f"By this line, {name} would be {claimed}. But taking one "
        f"{'jump' if numeric.continuous else 'step'} from {state}, and going on from there, would "
        f"then make it {found}."
    )

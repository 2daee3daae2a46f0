"""Naming the slip behind a wrong answer, where the key was made from a worked solution.

A key holds the answer that each slip gives, as plain numbers, so that checking one is quick.
For an equation it holds the chain, and the answer is read as a line of working.
"""

import math
from collections.abc import Mapping, Sequence
from typing import TypedDict

import numpy as np

from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError
from sojourn.models.continuous import CTMC
from sojourn.models.discrete import DTMC
from sojourn_data.files.units import SECONDS

from ..explain.explainers import explain
from ..quantities.sample_rates import to_float
from ..quantities.task import Task
from ..quantities.true_values import TrueValues
from ..slips.catalogue import MESSAGES, Slip, exact_width, slip_to_blame
from ..slips.reworking import reworkings
from ..working.report import check_working
from .algebra import ExpectedEquation
from .chain_answers import StoredChain, store_chain
from .expected import Expected, T
from .typed_numbers import TypedNumber

_SCALES = [1, 100, *(float(a / b) for a in SECONDS.values() for b in SECONDS.values())]


class SlipData(TypedDict, total=False):
    """What a key holds for naming slips: the first two fields, or for an equation the others."""

    answers: list[tuple[Sequence[float], Slip]]  # the answer that each slip gives
    rates: dict[str, float]  # at which a formula is tried
    chain: StoredChain
    kind: str  # of the question, as in a `Posed`
    target: Sequence[int]
    avoid: Sequence[int]


def slip_data(worked: Derivation, expected: Expected[T]) -> SlipData:
    """Return what `diagnose` needs to know of a worked solution."""
    task = Task(worked)
    posed, values = task.posed, task.trials[-1]
    if isinstance(expected, ExpectedEquation) and task.chain:
        kind = posed.kind if task.asked_letter in "hm" else "steady_state"
        chain = store_chain(task.chain)
        return {"chain": chain, "kind": kind, "target": posed.target, "avoid": posed.avoid}
    rates = {name: values.given[name] for name in task.parameters}
    if (wanted := expected.values(rates)) is None:
        return {}
    true = _answer_values(task, values)
    entries, scale = _part_asked_for(true, wanted)
    answers = []
    for reworked in reworkings(task, values):
        wrong = _answer_values(task, reworked.values)
        if len(wrong) != len(true):
            continue
        wrong = wrong[entries] * scale
        if np.isfinite(wrong).all() and wrong.any() and not np.allclose(wrong, wanted, 1e-6, 0):
            # Fewer figures than a float holds, and no −0, so that every machine stores the same.
            rounded = tuple(float(f"{round(value, 12):.8g}") + 0 for value in wrong)
            answers.append((rounded, reworked.slip))
    return {"answers": list(dict.fromkeys(answers)), "rates": rates}


def diagnose(answer: object, expected: Expected[T], known: SlipData) -> str:
    """Return the message of the one slip that gives this answer, or "" if there is none."""
    if "chain" in known:
        return _diagnose_equation(str(answer), known)
    given = expected.typed_values(answer, known["rates"])
    # A later release may have put slips in the key that this one does not have.
    slips = [(values, Slip(*slip)) for values, slip in known["answers"] if slip[0] in MESSAGES]
    fitting = []
    for values, slip in slips:
        widths = [_width(typed, value, slip) for typed, value in zip(given, values, strict=False)]
        if len(values) == len(given) and max(widths) < math.inf:
            # Entries are far from independent, so each after the first counts ten times as wide.
            fitting.append((slip, math.prod(min(1, 10 * width) for width in widths) / 10))
    blamed = slip_to_blame(fitting, sum(slip.is_local for _, slip in slips))
    return blamed.message if blamed else ""


def _answer_values(task: Task, values: TrueValues) -> np.ndarray:
    """Return the answer that these values give, flat and in the worked solution's own order."""
    kind, answer = task.posed.kind, task.worked.answer
    if kind == "transition_matrix":
        power = np.linalg.matrix_power(values.numeric.weights, int(task.posed.time or 0))
        return np.ravel(values.solved.get("P", power))
    if kind == "distribution":
        names = [f"q_{tag}({task.posed.time})" for tag in task.posed.tags]
        true = [to_float(value, values.given) for value in answer.values()]
        return np.array([values.changed.get(n, v) for n, v in zip(names, true, strict=True)])
    if isinstance(answer, Mapping) and task.asked_letter in "hm":
        return values.vector(task.asked_letter)
    return np.array([values[goal] for goal in task.goals])


def _part_asked_for(true: np.ndarray, wanted: list[float]) -> tuple[list[int], float]:
    """Return the entries of the worked answer that the key asks for, and its unit's factor."""
    everything = list(range(len(true)))
    parts = [[i] for i in everything] if len(wanted) == 1 else [everything]
    for scale in _SCALES:
        for entries in parts:
            if len(entries) == len(wanted) and np.allclose(true[entries] * scale, wanted, 1e-6, 0):
                return entries, scale
    raise ModelError(
        "worked= answers another question. Its answer must be the expected one, or hold it as an "
        "entry, or differ only in the unit of time or by being a percentage."
    )


def _width(typed: TypedNumber, value: float, slip: Slip) -> float:
    """Return the relative width within which a number fits a slip's value, or else infinity."""
    if math.isclose(typed.value, value, rel_tol=2e-7):
        return exact_width(typed.value, slip)
    is_rounded = value and abs(typed.value - value) <= typed.last_place / 2
    return typed.last_place / 2 / abs(value) if is_rounded else math.inf


def _diagnose_equation(equation: str, known: SlipData) -> str:
    chain = known["chain"]
    states = [int(s) if s.isascii() and s.isdigit() else s for s in chain["states"]]
    arrows = {(states[i], states[j]): weight for i, j, weight in chain["arrows"]}
    explainer = explain((CTMC if chain["continuous"] else DTMC)(arrows, states))
    target, avoid = ([states[i] for i in known[key]] for key in ("target", "avoid"))
    if known["kind"] == "hitting_probability":
        worked = explainer.hitting_probability(target, avoid=avoid)
    else:
        worked = explainer.hitting_time(target) if target else explainer.steady_state()
    line = check_working(equation, worked).first_wrong
    return line.message if line and line.slip else ""

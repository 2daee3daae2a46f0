"""Diagnosing a wrong answer from the catalogue of slips, where the key knows its model.

A key holds the answer that each slip gives, as plain numbers, so that checking one is quick.
For an equation it holds the chain, and the answer is read as a line of working.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NotRequired, TypedDict

import numpy as np

from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError
from sojourn.models.continuous import CTMC
from sojourn.models.discrete import DTMC
from sojourn.notation.formulas import Formula
from sojourn_data.files.units import SECONDS

from ..explain.explainers import explain
from ..quantities.sample_rates import number
from ..quantities.task import Task
from ..quantities.true_values import TrueValues
from ..slips.catalogue import KINDS, Slip, exact_width, single
from ..slips.reworking import reworkings
from ..working.report import check_working
from . import algebra, lists
from .chain_answers import Described, described
from .numbers import Asked
from .typed_numbers import Typed, readings

# As a key holds it: a number, a formula, a chain, or the names and values of a list.
Expected = float | str | Described | tuple[list[str], list[float]]
_SCALES = [1, 100, *(float(a / b) for a in SECONDS.values() for b in SECONDS.values())]


class Known(TypedDict):
    """What a key knows of its model."""

    answers: NotRequired[list[tuple[list[float], Slip]]]
    rates: NotRequired[dict[str, float]]  # at which a formula is tried
    chain: NotRequired[Described]  # for an equation, with the states of any
    target: NotRequired[Sequence[int]]
    avoid: NotRequired[Sequence[int]]
    kind: NotRequired[str]


def _answer(task: Task, facts: TrueValues) -> np.ndarray:
    """As a flat list, in the order of the worked solution's own answer."""
    kind, answer = task.posed.kind, task.worked.answer
    if kind == "transition_matrix":
        steps = int(task.posed.time or 0)
        return np.ravel(facts.solved.get("P", np.linalg.matrix_power(facts.setting.weights, steps)))
    if kind == "distribution":
        names = [f"q_{tag}({task.posed.time})" for tag in task.posed.tags]
        true = [number(value, facts.given) for value in answer.values()]
        return np.array([facts.changed.get(n, v) for n, v in zip(names, true, strict=True)])
    if isinstance(answer, Mapping) and task.family in "hm":
        return facts.vector(task.family)
    return np.array([facts[goal] for goal in task.goals])


def _matching(true: np.ndarray, expected: np.ndarray) -> tuple[np.ndarray, float]:
    """Which entries of the worked answer the key asks for, and in what unit."""
    entries = [np.arange(len(true))] if len(expected) == len(true) else []
    entries += [np.array([i]) for i in range(len(true)) if len(expected) == 1]
    for scale in _SCALES:
        for chosen in entries:
            if np.allclose(true[chosen] * scale, expected, 1e-6, 0):
                return chosen, scale
    raise ModelError(
        "worked= answers another question. Its answer must be the expected one, or hold it as an "
        "entry, or differ only in the unit of time or by being a percentage."
    )


def _formula_at(text: str, rates: Mapping[str, float]) -> float:
    formula = Formula(text)
    return float(
        formula.value(lambda name: rates.get(name, math.e if name == "e" else math.nan), float)
    )


def _as_numbers(expected: Expected, rates: Mapping[str, float]) -> list[float]:
    if isinstance(expected, str):
        return [_formula_at(expected, rates)]
    if isinstance(expected, Mapping):
        return _matrix(expected).ravel().tolist()
    return [expected] if isinstance(expected, int | float) else expected[1]


def known_of(worked: Derivation, kind: str, expected: Expected) -> Known:
    task = Task(worked)
    posed, facts = task.posed, task.trials[-1]
    if kind == "equation" and task.chain:
        asked = posed.kind if task.family in "hm" else "steady_state"
        return {
            "chain": described(task.chain),
            "kind": asked,
            "target": posed.target,
            "avoid": posed.avoid,
        }
    if kind not in ("number", "vector", "formula", "chain"):
        return {}
    rates = {name: facts.given[name] for name in task.parameters}
    wanted = _as_numbers(expected, rates)
    true = _answer(task, facts)
    chosen, scale = _matching(true, np.array(wanted, dtype=float))
    answers: dict[tuple[tuple[float, ...], Slip], None] = {}
    for slip, slipped, *_ in reworkings(task, facts):
        values = _answer(task, slipped)
        values = values[chosen] * scale if len(values) == len(true) else values * np.nan
        if np.isfinite(values).all() and values.any() and not np.allclose(values, wanted, 1e-6, 0):
            # Fewer figures than a float holds, so that every machine stores the same.
            answers[tuple(float(f"{round(value, 12):.8g}") + 0 for value in values), slip] = None
    return {"answers": [(list(values), slip) for values, slip in answers], "rates": rates}


def _matrix(chain: Described) -> np.ndarray:
    matrix = np.zeros((len(chain["states"]),) * 2)
    for i, j, weight in chain["arrows"]:
        matrix[i, j] = weight if not isinstance(weight, str) else math.nan
    return matrix


def _width(typed: Typed, value: float, slip: Slip) -> float:
    """How loosely a typed number fits a slip's. It is infinite if it does not."""
    if math.isclose(typed.value, value, rel_tol=2e-7):
        return exact_width(typed.value, slip)
    is_rounded = value and abs(typed.value - value) <= typed.last_place / 2
    return typed.last_place / 2 / abs(value) if is_rounded else math.inf


def _in_an_equation(answer: object, known: Known) -> str:
    chain = known["chain"]
    states = [int(s) if s.isascii() and s.isdigit() else s for s in chain["states"]]
    arrows = {(states[i], states[j]): weight for i, j, weight in chain["arrows"]}
    asking = explain((CTMC if chain["continuous"] else DTMC)(arrows, states))
    target, avoid = ([states[i] for i in known[key]] for key in ("target", "avoid"))
    if known["kind"] == "hitting_probability":
        worked = asking.hitting_probability(target, avoid=avoid)
    else:
        worked = asking.hitting_time(target) if target else asking.steady_state()
    line = check_working(str(answer), worked).first_wrong
    return line.message if line and line.slip else ""


def diagnosis(answer: object, kind: str, expected: Expected, known: Known, asked: Asked) -> str:
    """What the one slip is that gives this answer, or nothing."""
    if "chain" in known:
        return _in_an_equation(answer, known)
    if kind == "formula":
        rates = known.get("rates", {})
        text = algebra.parted(algebra.right_side(answer), list(rates))
        given = [Typed(_formula_at(text, rates))]
    elif kind == "chain":
        given = [readings(value)[0] for value in _matrix(described(answer)).flat]
    else:
        names = list(expected[0]) if isinstance(expected, Sequence) else []
        items = lists.in_order(answer, names) if names else [answer]
        size = asked.size_of if kind == "number" else asked.size_in_list
        typed = [readings(item)[0] for item in items]
        given = [Typed(t.value * size(t), t.last_place * size(t)) for t in typed]
    slips = [(values, Slip(*slip)) for values, slip in known.get("answers", []) if slip[0] in KINDS]
    fitting = []
    for values, slip in slips:
        widths = [_width(t, value, slip) for t, value in zip(given, values, strict=False)]
        if len(values) == len(given) and max(widths) < math.inf:
            fitting.append((slip, math.prod(min(1, 10 * width) for width in widths) / 10))
    slip_found = single(fitting, sum(slip.is_local for _, slip in slips))
    return slip_found.message if slip_found else ""

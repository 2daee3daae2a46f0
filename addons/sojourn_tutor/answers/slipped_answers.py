"""Naming the slip behind a wrong answer, where the key was made from a worked solution.

A key holds the answer that each slip gives, as plain numbers, so that checking one is quick.
For an equation it holds the chain, and the answer is read as a line of working.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypedDict, cast

import numpy as np

from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError
from sojourn.models.continuous import CTMC
from sojourn.models.discrete import DTMC
from sojourn_data.files.units import SECONDS

from ..explain.explainers import explain
from ..quantities.names import Name
from ..quantities.numeric_model import MEASURES
from ..quantities.task import Task
from ..quantities.true_values import TrueValues
from ..slips.catalogue import MESSAGES, Slip, exact_width, slip_to_blame
from ..slips.reworking import Reworked, reworkings
from ..working.report import check_working
from .algebra import ExpectedEquation
from .chain_answers import StoredChain, store_chain
from .expected import Expected, T
from .typed_numbers import TypedNumber

Combine = Callable[..., object]  # gives the expected answer from those of some solutions
Worked = Derivation | Sequence[Derivation | Combine]  # a `Combine` can only come last

_SCALES = [1, 100, *(float(a / b) for a in SECONDS.values() for b in SECONDS.values())]


class SlipData(TypedDict, total=False):
    """What a key holds for naming slips: the first two fields, or for an equation the others."""

    answers: list[tuple[Sequence[float], Slip]]  # the answer that each slip gives
    rates: dict[str, float]  # at which a formula is tried
    chain: StoredChain
    kind: str  # of the question, as in a `Posed`
    target: Sequence[int]
    avoid: Sequence[int]


def slip_data(worked: Worked, expected: Expected[T]) -> SlipData:
    """Return what `diagnose` needs to know of a worked solution, or of several for one model."""
    tasks, combine = _tasks_in(worked)
    task = tasks[0]
    if isinstance(expected, ExpectedEquation) and task.chain:
        posed, chain = task.posed, store_chain(task.chain)
        kind = posed.kind if task.asked_letter in "hm" else "steady_state"
        return {"chain": chain, "kind": kind, "target": posed.target, "avoid": posed.avoid}
    rates = {name: task.trials[-1].given[name] for name in task.parameters}
    if (wanted := expected.values(rates)) is None:
        return {}
    true = [_answer_values(each, each.trials[-1]) for each in tasks]
    entries, scale = _part_asked_for(_combined(tasks, true, combine), wanted)
    found = [reworkings(each, each.trials[-1]) for each in tasks]
    if len({tuple(reworked.slip for reworked in each) for each in found}) > 1:
        raise ModelError("The solutions in worked= must answer like questions about one model.")
    slipped = list(_other_quantities(task, combine)) if len(wanted) == 1 else []
    for reworked in zip(*found, strict=True):
        parts = [_answer_values(each, r.values) for each, r in zip(tasks, reworked, strict=True)]
        is_unknown = combine and np.isnan(np.hstack(parts)).any()  # which `max` could hide
        if is_unknown or list(map(len, parts)) != list(map(len, true)):
            continue
        wrong = _combined(tasks, parts, combine)[entries] * scale
        slipped.append((wrong, _as_seen_in_answer(reworked[0])))
    answers = []
    for wrong, slip in slipped:
        if np.isfinite(wrong).all() and wrong.any() and not np.allclose(wrong, wanted, 1e-6, 0):
            # Fewer figures than a float holds, and no −0, so that every machine stores the same.
            rounded = tuple(float(f"{round(value, 12):.8g}") + 0 for value in wrong)
            answers.append((rounded, slip))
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


def _other_quantities(task: Task, combine: Combine | None) -> Iterator[tuple[np.ndarray, Slip]]:
    """Yield each measure of a queue or a network, since one may be given in place of another."""
    if combine and not task.is_queue:  # a network may stand in for the story's, with other arrivals
        return
    values = task.trials[-1]
    for name in map(Name, MEASURES):
        if (meaning := task.meaning(name)) and (combine or name not in task.goals):
            slip = Slip("other quantity", f"It is the {meaning}.", is_broad=True)
            yield np.array([values[name]]), slip


def _as_seen_in_answer(reworked: Reworked) -> Slip:
    """Return the slip to name. A uniform π comes of rows for columns, but of guessing too."""
    is_uniform = reworked.slip.kind == "rows for columns" and "pi" in reworked.values.solved
    return Slip("equal shares") if is_uniform else reworked.slip


def _tasks_in(worked: Worked) -> tuple[list[Task], Combine | None]:
    """Return a task for each solution, and the function that follows them, if there is one."""
    items = list(worked) if isinstance(worked, list | tuple) and worked else [worked]
    combine = items[-1] if len(items) > 1 and callable(items[-1]) else None
    # `Task` refuses whatever is not a solution.
    return [Task(cast(Derivation, each)) for each in items[: -1 if combine else None]], combine


def _combined(tasks: list[Task], parts: list[np.ndarray], combine: Combine | None) -> np.ndarray:
    """Return the tasks' answers in one flat list, or else what `combine` makes of them."""
    if combine is None:
        return np.hstack(parts)
    answers: list[object] = []
    for task, part in zip(tasks, parts, strict=True):
        if isinstance(answer := task.worked.answer, Mapping):
            answers.append(dict(zip(answer, part, strict=False)))  # which may be endless
        else:
            answers.append(part.reshape(getattr(answer, "shape", ()))[()])
    with np.errstate(all="ignore"):
        return np.ravel(np.array(combine(*answers), dtype=float))


def _answer_values(task: Task, values: TrueValues) -> np.ndarray:
    """Return the answer that these values give, flat and in the worked solution's own order."""
    if isinstance(task.worked.answer, Mapping) and task.asked_letter in "hm":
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
        "entry, or differ only in the unit of time or by being a percentage. Otherwise follow it "
        "with a function that gives the expected one, as in worked=(solution, lambda p: 1 - p)."
    )


def _width(typed: TypedNumber, value: float, slip: Slip) -> float:
    """Return the relative width within which a number fits a slip's value, or else infinity."""
    if math.isclose(typed.value, value, rel_tol=2e-7):
        return exact_width(typed.value, slip)
    is_rounded = value and abs(typed.value - value) <= typed.last_place / 2
    if not is_rounded:
        return math.inf
    return max(typed.last_place / 2 / abs(value), exact_width(value, slip))  # 0.333 is only 1/3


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

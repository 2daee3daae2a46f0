"""Checking a whole chain: by state name if the names are the expected ones, else by structure."""

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any, TypedDict

import networkx as nx
import numpy as np

from sojourn.errors import ModelError, listed
from sojourn.models.chain import Chain
from sojourn.models.inputs import from_frame
from sojourn.models.queue import Queue
from sojourn.notation.formulas import Formula
from sojourn.notation.plain import with_backslashes
from sojourn_data.chains.layouts import shape_of_text
from sojourn_data.files.units import unit_of

from ..slips.catalogue import Slip, single
from . import algebra
from .lists import places_of, plain
from .numbers import UNSTATED, Asked, agrees, is_rounded
from .typed_numbers import readings
from .verdict import Verdict, right, wrong

Arrows = dict[tuple[int, int], list[float]]  # each weight's value in every trial
MAX_STATES = 200


class Described(TypedDict):
    states: list[str]
    arrows: list[tuple[int, int, float | str]]
    continuous: bool | None  # None for bare arrows or a matrix
    is_matrix: bool


def described(model: Any, asked: Asked = UNSTATED) -> Described:
    """A chain, a dictionary of arrows or a matrix, as plain data. It need not be a valid chain."""
    model = _from_text(model) if isinstance(model, str) else model
    if isinstance(model, Mapping) and all(isinstance(row, Mapping) for row in model.values()):
        model = {(i, j): weight for i, row in model.items() for j, weight in row.items()}
    model = model.chain() if isinstance(model, Queue) else model
    continuous = model.continuous if isinstance(model, Chain) else None
    if isinstance(model, Chain):
        states, arrows = list(model.states), model.arrows
    elif isinstance(model, Mapping) and all(type(k) is tuple and len(k) == 2 for k in model):
        states, arrows = list(dict.fromkeys(s for pair in model for s in pair)), dict(model)
    elif hasattr(model, "columns") and model.shape[0] == model.shape[1]:
        cells, labels = from_frame(model, None)
        states = list(labels)
        arrows = {(states[i], states[j]): cell for (i, j), cell in np.ndenumerate(cells)}
    elif len(shape := np.array(model, dtype=object).shape) == 2 and shape[0] == shape[1]:
        states, arrows = list(range(shape[0])), dict(np.ndenumerate(np.array(model, dtype=object)))
    else:
        raise ModelError("Give a chain, a square matrix, or arrows such as {(0, 1): 2, (1, 0): 3}.")
    if len(states) > MAX_STATES:
        raise ModelError("That chain has far too many states.")
    return {
        "states": [str(state) for state in states],
        "arrows": [
            (states.index(i), states.index(j), _weight(w, asked)) for (i, j), w in arrows.items()
        ],
        "continuous": continuous,
        "is_matrix": not isinstance(model, Chain | Mapping),
    }


def _from_text(text: str) -> Mapping[tuple[str, str], str] | list[list[str]]:
    """A matrix or arrows in quotes, in any form that `read_chain` takes."""
    if len(text) > 100_000:
        raise ModelError("That chain has far too many states.")
    names, entries, is_matrix, _ = shape_of_text(with_backslashes(text), None)
    if not is_matrix or names != [str(i) for i in range(len(names))]:
        return {(names[i], names[j]): weight for i, j, weight, _ in entries}
    cells = {(i, j): weight for i, j, weight, _ in entries}
    return [[cells.get((i, j), "0") for j in range(len(names))] for i in range(len(names))]


def _weight(weight: object, asked: Asked) -> float | str:
    try:
        typed = readings(weight)[0]
    except ModelError:
        return algebra.as_typed(weight)
    if typed.remark and not typed.unit:  # as text, so that the verdict can say how it was read
        return algebra.as_typed(weight)
    unit = unit_of(typed.unit)
    if typed.unit and not (unit and unit.is_rate and (asked.time or " " in typed.unit)):
        return algebra.as_typed(weight)  # such as 2h or 1/days
    return float(f"{typed.value * asked.size_of(typed):.12g}")


def _arrows(chain: Described, loops: bool) -> Arrows:
    values = {
        (i, j): algebra.tried(w) if isinstance(w, str) else [w] * len(algebra.TRIALS)
        for i, j, w in chain["arrows"]
        if loops or i != j
    }
    return {ends: trials for ends, trials in values.items() if any(trials)}


def _same(one: list[float] | None, other: list[float] | None) -> bool:
    return one is not None and other is not None and all(map(agrees, one, other))


def _is_rounded(mine: list[float] | None, true: list[float] | None) -> bool:
    if mine is None or true is None:
        return False
    return all(is_rounded(readings(a)[0], b) for a, b in zip(mine, true, strict=True))


def _faults(given: Arrows, wanted: Arrows, to: Sequence[int]) -> list[tuple[int, int]]:
    """The arrows that differ, in the answer's numbering, if its state i is taken for to[i]."""
    back = {j: i for i, j in enumerate(to)}
    moved = {(back[i], back[j]): weight for (i, j), weight in wanted.items()}
    return [ends for ends in given | moved if not _same(given.get(ends), moved.get(ends))]


def _best_match(given: Arrows, wanted: Arrows, n: int) -> Sequence[int]:
    graphs = [nx.empty_graph(n, nx.DiGraph) for _ in range(2)]
    for graph, arrows in zip(graphs, (given, wanted), strict=True):
        graph.add_edges_from((i, j, {"weight": w}) for (i, j), w in arrows.items())
    tests = (lambda a, b: _same(a["weight"], b["weight"]), None)
    for edge_match in tests if n > 6 else tests[:1]:
        matcher = nx.isomorphism.DiGraphMatcher(graphs[0], graphs[1], edge_match=edge_match)
        if matcher.is_isomorphic():
            return [matcher.mapping[i] for i in range(n)]
    orders = permutations(range(n)) if n <= 6 else [range(n), range(n)[::-1]]
    return min(orders, key=lambda to: len(_faults(given, wanted, to)))


def _matching(theirs: list[str], ours: list[str], to: Sequence[int]) -> str:
    pairs = (f"{name} for {ours[j]}" for name, j in zip(theirs, to, strict=True))
    return f"We took your {', '.join(pairs)}."


def check_chain(answer: object, expected: Described, fixed_names: bool, asked: Asked) -> Verdict:
    chain = described(answer, asked)
    remarks = [Formula(w).remark for _, _, w in chain["arrows"] if isinstance(w, str)]
    return _compared(chain, expected, fixed_names, asked).remarking(*remarks)


def _compared(chain: Described, expected: Described, fixed_names: bool, asked: Asked) -> Verdict:
    continuous = expected["continuous"]
    if None not in (continuous, chain["continuous"]) and continuous != chain["continuous"]:
        kind = "in continuous time, with rates" if continuous else "in steps, with probabilities"
        return wrong(f"This story runs {kind}.")
    n, names = len(expected["states"]), chain["states"]
    if len(names) < n:
        return wrong("There are too few states. Is there a situation that yours cannot describe?")
    if len(names) > n:
        return wrong("There are too many states. Are two the same, or is one impossible?")
    given, wanted = _arrows(chain, not continuous), _arrows(expected, not continuous)
    ours, theirs = ([plain(name) for name in c["states"]] for c in (expected, chain))
    if len(set(ours)) < n:  # names that differ only in case
        ours, theirs = expected["states"], names
    matching, is_numbered = "", names == [str(i) for i in range(n)]
    to: Sequence[int]
    if set(ours) == set(theirs):
        to = [ours.index(name) for name in theirs]
    elif chain["is_matrix"]:
        to = places_of(names, expected["states"]) or range(n)
        if not is_numbered:
            matching = _matching(names, expected["states"], to)
        names = [expected["states"][j] for j in to]
    elif fixed_names:
        return wrong(f"Use the question's names for the states: {listed(expected['states'], 30)}.")
    else:
        to = _best_match(given, wanted, n)
        matching = _matching(names, expected["states"], to)

    faults = _faults(given, wanted, to)
    if not faults:
        if continuous and chain["is_matrix"] and not _rows_balance(chain, n):
            return wrong("The rates are right, but each row of a generator must add up to 0.", 0.5)
        return right(matching)
    if not _faults({(j, i): w for (i, j), w in given.items()}, wanted, to):
        cause = ": this is the transpose. Rows are where you come from" * chain["is_matrix"]
        return wrong(f"Every arrow is backwards{cause or '. Check which way each one leads'}.")
    credit = max(0, 1 - 2 * len(faults) / max(len(wanted), 1))
    is_unnamed = chain["is_matrix"] and is_numbered and not fixed_names
    if is_unnamed and not _faults(given, wanted, _best_match(given, wanted, n)):
        return wrong(
            f"That fits the states in another order. Use this one: {listed(names, 30)}.", credit
        )
    i, j = faults[0]
    ends = chain["states"][i], chain["states"][j]
    if all(_is_rounded(given.get((a, b)), wanted.get((to[a], to[b]))) for a, b in faults):
        close = "Close. Give each entry as a fraction, or to three significant figures."
        return wrong(close, credit, ends)
    mine, true = given.get((i, j)), wanted.get((to[i], to[j]))
    arrow, noun = f"from {names[i]} to {names[j]}", "rate" if continuous else "probability"
    is_mean_time = False
    if mine is None:
        fault = f"An arrow is missing: {arrow}."
    elif true is None:
        fault = f"There should be no arrow {arrow}."
    elif continuous and _same([1 / w if w else 0 for w in mine], true):
        is_mean_time = True
        fault = f"The arrow {arrow} carries a mean time, where it needs a rate."
    else:
        fault = f"The arrow {arrow} has the wrong {noun}."
    more = f" {len(faults) - 1} more to check after that." if len(faults) > 1 else ""
    if continuous and not is_mean_time and (slip := _slip(given, expected, to, asked)):
        more += f" {slip.message}"
    return wrong(f"{fault}{more} {matching}".strip(), credit, ends)


def _slip(given: Arrows, expected: Described, to: Sequence[int], asked: Asked) -> Slip | None:
    """The one slip in modelling that gives these very arrows. One arrow has its own message."""
    from ..quantities.numeric_model import NumericModel  # which loads SciPy
    from ..slips.modelling import in_the_diagram, in_the_queue

    n, wanted = len(to), _arrows(expected, loops=False)
    mine, true = np.zeros((n, n)), np.zeros((n, n))
    for (i, j), trials in given.items():
        mine[to[i], to[j]] = trials[0]
    for ends, trials in wanted.items():
        true[ends] = trials[0]
    setting, unit = NumericModel.of_matrix(true, True), asked.time.name if asked.time else None
    in_symbols = any(isinstance(weight, str) for _, _, weight in expected["arrows"])
    models = [
        *in_the_queue(setting, unit),
        *in_the_diagram(setting, expected["states"].__getitem__, unit, in_symbols),
    ]
    return single(
        [
            (slip, 0)
            for slip, other in models
            if other.weights.shape == mine.shape
            and (not slip.is_local or np.count_nonzero(other.weights != true) > 1)
            and all(map(agrees, mine.flat, other.weights.flat))
        ]
    )


def _rows_balance(chain: Described, n: int) -> bool:
    rows = np.zeros((n, n, len(algebra.TRIALS)))
    for ends, trials in _arrows(chain, loops=True).items():
        rows[ends] = trials
    return bool((np.abs(rows.sum(axis=1)) <= 0.01 * np.abs(rows).max(axis=1)).all())

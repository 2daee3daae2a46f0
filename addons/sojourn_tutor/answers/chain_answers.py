"""Checking a whole chain: by state name if the names are the expected ones, else by structure."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any, TypedDict

import numpy as np

from sojourn.errors import ModelError, listed
from sojourn.models.chain import Chain
from sojourn.models.inputs import from_frame
from sojourn.models.queue import Queue
from sojourn.notation.formulas import Formula
from sojourn.notation.plain import with_backslashes
from sojourn.notation.text import as_text
from sojourn_data.files.units import unit_of

from ..slips.catalogue import Slip, slip_to_blame
from .algebra import TRIALS, formula_text, trial_values
from .expected import UNSTATED, Asked, Expected, Rates
from .lists import folded, match_labels
from .numbers import agrees, is_rounded
from .typed_numbers import TypedNumber, read_number
from .verdict import Verdict, right, wrong

Ends = tuple[int, int]
Trials = list[float]  # a weight's value in each trial, or none if there is no such arrow
Arrows = dict[Ends, Trials]
Order = Sequence[int]  # for each of the student's states, the position of the expected one
MAX_STATES = 200
_TOO_FEW = "There are too few states. Is there a situation that yours cannot describe?"
_TOO_MANY = "There are too many states. Are two the same, or is one impossible?"
_BACKWARDS = "Every arrow is backwards. Check which way each one leads."
_TRANSPOSED = "Every arrow is backwards: this is the transpose. Rows are where you come from."


class StoredChain(TypedDict):
    states: list[str]
    arrows: list[tuple[int, int, float | str]]
    continuous: bool | None  # None for bare arrows or a matrix
    is_matrix: bool


def store_chain(model: Any, asked: Asked = UNSTATED) -> StoredChain:
    """Return a chain, a dictionary of arrows or a matrix as plain data. It need not be valid."""
    if isinstance(model, str):
        model = _from_text(model)
    elif isinstance(model, Queue):
        model = model.chain()
    elif isinstance(model, Mapping) and all(isinstance(row, Mapping) for row in model.values()):
        model = {(i, j): weight for i, row in model.items() for j, weight in row.items()}
    if isinstance(model, Chain):
        states, arrows = list(model.states), model.arrows
    elif isinstance(model, Mapping) and all(type(k) is tuple and len(k) == 2 for k in model):
        states, arrows = list(dict.fromkeys(s for pair in model for s in pair)), dict(model)
    elif hasattr(model, "columns") and model.shape[0] == model.shape[1]:
        cells, labels = from_frame(model, None)
        states = list(labels)
        arrows = {(states[i], states[j]): cell for (i, j), cell in np.ndenumerate(cells)}
    elif (cells := np.array(model, dtype=object)).ndim == 2 and len(cells) == len(cells.T):
        states, arrows = list(range(len(cells))), dict(np.ndenumerate(cells))
    else:
        raise ModelError("Give a chain, a square matrix, or arrows such as {(0, 1): 2, (1, 0): 3}.")
    if len(states) > MAX_STATES:
        raise ModelError("That chain has far too many states.")
    return {
        "states": [str(state) for state in states],
        "arrows": [
            (states.index(i), states.index(j), _weight(w, asked)) for (i, j), w in arrows.items()
        ],
        "continuous": model.continuous if isinstance(model, Chain) else None,
        "is_matrix": not isinstance(model, Chain | Mapping),
    }


class ExpectedChain(Expected[StoredChain]):
    noun = "a chain"
    store = staticmethod(store_chain)

    def store_mistake(self, value: object) -> StoredChain:
        mistake, states = store_chain(value), self.stored["states"]
        mistake["continuous"] = self.stored["continuous"]
        if mistake["is_matrix"] and len(mistake["states"]) == len(states):
            mistake["states"] = states
        return mistake

    @staticmethod
    def reading(answer: object, asked: Asked) -> str:
        chain = store_chain(answer, asked)
        for i, j, weight in chain["arrows"]:
            trials = _weight_trials(weight)  # which refuses a formula that cannot be read
            if i != j and not any(0 <= value < math.inf for value in trials):
                raise ModelError(
                    f"The arrow from {chain['states'][i]} to {chain['states'][j]} is {weight}, but "
                    "a rate or a probability must be a number that is not negative."
                )
        if not chain["arrows"]:
            raise ModelError("That chain has no arrows.")
        arrows = ExpectedChain(chain, asked, False).show()
        return f"{arrows} ({asked.unit})" if asked.time else arrows

    def compare(self, answer: object) -> Verdict:
        chain = store_chain(answer, self.asked)
        remarks = [Formula(w).remark for _, _, w in chain["arrows"] if isinstance(w, str)]
        verdict = self._compare(chain).remarking(*remarks)
        return replace(verdict, is_vague=not verdict)  # a slip explains more than one arrow does

    def show(self) -> str:
        states, arrows = self.stored["states"], self.stored["arrows"]
        return "; ".join(f"{states[i]} → {states[j]}: {as_text(w)}" for i, j, w in arrows if w)

    def values(self, rates: Rates) -> list[float]:
        return _entries(self.stored)

    def typed_values(self, answer: object, rates: Rates) -> list[TypedNumber]:
        return list(map(read_number, _entries(store_chain(answer))))

    def _compare(self, chain: StoredChain) -> Verdict:
        continuous = self.stored["continuous"]
        states, names = self.stored["states"], chain["states"]  # ours, and the student's
        if {continuous, chain["continuous"]} == {True, False}:
            kind = "continuous time, with rates" if continuous else "steps, with probabilities"
            return wrong(f"This story runs in {kind}.")
        n = len(states)
        if len(names) < n:
            return wrong(_TOO_FEW)
        if len(names) > n:
            return wrong(_TOO_MANY)
        given, wanted = _arrows(chain, not continuous), _arrows(self.stored, not continuous)
        is_matrix, is_numbered = chain["is_matrix"], names == [str(i) for i in range(n)]

        order, assumption = _order_by_name(names, states), ""
        if order is None and is_matrix:
            order = match_labels(names, states) or range(n)
            assumption = "" if is_numbered else _order_remark(names, states, order)
            names = [states[k] for k in order]
        elif order is None and self.fixed_names:
            return wrong(f"Use the question's names for the states: {listed(states, 30)}.")
        elif order is None:
            order = _order_by_arrows(given, wanted, n)
            assumption = _order_remark(names, states, order)

        faults = _faults(given, wanted, order)
        if not faults and continuous and is_matrix and not _rows_add_to_zero(chain):
            return wrong("The rates are right, but each row of a generator must add up to 0.", 0.5)
        if not faults:
            return right(assumption)
        if not _faults({(j, i): w for (i, j), w in given.items()}, wanted, order):
            return wrong(_TRANSPOSED if is_matrix else _BACKWARDS)
        credit = 1 - 2 * len(faults) / max(len(wanted), 1)  # none, if half the arrows are wrong
        may_be_shuffled = is_matrix and is_numbered and not self.fixed_names
        if may_be_shuffled and not _faults(given, wanted, _order_by_arrows(given, wanted, n)):
            message = f"That fits the states in another order. Use this one: {listed(names, 30)}."
            return wrong(message, credit)
        i, j = next(iter(faults))
        ends = chain["states"][i], chain["states"][j]
        if all(_is_rounded(*weights) for weights in faults.values()):
            message = "Close. Give each entry as a fraction, or to three significant figures."
            return wrong(message, credit, ends)

        fault = _fault_message(f"from {names[i]} to {names[j]}", *faults[i, j], bool(continuous))
        is_mean_time = _is_reciprocal(*faults[i, j])
        more = f"{len(faults) - 1} more to check after that." if len(faults) > 1 else ""
        slip = self._slip(given, wanted, order) if continuous and not is_mean_time else None
        return wrong(fault, credit, ends).remarking(more, slip.message if slip else "", assumption)

    def _slip(self, given: Arrows, wanted: Arrows, order: Order) -> Slip | None:
        """Return the one slip in modelling that gives these arrows, if there is one."""
        from ..quantities.numeric_model import NumericModel  # which loads SciPy
        from ..slips.modelling import slipped_models

        reordered = {(order[i], order[j]): trials for (i, j), trials in given.items()}
        theirs, ours = (_matrices(arrows, len(order))[0] for arrows in (reordered, wanted))
        models = slipped_models(
            NumericModel.of_matrix(ours, True),
            self.stored["states"].__getitem__,
            self.asked.time_name,
            in_symbols=any(isinstance(weight, str) for _, _, weight in self.stored["arrows"]),
        )
        fitting = [
            (slip, 0)
            for slip, model in models
            if model.weights.shape == theirs.shape
            # One wrong arrow has been named already.
            and (not slip.is_local or np.count_nonzero(model.weights != ours) > 1)
            and all(map(agrees, theirs.flat, model.weights.flat))
        ]
        return slip_to_blame(fitting)


def _from_text(text: str) -> Mapping[tuple[str, str], str] | list[list[str]]:
    """Return the arrows or the matrix in a text, in any form that `read_chain` takes."""
    from sojourn_data.chains.layouts import parse_chain  # which is slow to load

    if len(text) > 100_000:
        raise ModelError("That chain has far too many states.")
    names, entries, is_matrix, _, endless = parse_chain(with_backslashes(text), None)
    if endless:
        raise ModelError("This chain is to have a last state, so give each rule an end.")
    if not is_matrix or names != [str(i) for i in range(len(names))]:
        return {(names[i], names[j]): weight for i, j, weight, _ in entries}
    cells = {(i, j): weight for i, j, weight, _ in entries}
    return [[cells.get((i, j), "0") for j in range(len(names))] for i in range(len(names))]


def _weight(weight: object, asked: Asked) -> float | str:
    """Return a weight as a number in the question's unit, or else as the text of a formula."""
    try:
        typed = read_number(weight)
    except ModelError:
        return formula_text(weight)
    if typed.remark and not typed.unit:  # as text, so that the verdict can say how it was read
        return formula_text(weight)
    unit = unit_of(typed.unit)
    if typed.unit and not (unit and unit.is_rate and (asked.time or " " in typed.unit)):
        return formula_text(weight)  # such as 2h or 1/days
    return float(f"{typed.value * asked.factor(typed):.12g}")


def _weight_trials(weight: float | str) -> Trials:
    return trial_values(weight) if isinstance(weight, str) else [weight] * len(TRIALS)


def _arrows(chain: StoredChain, loops: bool) -> Arrows:
    """Return the arrows whose weight is not 0, with or without the `loops`."""
    arrows = {(i, j): _weight_trials(weight) for i, j, weight in chain["arrows"] if loops or i != j}
    return {ends: trials for ends, trials in arrows.items() if any(trials)}


def _matrices(arrows: Arrows, n: int) -> np.ndarray:
    """Return the matrix of weights in each trial."""
    matrices = np.zeros((len(TRIALS), n, n))
    for (i, j), trials in arrows.items():
        matrices[:, i, j] = trials
    return matrices


def _entries(chain: StoredChain) -> list[float]:
    """Return the entries of the chain's matrix, row by row, with NaN for a formula."""
    weights = {(i, j): math.nan if isinstance(w, str) else w for i, j, w in chain["arrows"]}
    n = len(chain["states"])
    return [weights.get((i, j), 0.0) for i in range(n) for j in range(n)]


def _rows_add_to_zero(chain: StoredChain) -> bool:
    matrices = _matrices(_arrows(chain, loops=True), len(chain["states"]))
    return bool((abs(matrices.sum(axis=2)) <= 0.01 * abs(matrices).max(axis=2)).all())


def _agree(theirs: Trials, ours: Trials) -> bool:
    return bool(theirs and ours) and all(map(agrees, theirs, ours))


def _is_rounded(theirs: Trials, ours: Trials) -> bool:
    return bool(theirs and ours) and all(map(is_rounded, map(read_number, theirs), ours))


def _is_reciprocal(theirs: Trials, ours: Trials) -> bool:
    return _agree([1 / w if w else 0 for w in theirs], ours)


def _fault_message(arrow: str, theirs: Trials, ours: Trials, continuous: bool) -> str:
    if not theirs:
        return f"An arrow is missing: {arrow}."
    if not ours:
        return f"There should be no arrow {arrow}."
    if continuous and _is_reciprocal(theirs, ours):
        return f"The arrow {arrow} carries a mean time, where it needs a rate."
    return f"The arrow {arrow} has the wrong {'rate' if continuous else 'probability'}."


def _faults(given: Arrows, wanted: Arrows, order: Order) -> dict[Ends, tuple[Trials, Trials]]:
    """Return the given and the wanted weight of each arrow that differs."""
    position = {k: i for i, k in enumerate(order)}
    wanted = {(position[i], position[j]): trials for (i, j), trials in wanted.items()}
    faults = {}
    for ends in given | wanted:
        theirs, ours = given.get(ends, []), wanted.get(ends, [])
        if not _agree(theirs, ours):
            faults[ends] = theirs, ours
    return faults


def _order_by_name(names: list[str], states: list[str]) -> Order | None:
    if len(set(map(folded, states))) == len(states):  # or else case tells some of them apart
        names, states = list(map(folded, names)), list(map(folded, states))
    return [states.index(name) for name in names] if set(names) == set(states) else None


def _order_by_arrows(given: Arrows, wanted: Arrows, n: int) -> Order:
    """Return the order with the fewest faults. Above 6 states, only a few orders are tried."""
    import networkx as nx

    graphs = [nx.empty_graph(n, nx.DiGraph) for _ in range(2)]
    for graph, arrows in zip(graphs, (given, wanted), strict=True):
        graph.add_edges_from((i, j, {"weight": w}) for (i, j), w in arrows.items())
    tests = (lambda a, b: _agree(a["weight"], b["weight"]), None)
    for edge_match in tests if n > 6 else tests[:1]:
        matcher = nx.isomorphism.DiGraphMatcher(graphs[0], graphs[1], edge_match=edge_match)
        if matcher.is_isomorphic():
            return [matcher.mapping[i] for i in range(n)]
    orders = permutations(range(n)) if n <= 6 else [range(n), range(n)[::-1]]
    return min(orders, key=lambda order: len(_faults(given, wanted, order)))


def _order_remark(names: list[str], states: list[str], order: Order) -> str:
    pairs = (f"{name} for {states[k]}" for name, k in zip(names, order, strict=True))
    return f"We took your {', '.join(pairs)}."

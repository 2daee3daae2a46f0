"""The equations that a model obeys, which a student may use without writing them down."""

from collections.abc import Collection

import numpy as np

from ..quantities.names import ANSWER, Name
from ..quantities.numeric_model import COUNTED_BY, NumericModel
from ..quantities.task import Task
from ..quantities.true_values import TrueValues
from .linear import CONSTANT, Row


def _row(letter: str, coefficients: np.ndarray, constant: float = 0) -> Row:
    terms = {Name(letter, (i,)): float(c) for i, c in enumerate(coefficients) if c}
    return Row(terms | ({CONSTANT: float(constant)} if constant else {}))


def listed_as(name: Name, numeric: NumericModel) -> tuple[Name, float]:
    """Return (listed name, factor). A π with no row in the matrix is a multiple of the last's."""
    last = numeric.size - 1
    if name.letter != "pi" or name.at[0] <= last:
        return name, 1
    is_there = name.at[0] < numeric.state_count and numeric.pi[last] > 0
    return Name("pi", (last,)), numeric.pi[name.at[0]] / numeric.pi[last] if is_there else 0


def _mean_row(numeric: NumericModel, counts: np.ndarray, name: Name) -> Row:
    """Return name = Σ counts × π. The last listed state stands for all those after it."""
    last, pi = numeric.size - 1, numeric.pi
    has_tail = numeric.state_count > numeric.size and pi[last]
    tail = counts[last:] @ pi[last:] / pi[last] if has_tail else counts[last]
    return Row({**_row("pi", np.append(counts[:last], tail)).terms, name: -1})


def normalisation(numeric: NumericModel) -> Row:
    return _mean_row(numeric, np.ones(numeric.state_count), CONSTANT)


def balances(numeric: NumericModel) -> list[Row]:
    """Return the balance equation for each state, or along a line for each gap."""
    if numeric.is_tridiagonal:
        sides = np.tri(numeric.size - 1, numeric.size)
        return [_row("pi", net_inflow(numeric, side)) for side in sides]
    return [_row("pi", row) for row in numeric.balance_matrix()]


def net_inflow(numeric: NumericModel, side: np.ndarray) -> np.ndarray:
    """Return a vector that, times π, is the flow into a side less the flow out of it."""
    return (numeric.arrows * (side[None, :] - side[:, None])).sum(axis=1)


def first_steps(numeric: NumericModel, letter: str) -> dict[int, Row]:
    """Return each state's equation for h or m, with the boundary values first."""
    rows, values = numeric.first_steps(letter), getattr(numeric, letter)
    order = dict.fromkeys([*numeric.boundary(letter), *range(numeric.size)])
    return {i: _row(letter, rows[i, :-1], rows[i, -1]) for i in order if np.isfinite(values[i])}


def boundary_values(task: Task) -> dict[int, Row]:
    """Return the equation of each state whose h or m is known from the start."""
    if task.solved_letter == "pi":
        return {}
    numeric = task.trials[-1].numeric
    steps = first_steps(numeric, task.solved_letter)
    return {i: steps[i] for i in numeric.boundary(task.solved_letter) if i in steps}


def measure_equations(values: TrueValues) -> dict[Name, Row]:
    """Return the definition of each measure that is a weighted sum of π."""
    numeric = values.numeric
    counts = {Name(name): each for name, each in numeric.measures_by_state.items()}
    if values.weights:
        weights = [values.weights.get(i, 0) for i in range(numeric.state_count)]
        counts[ANSWER] = np.array(weights, float)
    return {name: _mean_row(numeric, each, name) for name, each in counts.items()}


def equations_for(names: Collection[Name], values: TrueValues) -> list[Row]:
    """Return the linear laws that bear on these names."""
    numeric, letters, rows = values.numeric, {name.letter for name in names}, list[Row]()
    if numeric.target:
        for letter in letters & {"h", "m"}:
            rows += first_steps(numeric, letter).values()
    if not numeric.has_steady_state:
        return rows
    for time in letters & COUNTED_BY.keys():
        letters |= {COUNTED_BY[time], "lambda_eff"}
    measures = [row for name, row in measure_equations(values).items() if name.letter in letters]
    if "lambda_eff" in letters and (queue := numeric.queue):
        admitted = Name("lambda_eff")
        if not queue.population:  # λ(1 − π of the last state), even if their π is unnormalised
            terms = {CONSTANT: queue.arrival, admitted: -1}
            if queue.last is not None:
                full, share = listed_as(Name("pi", (queue.last,)), numeric)
                terms |= {full: -queue.arrival * share} if share else {}
            measures.insert(0, Row(terms))
        # A student's wrong ρ changes the queue's flows, and not their λ.
        scale = values.scalars["lambda"] / queue.arrival if queue.arrival else 1
        measures = [
            Row({**row.terms, admitted: -1 / scale}) if admitted in row.terms else row
            for row in measures
        ]
    if measures or "pi" in letters:
        rows += [*balances(numeric), normalisation(numeric), *measures]
    return rows

"""The equations that a model obeys, which a student may use without writing them down."""

from collections.abc import Collection

import numpy as np

from ..quantities.names import ANSWER, FORECAST, VISITS, Name
from ..quantities.numeric_model import COUNTED_BY, NumericModel
from ..quantities.task import Task
from ..quantities.true_values import TrueValues
from .linear import CONSTANT, Row

MAX_FORECASTS = 12  # times and starts whose equations are written out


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


def _forecast_equations(names: Collection[Name], values: TrueValues) -> list[Row]:
    """Return how each forecast among the names comes from those at the time before it."""
    forecasts = {(n.ends[0], n.time) for n in names if n.letter == FORECAST and n.ends and n.time}
    states, rows = range(values.numeric.size), []
    for source, time in sorted(forecasts, key=str)[:MAX_FORECASTS]:
        before = max((t for i, t in forecasts if i == source and t < time), default=0)
        now, then = ([Name(FORECAST, (), t, (source, j)) for j in states] for t in (time, before))
        rows.append(Row({**dict.fromkeys(now, 1), CONSTANT: -1}))
        for name, column in zip(now, values.numeric.after(time - before).T, strict=True):
            earlier = {n: float(p) for n, p in zip(then, column, strict=True) if p}
            rows.append(
                Row({**earlier, name: -1} if before else {CONSTANT: values[name], name: -1})
            )
    return rows


def _visit_equations(names: Collection[Name], values: TrueValues) -> list[Row]:
    """Return m and h from the fundamental matrix, if that is among the names."""
    numeric, rows = values.numeric, list[Row]()
    if not numeric.target or all(name.letter != VISITS for name in names):
        return rows
    into_target = numeric.weights[:, list(numeric.target)].sum(axis=1)
    for i in numeric.transient:
        visits = {Name(VISITS, ends=(i, j)): j for j in numeric.transient}
        worth = numeric.h / numeric.h[i] if numeric.if_reached else numeric.earning
        counted = {
            name: worth[j] for name, j in visits.items() if np.isfinite(worth[j]) and worth[j]
        }
        rows.append(Row({**counted, Name("m", (i,)): -1}))
        arrivals = {name: into_target[j] for name, j in visits.items() if into_target[j]}
        rows.append(Row({**arrivals, Name("h", (i,)): -1}))
    return [row for row in rows if any(name in names for name in row.terms if name.at)]


def equations_for(names: Collection[Name], values: TrueValues) -> list[Row]:
    """Return the linear laws that bear on these names."""
    numeric, letters, rows = values.numeric, {name.letter for name in names}, list[Row]()
    if numeric.target and VISITS not in letters:
        for letter in letters & {"h", "m"}:
            rows += first_steps(numeric, letter).values()
    rows += _forecast_equations(names, values) + _visit_equations(names, values)
    if numeric.home is not None and letters >= {"r", "m"}:  # the first step of a return
        step = numeric.one_step("m")[numeric.home] + np.eye(numeric.size + 1)[numeric.home]
        rows.append(Row({**_row("m", step[:-1], step[-1]).terms, Name("r", (numeric.home,)): -1}))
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

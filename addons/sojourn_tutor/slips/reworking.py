"""Solving a question again under each slip that a student could make in it."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sojourn.errors import ModelError

from ..quantities.formulary import Rule
from ..quantities.numeric_model import MEASURES, NumericModel
from ..quantities.task import Task
from ..quantities.true_values import TrueValues
from .catalogue import Slip
from .modelling import arrows_to_try, slip_on_arrow, slipped_models


class Reworked(NamedTuple):
    """What a student who made one slip would find."""

    slip: Slip
    values: TrueValues  # NaN for a value that is no evidence of the slip
    rows: np.ndarray | None = None  # its equation for each state, with the constant term last
    altered: Mapping[str, Rule] = {}  # the formulary's rules that it changes


def reworkings(task: Task, values: TrueValues) -> list[Reworked]:
    """Return the question reworked under each slip, with the rates that `values` has."""
    if task.posed.kind in ("distribution", "transition_matrix"):
        return list(_forecast_slips(task, values))
    by_formula = [
        Reworked(slip, replace(values, changed=values.by_formula(instead)), altered=instead)
        for slip, instead in values.formulary.slips
    ]
    uses_pi = any(name.at for _, law in values.formulary.laws for name in law.names)
    if not task.has_chain or (task.method and not uses_pi):
        return by_formula
    reworker = _Reworker(task, values)
    models = slipped_models(values.numeric, task.state_name, task.unit, bool(task.parameters))
    with np.errstate(all="ignore"):
        found = [reworker.with_model(slip, model) for slip, model in models]
        if task.solved_letter == "pi":
            found += [*reworker.steady_state_slips(), *_measure_slips(values)]
        else:
            found += reworker.first_step_slips()
    if task.formulary:  # a tail is a long way from the chain, so its own slips are the likelier
        found = [r._replace(slip=r.slip._replace(is_broad=True)) for r in found] + by_formula
    if not values.numeric.queue:
        return found
    # A queue's measures go wrong by the formula, and would fit a slip on one arrow only by luck.
    measures = [*MEASURES, *task.formulary.rules]
    unknown = dict.fromkeys(measures, math.nan)
    return [
        r._replace(values=replace(r.values, changed=unknown)) if r.slip.is_local else r
        for r in found
    ]


def _solve(rows: np.ndarray) -> np.ndarray:
    """Return the solution of linear equations, or NaNs if there is no single one."""
    with suppress(np.linalg.LinAlgError):
        if np.isfinite(rows).all() and np.linalg.cond(rows[:, :-1]) < 1e9:
            return np.linalg.solve(rows[:, :-1], -rows[:, -1])
    return np.full(len(rows), np.nan)


class _Reworker:
    """Finds π, h or m from a slip's model or equations, and lists the slips in doing so."""

    def __init__(self, task: Task, values: TrueValues) -> None:
        self.task, self.values, self.model = task, values, values.numeric
        self.letter = task.solved_letter  # "pi", "h" or "m"
        # The worked solution's own names, such as the answer, do not carry over.
        self.rates = {name: values.given[name] for name in task.rate_names}

    def _with_solution(
        self, slip: Slip, solution: np.ndarray | None, rows: np.ndarray | None = None
    ) -> Reworked:
        true = self.values.vector(self.letter)
        if solution is None or len(solution) != len(true):
            solution = true * np.nan
        values = replace(self.values, given=self.rates, solved={self.letter: solution})
        return Reworked(slip, values, rows)

    def _with_equations(self, slip: Slip, rows: np.ndarray) -> Reworked:
        """Solve a slip's equations, with the true normalising or boundary conditions."""
        true = self.values.vector(self.letter)
        if self.letter == "pi":
            rows = np.column_stack([rows, np.zeros(len(rows))])
            normalising = np.append(np.ones(len(rows)), -1)
            pi = _solve(np.vstack([rows[:-1], normalising]))
            reaches_all = (pi[true[: len(pi)] > 0] > 1e-12).all()
            return self._with_solution(slip, pi if reaches_all else None, rows)
        fixed = self.model.boundary(self.letter)
        rows[fixed] = self.model.first_steps(self.letter)[fixed]
        return self._with_solution(slip, np.where(np.isfinite(true), _solve(rows), true), rows)

    def with_model(self, slip: Slip, other: NumericModel) -> Reworked:
        n, values = self.model.size, replace(self.values, numeric=other, given=self.rates)
        if self.letter != "pi" and other.size != n:
            return self._with_solution(slip, None)
        if self.letter != "pi":
            return self._with_equations(slip, other.one_step(self.letter))
        try:  # if states are cut off, lines about them would hold only as 0 = 0
            reaches_all = other.pi[: other.size].all() or not self.model.pi.all()
        except ModelError:
            reaches_all = False
        if not reaches_all:
            values = replace(values, solved={"pi": np.full(other.state_count, np.nan)})
        rows = np.column_stack([other.balance_matrix(), np.zeros(n)]) if other.size == n else None
        return Reworked(slip, values, rows)

    def steady_state_slips(self) -> Iterator[Reworked]:
        model, n, name = self.model, self.model.size, self.task.state_name
        flows, pi, queue = model.balance_matrix(), model.pi, model.queue
        yield self._with_equations(Slip("rows for columns"), flows.T)
        # A tail uses μ itself, which no slip in the cuts would change.
        if queue and queue.servers == 1 and not self.task.formulary:
            queue = queue._replace(arrival=queue.service, service=queue.arrival or math.nan)
        line = (model.birth_death[1], model.birth_death[0]) if model.birth_death else None
        backwards = replace(model.with_weights(model.arrows.T), birth_death=line, queue=queue)
        yield self.with_model(Slip("state entered"), backwards)
        for i, j in arrows_to_try(model):
            rows, weight = flows.copy(), model.weights[i, j]
            if i == j:  # π = πP without the loop's term, which has no solution
                rows[i, i] -= weight
                slip = slip_on_arrow("arrow left out", i, j, name)
                yield self._with_solution(slip, None, np.column_stack([rows, np.zeros(n)]))
            else:
                rows[np.ix_([i, j], [i, j])] += weight * np.array([[1, -1], [-1, 1]])
                yield self._with_equations(slip_on_arrow("state entered", i, j, name), rows)
        for i in np.flatnonzero((pi[:n] > 0) & (pi[:n] < 1)).tolist():
            yield self._with_solution(Slip("no normalising", is_local=i > 0), pi / pi[i])
            if not model.is_endless:
                slip = Slip("state too few", f"Is state {name(i)} in your sum?", is_local=True)
                yield self._with_solution(slip, pi / (1 - pi[i]))
        if model.continuous and model.state_count == n:
            visits = pi * model.arrows.sum(axis=1)
            yield self._with_solution(Slip("jump chain", is_broad=True), visits / visits.sum())

    def first_step_slips(self) -> Iterator[Reworked]:
        model, n, letter = self.model, self.model.size, self.letter
        true, totals = model.first_steps(letter), model.weights.sum(axis=1)
        inside = [i for i in range(n) if i not in model.boundary(letter)]

        def with_constant(kind: str, constant: np.ndarray) -> Iterator[Reworked]:
            """Yield the constant term changed in every equation, and then in each one alone."""
            alone = [[i] for i in inside] if len(inside) > 1 else []
            for states in [inside, *alone]:
                rows = true.copy()
                rows[states, -1] = constant[states]
                yield self._with_equations(Slip(kind, is_local=states != inside), rows)

        def with_jumps(kind: str, P: np.ndarray, constant: np.ndarray = true[:, -1]) -> Reworked:
            return self._with_equations(Slip(kind), np.column_stack([P - np.eye(n), constant]))

        if letter == "h":
            yield from with_constant("needless 1 +", np.ones(n))
        else:
            yield from with_constant(
                "no 1 +" if model.rewards is None else "reward left out", np.zeros(n)
            )
        if letter == "m" and model.rewards is not None:
            stay = 1 / totals if model.continuous else np.ones(n)
            yield from with_constant("steps for reward", stay)
            if model.continuous:
                yield from with_constant("reward for each visit", model.earning)
            elif not any(where[1:] for where in model.rewards):
                yield from with_constant("reward on arrival", model.weights @ model.earning)
        if letter == "m" and model.if_reached:
            yield self._with_equations(
                Slip("not conditioned"), replace(model, if_reached=False).one_step("m")
            )
            yield self._with_solution(Slip("not divided"), model.m * model.h)
        yield with_jumps("rows for columns", model.weights.T / totals[:, None])
        if model.continuous:
            yield self.with_model(Slip("rows for columns"), replace(model, weights=model.weights.T))
            yield with_jumps("rate for probability", model.weights)
        if model.continuous and letter == "m" and model.rewards is None:
            yield with_jumps("rate for probability", model.weights, np.ones(n))
            yield from with_constant("stay of 1", np.ones(n))
            yield from with_constant("rate for mean", totals)
        for i, j in arrows_to_try(model):
            if i in inside:
                rows = true.copy()
                rows[i, j] = -1 if i == j else 0
                yield self._with_equations(
                    slip_on_arrow("arrow left out", i, j, self.task.state_name), rows
                )
        rows, fixed = true.copy(), model.boundary(letter)
        rows[fixed, -1] = 1 - rows[fixed, -1]
        solution = np.full(n, np.nan)  # any other state's would be only 1 − h or 1 + m
        solution[fixed] = rows[fixed, -1]
        yield self._with_solution(Slip("boundary"), solution, rows)


def _measure_slips(values: TrueValues) -> Iterator[Reworked]:
    queue = values.numeric.queue
    if not queue or not queue.arrival:
        return
    L, Lq, W, Wq, admitted = (values.scalars[name] for name in ("L", "Lq", "W", "Wq", "lambda_eff"))
    lam, mu, k = queue[:3]

    def slipped(kind: str, changed: Mapping[str, float]) -> Reworked:
        return Reworked(Slip(kind), replace(values, changed=changed))

    if queue.last is not None:
        kind, offered = "lambda for lambda_eff", {"lambda_eff": lam, "utilization": lam / mu / k}
        yield slipped(kind, offered | {"W": L / lam, "Wq": Lq / lam})
        yield slipped(kind, offered | {"Lq": L - lam / mu, "W": L / lam, "Wq": L / lam - 1 / mu})
        yield slipped(kind, offered | {"L": Lq + lam / mu, "W": Lq / lam + 1 / mu, "Wq": Lq / lam})
        yield slipped(kind, {"Lq": L - lam / mu, "Wq": (L - lam / mu) / admitted})
    yield slipped("L for Lq", {"Lq": L, "Wq": W})
    yield slipped("L for Lq", {"L": Lq, "W": Wq})
    yield slipped("L for Lq", {"W": Wq, "Wq": W})
    yield slipped("no wait", {"W": 1 / mu})
    if k < math.inf:
        yield slipped("always busy", {"Lq": L - k})
        yield slipped("always busy", {"L": Lq + k})


def _forecast_slips(task: Task, values: TrueValues) -> Iterator[Reworked]:
    """Yield the slips in finding Pⁿ or P(t). Each has its own matrix as `solved["P"]`."""
    posed, model = task.posed, values.numeric
    if posed.time is None or not posed.time.is_number:
        return
    if model.continuous:
        matrices = _slipped_exponentials(task, model, float(posed.time))
    else:
        matrices = _slipped_powers(model.weights, int(posed.time))
    for slip, matrix in matrices:
        yield Reworked(slip, replace(values, solved={"P": matrix}))


def _slipped_powers(P: np.ndarray, steps: int) -> Iterator[tuple[Slip, np.ndarray]]:
    yield Slip("P**2"), P**steps
    yield Slip("rows for columns"), np.linalg.matrix_power(P.T, steps)
    for count in (steps - 1, steps + 1):
        if count > 0:
            yield Slip("step count"), np.linalg.matrix_power(P, count)


def _slipped_exponentials(
    task: Task, model: NumericModel, time: float
) -> Iterator[tuple[Slip, np.ndarray]]:
    yield Slip("rows for columns"), model.after(time).T
    for slip, other in slipped_models(model, task.state_name, task.unit, bool(task.parameters)):
        if other.state_count == other.size == model.size and other.arrows.any():
            matrix = other.after(time)
            # If the start is forgotten, this is a steady state, which many other slips give too.
            if np.ptp(matrix, axis=0).max() > 1e-3:
                yield slip, matrix

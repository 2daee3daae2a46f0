"""A question worked again under each slip that it leaves room for."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from sojourn.errors import ModelError

from ..quantities.formulary import Rule
from ..quantities.numeric_model import MEASURES, NumericModel
from ..quantities.sample_rates import number
from ..quantities.task import Task
from ..quantities.true_values import TrueValues
from .catalogue import Slip
from .modelling import arrows_of, in_the_diagram, in_the_queue, on_arrow


class Reworked(NamedTuple):
    slip: Slip
    facts: TrueValues
    rows: np.ndarray | None = None  # its equation for each state, with the constant term last
    altered: Mapping[str, Rule] = {}  # the formulas that it changes


def reworkings(task: Task, facts: TrueValues) -> list[Reworked]:
    """With the rates of one trial."""
    if task.posed.kind in ("distribution", "transition_matrix"):
        return list(_forecasts(task, facts))
    by_formula = [
        Reworked(slip, replace(facts, changed=facts.by_formula(instead)), altered=instead)
        for slip, instead in (facts.formulary.slips if facts.formulary else ())
    ]
    if not task.has_chain:
        return by_formula
    setting, worker = facts.setting, _Worker(task, facts)
    models = chain(
        in_the_queue(setting, task.unit),
        in_the_diagram(setting, task.state, task.unit, bool(task.parameters)),
    )
    with np.errstate(all="ignore"):
        found = [worker.in_model(slip, other) for slip, other in models]
        found += worker.steady_state() if task.letter == "pi" else worker.passage()
        found += _measures(facts) if task.letter == "pi" else ()
    if task.formulary:  # a tail is a long way from the chain, so its own slips are the likelier
        found = [r._replace(slip=r.slip._replace(is_broad=True)) for r in found] + by_formula
    if not setting.office:
        return found
    # A queue's measures go wrong by the formula, and would fit a slip on one arrow only by luck.
    unknown = dict.fromkeys(
        [*MEASURES, *(task.formulary.rules if task.formulary else ())], math.nan
    )
    return [
        r._replace(facts=replace(r.facts, changed=unknown)) if r.slip.is_local else r for r in found
    ]


def _solution(rows: np.ndarray) -> np.ndarray:
    with suppress(np.linalg.LinAlgError):
        if np.isfinite(rows).all() and np.linalg.cond(rows[:, :-1]) < 1e9:
            return np.linalg.solve(rows[:, :-1], -rows[:, -1])
    return np.full(len(rows), np.nan)


class _Worker:
    """Slips in the method, which change the equations or what is done with them."""

    def __init__(self, task: Task, facts: TrueValues) -> None:
        self.task, self.facts, self.setting, self.letter = task, facts, facts.setting, task.letter
        # The worked solution's own names, such as the answer, do not carry over.
        self.rates = {name: facts.given[name] for name in task.rates}

    def _with(self, slip: Slip, values: np.ndarray, rows: np.ndarray | None = None) -> Reworked:
        if len(values) != len(self.facts.vector(self.letter)):
            values = self.facts.vector(self.letter) * np.nan
        facts = replace(self.facts, given=self.rates, solved={self.letter: values})
        return Reworked(slip, facts, rows)

    def _by_rows(self, slip: Slip, rows: np.ndarray) -> Reworked:
        true = self.facts.vector(self.letter)
        if self.letter == "pi":
            rows = np.column_stack([rows, np.zeros(len(rows))])
            pi = _solution(np.vstack([rows[:-1], np.append(np.ones(len(rows)), -1)]))
            is_whole = (pi[true[: len(pi)] > 0] > 1e-12).all()
            return self._with(slip, pi if is_whole else pi * np.nan, rows)
        fixed = self.setting.boundary(self.letter)
        rows[fixed] = self.setting.first_steps(self.letter)[fixed]
        return self._with(slip, np.where(np.isinf(true), np.inf, _solution(rows)), rows)

    def in_model(self, slip: Slip, other: NumericModel) -> Reworked:
        n, facts = self.setting.size, replace(self.facts, setting=other, given=self.rates)
        if self.letter != "pi" and other.size != n:
            return self._with(slip, np.zeros(0))
        if self.letter != "pi":
            return self._by_rows(slip, other.one_step(self.letter))
        try:  # if states are cut off, lines about them would hold only as 0 = 0
            is_whole = other.pi[: other.size].all() or not self.setting.pi.all()
        except ModelError:
            is_whole = False
        facts = facts if is_whole else replace(facts, solved={"pi": np.full(other.count, np.nan)})
        rows = np.column_stack([other.flows(), np.zeros(n)]) if other.size == n else None
        return Reworked(slip, facts, rows)

    def steady_state(self) -> Iterator[Reworked]:
        setting, n = self.setting, self.setting.size
        flows, pi, office = setting.flows(), setting.pi, setting.office
        yield self._by_rows(Slip("rows for columns"), flows.T)
        # A tail uses μ itself, which no slip in the cuts would change.
        if office and office.servers == 1 and not self.task.formulary:
            office = office._replace(arrival=office.service, service=office.arrival or math.nan)
        line = setting.line and (setting.line[1], setting.line[0])
        backwards = replace(setting.with_weights(setting.arrows.T), line=line, office=office)
        yield self.in_model(Slip("state entered"), backwards)
        for i, j in arrows_of(setting):
            rows, weight = flows.copy(), setting.weights[i, j]
            if i == j:  # π = πP without the loop's term, which has no solution
                rows[i, i] -= weight
                loop = self._by_rows(on_arrow("arrow left out", i, j, self.task.state), rows)
                yield self._with(loop.slip, pi * np.nan, loop.rows)
            else:
                rows[np.ix_([i, j], [i, j])] += weight * np.array([[1, -1], [-1, 1]])
                yield self._by_rows(on_arrow("state entered", i, j, self.task.state), rows)
        for i in np.flatnonzero((pi[:n] > 0) & (pi[:n] < 1)).tolist():
            yield self._with(Slip("no normalising", is_local=i > 0), pi / pi[i])
            if not setting.is_endless:
                detail = f"Is state {self.task.state(i)} in your sum?"
                yield self._with(Slip("state too few", detail, is_local=True), pi / (1 - pi[i]))
        if setting.continuous and setting.count == n:
            visits = pi * setting.arrows.sum(axis=1)
            yield self._with(Slip("jump chain", is_broad=True), visits / visits.sum())

    def passage(self) -> Iterator[Reworked]:
        setting, n, letter = self.setting, self.setting.size, self.letter
        true, totals = setting.first_steps(letter), setting.weights.sum(axis=1)
        inside = [i for i in range(n) if i not in setting.boundary(letter)]

        def staying(slip: Slip, stay: np.ndarray) -> Iterator[Reworked]:
            for states in [inside, *([i] for i in inside if inside[1:])]:
                rows = true.copy()
                rows[states, -1] = stay[states]
                yield self._by_rows(slip._replace(is_local=states != inside), rows)

        def onwards(kind: str, weights: np.ndarray, stay: np.ndarray = true[:, -1]) -> Reworked:
            return self._by_rows(Slip(kind), np.column_stack([weights - np.eye(n), stay]))

        if letter == "h":
            yield from staying(Slip("needless 1 +"), np.ones(n))
        else:
            yield from staying(Slip("no 1 +"), np.zeros(n))
        yield onwards("rows for columns", setting.weights.T / totals[:, None])
        if setting.continuous:
            yield self.in_model(
                Slip("rows for columns"), replace(setting, weights=setting.weights.T)
            )
            yield onwards("rate for probability", setting.weights)
        if setting.continuous and letter == "m":
            yield onwards("rate for probability", setting.weights, np.ones(n))
            yield from staying(Slip("stay of 1"), np.ones(n))
            yield from staying(Slip("rate for mean"), totals)
        for i, j in arrows_of(setting):
            if i in inside:
                rows = true.copy()
                rows[i, j] = -(i == j)
                yield self._by_rows(on_arrow("arrow left out", i, j, self.task.state), rows)
        rows, fixed = true.copy(), setting.boundary(letter)
        rows[fixed, -1] = 1 - rows[fixed, -1]
        values = np.full(n, np.nan)  # any other state's would be only 1 − h or 1 + m
        values[fixed] = rows[fixed, -1]
        yield self._with(Slip("boundary"), values, rows)


def _measures(facts: TrueValues) -> Iterator[Reworked]:
    office = facts.setting.office
    if not office or not office.arrival:
        return
    L, Lq, W, Wq, admitted = (facts.scalars[name] for name in ("L", "Lq", "W", "Wq", "lambda_eff"))
    lam, mu, k = office[:3]

    def slipped(kind: str, changed: Mapping[str, float]) -> Reworked:
        return Reworked(Slip(kind), replace(facts, changed=changed))

    if office.last is not None:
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


def _forecasts(task: Task, facts: TrueValues) -> Iterator[Reworked]:
    """Each holds the matrix for the whole time as `solved["P"]`."""
    posed, P = task.posed, facts.setting.weights
    if facts.setting.continuous or posed.time is None or not posed.time.is_Integer:
        return
    steps, power = int(posed.time), np.linalg.matrix_power
    matrices = [("P**2", P**steps), ("rows for columns", power(P.T, steps))]
    matrices += [("step count", power(P, steps + d)) for d in (-1, 1) if steps + d > 0]
    start = np.array([number(share, facts.given) for share in posed.weights.values()])
    for kind, matrix in matrices:
        shares = zip(posed.tags, start @ matrix if len(start) else (), strict=False)
        changed = {f"q_{tag}({steps})": share for tag, share in shares}
        yield Reworked(Slip(kind), replace(facts, changed=changed, solved={"P": matrix}))

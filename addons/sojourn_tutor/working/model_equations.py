"""The equations that a model obeys, which a student may use without writing them down."""

from collections.abc import Collection, Mapping

import numpy as np

from ..quantities.numeric_model import COUNTED_BY, NumericModel
from ..quantities.terms import ANSWER, Name
from .linear import ONE, Row


def row_of(letter: str, coefficients: np.ndarray, constant: float = 0) -> Row:
    terms = {Name(letter, (i,)): float(c) for i, c in enumerate(coefficients) if c}
    return Row(terms | ({ONE: float(constant)} if constant else {}))


def listed_as(name: Name, setting: NumericModel) -> tuple[Name, float]:
    """A state far down a long line is a fixed multiple of the last that is listed."""
    last = setting.size - 1
    if name.letter != "pi" or name.at[0] <= last:
        return name, 1
    is_there = name.at[0] < setting.count and setting.pi[last] > 0
    return Name("pi", (last,)), setting.pi[name.at[0]] / setting.pi[last] if is_there else 0


def _mean(setting: NumericModel, counts: np.ndarray, name: Name) -> Row:
    last, pi = setting.size - 1, setting.pi
    tail = (
        counts[last:] @ pi[last:] / pi[last]
        if setting.count > last + 1 and pi[last]
        else counts[last]
    )
    return Row({**row_of("pi", np.append(counts[:last], tail)).terms, name: -1})


def normalisation(setting: NumericModel) -> Row:
    return _mean(setting, np.ones(setting.count), ONE)


def balances(setting: NumericModel) -> list[Row]:
    """For each state, or along a line for each gap."""
    if setting.is_a_line:
        return [
            row_of("pi", across(setting, side)) for side in np.tri(setting.size - 1, setting.size)
        ]
    return [row_of("pi", row) for row in setting.flows()]


def across(setting: NumericModel, side: np.ndarray) -> np.ndarray:
    """Times π, the flow into a side less the flow out of it."""
    return (setting.arrows * (side[None, :] - side[:, None])).sum(axis=1)


def first_steps(setting: NumericModel, letter: str) -> dict[int, Row]:
    """By state, with the boundary values first."""
    rows, values = setting.first_steps(letter), getattr(setting, letter)
    order = dict.fromkeys([*setting.boundary(letter), *range(setting.size)])
    return {i: row_of(letter, rows[i, :-1], rows[i, -1]) for i in order if np.isfinite(values[i])}


def means(setting: NumericModel, weights: Mapping[int, float]) -> dict[Name, Row]:
    """Each measure that is a weighted sum of π."""
    counts = {Name(name): each for name, each in setting.counts.items()}
    if weights:
        counts[ANSWER] = np.array([weights.get(i, 0) for i in range(setting.count)], dtype=float)
    return {name: _mean(setting, each, name) for name, each in counts.items()}


def about(
    names: Collection[Name], setting: NumericModel, weights: Mapping[int, float]
) -> list[Row]:
    """The linear laws that bear on these names."""
    letters, rows = {name.letter for name in names}, list[Row]()
    for letter in letters & {"h", "m"} if setting.target else ():
        rows += first_steps(setting, letter).values()
    if not np.isfinite(setting.pi).all():
        return rows
    for time in letters & COUNTED_BY.keys():
        letters |= {COUNTED_BY[time], "lambda_eff"}
    measures = [row for name, row in means(setting, weights).items() if name.letter in letters]
    office = setting.office
    if "lambda_eff" in letters and office and not office.population:
        terms = {ONE: office.arrival, Name("lambda_eff"): -1}
        if office.last is not None:  # λ(1 − π of the last state), even if their π is unnormalised
            full, share = listed_as(Name("pi", (office.last,)), setting)
            terms |= {full: -office.arrival * share} if share else {}
        measures.insert(0, Row(terms))
    if measures or "pi" in letters:
        rows += [*balances(setting), normalisation(setting), *measures]
    return rows

"""The weight on each arrow (a rate or a probability), numbers for its names, and lumping."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..errors import ModelError, listed
from ..notation.formulas import read
from ..notation.text import in_full
from ..notation.values import (
    Weight,
    canonical_name,
    display_name,
    fraction,
    is_formula,
    symbols_of,
    to_sympy,
    unify_symbols,
)
from ..solve.matrices import ExactArrows, Matrix, assemble, count_nonzero, with_diagonal
from .states import OfState, State, States

if TYPE_CHECKING:
    from sympy import Expr, Symbol

Arrows = dict[tuple[int, int], Weight]  # by the positions of the two ends


class Weights:
    """A chain's weights, as given, as floats, or as a pattern of arrows.

    `entries` is a dictionary, so that fractions and formulas stay exact, or a matrix if the
    weights were floats to begin with. `symbols` holds the named rates, if there are any.
    """

    def __init__(self, states: States, entries: Arrows | Matrix) -> None:
        if not states:
            raise ModelError("The chain has no states. Give at least one arrow, or states=[...].")
        self.states, self.entries = states, entries
        self.symbols = symbols_of(entries.values() if isinstance(entries, dict) else ())
        if isinstance(entries, dict) and self.symbols:
            self.entries = {ends: unify_symbols(w, self.symbols) for ends, w in entries.items()}

    @cached_property
    def given(self) -> Arrows:
        """The weight of each arrow by (from, to), row by row, whatever form `entries` has."""
        if isinstance(self.entries, dict):
            return dict(sorted(self.entries.items()))
        sources, targets = self.entries.nonzero()
        values = self.entries[sources, targets].tolist() if len(sources) else []
        return dict(zip(zip(sources.tolist(), targets.tolist(), strict=True), values, strict=True))

    @cached_property
    def floats(self) -> Matrix:
        """The matrix of weights, for work that cannot be done in symbols."""
        if self.symbols:
            names = ", ".join(f"{display_name(name)}=..." for name in self.symbols)
            raise ModelError(f"This needs numbers for the named rates. Use chain.at({names}).")
        return self._to_matrix(self.entries) if isinstance(self.entries, dict) else self.entries

    @cached_property
    def numeric(self) -> Matrix:
        """The weights as floats; or, if some are formulas, 1 for each arrow."""
        return self._to_matrix(dict.fromkeys(self.given, 1)) if self.symbols else self.floats

    @property
    def count(self) -> int:
        """The number of arrows."""
        return count_nonzero(self.numeric)

    def _to_matrix(self, arrows: Arrows) -> Matrix:
        sources, targets = np.array(list(arrows), dtype=int).reshape(-1, 2).T
        return assemble(len(self.states), sources, targets, [float(w) for w in arrows.values()])

    def unrounded(self, most: int) -> Arrows:
        """Return the weights as fractions or formulas; as floats if there are more than `most`."""
        number: Callable[[Weight], Weight] = fraction if len(self.given) <= most else float
        return {ends: to_sympy(w) if self.symbols else number(w) for ends, w in self.given.items()}

    def loops(self) -> list[int]:
        """Return the positions of the states that have an arrow to themselves."""
        if isinstance(self.entries, dict):
            return [i for i, j in self.entries if i == j]
        return [int(i) for i in np.flatnonzero(self.entries.diagonal())]

    def without_loops(self) -> Weights:
        if isinstance(self.entries, dict):
            return Weights(self.states, {(i, j): w for (i, j), w in self.entries.items() if i != j})
        return Weights(self.states, with_diagonal(self.entries, 0))

    def jumps(self) -> Weights:
        """Return each arrow's share of the moves out of its state. With none, a state stays put."""
        moves = self.without_loops().unrounded(most=10_000)
        totals = row_totals(moves, len(self.states))
        stays: Arrows = {(i, i): 1 for i, total in enumerate(totals) if total == 0}
        return Weights(self.states, {(i, j): w / totals[i] for (i, j), w in moves.items()} | stays)

    def rescaled(self, rows: np.ndarray) -> Weights:
        """Return the weights with each row of the mask `rows` divided exactly by its total."""
        exact = {(i, j): fraction(w) for (i, j), w in self.given.items() if rows[i]}
        totals = row_totals(exact, len(self.states))
        shares = {(i, j): weight / totals[i] for (i, j), weight in exact.items()}
        return Weights(self.states, self.given | shares)


def row_totals(arrows: Mapping[tuple[int, int], Weight], n: int) -> list[Weight]:
    """Return the total weight out of each of n states."""
    totals: list[Weight] = [0] * n
    for (i, _), weight in arrows.items():
        totals[i] += weight
    return totals


def substitution(symbols: Mapping[str, Symbol], values: Mapping[str, object]) -> dict[Symbol, Expr]:
    """Return keyword arguments such as lam=2 as a substitution for the symbols that they name."""
    for name in values:
        if canonical_name(name) not in symbols:
            known = listed(map(display_name, symbols)) or "none"
            raise ModelError(f"No rate is named {name!r}. This chain's named rates are: {known}.")
    return {symbols[canonical_name(name)]: to_sympy(read(v, name)) for name, v in values.items()}


def same_formulas(ours: ExactArrows, theirs: ExactArrows) -> bool:
    """Return whether the arrows and their weights are equal, however the names were typed."""
    symbols = symbols_of([*ours.values(), *theirs.values()])
    differences = (unify_symbols(ours[ends] - theirs[ends], symbols) for ends in ours)
    return ours.keys() == theirs.keys() and all(to_sympy(d).cancel() == 0 for d in differences)


def lumped(
    weights: Weights, key: OfState[State], continuous: bool
) -> tuple[dict[tuple[State, State], Weight], list[State]]:
    """Return the arrows and states left by merging the states that share `key(state)`.

    The result is Markov only if merged states agree on their total weight into each group.
    """
    if not callable(key):
        raise ModelError("lump needs a function that gives each state's group, such as sum.")
    states = weights.states.names
    groups = [key(state) for state in states]
    for group in groups:
        States.checked([group])  # refuses a list as a name
    totals: list[dict[State, Weight]] = [{} for _ in states]  # from each state into each group
    for (i, j), weight in weights.unrounded(most=99_999).items():
        if groups[i] != groups[j] or not continuous:
            totals[i][groups[j]] = totals[i].get(groups[j], 0) + weight

    first: dict[State, int] = {}  # the position of each group's first state
    for i, group in enumerate(groups):
        k = first.setdefault(group, i)
        for goal in totals[k] | totals[i]:
            one, other = totals[k].get(goal, 0), totals[i].get(goal, 0)
            if not _are_equal(one, other):
                how = "at rate" if continuous else "with probability"
                raise ModelError(
                    f"The merged chain would not be Markov. {states[k]!r} and {states[i]!r} both "
                    f"become {group!r}, but the first goes to {goal!r} {how} {in_full(one)} and "
                    f"the second {how} {in_full(other)}. Keep those two states apart."
                )
    merged = {(group, goal): w for group, i in first.items() for goal, w in totals[i].items()}
    return merged, list(first)


def _are_equal(one: Weight, other: Weight) -> bool:
    if is_formula(one) or is_formula(other):
        return bool(to_sympy(one - other).cancel() == 0)
    return math.isclose(one, other, rel_tol=1e-12)

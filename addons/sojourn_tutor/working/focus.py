"""Which cut or state of the diagram a line is about."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..quantities.names import Name
from ..truth.claims import Claim, Meanings
from ..truth.linear import CONSTANT, Row
from ..truth.model_equations import net_inflow

_MATCH_SLACKS = 3  # a row is an equation of the model if it is this many of its roundings from it


class Focus(NamedTuple):
    """The part of the diagram that a line is about."""

    kind: str = ""  # "cut" or first "step" for their equation, "sum" for Σπ = 1, or just "state"
    states: tuple[int, ...] = ()
    is_exact: bool = False  # whether the line is that very equation

    def is_same(self, other: "Focus") -> bool:
        return (self.kind, self.states) == (other.kind, other.states)


def fit_multiples(rows: np.ndarray, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each row how far the vector is from a multiple of it, and which multiple."""
    factor = rows @ vector / (rows**2).sum(axis=-1)
    fitted = factor[..., None] * rows
    gaps = abs(fitted - vector) / np.maximum(abs(vector), 1e-6 * abs(vector).max())
    return np.nan_to_num(gaps.max(axis=-1), nan=np.inf), factor


class FocusFinder:
    """Finds a claim's focus. It uses the last trial, whose rates coincide least."""

    def __init__(self, meanings: Meanings) -> None:
        self.meanings, self.values = meanings, meanings.task.trials[-1]
        self.numeric = self.values.numeric

    def coefficients(self, row: Row | None) -> tuple[str, np.ndarray] | None:
        """Return a row's one letter, and its coefficient for each state and then the constant."""
        letters = {name.letter for name in row.unknowns} if row else set()
        if not row or len(letters) != 1 or (letter := letters.pop()) not in ("pi", "h", "m"):
            return None
        names = [*(Name(letter, (i,)) for i in range(self.numeric.size)), CONSTANT]
        return letter, np.array([row.terms.get(name, 0) for name in names])

    def with_boundary(self, rows: np.ndarray, letter: str) -> np.ndarray:
        """Return the rows with the boundary values put in, as a student may have done."""
        if letter == "pi":
            return rows
        fixed, rows = self.numeric.boundary(letter), rows.copy()
        values = np.nan_to_num(self.values.vector(letter)[fixed], posinf=0)
        rows[..., -1] += rows[..., fixed] @ values
        rows[..., fixed] = 0
        return rows

    def focus_of(self, claim: Claim) -> Focus:
        row, sides = self.meanings.as_row(claim, self.values), (claim.left, claim.right)
        alone = next((side.name.at[:1] for side in sides if side.name.at), ())
        state = Focus("state", alone) if alone and alone[0] < self.numeric.size else Focus()
        if not row or not (found := self.coefficients(row)):
            return state
        letter, vector = found
        is_value = self.meanings.is_value(claim)
        if letter != "pi":
            step = self._nearest_step(row, letter, vector, state.states)
            return step if step and (step.is_exact or not is_value) else state
        if is_value:
            return state
        if vector[-1]:
            is_sum = np.ptp(vector[:-1][vector[:-1] != 0]) < 1e-9 and len(row.unknowns) > 1
            return Focus("sum", (), len(row.unknowns) == self.numeric.size) if is_sum else state
        return self._nearest_cut(row, vector) or state

    def _nearest_step(
        self, row: Row, letter: str, vector: np.ndarray, alone: tuple[int, ...]
    ) -> Focus | None:
        """Return the first step that has this equation, or else that of its leading state."""
        vector = self.with_boundary(vector, letter)
        if not vector[:-1].any():
            return None
        steps = self.with_boundary(self.numeric.first_steps(letter), letter)
        gaps = fit_multiples(steps, vector)[0]
        if gaps.min() <= _MATCH_SLACKS * row.slack:
            return Focus("step", (int(gaps.argmin()),), is_exact=True)
        return Focus("step", alone or (int(abs(vector[:-1]).argmax()),))

    @cached_property
    def _cut_equations(self) -> np.ndarray:
        return np.array([[*net_inflow(self.numeric, side), 0] for side in self.numeric.cut_sides])

    def _nearest_cut(self, row: Row, vector: np.ndarray) -> Focus | None:
        """Return the cut that has this equation, or else the one whose equation is most like it."""
        sides, cuts = self.numeric.cut_sides, self._cut_equations
        if not len(cuts):
            return None
        gaps = fit_multiples(cuts, vector)[0]
        is_exact = bool(gaps.min() <= _MATCH_SLACKS * row.slack)
        unshared = ((cuts != 0) != (vector != 0)).sum(axis=1)
        cosines = abs(cuts @ vector) / np.linalg.norm(cuts, axis=1) / np.linalg.norm(vector)
        # Prefer the same states, then the same direction, then the smaller side.
        distances = unshared - np.nan_to_num(cosines) + 0.01 * sides.sum(axis=1)
        best = (gaps if is_exact else distances).argmin()
        states = tuple(np.flatnonzero(sides[best]).tolist())
        return Focus("cut", states, is_exact) if is_exact or unshared[best] < 2 else None

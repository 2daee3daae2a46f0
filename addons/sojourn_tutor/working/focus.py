"""Which cut or state of the diagram a line is about."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..quantities.terms import Name
from .claims import Claim, Meanings
from .linear import ONE, Row
from .model_equations import across


class Focus(NamedTuple):
    """The part of the diagram that a line is about."""

    kind: str = ""  # "cut" or "step" for the equation of these states, "state", or "sum"
    states: tuple[int, ...] = ()
    is_exact: bool = False  # whether the line is that very equation


def likeness(rows: np.ndarray, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row: how far the vector is from a multiple of it, and which multiple."""
    factor = rows @ vector / (rows**2).sum(axis=-1)
    fitted = factor[..., None] * rows
    gaps = abs(fitted - vector) / np.maximum(abs(vector), 1e-6 * abs(vector).max())
    return np.nan_to_num(gaps.max(axis=-1), nan=np.inf), factor


class Locator:
    """It works with the last trial, whose rates are the least likely to coincide."""

    def __init__(self, meanings: Meanings) -> None:
        self.meanings, self.facts = meanings, meanings.task.trials[-1]
        self.setting = self.facts.setting

    def vector(self, row: Row | None) -> tuple[str, np.ndarray] | None:
        """The coefficients of one letter's unknowns, and then the constant."""
        letters = {name.letter for name in row.unknowns} if row else set()
        if not row or len(letters) != 1 or (letter := letters.pop()) not in ("pi", "h", "m"):
            return None
        names = [*(Name(letter, (i,)) for i in range(self.setting.size)), ONE]
        return letter, np.array([row.terms.get(name, 0) for name in names])

    def filled(self, rows: np.ndarray, letter: str) -> np.ndarray:
        """With the boundary values put in, as a student may have done."""
        if letter == "pi":
            return rows
        fixed, rows = self.setting.boundary(letter), rows.copy()
        values = np.nan_to_num(self.facts.vector(letter)[fixed], posinf=0)
        rows[..., -1] += rows[..., fixed] @ values
        rows[..., fixed] = 0
        return rows

    def focus(self, claim: Claim) -> Focus:
        row, sides = self.meanings.row(claim, self.facts), (claim.left, claim.right)
        alone = next((side.name.at[:1] for side in sides if side.name.at), ())
        state = Focus("state", alone) if alone and alone[0] < self.setting.size else Focus()
        if not row or not (found := self.vector(row)):
            return state
        letter, vector = found
        if letter != "pi":
            return self._step(row, letter, vector, state, self.meanings.is_value(claim))
        if self.meanings.is_value(claim):
            return state
        if vector[-1]:
            is_sum = np.ptp(vector[:-1][vector[:-1] != 0]) < 1e-9 and row.unknowns[1:]
            return Focus("sum", (), len(row.unknowns) == self.setting.size) if is_sum else state
        return self._cut(row, vector) or state

    def _step(
        self, row: Row, letter: str, vector: np.ndarray, state: Focus, is_value: bool
    ) -> Focus:
        vector = self.filled(vector, letter)
        if not vector[:-1].any():
            return state
        gaps = likeness(self.filled(self.setting.first_steps(letter), letter), vector)[0]
        if gaps.min() <= 3 * row.slack:
            return Focus("step", (int(gaps.argmin()),), is_exact=True)
        return (
            state if is_value else Focus("step", state.states or (int(abs(vector[:-1]).argmax()),))
        )

    @cached_property
    def _cuts(self) -> np.ndarray:
        return np.array([[*across(self.setting, side), 0] for side in self.setting.sides])

    def _cut(self, row: Row, vector: np.ndarray) -> Focus | None:
        """The cut that has this equation, or else the one whose equation is most like it."""
        sides, cuts = self.setting.sides, self._cuts
        if not len(cuts):
            return None
        gaps = likeness(cuts, vector)[0]
        is_exact = bool(gaps.min() <= 3 * row.slack)
        strays = ((cuts != 0) != (vector != 0)).sum(axis=1)
        cosines = abs(cuts @ vector) / np.linalg.norm(cuts, axis=1) / np.linalg.norm(vector)
        unlike = strays - np.nan_to_num(cosines) + 0.01 * sides.sum(axis=1)
        best = (gaps if is_exact else unlike).argmin()
        states = tuple(np.flatnonzero(sides[best]).tolist())
        return Focus("cut", states, is_exact) if is_exact or strays[best] < 2 else None

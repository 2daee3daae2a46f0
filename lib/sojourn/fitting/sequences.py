"""A chain from a sequence of observed states."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from scipy import special

from ..errors import ModelError, check_confidence, warn
from ..models.discrete import DTMC
from ..models.states import State, States
from ..notation.tables import MAX_ROWS, ShownAsTable, Table, matrix_table
from ..solve.matrices import MAX_DENSE


@runtime_checkable
class Run(Protocol):
    """What `simulate` returns."""

    @property
    def states(self) -> list[State]: ...
    def occupancy(self) -> object: ...


class Independence(NamedTuple):
    """Pearson's test of "the next state does not depend on this one"."""

    chi_square: float
    degrees_of_freedom: int
    p_value: float

    def __repr__(self) -> str:
        degrees = f"{self.degrees_of_freedom} degree{'s' * (self.degrees_of_freedom != 1)}"
        return f"χ² = {self.chi_square:.1f} on {degrees} of freedom, p = {self.p_value:.2g}"


class Fit(ShownAsTable):
    """`counts[i, j]` is how often `states[i]` was followed by `states[j]`."""

    def __init__(self, counts: np.ndarray, states: tuple[State, ...]) -> None:
        self.counts, self.states = counts, states

    @cached_property
    def chain(self) -> DTMC:
        """The most likely chain: each row of counts divided by its total."""
        return DTMC.from_counts(self.counts.tolist(), self.states)

    def intervals(self, confidence: float = 0.95) -> dict[tuple[State, State], tuple[float, float]]:
        """Wilson's interval for each probability, by (from, to). An empty row gives (0, 1)."""
        check_confidence(confidence)
        z2, k = special.ndtri((1 + confidence) / 2) ** 2, self.counts
        n = k.sum(axis=1, keepdims=True)
        half = np.sqrt(z2 * k * (n - k) / np.maximum(n, 1) + z2**2 / 4)
        low = np.where(k == 0, 0, (k + z2 / 2 - half) / (n + z2))
        high = np.where(k == n, 1, (k + z2 / 2 + half) / (n + z2))
        return {
            (self.states[i], self.states[j]): (float(low[i, j]), float(high[i, j]))
            for i, j in np.ndindex(k.shape)
        }

    def independence(self) -> Independence:
        """The test against independent draws. A small p-value says that the past matters."""
        seen = self.counts[self.counts.any(axis=1)][:, self.counts.any(axis=0)]
        if min(seen.shape) < 2:
            raise ModelError("The test needs moves from, and to, at least two different states.")
        # scipy.stats has this test, but loading it would hold up chapter 1.
        expected = np.outer(seen.sum(axis=1), seen.sum(axis=0)) / seen.sum()
        if expected.min() < 1 or (expected < 5).mean() > 0.25:
            warn("Many moves are expected fewer than 5 times, so the p-value is only rough.")
        statistic = float(((seen - expected) ** 2 / expected).sum())
        degrees = (seen.shape[0] - 1) * (seen.shape[1] - 1)
        return Independence(statistic, degrees, float(special.chdtrc(degrees, statistic)))

    def _table(self) -> Table:
        note = f"{self.counts.sum():,} moves between {len(self.states)} states."
        if len(self.states) > MAX_ROWS:
            return Table(["Fit"], [], note)
        return matrix_table("counts", self.states, self.counts.tolist(), note)


def is_missing(value: object) -> bool:
    """None, NaN, or one of pandas's markers."""
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def fit(sequence: Iterable[State] | Run, states: Iterable[State] | None = None) -> Fit:
    """Count the moves in a sequence. None or NaN is a gap: no move is counted across it.

    >>> fit(["a", "b", None, "b", "b", "a"]).counts.tolist()
    [[0, 1], [1, 1]]
    """
    if isinstance(sequence, Run):
        sequence = sequence.states
    if (
        not isinstance(sequence, Iterable)
        or isinstance(sequence, Mapping | set)
        or hasattr(sequence, "columns")
    ):
        raise ModelError("fit needs the states in order, as a list or one column of a table.")
    observed = sequence.tolist() if hasattr(sequence, "tolist") else list(sequence)
    try:
        seen = [state for state in dict.fromkeys(observed) if not is_missing(state)]
    except TypeError:
        raise ModelError(
            "A state cannot be a list. Give one sequence, with None at gaps."
        ) from None
    names = States.checked(seen if states is None else states)
    n = len(names)
    if n > MAX_DENSE:
        raise ModelError(
            f"The sequence has {n:,} different values, and the limit is {MAX_DENSE:,}. "
            "If they are measurements, sort them into a few labelled ranges first."
        )
    code = {state: names.index(state) for state in seen}
    codes = np.array([code.get(state, -1) for state in observed], dtype=int)
    moves = (codes[:-1] * n + codes[1:])[(codes[:-1] >= 0) & (codes[1:] >= 0)]
    if not len(moves):
        raise ModelError("No two observations in a row were found, so there is no move to count.")
    return Fit(np.bincount(moves, minlength=n * n).reshape(n, n), names.names)

"""`fit`, and the chain in discrete time that it gives for a sequence of observed states."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, cast, overload

import numpy as np
from scipy import special

from sojourn.errors import ModelError, warn
from sojourn.models.discrete import DTMC
from sojourn.models.states import State
from sojourn.notation.text import MAX_ROWS, ShownAsTable, Table, matrix_table
from sojourn_lab.simulation.simulate import check_confidence

from ..records.observed import EntryTimes, Observed
from .ctmc_fit import LogFit, fit_event_log
from .observations import (
    Sequences,
    concatenate,
    count_moves,
    join_with_times,
    split_subjects,
    to_positions,
)

if TYPE_CHECKING:
    import pandas as pd


class Independence(NamedTuple):
    """Pearson's test of "the next state does not depend on this one"."""

    chi_square: float
    degrees_of_freedom: int
    p_value: float

    def __repr__(self) -> str:
        count = self.degrees_of_freedom
        degrees = "1 degree" if count == 1 else f"{count} degrees"
        return f"χ² = {self.chi_square:.1f} on {degrees} of freedom, p = {self.p_value:.2g}"


class Fit(ShownAsTable):
    """A chain in discrete time, fitted to a sequence.

    `counts[i, j]` is how often `states[i]` was followed by `states[j]`.
    """

    def __init__(self, counts: np.ndarray, states: tuple[State, ...]) -> None:
        self.counts, self.states = counts, states

    @cached_property
    def chain(self) -> DTMC:
        """The most likely chain: each row of counts divided by its total."""
        return DTMC.from_counts(self.counts.tolist(), self.states)

    def intervals(self, confidence: float = 0.95) -> dict[tuple[State, State], tuple[float, float]]:
        """Return Wilson's interval for each probability, by (from, to). An empty row gives (0, 1).

        Args:
            confidence: The probability that such an interval covers the true value.
        """
        check_confidence(confidence)
        z2, k = special.ndtri((1 + confidence) / 2) ** 2, self.counts
        n = k.sum(axis=1, keepdims=True)
        half_width = np.sqrt(z2 * k * (n - k) / np.maximum(n, 1) + z2**2 / 4)
        low = np.where(k == 0, 0, (k + z2 / 2 - half_width) / (n + z2))
        high = np.where(k == n, 1, (k + z2 / 2 + half_width) / (n + z2))
        return {
            (self.states[i], self.states[j]): (float(low[i, j]), float(high[i, j]))
            for i, j in np.ndindex(k.shape)
        }

    def independence(self) -> Independence:
        """Return the test against independent draws. A small p-value says that the past matters."""
        seen = self.counts[self.counts.any(axis=1)][:, self.counts.any(axis=0)]
        if min(seen.shape) < 2:
            raise ModelError("The test needs moves from, and to, at least two different states.")
        # scipy.stats has this test, but loading it would hold up chapter 1.
        expected = np.outer(seen.sum(axis=1), seen.sum(axis=0)) / seen.sum()
        if expected.min() < 1 or (expected < 5).mean() > 0.25:  # after Cochran's rule
            warn("Many moves are expected fewer than 5 times, so the p-value is only rough.")
        statistic = float(((seen - expected) ** 2 / expected).sum())
        degrees = (seen.shape[0] - 1) * (seen.shape[1] - 1)
        return Independence(statistic, degrees, float(special.chdtrc(degrees, statistic)))

    def _table(self) -> Table:
        note = f"{self.counts.sum():,} moves between {len(self.states)} states."
        if len(self.states) > MAX_ROWS:
            return Table(["Fit"], [], note)
        return matrix_table("counts", self.states, self.counts.tolist(), note)


@overload
def fit(sequence: Sequences, states: Iterable[State] | None = None) -> Fit: ...
@overload
def fit(
    sequence: Sequences,
    states: Iterable[State] | None = None,
    *,
    times: Iterable[object],
    unit: str | None = None,
) -> LogFit: ...
def fit(
    sequence: Sequences,
    states: Iterable[State] | None = None,
    *,
    times: Iterable[object] | None = None,
    unit: str | None = None,
) -> Fit | LogFit:
    """Return the chain that best fits what was observed: probabilities, or with `times`, rates.

    Args:
        sequence: A list of states, in which None or NaN is a gap; a list of such lists; a
            simulated path; or a DataFrame, which is read as `read_sequence` reads it.
        states: All the states, in order. By default, those seen, in order of appearance.
        times: When each state was entered: numbers, dates or times of day. For several
            sequences, a list for each.
        unit: What the rates are per, such as "hour". It is needed if the times are not numbers.

    >>> fit(["a", "b", None, "b", "b", "a"]).counts.tolist()
    [[0, 1], [1, 1]]
    >>> fit(["up", "down", "up", "up"], times=[0, 4, 5, 9]).chain.arrows
    {('up', 'down'): 0.125, ('down', 'up'): 1.0}
    """
    if times is None and len(getattr(sequence, "columns", ())) > 1:
        from ..records.record_files import read_sequence  # it loads pandas

        sequence = read_sequence(cast("pd.DataFrame", sequence))
        times = sequence.times if sequence.has_stays else None
    if times is None and unit is not None:
        if not isinstance(sequence, Observed):
            raise ModelError("unit is the unit of times=, so give the times too, or leave it out.")
        times = sequence.times
    sequences = split_subjects(sequence, are_states=states is not None or times is not None)
    if times is not None:
        observed, entry_times = join_with_times(sequences, times)
        unit = times.unit if unit is None and isinstance(times, EntryTimes) else unit
        return fit_event_log(*to_positions(observed, states), entry_times, unit)
    if any(isinstance(each, Observed) and each.has_stays for each in sequences):
        warn(
            "These states lasted different times, and only their order was fitted: this is the "
            "jump chain. For rates, pass the times too, as in fit(path, times=path.times)."
        )
    space, positions = to_positions(concatenate(sequences), states)
    counts = count_moves(positions, (positions[:-1] >= 0) & (positions[1:] >= 0), len(space))
    if not counts.any():
        raise ModelError("No two observations in a row were found, so there is no move to count.")
    return Fit(counts, space.names)

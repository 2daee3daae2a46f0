"""Axes that hold still while a slider moves."""

import math

from ..drawing.plot import Limits, Plot

RUNGS = (1.16, 1.5, 2, 3, 4, 5, 6, 8, 10)  # the first leaves room for a label over a bar of 1
EMPTIEST = 0.45  # the tallest bar fills at least this much of its axis


class SteadyLimits:
    """The limits of axes that were given none, from what they have had to hold."""

    def __init__(self) -> None:
        self._were: dict[tuple[int, str, str, str], Limits] = {}

    def of(self, k: int, plot: Plot, axis: str) -> Limits:
        """For the kth plot. Bars climb and descend a ladder, and other axes only widen."""
        low, high = plot.extent(axis)
        if getattr(plot, axis + "lim") or (axis == "x" and plot.has("bars")):
            return low, high
        key, is_log = (k, axis, plot.xlabel, plot.ylabel), getattr(plot, "log" + axis)
        if plot.has("bars") and low == 0 < high and not is_log:
            tallest, top = high / 1.08, self._were.get(key, (0, 0))[1]
            is_kept = EMPTIEST * top <= tallest <= top / 1.12
            self._were[key] = 0, top if is_kept else _rung(1.15 * tallest)
        else:
            was_low, was_high = self._were.get(key, (low, high))
            spare = 0 if is_log else (high - low) / 4
            low = was_low if low >= was_low else low - spare
            self._were[key] = low, was_high if high <= was_high else high + spare
        return self._were[key]


def _rung(height: float) -> float:
    unit = 10.0 ** math.floor(math.log10(height))
    return unit * next((rung for rung in RUNGS if rung * unit >= height), 10)

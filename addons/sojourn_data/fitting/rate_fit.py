"""A rate from observed durations, and whether they look exponential."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from sojourn.errors import ModelError, warn
from sojourn.notation.formulas import read_positive
from sojourn.notation.text import ShownAsTable, Table
from sojourn.notation.values import Weight, WeightLike, is_formula
from sojourn_lab.simulation.simulate import check_confidence

from ..files.units import SECONDS, checked_unit
from .observations import flatten_column, is_missing

if TYPE_CHECKING:
    from sojourn.drawing.picture import Picture


class RateFit(ShownAsTable):
    """An exponential distribution fitted to durations.

    `rate` is one over the `mean`, and `interval` holds if the durations are exponential. `cv`, the
    standard deviation over the mean, is then 1. `unit` is that of the mean, if it is known.
    """

    def __init__(self, durations: np.ndarray, confidence: float, unit: str | None = None) -> None:
        self.durations, self.confidence, self.unit = durations, confidence, unit
        self.mean = float(durations.mean())
        self.rate, self.cv = 1 / self.mean, float(durations.std(ddof=1)) / self.mean
        # The rate times the total of n exponential durations has a gamma distribution.
        ends = special.gammaincinv(len(durations), [(1 - confidence) / 2, (1 + confidence) / 2])
        self.interval = tuple((ends / durations.sum()).tolist())

    def picture(self, unit: str = "") -> Picture:
        """Return a histogram, and the share that last longer, each with the fitted exponential.

        Args:
            unit: The unit to name on the axis, such as "minutes". Nothing is converted.
        """
        from sojourn_lab.pictures.figures import beside
        from sojourn_lab.pictures.plot import Plot

        ordered, n = np.sort(self.durations), len(self.durations)
        unit = unit or (f"{self.unit}s" if self.unit else "")
        label = f"duration ({unit})" if unit else "duration"
        longest = max(float(np.quantile(ordered, 0.995)), 4 * self.mean)
        width = longest / np.clip(n**0.5, 6, 30)
        if not (ordered % 1).any():  # bins that hold equally many whole numbers
            width = np.ceil(width)
        t, curve_label = np.linspace(0, longest, 200), "fitted exponential"
        alt = (
            f"{n} durations with mean {self.mean:.3g} and CV {self.cv:.2f}, beside an exponential."
        )
        density = Plot(label, "density", alt, xlim=(0, longest))
        density.histogram(ordered, np.arange(0, longest + width, width), "data")
        density.line(t, self.rate * np.exp(-self.rate * t), curve_label, "blue")
        tail = Plot(
            label, "share that last longer", alt, (0, longest), (max(0.5 / n, 1e-3), 1.2), logy=True
        )
        tail.steps(np.r_[0, ordered], np.maximum(1 - np.arange(n + 1) / n, 1e-9), "data", "orange")
        return beside(density, tail.line(t, np.exp(-self.rate * t), curve_label, "blue"))

    def _table(self) -> Table:
        low, high = self.interval
        rows: list[list[object]] = [
            ["durations", len(self.durations)],
            [f"mean in {self.unit}s" if self.unit else "mean", self.mean],
            [f"rate per {self.unit}" if self.unit else "rate", self.rate],
            [f"{self.confidence * 100:g}% interval for the rate", f"{low:.4g} to {high:.4g}"],
            ["CV (1 if exponential)", self.cv],
        ]
        return Table(["", "estimate"], rows)


def fit_rate(
    durations: Iterable[WeightLike | timedelta | np.timedelta64 | None],
    confidence: float = 0.95,
    *,
    unit: str | None = None,
) -> RateFit:
    """Return the exponential distribution that best fits some durations.

    Args:
        durations: Numbers, or lengths of time such as differences of dates. None is left out.
        confidence: The probability that the interval covers the true rate.
        unit: What lengths of time are measured in, such as "hour". By default, seconds.

    >>> fit_rate([1, 2, None, 3]).rate
    0.5
    >>> fit_rate([timedelta(minutes=20), timedelta(minutes=40)], unit="hour").rate
    2.0
    """
    check_confidence(confidence)
    unit = None if unit is None else checked_unit(unit)
    durations = flatten_column(durations)
    is_table = hasattr(durations, "columns")
    if is_table or isinstance(durations, str | Mapping) or not isinstance(durations, Iterable):
        raise ModelError("fit_rate needs a list of durations, such as [1.5, 0.2, 3.1].")
    given = {k: value for k, value in enumerate(durations, 1) if not is_missing(value)}
    if any(isinstance(value, timedelta | np.timedelta64) for value in given.values()):
        if unit is None:
            warn("The durations were measured in seconds. For another unit, pass unit='hour'.")
        unit = unit or "second"
        values = np.array([_seconds(value, k) for k, value in given.items()]) / float(SECONDS[unit])
    else:
        values = np.array([float(_number(value, k)) for k, value in given.items()])
    if len(values) < 2 or not values.any():
        raise ModelError("A rate needs at least two durations, and not all of them 0.")
    return RateFit(values, confidence, unit)


def _seconds(value: object, position: int) -> float:
    """Return a length of time in seconds. `position` counts from 1, for a message."""
    if isinstance(value, timedelta):
        seconds = value.total_seconds()
    elif isinstance(value, np.timedelta64):
        if np.datetime_data(value.dtype)[0] in ("Y", "M"):  # NumPy gives these no length
            seconds = float(value / np.timedelta64(1, "M")) * float(SECONDS["month"])
        else:
            seconds = float(value / np.timedelta64(1, "s"))
    else:
        raise ModelError(f"Duration {position} is {value!r:.40}, and the others have a unit.")
    if seconds < 0:
        raise ModelError(f"Duration {position} is negative. Sort the times, then take differences.")
    return seconds


def _number(value: object, position: int) -> Weight:
    if isinstance(value, int | float) and 0 <= value < 1e300:
        return value
    if isinstance(value, date | np.datetime64):
        raise ModelError(f"Duration {position} is a date. Give the gaps, as np.diff(dates) does.")
    number = read_positive(value, f"Duration {position}")
    if is_formula(number):
        raise ModelError(f"Duration {position} is {value!r}. Give a number, or None if unknown.")
    return number

"""Plots described as data, so that the same one can be shown once or redrawn under a slider."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Self, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from sojourn.drawing.scene import COLORS
from sojourn.errors import ModelError
from sojourn.models.states import PerState, State

if TYPE_CHECKING:
    from sojourn.drawing.picture import Bundle

Limits = tuple[float, float]
Values = ArrayLike | Sequence[SupportsFloat] | SupportsFloat
OPACITY = {"bars": 1, "histogram": 0.65, "band": 0.3}  # of the kinds that are filled
BAR_HEADROOM = 1.08  # the top of the axis over the tallest bar


class Series(NamedTuple):
    kind: str
    x: np.ndarray
    y: np.ndarray
    label: str
    color: str


@dataclass(repr=False, eq=False)
class Plot:
    """One pair of axes. Each method adds something and returns the plot, so calls can be chained.

    Colours are named: blue, orange, green, red, purple, sky, grey and black.

    Args:
        xlabel, ylabel: The names of the axes.
        alt: A description for readers who cannot see the picture.
        xlim, ylim: The ends of each axis, as (low, high). By default, they hold the data.
        title: Words above the plot.
        xticks, yticks: Names for the positions 0, 1, 2 …
        logx, logy: Whether each axis is logarithmic.
    """

    xlabel: str
    ylabel: str
    alt: str = ""
    xlim: Limits | None = None
    ylim: Limits | None = None
    title: str = ""
    xticks: Sequence[State] = ()
    yticks: Sequence[State] = ()
    logx: bool = False
    logy: bool = False
    series: list[Series] = field(default_factory=list, init=False)

    def _add(self, kind: str, x: Values, y: Values, label: str, color: str | None) -> Self:
        try:
            x, y = (np.atleast_1d(np.asarray(values, dtype=float)) for values in (x, y))
        except (TypeError, ValueError):
            raise ModelError("A plot needs numbers. Give any named rates values first.") from None
        if kind != "histogram" and len(x) != y.shape[-1]:  # whose x are the bins' edges
            raise ModelError(f"There are {len(x)} x values but {y.shape[-1]} y values. Pair them.")
        if color is None:
            used = [series.color for series in self.series]
            color = min(COLORS, key=lambda name: used.count(COLORS[name]))
        self.series.append(Series(kind, x, y, str(label), COLORS.get(color, color)))
        return self

    def line(
        self, x: Values, y: Values, label: str = "", color: str | None = None, dashed: bool = False
    ) -> Self:
        """Add a curve.

        Args:
            x, y: The coordinates, paired. A NaN leaves a gap.
            label: Its entry in the legend, if any.
            color: A colour's name. By default, the least used.
            dashed: Whether it is dashed.
        """
        return self._add("dashed" if dashed else "line", x, y, label, color)

    def steps(self, x: Values, y: Values, label: str = "", color: str | None = None) -> Self:
        """Add a value that holds from each x until the next, as a sample path does.

        Args:
            x, y: The coordinates, paired.
            label: Its entry in the legend, if any.
            color: A colour's name. By default, the least used.
        """
        return self._add("steps", x, y, label, color)

    def points(self, x: Values, y: Values, label: str = "", color: str | None = None) -> Self:
        """Add a dot at each point.

        Args:
            x, y: The coordinates, paired.
            label: Its entry in the legend, if any.
            color: A colour's name. By default, the least used.
        """
        return self._add("points", x, y, label, color)

    def band(
        self,
        x: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        label: str = "",
        color: str | None = None,
    ) -> Self:
        """Add the area between two curves.

        Args:
            x: The horizontal coordinates.
            low, high: The heights of its two edges at each x.
            label: Its entry in the legend, if any.
            color: A colour's name. By default, the least used.
        """
        return self._add("band", x, np.broadcast_arrays(low, high, x)[:2], label, color)

    def level(self, y: float, label: str = "", color: str = "black") -> Self:
        """Add a horizontal line across the plot.

        Args:
            y: Its height.
            label: Its entry in the legend, if any.
            color: A colour's name.
        """
        return self._add("level", [np.nan] * 2, [y, y], label, color)

    def marker(self, x: float, label: str = "", color: str = "black") -> Self:
        """Add a vertical line across the plot.

        Args:
            x: Its place.
            label: Its entry in the legend, if any.
            color: A colour's name.
        """
        return self._add("marker", [x, x], [np.nan] * 2, label, color)

    def bars(
        self, heights: PerState[SupportsFloat], label: str = "", color: str | None = None
    ) -> Self:
        """Add a set of bars. Several sets stand side by side.

        Args:
            heights: A distribution, or any mapping from names or whole numbers to heights.
            label: Its entry in the legend, if any.
            color: A colour's name. By default, the least used.
        """
        x = [int(key) for key in heights if isinstance(key, int | np.integer)]
        if self.xticks or len(x) < len(heights):
            self.xticks = list(dict.fromkeys([*self.xticks, *heights]))
            x = [self.xticks.index(key) for key in heights]
        return self._add("bars", x, list(heights.values()), label, color)

    def histogram(
        self,
        samples: Sequence[float] | np.ndarray,
        bins: ArrayLike = 30,
        label: str = "",
        color: str = "orange",
    ) -> Self:
        """Add a histogram, scaled as a density.

        Args:
            samples: The data. Any that fall outside the bins still count towards the total.
            bins: The number of bins, or their edges.
            label: Its entry in the legend, if any.
            color: A colour's name.
        """
        counts, edges = np.histogram(samples, bins, range=self.xlim)
        density = counts / max(len(samples), 1) / np.diff(edges)
        return self._add("histogram", edges, density, label, color)

    def extent(self, axis: str) -> Limits:
        """Return the limits that were asked for, or else ones that hold the data.

        Args:
            axis: "x" or "y".
        """
        if given := getattr(self, axis + "lim"):
            return given[0], given[1]
        data, log = coordinates(self, axis), getattr(self, "log" + axis)
        data = data[np.isfinite(data) & (data > 0 if log else True)]
        low, high = (float(data.min()), float(data.max())) if len(data) else (1, 2)
        if log:
            return low / 1.3, high * 1.3
        if axis == "x":
            margin = 0.02 * (high - low) if self.has("points") else 0.0
            if self.has("bars") or low == high:
                margin = 0.6
            return low - margin, high + margin
        if self.has("bars") or self.has("histogram"):
            return min(low, 0), BAR_HEADROOM * high or 1
        margin = 0.06 * (high - low) or 0.5
        return low - margin, high + margin

    def has(self, kind: str) -> bool:
        """Return whether it holds a series of some kind.

        Args:
            kind: The name of the method that adds it, such as "bars".
        """
        return any(series.kind == kind for series in self.series)

    def described(self) -> str:
        """Return the alt text, or else a description made from the axes' names."""
        return self.alt or f"A plot of {self.ylabel} against {self.xlabel}."

    def _repr_mimebundle_(self, **_: object) -> "Bundle":
        from .figures import beside

        return beside(self)._repr_mimebundle_()

    def __repr__(self) -> str:
        return f"<Picture: {self.described()}>"


def coordinates(plot: Plot, axis: str) -> np.ndarray:
    return np.concatenate([[], *(getattr(series, axis).ravel() for series in plot.series)])


def bar_edges(plot: Plot, series: Series) -> np.ndarray:
    """Return a row of left edges, and one of right edges. Sets of bars share each place."""
    if series.kind == "histogram":
        return np.array([series.x[:-1], series.x[1:]])
    bars = [id(each) for each in plot.series if each.kind == "bars"]
    left = series.x - 0.4 + 0.8 * bars.index(id(series)) / len(bars)
    return np.array([left, left + 0.8 / len(bars)])

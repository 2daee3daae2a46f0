"""Plots and pages as matplotlib's figures. A plot has real axes, so that it can be changed."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from sojourn.drawing.painting import paint_scaled
from sojourn.drawing.picture import WIDTH, Picture
from sojourn.drawing.scene import COLORS, half_size

from .page import Page
from .plot import OPACITY, Plot, Series, bar_edges, coordinates

HEIGHT = 340  # pixels
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 2},
    "dashed": {"linewidth": 1.6, "linestyle": "--"},
    "steps": {"linewidth": 1.4, "drawstyle": "steps-post"},
    "points": {"linestyle": "", "marker": "o", "markersize": 6},
    "level": {"linewidth": 1.3, "linestyle": "--"},
    "marker": {"linewidth": 1.3, "linestyle": ":"},
}


def _draw_legend(plot: Plot, ax: Axes, width: float) -> int:
    """Draw any legend above the axes, and return its number of rows."""
    named = [series for series in plot.series if series.label]
    if not named:
        return 0
    entries = [2 * half_size(series.label, 10).real + 34 for series in named]
    columns = len(named) if sum(entries) < width + 20 else max(1, int(width / max(entries)))
    legend = ax.legend(
        [_legend_sample(series) for series in named],
        [" "] * len(named),  # set below: matplotlib would drop a label such as _a
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        borderaxespad=0,
        columnspacing=1.2,
        handlelength=1.5,
        handletextpad=0.5,
        labelspacing=0.25,
    )
    for text, series in zip(legend.get_texts(), named, strict=True):
        text.set(text=series.label, parse_math=False)
    return math.ceil(len(named) / columns)


def _draw_frame(plot: Plot, ax: Axes, width: float) -> None:
    """Draw the axes, labels, legend and title, for axes about `width` points wide."""
    ax.set(xscale="log" if plot.logx else "linear", yscale="log" if plot.logy else "linear")
    ax.set(xlim=plot.extent("x"), ylim=plot.extent("y"))
    ax.set_xlabel(plot.xlabel, parse_math=False)
    ax.set_ylabel(plot.ylabel, parse_math=False)
    for axis, names, name in ((ax.xaxis, plot.xticks, "x"), (ax.yaxis, plot.yticks, "y")):
        if len(names):
            axis.set_ticks(range(len(names)), [str(n) for n in names], parse_math=False)
        elif axis.get_scale() == "linear":
            has_fractions = np.nan_to_num(coordinates(plot, name) % 1).any()
            whole = not has_fractions and np.ptp(axis.get_view_interval()) > 1.1
            under_bars = plot.has("bars") and name == "x"
            bins: int | Literal["auto"] = min(16, int(width / 26)) if under_bars else "auto"
            axis.set_major_locator(MaxNLocator(bins, integer=whole, steps=[1, 2, 5, 10]))
    if len(plot.xticks):
        widest = max(2 * half_size(str(name), 10).real for name in plot.xticks)
        squeeze = width / len(plot.xticks) / (widest + 5)
        ax.tick_params("x", labelsize=max(7.5, 10 * min(squeeze, 1)))
        if squeeze < 0.75:
            ax.tick_params("x", labelrotation=40, labelrotation_mode="xtick")
    rows = _draw_legend(plot, ax, width)
    if plot.title:
        ax.set_title(
            plot.title, loc="left", size=10, weight="bold", pad=7 + 14 * rows, parse_math=False
        )


def _artist(plot: Plot, series: Series, ax: Axes) -> Artist:
    """Return a series, ready to be drawn on `ax`."""
    kind, x, y, _, color = series
    if kind == "band":
        outline = np.column_stack([np.r_[x, x[::-1]], np.r_[y[0], y[1][::-1]]])
        return PolyCollection([outline], facecolors=color, alpha=OPACITY[kind])
    if kind in ("bars", "histogram"):
        left, right = bar_edges(plot, series)
        base = np.full(len(y), ax.get_ylim()[0] if plot.logy else 0)
        corners = np.array([[left, base], [left, y], [right, y], [right, base]]).transpose(2, 0, 1)
        return PolyCollection(list(corners), facecolors=color, alpha=OPACITY[kind])
    if kind == "level":
        return Line2D([0, 1], y, color=color, transform=ax.get_yaxis_transform(), **_STYLES[kind])
    if kind == "marker":
        return Line2D(x, [0, 1], color=color, transform=ax.get_xaxis_transform(), **_STYLES[kind])
    line = Line2D(x, y, color=color, **_STYLES[kind])
    if kind == "points" and len(x) > 60:
        line.set_markersize(2.5)
    return line


def _legend_sample(series: Series) -> Artist:
    if series.kind in OPACITY:
        return Patch(facecolor=series.color, alpha=OPACITY[series.kind])
    return Line2D([], [], color=series.color, **_STYLES[series.kind])


class PlotFigure(Picture):
    """A figure of some `plots`: side by side, or for a narrow screen one above another."""

    def __init__(self, plots: Sequence[Plot], is_narrow: bool = False) -> None:
        self.plots = plots
        rows, columns = (len(plots), 1) if is_narrow else (1, len(plots))
        alt = " ".join(dict.fromkeys(plot.described() for plot in plots))
        share = 0.5 if is_narrow else 1
        super().__init__(alt, share * WIDTH, rows * HEIGHT, layout="constrained")
        _add_axes(self, rows, columns)
        for plot, ax in zip(plots, self.axes, strict=True):
            _draw_frame(plot, ax, 530 * share / columns - 50)
            for series in plot.series:
                artist = _artist(plot, series, ax)
                artist.set_clip_box(ax.bbox)
                ax.add_artist(artist).set_in_layout(False)


def beside(*plots: Plot) -> Picture:
    """Return one figure with plots side by side.

    Args:
        *plots: The plots, from left to right.
    """
    return PlotFigure(plots)


def _add_axes(picture: Picture, rows: int, columns: int, **shared: Any) -> Any:
    axes = picture.subplots(rows, columns, **shared)
    for ax in picture.axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_prop_cycle(color=list(COLORS.values()))
    return axes


def figure(
    alt: str, rows: int = 1, columns: int = 1, height: float = HEIGHT, **shared: Any
) -> tuple[Picture, Any]:
    """Return a figure and its axes in the course's style, for anything that `Plot` cannot draw.

    Args:
        alt: A description for readers who cannot see the picture.
        rows, columns: The grid of axes.
        height: In pixels.
        shared: Passed to matplotlib's `subplots`.
    """
    picture = Picture(alt, WIDTH, height, layout="constrained")
    return picture, _add_axes(picture, rows, columns, **shared)


def page_figure(page: Page) -> Picture:
    """Return a figure of a page of scenes. One that scrolls is seen from its top left."""
    width, height = page.size.real, page.size.imag
    picture = Picture(page.alt, WIDTH, WIDTH * height / width)
    zoom = picture.get_figwidth() * 72 / width
    for scene, corner, size, scrolls in page.panels:
        bottom = 1 - (corner + size).imag / height
        ax = picture.add_axes((corner.real / width, bottom, size.real / width, size.imag / height))
        if scrolls:
            first = complex(scene.low.real, scene.high.imag)
            scene = scene._replace(low=first - 1j * size.imag, high=first + size.real)
        paint_scaled(scene.fitted(size), ax, zoom * scene.scale_in(size))
        for text in ax.texts:
            text.set_clip_on(scrolls)
    return picture

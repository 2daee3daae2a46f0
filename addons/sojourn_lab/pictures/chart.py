"""A `Plot` as a scene."""

from collections.abc import Iterator

import numpy as np
from matplotlib.colors import to_hex

from sojourn.drawing.picture import COLORS, INK
from sojourn.drawing.scene import (
    DASHED,
    DOTTED,
    Area,
    Box,
    Dots,
    Scene,
    Shape,
    Stroke,
    Window,
    Words,
)
from sojourn.notation.text import as_text

from .axes import Axis, Frame, frame
from .plot import OPACITY, Limits, Plot, Series, bar_edges

_LINES = {
    "line": (2, ()),
    "dashed": (1.6, DASHED),
    "steps": (1.3, ()),
    "level": (1.3, (10, 3)),
    "marker": (1.3, DOTTED),
}
PALE = 0.35  # bars after the first are pale with a rim, so that colour is not all that parts them
LABEL_ROOM = 30  # the least width of a bar that has its value on it
COLUMNS = 500  # across a long curve


def _axis(plot: Plot, name: str, limits: Limits) -> Axis:
    data = (getattr(series, name) for series in plot.series)
    is_whole = name == "x" if plot.has("bars") else not any((np.floor(v) < v).any() for v in data)
    names = tuple(map(str, getattr(plot, name + "ticks")))
    return Axis(getattr(plot, name + "label"), limits, getattr(plot, "log" + name), names, is_whole)


def _thinned(z: np.ndarray) -> np.ndarray:
    """Return a long curve with only each column's extremes, which looks the same."""
    if len(z) < 3 * COLUMNS or not (np.diff(z.real) >= 0).all():
        return z
    starts = np.unique(z.real.searchsorted(np.linspace(z[0].real, z[-1].real, COLUMNS)[:-1]))
    ends = np.append(starts[1:], len(z)) - 1
    extremes = (z[starts].real + 1j * f.reduceat(z.imag, starts) for f in (np.fmin, np.fmax))
    return np.column_stack([z[starts], *extremes, z[ends]]).ravel()


def _color(series: Series) -> str:
    return series.color if series.color in COLORS.values() else to_hex(series.color)


def _data(plot: Plot, series: Series, axes: Frame, is_later: bool) -> Iterator[Shape]:
    """Yield the shapes of a series. `is_later` is for a set of bars after the first."""
    kind, color, (across, up) = series.kind, _color(series), axes[:2]
    x, y = across(series.x), up(series.y)
    if kind in ("bars", "histogram"):
        left, right = across(bar_edges(plot, series))
        base = np.full(len(y), up.start if plot.logy else float(up(0)))
        gap = x[:1] + np.nan
        corners = [left + 1j * base, left + 1j * y, right + 1j * y, right + 1j * base, gap]
        outline = np.column_stack(np.broadcast_arrays(*corners))[np.isfinite(y)].ravel()
        yield Area(outline, color, PALE if is_later else OPACITY[kind])
        if is_later:
            yield Stroke(outline, color, 1.2)
    elif kind == "band":
        yield Area(np.r_[x + 1j * y[0], (x + 1j * y[1])[::-1]], color, OPACITY[kind])
    elif kind == "points":
        z = x + 1j * y
        yield Dots(np.unique(z.round()) if len(z) > 2000 else z, color, 3 if len(z) <= 60 else 1.3)
    else:
        if kind == "level":
            x = np.array([across.start, across.end])
        elif kind == "marker":
            y = np.array([up.start, up.end])
        elif kind == "steps":
            x, y = x.repeat(2)[1:], y.repeat(2)[:-1]
        yield Stroke(_thinned(x + 1j * y), color, *_LINES[kind])


def _swatch(series: Series, at: complex, is_later: bool) -> Shape:
    kind, color = series.kind, _color(series)
    if kind in OPACITY:
        return Box(at - 7 - 4j, at + 7 + 4j, color, PALE if is_later else OPACITY[kind], is_later)
    if kind == "points":
        return Dots(np.array([at]), color, 3)
    return Stroke(np.array([at - 8, at + 8]), color, *_LINES[kind])


def _bar_labels(plot: Plot, series: Series, axes: Frame) -> Iterator[Words]:
    """Yield each bar's value, if there is room."""
    left, right = axes.x(bar_edges(plot, series))
    is_alone = sum(each.kind == "bars" for each in plot.series) == 1
    if not len(left) or abs(right[0] - left[0]) * (1.2 if is_alone else 1) < LABEL_ROOM:
        return
    others = [each for each in plot.series if each.kind not in OPACITY]
    # A value just above a mark would be read as the mark's, so then they all stand along the top.
    has_marks = any((abs(np.subtract.outer(each.x, series.x)) < 0.5).any() for each in others)
    middles, tops = ((left + right) / 2).tolist(), axes.y(series.y).tolist()
    for value, x, y in zip(series.y.tolist(), middles, tops, strict=True):
        if axes.x.start < x < axes.x.end and axes.y.start <= y < axes.y.end:
            text = f"{value:.3f}".replace("-", "−") if abs(value) <= 1 else as_text(value, 3)
            lowest, color = (axes.y.end - 3, _color(series)) if has_marks else (y, INK)
            yield Words(complex(x, max(y + 7, lowest)), text, color=color)


def _alt_text(plot: Plot, series: Series) -> str:
    """Return a series in words, for a reader who cannot see it change."""
    kind, x, y, label, _ = series
    if kind in ("level", "marker"):
        return f"{label or 'A line'} is at {y[0] if kind == 'level' else x[0]:.3g}."
    seen = np.isfinite(y) if y.ndim == 1 else np.zeros(0, bool)
    if not seen.any() or (not label and kind != "bars" and len(plot.series) > 3):
        return ""
    x, y = x[: len(y)][seen].tolist(), y[seen].tolist()
    if (kind == "bars" and len(x) <= 16) or len(x) == 1:
        names = (plot.xticks[int(k)] if kind == "bars" and plot.xticks else f"{k:g}" for k in x)
        values = (f"{value:.3g} at {name}" for name, value in zip(names, y, strict=True))
        return f"{label or 'Values'}: {', '.join(values)}."
    peak = f"highest {max(y):.3g} at {x[y.index(max(y))]:.3g}"
    return f"{label or 'Values'}: first {y[0]:.3g}, last {y[-1]:.3g}, {peak}."


def chart(plot: Plot, size: complex, xlim: Limits, ylim: Limits) -> tuple[Scene, Frame]:
    """Return a plot as a scene of this size, and the frame that places its data."""
    named = [series for series in plot.series if series.label]
    legend = tuple(series.label for series in named)
    axes = frame(size, _axis(plot, "x", xlim), _axis(plot, "y", ylim), plot.title, legend)
    bars = [series for series in plot.series if series.kind == "bars"]
    later = set(map(id, bars[1:]))
    data = [shape for s in plot.series for shape in _data(plot, s, axes, id(s) in later)]
    low, high = complex(axes.x.start, axes.y.start), complex(axes.x.end, axes.y.end)
    shapes = [
        Window(low, high, data),
        *axes.shapes,
        *(_swatch(s, at, id(s) in later) for s, at in zip(named, axes.swatches, strict=True)),
        *(words for series in bars for words in _bar_labels(plot, series, axes)),
    ]
    said = [plot.described(), *(_alt_text(plot, series) for series in plot.series)]
    return Scene(0, size, shapes, " ".join(filter(None, said))), axes

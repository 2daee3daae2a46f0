"""A `Plot` as a scene: its axes, ticks, title, legend and data. A point or a size is x + yj."""

import math
import textwrap
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sojourn.drawing.scene import (
    COLORS,
    DASHED,
    DOTTED,
    INK,
    Area,
    Box,
    Dots,
    Scene,
    Shape,
    Stroke,
    Window,
    Words,
    half_size,
)
from sojourn.notation.text import as_text

from .page import shortened
from .plot import OPACITY, Limits, Plot, Series, bar_edges

FONT_SIZE, LINE_HEIGHT = 10.5, 13.0
SWATCH = 20  # the room for the sample beside a legend's words
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Axis(NamedTuple):
    label: str
    limits: tuple[float, float]
    is_log: bool
    names: tuple[str, ...]  # of the positions 0, 1, 2 …
    is_whole: bool  # whether all the data are whole numbers


class Scale(NamedTuple):
    """Maps data to points along one axis."""

    axis: Axis
    start: float
    end: float

    def __call__(self, values: np.ndarray | float) -> np.ndarray:
        low, high = self.axis.limits
        if self.axis.is_log:
            values = np.log(np.where(np.greater(values, 0), values, np.nan))
            low, high = (math.log(max(limit, 1e-300)) for limit in (low, high))
        share = np.subtract(values, low) / (high - low or 1)
        return self.start + (self.end - self.start) * share.clip(-1e3, 1e3)


class Frame(NamedTuple):
    """All of a chart but its data."""

    x: Scale
    y: Scale
    shapes: tuple[Shape, ...]
    swatches: tuple[complex, ...]  # the middle of each sample in the legend


def _width(text: str) -> float:
    return 2 * half_size(text, FONT_SIZE).real


def power_of_ten(power: int) -> str:
    """Return such as "10⁻⁵"."""
    return "10" + str(power).translate(_SUPERSCRIPTS)


def _log_label(multiple: int, power: int) -> str:
    if abs(power) < 5:
        return f"{multiple * 10.0**power:g}"
    raised = power_of_ten(power)
    return raised if multiple == 1 else f"{multiple}×{raised}"


def _round_values(low: float, high: float, most: int, is_whole: bool) -> list[float]:
    """Return the multiples of 1, 2 or 5 times a power of ten that part a range in up to `most`."""
    least = max((high - low) / max(most, 1), 1e-13 * abs(high), 1e-300)
    unit = 10.0 ** math.floor(math.log10(least))
    steps = [m * unit for m in (0.5, 1, 2, 5, 10)]
    if is_whole and math.ceil(low) <= high:
        steps = [step for step in steps if step >= 1] or [1.0]
    step = next(step for step in steps if step >= least * (1 - 1e-9))
    # A narrow range may hold no multiple of so long a step.
    step = max(s for s in steps if s == steps[0] or (s <= step and math.ceil(low / s) * s <= high))
    return [k * step for k in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _ticks(axis: Axis, most: int) -> dict[float, str]:
    """Return about `most` ticks, each with its label."""
    low, high = sorted(axis.limits)
    if axis.names:
        ticks = {float(k): name for k, name in enumerate(axis.names)}
    elif axis.is_log:
        powers = range(math.floor(math.log10(max(low, 1e-300))), math.ceil(math.log10(high)) + 1)
        multiples = (1,) if high > 60 * low else (1, 2, 5)
        stride = max(1, math.ceil((len(powers) - 2) / most))
        ticks = {m * 10.0**p: _log_label(m, p) for p in powers[::stride] for m in multiples}
    else:
        values = _round_values(low, high, most, axis.is_whole)
        ticks = {v: as_text(0.0 if abs(v) < 1e-9 * (high - low) else v, 7) for v in values}
    slack = 1e-9 * (low if axis.is_log else high - low)
    return {v: text for v, text in ticks.items() if low - slack <= v <= high + slack}


def _letters_fitting(text: str, room: float) -> int:
    """Return about how many letters of the text fit in this width."""
    return max(4, int(len(text) * room / _width(text)) if _width(text) > room else len(text))


def wrapped(text: str, room: float) -> str:
    """Return the text in up to three lines of about this width."""
    return textwrap.fill(text, _letters_fitting(text, room), max_lines=3, placeholder="…")


def _legend_starts(
    entries: tuple[str, ...], left: float, size: complex, top: float
) -> list[complex]:
    """Return where each entry of a legend starts. They run on like words."""
    widths = [SWATCH + _width(entry) + 10 for entry in entries]
    left = x = max(2, min(left, size.real - sum(widths)))
    places = []
    for width in widths:
        if x > left and x + width > size.real + 10:
            x, top = left, top - LINE_HEIGHT
        places.append(complex(x, top - LINE_HEIGHT / 2))
        x += width
    return places


def _fit_labels(ticks: dict[float, str], gap: float) -> tuple[dict[float, str], float, float]:
    """Return labels for ticks that are `gap` apart, their slant, and the depth that they take."""
    widest = max(map(_width, ticks.values()), default=0)
    if widest + 3 <= gap:
        return ticks, 0, LINE_HEIGHT
    if all(_width(word) + 3 <= gap for text in ticks.values() for word in text.split()):
        folded = {v: wrapped(text, gap - 3) for v, text in ticks.items()}
        if not any(text.count("\n") > 1 for text in folded.values()):
            return folded, 0, 2 * LINE_HEIGHT
    kept = list(ticks.items())[:: math.ceil(1.4 * LINE_HEIGHT / gap)]
    short = {v: shortened(text, 15) for v, text in kept}
    return short, 40, 0.65 * max(map(_width, short.values())) + 8


def _axes_and_ticks(
    across: Scale, up: Scale, x_ticks: dict[float, str], y_ticks: dict[float, str], slant: float
) -> Iterator[Shape]:
    left, right, bottom, top = across.start, across.end, up.start, up.end
    lines = [complex(left, top), complex(left, bottom), complex(right, bottom)]  # NaN is a gap
    for value, text in x_ticks.items():
        z = complex(float(across(value)), bottom)
        lines += [np.nan, z, z - 3j]
        under = Words(z - 5j - 1j * half_size(text, FONT_SIZE).imag, text)
        yield Words(z + 2 - 8j, text, anchor="end", angle=slant) if slant else under
    stride = max(1, math.ceil(len(y_ticks) * 11 / (top - bottom)))  # so that labels do not touch
    for value, text in list(y_ticks.items())[::stride]:
        z = complex(left, float(up(value)))
        lines += [np.nan, z, z - 3]
        yield Words(z - 5, text, anchor="end")
    yield Stroke(np.array(lines), width=0.8)


@lru_cache(maxsize=256)
def frame(size: complex, x: Axis, y: Axis, title: str, legend: tuple[str, ...]) -> Frame:
    """Return the frame of a chart of this size, with margins that hold all its words."""
    y_ticks, y_label = _ticks(y, max(3, int(size.imag / 34))), wrapped(y.label, size.imag)
    indent = LINE_HEIGHT * (y_label.count("\n") + 1)
    # With room for "0.25" always, the axis stays put when its ticks change.
    left = indent + 10 + max(map(_width, ["" if y.names else "0.25", *y_ticks.values()]))
    right, title = size.real - 12, wrapped(title, 0.9 * size.real)
    top = size.imag - 2 - LINE_HEIGHT * len(title.splitlines())
    room = size.real - SWATCH - 10
    legend = tuple(shortened(entry, _letters_fitting(entry, room)) for entry in legend)
    starts = _legend_starts(legend, left, size, top)
    top = min((start.imag - LINE_HEIGHT / 2 for start in starts), default=top) - 5

    x_ticks = _ticks(x, max(3, int((right - left) / (24 if x.is_whole else 42))))
    along = Scale(x, left, right)(np.array(list(x_ticks)))
    if not x.names:  # a long number at the far end needs a wider margin
        reach = max(along + [_width(text) / 2 for text in x_ticks.values()], default=0)
        right -= max(0, reach + 1 - size.real)
    gap = np.abs(np.diff(along)).min(initial=right - left)
    if not x.names and max(map(_width, x_ticks.values()), default=0) + 6 > gap:
        x_ticks, gap = dict(list(x_ticks.items())[::2]), 2 * gap
    x_ticks, slant, depth = _fit_labels(x_ticks, gap)
    if slant:  # each name trails off to the left of its tick
        left = max(left, math.cos(math.radians(slant)) * max(map(_width, x_ticks.values())))
    x_label = wrapped(x.label, size.real)
    foot = LINE_HEIGHT * len(x_label.splitlines())
    bottom = min(foot + depth + 7, top - 20)
    across, up = Scale(x, left, right), Scale(y, bottom, top)

    middle = min((left + right) / 2, size.real - _width(x_label) / 2)
    height = min(max((bottom + top) / 2, _width(y_label) / 2), size.imag - _width(y_label) / 2)
    shapes: list[Shape] = [
        Words(complex(middle, foot / 2 + 1), x_label),
        Words(complex(indent / 2 + 1, height), y_label, angle=90),
    ]
    if title:
        place = complex(2, size.imag - 2 - LINE_HEIGHT * len(title.splitlines()) / 2)
        shapes.append(Words(place, title, anchor="start", is_bold=True))
    shapes += [Words(z + SWATCH, t, anchor="start") for z, t in zip(starts, legend, strict=True)]
    shapes += _axes_and_ticks(across, up, x_ticks, y_ticks, slant)
    return Frame(across, up, tuple(shapes), tuple(start + 8 for start in starts))


_LINES = {  # the width and the dashes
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
    if series.color in COLORS.values():
        return series.color
    from matplotlib.colors import to_hex

    return to_hex(series.color)


def _series_shapes(plot: Plot, series: Series, axes: Frame, is_pale: bool) -> Iterator[Shape]:
    """Yield the shapes of a series. `is_pale` is for a set of bars after the first."""
    kind, color, across, up = series.kind, _color(series), axes.x, axes.y
    x, y = across(series.x), up(series.y)
    if kind in ("bars", "histogram"):
        left, right = across(bar_edges(plot, series))
        base = np.full(len(y), up.start if plot.logy else float(up(0)))
        gap = x[:1] + np.nan
        corners = [left + 1j * base, left + 1j * y, right + 1j * y, right + 1j * base, gap]
        outline = np.column_stack(np.broadcast_arrays(*corners))[np.isfinite(y)].ravel()
        yield Area(outline, color, PALE if is_pale else OPACITY[kind])
        if is_pale:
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


def _swatch(series: Series, at: complex, is_pale: bool) -> Shape:
    kind, color = series.kind, _color(series)
    if kind in OPACITY:
        return Box(at - 7 - 4j, at + 7 + 4j, color, PALE if is_pale else OPACITY[kind], is_pale)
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
    pale = set(map(id, bars[1:]))
    data = [shape for s in plot.series for shape in _series_shapes(plot, s, axes, id(s) in pale)]
    low, high = complex(axes.x.start, axes.y.start), complex(axes.x.end, axes.y.end)
    shapes = [
        Window(low, high, data),
        *axes.shapes,
        *(_swatch(s, at, id(s) in pale) for s, at in zip(named, axes.swatches, strict=True)),
        *(words for series in bars for words in _bar_labels(plot, series, axes)),
    ]
    said = [plot.described(), *(_alt_text(plot, series) for series in plot.series)]
    return Scene(0, size, shapes, " ".join(filter(None, said))), axes

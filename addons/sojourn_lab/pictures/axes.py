"""The frame of a chart: its axes, ticks, title and legend, and where the data goes."""

import math
import textwrap
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from sojourn.drawing.scene import Shape, Stroke, Words, shortened, text_size
from sojourn.notation.text import as_text

SIZE, LINE = 10.5, 13.0  # of the text, and from one line of it to the next
SWATCH = 20  # the room for the sample beside a legend's words
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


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
    x: Scale
    y: Scale
    shapes: tuple[Shape, ...]
    swatches: tuple[complex, ...]  # the middle of each


def _width(text: str) -> float:
    return 2 * text_size(text, SIZE).real


def _log_label(multiple: int, power: int) -> str:
    if abs(power) < 5:
        return f"{multiple * 10.0**power:g}"
    raised = "10" + str(power).translate(_RAISED)
    return raised if multiple == 1 else f"{multiple}×{raised}"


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
        locator = MaxNLocator(most, integer=axis.is_whole, steps=[1, 2, 5, 10], min_n_ticks=1)
        values = np.asarray(locator.tick_values(low, high)).tolist()
        ticks = {v: as_text(0.0 if abs(v) < 1e-9 * (high - low) else v, 7) for v in values}
    slack = 1e-9 * (low if axis.is_log else high - low)
    return {v: text for v, text in ticks.items() if low - slack <= v <= high + slack}


def _letters(text: str, room: float) -> int:
    """Return about how many letters of the text fit in this width."""
    return max(4, int(len(text) * room / _width(text)) if _width(text) > room else len(text))


def _wrapped(text: str, room: float) -> str:
    return textwrap.fill(text, _letters(text, room), max_lines=3, placeholder="…")


def _legend(entries: tuple[str, ...], left: float, size: complex, top: float) -> list[complex]:
    """Return where each entry of a legend starts. They run on like words."""
    widths = [SWATCH + _width(entry) + 10 for entry in entries]
    left = x = max(2, min(left, size.real - sum(widths)))
    places = []
    for width in widths:
        if x > left and x + width > size.real + 10:
            x, top = left, top - LINE
        places.append(complex(x, top - LINE / 2))
        x += width
    return places


def _fit_labels(ticks: dict[float, str], gap: float) -> tuple[dict[float, str], float, float]:
    """Return labels for ticks that are `gap` apart, their slant, and the depth that they take."""
    widest = max(map(_width, ticks.values()), default=0)
    if widest + 3 <= gap:
        return ticks, 0, LINE
    if all(_width(word) + 3 <= gap for text in ticks.values() for word in text.split()):
        folded = {v: _wrapped(text, gap - 3) for v, text in ticks.items()}
        if not any(text.count("\n") > 1 for text in folded.values()):
            return folded, 0, 2 * LINE
    kept = list(ticks.items())[:: math.ceil(1.4 * LINE / gap)]
    short = {v: shortened(text, 15) for v, text in kept}
    return short, 40, 0.65 * max(map(_width, short.values())) + 8


@lru_cache(maxsize=256)
def frame(size: complex, x: Axis, y: Axis, title: str, legend: tuple[str, ...]) -> Frame:
    """Return the frame of a chart of this size, with margins that hold all its words."""
    y_ticks, y_label = _ticks(y, max(3, int(size.imag / 34))), _wrapped(y.label, size.imag)
    indent = LINE * (y_label.count("\n") + 1)
    # With room for "0.25" always, the axis stays put when its ticks change.
    left = indent + 10 + max(map(_width, ["" if y.names else "0.25", *y_ticks.values()]))
    right, title = size.real - 12, _wrapped(title, 0.9 * size.real)
    top = size.imag - 2 - LINE * len(title.splitlines())
    legend = tuple(shortened(entry, _letters(entry, size.real - SWATCH - 10)) for entry in legend)
    starts = _legend(legend, left, size, top)
    top = min((start.imag - LINE / 2 for start in starts), default=top) - 5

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
    x_label = _wrapped(x.label, size.real)
    foot = LINE * len(x_label.splitlines())
    bottom = min(foot + depth + 7, top - 20)
    across, up = Scale(x, left, right), Scale(y, bottom, top)

    middle = min((left + right) / 2, size.real - _width(x_label) / 2)
    height = min(max((bottom + top) / 2, _width(y_label) / 2), size.imag - _width(y_label) / 2)
    shapes: list[Shape] = [
        Words(complex(middle, foot / 2 + 1), x_label),
        Words(complex(indent / 2 + 1, height), y_label, angle=90),
    ]
    if title:
        place = complex(2, size.imag - 2 - LINE * len(title.splitlines()) / 2)
        shapes.append(Words(place, title, anchor="start", is_bold=True))
    shapes += [Words(z + SWATCH, t, anchor="start") for z, t in zip(starts, legend, strict=True)]
    lines = [complex(left, top), complex(left, bottom), complex(right, bottom)]
    for value, text in x_ticks.items():
        z = complex(float(across(value)), bottom)
        lines += [np.nan, z, z - 3j]
        under = Words(z - 5j - 1j * text_size(text, SIZE).imag, text)
        shapes.append(Words(z + 2 - 8j, text, anchor="end", angle=slant) if slant else under)
    stride = max(1, math.ceil(len(y_ticks) * 11 / (top - bottom)))
    for value, text in list(y_ticks.items())[::stride]:
        z = complex(left, float(up(value)))
        lines += [np.nan, z, z - 3]
        shapes.append(Words(z - 5, text, anchor="end"))
    shapes.append(Stroke(np.array(lines), width=0.8))
    return Frame(across, up, tuple(shapes), tuple(start + 8 for start in starts))

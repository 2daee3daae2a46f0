"""Each state's share as a bar and a number, with room for what a run has seen.

A run's bar is narrower, and the page draws it over the blue one, so nothing moves to make way.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypedDict

import numpy as np

from sojourn.drawing.geometry import box_around
from sojourn.drawing.scene import COLORS, INK, Box, Part, Scene, Shape, Stroke, Words, half_size

from .chart import FONT_SIZE, LINE_HEIGHT
from .page import shortened
from .room import Spot, spot, tally

SEEN = "this run"
COLUMN, LEAST_ROW, KEY_WIDTH = 48, 22, 64  # in points: of numbers, of a state, and of the headings
LEAST_BAR = 14  # with less room than this, only the numbers are shown


class Slots(TypedDict):
    """Where the page grows a bar for each position, in SVG's coordinates."""

    feet: dict[int, Spot]  # the middle of each bar's base
    is_upright: bool
    width: float
    unit: float  # the length for a share of 1
    longest: float


class Series(NamedTuple):
    heading: str
    values: Sequence[float]  # NaN where there is none


class Shares(NamedTuple):
    """What to show for some states. `marks` are drawn across the bars, which end at `top`."""

    names: Sequence[str]
    positions: Sequence[int]
    bars: Series
    marks: Series | None
    top: float
    label: str = ""  # what the states stand for

    @property
    def series(self) -> list[tuple[Series, str]]:
        """Each series with its colour."""
        return [(self.bars, COLORS["blue"]), *([(self.marks, INK)] if self.marks else [])]

    @property
    def headings(self) -> list[tuple[str, str]]:
        """The heading of each series and then of the run, with its colour."""
        return [
            *((series.heading, color) for series, color in self.series),
            (SEEN, COLORS["orange"]),
        ]

    def described(self) -> str:
        """Return the numbers in words, for a reader who cannot see them."""
        said = []
        for (heading, values), _ in self.series:
            pairs = zip(values, self.names, strict=True)
            known = [f"{value:.3g} at {name}" for value, name in pairs if not math.isnan(value)]
            said.append(f"{heading}: {', '.join(known[:16]) or 'none'}.")
        return " ".join(said)

    def numbers(self, k: int, places: Sequence[complex]) -> Iterator[Shape]:
        """Yield the kth state's numbers, with one at each place."""
        for (series, color), place in zip(self.series, places, strict=False):
            yield Words(place, _number(series.values[k]), color=color)
        yield tally(self.positions[k], Words(places[-1], "–", color=COLORS["orange"]))


def _number(value: float) -> str:
    if not math.isfinite(value):
        return "–"
    return f"{value:.3f}" if value < 1 else f"{value:.{max(0, 2 - int(math.log10(value)))}f}"


def _bar(shares: Shares, k: int, foot: complex, along: complex, width: float) -> Iterator[Shape]:
    """Yield the kth bar and its mark. A bar of `shares.top` would end at `foot + along`."""
    half = width / 2 * 1j * along / abs(along)
    if not math.isnan(value := shares.bars.values[k]):
        corners = np.array([foot - half, foot + half + along * max(value, 0) / shares.top])
        yield Box(*box_around(corners), COLORS["blue"])
    if shares.marks and not math.isnan(mark := shares.marks.values[k]):
        yield Stroke(foot + along * mark / shares.top + half * np.array([-1.3, 1.3]), INK, 2)


def _slots(shares: Shares, feet: Sequence[complex], along: complex, width: float) -> Slots:
    return Slots(
        feet=dict(zip(shares.positions, map(spot, feet), strict=True)),
        is_upright=not along.real,
        width=0.45 * width,
        unit=abs(along) / shares.top,
        longest=abs(along),
    )


def _row_heights(shares: Shares) -> list[float]:
    """Return the height of each row of numbers above the foot of a scene."""
    return [LINE_HEIGHT * (k + 0.5) for k in reversed(range(len(shares.headings)))]


def columns(
    shares: Shares, xs: Sequence[float], pitch: float, low: float, high: float
) -> tuple[list[Shape], Slots | None]:
    """Return a bar over its numbers at each x, between two heights, and where a run's bars go."""
    heights = _row_heights(shares)
    shapes = [
        shape
        for k, x in enumerate(xs)
        for shape in shares.numbers(k, [complex(x, low + y) for y in heights])
    ]
    base = low + LINE_HEIGHT * len(heights) + 2
    if high - base < LEAST_BAR:
        return shapes, None
    feet, along, width = [complex(x, base) for x in xs], 1j * (high - base), min(0.6 * pitch, 46)
    shapes += [shape for k, z in enumerate(feet) for shape in _bar(shares, k, z, along, width)]
    ground = np.array([min(xs) - 0.45 * pitch, max(xs) + 0.45 * pitch]) + 1j * base
    shapes += [Stroke(ground, COLORS["grey"], 0.6), Part("seen", "", [])]
    return shapes, _slots(shares, feet, along, width)


def column_headings(shares: Shares, low: float, right: float = KEY_WIDTH) -> list[Shape]:
    """Return the headings for the rows of `columns`, which stand to their left."""
    return [
        Words(complex(right - 2, low + y), text, color=color, anchor="end")
        for (text, color), y in zip(shares.headings, _row_heights(shares), strict=True)
    ]


def under(scene: Scene, shares: Shares, xs: Sequence[float]) -> Scene:
    """Return a scene with the numbers in columns under it, and their headings to the left."""
    low = scene.low - 1j * LINE_HEIGHT * len(shares.headings)
    right = min(xs) - COLUMN / 2  # of the headings
    numbers, _ = columns(shares, xs, COLUMN, low.imag, scene.low.imag)
    shapes = [*scene.shapes, *numbers, *column_headings(shares, low.imag, right)]
    low = complex(min(low.real, right - KEY_WIDTH), low.imag)
    return Scene(low, scene.high, shapes, f"{scene.alt} {shares.described()}")


def _short_names(shares: Shares) -> list[str]:
    return [shortened(name.replace("\n", " "), 14) for name in shares.names]


def least_for_rows(shares: Shares) -> complex:
    """Return the least width and height for `rows`."""
    label = shortened(shares.label, 14)
    widest = max(2 * half_size(name, FONT_SIZE).real for name in [label, *_short_names(shares)])
    width = widest + 12 + COLUMN * len(shares.headings)
    return complex(width, LINE_HEIGHT + 4 + LEAST_ROW * len(shares.names))


def rows(shares: Shares, size: complex) -> tuple[Scene, Slots]:
    """Return a table with a row and a level bar for each state, and where a run's bars go."""
    count = len(shares.names)
    pitch = min((size.imag - LINE_HEIGHT - 4) / count, 38)
    top = (size.imag + pitch * count - LINE_HEIGHT) / 2
    xs = [size.real - COLUMN * (k + 0.5) for k in reversed(range(len(shares.headings)))]
    shapes: list[Shape] = [
        Words(complex(x, top + LINE_HEIGHT / 2), text, color=color)
        for x, (text, color) in zip(xs, shares.headings, strict=True)
    ]
    label = shortened(shares.label, 14)
    shapes.append(
        Words(complex(6, top + LINE_HEIGHT / 2), label, color=COLORS["grey"], anchor="start")
    )
    width, along = min(pitch - LINE_HEIGHT - 3, 13), complex(size.real - 12)
    feet = [complex(6, top - pitch * k - LINE_HEIGHT - 2 - width / 2) for k in range(count)]
    for k, (name, foot) in enumerate(zip(_short_names(shares), feet, strict=True)):
        y = top - pitch * k - LINE_HEIGHT / 2 - 1
        shapes.append(Words(complex(6, y), name, anchor="start"))
        shapes += shares.numbers(k, [complex(x, y) for x in xs])
        shapes.append(Box(foot - 0.5j * width, foot + along + 0.5j * width, COLORS["grey"], 0.13))
        shapes += _bar(shares, k, foot, along, width)
    scene = Scene(0, size, [*shapes, Part("seen", "", [])], shares.described())
    return scene, _slots(shares, feet, along, width)

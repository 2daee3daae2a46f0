"""A scene: a picture as shapes with positions, ready for matplotlib or SVG.

Points are complex numbers, x + iy with y upwards, and lengths are in printer's points.
"""

import json
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Literal, NamedTuple, Protocol, runtime_checkable

import numpy as np

# Okabe and Ito's palette, which colour-blind readers can tell apart. Blue is theory and
# orange is simulation or data; red is an arrow out of a cut, or a wrong one.
COLORS = {
    "blue": "#0072B2",
    "orange": "#E69F00",
    "green": "#009E73",
    "red": "#D55E00",
    "purple": "#CC79A7",
    "sky": "#56B4E9",
    "grey": "#8A8A8A",
    "black": "#1A1A1A",
}
PIXELS_PER_POINT = 1.6  # of a scene at its natural size
TALLEST = 480  # pixels, of a scene's figure
INK, SHADE = COLORS["black"], "#3D9BD8"

Dashes = tuple[float, ...]  # lengths of line and gap, in turn
DASHED, DOTTED = (5.0, 2.5), (1.5, 2.2)
HALO = COLORS["sky"]  # around what a reader points at
LEADING = 1.15  # the height of a line of text, over its size
# Each character's width at size 1 in matplotlib's font, DejaVu Sans, which is wider than most.
_BY_WIDTH = json.loads(Path(__file__).with_name("widths.json").read_bytes())
WIDTHS = {letter: int(width) / 2048 for width, letters in _BY_WIDTH.items() for letter in letters}


class Stroke(NamedTuple):
    points: np.ndarray  # a NaN leaves a gap
    color: str = INK
    width: float = 1.1
    dashes: Dashes = ()


class Area(NamedTuple):
    points: np.ndarray  # a NaN parts one polygon from the next
    color: str = INK
    opacity: float = 1


class Dots(NamedTuple):
    points: np.ndarray
    color: str
    radius: float


class Box(NamedTuple):
    low: complex
    high: complex
    color: str
    opacity: float = 1
    has_rim: bool = False


class Oval(NamedTuple):
    centre: complex
    radii: complex
    color: str
    opacity: float = 1
    rim: float = 0  # the width of its outline, which is in ink
    dashes: Dashes = ()


class Words(NamedTuple):
    at: complex  # half way up the text
    text: str
    size: float = 10.5
    color: str = INK
    anchor: Literal["start", "middle", "end"] = "middle"
    angle: float = 0  # anticlockwise, in degrees
    is_bold: bool = False


class Window(NamedTuple):
    """Shapes that are cut off at the edges of a box."""

    low: complex
    high: complex
    shapes: Sequence["Shape"]


class Part(NamedTuple):
    """Shapes that a page can find, such as the "arrow" whose key is "0-1"."""

    kind: str
    key: str
    shapes: Sequence["Shape"]
    says: str = ""  # to a reader who points at it
    halo: Stroke | Box | Oval | None = None  # unseen, until it is pointed at
    is_chosen: bool = False


Shape = Stroke | Area | Dots | Box | Oval | Words | Window | Part


class Scene(NamedTuple):
    """Shapes in the box from the corner `low` to the corner `high`, with their alt text."""

    low: complex
    high: complex
    shapes: Sequence[Shape]
    alt: str = ""
    is_a_row: bool = False  # which has height to spare, so that its figure is a little enlarged

    def scale_in(self, size: complex) -> float:
        """Return how much it grows to fill a box. Small diagrams are not blown up."""
        span = self.high - self.low
        return min(size.real / span.real, size.imag / span.imag, 1.15)

    def fitted(self, size: complex) -> "Scene":
        """Return the scene with margins that centre it in a box of that shape."""
        middle, half = (self.low + self.high) / 2, size / self.scale_in(size) / 2
        return self._replace(low=middle - half, high=middle + half)


@runtime_checkable
class HasScene(Protocol):
    """A model from an add-on, such as a network, which tells `draw` what its picture is."""

    def _scene_(self) -> Scene: ...


@lru_cache(maxsize=4096)
def half_size(text: str, size: float) -> complex:
    """Return half the width and half the height of some text. An unknown letter is square."""
    widths = [sum(WIDTHS.get(letter, 1) for letter in line) for line in text.split("\n")]
    return size * complex(max(widths), LEADING * len(widths)) / 2

"""A scene: a picture as shapes with positions, ready for matplotlib or SVG.

Points are complex numbers, x + iy with y upwards, and lengths are in printer's points.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Literal, NamedTuple, Protocol, runtime_checkable

import numpy as np
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ft2font import LoadFlags

from .picture import COLORS, INK

Dashes = tuple[float, ...]  # lengths of line and gap, in turn
DASHED, DOTTED = (5.0, 2.5), (1.5, 2.2)
HALO = COLORS["sky"]  # around what a reader points at
LEADING = 1.15  # the height of a line of text, over its size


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


@cache
def _advance(character: str) -> float:
    """Return a character's width at size 1 in matplotlib's font, which is wider than most."""
    font = get_font(findfont(FontProperties()))
    if not font.get_char_index(ord(character)):
        return 1  # a character that the font lacks is taken to be square, as in Chinese
    font.set_size(100, 72)
    return font.load_char(ord(character), LoadFlags.NO_HINTING).linearHoriAdvance / 65536 / 100


@lru_cache(maxsize=4096)
def half_size(text: str, size: float) -> complex:
    """Return half the width and half the height of some text."""
    widths = [sum(map(_advance, line)) for line in text.split("\n")]
    return size * complex(max(widths), LEADING * len(widths)) / 2

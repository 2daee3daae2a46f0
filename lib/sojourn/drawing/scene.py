"""A picture as shapes with positions. `svg.py` and `painting.py` each draw one.

Points are complex numbers, x + iy with y upwards, and lengths are in printer's points.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from .picture import INK

Dashes = tuple[float, ...]  # lengths of line and gap, in turn
DASHED, DOTTED = (5.0, 2.5), (1.5, 2.2)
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
    low: complex
    high: complex
    shapes: Sequence[Shape]
    alt: str = ""

    def scale_in(self, size: complex) -> float:
        """How much it grows to fill a box. Small diagrams are not blown up."""
        span = self.high - self.low
        return min(size.real / span.real, size.imag / span.imag, 1.15)

    def fitted(self, size: complex) -> "Scene":
        """With margins that centre it in a box of that shape."""
        middle, half = (self.low + self.high) / 2, size / self.scale_in(size) / 2
        return self._replace(low=middle - half, high=middle + half)


class Panel(NamedTuple):
    scene: Scene
    corner: complex  # its top left, measured right and down from that of the page
    size: complex


class Page(NamedTuple):
    """Scenes side by side, and one above another."""

    size: complex
    panels: Sequence[Panel] = ()

    @property
    def alt(self) -> str:
        return " ".join(dict.fromkeys(p.scene.alt for p in self.panels if p.scene.alt))

"""Several scenes on one page."""

from collections.abc import Sequence
from typing import NamedTuple

from sojourn.drawing.scene import Scene

SMALLEST_SCALE = 0.5  # to which a scene shrinks for want of width


class Panel(NamedTuple):
    scene: Scene
    corner: complex  # its top left, measured right and down from that of the page
    size: complex
    scrolls: bool = False  # whether the scene keeps its own size, and is seen a part at a time


class Page(NamedTuple):
    """Scenes side by side, and one above another."""

    size: complex
    panels: Sequence[Panel] = ()

    @property
    def alt(self) -> str:
        return " ".join(dict.fromkeys(p.scene.alt for p in self.panels if p.scene.alt))


def is_too_wide(scene: Scene, size: complex) -> bool:
    """Return whether a scene is better scrolled sideways than shrunk to fit a box."""
    span = scene.high - scene.low
    return size.real / span.real < SMALLEST_SCALE <= size.imag / span.imag


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"

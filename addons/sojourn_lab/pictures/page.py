"""Several scenes on one page, and that page as a figure."""

from collections.abc import Sequence
from typing import NamedTuple

from sojourn.drawing.painting import paint_scaled
from sojourn.drawing.picture import WIDTH, Picture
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


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"

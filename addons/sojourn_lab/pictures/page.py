"""Several scenes on one page, and that page as a figure."""

from collections.abc import Sequence
from typing import NamedTuple

from sojourn.drawing.painting import paint_scaled
from sojourn.drawing.picture import INK, WIDTH, Picture
from sojourn.drawing.scene import Scene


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


def page_figure(page: Page, caption: str = "") -> Picture:
    """Return a figure of a page of scenes, with the lines of a caption above it."""
    lines = caption.splitlines()
    head, width = 14 * len(lines) + 6 if lines else 0, page.size.real
    height = head + page.size.imag
    picture = Picture(page.alt, WIDTH, WIDTH * height / width)
    zoom = picture.get_figwidth() * 72 / width
    for k, line in enumerate(lines):
        place = 6 / width, 1 - 14 * (k + 0.85) / height
        picture.text(*place, line, size=9.5, color=INK, parse_math=False)
    for scene, corner, size in page.panels:
        bottom = 1 - (head + (corner + size).imag) / height
        ax = picture.add_axes((corner.real / width, bottom, size.real / width, size.imag / height))
        paint_scaled(scene.fitted(size), ax, zoom * scene.scale_in(size))
    return picture


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"

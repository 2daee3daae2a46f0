"""A scene on matplotlib's axes, for `draw` and for the picture that a saved notebook keeps."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse, Rectangle
from matplotlib.text import Text
from matplotlib.transforms import Bbox, TransformedBbox

from .picture import WIDTH, Picture
from .scene import (
    INK,
    PIXELS_PER_POINT,
    TALLEST,
    Area,
    Box,
    Dashes,
    Dots,
    Oval,
    Part,
    Scene,
    Shape,
    Stroke,
    Window,
    Words,
)

_ALIGNED = {"start": "left", "middle": "center", "end": "right"}


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _line_style(dashes: Dashes, width: float) -> str | tuple[float, tuple[float, ...]]:
    return (0, tuple(length / width for length in dashes)) if dashes else "-"


def _text(words: Words, scale: float) -> Text:
    darker = 1 if words.color == INK else 0.7
    red, green, blue = (darker * part for part in to_rgb(words.color))
    return Text(
        *_xy(words.at),
        words.text,
        size=words.size * scale,
        color=(red, green, blue),
        weight="bold" if words.is_bold else "normal",
        ha=_ALIGNED[words.anchor],
        va="center" if "\n" in words.text else "center_baseline",
        rotation=words.angle,
        rotation_mode="anchor",
        parse_math=False,
        clip_on=False,
    )


def _artists(shape: Shape, ax: Axes, scale: float) -> Iterator[Artist]:
    """Yield the matplotlib artists that draw a shape."""
    match shape:
        case Words():
            yield _text(shape, scale)
        case Stroke(z, color, width, dashes):
            style = _line_style(dashes, width)
            yield Line2D(z.real, z.imag, lw=width * scale, ls=style, c=color, solid_capstyle="butt")
        case Dots(z, color, radius):
            yield Line2D(z.real, z.imag, lw=0, c=color, marker="o", ms=2 * radius * scale, mew=0)
        case Area(z, color, opacity):
            pieces = (piece[np.isfinite(piece)] for piece in np.split(z, np.isnan(z).nonzero()[0]))
            corners = [np.column_stack([piece.real, piece.imag]) for piece in pieces if len(piece)]
            yield PolyCollection(corners, facecolors=to_rgba(color, opacity), linewidths=0)
        case Box(low, high, color, opacity, has_rim):
            fill, rim = to_rgba(color, opacity), 1.2 * scale if has_rim else 0
            yield Rectangle(_xy(low), *_xy(high - low), fc=fill, ec=color, linewidth=rim)
        case Oval(centre, radii, color, opacity, rim, dashes):
            fill, style = to_rgba(color, opacity), _line_style(dashes, rim)
            yield Ellipse(_xy(centre), *_xy(2 * radii), fc=fill, ec=INK, lw=rim * scale, ls=style)
        case Part() | Window():
            for artist in (a for each in shape.shapes for a in _artists(each, ax, scale)):
                if isinstance(shape, Window):
                    edges = Bbox([_xy(shape.low), _xy(shape.high)])
                    artist.set_clip_box(TransformedBbox(edges, ax.transData))
                yield artist


def paint(scene: Scene, ax: Axes) -> None:
    """Draw a scene in the middle of the axes, with text and lines scaled to suit."""
    box = ax.get_window_extent()
    size = complex(box.width, box.height) * 72 / ax.figure.dpi
    paint_scaled(scene.fitted(size), ax, scene.scale_in(size))


def paint_scaled(scene: Scene, ax: Axes, scale: float) -> None:
    low, high = scene.low, scene.high
    ax.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
    ax.set_axis_off()
    for artist in (a for shape in scene.shapes for a in _artists(shape, ax, scale)):
        window = artist.get_clip_box()
        ax.add_artist(artist).set_zorder(2)  # all alike, so that they keep the scene's order
        if window:
            artist.set_clip_box(window)


def scene_figure(scene: Scene, tallest: float = TALLEST) -> Picture:
    """Return a figure of a scene, up to `tallest` pixels high."""
    size = (scene.high - scene.low) * PIXELS_PER_POINT
    # Shrink to fit the page, but never so far that the text could not be read.
    size *= max(0.6, min(1.15 if scene.is_a_row else 1, WIDTH / size.real, tallest / size.imag))
    picture = Picture(scene.alt, size.real, size.imag)
    paint(scene, picture.add_axes((0, 0, 1, 1)))
    return picture

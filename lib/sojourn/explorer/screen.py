"""An explorer's picture. What stays still is drawn once, and each frame is painted over it."""

import struct
import zlib
from functools import lru_cache
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont

from ..drawing.diagram import Diagram
from ..drawing.geometry import LABEL_SIZE, text_size
from ..drawing.picture import DPI, INK, WIDTH, Picture, styled
from ..drawing.plot import Limits, Plot, artists_of, draw_frame, frame_of
from ..drawing.sketch import Sketch, sketch
from ..errors import ModelError
from .view import View

PIXELS = DPI / 72  # in a point
KEPT_BACKGROUNDS = 16


@lru_cache(maxsize=64)
def font(pixels: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(
        str(findfont("DejaVu Sans")), pixels, layout_engine=ImageFont.Layout.BASIC
    )


@lru_cache(maxsize=4096)
def _glyph(character: str, pixels: int) -> tuple[np.ndarray, float]:
    advance = font(pixels).getlength(character)
    stencil = Image.new("L", (int(advance) + 4, pixels * 3 // 2))
    ImageDraw.Draw(stencil).text((1, pixels * 3 // 4), character, 255, font(pixels), "lm")
    return np.asarray(stencil), advance


@lru_cache(maxsize=2048)
def _stamp(text: str, pixels: int, color: Any) -> np.ndarray:
    """Text as an image, put together from letters: many times quicker than laying it out."""
    lines = [[_glyph(character, pixels) for character in line] for line in text.split("\n")]
    widths, leading = [sum(advance for _, advance in line) for line in lines], pixels * 6 // 5
    stamp = np.zeros(
        (leading * (len(lines) - 1) + pixels * 3 // 2, int(max(widths)) + 6, 4), np.uint8
    )
    stamp[..., :3] = np.multiply(to_rgb(color), 255)
    for row, (line, width) in enumerate(zip(lines, widths, strict=True)):
        x = 1 + (max(widths) - width) / 2
        for stencil, advance in line:
            area = stamp[row * leading :, round(x) :, 3][: len(stencil), : stencil.shape[1]]
            np.maximum(area, stencil[:, : area.shape[1]], out=area)
            x += advance
    return stamp[::-1].copy()


def png(pixels: np.ndarray) -> bytes:
    """RGBA pixels as a PNG. Pillow tries five filters on every row, and takes far longer."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), np.uint8)
    rows[:, 1:] = pixels.reshape(height, -1)
    header = struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(rows.data, 1), b"IEND"]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


class _Stage:
    """A figure for one set of states, arrows, axes and legends, with its still parts drawn."""

    def __init__(
        self,
        view: View,
        drawn: Sketch | None,
        limits: list[tuple[Limits, Limits]],
        stacked: bool,
        height: int,
    ) -> None:
        self.figure = Picture("", WIDTH, height)
        self.diagram, left, top = None, 0.0, float(height)
        if drawn:
            if stacked:
                top = height - 150
                ax = self._axes(0, top, WIDTH, height)
            else:
                left = 0.6 * WIDTH if len(view.plots) == 1 else 0.4 * WIDTH
                ax = self._axes(0, 0, left, height)
            self.diagram = Diagram(ax, drawn, drawn.arranged(steady_labels=True), view.cut)
            self.diagram.circles.set_animated(True)
            for text in self.diagram.names + self.diagram.labels:
                text.set_visible(False)
        edges = np.linspace(left, WIDTH, len(view.plots) + 1)
        self.axes = [
            self._framed(plot, limits[k], edges[k], edges[k + 1], top)
            for k, plot in enumerate(view.plots)
        ]
        self.canvas = cast(FigureCanvasAgg, self.figure.canvas)
        self.canvas.draw()
        self.background = self.canvas.copy_from_bbox(self.figure.bbox)

    def _axes(self, left: float, bottom: float, right: float, top: float) -> Axes:
        height = self.figure.bbox.height
        box = left / WIDTH, bottom / height, (right - left) / WIDTH, (top - bottom) / height
        return self.figure.add_axes(box)

    def _framed(
        self, plot: Plot, limits: tuple[Limits, Limits], left: float, right: float, top: float
    ) -> Axes:
        names = [2 * PIXELS * text_size(str(name), 10).real for name in plot.yticks]
        left, right = left + 44 + max(names, default=42), right - 22
        ax = styled(self._axes(left, 58, right, top - 12))
        draw_frame(plot, ax, *limits, (right - left) / PIXELS)
        if plot.title or ax.get_legend() or plot.xticks:  # these need room that varies
            used: Any = ax.get_tightbbox()
            box = 58 + max(0, 4 - used.y0), top - 12 - max(0, used.y1 + 4 - top)
            ax.set_position(
                self._axes(left, box[0], right, max(box[1], box[0] + 40)).get_position()
            )
            self.figure.axes[-1].remove()
        return ax

    def paint(self, view: View, drawn: Sketch | None) -> np.ndarray:
        self.canvas.restore_region(self.background)
        renderer = self.canvas.get_renderer()
        words: list[Any] = []
        if self.diagram and drawn:
            self.diagram.show(drawn, view.distribution)
            self.diagram.circles.draw(renderer)
            texts, shape = self.diagram.names + self.diagram.labels, self.diagram.shape
            centres = list(shape.centres)
            for k, label in enumerate(drawn.labels.values()):
                width = _stamp(label, 20, INK).shape[1] * LABEL_SIZE / 20
                centres.append(shape.beside_arrow(k, width / 2))
            places = self.diagram.ax.transData.transform([(z.real, z.imag) for z in centres])
            for text, place in zip(texts, places, strict=True):
                words.append(
                    (text.get_text(), float(text.get_fontsize()), text.get_color(), *place)
                )
        for plot, ax in zip(view.plots, self.axes, strict=True):
            for artist in artists_of(plot, ax):
                artist.set_figure(self.figure)
                artist.draw(renderer)
            if len(plot.series) == 1 and plot.has("bars"):
                words += _bar_labels(plot, ax)
        pen = renderer.new_gc()
        for string, size, color, x, y in words:
            stamp = _stamp(string, max(1, round(size * PIXELS)), color)
            renderer.draw_image(
                pen, round(x - stamp.shape[1] / 2), round(y - len(stamp) / 2), stamp
            )
        return np.asarray(self.canvas.buffer_rgba())


def _bar_labels(plot: Plot, ax: Axes) -> list[Any]:
    _, x, y, *_ = plot.series[0]
    room = ax.bbox.width / np.ptp(ax.get_xlim())
    if room < 42:
        return []
    tops = ax.transData.transform(np.column_stack([x, y]))
    return [
        (
            f"{value:.3f}" if abs(value) <= 1 else f"{value:.3g}",
            min(10, room / 5.8),
            INK,
            px,
            py + 11,
        )
        for value, (px, py) in zip(y, tops, strict=True)
        if py < ax.bbox.y1
    ]


class Screen:
    """Turns views into pixels. Its height and arrangement are fixed by the first view."""

    def __init__(self) -> None:
        self.height, self.alt = 0, ""
        self._stacked = False
        self._stages: dict[Any, _Stage] = {}
        self._limits: dict[Any, Limits] = {}

    def _steady_limits(self, k: int, plot: Plot, axis: str) -> Limits:
        """Axes that were given no limits widen when the data needs it, and never shrink back."""
        low, high = plot.extent(axis)
        if getattr(plot, axis + "lim") or (axis == "x" and plot.has("bars")):
            return low, high
        key = k, axis, plot.xlabel, plot.ylabel
        was_low, was_high = self._limits.get(key, (low, high))
        spare = 0 if getattr(plot, "log" + axis) else (high - low) / 4
        low = was_low if low >= was_low else low - spare
        self._limits[key] = low, was_high if high <= was_high else high + spare
        return self._limits[key]

    def paint(self, view: View) -> np.ndarray:
        try:
            drawn = sketch(view.chain, view.cut is not None, exact=False) if view.chain else None
        except ModelError:  # too big for a diagram, but the plots still say something
            drawn = None
        if not self.height:
            self._stacked = bool(drawn and drawn.line)
            self.height = 390 if self._stacked else 360
        limits = [
            (self._steady_limits(k, plot, "x"), self._steady_limits(k, plot, "y"))
            for k, plot in enumerate(view.plots)
        ]
        shape = drawn and (drawn.names, tuple(drawn.labels), repr(view.cut))
        key = shape, tuple(frame_of(plot) for plot in view.plots), tuple(limits)
        stage = self._stages.pop(key, None) or _Stage(
            view, drawn, limits, self._stacked, self.height
        )
        self._stages[key] = stage
        if len(self._stages) > KEPT_BACKGROUNDS:
            del self._stages[next(iter(self._stages))]
        described = [drawn.described()] if drawn else []
        self.alt = " ".join(described + [plot.described() for plot in view.plots])
        return stage.paint(view, drawn)

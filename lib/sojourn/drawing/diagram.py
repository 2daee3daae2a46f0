"""State diagrams."""

from collections.abc import Collection
from typing import SupportsFloat, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.typing import ColorType

from ..errors import ModelError
from ..models.queue import Model
from ..models.states import PerState, SomeStates, States
from . import outline
from .geometry import LABEL_SIZE, NAME_SIZE, Geometry
from .picture import COLORS, INK, WIDTH, Picture
from .sketch import Layout, Sketch, sketch

PIXELS_PER_POINT = 1.6
_PALE, _FULL, _SIDE = (np.array(to_rgb(color)) for color in ("#F6FAFD", "#3D9BD8", "#FCEBC2"))


def _xy(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points.real, points.imag])


class Diagram:
    """A diagram's artists on some axes. `show` changes the labels and shading in place."""

    def __init__(
        self,
        ax: Axes,
        drawn: Sketch,
        shape: Geometry,
        side: SomeStates = None,
        along: Collection[tuple[int, int]] = (),
    ) -> None:
        """`side` is one side of a cut, and `along` the arrows of a route."""
        self.ax, self.shape, self._along = ax, shape, along
        n = len(drawn.states)
        self.inside = np.zeros(n, bool) if side is None else States(drawn.states).mask(side)
        self.scale = self._fit()
        colors = [self._arrow_color(i, j) for i, j in drawn.labels]
        self._draw_arrows(colors)
        if self.inside.any():
            self._draw_cut(drawn)
        self.circles = EllipseCollection(
            2 * shape.radii.real,
            2 * shape.radii.imag,
            np.zeros(n),
            units="xy",
            offsets=_xy(shape.centres),
            offset_transform=ax.transData,
            edgecolors=["none" if state is ... else INK for state in drawn.states],
            linewidths=1.2 * self.scale,
            zorder=3,
        )
        ax.add_collection(self.circles, autolim=False)
        self.names = [self._text(z, NAME_SIZE, INK) for z in shape.centres]
        for text, name in zip(self.names, drawn.names, strict=True):
            text.set_text(name)
        self.labels = [
            self._text(z, LABEL_SIZE, _darker(color))
            for z, color in zip(shape.label_centres, colors, strict=True)
        ]

    def _fit(self) -> float:
        """Centre the diagram in the axes, and return how much text and lines are scaled."""
        (low, high), box = self.shape.bounds(), self.ax.get_window_extent()
        size = complex(box.width, box.height) * 72 / self.ax.figure.dpi
        span, middle = high - low, (high + low) / 2
        scale = min(size.real / span.real, size.imag / span.imag, 1.15)
        low, high = middle - size / scale / 2, middle + size / scale / 2
        self.ax.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
        self.ax.set_axis_off()
        return scale

    def _text(self, at: complex, size: float, color: ColorType) -> Text:
        return self.ax.text(
            at.real,
            at.imag,
            "",
            size=size * self.scale,
            color=color,
            ha="center",
            va="center_baseline",
            parse_math=False,
            zorder=4,
        )

    def _arrow_color(self, i: int, j: int) -> str:
        if self._along:
            return COLORS["blue" if (i, j) in self._along else "grey"]
        if self.inside[i] != self.inside[j]:
            return COLORS["red" if self.inside[i] else "green"]
        return COLORS["grey"] if self.inside.any() else INK

    def _gapped(self, points: np.ndarray, margin: complex = 1.5) -> np.ndarray:
        """A curve with a gap wherever a label sits on it."""
        gaps = points[:, None] - self.shape.label_centres
        room = self.shape.label_radii + margin
        hidden = ((np.abs(gaps.real) < room.real) & (np.abs(gaps.imag) < room.imag)).any(axis=1)
        return _xy(np.where(hidden, complex(np.nan, np.nan), points))

    def _draw_arrows(self, colors: list[str]) -> None:
        shafts, heads = [], []
        for curve in self.shape.curves:
            tip = curve[-1]
            shaft = curve[: max(1, int((np.abs(curve - tip) > 6).nonzero()[0].max(initial=0)) + 2)]
            back = (shaft[max(len(shaft) - 2, 0)] - tip) or 1
            heads.append(_xy(tip + back / abs(back) * np.array([0, 8.5 + 3.1j, 7, 8.5 - 3.1j])))
            shafts.append(self._gapped(shaft))
        widths = [self.scale * (1.1 if c in (INK, COLORS["grey"]) else 2) for c in colors]
        self.ax.add_collection(LineCollection(shafts, colors=colors, linewidths=widths), False)
        self.ax.add_collection(PolyCollection(heads, color=colors, linewidths=0.5), False)

    def _draw_cut(self, drawn: Sketch) -> None:
        if drawn.line and not self.shape.centres.imag.any():
            self.draw_dashes(outline.across_line(self.shape, self.inside), INK, 2 + 3j)
        else:
            self.draw_dashes(outline.around(self.shape, tuple(drawn.labels), self.inside), INK)

    def draw_dashes(
        self, outlines: list[np.ndarray], color: str, margin: complex = 0.5 + 0.5j
    ) -> None:
        """The default `margin` suits a curve that steers round the labels, and only grazes them."""
        dashes = LineCollection(
            [self._gapped(line, margin) for line in outlines],
            colors=color,
            linestyles="--",
            linewidths=1.3 * self.scale,
        )
        self.ax.add_collection(dashes, autolim=False)

    def show(self, drawn: Sketch, shading: PerState[SupportsFloat] | None = None) -> None:
        for text, label in zip(self.labels, drawn.labels.values(), strict=True):
            text.set_text(label)
        faces = np.where(self.inside[:, None], _SIDE, _PALE)
        if shading is not None:
            try:
                shares = np.array([float(shading.get(state, 0)) for state in drawn.states])
            except (TypeError, AttributeError):
                raise ModelError("shading must give a number for each state, as π does.") from None
            faces = _PALE + shares.clip(0, 1)[:, None] ** 0.6 * (_FULL - _PALE)
        faces[[state is ... for state in drawn.states]] = 1
        self.circles.set_facecolor(faces)  # type: ignore[arg-type]


def _darker(color: str) -> ColorType:
    red, green, blue = to_rgb(color)
    return 0.75 * red, 0.75 * green, 0.75 * blue


def blank(drawn: Sketch, shape: Geometry, alt: str, tallest: float) -> Axes:
    """A new picture of the right size for a diagram."""
    low, high = shape.bounds()
    size = (high - low) * PIXELS_PER_POINT
    # Shrink to fit the page, but never so far that the text could not be read.
    size *= max(0.6, min(1.15 if drawn.line else 1, WIDTH / size.real, tallest / size.imag))
    return Picture(alt, size.real, size.imag).add_axes((0, 0, 1, 1))


def drawn_on(
    ax: Axes | None,
    drawn: Sketch,
    layout: Layout = None,
    shading: PerState[SupportsFloat] | None = None,
    cut: SomeStates = None,
    tallest: float = 480,
) -> Figure:
    shape = drawn.arranged(layout)
    if ax is None:
        alt = drawn.described()
        if cut is not None:
            inside = States(drawn.states).mask(cut)
            side = ", ".join(
                str(s) for s, chosen in zip(drawn.states, inside, strict=True) if chosen
            )
            alt = f"A dashed cut separates {side} from the rest. {alt}"
        ax = blank(drawn, shape, alt, tallest)
    Diagram(ax, drawn, shape, cut).show(drawn, shading)
    return ax.get_figure(root=True)  # type: ignore[return-value]


def pictured(drawn: Sketch, cut: SomeStates = None, tallest: float = 480) -> Picture:
    """On a figure of its own."""
    return cast(Picture, drawn_on(None, drawn, cut=cut, tallest=tallest))


def draw(
    chain: Model,
    *,
    ax: Axes | None = None,
    layout: Layout = None,
    shading: PerState[SupportsFloat] | None = None,
    cut: SomeStates = None,
) -> Figure:
    """The state diagram of a chain or a queue.

    `layout` is "line", "circle" or {state: (x, y)}, and is chosen for you if left out.
    `shading` is a distribution to colour the states by. `cut` is the states on one side of a cut.
    """
    whole = layout is not None or cut is not None
    return drawn_on(ax, sketch(chain, whole), layout, shading, cut)

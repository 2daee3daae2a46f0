"""`draw`: a chain's state diagram, first as a scene and then as a figure."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, SupportsFloat

import numpy as np

from ..errors import ModelError
from ..models.queue import Model
from ..models.states import PerState, SomeStates
from . import cut_outline
from .geometry import LABEL_SIZE, NAME_SIZE, Ends, Geometry
from .layout import Pairs
from .scene import (
    COLORS,
    DASHED,
    DOTTED,
    HALO,
    INK,
    SHADE,
    Area,
    Dashes,
    HasScene,
    Oval,
    Part,
    Scene,
    Stroke,
    Words,
)
from .sketch import Layout, Sketch, sketch

if TYPE_CHECKING:  # a scene needs no matplotlib
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Shading = PerState[SupportsFloat] | None


class Pen(NamedTuple):
    color: str = INK
    width: float = 1.1
    dashes: Dashes = ()


FAINT, OUT, IN = Pen(COLORS["grey"]), Pen(COLORS["red"], 2.4), Pen(COLORS["green"], 2.4, DOTTED)


def key_of(ends: Ends) -> str:
    """Return the key by which a page finds an arrow."""
    return f"{ends[0]}-{ends[1]}"


def states(
    drawn: Sketch, geometry: Geometry, shares: Sequence[float] = (), side: Collection[int] = ()
) -> Iterator[Part]:
    """Yield each state's shapes, bluer for a larger share. One `side` of a cut has heavy rims."""
    places = zip(drawn.names, geometry.centres.tolist(), geometry.radii.tolist(), strict=True)
    for i, (name, centre, radii) in enumerate(places):
        opacity = 0.05 + 0.8 * min(max(shares[i], 0), 1) ** 0.6 if shares else 0.05
        is_chosen = i in side
        oval = Oval(centre, radii, SHADE, opacity, 2.8 if is_chosen else 1.2)
        words = Words(centre, name, NAME_SIZE)
        shapes = (words,) if drawn.states[i] is ... else (oval, words)
        halo = Oval(centre, radii + 4 + 4j, HALO)
        yield Part("state", str(i), shapes, f"State {drawn.spoken(i)}", halo, is_chosen)


def arrows(
    drawn: Sketch, geometry: Geometry, pens: Mapping[Ends, Pen] = {}, notes: Mapping[Ends, str] = {}
) -> Iterator[Part]:
    """Yield each arrow's shapes. A note follows the arrow's name when a reader points at it."""
    for (ends, label), arrow in zip(drawn.labels.items(), geometry.arrows, strict=True):
        color, width, dashes = pens.get(ends, Pen())
        words = Words(arrow.label, label, LABEL_SIZE, color, arrow.anchor)
        shapes = Stroke(arrow.shaft, color, width, dashes), Area(arrow.head, color), words
        note = notes.get(ends) or label.replace("\n", " ")
        says = f"From {drawn.spoken(ends[0])} to {drawn.spoken(ends[1])}: {note}"
        yield Part("arrow", key_of(ends), shapes, says, Stroke(arrow.middle, HALO, 11))


def ring(geometry: Geometry, ends: Pairs, group: Collection[int], color: str) -> Stroke:
    """Return a dashed line round some states, which steers clear of the labels."""
    return _dashed(geometry, cut_outline.around(geometry, ends, geometry.mask(group)), color)


def _dashed(geometry: Geometry, curves: list[np.ndarray], color: str) -> Stroke:
    joined = np.concatenate([np.empty(0), *(np.append(curve, np.nan) for curve in curves)])
    return Stroke(geometry.with_gaps(joined, 0.5 + 0.5j), color, 1.3, DASHED)


@lru_cache(maxsize=64)
def with_cut(geometry: Geometry, ends: Pairs, side: frozenset[int]) -> tuple[Geometry, Stroke]:
    """Return the diagram with its labels out of the way of a cut, and the line of that cut."""
    if not geometry.is_row:
        return geometry, ring(geometry, ends, side, INK)
    inside = geometry.mask(side)
    geometry = cut_outline.move_labels_aside(geometry, ends, inside)
    return geometry, _dashed(geometry, cut_outline.across_line(geometry, inside), INK)


def pens_for(drawn: Sketch, side: Collection[int]) -> dict[Ends, Pen]:
    """Return each arrow's pen, by whether it leaves this side of a cut, enters it, or neither."""
    crossing = {(True, False): OUT, (False, True): IN}
    return {(i, j): crossing.get((i in side, j in side), FAINT) for i, j in drawn.labels}


def diagram(
    drawn: Sketch,
    geometry: Geometry,
    shares: Sequence[float] = (),
    side: Collection[int] = (),
    notes: Mapping[Ends, str] = {},
) -> Scene:
    """Return a diagram's scene. Arrows out of the cut around `side` are thick, and in, dotted."""
    alt, pens, line = drawn.described(), {}, []
    low, high = geometry.bounds
    if 0 < len(side) < len(drawn.states):
        pens = pens_for(drawn, side)
        geometry, cut = with_cut(geometry, tuple(drawn.labels), frozenset(side))
        chosen = ", ".join(map(drawn.spoken, sorted(side)))
        alt, line = f"A dashed cut separates {chosen} from the rest. {alt}", [cut]
    parts = [*states(drawn, geometry, shares, side), *arrows(drawn, geometry, pens, notes)]
    return Scene(low, high, [*line, *parts], alt, bool(drawn.line))


def sketch_scene(
    drawn: Sketch, cut: SomeStates = None, layout: Layout = None, shading: Shading = None
) -> Scene:
    """Return a sketch's scene. The arguments are as in `draw`."""
    try:
        shares = [] if shading is None else [float(shading.get(s, 0)) for s in drawn.states]
    except (TypeError, AttributeError):
        raise ModelError("shading must give a number for each state, as π does.") from None
    return diagram(drawn, drawn.arranged(layout), shares, drawn.positions(cut))


def draw(
    chain: Model | HasScene,
    *,
    ax: "Axes | None" = None,
    layout: Layout = None,
    shading: Shading = None,
    cut: SomeStates = None,
) -> "Figure":
    """Return the state diagram of a chain or a queue, or the floor plan of a network.

    Args:
        chain: The chain, queue or network.
        ax: Matplotlib axes to draw on. By default, a new figure.
        layout: "line", "circle" or {state: (x, y)}. By default, the least tangled.
        shading: A distribution to colour the states by.
        cut: The states on one side of a cut.
    """
    from . import painting

    if isinstance(chain, HasScene):
        if any(option is not None for option in (layout, shading, cut)):
            raise ModelError(
                "layout, shading and cut are for states. A network's stations go in a row."
            )
        scene = chain._scene_()
    else:
        drawn = sketch(chain, whole=layout is not None or cut is not None)
        scene = sketch_scene(drawn, cut, layout, shading)
    if ax is None:
        return painting.scene_figure(scene)
    painting.paint(scene, ax)
    return ax.get_figure(root=True)  # type: ignore[return-value]

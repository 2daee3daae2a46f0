"""A chain's diagram, fitted to a box without shrinking its words, with the counts at its cut."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from sojourn.drawing import diagram, spacing
from sojourn.drawing.geometry import Ends, Geometry, arc, in_box, loop, route_arrows
from sojourn.drawing.layout import Pairs
from sojourn.drawing.scene import DASHED, INK, Part, Scene, Shape, Stroke, Words
from sojourn.drawing.sketch import Sketch

from .chart import FONT_SIZE, LINE_HEIGHT
from .page import is_too_wide
from .room import tally

WIDEST_PITCH, END = 150, 4  # points from one state of a line to the next, and spare at each end
COUNTS = complex(29, 14)  # half the width and half the height of a cut's counts, one over the other


def in_symbols(drawn: Sketch) -> Sketch:
    """Return the sketch with labels such as "2μ = 1" cut down to "2μ"."""
    return replace(drawn, labels={e: text.partition(" = ")[0] for e, text in drawn.labels.items()})


@lru_cache(maxsize=256)
def _least_pitch(names: tuple[str, ...], labels: tuple[str, ...], has_loops: bool) -> float:
    widest = 2 * spacing.label_radii(labels).real.max(initial=0)
    return max(2 * spacing.state_radii(names).real.max() + 16, widest + (28 if has_loops else 4))


@lru_cache(maxsize=256)
def _row(
    names: tuple[str, ...], arrows: Pairs, labels: tuple[str, ...], xs: tuple[float, ...]
) -> Geometry:
    centres, radii = np.array(xs, complex), spacing.state_radii(names)
    curves, places, sizes = [], [], spacing.label_radii(labels)
    for (i, j), size in zip(arrows, sizes.tolist(), strict=True):
        gap = abs(xs[j] - xs[i])
        if i == j:
            curves.append(loop(centres[i], radii[i], np.pi / 2))
            height = curves[-1].imag.max()
        else:
            curves.append(arc(centres, radii, i, j, min(0.2 * gap, 13)))
            is_between = 2 * size.real < gap - radii[i].real - radii[j].real
            height = 15 if is_between else radii[i].imag
        way = 1j if xs[j] >= xs[i] else -1j
        places.append((xs[i] + xs[j]) / 2 + way * (height + size.imag))
    leanings = (0,) * len(arrows)
    return Geometry(centres, radii, curves, np.array(places, complex), sizes, 0, True, leanings)


class StateLine:
    """A chain whose states form a line, from x = 0. Its `length` is within `width` if it can be.

    `top` and `bottom` are its highest and lowest y, with room for a cut's counts.
    """

    def __init__(self, drawn: Sketch, width: float) -> None:
        order = drawn.line or []
        count, has_loops = len(drawn.states), any(i == j for i, j in drawn.labels)
        short = in_symbols(drawn)
        full, least = (_least_pitch(d.names, d.widest_labels, has_loops) for d in (drawn, short))
        self.pitch = max(least, min((width - 2 * END) / count, max(WIDEST_PITCH, full)))
        self.length = max(self.pitch * count + 2 * END, 4 * COUNTS.real + 12)
        self.drawn = drawn = drawn if full <= self.pitch else short
        margin = (self.length - self.pitch * count) / 2
        self.xs = (margin + self.pitch * (np.argsort(order) + 0.5)).tolist()
        arrows = tuple(drawn.labels)
        self._geometry = row = _row(drawn.names, arrows, drawn.widest_labels, tuple(self.xs))
        rim = row.radii.imag.max() + 8  # with the token on it
        self.top = (row.label_centres + row.label_radii).imag.max(initial=rim) + LINE_HEIGHT + 1
        self.bottom = (row.label_centres - row.label_radii).imag.min(initial=-rim) - 2

    def shapes(
        self, shades: Sequence[float], side: Collection[int], notes: Mapping[Ends, str]
    ) -> list[Shape]:
        """Return the states and arrows. A cut is a dashed line in each gap that it takes."""
        drawn, row = self.drawn, self._geometry
        gaps = [
            (self.xs[a] + self.xs[b]) / 2
            for a, b in pairwise(drawn.line or ())
            if (a in side) != (b in side)
        ]
        shapes: list[Shape] = []
        reach = 2 * COUNTS.real + 6
        place = min(max(gaps[0], reach), self.length - reach) if gaps else 0  # of the counts
        for x in gaps:
            top = self.top if x == place else self.top - LINE_HEIGHT - 2
            line = row.with_gaps(x + 1j * np.linspace(self.bottom, top, 60), 0)
            shapes.append(Stroke(line, INK, 1.3, DASHED))
        if gaps:
            middle = complex(place, self.top - LINE_HEIGHT / 2)
            out, back = Words(middle - 5, "", anchor="end"), Words(middle + 5, "", anchor="start")
            shapes = [*shapes, Part("counts", f"{place:.0f}", _counts(out, back))]
        pens = diagram.pens_for(drawn, side) if gaps else {}
        states = diagram.states(drawn, row, shades, side)
        return [*shapes, *states, *diagram.arrows(drawn, row, pens, notes)]


def _counts(out: Words, back: Words) -> list[Shape]:
    """Return the two counts of crossings, placed as given and coloured like their arrows."""
    return [
        tally(way, words._replace(text=f"– {way}", color=pen.color, is_bold=True))
        for way, words, pen in (("out", out, diagram.OUT), ("in", back, diagram.IN))
    ]


@lru_cache(maxsize=64)
def _squeezed(geometry: Geometry, arrows: Pairs, size: complex) -> Geometry:
    """Return the geometry with its states drawn closer to fit this size, unless labels clash."""
    (low, high), z = geometry.bounds, geometry.centres
    excess = high - low - size
    if max(excess.real, excess.imag) <= 0 or len(z) > 8:
        return geometry
    across, up = (
        np.clip(1 - over / (np.ptp(along) or 1), 0.7, 1)
        for over, along in ((excess.real, z.real), (excess.imag, z.imag))
    )
    z = across * z.real + 1j * up * z.imag
    curves = route_arrows(z, geometry.radii, arrows, not z.imag.any())
    closer = spacing.place_labels(z, geometry.radii, curves, geometry.label_radii)
    return closer if closer.clashes < geometry.clashes + 2 else geometry


@lru_cache(maxsize=64)
def _free_spot(
    geometry: Geometry,
    arrows: Pairs,
    side: frozenset[int],
    low: complex,
    high: complex,
    half: complex,
) -> complex:
    """Return the place nearest to the cut's line where words of this `half` size hide nothing."""
    line = diagram.with_cut(geometry, arrows, side)[1].points
    line = line[np.isfinite(line)][::3]
    first, last = low + half, high - half
    spots = np.add.outer(
        np.arange(first.real, last.real, half.real / 6),
        1j * np.arange(first.imag, last.imag, half.real / 6),
    )
    spots = np.append(spots, (low + high) / 2).reshape(-1, 1)
    ink = np.concatenate([line, *(curve[::8] for curve in geometry.curves)])
    hidden = in_box(spots - ink, np.array(half + 1 + 1j)).sum(axis=1)
    hidden += 5 * in_box(spots - geometry.centres, geometry.radii + half + 4 + 6j).sum(axis=1)
    hidden += 5 * in_box(spots - geometry.label_centres, geometry.label_radii + half).sum(axis=1)
    distance = np.abs(spots - line).min(axis=1, initial=1e3)
    return complex(spots[(40 * hidden + distance).argmin(), 0])


def state_graph(
    drawn: Sketch,
    size: complex,
    shades: Sequence[float],
    side: Collection[int],
    notes: Mapping[Ends, str],
) -> Scene:
    """Return the scene of a chain that is not a line, for a box of this size."""
    arrows = tuple(drawn.labels)
    geometry = _squeezed(drawn.arranged(steady_labels=True), arrows, size)
    scene = diagram.diagram(drawn, geometry, shades, side, notes)
    if not 0 < len(side) < len(drawn.states):
        return scene
    # The counts keep their size though the diagram shrinks.
    box, zoom = scene.fitted(size), 1 / min(1, scene.scale_in(size))
    if is_too_wide(scene, size):
        box, zoom = scene, 1
    middle = _free_spot(geometry, arrows, frozenset(side), box.low, box.high, zoom * COUNTS)
    places = (middle + way * zoom * LINE_HEIGHT / 2 for way in (1j, -1j))
    counts = _counts(*(Words(place, "", zoom * FONT_SIZE) for place in places))
    return scene._replace(shapes=[*scene.shapes, *counts])

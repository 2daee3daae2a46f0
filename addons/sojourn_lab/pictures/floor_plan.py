"""A network's floor plan as a scene: the stations in a row, and detours in lanes below.

A detour is any route but one to the next station in the row. A point or a size is x + yj.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from sojourn.drawing.geometry import LABEL_SIZE, NAME_SIZE, Ends
from sojourn.drawing.scene import HALO, LEADING, Area, Part, Scene, Shape, Stroke, Words, half_size
from sojourn.drawing.sketch import wrapped
from sojourn.errors import ModelError
from sojourn.notation.text import as_text
from sojourn.notation.values import Weight, is_formula

from ..networks.routing import OUTSIDE, Plan
from . import room

MAX_STATIONS, MAX_ROUTES = 10, 30
# In points: between lanes, from a station to a turn, round a corner, and up to the outside.
LANE, STUB, BEND, RISE = 18, 13, 5, 30j
BOLD = 1.15  # how much wider bold text is


class FloorPlan(NamedTuple):
    scene: Scene
    places: list[room.StationSpots]
    middles: list[float]  # the x of each station


@lru_cache(maxsize=64)
def _order(size: int, arrows: tuple[Ends, ...]) -> list[int]:
    """Return the stations' order: as given, unless following the arrows makes fewer detours."""
    inward = [(i, j) for i, j in arrows if j != OUTSIDE]
    graph = nx.DiGraph([*sorted(inward, reverse=True), *((OUTSIDE, i) for i in range(size))])
    followed = list(nx.dfs_postorder_nodes(graph, OUTSIDE))[-2::-1]  # reversed, less OUTSIDE

    def detours(order: list[int]) -> int:
        return len(set(inward) - set(pairwise([OUTSIDE, *order])))

    return min(list(range(size)), followed, key=detours)


def _lanes(spans: Mapping[Ends, list[int]]) -> dict[Ends, int]:
    """Return each detour's lane. Shortest first, each takes the nearest that is free all along."""
    lanes: dict[Ends, int] = {}
    for ends, (low, high) in sorted(spans.items(), key=lambda item: item[1][1] - item[1][0]):
        taken = {lanes[e] for e in lanes if spans[e][0] <= high and low <= spans[e][1]}
        lanes[ends] = min(set(range(len(taken) + 1)) - taken)
    return lanes


def _rounded(corners: Sequence[complex]) -> np.ndarray:
    """Return a route with its corners bent, so that a join can be told from a crossing."""
    points, s = [corners[0]], np.linspace(0, 1, 5)
    for before, at, after in zip(corners, corners[1:], corners[2:], strict=False):
        back, on = ((end - at) / abs(end - at) * BEND for end in (before, after))
        points += list(at + back * (1 - s) ** 2 + on * s**2)
    return np.array([*points, corners[-1]], complex)


class Row:
    """Places the stations from left to right, and finds the corners of each arrow.

    `widths` are the stations' own, and `captions` the widths of the words under them. The first
    lane runs at this `depth`.
    """

    def __init__(
        self,
        widths: Sequence[float],
        captions: Sequence[float],
        labels: Mapping[Ends, str],
        depth: float,
    ) -> None:
        self.labels, self.order, self._depth = labels, _order(len(widths), tuple(labels)), depth
        # A route turns up or down only just before a station, or just after it.
        self.before, self.left, self.right, self.after = np.zeros((4, len(widths))).tolist()
        x = 0.0
        for previous, i in pairwise([OUTSIDE, *self.order]):
            rising = self._label_room((previous, OUTSIDE)) + self._label_room((OUTSIDE, i))
            x += max(self._label_room((previous, i)) + 2, rising / 2 + 4, 12)
            reach = max(widths[i] / 2 + STUB, captions[i] / 2 + 5)
            self.before[i], self.after[i], x = x, x + 2 * reach + 6, x + 2 * reach + 6
            self.left[i], self.right[i] = (x - reach + side * widths[i] / 2 for side in (-1, 1))
        self.end = x + self._label_room((self.order[-1], OUTSIDE))
        onward = set(pairwise(self.order))
        detours = (ends for ends in labels if OUTSIDE not in ends and ends not in onward)
        self.lanes = _lanes({ends: sorted(map(self.order.index, ends)) for ends in detours})
        self.bottom = -depth - LANE * max(self.lanes.values(), default=-1)
        self.has_risers = any(  # arrows from or to the outside, other than at the row's ends
            OUTSIDE in ends and ends not in [(OUTSIDE, self.order[0]), (self.order[-1], OUTSIDE)]
            for ends in labels
        )

    def _label_room(self, ends: Ends) -> float:
        """Return how wide an arrow's label may become when a slider moves."""
        label = self.labels.get(ends)
        return 2 * half_size(f"{label}\n0.000", LABEL_SIZE).real if label else 0

    def corners(self, ends: Ends) -> tuple[list[complex], complex]:
        """Return an arrow's corners, and the point that its label stands on."""
        i, j = ends
        if i == OUTSIDE:
            x = self.before[j]
            if j == self.order[0]:
                return [0, self.left[j]], x / 2
            return [x + RISE, x, self.left[j]], x + RISE
        x = self.after[i]
        if j == OUTSIDE:
            if i == self.order[-1]:
                return [self.right[i], self.end], (x + self.end) / 2
            return [self.right[i], x, x + RISE], x + RISE
        back = self.before[j]
        if ends not in self.lanes:
            return [self.right[i], self.left[j]], (x + back) / 2
        y = -1j * (self._depth + LANE * self.lanes[ends])
        under = i if back < x else self.order[self.order.index(i) + 1]  # where nothing crosses
        middle = (self.left[under] + self.right[under]) / 2
        return [self.right[i], x, x + y, back + y, back, self.left[j]], middle + y


def _as_text(weight: Weight, as_fraction: bool = False) -> str:
    is_recurring = getattr(weight, "denominator", 0) in (3, 6, 7, 9, 12)
    return as_text(weight if is_formula(weight) or as_fraction or is_recurring else float(weight))


def _weight_texts(plan: Plan) -> dict[Ends, str]:
    """Return each arrow's weight as text: as a fraction if some need one, and all are simple."""
    denominators = {getattr(p, "denominator", 1) for p in [*plan.routes.values(), *plan.exits]}
    as_fractions = max(denominators) <= 12 and any(10 % d for d in denominators)
    return {(i, j): _as_text(w, as_fractions and i != OUTSIDE) for (i, j), w in plan.arrows.items()}


def _arrow_label(ends: Ends, weight: str) -> str:
    if ends[0] == OUTSIDE:
        return f"in\n{weight}"
    if ends[1] == OUTSIDE:
        return "out" if weight == "1" else f"out\n{weight}"
    return "" if weight == "1" else weight


def _caption(rate: Weight, servers: float) -> str:
    caption = _as_text(rate)
    if not caption.startswith("μ"):
        caption = f"μ = {caption}"
    if servers > 1:
        caption += "\nno waiting" if servers == math.inf else f"\n{servers:,} servers"
    return caption


def _alt_text(plan: Plan, ends: Ends, weight: str) -> str:
    source, target = ("outside" if i == OUTSIDE else plan.names[i] for i in ends)
    return f"From {source} to {target}: {'rate' if ends[0] == OUTSIDE else 'probability'} {weight}"


def _arrowhead(tip: complex, direction: complex) -> Area:
    return Area(tip - direction / abs(direction) * np.array([0, 8.5 + 3.1j, 7, 8.5 - 3.1j]))


def _arrows(
    plan: Plan, weights: dict[Ends, str], row: Row, flows: Sequence[float]
) -> Iterator[Part]:
    chances = plan.arrows
    for ends, weight in weights.items():
        (corners, foot), label = row.corners(ends), row.labels[ends]
        curve, last = _rounded(corners), corners[-1] - corners[-2]
        size = half_size(label, LABEL_SIZE)
        shaft = np.append(curve[:-1], curve[-1] - 5 * last / abs(last))
        shapes: list[Shape] = [Stroke(shaft), _arrowhead(corners[-1], last)]
        if ends in row.lanes:  # a second head, where the route has its lane to itself
            direction = corners[3] - corners[2]
            tip = foot + direction / abs(direction) * (size.real + 14)
            shapes.append(_arrowhead(tip, direction))
        if label:
            shapes.append(Words(foot + 1j * (size.imag + 2.5), label, LABEL_SIZE))
        says = _alt_text(plan, ends, weight)
        if flows and ends[0] != OUTSIDE:
            says += f", flow {as_text(flows[ends[0]] * float(chances[ends]))}"
        yield Part("arrow", f"{ends[0]} {ends[1]}", shapes, says, Stroke(curve, HALO, 9))


def floor_plan(plan: Plan, loads: Sequence[float] = (), flows: Sequence[float] = ()) -> FloorPlan:
    """Return a network's floor plan. With `loads`, it is shaded and has room for customers."""
    if len(plan.names) > MAX_STATIONS or len(plan.routes) > MAX_ROUTES:
        raise ModelError(
            f"A diagram of {len(plan.names)} stations and {len(plan.routes):,} routes could not be "
            f"read; the limit is {MAX_STATIONS} stations and {MAX_ROUTES} routes."
        )
    weights, names = _weight_texts(plan), [wrapped(str(name)) for name in plan.names]
    captions = list(map(_caption, plan.service, plan.servers))
    name_sizes = [2 * half_size(name, NAME_SIZE) for name in names]
    caption_sizes = [2 * half_size(caption, LABEL_SIZE) for caption in captions]
    # Under a slider, there is always room for more servers, so that the picture holds still.
    most = math.inf if loads else max(plan.servers)
    top = 30 if most > 2 else 22  # how far below the row the names begin
    lines = 2 if most > 1 else 1  # in a caption
    tallest = max(a.imag for a in name_sizes) + lines * LEADING * LABEL_SIZE
    row = Row(
        list(map(room.station_width, plan.servers)),
        [max(BOLD * a.real, b.real) for a, b in zip(name_sizes, caption_sizes, strict=True)],
        {ends: _arrow_label(ends, weight) for ends, weight in weights.items()},
        top + tallest + 17,
    )
    shapes: list[Shape] = []
    places = []
    for i, servers in enumerate(plan.servers):
        drawn, own = room.station(row.left[i], servers, loads[i] if loads else 0)
        under = complex((row.left[i] + row.right[i]) / 2, -top)
        drawn.append(Words(under - 0.5j * name_sizes[i].imag, names[i], NAME_SIZE, is_bold=True))
        drop = name_sizes[i].imag + caption_sizes[i].imag / 2 + 1
        drawn.append(Words(under - 1j * drop, captions[i], LABEL_SIZE))
        shapes.append(Part("station", str(i), drawn))
        places.append(own)
    shapes += _arrows(plan, weights, row, flows)
    stations = "; ".join(map(", ".join, zip(names, captions, strict=True))).replace("\n", ", ")
    routes = ". ".join(_alt_text(plan, *arrow) for arrow in list(weights.items())[:12])
    ceiling = 62 if row.has_risers else 34
    low = complex(-6, row.bottom - 6)
    high = complex(row.end + 6, room.TOP_OF_PILE if loads else ceiling)
    alt = f"A network of stations: {stations}. {routes}."
    middles = [(left + right) / 2 for left, right in zip(row.left, row.right, strict=True)]
    return FloorPlan(Scene(low, high, shapes, alt), places, middles)

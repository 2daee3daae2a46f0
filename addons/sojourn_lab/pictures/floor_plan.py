"""A network's floor plan as a scene: the stations in a row, and detours in lanes below."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from sojourn.drawing.geometry import LABEL_SIZE, NAME_SIZE, Ends
from sojourn.drawing.scene import HALO, LEADING, Area, Part, Scene, Shape, Stroke, Words, text_size
from sojourn.drawing.sketch import wrapped
from sojourn.errors import ModelError
from sojourn.notation.text import as_text
from sojourn.notation.values import Weight, is_formula

from ..networks.routing import OUTSIDE, Plan
from . import room

MAX_STATIONS, MAX_ROUTES = 10, 30
LANE, STUB, BEND, RISE = 18, 13, 5, 30j  # lengths of a route's parts, in points


class FloorPlan(NamedTuple):
    scene: Scene
    places: list[room.StationSpots]


@lru_cache(maxsize=64)
def _order(size: int, arrows: tuple[Ends, ...]) -> list[int]:
    """Return the stations' order: as given, unless following the arrows makes fewer detours."""
    inward = [(i, j) for i, j in arrows if j != OUTSIDE]
    graph = nx.DiGraph([*sorted(inward, reverse=True), *((OUTSIDE, i) for i in range(size))])
    followed = list(nx.dfs_postorder_nodes(graph, OUTSIDE))[-2::-1]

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
    """Places the stations from left to right, and finds the way of each arrow.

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
            rising = (self._room((previous, OUTSIDE)) + self._room((OUTSIDE, i))) / 2 + 4
            x += max(self._room((previous, i)) + 2, rising, 12)
            reach = max(widths[i] / 2 + STUB, captions[i] / 2 + 5)
            self.before[i], self.after[i], x = x, x + 2 * reach + 6, x + 2 * reach + 6
            self.left[i], self.right[i] = (x - reach + side * widths[i] / 2 for side in (-1, 1))
        self.end = x + self._room((self.order[-1], OUTSIDE))
        onward = set(pairwise(self.order))
        detours = (ends for ends in labels if OUTSIDE not in ends and ends not in onward)
        self.lanes = _lanes({ends: sorted(map(self.order.index, ends)) for ends in detours})
        self.bottom = -depth - LANE * max(self.lanes.values(), default=-1)
        self.has_risers = any(
            OUTSIDE in ends and ends not in [(OUTSIDE, self.order[0]), (self.order[-1], OUTSIDE)]
            for ends in labels
        )

    def _room(self, ends: Ends) -> float:
        """Return how wide an arrow's label may become when a slider moves."""
        label = self.labels.get(ends)
        return 2 * text_size(f"{label}\n0.000", LABEL_SIZE).real if label else 0

    def way(self, ends: Ends) -> tuple[list[complex], complex]:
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


def _number(weight: Weight, as_fraction: bool = False) -> str:
    is_third = getattr(weight, "denominator", 0) in (3, 6, 7, 9, 12)
    return as_text(weight if is_formula(weight) or as_fraction or is_third else float(weight))


def _weights(plan: Plan) -> dict[Ends, str]:
    """Return each arrow's weight as text: as a fraction if some need one, and all are simple."""
    denominators = {getattr(p, "denominator", 1) for p in [*plan.routes.values(), *plan.exits]}
    as_fractions = max(denominators) <= 12 and any(10 % d for d in denominators)
    return {(i, j): _number(w, as_fractions and i != OUTSIDE) for (i, j), w in plan.arrows.items()}


def _label(ends: Ends, weight: str) -> str:
    if ends[0] == OUTSIDE:
        return f"in\n{weight}"
    if ends[1] == OUTSIDE:
        return "out" if weight == "1" else f"out\n{weight}"
    return "" if weight == "1" else weight


def _caption(rate: Weight, servers: float) -> str:
    caption = _number(rate)
    if not caption.startswith("μ"):
        caption = f"μ = {caption}"
    if servers > 1:
        caption += "\nno waiting" if servers == math.inf else f"\n{servers:,} servers"
    return caption


def _alt_text(plan: Plan, ends: Ends, weight: str) -> str:
    source, target = ("outside" if i == OUTSIDE else plan.names[i] for i in ends)
    return f"From {source} to {target}: {'rate' if ends[0] == OUTSIDE else 'probability'} {weight}"


def _head(tip: complex, way: complex) -> Area:
    return Area(tip - way / abs(way) * np.array([0, 8.5 + 3.1j, 7, 8.5 - 3.1j]))


def _arrows(
    plan: Plan, weights: dict[Ends, str], row: Row, flows: Sequence[float]
) -> Iterator[Part]:
    chances = plan.arrows
    for ends, weight in weights.items():
        (corners, foot), label = row.way(ends), row.labels[ends]
        curve, last = _rounded(corners), corners[-1] - corners[-2]
        size = text_size(label, LABEL_SIZE)
        shaft = np.append(curve[:-1], curve[-1] - 5 * last / abs(last))
        shapes: list[Shape] = [Stroke(shaft), _head(corners[-1], last)]
        if ends in row.lanes:  # a second head, where the route has its lane to itself
            way = corners[3] - corners[2]
            shapes.append(_head(foot + way / abs(way) * (size.real + 14), way))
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
    weights, names = _weights(plan), [wrapped(str(name)) for name in plan.names]
    captions = list(map(_caption, plan.service, plan.servers))
    above = [2 * text_size(name, NAME_SIZE) for name in names]
    below = [2 * text_size(caption, LABEL_SIZE) for caption in captions]
    # Under a slider, there is always room for more servers, so that the picture holds still.
    most = math.inf if loads else max(plan.servers)
    top, lines = 30 if most > 2 else 22, 2 if most > 1 else 1
    tallest = max(a.imag for a in above) + lines * LEADING * LABEL_SIZE
    row = Row(
        list(map(room.station_width, plan.servers)),
        [max(1.15 * a.real, b.real) for a, b in zip(above, below, strict=True)],  # a name is bold
        {ends: _label(ends, weight) for ends, weight in weights.items()},
        top + tallest + 17,
    )
    shapes: list[Shape] = []
    places = []
    for i, servers in enumerate(plan.servers):
        drawn, own = room.station(row.left[i], servers, loads[i] if loads else 0)
        under = complex((row.left[i] + row.right[i]) / 2, -top)
        drawn.append(Words(under - 0.5j * above[i].imag, names[i], NAME_SIZE, is_bold=True))
        drawn.append(
            Words(under - 1j * (above[i] + below[i] / 2 + 1j).imag, captions[i], LABEL_SIZE)
        )
        shapes.append(Part("station", str(i), drawn))
        places.append(own)
    shapes += _arrows(plan, weights, row, flows)
    stations = "; ".join(map(", ".join, zip(names, captions, strict=True))).replace("\n", ", ")
    routes = ". ".join(_alt_text(plan, *arrow) for arrow in list(weights.items())[:12])
    ceiling = room.TOP_OF_PILE if loads else 62 if row.has_risers else 34
    low, high = complex(-6, row.bottom - 6), complex(row.end + 6, ceiling)
    alt = f"A network of stations: {stations}. {routes}."
    return FloorPlan(Scene(low, high, shapes, alt), places)

"""A network's floor plan, as a scene."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import ModelError
from ..models.plan import OUTSIDE, Plan
from ..notation.text import as_text
from ..notation.values import Weight, is_formula
from . import station
from .geometry import LABEL_SIZE, NAME_SIZE, Ends
from .lanes import Row, rounded
from .lettering import text_size
from .scene import LEADING, Area, Part, Scene, Shape, Stroke, Words
from .sketch import wrapped
from .svg import HALO

MAX_STATIONS, MAX_ROUTES = 10, 30


class Floor(NamedTuple):
    scene: Scene
    places: list[station.Places]


def _number(weight: Weight, as_fraction: bool = False) -> str:
    is_third = getattr(weight, "denominator", 0) in (3, 6, 7, 9, 12)
    return as_text(weight if is_formula(weight) or as_fraction or is_third else float(weight))


def _weights(plan: Plan) -> dict[Ends, str]:
    """Probabilities are all fractions if some of them need to be, and all are simple."""
    denominators = {getattr(p, "denominator", 1) for p in [*plan.routes.values(), *plan.exits]}
    as_fractions = max(denominators) <= 12 and any(10 % d for d in denominators)
    return {(i, j): _number(w, as_fractions and i != OUTSIDE) for (i, j), w in plan.arrows.items()}


def _label(ends: Ends, weight: str) -> str:
    if ends[0] == OUTSIDE:
        return f"in\n{weight}"
    return "\n".join(["out"] * (ends[1] == OUTSIDE) + [weight] * (weight != "1"))


def _caption(rate: Weight, servers: float) -> str:
    count = "no waiting" if servers == math.inf else f"{servers:,} servers"
    return "μ = " * (_number(rate)[0] != "μ") + _number(rate) + f"\n{count}" * (servers > 1)


def _spoken(plan: Plan, ends: Ends, weight: str) -> str:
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
        curve, last, size = (
            rounded(corners),
            corners[-1] - corners[-2],
            text_size(label, LABEL_SIZE),
        )
        shaft = np.append(curve[:-1], curve[-1] - 5 * last / abs(last))
        shapes: list[Shape] = [Stroke(shaft), _head(corners[-1], last)]
        if ends in row.lanes:  # a second head, where the route has its lane to itself
            way = corners[3] - corners[2]
            shapes.append(_head(foot + way / abs(way) * (size.real + 14), way))
        shapes += [Words(foot + 1j * (size.imag + 2.5), label, LABEL_SIZE)] * bool(label)
        says = _spoken(plan, ends, weight)
        if flows and ends[0] != OUTSIDE:
            says += f", flow {as_text(flows[ends[0]] * float(chances[ends]))}"
        yield Part("arrow", f"{ends[0]} {ends[1]}", shapes, says, Stroke(curve, HALO, 9))


def floor(plan: Plan, loads: Sequence[float] = (), flows: Sequence[float] = ()) -> Floor:
    """With each station's load, it is shaded and has room for customers."""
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
        list(map(station.width, plan.servers)),
        [max(1.15 * a.real, b.real) for a, b in zip(above, below, strict=True)],  # a name is bold
        {ends: _label(ends, weight) for ends, weight in weights.items()},
        top + tallest + 17,
    )
    shapes: list[Shape] = []
    places = []
    for i, servers in enumerate(plan.servers):
        drawn, own = station.station(row.left[i], servers, loads[i] if loads else 0)
        under = complex((row.left[i] + row.right[i]) / 2, -top)
        drawn.append(Words(under - 0.5j * above[i].imag, names[i], NAME_SIZE, is_bold=True))
        drawn.append(
            Words(under - 1j * (above[i] + below[i] / 2 + 1j).imag, captions[i], LABEL_SIZE)
        )
        shapes.append(Part("station", str(i), drawn))
        places.append(own)
    shapes += _arrows(plan, weights, row, flows)
    stations = "; ".join(map(", ".join, zip(names, captions, strict=True))).replace("\n", ", ")
    routes = ". ".join(_spoken(plan, *arrow) for arrow in list(weights.items())[:12])
    ceiling = station.TOP_OF_PILE if loads else 62 if row.has_risers else 34
    low, high = complex(-6, row.bottom - 6), complex(row.end + 6, ceiling)
    return Floor(Scene(low, high, shapes, f"A network of stations: {stations}. {routes}."), places)

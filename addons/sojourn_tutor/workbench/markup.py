"""Models, hints and worked solutions as HTML with MathML, so that the page typesets nothing."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from html import unescape
from typing import cast

import numpy as np

from sojourn.derivation.solution import Block, Step
from sojourn.drawing.diagram import diagram
from sojourn.drawing.scene import COLORS, DASHED, INK, SHADE, Box, Oval, Scene, Shape, Stroke, Words
from sojourn.drawing.sketch import sketch
from sojourn.errors import ModelError
from sojourn.models.infinite_distribution import InfiniteDistribution
from sojourn.models.queue import Model, Queue, has_chain
from sojourn.notation import markup
from sojourn.notation.lines import block
from sojourn.notation.text import ShownAsTable, as_text, escaped
from sojourn_lab.networks.network import Network
from sojourn_lab.pictures import svg
from sojourn_lab.pictures.floor_plan import floor_plan
from sojourn_lab.streams import Poisson

from ..explain.marked_diagrams import Marks, with_marks
from ..quantities.task import Task
from ..working.focus import Focus

MAX_STATES, MAX_ARROWS = 13, 40  # in a picture
MAX_BARS, MAX_SEATS, MAX_SERVERS = 24, 8, 3  # that are drawn
SEAT = 24  # points from one seat to the next

mathml = lru_cache(maxsize=1024)(markup.mathml)


def paragraphs(markdown: str) -> str:
    """Return HTML for paragraphs that have only bold and formulas, and are escaped already."""
    each = (markup.paragraph_to_html(text) for text in markdown.split("\n\n") if text.strip())
    return "".join(f"<p>{text}</p>" for text in each)


def latest(html: str, is_latest: bool) -> str:
    """Return HTML that is marked, if it is the latest help, for the page to scroll to."""
    return f'<div class="is-latest">{html}</div>' if is_latest else html


def hints(given: Sequence[str]) -> str:
    return "".join(latest(paragraphs(hint), k == len(given)) for k, hint in enumerate(given, 1))


def _block(part: Block) -> str:
    if isinstance(part, list):
        return f"<p>{mathml(block(part).strip('$'), True)}</p>"
    if isinstance(part, str):
        return paragraphs(part)
    return svg.standalone(part.scene(), 170)


def step_html(step: Step, has_title: bool = True) -> str:
    title = f"<h5>{markup.paragraph_to_html(step.title)}</h5>" if has_title else ""
    return f"<section>{title}{''.join(map(_block, step.blocks()))}</section>"


def _number(value: object) -> float | None:
    """Return a value as a float, if it is one finite number."""
    is_number = isinstance(value, int | float) or getattr(value, "is_number", False)
    if not is_number or isinstance(value, bool) or not hasattr(value, "__float__"):
        return None
    return float(value) if math.isfinite(float(value)) else None


def headline(answer: object, unit: str) -> str:
    """Return a numerical answer large, or one for each state as bars. Any other gives ""."""
    unit = f" <small>{escaped(unit)}</small>" if unit else ""
    if (number := _number(answer)) is not None:
        return f'<div class="sojourn-figure">{as_text(number)}{unit}</div>'
    if isinstance(answer, list):  # a chance for each step
        answer = dict(enumerate(answer, 1))
    if not isinstance(answer, Mapping) or isinstance(answer, InfiniteDistribution):
        return ""
    values = {state: x for state in answer if (x := _number(answer[state])) is not None}
    if not 0 < len(values) == len(answer) <= MAX_BARS:
        return ""
    top = max(values.values()) or 1
    bars = (
        f'<li><b>{as_text(x)}</b><i style="height:{2.2 * x / top:.2f}em"></i>{escaped(state)}</li>'
        for state, x in values.items()
    )
    return f'<ul class="sojourn-bars">{"".join(bars)}</ul>{unit}'


def bare(answer: object) -> str:
    """Return an answer that has no working as a table, or else as text."""
    if isinstance(answer, ShownAsTable):
        table = answer._repr_html_()
        return markup.replace_formulas(table, lambda tex, _: mathml(unescape(tex), False))
    return f"<pre>{escaped(as_text(answer)[:5000])}</pre>"


def fitted(scene: Scene) -> str:
    """Return a scene as SVG that fills its box, up to a little over its natural size."""
    size = (scene.high - scene.low) * 1.8
    limits = f"max-width:{size.real:.0f}px;max-height:{size.imag:.0f}px"
    return svg.svg(scene, f"width:100%;height:100%;margin:auto;{limits}")


def picture(model: object, task: Task | None = None, focus: Focus = Focus()) -> str:  # noqa: B008
    """Return a model as SVG, with what a line is about marked, or nothing if it is crowded."""
    try:
        if isinstance(model, Network):
            return fitted(floor_plan(model.plan).scene)
        if isinstance(model, Poisson):
            return arrivals(model)
        if isinstance(model, Queue) and not has_chain(model):
            return room(1, math.inf, "")
        drawn = sketch(cast(Model, model), is_narrow=True)
    except ModelError:
        return ""
    if len(drawn.states) > MAX_STATES or len(drawn.labels) > MAX_ARROWS:
        return ""
    if task is None:
        return fitted(with_marks(drawn, Marks()))

    def placed(positions: Sequence[int]) -> list[int]:
        states = map(task.state_at, positions)
        return [drawn.states.index(state) for state in states if state in drawn.states]

    about = placed(focus.states)
    if focus.kind == "cut" and len(about) == len(focus.states):
        return fitted(diagram(drawn, drawn.arranged(), side=about))
    rings = [about] if about and not focus.kind else []
    return fitted(
        with_marks(drawn, Marks(placed(task.posed.target), placed(task.posed.avoid), rings))
    )


def arrivals(stream: Poisson) -> str:
    """Return a stream as SVG: some arrivals along a line of time."""
    times = SEAT * np.array([0.6, 0.9, 2.6, 3.1, 3.4, 5.5, 6.3, 7.9])
    shapes: list[Shape] = [Stroke(np.array([0, 9 * SEAT], complex), COLORS["grey"])]
    shapes += [Oval(complex(t), 3 + 3j, COLORS["blue"], 1, 0.5) for t in times]
    said = f"Arrivals at random, at the rate {as_text(stream.rate)}"
    shapes += [Words(complex(4.5 * SEAT, 22), said), Words(complex(8.3 * SEAT, -14), "time →")]
    return fitted(Scene(complex(-20, -28), complex(9 * SEAT + 20, 36), shapes, f"{said}."))


def room(servers: float, places: float, counted: str) -> str:
    """Return a queue as SVG, framing what was `counted`: "waiting_places" or "capacity"."""
    seats, desks = int(min(places, MAX_SEATS)), int(min(servers, MAX_SERVERS))
    left, half = -SEAT * max(seats, 3) - 14, 14 * max(desks, 2) + 2
    shapes: list[Shape] = []
    for k in range(seats):
        z = complex(-SEAT * k - 26)
        if k == MAX_SEATS - 1 and places > MAX_SEATS:
            shapes.append(Words(z, "…"))
        else:
            shapes.append(Box(z - 9 - 9j, z + 9 + 9j, COLORS["grey"], 0.2, True))
    for k in range(desks):
        z = complex(30, 14 * (desks - 1) - 28 * k)
        shapes.append(Stroke(np.array([-10, z - 12]), COLORS["grey"]))
        is_gap = k == 1 and servers > MAX_SERVERS
        shapes.append(Words(z, "⋮") if is_gap else Oval(z, 11 + 11j, SHADE, 0.55, 1.2))
    waiting = "any number waiting" if places == math.inf else f"{places:g} waiting"
    served = "no limit" if servers == math.inf else f"{servers:g} in service"
    label = complex(0, -half - 13)
    shapes += [Words(label + left / 2 - 5, waiting), Words(label + 36, served)]
    said = f"A queue with {waiting} and {served}."
    if counted and places < math.inf:
        right = 50 if counted == "capacity" else -11
        corners = np.array([left - 2 - 1j * half, right - 1j * half, right + 1j * half])
        frame = np.array([*corners, left - 2 + 1j * half, corners[0]])
        total = places + servers if counted == "capacity" else places
        words = f"room for {total:g} {'in all' if counted == 'capacity' else 'to wait'}"
        above = complex((left + right) / 2, half + 11)
        shapes += [
            Stroke(frame, COLORS["blue"], 1.6, DASHED),
            Words(above, words, color=COLORS["blue"], is_bold=True),
        ]
        said += f" It has {words}."
    shapes += [Words(complex(left - 16), "→", color=INK), Words(complex(64), "→", color=INK)]
    return fitted(Scene(complex(left - 28, -half - 24), complex(76, half + 22), shapes, said))

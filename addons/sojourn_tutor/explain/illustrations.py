"""The pictures in a worked solution. Each is drawn, and matplotlib loaded, only if it is shown."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, cast

from sojourn.derivation.board import Board
from sojourn.derivation.solution import Caption, Part
from sojourn.models.queue import Model
from sojourn.notation.printing import IN_DECIMALS
from sojourn_lab.networks.network import Network

if TYPE_CHECKING:
    from sojourn.drawing.picture import Picture

MAX_STATES, MAX_ARROWS, MAX_ROUTES = 13, 32, 20  # any more would be too crowded
MAX_HEIGHT = 330


def diagram(
    board: Board,
    target: Collection[int] = (),
    avoid: Collection[int] = (),
    groups: Sequence[Collection[int]] = (),
    route: Sequence[int] = (),
    caption: str = "",
) -> list[Part]:
    """Return the chain's diagram with these `Marks`, or nothing if it would be too crowded."""

    def draw() -> Picture:
        from sojourn.drawing.diagram import diagram_figure

        from .marked_diagrams import Marks, with_marks

        sketch = board.sketch()
        scene = with_marks(sketch, Marks(target, avoid, groups, route))
        return diagram_figure(scene, bool(sketch.line), MAX_HEIGHT)

    if not (1 < board.size <= MAX_STATES and 0 < board.chain.weights.count <= MAX_ARROWS):
        return []
    return [draw, Caption(caption)] if caption else [draw]


def line_diagram(model: Model) -> Part:
    """Return the diagram of a line of states, with dots for those that are left out."""
    in_fractions = not IN_DECIMALS.get()

    def draw() -> Picture:
        from sojourn.drawing.diagram import sketch_figure
        from sojourn.drawing.sketch import sketch

        return sketch_figure(sketch(model, exact=in_fractions))

    return draw


def floor_plan(network: Network) -> list[Part]:
    """Return the network's diagram, or nothing if it would be too crowded."""

    def draw_network() -> Picture:
        from sojourn.drawing.diagram import draw

        return cast("Picture", draw(network))

    return [draw_network] if len(network.plan.routes) <= MAX_ROUTES else []

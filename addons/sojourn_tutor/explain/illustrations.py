"""The pictures in a worked solution. Each is drawn, and matplotlib loaded, only if it is shown."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, cast

from sojourn.derivation.board import Board
from sojourn.derivation.solution import Part
from sojourn.models.queue import Model
from sojourn_lab.networks.network import Network

if TYPE_CHECKING:
    from sojourn.drawing.picture import Picture


def diagram(
    board: Board,
    target: Collection[int] = (),
    avoid: Collection[int] = (),
    groups: Sequence[Collection[int]] = (),
    route: Sequence[int] = (),
    caption: str = "",
) -> list[Part]:
    """Return the chain's diagram with these marks, or nothing if it would be too crowded."""

    def draw() -> Picture:
        from .marked_diagrams import Marks, marked_picture

        return marked_picture(board.sketch(), Marks(target, avoid, groups, route))

    if not (1 < board.size <= 13 and 0 < board.chain.weights.count <= 32):
        return []
    return [draw, caption] if caption else [draw]


def line_diagram(model: Model) -> Part:
    """Return the diagram of a line of states, with dots for those that are left out."""

    def draw() -> Picture:
        from sojourn.drawing.diagram import sketch_figure
        from sojourn.drawing.sketch import sketch

        return sketch_figure(sketch(model, exact=True))

    return draw


def floor_plan(network: Network) -> list[Part]:
    """Return the network's diagram, or nothing if it would be too crowded."""

    def drawn() -> Picture:
        from sojourn.drawing.diagram import draw

        return cast("Picture", draw(network))

    return [drawn] if len(network.plan.routes) <= 20 else []

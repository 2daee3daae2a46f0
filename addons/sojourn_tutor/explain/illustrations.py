"""The pictures in a worked solution. Each is drawn only if it is shown."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from sojourn.derivation.board import Board
from sojourn.derivation.solution import Caption, Drawing, Part
from sojourn.models.queue import Model
from sojourn.notation.printing import IN_DECIMALS
from sojourn_lab.networks.network import Network

if TYPE_CHECKING:
    from sojourn.drawing.scene import Scene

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

    def scene() -> Scene:
        from .marked_diagrams import Marks, with_marks

        return with_marks(board.sketch(), Marks(target, avoid, groups, route))

    if not (1 < board.size <= MAX_STATES and 0 < board.chain.weights.count <= MAX_ARROWS):
        return []
    drawing = Drawing(scene, MAX_HEIGHT)
    return [drawing, Caption(caption)] if caption else [drawing]


def line_diagram(model: Model) -> Part:
    """Return the diagram of a line of states, with dots for those that are left out."""
    in_fractions = not IN_DECIMALS.get()

    def scene() -> Scene:
        from sojourn.drawing.diagram import sketch_scene
        from sojourn.drawing.sketch import sketch

        return sketch_scene(sketch(model, exact=in_fractions))

    return Drawing(scene)


def floor_plan(network: Network) -> list[Part]:
    """Return the network's diagram, or nothing if it would be too crowded."""
    return [Drawing(network._scene_)] if len(network.plan.routes) <= MAX_ROUTES else []

"""The pictures in a worked solution. Each is drawn only if it is shown."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, cast

from sojourn.derivation.board import Board
from sojourn.derivation.pictures import sketch_of
from sojourn.derivation.solution import Part
from sojourn.models.queue import Model
from sojourn_lab.networks.network import Network

if TYPE_CHECKING:
    from sojourn.drawing.picture import Picture


def marking(
    board: Board,
    target: Collection[int] = (),
    avoid: Collection[int] = (),
    groups: Sequence[Collection[int]] = (),
    route: Sequence[int] = (),
    caption: str = "",
) -> list[Part]:
    """Nothing, if the diagram would be too crowded to help."""

    def draw() -> Picture:
        from .marked_diagrams import Marks, marked

        return marked(sketch_of(board), Marks(target, avoid, groups, route))

    helps = 1 < board.size <= 13 and 0 < board.chain.weights.count <= 32
    return [draw, *filter(None, [caption])] if helps else []


def whole(model: Model) -> Part:
    """A line of states, with dots for those that are left out."""

    def draw() -> Picture:
        from sojourn.drawing.diagram import pictured
        from sojourn.drawing.sketch import sketch

        return pictured(sketch(model, exact=True))

    return draw


def floor(network: Network) -> list[Part]:
    def drawn() -> Picture:
        from sojourn.drawing.diagram import draw

        return cast("Picture", draw(network))

    return [drawn] if len(network.plan.routes) <= 20 else []

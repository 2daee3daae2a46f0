"""The pictures in a solution. Each is drawn, and matplotlib loaded, only if it is shown."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, cast

from ..models.network import Network
from ..models.queue import Model
from .board import Board
from .steps import Part

if TYPE_CHECKING:
    from ..drawing.picture import Picture
    from ..drawing.sketch import Sketch


def _sketch(board: Board) -> Sketch:
    from ..drawing.sketch import Sketch, sketch

    drawn = sketch(board.chain, whole=True, exact=True)
    names = (
        f"{board.tags[i]}: {state}" if board.is_renamed(i) else state
        for i, state in enumerate(drawn.states)
    )
    return Sketch(tuple(names), drawn.labels)


def cut_around(board: Board, side: Collection[int] | None) -> list[Part]:
    def draw() -> Picture:
        from ..drawing.diagram import pictured

        drawn = _sketch(board)
        return pictured(drawn, None if side is None else [drawn.states[i] for i in side], 330)

    return [draw] if board.size <= 40 and board.chain.weights.count <= 40 else []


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
        from ..drawing.marks import Marks, marked

        return marked(_sketch(board), Marks(target, avoid, groups, route))

    helps = 1 < board.size <= 13 and 0 < board.chain.weights.count <= 32
    return [draw, *filter(None, [caption])] if helps else []


def whole(model: Model) -> Part:
    """A line of states, with dots for those that are left out."""

    def draw() -> Picture:
        from ..drawing.diagram import pictured
        from ..drawing.sketch import sketch

        return pictured(sketch(model, exact=True))

    return draw


def floor(network: Network) -> list[Part]:
    def drawn() -> Picture:
        from ..drawing.diagram import draw

        return cast("Picture", draw(network))

    return [drawn] if len(network.plan.routes) <= 20 else []

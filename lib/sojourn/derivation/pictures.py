"""The pictures in a solution. Each is drawn, and matplotlib loaded, only if it is shown."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from .board import Board
from .solution import Part

if TYPE_CHECKING:
    from ..drawing.picture import Picture
    from ..drawing.sketch import Sketch


def sketch_of(board: Board) -> Sketch:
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

        drawn = sketch_of(board)
        return pictured(drawn, None if side is None else [drawn.states[i] for i in side], 330)

    return [draw] if board.size <= 40 and board.chain.weights.count <= 40 else []

"""An answer that was drawn on a sketchpad, which checking can read and mark."""

from collections.abc import Callable
from typing import Self

from .verdict import Verdict

NOT_SAVED = (
    "A drawing is not saved with the notebook, so it could not be marked. Press Copy as answer "
    "above the drawing, and paste that here."
)


class Drawn(str):
    """A drawing's arrows as text. `mark` shows a verdict on the drawing."""

    mark: Callable[[Verdict], None]

    def __new__(cls, text: str, mark: Callable[[Verdict], None]) -> Self:
        drawn = super().__new__(cls, text)
        drawn.mark = mark
        return drawn


def drawing_in(answer: object) -> Drawn | None:
    """From a sketchpad, or from its `text`."""
    text = getattr(answer, "text", None) if hasattr(type(answer), "text") else answer
    return text if isinstance(text, Drawn) else None

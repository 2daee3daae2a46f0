"""The outcome of checking an answer, and a drawing that can show it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from sojourn.notation.text import escaped

NOT_SAVED = (
    "A drawing is not saved with the notebook, so it could not be marked. Press Copy as answer "
    "above the drawing, and paste that here."
)


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether an answer is right, and what to tell the student."""

    correct: bool
    message: str
    credit: float = 0.0  # the share of the marks earned, from 0 to 1
    doubt: str = ""  # why a person should look at the answer
    arrow: tuple[str, str] | None = None  # in a chain, the first that is wrong or missing
    is_vague: bool = False  # the message names no cause, so a slip's is better
    is_known_mistake: bool = False  # the message is the hint for a mistake that the author listed
    is_blank: bool = False  # there was no answer to check

    def __bool__(self) -> bool:
        return self.correct

    def __repr__(self) -> str:
        return f"{self._sign_and_color[0]} {self.message}"

    def remarking(self, *remarks: str) -> Verdict:
        """Return the same verdict, with each distinct one of the `remarks` added to its message."""
        distinct = dict.fromkeys(filter(None, remarks))
        return replace(self, message=" ".join([self.message, *distinct]))

    @property
    def _sign_and_color(self) -> tuple[str, str]:
        if self.is_blank:
            return "○", "#8A8A8A"
        return ("✓", "#009E73") if self.correct else ("✗", "#D55E00")

    def _repr_html_(self) -> str:
        sign, color = self._sign_and_color
        style = f"border-left:4px solid {color};padding:4px 10px"
        return f'<div role="status" style="{style}"><b>{sign}</b> {escaped(self.message)}</div>'


def blank(message: str) -> Verdict:
    return Verdict(False, message, is_blank=True)


UNANSWERED = blank("Not answered yet.")


def right(remark: str = "") -> Verdict:
    return Verdict(True, f"Correct. {remark}".strip(), 1.0)


def wrong(message: str, credit: float = 0.0, arrow: tuple[str, str] | None = None) -> Verdict:
    return Verdict(False, message, min(1, max(0, credit)), arrow=arrow)


def vague(message: str, credit: float = 0.0) -> Verdict:
    """Return a verdict of wrong whose message gives way to a slip's, if one fits the answer."""
    return replace(wrong(message, credit), is_vague=True)


class Drawn(str):
    """A drawing's arrows as text. `mark` shows a verdict on the drawing."""

    mark: Callable[[Verdict], None]

    def __new__(cls, text: str, mark: Callable[[Verdict], None]) -> Self:
        drawn = super().__new__(cls, text)
        drawn.mark = mark
        return drawn


def drawing_in(answer: object) -> Drawn | None:
    """Return the drawing, if the answer is a sketchpad or a sketchpad's `text`."""
    text = getattr(answer, "text", None) if hasattr(type(answer), "text") else answer
    return text if isinstance(text, Drawn) else None

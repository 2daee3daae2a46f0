"""The mark that a line gets."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from .consequence import Note
from .focus import Focus
from .judging import STATUSES

ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")


@dataclass(frozen=True, repr=False)
class Mark:
    """One line of working, and what we make of it."""

    status: str  # "right", "follows" from an earlier slip, "wrong" or "unread"
    message: str
    text: str = ""
    latex: str = ""  # how it was read
    slip: str | None = None  # the kind, if one was named
    focus: Focus = Focus()
    notes: Sequence[Note] = field(default=(), compare=False)
    has_equation: bool = True  # or else it is only words, and needs no mark
    is_definition: bool = False  # of a name of the student's own
    is_general: bool = False  # for every n
    is_by_matrix: bool = False  # this and the next are as in `Statement`
    is_in_words: bool = False

    @property
    def sign(self) -> str:
        if self.status == "right" and self.is_definition:
            return "≡"
        return dict(zip(STATUSES, "✓↳✗?", strict=True))[self.status]

    def __repr__(self) -> str:
        return f"{self.sign} {self.text}    {self.message}"


def combined(parts: list[Mark], text: str) -> Mark:
    """Return a line's mark, from those of its equations."""
    # A wrong part is still wrong beside one that could not be read.
    chosen = next((part for part in parts if part.status == "wrong"), None)
    chosen = chosen or max(parts[::-1], key=lambda part: STATUSES.index(part.status))
    message, k = chosen.message, parts.index(chosen)
    if chosen.status == "wrong" and 0 < k < len(ORDINALS):
        message = f"The line is sound until its {ORDINALS[k]} equation. {message}"
    latex = [part.latex for part in parts]
    return replace(
        chosen,
        message=message,
        text=text,
        latex=r", \quad ".join(latex) if all(latex) else "",
        is_by_matrix=any(part.is_by_matrix for part in parts),
        is_in_words=any(part.is_in_words for part in parts),
        notes=[note for part in parts for note in part.notes],
    )

"""Hints and solutions for a practice problem, from its key alone."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from sojourn.notation.text import escaped

from ..answers.checking import Key, expected_in

_GROUPS = tomllib.loads(Path(__file__).with_name("hints.toml").read_text("utf-8"))["general"]
_GENERAL_HINTS = {kind: group["hints"] for group in _GROUPS for kind in group["kinds"]}


@dataclass(frozen=True, repr=False)
class Help:
    """Hints or a solution. `message` is plain text, apart from a solution's formulas."""

    message: str
    markdown: str

    def __repr__(self) -> str:
        return self.message

    def _repr_markdown_(self) -> str:
        return self.markdown


def hints_of(key: Key) -> list[str]:
    """Return the problem's hints, padded with general ones to at least two."""
    own = key.get("hints", [])
    return _GENERAL_HINTS[key["kind"]][: max(0, 2 - len(own))] + own


def first_hints(problem: str, key: Key, count: int) -> Help:
    """Return that many hints together, because running a cell again replaces its output."""
    hints = hints_of(key)
    shown = [(f"Hint {k} of {len(hints)}.", text) for k, text in enumerate(hints[:count], 1)]
    next_move = "Run this again for another hint."
    if count >= len(hints):
        next_move = f'For the whole solution, run sheet.solution("{problem}").'
    return Help(
        "\n".join([*(f"{title} {text}" for title, text in shown), next_move]),
        "\n\n".join([*(f"**{t}** {escaped(text)}" for t, text in shown), escaped(next_move)]),
    )


def as_answer(key: Key) -> str:
    return expected_in(key).show()


def solution_of(key: Key) -> Help:
    working = key.get("solution", "This key holds no working, but only the answer.")
    answer = as_answer(key)
    return Help(
        f"{working}\n\nThe answer: {answer}", f"{working}\n\n**The answer:** {escaped(answer)}"
    )

"""Hints and solutions for a practice problem, from its key alone."""

from dataclasses import dataclass

from sojourn.notation.text import as_text, escaped, joined

from ..answers.checking import Key
from ..answers.numbers import Asked, whole_answer

# For a key whose author wrote none.
_GENERAL = {
    "chain": [
        "List the situations that the system can be in. Each is a state.",
        "Take one state. What can happen next, where does each event lead, and at what rate or "
        "with what probability?",
    ],
    "equation": [
        "Draw the diagram, and mark the state or the cut that the equation is about.",
        "Which arrows leave it, and which enter it? Each one gives a term.",
    ],
    "word": [
        "Take the choices one at a time, and test each against the story.",
        "Work the problem out for yourself, and see where your result first differs.",
    ],
    "number": [
        "Write down what is given and what is asked for, each with its unit. Which result in the "
        "chapter links them?",
        "What do you need to know just before the last step? Find that first.",
    ],
}
_LIKE = {"set": "word", "vector": "number", "formula": "number"}


@dataclass(frozen=True, repr=False)
class Help:
    """`message` is plain text, apart from a solution's formulas."""

    message: str
    markdown: str

    def __repr__(self) -> str:
        return self.message

    def _repr_markdown_(self) -> str:
        return self.markdown


def hints_of(key: Key) -> list[str]:
    """At least two."""
    own = key.get("hints", [])
    return _GENERAL[_LIKE.get(key["kind"], key["kind"])][: max(0, 2 - len(own))] + own


def hint(problem: str, key: Key, asked: int) -> Help:
    """The first few. The earlier ones stay, because running a cell again replaces its output."""
    hints = hints_of(key)
    shown = [(f"Hint {k} of {len(hints)}.", text) for k, text in enumerate(hints[:asked], 1)]
    next_move = "Run this again for another hint."
    if asked >= len(hints):
        next_move = f'For the whole solution, run sheet.solution("{problem}").'
    return Help(
        "\n".join([*(f"{title} {text}" for title, text in shown), next_move]),
        "\n\n".join([*(f"**{t}** {escaped(text)}" for t, text in shown), escaped(next_move)]),
    )


def as_answer(key: Key) -> str:
    expected = key["expected"]
    asked = Asked(*key.get("asked", ()))
    match key["kind"]:
        case "number":
            value = whole_answer(expected, asked.bound) if asked.whole else float(expected)
            unit = asked.unit if asked.unit not in (None, "probability", "share") else ""
            return f"{as_text(value)} {unit}".strip()
        case "vector":
            return joined(f"{as_text(float(v))} for {n}" for n, v in zip(*expected, strict=True))
        case "chain":
            states, arrows = expected["states"], expected["arrows"]
            return "; ".join(f"{states[i]} → {states[j]}: {as_text(w)}" for i, j, w in arrows if w)
        case "set":
            return "{" + ", ".join(expected) + "}"
    return " ".join(str(expected).split())


def solution(key: Key) -> Help:
    working = key.get("solution", "This key holds no working, but only the answer.")
    answer = as_answer(key)
    return Help(
        f"{working}\n\nThe answer: {answer}", f"{working}\n\n**The answer:** {escaped(answer)}"
    )

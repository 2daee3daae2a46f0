"""Whether the marker can read a homework answer. Nothing here knows if the answer is right."""

import re
from collections.abc import Sequence

from sojourn.errors import ModelError
from sojourn.notation.values import LETTERS
from sojourn_data.files.units import unit_of

from ..answers.checking import FORMS, KINDS, Stored
from ..answers.expected import Asked

# A plain word that is added, multiplied or divided, or that is all of a side.
_OPERAND = re.compile(r"(?:^|[+*/^]| - ) ?([A-Za-z]{3,})(?= ?(?:$|[+*/^])| - )")
_USUAL_NAMES = re.compile(
    f"(?i){'|'.join(LETTERS)}|lam|inf|sum|util|throughput|blocking|answer|var"
)


def reading(
    answer: object, kind: str, stand_ins: Sequence[Stored] = (), unit: str | None = None
) -> str:
    """Return the answer as it is understood, or raise a ModelError that says why it cannot be."""
    try:
        if kind == "working":
            return _read_working(answer, stand_ins)
        return KINDS[kind].reading(answer, Asked(unit))
    except ModelError:
        raise
    except Exception:  # as in check: no traceback, whatever the answer is
        raise ModelError(f"Give {FORMS[kind]}.") from None


def _require_equations(lines: list[str]) -> None:
    """Require an equation, and no stray word in one. No more can be told without a stand-in."""
    from ..quantities.terms import Unreadable
    from ..reading.clauses import clauses

    everything, count = " ".join(lines), 0
    for k, line in enumerate(lines, 1):
        try:
            found = clauses(line)
        except Unreadable as fault:
            raise ModelError(f"Line {k}: {fault}") from None
        count += len(found)
        sides = (side.strip() for clause in found for side in clause.text.split("=")[1:])
        for word in (word for side in sides for word in _OPERAND.findall(side)):
            if everything.count(word) == 1 and not (_USUAL_NAMES.search(word) or unit_of(word)):
                raise ModelError(f"Line {k}: The name “{word[:30]}” is not known here.")
    if not count:
        raise ModelError("No line has an equation. Write each as in 2 pi0 = 3 pi1.")


def _read_working(answer: object, stand_ins: Sequence[Stored]) -> str:
    """Return the lines, if some stand-in reads them all. There are several if states can vary."""
    from ..working.report import lines_of, unread_lines
    from .stand_ins import StandIn  # these load SymPy

    lines = lines_of(answer)
    text = "\n".join(lines)
    if not stand_ins:
        _require_equations(lines)
        return text
    attempts = []
    for stored in stand_ins:
        if not (faults := unread_lines(text, StandIn(**stored).task())):
            return text
        attempts.append(faults)
    raise ModelError(" ".join(min(attempts, key=len)[:3]))

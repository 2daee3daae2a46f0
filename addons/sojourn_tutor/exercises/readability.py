"""Whether the marker can read a homework answer. Nothing here knows if the answer is right."""

import math
import re
from collections.abc import Sequence

from sojourn.errors import ModelError
from sojourn.notation.values import LETTERS
from sojourn_data.files.units import unit_of

from ..answers import algebra
from ..answers.checking import FORMS, Stored
from ..answers.lists import check_set, entries
from ..answers.typed_numbers import readings

# A plain word that is added, multiplied or divided, or that is all of a side.
_OPERAND = re.compile(r"(?:^|[+*/^]| - ) ?([A-Za-z]{3,})(?= ?(?:$|[+*/^])| - )")
_KNOWN = re.compile(f"(?i){'|'.join(LETTERS)}|lam|inf|sum|util|throughput|blocking|answer|var")


def _read_number(answer: object) -> None:
    if math.isnan(readings(answer)[0].value):
        raise ModelError("That is not a number. Look for 0/0 in how it was worked out.")


def _read_chain(answer: object) -> None:
    from ..answers.chain_answers import described  # which loads networkx

    chain = described(answer)
    for i, j, weight in chain["arrows"]:
        values = algebra.tried(weight) if isinstance(weight, str) else [weight]
        if i != j and not any(0 <= value < math.inf for value in values):
            raise ModelError(
                f"The arrow from {chain['states'][i]} to {chain['states'][j]} is {weight}, but a "
                "rate or a probability must be a number that is not negative."
            )
    if not chain["arrows"]:
        raise ModelError("That chain has no arrows.")


def _read_without_names(lines: list[str]) -> None:
    """With no stand-in, we can tell only that there are equations, and see a stray word."""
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
            if everything.count(word) == 1 and not (_KNOWN.search(word) or unit_of(word)):
                raise ModelError(f"Line {k}: The name “{word[:30]}” is not known here.")
    if not count:
        raise ModelError("No line has an equation. Write each as in 2 pi0 = 3 pi1.")


def _read_working(answer: object, stand_ins: Sequence[Stored]) -> None:
    """A question has several stand-ins if its states depend on the student's numbers."""
    from ..working.report import lines_of, unread_lines
    from .stand_ins import StandIn  # these load SymPy

    lines = lines_of(answer)
    if not stand_ins:
        _read_without_names(lines)
        return
    attempts = []
    for stored in stand_ins:
        if not (faults := unread_lines("\n".join(lines), StandIn(**stored).task())):
            return
        attempts.append(faults)
    raise ModelError(" ".join(min(attempts, key=len)[:3]))


def require_readable(answer: object, kind: str, stand_ins: Sequence[Stored] = ()) -> None:
    """Raise a ModelError that says why, unless the answer can be read as this kind."""
    try:
        match kind:
            case "number":
                _read_number(answer)
            case "vector":
                for entry in entries(answer) or [answer]:
                    _read_number(entry)
            case "chain":
                _read_chain(answer)
            case "equation":
                algebra.balance(algebra.as_typed(answer))
            case "formula":
                algebra.tried(algebra.right_side(answer))
            case "set":
                check_set(answer, [])
            case "working":
                _read_working(answer, stand_ins)
    except ModelError:
        raise
    except Exception:  # as in check: no traceback, whatever the answer is
        raise ModelError(f"Give {FORMS[kind]}.") from None

"""Values whose subject is unknown. Such a line gets its tick only when a right line uses it."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..reading.spellings import pattern_of
from ..reading.statements import Statement
from ..truth.claims import Meanings
from .marks import Mark

_MAX_NUMBERS = 100
_COMMON = (0, 1, 2)  # which a line may have by chance


class Waiting(NamedTuple):
    """A clause that is waiting to be borne out."""

    statement: Statement
    text: str
    line: int
    part: int
    mark: Mark  # that it will then get


class Unchecked:
    def __init__(self, meanings: Meanings) -> None:
        self.meanings, self.waiting = meanings, list[Waiting]()

    def message(self, statement: Statement) -> str:
        """Return what is said of such a statement meanwhile."""
        task = self.meanings.task
        opening = "The arithmetic holds, but we" if len(statement.signs) > 1 else "We"
        example = task.typed((task.goals or task.examples)[0])
        example = "lambda_0" if task.posed.kind == "classify" else example
        return (
            f"{opening} cannot tell what “{statement.label[:40]}” stands for, so this is not "
            f"marked. If it is a quantity of the model, use a name such as {example}."
        )

    def borne_out_by(self, statement: Statement, text: str) -> Iterator[Waiting]:
        """Yield those that a right statement uses, by name or as numbers, and theirs in turn."""
        numbers = self._numbers_in(statement) if self.waiting else []
        for each in list(self.waiting):
            value = float(self.meanings.value(each.statement.rows[0][-1]).value)
            is_used = value not in _COMMON and any(
                math.isclose(x, value, rel_tol=2e-3) for x in numbers
            )
            name = rf"(?<![^\W\d]{{2}})(?:{pattern_of(each.statement.label).pattern})"
            if (is_used or re.search(name, text)) and any(each is other for other in self.waiting):
                self.waiting = [other for other in self.waiting if other is not each]
                yield each
                yield from self.borne_out_by(each.statement, each.text)

    def _numbers_in(self, statement: Statement) -> list[float]:
        """Return the numbers and fractions in a statement's calculations."""
        terms = [side for side in statement.rows[0] if not side.is_bare or statement.signs[1:]]
        found: list[float] = []
        while terms and len(found) < _MAX_NUMBERS:
            term = terms.pop()
            terms += term.parts
            if term.is_bare:
                found.append(float(self.meanings.value(term).value))
        return found

"""What is known of a working when one of its clauses is read."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..reading.clauses import Clause
from ..reading.vocabulary import Vocabulary
from ..truth.claims import Meanings
from .familiar import Familiar


class Context(NamedTuple):
    """A clause, those after it, and what the names mean so far."""

    clause: Clause
    later: Sequence[Clause]
    vocabulary: Vocabulary
    meanings: Meanings
    familiar: Familiar

    def is_last(self, label: str = "") -> bool:
        """Return whether all that follows only goes on from this clause, or is about its label."""
        lefts = (re.split("[=≈]", clause.text)[0].strip() for clause in self.later)
        if not all(not left or (label and left.endswith(label)) for left in lefts):
            return False
        # A closing sentence may repeat the last result, perhaps in minutes, or go on to a new one.
        closing, last = self.clause.closing, [self.clause, *self.later][-1]
        said, results = _first_digits(closing), _first_digits(last.text.rpartition("=")[2])
        return not said or not said.isdisjoint(results) or "minute" in closing


def _first_digits(text: str) -> set[str]:
    """Return the first two significant digits of each number that has more than one digit."""
    numbers = re.findall(r"\d[\d.,/]*\d", text)
    fractions = re.findall(r"\b(\d{1,9})/([1-9]\d{0,8})\b", text)
    numbers += [f"{int(top) / int(bottom):.9f}" for top, bottom in fractions]
    return {re.sub(r"\D", "", number).lstrip("0")[:2] for number in numbers} - {""}

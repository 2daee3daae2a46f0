"""How much the lines of a working speak for one meaning of its names."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..quantities.terms import Aside, Unreadable, Unsure
from ..reading.clauses import Clause
from ..reading.statements import PASSED_OVER, Statement
from ..truth.claims import Meanings
from .costs import Candidate
from .reader import UNWORKABLE, ClauseReader, claims_of

# What one clause is worth: if it is true, if it gives a name a value that the model has, if it
# cannot be read, and if it is a true "let".
TRUE, FAMILIAR, UNREAD, OVERRULING = 1.0, 0.6, -1.0, 20.0
NEAR = 0.45  # a candidate that ends so close to the best is a rival
_FAR_BEHIND = 1.6
_MAX_ROWS = 16


class Trial(NamedTuple):
    """The evidence for a candidate so far."""

    candidate: Candidate
    worths: dict[int, float]  # of each clause that was read
    totals: list[float]  # the score before any clause, and after each

    @property
    def score(self) -> float:
        return self.totals[-1]

    @property
    def unread(self) -> set[int]:
        return {k for k, worth in self.worths.items() if worth == UNREAD}

    @property
    def best_worth(self) -> float:
        return max(self.worths.values(), default=0)

    def add(self, k: int, worth: float) -> None:
        """Add clause k. A slip spoils the lines after it, so each counts for less than the last."""
        if worth == FAMILIAR and FAMILIAR in self.worths.values():
            worth /= 2  # or a family of the student's own would gain by each coincidence
        self.totals.append(self.score + worth / (1 + 0.05 * len(self.worths)))
        self.worths[k] = worth

    def is_hopeless(self, best: "Trial") -> bool:
        """Return whether it may be dropped, beside a trial that is complete."""
        done = len(self.worths)
        if self.score + TRUE * (len(best.worths) - done) < best.score - NEAR:
            return True
        if not done:
            return False
        is_unlikely = self.candidate.notation and self.candidate.cost > best.candidate.cost + NEAR
        is_idle = self.best_worth == UNREAD or (done > 1 and self.best_worth <= 0)
        has_failed = is_unlikely and (is_idle or self.unread - best.unread)
        return bool(has_failed) or self.score < best.totals[done] - _FAR_BEHIND


def worth_of(clauses: Sequence[Clause], k: int, reader: ClauseReader) -> float:
    """Read clause k, and return how much it speaks for the meanings that the reader has."""
    meanings, scale = reader.meanings, reader.meanings.supposed
    try:
        statement = reader.read(clauses, k)[0]
        if meanings.supposed != scale:  # any trial value would have been true
            return FAMILIAR
        if statement.label:
            return _worth_of_definition(statement, meanings)
        worth = _worth_of_equation(statement, meanings, clauses[k].is_supposed)
        return min(worth, FAMILIAR) if statement.choice == PASSED_OVER else worth
    except (Unsure, Aside):
        return 0
    except (Unreadable, *UNWORKABLE):
        return UNREAD


def _worth_of_definition(statement: Statement, meanings: Meanings) -> float:
    rows = claims_of(statement, meanings)
    first = rows[0][0]
    if statement.is_unchecked or not all(meanings.is_true(row[0]) for row in rows):
        later = [claim for claim in rows[0][1:] if meanings.unknowns(claim)]
        return FAMILIAR if later and meanings.is_true(later[0]) else 0
    is_a_law = first.left.name in meanings.assumed and meanings.unknowns(first.right)
    return TRUE if is_a_law else FAMILIAR


def _worth_of_equation(statement: Statement, meanings: Meanings, is_supposed: bool) -> float:
    rows = claims_of(statement, meanings)[:_MAX_ROWS]
    claims = [claim for row in rows for claim in row if claim.names - {*meanings.own}]
    true = list(map(meanings.is_true, claims))
    if not any(true) or (
        claims[0].right.names and math.isinf(meanings.value(claims[0].left).value)
    ):
        return 0  # and ∞ = ∞ tells nothing
    # N = (I − Q)⁻¹ has the same terms on both sides only because it is right.
    if all(true) and not statement.is_by_matrix and all(claim.is_tautology for claim in claims):
        return 0
    if all(true):
        is_alias = all(claim.left.kind == claim.right.kind == "name" for claim in claims)
        return OVERRULING if is_alias and is_supposed else TRUE
    if len(rows) == 1:  # a slip later in the line
        return 0.8 if true[0] else 0
    firsts = [meanings.is_true(row[0]) for row in rows]  # or in a few entries
    return 0 if statement.index else 0.9 * sum(firsts) / len(firsts)

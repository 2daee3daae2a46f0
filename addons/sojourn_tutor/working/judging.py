"""Whether each claim of a statement is right, follows from an earlier slip, or is wrong."""

from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from ..quantities.terms import TOO_LARGE, Term, Unreadable
from ..reading.statements import Statement
from ..slips.catalogue import Slip
from .claims import Claim, Meanings
from .consequence import Note, Notes
from .diagnosis import Diagnoser

STATUSES = ("right", "follows", "wrong", "unread")  # a line has the last that any part of it has
ROUGH = 0.1  # a rounding with a larger relative error than this is not carried forward
CARRIED = 0.25  # rounding that is carried forward explains no larger a relative error than this


def worst(statuses: list[str]) -> str:
    return max(statuses, key=STATUSES.index, default="right")


def claims_of(statement: Statement, meanings: Meanings) -> list[list[Claim]]:
    """Return a claim for each sign of each row."""
    rows = (zip(pairwise(row), statement.signs, strict=True) for row in statement.rows)
    return [[meanings.claim(a, b, sign) for (a, b), sign in row] for row in rows]


class Judged(NamedTuple):
    """A statement, with a status for each of its claims."""

    statement: Statement
    claims: list[list[Claim]]  # for each of its rows
    statuses: list[list[str]]
    notes: Notes  # with this statement's added

    @property
    def status(self) -> str:
        return worst([worst(row) for row in self.statuses])

    @property
    def outcomes(self) -> list[str]:
        """Return the status of each row's last value. In a wrong W = L/λ = 0.5, that follows."""
        outcomes = []
        for claims, (first, *rest) in zip(self.claims, self.statuses, strict=True):
            is_carried = rest and "wrong" not in rest and first == "wrong" and claims[0].right.names
            outcomes.append("follows" if is_carried else worst([first, *rest]))
        return outcomes


class ClaimJudge:
    """Gives each claim its status. `slips` are those that earlier lines have shown."""

    def __init__(self, meanings: Meanings, diagnoser: Diagnoser) -> None:
        self.meanings, self.diagnoser, self.slips = meanings, diagnoser, list[Slip]()

    def judge(self, statement: Statement, notes: Notes) -> Judged:
        """Return the statuses, and a copy of the notes with this statement's claims added."""
        rows, notes = claims_of(statement, self.meanings), notes.copy()
        statuses: list[list[str]] = []
        for sides, claims in zip(statement.rows, rows, strict=True):
            is_blamed = any("wrong" in earlier for earlier in statuses)
            statuses.append(self._judge_row(sides, claims, notes, is_blamed))
        return Judged(statement, rows, statuses, notes)

    def _judge_row(
        self, sides: list[Term], claims: list[Claim], notes: Notes, is_blamed: bool
    ) -> list[str]:
        """Return each claim's status. Once a row `is_blamed`, no later one follows from it."""
        is_true, row = self.meanings.is_true, list[str]()
        for k, claim in enumerate(claims):
            whole = self.meanings.claim(sides[0], sides[k + 1])  # a = b = c also says that a = c
            status = "wrong" if is_blamed and not is_true(claim) else self._status(claim, notes)
            if k and status == row[-1] == "right" and not is_true(claim):
                # It may hold only with their own μ or ρ, and then so does the result.
                status = "right" if self._status(whole, notes) == "right" else "follows"
            if k and status == "follows" and worst(row) == "right" and is_true(whole):
                status = "right"
            row.append(status)
            if claim.is_equation:
                self._note(notes, claim, status)
            if k and sides[0].names and all(each.is_equation for each in claims[: k + 1]):
                self._note(notes, whole, "right" if is_true(whole) else worst(row))
        return row

    def _note(self, notes: Notes, claim: Claim, status: str) -> None:
        meanings = self.meanings
        if status == "right" and meanings.trial and not meanings.is_true(claim, up_to_scale=False):
            claim = meanings.as_a_ratio(claim)
        if not claim.names or claim.is_tautology:
            return
        is_exact = meanings.is_true(claim.exact) if status == "right" else not claim.rounded
        notes.notes.append(Note(claim, status, not is_exact, self._error(claim.exact) > ROUGH))
        if not is_exact and status != "wrong":
            meanings.note_rounded(claim)

    def _error(self, claim: Claim) -> float:
        """Return the gap over the larger side, or NaN if a side cannot be worked out."""
        left, right = claim.sides(self.meanings.truth(self.meanings.task.trials[-1]))
        if np.isnan([left.value, right.value]).any():
            return np.nan
        size = max(abs(left.value), abs(right.value))
        return np.nan_to_num(abs(left.value - right.value) / size, nan=1)

    def _status(self, claim: Claim, notes: Notes) -> str:
        meanings = self.meanings
        figures = max((d.figures for d in claim.left.decimals + claim.right.decimals), default=0)
        if meanings.is_true(claim):
            is_luck = figures == 1 and not meanings.is_true(claim.exact)
            return "follows" if is_luck and notes.follows_from_a_slip(claim.exact) else "right"
        if np.isnan(error := self._error(claim)):
            raise Unreadable(TOO_LARGE)
        if not claim.names:
            return "wrong"
        if error <= CARRIED and figures != 1:
            is_near = figures and claim.is_equation and notes.is_within_rounding(claim)
            if is_near or notes.follows_from_rounding(claim):
                return "right"
        if notes.holds_in_their_terms(claim):
            return "right"
        if notes.follows_from_a_slip(claim):
            return "follows"
        if self.slips and meanings.is_value(claim):  # the slip went on in steps that were skipped
            fitting = compress(self.diagnoser.slips, self.diagnoser.fits([claim])[0])
            if any(slip in self.slips for slip in fitting):
                return "follows"
        return "wrong"

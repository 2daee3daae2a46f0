"""Whether each claim of a statement is right, follows from an earlier slip, or is wrong."""

from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from ..quantities.terms import TOO_LARGE, Unreadable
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
    rows = (zip(pairwise(row), statement.signs, strict=True) for row in statement.rows)
    return [[meanings.claim(a, b, sign) for (a, b), sign in row] for row in rows]


class Judged(NamedTuple):
    statement: Statement
    claims: list[list[Claim]]  # for each of its rows
    statuses: list[list[str]]
    notes: Notes  # with this statement's added

    @property
    def status(self) -> str:
        return worst([worst(row) for row in self.statuses])

    @property
    def outcomes(self) -> list[str]:
        """Of each row's last value. In W = L/λ = 0.5, that follows from the slip before it."""
        outcomes = []
        for claims, (first, *rest) in zip(self.claims, self.statuses, strict=True):
            is_carried = rest and "wrong" not in rest and first == "wrong" and claims[0].right.names
            outcomes.append("follows" if is_carried else worst([first, *rest]))
        return outcomes


class ClaimJudge:
    """`slips` are those that earlier lines have shown."""

    def __init__(self, meanings: Meanings, diagnoser: Diagnoser) -> None:
        self.meanings, self.diagnoser, self.slips = meanings, diagnoser, list[Slip]()

    def judged(self, statement: Statement, notes: Notes) -> Judged:
        meanings, notes = self.meanings, notes.copy()
        rows, statuses = claims_of(statement, meanings), list[list[str]]()
        for sides, claims in zip(statement.rows, rows, strict=True):
            is_blamed, row = any("wrong" in earlier for earlier in statuses), list[str]()
            for side, claim in zip(sides[1:], claims, strict=True):
                whole = meanings.claim(sides[0], side)  # a = b = c also says that a = c
                status = (
                    "wrong"
                    if is_blamed and not meanings.is_true(claim)
                    else self._status(claim, notes)
                )
                is_back_on_track = worst(row) == "right" and row and meanings.is_true(whole)
                if status == "right" and row[-1:] == ["right"] and not meanings.is_true(claim):
                    # It may hold only with their own μ or ρ, and then so does the result.
                    status = "right" if self._status(whole, notes) == "right" else "follows"
                row.append("right" if status == "follows" and is_back_on_track else status)
                if claim.sign in "=≈":
                    self._note(notes, claim, row[-1])
                    if row[1:] and sides[0].names and set(statement.signs[: len(row)]) <= set("=≈"):
                        self._note(notes, whole, "right" if meanings.is_true(whole) else worst(row))
            statuses.append(row)
        return Judged(statement, rows, statuses, notes)

    def _note(self, notes: Notes, claim: Claim, status: str) -> None:
        meanings = self.meanings
        if status == "right" and meanings.trial and not meanings.is_true(claim, up_to_scale=False):
            claim = meanings.as_a_ratio(claim)
        if not claim.names or claim.is_empty:
            return
        is_exact = meanings.is_true(claim.exact) if status == "right" else not claim.rounded
        notes.notes.append(Note(claim, status, not is_exact, self._error(claim.exact) > ROUGH))
        if not is_exact and status != "wrong":
            meanings.note_rounded(claim)

    def _error(self, claim: Claim) -> float:
        """Relative to the larger side, or NaN if a side cannot be worked out."""
        left, right = claim.sides(self.meanings.truth(self.meanings.task.trials[-1]))
        if np.isnan([left.value, right.value]).any():
            return np.nan
        return np.nan_to_num(
            abs(left.value - right.value) / max(abs(left.value), abs(right.value)), nan=1
        )

    def _status(self, claim: Claim, notes: Notes) -> str:
        meanings = self.meanings
        figures = max((d.figures for d in claim.left.decimals + claim.right.decimals), default=0)
        if meanings.is_true(claim):
            is_luck = figures == 1 and not meanings.is_true(claim.exact)
            return "follows" if is_luck and notes.lead_to(claim.exact, False) else "right"
        if np.isnan(error := self._error(claim)):
            raise Unreadable(TOO_LARGE)
        if not claim.names:
            return "wrong"
        if error <= CARRIED and figures != 1:
            is_blurred = figures and claim.sign in "=≈" and notes.blur(claim)
            if is_blurred or notes.lead_to(claim, by_rounding=True):
                return "right"
        if notes.holds_in_their_terms(claim):
            return "right"
        if notes.lead_to(claim, by_rounding=False):
            return "follows"
        if self.slips and meanings.is_value(claim):  # the slip went on in steps that were skipped
            fitting = compress(self.diagnoser.slips, self.diagnoser.fits([claim])[0])
            if any(slip in self.slips for slip in fitting):
                return "follows"
        return "wrong"

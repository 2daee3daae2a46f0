"""Whether each claim of a line is right, follows from an earlier slip, or is a slip of its own."""

import operator
import random
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..inference.reader import claims_of
from ..quantities.names import Name
from ..quantities.terms import TOO_LARGE, Fuzzy, Term, Unreadable, exact
from ..reading.statements import Statement
from ..slips.catalogue import Slip, exact_width, slip_to_blame
from ..slips.reworking import Reworked, reworkings
from ..truth.claims import Claim, Lookup, Meanings
from ..truth.linear import CONSTANT, Row
from .consequence import Note, Notes
from .focus import FocusFinder, fit_multiples

Fits = list[tuple[Slip, float]]  # each slip that fits, with its width: see `Diagnoser.fits`


class Diagnoser:
    """Names the slip behind a wrong claim, by trying it on the question as each slip reworks it."""

    def __init__(self, finder: FocusFinder) -> None:
        self._finder, self.meanings, self.task = finder, finder.meanings, finder.meanings.task
        self.true = finder.values
        self._values: dict[Name, Fuzzy] = {}

    @cached_property
    def reworked(self) -> list[Reworked]:
        return reworkings(self.task, self.true)

    @property
    def slips(self) -> list[Slip]:
        return [each.slip for each in self.reworked]

    def slip_behind(self, claims: Sequence[Claim]) -> Slip | None:
        """Return the slip behind one claim, or behind those of every entry of a list."""
        if len(claims) == 1 and len(flows := self._flows_in(claims[0])) > 1:
            return slip_to_blame(self._fits_by_traffic(claims[0], flows))
        holds, widths = self.fits(claims)
        fitting = [
            (self.reworked[k].slip, widths[k])
            for k in np.flatnonzero(holds)
            if self._bears_on(self.reworked[k], claims[0])
        ]
        if len(claims) == 1:
            fitting = self._without_lucky_fits(claims[0], fitting)
        return slip_to_blame(fitting, sum(slip.is_local for slip in self.slips))

    def fits(self, claims: Sequence[Claim]) -> tuple[np.ndarray, np.ndarray]:
        """Return for each slip whether its solution makes them all true, and the width of the fit.

        A width is the relative rounding that the fit needs, and so its chance of being an accident.
        """
        holds, widths = np.ones(len(self.slips), bool), np.ones(len(self.slips))
        for claim in claims:
            lookup = self._under_each_slip(claim)
            left, right = claim.sides(lookup, may_be_cut=False)
            size = np.maximum(abs(left.value), abs(right.value))
            unknowns = self.meanings.unknowns(claim)
            is_telling = np.full(len(self.slips), not unknowns)  # and not just 0 = 0
            for name in unknowns:
                is_telling |= abs(lookup(name).value) > 1e-12
            holds &= left.agrees(right) & np.isfinite(size) & (is_telling | (len(claims) > 1))
            is_exact = Fuzzy.agrees(*claim.exact.sides(lookup))
            width = np.where(is_exact, 0, (left.error + right.error) / size)
            widths = np.where(is_telling, np.minimum(widths * 10, 1) * width, widths)
        return holds & (widths < 1), widths

    def _under_each_slip(self, claim: Claim) -> Lookup:
        """Return a lookup of arrays. A constant changes only if the claim is about it."""
        subject = None if self.meanings.unknowns(claim) else claim.left.name

        def lookup(name: Name) -> Fuzzy:
            if name in self.meanings.fitted or (
                name != subject and self.meanings.is_constant(name)
            ):
                return self.meanings.true_value(name, self.true, 1e-11)
            if name not in self._values:
                slipped = np.array([each.values[name] for each in self.reworked])
                self._values[name] = Fuzzy.near(slipped, 1e-9)
            return self._values[name]

        return self.meanings.with_own_names(lookup)

    def _slips_by_equation(self, claim: Claim, row: Row) -> tuple[list[Slip], list[Slip]]:
        """Return the slips that have this among their equations: as written, and in any form."""
        letter, vector = self._finder.coefficients(row) or ("", np.zeros(0))
        if letter != self.task.solved_letter:
            return [], []
        slips, equations = self._equations
        with_boundary = partial(self._finder.with_boundary, letter=letter)
        gaps, factors = fit_multiples(with_boundary(equations), with_boundary(vector))
        is_rounded = claim.rounded and len(row.terms) > 2
        tolerance = min(2 * row.slack, 0.01) if is_rounded else 1e-8
        fits = gaps <= tolerance  # for each slip, and each of its equations
        for j in np.flatnonzero(vector[:-1]):  # a boundary value that is written must match too
            fits &= abs(factors * equations[..., j] - vector[j]) <= tolerance * abs(vector[j])
        # A state that stands alone on one side says whose equation it is.
        sides = (self.meanings.unknowns(side) for side in (claim.left, claim.right))
        alone = [names[0].at[0] for names in sides if len(names) == 1 and names[0].at]
        is_own = np.isin(range(fits.shape[1]), alone[:1])  # m0 = m1 − 1 is not about state 1
        if alone and (letter != "pi" or (len(alone) == 1 and (fits & is_own).any())):
            fits &= is_own
        as_written = fits & (abs(abs(factors) - 1) < 1e-6)
        written, every = (list(compress(slips, each.sum(axis=1))) for each in (as_written, fits))
        if letter == "pi" and len(row.terms) == 2:  # one ratio could fit an arrow by luck
            written = [s for s in written if not (s.is_local and s.kind == "state entered")]
            every = [slip for slip in every if not slip.is_local]
        return written, every

    @cached_property
    def _equations(self) -> tuple[list[Slip], np.ndarray]:
        """Return the slips that have equations, and those of each state, and for π of each cut."""
        numeric, n = self.true.numeric, self.true.numeric.size
        found = [each for each in self.reworked if each.rows is not None]
        equations = np.array([each.rows for each in found]).reshape(-1, n, n + 1)
        if self.task.solved_letter == "pi":
            singles = np.eye(n)[:-1] if numeric.state_count > n else np.eye(n)
            equations = np.vstack([singles, numeric.cut_sides]) @ equations
            largest = abs(equations).max(axis=(1, 2), keepdims=True, initial=0)
            equations[abs(equations) < 1e-12 * largest] = 0
        return [each.slip for each in found], equations

    def _flows_in(self, claim: Claim) -> list[Name]:
        """Return its unknowns, if they are all a network's flows or visits."""
        names = self.meanings.unknowns(claim)
        return names if all(name.letter in self.true.formulary.linked for name in names) else []

    def _fits_by_traffic(self, claim: Claim, flows: list[Name]) -> Fits:
        """Return the slips that give one flow this equation, whatever the others may be.

        A slip's solution is no evidence: with a route left out, a flow of 0 fits any coefficient.
        """

        def gives(reworked: Reworked, subject: Name) -> bool:
            others = [name.letter for name in flows if name != subject]
            pinned = {letter: exact(random.Random(letter).uniform(1, 2)) for letter in others}
            found = self.true.by_formula({**reworked.altered, **pinned})
            changed = {name.letter: found[name.letter] for name in flows}
            return claim.holds(self.meanings.truth(replace(self.true, changed=changed)))

        # Any other slip leaves the flows as they are.
        moved = [r for r in self.reworked if any(r.values[n] != self.true[n] for n in flows)]
        for subject in sorted(flows, key=lambda name: (name != claim.left.name, name.letter)):
            if fitting := [(each.slip, 0.0) for each in moved if gives(each, subject)]:
                return fitting
        return []

    def _bears_on(self, reworked: Reworked, claim: Claim) -> bool:
        """Return whether the slip is in the claim's own formula, or leaves its inputs alone.

        W = L/λ₁ holds if λ₁ is spoilt, but whoever writes it means the true λ₁.
        """
        subject = claim.left.name
        if not self.task.quantity(subject) or subject.letter in reworked.altered:
            return True
        others = self.meanings.unknowns(claim.right)
        return all(
            n in self.meanings.own or np.isclose(reworked.values[n], self.true[n]) for n in others
        )

    def _without_lucky_fits(self, claim: Claim, fitting: Fits) -> Fits:
        """Return the fits that are not luck: only a result may rest on a slip's solution alone.

        Among small numbers an equation holds of it too often, so must be one of the slip's own.
        """
        row, is_value = self.meanings.as_row(claim, self.true), self.meanings.is_value(claim)
        others: list[Slip] = []
        if row and not (is_value and claim.right.is_bare):
            written, others = self._slips_by_equation(claim, row)
            if written:
                return [(slip, 0) for slip in written]
        by_equation: Fits = [(slip, 0) for slip in others]
        if is_value or (row and len(row.unknowns) == 1 and claim.right.is_bare):
            value = float(claim.value(claim.right, self.meanings.truth(self.true)).value)
            return by_equation + [(s, width or exact_width(value, s)) for s, width in fitting]
        if not row or len(row.unknowns) < 2 or not self._finder.coefficients(row):
            return by_equation + fitting  # such as W = L/λ
        if self.task.solved_letter != "pi":
            return by_equation
        if CONSTANT in row.terms:
            return [(slip, width) for slip, width in fitting if slip.kind == "state too few"]
        if len(row.terms) > 2:
            return by_equation
        ratio = abs(operator.truediv(*row.terms.values()))  # as in π2 = 4/9 π0
        is_solved = claim.left.kind == "name" and claim.right.kind == "*"
        whole = [(s, w) for s, w in fitting if is_solved and not (s.is_local or s.is_broad)]
        return [(s, width or exact_width(ratio, s)) for s, width in by_equation + whole]


STATUSES = ("right", "follows", "wrong", "unread")  # from best to worst
ROUGH_ERROR = 0.1  # a rounding with a larger relative error is not carried forward
MAX_CARRIED_ERROR = 0.25  # the largest relative error that earlier rounding can explain


def worst(statuses: list[str]) -> str:
    return max(statuses, key=STATUSES.index, default="right")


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
    """Gives each claim its status. `blamed` has the slips that earlier lines have shown."""

    def __init__(self, meanings: Meanings, diagnoser: Diagnoser) -> None:
        self.meanings, self.diagnoser, self.blamed = meanings, diagnoser, list[Slip]()

    def judge(self, statement: Statement, notes: Notes) -> Judged:
        """Return the statuses, and a copy of the notes with this statement's claims added."""
        rows, notes = claims_of(statement, self.meanings), notes.copy()
        statuses: list[list[str]] = []
        for sides, claims in zip(statement.rows, rows, strict=True):
            after_wrong = any("wrong" in earlier for earlier in statuses)
            statuses.append(self._judge_row(sides, claims, notes, after_wrong))
        return Judged(statement, rows, statuses, notes)

    def _judge_row(
        self, sides: list[Term], claims: list[Claim], notes: Notes, after_wrong: bool
    ) -> list[str]:
        """Return each claim's status, and note it. `after_wrong` rows, a false one is wrong too."""
        is_true, row = self.meanings.is_true, list[str]()
        for k, claim in enumerate(claims):
            whole = self.meanings.make_claim(sides[0], sides[k + 1])  # a = b = c says a = c
            status = "wrong" if after_wrong and not is_true(claim) else self._status(claim, notes)
            if k and status == row[-1] == "right" and not is_true(claim):
                # It may hold only with their own μ or ρ, and then so does the result.
                status = "right" if self._status(whole, notes) == "right" else "follows"
            if k and status == "follows" and worst(row) == "right" and is_true(whole):
                status = "right"
            row.append(status)
            if claim.is_equation:
                self._add_note(notes, claim, status)
            if k and sides[0].names and all(each.is_equation for each in claims[: k + 1]):
                self._add_note(notes, whole, "right" if is_true(whole) else worst(row))
        return row

    def _add_note(self, notes: Notes, claim: Claim, status: str) -> None:
        meanings = self.meanings
        if status == "right" and meanings.needs_supposed_scale(claim):
            claim = meanings.as_a_ratio(claim)
        if not claim.names or claim.is_tautology:
            return
        is_exact = meanings.is_true(claim.exact) if status == "right" else not claim.rounded
        is_rough = self._error(claim.exact) > ROUGH_ERROR
        notes.notes.append(Note(claim, status, not is_exact, is_rough))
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
            is_rough = figures and (figures < 3 or claim.right.kind != "number")
            is_luck = is_rough and not meanings.is_true(claim.exact)
            is_slip = is_luck and notes.follows_from_a_slip(claim.exact)
            return (
                "follows" if is_slip and not notes.follows_from_rounding(claim.exact) else "right"
            )
        if np.isnan(error := self._error(claim)):
            raise Unreadable(TOO_LARGE)
        if not claim.names:
            return "wrong"
        if error <= MAX_CARRIED_ERROR and figures != 1:
            is_near = figures and claim.is_equation and notes.is_within_rounding(claim)
            if is_near or notes.follows_from_rounding(claim):
                return "right"
        if notes.holds_in_their_terms(claim):
            return "right"
        if notes.follows_from_a_slip(claim):
            return "follows"
        if self.blamed and meanings.is_value(claim):  # the slip went on in steps that were skipped
            fitting = compress(self.diagnoser.slips, self.diagnoser.fits([claim])[0])
            if any(slip in self.blamed for slip in fitting):
                return "follows"
        return "wrong"

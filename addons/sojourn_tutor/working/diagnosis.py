"""Which slip of the catalogue, if just one, makes a wrong line true."""

import operator
import random
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..quantities.terms import Fuzzy, Name, exact
from ..slips.catalogue import Slip, exact_width, single
from ..slips.reworking import Reworked, reworkings
from .claims import Claim, Lookup, exactly
from .focus import Locator, likeness
from .linear import ONE, Row

Fits = list[tuple[Slip, float]]  # each with the width of the rounding that it had to fit into


class Diagnoser:
    def __init__(self, locator: Locator) -> None:
        self._locator, self.meanings, self.task = locator, locator.meanings, locator.meanings.task
        self.facts, self.setting = locator.facts, locator.setting
        self._values: dict[Name, Fuzzy] = {}

    @cached_property
    def reworked(self) -> list[Reworked]:
        return reworkings(self.task, self.facts)

    @property
    def slips(self) -> list[Slip]:
        return [each.slip for each in self.reworked]

    def _under_each(self, claim: Claim) -> Lookup:
        """A constant changes with the slip only if the line is about that constant."""
        about = claim.left.name if not self.meanings.unknowns(claim) else None

        def values(name: Name) -> Fuzzy:
            if name != about and self.meanings.is_constant(name):
                return exactly(np.float64(self.facts[name]))
            if name not in self._values:
                self._values[name] = exactly(np.array([r.facts[name] for r in self.reworked]), 1e-9)
            return self._values[name]

        return self.meanings.through(values)

    def fits(self, claims: Sequence[Claim]) -> tuple[np.ndarray, np.ndarray]:
        """For each slip: whether its solution makes them all true, and how loose the fit is."""
        holds, looseness = np.ones(len(self.slips), bool), np.ones(len(self.slips))
        for claim in claims:
            lookup = self._under_each(claim)
            left, right = claim.sides(lookup, may_be_cut=False)
            size = np.maximum(abs(left.value), abs(right.value))
            unknowns = [abs(lookup(name).value) for name in self.meanings.unknowns(claim)]
            is_telling = (
                np.any(np.array(np.broadcast_arrays(*unknowns)) > 1e-12, axis=0)
                if unknowns
                else True
            )
            holds &= left.agrees(right) & np.isfinite(size) & (is_telling | (len(claims) > 1))
            is_exact = Fuzzy.agrees(*claim.exact.sides(lookup))
            width = np.where(is_exact, 0, (left.error + right.error) / size)
            looseness = np.where(is_telling, np.minimum(looseness * 10, 1) * width, looseness)
        return holds & (looseness < 1), looseness

    def _by_equation(self, claim: Claim, row: Row) -> tuple[list[Slip], list[Slip]]:
        """The slips that have this among their equations: as it is written, and in any form."""
        letter, vector = self._locator.vector(row) or ("", np.zeros(0))
        slips, equations = self._equations
        if letter != self.task.letter or not slips:
            return [], []
        gaps, factors = likeness(
            self._locator.filled(equations, letter), self._locator.filled(vector, letter)
        )
        is_rounded = claim.rounded and len(row.terms) > 2
        tolerance = min(2 * row.slack, 0.01) if is_rounded else 1e-8
        fits = gaps <= tolerance
        for j in np.flatnonzero(vector[:-1]):  # a boundary value that is written must match too
            fits &= abs(factors * equations[..., j] - vector[j]) <= tolerance * abs(vector[j])
        sides = (self.meanings.unknowns(side) for side in (claim.left, claim.right))
        alone = [names[0].at[0] for names in sides if len(names) == 1 and names[0].at]
        alone = alone if letter == "pi" else alone[:1]  # m0 = m1 − 1 is not about state 1
        is_own = np.isin(range(fits.shape[1]), alone)  # the equation of a state that stands alone
        if alone and (letter != "pi" or (fits & is_own).any() and len(alone) == 1):
            fits &= is_own
        as_written = fits & (abs(abs(factors) - 1) < 1e-6)
        written, every = (
            [slips[k] for k in np.flatnonzero(f.any(axis=1))] for f in (as_written, fits)
        )
        is_ratio = letter == "pi" and len(row.terms) == 2  # one number could fit an arrow by luck
        written = [
            s for s in written if not (is_ratio and s.is_local and s.kind == "state entered")
        ]
        return written, [slip for slip in every if not (is_ratio and slip.is_local)]

    @cached_property
    def _equations(self) -> tuple[list[Slip], np.ndarray]:
        """For each slip: the equation of each state, and then for π, of each cut."""
        setting, n = self.setting, self.setting.size
        found = [each for each in self.reworked if each.rows is not None]
        slips, equations = (
            [r.slip for r in found],
            np.array([r.rows for r in found]).reshape(-1, n, n + 1),
        )
        if self.task.letter == "pi":
            singles = np.eye(n)[: n - (setting.count > n)]
            equations = np.vstack([singles, setting.sides]) @ equations
            largest = abs(equations).max(axis=(1, 2), keepdims=True, initial=0)
            equations[abs(equations) < 1e-12 * largest] = 0
        return slips, equations

    def slip(self, claims: Sequence[Claim]) -> Slip | None:
        """For one claim, or for those of every entry of a list."""
        if not claims[1:] and (flows := self._flows_in(claims[0]))[1:]:
            return single(self._by_traffic(claims[0], flows))
        holds, widths = self.fits(claims)
        fitting = [
            (self.reworked[k].slip, widths[k])
            for k in np.flatnonzero(holds)
            if self._bears_on(self.reworked[k], claims[0])
        ]
        if not claims[1:]:
            fitting = self._weighed(claims[0], fitting)
        return single(fitting, sum(slip.is_local for slip in self.slips))

    def _flows_in(self, claim: Claim) -> list[Name]:
        """Its unknowns, if they are all a network's flows or visits."""
        linked = self.facts.formulary.linked if self.facts.formulary else []
        names = self.meanings.unknowns(claim)
        return names if all(name.letter in linked for name in names) else []

    def _by_traffic(self, claim: Claim, flows: list[Name]) -> Fits:
        """The slips that give one flow just so, whatever the line's other flows may be.

        A slip's solution is no evidence: with a route left out, a flow of 0 fits any coefficient.
        """

        def gives(reworked: Reworked, subject: Name) -> bool:
            others = [name.letter for name in flows if name != subject]
            pinned = {letter: exact(random.Random(letter).uniform(1, 2)) for letter in others}
            found = self.facts.by_formula({**reworked.altered, **pinned})
            changed = {name.letter: found[name.letter] for name in flows}
            return claim.holds(self.meanings.truth(replace(self.facts, changed=changed)))

        # Any other slip leaves the flows as they are.
        moved = [r for r in self.reworked if any(r.facts[n] != self.facts[n] for n in flows)]
        for subject in sorted(flows, key=lambda name: (name != claim.left.name, name.letter)):
            if fitting := [(each.slip, 0.0) for each in moved if gives(each, subject)]:
                return fitting
        return []

    def _bears_on(self, reworked: Reworked, claim: Claim) -> bool:
        """W = L/λ₁ holds if λ₁ is spoilt, but whoever writes it means the true λ₁."""
        subject = claim.left.name
        if not self.task.quantity(subject) or subject.letter in reworked.altered:
            return True
        others = self.meanings.unknowns(claim.right)
        return all(
            n in self.meanings.own or np.isclose(reworked.facts[n], self.facts[n]) for n in others
        )

    def _weighed(self, claim: Claim, fitting: Fits) -> Fits:
        """Among small numbers, an equation holds of some slip's solution by luck too often.

        So an equation must be one of the slip's own. Only a result may rest on its solution.
        """
        row, is_value = self.meanings.row(claim, self.facts), self.meanings.is_value(claim)
        others: list[Slip] = []
        if row and not (is_value and claim.right.is_bare):
            written, others = self._by_equation(claim, row)
            if written:
                return [(slip, 0) for slip in written]
        by_equation: Fits = [(slip, 0) for slip in others]
        if is_value or (row and len(row.unknowns) == 1 and claim.right.is_bare):
            value = float(claim.value(claim.right, self.meanings.truth(self.facts)).value)
            return by_equation + [(s, width or exact_width(value, s)) for s, width in fitting]
        if not row or not row.unknowns[1:] or not self._locator.vector(row):
            return by_equation + fitting  # such as W = L/λ
        if self.task.letter != "pi":
            return by_equation
        if ONE in row.terms:
            return [(slip, width) for slip, width in fitting if slip.kind == "state too few"]
        if len(row.terms) > 2:
            return by_equation
        ratio = abs(operator.truediv(*row.terms.values()))  # as in π2 = 4/9 π0
        is_solved = claim.left.kind == "name" and claim.right.kind == "*"
        whole = [(s, w) for s, w in fitting if is_solved and not (s.is_local or s.is_broad)]
        return [(s, width or exact_width(ratio, s)) for s, width in by_equation + whole]

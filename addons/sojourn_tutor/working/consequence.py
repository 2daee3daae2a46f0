"""Whether a false line follows from the student's earlier ones, or from their rounding.

Those lines contradict the model, and often one another, and from a contradiction anything
follows. So we solve as many of them as can hold together, fill the gaps with the model's laws,
and try the new line on that solution. Each other choice of a line to leave out is tried too.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..quantities.names import Name
from ..quantities.numeric_model import LITTLES_LAW
from ..quantities.terms import Fuzzy, Term, named
from ..quantities.true_values import TrueValues
from ..truth.claims import Claim, Lookup, Meanings
from ..truth.linear import Basis, Row, as_row
from ..truth.model_equations import equations_for, listed_as

MAX_NOTES = 70  # only the latest are solved, to bound the time
_LITTLES_LAWS = [Claim(named(time), formula) for time, formula in LITTLES_LAW.items()]

Equation = Claim | Row


class Note(NamedTuple):
    """A claim that the student has made, and how it was judged."""

    claim: Claim
    status: str  # "right", "follows" or "wrong"
    is_rounded: bool
    is_rough: bool = False  # too coarse a rounding to excuse what comes after it


@dataclass
class Notes:
    """All the claims so far. They are tried on the last trial, whose rates coincide least."""

    meanings: Meanings
    notes: list[Note] = field(default_factory=list)
    _rows: dict[tuple[Claim, tuple[float | None, ...]], Row | None] = field(default_factory=dict)
    _laws: dict[tuple[str, Term], Claim] = field(default_factory=dict)

    def copy(self) -> "Notes":
        return replace(self, notes=list(self.notes))

    @property
    def _true(self) -> TrueValues:
        return self.meanings.task.trials[-1]

    def row(self, claim: Claim, values: TrueValues, known: dict[Name, float]) -> Row | None:
        """Return `meanings.as_row`, from a cache if it has been asked for before."""
        key = claim, (values.constants.get("rho"), *(known.get(name) for name in claim.names))
        if key not in self._rows:
            self._rows[key] = self.meanings.as_row(claim, values, known)
        return self._rows[key]

    def follows_from_a_slip(self, claim: Claim) -> bool:
        """Return whether the claim follows from the notes, the false ones among them."""
        notes = self.notes[-MAX_NOTES:]
        false = [note.claim for note in notes if note.status != "right"]
        if not false:
            return False
        latest = notes[::-1]
        latest.sort(key=lambda note: note.status == "right")  # false first
        if self._is_a_root(claim, false) or self._follows(claim, notes, latest):
            return True
        # A calculator keeps the digits that were not written down.
        unrounded = [note for note in notes if note.status == "wrong" or not note.is_rounded]
        earliest = [note for note in reversed(unrounded) if note.status == "wrong"]
        earliest += [note for note in unrounded if note.status != "wrong"]
        return earliest != latest and self._follows(claim, unrounded, earliest)

    def follows_from_rounding(self, claim: Claim) -> bool:
        """Return whether the claim follows from the right notes, with their rounding."""
        notes = [n for n in self.notes[-MAX_NOTES:] if n.status == "right" and not n.is_rough]
        latest = notes[::-1]
        latest.sort(key=lambda note: not note.is_rounded)  # rounded first
        return any(note.is_rounded for note in notes) and self._follows(claim, notes, latest)

    def is_within_rounding(self, claim: Claim) -> bool:
        """Return whether a rounded ρ or the like can move the claim this far, by unseen steps."""
        right = [note for note in self.notes if note.status == "right"]

        def gap(believed: dict[Name, float]) -> Fuzzy:
            one, other = claim.sides(self._lookup(self._with_their_rates(believed), believed))
            return one + -other

        true = gap({})
        shifts = [abs(gap({n: x}).value - true.value) for n, x in self._believed(right).items()]
        if abs(true.value) <= true.error + 2 * sum(shifts):
            return True
        rounded = [note.claim for note in right if not note.is_rough]
        return bool(self._true.formulary) and claim.holds(self._with_carried_error(rounded))

    def holds_in_their_terms(self, claim: Claim) -> bool:
        """Return whether it is true of the model, if ρ and the like have the student's values."""
        believed = self._believed(self.notes)
        is_theirs = claim.names & believed.keys() and self.meanings.unknowns(claim)
        return bool(is_theirs) and claim.holds(self._lookup(self._true, believed))

    def _with_carried_error(self, rounded: Sequence[Claim]) -> Lookup:
        """Return the true values, with the error that each formula takes from these roundings."""
        formulary, truth, errors = self._true.formulary, self.meanings.truth(self._true), {}
        for claim in filter(self.meanings.is_value, rounded):
            left, right = claim.exact.sides(truth)
            errors[claim.left.name] = float(abs(left.value - right.value))

        @cache
        def lookup(name: Name) -> Fuzzy:
            true, rule = truth(name), formulary.formula(name)
            if name in errors or name.letter in formulary.linked or rule is None:
                return Fuzzy(true.value, true.error + errors.get(name, 0))
            return Fuzzy(true.value, true.error + Claim(rule, rule).value(rule, lookup).error)

        return self.meanings.with_own_names(lookup)

    def _is_a_root(self, claim: Claim, false: Sequence[Claim]) -> bool:
        """Return whether its value solves a false claim that is not linear, as e^(−t) = 0.1 is."""
        meanings, name = self.meanings, claim.left.name
        if not meanings.task.quantity(name) or not meanings.is_value(claim):
            return False
        truth = meanings.truth(self._true)
        root = claim.value(claim.right, truth)
        lookup = meanings.with_own_names(lambda other: root if other == name else truth(other))
        return any(
            name in each.names and meanings.as_row(each, self._true) is None and each.holds(lookup)
            for each in false
        )

    def _believed(self, notes: Sequence[Note]) -> dict[Name, float]:
        """Return the last value that the student gave to each of λ, μ, ρ and the like."""
        believed: dict[Name, float] = {}
        for claim, *_ in notes:
            if claim.left.kind == "name" and not self.meanings.unknowns(claim):
                values = self._with_their_rates(believed) if claim.right.names else self._true
                lookup = self._lookup(values, believed)
                believed[claim.left.name] = float(claim.exact.value(claim.right, lookup).value)
            elif [name.letter for name in claim.names] == ["entry"]:  # of I − Q
                row = as_row(
                    claim.left,
                    claim.right,
                    lambda t: (t.name, 1) if t.kind == "name" else Fuzzy.of(t),
                )
                solved = {name: Basis.of([row]).value(name) for name in claim.names if row}
                believed |= {name: x for name, x in solved.items() if x is not None}
        return {name: value for name, value in believed.items() if np.isfinite(value)}

    def _with_their_rates(self, believed: dict[Name, float]) -> TrueValues:
        """Return the values of the queue that has the student's λ, μ and ρ, if there is one."""
        true, said = self._true, {name.letter: x for name, x in believed.items() if not name.at}
        changed = {
            n: x for n, x in said.items() if not np.isclose(x, true.constants.get(n, x), 1e-9, 0)
        }
        entries = {n.at: x for n, x in believed.items() if n.letter == "entry" and x != true[n]}
        if entries and not true.numeric.birth_death:  # the chain that has their matrix
            weights = true.numeric.weights.copy()
            for (i, j), weight in entries.items():
                weights[i, j] = weight if i != j or not true.numeric.continuous else 0
            return replace(true, numeric=replace(true.numeric, weights=abs(weights)))
        queue = true.numeric.queue
        if not queue or not changed or not all(0 < x < 1e100 for x in changed.values()):
            return true
        arrival = said.get("lambda", queue.arrival)
        queue = queue._replace(arrival=arrival, service=said.get("mu", queue.service))
        if "rho" in changed and queue.load:
            queue = queue._replace(arrival=arrival * changed["rho"] / queue.load)
        elif "a" in changed:
            queue = queue._replace(arrival=changed["a"] * queue.service)
        max_load = 0.999 if queue.servers < np.inf else 1000  # beyond it the tail is too long
        if queue.last is None and not queue.load < max_load:
            return true
        given = {name: true.given[name] for name in self.meanings.task.rate_names}
        given["lambda"] = arrival
        return replace(true, numeric=true.numeric.with_queue(queue), given=given)

    def _lookup(
        self, values: TrueValues, known: dict[Name, float], basis: Basis | None = None
    ) -> Lookup:
        """Return a lookup that tries `known`, `basis`, the student's own names, then `values`."""

        @cache
        def lookup(name: Name) -> Fuzzy:
            if name in known:
                return Fuzzy.near(known[name], 1e-9)
            listed, factor = listed_as(name, values.numeric)
            if basis is not None and (value := basis.value(listed)) is not None:
                return Fuzzy.near(value * factor, 1e-9)
            if own := self.meanings.own.get(name):
                return own.value(own.right, lookup)
            return self.meanings.true_value(name, values, 1e-9)

        return lookup

    def _laws_behind(self, values: TrueValues, names: set[Name]) -> list[Claim]:
        """Return the laws of the formulary that these names rest on."""
        needed, found = {*names, *map(Name, values.formulary.linked)}, []
        for name, rule in reversed(values.formulary.laws):
            if Name(name) in needed:
                needed |= rule.names
                found.append(self._laws.setdefault((name, rule), Claim(named(Name(name)), rule)))
        return found[::-1]

    def _follows(self, claim: Claim, notes: Sequence[Note], order: Sequence[Note]) -> bool:
        """Return whether it holds in some solution of the notes, which are trusted in `order`."""
        meanings, believed = self.meanings, self._believed(notes)
        values = self._with_their_rates(believed)
        if not meanings.unknowns(claim):
            return claim.holds(self._lookup(values, believed))
        claims = [note.claim for note in order if meanings.unknowns(note.claim)]
        names = {name for each in [claim, *claims] for name in meanings.unknowns(each)}
        formulas = self._laws_behind(values, names)
        names |= {name for law in formulas for name in meanings.unknowns(law)}
        little = [x for x in _LITTLES_LAWS if x.left.name in names and values.numeric.birth_death]
        equations: list[Equation] = [*claims, *equations_for(names, values), *little, *formulas]
        wanted = {listed_as(name, values.numeric)[0] for name in meanings.unknowns(claim)}
        # To leave out a formula that is far from the claim would only cost time.
        near = wanted | set(map(Name, values.formulary.linked))
        kept = {law for law in formulas if law.left.name not in near}
        solver = _Solver(self, values, believed, wanted)
        solutions = solver.solutions(equations, kept, may_be_zero=not claim.right.names)
        return any(claim.holds(self._lookup(values, believed, basis)) for basis in solutions)


@dataclass
class _Solver:
    """Solves equations that may contradict one another, for the `wanted` names."""

    notes: Notes
    values: TrueValues
    believed: dict[Name, float]  # the student's values for the constants
    wanted: set[Name]
    may_collapse: bool = False  # to π = 0
    has_collapsed: bool = False

    def solutions(
        self, equations: Sequence[Equation], kept: set[Claim], may_be_zero: bool
    ) -> Iterator[Basis]:
        """Yield the solution that prefers the earlier equations, then those with one left out.

        The `kept` are never left out. `may_be_zero` allows every wanted value to be 0.
        """
        basis, used = self.solve(Basis(), equations)
        yield basis
        if self.has_collapsed:  # and yet a slip may make some probabilities 0
            collapsed = replace(self, may_collapse=True).solve(Basis(), equations)[0]
            if may_be_zero or any(collapsed.value(name) for name in self.wanted):
                yield collapsed
        others = [equation for equation in equations if not any(equation is u for u in used)]
        for k, left_out in enumerate(used):
            if isinstance(left_out, Claim) and left_out in kept:
                continue
            rest = self.solve(Basis(), [*used[:k], *used[k + 1 :]])[0]
            tried = (self.solve(rest, [equation])[0] for equation in others)
            changed = (new for new in tried if new is not rest and not self._is_same(new, basis))
            for new in islice(changed, 2):
                yield self.solve(new, [*others, left_out])[0]

    def solve(self, basis: Basis, equations: Sequence[Equation]) -> tuple[Basis, list[Equation]]:
        """Return the basis with each new equation until the wanted are known, and those used."""
        used: list[Equation] = []
        waiting: list[Equation] = []  # such as W = L/λ_eff, until it is linear
        for equation in equations:
            if used and all(basis.value(name) is not None for name in self.wanted):
                break
            trying, waiting = [equation, *waiting], []
            for each in trying:
                if (row := self._row(each, basis)) is None:
                    waiting.append(each)
                elif (new := basis.plus(row)) is not basis and not self._collapses(row, basis, new):
                    basis = new
                    used.append(each)
        return basis, used

    def _row(self, equation: Equation, basis: Basis) -> Row | None:
        """Return an equation as a row, or None if it is not linear even with the basis put in."""
        if isinstance(equation, Row):
            return equation
        if (row := self.notes.row(equation, self.values, self.believed)) is not None:
            return row
        known = {n: value for n in equation.names if (value := basis.value(n)) is not None}
        if len(known) == len(self.notes.meanings.unknowns(equation)):
            return Row({})
        return self.notes.row(equation, self.values, self.believed | known) if known else None

    def _collapses(self, row: Row, old: Basis, new: Basis) -> bool:
        """Return whether the row makes some π zero, as two balances that disagree do."""
        if self.may_collapse or len(row.terms) == 1:
            return False
        zeros = (name for name, result in new.solved.items() if not result.terms)
        collapses = any(n.letter == "pi" and old.value(n) != 0 and self.values[n] for n in zeros)
        self.has_collapsed |= collapses
        return collapses

    def _is_same(self, one: Basis, other: Basis) -> bool:
        pairs = [(one.value(name), other.value(name)) for name in self.wanted]
        return all(
            a is not None and b is not None and abs(a - b) <= 1e-9 * abs(b) for a, b in pairs
        )

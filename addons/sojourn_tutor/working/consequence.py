"""Whether a false line follows from the student's earlier ones.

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

from ..quantities.numeric_model import COUNTED_BY
from ..quantities.terms import Fuzzy, Name, Term, named
from ..quantities.true_values import TrueValues
from . import model_equations
from .claims import Claim, Lookup, Meanings, exactly
from .linear import Basis, Row
from .rounding_error import is_root_of, is_within_drift

MAX_NOTES = 70
LITTLE = [
    Claim(named(Name(time)), named(Name(count)) / named(Name("lambda_eff")))
    for time, count in COUNTED_BY.items()
]


class Note(NamedTuple):
    """Something that the student has written."""

    claim: Claim
    status: str
    is_rounded: bool
    is_rough: bool = False  # too coarse a rounding to excuse what comes after it


@dataclass
class Notes:
    meanings: Meanings
    notes: list[Note] = field(default_factory=list)
    _rows: dict[tuple[Claim, tuple[float | None, ...]], Row | None] = field(default_factory=dict)
    _laws: dict[tuple[str, Term], Claim] = field(default_factory=dict)

    def copy(self) -> "Notes":
        return replace(self, notes=list(self.notes))

    def lead_to(self, claim: Claim, by_rounding: bool) -> bool:
        """From the wrong lines too, or `by_rounding` from only the right ones."""
        notes = self.notes[-MAX_NOTES:]
        notes = (
            [n for n in notes if n.status == "right" and not n.is_rough] if by_rounding else notes
        )
        if not any(note.is_rounded if by_rounding else note.status != "right" for note in notes):
            return False
        false = (note.claim for note in notes if note.status != "right")
        if is_root_of(claim, false, self.meanings):
            return True
        latest = notes[::-1]
        latest.sort(key=lambda n: not n.is_rounded if by_rounding else n.status == "right")
        plans = [(notes, latest)]
        if not by_rounding:  # a calculator keeps the digits that were not written down
            whole = [note for note in notes if note.status == "wrong" or not note.is_rounded]
            wrong = [note for note in whole[::-1] if note.status == "wrong"]
            earliest = wrong + [note for note in whole if note.status != "wrong"]
            plans += [(whole, earliest)] * (earliest != latest)
        return any(
            claim.holds(world)
            for told, order in plans
            for world in self._worlds(claim, told, order)
        )

    def blur(self, claim: Claim) -> bool:
        """Whether a rounded ρ or the like can move the claim this far, by steps that are unseen."""
        facts = self.meanings.task.trials[-1]
        believed = self._constants([note for note in self.notes if note.status == "right"])

        def gap(told: dict[Name, float]) -> Fuzzy:
            left, right = claim.sides(self._lookup(self._rebuilt(facts, told), told))
            return left + -right

        true = gap({})
        shifts = (abs(gap({name: value}).value - true.value) for name, value in believed.items())
        rounded = (n.claim for n in self.notes if n.status == "right" and not n.is_rough)
        is_near = bool(abs(true.value) <= true.error + 2 * sum(shifts))
        return is_near or is_within_drift(claim, rounded, self.meanings)

    def holds_in_their_terms(self, claim: Claim) -> bool:
        """Whether it is true of the model, if ρ and the like mean what the student said."""
        believed, facts = self._constants(self.notes), self.meanings.task.trials[-1]
        is_theirs = claim.names & believed.keys() and self.meanings.unknowns(claim)
        return bool(is_theirs) and claim.holds(self._lookup(facts, believed))

    def _constants(self, notes: Sequence[Note]) -> dict[Name, float]:
        """The last value that the student gave to each of λ, μ, ρ and the like."""
        meanings, believed = self.meanings, dict[Name, float]()
        facts = meanings.task.trials[-1]
        for claim, *_ in notes:
            if claim.left.kind == "name" and not meanings.unknowns(claim):
                lookup = self._lookup(self._rebuilt(facts, believed), believed)
                believed[claim.left.name] = float(claim.exact.value(claim.right, lookup).value)
        return {name: value for name, value in believed.items() if np.isfinite(value)}

    def _rebuilt(self, facts: TrueValues, believed: dict[Name, float]) -> TrueValues:
        """The queue that has the student's own rates."""
        office, told = facts.setting.office, {n.letter: v for n, v in believed.items() if not n.at}
        changed = {
            n: v for n, v in told.items() if not np.isclose(v, facts.constants.get(n, v), 1e-9, 0)
        }
        if not office or not changed or not all(0 < value < 1e100 for value in changed.values()):
            return facts
        office = office._replace(
            arrival=told.get("lambda", office.arrival), service=told.get("mu", office.service)
        )
        arrival = office.arrival
        if "rho" in changed and office.load:
            office = office._replace(arrival=arrival * changed["rho"] / office.load)
        elif "a" in changed:
            office = office._replace(arrival=changed["a"] * office.service)
        if office.last is None and not (office.load < (0.999 if office.servers < np.inf else 1000)):
            return facts
        rates = {name: facts.given[name] for name in self.meanings.task.rates}
        return replace(
            facts, setting=facts.setting.with_office(office), given=rates | {"lambda": arrival}
        )

    def _lookup(
        self, facts: TrueValues, known: dict[Name, float], basis: Basis | None = None
    ) -> Lookup:
        @cache
        def lookup(name: Name) -> Fuzzy:
            if name in known:
                return exactly(np.float64(known[name]), 1e-9)
            listed, factor = model_equations.listed_as(name, facts.setting)
            if basis is not None and (value := basis.value(listed)) is not None:
                return Fuzzy(np.float64(value * factor), 1e-9 * abs(value * factor))
            if own := self.meanings.own.get(name):
                return own.value(own.right, lookup)
            return exactly(np.float64(facts[name]), 1e-9)

        return lookup

    def _formulas(self, facts: TrueValues, names: set[Name]) -> list[Claim]:
        """The laws of the formulary that these names rest on."""
        needed, found = set(names), []
        every = facts.formulary.laws if facts.formulary else []
        needed |= {Name(name) for name, _ in every if self.meanings.task.is_linked(Name(name))}
        for name, rule in reversed(every):
            if Name(name) in needed:
                needed |= rule.names
                found.append(self._laws.setdefault((name, rule), Claim(named(Name(name)), rule)))
        return found[::-1]

    def _worlds(
        self, claim: Claim, told: Sequence[Note], order: Sequence[Note]
    ) -> Iterator[Lookup]:
        meanings, believed = self.meanings, self._constants(told)
        true = meanings.task.trials[-1]
        facts = self._rebuilt(true, believed)
        if not meanings.unknowns(claim):
            yield self._lookup(facts, believed)
            return
        claims = [note.claim for note in order if meanings.unknowns(note.claim)]
        names = {name for each in [claim, *claims] for name in meanings.unknowns(each)}
        formulas = self._formulas(facts, names)
        names |= {name for law in formulas for name in meanings.unknowns(law)}
        rows = model_equations.about(names, facts.setting, facts.weights)
        if office := facts.setting.office:  # a wrong ρ changes the flows, and not the arrivals
            share = facts.scalars["lambda"] / office.arrival if office.arrival else 1
            admitted = Name("lambda_eff")
            rows = [
                Row({**r.terms, admitted: -1 / share}) if admitted in r.terms else r for r in rows
            ]
        little = [law for law in LITTLE if law.left.name in names and facts.setting.line]
        equations: list[Claim | Row] = [*claims, *rows, *little, *formulas]
        wanted = {
            model_equations.listed_as(name, facts.setting)[0] for name in meanings.unknowns(claim)
        }
        solver = _Solver(self, facts, believed, wanted)
        basis, used = solver.solve(Basis(), equations)
        yield self._lookup(facts, believed, basis)
        if solver.has_collapsed:  # and yet a slip may make some probabilities 0
            bare = replace(solver, may_collapse=True).solve(Basis(), equations)[0]
            if any(bare.value(name) for name in wanted) or not claim.right.names:
                yield self._lookup(facts, believed, bare)
        others = [equation for equation in equations if not any(equation is u for u in used)]
        for k, left_out in enumerate(used):
            if isinstance(left_out, Claim) and left_out in formulas:
                name = left_out.left.name  # a formula far from the claim would only cost time
                if name not in wanted and not meanings.task.is_linked(name):
                    continue
            rest = solver.solve(Basis(), used[:k] + used[k + 1 :])[0]
            fits = (new for e in others if (new := solver.solve(rest, [e])[0]) is not rest)
            changed = (new for new in fits if not solver.is_same(new, basis))
            for new in islice(changed, 2):
                yield self._lookup(facts, believed, solver.solve(new, [*others, left_out])[0])

    def row(self, claim: Claim, facts: TrueValues, known: dict[Name, float]) -> Row | None:
        key = claim, (facts.constants.get("rho"), *(known.get(name) for name in claim.names))
        if key not in self._rows:
            self._rows[key] = self.meanings.row(claim, facts, known)
        return self._rows[key]


@dataclass
class _Solver:
    notes: Notes
    facts: TrueValues
    believed: dict[Name, float]
    wanted: set[Name]
    may_collapse: bool = False
    has_collapsed: bool = False

    def solve(
        self, basis: Basis, equations: Sequence[Claim | Row]
    ) -> tuple[Basis, list[Claim | Row]]:
        """Take each equation that is new, until all that is wanted is known."""
        used: list[Claim | Row] = []
        waiting: list[Claim | Row] = []  # such as W = L/λ_eff, until it is linear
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

    def _row(self, equation: Claim | Row, basis: Basis) -> Row | None:
        if isinstance(equation, Row):
            return equation
        if (row := self.notes.row(equation, self.facts, self.believed)) is not None:
            return row
        known = {n: value for n in equation.names if (value := basis.value(n)) is not None}
        if len(known) == len(self.notes.meanings.unknowns(equation)):
            return Row({})
        return self.notes.row(equation, self.facts, self.believed | known) if known else None

    def _collapses(self, row: Row, old: Basis, new: Basis) -> bool:
        """Two balance equations that disagree are both true of π = 0, which nobody means."""
        if self.may_collapse or len(row.terms) == 1:
            return False
        zeros = (name for name, result in new.solved.items() if not result.terms)
        collapses = any(n.letter == "pi" and old.value(n) != 0 and self.facts[n] for n in zeros)
        self.has_collapsed |= collapses
        return collapses

    def is_same(self, one: Basis, other: Basis) -> bool:
        values = [(one.value(name), other.value(name)) for name in self.wanted]
        return all(
            a is not None and b is not None and abs(a - b) <= 1e-9 * abs(b) for a, b in values
        )

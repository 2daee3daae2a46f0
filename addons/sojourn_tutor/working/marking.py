"""Marking one line after another."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from ..quantities.task import Task
from ..quantities.terms import Aside, Unreadable
from ..reading.clauses import Clause, clauses
from ..reading.statements import Statement, readings
from ..reading.vocabulary import Token, Vocabulary
from ..slips.catalogue import Slip
from .claims import Claim, Meanings
from .consequence import Note, Notes
from .counterexamples import impossibility, objection, place
from .diagnosis import Diagnoser
from .focus import Focus, Locator
from .given_values import Results
from .judging import STATUSES, ClaimJudge, Judged, claims_of, worst
from .linear import Basis, Row
from .own_names import OWN_NAME, with_names

MAX_LINES, MAX_CLAUSES, MAX_READINGS = 200, 30, 24
NO_EQUATION = "There is no equation here, so there is nothing to mark."
FOLLOWS = "This follows from your earlier slip, so it is not a new mistake."
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")
_AFTER_THE_EQUATIONS = ("no normalising", "state too few")  # slips that right ones leave room for


@dataclass(frozen=True, repr=False)
class Mark:
    """One line of working, and what we make of it."""

    status: str
    message: str
    text: str = ""
    latex: str = ""  # how it was read
    slip: str | None = None  # the kind, if one was named
    focus: Focus = Focus()
    notes: Sequence[Note] = field(default=(), compare=False)

    @property
    def sign(self) -> str:
        if self.status == "right" and OWN_NAME in self.message:  # true only by definition
            return "≡"
        return dict(zip(STATUSES, "✓↳✗?", strict=True))[self.status]

    def __repr__(self) -> str:
        return f"{self.sign} {self.text}    {self.message}"


class LineMarker:
    """`basis` is what the right lines settle."""

    def __init__(self, task: Task) -> None:
        self.task, self.marks, self.basis = task, list[Mark](), Basis()
        self.vocabulary, self.meanings = Vocabulary(task), Meanings(task)
        self.notes, self.results = Notes(self.meanings), Results(self.meanings)
        self._locator = Locator(self.meanings)
        self._diagnoser = Diagnoser(self._locator)
        self._judge = ClaimJudge(self.meanings, self._diagnoser)
        self._subject: Sequence[Token] = ()  # what a line that begins with = goes on from

    def add(self, line: str) -> Mark:
        """Whatever the text is, it gets a mark."""
        with np.errstate(all="ignore"):
            parts = self._parts(line.strip())
        # A wrong part is still wrong beside one that could not be read.
        chosen = next((part for part in parts if part.status == "wrong"), None)
        chosen = chosen or max(parts[::-1], key=lambda part: STATUSES.index(part.status))
        message, k = chosen.message, parts.index(chosen)
        if chosen.status == "wrong" and 0 < k < len(_ORDINALS):
            message = f"The line is sound until its {_ORDINALS[k]} equation. {message}"
        latex = r", \quad ".join(part.latex for part in parts) * all(part.latex for part in parts)
        notes = [note for part in parts for note in part.notes]
        self.marks.append(
            replace(chosen, message=message, text=line.strip(), latex=latex, notes=notes)
        )
        return self.marks[-1]

    def _parts(self, text: str) -> list[Mark]:
        if len(self.marks) >= MAX_LINES:
            return [Mark("unread", f"Only the first {MAX_LINES} lines are read.")]
        try:
            found = clauses(text)
        except Unreadable as fault:
            return [Mark("unread", str(fault))]
        if len(found) > MAX_CLAUSES:
            return [Mark("unread", "That is too many equations for one line. Split it up.")]
        parts, aside = [], NO_EQUATION
        for clause in found:
            try:
                judged = self._best_reading(clause)
                mark = self._kept(judged)
                message = f"{mark.message} {judged.statement.choice}".strip()
                parts.append(replace(mark, message=message))
            except Aside as words:
                aside = str(words) or aside
            except Unreadable as fault:
                parts.append(Mark("unread", str(fault)))
            except (ArithmeticError, LookupError, RecursionError, ValueError):
                parts.append(Mark("unread", "That could not be worked out. Write it more simply."))
        return parts or [Mark("unread", aside)]

    def _best_reading(self, clause: Clause) -> Judged:
        """The first that is right, or else the first that follows, or else the likeliest."""
        meanings, found = self.meanings, dict[object, Statement]()
        for each in islice(readings(clause, self.vocabulary, self._subject), MAX_READINGS):
            rows = claims_of(each, meanings)
            if all(meanings.is_true(claim) for row in rows for claim in row):
                found = {None: each}
                break
            if all(meanings.is_true(row[k]) for row in rows for k in each.alternatives):
                found.setdefault((each.latex, each.scales, each.rows[0][0].names), each)
        if not found:
            raise Unreadable("That gives two different values. Keep the one that you mean.")
        first, *others = found.values()
        named = with_names(first, clause, self.vocabulary, meanings)
        best = self._judge.judged(named, self.notes)
        for other in others[:5] if best.status == "wrong" and not named.label else []:
            if (judged := self._judge.judged(other, self.notes)).status != "wrong":
                best = judged
                break
        if best.status == "wrong":
            self._refuse_if_unclear(best)
        self._subject = first.subject
        return best

    def _refuse_if_unclear(self, judged: Judged) -> None:
        statement = judged.statement
        if statement.doubt:
            raise Unreadable(statement.doubt)
        if self.task.parameters and not set(statement.signs) <= set("=≈"):
            raise Unreadable("Whether that holds depends on the rates, so it is not marked.")
        rows = zip(statement.values, judged.statuses, strict=False)
        good, n = [value for value, row in rows if worst(row) == "right"], statement.index
        if good[1:] and good == list(range(good[0], good[-1] + 1)):
            span = f"{good[0]} <= {n} <= {good[-1]}"
            span = f"{n} >= {good[0]}" if good[-1] == statement.values[-1] else span
            raise Unreadable(
                f"That holds for some {n}, but not all. If you mean “for {span}”, add that."
            )

    def rows(self, notes: Sequence[Note]) -> list[Row]:
        """Those that are linear equations in some unknown."""
        rows = (self.notes.row(note.claim, self.task.trials[-1], {}) for note in notes)
        return [row for row in rows if row and row.unknowns]

    def _kept(self, judged: Judged) -> Mark:
        statement, status, before = judged.statement, judged.status, self.basis
        new, self.notes = judged.notes.notes[len(self.notes.notes) :], judged.notes
        self.basis = Basis.of(self.rows([note for note in new if note.status == "right"]), before)
        self.results.take(statement, judged.outcomes)
        claims = [claim for row in judged.claims for claim in row]
        if status == "wrong":
            return replace(self._blame(judged, before), latex=statement.latex, notes=new)
        focus = Focus() if judged.claims[1:] else self._locator.focus(claims[0])
        if status == "follows":
            message = f"{FOLLOWS} {impossibility(new[-1].claim, self.meanings) if new else ''}"
        elif statement.remark and len(statement.signs) == 1 and not statement.scales:
            message = statement.remark
        elif not new and all(claim.is_empty for claim in claims):
            message = "True, but it would be true of any chain, so it is no progress."
        elif claims[0].left.name in self.results.rough:
            message = f"Close. Give it to three significant figures. {statement.remark}"
        else:
            praise = self._praise(claims[0], focus, self.basis is not before)
            message = f"Right. {praise} {statement.remark}"
        return Mark(status, " ".join(message.split()), "", statement.latex, None, focus, new)

    def _praise(self, claim: Claim, focus: Focus, is_new: bool) -> str:
        if not focus.is_exact:
            return ""
        if not is_new:
            is_restated = focus.kind != "cut" or claim.left.kind == "name"
            return (
                "" if is_restated else "It follows from your lines above, so it adds nothing new."
            )
        where = place(self.task, focus.states)
        return {
            "cut": f"The flows into and out of {where} balance.",
            "step": f"That is the first step from {where}.",
            "sum": "The probabilities add up to 1.",
        }[focus.kind]

    def _blame(self, judged: Judged, before: Basis) -> Mark:
        r = next(r for r, row in enumerate(judged.statuses) if "wrong" in row)
        k = judged.statuses[r].index("wrong")
        claim, lead = judged.claims[r][k], ""
        if 0 < k < len(_ORDINALS):
            lead = f"The line is sound until its {_ORDINALS[k]} = sign. "
        slip, focus = self._slip(judged, r, k), self._locator.focus(claim)
        unknowns = self.meanings.unknowns(claim)
        is_settled = unknowns and all(
            name.at and before.value(name) is not None for name in unknowns
        )
        if (
            is_settled
            and self.meanings.is_value(claim)
            and not (slip and slip.kind in _AFTER_THE_EQUATIONS)
        ):
            slip, lead = (
                None,
                lead + "Your equations above are right, so check how you solved them. ",
            )
        reason = objection(claim, focus, self.meanings, in_brief=bool(slip))
        is_result = self.meanings.is_value(claim) and claim.right.is_bare
        if is_result and judged.statement.scales and not self.task.unit and not slip:
            reason = (
                "That is not its value, in any likely unit of time for the rates. "
                "Write the equation that it comes from, and we can check that."
            )
        if claim.left.name.letter == "rho" and slip and slip.kind == "mu for k mu":
            reason = "In this course ρ is λ/(kμ). To use it for λ/μ, begin the line with “let”."
        self._judge.slips += [slip] if slip else []
        message = f"{lead}{slip.message if slip else ''} {reason}"
        return Mark("wrong", " ".join(message.split()), slip=slip and slip.kind, focus=focus)

    def _slip(self, judged: Judged, r: int, k: int) -> Slip | None:
        """From every row of a list, or from the row at fault, or from the result that it gives."""
        claim, sides = judged.claims[r][k], judged.statement.rows[r]
        if not claim.names or not set(judged.statement.signs) <= set("=≈"):
            return None
        evidence = [[row[k] for row in judged.claims]]
        if judged.statement.index:  # the first state's equation is often a special case
            evidence += [[claim], [judged.claims[len(judged.claims) // 2][k]]]
        evidence += [[self.meanings.claim(sides[0], sides[-1])]] * (
            not k and len(sides) > 2 and not r
        )
        return next(filter(None, map(self._diagnoser.slip, evidence)), None)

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
from .counterexamples import SHOW_THE_EQUATION, impossibility, objection
from .focus import Focus, FocusFinder
from .given_values import Results
from .judging import STATUSES, ClaimJudge, Diagnoser, Judged, claims_of, worst
from .linear import Basis, Row
from .own_names import learn_names

MAX_LINES, MAX_CLAUSES, MAX_READINGS = 200, 30, 24
NO_EQUATION = "There is no equation here, so there is nothing to mark."
NO_PROGRESS = "True, but it would be true of any chain, so it is no progress."
FOLLOWS = "This follows from your earlier slip, so it is not a new mistake."
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")
_SOLVING_SLIPS = ("no normalising", "state too few")  # slips in solving right equations


@dataclass(frozen=True, repr=False)
class Mark:
    """One line of working, and what we make of it."""

    status: str  # "right", "follows" from an earlier slip, "wrong" or "unread"
    message: str
    text: str = ""
    latex: str = ""  # how it was read
    slip: str | None = None  # the kind, if one was named
    focus: Focus = Focus()
    notes: Sequence[Note] = field(default=(), compare=False)
    has_equation: bool = True  # or else it is only words, and needs no mark
    is_definition: bool = False  # of a name of the student's own
    is_general: bool = False  # for every n

    @property
    def sign(self) -> str:
        if self.status == "right" and self.is_definition:
            return "≡"
        return dict(zip(STATUSES, "✓↳✗?", strict=True))[self.status]

    def __repr__(self) -> str:
        return f"{self.sign} {self.text}    {self.message}"


class LineMarker:
    """Marks each line in the light of those before. `basis` is what the right ones settle."""

    def __init__(self, task: Task) -> None:
        self.task, self.marks, self.basis = task, list[Mark](), Basis()
        self.vocabulary, self.meanings = Vocabulary(task), Meanings(task)
        self.notes, self.results = Notes(self.meanings), Results(self.meanings)
        self._finder = FocusFinder(self.meanings)
        self._diagnoser = Diagnoser(self._finder)
        self._judge = ClaimJudge(self.meanings, self._diagnoser)
        self._subject: Sequence[Token] = ()  # what a line that begins with = goes on from

    def add(self, line: str) -> Mark:
        """Mark the next line, whatever its text is, and return the mark."""
        with np.errstate(all="ignore"):
            parts = self._mark_clauses(line.strip())
        # A wrong part is still wrong beside one that could not be read.
        chosen = next((part for part in parts if part.status == "wrong"), None)
        chosen = chosen or max(parts[::-1], key=lambda part: STATUSES.index(part.status))
        message, k = chosen.message, parts.index(chosen)
        if chosen.status == "wrong" and 0 < k < len(_ORDINALS):
            message = f"The line is sound until its {_ORDINALS[k]} equation. {message}"
        latex = [part.latex for part in parts]
        mark = replace(
            chosen,
            message=message,
            text=line.strip(),
            latex=r", \quad ".join(latex) if all(latex) else "",
            notes=[note for part in parts for note in part.notes],
        )
        self.marks.append(mark)
        return mark

    def linear_rows(self, notes: Sequence[Note]) -> list[Row]:
        """Return those of the notes that are linear equations in some unknown."""
        rows = (self.notes.row(note.claim, self.task.trials[-1], {}) for note in notes)
        return [row for row in rows if row and row.unknowns]

    def _mark_clauses(self, text: str) -> list[Mark]:
        """Return a mark for each equation in a line, or one that says why there are none."""
        if len(self.marks) >= MAX_LINES:
            return [Mark("unread", f"Only the first {MAX_LINES} lines are read.")]
        try:
            found = clauses(text)
        except Unreadable as fault:
            return [Mark("unread", str(fault))]
        if len(found) > MAX_CLAUSES:
            return [Mark("unread", "That is too many equations for one line. Split it up.")]
        parts, aside = [], ""
        for clause in found:
            try:
                parts.append(self._record(self._best_reading(clause)))
            except Aside as words:
                aside = str(words) or aside
            except Unreadable as fault:
                parts.append(Mark("unread", str(fault)))
            except (ArithmeticError, LookupError, RecursionError, ValueError):
                parts.append(Mark("unread", "That could not be worked out. Write it more simply."))
        return parts or [Mark("unread", aside or NO_EQUATION, has_equation=bool(aside))]

    def _best_reading(self, clause: Clause) -> Judged:
        """Return the first reading that is right, or else that follows, or else the likeliest."""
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
        named = learn_names(first, clause, self.vocabulary, meanings)
        best = self._judge.judge(named, self.notes)
        if best.status == "wrong" and not named.label:
            tried = (self._judge.judge(other, self.notes) for other in others[:5])
            best = next((judged for judged in tried if judged.status != "wrong"), best)
        if best.status == "wrong":
            self._refuse_if_unclear(best)
        self._subject = first.subject
        return best

    def _refuse_if_unclear(self, judged: Judged) -> None:
        """Raise `Unreadable` if a line that seems wrong may have been misread."""
        statement = judged.statement
        if statement.doubt:
            raise Unreadable(statement.doubt)
        if self.task.parameters and not statement.is_equation:
            raise Unreadable("Whether that holds depends on the rates, so it is not marked.")
        rows = zip(statement.index_values, judged.statuses, strict=False)
        good, n = [value for value, row in rows if worst(row) == "right"], statement.index
        if len(good) > 1 and good == list(range(good[0], good[-1] + 1)):
            is_open = good[-1] == statement.index_values[-1]
            span = f"{n} >= {good[0]}" if is_open else f"{good[0]} <= {n} <= {good[-1]}"
            raise Unreadable(
                f"That holds for some {n}, but not all. If you mean “for {span}”, add that."
            )

    def _record(self, judged: Judged) -> Mark:
        """Keep what a statement says for the lines after it, and return its mark."""
        statement, before = judged.statement, self.basis
        new, self.notes = judged.notes.notes[len(self.notes.notes) :], judged.notes
        self.basis = Basis.of(self.linear_rows([n for n in new if n.status == "right"]), before)
        self.results.record(statement, judged.outcomes)
        if judged.status == "wrong":
            mark = self._wrong_mark(judged, before)
        else:
            mark = self._accepted_mark(judged, new, is_new=self.basis is not before)
        return replace(
            mark,
            message=f"{' '.join(mark.message.split())} {statement.choice}".strip(),
            latex=statement.latex,
            notes=new,
            is_general=bool(statement.index),
        )

    def _accepted_mark(self, judged: Judged, notes: list[Note], is_new: bool) -> Mark:
        """Return the mark for a statement that is right or follows. `is_new` if it settles more."""
        statement, claims = judged.statement, [claim for row in judged.claims for claim in row]
        focus = self._finder.focus_of(claims[0]) if len(judged.claims) == 1 else Focus()
        if judged.status == "follows":
            message = f"{FOLLOWS} {impossibility(notes[-1].claim, self.meanings) if notes else ''}"
        elif statement.remark and len(statement.signs) == 1 and not statement.scales:
            message = statement.remark
        elif not notes and all(claim.is_tautology for claim in claims):
            return Mark("right", NO_PROGRESS, focus=focus)
        elif claims[0].left.name in self.results.rough:
            message = f"Close. Give it to three significant figures. {statement.remark}"
        else:
            message = f"Right. {self._what_it_says(claims[0], focus, is_new)} {statement.remark}"
        return Mark(judged.status, message, focus=focus, is_definition=statement.is_definition)

    def _what_it_says(self, claim: Claim, focus: Focus, is_new: bool) -> str:
        """Return a sentence on which equation of the model a right claim is, or ""."""
        if not focus.is_exact:
            return ""
        if is_new:
            where = self.task.states_phrase(focus.states)
            return {
                "cut": f"The flows into and out of {where} balance.",
                "step": f"That is the first step from {where}.",
                "sum": "The probabilities add up to 1.",
            }[focus.kind]
        if focus.kind == "cut" and claim.left.kind != "name":
            return "It follows from your lines above, so it adds nothing new."
        return ""

    def _wrong_mark(self, judged: Judged, before: Basis) -> Mark:
        """Return the mark for the first wrong claim, with its slip if one can be named."""
        r = next(r for r, row in enumerate(judged.statuses) if "wrong" in row)
        k = judged.statuses[r].index("wrong")
        claim, said = judged.claims[r][k], []
        if 0 < k < len(_ORDINALS):
            said.append(f"The line is sound until its {_ORDINALS[k]} = sign.")
        slip, focus = self._find_slip(judged, r, k), self._finder.focus_of(claim)
        unknowns, is_value = self.meanings.unknowns(claim), self.meanings.is_value(claim)
        is_settled = unknowns and all(n.at and before.value(n) is not None for n in unknowns)
        if is_settled and is_value and not (slip and slip.kind in _SOLVING_SLIPS):
            said.append("Your equations above are right, so check how you solved them.")
            slip = None
        if slip:
            said.append(slip.message)
            self._judge.blamed.append(slip)
        has_guessed_unit = judged.statement.scales and not self.task.unit
        if not slip and is_value and claim.right.is_bare and has_guessed_unit:
            said.append("That is not its value, in any likely unit of time for the rates.")
            said.append(SHOW_THE_EQUATION)
        elif slip and slip.kind == "mu for k mu" and claim.left.name.letter == "rho":
            said.append("In this course ρ is λ/(kμ). To use it for λ/μ, begin the line with “let”.")
        else:
            said.append(objection(claim, focus, self.meanings, in_brief=bool(slip)))
        return Mark("wrong", " ".join(said), slip=slip.kind if slip else None, focus=focus)

    def _find_slip(self, judged: Judged, r: int, k: int) -> Slip | None:
        """Return the slip behind sign k: in every row, or in row r, or in the line's result."""
        claim, sides = judged.claims[r][k], judged.statement.rows[r]
        if not claim.names or not judged.statement.is_equation:
            return None
        evidence = [[row[k] for row in judged.claims]]
        if judged.statement.index:  # the first state's equation is often a special case
            evidence += [[claim], [judged.claims[len(judged.claims) // 2][k]]]
        if r == k == 0 and len(sides) > 2:
            evidence.append([self.meanings.make_claim(sides[0], sides[-1])])
        return next(filter(None, map(self._diagnoser.slip_behind, evidence)), None)

"""Marking one line after another."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..inference import assumptions
from ..inference.conclusions import Conclusions, eigenvalues_in, verdict_in
from ..inference.reader import UNWORKABLE, ClauseReader
from ..inference.search import Rival, infer
from ..quantities.task import Task
from ..quantities.terms import Aside, Unreadable, Unsure
from ..reading.lines import Line, Working
from ..reading.statements import Statement, in_asked_unit
from ..slips.catalogue import Slip
from ..truth.claims import Claim
from ..truth.linear import Basis, Row
from .consequence import Note, Notes
from .counterexamples import SHOW_THE_EQUATION, impossibility, objection
from .doubts import refuse_if_unclear, without_ends, without_guesses
from .focus import Focus, FocusFinder
from .given_values import Results
from .judging import STATUSES, ClaimJudge, Diagnoser, Judged
from .marks import ORDINALS, Mark, combined
from .unchecked import Unchecked, Waiting

NO_EQUATION = "There is no equation here, so there is nothing to mark."
NO_PROGRESS = "True, but it would be true of any chain, so it is no progress."
FOLLOWS = "This follows from your earlier slip, so it is not a new mistake."
_SOLVING_SLIPS = ("no normalising", "state too few")  # slips in solving right equations


class LineMarker:
    """Marks each line in the light of those before. `basis` is what the right ones settle.

    The names get their meanings from all the `lines` that are to come.
    """

    def __init__(self, task: Task, lines: Sequence[str] = ()) -> None:
        self.task, self.marks, self.basis = task, list[Mark](), Basis()
        self.reader = ClauseReader(task)
        self.meanings = self.reader.meanings
        self.meanings.shown = partial(assumptions.shown, reader=self.reader)
        self.notes, self.results = Notes(self.meanings), Results(self.meanings)
        self._finder = FocusFinder(self.meanings)
        self._diagnoser = Diagnoser(self._finder)
        self._judge = ClaimJudge(self.meanings, self._diagnoser)
        self._working, self._unchecked = Working(), Unchecked(self.meanings)
        self._rivals: dict[int, Rival] = {}  # by clause
        self._parts: list[list[Mark]] = []  # of each line: a mark for each clause
        self._read_ahead(lines)

    def _read_ahead(self, lines: Sequence[str]) -> None:
        """Take in some more lines, and settle what their new names mean."""
        working = self._working
        done, first = len(working.lines), len(working.clauses)
        method = self.task.method
        working.extend(method.spelt_in_full(lines) if method else lines)
        sentences = [line.sentence for line in working.lines[done:] if line.sentence]
        with np.errstate(all="ignore"):
            notation, rivals = infer(self.reader, working.clauses[first:], sentences)
        self.reader.vocabulary.notation = notation
        self._rivals |= {first + k: rival for k, rival in rivals.items()}

    def add(self, text: str) -> Mark:
        """Mark the next line, whatever its text is, and return the mark."""
        if len(self.marks) == len(self._working.lines):
            self._read_ahead([text])
        line = self._working.lines[len(self.marks)]
        self._parts.append([])
        with np.errstate(all="ignore"):
            self._mark_parts(line)
        self.marks.append(combined(self._parts[-1], text.strip()))
        self.meanings.has_answer = bool(self.task.goals) and self.results.is_complete
        return self.marks[-1]

    def skip(self, text: str, reason: str) -> None:
        """Leave the next line unread."""
        self._parts.append([])
        self.marks.append(Mark("unread", reason, text.strip()))

    def finish(self) -> None:
        """Look over the marks again, now that it is known whether the answer came out right."""
        if self.meanings.has_answer and any(mark.status == "wrong" for mark in self.marks):
            texts = [line.sentence if line.clauses else "" for line in self._working.lines]
            self.marks = without_guesses(self.marks, texts, self.reader)

    def linear_rows(self, notes: Sequence[Note]) -> list[Row]:
        """Return those of the notes that are linear equations in some unknown."""
        rows = (self.notes.row(note.claim, self.task.trials[-1], {}) for note in notes)
        return [row for row in rows if row and row.unknowns]

    def _mark_parts(self, line: Line) -> None:
        """Give each equation of a line its mark, or give one that says why there are none."""
        parts, aside = self._parts[-1], ""
        if line.is_row:
            status = "follows" if self.marks[-1].status == "wrong" else self.marks[-1].status
            parts.append(Mark(status, "That goes on from the line above.", has_equation=False))
        if line.fault:
            self.reader.subject = ()
            parts.append(Mark("unread", line.fault))
        steps = [partial(self._mark_clause, k) for k in line.clauses]
        for step in [*steps, partial(self._mark_words, line)]:
            try:
                step()
            except Aside as words:
                aside = str(words) or aside
            except Unsure as question:
                parts.append(Mark("unread", str(question), latex=question.latex))
            except Unreadable as fault:
                parts.append(Mark("unread", str(fault)))
            except UNWORKABLE:
                parts.append(Mark("unread", "That could not be worked out. Write it more simply."))
        if not parts:
            parts.append(Mark("unread", aside or NO_EQUATION, has_equation=bool(aside)))

    def _mark_words(self, line: Line) -> None:
        """Mark what a line says outside its equations, if that is the answer or eigenvalues."""
        if self.task.method and self.task.method.verdicts:
            return self._mark_verdict(line.sentence, self.task.method.verdicts)
        later = self._working.lines[len(self.marks) + 1 :]
        has_working = bool(self.notes.notes or self.meanings.own)
        is_last = has_working and not any(each.clauses for each in later)
        lacks_answer = is_last and not self.results.statuses.keys() >= {*self.task.goals}

        def is_believed(statement: Statement) -> bool:
            return self._judge.judge(statement, self.notes).status != "wrong"

        said = eigenvalues_in(line.words, self.reader)
        if not said and (lacks_answer or not line.clauses):
            said = Conclusions(self.reader, is_believed).in_sentence(line.words, is_last)
        for statement in said:
            self._keep(self._judge.judge(statement, self.notes), "")

    def _mark_verdict(self, sentence: str, verdicts: Mapping[str, Slip | None]) -> None:
        """Mark a sentence that gives one of the answers that are words, such as "transient"."""
        if said := verdict_in(sentence, verdicts):
            slip, (goal,) = verdicts[said], self.task.goals
            self.results.statuses[goal] = status = "wrong" if slip else "right"
            words = f"It is not {said}. {slip.message}" if slip else f"Right. It is {said}."
            self._parts[-1].append(Mark(status, words, slip=slip and slip.kind, is_in_words=True))

    def _mark_clause(self, k: int) -> None:
        """Mark the first reading that is right, or else that follows, or else the likeliest."""
        clause = self._working.clauses[k]
        first, *others = self.reader.read(self._working.clauses, k)
        if rival := self._rivals.get(k):
            raise Unsure(assumptions.question(rival, self.reader.vocabulary), first.latex)
        try:
            best = self._judge.judge(first, self.notes)
        except Unreadable as fault:  # of its values, though it was read
            raise (Unsure(str(fault), first.latex) if first.index else fault) from None
        is_open = best.status == "right" and first.is_unchecked
        if is_open or (best.status == "wrong" and not first.label):
            others = [*others[:5], *filter(None, [without_ends(first, self.meanings)])]
            tried = (self._judge.judge(other, self.notes) for other in others)
            best = next((judged for judged in tried if judged.status != "wrong"), best)
        if best.status != "right":
            best = self._in_likeliest_unit(best)
        if best.status == "wrong":
            refuse_if_unclear(best, clause, self.reader)
        self._keep(best, clause.text)

    def _in_likeliest_unit(self, plain: Judged) -> Judged:
        """Return a false line in the model's unit or in the answer's: the better, or the nearer."""

        def badness(judged: Judged) -> tuple[int, float]:
            first, *_, last = (
                self.meanings.value(side).value for side in judged.statement.rows[-1]
            )
            return STATUSES.index(judged.status), abs(np.log(abs(np.divide(last, first))))

        converted = in_asked_unit(plain.statement, self.task)
        others = [self._judge.judge(statement, self.notes) for statement in converted]
        return min([plain, *others], key=badness) if others else plain

    def _keep(self, judged: Judged, text: str) -> None:
        """Record a clause and add its mark. True arithmetic on an unknown subject gets no tick."""
        mark, statement, parts = self._record(judged), judged.statement, self._parts[-1]
        above = self.marks[-1] if self.marks and not parts and text.startswith(("=", "≈")) else None
        claims = (claim for row in judged.claims for claim in row)
        if mark.status == "right" and statement.is_unchecked:
            self._unchecked.waiting.append(
                Waiting(statement, text, len(self.marks), len(parts), mark)
            )
            mark = replace(mark, status="unread", message=self._unchecked.message(statement))
        elif mark.status == "right" and above and above.status == "unread":
            mark = replace(mark, status="unread", message=above.message)
        elif mark.status == "right" and any(c.names - {*self.meanings.own} for c in claims):
            for _, _, line, part, earned in self._unchecked.borne_out_by(statement, text):
                self._parts[line][part] = earned
                if line < len(self.marks):
                    self.marks[line] = combined(self._parts[line], self.marks[line].text)
        parts.append(mark)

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
            is_by_matrix=statement.is_by_matrix,
            is_in_words=statement.is_in_words,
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
        if 0 < k < len(ORDINALS):
            said.append(f"The line is sound until its {ORDINALS[k]} = sign.")
        slip, focus = self._find_slip(judged, r, k), self._finder.focus_of(claim)
        unknowns, is_value = self.meanings.unknowns(claim), self.meanings.is_value(claim)
        is_settled = unknowns and all(n.at and before.value(n) is not None for n in unknowns)
        is_sound = all(mark.status != "wrong" for mark in self.marks)
        if is_sound and is_settled and is_value and not (slip and slip.kind in _SOLVING_SLIPS):
            said.append("Your equations above are right, so check how you solved them.")
            slip = None
        if slip:
            said.append(slip.message)
            self._judge.blamed.append(slip)
        has_guessed_unit = judged.statement.scales and not self.task.unit
        if not slip and is_value and claim.right.is_bare and has_guessed_unit:
            said.append("That is not its value, in any likely unit of time for the rates.")
            said.append(SHOW_THE_EQUATION)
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

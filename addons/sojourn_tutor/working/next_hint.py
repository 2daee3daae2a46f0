"""The next hint for a student who is stuck: a nudge, then a smaller question, then the step.

The worked solution's lines are read as a student's are. The next is the first that the answer needs
and that the student's lines do not already give.
"""

import tomllib
from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, cast

from sojourn.derivation.cuts import cut
from sojourn.models.queue import Model
from sojourn.notation.lines import Condition, Line, Numbering, as_math, block
from sojourn.notation.text import escaped, joined

from ..quantities.names import ANSWER, COMMON, Name
from ..quantities.task import Task
from .focus import Focus
from .linear import Basis, Row
from .marking import LineMarker, Mark
from .model_equations import boundary_values

HINTS = tomllib.loads(Path(__file__).with_name("hints.toml").read_text(encoding="utf-8"))


class Entry(NamedTuple):
    """One line of the worked solution, marked as a student's would be."""

    step: int  # its step's index in the solution
    line: Line
    mark: Mark
    rows: list[Row]  # its linear equations
    is_new: bool  # and not a consequence of the lines before it
    gives: set[Name]  # the values that it is the first to give

    @property
    def subject(self) -> Name | None:
        left = self.mark.notes[0].claim.left
        return left.name if left.kind == "name" else None

    @property
    def is_elimination(self) -> bool:
        """Return whether it only combines earlier equations, on the way to a value."""
        return bool(self.rows) and not self.is_new and not self.gives

    @property
    def names(self) -> set[Name]:
        return {name for note in self.mark.notes for name in note.claim.names}


class Ladder(NamedTuple):
    """Three hints in Markdown: a nudge, a question, and the step itself."""

    hints: tuple[str, str, str]
    focus: Focus
    entry: int | None = None  # the index in `Guide.script` of the line that the last hint gives
    step: int | None = None  # the index of the solution's step that deals with the same thing


def as_typed(line: Line) -> str:
    """Return a line of a worked solution as text that `check_working` takes."""
    text = " = ".join(side.latex for side in line.sides)
    return text + line.remark if isinstance(line.remark, Condition) else text


class Guide:
    """Finds the line of the worked solution that a student needs next, and hints at it."""

    def __init__(self, task: Task) -> None:
        self.task = task

    @cached_property
    def script(self) -> list[Entry]:
        """Return the worked solution's lines, except any that a student could not have typed."""
        marker, entries = LineMarker(self.task), []
        for k, step in enumerate(self.task.worked.steps):
            for line in (part for part in step.parts if isinstance(part, Line)):
                before, found = marker.basis, marker.results.found
                mark = marker.add(as_typed(line))
                if mark.status == "right" and mark.notes:
                    rows, gives = marker.linear_rows(mark.notes), marker.results.found - found
                    entries.append(Entry(k, line, mark, rows, marker.basis is not before, gives))
        return entries

    def ladder(self, marker: LineMarker, shown: Collection[int]) -> Ladder | None:
        """Return hints for a wrong line that has not been mended, or else for the next line."""
        for k, mark in enumerate(marker.marks):
            if mark.status == "wrong" and not _is_mended(mark, marker.marks[k + 1 :]):
                if repair := self._ladder_to_mend(mark):
                    lead = f"Mend <code>{escaped(mark.text[:80])}</code> first. "
                    nudge, question, step = repair.hints
                    return repair._replace(hints=(lead + nudge, question, step), entry=None)
                break
        found = self.next_entry(marker, shown)
        return None if found is None else self._short_cut(marker, found) or self._ladder_to(found)

    def next_entry(self, marker: LineMarker, shown: Collection[int]) -> int | None:
        """Return the index of the first line that the student lacks and has not been `shown`."""
        notes, results = [n for n in marker.notes.notes if n.status == "right"], marker.results
        known = results.found
        known |= {n.claim.left.name for n in notes if not marker.meanings.unknowns(n.claim)}
        their_equations = [Basis().plus(row) for row in marker.linear_rows(notes)]
        basis, fixed = marker.basis, boundary_values(self.task)
        if basis.solved:  # whoever has begun may have put the boundary values straight in
            basis = Basis.of(fixed.values(), basis)
            known |= {Name(self.task.solved_letter, (i,)) for i in fixed} - set(self.task.goals)
        only_solving_is_left = all(basis.value(goal) is not None for goal in results.open_goals)
        has_used_a_formula = any(name.letter == "pi" for name in known) and not results.lack_pattern

        def is_done(entry: Entry) -> bool:
            if entry.gives:
                return entry.gives <= known and not (entry.mark.is_general and results.lack_pattern)
            if has_used_a_formula and (not entry.subject or entry.subject.at):
                return True
            if not entry.rows:
                return entry.subject in known
            if entry.is_new:
                return only_solving_is_left or all(map(basis.settles, entry.rows))
            return any(not equation.reduced(entry.rows[-1]).terms for equation in their_equations)

        waiting: list[int] = []
        for k in self._needed(known, results.open_goals or self.task.goals):
            entry = self.script[k]
            if not is_done(entry):
                waiting.append(k)
            elif not entry.is_new and any(map(self.task.is_linked, entry.names)):
                # They are past the steps of elimination that lead to it.
                waiting = [j for j in waiting if not self.script[j].is_elimination]
        return next((k for k in waiting if k not in shown), None)

    def _needed(self, known: Collection[Name], goals: Collection[Name]) -> list[int]:
        """Return the indexes of the lines that the goals rest on. Linked unknowns come together."""
        needed, entries = set(goals), []
        for k, entry in reversed(list(enumerate(self.script))):
            is_wanted = entry.subject in needed
            if not entry.subject or self.task.is_linked(entry.subject):
                is_wanted = any(map(self.task.is_linked, needed))
            if is_wanted:
                entries.append(k)
                needed |= entry.names - set(known)
        return entries[::-1]

    def _short_cut(self, marker: LineMarker, instead_of: int) -> Ladder | None:
        """Return hints for a student whose own route has come within one law of the answer."""
        queue, goal = self.task.numeric.queue, self.task.goals[0]
        known = {name.letter for name in marker.results.found}
        if queue and queue.last is None:
            known.add("lambda_eff")
        laws = [law for law in HINTS["short_cuts"] if law["gives"] == goal.letter]
        law = next((law for law in laws if known >= set(law["needs"])), None)
        ours = next((k for k, entry in enumerate(self.script) if goal in entry.gives), None)
        if not queue or not law or ours is None or ours == instead_of:
            return None
        entry = self.script[ours]
        if any(n.status == "right" and n.claim.left.name == goal for n in marker.notes.notes):
            result = _step_hint(Line(entry.line.sides[0], entry.line.sides[-1]))
            return Ladder((*_hints("numbers", name=goal.letter), result), Focus(), ours, entry.step)
        words = _hints("short_cut", name=goal.letter, other=law["needs"][0])
        return Ladder((*words, f"Here is the step:\n\n$${law['law']}$$"), Focus(), None, entry.step)

    def _ladder_to_mend(self, mark: Mark) -> Ladder | None:
        """Return hints for the right line that a wrong one should have been."""
        task, focus = self.task, mark.focus
        if focus.kind == "cut" and not task.has_named_servers:
            line = cut(cast(Model, task.model), list(map(task.state_at, focus.states))).parts[-1]
            assert isinstance(line, Line)
            step = next((e.step for e in self.script if e.mark.focus.is_same(focus)), None)
            return Ladder((*self._equation_hints(focus), _step_hint(line)), focus, None, step)
        subject = mark.notes[0].claim.left.name if mark.notes else None
        same = []
        if subject and not subject.at:
            same = [k for k, entry in enumerate(self.script) if entry.subject == subject]
            if not task.quantity(subject):  # whose own formula would come first
                same = same[-1:]
        if focus.kind in ("step", "sum"):
            same += [k for k, entry in enumerate(self.script) if entry.mark.focus.is_same(focus)]
        if not same:
            return None
        return self._ladder_to(min(same))._replace(focus=self.script[min(same)].mark.focus)

    def _ladder_to(self, k: int) -> Ladder:
        entry = self.script[k]
        focus = Focus("sum") if entry.line.sides[0] == as_math(1) else entry.mark.focus
        is_equation = focus.kind == "sum" or (entry.is_new and focus.is_exact)
        words = self._equation_hints(focus) if is_equation else self._solving_hints(entry)
        return Ladder((*words, _step_hint(entry.line)), focus, k, entry.step)

    def _equation_hints(self, focus: Focus) -> tuple[str, str]:
        """Return a nudge and a question, for the equation of a cut, a sum or a first step."""
        is_timed, more = self.task.numeric.continuous, ""
        if focus.kind == "cut" and len(focus.states) == 1 and not is_timed:
            more = " That is this state's equation in πP = π."
        elif focus.kind == "step" and self.task.asked_letter == "m":
            more = " How long does the stay before it last?" if is_timed else " What does it cost?"
        weight, move = ("rate", "jump") if is_timed else ("probability", "step")
        where = escaped(self.task.states_phrase(focus.states))
        return _hints(focus.kind, where=where, weight=weight, move=move, more=more)

    def _solving_hints(self, entry: Entry) -> tuple[str, str]:
        """Return a nudge and a question, for a line that finds a value or leads to one."""
        if entry.mark.is_general:
            return _hints("pattern")
        task, unknowns = self.task, entry.rows[-1].unknowns if entry.rows else []
        subject = entry.subject or next(iter(unknowns), None)
        if not subject:
            return self._hints_from_step(entry, "the next line")
        name, is_linked = escaped(task.shown(subject)), task.is_linked(subject)
        question = COMMON[subject.letter].question if subject.letter in COMMON else ""
        if quantity := task.quantity(subject):
            question = escaped(quantity.question)
        if question and subject == ANSWER:
            return "You have the probabilities that the answer needs.", question
        if question and (entry.is_new or not is_linked):
            meaning = escaped(task.meaning(subject))
            nudge = f"Find {name} next, the {meaning}." if meaning else f"Find {name} next."
            return nudge, question
        if subject.letter in ("h", "m") and entry.is_new and len(unknowns) < 2:
            return _hints("boundary", where=escaped(task.states_phrase(subject.at)), name=name)
        if not is_linked:
            return self._hints_from_step(entry, name)
        others = [escaped(task.shown(other)) for other in unknowns if other != subject]
        if others and not entry.gives:
            return _hints("elimination", name=name, others=joined(others))
        return _hints("value", name=name)

    def _hints_from_step(self, entry: Entry, name: str) -> tuple[str, str]:
        """Return the title of an entry's step, and the worked solution's words before it."""
        step = self.task.worked.steps[entry.step]
        before = step.parts[: step.parts.index(entry.line)]
        words = next((part for part in reversed(before) if isinstance(part, str)), "")
        return f"Our next step is “{step.title}”.", words or f"What is {name}?"


def _hints(kind: str, **words: str) -> tuple[str, str]:
    return HINTS[kind]["nudge"].format(**words), HINTS[kind]["question"].format(**words)


def _step_hint(line: Line) -> str:
    """Return the last hint: the line itself, without its number."""
    unnumbered = Line(*line.sides, remark="" if isinstance(line.remark, Numbering) else line.remark)
    return f"Here is the step:\n\n{block([unnumbered])}"


def _is_mended(mark: Mark, later: list[Mark]) -> bool:
    """Return whether a later line is right, and is about the same equation or name."""

    def topic(each: Mark) -> object:
        if each.focus.kind:
            return each.focus.kind, each.focus.states
        return each.notes[0].claim.left.name if each.notes else None

    return any(each.status == "right" and topic(each) == topic(mark) for each in later)

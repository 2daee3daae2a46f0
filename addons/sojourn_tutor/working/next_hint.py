"""The next hint for a student who is stuck: a nudge, then a smaller question, then the step.

The worked solution's lines are read as a student's are, and those that only restate another are
dropped. The next is the first that the answer needs, that the student's lines do not already give,
and that has not been shown.
"""

import tomllib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple, cast

from sojourn.derivation.cuts import cut
from sojourn.models.queue import Model
from sojourn.notation.lines import Condition, Line, Numbering, as_math, block
from sojourn.notation.text import escaped, joined

from ..quantities.names import ANSWER, COMMON, Name
from ..quantities.task import Task
from ..truth.linear import Basis, Row
from ..truth.model_equations import boundary_values
from .focus import Focus
from .marking import LineMarker
from .marks import Mark
from .report import mark_lines

HINTS = tomllib.loads(Path(__file__).with_name("hints.toml").read_text(encoding="utf-8"))

Key = int | str  # a line's index in `Guide.script`, or the LaTeX of one that is not there


class Entry(NamedTuple):
    """One line of the worked solution, marked as a student's would be."""

    step: int  # its step's index in the solution
    line: Line
    mark: Mark
    rows: list[Row]  # its linear equations
    equation: Row | None  # between its first and last sides, if that is linear
    is_new: bool  # not a consequence of the lines before it
    gives: set[Name]  # the values that it is the first to give
    solved: "Entry | None" = None  # a later line, which has the same equation solved for one name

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

    def restates(self, other: "Entry") -> bool:
        """Return whether it comes to the same equation, however that is arranged."""
        if self.equation and other.equation:
            return _are_same(self.equation, other.equation)
        return _ends(self.line) == _ends(other.line)


class Ladder(NamedTuple):
    """Three hints in Markdown: a nudge, a question, and the step itself."""

    hints: tuple[str, str, str]
    in_brief: str  # the step, to fit on a line
    focus: Focus
    keys: tuple[Key, ...]  # of the lines that the step gives
    step: int | None  # the index of the solution's step that deals with the same thing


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
        """Return the worked solution's lines as far as the answer, each with something to add."""
        entries: list[Entry] = []
        for entry in self._entries():
            same = next((k for k, old in enumerate(entries) if entry.restates(old)), None)
            if same is not None and _solves(entry, entries[same]):
                entries[same] = entries[same]._replace(solved=entry)
            is_known = not entry.mark.is_general and any(entry.subject in e.gives for e in entries)
            is_spare = entry.mark.focus.is_exact and isinstance(entry.line.remark, Numbering)
            if entry.gives or entry.is_new or not (same is not None or is_known or is_spare):
                entries.append(entry)
        answers = [k for k, entry in enumerate(entries) if self._is_answer(entry)]
        return entries[: answers[-1] + 1] if answers else entries

    def _entries(self) -> Iterator[Entry]:
        """Yield the worked solution's lines, except any that a student could not have typed."""
        steps = enumerate(self.task.worked.steps)
        lines = [(k, part) for k, step in steps for part in step.parts if isinstance(part, Line)]
        marker = LineMarker(self.task, [as_typed(line) for _, line in lines])
        for k, line in lines:
            before, found = marker.basis, marker.results.found
            mark = marker.add(as_typed(line))
            is_given = bool(mark.notes) and mark.notes[0].claim.left.name.letter == "entry"
            if mark.status == "right" and mark.notes and not is_given:  # as the chain's matrix is
                rows, gives = marker.linear_rows(mark.notes), marker.results.found - found
                equation = self._equation(line) if rows else None
                yield Entry(k, line, mark, rows, equation, marker.basis is not before, gives)

    def _equation(self, line: Line) -> Row | None:
        """Return the linear equation between a line's ends: the last, if it holds for every n."""
        marker = mark_lines(as_typed(_result(line)), self.task)
        return next(reversed(marker.linear_rows(marker.notes.notes)), None)

    def _is_answer(self, entry: Entry) -> bool:
        if entry.mark.is_general:
            return self.task.posed.kind == "steady_state" or bool(entry.gives & {*self.task.goals})
        return any(goal in entry.gives or goal == entry.subject for goal in self.task.goals)

    def ladder(self, marker: LineMarker, shown: Collection[Key]) -> Ladder | None:
        """Return hints for a wrong line, or else the next line, but none for what was `shown`."""
        found = self.next_entry(marker, shown)
        for k, mark in enumerate(marker.marks):
            if mark.status == "wrong" and not _is_mended(mark, marker.marks[k + 1 :]):
                repair = self._ladder_to_mend(mark, found)
                if repair and repair.keys[0] not in shown:
                    lead = f"Mend <code>{escaped(mark.text[:80])}</code> first. "
                    nudge, question, step = repair.hints
                    return repair._replace(hints=(lead + nudge, question, step))
        if found is None:
            return None
        return self._short_cut(marker, found, shown) or self._ladder_to(found)

    def next_entry(self, marker: LineMarker, shown: Collection[Key]) -> int | None:
        """Return the index of the first line that the student lacks and has not been `shown`."""
        if len(self.script) - 1 in shown:
            return None
        notes, results = [n for n in marker.notes.notes if n.status == "right"], marker.results
        known = results.found
        known |= {n.claim.left.name for n in notes if not marker.meanings.unknowns(n.claim)}
        their_equations = marker.linear_rows(notes)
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
            if entry.subject and marker.meanings.is_constant(entry.subject) and marker.basis.solved:
                return True  # they have begun without ρ
            if not entry.rows:
                return entry.subject in known
            if entry.is_new:
                return only_solving_is_left or all(map(basis.settles, entry.rows))
            return any(_are_same(entry.equation, equation) for equation in their_equations)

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
        if self.task.method:
            needed |= set(map(Name, self.task.method.compared))
        for k, entry in reversed(list(enumerate(self.script))):
            is_wanted = entry.subject in needed
            if not entry.subject or self.task.is_linked(entry.subject):
                is_wanted = any(map(self.task.is_linked, needed))
            if is_wanted:
                entries.append(k)
                needed |= entry.names - set(known)
        return entries[::-1]

    def _short_cut(
        self, marker: LineMarker, instead_of: int, shown: Collection[Key]
    ) -> Ladder | None:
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
        entry, formula = self.script[ours], law["law"]
        notes = marker.notes.notes
        if formula in shown or any(
            n.status == "right" and n.claim.left.name == goal for n in notes
        ):
            result = _result(entry.line)
            return _ladder(
                _hints("numbers", name=goal.letter), result, Focus(), (ours,), entry.step
            )
        words = _hints("short_cut", name=goal.letter, other=law["needs"][0])
        hints = (*words, f"{HINTS['last']}\n\n$${formula}$$")
        return Ladder(hints, f"${formula}$", Focus(), (formula,), entry.step)

    def _ladder_to_mend(self, mark: Mark, next_entry: int | None) -> Ladder | None:
        """Return hints for the right line that a wrong one should have been.

        A value waits its turn, since its line may use others that the student has yet to find.
        """
        task, focus = self.task, mark.focus
        if focus.kind == "cut" and not task.has_named_servers:
            line = cut(cast(Model, task.model), list(map(task.state_at, focus.states))).parts[-1]
            assert isinstance(line, Line)
            right = self._equation(line)
            k = next((k for k, e in enumerate(self.script) if _are_same(e.equation, right)), None)
            key, step = (line.latex, None) if k is None else (k, self.script[k].step)
            return _ladder(self._equation_hints(focus), line, focus, (key,), step)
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
        k = min(same)
        entry = self.script[k]
        is_early = next_entry is not None and next_entry < k and (entry.solved or entry).gives
        return None if is_early else self._ladder_to(k)._replace(focus=entry.mark.focus)

    def _ladder_to(self, k: int) -> Ladder:
        entry = self.script[k]
        focus = Focus("sum") if entry.line.sides[0] == as_math(1) else entry.mark.focus
        is_equation = focus.kind == "sum" or (entry.is_new and focus.is_exact)
        words = self._equation_hints(focus) if is_equation else self._solving_hints(entry)
        solved = entry.solved.line if entry.solved else None
        keys = (k, *(j for j, later in enumerate(self.script) if later.line is solved))
        ladder = _ladder(words, entry.line, focus, keys, entry.step, solved)
        if entry.is_elimination:  # of which only the result is wanted later
            return ladder._replace(in_brief=_inline(_result(solved or entry.line)))
        return ladder

    def _equation_hints(self, focus: Focus) -> tuple[str, str]:
        """Return a nudge and a question, for the equation of a cut, a sum or a first step."""
        is_timed, more = self.task.numeric.continuous, ""
        if focus.kind == "cut" and len(focus.states) == 1 and not is_timed:
            more = " That is this state's equation in πP = π."
        elif focus.kind == "step" and self.task.asked_letter == "m":
            more = " How long does the stay before it last?" if is_timed else " What does it cost?"
            more = " What is earned until it is over?" if self.task.rewards else more
        weight, move = ("rate", "jump") if is_timed else ("probability", "step")
        where = escaped(self.task.states_phrase(focus.states))
        return _hints(focus.kind, where=where, weight=weight, move=move, more=more)

    def _solving_hints(self, entry: Entry) -> tuple[str, str]:
        """Return a nudge and a question, for a line that finds a value or leads to one."""
        if entry.mark.is_general:
            return _hints("any_value" if entry.gives else "any_cut" if entry.is_new else "pattern")
        task, unknowns = self.task, entry.rows[-1].unknowns if entry.rows else []
        goal = entry if entry.is_new else entry.solved or entry
        subject = goal.subject or next(iter(unknowns), None)
        if not subject:
            return self._hints_from_step(entry, "the next line")
        name, is_linked = escaped(task.shown(subject)), task.is_linked(subject)
        question = COMMON[subject.letter].question if subject.letter in COMMON else ""
        if quantity := task.quantity(subject):
            question = escaped(quantity.question)
        if question and subject == ANSWER:
            return "You have all that the answer needs.", question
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
        """Return the title of an entry's step, and the worked solution's words just before it."""
        step = self.task.worked.steps[entry.step]
        before = step.parts[: step.parts.index(entry.line)]
        since = takewhile(lambda part: not isinstance(part, Line), reversed(before))
        words = next((part for part in since if isinstance(part, str)), "")
        return f"Our next step is “{step.title}”.", words or f"What is {name}?"


@dataclass
class Climb:
    """A ladder, and those of its hints that have been given."""

    ladder: Ladder
    given: list[str]

    @property
    def is_finished(self) -> bool:
        return self.ladder.hints[-1] in self.given

    @property
    def in_brief(self) -> str:
        return self.ladder.in_brief if self.is_finished else self.given[-1]


class HintHistory:
    """The hints that one student has had. None is given twice."""

    def __init__(self, guide: Guide) -> None:
        self.guide = guide
        self.current: Climb | None = None
        self.earlier: list[Climb] = []
        self.shown: set[Key] = set()  # by the earlier ladders, or in steps of the solution

    @property
    def to_come(self) -> list[str]:
        """Return the current ladder's other hints, less any words that another has used."""
        if not self.current or self.current.is_finished:
            return []
        given = {hint for climb in [*self.earlier, self.current] for hint in climb.given}
        *words, step = self.current.ladder.hints
        return [*(hint for hint in words if hint not in given), step]

    def give(self, marker: LineMarker) -> None:
        """Give one more hint. `current` is None if there are no more."""
        if self.current and self.current.is_finished:
            self._put_by()
        if ladder := self.follow(marker):
            self.current = self.current or Climb(ladder, [])
            self.current.given.append(self.to_come[0])

    def follow(self, marker: LineMarker) -> Ladder | None:
        """Return the ladder that the working now needs, and put by any other."""
        ladder = None if marker.results.is_complete else self.guide.ladder(marker, self.shown)
        if self.current and ladder != self.current.ladder:
            self._put_by()
            return self.follow(marker)
        return ladder

    def _put_by(self) -> None:
        assert self.current
        if self.current.is_finished:
            self.shown.update(self.current.ladder.keys)
        self.earlier.append(self.current)
        self.current = None


def _hints(kind: str, **words: str) -> tuple[str, str]:
    return HINTS[kind]["nudge"].format(**words), HINTS[kind]["question"].format(**words)


def _ladder(
    words: tuple[str, str],
    line: Line,
    focus: Focus,
    keys: tuple[Key, ...],
    step: int | None,
    solved: Line | None = None,
) -> Ladder:
    """Return a ladder whose last hint is the line without its number, and then its solved form."""
    unnumbered = Line(*line.sides, remark="" if isinstance(line.remark, Numbering) else line.remark)
    last, in_brief = f"{HINTS['last']}\n\n{block([unnumbered])}", _inline(line)
    if solved:
        last, in_brief = f"{last}\n\nSo {_inline(solved)}.", f"{in_brief}, so {_inline(solved)}"
    return Ladder((*words, last), in_brief, focus, keys, step)


def _inline(line: Line) -> str:
    """Return a line's formula and its result as running text, without the arithmetic between."""
    return f"${as_typed(Line(*line.sides[:2], line.sides[-1], remark=line.remark))}$"


def _result(line: Line) -> Line:
    return Line(line.sides[0], line.sides[-1], remark=line.remark)


def _ends(line: Line) -> set[str]:
    return {side.latex for side in _result(line).sides}


def _are_same(one: Row | None, other: Row | None) -> bool:
    """Return whether one true equation is a multiple of another, but for any rounding."""
    return bool(one and other and Basis().plus(other).settles(one))


def _solves(entry: Entry, original: Entry) -> bool:
    """Return whether a restatement is the first to get one name alone on its left."""
    if original.gives or original.solved or _ends(entry.line) == _ends(original.line):
        return False
    return bool(entry.subject) and entry.subject not in entry.mark.notes[-1].claim.right.names


def _is_mended(mark: Mark, later: list[Mark]) -> bool:
    """Return whether a later line is right, and is about the same equation or name."""

    def topic(each: Mark) -> object:
        if each.focus.kind:
            return each.focus.kind, each.focus.states
        return each.notes[0].claim.left.name if each.notes else None

    return any(each.status == "right" and topic(each) == topic(mark) for each in later)

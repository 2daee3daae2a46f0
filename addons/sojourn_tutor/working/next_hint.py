"""The next hint for a student who is stuck: a nudge, then a smaller question, then the step."""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

from sojourn.derivation.cuts import cut
from sojourn.notation.lines import Line, block
from sojourn.notation.text import escaped, joined
from sojourn_lab.networks.network import Network

from ..quantities.task import Task
from ..quantities.terms import ANSWER, Name
from .counterexamples import meaning_of, place
from .credit import boundary
from .focus import Focus
from .linear import Basis, Row
from .marking import LineMarker, Mark

QUESTIONS = {
    "L": "How many are in the system in each state? Or, if you know Lq, how many more are being "
    "served on average?",
    "Lq": "How many are waiting, and not being served, in each state?",
    "W": "Little's law links a mean number to a mean time. Which number goes with W, and at what "
    "rate do customers get in?",
    "Wq": "Little's law holds for the waiting line alone. Which number goes with Wq, and at what "
    "rate do customers get in?",
    "lambda_eff": "In which states can a customer get in, and at what rate do they come there?",
    "utilization": "How many servers are busy on average, and out of how many?",
    "blocking": "In which state is an arrival turned away? How often do arrivals find it?",
    "p_wait": "In which states does an arrival get in, but find every server busy?",
    "rho": "How fast do customers arrive, and how fast could the servers work together?",
    "answer": "What does each state count for? Weight that by the state's probability.",
}
# A measure, the others that give it in one step, and how.
SHORT_CUTS = [
    ("W", "L lambda_eff", r"W = L / \lambda_\text{eff}"),
    ("W", "Wq", r"W = W_q + 1/\mu"),
    ("Wq", "Lq lambda_eff", r"W_q = L_q / \lambda_\text{eff}"),
    ("Wq", "W", r"W_q = W - 1/\mu"),
    ("L", "W lambda_eff", r"L = \lambda_\text{eff}\,W"),
    ("L", "Lq lambda_eff", r"L = L_q + \lambda_\text{eff}/\mu"),
    ("Lq", "Wq lambda_eff", r"L_q = \lambda_\text{eff}\,W_q"),
    ("Lq", "L lambda_eff", r"L_q = L - \lambda_\text{eff}/\mu"),
]


def about(task: Task, focus: Focus) -> tuple[str, str]:
    """A nudge and a smaller question, for the equation of a cut, a sum or a first step."""
    where, is_timed = escaped(place(task, focus.states)), task.setting.continuous
    if focus.kind == "cut":
        return (
            "In the long run, the flow out of any set of states equals the flow into it.",
            f"Which arrows leave {where}, and which enter? The flow along each is its "
            f"{'rate' if is_timed else 'probability'} times the π of the state that it leaves."
            + " That is this state's equation in πP = π."
            * (len(focus.states) == 1 and not is_timed),
        )
    if focus.kind == "sum":
        return (
            "Balance gives only the ratios of the probabilities. You need one more equation.",
            "The chain is always in exactly one state. What must the probabilities add up to?",
        )
    cost = " How long does the stay before it last?" if is_timed else " What does it cost?"
    return (
        "Split by where the chain goes first. From there, it starts afresh.",
        f"Where can the first {'jump' if is_timed else 'step'} from {where} lead, and with "
        "what probabilities?" + cost * (task.family == "m"),
    )


class Entry(NamedTuple):
    """One line of the worked solution."""

    step: int
    line: Line
    mark: Mark
    rows: list[Row]
    is_new: bool  # and not a consequence of the lines before it
    gives: set[Name]  # the values that it is the first to give

    @property
    def subject(self) -> Name | None:
        left = self.mark.notes[0].claim.left
        return left.name if left.kind == "name" else None

    @property
    def is_a_means(self) -> bool:
        return bool(self.rows) and not self.is_new and not self.gives

    @property
    def is_general(self) -> bool:
        return r"\pi_n" in self.line.latex.replace("\\sum", "\n").splitlines()[0]

    @property
    def names(self) -> set[Name]:
        return {name for note in self.mark.notes for name in note.claim.names}


class Ladder(NamedTuple):
    """Three hints, in Markdown. `entry` is the line of the solution that the last one gives."""

    hints: tuple[str, str, str]
    focus: Focus
    entry: int | None = None
    step: int | None = None  # of the solution, which deals with the same thing


def as_typed(line: Line) -> str:
    """A line of a worked solution, as text that `check_working` takes."""
    return " = ".join(side.latex for side in line.sides) + line.remark * ("qquad" in line.remark)


class Guide:
    def __init__(self, task: Task) -> None:
        self.task = task

    @cached_property
    def script(self) -> list[Entry]:
        """The lines that we can read as we would a student's."""
        marker, entries = LineMarker(self.task), []
        for k, step in enumerate(self.task.worked.steps):
            for line in (part for part in step.parts if isinstance(part, Line)):
                before, found, mark = marker.basis, marker.results.found, marker.add(as_typed(line))
                if mark.status == "right" and mark.notes:
                    rows, gives = marker.rows(mark.notes), marker.results.found - found
                    entries.append(Entry(k, line, mark, rows, marker.basis is not before, gives))
        return entries

    def _needed(self, known: Collection[Name], goals: Collection[Name]) -> list[int]:
        """Working back from the answer. The unknowns of the chain itself are found together."""
        needed, entries = set(goals), []
        for k, entry in reversed(list(enumerate(self.script))):
            is_wanted = entry.subject in needed
            if not entry.subject or self.task.is_linked(entry.subject):
                is_wanted = any(map(self.task.is_linked, needed))
            if is_wanted:
                entries.append(k)
                needed |= entry.names - set(known)
        return entries[::-1]

    def next_entry(self, marker: LineMarker, shown: Collection[int]) -> int | None:
        """The first line that the student has not got, by this route or by their own."""
        notes, results = [n for n in marker.notes.notes if n.status == "right"], marker.results
        known = results.found | {
            n.claim.left.name for n in notes if not marker.meanings.unknowns(n.claim)
        }
        written = [Basis().plus(row) for row in marker.rows(notes)]
        basis, fixed = marker.basis, boundary(self.task)
        if basis.solved:  # whoever has begun may have put the boundary values straight in
            basis = Basis.of(fixed.values(), basis)
            known |= {Name(self.task.letter, (i,)) for i in fixed} - set(self.task.goals)
        only_solving_is_left = all(basis.value(goal) is not None for goal in results.open)
        has_a_value = any(name.letter == "pi" for name in known)
        waiting: list[int] = []
        for k in self._needed(known, results.open or self.task.goals):
            entry = self.script[k]
            if entry.gives:
                is_done = entry.gives <= known and not (entry.is_general and results.lack_pattern)
            elif not entry.rows:
                is_done = entry.subject in known
            elif entry.is_new:
                is_done = only_solving_is_left or all(map(basis.settles, entry.rows))
            else:
                is_done = any(not own.reduced(entry.rows[-1]).terms for own in written)
            if has_a_value and not entry.gives and not (entry.subject and not entry.subject.at):
                is_done = is_done or not results.lack_pattern  # they have come by a formula
            if is_done and not entry.is_new and any(map(self.task.is_linked, entry.names)):
                # They are past the steps of elimination that lead to it.
                waiting = [j for j in waiting if not self.script[j].is_a_means]
            waiting += [k] * (not is_done and k not in shown)
        return waiting[0] if waiting else None

    def ladder(self, marker: LineMarker, shown: Collection[int]) -> Ladder | None:
        """For a wrong line that has not been mended, or else for the next line."""
        for k, mark in enumerate(marker.marks):
            if mark.status == "wrong" and not _is_mended(mark, marker.marks[k + 1 :]):
                if (repair := self._repair(mark)) is not None:
                    return repair
                break
        found = self.next_entry(marker, shown)
        return None if found is None else self._short_cut(marker, found) or self._towards(found)

    def _short_cut(self, marker: LineMarker, instead_of: int) -> Ladder | None:
        """A student with a route of their own may be one law away from the answer."""
        office, known = self.task.setting.office, {name.letter for name in marker.results.found}
        known |= {"lambda_eff"} if office and office.last is None else set()
        goal = self.task.goals[0]
        ours = next((k for k, entry in enumerate(self.script) if goal in entry.gives), None)
        laws = [law for law in SHORT_CUTS if law[0] == goal.letter and known >= set(law[1].split())]
        if not office or not laws or ours is None or ours == instead_of:
            return None
        (name, needs, law), entry = laws[0], self.script[ours]
        if any(n.status == "right" and n.claim.left.name == goal for n in marker.notes.notes):
            result = _step(Line(entry.line.sides[0], entry.line.sides[-1]))
            hints = (
                "You have the law that you need.",
                f"Put in your numbers. What is {name}?",
                result,
            )
            return Ladder(hints, Focus(), ours, entry.step)
        nudge = f"You have enough to find {name} in one step."
        question = f"Which law links {name} to {needs.split()[0]}?"
        return Ladder(
            (nudge, question, f"Here is the step:\n\n$${law}$$"), Focus(), None, entry.step
        )

    def _repair(self, mark: Mark) -> Ladder | None:
        lead, focus = f"Mend <code>{escaped(mark.text[:80])}</code> first. ", mark.focus
        model = self.task.model
        if (
            focus.kind == "cut"
            and not self.task.has_named_servers
            and not isinstance(model, Network)
        ):
            states = list(map(self.task.state_at, focus.states))
            line = cut(model, states).parts[-1]
            assert isinstance(line, Line)
            nudge, question = about(self.task, focus)
            step = next((e.step for e in self.script if e.mark.focus[:2] == focus[:2]), None)
            return Ladder((lead + nudge, question, _step(line)), focus, None, step)
        subject = mark.notes[0].claim.left.name if mark.notes else None
        for k, entry in enumerate(self.script):
            is_same = entry.mark.focus[:2] == focus[:2] and focus.kind in ("step", "sum")
            is_last = not any(later.subject == subject for later in self.script[k + 1 :])
            is_last |= bool(subject and self.task.quantity(subject))  # its own formula comes first
            if is_same or (entry.subject == subject and subject and not subject.at and is_last):
                nudge, *rest = self._towards(k).hints
                return Ladder((lead + nudge, rest[0], rest[1]), entry.mark.focus, None, entry.step)
        return None

    def _towards(self, k: int) -> Ladder:
        entry = self.script[k]
        focus = Focus("sum") if entry.line.sides[0].latex == "1" else entry.mark.focus
        is_equation = focus.kind == "sum" or (entry.is_new and focus.is_exact)
        words = about(self.task, focus) if is_equation else self._solving(entry)
        return Ladder((*words, _step(entry.line)), focus, k, entry.step)

    def _solving(self, entry: Entry) -> tuple[str, str]:
        task, subject = self.task, entry.subject
        if entry.is_general:
            return (
                "There is no last state, so look for a pattern that holds for every n.",
                "By what factor does each cut multiply the probability of the state before?",
            )
        unknowns = entry.rows[-1].unknowns if entry.rows else []
        subject = subject or next(iter(unknowns), None)
        name = escaped(task.shown(subject)) if subject else "the next line"
        question = QUESTIONS.get(subject.letter) if subject else None
        if subject and (quantity := task.quantity(subject)):
            question = escaped(quantity.question)
        is_solving = bool(subject and task.is_linked(subject) and not entry.is_new)
        if subject and question and not is_solving:
            meaning = escaped(meaning_of(subject, task))
            nudge = f"Find {name} next" + f", the {meaning}" * bool(meaning) + "."
            nudge = (
                "You have the probabilities that the answer needs." if subject == ANSWER else nudge
            )
            return nudge, question
        if subject and subject.letter in "hm" and entry.is_new and len(unknowns) < 2:
            return (
                "Start with the states whose answer needs no equation.",
                f"If the chain starts in {escaped(place(task, subject.at))}, what must {name} be?",
            )
        if not subject or not task.is_linked(subject):
            step = task.worked.steps[entry.step]
            before = step.parts[: step.parts.index(entry.line)]
            words = next((part for part in before[::-1] if isinstance(part, str)), "")
            return f"Our next step is “{step.title}”.", words or f"What is {name}?"
        others = [escaped(task.shown(other)) for other in unknowns if other != subject]
        if others and not entry.gives:
            return (
                "Use your equations to get rid of one unknown at a time.",
                f"Can you write {name} in terms of {joined(others)} alone?",
            )
        return "You have enough to find a value now.", f"Put in what you know. What is {name}?"


def _step(line: Line) -> str:
    unnumbered = Line(*line.sides, remark=line.remark * ("&" not in line.remark))
    return f"Here is the step:\n\n{block([unnumbered])}"


def _is_mended(mark: Mark, later: list[Mark]) -> bool:
    def about(each: Mark) -> tuple[object, ...]:
        return (
            each.focus[:2] if each.focus.kind else (each.notes and each.notes[0].claim.left.name,)
        )

    return any(each.status == "right" and about(each) == about(mark) for each in later)

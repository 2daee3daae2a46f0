"""From one student's work to its automatic marks: run its cells, then ask the judge."""

import re
import threading
import time
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Self

from sojourn.errors import ModelError, whole_number
from sojourn.notation.text import printable
from sojourn_tutor.answers.verdict import NOT_SAVED

from ..platforms.student_work import Code, Work
from ..sets.assignment import Assignment
from .answer_json import Anything, Plain, is_drawing
from .child_process import Child, Crashed, Late, Lost, Message
from .sandbox import Sandbox, python

CELLS_WORTH = 10  # a whole notebook may take as long as this many cells may
MAX_DEPTH = 50
_START_SECONDS, _GRACE_SECONDS = 120, 3


@dataclass(frozen=True)
class Limits:
    seconds: int
    megabytes: int

    def __post_init__(self) -> None:
        whole_number(self.seconds, "--timeout", 1)
        whole_number(self.megabytes, "--memory", 300)


def _is_deeper(data: object, depth: int) -> bool:
    parts = data.values() if isinstance(data, dict) else data if isinstance(data, list) else ()
    return depth < 0 or any(_is_deeper(part, depth - 1) for part in parts)


@dataclass
class Run:
    """All that is kept of a student's process. None of it is trusted."""

    answers: dict[str, Plain] = field(default_factory=dict)  # the last value of each
    earlier: dict[str, list[Plain]] = field(default_factory=dict)  # and the few before it
    strays: dict[str, tuple[int, Plain]] = field(default_factory=dict)  # with the cell
    faults: dict[int, str] = field(default_factory=dict)
    is_cut_short: bool = False
    had_crash: bool = False

    def note(self, code: Code, reply: Message, questions: list[str], late: str) -> None:
        if _is_deeper(reply, MAX_DEPTH):
            reply = {"fault": "its answer is too deeply nested to read"}
        answers = reply.get("answers")
        for name in questions:
            value = answers.get(name) if isinstance(answers, dict) else None
            if value is not None and code.is_guess and name not in self.answers:
                self.strays[name] = code.position, value
            elif value is not None and not code.is_guess:
                if (last := self.answers.get(name, value)) != value:
                    self.earlier[name] = [*self.earlier.get(name, [])[-4:], last]
                self.answers[name] = value
        if code.is_guess:
            return
        if code.question and reply.get("stray") is not None:
            self.strays[code.question] = code.position, reply["stray"]
        fault = late if reply.get("is_late") else reply.get("fault")
        self.faults.pop(code.position, None)
        if fault and isinstance(fault, str):
            self.faults[code.position] = printable(fault[:300])


def run_cells(
    work: Work,
    assignment: Assignment,
    calls: dict[str, list[Plain]],
    sandbox: Sandbox,
    limits: Limits,
    stop: threading.Event,
) -> Run:
    """`calls` has every question, with the arguments to try if its answer is a function."""
    given = [cell.source for cell in assignment.given]
    late, found = f"it ran for more than {limits.seconds} seconds", Run()
    fatal: set[Code] = set()
    deadline = None

    def is_wanted(code: Code) -> bool:
        return not code.is_guess or code.question not in found.answers | found.strays

    def run_cells(child: Child, cells: list[Code], deadline: float) -> None:
        for code in (code for code in cells if code not in fatal and is_wanted(code)):
            if time.monotonic() > deadline:
                found.is_cut_short = True
                return
            request = {"code": code.source, "question": code.question, "seconds": limits.seconds}
            try:
                reply = child.ask(request, limits.seconds + _GRACE_SECONDS)
            except Lost as lost:
                fatal.add(code)
                found.had_crash |= isinstance(lost, Crashed)
                found.faults[code.position] = late if isinstance(lost, Late) else str(lost)
                raise
            if reply.get("is_late"):
                fatal.add(code)  # once is enough, if we have to start again
            found.note(code, reply, list(calls), late)

    while not stop.is_set():
        with sandbox.launch() as launch, Child(launch, limits.megabytes, stop) as child:
            try:
                child.ask({"student": work.student, "given": given, "calls": calls}, _START_SECONDS)
            except Lost as lost:
                raise ModelError(f"the set's own cells failed: {lost}") from None
            deadline = deadline or time.monotonic() + CELLS_WORTH * max(limits.seconds, 3)
            try:
                run_cells(child, [code for code in work.code if not code.is_guess], deadline)
                # The student may have run a cell after one that is below it.
                early = [n for n, fault in found.faults.items() if fault.startswith("NameError")]
                missing = calls.keys() - found.answers.keys()
                again = [c for c in work.code if c.position in early and c.question in missing]
                run_cells(child, again + [code for code in work.code if code.is_guess], deadline)
            except Lost:
                continue  # start again, without the cell that ended the process
        break
    return found


_OWN_SECONDS = 120


@dataclass(frozen=True)
class Marked:
    """One question. Its credit is None if the answer could not be judged."""

    credit: float | None
    message: str = ""
    read: str = ""
    shown: str = ""  # for feedback, if it is text of several lines
    numbers: list[list[str]] = field(default_factory=list)
    is_known_mistake: bool = False
    error: str = ""  # in a cell of this question's
    remark: str = ""  # for the student, where the instructor has a flag

    def beats(self, other: Self) -> bool:
        return (self.credit or 0) > (other.credit or 0)


@dataclass(frozen=True)
class Outcome:
    student: str  # whose numbers were used
    answers: dict[str, Plain]
    marked: dict[str, Marked]
    faults: list[str]
    flags: list[str]
    misfit: str = ""  # a flag, if some answers are right for other numbers
    had_crash: bool = False  # which may have been no fault of the work's

    @classmethod
    def from_json(cls, data: dict[str, Anything]) -> Self:
        data["marked"] = {name: Marked(**marked) for name, marked in data["marked"].items()}
        return cls(**data)


class Marker:
    """For one thread. Its judge is started when first needed, and again if it is lost."""

    module = f"{__package__}.judge"

    def __init__(
        self, assignment: Assignment, folder: Path, limits: Limits, stop: threading.Event
    ) -> None:
        self.assignment, self._folder, self._limits, self._stop = assignment, folder, limits, stop
        self._judge: Child | None = None
        self._crashes = 0  # of the judge
        self._draws: dict[str, Plain] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._judge:
            self._judge.end()

    def ask(self, call: str, seconds: float = _OWN_SECONDS, **arguments: object) -> Anything:
        """Call a method of the judge."""
        try:
            reply = {}
            if self._judge is None:
                launch = python(self.module, str(self._folder))
                self._judge = Child(launch, max(self._limits.megabytes, 1000), self._stop)
                reply = self._judge.ask(asdict(self.assignment), _OWN_SECONDS)
            if "fault" not in reply:
                reply = self._judge.ask({"call": call} | arguments, seconds)
            else:
                self._judge.end()
                self._judge = None
        except Lost as lost:
            self._judge = None
            self._crashes += isinstance(lost, Crashed)
            raise
        if "fault" in reply:
            raise ModelError(f"the set's own cells failed: {reply['fault']}")
        return reply["reply"]

    def draws(self, student: str) -> Plain:
        """Return the numbers that an ID draws, or the ID itself if the set fails for it."""
        if student not in self._draws:
            try:
                self._draws[student] = list(self.ask("draws", student=student).values())
            except (Lost, ModelError):
                self._draws[student] = student
        return self._draws[student]

    def outcome(self, work: Work, sandbox: Sandbox) -> Outcome:
        crashes = self._crashes
        try:
            calls = self.ask("calls", student=work.student)
        except Lost as lost:
            raise ModelError(f"the set's own cells failed: {lost}") from None
        run = run_cells(work, self.assignment, calls, sandbox, self._limits, self._stop)
        answers = {name: value for name, (_, value) in run.strays.items()} | run.answers
        faults = [f"cell {n}: {run.faults[n]}" for n in sorted(run.faults)]
        flags = ["it took too long in all, so its last cells were not run"] * run.is_cut_short
        marked = {}
        for name in calls:
            marked[name], flag = self._with_its_story(name, answers.get(name), work, run)
            flags += [flag] * bool(flag)
        outcome = Outcome(work.student, answers, marked, faults, flags)
        outcome = self.with_misfit(outcome, [*work.other_ids, work.student.partition("@")[0]])
        return replace(outcome, had_crash=run.had_crash or self._crashes > crashes)

    def _judged(self, student: str, question: str, answer: Plain) -> tuple[Marked, str]:
        seconds = max(self._limits.seconds, 30)
        try:
            found = self.ask("judged", seconds, student=student, question=question, answer=answer)
        except Lost as lost:
            found = {"credit": None, "trouble": str(lost)}
        if doubt := found.pop("doubt", ""):
            return Marked(**found), f"check the mark for {question}: {doubt}"
        if trouble := found.pop("trouble", ""):
            found["message"] = "This answer could not be checked automatically."
        return Marked(**found), trouble and f"{question} needs marking by hand: {trouble}"

    def _with_its_story(self, name: str, answer: Plain, work: Work, run: Run) -> tuple[Marked, str]:
        """The question's mark, and a flag if there is more to it than meets the eye."""
        marked, flag = self._judged(work.student, name, answer)
        own = (c for c in work.code if c.question == name or re.search(rf"\b{name} *=", c.source))
        errors = {c.position: run.faults[c.position] for c in own if c.position in run.faults}
        marked = replace(marked, error="\n".join(f"Cell {n}: {e}" for n, e in errors.items()))
        earlier = run.earlier.get(name, []) if marked.credit not in (1, None) else []
        if is_drawing(answer):
            flag = f"{name} is a drawing, which was not saved: only the text in its cell was marked"
            marked = marked if marked.credit else replace(marked, message=NOT_SAVED)
        elif answer is None and run.is_cut_short:
            marked = replace(marked, credit=None, message="Your notebook took too long to run.")
        elif answer is None and errors:
            marked = replace(marked, message="No answer was given, because a cell failed.")
        elif answer is None and name in work.touched:
            flag = f"{name} has no value, but there is work in cell {work.touched[name]}"
            marked = replace(marked, message=f"No answer was found. Give it as {name} = …")
        elif answer is not None and name not in run.answers:
            flag = flag or f"{name} was not set, so it was read from cell {run.strays[name][0]}"
        elif any(self._judged(work.student, name, v)[0].beats(marked) for v in earlier):
            flag = f"{name} earned more at first, but a later cell changed it"
            marked = replace(marked, remark=f"A later cell gave {name} a new value.")
        return marked, flag

    def with_misfit(self, outcome: Outcome, other_ids: list[str], near: bool = True) -> Outcome:
        """Return it flagged, if wrong answers are right for those IDs or for the sample numbers.

        Failing those, with `near`, every ID that is a character away is tried.
        """
        wrong = {
            name: answer
            for name, answer in outcome.answers.items()
            if outcome.marked[name].credit not in (1, None) and outcome.marked[name].read != "?"
        }
        if not wrong:
            return outcome
        try:
            fit = self.ask(
                "best_fit", student=outcome.student, answers=wrong, others=other_ids, near=near
            )
        except Lost:
            return replace(outcome, misfit="it could not be compared with other numbers")
        other, names = fit["student"], fit["questions"]
        is_near = other and other not in other_ids
        # Among hundreds of near IDs, one is likely to turn a known slip into a right answer.
        slips = [outcome.marked[q].is_known_mistake and outcome.marked[q].credit for q in names]
        if not names or (is_near and len(names) == 1 and slips[0]):
            return outcome
        whose = f"the ID {other!r}" if other else "the sample numbers"
        whose += f", a character away from {outcome.student!r}" if is_near else ""
        remark = "This would be right for other numbers. Was your ID typed before you began?"
        marked = outcome.marked | {q: replace(outcome.marked[q], remark=remark) for q in names}
        misfit = f"{' and '.join(names)} would be right for {whose}"
        return replace(outcome, marked=marked, misfit=misfit)

    def better_for(self, outcome: Outcome, student: str) -> dict[str, Marked]:
        """The answers that earn more against another ID's numbers."""
        remark = f"It was marked against the numbers of the ID {student}."
        again = {name: self._judged(student, name, a)[0] for name, a in outcome.answers.items()}
        return {
            q: replace(m, remark=remark) for q, m in again.items() if m.beats(outcome.marked[q])
        }

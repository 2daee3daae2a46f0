"""From one student's work to its automatic marks: run its cells, then ask the judge."""

import re
import threading
import time
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Self

from sojourn.errors import ModelError, as_whole_number
from sojourn.notation.text import printable
from sojourn_tutor.answers.verdict import NOT_SAVED

from ..platforms.student_work import Code, Work
from ..sets.assignment import Assignment, Data, data_of
from .answer_json import Anything, Encoded, is_drawing
from .child_process import Child, ChildEnded, Crashed, Message, TimedOut
from .sandbox import Sandbox, python_launch

CELLS_WORTH = 10  # a whole notebook may take as long as this many cells may
MAX_DEPTH = 50  # of the nesting in a reply from a student's process
_SETUP_SECONDS = 120  # for the set's own cells
_GRACE_SECONDS = 3  # between interrupting a cell and ending its process


class SetFailed(ModelError):
    """The set's own cells failed, and not the student's."""

    def __init__(self, cause: object) -> None:
        super().__init__(f"the set's own cells failed: {cause}")
        self.cause = cause


@dataclass(frozen=True)
class Limits:
    seconds: int  # for one cell
    megabytes: int  # for one notebook

    def __post_init__(self) -> None:
        as_whole_number(self.seconds, "--timeout", 1)
        as_whole_number(self.megabytes, "--memory", 300)


@dataclass(frozen=True)
class Scheme:
    """All that work is marked against."""

    assignment: Assignment
    folder: Path  # of the solution notebook
    limits: Limits

    @cached_property
    def data(self) -> Data:
        return data_of(self.assignment, self.folder)


@dataclass(frozen=True)
class Marked:
    """The automatic mark for one question."""

    credit: float | None  # from 0 to 1, or None if the answer could not be judged
    message: str = ""
    read: str = ""  # the answer as it was understood
    lines: str = ""  # the same, if it is text of several lines
    numbers: list[list[str]] = field(default_factory=list)  # the student's own, with their names
    is_known_mistake: bool = False
    is_unreadable: bool = False
    error: str = ""  # in a cell of this question's
    remark: str = ""  # for the student, where the instructor has a flag

    @property
    def lost_marks(self) -> bool:
        return self.credit not in (1, None)

    def beats(self, other: Self) -> bool:
        return (self.credit or 0) > (other.credit or 0)


@dataclass(frozen=True)
class Outcome:
    """The automatic marks for one notebook."""

    student: str  # whose numbers were used
    answers: dict[str, Encoded]
    marked: dict[str, Marked]
    faults: list[str]
    flags: dict[str, str]  # by question, or under "" for the whole notebook
    misfit: str = ""  # a flag, if some answers are right for other numbers
    misfit_questions: list[str] = field(default_factory=list)
    had_crash: bool = False  # which may have been no fault of the work's

    @classmethod
    def from_json(cls, data: dict[str, Anything]) -> Self:
        data["marked"] = {name: Marked(**marked) for name, marked in data["marked"].items()}
        return cls(**data)


@dataclass
class Run:
    """All that is kept of a student's process. None of it is trusted."""

    answers: dict[str, Encoded] = field(default_factory=dict)  # the last value of each
    earlier: dict[str, list[Encoded]] = field(default_factory=dict)  # and the few before it
    # Values that may be meant as answers, though no code cell set them, each with its cell
    strays: dict[str, tuple[int, Encoded]] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)  # by the cell's position
    lacked_a_name: dict[int, bool] = field(default_factory=dict)  # whether that was a NameError
    is_cut_short: bool = False
    had_crash: bool = False

    @property
    def final_answers(self) -> dict[str, Encoded]:
        """The values that are marked."""
        return {name: value for name, (_, value) in self.strays.items()} | self.answers

    def errors(self, name: str, work: Work) -> dict[int, str]:
        """Return the fault of each cell that stands under a question or sets its variable."""
        own = (c for c in work.code if c.question == name or re.search(rf"\b{name} *=", c.source))
        return {c.position: self.faults[c.position] for c in own if c.position in self.faults}

    def add_reply(self, code: Code, reply: Message, questions: list[str]) -> None:
        """Keep what the process said after it ran a cell."""
        if _is_deeper(reply, MAX_DEPTH):
            reply = {"fault": "its answer is too deeply nested to read"}
        answers = reply.get("answers")
        for name in questions:
            value = answers.get(name) if isinstance(answers, dict) else None
            if value is None:
                continue
            if not code.is_guess:
                if (previous := self.answers.get(name, value)) != value:
                    self.earlier[name] = [*self.earlier.get(name, [])[-4:], previous]
                self.answers[name] = value
            elif name not in self.answers:
                self.strays[name] = code.position, value
        if code.is_guess:
            return
        if code.question and reply.get("stray") is not None:
            self.strays[code.question] = code.position, reply["stray"]
        self.lacked_a_name[code.position] = bool(reply.get("is_name_error"))
        self.faults.pop(code.position, None)
        if (fault := reply.get("fault")) and isinstance(fault, str):
            self.faults[code.position] = printable(fault[:300])


def _is_deeper(data: object, depth: int) -> bool:
    """Return whether JSON data is nested more than `depth` deep."""
    if isinstance(data, dict):
        data = list(data.values())
    return depth < 0 or (isinstance(data, list) and any(_is_deeper(p, depth - 1) for p in data))


def run_cells(
    work: Work,
    scheme: Scheme,
    calls: dict[str, list[Encoded]],
    sandbox: Sandbox,
    stop: threading.Event,
) -> Run:
    """Run a student's code in the sandbox, and return its answers and faults.

    `calls` has every question, with the arguments to try if its answer is a function.
    """
    run, seconds = Run(), scheme.limits.seconds
    given = [cell.source for cell in scheme.assignment.given]
    too_long = f"it ran for more than {seconds} seconds"
    skipped: set[Code] = set()  # from now on, since they ended the process or ran out of time
    deadline = None

    def run_each(child: Child, cells: list[Code], deadline: float) -> None:
        for code in cells:
            if code in skipped or (code.is_guess and code.question in run.answers | run.strays):
                continue
            if time.monotonic() > deadline:
                run.is_cut_short = True
                return
            request = {"code": code.source, "question": code.question, "seconds": seconds}
            try:
                reply = child.ask(request, seconds + _GRACE_SECONDS)
            except ChildEnded as ended:
                skipped.add(code)
                run.had_crash |= isinstance(ended, Crashed)
                run.faults[code.position] = too_long if isinstance(ended, TimedOut) else str(ended)
                raise
            if reply.get("is_late"):
                skipped.add(code)
                reply["fault"] = too_long
            run.add_reply(code, reply, list(calls))

    while not stop.is_set():
        with sandbox.launch() as launch, Child(launch, scheme.limits.megabytes, stop) as child:
            try:
                child.ask({"student": work.student, "given": given, "calls": calls}, _SETUP_SECONDS)
            except ChildEnded as ended:
                raise SetFailed(ended) from None
            deadline = deadline or time.monotonic() + CELLS_WORTH * max(seconds, 3)
            try:
                run_each(child, [code for code in work.code if not code.is_guess], deadline)
                # The student may have run a cell after one that is below it.
                missing = calls.keys() - run.answers.keys()
                again = [
                    code
                    for code in work.code
                    if code.question in missing and run.lacked_a_name.get(code.position)
                ]
                run_each(child, again + [code for code in work.code if code.is_guess], deadline)
            except ChildEnded:
                continue  # start again, without the cell that ended the process
        break
    return run


class Marker:
    """Marks work on one thread, with a judge that is started when needed, and again if it ends."""

    judge_module = f"{__package__}.judge"

    def __init__(self, scheme: Scheme, stop: threading.Event | None = None) -> None:
        self.scheme, self._stop = scheme, stop or threading.Event()
        self._judge: Child | None = None
        self._crashes = 0  # of the judge
        self._draws: dict[str, Encoded] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end_judge()

    def _end_judge(self) -> None:
        if self._judge:
            self._judge.end()
        self._judge = None

    def ask(self, call: str, seconds: float = _SETUP_SECONDS, **arguments: object) -> Anything:
        """Return the result of calling a method of the judge."""
        try:
            if self._judge is None:
                launch = python_launch(self.judge_module, str(self.scheme.folder))
                self._judge = Child(launch, max(self.scheme.limits.megabytes, 1000), self._stop)
                reply = self._judge.ask(asdict(self.scheme.assignment), _SETUP_SECONDS)
                if "fault" in reply:
                    self._end_judge()
                    raise SetFailed(reply["fault"])
            reply = self._judge.ask({"call": call} | arguments, seconds)
        except ChildEnded as ended:
            self._judge = None
            if isinstance(ended, Crashed):
                self._crashes += 1
            raise
        if "fault" in reply:
            raise SetFailed(reply["fault"])
        return reply["reply"]

    def draws(self, student: str) -> Encoded:
        """Return the numbers that an ID draws, or the ID itself if the set fails for it."""
        if student not in self._draws:
            try:
                self._draws[student] = list(self.ask("draws", student=student).values())
            except (ChildEnded, SetFailed):
                self._draws[student] = student
        return self._draws[student]

    def outcome(self, work: Work, sandbox: Sandbox) -> Outcome:
        """Run a notebook, and return its marks."""
        crashes = self._crashes
        try:
            calls = self.ask("calls", student=work.student)
        except ChildEnded as ended:
            raise SetFailed(ended) from None
        run = run_cells(work, self.scheme, calls, sandbox, self._stop)
        answers = run.final_answers
        faults = [f"cell {n}: {run.faults[n]}" for n in sorted(run.faults)]
        marked, flags = {}, {}
        if run.is_cut_short:
            flags[""] = "it took too long in all, so its last cells were not run"
        for name in calls:
            marked[name], flags[name] = self._mark_question(name, answers.get(name), work, run)
        outcome = Outcome(work.student, answers, marked, faults, flags)
        outcome = self.with_misfit(outcome, [*work.other_ids, work.student.partition("@")[0]])
        return replace(outcome, had_crash=run.had_crash or self._crashes > crashes)

    def _mark_answer(self, student: str, question: str, answer: Encoded) -> tuple[Marked, str]:
        """Return the judge's mark, and a flag if a person should check it."""
        seconds = max(self.scheme.limits.seconds, 30)
        try:
            found = self.ask("mark", seconds, student=student, question=question, answer=answer)
        except ChildEnded as ended:
            found = {"credit": None, "trouble": str(ended)}
        if doubt := found.pop("doubt", ""):
            return Marked(**found), f"check the mark for {question}: {printable(doubt)}"
        if trouble := found.pop("trouble", ""):
            marked = Marked(**found, message="This answer could not be checked automatically.")
            return marked, f"{question} needs marking by hand: {printable(trouble)}"
        return Marked(**found), ""

    def _mark_question(
        self, name: str, answer: Encoded, work: Work, run: Run
    ) -> tuple[Marked, str]:
        """Return a question's mark, and a flag if the way that the cells ran may make it unfair."""
        marked, flag = self._mark_answer(work.student, name, answer)
        errors = run.errors(name, work)
        marked = replace(marked, error="\n".join(f"Cell {n}: {e}" for n, e in errors.items()))
        earlier = run.earlier.get(name, []) if marked.lost_marks else []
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
        elif any(self._mark_answer(work.student, name, v)[0].beats(marked) for v in earlier):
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
            if outcome.marked[name].lost_marks and not outcome.marked[name].is_unreadable
        }
        if not wrong:
            return outcome
        try:
            fit = self.ask(
                "best_fit", student=outcome.student, answers=wrong, others=other_ids, near=near
            )
        except ChildEnded:
            misfit = "it could not be compared with other numbers"
            return replace(outcome, misfit=misfit, misfit_questions=[])
        other, names = fit["student"], fit["questions"]
        if not names:
            return outcome
        whose = f"the ID {other!r}" if other else "the sample numbers"
        if other and other not in other_ids:
            # Among hundreds of near IDs, one is likely to turn a known slip into a right answer.
            first = outcome.marked[names[0]]
            if len(names) == 1 and first.is_known_mistake and first.credit:
                return outcome
            whose += f", a character away from {outcome.student!r}"
        remark = "This would be right for other numbers. Was your ID typed before you began?"
        marked = outcome.marked | {q: replace(outcome.marked[q], remark=remark) for q in names}
        misfit = f"{' and '.join(names)} would be right for {whose}"
        return replace(outcome, marked=marked, misfit=misfit, misfit_questions=names)

    def better_marks(self, outcome: Outcome, student: str) -> dict[str, Marked]:
        """Return the marks of the answers that earn more against another ID's numbers."""
        remark = f"It was marked against the numbers of the ID {student}."
        better = {}
        for name, answer in outcome.answers.items():
            marked, _ = self._mark_answer(student, name, answer)
            if marked.beats(outcome.marked[name]):
                better[name] = replace(marked, remark=remark)
        return better

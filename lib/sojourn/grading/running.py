"""Running one student's cells, so that a cell that misbehaves costs only what depends on it."""

import threading
import time
from dataclasses import dataclass, field

from ..errors import ModelError, whole_number
from ..notation.text import printable
from .assignment import Assignment
from .child import Child, Crashed, Late, Lost, Message
from .plain import Plain
from .sandbox import Sandbox
from .work import Code, Work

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


def run(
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

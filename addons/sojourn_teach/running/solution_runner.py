"""Running a set's own cells for one student after another, and noting what they ask."""

import re
from collections.abc import Iterable, Sequence
from types import CodeType
from typing import TYPE_CHECKING, NamedTuple, cast

from sojourn_tutor.answers.checking import Mistake, check
from sojourn_tutor.answers.verdict import UNANSWERED, Verdict
from sojourn_tutor.exercises.sheet import Exercises, Numbers

from ..sets.assignment import Cell
from .answer_json import Anything

if TYPE_CHECKING:
    from sojourn.derivation.solution import Derivation


class Draw(NamedTuple):
    """One of a student's numbers."""

    name: str
    value: str
    choices: int  # how many values it could have had


class _RecordingSheet(Exercises):
    """Takes the place of `sheet`, and records what the set's cells ask of it."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.draws: list[Draw] = []
        self.verdict: Verdict | None = None
        self.mistakes: list[Mistake] = []
        self.wants_hints = True
        self.worked: Derivation | None = None  # if the answer was marked as working
        self.unit: str | None = None
        self._kinds: dict[int, str] = {}  # as `form` was told, by the answer's identity
        self.kind: str | None = None  # of the answer that was marked

    def numbers(self, student: object, question: str, /, **options: Sequence[object]) -> Numbers:
        drawn = super().numbers(student, question, **options)
        for name, choices in options.items():
            self.draws.append(Draw(name, str(getattr(drawn, name)), len(set(map(str, choices)))))
        return drawn

    def check(self, problem: str, answer: object) -> Verdict:
        return UNANSWERED

    def form(self, answer: object, kind: str) -> Verdict:
        self._kinds = {id(answer): kind}
        return UNANSWERED

    def mark(
        self,
        question: str,
        answer: object,
        expected: object,
        mistakes: Iterable[Mistake] | None = None,
        *,
        points: float,
        **asked: Anything,
    ) -> float:
        self.mistakes = list(mistakes or ()) if self.wants_hints else []
        self.kind, self.unit = self._kinds.get(id(answer)), asked.get("unit")
        self.worked = cast("Derivation", expected) if asked.get("working") else None
        self.verdict = check(answer, expected, self.mistakes, **asked)
        return round(points * self.verdict.credit, 2)


def without_magics(cell: Cell) -> str:
    return re.sub(r"(?m)^[%!].*", "", cell.source)


def compile_cell(cell: Cell) -> CodeType:
    try:
        return compile(cell.source, "cell", "exec")
    except SyntaxError:
        return compile(without_magics(cell), "cell", "exec")


class CellRunner:
    """Some of the set's cells, run afresh for each student from the first that uses the ID."""

    def __init__(self, name: str, cells: list[Cell]) -> None:
        self.sheet = _RecordingSheet(name)
        self.namespace: dict[str, Anything] = {"STUDENT_ID": "", "display": print}
        first = next((k for k, cell in enumerate(cells) if "STUDENT_ID" in cell.source), len(cells))
        self._personal = [(cell, compile_cell(cell)) for cell in cells[first:]]
        for cell in cells[:first]:
            self.run(compile_cell(cell))
        self._shared = dict(self.namespace)

    def run(self, code: CodeType) -> None:
        exec(code, self.namespace)  # the instructor's own
        if isinstance(self.namespace.get("sheet"), Exercises):
            self.namespace["sheet"] = self.sheet

    def run_for(self, student: str) -> dict[Cell, list[Draw]]:
        """Run the cells for a student, and return the numbers that each cell drew."""
        self.namespace.clear()
        self.namespace.update(self._shared)
        drawn: dict[Cell, list[Draw]] = {}
        for cell, code in self._personal:
            self.namespace["STUDENT_ID"] = student
            self.sheet.draws = drawn[cell] = []
            self.run(code)
        self.namespace["STUDENT_ID"], self.sheet.draws = student, []
        return drawn

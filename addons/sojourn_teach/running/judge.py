"""The judge: the hidden tests, run on decoded answers. No student's code comes in here.

It has a process of its own, so that an answer which takes for ever to check can be given up.
"""

import ast
import re
import string
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress

from sojourn.errors import ModelError
from sojourn_tutor.answers.checking import is_blank
from sojourn_tutor.answers.verdict import UNANSWERED, Verdict
from sojourn_tutor.exercises.sheet import normal_id

from ..sets.assignment import Assignment, Cell, Question
from .answer_json import UNREADABLE, Anything, Encoded, decode, describe, encode
from .child_process import Message, serve
from .solution_runner import CellRunner, Draw, compile_cell, without_magics

_TYPABLE = string.digits + string.ascii_lowercase + ".-_@ "
_MAX_SHOWN = 20_000


def _words(cells: Iterable[Cell]) -> set[str]:
    return {word for cell in cells if cell.is_code for word in re.findall(r"\w+", cell.source)}


def _assigned_names(cell: Cell) -> set[str]:
    names = ast.walk(ast.parse(without_magics(cell)))
    return {n.id for n in names if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}


class Judge:
    """Runs a set's hidden tests. `Marker.ask` calls its methods from another process."""

    def __init__(self, assignment: Assignment) -> None:
        self.assignment, self.runner = assignment, CellRunner(assignment.name, assignment.given)
        self.questions = {question.name: question for question in assignment.automatic}
        self._tests = {
            q.name: compile_cell(assignment.cells[q.span[-1]]) for q in self.questions.values()
        }
        self._number_cells = {q.name: self._find_number_cells(q) for q in self.questions.values()}
        self._solutions: CellRunner | None = None

    def _find_number_cells(self, question: Question) -> list[Cell]:
        """Return the cells that draw its numbers, and those of any question that it builds on."""
        own = [self.assignment.cells[k] for k in question.span]
        found: list[Cell] = []
        for cell in reversed([c for c in self.assignment.given if c.role == "numbers"]):
            used = _words(c for c in own + found if c.role != "private")
            if cell in own or _assigned_names(cell) & used:
                found.insert(0, cell)
        return found

    def draws(self, student: str) -> dict[str, tuple[Draw, ...]]:
        """Return the numbers that each question depends on."""
        drawn = self.runner.run_for(student)
        return {
            name: tuple(draw for cell in cells for draw in drawn.get(cell, ()))
            for name, cells in self._number_cells.items()
        }

    def verdict(self, student: str, question: str, answer: object, hints: bool = True) -> Verdict:
        """Run a question's hidden test on an answer, and return what it says."""
        sheet = self.runner.sheet
        self.runner.run_for(student)
        self.runner.namespace[question], sheet.verdict, sheet.wants_hints = answer, None, hints
        try:
            self.runner.run(self._tests[question])
        except Exception:
            if answer is not ...:  # a test may take its answer apart, which a blank does not allow
                raise
        if sheet.verdict is None and answer is not ...:
            raise ModelError("it never calls sheet.mark")
        return UNANSWERED if sheet.verdict is None else sheet.verdict

    def model_answers(self, student: str) -> dict[str, Anything]:
        """Return each question's model answer, for one student's numbers."""
        try:
            self._solutions = self._solutions or self._solution_runner(in_full=False)
            self._solutions.run_for(student)
        except NameError:
            self._solutions = self._solution_runner(in_full=True)
            self._solutions.run_for(student)
        return {name: self._solutions.namespace[f"_{name}"] for name in self.questions}

    def _solution_runner(self, in_full: bool) -> CellRunner:
        """Return a runner of the homework, or `in_full` of the slow practice problems too."""
        return self._runner(lambda k, cell: cell.source if in_full or self._is_homework(k) else "")

    def _is_homework(self, k: int) -> bool:
        role = self.assignment.cells[k].role
        return role in ("setup", "numbers") or (role != "private" and k > self.assignment.id_cell)

    def _runner(self, source_of: Callable[[int, Cell], str]) -> CellRunner:
        """Return a runner that leaves each answer, as it stood at its test, in `_h1` and so on."""
        cells = []
        for k, cell in enumerate(self.assignment.cells):
            if cell.role == "test":
                cells.append(Cell(f"_{cell.name} = globals().get({cell.name!r}, ...)", True))
            elif k == self.assignment.id_cell:
                cells.append(Cell(re.sub(r"(?m)^(STUDENT_ID)\s*=.*", r"\1", cell.source), True))
            elif cell.is_code:
                cells.append(Cell(source_of(k, cell), True))
        return CellRunner(self.assignment.name, cells)

    def calls(self, student: str) -> dict[str, list[Encoded]]:
        """Return the arguments that each test passes to its answer, where that is a function."""
        calls: dict[str, list[Encoded]] = {name: [] for name in self.questions}
        code = "\n".join(cell.source for cell in self.assignment.cells if cell.is_code)
        for name in calls:
            if re.search(rf"\b{name}\(|\b{name} = lambda", code):
                model = self.model_answers(student)[name]
                if callable(model):
                    self.verdict(student, name, _record_calls(model, calls[name]))
        return calls

    def mark(self, student: str, question: str, answer: Encoded) -> Message:
        """Return the fields of a `Marked`, with any "doubt" or "trouble" for the instructor."""
        found: Message = {"numbers": [draw[:2] for draw in self.draws(student)[question]]}
        try:
            value = ... if answer is None else decode(answer)
            found["read"] = "" if is_blank(value) else describe(value)
        except Exception:  # the data may be anything at all
            return found | {"read": "?", "is_unreadable": True, "credit": 0, "message": UNREADABLE}
        try:
            verdict = self.verdict(student, question, value)
        except Exception as fault:  # and so may the author's test
            why = f"its hidden test failed ({type(fault).__name__}: {fault!s:.200})"
            return found | {"credit": None, "trouble": why}
        return found | {
            "credit": verdict.credit,
            "message": verdict.message,
            "doubt": verdict.doubt,
            "is_known_mistake": verdict.is_known_mistake,
            "lines": _as_lines(value, is_working=self.runner.sheet.worked is not None),
        }

    def best_fit(
        self, student: str, answers: Mapping[str, Encoded], others: list[str], near: bool
    ) -> Message:
        """Return the other ID that makes most of these answers right. The earlier wins a tie.

        Some ID among the hundreds that are `near` may fit by chance, so they are the last resort.
        """
        values = {name: decode(answer) for name, answer in answers.items()}
        own = self.draws(student)
        is_right = {(name, own[name]): False for name in values}
        best: Message = {"student": None, "questions": []}
        likely = [*others, ""]
        for other in dict.fromkeys([*likely, *neighbours(normal_id(student) if near else "")]):
            if other not in likely and best["student"] in likely:
                break
            with suppress(Exception):  # a test that fails shows no fit
                drawn = self.draws(other)
                for name in values:
                    if (name, drawn[name]) in is_right:
                        continue
                    is_right[name, drawn[name]] = False  # in case the test fails
                    verdict = self.verdict(other, name, values[name], hints=False)
                    is_right[name, drawn[name]] = verdict.correct
                fitting = [name for name in values if is_right[name, drawn[name]]]
                if len(fitting) > len(best["questions"]):
                    best = {"student": other, "questions": fitting}
            if len(best["questions"]) == len(values):
                break
        return best


def neighbours(student: str) -> Iterator[str]:
    """Yield the IDs with a character left out, swapped with the next, changed or put in."""
    if not 0 < len(student) <= 80:
        return
    splits = [(student[:k], student[k:]) for k in range(len(student), -1, -1)]
    yield from (left + right[1:] for left, right in splits if right)
    yield from (left + right[1::-1] + right[2:] for left, right in splits if right[1:])
    for is_alike in (True, False):  # a digit for a digit is the likelier slip
        for left, right in splits[1:]:
            alike = (c for c in _TYPABLE if (c.isdigit() == right[0].isdigit()) == is_alike)
            yield from (left + character + right[1:] for character in alike)
    yield from (left + character + right for left, right in splits for character in _TYPABLE)


def _as_lines(value: object, is_working: bool) -> str:
    """Return working with the line numbers that messages cite, or other long text as typed."""
    if is_working:
        from sojourn_tutor.working.report import lines_of  # which loads SymPy

        with suppress(ModelError):
            lines = (f"{k}. {line.strip()}" for k, line in enumerate(lines_of(value), 1))
            return "\n".join(lines)[:_MAX_SHOWN]
    return value.strip()[:_MAX_SHOWN] if isinstance(value, str) and "\n" in value else ""


def _record_calls(function: Callable[..., object], calls: list[Encoded]) -> Callable[..., object]:
    """Return the function, made to add the arguments of each call to `calls`."""

    def record(*arguments: object, **keywords: object) -> object:
        calls.append(encode((arguments, keywords)))
        return function(*arguments, **keywords)

    return record


def main(kind: type[Judge]) -> None:
    """Serve a `Marker`. Its first request is the set, and each later one calls a method."""
    judges: list[Judge] = []
    warnings.simplefilter("ignore")

    def answer(request: Message) -> Message:
        try:
            if judges:
                return {"reply": getattr(judges[0], request.pop("call"))(**request)}
            cells = [Cell(**cell) for cell in request["cells"]]
            judges.append(kind(Assignment(request["name"], cells)))
            return {"reply": None}
        except Exception as fault:  # the author's cells can raise anything
            return {"fault": f"{type(fault).__name__}: {fault!s:.200}"}

    serve(answer)


if __name__ == "__main__":
    main(Judge)

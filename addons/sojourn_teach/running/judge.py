"""The marker's side: the hidden tests, run on plain data. No student's code comes in here.

It has a process of its own, so that an answer which takes for ever to check can be given up.
"""

import ast
import re
import string
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress

import numpy as np

from sojourn.errors import ModelError
from sojourn.models.chain import Chain
from sojourn_tutor.answers.checking import is_blank
from sojourn_tutor.answers.verdict import UNANSWERED, Verdict
from sojourn_tutor.exercises.sheet import normal_id

from ..sets.assignment import Assignment, Cell, Question
from .answer_json import Anything, Plain, rebuilt, recorded
from .child_process import Message, serve
from .solution_runner import Draw, Script, compiled, without_magics

_TYPABLE = string.digits + string.ascii_lowercase + ".-_@ "
_MAX_SHOWN = 20_000


def _words(cells: Iterable[Cell]) -> set[str]:
    return {word for cell in cells if cell.is_code for word in re.findall(r"\w+", cell.source)}


def _assigned(cell: Cell) -> set[str]:
    names = ast.walk(ast.parse(without_magics(cell)))
    return {n.id for n in names if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}


class Judge:
    def __init__(self, assignment: Assignment) -> None:
        self.assignment, self.script = assignment, Script(assignment.name, assignment.given)
        self.questions = {question.name: question for question in assignment.automatic}
        self._tests = {
            q.name: compiled(assignment.cells[q.span[-1]]) for q in self.questions.values()
        }
        self._depends = {q.name: self._numbers_cells(q) for q in self.questions.values()}
        self._solutions: Script | None = None

    def _numbers_cells(self, question: Question) -> list[Cell]:
        """Its own, and those of any other question that it builds on."""
        own = [self.assignment.cells[k] for k in question.span]
        found: list[Cell] = []
        for cell in reversed([c for c in self.assignment.given if c.role == "numbers"]):
            used = _words(c for c in own + found if c.role != "private")
            if cell in own or _assigned(cell) & used:
                found.insert(0, cell)
        return found

    def draws(self, student: str) -> dict[str, tuple[Draw, ...]]:
        """The numbers that each question depends on."""
        drawn = self.script.start(student)
        return {
            name: tuple(draw for cell in cells for draw in drawn.get(cell, ()))
            for name, cells in self._depends.items()
        }

    def verdict(self, student: str, question: str, answer: object, hints: bool = True) -> Verdict:
        sheet = self.script.sheet
        self.script.start(student)
        self.script.names[question], sheet.verdict, sheet.wants_hints = answer, None, hints
        try:
            self.script.run(self._tests[question])
        except Exception:
            if answer is not ...:  # a test may take its answer apart, which a blank does not allow
                raise
        if sheet.verdict is None and answer is not ...:
            raise ModelError("it never calls sheet.mark")
        return UNANSWERED if sheet.verdict is None else sheet.verdict

    def model_answers(self, student: str) -> dict[str, Anything]:
        """Each variable as its own question leaves it."""
        try:
            self._solutions = self._solutions or self._worked(in_full=False)
            self._solutions.start(student)
        except NameError:
            self._solutions = self._worked(in_full=True)
            self._solutions.start(student)
        return {name: self._solutions.names[f"_{name}"] for name in self.questions}

    def _worked(self, in_full: bool) -> Script:
        """The practice problems and private cells may be slow, and are seldom needed."""
        return self._script(lambda k, cell: cell.source if in_full or self._is_homework(k) else "")

    def _is_homework(self, k: int) -> bool:
        role = self.assignment.cells[k].role
        return role in ("setup", "numbers") or (role != "private" and k > self.assignment.id_cell)

    def _script(self, source_of: Callable[[int, Cell], str]) -> Script:
        """It leaves each answer in `_h1` and so on, as it stood at its test."""
        cells = []
        for k, cell in enumerate(self.assignment.cells):
            if cell.role == "test":
                cells.append(Cell(f"_{cell.name} = globals().get({cell.name!r}, ...)", True))
            elif k == self.assignment.id_cell:
                cells.append(Cell(re.sub(r"(?m)^(STUDENT_ID)\s*=.*", r"\1", cell.source), True))
            elif cell.is_code:
                cells.append(Cell(source_of(k, cell), True))
        return Script(self.assignment.name, cells)

    def calls(self, student: str) -> dict[str, list[Plain]]:
        """What each test asks of its answer, where that is a function."""
        calls: dict[str, list[Plain]] = {name: [] for name in self.questions}
        code = "\n".join(cell.source for cell in self.assignment.cells if cell.is_code)
        for name in calls:
            if re.search(rf"\b{name}\(|\b{name} = lambda", code):
                model = self.model_answers(student)[name]
                if callable(model):
                    self.verdict(student, name, recorded(model, calls[name]))
        return calls

    def judged(self, student: str, question: str, answer: Plain) -> Message:
        found: Message = {"numbers": [draw[:2] for draw in self.draws(student)[question]]}
        value = ...
        try:
            value = ... if answer is None else rebuilt(answer)
            found["read"] = "" if is_blank(value) else as_read(value)
        except Exception:  # the data may be anything at all
            return found | {"read": "?", "credit": 0, "message": "That answer could not be read."}
        try:
            verdict = self.verdict(student, question, value)
        except Exception as fault:  # and so may the author's test
            why = f"its hidden test failed ({type(fault).__name__}: {fault!s:.200})"
            return found | {"credit": None, "trouble": why}
        hints = [mistake[1] for mistake in self.script.sheet.mistakes]
        known = {"is_known_mistake": verdict.message in hints}
        said = {"credit": verdict.credit, "message": verdict.message, "doubt": verdict.doubt}
        return (
            found | known | said | {"shown": _as_lines(value, self.script.sheet.worked is not None)}
        )

    def best_fit(
        self, student: str, answers: Mapping[str, Plain], others: list[str], near: bool
    ) -> Message:
        """Return the other ID that makes most of these answers right. The earlier wins a tie.

        Some ID among the hundreds that are `near` may fit by chance, so they are the last resort.
        """
        values = {name: rebuilt(answer) for name, answer in answers.items()}
        own = self.draws(student)
        is_right = {(name, own[name]): False for name in values}
        best: Message = {"student": None, "questions": []}
        likely = [*others, ""]
        for other in dict.fromkeys([*likely, *neighbours(normal_id(student) if near else "")]):
            if other not in likely and best["student"] in likely:
                break
            with suppress(Exception):  # a test that fails shows no fit
                drawn = self.draws(other)
                for name in (name for name in values if (name, drawn[name]) not in is_right):
                    is_right[name, drawn[name]] = False
                    verdict = self.verdict(other, name, values[name], hints=False)
                    is_right[name, drawn[name]] = verdict.correct
                fitting = [name for name in values if is_right[name, drawn[name]]]
                if len(fitting) > len(best["questions"]):
                    best = {"student": other, "questions": fitting}
            if len(best["questions"]) == len(values):
                break
        return best


def neighbours(student: str) -> Iterator[str]:
    """IDs with a character left out, swapped with the next, changed or put in."""
    if not 0 < len(student) <= 80:
        return
    cuts = [(student[:k], student[k:]) for k in range(len(student), -1, -1)]
    yield from (left + right[1:] for left, right in cuts if right)
    yield from (left + right[1::-1] + right[2:] for left, right in cuts if right[1:])
    for is_alike in (True, False):  # a digit for a digit is the likelier slip
        for left, right in cuts[1:]:
            alike = (c for c in _TYPABLE if (c.isdigit() == right[0].isdigit()) == is_alike)
            yield from (left + character + right[1:] for character in alike)
    yield from (left + character + right for left, right in cuts for character in _TYPABLE)


def as_read(value: Anything) -> str:
    if isinstance(value, Chain):
        text = f"{type(value).__name__}({as_read(value.arrows)})"
    elif isinstance(value, Mapping):
        text = "{" + ", ".join(f"{key!r}: {as_read(item)}" for key, item in value.items()) + "}"
    elif isinstance(value, np.ndarray):
        text = as_read(value.tolist())
    elif isinstance(value, set | frozenset):
        text = "{" + ", ".join(sorted(map(as_read, value))) + "}"
    elif isinstance(value, list):
        text = "[" + ", ".join(map(as_read, value)) + "]"
    elif isinstance(value, float):
        text = f"{value:.8g}"
    else:
        text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 2000 else text[:2000] + " …"


def _as_lines(value: object, is_working: bool) -> str:
    """Working has the line numbers that its messages cite. Any other text is left as typed."""
    if is_working:
        from sojourn_tutor.working.report import lines_of  # which loads SymPy

        with suppress(ModelError):
            lines = (f"{k}. {line.strip()}" for k, line in enumerate(lines_of(value), 1))
            return "\n".join(lines)[:_MAX_SHOWN]
    return value.strip()[:_MAX_SHOWN] if isinstance(value, str) and "\n" in value else ""


def main(kind: type[Judge]) -> None:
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

"""The judge, trying a set on its own model answers and on its untouched students' copy."""

from sojourn.errors import ModelError
from sojourn_tutor.answers.checking import FORMS, Stored
from sojourn_tutor.answers.numbers import Asked
from sojourn_tutor.exercises.readability import require_readable
from sojourn_tutor.exercises.stand_ins import StandIn
from sojourn_tutor.quantities.task import Task

from ..running.answer_json import Anything, Plain, plain, rebuilt
from ..running.judge import Judge, as_read, main
from ..running.solution_runner import Script
from .assignment import SOLUTION, Assignment, Cell

_NONSENSE = -97531.2468


def _is_readable(answer: object, kind: str, stand_ins: list[Stored]) -> bool:
    try:
        require_readable(answer, kind, stand_ins)
    except ModelError:
        return False
    return kind in FORMS


class Prover(Judge):
    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        self._blanks: Script | None = None
        self._stand_ins: dict[str, list[Stored]] = {}

    def stand_ins(self) -> dict[str, list[Stored]]:
        """Return those met so far. A question has none if one could not read its model answer."""
        return self._stand_ins

    def _note_stand_in(self, name: str, model: object) -> None:
        sheet, found = self.script.sheet, self._stand_ins.get(name)
        if sheet.worked is None or found == []:
            return
        time = Asked(sheet.unit).time
        stand_in = StandIn.of(Task(sheet.worked, time.name if time else None))._asdict()
        if stand_in not in (found or []):
            is_sound = _is_readable(model, "working", [stand_in])
            self._stand_ins[name] = [*(found or []), stand_in] if is_sound else []

    def _untouched(self, student: str) -> dict[str, Anything]:
        """The answers in the students' copy, whose cells may well fail until they are filled in."""

        def source_of(k: int, cell: Cell) -> str:
            code = SOLUTION.sub("", cell.source) if self._is_homework(k) else ""
            return f"try: exec({code!r})\nexcept Exception: pass"

        self._blanks = self._blanks or self._script(source_of)
        self._blanks.start(student)
        return {name: self._blanks.names[f"_{name}"] for name in self.questions}

    def flaw(self, student: str, questions: list[str]) -> str:
        """What is wrong with any of these questions, for one student's numbers."""
        models, blanks = self.model_answers(student), self._untouched(student)
        calls = self.calls(student)
        for name in questions:
            try:
                model = rebuilt(plain(models[name], calls[name]))
                flaw = self._flaw(student, name, model, plain(blanks[name]))
            except NameError as fault:
                flaw = (
                    f"{fault}. A hidden test may use only the answer, the set's first cell and "
                    "the numbers cells"
                )
            except Exception as fault:
                flaw = f"its hidden test raises {type(fault).__name__}: {fault}"
            if flaw:
                return f"{name}: {flaw}"
        return ""

    def _flaw(self, student: str, name: str, model: object, untouched: Plain) -> str:
        verdict, sheet = self.verdict(student, name, model), self.script.sheet
        if verdict.credit < 1:
            return f"the model answer, {as_read(model):.200}, is told {verdict.message!r}"
        if not all(0 <= share <= 1 for mistake in sheet.mistakes for share in mistake[2:]):
            return "a mistake's share of the marks must be from 0 to 1"
        self._note_stand_in(name, model)
        is_read_as_working = sheet.kind == "working" and self._stand_ins.get(name)
        if sheet.kind and not (is_read_as_working or _is_readable(model, sheet.kind, [])):
            return f"sheet.form would not take the model answer as a {sheet.kind!r}"
        if self.verdict(student, name, ...).credit:
            return "a blank earns marks"
        if self.judged(student, name, untouched)["credit"]:
            return "the students' copy earns marks as it is. Put the answer between the markers"
        if self.judged(student, name, _NONSENSE)["credit"] == 1:
            return f"even {_NONSENSE} earns full marks"
        return ""


if __name__ == "__main__":
    main(Prover)

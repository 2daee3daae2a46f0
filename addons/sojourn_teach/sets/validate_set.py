"""The judge, trying a set on its own model answers and on its untouched students' copy."""

from sojourn.errors import ModelError
from sojourn_tutor.answers.checking import FORMS, Stored
from sojourn_tutor.answers.expected import Asked
from sojourn_tutor.exercises.readability import reading
from sojourn_tutor.exercises.stand_ins import StandIn
from sojourn_tutor.quantities.task import Task

from ..running.answer_json import Anything, Encoded, decode, describe, encode
from ..running.judge import Judge, main
from ..running.solution_runner import CellRunner
from .assignment import SOLUTION, Assignment, Cell

_NONSENSE = -97531.2468


def _is_readable(answer: object, kind: str, stand_ins: list[Stored]) -> bool:
    """Return whether `sheet.form` would accept the answer as this kind."""
    if kind not in FORMS:
        return False
    try:
        reading(answer, kind, stand_ins)
    except ModelError:
        return False
    return True


class Prover(Judge):
    """A judge that also looks for flaws in the set. `proof.py` calls it."""

    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        self._blanks: CellRunner | None = None
        self._stand_ins: dict[str, list[Stored]] = {}

    def stand_ins(self) -> dict[str, list[Stored]]:
        """Return the stand-in models with which `sheet.form` can read each question's working.

        A question has none if one of them could not read its model answer.
        """
        return self._stand_ins

    def _store_stand_in(self, name: str, model: object) -> None:
        """Keep a stand-in for the question just marked, if it was marked on its working."""
        sheet, found = self.runner.sheet, self._stand_ins.get(name)
        if sheet.worked is None or found == []:
            return
        time = Asked(sheet.unit).time
        stand_in = StandIn.of(Task(sheet.worked, time.name if time else None))._asdict()
        if stand_in not in (found or []):
            is_sound = _is_readable(model, "working", [stand_in])
            self._stand_ins[name] = [*(found or []), stand_in] if is_sound else []

    def _untouched_answers(self, student: str) -> dict[str, Anything]:
        """Return the answers in the students' copy, whose cells may fail until filled in."""

        def source_of(k: int, cell: Cell) -> str:
            code = SOLUTION.sub("", cell.source) if self._is_homework(k) else ""
            return f"try: exec({code!r})\nexcept Exception: pass"

        self._blanks = self._blanks or self._runner(source_of)
        self._blanks.run_for(student)
        return {name: self._blanks.namespace[f"_{name}"] for name in self.questions}

    def flaw(self, student: str, questions: list[str]) -> str:
        """Return the first flaw in these questions for one student's numbers, or else nothing."""
        models, blanks = self.model_answers(student), self._untouched_answers(student)
        calls = self.calls(student)
        for name in questions:
            try:
                model = decode(encode(models[name], calls[name]))
                flaw = self._question_flaw(student, name, model, encode(blanks[name]))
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

    def _question_flaw(self, student: str, name: str, model: object, untouched: Encoded) -> str:
        verdict, sheet = self.verdict(student, name, model), self.runner.sheet
        if verdict.credit < 1:
            return f"the model answer, {describe(model):.200}, is told {verdict.message!r}"
        if not all(0 <= share <= 1 for mistake in sheet.mistakes for share in mistake[2:]):
            return "a mistake's share of the marks must be from 0 to 1"
        self._store_stand_in(name, model)
        is_read_as_working = sheet.kind == "working" and self._stand_ins.get(name)
        if sheet.kind and not (is_read_as_working or _is_readable(model, sheet.kind, [])):
            return f"sheet.form would not take the model answer as a {sheet.kind!r}"
        if self.verdict(student, name, ...).credit:
            return "a blank earns marks"
        if self.mark(student, name, untouched)["credit"]:
            return "the students' copy earns marks as it is. Put the answer between the markers"
        if self.mark(student, name, _NONSENSE)["credit"] == 1:
            return f"even {_NONSENSE} earns full marks"
        return ""


if __name__ == "__main__":
    main(Prover)

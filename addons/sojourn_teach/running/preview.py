"""A notebook, run and read as in marking, but not judged. `sheet.review()` starts this process."""

import json
import re
import sys
import textwrap
import threading
from dataclasses import asdict
from pathlib import Path

from sojourn.errors import ModelError
from sojourn_tutor.answers.checking import FORMS
from sojourn_tutor.answers.verdict import NOT_SAVED, UNANSWERED, Verdict, blank, wrong
from sojourn_tutor.exercises.readability import reading
from sojourn_tutor.exercises.review import Homework
from sojourn_tutor.exercises.sheet import normal_id

from ..platforms.student_work import Work, cells_in, work_in
from ..sets.assignment import Assignment, Cell, Question
from .answer_json import decode, describe, is_drawing
from .marker import Limits, Run, Scheme, run_cells
from .sandbox import sandbox

_LIMITS = Limits(seconds=20, megabytes=2000)  # as `sojourn grade` has them by default


def _label(question: Question) -> str:
    """Return a question's heading without its marks, or else its name."""
    headings = re.findall(r"(?m)^#+ *(.*?)(?: *\([^()]*marks?\))? *$", question.text)
    return headings[-1] if headings else question.name


def _identity(work: Work, drawn_for: list[str]) -> Verdict:
    if not work.student:
        return blank("Not typed yet. Your numbers depend on it.")
    if work.other_ids:
        return wrong(f"{work.student}, but {work.other_ids[0]} is in the notebook too. Keep one.")
    if set(drawn_for) - {normal_id(work.student)}:
        return wrong(
            f"{work.student}, but the numbers on show were not drawn for it. Run the ID's cell and "
            "those below it again, and answer with the numbers that they give."
        )
    return Verdict(True, work.student)


def _written(name: str, work: Work) -> Verdict:
    opening = textwrap.shorten(work.written[name], 200, placeholder=" …")
    if name in work.guessed:
        return wrong(f"Its cell is blank. If this is your answer, move it there: {opening}")
    return Verdict(True, opening) if opening else UNANSWERED


def _value(name: str, work: Work, run: Run, homework: Homework) -> Verdict:
    """Return how the value that will be marked is understood."""
    answer = run.final_answers.get(name)
    if answer is None and run.is_cut_short:
        return wrong("The notebook takes too long to run, so this was not reached.")
    if answer is None:
        is_begun = name in work.touched
        return wrong(f"No answer was found. Give it as {name} = …") if is_begun else UNANSWERED
    if is_drawing(answer):
        return wrong(NOT_SAVED)
    kind, unit = homework["outline"]["forms"][name]
    stand_ins = homework.get("stand_ins", {}).get(name, [])
    value = decode(answer)
    try:
        read = reading(value, kind, stand_ins, unit) if kind in FORMS else describe(value)
    except ModelError as fault:
        return wrong(f"{describe(value):.200}\n{fault}")
    if name not in run.answers:
        return wrong(f"{read}\nThat is a guess, since {name} is not set. Give it as {name} = …")
    if name in run.earlier:
        read += f"\nSeveral cells set {name}, and this is from the last."
    return Verdict(True, read)


def _automatic(name: str, work: Work, run: Run, homework: Homework) -> Verdict:
    verdict = _value(name, work, run, homework)
    if not (errors := run.errors(name, work)):
        return verdict
    failure = f"A cell fails when the notebook is run afresh. {next(iter(errors.values()))}"
    failure = re.sub(r"<ipython-input-[^>]*>, ", "", failure)
    return wrong(f"{failure}\nThe marker would take: {verdict.message}" if verdict else failure)


def preview(
    name: str, text: str, homework: Homework, drawn_for: list[str]
) -> list[tuple[str, Verdict]]:
    """Return a label and a verdict for the ID and each question, of a notebook in this folder."""
    outline = homework["outline"]
    assignment = Assignment(name, [Cell(*cell) for cell in outline["cells"]])
    work = work_in(cells_in(text.encode()), assignment)
    data = {file: Path(file).read_bytes() for file in outline["files"]}
    scheme = Scheme(assignment, Path.cwd(), _LIMITS)
    with sandbox([], data) as box:
        run = run_cells(work, scheme, {q: [] for q in outline["forms"]}, box, threading.Event())
    lines = [("Student ID", _identity(work, drawn_for))] if assignment.id_cell >= 0 else []
    return lines + [
        (
            _label(q),
            _written(q.name, work) if q.is_written else _automatic(q.name, work, run, homework),
        )
        for q in assignment.questions
    ]


if __name__ == "__main__":
    try:
        found = preview(**json.load(sys.stdin))
    except (ModelError, OSError) as fault:
        sys.exit(f"{fault}.")
    print(json.dumps([(label, asdict(verdict)) for label, verdict in found]))

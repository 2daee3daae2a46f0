"""Proving a set before students see it: the model answer earns everything, and a blank nothing."""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from sojourn.errors import ModelError
from sojourn_tutor.answers.checking import Stored

from ..platforms.student_work import Code, Work
from ..running.child_process import ChildEnded
from ..running.marker import Limits, Marker, Scheme, SetFailed
from ..running.sandbox import sandbox
from .assignment import HIDDEN, WRITTEN_PROMPT, Assignment

MAX_COMBINATIONS = 2000  # of numbers to try, for one question
_LIMITS = Limits(seconds=60, megabytes=4000)
_LIKE_A_SOLUTION = re.compile(r"(?i)(#+ *solutions?\W*$|\*\*solutions?\W*\*\*)")
_MIN_IDS = 20  # because a test may use the ID itself
_IDS_PER_COMBINATION = 25  # the chance of then missing any is below one in a million


class Proof(NamedTuple):
    text: str
    stand_ins: dict[str, list[Stored]]  # for the key, from each question marked on its working


class _Prover(Marker):
    judge_module = f"{__package__}.validate_set"


def _check_cells(assignment: Assignment) -> None:
    """Raise an error for any cell that would give an answer away."""
    for k, cell in enumerate(assignment.cells, 1):
        shown = HIDDEN.sub("", cell.source) if cell.is_code and cell.role != "private" else ""
        if "sheet.mark(" in shown or "sheet.key(" in shown:
            raise ModelError(
                f"cell {k} would show students its answer. Put sheet.mark between the markers "
                "for hidden tests, and sheet.key in a cell that begins '# Solution'"
            )
        opening = cell.source.strip().partition("\n")[0]
        if cell.role != "private" and _LIKE_A_SOLUTION.match(opening):
            raise ModelError(f"cell {k} would be handed out. Begin it '# Solution' or '**Solution'")
        if cell.role == "text" and opening.startswith(WRITTEN_PROMPT):
            raise ModelError(f"cell {k} needs its model answer between the solution markers")


def _misstated_marks(assignment: Assignment) -> list[str]:
    """Return warnings, and no error, because one heading may cover several parts."""
    stated = {q: re.findall(r"\(([\d.]+) marks?\)", q.text) for q in assignment.automatic}
    return [
        f"Check {q.name}: its text says {marks[0]} marks, and its test gives {q.points:g}."
        for q, marks in stated.items()
        if len(marks) == 1 and marks[0] != f"{q.points:g}"
    ]


def _try_combinations(marker: Marker) -> list[str]:
    """Try made-up IDs until they have drawn every combination, and return how many were met."""
    seen: dict[str, set[str]] = defaultdict(set)
    counts = {question.name: 1 for question in marker.scheme.assignment.automatic}
    for k in range(MAX_COMBINATIONS * _IDS_PER_COMBINATION):
        student, where = f"s{k}" if k else "", ""
        unfinished = [q for q in counts if len(seen[q]) < min(counts[q], MAX_COMBINATIONS)]
        if k >= _MIN_IDS and all(k > _IDS_PER_COMBINATION * counts[q] for q in unfinished):
            break
        try:
            draws = marker.ask("draws", student=student)
            numbers = {q: ", ".join(f"{n} = {v}" for n, v, _ in draws[q]) for q in counts}
            counts = {q: max(counts[q], math.prod(draw[2] for draw in draws[q])) for q in counts}
            unseen = [q for q in unfinished if numbers[q] not in seen[q]]
            new = list(counts) if k < _MIN_IDS else unseen
            where = "; ".join(f"{name} has {numbers[name]}" for name in counts if numbers[name])
            flaw = marker.ask("flaw", student=student, questions=new) if new else ""
        except (ChildEnded, SetFailed) as fault:
            cause = fault.cause if isinstance(fault, SetFailed) else fault
            flaw = f"its numbers or model answers fail: {cause}"
        if flaw:
            raise ModelError(f"{flaw}.\nTo see it, use STUDENT_ID = {student!r}. {where}".strip())
        for name in new:
            seen[name].add(numbers[name])
    return [
        f"{name}: all {size:,}"
        if len(seen[name]) >= size
        else f"{name}: a sample of {len(seen[name]):,} of the {size:,}"
        for name, size in counts.items()
    ]


def rehearse(assignment: Assignment, folder: Path) -> None:
    """Raise an error if the model answers lose marks when run with only what a student has."""

    def as_work(with_private: bool) -> Work:
        code = [
            Code(k + 1, HIDDEN.sub("", cell.source))
            for k, cell in enumerate(assignment.cells)
            if cell.is_code and (with_private or cell.role != "private")
        ]
        return Work("s1", code)

    scheme = Scheme(assignment, folder, _LIMITS)
    with sandbox([folder], scheme.data.public) as box, Marker(scheme) as marker:
        for with_private in (False, True):  # those cells may be slow, and are seldom needed
            outcome = marker.outcome(as_work(with_private), box)
            lost = [name for name, marked in outcome.marked.items() if marked.credit != 1]
            if not lost:
                return
    cause = "; ".join(outcome.faults[:3]) or outcome.marked[lost[0]].message
    raise ModelError(
        f"{assignment.name} was not released: the model answer to {lost[0]} loses marks when it is "
        f"run as a student's notebook ({cause}). Any file that it needs must be in the set's "
        "folder, and be named in a cell that students see."
    )


def prove(assignment: Assignment, folder: Path) -> Proof:
    """Return what was shown, or raise an error for the first flaw."""
    try:
        _check_cells(assignment)
        with _Prover(Scheme(assignment, folder, _LIMITS)) as marker:
            tried = _try_combinations(marker)
            stand_ins = marker.ask("stand_ins")
    except ModelError as fault:
        raise ModelError(f"{assignment.name} was not released: {fault}") from None
    shown = (
        "The model answers earn full marks and blanks earn none, for these combinations of "
        f"numbers: {'; '.join(tried) or 'there is no homework'}."
    )
    unchecked = [
        f"Check {name}: sheet.form cannot check its names, so list them in the question."
        for name in stand_ins
        if not stand_ins[name]
    ]
    return Proof("\n".join([shown, *_misstated_marks(assignment), *unchecked]), stand_ins)

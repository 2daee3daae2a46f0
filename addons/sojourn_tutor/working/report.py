"""`check_working`: a mark for each line of a student's own working."""

from dataclasses import dataclass
from html import escape

import numpy as np

from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError
from sojourn.notation.plain import with_backslashes
from sojourn.notation.text import escaped, joined, printable

from ..answers.verdict import Verdict, wrong
from ..quantities.task import NO_LINES, Task
from .credit import credit, missing
from .marking import NO_EQUATION, LineMarker, Mark

COLORS = {"right": "#009E73", "follows": "#0072B2", "wrong": "#D55E00", "unread": "#8A8A8A"}
FINISHED = "That is the whole answer, and it is right."


@dataclass(frozen=True, repr=False)
class Report:
    """`credit` is the share of the marks that the working would earn as homework."""

    lines: list[Mark]
    finished: bool
    missing: str
    credit: float

    @property
    def first_wrong(self) -> Mark | None:
        return next((line for line in self.lines if line.status == "wrong"), None)

    @property
    def summary(self) -> str:
        if self.finished:
            return FINISHED
        numbers = [k for k, line in enumerate(self.lines, 1) if line.status == "wrong"]
        return "".join(f"The first wrong line is line {k}. " for k in numbers[:1]) + self.missing

    def __repr__(self) -> str:
        rows = (
            f"{k}. {line.sign} {printable(line.text)}\n     {line.message}"
            for k, line in enumerate(self.lines, 1)
        )
        return "\n".join([*rows, self.summary])

    def _repr_html_(self) -> str:
        rows = (
            f'<div style="border-left:4px solid {COLORS[line.status]};padding:6px 10px">'
            f"{k}. {as_html(line)}</div>"
            for k, line in enumerate(self.lines, 1)
        )
        return f'{"".join(rows)}<p role="status">{escaped(self.summary)}</p>'


def as_html(line: Mark) -> str:
    """As HTML with formulas: the line as it was read, its sign, and what we say of it."""
    shown = (
        f"$\\displaystyle {escape(line.latex)}$"
        if line.latex
        else f"<code>{escaped(line.text[:200])}</code>"
    )
    style = f"color:{COLORS['unread' if line.sign == '≡' else line.status]};margin:0 6px 0 12px"
    sign = f'<b role="img" aria-label="{line.status}" style="{style}">{line.sign}</b>'
    return f"{shown}{sign}{escaped(line.message)}"


def read(text: str, task: Task) -> LineMarker:
    marker = LineMarker(task)
    for line in lines_of(text):
        marker.add(line)
    return marker


def report(marker: LineMarker) -> Report:
    with np.errstate(all="ignore"):
        return Report(marker.marks, marker.results.are_whole, missing(marker), credit(marker))


def check_working(text: str, worked: Derivation) -> Report:
    """Mark each line of a student's working for the question that `worked` answers.

    >>> from sojourn import CTMC, explain
    >>> worked = explain(CTMC({(0, 1): 2, (1, 0): 3})).steady_state()
    >>> [line.status for line in check_working("3 pi0 = 2 pi1\\npi0 = 0.4", worked).lines]
    ['wrong', 'follows']
    """
    return _checked(text, Task(worked))


def _as_text(working: object) -> str:
    if isinstance(working, list | tuple) and all(isinstance(line, str) for line in working):
        return "\n".join(working)
    if not isinstance(working, str):
        raise ModelError("Give the working as text in quotes, with one equation on each line.")
    return with_backslashes(working)


def lines_of(working: object) -> list[str]:
    """Return the lines that are marked, in the order in which messages number them."""
    return [line for line in _as_text(working).splitlines() if line.strip()]


def _checked(working: object, task: Task) -> Report:
    if not task.goals:
        raise ModelError(NO_LINES)
    return report(read(_as_text(working), task))


def as_homework(working: object, worked: Derivation, unit: str | None) -> Verdict:
    task = Task(worked, unit)
    try:
        working = _as_text(working)
    except ModelError as fault:
        return wrong(str(fault))
    found = _checked(working, task)
    lines = [(k, line) for k, line in enumerate(found.lines, 1) if line.message != NO_EQUATION]
    said = [f"Line {k}: {line.message}" for k, line in lines if line.status in ("wrong", "unread")]
    if followed := [str(k) for k, line in lines if line.status == "follows"]:
        which = "lines" if followed[1:] else "line"
        said.append(f"What follows from a slip earns credit: {which} {joined(followed)}.")
    if found.finished and found.credit < 1 and not found.first_wrong:
        said.append("The answer is right, but the equations that lead to it are not all there.")
    elif not followed:
        said.append(found.summary if found.finished else found.missing)
    is_unread = found.credit < 1 and any(line.status == "unread" for _, line in lines)
    doubt = "some lines could not be read" * is_unread
    return Verdict(found.credit == 1, " ".join(said), found.credit, doubt)


def unread_lines(working: str, task: Task) -> list[str]:
    """Return what is said of each line that could not be read. A line of words alone needs none."""
    marks = read(working, task).marks
    lines = [(k, line) for k, line in enumerate(marks, 1) if line.message != NO_EQUATION]
    if not lines:
        return ["No line has an equation. Write each as in 2 pi0 = 3 pi1."]
    # A line that is wrong in one part can hide another that was not read, and then has no LaTeX.
    return [
        f"Line {k}: {line.message if line.status == 'unread' else 'Part of it cannot be read.'}"
        for k, line in lines
        if line.status == "unread" or not line.latex
    ]

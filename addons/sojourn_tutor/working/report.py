"""`check_working`: a mark for each line of a student's own working."""

from dataclasses import dataclass
from html import escape

import numpy as np

from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError
from sojourn.notation.plain import with_backslashes
from sojourn.notation.text import escaped, joined, printable

from ..answers.verdict import Verdict, wrong
from ..inference.assumptions import assumptions
from ..quantities.effort import Budget
from ..quantities.task import NO_LINES, Task
from .credit import credit, missing
from .marking import LineMarker
from .marks import Mark

COLORS = {"right": "#009E73", "follows": "#0072B2", "wrong": "#D55E00", "unread": "#8A8A8A"}
MAX_STEPS = 200_000  # which is a few seconds
TOO_MUCH = "The lines above took too long to check. Mend any wrong ones, or remove some."
FINISHED = "That is the whole answer, and it is right."


def ending(wrong_lines: list[int]) -> str:
    """Return what is said of a right answer, under the lines with these numbers that are wrong."""
    if not wrong_lines:
        return FINISHED
    which, are = ("lines", "are") if wrong_lines[1:] else ("line", "is")
    return f"Your answer is right, but {which} {joined(map(str, wrong_lines))} {are} still wrong."


@dataclass(frozen=True, repr=False)
class Report:
    """A mark for each line. `credit` is the share of the marks that it would earn as homework.

    `reading` says what the student's own names were taken to mean, if they have any.
    """

    lines: list[Mark]
    finished: bool
    missing: str
    credit: float
    reading: str = ""

    @property
    def first_wrong(self) -> Mark | None:
        return next((line for line in self.lines if line.status == "wrong"), None)

    @property
    def summary(self) -> str:
        if self.finished:
            return ending([k for k, line in enumerate(self.lines, 1) if line.status == "wrong"])
        if first := self.first_wrong:
            return f"The first wrong line is line {self.lines.index(first) + 1}. {self.missing}"
        return self.missing

    def __repr__(self) -> str:
        rows = (
            f"{k}. {line.sign} {printable(line.text)}\n     {line.message}"
            for k, line in enumerate(self.lines, 1)
        )
        return "\n".join(filter(None, [self.reading, *rows, self.summary]))

    def _repr_html_(self) -> str:
        rows = (
            f'<div style="border-left:4px solid {COLORS[line.status]};padding:6px 10px">'
            f"{k}. {as_html(line)}</div>"
            for k, line in enumerate(self.lines, 1)
        )
        reading = f"<p><i>{escaped(self.reading)}</i></p>" if self.reading else ""
        return f'{reading}{"".join(rows)}<p role="status">{escaped(self.summary)}</p>'


def as_html(line: Mark) -> str:
    """Return HTML with formulas: the line as it was read, its sign, and what we say of it."""
    shown = f"<code>{escaped(line.text[:200])}</code>"
    if line.latex:
        shown = f"$\\displaystyle {escape(line.latex)}$"
    is_neutral = line.is_definition and line.status == "right"
    style = f"color:{COLORS['unread' if is_neutral else line.status]};margin:0 6px 0 12px"
    sign = f'<b role="img" aria-label="{line.status}" style="{style}">{line.sign}</b>'
    return f"{shown}{sign}{escaped(line.message)}"


def check_working(text: str, worked: Derivation) -> Report:
    """Return a mark for each line of a student's working, and what is still missing.

    Args:
        text: The working, with an equation on each line, or a list of the lines.
        worked: The worked solution to the question, such as `explain(queue).W`.

    >>> from sojourn import CTMC, explain
    >>> worked = explain(CTMC({(0, 1): 2, (1, 0): 3})).steady_state()
    >>> [line.status for line in check_working("3 pi0 = 2 pi1\\npi0 = 0.4", worked).lines]
    ['wrong', 'follows']
    """
    return _report(text, Task(worked))


def lines_of(working: object) -> list[str]:
    """Return the lines that are marked, in the order in which messages number them."""
    texts = working if isinstance(working, list | tuple) else [working]
    if not all(isinstance(text, str) for text in texts):
        raise ModelError("Give the working as text in quotes, with one equation on each line.")
    lines = (line for text in texts for line in with_backslashes(str(text)).splitlines())
    return [line for line in lines if line.strip()]


def mark_lines(working: object, task: Task) -> LineMarker:
    """Return a marker that has marked every line."""
    lines = lines_of(working)
    marker = LineMarker(task, lines)
    budget = Budget(MAX_STEPS)
    for line in lines:
        if budget.is_spent:
            marker.skip(line, TOO_MUCH)
        else:
            marker.add(line)
    marker.finish()
    return marker


def _report(working: object, task: Task) -> Report:
    if not task.goals:
        raise ModelError(NO_LINES)
    marker = mark_lines(working, task)
    with np.errstate(all="ignore"):
        is_finished, reading = marker.results.is_complete, assumptions(marker.reader)
        return Report(marker.marks, is_finished, missing(marker), credit(marker), reading)


def _numbered(marks: list[Mark]) -> list[tuple[int, Mark]]:
    """Return each mark with its line's number, except for the lines that are only words."""
    return [(k, mark) for k, mark in enumerate(marks, 1) if mark.has_equation]


def as_homework(working: object, worked: Derivation, unit: str | None) -> Verdict:
    """Return the verdict on working that was handed in."""
    task = Task(worked, unit)
    try:
        lines_of(working)
    except ModelError as fault:
        return wrong(str(fault))
    report = _report(working, task)
    lines = _numbered(report.lines)
    said = [f"Line {k}: {line.message}" for k, line in lines if line.status in ("wrong", "unread")]
    if followed := [str(k) for k, line in lines if line.status == "follows"]:
        which = "lines" if len(followed) > 1 else "line"
        said.append(f"What follows from a slip earns credit: {which} {joined(followed)}.")
    if report.finished and report.credit < 1 and not report.first_wrong:
        said.append("The answer is right, but the equations that lead to it are not all there.")
    elif not followed:
        said.append(report.summary if report.finished else report.missing)
    if report.credit < 1 and report.reading:
        said.append(report.reading)
    is_unread = report.credit < 1 and any(line.status == "unread" for _, line in lines)
    doubt = "some lines could not be read" if is_unread else ""
    return Verdict(report.credit == 1, " ".join(said), report.credit, doubt)


def unread_lines(working: str, task: Task) -> list[str]:
    """Return what is said of each line that could not be read. A line of words alone needs none."""
    lines = _numbered(mark_lines(working, task).marks)
    if not lines:
        return ["No line has an equation. Write each as in 2 pi0 = 3 pi1."]
    # A line that is wrong in one part can hide another that was not read, and then has no LaTeX.
    return [
        f"Line {k}: {line.message if line.status == 'unread' else 'Part of it cannot be read.'}"
        for k, line in lines
        if not line.latex and (line.status == "unread" or "=" in line.text)
    ]

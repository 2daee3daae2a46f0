"""What runs in the kernel behind the slides: worked solutions, cut to the size of a slide."""

import math
import os
from collections.abc import Iterator

from IPython.core.getipython import get_ipython
from IPython.display import Markdown, display

from ..derivation.solution import Derivation
from ..derivation.steps import Part, Step
from ..notation.lines import Line

ROOM, COLUMNS = 15.5, 75  # a slide's size under a step's heading, in lines and letters of text


def _height(part: Part) -> float:
    if isinstance(part, Line):
        return 1.25 * part.height + sum(r"\frac" in row for _, row in part.rows)
    return 0.3 + math.ceil(len(part) / COLUMNS) if isinstance(part, str) else 5


def paged(step: Step) -> Iterator[Step]:
    """The step in about equal parts, each of which fits. Words stay with what they lead to."""
    whole = sum(map(_height, step.parts))
    count = max(1, math.ceil(whole / ROOM))
    pages: list[list[Part]] = [[]]
    for part in step.parts:
        page = pages[-1]
        used = sum(map(_height, page))
        has_its_share = len(pages) < count and used + _height(part) / 2 > whole / count
        if has_its_share or used + _height(part) > ROOM:
            is_led = bool(page) and isinstance(page[-1], str) and not isinstance(part, str)
            pages.append([page.pop()] if is_led else [])
        pages[-1].append(part)
    for k, parts in enumerate([page for page in pages if page] or [[]]):
        yield Step(step.title + " (continued)" * bool(k), parts)


def _show_step(step: Step) -> None:
    for page in paged(step):
        display(*(Markdown(each) if isinstance(each, str) else each for each in page.outputs()))


def _show_solution(worked: Derivation) -> None:
    """In a notebook, a long solution opens with its answer. On slides the answer comes last."""
    display(*[Markdown(f"**{worked.question}**")] * bool(worked.question), *worked.steps)


def prepare(folder: str) -> None:
    os.chdir(folder)
    formatter = get_ipython().display_formatter.ipython_display_formatter
    formatter.for_type(Step, _show_step)
    formatter.for_type(Derivation, _show_solution)

"""What runs in the kernel behind the slides: worked solutions, cut to the size of a slide."""

import math
import os
from collections.abc import Iterator, Sequence

from IPython.core.getipython import get_ipython

from sojourn.derivation.solution import Derivation, Part, Step, show
from sojourn.drawing.picture import Picture
from sojourn.notation.lines import Line

MAX_LINES, COLUMNS = 13.5, 75  # of text on a slide, under a step's heading


def _height(part: Part) -> float:
    """Return about how many lines of text a part takes up."""
    if isinstance(part, Line):
        return 1.25 * part.height + sum(r"\frac" in row for _, row in part.rows)
    return 0.3 + math.ceil(len(part) / COLUMNS) if isinstance(part, str) else 5


def _passages(parts: Sequence[Part]) -> Iterator[list[Part]]:
    """Yield each paragraph with the lines and pictures after it, as far as one slide holds."""
    passage: list[Part] = []
    for part in parts:
        if passage and (isinstance(part, str) or sum(map(_height, [*passage, part])) > MAX_LINES):
            yield passage
            passage = []
        passage.append(part)
    yield passage


def split_step(step: Step) -> Iterator[Step]:
    """Yield a step in about equal parts, each of which fits a slide."""
    total = sum(map(_height, step.parts))
    count = max(1, math.ceil(total / MAX_LINES))
    pages: list[list[Part]] = [[]]
    for passage in _passages(step.parts):
        used, more = sum(map(_height, pages[-1])), sum(map(_height, passage))
        has_its_share = len(pages) < count and used + more / 2 > total / count
        if used and (has_its_share or used + more > MAX_LINES):
            pages.append([])
        pages[-1] += passage
    for k, parts in enumerate(pages):
        yield Step(f"{step.title}, continued" if k else step.title, parts)


def _show_step(step: Step) -> None:
    for page in split_step(step):
        show(page.outputs())


def _show_solution(worked: Derivation) -> None:
    """Show its steps in order, though in a notebook a long solution opens with its answer."""
    if worked.question:
        show([f"**{worked.question}**"])
    for step in worked.steps:
        _show_step(step)


def prepare(folder: str) -> None:
    """Set this kernel up for slides, in the chapter's own folder."""
    os.chdir(folder)
    Picture.sharpness = 3  # a slide may double a picture's size
    shell = get_ipython()
    assert shell and shell.display_formatter
    formatter = shell.display_formatter.ipython_display_formatter
    formatter.for_type(Step, _show_step)
    formatter.for_type(Derivation, _show_solution)

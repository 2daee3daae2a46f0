"""The ways into the workbench: `problem`, `practice`, `tutor`, `workbench` and `sketchpad`."""

import os
from functools import cached_property
from pathlib import Path

from IPython.core.getipython import get_ipython

from sojourn.derivation.solution import Derivation
from sojourn.drawing.picture import Bundle
from sojourn.errors import ModelError, as_whole_number
from sojourn.notation.text import escaped
from sojourn_lab.explorer.controls import Range

from ..problems import stories
from ..problems.problem import Problem
from ..problems.tables import is_problem, nearest
from ..saved_work import SavedWork, finished_stories
from ..workbench.bench import Bench
from ..workbench.drawing import SketchScreen
from ..workbench.own import FIRST_TEXT
from ..workbench.posed import PosedScreen
from ..workbench.screen import key_for
from .workbench import NO_KERNEL_NOTE, BenchWidget, Sketchpad, Tutor, Workbench


class ShownProblem(Problem):
    """A problem that a notebook shows as the workbench. Its `widget` is built only then."""

    _is_practice = _is_free = False  # the second: no seed was given

    @cached_property
    def widget(self) -> BenchWidget:
        chapter = self.chapter if self._is_practice else 0
        return BenchWidget(Bench(PosedScreen(self), chapter, self._is_free))

    def _repr_mimebundle_(self, **options: object) -> Bundle:
        shown: Problem = self
        if self._is_free:  # a notebook stores an example, since the story differs each time
            name, source = stories.stories_of(self.chapter)[0]
            shown = Problem(source, 0, name)
        parts = (f"**{escaped(p.text) if p.own_text else p.text}**" for p in shown.parts)
        words = " ".join([escaped(shown.story), *parts]).strip()
        still = {"text/markdown": f"{words}\n\n{NO_KERNEL_NOTE}", "text/plain": repr(shown)}
        return self.widget._repr_mimebundle_(**options)[0] | still, {}


class Practice(ShownProblem):
    _is_practice = True

    def __init__(self, story: stories.Story, seed: int, is_free: bool) -> None:
        super().__init__(story.source, seed, story.name)
        self._is_free = is_free


def problem(source: str | os.PathLike[str], seed: int = 0) -> ShownProblem:
    """Return the problem in a TOML file, which a notebook shows as the workbench.

    Args:
        source: The file's path, its text, or the name of one in the folder problems/.
        seed: A whole number, which chooses one of each list under [numbers].

    >>> part = problem('''
    ... queue = { arrival = "2 per hour", service = "20 minutes" }
    ... parts = [{ ask = "Wq", unit = "minutes" }]
    ... ''').parts[0]
    >>> part.answer, part.unit
    (40, 'minutes')
    """
    if not isinstance(source, str | os.PathLike):
        raise ModelError("Give the path of a problem file, or its text.")
    is_text = isinstance(source, str) and (not source.strip() or "\n" in source or " = " in source)
    path = Path("" if is_text else source)
    try:
        if is_text:
            name, text = "", str(source).lstrip("\ufeff")
        elif path.name == str(source) and not os.path.isfile(path):
            name, text = stories.story_called(path.stem)
        else:
            name, text = path.stem, stories.read_file(path)
        made = ShownProblem(text, seed, name)
        made.require_answers()
    except ModelError as fault:
        is_prose = "=" not in str(source) and len(str(source).split()) > 5
        advice = " A story in words must be set up by hand, in sj.workbench()." if is_prose else ""
        raise ModelError(
            f"{'The problem' if is_text else path.name[:80]}: {fault}{advice}"
        ) from None
    return made


def practice(chapter: int, seed: int | None = None, *, story: str | None = None) -> Practice:
    """Return one of a chapter's stories, which a notebook shows as the workbench.

    Args:
        chapter: From 1 to 15, or any to which you have added a story.
        seed: A whole number, which always gives the same problem. By default, a random one, for a
            story that you have not finished.
        story: The name of one story's file, without .toml.

    >>> practice(2, seed=1).question
    'He starts with the theory test. How many tests does he take, on average?'
    """
    chapter = as_whole_number(chapter, "The chapter")
    if seed is not None and story is None:
        seed = as_whole_number(seed, "The seed")
        return Practice(stories.seeded_story(chapter, seed), seed, is_free=False)
    told = {each.name: each for each in stories.stories_of(chapter)}
    if story is not None and story not in told:
        raise ModelError(f"Chapter {chapter} has no story {story!r}. {nearest(str(story), told)}")
    finished = told.keys() - {story} if story else finished_stories(SavedWork().records(), chapter)
    name, random = stories.any_story(chapter, finished)
    try:
        return Practice(told[name], random if seed is None else seed, is_free=story is None)
    except ModelError as fault:
        raise ModelError(f"problems/{name}.toml: {fault}") from None


def tutor(worked: Derivation) -> Tutor:
    """Return a widget that marks your own working for a question, and gives hints and steps.

    Args:
        worked: Any worked solution, such as `explain(chain).steady_state()`.
    """
    return Tutor(worked)


def workbench(text: str = FIRST_TEXT, /, **sliders: Range) -> Workbench:
    """Return a widget in which to give a chain, a queue, a stream or a network, and question it.

    Args:
        text: What to start with: a matrix, lines of `from -> to: weight`, or a name like M/M/2/5.
        **sliders: The range of any named rate, as in `explore`.
    """
    if is_problem(text):
        raise ModelError("That is a problem file. Open it with sj.problem(text).")
    return Workbench(text.strip(), sliders)


def sketchpad(text: str = "", /) -> Sketchpad:
    """Return a widget in which to draw or type a chain.

    Give it to `sheet.check`, and a wrong arrow is marked on it. A drawing is not part of the
    notebook: **Copy as answer** gives text to paste in a cell.

    Args:
        text: The chain to start with, as a matrix or as lines of `from -> to: weight`.
    """
    # A notebook may have several blank ones, which only their cells tell apart.
    request = getattr(get_ipython(), "parent_header", None) or {}
    cell = request.get("metadata", {}).get("cellId", "")
    key = key_for("sketchpad", f"{Path.cwd().name}\n{cell}\n{text}")
    return Sketchpad(SketchScreen(text.strip(), key))

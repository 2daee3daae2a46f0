"""`practice`: a story to turn into a chain, and then a question to work with the tutor."""

from functools import cached_property

import ipywidgets as widgets

from sojourn.drawing.picture import Bundle
from sojourn.notation.text import escaped

from ..stories.problems import Problem
from .sketchpad import Sketchpad
from .tutor import NO_KERNEL_NOTE, WRAPPING_ROW, Tutor, button, paragraph


class Exercise(widgets.VBox):
    """One problem on the page. Its `tutor` comes once any chain is right, or has been shown."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._hints_given = problem, 0
        self.tutor: Tutor | None = None
        if not problem.has_chain:
            self.tutor = Tutor(problem.worked, problem.question, problem.unit, problem.rates)
            super().__init__([widgets.HTML(paragraph(escaped(problem.story))), self.tutor])
            return
        example = "a -> b: 2" if problem.chain.continuous else "a -> b: 1/4"
        task = (
            f"{escaped(problem.story)} <b>{escaped(problem.question)}</b></div>"
            f'<div style="line-height:1.5;padding:6px 0"><b>First, the chain.</b> '
            f"{escaped(problem.instructions)} Draw it, or type one arrow on each line, as in "
            f"<code style='white-space:nowrap'>{escaped(example)}</code>."
        )
        self.pad = Sketchpad()
        self.box = self.pad.box
        self.check, self.hint = button("Check the chain"), button("Chain hint", 110)
        self.reveal, self.message = button("Show the chain"), widgets.HTML()
        self.hints = widgets.HTML()
        self.check.on_click(lambda _: self._check())
        self.hint.on_click(lambda _: self._give_hint())
        self.reveal.on_click(lambda _: self._reveal())
        buttons = widgets.HBox([self.check, self.hint, self.reveal], layout=WRAPPING_ROW)
        super().__init__(
            [widgets.HTML(paragraph(task)), self.pad, buttons, self.message, self.hints]
        )

    def _check(self) -> None:
        verdict = self.problem.check_chain(self.pad)
        self.message.value = paragraph(verdict._repr_html_())
        if verdict:
            self._add_tutor()

    def _give_hint(self) -> None:
        self._hints_given += 1
        hints = self.problem.chain_hints
        given = enumerate(hints[: self._hints_given], 1)
        lines = (f"<b>Hint {k} of {len(hints)}.</b> {escaped(hint)}" for k, hint in given)
        self.hints.value = paragraph("<br>".join(lines), "status")

    def _reveal(self) -> None:
        arrows = (f"<code>{escaped(line)}</code>" for line in self.problem.chain_text.splitlines())
        self.message.value = paragraph("<br>".join(["The arrows are:", *arrows]), "status")
        self._add_tutor()

    def _add_tutor(self) -> None:
        if self.tutor is None:
            problem = self.problem
            question = f"Now, the question. {problem.question}"
            self.tutor = Tutor(problem.worked, question, problem.unit, problem.rates)
            self.children += (self.tutor,)


class Desk(widgets.VBox):
    """The current `exercise`, with a button for the next."""

    def __init__(self, problem: Problem) -> None:
        self.another, self._label = button("Another one", 120), widgets.HTML()
        self.another.on_click(lambda _: self._show_next_problem())
        super().__init__(layout={"max_width": "920px"})
        self.add_class("sojourn-practice")
        self._footer = widgets.HBox([self.another, self._label], layout=WRAPPING_ROW)
        self._show_problem(problem)

    def _show_problem(self, problem: Problem) -> None:
        self.exercise = Exercise(problem)
        call = f"sj.practice({problem.chapter}, seed={problem.seed})"
        self._label.value = paragraph(f"This one is <code>{call}</code>.")
        self.children = [self.exercise, self._footer]

    def _show_next_problem(self) -> None:
        problem = self.exercise.problem
        self._show_problem(Problem(problem.chapter, problem.seed + 1))


class Practice(Problem):
    """A problem that shows as a tutor. Its `widget` is built only then."""

    @cached_property
    def widget(self) -> Desk:
        return Desk(self)

    def __repr__(self) -> str:
        return f"{self.story}\n{self.question}"

    def _repr_mimebundle_(self, **options: object) -> Bundle:
        words = f"{escaped(self.story)} **{escaped(self.question)}**\n\n{NO_KERNEL_NOTE}"
        still = {"text/markdown": words, "text/plain": repr(self)}
        return self.widget._repr_mimebundle_(**options) | still, {}


def practice(chapter: int, seed: int | None = None) -> Practice:
    """Return a fresh problem, which a notebook shows with a tutor.

    Args:
        chapter: 1, 2, 4, 5, 7, 9, 10, 14 or 15.
        seed: A whole number, which always gives the same problem. By default, a random one.

    >>> practice(2, seed=1).question
    'He starts with the theory test. How many tests does he take, on average?'
    """
    return Practice(chapter, seed)

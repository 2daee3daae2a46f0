"""A worked solution as data: its steps, its answer and its values."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, cast, overload

from sympy import Basic, Eq, Expr

from ..drawing.scene import TALLEST, Scene
from ..errors import listed
from ..models.states import State
from ..notation.lines import Line, block
from ..notation.text import as_text
from ..notation.values import Number
from .saving import save

if TYPE_CHECKING:
    from pathlib import Path

    from ..drawing.picture import Picture


class Drawing(NamedTuple):
    """A picture, which is drawn only if it is shown. Calling it returns its figure."""

    scene: Callable[[], Scene]
    tallest: float = TALLEST

    def __call__(self) -> Picture:
        from ..drawing.painting import scene_figure

        return scene_figure(self.scene(), self.tallest)


Part = str | Line | Drawing  # the text is a paragraph of Markdown, with names escaped
Block = str | list[Line] | Drawing  # the same, with lines that follow one another kept together

MAX_UNFOLDED = 60  # rows of text, or about two screens


class Caption(str):
    """A paragraph about the picture above it, which is left out wherever that is."""


def _left_out(_: Drawing) -> str:
    return ""


def show(outputs: Iterable[str | Picture]) -> None:
    """Display pictures and Markdown in a notebook."""
    from IPython.display import Markdown, display

    for output in outputs:
        display(Markdown(output) if isinstance(output, str) else output)


@dataclass(repr=False)
class Step:
    """One titled step of a worked solution."""

    title: str
    parts: list[Part]
    _: KW_ONLY
    role: Literal["working", "result", "measures"] = "working"
    recap: Sequence[Line] = ()  # those of its lines that a summary of the answer must repeat

    @staticmethod
    def result(parts: list[Part], recap: Sequence[Line] = ()) -> Step:
        """Return the step that gives the result in these `parts`, with the lines to `recap`."""
        return Step("The result", parts, role="result", recap=recap)

    def blocks(self) -> Iterator[Block]:
        """Yield the parts, with each run of lines as one list."""
        for are_lines, run in groupby(self.parts, lambda part: isinstance(part, Line)):
            parts = list(run)
            yield from cast("list[Block]", [parts] if are_lines else parts)

    def markdown(self, image: Callable[[Drawing], str] = _left_out) -> str:
        """Return the step as Markdown, without its title.

        Args:
            image: Gives the text that stands for a picture. By default, pictures are left out.
        """
        texts = []
        for part in self.blocks():
            if isinstance(part, list):
                texts.append(block(part))
            elif image is not _left_out or not isinstance(part, Caption):
                texts.append(image(part) if callable(part) else part)
        return "\n\n".join(filter(None, texts))

    def outputs(self) -> list[str | Picture]:
        """Return the pictures, and the Markdown between them."""
        outputs: list[str | Picture] = []
        parts: list[Part] = [f"#### {self.title}", *self.parts]
        for are_pictures, run in groupby(parts, callable):
            if are_pictures:
                outputs += (draw() for draw in run if callable(draw))
            else:
                outputs.append(Step("", list(run)).markdown(lambda _: ""))  # with its captions
        return outputs

    def _ipython_display_(self) -> None:
        show(self.outputs())

    def __repr__(self) -> str:
        return f"#### {self.title}\n\n{self.markdown()}"


class PosedQuestion(NamedTuple):
    """A question as data, so that it can be worked again. States and stations go by position."""

    model: object
    kind: str  # the method or the measure that was asked for
    tags: Sequence[str] = ()  # the states, as the formulas name them
    target: Sequence[int] = ()
    avoid: Sequence[int] = ()
    start: int | None = None
    weights: Mapping[int, Expr] = {}  # what each state counts for in a mean, or at the start
    time: Expr | None = None
    share: Expr | None = None  # of a percentile
    details: object = None  # whatever else the tutor needs for this kind


@dataclass(repr=False)
class Derivation:
    """A worked solution. A slice, such as `d[-2:]`, shows only those steps, and never folds them.

    `answer` is what the model itself would give. `values` holds the exact value of each symbol
    in the working, and makes all the `equations` true.
    """

    steps: list[Step]
    unknowns: dict[State, Expr] = field(default_factory=dict)  # for a steady state: its symbols,
    equations: list[Eq] = field(default_factory=list)
    solution: Mapping[State, Number] = field(default_factory=dict)  # and their values
    pattern: Expr | None = None  # with no last state: π(n) for large n,
    condition: Basic | bool = True  # and when it holds
    answer: Any = None  # its type is the question's
    values: dict[Expr, Expr] = field(default_factory=dict)
    question: str = ""  # if there is one, the last step answers it
    posed: PosedQuestion | None = field(default=None, compare=False)

    @property
    def lines(self) -> list[Line]:
        return [part for step in self.steps for part in step.parts if isinstance(part, Line)]

    @property
    def is_long(self) -> bool:
        """Whether it is so long that it opens with its answer, and folds its steps."""
        parts = [part for step in self.steps for part in step.parts]
        return bool(self.question) and len(self.steps) + sum(map(_height, parts)) > MAX_UNFOLDED

    @overload
    def __getitem__(self, chosen: int) -> Step: ...
    @overload
    def __getitem__(self, chosen: slice) -> Derivation: ...
    def __getitem__(self, chosen: int | slice) -> Step | Derivation:
        return Derivation(self.steps[chosen]) if isinstance(chosen, slice) else self.steps[chosen]

    def outputs(self) -> list[str | Picture]:
        """Return the pictures, and the Markdown between them."""
        heading = [f"**{self.question}**"] if self.question else []
        if not self.is_long:
            return [*heading, *(output for step in self.steps for output in step.outputs())]
        *working, last = self.steps
        folds = (
            f"<details><summary>{number}. {step.title}</summary>\n\n"
            f"{step.markdown(lambda drawing: drawing().still().html())}\n\n</details>"
            for number, step in enumerate(working, 1)
        )
        return [*heading, *last.outputs(), "\n\n".join(["#### The working", *folds])]

    def save(self, path: str | Path, overwrite: bool = False) -> None:
        """Write it to a file, with no steps folded.

        Args:
            path: A name that ends in .tex, .md or .html. For the first two, pictures go beside it.
            overwrite: Whether to replace a file that exists.
        """
        steps = [self.steps[-1], *self.steps[:-1]] if self.is_long else self.steps
        save(self.question or "A worked solution", steps, path, overwrite)

    def _ipython_display_(self) -> None:
        show(self.outputs())

    def __repr__(self) -> str:
        if self.question:
            return "\n\n".join([self.question, *map(repr, self.steps)])
        if not self.solution:
            return "Steps: " + listed(step.title for step in self.steps)
        equations = [as_text(equation) for equation in self.equations]
        answers = [f"π[{state}] = {as_text(self.solution[state])}" for state in self.unknowns]
        return "\n".join([*equations, "", *answers])


def _height(part: Part) -> int:
    """Return about how many rows of text a part takes."""
    if isinstance(part, Line):
        return part.height
    return 1 + len(part) // 110 if isinstance(part, str) else 6

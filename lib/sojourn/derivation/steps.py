"""One step of a worked solution: a title, then prose, lines and pictures."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

from ..notation.lines import Line, block

if TYPE_CHECKING:  # matplotlib is loaded only when a picture is shown
    from ..drawing.picture import Picture

Drawing = Callable[[], "Picture"]  # a picture, which is drawn only if it is shown
Part = str | Line | Drawing  # the text is a paragraph of Markdown, with names escaped
Block = str | list[Line] | Drawing  # the same, with lines that follow one another kept together


def show(outputs: Iterable[str | Picture]) -> None:
    from IPython.display import Markdown, display

    for output in outputs:
        display(Markdown(output) if isinstance(output, str) else output)


class Displayed:
    def outputs(self) -> list[str | Picture]:
        """Pictures, and the Markdown between them."""
        raise NotImplementedError

    def _ipython_display_(self) -> None:
        show(self.outputs())


@dataclass(repr=False)
class Step(Displayed):
    title: str
    parts: list[Part]

    def blocks(self) -> Iterator[Block]:
        for _, group in groupby(self.parts, lambda part: isinstance(part, Line)):
            run = list(group)
            if lines := [part for part in run if isinstance(part, Line)]:
                yield lines
            yield from (part for part in run if not isinstance(part, Line))

    def markdown(self, image: Callable[[Drawing], str] = lambda _: "") -> str:
        """Without the title. `image` gives the text that stands for a picture."""
        texts = (
            image(part) if callable(part) else part if isinstance(part, str) else block(part)
            for part in self.blocks()
        )
        return "\n\n".join(filter(None, texts))

    def outputs(self) -> list[str | Picture]:
        outputs: list[str | Picture] = []
        for is_picture, run in groupby([f"#### {self.title}", *self.parts], callable):
            parts: list[Part] = list(run)
            pictures = (part() for part in parts if callable(part))
            outputs += pictures if is_picture else [Step("", parts).markdown()]
        return outputs

    def __repr__(self) -> str:
        return f"#### {self.title}\n\n{self.markdown()}"

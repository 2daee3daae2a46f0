"""A diagram that points something out: a target, the classes, or a route."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sojourn.drawing.diagram import FAINT, Pen, arrows, diagram_figure, ring, states
from sojourn.drawing.picture import COLORS, Picture
from sojourn.drawing.scene import DASHED, Oval, Scene, Shape
from sojourn.drawing.sketch import Sketch

_ROUTE, _DOUBLE = Pen(COLORS["blue"], 2.2), (0, 2.6 + 2.6j)


@dataclass(frozen=True)
class Marks:
    """What to point out, by the states' positions. No mark relies on colour alone."""

    target: Collection[int] = ()  # a double rim
    avoid: Collection[int] = ()  # a dashed rim
    groups: Sequence[Collection[int]] = ()  # a ring around each
    route: Sequence[int] = ()  # thick arrows

    def alt_text(self, names: Sequence[str]) -> str:
        def some(states: Collection[int], between: str = ", ") -> str:
            return between.join(names[i] for i in states)

        sentences = {
            f"A double rim marks {some(self.target)}. ": self.target,
            f"A dashed rim marks {some(self.avoid)}. ": self.avoid,
            f"Rings surround {'; '.join(map(some, self.groups))}. ": self.groups,
            f"Thick arrows follow {some(self.route, ' to ')}. ": self.route[1:],
        }
        return "".join(sentence for sentence, marked in sentences.items() if marked)


def with_marks(drawn: Sketch, marks: Marks) -> Scene:
    """Return the diagram as a scene, with the marks on it."""
    shape, along = drawn.arranged(), set(pairwise(marks.route))
    pens = {ends: _ROUTE if ends in along else FAINT for ends in drawn.labels if along}
    parts: list[Shape] = []
    for i, part in enumerate(states(drawn, shape)):
        centre, radii = complex(shape.centres[i]), complex(shape.radii[i])
        rims = []
        if i in marks.target:
            rims = [Oval(centre, radii - inset, COLORS["green"], 0.14, 1.2) for inset in _DOUBLE]
        elif i in marks.avoid:
            rims = [Oval(centre, radii, COLORS["grey"], 0.3, 1.6, DASHED)]
        parts.append(part._replace(shapes=[*rims, part.shapes[-1]]) if rims else part)
    parts += arrows(drawn, shape, pens)
    parts += [ring(shape, tuple(drawn.labels), group, COLORS["blue"]) for group in marks.groups]
    alt = marks.alt_text([str(state) for state in drawn.states]) + drawn.described()
    return Scene(*shape.bounds, parts, alt)


def marked_picture(drawn: Sketch, marks: Marks) -> Picture:
    return diagram_figure(with_marks(drawn, marks), bool(drawn.line), 330)

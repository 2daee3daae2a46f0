"""A diagram that points something out: a target, the classes, or a route."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sojourn.drawing.diagram import FAINT, Pen, arrows, ring, states
from sojourn.drawing.scene import COLORS, DASHED, Oval, Scene, Shape
from sojourn.drawing.sketch import Sketch

_ROUTE = Pen(COLORS["blue"], 2.2)
_INSETS = (0, 2.6 + 2.6j)  # of the two ovals of a double rim, as x + yj


@dataclass(frozen=True)
class Marks:
    """What to point out, by the states' positions. No mark relies on colour alone."""

    target: Collection[int] = ()  # a double rim
    avoid: Collection[int] = ()  # a dashed rim
    groups: Sequence[Collection[int]] = ()  # a ring around each
    route: Sequence[int] = ()  # thick arrows

    def alt_text(self, names: Sequence[str]) -> str:
        def listed(states: Collection[int], between: str = ", ") -> str:
            return between.join(names[i] for i in states)

        sentences = {
            f"A double rim marks {listed(self.target)}. ": self.target,
            f"A dashed rim marks {listed(self.avoid)}. ": self.avoid,
            f"Rings surround {'; '.join(map(listed, self.groups))}. ": self.groups,
            f"Thick arrows follow {listed(self.route, ' to ')}. ": self.route[1:],
        }
        return "".join(sentence for sentence, marked in sentences.items() if marked)


def with_marks(sketch: Sketch, marks: Marks) -> Scene:
    """Return the diagram as a scene, with the marks on it."""
    layout, on_route = sketch.arranged(), set(pairwise(marks.route))
    pens = {ends: _ROUTE if ends in on_route else FAINT for ends in sketch.labels if on_route}
    parts: list[Shape] = []
    for i, part in enumerate(states(sketch, layout)):
        centre, radii = complex(layout.centres[i]), complex(layout.radii[i])
        rims = []
        if i in marks.target:
            rims = [Oval(centre, radii - inset, COLORS["green"], 0.14, 1.2) for inset in _INSETS]
        elif i in marks.avoid:
            rims = [Oval(centre, radii, COLORS["grey"], 0.3, 1.6, DASHED)]
        # Rims take the place of the state's own oval. Its last shape, the name, stays.
        parts.append(part._replace(shapes=[*rims, part.shapes[-1]]) if rims else part)
    parts += arrows(sketch, layout, pens)
    parts += [ring(layout, tuple(sketch.labels), group, COLORS["blue"]) for group in marks.groups]
    alt = marks.alt_text([str(state) for state in sketch.states]) + sketch.described()
    return Scene(*layout.bounds, parts, alt, bool(sketch.line))

"""A diagram that points something out: a target, the classes, or a route."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import cast

import numpy as np
from matplotlib.patches import Ellipse

from . import outline
from .diagram import Diagram, blank
from .picture import COLORS, INK, Picture
from .sketch import Sketch

_FILLS = {"target": "#BFE8DA", "avoid": "#D9D9D9"}


@dataclass(frozen=True)
class Marks:
    """States are given by position. Nothing is told by colour alone."""

    target: Collection[int] = ()  # a double rim
    avoid: Collection[int] = ()  # a dashed rim
    groups: Sequence[Collection[int]] = ()  # a ring around each
    route: Sequence[int] = ()  # thick arrows

    def described(self, names: Sequence[str]) -> str:
        def some(states: Collection[int], between: str = ", ") -> str:
            return between.join(names[i] for i in states)

        sentences = {
            f"A double rim marks {some(self.target)}. ": self.target,
            f"A dashed rim marks {some(self.avoid)}. ": self.avoid,
            f"Rings surround {'; '.join(map(some, self.groups))}. ": self.groups,
            f"Thick arrows follow {some(self.route, ' to ')}. ": self.route[1:],
        }
        return "".join(sentence for sentence, marked in sentences.items() if marked)


def marked(drawn: Sketch, marks: Marks) -> Picture:
    shape, n = drawn.arranged(), len(drawn.states)
    alt = marks.described([str(state) for state in drawn.states]) + drawn.described()
    ax = blank(drawn, shape, alt, tallest=330)
    diagram = Diagram(ax, drawn, shape, along=set(pairwise(marks.route)))
    diagram.show(drawn)
    for kind, states in (("target", marks.target), ("avoid", marks.avoid)):
        for i in states:
            centre, radii = shape.centres[i], shape.radii[i]
            for inset in (0, 2.6) if kind == "target" else (0,):
                ax.add_patch(
                    Ellipse(
                        (centre.real, centre.imag),
                        2 * (radii.real - inset),
                        2 * (radii.imag - inset),
                        facecolor=_FILLS[kind],
                        edgecolor=INK,
                        edgegapcolor="white" if kind == "avoid" else None,
                        linestyle="--" if kind == "avoid" else "-",
                        linewidth=(1.6 if kind == "avoid" else 1.2) * diagram.scale,
                        zorder=3.5,
                    )
                )
    for group in marks.groups:
        ring = outline.around(shape, tuple(drawn.labels), np.isin(np.arange(n), list(group)))
        diagram.draw_dashes(ring, COLORS["blue"])
    return cast(Picture, ax.figure)

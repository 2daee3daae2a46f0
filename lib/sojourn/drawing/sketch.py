"""The text of a diagram: the names in its circles and the labels on its arrows."""

import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ModelError
from ..models.chain import Chain
from ..models.queue import Model, as_chain
from ..models.states import PerState, SomeStates, State, States
from ..notation.text import as_text
from ..notation.values import TypedDecimal, TypedRatio, Weight, fraction, is_formula
from . import layout, spacing
from .geometry import Geometry

Layout = str | PerState[ArrayLike] | None  # "line", "circle", {state: (x, y)}, or our choice

MAX_STATES, MAX_ARROWS, MAX_IN_LINE = 40, 150, 13
BEFORE_DOTS = 6  # the states that are shown at the start of a long line
DOTS = "⋯"  # stands for states left out of a long line


class ArrowInfo(NamedTuple):
    """What an arrow stands for. It may leave a state that is hidden in the dots."""

    start: State
    weight: Weight
    formula: Weight | None


@dataclass(frozen=True)
class Sketch:
    """A diagram's states and labelled arrows, before they are given places."""

    states: tuple[State, ...]  # Ellipsis where states are left out
    labels: dict[tuple[int, int], str]
    meanings: dict[tuple[int, int], ArrowInfo] = field(default_factory=dict)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(DOTS if state is ... else wrapped(str(state)) for state in self.states)

    @property
    def line(self) -> list[int] | None:
        """The states from end to end, or None if they do not form a line."""
        return layout.line_order(len(self.states), tuple(self.labels))

    @cached_property
    def widest_labels(self) -> tuple[str, ...]:
        """Each label, as wide as it may become when its number changes."""
        return tuple(map(_with_fixed_width_number, self.labels.values()))

    def positions(self, some: SomeStates) -> list[int]:
        return [] if some is None else np.flatnonzero(States(self.states).mask(some)).tolist()

    def spoken(self, i: int) -> str:
        """Return the name of the state at position i, for a screen reader."""
        return "the states not drawn" if self.states[i] is ... else str(self.states[i])

    def described(self) -> str:
        """Return the diagram's alt text."""
        names = [name.replace("\n", " ") for name in self.names]
        arrows = [f"{names[i]} to {names[j]}: {text}" for (i, j), text in self.labels.items()]
        more = f"; and {len(arrows) - 12} more" if len(arrows) > 12 else ""
        text = f"State diagram of {', '.join(names)}. Arrows: {'; '.join(arrows[:12])}{more}."
        return text.replace("\n", " ")

    def arranged(self, how: Layout = None, steady_labels: bool = False) -> Geometry:
        """Return where everything goes. `steady_labels` stay put when their numbers change."""
        labels = self.widest_labels if steady_labels else tuple(self.labels.values())
        points = tuple(self._points(how) @ [1, 1j])
        if len(set(points)) < len(points):
            raise ModelError("The layout puts two states in the same place. Move one of them.")
        return spacing.arrange(self.names, tuple(self.labels), labels, points)

    def _points(self, how: Layout) -> np.ndarray:
        n = len(self.states)
        if isinstance(how, Mapping):
            for state in self.states:
                if np.shape(how.get(state, ())) != (2,):
                    raise ModelError(f"The layout has no (x, y) for the state {state!r}. Add it.")
            return np.array([how[state] for state in self.states], dtype=float)
        if how == "line" or (how is None and self.line):
            return np.column_stack([np.argsort(self.line or range(n)), np.zeros(n)])
        if how == "circle":
            return layout.on_circle(range(n))
        if how is not None:
            raise ModelError(f"layout is {how!r}. Use 'line', 'circle', or {{state: (x, y)}}.")
        grid = layout.on_grid(self.states)
        if grid is not None and all(np.abs(grid[i] - grid[j]).max() <= 1 for i, j in self.labels):
            return grid
        return layout.least_tangled(n, tuple(self.labels))


@lru_cache(maxsize=1024)
def _with_fixed_width_number(label: str) -> str:
    return re.sub(r"(^|= )[\d./e+-]+$", r"\g<1>0.000", label)


def wrapped(name: str) -> str:
    """Return a long name broken into lines."""
    if len(name) <= 12:
        return name
    longest_word = max(map(len, name.split()), default=0)
    width = max(12, int((4 * min(len(name), 90)) ** 0.5), min(20, longest_word))
    return textwrap.fill(name, width, max_lines=5, placeholder="…")


def _label(weight: Weight, formula: Weight | None, stacked: bool, exact: bool) -> str:
    if is_formula(weight):
        return as_text(weight)
    is_typed = isinstance(weight, TypedRatio)
    ratio = str(fraction(weight)) if exact or is_typed else ""
    text = ratio if 0 < len(ratio) < (12 if is_typed else 8) else as_text(float(weight), 3)
    if not is_formula(formula):
        return text
    return as_text(formula) + ("\n= " if stacked else " = ") + text


def _suits_fractions(chain: Chain) -> bool:
    """Return whether labels read best as fractions: thirds and exact eighths, but not tenths."""
    numbers = [w for w in chain.weights.given.values() if not is_formula(w)]
    denominators = {fraction(w).denominator for w in numbers}
    largest = max(denominators, default=1)
    decimals = [w for w in numbers if isinstance(w, float | TypedDecimal) and w % 1]
    has_decimals = chain.formulas or decimals
    is_recurring = any(1000 % d for d in denominators)
    return (largest <= 12 and is_recurring) or (largest <= 8 and not has_decimals)


def sketch(
    model: Model,
    whole: bool = False,
    exact: bool | None = None,
    is_narrow: bool = False,
    before_dots: int = 0,
) -> Sketch:
    """Return a chain's sketch. Unless `whole`, the middle of a long line is replaced by dots.

    Numbers are fractions if `exact`, decimals if not, and by default whichever reads better.
    At least `before_dots` states are shown at the start of a long line.
    """
    chain = as_chain(model)
    endless = not isinstance(chain, Chain)
    if not isinstance(chain, Chain):
        chain = chain.truncated(max(before_dots, min(max(5, chain.form.regular_from + 3), 10)))
    n, count = len(chain.states), chain.weights.count
    in_line = count <= 3 * n and all(abs(i - j) <= 1 for i, j in chain.weights.given)
    shown: list[int | None] = list(range(n))
    dots = max(before_dots, BEFORE_DOTS)
    if in_line and n > max(MAX_IN_LINE, dots + 3) and not whole:
        shown = [*range(dots), None, n - 2, n - 1]
    elif n > MAX_STATES or count > MAX_ARROWS:
        raise ModelError(
            f"A diagram of {n:,} states and {count:,} arrows could not be read; the limit is "
            f"{MAX_STATES} states and {MAX_ARROWS} arrows. Merge states with chain.lump(key)."
        )
    place = {i: k for k, i in enumerate(shown) if i is not None}
    labels, meanings = {}, {}
    stacked = in_line and len(shown) > (3 if is_narrow else 6)
    if exact is None:
        exact = _suits_fractions(chain)
    for (i, j), weight in chain.weights.given.items():
        if i in place or j in place:
            ends = place.get(i, dots), place.get(j, dots)
            meanings[ends] = ArrowInfo(chain.states[i], weight, chain.formulas.get((i, j)))
            labels[ends] = _label(*meanings[ends][1:], stacked, exact)
    states = [... if i is None else chain.states[i] for i in shown]
    return Sketch((*states[:-1], ...) if endless else tuple(states), labels, meanings)

"""A worked solution as a list of steps, and the unknowns and flows that the steps speak of."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, overload

import sympy
from matplotlib.figure import Figure
from sympy import Basic, Eq, Expr

from ..drawing.diagram import drawn_on
from ..drawing.sketch import MAX_ARROWS, MAX_STATES, Sketch, sketch
from ..errors import listed
from ..models.chain import Chain
from ..models.states import State
from ..notation.lines import Line, Math, block, named, plus, times
from ..notation.text import as_text, escaped
from ..notation.values import Number

Drawing = Callable[[], Figure]  # a picture, which is drawn only if it is shown
Part = str | Line | Drawing  # the text is Markdown
Flows = list[tuple[Expr, int]]  # each arrow's weight, and the state that it leaves


class _Displayed:
    def outputs(self) -> list[str | Figure]:
        """Pictures, and the Markdown between them."""
        raise NotImplementedError

    def _ipython_display_(self) -> None:
        from IPython.display import Markdown, display

        for output in self.outputs():
            display(Markdown(output) if isinstance(output, str) else output)


@dataclass(repr=False)
class Step(_Displayed):
    title: str
    parts: list[Part]

    def _blocks(self) -> list[str | Drawing]:
        blocks: list[str | Drawing] = [f"#### {self.title}"]
        for _, group in groupby(self.parts, lambda part: isinstance(part, Line)):
            run = list(group)
            lines = [part for part in run if isinstance(part, Line)]
            for part in [block(lines)] if lines else run:
                if isinstance(part, str) and isinstance(blocks[-1], str):
                    blocks[-1] += "\n\n" + part
                elif not isinstance(part, Line):
                    blocks.append(part)
        return blocks

    def outputs(self) -> list[str | Figure]:
        return [part if isinstance(part, str) else part() for part in self._blocks()]

    def __repr__(self) -> str:
        return "\n\n".join(part for part in self._blocks() if isinstance(part, str))


@dataclass(repr=False)
class Derivation(_Displayed):
    """A worked solution. A slice, such as `d[-2:]`, shows only those steps."""

    steps: list[Step]
    unknowns: dict[State, Expr] = field(default_factory=dict)
    equations: list[Eq] = field(default_factory=list)
    solution: Mapping[State, Number] = field(default_factory=dict)
    pattern: Expr | None = None  # with no last state: π(n) for large n,
    condition: Basic | bool = True  # and when it holds

    @property
    def lines(self) -> list[Line]:
        return [part for step in self.steps for part in step.parts if isinstance(part, Line)]

    @overload
    def __getitem__(self, chosen: int) -> Step: ...
    @overload
    def __getitem__(self, chosen: slice) -> "Derivation": ...
    def __getitem__(self, chosen: int | slice) -> "Step | Derivation":
        return Derivation(self.steps[chosen]) if isinstance(chosen, slice) else self.steps[chosen]

    def outputs(self) -> list[str | Figure]:
        return [output for step in self.steps for output in step.outputs()]

    def __repr__(self) -> str:
        if not self.solution:
            return "Steps: " + listed(step.title for step in self.steps)
        equations = [as_text(equation) for equation in self.equations]
        answers = [f"π[{state}] = {as_text(self.solution[state])}" for state in self.unknowns]
        return "\n".join([*equations, "", *answers])


class Working(NamedTuple):
    """What a method gives: its steps, the equations that it solved, and π."""

    steps: list[Step]
    equations: list[Line]
    pi: list[Expr]


def unknown(tag: str) -> Math:
    subscript = tag if tag.isdigit() else rf"\text{{{tag}}}"
    return named(rf"\pi_{{{subscript}}}", sympy.Symbol(f"pi_{tag}"))


class Board:
    """A chain with a name for each unknown. States are referred to by position."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.size = chain, len(chain.states)
        self.arrows = {(i, j): w for (i, j), w in chain.exact_weights.items() if i != j}
        tags = [
            ",".join(map(str, state)) if isinstance(state, tuple) else str(state)
            for state in chain.states
        ]
        # A name that is long, or that means something in LaTeX, gives way to a number.
        self.renamed = len(set(tags)) < self.size or not all(
            re.fullmatch(r"[A-Za-z0-9]([A-Za-z0-9 ,]{0,11})", tag) for tag in tags
        )
        self.tags = [str(i + 1) for i in range(self.size)] if self.renamed else tags
        self.pi = [unknown(tag) for tag in self.tags]
        self.weight = "rate" if chain.continuous else "probability"

    def names(self, states: Collection[int]) -> str:
        text = ", ".join(escaped(self.chain.states[i]) for i in sorted(states))
        return text if len(states) == 1 else f"{{{text}}}"

    def key(self, states: Sequence[int]) -> list[Part]:
        if not self.renamed:
            return []
        pairs = (f"${self.pi[i].latex}$ is for {self.names([i])}" for i in states)
        return ["The states are numbered: " + "; ".join(pairs) + "."]

    def flows(self, side: Collection[int]) -> tuple[Flows, Flows]:
        """The arrows out of the side, and the arrows into it."""
        crossing = [(w, i) for (i, j), w in self.arrows.items() if (i in side) != (j in side)]
        return [f for f in crossing if f[1] in side], [f for f in crossing if f[1] not in side]

    def total(self, flows: Flows, pi: Sequence[Math] | None = None) -> Math:
        """The sum of some flows, with those from one state sharing a bracket."""
        sources = dict.fromkeys(i for _, i in flows)
        return plus(times(plus(w for w, k in flows if k == i), (pi or self.pi)[i]) for i in sources)

    def balance(self, side: Collection[int], remark: str = "") -> Line:
        return Line(*map(self.total, self.flows(side)), remark=remark)

    @cached_property
    def _sketch(self) -> Sketch | None:
        if self.size > MAX_STATES or self.chain.weights.count > MAX_ARROWS // 2:
            return None
        drawn = sketch(self.chain, whole=True, exact=True)
        if not self.renamed:
            return drawn
        return Sketch(
            tuple(f"{t}: {s}" for t, s in zip(self.tags, drawn.states, strict=True)), drawn.labels
        )

    def picture(self, side: Collection[int] | None = None) -> list[Part]:
        drawn = self._sketch
        if drawn is None:
            return []
        cut = None if side is None else [drawn.states[i] for i in side]
        return [lambda: drawn_on(None, drawn, cut=cut, tallest=330)]

    def opening(self, idea: str) -> Step:
        unit = "" if self.chain.continuous else " A loop from a state to itself moves nothing."
        text = (
            "Write $\\pi_i$ for the long-run probability of state $i$. The **flow** along an arrow "
            f"is its {self.weight} times the probability of the state that it leaves.{unit} {idea}"
        )
        return Step("The idea", [*self.picture(), text, *self.key(range(self.size))])

"""The symbols, names and diagrams by which a worked solution refers to a chain's states."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING

import sympy

from ..models.chain import Chain
from ..models.queue import Model, Queue
from ..models.states import State
from ..notation.lines import Math, named
from ..notation.printing import IN_DECIMALS
from ..notation.text import escaped, printable
from ..notation.values import Weight
from .solution import Drawing, Part

if TYPE_CHECKING:
    from ..drawing.scene import Scene
    from ..drawing.sketch import Sketch

TAG = re.compile(r"[A-Za-z0-9][A-Za-z0-9 ,]{0,11}")  # a name that is fit for a subscript


def symbol(latex: str, name: str) -> Math:
    return named(latex, sympy.Symbol(name))


def subscript(*tags: str) -> str:
    """Return tags as the LaTeX of a subscript."""
    return ",".join(tag if tag.isdigit() else rf"\text{{{tag}}}" for tag in tags)


def unknown(tag: str) -> Math:
    """Return the symbol for the long-run probability of the state with this tag."""
    return symbol(rf"\pi_{{{subscript(tag)}}}", f"pi_{tag}")


def free_letters(choices: Sequence[str], taken: Iterable[sympy.Basic]) -> list[str]:
    """Return the letters that no symbol in `taken` is named by, or failing that the last."""
    stems = {str(name).partition("_")[0] for name in taken}
    return [letter for letter in choices if letter not in stems] or [choices[-1]]


def plain_name(state: State) -> str:
    return ",".join(map(str, state)) if isinstance(state, tuple) else str(state)


def safe_name(state: State) -> str:
    """Return a state's name, escaped so that Markdown neither formats it nor makes it a link."""
    text = escaped(printable(str(state)))
    return re.sub(r"@|:(?=//)|(?<=www)\.", lambda mark: f"&#{ord(mark[0])};", text)


def tags_for(states: Sequence[State]) -> list[str]:
    """Return each state's subscript in formulas: its name if all are fit, or else 1, 2, 3 …"""
    names = list(map(plain_name, states))
    if len(set(names)) == len(names) and all(map(TAG.fullmatch, names)):
        return names
    return [str(i + 1) for i in range(len(names))]


def key_to(renamed: Iterable[tuple[str, State]]) -> list[Part]:
    """Return the sentence that says what each tag stands for, if there are any."""
    pairs = [f"{tag} stands for “{safe_name(state)}”" for tag, state in renamed]
    return [f"In the formulas, {'; '.join(pairs)}."] if pairs else []


def given_weights(model: Model) -> Iterable[Weight]:
    """Return the numbers and formulas that a model was made from, each as it was given."""
    if isinstance(model, Queue):
        return model.arrival, model.service, model.service_cv or 0
    if isinstance(model, Chain):
        return model.weights.given.values()
    return model.form.up.given + model.form.down.given


class Board:
    """A finite chain as it is written on a blackboard. States are referred to by position."""

    def __init__(self, chain: Chain, tags: list[str] | None = None) -> None:
        self.chain, self.size, self.in_decimals = chain, len(chain.states), IN_DECIMALS.get()
        self.tags = tags or tags_for(chain.states)
        self.pi = [unknown(tag) for tag in self.tags]
        self.arrows = {(i, j): w for (i, j), w in chain.exact_weights.items() if i != j}
        self.weight = "rate" if chain.continuous else "probability"  # the word for one
        self.taken: set[sympy.Basic] = set(chain.weights.symbols.values())  # symbols in use

    def name(self, i: int) -> str:
        return safe_name(self.chain.states[i])

    def group(self, states: Collection[int]) -> str:
        """Return the names of these states as a set, such as {up, down}."""
        return "{" + ", ".join(map(self.name, sorted(states))) + "}"

    @property
    def order(self) -> str:
        return "in the order " + ", ".join(map(self.name, range(self.size)))

    def _is_renamed(self, i: int) -> bool:
        return self.tags[i] != plain_name(self.chain.states[i])

    def key(self, states: Iterable[int] | None = None) -> list[Part]:
        """Return the key to the tags of these states, or of all, where they are not the names."""
        renamed = filter(self._is_renamed, range(self.size) if states is None else states)
        return key_to((self.tags[i], self.chain.states[i]) for i in renamed)

    def sketch(self) -> Sketch:
        """Return what the diagram says, with each renamed state's tag before its name."""
        from ..drawing.sketch import Sketch, sketch  # networkx is slow to load

        drawn = sketch(self.chain, whole=True, exact=not self.in_decimals)
        names = (
            f"{self.tags[i]}: {state}" if self._is_renamed(i) else state
            for i, state in enumerate(drawn.states)
        )
        return Sketch(tuple(names), drawn.labels)

    def diagram(self, side: Collection[int] | None = None) -> list[Part]:
        """Return the diagram, with any cut around `side`, unless it would be too crowded."""

        def scene() -> Scene:
            from ..drawing.diagram import sketch_scene

            drawn = self.sketch()
            cut = None if side is None else [drawn.states[i] for i in side]
            return sketch_scene(drawn, cut)

        return [Drawing(scene, 330)] if self.size <= 40 and self.chain.weights.count <= 40 else []

"""The board that a solution is written on: a chain, names for its unknowns, and its steps."""

from __future__ import annotations

import copy
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from string import ascii_uppercase
from typing import TYPE_CHECKING, Self

import numpy as np
import sympy
from sympy import Eq, Expr

from ..errors import ModelError
from ..models.chain import Chain
from ..models.states import State, States
from ..models.weights import Weights
from ..notation.lines import Line, Math, Operand, named, written
from ..notation.printing import approximately
from ..notation.text import escaped, joined, printable
from ..solve.exact import tidy
from .solution import Derivation, Part, Step

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_TAG, _NUMBER = re.compile(r"[A-Za-z0-9][A-Za-z0-9 ,]{0,11}"), re.compile(r"-?[0-9.]{1,8}")


def symbol(latex: str, name: str) -> Math:
    return named(latex, sympy.Symbol(name))


def subscript(*tags: str) -> str:
    return ",".join(tag if tag.isdigit() else rf"\text{{{tag}}}" for tag in tags)


def unknown(tag: str) -> Math:
    return symbol(rf"\pi_{{{subscript(tag)}}}", f"pi_{tag}")


def tags_for(states: Sequence[State], keep_numbers: bool) -> list[str]:
    """If any name is long or means something in LaTeX, formulas number the states from 1.

    With `keep_numbers`, where that could be confused with names that are numbers themselves,
    just the awkward names give way, to letters. Answers to `cut` rely on the numbering.
    """
    names = list(map(_plain, states))
    counts = Counter(names)
    fits = [counts[name] == 1 and _TAG.fullmatch(name) for name in names]
    tags = names if all(fits) else [str(i + 1) for i in range(len(names))]
    if keep_numbers and tags != names and any(name.isdigit() for name in names):
        letters = (a + b for a in ("", *ascii_uppercase) for b in ascii_uppercase)
        free = (letter for letter in letters if letter not in counts)
        tags = [
            name if fit or (counts[name] == 1 and _NUMBER.fullmatch(name)) else next(free)
            for name, fit in zip(names, fits, strict=True)
        ]
    return tags


def safe_name(state: State) -> str:
    """Fit to put in the middle of a paragraph."""
    text = escaped(printable(str(state)))
    return re.sub(r"@|:(?=//)|(?<=www)\.", lambda mark: f"&#{ord(mark[0])};", text)  # no links


def key_to(renamed: Iterable[tuple[str, State]]) -> list[Part]:
    pairs = [f"{tag} stands for “{safe_name(state)}”" for tag, state in renamed]
    return [f"In the formulas, {'; '.join(pairs)}."] if pairs else []


class SolutionWriter:
    """The steps so far, and the value of each symbol in them. The model's own are `taken`."""

    def __init__(self, taken: Iterable[sympy.Basic]) -> None:
        self.taken = set(taken)
        self.steps: list[Step] = []
        self.values: dict[Expr, Expr] = {}
        self.equations: list[Eq] = []
        self._said: set[str] = set()

    def write(self, title: str, *parts: Part) -> None:
        self.steps.append(Step(title, list(parts)))

    def add(self, *parts: Part) -> None:
        """Go on with the last step."""
        self.steps[-1].parts += parts

    def once(self, sentence: str) -> str:
        """The sentence and a space, unless it has been said already."""
        is_new = sentence not in self._said
        self._said.add(sentence)
        return f"{sentence} " * is_new

    def reserve(self, *formulas: Expr) -> None:
        """Keep the names in a question's own formulas from being used for unknowns."""
        self.taken.update(*(formula.free_symbols for formula in formulas))

    @contextmanager
    def as_one(self, title: str) -> Iterator[None]:
        """Join up the steps that are written meanwhile."""
        first = len(self.steps)
        yield
        parts = [part for step in self.steps[first:] for part in step.parts]
        self.steps[first:] = [Step(title, parts)] if parts else []

    def letter(self, choices: str) -> str:
        """The first that is not in use for a rate."""
        stems = {str(name).partition("_")[0] for name in self.taken}
        return next((letter for letter in choices if letter not in stems), choices[-1])

    def let(self, name: Math, *sides: Operand, decimal: bool = True) -> Line:
        """The line that works `name` out. Its value comes from the last side, and is kept."""
        line = self.keep(name, *sides, tidy(written(sides[-1]).value.xreplace(self.values)))
        return line if decimal else Line(*line.sides)

    def keep(self, name: Math, *sides: Operand) -> Line:
        """As `let`, but the last side is the value as it stands."""
        value = self.values[name.value] = written(sides[-1]).value
        self.equations.append(Eq(name.value, written(sides[0]).value, evaluate=False))
        return Line(name, *sides, remark=approximately(value))

    def fix(self, names: Sequence[Math], value: int) -> Line:
        """The line that gives several unknowns one value."""
        for name in names:
            self.keep(name, value)
        return Line(*names, value)

    def value(self, name: Math) -> Expr:
        return self.values[name.value]

    def answered(self, question: str, answer: object, *conclusion: Part) -> Derivation:
        if clash := self.taken & self.values.keys():
            raise ModelError(
                f"This solution uses the name {clash.pop()} itself. Call that rate something else."
            )
        steps = [*self.steps, Step("The answer", list(conclusion))]
        return Derivation(
            steps, equations=self.equations, answer=answer, values=self.values, question=question
        )


class Board(SolutionWriter):
    """For a finite chain. States are referred to by position."""

    def __init__(self, chain: Chain, keep_numbers: bool = False) -> None:
        super().__init__(chain.weights.symbols.values())
        self.turn_to(chain, tags_for(chain.states, keep_numbers))

    def turn_to(self, chain: Chain, tags: list[str]) -> None:
        self.chain, self.size, self.tags = chain, len(tags), tags
        self.arrows = {(i, j): w for (i, j), w in chain.exact_weights.items() if i != j}
        self.pi = [unknown(tag) for tag in tags]
        self.weight = "rate" if chain.continuous else "probability"

    def about(self, weights: dict[tuple[int, int], Expr], states: Sequence[int]) -> Self:
        """The same board, turned to the chain that these weights make of some of the states."""
        place = {i: k for k, i in enumerate(states)}
        inside = {(place[i], place[j]): w for (i, j), w in weights.items() if i in place}
        space, board = States(self.chain.states[i] for i in states), copy.copy(self)
        chain = self.chain.from_weights(Weights(space, dict(inside)))
        board.turn_to(chain, [self.tags[i] for i in states])
        return board

    def within(self, members: Sequence[int]) -> Self:
        """The same board, turned to one closed class."""
        return self if len(members) == self.size else self.about(self.chain.exact_weights, members)

    def moves(self, i: int) -> dict[int, Expr]:
        """The weight of each arrow out of a state, its loop included, by where it leads."""
        return {j: w for (source, j), w in self.chain.exact_weights.items() if source == i}

    def unknown(self, letter: str, *states: int, at: str = "", part: str = "") -> Math:
        """Such as h₂, P₁₂(3), or with a `part`, the h₂ of one class among several."""
        tags = [self.tags[i] for i in states]
        above, after = f"^{{({part})}}" * bool(part), f"({at})" * bool(at)
        name = f"{letter}{part}_{'|'.join(tags)}{after}"
        after = rf"\left({at}\right)" if "frac" in at else after
        return symbol(f"{letter}{above}_{{{subscript(*tags)}}}{after}", name)

    def unknowns(self, letter: str, at: str = "", part: str = "") -> list[Math]:
        return [self.unknown(letter, i, at=at, part=part) for i in range(self.size)]

    def name(self, i: int) -> str:
        return safe_name(self.chain.states[i])

    def group(self, states: Collection[int]) -> str:
        return "{" + ", ".join(map(self.name, sorted(states))) + "}"

    def each(self, states: Iterable[int]) -> str:
        """Such as "state 2", or "states 0, 1 and 2"."""
        names = list(map(self.name, sorted(states)))
        return f"state{'s' * (len(names) > 1)} {joined(names)}"

    def state(self, i: int) -> str:
        return self.each([i])

    def place(self, states: Collection[int]) -> str:
        """One state, or a set of them."""
        return self.each(states) if len(states) == 1 else self.group(states)

    @property
    def order(self) -> str:
        return "in the order " + ", ".join(map(self.name, range(self.size)))

    def route(self, states: Iterable[int]) -> str:
        return " → ".join(map(self.name, states))

    def is_renamed(self, i: int) -> bool:
        return self.tags[i] != _plain(self.chain.states[i])

    def key(self, states: Iterable[int] | None = None) -> list[Part]:
        chosen = filter(self.is_renamed, range(self.size) if states is None else states)
        return key_to((self.tags[i], self.chain.states[i]) for i in chosen)


def _plain(state: State) -> str:
    return ",".join(map(str, state)) if isinstance(state, tuple) else str(state)


def positions(mask: ArrayLike) -> list[int]:
    return np.flatnonzero(mask).tolist()

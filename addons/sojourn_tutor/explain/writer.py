"""Writing a worked solution step by step: its symbols, their values, and its linear systems."""

import copy
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from string import ascii_uppercase
from typing import Self, cast

import sympy
from sympy import Eq, Expr

from sojourn.derivation.board import (
    TAG,
    Board,
    free_letters,
    plain_name,
    subscript,
    symbol,
    tags_for,
)
from sojourn.derivation.elimination import CONSTANT, Elimination
from sojourn.derivation.size_limits import IN_SYMBOLS, MAX_ARROWS, MAX_STATES, TooLong, check_terms
from sojourn.derivation.solution import Derivation, Part, PosedQuestion, Step
from sojourn.errors import ModelError
from sojourn.models.chain import Chain
from sojourn.models.states import State, States
from sojourn.models.weights import Weights
from sojourn.notation.lines import Line, Math, Operand, as_math, numbered
from sojourn.notation.printing import approximately
from sojourn.notation.text import joined
from sojourn.notation.values import LETTERS, symbols_of
from sojourn.solve import exact

from ..quantities.formulary import Member
from ..quantities.method import Method
from ..quantities.names import Quantity
from ..slips.catalogue import Slip
from .algebra import as_exponentials, tidied

_SHORT_NUMBER = re.compile(r"-?[0-9.]{1,8}")
MAX_EQUATIONS_IN_A_STEP = 4


def unambiguous_tags(states: Sequence[State]) -> list[str]:
    """Return each state's subscript in formulas.

    The states are not numbered afresh if that could be confused with names that are numbers
    themselves. Then just the awkward names give way, to letters.
    """
    names, tags = list(map(plain_name, states)), tags_for(states)
    if tags == names or not any(name.isdigit() for name in names):
        return tags
    counts = Counter(names)
    letters = (a + b for a in ("", *ascii_uppercase) for b in ascii_uppercase)
    free = (letter for letter in letters if letter not in counts)
    fit = {name for name in names if TAG.fullmatch(name) or _SHORT_NUMBER.fullmatch(name)}
    return [name if name in fit and counts[name] == 1 else next(free) for name in names]


class SolutionWriter:
    """A solution's steps so far, and the value of each symbol in them. Callers call it `board`.

    `taken` holds the model's own symbols, such as named rates, which no unknown may use.
    """

    def __init__(self, taken: Iterable[sympy.Basic]) -> None:
        self.taken = set(taken)
        self.steps: list[Step] = []
        self.values: dict[Expr, Expr] = {}
        self.equations: list[Eq] = []
        self.method = Method()
        self._said: set[str] = set()

    def new_step(self, title: str, *parts: Part) -> None:
        self.steps.append(Step(title, list(parts)))

    def add(self, *parts: Part) -> None:
        """Add paragraphs, lines or pictures to the last step."""
        self.steps[-1].parts += parts

    def say_once(self, sentence: str) -> str:
        """Return the sentence and a space, or nothing if it has been said already."""
        if sentence in self._said:
            return ""
        self._said.add(sentence)
        return f"{sentence} "

    @contextmanager
    def as_one_step(self, title: str) -> Iterator[None]:
        """Join all that is written meanwhile into one step."""
        first = len(self.steps)
        self.new_step(title)
        yield
        self.steps[first:] = [Step(title, [p for step in self.steps[first:] for p in step.parts])]

    def reserve(self, *formulas: Expr) -> None:
        """Keep the names in a question's own formulas from being used for unknowns."""
        self.taken.update(*(formula.free_symbols for formula in formulas))

    def unused_letter(self, choices: Sequence[str]) -> str:
        """Return the first letter of `choices`, such as "hgfu", that does not name a rate."""
        return free_letters(choices, self.taken)[0]

    def value(self, name: Math) -> Expr:
        return self.values[name.value]

    def evaluate(self, formula: Operand) -> Expr:
        """Return a formula with the value of each known symbol put in."""
        return as_math(formula).value.xreplace(self.values)

    def store(self, names: Iterable[Math], values: Iterable[Expr]) -> None:
        """Store the values of some symbols, without writing anything."""
        self.values.update(zip((name.value for name in names), values, strict=True))

    def define(self, name: Math, *sides: Operand) -> Line:
        """Store the last side, as it stands, as the value of `name`. Return `name` = `sides`."""
        value = self.values[name.value] = as_math(sides[-1]).value
        self.equations.append(Eq(name.value, as_math(sides[0]).value, evaluate=False))
        self.method.formulas.setdefault(str(name.value), as_math(sides[0]).value)
        return Line(name, *sides, remark=approximately(value))

    def compute(self, name: Math, *sides: Operand, decimal: bool = True) -> Line:
        """Store the last side, worked out, as the value of `name`. Return `name` = `sides` = it."""
        line = self.define(name, *sides, as_exponentials(tidied(self.evaluate(sides[-1]))))
        return line if decimal else Line(*line.sides)

    def compute_by(self, name: Math, formula: Callable[..., Operand], *symbols: Math) -> Line:
        """Compute `name` by a formula. Its line shows that in symbols, and then in their values."""
        return self.compute(
            name, formula(*symbols), formula(*(as_exponentials(self.evaluate(s)) for s in symbols))
        )

    def define_all(self, names: Sequence[Math], value: int) -> Line:
        """Give several unknowns one value, and return the line that says so."""
        for name in names:
            self.define(name, value)
        return Line(*names, value)

    def name_for(self, entry: Quantity, *member: str | float, **fill: object) -> Math:
        """Return the symbol of an entry of names.toml, and tell the tutor of it.

        `member` is its family and its indexes, if a student may write it so. `fill` has its $names.
        """
        quantity = entry.filled(**fill)
        self.method.quantities[quantity.typed] = quantity
        if member:
            self.method.members[cast(Member, member)] = quantity.typed
        return symbol(quantity.latex.strip(), quantity.typed)

    def given(self, entry: Quantity, value: Expr, *member: str | float, **fill: object) -> Math:
        """Return a letter for one of the question's numbers, or else its formula as it stands."""
        if value.free_symbols or sympy.Symbol(entry.filled(**fill).typed) in self.taken:
            return as_math(value)
        name = self.name_for(entry, *member, **fill)
        self.store([name], [value])
        return name

    def stated(self, name: Math) -> str:
        """Return a given number for a sentence, such as "$t = 2$"."""
        sides = dict.fromkeys([name.latex, as_math(self.evaluate(name)).latex])
        return f"${' = '.join(sides)}$"

    def slip(self, kind: str, instead: Mapping[Math, Operand], detail: str = "") -> None:
        """Tell the tutor of a usual slip, in which these formulas take the place of the true."""
        changed = {str(name.value): as_math(formula).value for name, formula in instead.items()}
        if changed.keys() <= self.method.quantities.keys():
            self.method.slips.append((Slip(kind, detail), changed))

    def pose(self, worked: Derivation, model: object, kind: str, *goals: Math) -> Derivation:
        """Return the solution with its question, so that the tutor can mark by this method."""
        self.method.goals = [str(goal.value) for goal in goals]
        posed = PosedQuestion(model, kind, getattr(self, "tags", ()), details=self.method)
        return replace(worked, posed=posed)

    def finish(self, question: str, answer: object, *conclusion: Part) -> Derivation:
        """Return the finished solution, whose last step is the `conclusion`."""
        if clash := self.taken & self.values.keys():
            raise ModelError(
                f"This solution uses the name {clash.pop()} itself. Call that rate something else."
            )
        steps = [*self.steps, Step("The answer", list(conclusion))]
        return Derivation(
            steps, equations=self.equations, answer=answer, values=self.values, question=question
        )


class ChainWriter(SolutionWriter, Board):
    """Writes a solution about a finite chain. States are referred to by position."""

    def __init__(self, chain: Chain) -> None:
        Board.__init__(self, chain, unambiguous_tags(chain.states))
        SolutionWriter.__init__(self, self.taken)
        self.continuous = chain.continuous
        self.duration_word = "time" if chain.continuous else "number of steps"

    def with_weights(self, weights: dict[tuple[int, int], Expr], states: Sequence[int]) -> Self:
        """Return a writer of the same solution, for the chain these weights make of some states."""
        position = {i: k for k, i in enumerate(states)}
        inside = {(position[i], position[j]): w for (i, j), w in weights.items() if i in position}
        space, writer = States(self.chain.states[i] for i in states), copy.copy(self)
        chain = self.chain.from_weights(Weights(space, dict(inside)))
        Board.__init__(writer, chain, [self.tags[i] for i in states])
        writer.taken = self.taken
        return writer

    def for_class(self, members: Sequence[int]) -> Self:
        """Return a writer of the same solution, for one closed class."""
        if len(members) == self.size:
            return self
        return self.with_weights(self.chain.exact_weights, members)

    def moves(self, i: int) -> dict[int, Expr]:
        """Return the weight of each arrow out of a state, its loop included, by where it leads."""
        return {j: w for (source, j), w in self.chain.exact_weights.items() if source == i}

    def unknown(self, letter: str, *states: int, at: str = "", part: str = "") -> Math:
        """Return a symbol such as h₂, or P₁₂(3) `at` time 3. `part` is a superscript: h₂⁽¹⁾."""
        tags = [self.tags[i] for i in states]
        above, after = f"^{{({part})}}" if part else "", f"({at})" if at else ""
        name = f"{letter}{part}_{'|'.join(tags)}{after}"
        if "frac" in at:  # a fraction needs tall brackets
            after = rf"\left({at}\right)"
        stem = f"\\{letter}" if letter in LETTERS else letter
        return symbol(f"{stem}{above}_{{{subscript(*tags)}}}{after}", name)

    def unknowns(self, letter: str, at: str = "", part: str = "") -> list[Math]:
        """Return such a symbol for each state."""
        return [self.unknown(letter, i, at=at, part=part) for i in range(self.size)]

    def state(self, i: int) -> str:
        return f"state {self.name(i)}"

    def states(self, states: Iterable[int]) -> str:
        """Return words such as "state 2" or "states 0, 1 and 2"."""
        names = list(map(self.name, sorted(states)))
        return f"{'states' if len(names) > 1 else 'state'} {joined(names)}"

    def state_or_group(self, states: Collection[int]) -> str:
        """Return "state 2" for one state, or "{0, 1, 2}" for several."""
        return self.states(states) if len(states) == 1 else self.group(states)

    def route(self, states: Iterable[int]) -> str:
        return " → ".join(map(self.name, states))


def check_balance_size(arrows: exact.ExactArrows, n: int) -> None:
    """Refuse balance equations that would be too long as just one part of a solution."""
    terms, is_dense = check_terms(arrows, n), len(arrows) > 2 * n
    parameters = len(symbols_of(arrows.values()))
    # Both products are rough measures of the length of the working.
    if parameters and (parameters * terms > 900 or (is_dense and n * len(arrows) * terms > 3200)):
        raise TooLong(IN_SYMBOLS)


def check_passage_size(arrows: exact.ExactArrows, inside: Sequence[int]) -> None:
    """Refuse too long a system about what happens until the chain leaves the states `inside`."""
    n, count = len(inside), sum(i in inside for i, _ in arrows)
    if n > MAX_STATES or count > MAX_ARROWS:
        raise TooLong(
            f"Solving {n} equations with {count} terms would be too long to read; "
            f"the limit is {MAX_STATES} equations and {MAX_ARROWS} terms."
        )
    check_balance_size(exact.with_restart(arrows, inside), n + 1)


def numbered_lines(system: Elimination) -> list[Line]:
    return [e.line(system.unknowns, numbered(k)) for k, e in enumerate(system.equations, 1)]


def write_equations(board: SolutionWriter, system: Elimination) -> None:
    """Add the numbered equations to the last step."""
    lines = numbered_lines(system)
    board.add(*lines)
    board.equations += [line.equation for line in lines]


def _eliminate(
    board: SolutionWriter, system: Elimination, fixed: Collection[int], only: int | None
) -> dict[int, list[Part]]:
    """Solve the equations, easiest first. Return the working by number, and name any with none."""
    unused = dict(enumerate(system.equations, 1))

    def effort(number: int) -> tuple[bool, int, int]:
        equation = unused[number]
        is_wanted = only is not None and equation.goal == only
        earlier = set(system.already_solved(equation)) - set(fixed)
        return is_wanted, system.count_unsolved(equation), len(earlier)

    working: dict[int, list[Part]] = {}
    need_no_working = []
    while unused:
        number = min(unused, key=effort)
        if parts := system.solve_equation(unused.pop(number)):
            working[number] = parts
        else:
            need_no_working.append(f"({number})")
    if need_no_working and working:
        stand = "they stand" if len(need_no_working) > 1 else "it stands"
        board.add(f"We can use {joined(need_no_working)} as {stand}.")
    return working


def write_solving(
    board: SolutionWriter,
    system: Elimination,
    fixed: Mapping[int, int] = {},
    only: int | None = None,
) -> None:
    """Write the steps that solve the numbered equations, and store the values found.

    `fixed` holds any boundary values, each 0 or 1. If `only` one unknown is wanted, it is solved
    for last, and there is no working back.
    """
    for i, value in fixed.items():
        system.record(i, {CONSTANT: system.field.one} if value else {})
    working = _eliminate(board, system, fixed, only)
    back, count = system.work_back() if only is None else [], len(system.equations)
    if count > MAX_EQUATIONS_IN_A_STEP:
        for number, parts in working.items():
            again = system.equations[number - 1].line(system.unknowns, numbered(number))
            board.new_step(f"Use equation ({number})", again, *parts)
        if back:
            board.new_step("Work back", *back)
    elif working or back:
        board.new_step("Solve the equations" if count > 1 else "Solve it")
        for number, (first, *rest) in working.items():
            board.add(f"**Equation ({number}).** {first}" if count > 1 else first, *rest)
        board.add(*back)
    for _, _, goal in system.equations:
        if goal is not None:
            constant = system.known[goal].get(CONSTANT, system.field.zero)
            board.values[system.unknowns[goal].value] = system.as_expression(constant)

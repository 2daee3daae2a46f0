"""Solving linear equations as a person would: one unknown at a time, and then working back."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from ..notation.lines import Line, Math, every_factor, numbered, plus, times, written
from ..notation.text import joined
from ..solve.exact import tidy
from .board import SolutionWriter
from .solution import Part

Element = Any  # of the field that sympy picks to suit the weights, which has no common type
Form = dict[int, Element]  # a sum of unknowns, as the coefficient of each
Terms = list[tuple[Expr, int]]  # a sum as it is written: each coefficient, and its unknown

ONE = -1  # stands for the number 1, so that a constant is a term like any other


class Equation(NamedTuple):
    left: Terms
    right: Terms
    goal: int | None = None  # the unknown to solve it for, if that is settled

    def line(self, names: Sequence[Math], remark: str = "") -> Line:
        by_index = _by_index(names)
        return Line(summed(self.left, by_index), summed(self.right, by_index), remark=remark)


def _by_index(names: Sequence[Math]) -> dict[int, Math]:
    return {ONE: written(1), **dict(enumerate(names))}


def summed(terms: Terms, names: Mapping[int, Math]) -> Math:
    """Terms in the same unknown share a bracket."""
    unknowns = dict.fromkeys(i for _, i in terms)
    brackets = {i: plus(c for c, k in terms if k == i) for i in unknowns}
    return plus(
        (times if i == ONE or c.latex == "1" else every_factor)(c, names[i])
        for i, c in brackets.items()
    )


def listed(names: Iterable[Math]) -> str:
    return joined(f"${name.latex}$" for name in names)


class Elimination:
    """Finds each unknown in terms of those that are `given`. `fixed` holds any boundary values."""

    def __init__(
        self,
        names: Sequence[Math],
        equations: Sequence[Equation],
        given: Collection[int] = (ONE,),
        fixed: Mapping[int, int] = {},
    ) -> None:
        self.unknowns, self.equations = names, equations
        self.names, self.given = _by_index(names), set(given)
        weights = list({sympy.S.One, *(c for e in equations for c, _ in e.left + e.right)})
        self.field, elements = sympy.construct_domain(weights, field=True)
        self._element = dict(zip(weights, elements, strict=True))
        self._numbers: dict[Element, Expr] = {}
        self._fixed = set(fixed)
        self._uses = Counter(i for e in equations for i in {i for _, i in e.left + e.right})
        # Each result in terms of what is still unknown, and as it last stood on the board.
        self.known: dict[int, Form] = {i: {i: self.field.one} for i in self.names}
        self._shown = {i: {ONE: self.field.one} if value else {} for i, value in fixed.items()}
        self.known |= self._shown

    def number(self, element: Element) -> Expr:
        if element not in self._numbers:
            self._numbers[element] = tidy(self.field.to_sympy(element))
        return self._numbers[element]

    def result(self, i: int) -> Math:
        return self._written(self.known[i])

    def _written(self, form: Form) -> Math:
        return summed(self._terms(form), self.names)

    def _terms(self, form: Form) -> Terms:
        """In order, but with those that are taken away last."""
        terms = [(self.number(c), i) for i, c in sorted(form.items())]
        return sorted(terms, key=lambda term: term[0].could_extract_minus_sign())

    def _combined(self, terms: Iterable[tuple[Element, int]]) -> Form:
        total: Form = {}
        for factor, i in terms:
            for j, c in self.known[i].items():
                total[j] = total.get(j, self.field.zero) + factor * c
        return {j: c for j, c in total.items() if c}

    def _side(self, terms: Terms) -> Form:
        return self._combined((self._element[c], i) for c, i in terms)

    def _net(self, equation: Equation) -> Form:
        left = [(self._element[c], i) for c, i in equation.left]
        return self._combined(left + [(-self._element[c], i) for c, i in equation.right])

    def _solved_in(self, equation: Equation) -> list[int]:
        mentioned = dict.fromkeys(i for _, i in equation.left + equation.right)
        return [i for i in mentioned if i in self._shown]

    def effort(self, equation: Equation) -> tuple[int, int]:
        """Least for the equation with the fewest unknowns, and then the least to put in."""
        earlier = set(self._solved_in(equation)) - self._fixed
        return len(self._net(equation).keys() - self.given), len(earlier)

    def stated(self) -> list[Line]:
        """The equations, numbered from 1."""
        return [e.line(self.unknowns, numbered(k)) for k, e in enumerate(self.equations, 1)]

    def use(self, equation: Equation) -> list[Part]:
        """Solve one equation for one unknown. There is nothing to say if it does that already."""
        (left, right, j), net, solved = equation, self._net(equation), self._solved_in(equation)
        # An unknown that stands alone on its side gives a result with no minus sign.
        alone = [terms[0][1] for terms in (left, right) if len({i for _, i in terms}) == 1]
        if j is None:
            j = min(
                net.keys() - self.given,
                key=lambda i: (i not in alone, self._uses[i], -i),
            )
        result = {i: -c / net[j] for i, c in net.items() if i != j}
        goal, answer = self.names[j], self._written(result)

        parts: list[Part] = []
        if updates := self._updated(solved):
            parts = ["First bring up to date what we have already:", *updates]
        current = {i: self.result(i) for _, i in left + right}
        known = f"what we know of {listed(self.names[i] for i in solved)}" if solved else ""
        own, other = (left, right) if left[0][1] == j else (right, left)
        if j in alone and not any(j in self.known[i] for _, i in other):
            rate = sum((self._element[c] for c, _ in own), self.field.zero)
            shares = [(self.number(self._element[c] / rate), i) for c, i in other]
            if summed(left, self.names).latex != goal.latex:
                parts.append(
                    f"Solve for ${goal.latex}$" + f", and put in {known}" * bool(solved) + ":"
                )
            elif solved:
                parts.append(f"Put in {known}:")
            sides = summed(shares, self.names), summed(shares, current), answer
            parts += [Line(goal, *sides)] if parts else []
        else:
            if solved:
                sides = (
                    summed(left, current),
                    summed(right, current),
                    self._written(self._side(right)),
                )
                parts += [f"Put in {known}:", Line(*sides)]
            sign = -1 if self.number(net[j]).could_extract_minus_sign() else 1
            rest = self._written({i: -sign * c for i, c in net.items() if i != j})
            collected = Line(self._written({j: sign * net[j]}), rest)
            divides = collected.sides[0].latex != goal.latex
            how = f"Collect the terms in ${goal.latex}$ on the left{', and divide' * divides}:"
            parts.append(how if solved or divides else f"Solve for ${goal.latex}$:")
            parts += [collected] * divides + [Line(goal, answer)]

        self.known[j] = self._shown[j] = result
        for i, form in self.known.items():
            if j in form:
                self.known[i] = self._combined((c, k) for k, c in form.items())
        return parts

    def _updated(self, unknowns: Iterable[int]) -> list[Line]:
        """Lines that put later results into these earlier ones."""
        lines = []
        for i in unknowns:
            before = self._terms(self._shown[i])
            if later := [k for _, k in before if k in self._shown]:
                lines += self._updated(later)
                filled = summed(before, {k: self.result(k) for _, k in before})
                stated = summed(before, self.names)
                lines.append(Line(self.names[i], stated, filled, self.result(i)))
                self._shown[i] = self.known[i]
        return lines

    def work_back(self) -> list[Part]:
        lines = self._updated(reversed(list(self._shown)))
        return ["Now work back through the earlier results:", *lines] if lines else []

    def solve(self, board: SolutionWriter, only: int | None = None) -> None:
        """Write the steps that use the equations as `stated`. `only` is all that is wanted."""
        equations = self.equations
        waiting, is_short, ready = dict(enumerate(equations, 1)), len(equations) <= 4, []
        steps: list[tuple[int, list[Part]]] = []
        while waiting:
            number = min(
                waiting,
                key=lambda k: (
                    only is not None and waiting[k].goal == only,
                    self.effort(waiting[k]),
                ),
            )
            if parts := self.use(waiting.pop(number)):
                steps.append((number, parts))
            else:
                ready.append(f"({number})")
        if ready and steps:
            board.add(
                f"We can use {joined(ready)} as {'they stand' if ready[1:] else 'it stands'}."
            )
        back = self.work_back() if only is None else []
        if is_short and (steps or back):
            board.write("Solve the equations" if equations[1:] else "Solve it")
            for number, (first, *rest) in steps:
                board.add(f"**Equation ({number}).** " * (len(equations) > 1) + str(first), *rest)
            board.add(*back)
            return
        for number, parts in steps:
            again = equations[number - 1].line(self.unknowns, numbered(number))
            board.write(f"Use equation ({number})", again, *parts)
        if back:
            board.write("Work back", *back)

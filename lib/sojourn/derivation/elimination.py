"""Solving linear equations as a person would: one unknown at a time, and then working back."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from ..notation.lines import Line, Math, every_factor, plus, times, written
from ..notation.text import joined
from ..solve.exact import tidy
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
        by_index = {ONE: written(1), **dict(enumerate(names))}
        return Line(sum_of(self.left, by_index), sum_of(self.right, by_index), remark=remark)


def sum_of(terms: Terms, names: Mapping[int, Math]) -> Math:
    """Return the terms as a written sum, in which those in the same unknown share a bracket."""
    brackets = {i: plus(c for c, k in terms if k == i) for _, i in terms}
    return plus(
        times(c, names[i]) if i == ONE or c.latex == "1" else every_factor(c, names[i])
        for i, c in brackets.items()
    )


class Elimination:
    """Finds each unknown in terms of those that are `given`, and writes out the working."""

    def __init__(
        self, names: Sequence[Math], equations: Sequence[Equation], given: Collection[int] = (ONE,)
    ) -> None:
        self.unknowns, self.equations, self.given = names, equations, set(given)
        self._names = {ONE: written(1), **dict(enumerate(names))}
        weights = list({sympy.S.One, *(c for e in equations for c, _ in e.left + e.right)})
        self.field, elements = sympy.construct_domain(weights, field=True)
        self._element = dict(zip(weights, elements, strict=True))
        self._numbers: dict[Element, Expr] = {}
        self._uses = Counter(i for e in equations for i in {i for _, i in e.left + e.right})
        # Each unknown in terms of those not yet solved for, and as it was last written down.
        self.known: dict[int, Form] = {i: {i: self.field.one} for i in self._names}
        self._shown: dict[int, Form] = {}

    def number(self, element: Element) -> Expr:
        if element not in self._numbers:
            self._numbers[element] = tidy(self.field.to_sympy(element))
        return self._numbers[element]

    def result(self, i: int) -> Math:
        """Return all that is known of an unknown so far."""
        return self._written(self.known[i])

    def _written(self, form: Form) -> Math:
        return sum_of(self._terms(form), self._names)

    def _terms(self, form: Form) -> Terms:
        """Return the terms in order, but with the negative ones last."""
        terms = [(self.number(c), i) for i, c in sorted(form.items())]
        return sorted(terms, key=lambda term: term[0].could_extract_minus_sign())

    def _substituted(self, terms: Iterable[tuple[Element, int]]) -> Form:
        total: Form = {}
        for factor, i in terms:
            for j, c in self.known[i].items():
                total[j] = total.get(j, self.field.zero) + factor * c
        return {j: c for j, c in total.items() if c}

    def _difference(self, left: Terms, right: Terms) -> Form:
        """Return left minus right, with all that is known put in."""
        added = [(self._element[c], i) for c, i in left]
        return self._substituted(added + [(-self._element[c], i) for c, i in right])

    def solved_in(self, equation: Equation) -> list[int]:
        """Return the unknowns in an equation that have been solved for already."""
        mentioned = dict.fromkeys(i for _, i in equation.left + equation.right)
        return [i for i in mentioned if i in self._shown]

    def count_unknowns(self, equation: Equation) -> int:
        return len(self._difference(equation.left, equation.right).keys() - self.given)

    def record(self, j: int, result: Form) -> None:
        """Keep the result for unknown j, and put it into all the earlier ones."""
        self.known[j] = self._shown[j] = result
        for i, form in self.known.items():
            if j in form:
                self.known[i] = self._substituted((c, k) for k, c in form.items())

    def use(self, equation: Equation) -> list[Part]:
        """Solve an equation for one unknown, and return the working, if it needs any."""
        left, right, j = equation
        net, solved = self._difference(left, right), self.solved_in(equation)
        # An unknown that stands alone on its side gives a result with no minus sign.
        alone = [terms[0][1] for terms in (left, right) if len({i for _, i in terms}) == 1]
        if j is None:
            j = min(net.keys() - self.given, key=lambda i: (i not in alone, self._uses[i], -i))
        result = {i: -c / net[j] for i, c in net.items() if i != j}
        goal, answer = self._names[j], self._written(result)

        parts: list[Part] = []
        if updates := self._updated(solved):
            parts = ["First bring up to date what we have already:", *updates]
        current = {i: self.result(i) for _, i in left + right}
        earlier = joined(f"${self._names[i].latex}$" for i in solved) if solved else ""
        own, other = (left, right) if left[0][1] == j else (right, left)
        if j in alone and not any(j in self.known[i] for _, i in other):  # so we need only divide
            rate = sum((self._element[c] for c, _ in own), self.field.zero)
            shares = [(self.number(self._element[c] / rate), i) for c, i in other]
            if sum_of(left, self._names).latex != goal.latex:
                put_in = f", and put in what we know of {earlier}" if solved else ""
                parts.append(f"Solve for ${goal.latex}${put_in}:")
            elif solved:
                parts.append(f"Put in what we know of {earlier}:")
            if parts:
                stated, filled = sum_of(shares, self._names), sum_of(shares, current)
                parts.append(Line(goal, stated, filled, answer))
        else:
            if solved:
                simplified = self._written(self._difference(right, []))
                line = Line(sum_of(left, current), sum_of(right, current), simplified)
                parts += [f"Put in what we know of {earlier}:", line]
            sign = -1 if self.number(net[j]).could_extract_minus_sign() else 1
            collected = self._written({j: sign * net[j]})
            how = f"Collect the terms in ${goal.latex}$ on the left"
            if collected.latex != goal.latex:
                rest = self._written({i: -sign * c for i, c in net.items() if i != j})
                parts += [f"{how}, and divide:", Line(collected, rest)]
            else:
                parts.append(f"{how}:" if solved else f"Solve for ${goal.latex}$:")
            parts.append(Line(goal, answer))
        self.record(j, result)
        return parts

    def _updated(self, unknowns: Iterable[int]) -> list[Line]:
        """Return the lines that put later results into the results for these unknowns."""
        lines = []
        for i in unknowns:
            before = self._terms(self._shown[i])
            if later := [k for _, k in before if k in self._shown]:
                lines += self._updated(later)
                filled = sum_of(before, {k: self.result(k) for _, k in before})
                stated = sum_of(before, self._names)
                lines.append(Line(self._names[i], stated, filled, self.result(i)))
                self._shown[i] = self.known[i]
        return lines

    def work_back(self) -> list[Part]:
        lines = self._updated(reversed(list(self._shown)))
        return ["Now work back through the earlier results:", *lines] if lines else []

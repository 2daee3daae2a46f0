"""Solving linear equations as a person would: one unknown at a time, and then working back."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from ..notation.lines import Line, Math, as_math, plus, product_with_ones, times
from ..notation.text import joined
from ..solve.exact import tidy
from .solution import Part

Element = Any  # of the field that sympy picks to suit the weights, which has no common type
Form = dict[int, Element]  # a sum of unknowns, as the coefficient of each
Terms = list[tuple[Expr, int]]  # a sum as it is written: each coefficient, and its unknown

CONSTANT = -1  # the index that stands for the number 1, so that a constant is a term like any other


class Equation(NamedTuple):
    left: Terms
    right: Terms
    goal: int | None = None  # the unknown to solve it for, if that is settled

    def line(self, names: Sequence[Math], remark: str = "") -> Line:
        by_index = {CONSTANT: as_math(1), **dict(enumerate(names))}
        return Line(sum_of(self.left, by_index), sum_of(self.right, by_index), remark=remark)


def sum_of(terms: Terms, names: Mapping[int, Math]) -> Math:
    """Return the terms as a written sum, in which those in the same unknown share a bracket."""
    brackets = {i: plus(c for c, k in terms if k == i) for _, i in terms}
    return plus(
        times(c, names[i]) if i == CONSTANT or c.latex == "1" else product_with_ones(c, names[i])
        for i, c in brackets.items()
    )


class Elimination:
    """Solves for the unknowns `names`, by index, and writes out the working.

    `given` are the indexes that are left in the answers: by default, only the constant.
    """

    def __init__(
        self,
        names: Sequence[Math],
        equations: Sequence[Equation],
        given: Collection[int] = (CONSTANT,),
    ) -> None:
        self.unknowns, self.equations, self.given = names, equations, set(given)
        self._name_by_index = {CONSTANT: as_math(1), **dict(enumerate(names))}
        weights = list({sympy.S.One, *(c for e in equations for c, _ in e.left + e.right)})
        self.field, elements = sympy.construct_domain(weights, field=True)
        self._element = dict(zip(weights, elements, strict=True))
        self._expressions: dict[Element, Expr] = {}
        self._equation_count = Counter(
            i for e in equations for i in {i for _, i in e.left + e.right}
        )
        # Every unknown in terms of the unsolved ones; at first, itself.
        self.known: dict[int, Form] = {i: {i: self.field.one} for i in self._name_by_index}
        self._shown: dict[int, Form] = {}  # only the solved ones, as the reader last saw them

    def as_expression(self, element: Element) -> Expr:
        if element not in self._expressions:
            self._expressions[element] = tidy(self.field.to_sympy(element))
        return self._expressions[element]

    def result(self, i: int) -> Math:
        """Return all that is known of an unknown so far."""
        return self._as_sum(self.known[i])

    def _as_sum(self, form: Form) -> Math:
        return sum_of(self._terms(form), self._name_by_index)

    def _terms(self, form: Form) -> Terms:
        """Return the terms in order, but with the negative ones last."""
        terms = [(self.as_expression(c), i) for i, c in sorted(form.items())]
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

    def already_solved(self, equation: Equation) -> list[int]:
        """Return the unknowns in an equation that have been solved for already."""
        mentioned = dict.fromkeys(i for _, i in equation.left + equation.right)
        return [i for i in mentioned if i in self._shown]

    def count_unsolved(self, equation: Equation) -> int:
        return len(self._difference(equation.left, equation.right).keys() - self.given)

    def record(self, j: int, result: Form) -> None:
        """Keep the result for unknown j, which must not mention j, and put it into the others."""
        self.known[j] = self._shown[j] = result
        for i, form in self.known.items():
            if j in form:
                self.known[i] = self._substituted((c, k) for k, c in form.items())

    def solve_equation(self, equation: Equation) -> list[Part]:
        """Solve an equation for one unknown, and return the working. It must not be redundant."""
        left, right, goal = equation
        net = self._difference(left, right)
        # An unknown that stands alone on its side gives a result with no minus sign.
        alone = [terms[0][1] for terms in (left, right) if len({i for _, i in terms}) == 1]
        if goal is None:
            unsolved = net.keys() - self.given
            # Prefer one that stands alone, then one in the fewest equations, then the last.
            goal = min(unsolved, key=lambda i: (i not in alone, self._equation_count[i], -i))
        result = {i: -c / net[goal] for i, c in net.items() if i != goal}

        updates = self._bring_up_to_date(self.already_solved(equation))
        parts: list[Part] = ["First bring up to date what we have already:"] if updates else []
        other_side = right if left[0][1] == goal else left
        if goal in alone and not any(goal in self.known[i] for _, i in other_side):
            parts += [*updates, *self._by_dividing(equation, goal, result)]
        else:
            parts += [*updates, *self._by_collecting(equation, goal, result)]
        self.record(goal, result)
        return parts

    def _solved_names(self, equation: Equation) -> str:
        names = [f"${self._name_by_index[i].latex}$" for i in self.already_solved(equation)]
        return joined(names) if names else ""

    def _filled_in(self, terms: Terms) -> Math:
        """Return the sum with each unknown replaced by what is known of it."""
        return sum_of(terms, {i: self.result(i) for _, i in terms})

    def _by_dividing(self, equation: Equation, goal: int, result: Form) -> list[Part]:
        """Return the working when the goal is alone on one side, and is not on the other."""
        left, right, _ = equation
        name, solved = self._name_by_index[goal], self._solved_names(equation)
        if sum_of(left, self._name_by_index).latex != name.latex:
            put_in = f", and put in what we know of {solved}" if solved else ""
            how = f"Solve for ${name.latex}${put_in}:"
        elif solved:
            how = f"Put in what we know of {solved}:"
        else:
            return []  # the equation already gives the goal as it stands
        own_side, other_side = (left, right) if left[0][1] == goal else (right, left)
        coefficient = sum((self._element[c] for c, _ in own_side), self.field.zero)
        divided = [(self.as_expression(self._element[c] / coefficient), i) for c, i in other_side]
        stated = sum_of(divided, self._name_by_index)
        return [how, Line(name, stated, self._filled_in(divided), self._as_sum(result))]

    def _by_collecting(self, equation: Equation, goal: int, result: Form) -> list[Part]:
        """Return the working that collects the goal's terms on the left, and then divides."""
        left, right, _ = equation
        name, net = self._name_by_index[goal], self._difference(left, right)
        parts: list[Part] = []
        if solved := self._solved_names(equation):
            simplified = self._as_sum(self._difference(right, []))
            line = Line(self._filled_in(left), self._filled_in(right), simplified)
            parts += [f"Put in what we know of {solved}:", line]
        sign = -1 if self.as_expression(net[goal]).could_extract_minus_sign() else 1
        collected = self._as_sum({goal: sign * net[goal]})
        how = f"Collect the terms in ${name.latex}$ on the left"
        if collected.latex != name.latex:
            rest = self._as_sum({i: -sign * c for i, c in net.items() if i != goal})
            parts += [f"{how}, and divide:", Line(collected, rest)]
        else:
            parts.append(f"{how}:" if solved else f"Solve for ${name.latex}$:")
        return [*parts, Line(name, self._as_sum(result))]

    def _bring_up_to_date(self, unknowns: Iterable[int]) -> list[Line]:
        """Return the lines that put later results into these unknowns', and note them as shown."""
        lines = []
        for i in unknowns:
            before = self._terms(self._shown[i])
            if later := [k for _, k in before if k in self._shown]:
                lines += self._bring_up_to_date(later)
                stated, filled = sum_of(before, self._name_by_index), self._filled_in(before)
                lines.append(Line(self._name_by_index[i], stated, filled, self.result(i)))
                self._shown[i] = self.known[i]
        return lines

    def work_back(self) -> list[Part]:
        """Return the working that puts the later results into the earlier ones."""
        lines = self._bring_up_to_date(reversed(list(self._shown)))
        return ["Now work back through the earlier results:", *lines] if lines else []

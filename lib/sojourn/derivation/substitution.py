"""Solving balance equations by hand: write every unknown as a multiple of one, then normalise."""

from collections.abc import Collection, Sequence
from typing import Any

import sympy
from sympy import Expr

from ..notation.lines import Line, Math, approximately, named, plus, times, written
from ..solve.exact import tidy
from .board import Board, Part, Step

Element = Any  # of the field that sympy picks to suit the weights, which has no common type
Form = dict[int, Element]  # a sum of unknowns, as the coefficient of each


class Substitution:
    """`known[i]` is π(i) in terms of the unknowns that have not been solved for."""

    def __init__(self, board: Board, base: int) -> None:
        self.board, self.base = board, base
        weights = list(board.arrows.values()) or [sympy.S.One]
        self.field, elements = sympy.construct_domain(weights, field=True)
        self._element = dict(zip(weights, elements, strict=True))
        self.known: dict[int, Form] = {i: {i: self.field.one} for i in range(board.size)}

    def _number(self, element: Element) -> Expr:
        return tidy(self.field.to_sympy(element))

    def _written(self, form: Form) -> Math:
        return plus(times(self._number(c), self.board.pi[i]) for i, c in sorted(form.items()))

    def _combined(self, terms: Sequence[tuple[Element, int]]) -> Form:
        total: Form = {}
        for factor, i in terms:
            for j, c in self.known[i].items():
                total[j] = total.get(j, self.field.zero) + factor * c
        return {j: c for j, c in total.items() if c}

    def _net_flow(self, side: Collection[int]) -> Form:
        out, back = self.board.flows(side)
        return self._combined(
            [(self._element[w], i) for w, i in out] + [(-self._element[w], i) for w, i in back]
        )

    def easiest(self, sides: Sequence[Collection[int]]) -> Collection[int]:
        """The equation with the fewest new unknowns."""
        return min(sides, key=lambda side: len(self._net_flow(side).keys() - {self.base}))

    def use(self, side: Collection[int]) -> list[Part]:
        """Solve one equation for one unknown, and bring earlier results up to date."""
        board, net = self.board, self._net_flow(side)
        out, back = board.flows(side)
        # An unknown that stands alone on its side gives a result with no minus sign.
        alone = [flows[0][1] for flows in (out, back) if len({i for _, i in flows}) == 1]
        j = min(net.keys() - {self.base}, key=lambda i: (i not in alone, -i))
        result = {i: -c / net[j] for i, c in net.items() if i != j}
        solved = [i for i in dict.fromkeys(i for _, i in out + back) if i not in self.known[i]]
        current = [self._written(self.known[i]) for i in range(board.size)]
        goal, answer = board.pi[j], self._written(result)

        parts: list[Part]
        own, other = (out, back) if out[0][1] == j else (back, out)
        if j in alone and not any(j in self.known[i] for _, i in other):
            rate = sum((self._element[w] for w, _ in own), self.field.zero)
            shares = [(self._number(self._element[w] / rate), i) for w, i in other]
            sides = [goal, board.total(shares), board.total(shares, current), answer]
            also = f", and put in what we know of {self._list(solved)}" if solved else ""
            parts = [f"Solve for ${goal.latex}${also}:", Line(*sides)]
        else:
            sign = -1 if self._number(net[j]).could_extract_minus_sign() else 1
            rest = self._written({i: -sign * c for i, c in net.items() if i != j})
            parts = []
            if solved:
                substituted = Line(board.total(out, current), board.total(back, current))
                parts = [f"Put in what we know of {self._list(solved)}:", substituted]
            collected = Line(self._written({j: sign * net[j]}), rest)
            parts.append(f"Collect the terms in ${goal.latex}$ on the left, and divide:")
            parts += [collected] if collected.sides[0].latex != goal.latex else []
            parts.append(Line(goal, answer))

        earlier = [i for i, form in self.known.items() if j in form and i != j]
        self.known[j], current[j] = result, answer
        if earlier:
            parts.append(f"That settles ${goal.latex}$ in what we had for {self._list(earlier)}:")
        for i in earlier:
            before = sorted(self.known[i].items())
            self.known[i] = self._combined([(c, k) for k, c in before])
            shown = plus(times(self._number(c), current[k]) for k, c in before)
            parts.append(Line(board.pi[i], shown, self._written(self.known[i])))
        return parts

    def _list(self, states: Sequence[int]) -> str:
        *others, last = (f"${self.board.pi[i].latex}$" for i in states)
        return f"{', '.join(others)} and {last}" if others else last

    def finish(self) -> tuple[list[Step], list[Expr]]:
        """The last two steps, and π."""
        board, base = self.board, self.board.pi[self.base]
        elements = [self.known[i][self.base] for i in range(board.size)]
        total = sum(elements, self.field.zero)
        multiples = [self._number(element) for element in elements]
        pi = [self._number(element / total) for element in elements]
        normalise: list[Part] = [
            f"Every probability is now a multiple of ${base.latex}$. They must add up to 1:",
            Line(1, plus(board.pi), times(plus(multiples), base), times(self._number(total), base)),
            "so",
            Line(base, pi[self.base]),
        ]
        shown, denominator = [written(p) for p in pi], sympy.denom(pi[self.base])
        if written(denominator).width > 14 and denominator.free_symbols:
            D = named("D", denominator)
            shown = [named(rf"\frac{{{written(tidy(p * D.value)).latex}}}{{D}}", p) for p in pi]
            normalise[1] = Line(1, plus(board.pi), times(plus(multiples), base))
            normalise[2:] = [
                "Put the bracket over a common denominator, and call its numerator $D$:",
                Line(D, sympy.expand(denominator)),
                Line(base, shown[self.base]),
            ]
        lines = [
            Line(
                board.pi[i],
                times(multiple, shown[self.base]),
                shown[i],
                remark=approximately(pi[i]),
            )
            for i, multiple in enumerate(multiples)
        ]
        result: list[Part] = [f"Put that value of ${base.latex}$ back into the others:", *lines]
        return [Step("Normalise", normalise), Step("The result", result)], pi

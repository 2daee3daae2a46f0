"""What a worked solution says of its own method, and the formulary that the tutor makes of it.

So a question that is worked by one formula after another needs no laws of its own here.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import mul

import sympy
from sympy import Expr

from ..reading.keyboard import spelt_out
from ..slips.catalogue import Slip
from .formulary import ONE, Formulary, Member, Rules
from .names import Name, Quantity
from .terms import Term, exact, named, total

_FUNCTIONS = {sympy.exp: "exp", sympy.log: "ln", sympy.Pow: "^"}


@dataclass
class Method:
    """Each quantity is under the name of its symbol. One with no formula is a given number."""

    quantities: dict[str, Quantity] = field(default_factory=dict)
    formulas: dict[str, Expr] = field(default_factory=dict)  # in π, and in the quantities before
    members: dict[Member, str] = field(default_factory=dict)
    slips: list[tuple[Slip, dict[str, Expr]]] = field(default_factory=list)
    compared: list[str] = field(default_factory=list)  # to choose the goal, which has no formula
    goals: list[str] = field(default_factory=list)
    verdicts: dict[str, Slip | None] = field(default_factory=dict)  # in words. None is right.
    aliases: dict[str, str] = field(default_factory=dict)  # patterns, and what each stands for
    setting: str = "(?!)"  # a pattern for the "k = 4" that begins a trial of a search,
    trials: set[str] = field(default_factory=set)  # and for each quantity that a trial has

    def spelt_in_full(self, lines: Sequence[str]) -> list[str]:
        """Return the lines with no aliases, and with Wq(4) for each Wq that follows "k = 4"."""
        trial = rf"{self.setting}|(\d+) servers?\b"
        names = rf"(?<![\w\\])(?:{'|'.join(sorted(self.trials, key=len)[::-1])})(?![\w(])"
        found, at = [], ""
        for typed in lines:
            line = plain = spelt_out(typed)
            at = next((match[1] or match[2] for match in re.finditer(trial, line)), at)
            for pattern, meant in self.aliases.items():
                line = re.sub(pattern, meant, line)
            line = re.sub(names, rf"\g<0>({at})", line) if at and self.trials else line
            found.append(typed if line == plain else line)
        return found


class MethodLaws(Formulary):
    """`values` are the solution's own, and `tags` name its states."""

    def __init__(
        self,
        method: Method,
        values: Mapping[Expr, Expr],
        tags: Sequence[str],
        as_float: Callable[[Expr], float],
    ) -> None:
        super().__init__()
        self._values, self._as_float = values, as_float
        self._names: dict[Expr, Name] = {sympy.Symbol(x): Name(x) for x in method.quantities}
        states = tags or [str(n) for n in range(1000)]
        self._names |= {sympy.Symbol(f"pi_{tag}"): Name("pi", (i,)) for i, tag in enumerate(states)}
        for letter, quantity in method.quantities.items():
            formula, value = method.formulas.get(letter), values[sympy.Symbol(letter)]
            self.add(letter, as_float(value) if formula is None else self._term(formula), quantity)
        for slip, instead in method.slips:
            rules: Rules = {letter: self._term(formula) for letter, formula in instead.items()}
            self.slips.append((slip, rules))
        self.members, self.examples = method.members, [*self.rules][:2]
        self.is_typical = all(as_float(values[sympy.Symbol(g)]) >= 0 for g in method.goals)

    def _term(self, formula: Expr) -> Term:
        if formula in self._names:
            return named(self._names[formula])
        if formula.free_symbols.isdisjoint(self._names):
            return exact(self._as_float(formula.xreplace(self._values)))
        parts = tuple(self._term(part) for part in formula.args if isinstance(part, Expr))
        if formula.is_Add or formula.is_Mul:
            return total(parts) if formula.is_Add else reduce(mul, parts)
        return Term(_FUNCTIONS[type(formula)], parts)

    def count_between(self, low: int, high: float, time: float | None) -> Term | None:
        """Return the chance of so many: in the question's own time, or of arrivals in another."""
        if time is None and (letter := self.members.get(("between", low, high))):
            return named(Name(letter))
        if ("rate",) not in self.members or (time is None and ("mean",) not in self.members):
            return None
        mean = named(Name(self.members["mean",] if time is None else self.members["rate",]))
        mean = mean if time is None else mean * exact(time)

        def exactly(n: int) -> Term:
            if time is None and (letter := self.members.get(("between", n, n))):
                return named(Name(letter))
            # By logarithms, so that a large count does not overflow.
            logarithm = exact(n) * Term("ln", (mean,)) - mean - exact(math.lgamma(n + 1))
            return Term("exp", (logarithm,))

        if high == math.inf:
            return ONE - total(map(exactly, range(low)))
        return total(map(exactly, range(low, int(high) + 1)))

"""What every search's solution shares: its letters, its table of trials, and its ending."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real

import sympy
from sympy import Expr, Float, Symbol

from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation, Part
from sojourn.errors import warn
from sojourn.notation.lines import Line, Math, as_math, named
from sojourn.notation.printing import latex
from sojourn.notation.text import as_text
from sojourn.notation.values import to_sympy

from ...quantities.names import SEARCH, Quantity
from ...reading.spellings import pattern_of
from .. import sentences
from ..writer import SolutionWriter
from .trials import MAX_TRIALS, Goal, Trials

MAX_ROWS = 12
SIGNS = {"at_most": r"\le", "at_least": r"\ge", "equals": "="}
_NUMBER = r"([\d.]*\d)(?![\d.]*\d| ?[-+*/^])"  # which does not begin a calculation
_CHOOSING = r"\b(?i:choose|pick|optim|best|cheapest|fewest)"
STOPPED = f"We stopped after {MAX_TRIALS:,} trials, which is the limit. Give a narrower range."


@dataclass
class Search:
    """A function to try, what to call its `variable` and its `measure`, and the goal if any.

    A problem can say more. It has its own `question`, and a sentence on the letters' `meaning`.
    `work` gives a trial's own solution, `others` its other quantities, for the tutor, and
    `in_numbers` the sum that its result comes from.
    """

    function: Callable[..., object]
    variable: str
    goal: Goal | None
    measure: Quantity = SEARCH["measure"]
    question: str = ""
    meaning: str = ""
    work: Callable[..., Derivation | None] = lambda _: None
    others: Callable[..., Mapping[Quantity, float]] = lambda _: {}
    in_numbers: Callable[..., Math] | None = None

    def __post_init__(self) -> None:
        self.board, self.trials = SolutionWriter([]), Trials(self.function, self.variable)
        self.x = Symbol(self.variable)
        self.letter, self._result = latex(self.x), f"{self.measure.latex}({latex(self.x)})"
        self.aim = f"${self._result}$ least"
        if self.goal:
            wanted = as_text(self.goal.value, 6).replace("−", "-")
            self.aim = f"${self._result} {SIGNS[self.goal.kind]} {wanted}$"

    def equals(self, value: Expr) -> str:
        """Return words such as "$k = 6$"."""
        shown = sentences.inline(value).removeprefix("$")
        return f"${self.letter} = {shown}".replace("= about $", r"\approx ")

    def write_idea(self, how: str) -> None:
        meaning = self.meaning or f"Write ${self._result}$ for the result with ${self.letter}$."
        self.board.new_step("The idea", f"{meaning} We want {self.aim}. {how}")

    def write_working(self, x: object, title: str) -> None:
        """Add a trial's own working as one step, if it has any that is short enough."""
        with suppress(TooLong):
            if worked := self.work(x):
                self.board.new_step(title, *(p for step in worked.steps[:-1] for p in step.parts))
                self.board.values |= worked.values

    def row(self, x: Expr, result: float | None, remark: str = "") -> Line:
        """Return a trial as a row of the table, and tell the tutor of its quantities."""
        shown = str(x) if x.is_Integer else as_text(float(x), 6).replace("−", "-")

        def line(quantity: Quantity, value: float) -> Line:
            self.board.method.trials.add(quantity.pattern)
            fill = {
                "measure": quantity.typed,
                "latex": quantity.latex,
                "spelling": quantity.pattern,
            }
            name = self.board.name_for(SEARCH["trial"], x=shown, at=re.escape(shown), **fill)
            return self.board.define(name, Float(value))

        if result is None:
            name = named(f"{self.measure.latex}({shown})", sympy.S.Zero)
            return Line(name, remark=r"&& \text{no steady state}")
        tried = int(x) if x.is_Integer else float(x)
        for other in self.others(tried).items():
            line(*other)
        if self.goal:
            too = "too high" if result > self.goal.value else "too low"
            remark = "passes" if self.goal.is_met(result) else too
        name, value = line(self.measure, result).sides
        self.board.method.compared.append(str(name.value))
        sides = [name, self.in_numbers(tried), value] if self.in_numbers else [name, value]
        return Line(*sides, remark=remark and rf"&& \text{{{remark}}}")

    @property
    def answer_name(self) -> Math:
        return self.board.name_for(SEARCH["answer"])

    def finish(self, question: str, answer: object, *said: Part, doubt: str = "") -> Derivation:
        """Return the solution. A `doubt` is a warning too, since the bare answer would hide it."""
        if doubt:
            warn(doubt)
        worked, goals = self.board.finish(self.question or question, answer, *said), []
        if self.variable in self.board.method.quantities:
            goals = [as_math(self.x)]
        elif isinstance(answer, Real) and math.isfinite(answer):
            goals = [self.answer_name]
            self.board.define(self.answer_name, to_sympy(answer))
        if (method := self.board.method).trials:
            letters = f"{pattern_of(self.variable).pattern}|[kcs]|servers"
            method.setting = setting = rf"(?<![\w(])(?:{letters}) ?= ?{_NUMBER}"
            method.aliases[rf"^(?:\w+ )?{setting} ?(?:[:,→]|[-=]>|gives)(?=.*=)"] = ""
            method.aliases[rf"^.*{_CHOOSING}[a-z ]* {setting}\W*$"] = r"answer = \1"
        return self.board.pose(worked, None, "find", *goals)

    def fail(self, question: str, why: str = "") -> Derivation:
        """Return the solution that has no answer: by default, because no trial passed."""
        results = [y for _, y in self.trials.results if y is not None]
        if not why and results and self.goal:
            wanted = self.goal.value
            nearest = as_text(min(results, key=lambda y: abs(y - wanted)))
            why = f"No value in the range passes. The nearest result is {nearest}."
        why = why or "No value in the range has a steady state, so none passes."
        return self.finish(question, None, why, doubt=why)

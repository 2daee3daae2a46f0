"""One part of a problem: its question, worked and answered in the problem's units."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial

from sympy import Expr, Float, Rational

from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation, Step
from sojourn.derivation.solution import Part as StepPart
from sojourn.errors import ModelError
from sojourn.models.birth_death import BirthDeath
from sojourn.notation.text import escaped, joined
from sojourn.notation.values import to_sympy
from sojourn_data.files.units import Unit, unit_of

from ..answers.expected import PER_CENT
from ..explain.sentences import inline
from ..quantities.task import WorkedInUnits
from .amounts import Units, unit_after
from .arguments import ArgumentReader
from .models import AnyModel, time_unit
from .questions import bare_answer, question_called, worked_solution
from .searches import KEYS, PartSearch
from .tables import KeyFault, Table, as_list, as_text, checked, text_at, under

OWN_KEYS = ("text", "unit", "marks", "hints")
WORDS = ("text", "hints")  # the keys that are for people to read
_TIME = re.compile(r"(?:longer than|(?:at|in) time) \$[^$]+\$")  # as a question of ours names one


def in_unit(text: str, unit: str) -> str:
    """Return a sentence of ours with its unit of time named.

    >>> in_unit("So many in a unit of time, for 2 units of time.", "hour")
    'So many in an hour, for 2 hours.'
    """
    if not unit:
        return text
    text = text.replace("a unit of time", "an hour") if unit == "hour" else text
    return re.sub("unit(s?) of time", lambda found: escaped(unit) + found[1], text)


class Part:
    """A question about a problem's model.

    `unit` is the answer's, as words such as "minutes" or "per hour", or "" if it has none.
    `kind` is "time", "rate" or "share", if the answer could be given in another.
    """

    def __init__(self, table: Table, source: Table, model: AnyModel, units: Units) -> None:
        """`source` has the table that the model was read from, for a search to vary."""
        table = {"ask": "cost", **table} if table.get("cost") else table
        self.ask = text_at(table, "ask").replace("utilisation", "utilization")
        if (
            isinstance(model, BirthDeath)
            and self.ask != "classify"
            and (last := model.form.last_state()) is not None
        ):
            model = model.truncated(last)  # which can be asked more
        self.model, self._units = model, replace(units, conversions=[*units.conversions])
        if not self.ask:
            for key in difflib.get_close_matches("ask", table.keys() - OWN_KEYS, n=1):
                raise KeyFault(key, "There is no such key. Did you mean 'ask'?")
            raise KeyFault("ask", "This is missing. It names the question, such as Wq.")
        with under("ask"):
            self.question = question = question_called(self.ask, model)
        needed, optional = ([a.key for a in each] for each in (question.needs, question.takes))
        written = {question.aliases.get(key, key): key for key in table}
        self._search, self.kind = None, question.answer
        if table.get("find") or self.ask == "cost":
            own = [key for key in KEYS if key not in optional]
            self._search = PartSearch(
                {k: v for k, v in table.items() if v}, source, model, self._units, question
            )
            self.kind = self._search.kind
            needed = [key for key in needed if key != self._search.key]
            table = {"unit": self._search.unit} | {k: v for k, v in table.items() if k not in own}
        elif stray := [key for key in KEYS if table.get(key) and key not in optional]:
            raise KeyFault(stray[0], 'This goes with find, as in find = "servers".')
        table = checked(table, ["ask", *needed], [*optional, *OWN_KEYS, *KEYS], question.aliases)
        reader, self.arguments = ArgumentReader(model, self._units), dict[str, object]()
        for argument in question.needs + question.takes:
            if argument.key in table:
                with under(written.get(argument.key, argument.key)):
                    self.arguments[argument.key] = reader.read(argument, table[argument.key])
        self.own_text = text_at(table, "text")
        with under("hints"):
            self.hints = tuple(map(as_text, as_list(table.get("hints", []))))
        with under("marks"):
            self.own_marks = "marks" in table
            self.marks = _marks(as_text(table.get("marks", "1")))
        self._own_unit = self._unit_of_working()
        with under("unit"):
            self.unit, self._factor = self._read_unit(as_text(table.get("unit", "")))

    def _unit_of_working(self) -> str:
        name, kind = self._units.name, self.kind
        if kind == "time" and not name and not getattr(self.model, "continuous", True):
            return "steps"
        return {"time": f"{name}s", "rate": f"per {name}"}.get(kind, "") if name else ""

    def _read_unit(self, text: str) -> tuple[str, Fraction]:
        """Return the answer's unit in words, and what converts the working's answer to it."""
        unit, kind = unit_of(text), self.kind
        if not text or text == self._own_unit:
            return self._own_unit, Fraction(1)
        if kind == "share" and text in PER_CENT:
            return "%", Fraction(100)
        if not kind or (self._own_unit == "steps" and not (unit and unit.is_rate)):
            if self.ask not in ("mean", "total_reward") and not kind and (unit or text in PER_CENT):
                raise ModelError(f"This answer is a plain number, so it cannot be in {text!r:.40}.")
            if kind and unit:
                self._units.assume_step(unit.name)
            return text, Fraction(1)  # only a name for what is counted
        if kind == "share" or not unit or unit.is_rate != (kind == "rate"):
            example = {"time": "minutes", "rate": "per hour", "share": "per cent"}[kind]
            raise ModelError(f"{text!r:.40} is not a unit for a {kind}. Give one like {example!r}.")
        return str(unit).removeprefix("in "), 1 / self._units.size_of(Unit(*unit))

    @property
    def is_search(self) -> bool:
        return self._search is not None

    @property
    def text(self) -> str:
        """The question in words: the file's, or else the worked solution's, which is Markdown."""
        try:
            return self.own_text or self.worked.question or "What is the steady state?"
        except TooLong:
            return f"Find {self.question.words.removesuffix(' …')}."

    @cached_property
    def worked(self) -> Derivation:
        """The worked solution. Its own `answer` is in the unit of the model's rates."""
        name = self._units.name
        if self._search:
            worked = self._search.worked(self.arguments)
        else:
            worked = worked_solution(self.model, self.question, self.arguments)

        def named(part: StepPart) -> StepPart:
            return type(part)(in_unit(part, name)) if isinstance(part, str) else part

        steps = [replace(step, parts=list(map(named, step.parts))) for step in worked.steps]
        if conversions := dict.fromkeys(self._units.conversions):
            steps.insert(0, Step(f"Work in {escaped(name)}s", list(map(escaped, conversions))))
        has_said_unit = steps[-1].parts != worked.steps[-1].parts and self.unit == self._own_unit
        if self.unit and not has_said_unit and (said := self._conclusion(worked.answer)):
            steps[-1].parts.append(said)
        unit = time_unit(self.model, self._units)
        question, time = in_unit(worked.question, name), self.arguments.get("t")
        if unit and isinstance(time, int | float | Fraction | Rational):
            with_unit = partial(_TIME.sub, rf"\g<0> {unit_after(time, unit)}")
            question = with_unit(question).replace("in time $", "in $")
            steps[-1].parts = [
                with_unit(p).replace("in time $", "in $") if isinstance(p, str) else p
                for p in steps[-1].parts
            ]
        return WorkedInUnits(
            **vars(replace(worked, steps=steps, question=question)),
            time_unit=unit,
            answer_unit=self.unit,
            factor=float(self._factor),
        )

    def _conclusion(self, answer: object) -> str:
        """Return the sentence that gives the answer in its unit, unless that adds nothing."""
        answer, unit = (
            self._converted(answer),
            "per cent" if self.unit == "%" else escaped(self.unit),
        )
        if self.unit == "steps":
            return ""
        if isinstance(answer, Mapping):
            if self._factor == 1:
                return f"These are in {unit}."
            each = (f"{inline(to_sympy(x))} for {escaped(state)}" for state, x in answer.items())
            return f"In {unit}, that is {joined(each)}." if answer else ""
        if isinstance(answer, int | float | Fraction) and self._search:
            answer = Float(answer) if isinstance(answer, float) else to_sympy(answer)
        if not isinstance(answer, Expr) or answer.is_infinite or answer.is_Matrix:
            return ""
        return f"That is {inline(answer)} {unit.removesuffix('s') if answer == 1 else unit}."

    def _converted(self, answer: object) -> object:
        if self._factor == 1:
            return answer
        if isinstance(answer, Mapping):
            return {state: self._converted(value) for state, value in answer.items()}
        if isinstance(answer, Expr):
            return answer * to_sympy(self._factor)
        return answer * self._factor if isinstance(answer, int | float | Fraction) else answer

    @cached_property
    def answer(self) -> object:
        """The answer in the part's `unit`: exact, unless the working is too long to write."""
        try:
            return self._converted(self.worked.answer)
        except TooLong:
            return self._converted(bare_answer(self.model, self.question, self.arguments))

    def __repr__(self) -> str:
        return self.text


def _marks(text: str) -> float:
    if not re.fullmatch(r"[0-9]{1,3}(\.[0-9]+)?", text):
        raise ModelError(f"{text!r:.40} is not a number of marks, such as 2 or 1.5.")
    return int(text) if text.isdecimal() else float(text)

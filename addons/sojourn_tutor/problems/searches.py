"""A part that says `find`: which of the model's numbers it varies, over what, and for what goal."""

import copy
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, cast

from sympy import Float, Symbol

from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError
from sojourn.models.birth_death import BirthDeath
from sojourn.models.chain import Chain
from sojourn.models.queue import MEANINGS, Queue
from sojourn.notation.formulas import Formula, read
from sojourn.notation.lines import Math, plus, times
from sojourn.notation.printing import as_given, latex, ordered_terms
from sojourn.notation.text import as_text as shown
from sojourn.notation.text import escaped
from sojourn.notation.values import (
    TypedDecimal,
    Weight,
    canonical_name,
    is_formula,
    to_sympy,
)

from ..explain.explainers import explain
from ..explain.searches.among import in_list
from ..explain.searches.between import in_range
from ..explain.searches.find import ends_of, goal_of
from ..explain.searches.search import Search
from ..explain.searches.trials import MAX_TRIALS
from ..quantities.names import COMMON, SEARCH, Quantity
from .amounts import Units, read_amount
from .arguments import split
from .models import READERS, AnyModel, read_model
from .questions import FILE, Question, bare_answer, worked_solution
from .tables import KeyFault, Table, Value, as_list, as_table, as_text, nearest, text_at, under

GOALS = {"at_most": "at most", "at_least": "at least", "equals": "exactly"}
KEYS = ("find", "among", "between", "cost", *GOALS)
_SPAN = r"(.+?) *(?:\.\.+| to ) *(.+)"
_MEASURES = {name: COMMON.get(name) for name in MEANINGS}
_MEASURES |= {"throughput": COMMON["lambda_eff"], "p0": SEARCH["p0"], "cost": SEARCH["cost"]}


class Variable(NamedTuple):
    """An entry of [variables] in questions.toml. A named rate has the kind "number"."""

    letter: str
    kind: str
    words: str


def variables(source: Table, model: AnyModel, question: Question) -> dict[str, Variable]:
    """Return what a part can find, by its key. `source` is the problem's table."""
    kind = next(key for key in READERS if key in source)
    found = {key: Variable(**each) for key, each in FILE["variables"].get(kind, {}).items()}
    if plan := getattr(model, "plan", None):
        whole = found.pop("population")
        found = {
            f"{key}.{name}": each._replace(words=f"{each.words} at {name}")
            for key, each in found.items()
            for i, name in enumerate(plan.names)
            if key != "arrivals" or i in plan.arrivals
        } | ({} if plan.arrivals else {"population": whole})
    if isinstance(model, Chain | BirthDeath):
        found = {name: Variable(name, "number", shown(Symbol(name))) for name in model.parameters}
    if any(argument.key == "t" for argument in question.needs) and "t" not in question.given:
        found["t"] = Variable(**FILE["variables"]["part"]["t"])
        if not getattr(model, "continuous", True):
            found["t"] = Variable("n", "count", "the number of steps")
    return found


def with_unknowns(source: Table, parts: list[Value]) -> Table:
    """Return a model's tables with a letter for any rate that is left out, as a part finds it."""
    filled, asked = copy.deepcopy(source), [p.get("find") for p in parts if isinstance(p, dict)]
    for kind in ("queue", "poisson"):
        for key, each in FILE["variables"][kind].items():
            if (
                key in asked
                and each["kind"] == "rate"
                and isinstance(table := filled.get(kind), dict)
            ):
                table.setdefault(key, each["letter"])
    return filled


class PartSearch:
    """Reads a part's own `KEYS`. Its answer is of this `kind`, and its range was in this `unit`."""

    def __init__(
        self, table: Table, source: Table, model: AnyModel, units: Units, question: Question
    ) -> None:
        self._source, self._model, self._units, self._question = source, model, units, question
        self._is_mean, self.unit = False, ""  # whether it varies a mean time, in place of a rate
        known = variables(source, model, question)
        if "find" not in table:
            raise KeyFault("find", 'This is missing. It says what to choose, such as "servers".')
        with under("find"):
            self.key = _key_in(text_at(table, "find"), known, source)
            if not question.varies:
                raise ModelError("This question's answer is not one number, so it sets no goal.")
        self._variable = known[self.key]
        if ("among" in table) == ("between" in table):
            raise KeyFault("find", 'Give either among, as in "1..20", or between, as in [0, 2].')
        self._is_range = "between" in table
        with under("between" if self._is_range else "among"):
            self._values = self._read_values(table["between" if self._is_range else "among"])
        if self._is_mean:
            words = self._variable.words.replace("the arrival rate", "the rate")
            self._variable = Variable("x", "time", f"one over {words}")
        self.kind = self._variable.kind if self._variable.kind in ("rate", "time") else ""
        with under("cost"):
            self._cost = self._read_cost(text_at(table, "cost"))
        self._goals: dict[str, Weight] = {}
        for key in (table.keys() & GOALS) - {argument.key for argument in question.takes}:
            with under(key):
                self._goals[key] = self._read_goal(as_text(table[key]))
        if not self._goals and not self._cost:
            raise KeyFault("find", "Give a goal: at_most, at_least or equals. Or give a cost.")
        self._what = self._measure_in_words(table)
        goal = next((f"{GOALS[key]} {as_text(table[key])}" for key in self._goals), "least")
        self._in_words = f"For what value of {escaped(self._variable.words)} is {self._what}"
        if self._goals and not self._is_range:
            which = "least" if self._values == sorted(self._values, key=float) else "first"
            words = escaped(self._variable.words)
            self._in_words = f"What is the {which} value of {words} for which {self._what} is"
        self._in_words += f" {escaped(goal)}?"

    def _measure_in_words(self, table: Table) -> str:
        """Return what is measured, with the question's own arguments as they were given."""
        if self._cost:
            return f"the cost {escaped(self._cost.plain.replace('*', ' × '))}"
        words, time = re.split("[,:]", self._question.words)[0], as_text(table.get("t", "a time"))
        given = [
            f"{argument.label.lower()} {', '.join(map(str, as_list(table[argument.key])))}"
            for argument in self._question.needs + self._question.takes
            if table.get(argument.key) and not (argument.key == "t" and "…" in words)
        ]
        words = words.replace("…", time)
        return escaped(f"{words} ({'; '.join(given)})" if given else words)

    def _read_values(self, value: Value) -> list[Weight]:
        span = re.fullmatch(_SPAN, value) if isinstance(value, str) else None
        texts = (
            list(span.groups())
            if span
            else split(value)
            if isinstance(value, str)
            else list(map(as_text, as_list(value)))
        )
        amounts = list(map(read_amount, texts))
        if unit := next((amount.unit for amount in amounts if amount.unit), None):
            if self._variable.kind not in ("rate", "time") and not unit.is_rate:
                raise ModelError("These are plain numbers, so leave out the unit.")
            if any(each.unit and each.unit.is_rate != unit.is_rate for each in amounts):
                raise ModelError("Give these all as rates, or all as times.")
            self.unit = str(unit).removeprefix("in ")
            self._is_mean = self._variable.kind == "rate" and not unit.is_rate
            amounts = [each._replace(unit=each.unit or unit) for each in amounts]  # 1 to 9 per hour
        if span and not self._is_range:
            low, high = (amount.value for amount in amounts)
            if (
                not (isinstance(low, int) and isinstance(high, int) and low <= high)
                or amounts[0].unit != amounts[1].unit
            ):
                raise ModelError("Give whole numbers from the lowest, as in 1..20, or else a list.")
            amounts = [amounts[0]._replace(value=n) for n in range(low, high + 1)[: MAX_TRIALS + 1]]
        if self._is_range and self._variable.kind == "count":
            raise ModelError('This is a whole number, so list its values, as in among = "1..20".')
        quiet = replace(self._units, conversions=[], is_stated=True)
        is_rate = unit and unit.is_rate and self._variable.kind != "time"
        values = [quiet.rate(amount, "") if is_rate else quiet.time(amount) for amount in amounts]
        if not values or any(map(is_formula, values)):
            raise ModelError("Give numbers.")
        return list(ends_of(values)) if self._is_range else values

    def _read_cost(self, text: str) -> Formula | None:
        if (self._question.ask == "cost") != bool(text):
            raise ModelError('A cost is a formula such as "10*servers + 15*L", and needs no ask.')
        if not text:
            return None
        formula, known = Formula(text), [*MEANINGS, *FILE["variables"]["queue"]]
        for name in set(formula.names) - {*known, self._variable.letter}:
            raise ModelError(f"There is no quantity {name!r:.40}. {nearest(name, known)}")
        return formula

    def _read_goal(self, text: str) -> Weight:
        if self._question.answer == "time":
            return self._units.time(read_amount(text))
        if self._question.answer == "rate":
            return replace(self._units, is_stated=True).rate(read_amount(text), "The goal")
        goal = read(text, "It")
        if self._question.answer == "share" and not is_formula(goal) and goal > 1:
            raise ModelError(f"{text} is not a probability. For a percentage, write {text}%.")
        return goal

    def _model_at(self, x: Weight) -> AnyModel:
        """Return the model with this value, which may be a symbol."""
        if self.key == "t":
            return self._model
        if isinstance(self._model, Chain | BirthDeath):
            return self._model.at(**{self.key: x})
        ((kind, table),) = copy.deepcopy(self._source).items()
        *outer, key = self.key.split(".", 1)
        inner = as_table(as_table(table).setdefault(outer[0], {})) if outer else as_table(table)
        if key in ("capacity", "waiting_places"):
            inner.pop("capacity", None), inner.pop("waiting_places", None)
        text = str(float(x) if isinstance(x, TypedDecimal) else x)
        inner[key] = f"1/({text})" if self._is_mean else text
        return read_model({kind: table}, Units(self._units.name, is_stated=True))

    def _cost_at(self, x: Weight) -> object:
        assert self._cost
        queue, number = self._model_at(x), to_sympy if is_formula(x) else float

        def quantity(name: str) -> Weight:
            value = x if name == self._variable.letter else getattr(queue, name)
            if value is None:
                raise ModelError(f"The cost uses {name}, which this queue does not give.")
            return number(value)

        cast(Queue, queue).throughput  # noqa: B018 - an unstable queue fails, whatever it costs
        return self._cost.value(quantity, number)

    def _cost_in_numbers(self, x: Weight) -> Math:
        """Return the cost's terms, each with the numbers of a trial in it."""
        assert self._cost
        queue, letter = self._model_at(x), self._variable.letter
        values = {
            Symbol(n): to_sympy(x if n == letter else getattr(queue, n)) for n in self._cost.names
        }
        terms = ordered_terms(to_sympy(self._cost.value(Symbol, to_sympy)))
        pairs = ((c, rest.xreplace(values)) for c, rest in (term.as_coeff_Mul() for term in terms))
        return plus(
            times(c, value if value.is_Integer else Float(float(value))) for c, value in pairs
        )

    def _others_at(self, x: float) -> dict[Quantity, float]:
        """Return a queue's other measures in a trial. For an equation, its rates are wanted too."""
        found: dict[Quantity, float] = {}
        with suppress(ModelError):
            if isinstance(queue := self._model_at(x), Queue):
                found = {
                    q: float(getattr(queue, n)) for n, q in _MEASURES.items() if q and n != "cost"
                }
                if self._is_range:
                    rates = (
                        COMMON[name]._replace(latex=f"\\{name}", is_firm=False)
                        for name in ("lambda", "mu")
                    )
                    found |= dict(zip(rates, map(float, queue.rates), strict=True))
        return found

    def worked(self, arguments: Mapping[str, object]) -> Derivation:
        """Return the worked solution, where the question has these other arguments."""
        question, variable = self._question, self._variable

        def put(ask: Callable[..., object], x: Weight) -> object:
            return ask(
                self._model_at(x), question, {**arguments, "t": x} if self.key == "t" else arguments
            )

        def result(x: Weight) -> object:
            answer = self._cost_at(x) if self._cost else put(bare_answer, x)
            if isinstance(answer, Mapping):
                raise ModelError("The answer is one for each state. Say which, as with start.")
            return answer

        measure, letter = (
            _MEASURES.get(question.ask) or SEARCH["measure"],
            latex(Symbol(variable.letter)),
        )
        meaning = f"Write ${measure.latex}({letter})$ for {self._what}, with the value ${letter}$"
        meaning += "." if variable.kind == "number" else f" for {escaped(variable.words)}."

        def work(x: Weight) -> Derivation | None:
            if not self._cost:
                return cast(Derivation, put(worked_solution, x))
            asked = next((name for name in MEANINGS if name in self._cost.names), None)
            return getattr(explain(self._model_at(x)), asked) if asked else None

        with as_given([*self._goals.values(), *self._values]):
            goal, words = goal_of(**self._goals), (self._in_words, meaning)
            search = Search(result, variable.letter, goal, measure, *words, work, self._others_at)
            search.in_numbers = self._cost_in_numbers if self._cost else None
            return (
                in_range(search, *self._values) if self._is_range else in_list(search, self._values)
            )


def _key_in(text: str, known: Mapping[str, Variable], source: Table) -> str:
    """Return the key that `find` names: itself, or else by the letter that stands in its place."""
    (table,) = map(as_table, source.values())
    letters = {canonical_name(v): k for k, v in table.items() if isinstance(v, str) and k in known}
    if (key := text if text in known else letters.get(name := canonical_name(text), name)) in known:
        return key
    raise ModelError(f"{text!r:.40} cannot be varied here. {nearest(text, known)}")

"""A worked question in numbers: its quantities, their true values, and which are wanted."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import cast

import numpy as np
from sympy import Expr

from sojourn.derivation.solution import Derivation, Posed
from sojourn.errors import ModelError
from sojourn.models.chain import Chain
from sojourn.models.queue import Model, Queue, has_chain
from sojourn.models.states import State
from sojourn.notation.text import as_text
from sojourn.notation.values import LETTERS, Weight, is_formula, printed, symbols_of
from sojourn_lab.networks.network import Network

from .formulary import Quantity
from .mg1_laws import any_service
from .network_laws import StationBook, of_closed, of_open
from .numeric_model import MEASURES, NumericModel
from .sample_rates import Rates, formulas_in, number, trials, values_before_at
from .tail_laws import STAY, WAIT, TailBook
from .terms import ANSWER, Name
from .true_values import Topic, TrueValues


def topic_of(posed: Posed, number: Callable[[Weight], float]) -> Topic | None:
    model, kind = posed.model, posed.kind
    if isinstance(model, Network):
        book = StationBook(model, posed.tags, number)
        if model.population:
            of_closed(book, model.population)
        else:
            of_open(book, number)
        book.ask_for(kind, posed.start)
        return lambda _: book
    if isinstance(model, Queue) and model.service_cv is not None:
        formulary = any_service(kind, *map(number, [*model.rates, model.service_cv]))
        return lambda _: formulary
    if kind in (WAIT, STAY) and posed.time is not None:
        return partial(TailBook, kind, number(posed.time), as_text(posed.time))
    return None if posed.share is None else partial(TailBook, kind, number(posed.share), "t")


NO_LINES = (
    "There are no lines to check here: this is a part of a solution, or its answer is not a "
    "number or a formula for each state. sj.tutor(worked) can still show it step by step."
)
FAMILIES = {"hitting_probability": "h", "hitting_time": "m", "return_time": "r"}


def _without_latex(letter: str) -> str:
    """Return a worked solution's name with any time in it as plain text: q_off(1/2)."""
    return re.sub(r"\\frac\{(\d+)\}\{(\d+)\}", r"\1/\2", letter)


class Task:
    """`trials` has the facts for each set of values of the named rates, or just one if none."""

    def __init__(
        self, worked: Derivation, unit: str | None = None, rates: Mapping[str, float] = {}
    ) -> None:
        if not isinstance(worked, Derivation):
            raise ModelError("Give a whole worked solution, such as sj.explain(queue).W.")
        if worked.posed is None:
            raise ModelError(NO_LINES)
        self.worked, self.posed, self.unit = worked, worked.posed, unit  # the unit of time
        self.model = model = cast("Model | Network", self.posed.model)
        self.family = FAMILIES.get(self.posed.kind, "pi")
        self.letter = self.family.replace("r", "pi")  # of the unknowns that are solved for
        self.is_queue = isinstance(model, Queue)
        self.has_named_servers = isinstance(model, Queue) and is_formula(model.servers)
        self.chain = model if isinstance(model, Chain) else None
        self.has_chain = not isinstance(model, Network) and has_chain(model)
        asked = [self.posed.share or 0, (self.posed.time or 0) if self.is_queue else 0]
        asked += self.posed.weights.values()
        self.parameters = list(symbols_of([*formulas_in(model), *asked]))
        self._before_at = {**values_before_at(model), **rates}  # a stand-in's have only names
        found = list(trials(model, self.parameters, self._suits))
        # Not taken from the facts: what they are given depends on what the formulary rules.
        topic = self._topic(found[0][0])
        self.formulary = topic(found[0][1]) if topic else None
        self.trials = [self._facts(*each) for each in found]
        self.facts, self.setting = self.trials[0], self.trials[0].setting
        self.reach = max(trial.setting.count for trial in self.trials)  # states that count in a sum

    def _topic(self, rates: Rates) -> Topic | None:
        return topic_of(self.posed, lambda weight: number(weight, rates))

    def _suits(self, rates: Rates, setting: NumericModel) -> bool:
        topic = self._topic(rates)
        return not topic or topic(setting).is_typical

    def _facts(self, rates: Rates, setting: NumericModel) -> TrueValues:
        is_mean = self.posed.kind in ("mean", "probability") and self.has_chain
        setting = replace(setting, target=self.posed.target, avoid=self.posed.avoid)
        weights = {i: number(w, rates) for i, w in self.posed.weights.items()}
        given, topic = self._given(rates, setting), self._topic(rates)
        if is_mean:
            return TrueValues(setting, given, weights, topic=topic)
        return TrueValues(setting, given, {}, topic=topic, start=weights)

    def _given(self, rates: Mapping[str, float], setting: NumericModel) -> dict[str, float]:
        given = {**self._before_at, **rates}
        if setting.line is None and self.states and all(type(s) is int for s in self.states):
            given |= {"L": setting.pi @ np.array(self.states)} if self.family == "pi" else {}
        for symbol, value in self.others.items():
            given[symbol] = number(value, rates)
        if self.goals == [ANSWER] and not self.posed.weights:
            given["answer"] = number(self.worked.answer, rates)
        return given

    @property
    def rates(self) -> list[str]:
        """The names that the model itself gives to its rates."""
        return [*self.parameters, *self._before_at]

    @cached_property
    def others(self) -> dict[str, Expr]:
        """What the worked solution names, besides the quantities that any model has."""
        if self.posed.kind in FAMILIES:
            return {}
        usual = ("pi_",) if self.posed.kind != "limit" and self.has_chain else ()
        ruled = {name.strip() for name in self.formulary.rules} if self.formulary else set()
        ruled |= {name.partition("(")[0] for name in ruled}  # L_cpu is L_cpu(N)
        return {
            str(symbol): value
            for symbol, value in self.worked.values.items()
            if not str(symbol).startswith(usual)
            and str(symbol) not in (*MEASURES, "rho", "mean", "probability", *ruled)
        }

    @cached_property
    def states(self) -> tuple[State, ...]:
        """Empty for a queue or an endless line, whose states are their own positions."""
        return self.chain.states if self.chain else ()

    def state_at(self, i: int) -> State:
        return self.states[i] if self.states else i

    def state(self, i: int) -> str:
        return str(self.state_at(i))

    def quantity(self, name: Name) -> Quantity | None:
        return self.formulary.quantities.get(name.letter) if self.formulary else None

    def is_linked(self, name: Name) -> bool:
        """Whether it is one of the unknowns that are found together."""
        return bool(name.at or self.formulary and name.letter in self.formulary.linked)

    def shown(self, name: Name) -> str:
        """As plain text."""
        if quantity := self.quantity(name):
            return re.sub(r"^[a-z]{2,}(?![a-z])", lambda m: LETTERS.get(m[0], m[0]), quantity.typed)
        if "@" in name.letter:
            return "that probability"
        letter = {"lambda_eff": "λ_eff", "up": "λ", "down": "μ", "exit": "q"}.get(name.letter)
        letter, at = (
            letter or printed(_without_latex(name.letter)),
            ",".join(map(self.state, name.at)),
        )
        return letter + (
            at if at.isdigit() or not at else f"({at})".replace("((", "(").replace("))", ")")
        )

    def typed(self, name: Name) -> str:
        """As a student can type it."""
        if quantity := self.quantity(name):
            return quantity.typed
        at = ",".join(map(self.state, name.at)).strip("()")
        return _without_latex(name.letter) + (at if at.isdigit() or not at else f"({at})")

    @property
    def examples(self) -> list[Name]:
        """A few of the names that the working needs."""
        if self.formulary:
            return [Name(name) for name in self.formulary.examples]
        if self.posed.kind in ("distribution", "time_spent", "limit"):
            return self.goals[:2]
        if self.posed.kind == "path_probability":
            return self.goals
        names = [Name(self.letter, (i,)) for i in range(min(2, self.setting.size))]
        return names + [Name(n) for n in ("lambda", "mu", "L", "lambda_eff") if self.is_queue]

    @cached_property
    def goals(self) -> list[Name]:
        """What a finished solution must give. None of them, if the answer is not numbers."""
        kind, start, answer = self.posed.kind, self.posed.start, self.worked.answer
        if self.formulary:
            return [Name(self.formulary.goal)]
        if kind == "steady_state":
            return [Name("pi", (i,)) for i in range(len(self.worked.unknowns))]
        if kind in FAMILIES and start is not None:
            return [Name(self.family, (start,))]
        if kind in FAMILIES and self.chain:
            moving = {i for i, j in self.chain.exact_weights if i != j}
            open_ = sorted(moving - {*self.posed.target, *self.posed.avoid})
            return [Name(self.family, (i,)) for i in open_ or range(len(self.states))]
        if kind == "probability" and len(self.posed.weights) == 1 and answer != 0:
            return [Name("pi", tuple(self.posed.weights))]
        if kind == "throughput" or kind in MEASURES:
            return [Name(kind if kind in MEASURES else "lambda_eff")]
        if isinstance(answer, Mapping):
            named = {name.partition("_")[2].partition("(")[0]: name for name in self.others}
            tags = [(self.posed.tags[self.states.index(s)], v) for s, v in answer.items()]
            found = [named[tag] for tag, v in tags if self.others.get(named.get(tag, "")) == v]
            return [Name(name) for name in found if not self.others[name].free_symbols]
        return [ANSWER] if isinstance(answer, Expr) and not answer.is_Matrix else []

"""A worked question in numbers: its quantities, their true values, and which are wanted."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from typing import cast

import numpy as np
from sympy import Expr, Symbol, nan

from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError
from sojourn.models.chain import Chain
from sojourn.models.queue import Queue
from sojourn.models.rewards import Rewards
from sojourn.models.states import State
from sojourn.notation.text import as_text
from sojourn.notation.values import LETTERS, display_name, is_formula, symbols_of
from sojourn_lab.networks.network import Network

from .formulary import Formulary
from .method import Method, MethodLaws
from .names import ANSWER, COMMON, FORECAST, H_TO, M_TO, STAY, VISITS, WAIT, Name, Quantity
from .network_laws import network_laws
from .numeric_model import LITTLES_LAW, MEASURES, NumericModel
from .queue_laws import TailLaws, mg1_laws
from .sample_rates import Rates, formulas_in, is_a_chain, samples, to_float, values_set_by_at
from .terms import Fuzzy, Term, evaluate
from .true_values import MakeFormulary, TrueValues

NO_LINES = (
    "There are no lines to check here: this is a part of a solution, or its answer is not a "
    "number or a formula for each state. sj.tutor(worked) can still show it step by step."
)
# The letter of what a question asks for in each state. A return time is found by solving for π.
_ASKED_LETTERS = {"hitting_probability": "h", "return_time": "r"}
_ASKED_LETTERS |= dict.fromkeys(("hitting_time", "time_if_reached", "total_reward"), "m")
RATE_LETTERS = {"up": "lambda", "down": "mu", "exit": "nu"}  # as each state's rates are written
_NO_FORMULAS = Formulary()
FORECASTS = ("distribution", "transition_matrix", "path_probability", "limit")
_STEPS_TRIED, _TIMES_TRIED = (0, 1, 2, 3, 4, 5), (0, 0.37, 0.9, 1.6, 3.1)


@dataclass(repr=False)
class WorkedInUnits(Derivation):
    """A problem's worked solution. Its `answer` times `factor` is in the unit asked for."""

    time_unit: str | None = None  # the model's
    answer_unit: str = ""
    factor: float = 1


class Task:
    """A question to mark working against. Calling it gives a `ChainTask` or a `FormulaTask`.

    `trials` has the true values for each sample of the named rates, or just one if there are none.
    The first is `values`, whose rates are short enough to quote. The last one's coincide least.
    `unit` is the model's unit of time, and `rates` gives values to other names of the user's.
    """

    def __new__(cls, worked: Derivation, *_: object, **__: object) -> "Task":
        if not isinstance(worked, Derivation):
            raise ModelError("Give a whole worked solution, such as sj.explain(queue).W.")
        if (posed := worked.posed) is None:
            raise ModelError(NO_LINES)
        has_laws = posed.kind in (WAIT, STAY) or posed.share is not None
        has_laws = has_laws or isinstance(posed.details, Method) or not is_a_chain(posed.model)
        return object.__new__(FormulaTask if has_laws else ChainTask)

    def __init__(
        self, worked: Derivation, unit: str | None = None, rates: Rates | None = None
    ) -> None:
        assert worked.posed
        self.worked, self.posed, self.unit = worked, worked.posed, unit
        self.answer_unit, self.answer_factor = "", 1.0
        if isinstance(worked, WorkedInUnits):
            self.unit = unit or worked.time_unit
            self.answer_unit, self.answer_factor = worked.answer_unit, worked.factor
        self.model, details = self.posed.model, self.posed.details
        self.method = details if isinstance(details, Method) else None
        self.rewards = cast(Rewards, details) if self.posed.kind == "total_reward" else {}
        model = self.model
        self.asked_letter = _ASKED_LETTERS.get(self.posed.kind, "pi")
        self.solved_letter = "pi" if self.asked_letter == "r" else self.asked_letter
        self.has_chain = is_a_chain(model)  # a queue has one, but is not a `Chain`
        self.chain = model if isinstance(model, Chain) else None
        # A queue or an endless line has none, since its states are their own positions.
        self.states: tuple[State, ...] = self.chain.states if self.chain else ()
        self.is_queue = isinstance(model, Queue)
        self.has_named_servers = is_formula(getattr(model, "servers", None))
        time = self.posed.time if self.is_queue else None
        asked = [
            self.posed.share or 0,
            time or 0,
            *self.posed.weights.values(),
            *self.rewards.values(),
        ]
        asked += self._method_values.values()
        self.parameters = list(symbols_of([*formulas_in(model), *asked]))  # which have no values
        self._rate_values = {**values_set_by_at(model), **(rates or {})}
        self.rate_names = [*self.parameters, *self._rate_values]
        found = list(samples(model, self.parameters, lambda r, m: self._formulary(r)(m).is_typical))
        # Not taken from a trial: what a trial is given depends on what the formulary leaves out.
        first_rates, first_model = found[0]
        self.formulary = self._formulary(first_rates)(first_model)
        self.is_forecast = self.posed.kind in FORECASTS
        # The letter of the time, if a formula in it is wanted. That is marked at a few `times`.
        time = self.posed.time if self.is_forecast else None
        self.time_letter = str(time) if time is not None and time.is_Symbol else ""
        fastest = first_model.arrows.sum(axis=1).max(initial=0) or 1
        tried = [t / fastest for t in _TIMES_TRIED] if first_model.continuous else _STEPS_TRIED
        self.time = math.inf if self.posed.kind == "limit" else None
        if time is not None and (time.is_number or self.time_letter):
            self.time = tried[-1] if self.time_letter else float(time)
        self.times = sorted({*tried, self.time or 0} - {math.inf})
        self._has_steady_state = first_model.has_steady_state
        self.trials = [self._true_values(*each) for each in found]
        self.values, self.numeric = self.trials[0], self.trials[0].numeric
        self.state_count = max(trial.numeric.state_count for trial in self.trials)

    @property
    def _method_values(self) -> dict[str, Expr]:
        """Return the exact value of each quantity that the worked solution's method names."""
        letters = self.method.quantities if self.method else ()
        return {letter: self.worked.values[Symbol(letter)] for letter in letters}

    @cached_property
    def goals(self) -> list[Name]:
        """Return what a finished solution must give: nothing, if the answer is not numbers."""
        raise NotImplementedError

    @property
    def examples(self) -> list[Name]:
        """Return a few of the names that the working needs."""
        raise NotImplementedError

    def last_step(self, goal: Name) -> Term | None:
        """Return the formula for a goal, if it is so slight that working may leave it out."""
        raise NotImplementedError

    def _formulary(self, rates: Rates) -> MakeFormulary:
        """Return a function that makes the formulary at these rates, given the chain."""
        raise NotImplementedError

    def _true_values(self, rates: Rates, numeric: NumericModel) -> TrueValues:
        numeric = replace(numeric, target=self.posed.target, avoid=self.posed.avoid)
        if self.asked_letter == "r":
            numeric = replace(numeric, home=self.posed.start)
        if self.is_forecast:  # whose one state is no target
            numeric = replace(numeric, target=())
        if self.posed.kind == "time_if_reached":
            numeric = replace(numeric, if_reached=True)
        if self.posed.kind == "total_reward":
            earned = {where: to_float(reward, rates) for where, reward in self.rewards.items()}
            numeric = replace(numeric, rewards=earned)
        if self.method and self.chain:  # whose L is not a queue's, whatever its arrows are
            numeric = replace(numeric, queue=None, birth_death=None)
        given = {**self._rate_values, **rates}
        are_numbers = self.states and all(type(state) is int for state in self.states)
        if are_numbers and self.asked_letter == "pi" and numeric.birth_death is None:
            given["L"] = numeric.pi @ np.array(self.states)
        exact = self.extra_symbols | self._method_values  # which keep the digits of a small tail
        given |= {symbol: to_float(value, rates) for symbol, value in exact.items()}
        is_weighted = self.posed.kind in ("mean", "probability") and self.has_chain
        if self.goals == [ANSWER] and not (is_weighted and self.posed.weights):
            given["answer"] = to_float(self.worked.answer, rates)
        weights = {i: to_float(weight, rates) for i, weight in self.posed.weights.items()}
        if is_weighted:
            return TrueValues(numeric, given, self._formulary(rates), weights=weights)
        return TrueValues(numeric, given, self._formulary(rates), start=weights, time=self.time)

    @cached_property
    def extra_symbols(self) -> dict[str, Expr]:
        """Return what the worked solution names, besides the quantities that any model has."""
        if self.posed.kind in (*_ASKED_LETTERS, "time_spent") or self.is_forecast or self.method:
            return {}
        known = {*MEASURES, "lambda", "mu", "rho", "a", "mean", "probability"}
        known |= {*self.formulary.rules, *self.formulary.aliases}
        return {
            name: value
            for symbol, value in self.worked.values.items()
            if (name := str(symbol)) not in known
            and not (self.has_chain and name.startswith("pi_"))
        }

    @cached_property
    def start(self) -> int | None:
        """Return the position of the state in which the chain starts, if there is just one."""
        if self.posed.kind in ("mean", "probability"):
            return None
        starts = [i for i, share in self.posed.weights.items() if share != 0]
        return starts[0] if len(starts) == 1 else self.posed.start

    def between(self, letter: str, i: int | None, j: int, time: float | None = None) -> Name:
        """Return the one name of a quantity from i to j. An i of None is the question's start."""
        if letter in (H_TO, M_TO) and i is not None and list(self.posed.target) == [j]:
            return Name(letter[0], (i,))
        if time == math.inf and self._has_steady_state:
            return Name("pi", (j,))
        is_start = i == self.start and self.posed.weights
        if i is None and not self.posed.weights:
            i = self.start
        return Name(letter, time=time, ends=(None if is_start else i, j))

    def values_of(self, terms: np.ndarray) -> np.ndarray:
        """Return the `value_of` each entry of a vector or a matrix."""
        return np.vectorize(self.value_of, otypes=[float])(terms)

    def value_of(self, term: Term) -> float:
        """Return a term's true value in the last trial, or NaN if it has a student's own name."""
        values = self.trials[-1]
        return float(
            evaluate(
                term, lambda t: Fuzzy.near(values[t.name]) if t.kind == "name" else Fuzzy.of(t)
            ).value
        )

    def state_at(self, i: int) -> State:
        return self.states[i] if self.states else i

    def state_name(self, i: int) -> str:
        return str(self.state_at(i))

    def states_phrase(self, positions: tuple[int, ...]) -> str:
        """Return "state a" for one position, or "{a, b}" for several."""
        names = ", ".join(map(self.state_name, positions))
        return f"state {names}" if len(positions) == 1 else f"{{{names}}}"

    def quantity(self, name: Name) -> Quantity | None:
        """Return the formulary's entry for a name, if it has one."""
        return self.formulary.quantities.get(name.letter) if name.time is None else None

    def meaning(self, name: Name) -> str:
        """Return a phrase such as "mean number waiting", if the name has one."""
        quantity = self.quantity(name) or (self.numeric.queue and COMMON.get(name.letter))
        return quantity.meaning if quantity else ""

    def is_linked(self, name: Name) -> bool:
        """Return whether it is an unknown of simultaneous equations, as π0 or a flow is."""
        return bool(name.at) or name.letter in self.formulary.linked

    def shown(self, name: Name) -> str:
        """Return a name as messages show it, with Greek letters."""
        if quantity := self.quantity(name):
            return re.sub(r"^[a-z]{2,}(?![a-z])", lambda m: LETTERS.get(m[0], m[0]), quantity.typed)
        if name.ends:
            return self.typed(name)
        if name.time is not None:
            return "that probability"
        letter = RATE_LETTERS.get(name.letter, name.letter)
        letter = "λ_eff" if letter == "lambda_eff" else display_name(letter)
        at = ",".join(map(self.state_name, name.at))
        if at and not at.isdigit():
            at = f"({at})".replace("((", "(").replace("))", ")")
        return letter + at

    def typed(self, name: Name) -> str:
        """Return a name as a student can type it."""
        if quantity := self.quantity(name):
            return quantity.typed
        if name.ends:
            i, j = name.ends
            letter = {FORECAST: "q" if i is None else "P", VISITS: "v" if i is None else "N"}
            states = ",".join(self.state_name(k) for k in (i, j) if k is not None)
            below = states if states.isalnum() else f"({states})"
            return f"{letter.get(name.letter, name.letter.split()[0])}_{below}{self._when(name)}"
        at = ",".join(map(self.state_name, name.at)).strip("()")
        return name.letter + (at if at.isdigit() or not at else f"({at})")

    def _when(self, name: Name) -> str:
        """Return a forecast's time in brackets, as the question gives it if it is that time."""
        if name.time is None:
            return ""
        is_asked = name.time == self.time and self.posed.time is not None
        return f"({self.posed.time})" if is_asked else f"({name.time:g})"


class ChainTask(Task):
    """A question that a chain's own equations answer: its balances, or its first steps."""

    def _formulary(self, rates: Rates) -> MakeFormulary:
        return lambda _: _NO_FORMULAS

    def last_step(self, goal: Name) -> Term | None:
        return LITTLES_LAW.get(goal)

    @property
    def examples(self) -> list[Name]:
        if self.is_forecast or self.posed.kind == "time_spent":
            return self.goals[:2]
        names = [Name(self.solved_letter, (i,)) for i in range(min(2, self.numeric.size))]
        return names + [Name(n) for n in ("lambda", "mu", "L", "lambda_eff") if self.is_queue]

    @cached_property
    def goals(self) -> list[Name]:
        kind, start, answer = self.posed.kind, self.posed.start, self.worked.answer
        if kind == "steady_state":
            return [Name("pi", (i,)) for i in range(len(self.worked.unknowns))]
        if kind in _ASKED_LETTERS and start is not None:
            return [Name(self.asked_letter, (start,))]
        if kind in _ASKED_LETTERS and self.chain:
            moving = {i for i, j in self.chain.exact_weights if i != j}
            if kind == "time_if_reached":
                moving -= {i for i, state in enumerate(self.states) if answer[state] is nan}
            unsettled = sorted(moving - {*self.posed.target, *self.posed.avoid})
            return [Name(self.asked_letter, (i,)) for i in unsettled or range(len(self.states))]
        if kind == "probability" and len(self.posed.weights) == 1 and answer != 0:
            return [Name("pi", tuple(self.posed.weights))]
        if kind == "throughput" or kind in MEASURES:
            return [Name(kind if kind in MEASURES else "lambda_eff")]
        every = range(len(self.states))
        if kind == "time_spent" and isinstance(answer, Mapping):
            spent = [j for j in every if answer.get(self.states[j], 0) != 0]
            return [self.between(VISITS, None, j) for j in spent]
        if self.time is not None and answer is not None:
            starts = every if kind == "transition_matrix" else [None]
            ends = product(starts, self.posed.target or every)
            return [self.between(FORECAST, i, j, self.time) for i, j in ends]
        if kind == "distribution":
            return []
        return [ANSWER] if isinstance(answer, Expr) and not answer.is_Matrix else []


class FormulaTask(Task):
    """A question that is worked by one formula after another, as a tail or a network's is."""

    def _formulary(self, rates: Rates) -> MakeFormulary:
        model, posed, as_float = self.model, self.posed, partial(to_float, rates=rates)
        formulary: Formulary
        if self.method:
            formulary = MethodLaws(self.method, self.worked.values, posed.tags, as_float)
        elif isinstance(model, Network):
            formulary = network_laws(model, posed, as_float)
        elif not self.has_chain:
            formulary = mg1_laws(posed.kind, *map(as_float, formulas_in(model)))
        elif posed.time is not None:
            return partial(TailLaws, posed.kind, as_float(posed.time), as_text(posed.time))
        else:
            return partial(TailLaws, posed.kind, as_float(posed.share or 0), "t")
        return lambda _: formulary

    def last_step(self, goal: Name) -> Term | None:
        """Return Little's law, or the sum over the stations."""
        return self.formulary.formula(goal) if goal.letter in ("L", "W") else None

    @property
    def examples(self) -> list[Name]:
        return [Name(letter) for letter in self.formulary.examples]

    @cached_property
    def goals(self) -> list[Name]:
        return list(map(Name, self.method.goals if self.method else [self.formulary.goal]))

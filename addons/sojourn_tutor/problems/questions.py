"""The questions that suit each kind of model, and putting one to `explain` or to the model."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError
from sojourn.models.chain import Chain
from sojourn.models.queue import Queue, as_chain
from sojourn.notation.values import is_formula
from sojourn_lab.networks.network import Network

from ..explain.explainers import explain
from .arguments import Argument, states_of
from .models import AnyModel
from .tables import nearest

MAX_FORECAST = 1001  # states, beyond which a matrix exponential would keep the page waiting
_FILE = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_ARGUMENTS = {name: Argument(**{"key": name} | each) for name, each in _FILE["arguments"].items()}


class Question(NamedTuple):
    """One entry of questions.toml, which says what each field is."""

    ask: str
    name: str
    words: str
    of: list[str]
    needs: list[Argument]
    takes: list[Argument]
    given: Mapping[str, str] = {}
    answer: str = ""

    @property
    def aliases(self) -> dict[str, str]:
        keys = [argument.key for argument in self.needs + self.takes]
        return {other: key for key in keys for other in _FILE["aliases"].get(key, ())}


QUESTIONS = [
    Question(
        **each | {k: [_ARGUMENTS[name] for name in each.get(k, ())] for k in ("needs", "takes")}
    )
    for each in _FILE["questions"]
]


def kinds_of(model: AnyModel) -> set[str]:
    """Return the kinds that a model is of, as questions.toml names them."""
    if isinstance(model, Network):
        return {"network"}
    if isinstance(model, Chain):
        return {"finite", "rates" if model.continuous else "steps"}
    if not isinstance(model, Queue):
        return {"endless"}
    if model.service_cv is not None:
        return {"queue"}
    of_chain = {"endless"} if model.last_state is None else {"finite", "rates"}
    return {"queue", "exponential queue", *(() if is_formula(model.servers) else of_chain)}


def questions_for(model: AnyModel) -> list[Question]:
    kinds = kinds_of(model)
    return [question for question in QUESTIONS if kinds.intersection(question.of)]


def question_called(ask: str, model: AnyModel) -> Question:
    """Return the model's question that a part's `ask` names."""
    suited = {question.ask: question for question in questions_for(model) if not question.given}
    if ask in suited:
        return suited[ask]
    if any(question.ask == ask for question in QUESTIONS):
        raise ModelError(f"This model cannot be asked {ask!r}. {nearest('', suited)}")
    raise ModelError(f"There is no question {ask!r:.40}. {nearest(ask, suited)}")


def _put(asked: object, question: Question, arguments: Mapping[str, object]) -> object:
    """Return what a model or its explainer answers."""
    named = dict(arguments)
    if "station" in named:
        asked = getattr(asked, "stations")[named.pop("station")]  # noqa: B009
    answer = getattr(asked, question.ask)
    given = [named.pop(argument.key) for argument in question.needs if argument.key in named]
    return answer(*given, **named) if callable(answer) else answer


def worked_solution(
    model: AnyModel, question: Question, arguments: Mapping[str, object]
) -> Derivation:
    explainer: object = explain(model)
    if isinstance(model, Queue):
        match arguments.get("predicate"):
            case [number]:  # which has a shorter working than a list of one
                arguments = {"predicate": number}
        if not hasattr(type(explainer), question.ask):
            explainer = explain(model.chain())
    worked = _put(explainer, question, arguments)
    assert isinstance(worked, Derivation)
    return worked


def bare_answer(model: AnyModel, question: Question, arguments: Mapping[str, object]) -> object:
    """Return the model's own answer, for when the working would be too long."""
    if {"t", "path"} & arguments.keys() and len(states_of(model)) > MAX_FORECAST:
        raise ModelError(f"A forecast here is for up to {MAX_FORECAST:,} states. Ask it in Python.")
    named, asked = {k: v for k, v in arguments.items() if k != "method"}, model
    if isinstance(model, Queue) and not hasattr(Queue, question.ask):
        asked = model.chain()
    # These answer for every state, where the worked solution can answer for one.
    index = {"hitting_time": "start", "hitting_probability": "start", "distribution": "state"}
    state = named.pop(index.get(question.ask, ""), None)
    if question.ask in ("mean", "probability") and not isinstance(model, Network):
        answer = _put(as_chain(model).steady_state(), question, named)
    else:
        answer = _put(asked, question, named)
    return answer[state] if state is not None and isinstance(answer, Mapping) else answer

"""The questions that suit each kind of model, and putting one to `explain` or to the model."""

import inspect
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, cast

from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError
from sojourn.models.chain import Chain
from sojourn.models.queue import Queue, as_chain
from sojourn.notation.values import Weight, is_formula
from sojourn_lab.networks.network import Network
from sojourn_lab.streams import Poisson

from ..explain.explainers import explain
from ..explain.queues.queue_explainer import QueueExplainer
from .arguments import Argument, states_of
from .models import AnyModel
from .tables import nearest

MAX_FORECAST = 1001  # states, beyond which a matrix exponential would keep the page waiting
FILE = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_ARGUMENTS = {name: Argument(**{"key": name} | each) for name, each in FILE["arguments"].items()}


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
    varies: bool = True

    @property
    def aliases(self) -> dict[str, str]:
        keys = [argument.key for argument in self.needs + self.takes]
        return {other: key for key in keys for other in FILE["aliases"].get(key, ())}


QUESTIONS = [
    Question(
        **each | {k: [_ARGUMENTS[name] for name in each.get(k, ())] for k in ("needs", "takes")}
    )
    for each in FILE["questions"]
]


def kinds_of(model: AnyModel) -> set[str]:
    """Return the kinds that a model is of, as questions.toml names them."""
    if isinstance(model, Network | Poisson):
        return {"network" if isinstance(model, Network) else "stream"}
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
    if not callable(answer := getattr(asked, question.ask)):
        return answer
    given = [named.pop(argument.key) for argument in question.needs if argument.key in named]
    # A model answers for every state, where its worked solution can answer for one.
    one = [named.pop(key) for key in named.keys() - inspect.signature(answer).parameters.keys()]
    found = answer(*given, **named)
    if one and isinstance(found, Chain):
        return found.distribution(1, one[0])
    return found[one[0]] if one else found


def _asked_of(
    model: AnyModel, arguments: Mapping[str, object]
) -> tuple[AnyModel, dict[str, object]]:
    """Return the model, thinned and merged if the arguments say so, and the other arguments."""
    named = dict(arguments)
    if isinstance(model, Poisson):
        share, other = named.pop("thinned", None), named.pop("plus", None)
        model = model if share is None else model.thinned(cast(Weight, share))
        model = model + other if isinstance(other, Poisson) else model
    return model, named


def worked_solution(
    model: AnyModel, question: Question, arguments: Mapping[str, object]
) -> Derivation:
    model, named = _asked_of(model, arguments)
    explainer: object = explain(model)
    if isinstance(explainer, QueueExplainer):
        match named.get("predicate"):
            case [number]:  # which has a shorter working than a list of one
                named = {"predicate": number}
        if not hasattr(QueueExplainer, question.ask):
            explainer = explainer.chain()
    worked = _put(explainer, question, named)
    assert isinstance(worked, Derivation)
    return worked


def bare_answer(model: AnyModel, question: Question, arguments: Mapping[str, object]) -> object:
    """Return the model's own answer, in floats."""
    if {"t", "path"} & arguments.keys() and len(states_of(model)) > MAX_FORECAST:
        raise ModelError(f"A forecast here is for up to {MAX_FORECAST:,} states. Ask it in Python.")
    model, named = _asked_of(model, {k: v for k, v in arguments.items() if k != "method"})
    if question.ask in ("mean", "probability") and not isinstance(model, Network | Poisson):
        return _put(model.steady_state(), question, named)
    is_of_chain = isinstance(model, Queue) and not hasattr(Queue, question.ask)
    return _put(as_chain(cast(Queue, model)) if is_of_chain else model, question, named)

"""The menu of questions for a student's own model, with a field for each argument."""

from sojourn.derivation.derive import METHODS
from sojourn.models.chain import Chain

from ..problems.arguments import Argument, split, states_of
from ..problems.models import AnyModel
from ..problems.questions import Question, questions_for
from ..problems.tables import Table
from .forms import Unfinished, Values
from .screen import Field, Option

MAX_CHOICES = 12  # states to choose among by pressing; more are typed
_ANSWER_UNITS = {
    "time": ["seconds", "minutes", "hours", "days"],
    "rate": ["per second", "per minute", "per hour", "per day"],
}


def question_in(values: Values, model: AnyModel) -> Question:
    """Return the question that was chosen, or the model's usual one if that does not suit it."""
    suited = questions_for(model)
    usual = (
        next(q for q in suited if q.ask == "hitting_probability")
        if has_several_ends(model)
        else suited[0]
    )
    return next((q for q in suited if q.name == values.get("question")), usual)


def has_several_ends(model: AnyModel) -> bool:
    return isinstance(model, Chain) and len(model.closed_classes()) > 1


def _argument_field(
    argument: Argument, question: Question, values: Values, model: AnyModel
) -> Field:
    names, key = list(map(str, states_of(model))), f"ask.{argument.key}"
    is_needed = argument in question.needs
    value = values.get(key, argument.default)
    field = Field(key=key, label=argument.label, kind="text", value=value, example=argument.example)
    if argument.kind == "method":
        options = [Option(value=method, label=method) for method in METHODS]
        return {**field, "kind": "one", "value": value or options[0]["value"], "options": options}
    if argument.kind == "values":
        field["note"] = f"in the order {', '.join(names[:MAX_CHOICES])}" if names else ""
    if argument.kind not in ("state", "states", "station", "distribution"):
        return field
    first = names[-1:] if argument.kind == "states" else names[:1]
    if argument.key == "target" and question.ask == "hitting_time" and has_several_ends(model):
        assert isinstance(model, Chain)  # the time to just one of them would be infinite
        first = [str(state) for members in model.closed_classes() for state in members]
    if argument.kind == "distribution" or not 0 < len(names) <= MAX_CHOICES:
        field["value"] = values.get(key, "; ".join(first or ["0"]) if is_needed else "")
        field["example"] = argument.example or argument.blank or "such as 3, or 0..2"
        return field
    chosen = [name for name in names if name == value or name in split(value)]
    if is_needed and not chosen and (value or key not in values or argument.kind != "states"):
        chosen = first
    options = [Option(value=name, label=name) for name in names]
    if argument.kind == "states":
        return {**field, "kind": "many", "value": "; ".join(chosen), "options": options}
    blank = [] if is_needed else [Option(value="", label=argument.blank)]
    return {**field, "kind": "one", "value": "".join(chosen[:1]), "options": blank + options}


def fields(values: Values, model: AnyModel, units: list[str]) -> list[Field]:
    """Return the menu and its question's fields. `units` are those that the model is given in."""
    question = question_in(values, model)
    options = [Option(value=q.name, label=q.words) for q in questions_for(model)]
    found = [Field(key="question", label="Find", kind="menu", value=question.name, options=options)]
    for argument in question.needs + question.takes:
        # Only a finite chain has a choice of method, or a list of costs.
        is_idle = argument.kind in ("method", "values") and not states_of(model)
        if argument.key not in question.given and not is_idle:
            if argument.kind == "time" and units:
                argument = argument._replace(default=f"{argument.default} {units[-1]}s")
            found.append(_argument_field(argument, question, values, model))
    if units and (choices := _ANSWER_UNITS.get(question.answer)):
        usual = f"{units[-1]}s" if question.answer == "time" else f"per {units[0]}"
        choices = list(dict.fromkeys([*choices, usual]))
        value = chosen if (chosen := values.get("ask.unit", "")) in choices else usual
        options = [Option(value=unit, label=unit) for unit in choices]
        label = "in" if question.answer == "time" else "counted"
        found.append(Field(key="ask.unit", label=label, kind="menu", value=value, options=options))
    return found


def part_table(asked: list[Field], question: Question, model: AnyModel) -> Table:
    """Return the [[parts]] table that the fields give."""
    given = {field["key"].removeprefix("ask."): field["value"].strip() for field in asked[1:]}
    needs = [argument for argument in question.needs if argument.key not in question.given]
    if isinstance(model, Chain) and not all(isinstance(state, int) for state in model.states):
        needs += [argument for argument in question.takes if argument.kind == "values"]
    for argument in needs:
        if not given[argument.key]:
            raise Unfinished(argument.key, f"Fill in “{argument.label}”.")
    return {"ask": question.ask, **question.given, **{k: v for k, v in given.items() if v}}

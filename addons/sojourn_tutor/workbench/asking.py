"""The menu of questions for a student's own model, with a field for each argument."""

from collections.abc import Mapping

from sojourn.derivation.derive import METHODS
from sojourn.models.chain import Chain

from ..problems.amounts import Units
from ..problems.arguments import Argument, split, states_of
from ..problems.models import AnyModel
from ..problems.questions import Question, questions_for
from ..problems.searches import GOALS, Variable, variables
from ..problems.tables import Table
from .forms import Unfinished, Values
from .screen import Field, Option

MAX_CHOICES = 12  # states to choose among by pressing; more are typed
_TO_ANY_END = ("Mean hitting time", "Total reward")
FIELD_OF = {"among": "range", "between": "range"} | dict.fromkeys(GOALS, "goal")  # by a part's key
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
        options = [
            Option(value=method, label=method or "the usual way") for method in ("", *METHODS)
        ]
        return {**field, "kind": "one", "options": options}
    if argument.kind in ("values", "rewards"):
        field["note"] = f"in the order {', '.join(names[:MAX_CHOICES])}" if names else ""
    if argument.kind not in ("state", "states", "station", "distribution"):
        return field
    first = names[-1:] if argument.kind == "states" else names[:1]
    if argument.key == "target" and question.name in _TO_ANY_END and has_several_ends(model):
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


def _search_fields(
    values: Values, question: Question, known: Mapping[str, Variable]
) -> list[Field]:
    """Return the menu that turns a question round, and once it is used, the range and the goal."""

    def field(key: str, label: str, default: str = "", example: str = "") -> Field:
        value = values.get(f"ask.{key}", default)
        return Field(key=f"ask.{key}", label=label, kind="text", value=value, example=example)

    def menu(key: str, label: str, choices: Mapping[str, str]) -> Field:
        options = [Option(value=value, label=words) for value, words in choices.items()]
        chosen = values.get(f"ask.{key}", "")
        value = chosen if chosen in choices else options[0]["value"]
        return Field(key=f"ask.{key}", label=label, kind="menu", value=value, options=options)

    choices, is_cost = {key: each.words for key, each in known.items()}, question.ask == "cost"
    found = [
        menu(
            "find",
            "Choose" if is_cost else "Or solve for",
            choices if is_cost else {"": "nothing"} | choices,
        )
    ]
    if key := found[0]["value"]:
        found.append(
            field(
                "range",
                "From … to …",
                example="1 to 20" if known[key].kind == "count" else "0 to 2",
            )
        )
        if is_cost:
            return [*found, field("cost", "Cost", example="10*servers + 15*L")]
        is_taken = any(argument.key in GOALS for argument in question.takes)  # by a count's bounds
        signs = {"equals": "exactly"} if is_taken else GOALS
        found += [
            menu("sign", "So that it is", signs),
            field("goal", "Goal", example="such as 0.05"),
        ]
    return found


def fields(values: Values, source: Table, model: AnyModel, units: list[str]) -> list[Field]:
    """Return the menu and its question's fields. `units` are those that the model is given in."""
    question = question_in(values, model)
    options = [Option(value=q.name, label=q.words) for q in questions_for(model)]
    found = [Field(key="question", label="Find", kind="menu", value=question.name, options=options)]
    known = variables(source, model, question) if question.varies else {}
    search = _search_fields(values, question, known) if known else []
    sought = search[0]["value"] if search else ""
    for argument in question.needs + question.takes:
        # Only a finite chain has a choice of method, or a list of costs.
        is_idle = argument.kind in ("method", "values") and not states_of(model)
        if (
            argument.key not in (*question.given, sought)
            and not is_idle
            and argument.kind != "flag"
        ):
            if argument.kind == "time" and units:
                argument = argument._replace(default=Units.length(int(argument.default), units[-1]))
            found.append(_argument_field(argument, question, values, model))
    if units and not sought and (choices := _ANSWER_UNITS.get(question.answer)):
        usual = f"{units[-1]}s" if question.answer == "time" else f"per {units[0]}"
        choices = list(dict.fromkeys([*choices, usual]))
        value = chosen if (chosen := values.get("ask.unit", "")) in choices else usual
        options = [Option(value=unit, label=unit) for unit in choices]
        label = "in" if question.answer == "time" else "counted"
        found.append(Field(key="ask.unit", label=label, kind="menu", value=value, options=options))
    return found + search


def part_table(asked: list[Field], question: Question, source: Table, model: AnyModel) -> Table:
    """Return the [[parts]] table that the fields give."""
    given = {field["key"].removeprefix("ask."): field["value"].strip() for field in asked[1:]}
    needs = [argument.key for argument in question.needs] + ["range", "cost", "goal"]
    if isinstance(model, Chain) and not all(isinstance(state, int) for state in model.states):
        needs += [argument.key for argument in question.takes if argument.kind == "values"]
    for field in asked[1:]:
        if (key := field["key"].removeprefix("ask.")) in needs and not given[key]:
            raise Unfinished(key, f"Fill in “{field['label']}”.")
    if sought := given.get("find"):
        is_count = variables(source, model, question)[sought].kind == "count"
        is_list = is_count or "," in given["range"]
        given["among" if is_list else "between"] = given.pop("range")
        given |= {given.pop("sign"): given.pop("goal")} if "goal" in given else {}
    return {"ask": question.ask, **question.given, **{k: v for k, v in given.items() if v}}

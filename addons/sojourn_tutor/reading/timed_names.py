"""Reading names that have a time in them, such as P_01(1/2) or P(Wq > 2)."""

import re
from collections.abc import Iterator

from sojourn.errors import ModelError
from sojourn.notation.formulas import Formula
from sojourn_data.files.units import Unit, unit_of

from ..quantities.tail_laws import STAY, WAIT
from ..quantities.task import Task
from ..quantities.terms import Name, Unreadable, forecast_name
from .spellings import StateNames

_TIME = r"\(?[\d.]+(?:/[\d.]+)?\)?"
FORECAST = re.compile(
    r"(?P<letter>[pP]i|[qpP])_?"
    r"(?:[(\[{](?P<bracketed>(?:[^()\[\]{}]|\([^()]*\))+)[)\]}]|(?P<bare>[\w,|]+))"
    rf"[ ^]?\((?:[tn] ?= ?)?(?P<time>{_TIME})\)"
)
_WORKED = re.compile(r"[qP]_(?:(?P<source>.+)\|)?(?P<target>.+?)\((?P<time>.+)\)")


def forecasts(
    text: str, at: int, task: Task, states: StateNames, as_product: bool
) -> Iterator[tuple[Name, int]]:
    """Yield the one that the text begins with, if any, and where it ends.

    The same letters may be a product, as in pi0(2) = pi1(3), unless they are given a value.
    """
    match = FORECAST.match(text, at)
    if not match or task.posed.kind not in ("distribution", "path_probability"):
        return
    is_given_a_value = at == 0 and re.match(r" ?[=≈](?!.*\b[pPq])", text[match.end() :])
    time, subscript = _time(match["time"]), match["bracketed"] or match["bare"]
    if as_product and not is_given_a_value:
        return
    if time is None or (time % 1 and not task.setting.continuous):
        return
    target = states.position(subscript)
    if target is not None and task.posed.kind == "distribution":
        yield _name(task, None, target, time, match["time"]), match.end()
    elif target is None and (pair := states.pair(subscript)):
        yield _name(task, *pair, time, match["time"]), match.end()


def _time(text: str) -> float | None:
    try:
        formula = Formula(text)
        return None if formula.names else float(formula.value(float, float))
    except ModelError:
        return None


def _name(task: Task, source: int | None, target: int, time: float, typed: str) -> Name:
    """Return the worked solution's own name for it, if it has one. 0.333 will do for 1/3."""
    tags, places = task.posed.tags, len(typed.partition(".")[2])
    slack = 10**-places / 2 if places > 2 else 1e-12
    ends = None if source is None else tags[source], tags[target]
    for name in task.others:
        if (found := _WORKED.fullmatch(name)) and (found["source"], found["target"]) == ends:
            theirs = _time(found["time"])
            if theirs is not None and abs(theirs - time) <= slack:
                return Name(name)
    return forecast_name(source, target, time)


_NUMBER = r"\d*\.?\d+"
_EVENT = re.compile(
    r"(?i:pr?) ?[(\[] ?(?:(?P<wait>[WT]_?\(?[qQ]\)?|(?i:wait|delay))|[WT]|(?i:stay|sojourn))"
    r" ?(?P<sign>[<>])=? ?(?P<time>t|(?P<bracket>\()?"
    rf"(?P<top>{_NUMBER})(?: ?/ ?(?P<bottom>{_NUMBER}))?(?(bracket)\)))"
    r"(?: ?(?P<unit>[a-z]+))?"
    r"(?: ?(?:\||given) ?(?:(?:[NnX] ?= ?|finds? )?(?P<found>\d+)"
    r"|(?P<waits>(?i:waits?)|W_?q ?> ?0)))?"
    r" ?[)\]]"
)
_SCALES = (1, 60, 1 / 60, 24, 1 / 24, 3600)


def _time_in_event(match: re.Match[str], task: Task) -> float | None:
    """In the model's unit, or None for the question's own time, however that is given."""
    if match["time"] == "t":
        return None
    time, ours = float(match["top"]) / float(match["bottom"] or 1), task.facts[Name("t")]
    unit = unit_of(match["unit"] or "")
    places = len(match["top"].partition(".")[2])
    slack = 10**-places if places > 1 and not match["bottom"] else 1e-9
    if unit and task.unit:
        time, slack = (x * float(unit.size_in(Unit(task.unit))) for x in (time, slack))
    is_asked = not task.parameters or task.posed.time is not None and task.posed.time.is_number
    scales = _SCALES[: 1 if unit and task.unit or task.posed.share is not None else None]
    if is_asked and any(abs(time - ours * scale) < slack for scale in scales):
        return None
    if match["unit"] and not (unit and task.unit):
        raise Unreadable("Give that time in the model's own unit, with no word after it.")
    return time


def tails(text: str, at: int, task: Task) -> Iterator[tuple[Name, int]]:
    """The one that the text begins with, if any, and where it ends."""
    if not task.formulary or WAIT not in task.formulary.rules:
        return
    if match := _EVENT.match(text, at):
        given = "wait" if match["waits"] else match["found"]
        letter = "not " * (match["sign"] == "<") + (WAIT if match["wait"] else STAY)
        letter += f"|{given}" * bool(given)
        if letter not in task.formulary.rules:
            raise Unreadable(f"{match[0][:40]} is not known here. Try it with >, and without |.")
        time = _time_in_event(match, task)
        yield Name(letter if time is None else f"{letter}@{time!r}"), match.end()

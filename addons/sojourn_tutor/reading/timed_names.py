"""Reading names that have a time in them, such as P_01(1/2) or P(Wq > 2)."""

import re
from collections.abc import Iterator

from sojourn.errors import ModelError
from sojourn.notation.formulas import Formula
from sojourn_data.files.units import Unit, unit_of

from ..quantities.names import STAY, WAIT, Name, Tail
from ..quantities.task import Task
from ..quantities.terms import Unreadable
from .spellings import StateNames

_TIME = r"\(?[\d.]+(?:/[\d.]+)?\)?"
FORECAST = re.compile(
    r"(?P<letter>[pP]i|[qpP])_?"
    r"(?:[(\[{](?P<bracketed>(?:[^()\[\]{}]|\([^()]*\))+)[)\]}]|(?P<bare>[\w,|]+))"
    rf"[ ^]?\((?:[tn] ?= ?)?(?P<time>{_TIME})\)"
)
_WORKED = re.compile(r"[qP]_(?:(?P<source>.+)\|)?(?P<target>.+?)\((?P<time>.+)\)")  # as in q_a(2)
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
_SCALES = (1, 60, 1 / 60, 24, 1 / 24, 3600)  # from the model's unit of time to the student's


def forecasts(
    text: str, at: int, task: Task, states: StateNames, as_product: bool
) -> Iterator[tuple[Name, int]]:
    """Yield the forecast that begins at `at`, if any, and where it ends.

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
        yield _forecast_name(task, None, target, time, match["time"]), match.end()
    elif target is None and (pair := states.pair(subscript)):
        yield _forecast_name(task, *pair, time, match["time"]), match.end()


def _time(text: str) -> float | None:
    try:
        formula = Formula(text)
        return None if formula.names else float(formula.value(float, float))
    except ModelError:
        return None


def _forecast_name(task: Task, source: int | None, target: int, time: float, typed: str) -> Name:
    """Return the worked solution's own name for it, if it has one. 0.333 will do for 1/3."""
    tags, places = task.posed.tags, len(typed.partition(".")[2])
    slack = 10**-places / 2 if places > 2 else 1e-12
    ends = None if source is None else tags[source], tags[target]
    for name in task.others:
        if (found := _WORKED.fullmatch(name)) and (found["source"], found["target"]) == ends:
            theirs = _time(found["time"])
            if theirs is not None and abs(theirs - time) <= slack:
                return Name(name)
    return Name("q(t)", time=time, ends=(source, target))


def _time_in_event(match: re.Match[str], task: Task) -> float | None:
    """Return the time in the model's unit, or None if it is the question's own time."""
    if match["time"] == "t":
        return None
    time, ours = float(match["top"]) / float(match["bottom"] or 1), task.facts[Name("t")]
    unit = unit_of(match["unit"] or "")
    places = len(match["top"].partition(".")[2])
    slack = 10**-places if places > 1 and not match["bottom"] else 1e-9
    scales = _SCALES if task.posed.share is None else (1,)
    if unit and task.unit:
        size = float(unit.size_in(Unit(task.unit)))
        time, slack, scales = time * size, slack * size, (1,)
    is_numeric = not task.parameters or (task.posed.time is not None and task.posed.time.is_number)
    if is_numeric and any(abs(time - ours * scale) < slack for scale in scales):
        return None
    if match["unit"] and not (unit and task.unit):
        raise Unreadable("Give that time in the model's own unit, with no word after it.")
    return time


def tails(text: str, at: int, task: Task) -> Iterator[tuple[Name, int]]:
    """Yield the tail that begins at `at`, if any, and where it ends."""
    if task.formulary.tails and (match := _EVENT.match(text, at)):
        given = "wait" if match["waits"] else match["found"] or ""
        tail = Tail(WAIT if match["wait"] else STAY, match["sign"] == ">", given)
        if tail.key not in task.formulary.tails:
            raise Unreadable(f"{match[0][:40]} is not known here. Try it with >, and without |.")
        yield Name(tail.key, time=_time_in_event(match, task)), match.end()

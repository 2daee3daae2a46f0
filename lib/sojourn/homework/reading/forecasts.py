"""Reading the chance of a state at a time, such as q_off(0.5), pi_dry(2) or P_01(1/2)."""

import re
from collections.abc import Iterator

from ...errors import ModelError
from ...notation.formulas import Formula
from ..name import Name, forecast_name
from ..task import Task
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

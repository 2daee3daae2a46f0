"""Reading the chance of an event about a time, such as P(Wq > 2) or P(W <= t | 3)."""

import re
from collections.abc import Iterator

from ...notation.units import Unit, unit_of
from ..formulas.tails import STAY, WAIT
from ..name import Name
from ..task import Task
from .terms import Unreadable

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


def _time(match: re.Match[str], task: Task) -> float | None:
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
        time = _time(match, task)
        yield Name(letter if time is None else f"{letter}@{time!r}"), match.end()

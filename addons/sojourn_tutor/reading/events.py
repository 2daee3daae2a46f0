"""The chance of an event: P(X_2 = 3 | X_0 = 1), P(a → b → c), P(N >= 2) or P(Wq > t)."""

import re
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from operator import mul
from typing import NamedTuple

from sojourn_data.files.units import Unit, unit_of

from ..quantities.names import FORECAST, Name, Tail
from ..quantities.task import Task
from ..quantities.terms import Term, Unreadable, exact, named, total

_CHANCE = r"(?i:p|pr|prob)(?:_(?P<start>\w+)|(?P<digit>\d))? ?"
_EVENT = re.compile(rf"{_CHANCE}[(\[{{](?P<inside>(?:[^()\[\]{{}}]|\([^()]*\))+)[)\]}}]")
_SIGHTING = re.compile(r"[A-Z]_?(?P<time>\d+|[nkt]|\([^()]+\)) ?= ?(?P<state>[^=<>]+)")
_COUNT = re.compile(r"[NnjkXLQ] ?(?P<sign>[<>]=?|=) ?(?P<count>\d{1,3}|[nkKNcs])")
_ARROW = r" ?(?:->|→|⇒) ?"

Sighting = tuple[str, str]  # a time and a state, as typed


class Event(NamedTuple):
    """Some sightings of a chain, `given` others. A long-run event has only a `bound`."""

    seen: tuple[Sighting, ...] = ()
    given: tuple[Sighting, ...] = ()
    bound: tuple[str, str] | None = None  # on the number there, such as (">=", "2")


def _sightings(text: str) -> tuple[Sighting, ...] | None:
    found = [_SIGHTING.fullmatch(item.strip()) for item in re.split(r"[,;∩&]| and ", text)]
    if not all(found):
        return None
    return tuple((m["time"].strip("()"), m["state"].strip()) for m in found if m)


def event_at(text: str, at: int, is_state: Callable[[str], bool]) -> tuple[Event, int] | None:
    """Return the event that begins at `at`, and where it ends, or else None."""
    if not (match := _EVENT.match(text, at)):
        return None
    inside, start = match["inside"].strip(), match["start"] or match["digit"]
    if count := _COUNT.fullmatch(inside):
        return Event(bound=(count["sign"], count["count"])), match.end()
    path = re.split(_ARROW, inside) if re.search(_ARROW, inside) else re.split(", ?", inside)
    if len(path) > (1 if re.search(_ARROW, inside) else 2) and all(map(is_state, path)):
        first, *rest = ((str(k), state) for k, state in enumerate(path))
        return Event(tuple(rest), (first,)), match.end()
    before, bar, after = inside.partition("|")
    seen, given = _sightings(before), _sightings(after) if bar else ()
    if seen is None or given is None:
        return None
    return Event(seen, (*given, ("0", start)) if start else given), match.end()


def chance_of(
    event: Event, task: Task, position: Callable[[str], int], time: Callable[[str], float]
) -> Term:
    """Return the event's probability, in terms of π or of forecasts."""
    if event.bound:
        sign, i = event.bound[0], position(event.bound[1])
        below = total(named(Name("pi", (j,))) for j in range(i + 1 if sign in (">", "<=") else i))
        if sign == "=":
            return named(Name("pi", (i,)))
        return below if "<" in sign else exact(1) - below

    def joint(sightings: tuple[Sighting, ...], since: tuple[float, int | None]) -> Term:
        path = [since, *sorted((time(t), position(state)) for t, state in sightings)]
        moves = [
            named(task.between(FORECAST, i, j, t - s))
            for (s, i), (t, j) in pairwise(path)
            if j is not None and (s, i) != (t, j)
        ]
        return reduce(mul, moves) if moves else exact(1)

    if not event.given:
        return joint(event.seen, (0, None))
    given = sorted((time(t), position(state)) for t, state in event.given)
    first = min(time(t) for t, _ in event.seen)
    if given[-1][0] <= first:  # by the Markov property, only the latest matters
        return joint(event.seen, given[-1])
    since = given[0] if given[0][0] <= first else (0, None)
    return joint(event.seen + event.given, since) / joint(event.given, since)


_NUMBER = r"\d*\.?\d+"
TAIL = re.compile(
    r"(?i:pr?|prob) ?[(\[{] ?(?![NnjL] ?[<>])(?P<variable>[^\W\d][\w ]*?(?:\(\w+\))?)"
    r" ?(?P<sign>[<>])=? ?(?P<time>[tx]|(?P<bracket>\()?"
    rf"(?P<top>{_NUMBER})(?: ?/ ?(?P<bottom>{_NUMBER}))?(?(bracket)\)))"
    r"(?: ?(?P<unit>[a-z]+))?"
    r"(?: ?(?:\||given) ?(?:(?:[NnX] ?= ?|finds? )?(?P<found>\d+)"
    r"|(?P<waits>(?i:waits?)|\w+ ?> ?0)))?"
    r" ?[)\]}]"
)
_SCALES = (1, 60, 1 / 60, 24, 1 / 24, 3600)  # from the model's unit of time to the student's


def _time_in_tail(match: re.Match[str], task: Task) -> float | None:
    """Return the time in the model's unit, or None if it is the question's own time."""
    if not match["top"]:
        return None
    time, asked_time = float(match["top"]) / float(match["bottom"] or 1), task.values[Name("t")]
    unit = unit_of(match["unit"] or "")
    places = len(match["top"].partition(".")[2])
    slack = 10**-places if places > 1 and not match["bottom"] else 1e-9
    scales = _SCALES if task.posed.share is None else (1,)
    if unit and task.unit:
        size = float(unit.size_in(Unit(task.unit)))
        time, slack, scales = time * size, slack * size, (1,)
    is_numeric = not task.parameters or (task.posed.time is not None and task.posed.time.is_number)
    if is_numeric and any(abs(time - asked_time * scale) < slack for scale in scales):
        return None
    if match["unit"] and not (unit and task.unit):
        raise Unreadable("Give that time in the model's own unit, with no word after it.")
    return time


def tail_name(match: re.Match[str], kind: str, task: Task) -> Name:
    """Return the name of a match of `TAIL`, if its variable is of this kind: a wait or a stay."""
    given = "wait" if match["waits"] else match["found"] or ""
    tail = Tail(kind, match["sign"] == ">", given)
    if tail.key not in task.formulary.tails:
        raise Unreadable(f"{match[0][:40]} is not known here. Try it with >, and without |.")
    return Name(tail.key, time=_time_in_tail(match, task))

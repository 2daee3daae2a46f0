"""The chance of an event: P(X_2 = 3 | X_0 = 1), P(a → b → c), P(N >= 2) or P(Wq > t)."""

import math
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
_DURING = r"t|\d*\.?\d+(?:/[1-9]\d*)?"
_ARRIVALS = re.compile(
    rf"(?:(?P<low>\d{{1,3}}) ?(?P<above><=?) ?)?[A-RUVX-Znxk](?P<time>_t|_?\((?:{_DURING})\))?"
    r" ?(?P<sign>[<>]=?|=) ?(?P<count>\d{1,3})"
)
_ARRIVAL_TIME = re.compile(
    rf"(?:[TSW]|tau)(?:_?(?P<k>[1-9]\d?))? ?(?P<sign>[<>])=? ?(?P<time>{_DURING})"
)
_ARROW = r" ?(?:->|→|⇒) ?"

Sighting = tuple[str, str]  # a time and a state, as typed


class Event(NamedTuple):
    """Some sightings of a chain, `given` others. A long-run event has only a `bound`."""

    seen: tuple[Sighting, ...] = ()
    given: tuple[Sighting, ...] = ()
    bound: tuple[str, str] | None = None  # on the number there, such as (">=", "2")
    counts: tuple[int, float] | None = None  # or the least and the most arrivals of a stream,
    during: str = ""  # in this time, if that is said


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


def _counts_for(sign: str, n: int) -> tuple[int, float]:
    """Return the least and the most that a count may be, if it has this sign to n."""
    low, high = {">": n + 1, ">=": n, "=": n}, {"<": n - 1, "<=": n, "=": n}
    return low.get(sign, 0), high.get(sign, math.inf)


def count_at(text: str, at: int) -> tuple[Event, int] | None:
    """Return a stream's event at `at`, such as P(N(2) > 1) or P(T_2 < 2), and where it ends."""
    if not (match := _EVENT.match(text, at)):
        return None
    if found := _ARRIVAL_TIME.fullmatch(inside := match["inside"].strip()):
        # The kth arrival has come by then just if there have been at least k.
        counts = _counts_for(">=" if "<" in found["sign"] else "<", int(found["k"] or 1))
        return Event(counts=counts, during=found["time"]), match.end()
    if not (found := _ARRIVALS.fullmatch(inside)):
        return None
    low, high = _counts_for(found["sign"], int(found["count"]))
    if found["low"]:
        low = max(low, _counts_for(found["above"].replace("<", ">"), int(found["low"]))[0])
    return Event(counts=(low, high), during=(found["time"] or "").strip("_()")), match.end()


def _chance_of_count(counts: tuple[int, float], during: str, task: Task) -> Term:
    """Return the probability of a stream's count. A time may be the question's in another unit."""
    time, letter = None, task.formulary.members.get(("time",))
    if during not in ("", "t"):
        top, _, bottom = during.partition("/")
        time, asked = float(top) / float(bottom or 1), task.values[Name(letter or "")]
        if any(math.isclose(time, asked * scale, rel_tol=2e-3) for scale in _SCALES):
            time = None
    if not (term := task.formulary.count_between(*counts, time)):
        raise Unreadable("Say in which time you count, as in P(N(2) = 0).")
    return term


def chance_of(
    event: Event, task: Task, position: Callable[[str], int], time: Callable[[str], float]
) -> Term:
    """Return the event's probability, in terms of π or of forecasts."""
    if event.counts:
        return _chance_of_count(event.counts, event.during, task)
    if event.bound:
        sign, i = event.bound[0], position(event.bound[1])
        if asked := task.formulary.count_between(*_counts_for(sign, i), None):
            return asked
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

"""A question with its numbers and its arrows taken out, for `form` to read working against.

It has the real question's names, so the marker can read whatever it can. A key may hold it,
because it says no more than the question does, and a line's truth in it means nothing.
"""

from itertools import pairwise, permutations, product
from typing import NamedTuple, Self

from sympy import Rational, Symbol

from sojourn.derivation.solution import Derivation, PosedQuestion
from sojourn.models.birth_death import BirthDeath
from sojourn.models.continuous import CTMC
from sojourn.models.discrete import DTMC
from sojourn.models.queue import Model, Queue
from sojourn_lab.networks.network import Network

from ..quantities.task import Task

# Any will do, so long as no student's numbers are likely to be the same.
_SLOW, _FAST, _SHARE = Rational(37, 1000), Rational(113, 100), Rational(71, 100)


class StandIn(NamedTuple):
    """A question's shape and names, as plain data. States and stations go by position."""

    model: str  # network, queue, any service, line, rates or steps
    places: list[int | str]  # its states or stations
    servers: list[float]  # none, if it has no queue's measures
    entrances: list[int]  # a network's stations that have arrivals from outside
    capacity: int | None
    population: int | None
    kind: str  # this and the next four are as in `Posed`
    tags: list[str]
    target: list[int]
    avoid: list[int]
    start: int | None
    given: list[str]  # which of time, share and answer the question has
    names: list[str]  # of its own rates, and whatever else its solution names
    unit: str | None

    @classmethod
    def of(cls, task: Task) -> Self:
        """Return the stand-in for a question."""
        posed, model, queue = task.posed, task.model, task.numeric.queue
        places, servers, entrances = task.states, [queue.servers] if queue else [], []
        population = queue.population if queue else None
        if isinstance(model, Network):
            shape, places, servers = "network", model.plan.names, model.plan.servers
            entrances, population = sorted(model.plan.arrivals), model.population
        elif not task.chain:
            shape = "queue" if task.has_chain else "any service"
        elif task.numeric.birth_death:
            shape = "line"
        else:
            shape = "rates" if task.numeric.continuous else "steps"
        has = {"time": posed.time is not None, "share": posed.share is not None}
        has["answer"] = len(task.goals) == 1
        return cls(
            shape,
            [place if type(place) is int else str(place) for place in places],
            list(map(float, servers)),
            entrances,
            queue.last if queue else None,
            population,
            posed.kind,
            list(posed.tags),
            list(posed.target),
            list(posed.avoid),
            posed.start,
            [name for name in has if has[name]],
            sorted({*task.rate_names, *task.extra_symbols}),
            task.unit,
        )

    def task(self) -> Task:
        """Return a question that has these names, and made-up numbers."""
        given = dict.fromkeys(self.given, _SHARE)
        posed = PosedQuestion(
            self._model(),
            self.kind,
            self.tags,
            self.target,
            self.avoid,
            self.start,
            {},
            given.get("time"),
            given.get("share"),
        )
        worked = Derivation([], answer=given.get("answer"), posed=posed)
        worked.unknowns = {k: Symbol(f"pi_{k}") for k in range(len(self.places) or 2)}
        own = Task(worked, self.unit).values.constants
        values = {name: own.get(name, 1 / (k + 2.3)) for k, name in enumerate(self.names)}
        return Task(worked, self.unit, values)

    def _model(self) -> Model | Network:
        """Return a model of this shape that has every arrow which such a model can have."""
        places, count = self.places, len(self.places)
        match self.model:
            case "network":
                chance = Rational(1, count if self.population else count + 1)
                return Network(
                    dict.fromkeys(places, _FAST * count),
                    dict.fromkeys(product(places, places), chance),
                    {places[i]: _SLOW for i in self.entrances},
                    dict(zip(places, self.servers, strict=True)),
                    population=self.population,
                )
            case "any service":
                return Queue(_SLOW, _FAST, service_cv=_SHARE)
            case "queue" if not self.servers:
                return BirthDeath("1/(n^2 + 2)", _FAST)
            case "queue":
                (servers,), size = self.servers, self.capacity
                return Queue(_SHARE, _FAST, servers, capacity=size, population=self.population)
            case "line":
                slope = 0 if self.servers else _SLOW  # which no queue's rates have
                downs = {(j, i): _FAST + slope * i**2 for i, j in pairwise(range(count))}
                return CTMC(dict.fromkeys(pairwise(range(count)), _SHARE) | downs)
            case "rates":
                return CTMC(dict.fromkeys(permutations(places, 2), _FAST), places)
        return DTMC(dict.fromkeys(product(places, places), Rational(1, count)), places)

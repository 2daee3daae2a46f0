"""What a family of symbols stands for, and so the terms of each of its members."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import NamedTuple, cast

import numpy as np

from sojourn.errors import listed

from ..quantities.names import FORECAST, H_TO, M_TO, SLOPE, VISITS, Name
from ..quantities.task import Task
from ..quantities.terms import Term, Unreadable, exact, named, total
from .symbols import StateNames, Symbol, is_expression

STATION = "station "  # and then one of a station's letters
Number = Callable[[str], float]  # gives the value of an index such as "n + 1"


class NoSuchState(Unreadable):
    """A name has a state that the chain lacks."""


class Meaning(NamedTuple):
    """A quantity, and how a symbol says which of its values is meant.

    Its states are those in the symbol's indexes, then those of the `axes`, then `state`.
    """

    quantity: str  # a case of `Resolver._term`
    numbers: tuple[int, ...] = ()  # that the student gives each state, if they are not its name
    time: str = ""  # the place of the index that is a time
    state: int | None = None  # that the stem itself stands for, as b does for bus
    axes: tuple[tuple[int, ...], ...] = ()  # the states along a whole vector or matrix
    is_transposed: bool = False


Notation = Mapping[str, Meaning]  # by family


class Resolver:
    """Turns a symbol into terms, given its meaning."""

    def __init__(self, task: Task) -> None:
        self.task = task
        plan = getattr(task.model, "plan", None)
        self.places: Sequence[object] = plan.names if plan else task.states  # stations or states
        self.states = StateNames(self.places, task.posed.tags)
        self.numbers = [place for place in self.places if type(place) is int]
        self.is_numbered = len(self.numbers) == len(self.places)

    def terms(
        self, symbol: Symbol, meaning: Meaning, number: Number, now: float | None
    ) -> np.ndarray:
        """Return a term, or an array of them. `now` is the time, if the symbol gives none."""
        if symbol.primes and meaning.quantity != FORECAST:
            raise Unreadable(f"The name “{symbol.text[:30]}” is not known here.")
        if meaning.quantity == "joint":
            return np.array(self._joint([int(piece) for piece in symbol.indexes[0].pieces]))
        if meaning.quantity == "kronecker":
            return np.array(exact(int(len({*map(number, symbol.indexes[0].pieces)}) == 1)))
        states, time = [], None
        for index in sorted(symbol.indexes, key=lambda index: "_^(".index(index.place)):
            if index.place == meaning.time:
                time = number(re.sub(r"(?<=\d),(?=\d)", ".", index.text))
            else:
                states += [self.position(piece, meaning, number) for piece in index.pieces]
        if meaning.quantity == FORECAST:
            time = self.checked_time(now if time is None else time)
        fixed = [] if meaning.state is None else [meaning.state]
        entries = []
        for along in product(*meaning.axes):
            ends = [*states, *along, *fixed]
            ends = ends[::-1] if meaning.is_transposed else ends
            if symbol.primes:
                entries.append(self._derivative(symbol.primes, ends, time))
            else:
                entries.append(self._term(meaning.quantity, ends, time))
        return np.array(entries, dtype=object).reshape(list(map(len, meaning.axes)))

    def _derivative(self, order: int, states: list[int], time: float | None) -> Term:
        """Return a derivative of a forecast. Each after the first multiplies by Q again."""
        if order == 1 or not states:
            return self._term(SLOPE, states, time)
        *source, j = states
        into = np.flatnonzero(self.task.numeric.generator[:, j]).tolist()
        if len(into) ** order > 10**4:
            raise Unreadable("That derivative is too long to work out.")
        before = {k: self._derivative(order - 1, [*source, k], time) for k in into}
        return total([exact(0), *(x * named(Name("entry", (k, j))) for k, x in before.items())])

    def _joint(self, counts: list[int]) -> Term:
        """Return the probability of so many at each station of a network."""
        weight, whole = self.task.formulary.weight(counts), self.task.formulary.normaliser()
        if not weight or not whole or self.task.values.scalars.get("N", sum(counts)) != sum(counts):
            raise NoSuchState("That is no state of this network, or a station has several servers.")
        return weight / whole

    def checked_time(self, time: float | None) -> float:
        """Return a forecast's time, if the chain has it. 0.333 will do for the 1/3 asked."""
        if time is None:
            raise Unreadable("Say which time you mean, as in q_0(2).")
        is_whole = self.task.numeric.continuous or time == math.inf or time % 1 == 0
        if not (0 <= time <= 1e9 or time == math.inf) or not is_whole:
            raise NoSuchState(f"There is no time {time:g} for this chain.")
        asked = self.task.time
        return asked if asked and time in (round(asked, 3), round(asked, 4)) else time

    def position(self, piece: str, meaning: Meaning, number: Number) -> int:
        """Return the position of the state in an index."""
        is_number = piece.isdigit() and (self.is_numbered or meaning.numbers)
        i = None if is_number else self.states.position(piece)
        # With a state called N or S, the n or s that a Σ binds is still a number.
        if i is not None and (not is_expression(piece) or math.isnan(number(piece))):
            return i
        if not piece.isdigit() and not is_expression(piece):
            raise self.no_state(piece)
        value, numeric = number(piece), self.task.numeric
        if not abs(value) < 1e9 or value % 1:
            raise Unreadable("A state or a limit must be a whole number.")
        numbers = meaning.numbers or (self.places if self.is_numbered else ())
        if value in numbers:
            return numbers.index(int(value))
        count = 10**6 if numeric.is_endless else len(self.places) or numeric.state_count
        if numbers or not 0 <= value < count or (self.places and piece.isdigit()):
            raise self.no_state(f"{value:.0f}")
        return int(value)

    def entry_of(
        self, terms: np.ndarray, pieces: Sequence[str], meaning: Meaning, number: Number
    ) -> Term:
        """Return the entry of a vector or a matrix that a subscript after it picks out."""
        transient, at = self.task.numeric.transient, []
        if len(pieces) != terms.ndim:
            raise Unreadable("That subscript does not pick out one entry.")
        for piece, length in zip(pieces, terms.shape, strict=True):
            if length == self.task.numeric.size:
                at.append(
                    sorted(
                        range(length), key=lambda i: (self.is_numbered and self.places[i], i)
                    ).index(self.position(piece, meaning, number))
                )
            elif not self.is_numbered and piece.isdigit() and 0 < int(piece) <= length:
                at.append(int(piece) - 1)
            elif (
                length == len(transient)
                and (i := self.position(piece, meaning, number)) in transient
            ):
                at.append(transient.index(i))
            else:
                raise self.no_state(piece)
        return cast(Term, terms[tuple(at)])

    def no_state(self, text: str) -> NoSuchState:
        states = f"are {listed(map(str, self.places), 12)}" if self.places else "count from 0"
        if not self.places and not self.task.numeric.is_endless:
            states = f"run from 0 to {self.task.numeric.state_count - 1}"
        return NoSuchState(f"There is no state {text[:30]}. The states {states}.")

    def _term(self, quantity: str, states: list[int], time: float | None) -> Term:
        task, between = self.task, self.task.between
        if quantity == "first" and states[1:] == list(task.posed.target):
            states = states[:1]  # the target goes without saying
        indexes: list[float] = [*states] if time is None else [*states, time]
        if letter := task.formulary.members.get((quantity, *indexes)):
            return named(Name(letter))
        match quantity, states:
            case "pi" | "h" | "m" | "r" | "exit", [i]:
                return named(Name(quantity, (i,)))
            case "up" | "down", [i] if not task.numeric.birth_death:
                j = i + 1 if quantity == "up" else i - 1
                if 0 <= j < task.numeric.size:
                    return named(Name("entry", (i, j)))
            case "up", [i] if task.numeric.is_endless or i < task.numeric.state_count - 1:
                return named(Name("up", (i,)))
            case "down", [i] if i:
                return named(Name("down", (i,)))
            case "flow", [i] if time and task.numeric.has_steady_state:
                return named(Name("pi", (i,))) * exact(time)
            case "stay", [i]:
                return exact(1) / named(Name("exit", (i,)))
            case "ratio", [i]:
                return named(Name("pi", (i,))) / named(Name("pi", (0,)))
            case "reward", [i]:
                return named(Name("reward", (i,)))
            case "embedded", [i]:  # the steady state of the jump chain
                flows = [
                    named(Name("pi", (j,))) * named(Name("exit", (j,)))
                    for j in range(task.numeric.size)
                ]
                return flows[i] / total(flows)
            case "one", [_]:
                return exact(1)
            case "identity", [i, j]:
                return exact(1 if i == j else 0)
            case "entry", [i, j]:
                return named(Name("entry", (i, j)))
            case "jump", [i, j]:
                leaving = named(Name("exit", (i,)))
                if not task.numeric.continuous:
                    leaving -= named(Name("entry", (i, i)))
                if i == j or not task.numeric.arrows[i].any():
                    return exact(int(i == j and not task.numeric.arrows[i].any()))
                return named(Name("entry", (i, j))) / leaving
            case "conditioned", [i, j]:
                return (
                    named(Name("entry", (i, j))) * named(Name("h", (j,))) / named(Name("h", (i,)))
                )
            case "partial", [i]:
                is_hopeless = task.numeric.h[i] == 0
                return exact(0) if is_hopeless else named(Name("h", (i,))) * named(Name("m", (i,)))
            case "h", [i, j]:
                return named(between(H_TO, i, j))
            case "class", [i] if time in range(1, len(task.numeric.closed) + 1):  # from 1
                return named(between(H_TO, i, int(task.numeric.closed[int(time or 0) - 1][0])))
            case "power", [_, _] if time in (1, 2, 3, 4):  # of the generator
                return self._derivative(int(time or 0), states, 0)
            case "miss", [i]:
                return exact(1) - named(Name("h", (i,)))
            case "m", [i, j]:
                return named(between(M_TO, i, j))
            case "passage", [i]:  # which takes at least one step
                return named(Name("r" if i in task.posed.target else "m", (i,)))
            case "passage", [i, j]:
                return named(Name("r", (i,)) if i == j else between(M_TO, i, j))
            case "climb", [i] if i + 1 < task.numeric.size:
                return named(between(M_TO, i, i + 1))
            case "fall", [i] if i:
                return named(between(M_TO, i, i - 1))
            case "start", [j]:
                return named(between(FORECAST, None, j, 0))
            case _, [*source, j] if quantity in (FORECAST, SLOPE, VISITS) and len(source) < 2:
                return named(between(quantity, next(iter(source), None), j, time))
            case "normaliser", [] if task.formulary.scale_powers and time is not None:
                if term := task.formulary.normaliser(int(time)):
                    return term
            case "route", [i, j]:
                return exact(task.formulary.routes.get((i, j), 0))
            case _, [i] if quantity.startswith(STATION):
                size = None if time is None else int(time)
                if term := task.formulary.at_station(quantity.removeprefix(STATION), i, size):
                    return term
            case "1/mu", []:
                return exact(1) / named(Name("mu"))
            case "residual work", []:
                return named(Name("rho")) * named(Name("R"))
            case _, [] if quantity in task.values.scalars:
                return named(Name(quantity))
        raise NoSuchState("That has no value in this model.")

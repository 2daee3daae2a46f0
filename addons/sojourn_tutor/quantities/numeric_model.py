"""A model in plain floats, so that it can be solved again under one slip after another."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from sojourn.models.rewards import totals
from sojourn.models.states import States
from sojourn.models.weights import Weights
from sojourn.solve import graph, hitting, steady, transient

from .names import Name
from .terms import named

MAX_LISTED, MAX_STATES = 24, 100_000  # of a birth-death chain: with a matrix row, and in all
MEASURES = ("L", "Lq", "W", "Wq", "lambda_eff", "utilization", "blocking", "p_wait")
COUNTED_BY = {"W": "L", "Wq": "Lq"}  # each mean time, and its mean count in Little's law
LITTLES_LAW = {
    Name(time): named(Name(count)) / named(Name("lambda_eff")) for time, count in COUNTED_BY.items()
}


class QueueParameters(NamedTuple):
    """A queue's numbers. `last` is its highest state, or None with unlimited room."""

    arrival: float
    service: float
    servers: float
    last: int | None
    population: int | None = None

    @property
    def load(self) -> float:
        return self.arrival / self.service / (self.servers if self.servers < math.inf else 1)

    def rates(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the birth and death rates, up to the last state that has any probability."""
        gaps = self.last
        if gaps is None and self.servers == math.inf:
            gaps = int(self.load + 12 * math.sqrt(self.load)) + 30  # 12 standard deviations
        elif gaps is None:
            decay = -math.log(max(self.load, 0.1))
            gaps = int(self.servers + 42 / decay) if decay > 0 else MAX_STATES  # e^−42 is nothing
        n = np.arange(min(gaps, MAX_STATES))
        streams = np.ones_like(n) if self.population is None else self.population - n
        return self.arrival * streams, self.service * np.minimum(n + 1, self.servers)


@dataclass(frozen=True, eq=False)
class NumericModel:
    """A chain, and the states that a question is about. A network or M/G/1 has one of no states.

    `weights` is its square matrix of rates or probabilities. A long birth-death chain lists only
    its first states there, and has all its rates up and down in `birth_death`.
    """

    weights: np.ndarray
    continuous: bool
    target: Sequence[int] = ()
    avoid: Sequence[int] = ()
    queue: QueueParameters | None = None  # if the chain is a queue's
    birth_death: tuple[np.ndarray, np.ndarray] | None = field(default=None, repr=False)
    is_endless: bool = False  # the states go on for ever, and a negligible tail is cut off
    home: int | None = None  # a state to return to. π is that of its class, if there are several.
    rewards: Mapping[tuple[int, ...], float] | None = None  # that m adds up, if it is no time
    if_reached: bool = False  # whether m is only of the runs that reach the target

    @classmethod
    def of_birth_death(
        cls, up: np.ndarray, down: np.ndarray, is_endless: bool, listed: int = 9
    ) -> Self:
        """Return a birth-death chain. If it is long, only `listed` states have rows."""
        gaps = len(up) if len(up) < MAX_LISTED and not is_endless else min(len(up), listed - 1)
        weights = np.diag(up[:gaps], 1) + np.diag(down[:gaps], -1)
        return cls(weights.astype(float), True, birth_death=(up, down), is_endless=is_endless)

    @classmethod
    def of_matrix(cls, weights: np.ndarray, continuous: bool, are_counts: bool = True) -> Self:
        """Return a chain. A birth-death one has a queue's measures, if its states `are_counts`."""
        up, down = weights.diagonal(1), weights.diagonal(-1)
        is_line = np.count_nonzero(weights) == 2 * len(up) > 0 and up.all() and down.all()
        if not (is_line and continuous and are_counts):
            return cls(weights, continuous)
        return cls(weights, True, queue=queue_with_rates(up, down, False), birth_death=(up, down))

    @classmethod
    def of_queue(cls, queue: QueueParameters) -> Self:
        listed = 9 if queue.servers == math.inf else max(9, int(queue.servers) + 3)
        return replace(cls.of_birth_death(*queue.rates(), queue.last is None, listed), queue=queue)

    def with_queue(
        self, queue: QueueParameters, rates: tuple[np.ndarray, np.ndarray] | None = None
    ) -> Self:
        """Return the same question about another queue, perhaps with rates that are not its own."""
        line = self.of_birth_death(*(rates or queue.rates()), queue.last is None, self.size)
        changed = {key: getattr(line, key) for key in ("weights", "birth_death", "is_endless")}
        return replace(self, queue=queue, **changed)

    def with_weights(self, weights: np.ndarray) -> Self:
        """Return it with other arrows among the listed states. A DTMC's loops fill up each row."""
        if not self.continuous:
            weights = weights + np.diag(1 - weights.sum(axis=1))
        if not self.birth_death:
            return replace(self, weights=weights)
        up, down = (rates[self.size - 1 :] for rates in self.birth_death)
        line = np.append(weights.diagonal(1), up), np.append(weights.diagonal(-1), down)
        return replace(self, weights=weights, birth_death=line)

    @property
    def size(self) -> int:
        """Return the number of listed states."""
        return len(self.weights)

    @property
    def state_count(self) -> int:
        """Return the number of states, listed or not."""
        return len(self.birth_death[0]) + 1 if self.birth_death else self.size

    @cached_property
    def arrows(self) -> np.ndarray:
        """Return the weights without the loops."""
        return self.weights * (1 - np.eye(self.size))

    @property
    def is_tridiagonal(self) -> bool:
        return not np.triu(self.weights, 2).any() and not np.tril(self.weights, -2).any()

    @cached_property
    def pi(self) -> np.ndarray:
        """Return the steady state, or NaN if there is no single one."""
        if not self.size:
            return np.zeros(0)
        if self.birth_death and self.birth_death[1].all():
            pi = steady.product_form(*self.birth_death)
            return pi * np.nan if self.is_endless and pi[-1] > 1e-7 else pi  # it does not decay
        if self.state_count == self.size and (quick := steady.shortcut(self.arrows)) is not None:
            return quick
        closed = [members for members in self.closed if self.home in members] or self.closed
        if len(closed) > 1 or self.state_count > self.size:
            return np.full(self.state_count, np.nan)
        return steady.in_closed_class(self.arrows, closed[0])

    @property
    def has_steady_state(self) -> bool:
        return self.size > 0 and bool(np.isfinite(self.pi).all())

    @property
    def accuracy(self) -> float:
        """Return the relative error of its values, which is more if a slow tail was cut off."""
        return max(2e-12, self.pi[-1] * self.state_count**2 if self.is_endless else 0)

    def _mask(self, states: Sequence[int]) -> np.ndarray:
        return np.isin(np.arange(self.size), states)

    @cached_property
    def h(self) -> np.ndarray:
        """Return the probability of reaching the target from each state."""
        masks = self._mask(self.target), self._mask(self.avoid)
        return hitting.probabilities(*masks, self.arrows, None)

    @cached_property
    def m(self) -> np.ndarray:
        """Return the mean time, or reward, until the target from each state."""
        target = self._mask(self.target)
        if self.if_reached:
            return hitting.times_if_reached(target, self.arrows, None)
        if self.rewards is None:
            return hitting.totals(target, self.arrows, None)
        return totals(Weights(States(range(self.size)), self.weights), self.rewards, target, None)

    @cached_property
    def earning(self) -> np.ndarray:
        """Return what a step or a unit of time in each state adds to m, on average."""
        found = np.full(self.size, float(self.rewards is None))
        for (i, *to), reward in (self.rewards or {}).items():
            found[i] += reward * (self.weights[i, to[0]] if to else 1)
        return found

    @cached_property
    def closed(self) -> list[np.ndarray]:
        """Return the states of each closed class."""
        return [members for members, is_closed in graph.classes(self.arrows) if is_closed]

    @cached_property
    def transient(self) -> tuple[int, ...]:
        """Return the states that are left for good, if the chain stops at the target or `avoid`."""
        stopped = self.arrows * ~self._mask([*self.target, *self.avoid])[:, None]
        found = (i for members, closed in graph.classes(stopped) if not closed for i in members)
        return tuple(sorted(map(int, found)))

    @cached_property
    def generator(self) -> np.ndarray:
        """Return Q, or for a chain in steps P − I."""
        leaving = self.weights.sum(axis=1) if self.continuous else np.ones(self.size)
        return self.weights - np.diag(leaving)

    @property
    def matrix(self) -> np.ndarray:
        """Return Q, or for a chain in steps P."""
        return self.generator if self.continuous else self.weights

    @property
    def is_listed(self) -> bool:
        """Return whether every state has a row, so that the model has matrices."""
        return 0 < self.size == self.state_count

    @cached_property
    def visits(self) -> np.ndarray:
        """Return the fundamental matrix, with 0 in the rows and columns of the other states."""
        block, found = np.ix_(self.transient, self.transient), np.zeros_like(self.weights)
        found[block] = np.nan
        with suppress(np.linalg.LinAlgError):  # a student's own matrix may have no inverse
            found[block] = np.linalg.inv(-self.generator[block])
        return found

    def chances_to(self, j: int) -> np.ndarray:
        """Return the probability of reaching j before the target or `avoid`, from each state."""
        others = self._mask(list({*self.target, *self.avoid} - {j}))
        return hitting.probabilities(self._mask([j]), others, self.arrows, None)

    def times_to(self, j: int) -> np.ndarray:
        return hitting.totals(self._mask([j]), self.arrows, None)

    def after(self, time: float) -> np.ndarray:
        """Return the transition matrix for this time, or at infinity its long-run average."""
        if time == math.inf:  # the lazy chain has no period
            lazy = np.eye(self.size) + self.generator / (2 * abs(self.generator).max() or 1)
            return transient.power(lazy, 2**60)
        if self.continuous:
            return transient.exponential(self.generator, time)
        return np.linalg.matrix_power(self.weights, int(time))

    @cached_property
    def measures_by_state(self) -> dict[str, np.ndarray]:
        """Return each state's value of L, Lq and the other measures that are means under π."""
        if not self.birth_death:
            return {}
        n, admitted = np.arange(self.state_count), np.append(self.birth_death[0], 0)
        by_state = {"L": n, "lambda_eff": admitted}
        if queue := self.queue:
            busy = np.minimum(n, queue.servers)
            bias = np.ones(self.state_count) if queue.population is None else queue.population - n
            # Arrivals see the states in which more of them come.
            bias = bias / (self.pi @ bias or np.nan)
            is_full = (n == n[-1]) & (not self.is_endless)
            by_state |= {
                "Lq": n - busy,
                "utilization": busy / queue.servers,
                "blocking": bias * is_full,
                "p_wait": bias * (n >= queue.servers) * ~is_full,
            }
        return by_state

    def measures(self, pi: np.ndarray) -> dict[str, float]:
        """Return L, W and the rest, for a birth-death chain with these probabilities."""
        found = {name: pi @ values for name, values in self.measures_by_state.items()}
        if self.queue and not self.queue.arrival:  # one who did come would be served at once
            return found | {"W": 1 / self.queue.service, "Wq": 0}
        times = {time: count for time, count in COUNTED_BY.items() if count in found}
        admitted = found["lambda_eff"] or np.nan
        return found | {time: found[count] / admitted for time, count in times.items()}

    def balance_matrix(self) -> np.ndarray:
        """Return a matrix whose row i, times π, is the flow into state i less the flow out."""
        return self.arrows.T - np.diag(self.arrows.sum(axis=1))

    def one_step(self, letter: str) -> np.ndarray:
        """Return the first-step equations: rows that give 0 when multiplied by (h, 1) or (m, 1)."""
        leaving = self.weights.sum(axis=1) if self.continuous else np.ones(self.size)
        leaving, weights = np.where(leaving > 0, leaving, np.nan), self.weights
        if letter == "m" and self.if_reached:
            weights = weights * self.h / np.where(self.h > 0, self.h, np.nan)[:, None]
        cost = self.earning if letter == "m" else 0  # a stay adds nothing to a probability
        return np.column_stack([weights / leaving[:, None] - np.eye(self.size), cost / leaving])

    def first_steps(self, letter: str) -> np.ndarray:
        """Return `one_step`, but with each boundary value in place of its state's equation."""
        rows = self.one_step(letter)
        for i in self.boundary(letter):
            rows[i] = -np.eye(self.size + 1)[i]
            rows[i, -1] = 1 if letter == "h" and i in self.target else 0
        return rows

    def boundary(self, letter: str) -> list[int]:
        """Return the states whose h or m needs no equation."""
        settled = self.h == 0 if letter == "h" else ~np.isfinite(self.m)
        if letter == "m" and self.rewards is not None:  # a trap that earns nothing
            settled |= ~self.arrows.any(axis=1)
        return np.flatnonzero(settled | self._mask(self.target)).tolist()

    @cached_property
    def cut_sides(self) -> np.ndarray:
        """Return a row of 0s and 1s for one side of each cut: of every cut, up to 10 states."""
        n = self.size
        if n <= 10 and not self.is_tridiagonal:
            sides = np.arange(1, 2 ** (n - 1))[:, None] >> np.arange(n) & 1  # binary digits
        else:  # the first few states together, and each state alone
            sides = np.vstack([np.tri(n - 1, n), np.eye(n)[1:-1]]).astype(int)
        is_larger = (2 * sides.sum(axis=1) > n) & (not self.is_tridiagonal)
        return np.where(is_larger[:, None], 1 - sides, sides)


def queue_with_rates(up: np.ndarray, down: np.ndarray, is_endless: bool) -> QueueParameters | None:
    """Return the queue that has these rates, if there is one."""
    if not len(up) or not up[0] or not down[0]:
        return None
    last, servers = None if is_endless else len(up), max(1, round(down[-1] / down[0]))
    sources = round(up[0] / up[-1]) if up[-1] and not is_endless else 1
    is_self_service = is_endless and servers > 60  # the rate down never levels off
    queue = QueueParameters(up[0], down[0], math.inf if is_self_service else servers, last)
    if sources == len(up) > 1:
        queue = queue._replace(arrival=up[-1], population=sources)
    ups, downs = queue._replace(last=len(up)).rates()
    return queue if np.allclose(ups, up, 1e-9, 0) and np.allclose(downs, down, 1e-9, 0) else None

"""One run of a chain or a queue, and the averages and waits that can be read from it."""

import math
from collections import deque
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from sojourn.errors import ModelError, as_duration
from sojourn.models.distribution import Distribution
from sojourn.models.states import OfState, State, States
from sojourn.notation.text import ShownAsTable, Table


class Visits(NamedTuple):
    """When each visit began, and the position in `space` of the state that was visited."""

    times: np.ndarray
    positions: np.ndarray
    space: States
    horizon: float
    end: float  # a discrete path's last state lasts one step, so this may be past the horizon


class Path(ShownAsTable):
    """One run of a chain.

    Args:
        times: When each state was entered, in increasing order.
        states: The state that was entered at each time.
        horizon: When the watching ended.

    >>> Path([0, 1, 4], ["idle", "busy", "idle"], horizon=5).occupancy()["busy"]
    0.6
    """

    def __init__(
        self,
        times: Sequence[float] | np.ndarray,
        states: Sequence[State] | np.ndarray,
        horizon: float,
    ) -> None:
        entered = np.array(times, dtype=float)
        if not len(entered) or len(entered) != len(states):
            raise ModelError(f"There are {len(entered)} times for {len(states)} states. Pair them.")
        if not (np.diff(entered, append=as_duration(horizon, "horizon")) >= 0).all():
            raise ModelError("The times must increase, and none may be later than the horizon.")
        space = States.checked(dict.fromkeys(states))
        positions = np.array([space.positions[state] for state in states])
        self._set_visits(Visits(entered, positions, space, horizon, end=horizon))

    @classmethod
    def from_visits(cls, visits: Visits) -> Self:
        """Return a path, without the checks or the cost of naming every state.

        Args:
            visits: The run, with its states given by position.
        """
        path = super().__new__(cls)
        path._set_visits(visits)
        return path

    def _set_visits(self, visits: Visits) -> None:
        self.times, self._positions, self._space, self.horizon, self._end = visits

    @cached_property
    def states(self) -> list[State]:
        names = self._space.names
        return [names[i] for i in self._positions.tolist()]

    @property
    def durations(self) -> np.ndarray:
        """How long each visit lasted. The last one is cut short by the horizon."""
        return np.diff(self.times, append=self._end)

    def after(self, warmup: float) -> "Path":
        """Return the later part of the path.

        Args:
            warmup: The time from which to keep it.
        """
        if not self.times[0] <= as_duration(warmup, "warmup") < self._end:
            raise ModelError(
                f"The warm-up is {warmup}, but the path runs from {self.times[0]:g} to "
                f"{self.horizon:g}. Choose a time within it."
            )
        first = int(np.searchsorted(self.times, warmup, side="right")) - 1
        times, positions = np.maximum(self.times[first:], warmup), self._positions[first:]
        return Path.from_visits(Visits(times, positions, self._space, self.horizon, self._end))

    def occupancy(self) -> Distribution:
        """Return the share of the time spent in each state."""
        lasted = self.durations if self._end > self.times[0] else np.ones(len(self.times))
        spent = np.bincount(self._positions, lasted, len(self._space))
        return Distribution(self._space, spent / spent.sum(), "share of time")

    def mean(self, f: OfState[float] | None = None) -> float:
        """Return a time average.

        Args:
            f: The function of the state to average. By default, the state itself.
        """
        return float(self.occupancy().mean(f))

    def running_mean(self, f: OfState[float] | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return the time at which each visit ended, and the time average up to then.

        Args:
            f: The function of the state to average. By default, the state itself.
        """
        self.mean(f)  # says what is wrong, if the states are not numbers
        by_state = np.array([f(s) if f else s for s in self._space.names], dtype=float)
        values, elapsed = by_state[self._positions], self.durations.cumsum()
        totals, begun = (values * self.durations).cumsum(), elapsed > 0
        return self.times[0] + elapsed[begun], totals[begun] / elapsed[begun]

    def _table(self) -> Table:
        first = zip(self.times[:8].tolist(), self._positions[:8], strict=True)
        note = f"{len(self.times):,} visits in all, up to time {self.horizon:g}."
        return Table(["time", "state"], [[t, self._space.names[i]] for t, i in first], note)


class Customers(NamedTuple):
    """For each customer, in order of arrival: when they arrived, began service, and left."""

    arrived: np.ndarray
    started: np.ndarray
    left: np.ndarray

    @property
    def waits(self) -> np.ndarray:
        return self.started - self.arrived

    @property
    def sojourns(self) -> np.ndarray:
        return self.left - self.arrived


class QueuePath(Path):
    """The number of customers in a queue over time."""

    def __init__(self, visits: Visits, servers: float, rng: np.random.Generator) -> None:
        self._set_visits(visits)
        self._servers, self._seed = servers, rng.integers(2**63)

    def customers(self, warmup: float = 0) -> Customers:
        """Return the times of the customers who left by the horizon, served in order of arrival.

        Args:
            warmup: Those who arrived before this time are left out.
        """
        present = int(self._positions[0])
        # Each record is [arrived, started, left]. Those there at first get −1, so never count.
        records = [[-1.0, 0.0, math.nan] for _ in range(present)]
        busy = int(min(present, self._servers))
        serving, line = records[:busy], deque(records[busy:])
        # Service is memoryless, so each busy server is equally likely to be the next to finish.
        draws = np.random.default_rng(self._seed).random(len(self.times) - 1).tolist()
        arrivals = (np.diff(self._positions) > 0).tolist()
        for time, is_arrival, u in zip(self.times[1:].tolist(), arrivals, draws, strict=True):
            if is_arrival:
                records.append([time, math.nan, math.nan])
                line.append(records[-1])
            else:
                serving.pop(int(u * len(serving)))[2] = time
            if line and len(serving) < self._servers:
                serving.append(line.popleft())
                serving[-1][1] = time
        arrived, started, left = np.array(records).reshape(-1, 3).T
        counted = (arrived >= as_duration(warmup, "warmup")) & ~np.isnan(left)
        return Customers(arrived[counted], started[counted], left[counted])

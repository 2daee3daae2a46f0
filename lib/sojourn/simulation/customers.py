"""Each customer's wait, recovered from the number in the queue over time."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..errors import duration
from .path import Path, Visits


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
        self._fill(visits)
        self._servers, self._seed = servers, rng.integers(2**63)

    def customers(self, warmup: float = 0) -> Customers:
        """Those who arrived after `warmup` and left by the horizon, served in order of arrival."""
        present = int(self._positions[0])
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
        table = np.array(records).reshape(-1, 3)
        counted = (table[:, 0] >= duration(warmup, "warmup")) & ~np.isnan(table[:, 2])
        return Customers(*table[counted].T)

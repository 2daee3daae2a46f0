"""The value of each quantity that a student might name."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache

import numpy as np

from .formulary import Formulary, Rule
from .names import FORECAST, H_TO, SLOPE, VISITS, Name
from .numeric_model import NumericModel
from .terms import exact

MakeFormulary = Callable[[NumericModel], Formulary]  # a tail's depends on the queue


@dataclass(frozen=True, eq=False)
class TrueValues:
    """Gives `values[name]`: the value of any quantity, at one sample of the rates.

    Under a slip, `changed` replaces the model's own scalars, and `solved` its vectors π, h or m,
    or as "P" its transition matrix for the question's `time`.
    """

    numeric: NumericModel
    given: Mapping[str, float]  # the named rates, and whatever else the worked solution names
    make_formulary: MakeFormulary
    weights: Mapping[int, float] = field(default_factory=dict)  # by state, in the mean asked for
    start: Mapping[int, float] = field(default_factory=dict)  # a forecast's initial distribution
    time: float | None = None
    changed: Mapping[str, float] = field(default_factory=dict)
    solved: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __getitem__(self, name: Name) -> float:
        letter, at, time, ends = name
        if ends:
            starts = self.start if ends[0] is None else {ends[0]: 1}
            column = self._column(letter, ends[1], time or 0)
            return sum(share * column[i] for i, share in starts.items() if share)
        if time is not None:
            return self.by_formula({"t": exact(time)})[letter]
        if not at:
            return self.scalars.get(letter, math.nan)
        if letter == "reward":
            return (
                self.weights.get(at[0], 0)
                if self.weights
                else (self.numeric.rewards or {}).get(at, 0)
            )
        if letter == "entry":
            return self._entry(*at)
        vector = self.vector(letter)
        return vector[at[0]] if at[0] < len(vector) else 0.0

    def _entry(self, i: int, j: int) -> float:
        """Return an entry of P or Q."""
        if max(i, j) >= self.numeric.size:
            return math.nan
        if i == j and self.numeric.continuous:
            return self.numeric.weights[i, i] - self.vector("exit")[i]
        return self.numeric.weights[i, j]

    def _column(self, letter: str, j: int, time: float) -> np.ndarray:
        """Return from each state the value of a letter that ends in state j."""
        if letter == FORECAST and time == self.time and "P" in self.solved:
            return self.solved["P"][:, j]
        if letter in (FORECAST, SLOPE):
            matrix = self._after(time)
            return matrix[:, j] if letter == FORECAST else matrix @ self.numeric.generator[:, j]
        if letter == VISITS:
            return self.numeric.visits[:, j]
        return self._hitting(letter, j)

    @cached_property
    def _after(self) -> Callable[[float], np.ndarray]:
        return lru_cache(maxsize=200)(self.numeric.after)

    @cached_property
    def _hitting(self) -> Callable[[str, int], np.ndarray]:
        chances, times = self.numeric.chances_to, self.numeric.times_to
        return cache(lambda letter, j: chances(j) if letter == H_TO else times(j))

    def vector(self, letter: str) -> np.ndarray:
        """Return each state's "pi", "h", "m", return time "r", or rate "up", "down" or "exit"."""
        if letter in self.solved:
            return self.solved[letter]
        numeric = self.numeric
        if letter in ("up", "down") and numeric.birth_death:
            up, down = numeric.birth_death
            return np.append(up, 0) if letter == "up" else np.append(0, down)
        if letter == "exit":
            return numeric.weights.sum(axis=1)
        if letter == "r":
            return 1 / (self.vector("pi")[: numeric.size] * self.vector("exit"))
        if not hasattr(numeric, letter):
            raise KeyError(letter)
        return getattr(numeric, letter)

    @cached_property
    def formulary(self) -> Formulary:
        return self.make_formulary(self.numeric)

    @cached_property
    def constants(self) -> dict[str, float]:
        """Return a queue's or a network's own numbers, such as λ and k."""
        if not (queue := self.numeric.queue):
            return self.formulary.constants
        sizes = {"k": queue.servers, "K": queue.last, "N": queue.population}
        rates = {"lambda": queue.arrival, "mu": queue.service, "rho": queue.load}
        known = {name: size for name, size in sizes.items() if size and size < math.inf}
        return self.formulary.constants | rates | known | {"a": queue.arrival / queue.service}

    @cached_property
    def scalars(self) -> dict[str, float]:
        """Return the value of each letter that takes no state."""
        return self.by_formula() | self._chain_scalars

    def by_formula(self, instead: Mapping[str, Rule] = {}) -> dict[str, float]:
        """Return the formulary's values, perhaps with other rules."""
        known = self._chain_scalars
        return self.formulary.values(
            lambda n: self[n] if n.at else known.get(n.letter, math.nan), instead
        )

    @cached_property
    def _chain_scalars(self) -> dict[str, float]:
        found = dict(self.constants)
        if self.numeric.birth_death:
            found |= self.numeric.measures(self.vector("pi"))
        if self.weights:
            found["answer"] = sum(w * self[Name("pi", (i,))] for i, w in self.weights.items())
        return {**found, **self.given, **self.changed}

"""The value of each quantity that a student might name."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sojourn.solve import transient

from .formulary import Formulary, Rule
from .names import Name
from .numeric_model import NumericModel
from .terms import exact

MakeFormulary = Callable[[NumericModel], Formulary]  # a tail's depends on the queue


@dataclass(frozen=True, eq=False)
class TrueValues:
    """Gives `values[name]`: the value of any quantity, at one sample of the rates.

    Under a slip, `changed` replaces the model's own scalars, and `solved` its vectors π, h or m.
    """

    numeric: NumericModel
    given: Mapping[str, float]  # the named rates, and whatever else the worked solution names
    make_formulary: MakeFormulary
    weights: Mapping[int, float] = field(default_factory=dict)  # by state, in the mean asked for
    start: Mapping[int, float] = field(default_factory=dict)  # a forecast's initial distribution
    changed: Mapping[str, float] = field(default_factory=dict)
    solved: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __getitem__(self, name: Name) -> float:
        letter, at, time, ends = name
        if time is not None and ends:
            return self._forecast(*ends, time)
        if time is not None:
            return self.by_formula({"t": exact(time)})[letter]
        if not at:
            return self.scalars.get(letter, math.nan)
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

    def _forecast(self, source: int | None, target: int, time: float) -> float:
        """Return P(in `target` at that time), from `source` or else from `start`."""
        weights = self.numeric.weights
        if self.numeric.continuous:
            matrix = transient.exponential(weights - np.diag(weights.sum(axis=1)), time)
        else:
            matrix = transient.power(weights, int(time))
        start = self.start if source is None else {source: 1}
        return sum(share * matrix[i, target] for i, share in start.items())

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

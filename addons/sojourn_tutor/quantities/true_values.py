"""The value of each quantity that a student might name."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sojourn.solve import transient

from .formulary import Formulary, Rule
from .numeric_model import NumericModel
from .terms import Name, exact

Topic = Callable[
    [NumericModel], Formulary
]  # for a question that needs more than a chain's equations


@dataclass(frozen=True, eq=False)
class TrueValues:
    """The value of every quantity. `changed` and `solved` stand in for the setting's own."""

    setting: NumericModel
    given: Mapping[str, float]  # the named rates, and whatever else the worked solution names
    weights: Mapping[int, float]  # of the mean that is asked for
    changed: Mapping[str, float] = field(default_factory=dict)
    solved: Mapping[str, np.ndarray] = field(default_factory=dict)
    topic: Topic | None = None
    start: Mapping[int, float] = field(default_factory=dict)  # of a forecast

    @cached_property
    def formulary(self) -> Formulary | None:
        return self.topic(self.setting) if self.topic else None

    def vector(self, letter: str) -> np.ndarray:
        if letter in self.solved:
            return self.solved[letter]
        setting = self.setting
        if letter in ("up", "down") and setting.line:
            up, down = setting.line
            return np.append(up, 0) if letter == "up" else np.append(0, down)
        if letter == "exit":
            return setting.weights.sum(axis=1)
        if letter == "r":
            return 1 / (self.vector("pi")[: setting.size] * self.vector("exit"))
        return getattr(setting, letter)

    @cached_property
    def constants(self) -> dict[str, float]:
        """A queue's or a network's own numbers."""
        own = self.formulary.constants if self.formulary else {}
        if not (office := self.setting.office):
            return own
        sizes = {"k": office.servers, "K": office.last, "N": office.population}
        rates = {"lambda": office.arrival, "mu": office.service, "rho": office.load}
        known = {name: size for name, size in sizes.items() if size and size < math.inf}
        return own | rates | known | {"a": office.arrival / office.service}

    @cached_property
    def scalars(self) -> dict[str, float]:
        found = self._of_the_chain
        return self.by_formula() | found if self.formulary else found

    def by_formula(self, instead: Mapping[str, Rule] = {}) -> dict[str, float]:
        """The formulary's values, perhaps with other rules."""
        assert self.formulary
        known = self._of_the_chain
        return self.formulary.values(
            lambda n: self[n] if n.at else known.get(n.letter, math.nan), instead
        )

    @cached_property
    def _of_the_chain(self) -> dict[str, float]:
        found = dict(self.constants)
        if self.setting.line:
            found |= self.setting.measures(self.vector("pi"))
        if self.weights:
            found["answer"] = sum(w * self[Name("pi", (i,))] for i, w in self.weights.items())
        return {**found, **self.given, **self.changed}

    def _after(self, time: float) -> np.ndarray:
        """Return the transition matrix."""
        weights = self.setting.weights
        if self.setting.continuous:
            return transient.exponential(weights - np.diag(weights.sum(axis=1)), time)
        return transient.power(weights, int(time))

    def __getitem__(self, name: Name) -> float:
        letter, at = name
        if letter.startswith("forecast "):  # as `forecast_name` writes it
            _, source, target, time = letter.replace("@", " ").split()
            start = self.start if source == "start" else {int(source): 1}
            column = self._after(float(time))[:, int(target)]
            return sum(share * column[i] for i, share in start.items())
        if "@" in letter:  # a tail at some other time
            letter, _, time = letter.partition("@")
            return self.by_formula({"t": exact(float(time))})[letter]
        if not at:
            return self.scalars.get(letter, math.nan)
        if len(at) == 2:
            diagonal = self.vector("exit")[at[0]] * (self.setting.continuous and at[0] == at[1])
            return self.setting.weights[at] - diagonal if max(at) < self.setting.size else math.nan
        vector = self.vector(letter)
        return vector[at[0]] if at[0] < len(vector) else 0.0

"""The record that each story returns, and the seeded choice that gives it its numbers."""

import hashlib
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple, TypeVar

from sojourn.derivation.solution import Derivation
from sojourn.models.queue import Model
from sojourn_lab.networks.network import Network

T = TypeVar("T")


class Story(NamedTuple):
    text: str
    states: str  # how to name them
    model: Model | Network
    question: str
    working: Callable[[], Derivation]
    hint: str  # for the chain
    unit: str | None = "hour"  # of its rates, or None if it runs in steps
    rates: Mapping[
        str, float
    ] = {}  # by name, unless the model is a queue or a network with its own


class SeededChoice:
    """Random choices that a seed fixes on every machine, which `random` does not promise."""

    def __init__(self, seed: str) -> None:
        self._seed, self._rolls = seed, 0

    def __call__(self, *options: T) -> T:
        self._rolls += 1
        digest = hashlib.sha256(f"{self._seed}\n{self._rolls}".encode()).digest()
        return options[int.from_bytes(digest[:8], "big") % len(options)]

    def tenths(self, *options: int) -> Fraction:
        return Fraction(self(*options), 10)


def decimal(probability: Fraction) -> str:
    return f"{float(probability):g}"


def minutes(rate: int | Fraction) -> str:
    """Return the mean time for a rate per hour, in words: "20 minutes" for 3."""
    return f"{Fraction(60) / rate} minutes"


EXPONENTIAL = "All the times are exponential and independent."

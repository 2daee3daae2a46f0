"""Independent runs, and how far their mean can be trusted."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..errors import ModelError, check_confidence, whole_number
from ..notation.reading import read
from ..notation.values import Weight
from .run import Seed, generator, progress


class Estimate(NamedTuple):
    """The mean of independent runs, a confidence interval for it, and each run's value."""

    mean: float
    low: float
    high: float
    confidence: float
    values: np.ndarray

    def __repr__(self) -> str:
        return (
            f"{self.mean:.4g}, with {self.confidence * 100:g}% confidence interval "
            f"{self.low:.4g} to {self.high:.4g} ({len(self.values)} runs)"
        )


def replicate(
    experiment: Callable[[np.random.Generator], float],
    runs: int = 20,
    seed: Seed = None,
    confidence: float = 0.95,
) -> Estimate:
    """Call `experiment(rng)` with `runs` independent generators; Student's t gives the interval."""
    from scipy import special

    runs = whole_number(runs, "runs", 2)
    results: list[Weight] = []
    check_confidence(confidence)
    if not callable(experiment):
        raise ModelError("replicate needs a function, such as lambda rng: sj.simulate(...).mean().")
    with progress(runs, "Replicating") as bar:
        for rng in generator(seed).spawn(runs):
            results.append(read(experiment(rng), f"The result of run {len(results) + 1}"))
            bar.update()
    values = np.array(results, dtype=float)
    half = special.stdtrit(runs - 1, (1 + confidence) / 2) * values.std(ddof=1) / math.sqrt(runs)
    mean = float(values.mean())
    return Estimate(mean, float(mean - half), float(mean + half), confidence, values)

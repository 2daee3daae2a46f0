"""First passage to a target, by first-step analysis, in floats or exactly."""

from typing import Any

import numpy as np

from ..errors import ModelError
from ..solve import hitting
from .checks import Arrows
from .weights import exactly


def probabilities(target: np.ndarray, rates: Any, exact: Arrows | None) -> np.ndarray:
    may, sure = _prospects(rates, target)
    unsure = may & ~sure
    if exact is None:
        values = sure.astype(float)
        if unsure.any():
            values[unsure] = hitting.accumulated(rates, unsure, (rates @ values)[unsure]).clip(0, 1)
        return values
    into_sure = np.full(len(target), exactly(0))
    for (i, j), weight in exact.items():
        into_sure[i] += weight * int(sure[j])
    return _solved(np.where(sure, exactly(1), exactly(0)), exact, unsure, into_sure)


def times(target: np.ndarray, rates: Any, exact: Arrows | None) -> np.ndarray:
    on_the_way = _prospects(rates, target)[1] & ~target
    if exact is None:
        values = np.where(target, 0, np.inf)
        if on_the_way.any():
            values[on_the_way] = hitting.accumulated(rates, on_the_way, np.ones(on_the_way.sum()))
        return values
    import sympy

    values = np.where(target, sympy.S.Zero, sympy.oo)
    return _solved(values, exact, on_the_way, np.full(len(target), sympy.S.One))


def _prospects(rates: Any, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if not target.any():
        raise ModelError("The target is empty. Give a state, or a list or set of states.")
    return hitting.prospects(rates, target)


def _solved(values: Any, arrows: Arrows, inside: np.ndarray, rewards: Any) -> np.ndarray:
    from ..solve import exact

    if inside.any():
        values[inside] = exact.accumulated(arrows, np.flatnonzero(inside).tolist(), rewards[inside])
    return values

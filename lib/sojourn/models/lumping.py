"""Merging states. The result is Markov when merged states agree on where they go next."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from ..errors import ModelError
from . import weights
from .checks import Arrows
from .distribution import States


def lumped(
    states: Sequence[Any], arrows: Arrows, key: Callable[[Any], Any], continuous: bool
) -> tuple[dict[tuple[Any, Any], Any], list[Any]]:
    """The merged chain's arrows and states."""
    if not callable(key):
        raise ModelError("lump needs a function that gives each state's group, such as sum.")
    groups = [key(state) for state in states]
    for group in groups:
        States.checked([group])
    symbolic = any(map(weights.is_formula, arrows.values()))
    exact = weights.exactly if symbolic else weights.fraction if len(arrows) < 1e5 else float
    totals: list[dict[Any, Any]] = [{} for _ in states]
    for (i, j), weight in arrows.items():
        if groups[i] != groups[j] or not continuous:
            totals[i][groups[j]] = totals[i].get(groups[j], 0) + exact(weight)

    first: dict[Any, int] = {}
    for i, group in enumerate(groups):
        k = first.setdefault(group, i)
        for goal in totals[k] | totals[i]:
            one, other = totals[k].get(goal, 0), totals[i].get(goal, 0)
            if not _equal(one, other):
                how = "at rate" if continuous else "with probability"
                raise ModelError(
                    f"The merged chain would not be Markov. {states[k]!r} and {states[i]!r} both "
                    f"become {group!r}, but the first goes to {goal!r} {how} {_text(one)} and the "
                    f"second {how} {_text(other)}. Keep those two states apart."
                )
    merged = {(group, goal): w for group, i in first.items() for goal, w in totals[i].items()}
    return merged, list(first)


def _equal(one: Any, other: Any) -> bool:
    if weights.is_formula(one) or weights.is_formula(other):
        return bool((one - other).cancel() == 0)
    return math.isclose(one, other, rel_tol=1e-12)


def _text(weight: Any) -> str:
    return weights.as_text(weight if weights.is_formula(weight) else float(weight), 12)

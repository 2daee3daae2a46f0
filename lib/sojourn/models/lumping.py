"""Merging states. The result is Markov when merged states agree on where they go next."""

import math

from ..errors import ModelError
from ..notation.text import in_full
from ..notation.values import Weight, exactly, is_formula
from .states import OfState, State, States
from .weights import Weights


def lumped(
    weights: Weights, key: OfState[State], continuous: bool
) -> tuple[dict[tuple[State, State], Weight], list[State]]:
    """The merged chain's arrows and states."""
    if not callable(key):
        raise ModelError("lump needs a function that gives each state's group, such as sum.")
    states = weights.states.names
    groups = [key(state) for state in states]
    for group in groups:
        States.checked([group])
    totals: list[dict[State, Weight]] = [{} for _ in states]
    for (i, j), weight in weights.unrounded(most=99_999).items():
        if groups[i] != groups[j] or not continuous:
            totals[i][groups[j]] = totals[i].get(groups[j], 0) + weight

    first: dict[State, int] = {}
    for i, group in enumerate(groups):
        k = first.setdefault(group, i)
        for goal in totals[k] | totals[i]:
            one, other = totals[k].get(goal, 0), totals[i].get(goal, 0)
            if not _equal(one, other):
                how = "at rate" if continuous else "with probability"
                raise ModelError(
                    f"The merged chain would not be Markov. {states[k]!r} and {states[i]!r} both "
                    f"become {group!r}, but the first goes to {goal!r} {how} {in_full(one)} and "
                    f"the second {how} {in_full(other)}. Keep those two states apart."
                )
    merged = {(group, goal): w for group, i in first.items() for goal, w in totals[i].items()}
    return merged, list(first)


def _equal(one: Weight, other: Weight) -> bool:
    if is_formula(one) or is_formula(other):
        return bool(exactly(one - other).cancel() == 0)
    return math.isclose(one, other, rel_tol=1e-12)

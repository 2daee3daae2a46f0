"""What a chain earns in its states and on its arrows. Counting arrivals is one such reward."""

from collections.abc import Iterable, Mapping

import numpy as np

from ..errors import ModelError
from ..notation.formulas import read
from ..notation.values import (
    Weight,
    WeightLike,
    is_formula,
    is_negative,
    symbols_of,
    to_sympy,
    unify_symbols,
)
from ..solve.matrices import ExactArrows
from .distribution import Reward, rewards
from .states import PerState, State
from .weights import Weights

Rewards = Mapping[tuple[int, ...], Weight]  # by a state's position (i,), or an arrow's (i, j)
Earned = Reward | PerState[WeightLike]  # as they are given
Arrivals = Iterable[tuple[State, State]] | None


def _arrow(weights: Weights, pair: object) -> tuple[int, ...]:
    ends = tuple(map(weights.states.index, pair)) if isinstance(pair, tuple | list) else ()
    if ends not in weights.given:
        raise ModelError(f"The chain has no arrow {pair!r:.60}. Give each as (from, to).")
    return ends


def read_rewards(weights: Weights, reward: Earned) -> Rewards:
    """Return the rewards that are not 0. A dictionary may have arrows, and leave states out."""
    states, found = weights.states, {}
    if reward is not None and hasattr(reward, "items"):
        given = reward.items()
    else:
        given = zip(states.names, np.array(rewards(states, reward), object) + 0, strict=True)
    for key, value in given:
        is_arrow = isinstance(key, tuple) and len(key) == 2 and key not in states.positions
        where = _arrow(weights, key) if is_arrow else (states.index(key),)
        found[where] = read(value, f"The reward for {key!r}")
    symbols = symbols_of([*weights.symbols.values(), *found.values()])
    return {where: unify_symbols(r, symbols) for where, r in found.items() if r != 0}


def newcomers(weights: Weights, inside: Rewards, arrivals: Arrivals) -> Rewards:
    """Return how many enter along each arrow: its rise in the number `inside`, or else one."""
    if any(is_formula(count) or count < 0 or where[1:] for where, count in inside.items()):
        raise ModelError("The number inside must be given by state, as a number, 0 or more.")
    rises = {(i, j): inside.get((j,), 0) - inside.get((i,), 0) for i, j in weights.given}
    found: dict[tuple[int, ...], Weight] = {e: rise for e, rise in rises.items() if rise > 0}
    named = found if arrivals is None else [_arrow(weights, pair) for pair in arrivals]
    for ends in found.keys() - named:
        pair = tuple(weights.states.names[i] for i in ends)
        raise ModelError(f"The number inside rises along {pair!r}, so add that to the arrivals.")
    return dict.fromkeys(named, 1) | found


def earning_rates(weights: Weights, earned: Rewards, exact: bool) -> np.ndarray:
    """Return the mean reward for a step, or a unit of time, in each state."""
    number = to_sympy if exact else float
    rates = np.full(len(weights.states), number(0))
    for (i, *to), reward in earned.items():
        rates[i] += number(reward) * number(weights.given[i, to[0]] if to else 1)
    return rates


def totals(
    weights: Weights, earned: Rewards, target: np.ndarray, arrows: ExactArrows | None
) -> np.ndarray:
    """Return, from each state, the mean reward before the target: infinite if it may never end."""
    from ..solve import graph, hitting

    rates, everywhere = weights.numeric, np.arange(len(target))
    traps = (c for c, is_closed in graph.classes(rates) if is_closed and not target[c].any())
    trapped = {i for members in traps for i in members.tolist()}
    are_losses = {is_negative(r) for (i, *_), r in earned.items() if i in trapped}
    if len(are_losses) > 1:
        raise ModelError("The chain may gain and lose for ever. Add those states to the target.")
    earners = np.isin(everywhere, [i for i, *_ in earned]) & ~target
    over = ~graph.can_reach(rates, earners, avoiding=target)  # where nothing more can be earned
    sign, earning = -1 if any(are_losses) else 1, earning_rates(weights, earned, arrows is not None)
    return sign * hitting.totals(over, rates, arrows, sign * earning) + 0

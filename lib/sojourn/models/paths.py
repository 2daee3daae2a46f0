"""A path: the states in which a chain is seen, and the times between them."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

from ..errors import ModelError, whole_number
from ..notation.reading import read_positive
from ..notation.text import as_text
from ..notation.values import Weight, exactly, fraction, is_formula, is_negative
from .states import PerState, State, States

PathLike = Iterable[State] | PerState[State]  # for steps 0, 1, 2 …, or by time


class Sighting(NamedTuple):
    time: Weight
    state: int  # its position


def sightings(states: States, path: PathLike, continuous: bool) -> list[Sighting]:
    """In order of time. Times with names in them are taken in the order given."""
    if isinstance(path, str | set | frozenset) or not isinstance(path, Iterable):
        raise ModelError(
            f"The path is {path!r:.60}. Give a list of states, or a dictionary {{time: state}}."
        )
    if isinstance(path, Mapping):
        seen = [Sighting(_time(t, continuous), states.index(s)) for t, s in path.items()]
    elif continuous:
        raise ModelError(
            "In continuous time a path needs its times, as {time: state}. For the order of the "
            "jumps, whenever they come, ask chain.jump_chain()."
        )
    else:
        seen = [Sighting(step, states.index(state)) for step, state in enumerate(path)]
    if not seen:
        raise ModelError("The path is empty. Give at least one state.")
    if len({time for time, _ in seen}) < len(seen):
        raise ModelError("The path gives the same time twice. Give one state for each time.")
    if not any(is_formula(time) for time, _ in seen):
        return sorted(seen)
    seen = [Sighting(exactly(time), state) for time, state in seen]
    for (earlier, _), (later, _) in pairwise(seen):
        if is_negative(later - earlier):
            raise ModelError(
                f"The time {as_text(later)} is before {as_text(earlier)}. Where times have "
                "names, list them from first to last."
            )
    return seen


def _time(given: object, continuous: bool) -> Weight:
    time = read_positive(given, "A time in the path")
    if is_formula(time) or getattr(time, "is_irrational", False):
        return time
    return fraction(time) if continuous else whole_number(time, "A step in the path")

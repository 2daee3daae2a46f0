"""Sequences as `fit` takes them: states with their times, or a journey in one text.

`fit` imports no other module of this folder, since they load pandas.
"""

import re
from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from itertools import pairwise

from sojourn.errors import ModelError, warn
from sojourn.models.states import State

from ..files.grid import ARROW

Moment = float | datetime | timedelta

_HAS_ARROW = re.compile(r"[^<>]+?[>→⟶⇒➔»›](?!=)[^<]+")


class EntryTimes(list[Moment | None]):
    """When each state was entered.

    `ends` has the time at which the watching stopped, by the position of the stay that it cut
    off. `unit` is the one that the file gave its times in.
    """

    def __init__(
        self,
        moments: Iterable[Moment | None],
        ends: dict[int, Moment] | None = None,
        unit: str | None = None,
    ) -> None:
        super().__init__(moments)
        self.ends, self.unit = ends or {}, unit


class Observed(list[State]):
    """A list of states that knows their `times`, for `fit`. Both have None at a gap.

    `has_stays` is true if each state is known to be one stay, and not one step. A `doubt` is a
    warning for whoever uses the times.
    """

    def __init__(
        self,
        states: Iterable[State],
        times: EntryTimes | str,
        has_stays: bool = False,
        doubt: str | None = None,
    ) -> None:
        super().__init__(states)
        self._times = times  # or why there are none
        self.has_stays, self._doubt = has_stays, doubt

    @property
    def times(self) -> EntryTimes:
        """When each state was entered. If that is not known, a ModelError says why."""
        if isinstance(self._times, str):
            raise ModelError(self._times)
        if self._doubt:
            warn(self._doubt)
        return self._times


def split_journey(cell: str, pattern: str) -> list[str]:
    """Return the states of a journey, without the brackets and quotation marks of a list."""
    bracketed = re.fullmatch(r"\[(.*)\]|\((.*,.*)\)", cell)
    if bracketed and not re.search(r"[)\]].", cell):
        cell = cell[1:-1]
    steps = [step.strip("'\" ") for step in re.split(pattern, cell)]
    return steps if steps[-1] or len(steps) == 1 else steps[:-1]


def has_arrows(cells: Collection[str]) -> bool:
    """Return whether arrows separate states in these cells, as they do not in "age > 65"."""
    journeys = [split_journey(cell, ARROW) for cell in cells if _HAS_ARROW.fullmatch(cell[:1000])]
    return not all(len(s) == 2 and s[1][:1].isdigit() and not s[0].isdigit() for s in journeys)


def warn_if_hierarchy(cells: Collection[str], remedy: str) -> None:
    """Warn if each step has only one predecessor, as in a shop's "Home > Garden > Tools"."""
    moves = {move for cell in cells for move in pairwise(["", *split_journey(cell, ARROW)])}
    if len(cells) > 2 and len(moves) == len({step for _, step in moves}):
        warn(f"{max(cells, key=len)!r:.60} was read as a journey. If it is one state, {remedy}.")

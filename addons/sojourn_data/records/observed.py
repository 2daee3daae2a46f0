"""What `read_sequence` returns: a list of states, with what is known of their times."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from sojourn.errors import ModelError, warn
from sojourn.models.states import State

Moment = float | datetime | timedelta


class Entered(list[Moment | None]):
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
        times: Entered | str,
        has_stays: bool = False,
        doubt: str | None = None,
    ) -> None:
        super().__init__(states)
        self._times = times  # or why there are none
        self.has_stays, self._doubt = has_stays, doubt

    @property
    def times(self) -> Entered:
        """When each state was entered. If that is not known, a ModelError says why."""
        if isinstance(self._times, str):
            raise ModelError(self._times)
        if self._doubt:
            warn(self._doubt)
        return self._times

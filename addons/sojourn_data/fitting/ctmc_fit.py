"""A chain in continuous time, fitted to a log of when each state was entered."""

import numbers
import re
from datetime import date, time, timedelta
from decimal import Decimal
from functools import cached_property

import numpy as np
from scipy import special

from sojourn.errors import ModelError, listed, warn
from sojourn.models.continuous import CTMC
from sojourn.models.states import State, States
from sojourn.notation.text import MAX_ROWS, ShownAsTable, Table
from sojourn_lab.simulation.simulate import check_confidence

from ..files.units import SECONDS, checked_unit
from .observations import count_moves, is_missing

_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?\s*")


class LogFit(ShownAsTable):
    """A chain in continuous time, fitted to a log.

    `counts[i, j]` is the number of jumps from `states[i]` to `states[j]`.
    `time_spent[state]` is how long that state was watched. A last stay counts only if the log
    says when the watching stopped, as it does by repeating the state.
    """

    def __init__(
        self, counts: np.ndarray, spent: np.ndarray, states: tuple[State, ...], unit: str | None
    ) -> None:
        self.counts, self.states, self.unit = counts, states, unit
        self.time_spent: dict[State, float] = dict(zip(states, spent.tolist(), strict=True))

    def _rates(self) -> dict[tuple[State, State], float]:
        names = self.states
        return {
            (names[i], names[j]): int(self.counts[i, j]) / self.time_spent[names[i]]
            for i, j in np.argwhere(self.counts)
        }

    @cached_property
    def chain(self) -> CTMC:
        """The most likely chain: each count of jumps over the time spent in the state it leaves."""
        if never_left := [self.states[i] for i in np.flatnonzero(~self.counts.any(axis=1))]:
            warn(f"No jump out of {listed(never_left)} was seen, so the chain never leaves it.")
        return CTMC(self._rates(), self.states)

    def intervals(self, confidence: float = 0.95) -> dict[tuple[State, State], tuple[float, float]]:
        """Return each rate's confidence interval, by (from, to). It is the exact Poisson one.

        Args:
            confidence: The probability that such an interval covers the true rate.
        """
        check_confidence(confidence)
        k, spent = self.counts, np.array([*self.time_spent.values()])[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            low = np.where(k > 0, special.gammaincinv(k, (1 - confidence) / 2) / spent, 0)
            high = special.gammaincinv(k + 1, (1 + confidence) / 2) / spent
        return {
            (self.states[i], self.states[j]): (float(low[i, j]), float(high[i, j]))
            for i, j in np.ndindex(k.shape)
            if i != j
        }

    def _table(self) -> Table:
        note = f"{self.counts.sum():,} jumps between {len(self.states)} states."
        if np.count_nonzero(self.counts) > MAX_ROWS:
            return Table(["Fit"], [], note)
        intervals, position = self.intervals(), {state: i for i, state in enumerate(self.states)}
        rows = [
            [
                f"{source} → {target}",
                int(self.counts[position[source], position[target]]),
                self.time_spent[source],
                rate,
                "{:.3g} to {:.3g}".format(*intervals[source, target]),
            ]
            for (source, target), rate in self._rates().items()
        ]
        time_word, per = (f"{self.unit}s", f" per {self.unit}") if self.unit else ("time", "")
        return Table(["", "jumps", f"{time_word} spent", f"rate{per}", "95% interval"], rows, note)


def fit_event_log(
    states: States, positions: np.ndarray, times: list[object], unit: str | None
) -> LogFit:
    """Return the rates that fit a log of events.

    Entry k is the state at `positions[k]`, entered at `times[k]`. A position of -1 marks a gap.
    """
    unit = None if unit is None else checked_unit(unit)
    entered = _as_floats(times, unit)
    has_state = positions >= 0
    if (untimed := np.flatnonzero(has_state & np.isnan(entered))).size:
        raise ModelError(
            f"Entry {untimed[0] + 1} has the state {states.names[positions[untimed[0]]]!r} and no "
            "time. Give its time, or make the state None too, to leave a gap."
        )
    watched, elapsed = has_state[:-1] & has_state[1:], np.diff(entered)
    if (backwards := np.flatnonzero(watched & (elapsed < 0))).size:
        k = backwards[0]
        raise ModelError(
            f"The times go back, from {times[k]!s:.40} to {times[k + 1]!s:.40}. Give the moment at "
            "which each state was entered, in order, and a separate list for each subject."
        )
    jumped = watched & (positions[:-1] != positions[1:])
    counts = count_moves(positions, jumped, len(states))
    spent = np.bincount(positions[:-1][watched], elapsed[watched], len(states))
    if not counts.any():
        raise ModelError("No state is followed by a different one, so there is no jump to count.")
    if instant := [states.names[i] for i in np.flatnonzero(counts.any(axis=1) & (spent == 0))]:
        raise ModelError(
            f"No time was spent in {listed(instant)}, so the rate of leaving would be infinite. "
            "Record the times more finely, or leave out those entries."
        )
    stays = elapsed[watched]
    are_even = len(stays) >= 20 and np.allclose(stays, stays[0])  # too many to be so by chance
    if are_even and jumped.sum() < 0.9 * len(stays):  # in a true log, nearly every entry is a jump
        warn(
            "These look like snapshots at even times, and not the times of the jumps. Jumps "
            "between snapshots are missed, so the rates will be too low. Leave out times= to fit "
            "a chain in steps."
        )
    return LogFit(counts, spent, states.names, unit)


def _as_floats(times: list[object], unit: str | None) -> np.ndarray:
    """Return the times in the unit, with NaN for any that is missing. Numbers are in it already."""
    places = [k for k, moment in enumerate(times) if not is_missing(moment)]
    given, floats = [times[k] for k in places], np.full(len(times), np.nan)
    if all(map(_is_number, given)):
        floats[places] = np.array(given, dtype=float)
        if unit and places:
            _warn_if_dates(floats[places], unit)
    else:
        seconds = _in_seconds(given, places)
        if unit is None:
            raise ModelError(
                "The times are dates or lengths of time, so say what the rates should be per, such "
                "as unit='hour' or unit='day'."
            )
        floats[places] = seconds / float(SECONDS[unit])
    if np.isinf(floats).any():
        raise ModelError(f"Time {np.isinf(floats).argmax() + 1} is infinite. Give finite times.")
    return floats


def _warn_if_dates(times: np.ndarray, unit: str) -> None:
    """Warn if the numbers could be dates, as programs store them, in some other unit."""
    if SECONDS[unit] > 1 and times.min() > 1e8:
        what, true_unit = "seconds since 1970", "second"
    elif unit != "day" and times.min() > 36_500 and times.max() < 55_000:  # from 2000 to 2050
        what, true_unit = "a spreadsheet's dates", "day"
    else:
        return
    warn(
        f"The times are numbers, so they were taken to be in {unit}s already. If they are {what}, "
        f"pass unit={true_unit!r}, or turn them into dates."
    )


def _is_number(moment: object) -> bool:
    if isinstance(moment, str):
        return bool(_NUMBER.fullmatch(moment))
    is_real = isinstance(moment, float | numbers.Real | Decimal)
    return is_real and not isinstance(moment, np.timedelta64)


def _in_seconds(given: list[object], places: list[int]) -> np.ndarray:
    """Return dates, times of day or lengths of time in seconds. Dates count from the earliest.

    `places` has each one's position in the user's list, for messages.
    """
    import pandas as pd  # loading it would hold up a first fit

    from ..files import dates

    def where(k: int) -> str:
        return f"Time {places[k] + 1}"

    def all_are(*kinds: type) -> bool:
        return all(isinstance(moment, kinds) for moment in given)

    text = [str(moment).strip() for moment in given] if all_are(str, time) else []
    try:
        if all_are(timedelta, np.timedelta64):
            lengths = pd.to_timedelta(pd.Series(given, dtype=object))
        elif all_are(date, np.datetime64):
            if len({getattr(moment, "tzinfo", None) is None for moment in given}) > 1:
                raise ModelError("Some times have a time zone and some do not. Give all or none.")
            moments = pd.to_datetime(pd.Series(given, dtype=object), utc=True)
            lengths = moments - moments.min()
        elif text and dates.looks_like_clock(text[0]):
            lengths = dates.since_midnight(text, where)
        elif text and dates.looks_like_date(text[0]):
            remedy = "Pass dayfirst=True or dayfirst=False to read_sequence, and fit its .times."
            _, moments = dates.parse_dates(text, where, remedy=remedy)
            lengths = moments - moments.min()
        else:
            other_types = [k for k, t in enumerate(given) if type(t) is not type(given[0])]
            odd = (other_types or [k for k, t in enumerate(given) if not _is_number(t)])[0]
            raise ModelError(
                f"{where(odd)} is {given[odd]!r:.40}. Give the times all as numbers, all as dates, "
                "or all as times of day."
            )
    except ModelError:
        raise
    except (ValueError, OverflowError):
        raise ModelError("A time is too far off to be a date. Correct it.") from None
    return lengths.dt.total_seconds().to_numpy()

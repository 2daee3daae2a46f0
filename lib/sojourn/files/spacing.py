"""Is a record a series of steps, some of them missing, or a log of events at any times?"""

from dataclasses import dataclass

import numpy as np

from ..errors import warn
from .times import Times

_AS_EVENTS = "If each row is an event, and nothing is missing between them, pass events=True."


@dataclass
class Spacing:
    """Rows in order of subject and time. Each array has an entry for each neighbouring pair."""

    times: Times
    order: np.ndarray
    together: np.ndarray  # whether the two rows are of one subject
    changes: np.ndarray  # whether their states differ
    subjects_known: bool
    insist: bool  # the user has said that these are steps

    def steps(self) -> np.ndarray | None:
        """How many steps lie between each pair, or None if the rows are events."""
        apart = np.diff(self.times.values[self.order])
        clash = bool((self.together & self.changes & (apart == 0)).any())
        if self.times.local is not None:
            days = self.times.local[self.order].astype("datetime64[D]")
            if self._is_daily(days):
                return self._of_days(np.diff(days).astype(int), days)
        if self.times.kind in ("days", "periods") and self._numbers_every_row():
            return None
        if self.times.kind == "days":
            return self._of_days(apart, None)
        if self.times.kind == "periods":
            coarse = not self.subjects_known and (self.together & (apart == 0)).any()
            return None if coarse and not self.insist else self._of_periods(apart)
        return None if clash and self.subjects_known and not self.insist else self._of_time(apart)

    def _numbers_every_row(self) -> bool:
        """Whether one count runs through several subjects, so that its gaps are others' rows."""
        values = self.times.values
        is_count = len(np.unique(values)) == len(values) == np.ptp(values) + 1
        return bool(is_count and not self.together.all() and not self.insist)

    def _gaps(self, apart: np.ndarray) -> np.ndarray:
        gaps: np.ndarray = apart[self.together & (apart > 0)]
        return gaps

    def _stays(self) -> bool:
        """Whether a state follows itself, as it does in a log only to mark the end."""
        return bool((self.together & ~self.changes)[:-1][self.together[1:]].any())

    def _is_daily(self, days: np.ndarray) -> bool:
        """Whether the time of day, if there is one, is beside the point."""
        assert self.times.local is not None
        clock, apart = self.times.local[self.order] - days, np.diff(days).astype(int)
        if not np.diff(clock)[self.together].any():
            return True
        same_day = self.together & (apart == 0) & (np.diff(clock) != np.timedelta64(0, "s"))
        if (same_day & self.changes).any() or same_day.sum() > len(self._gaps(apart)) / 2:
            return False
        same_hour = np.ptp(clock) <= np.timedelta64(2, "h")
        return self.insist or bool(same_hour) or self._mostly(self._gaps(apart) == 1)

    def _mostly(self, one_step: np.ndarray) -> bool:
        return len(one_step) > 0 and bool(one_step.mean() >= (0.5 if self._stays() else 0.75))

    def _of_days(self, apart: np.ndarray, days: np.ndarray | None) -> np.ndarray | None:
        gaps = self._gaps(apart)
        if len(gaps) < (2 if self.subjects_known else 3):
            return apart
        if days is not None and gaps.min() >= 28:
            months = np.diff(days.astype("datetime64[M]")).astype(int)
            step = int(np.gcd.reduce(self._gaps(months)))
            drift = np.abs(apart - 30.44 * months)[self.together]
            is_monthly = (gaps % 7).any() and (self.insist or (drift <= 10).mean() >= 0.8)
            if is_monthly and step and (self._gaps(months) == step).mean() >= 0.5:
                name = {1: "a month", 3: "a quarter", 12: "a year"}.get(step, f"{step} months")
                warn(f"The dates are months apart, so one step was taken to be {name}.")
                return months // step
        if not (gaps % 7).any():
            weeks = int(np.gcd.reduce(gaps.astype(int))) // 7
            name = "a week" if weeks == 1 else f"{weeks} weeks"
            warn(f"The dates are whole weeks apart, so one step was taken to be {name}.")
            return apart // (7 * weeks)
        return None if self._too_uneven(gaps) else apart

    def _of_periods(self, apart: np.ndarray) -> np.ndarray | None:
        gaps = self._gaps(apart)
        step = int(np.gcd.reduce(np.diff(np.unique(self.times.values)).astype(np.int64))) or 1
        if step > 1:
            warn(f"{self.times.heading} moves by {step} at a time, so that was taken for one step.")
        return None if self._too_uneven(gaps // step) else apart // step

    def _too_uneven(self, gaps: np.ndarray) -> bool:
        """Whether so few rows are a step apart that they cannot be a series with holes in it."""
        if self.insist or len(gaps) < 3:
            return False
        adjacent, only_changes = (gaps == 1).mean(), not self._stays()
        if (adjacent < 0.1 and np.median(gaps) > 3) or (
            adjacent < 0.5 and only_changes and gaps.mean() > 5
        ):
            warn(
                f"The rows are unevenly spaced in {self.times.heading}, so each was read as an "
                "event, with no gaps. If they are steps with many missing, pass events=False."
            )
            return True
        if len(gaps) >= 5 and adjacent < 0.5 and only_changes:
            warn(f"Most steps of {self.times.heading} have no row, so they are gaps. {_AS_EVENTS}")
        return False

    def _of_time(self, apart: np.ndarray) -> np.ndarray | None:
        gaps = self._gaps(apart)
        if not len(gaps):
            return apart
        step = float(np.quantile(gaps, 0.5, method="lower"))
        counts = np.rint(gaps / step)
        on_time = np.abs(gaps / step - counts) <= 0.05
        one_step = on_time & (counts == 1)
        is_regular = counts.min() > 0 and on_time.mean() >= 0.9
        is_full = self._mostly(one_step) and (one_step.mean() >= 0.6 or counts.mean() <= 2)
        if not (self.insist or (is_regular and is_full)):
            if one_step.mean() > 0.5 and (is_regular or len(gaps) >= 10):
                warn(
                    f"Most rows are evenly spaced in {self.times.heading}, but not all, so each "
                    "was read as an event, with no gaps. For steps, pass events=False."
                )
            return None
        name = f"{step / 60:g} minutes" if self.times.kind != "numbers" else f"{step:g}"
        if self.times.kind == "dates" or counts.max() > 1:
            several = self.times.kind == "dates" and step < 86_400
            why = "There are several rows a day" if several else "Most rows are evenly spaced"
            advice = f" {_AS_EVENTS}" if counts.max() > 1 else ""
            warn(f"{why}, so one step was taken to be {name}.{advice}")
        steps: np.ndarray = np.rint(apart / step)
        return steps

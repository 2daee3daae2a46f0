"""Trying a function at one value after another, within a limit on the number of trials."""

import math
from collections.abc import Callable
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError, Unstable

MAX_TRIALS = 1000
GRID = 50  # gaps in a range
EDGE_HALVINGS, ROOT_HALVINGS, SECTIONS = 30, 100, 40  # trials at an edge, a root and a trough
GOLDEN = (math.sqrt(5) - 1) / 2
ROUNDING = 1e-12  # the share by which floats may miss a goal that is met exactly


class OutOfTrials(Exception):
    pass


class Goal(NamedTuple):
    kind: str  # "at_most", "at_least" or "equals"
    value: float

    def is_met(self, result: float | None) -> bool:
        if result is None or math.isclose(result, self.value, rel_tol=ROUNDING):
            return result is not None
        return self.kind == ("at_most" if result < self.value else "at_least")


class Trials:
    """`results` has each value that was tried, in order, with None if it had no steady state."""

    def __init__(self, function: Callable[..., object], name: str) -> None:
        self._function, self._name = function, name
        self.results: list[tuple[object, float | None]] = []

    def __call__(self, x: object, is_edge: bool = False) -> float | None:
        """Return the result for x. At an edge, any fault is a failure, as a rate of 0 is."""
        if len(self.results) == MAX_TRIALS:
            raise OutOfTrials
        try:
            result = self._as_float(self._function(x), x)
        except Unstable:
            result = None
        except (ModelError, ZeroDivisionError) as fault:
            if not is_edge:
                raise ModelError(
                    f"The trial with {self._name} = {x!r:.40} failed. {fault}"
                ) from None
            result = None
        self.results.append((x, result))
        return result

    def _as_float(self, result: object, x: object) -> float:
        result = result.answer if isinstance(result, Derivation) else result
        try:
            number = math.nan if isinstance(result, str) else float(result)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            number = math.nan
        if math.isnan(number):
            shown = " ".join(repr(result).split())
            raise ModelError(f"It gives {shown:.60}, where a search needs one number, such as .Wq.")
        return number

    @property
    def points(self) -> list[tuple[float, float | None]]:
        """The trials that were of floats, from the lowest value up."""
        return sorted({x: y for x, y in self.results if isinstance(x, float)}.items())

    def survey(self, low: float, high: float) -> None:
        """Try a grid. Then close in on each edge of stability, and on each peak and trough."""
        for k, x in enumerate(np.linspace(low, high, GRID + 1).tolist()):
            self(x, is_edge=k in (0, GRID))
        for (a, at_a), (b, at_b) in pairwise(self.points):
            if (at_a is None) != (at_b is None):
                self._bisect(a, b, lambda y: y is None, EDGE_HALVINGS)
        known = [(x, y) for x, y in self.points if y is not None]
        for (a, before), (_, y), (b, after) in zip(known, known[1:], known[2:], strict=False):
            sign = 1 if y < before else -1  # for a trough, or a peak
            if not math.isclose(before, y, rel_tol=1e-9) and sign * y <= sign * after:
                self._close_in(a, b, sign)

    def _bisect(self, a: float, b: float, side: Callable[[float | None], bool], most: int) -> None:
        """Try values ever closer to where the results change `side`, up to `most` of them."""
        at_a = side(dict(self.points)[a])
        for _ in range(most):
            if (middle := (a + b) / 2) in (a, b):
                return
            a, b = (middle, b) if side(self(middle, is_edge=True)) == at_a else (a, middle)

    def _close_in(self, a: float, b: float, sign: int) -> None:
        """Try values ever closer to a trough, or a peak if `sign` is −1, by golden section."""

        def height(x: float) -> float:
            result = self(x, is_edge=True)  # which may be a pole
            return math.inf if result is None else sign * result

        best = b + GOLDEN * (a - b)
        least = height(best)
        for _ in range(SECTIONS):  # the wider gap is always from `best` to b
            x = b + GOLDEN * (best - b)
            if (y := height(x)) < least:
                a, best, least = best, x, y
            else:
                a, b = x, a

    def roots(self, goal: float) -> list[float]:
        """Return each value whose result is the goal, from the lowest up, after a `survey`."""
        size = abs(goal) or median([abs(y) for _, y in self.points if y] or [1]) / 1000
        for (a, at_a), (b, at_b) in pairwise(self.points):
            if at_a is not None and at_b is not None and min(at_a, at_b) < goal < max(at_a, at_b):
                self._bisect(a, b, lambda y: y is None or y > goal, ROOT_HALVINGS)
        return self._runs(lambda y: abs(y - goal), 1e-9 * size)

    def least(self) -> list[float]:
        """Return each value whose result is the least, from the lowest up, after a `survey`."""
        lowest = min((y for _, y in self.points if y is not None), default=0)
        return self._runs(lambda y: y - lowest, ROUNDING * abs(lowest))

    def _runs(self, gap: Callable[[float], float], within: float) -> list[float]:
        """Return the best of each run of trials whose gap is so small, or a long run's two ends."""
        gaps = [(math.inf if y is None else gap(y), x) for x, y in self.points]
        step, found = (gaps[-1][1] - gaps[0][1]) / GRID, []
        for is_hit, run in groupby(gaps, lambda each: each[0] <= within):
            if is_hit:
                (_, first), *_ = hits = list(run)
                found += [first, hits[-1][1]] if hits[-1][1] - first > step / 2 else [min(hits)[1]]
        return found

"""π on 0, 1, 2, …, from a formula or from a sum that is stopped when the rest is negligible."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from ..errors import ModelError, Unstable, too_big_error, warn
from ..notation.text import Table, as_text
from ..notation.values import Number
from ..solve import series, steady
from ..solve.exact import MAX_LINE, tidy
from .continuous import CTMC
from .distribution import Distribution, Reward
from .product_form import MAX_TERMS, ProductForm
from .states import OfState, SomeStates, State, States

NEGLIGIBLE = 1e-30  # the sum stops when the rest is below this
TOLERANCE = 1e-9  # a larger error is reported
ROWS_SHOWN = 8


class InfiniteDistribution(Distribution):
    """π on 0, 1, 2, … Any state can be looked up; iterating gives the ones computed so far.

    Each probability is right to within the relative error `error_bound`, rounding aside.
    """

    def __init__(
        self,
        form: ProductForm,
        head: np.ndarray | Sequence[Number],  # π0, π1, … as far as they were computed
        mean: Number,
        error_bound: float = 0,
        mean_error: float = 0,
    ) -> None:
        super().__init__(States(range(len(head))), head)
        self._form, self._mean = form, mean
        self.error_bound, self._mean_error = float(error_bound), float(mean_error)
        if error_bound > TOLERANCE:
            warn(self._accuracy_note)

    def __getitem__(self, state: State) -> Number:
        if not isinstance(state, int | np.integer) or state < len(self):
            return super().__getitem__(state)
        if self._values.dtype == object:
            if state >= MAX_LINE:
                raise too_big_error(f"for state {state:,}")
            return tidy(self[0] * self._form.multiples_of_pi0(int(state) + 1)[-1])
        if self._values[-1] == 0:
            return 0.0
        if state > 16 * MAX_TERMS:
            raise ModelError(f"State {state:,} is too far out. The limit is {16 * MAX_TERMS:,}.")
        births, deaths = self._form.float_rates(int(state))
        return float(self._values[-1] * np.prod((births / deaths)[len(self) - 1 :]))

    def probability(self, predicate: OfState[object] | SomeStates) -> Number:
        """Return the probability of the states that `predicate` lists, or for which it is true."""
        if not callable(predicate):
            states = predicate if isinstance(predicate, Iterable) else [predicate]
            return sum(self[state] for state in set(states))
        if self._values.dtype == object and (found := exceptions(predicate)) is not None:
            states, holds_beyond = found
            return tidy(1 - self.probability(states) if holds_beyond else self.probability(states))
        self._require_all_states()
        return super().probability(predicate)

    def mean(self, f: Reward = None) -> Number:
        """Return the mean of the state, or of a function `f` of it."""
        if f is None:
            if (error := self._mean_error) > TOLERANCE:
                warn(f"The sum for the mean was stopped; it may be short by {error:.1g}.")
            return self._mean
        if not callable(f):
            raise ModelError("With no last state, give a function: .mean(lambda n: ...).")
        self._require_all_states()
        mean, last = super().mean(f), len(self) - 1
        if abs(last * float(f(last)) * float(self[last])) > 1e-9 * max(abs(float(mean)), 1e-9):
            raise ModelError(
                f"The terms of this mean are still large at state {last:,}, so it may be infinite. "
                "Use chain.truncated(last) to see how it grows."
            )
        return mean

    def _require_all_states(self) -> None:
        if self._values.dtype == object:
            raise ModelError(
                "A function cannot be summed exactly over infinitely many states. Give a list "
                "of states, or use numbers for the rates and leave out exact=True."
            )
        if (left_out := 1 - self._values.sum()) > TOLERANCE:
            warn(f"States past {len(self) - 1:,}, with probability {left_out:.1g}, are left out.")

    @cached_property
    def _accuracy_note(self) -> str:
        if sums := self._form.closed_form():
            first = as_text(tidy(1 / sums.total))
            return "The sum has a closed form" + (f": π0 = {first}." if len(first) < 30 else ".")
        assumed = ", if the rates keep to the trend seen up to twice as far"
        return (
            f"Summed over {len(self):,} states. The rest have probability at most "
            f"{max(self.error_bound, 1e-300):.2g}{assumed if self._form.ratio is None else ''}."
        )

    def _table(self) -> Table:
        rows = [[n, self[n]] for n in range(ROWS_SHOWN)]
        return Table(["state", "probability"], rows, f"And so on. {self._accuracy_note}")


def exceptions(predicate: OfState[object]) -> tuple[list[int], bool] | None:
    """Return the early states where a test differs from all the rest, and its result for those.

    The rest are tried as far as 100,000. If they disagree, as even and odd do, return None.
    """
    usual = bool(predicate(10**9))
    states = [n for n in range(100_000) if bool(predicate(n)) != usual]
    return (states, usual) if max(states, default=0) <= 200 else None


def in_closed_form(form: ProductForm) -> Distribution:
    """Return π from the closed form of its sum."""
    sums = form.closed_form()
    if sums is None:
        raise ModelError(
            "No closed form was found for this chain's sum. Give numbers for the rates and "
            "leave out exact=True, to get an answer with an error bound."
        )
    head = [tidy(weight / sums.total) for weight in form.multiples_of_pi0(ROWS_SHOWN)]
    return InfiniteDistribution(form, head, tidy(sums.moment / sums.total))


def by_summing(form: ProductForm, truncated: Callable[[int], CTMC]) -> Distribution:
    """Return π, adding terms until Kummer's test (solve/series.py) finds the rest negligible."""
    count, limits = 2048, (math.inf, math.inf)  # each pair is for Σ πn, and for the mean Σ n·πn
    if form.ratio is not None:
        mean_ratio = form.ratio * (series.n + 1) / series.n
        limits, starts = zip(*map(series.margin_limit, (form.ratio, mean_ratio)), strict=True)
        count = max(64, form.regular_from + 1, *starts)
        if count > MAX_TERMS:
            raise ModelError(f"The sum needs over {count:,} terms, which is too many.")
    while True:
        births, deaths = form.float_rates(2 * count)
        if len(births) < 2 * count:
            pi = truncated(len(births)).steady_state()
            if len(births) and births[-1] < 1e-300:  # too small for a float, but not stopped
                return InfiniteDistribution(form, np.asarray(pi), pi.mean())
            return pi
        head = steady.product_form(births[:count], deaths[:count])
        ns = np.arange(count, 2 * count)
        ratios = births[count:] / deaths[count:] * np.array([ns / ns, (ns + 1) / ns])
        margins = np.minimum((ns - (ns + 1) * ratios).min(axis=1), limits).tolist()
        bounds = [
            count**power * head[-1] / margin if margin > 0 else math.inf
            for power, margin in enumerate(margins, 1)
        ]
        if max(bounds) < NEGLIGIBLE or 2 * count >= MAX_TERMS:
            break
        count *= 2
    mean = float(head @ np.arange(len(head))) if limits[1] > 0 else math.inf
    if max(bounds) >= NEGLIGIBLE and (sums := form.closed_form()):
        head = head * float(1 / sums.total) / head[0]
        return InfiniteDistribution(form, head, float(sums.moment / sums.total))
    if bounds[0] > 1e-3:
        raise Unstable(
            f"The sum for π has not settled after {count:,} states, so it appears to diverge "
            "and there is no steady state to report. Lower the birth rates, raise the death "
            "rates, or use chain.truncated(last)."
        )
    return InfiniteDistribution(form, head, mean, bounds[0], bounds[1] if limits[1] > 0 else 0)

"""Birth-death chains with no last state."""

import copy
import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..errors import ModelError, warn, whole_number
from ..solve import series, steady
from ..solve.exact import MAX_LINE, tidy, too_big
from . import weights
from .continuous import CTMC
from .distribution import Distribution, States
from .rates import Rates
from .tables import ShownAsTable, Table

MAX_TERMS, NEGLIGIBLE, SHOWN = 2**20, 1e-30, 8


class BirthDeath(ShownAsTable):
    """States 0, 1, 2, … for ever.

    `births` and `deaths` are each a formula in the current state n, a list whose last entry
    holds from there on (births[i] is i → i+1, deaths[i] is i+1 → i), or a function of n.

    >>> BirthDeath("λ/(n+1)", "μ").steady_state()[0]
    exp(-lambda/mu)
    >>> BirthDeath(2, [3, 6]).steady_state(exact=True).mean()
    3/4
    """

    continuous = True

    def __init__(self, births: Any, deaths: Any) -> None:
        up, down = Rates(births, 0, "birth"), Rates(deaths, 1, "death")
        symbols = weights.symbols_of(up.formulas + down.formulas) | {"n": series.n}
        self._up, self._down = (
            r.replaced(lambda w: weights.unified(w, symbols)) for r in (up, down)
        )
        self._named: BirthDeath = self  # the chain as it was before `at`

    @property
    def _symbols(self) -> dict[str, Any]:
        symbols = weights.symbols_of(self._up.formulas + self._down.formulas)
        return {name: symbol for name, symbol in symbols.items() if name != "n"}

    @property
    def parameters(self) -> tuple[str, ...]:
        """The named rates that have no value yet."""
        return tuple(self._symbols)

    def at(self, /, **values: Any) -> Self:
        """The chain with numbers for its named rates."""
        numbers, chain = weights.assignments(self._symbols, values), copy.copy(self)
        chain._up = self._up.replaced(lambda formula: formula.xreplace(numbers))
        chain._down = self._down.replaced(lambda formula: formula.xreplace(numbers))
        return chain

    def birth(self, n: int) -> Any:
        """The rate from n to n + 1."""
        return self._up(whole_number(n, "The state"))

    def death(self, n: int) -> Any:
        """The rate from n to n − 1."""
        return self._down(n) if whole_number(n, "The state") else 0

    def truncated(self, last: int) -> CTMC:
        """The finite chain on the states 0 to `last`."""
        if whole_number(last, "The last state") > 2 * MAX_TERMS:
            raise ModelError(f"State {last:,} is too far out. The limit is {2 * MAX_TERMS:,}.")
        gaps = range(int(last))
        chain = CTMC.birth_death(map(self._up, gaps), [self._down(n + 1) for n in gaps])
        if self._named is not self:
            chain._formulas = self._named.truncated(last)._weights
        return chain

    @property
    def _regular_from(self) -> int:
        """The state from which one formula gives every ratio."""
        return max(len(self._up.formulas), len(self._down.formulas)) - 1

    @property
    def _ratio(self) -> Any:
        """π(n+1)/π(n) for large n, or None if the rates are Python functions."""
        if self._up.function or self._down.function:
            return None
        return self._up.formulas[-1] / self._down.formulas[-1].xreplace({series.n: series.n + 1})

    def _require_numbers(self) -> None:
        if self.parameters:
            raise ModelError("This needs numbers for the named rates. Use chain.at(...).")

    def _float_rates(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Rates across the first `count` gaps, or fewer if the births stop."""
        self._require_numbers()
        births, deaths = self._up.floats(count), self._down.floats(count)
        end = int(np.argmax(births == 0)) if (births == 0).any() else count
        births, deaths = births[:end], deaths[:end]
        for rates, kind in ((births, self._up), (deaths, self._down)):
            for gap in np.flatnonzero(~(np.isfinite(rates) & (rates > 0)))[:1]:
                raise ModelError(
                    f"The {kind.name} rate in state {gap + kind.first} is {rates[gap]:g}. "
                    "It must be finite and above 0 in every state that can be reached."
                )
        return births, deaths

    def _last_state(self) -> int | None:
        """Where the births stop, if they do, judged from their formula."""
        if self._ratio is None or self.parameters:
            return None
        polynomials = [
            p for r in (self._up, self._down) for p in series.polynomials(r.formulas[-1])
        ]
        count = self._regular_from + series.past_roots(*polynomials)
        if count > MAX_TERMS:
            raise ModelError(
                f"The rates change their pattern only after {count:,} states: too far."
            )
        reached = len(self._float_rates(count)[0])
        return reached if reached < count else None

    def classify(self) -> str:
        """Whether the chain is "positive recurrent", "null recurrent" or "transient"."""
        if self._ratio is None:
            raise ModelError(
                "No finite number of calls to a function can settle that. "
                "Give the rates as formulas in n, such as 'lambda/(n+1)'."
            )
        self._require_numbers()
        if self._last_state() is not None:
            return "positive recurrent"
        if series.margin_limit(self._down.formulas[-1] / self._up.formulas[-1])[0] > 0:
            return "transient"
        return "positive recurrent" if series.margin_limit(self._ratio)[0] > 0 else "null recurrent"

    def _closed_form(self) -> tuple[Any, Any] | None:
        """Σ πn/π0 and Σ n·πn/π0 as formulas."""
        if self._ratio is None:
            return None
        start = self._regular_from
        sums = series.closed_form(self._ratio.xreplace({series.n: series.n + start}))
        if sums is None:
            return None
        *head, last = self._relative(start + 1)
        moment = sum(n * weight for n, weight in enumerate(head))
        return sum(head) + last * sums[0], moment + last * (start * sums[0] + sums[1])

    def _relative(self, count: int) -> list[Any]:
        """πn/π0, exactly, for the first `count` states."""
        relative = [weights.exactly(1)]
        for n in range(count - 1):
            up, down = weights.exactly(self._up(n)), weights.exactly(self._down(n + 1))
            if down == 0:
                raise ModelError(f"The death rate in state {n + 1} is 0. It must be above 0.")
            relative.append(relative[-1] * up / down)
        return relative

    def _require_steady_state(self) -> None:
        if self._ratio is None:
            return
        if self.parameters:
            top, bottom = series.polynomials(self._ratio)
            growth = top.degree() - bottom.degree()
            ratio_is_numeric = self._ratio.cancel().free_symbols <= {series.n}
            diverges = (
                series.margin_limit(self._ratio.cancel())[0] <= 0
                if ratio_is_numeric
                else growth > 0
            )
            kind = "unstable whatever the rates" if diverges else "positive recurrent"
        else:
            kind = self.classify()
        if kind != "positive recurrent":
            raise ModelError(
                f"There is no steady state: the chain is {kind}, so no probabilities can balance "
                "the cuts and sum to 1. Lower the birth rates, raise the death rates, or use "
                "chain.truncated(last)."
            )

    def steady_state(self, exact: bool = False) -> Distribution:
        """π, from a closed form or else with a bound on what was left out of the sum."""
        self._require_steady_state()
        if (last := self._last_state()) is not None:
            return self.truncated(last).steady_state(exact)
        if not exact and not self.parameters:
            return self._summed()
        sums = self._closed_form()
        if sums is None:
            raise ModelError(
                "No closed form was found for this chain's sum. Give numbers for the rates and "
                "leave out exact=True, to get an answer with an error bound."
            )
        first = [tidy(weight / sums[0]) for weight in self._relative(SHOWN)]
        return InfiniteDistribution(self, first, tidy(sums[1] / sums[0]), 0, 0)

    def _summed(self) -> Distribution:
        """Add terms until Kummer's test (solve/series.py) shows that the rest are negligible."""
        count, limits = 2048, [math.inf, math.inf]
        if self._ratio is not None:
            of_mean = self._ratio * (series.n + 1) / series.n
            limits, starts = map(
                list, zip(*map(series.margin_limit, (self._ratio, of_mean)), strict=True)
            )
            count = max(64, self._regular_from + 1, *starts)
            if count > MAX_TERMS:
                raise ModelError(f"The sum needs over {count:,} terms, which is too many.")
        while True:
            births, deaths = self._float_rates(2 * count)
            if len(births) < 2 * count:
                pi = self.truncated(len(births)).steady_state()
                if len(births) and births[-1] < 1e-300:  # too small for a float, but not stopped
                    return InfiniteDistribution(self, np.asarray(pi), pi.mean(), 0, 0)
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
        if max(bounds) >= NEGLIGIBLE and (sums := self._closed_form()):
            head = head * float(1 / sums[0]) / head[0]
            return InfiniteDistribution(self, head, float(sums[1] / sums[0]), 0, 0)
        if bounds[0] > 1e-3:
            raise ModelError(
                f"The sum for π has not settled after {count:,} states, so it appears to diverge "
                "and there is no steady state to report. Lower the birth rates, raise the death "
                "rates, or use chain.truncated(last)."
            )
        return InfiniteDistribution(self, head, mean, bounds[0], bounds[1] if limits[1] > 0 else 0)

    def _table(self) -> Table:
        rows = [[n, self.birth(n), self.death(n)] for n in range(6)]
        return Table(["state", "birth rate", "death rate"], rows, "And so on, with no last state.")


class InfiniteDistribution(Distribution):
    """π on 0, 1, 2, … Any state can be looked up; iterating gives the ones computed so far.

    Each probability is right to within the relative error `error_bound`, rounding aside.
    """

    def __init__(
        self, chain: BirthDeath, first: Any, mean: Any, error_bound: float, mean_error: float
    ) -> None:
        super().__init__(States(range(len(first))), first)
        self._chain, self._mean = chain, mean
        self.error_bound, self._mean_error = float(error_bound), float(mean_error)
        if error_bound > 1e-9:
            warn(self._accuracy)

    def __getitem__(self, state: Any) -> Any:
        if not isinstance(state, int | np.integer) or state < len(self):
            return super().__getitem__(state)
        if self._values.dtype == object:
            if state >= MAX_LINE:
                raise too_big(f"for state {state:,}")
            return tidy(self[0] * self._chain._relative(int(state) + 1)[-1])
        if self._values[-1] == 0:
            return 0.0
        if state > 16 * MAX_TERMS:
            raise ModelError(f"State {state:,} is too far out. The limit is {16 * MAX_TERMS:,}.")
        births, deaths = self._chain._float_rates(int(state))
        return float(self._values[-1] * np.prod((births / deaths)[len(self) - 1 :]))

    def probability(self, predicate: Callable[[Any], Any]) -> Any:
        if not callable(predicate):
            states = predicate if isinstance(predicate, Iterable) else [predicate]
            return sum(self[state] for state in set(states))
        self._require_all_states()
        return super().probability(predicate)

    def mean(self, f: Callable[[Any], Any] | None = None) -> Any:
        if f is None:
            if self._mean_error > 1e-9:
                warn(
                    f"The sum for the mean was stopped; it may be short by {self._mean_error:.1g}."
                )
            return self._mean
        self._require_all_states()
        mean, far = super().mean(f), len(self) - 1
        if abs(far * f(far) * self[far]) > 1e-9 * max(abs(mean), 1e-9):
            raise ModelError(
                f"The terms of this mean are still large at state {far:,}, so it may be infinite. "
                "Use chain.truncated(last) to see how it grows."
            )
        return mean

    def _require_all_states(self) -> None:
        if self._values.dtype == object:
            raise ModelError(
                "A function cannot be summed exactly over infinitely many states. Give a list "
                "of states, or use numbers for the rates and leave out exact=True."
            )
        if (left_out := 1 - self._values.sum()) > 1e-9:
            warn(f"States past {len(self) - 1:,}, with probability {left_out:.1g}, are left out.")

    @cached_property
    def _accuracy(self) -> str:
        if sums := self._chain._closed_form():
            first = weights.as_text(tidy(1 / sums[0]))
            return "The sum has a closed form" + (f": π0 = {first}." if len(first) < 30 else ".")
        assumed = ", if the rates keep to the trend seen up to twice as far"
        return (
            f"Summed over {len(self):,} states. The rest have probability at most "
            f"{max(self.error_bound, 1e-300):.2g}{assumed if self._chain._ratio is None else ''}."
        )

    def _table(self) -> Table:
        rows = [[n, self[n]] for n in range(SHOWN)]
        return Table(["state", "probability"], rows, f"And so on. {self._accuracy}")

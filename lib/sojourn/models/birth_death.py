"""Birth-death chains with no last state."""

import copy
from typing import Self

from ..errors import ModelError, Unstable, as_whole_number
from ..notation.text import ShownAsTable, Table
from ..notation.values import Weight, WeightLike, symbols_of, to_sympy, unify_symbols
from ..solve import series
from .continuous import CTMC
from .distribution import Distribution
from .infinite_distribution import by_summing, in_closed_form
from .product_form import MAX_TERMS, ProductForm, Rates, RatesLike
from .questions import SuggestsAttributes
from .weights import substitution


class BirthDeath(SuggestsAttributes, ShownAsTable):
    """A birth-death chain on the states 0, 1, 2, … with no last one.

    Args:
        births: The rates upwards: a formula in the current state n, a function of n, or a list
            whose last entry holds from there on. In a list, births[i] is i → i+1.
        deaths: The rates downwards, in the same way. In a list, deaths[i] is i+1 → i.

    >>> BirthDeath("λ/(n+1)", "μ").steady_state()[0]
    exp(-lambda/mu)
    >>> BirthDeath(2, [3, 6]).steady_state(exact=True).mean()
    3/4
    """

    continuous = True

    def __init__(self, births: RatesLike, deaths: RatesLike) -> None:
        up, down = Rates(births, first=0, name="birth"), Rates(deaths, first=1, name="death")
        symbols = symbols_of(up.formulas + down.formulas) | {"n": series.n}
        self.form = ProductForm(up, down).replaced(lambda w: to_sympy(unify_symbols(w, symbols)))
        self._original = self  # the chain as it was before `at`

    @property
    def parameters(self) -> tuple[str, ...]:
        """The named rates that have no value yet."""
        return tuple(self.form.symbols)

    def at(self, /, **values: WeightLike) -> Self:
        """Return the chain with `values` for its named rates."""
        numbers, chain = substitution(self.form.symbols, values), copy.copy(self)
        chain.form = self.form.replaced(lambda formula: formula.xreplace(numbers))
        return chain

    def birth(self, n: int) -> Weight:
        """Return the rate from `n` to n + 1."""
        return self.form.up(as_whole_number(n, "The state"))

    def death(self, n: int) -> Weight:
        """Return the rate from `n` to n − 1."""
        return self.form.down(n) if as_whole_number(n, "The state") else 0

    def weights_from(self, i: int) -> dict[int, float]:
        """Return the rate of each arrow out of state `i`, by the state that it leads to."""
        self.form.require_numbers()
        both = {i - 1: self.form.down.as_float(i) if i else 0, i + 1: self.form.up.as_float(i)}
        return {j: rate for j, rate in both.items() if rate}

    def truncated(self, last: int) -> CTMC:
        """Return the finite chain on the states 0 to `last`."""
        if as_whole_number(last, "The last state") > 2 * MAX_TERMS:
            raise ModelError(f"State {last:,} is too far out. The limit is {2 * MAX_TERMS:,}.")
        gaps = range(int(last))
        chain = CTMC.birth_death(map(self.form.up, gaps), [self.form.down(n + 1) for n in gaps])
        if self._original is self:
            return chain
        return chain.with_formulas(self._original.truncated(last).weights.given)

    def classify(self) -> str:
        """Return "positive recurrent", "null recurrent" or "transient"."""
        form, ratio = self.form, self.form.ratio
        if ratio is None:
            raise ModelError(
                "No finite number of calls to a function can settle that. "
                "Give the rates as formulas in n, such as 'lambda/(n+1)'."
            )
        form.require_numbers()
        if form.last_state() is not None:
            return "positive recurrent"
        if series.converges(form.down.formulas[-1] / form.up.formulas[-1]):
            return "transient"
        return "positive recurrent" if series.converges(ratio) else "null recurrent"

    def require_steady_state(self) -> None:
        """Refuse a chain that is known to have no steady state."""
        ratio = self.form.ratio
        if ratio is None:
            return
        if not self.parameters:
            kind = self.classify()
            diverges = kind != "positive recurrent"
        else:
            kind = "unstable whatever the rates"
            top, bottom = series.polynomials(ratio)
            diverges = top.degree() > bottom.degree()
            if ratio.cancel().free_symbols <= {series.n}:  # the names cancel
                diverges = not series.converges(ratio.cancel())
        if diverges:
            raise Unstable(
                f"There is no steady state: the chain is {kind}, so no probabilities can balance "
                "the cuts and sum to 1. Lower the birth rates, raise the death rates, or use "
                "chain.truncated(last)."
            )

    def steady_state(self, exact: bool = False) -> Distribution:
        """Return π: in closed form if `exact`, or else summed, with a bound on what is left out."""
        self.require_steady_state()
        if (last := self.form.last_state()) is not None:
            return self.truncated(last).steady_state(exact)
        if exact or self.parameters:
            return in_closed_form(self.form)
        return by_summing(self.form, self.truncated)

    def _table(self) -> Table:
        rows = [[n, self.birth(n), self.death(n)] for n in range(6)]
        return Table(["state", "birth rate", "death rate"], rows, "And so on, with no last state.")

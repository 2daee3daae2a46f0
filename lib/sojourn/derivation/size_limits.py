"""Refusing, before any work is done, a worked solution that would be too long to read."""

from ..errors import ModelError
from ..models.chain import Chain
from ..solve import exact

MAX_STATES, MAX_ARROWS, MAX_TERMS = 20, 150, 120
IN_SYMBOLS = (
    "In symbols, this chain's answer would be too long to read. "
    "Give some of the rates numbers, with chain.at(...)."
)


class TooLong(ModelError):
    """A refusal. The public call that catches it adds `advice` on what to call instead."""

    def __init__(self, cause: str, advice: str = "") -> None:
        super().__init__(f"{cause} {advice}".strip())
        self.cause = cause


def check_size(chain: Chain, states: int = MAX_STATES, arrows: int = MAX_ARROWS) -> None:
    n, count = len(chain.states), chain.weights.count
    if n > states or count > arrows:
        raise TooLong(
            f"A worked solution for {n:,} states and {count:,} arrows would be too long to read; "
            f"the limit is {states} states and {arrows:,} arrows."
        )


def check_terms(arrows: exact.ExactArrows, n: int) -> float:
    """Return about how many terms an irreducible chain's steady state has, unless too many."""
    terms, has_cycles = exact.terms_in_answer(arrows, n), len(arrows) > 2 * (n - 1)
    if terms > MAX_TERMS or (has_cycles and n * n * terms > 4000):  # cycles lengthen the working
        raise TooLong(IN_SYMBOLS)
    try:
        exact.check_size(arrows, n)
    except ModelError:
        raise TooLong("The exact working for this chain would be too long to read.") from None
    return terms

"""What would be too long to read. It is judged before any work is done."""

from collections.abc import Sequence

from ..errors import ModelError
from ..models.chain import Chain
from ..notation.values import symbols_of
from ..solve import exact

MAX_STATES, MAX_ARROWS, MAX_TERMS = 20, 150, 120


class TooLong(ModelError):
    """Whoever was asked the question adds the `advice`, which names a call."""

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


def in_symbols() -> TooLong:
    return TooLong(
        "In symbols, this chain's answer would be too long to read. "
        "Give some of the rates numbers, with chain.at(...)."
    )


def check_terms(arrows: exact.ExactArrows, n: int) -> float:
    """For the equations of an irreducible chain. Gives about how many terms their answer has."""
    terms, is_tangled = exact.terms_in_answer(arrows, n), len(arrows) > 2 * (n - 1)
    if terms > MAX_TERMS or (is_tangled and n * n * terms > 4000):
        raise in_symbols()
    try:
        exact.check_size(arrows, n)
    except ModelError:
        raise TooLong("The exact working for this chain would be too long to read.") from None
    return terms


def check_part(arrows: exact.ExactArrows, n: int) -> None:
    """The same, but stricter, for equations that are only a part of the working."""
    terms, is_tangled = check_terms(arrows, n), len(arrows) > 2 * n
    names = len(symbols_of(arrows.values()))
    if names and (names * terms > 900 or (is_tangled and n * len(arrows) * terms > 3200)):
        raise in_symbols()


def check_passage(arrows: exact.ExactArrows, inside: Sequence[int]) -> None:
    """For equations about what happens until the chain leaves the states `inside`."""
    n, count = len(inside), sum(i in inside for i, _ in arrows)
    if n > MAX_STATES or count > MAX_ARROWS:
        raise TooLong(
            f"Solving {n} equations with {count} terms would be too long to read; "
            f"the limit is {MAX_STATES} equations and {MAX_ARROWS} terms."
        )
    check_part(exact.restarting(arrows, inside), n + 1)

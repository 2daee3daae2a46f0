"""The steady state, by whichever method suits the chain. One solver serves P and Q alike."""

import numpy as np

from ..errors import ModelError
from . import dense
from .matrices import Matrix, count_nonzero

DENSE_FALLBACK = 6000  # the most states to solve as a dense matrix, when sparse LU fails


def product_form(births: np.ndarray, deaths: np.ndarray) -> np.ndarray:
    """Return π of a birth-death chain, where births[i] is i → i+1 and deaths[i] > 0 is i+1 → i.

    >>> product_form(np.array([1.0, 2.0]), np.array([1.0, 1.0])).tolist()
    [0.25, 0.25, 0.5]
    """
    # Powers of two are carried apart, so the running product can neither overflow nor
    # vanish, and it keeps the digits that a sum of logarithms would lose.
    (up, up_power), (down, down_power) = np.frexp(births), np.frexp(deaths)
    ratios = up.astype(np.longdouble) / down
    mantissas = np.ones(len(ratios) + 1, dtype=np.longdouble)
    powers = np.concatenate([[0], np.cumsum(up_power - down_power, dtype=np.int64)])
    carried = 0
    for lo in range(0, len(ratios), 512):  # a product of so few mantissas stays in range
        span = slice(lo + 1, lo + 513)
        mantissas[span], extra = np.frexp(mantissas[lo] * np.cumprod(ratios[lo : lo + 512]))
        powers[span] += carried + extra.astype(np.int64)
        carried += int(extra[-1])
    shifts = np.clip(powers - powers[mantissas > 0].max(), -2000, 0).astype(np.int32)
    weights = np.ldexp(mantissas, shifts)
    return (weights / weights.sum()).astype(float)


def shortcut(rates: Matrix) -> np.ndarray | None:
    """Return π if it can be had without finding the classes, which loads networkx; else None."""
    births, deaths = rates.diagonal(1), rates.diagonal(-1)
    if deaths.all() and not rates.diagonal(2).any():
        along_the_line = sum(np.count_nonzero(rates.diagonal(k)) for k in (-1, 0, 1))
        if count_nonzero(rates) == along_the_line:
            return product_form(births, deaths)
    return dense.quick_steady_state(rates) if isinstance(rates, np.ndarray) else None


def irreducible(rates: Matrix) -> np.ndarray:
    """Return π of a chain in which every state can reach every other."""
    if (pi := shortcut(rates)) is not None:
        return pi
    if isinstance(rates, np.ndarray):
        pi = dense.careful_steady_state(rates)
    else:
        from . import sparse

        pi = sparse.steady_state(rates)
        if pi is None and rates.shape[0] <= DENSE_FALLBACK:
            return irreducible(rates.toarray())
    if pi is None:
        raise nearly_reducible_error(rates.shape[0])
    return pi


def in_closed_class(rates: Matrix, members: np.ndarray) -> np.ndarray:
    """Return π of a chain that stays in the closed class `members`."""
    pi = np.zeros(rates.shape[0])
    pi[members] = irreducible(rates if len(members) == len(pi) else rates[members][:, members])
    return pi


def nearly_reducible_error(size: int) -> ModelError:
    """Return the error for a chain that is too nearly reducible for floats."""
    return ModelError(
        f"Parts of this chain of {size:,} states are so weakly linked that floats would give "
        "a wrong answer. Solve the parts separately, or merge states with lump()."
    )

"""Is this table a generator, or a transition matrix? If not, why not?"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import ModelError, listed, warn
from . import weights

Arrows = dict[tuple[int, int], weights.Weight]

EXACT_ENOUGH, ROUNDED = 1e-9, 0.02
MAX_DENSE = 2500


def arrow(states: Sequence[Any], i: int, j: int) -> str:
    return f"The entry from {states[i]!r} to {states[j]!r}"


def assembled(n: int, sources: Any, targets: Any, values: Any) -> Any:
    """An n × n array of floats, sparse if n is large. Repeated entries add up."""
    ends = np.asarray(sources, dtype=np.int32), np.asarray(targets, dtype=np.int32)
    values = np.asarray(values, dtype=float)
    if n <= MAX_DENSE:
        matrix = np.zeros((n, n))
        np.add.at(matrix, ends, values)
        return matrix
    from scipy import sparse

    matrix = sparse.csr_array((values, ends), shape=(n, n))
    matrix.eliminate_zeros()
    return matrix


def numeric(n: int, arrows: Arrows) -> Any:
    ends = np.array(list(arrows), dtype=int).reshape(-1, 2)
    return assembled(n, ends[:, 0], ends[:, 1], [float(w) for w in arrows.values()])


def with_diagonal(matrix: Any, diagonal: np.ndarray) -> Any:
    """The matrix with its diagonal replaced; in place, if it is dense."""
    if isinstance(matrix, np.ndarray):
        np.fill_diagonal(matrix, diagonal)
        return matrix
    from scipy import sparse

    from ..solve.sparse import off_diagonal

    return sparse.csr_array(off_diagonal(matrix) + sparse.diags_array(diagonal))


def _first_entry(states: Sequence[Any], matrix: Any, wrong: Any) -> str | None:
    """The first entry for which `wrong(values)` holds, in words."""
    if isinstance(matrix, np.ndarray):
        found = np.argwhere(wrong(matrix))
    else:
        entries = matrix.tocoo()
        found = np.column_stack(entries.coords)[wrong(entries.data)]
    if not len(found):
        return None
    i, j = found[0]
    return f"{arrow(states, i, j)} is {matrix[i, j]:g}"


def finite_sums(states: Sequence[Any], matrix: Any) -> np.ndarray:
    with np.errstate(all="ignore"):
        sums = matrix @ np.ones(len(states))
    if not np.isfinite(sums).all():
        entry = _first_entry(states, matrix, lambda values: ~np.isfinite(values))
        raise ModelError(f"{entry or 'A row is too large'}. Give finite numbers, with 0 for none.")
    return sums


def not_negative(states: Sequence[Any], matrix: Any, noun: str) -> None:
    if matrix.min() < 0:
        entry = _first_entry(states, matrix, lambda values: values < 0)
        raise ModelError(f"{entry}, but a {noun} cannot be negative. Give 0 or more.")


def _near(sums: np.ndarray, value: float, tolerance: Any = ROUNDED) -> np.ndarray:
    return np.abs(sums - value) <= tolerance * (1 + 1e-9)


def generator(states: Sequence[Any], Q: Any) -> Any:
    """The rates of a generator, with zeros on the diagonal."""
    sums, diagonal = finite_sums(states, Q), Q.diagonal().copy()
    slack = EXACT_ENOUGH * np.abs(diagonal)
    wrong = np.flatnonzero(~_near(sums, 0, slack))
    if len(wrong) and Q.min() >= 0 and _near(sums, 1).all():
        raise ModelError(
            "Every row sums to 1, so these look like probabilities and not rates. Use sj.DTMC."
        )
    if len(wrong) and _near(Q.sum(axis=0), 0, slack).all():
        raise _transposed(0)
    rates = with_diagonal(Q, np.zeros(len(states)))
    not_negative(states, rates, "rate")
    if len(wrong):
        i = wrong[0]
        raise ModelError(
            f"Row {states[i]!r} sums to {sums[i]:.10g}, but a generator's rows sum to 0. "
            f"With these rates its diagonal entry must be {diagonal[i] - sums[i]:.10g}."
        )
    return rates


def _transposed(total: int) -> ModelError:
    return ModelError(
        f"The columns sum to {total}, but the rows do not. Here a row is the state you come "
        "from and a column the state you go to, so use the transpose of this matrix."
    )


def row_sums(states: Sequence[Any], P: Any) -> np.ndarray:
    """What to divide each row of probabilities by: 1, or its sum if it was rounded."""
    sums = finite_sums(states, P)
    if P.min() < 0 and _near(sums, 0, 1e-6 * np.abs(P.diagonal())).all():
        raise ModelError(
            "Every row sums to 0, so this looks like a generator and not probabilities. "
            "Use sj.CTMC."
        )
    not_negative(states, P, "probability")
    wrong = np.flatnonzero(~_near(sums, 1))
    off = np.flatnonzero(~_near(sums, 1, EXACT_ENOUGH))
    column_slack = ROUNDED if len(wrong) else EXACT_ENOUGH
    if len(off) and _near(P.sum(axis=0), 1, column_slack).all():
        if len(wrong):
            raise _transposed(1)
        warn("The columns sum to exactly 1 and the rows do not. Is this matrix transposed?")
    if not sums.all():
        empty = [state for state, total in zip(states, sums, strict=True) if not total]
        raise ModelError(
            f"These states have rows of zeros: {listed(empty)}. "
            "Each row must sum to 1. If a state is never left, give it probability 1 of staying."
        )
    if len(wrong):
        i = wrong[0]
        advice = (
            "Check the row, and include the probability of staying put."
            if sums[i] < 1.5
            else "For rates use sj.CTMC; for counts or percentages, sj.DTMC.from_counts."
        )
        others = f" (and {len(wrong) - 1} more rows are off)" if len(wrong) > 1 else ""
        raise ModelError(f"Row {states[i]!r} sums to {sums[i]:.6g} and not to 1{others}. {advice}")
    if len(off):
        named = ", ".join(f"row {states[i]!r} sums to {sums[i]:.10g}" for i in off[:4])
        more = f", and {len(off) - 4} more rows are off" if len(off) > 4 else ""
        warn(f"Rescaled to sum to 1: {named}{more}.")
    divisors = np.ones(len(states))
    divisors[off] = sums[off]
    return divisors


def symbolic_rows(states: Sequence[Any], arrows: Arrows, total: int) -> None:
    """Rows that hold formulas must sum to `total` whatever the names stand for."""
    import sympy

    rows: list[list[Any]] = [[] for _ in states]
    for (i, _), weight in arrows.items():
        rows[i].append(weights.exactly(weight))
    sums = [sympy.cancel(sympy.Add(*row)) for row in rows]
    other = "sj.CTMC" if total else "sj.DTMC"
    for state, found in zip(states, sums, strict=True):
        if found.free_symbols or abs(found - total) > EXACT_ENOUGH:
            advice = f"Use {other}." if set(sums) == {1 - total} else "Check its entries."
            raise ModelError(
                f"Row {state!r} sums to {weights.as_text(found)} and not to {total}. {advice}"
            )

"""Checks that weights are rates, a generator, probabilities or counts, with advice if not."""

from collections.abc import Callable, Mapping

import numpy as np

from ..errors import ModelError, listed, warn
from ..notation.formulas import read_positive
from ..notation.text import as_text
from ..notation.values import Weight, is_formula, is_negative, to_sympy
from .states import States
from .weights import Weights, row_totals

EXACT_ENOUGH = 1e-9  # a sum this close to 0 or 1 is taken as it is
ROUNDED = 0.02  # and a row of probabilities this close is rescaled


def as_rates(weights: Weights) -> Weights:
    """Return the weights, if none is negative and no arrow leads from a state to itself."""
    if loops := weights.loops():
        raise ModelError(
            f"There is an arrow from {weights.states.names[loops[0]]!r} to itself. In continuous "
            "time staying put is not a jump, so leave it out. For probabilities, use sj.DTMC."
        )
    if not weights.symbols:
        _finite_sums(weights)
    _require_not_negative(weights, "rate")
    return weights


def generator(Q: Weights) -> Weights:
    """Return Q without its diagonal, which follows from the rest, if each row sums to 0."""
    if Q.symbols:
        _require_symbolic_sums(Q, total=0)
        return Q.without_loops()
    sums, diagonal = _finite_sums(Q), Q.floats.diagonal()
    slack = EXACT_ENOUGH * np.abs(diagonal)
    wrong = np.flatnonzero(~_near(sums, 0, slack))
    if not len(wrong):
        return Q.without_loops()
    if Q.floats.min() >= 0 and _near(sums, 1).all():
        raise ModelError(
            "Every row sums to 1, so these look like probabilities and not rates. Use sj.DTMC."
        )
    if _near(Q.floats.sum(axis=0), 0, slack).all():
        raise transposed_error(0)
    _require_not_negative(Q.without_loops(), "rate")
    i = wrong[0]
    raise ModelError(
        f"Row {Q.states.names[i]!r} sums to {sums[i]:.10g}, but a generator's rows sum to 0. "
        f"With these rates its diagonal entry must be {diagonal[i] - sums[i]:.10g}."
    )


def as_probabilities(weights: Weights) -> Weights:
    """Return the weights, if none is negative and each row sums to 1. Rounded rows are rescaled."""
    if weights.symbols:
        _require_symbolic_sums(weights, total=1)
        _require_not_negative(weights, "probability")
        return weights
    P, states, sums = weights.floats, weights.states.names, _finite_sums(weights)
    if P.min() < 0 and _near(sums, 0, 1e-6 * np.abs(P.diagonal())).all():
        raise ModelError(
            "Every row sums to 0, so this looks like a generator and not probabilities. "
            "Use sj.CTMC."
        )
    _require_not_negative(weights, "probability")
    wrong = np.flatnonzero(~_near(sums, 1))  # the rows that rounding cannot explain
    inexact = np.flatnonzero(~_near(sums, 1, EXACT_ENOUGH))
    column_slack = ROUNDED if len(wrong) else max(np.abs(sums - 1).max() / 4, EXACT_ENOUGH)
    if len(inexact) and _near(P.sum(axis=0), 1, column_slack).all():
        # An error that is slight beside the chance of leaving may be rounding, and matters little.
        if len(wrong) or (np.abs(sums - 1) > 0.004 * (sums - P.diagonal()))[inexact].any():
            raise transposed_error(1)
        warn("The columns sum to 1 more nearly than the rows do. Is this matrix transposed?")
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
            if sums[i] < 1.5  # nearer to 1 than to 2
            else "For rates use sj.CTMC; for counts or percentages, sj.DTMC.from_counts."
        )
        others = f" (and {len(wrong) - 1} more rows are off)" if len(wrong) > 1 else ""
        raise ModelError(f"Row {states[i]!r} sums to {sums[i]:.6g} and not to 1{others}. {advice}")
    if not len(inexact):
        return weights
    named = ", ".join(f"row {states[i]!r} sums to {sums[i]:.10g}" for i in inexact[:4])
    more = f", and {len(inexact) - 4} more rows are off" if len(inexact) > 4 else ""
    warn(f"Rescaled to sum to 1: {named}{more}.")
    return weights.rescaled(~_near(sums, 1, EXACT_ENOUGH))


def counts(seen: Weights) -> Weights:
    """Return each row of counts divided by its total, if a move was seen out of every state."""
    if seen.symbols:
        raise ModelError("Counts must be numbers. For formulas, use from_matrix.")
    totals = _finite_sums(seen)
    _require_not_negative(seen, "count")
    if not totals.all():
        never_left = listed(seen.states.names[i] for i in np.flatnonzero(totals == 0))
        raise ModelError(
            f"No move out of {never_left} was counted, so its row cannot be estimated. "
            "Collect more data, leave that state out, or, if it is never left, put a count "
            "on its diagonal."
        )
    if isinstance(seen.entries, dict):
        return seen.rescaled(totals > 0)
    shares = seen.entries / totals[:, None]
    return Weights(seen.states, shares if isinstance(shares, np.ndarray) else shares.tocsr())


def describe_entry(states: States, i: int, j: int) -> str:
    """Return the words that name the entry (i, j) in a message."""
    return f"The entry from {states.names[i]!r} to {states.names[j]!r}"


def _first_bad_entry(weights: Weights, wrong: Callable[[np.ndarray], np.ndarray]) -> str | None:
    """Return the first entry for which `wrong(values)` holds, in words."""
    matrix = weights.floats
    if isinstance(matrix, np.ndarray):
        found = np.argwhere(wrong(matrix))
    else:
        entries = matrix.tocoo()
        found = np.column_stack(entries.coords)[wrong(entries.data)]
    if not len(found):
        return None
    i, j = found[0]
    return f"{describe_entry(weights.states, i, j)} is {matrix[i, j]:g}"


def _finite_sums(weights: Weights) -> np.ndarray:
    """Return the sum of each row, if every entry is finite."""
    with np.errstate(all="ignore"):
        sums = weights.floats @ np.ones(len(weights.states))
    if not np.isfinite(sums).all():
        fault = _first_bad_entry(weights, lambda values: ~np.isfinite(values))
        raise ModelError(f"{fault or 'A row is too large'}. Give finite numbers, with 0 for none.")
    return sums


def _require_not_negative(weights: Weights, noun: str) -> None:
    if weights.symbols:
        for (i, j), weight in weights.given.items():
            read_positive(weight, describe_entry(weights.states, i, j))
    elif weights.floats.min() < 0:
        fault = _first_bad_entry(weights, lambda values: values < 0)
        raise ModelError(f"{fault}, but a {noun} cannot be negative. Give 0 or more.")


def _near(sums: np.ndarray, value: float, tolerance: np.ndarray | float = ROUNDED) -> np.ndarray:
    return np.abs(sums - value) <= tolerance * (1 + 1e-9)


def transposed_error(total: int) -> ModelError:
    """Return the error for a matrix whose columns, and not its rows, sum to `total`."""
    return ModelError(
        f"The columns sum to {total}, but the rows do not. Here a row is the state you come "
        "from and a column the state you go to, so use the transpose of this matrix."
    )


def _require_symbolic_sums(weights: Weights, total: int) -> None:
    """Refuse rows of formulas that do not sum to `total` whatever the names stand for."""
    import sympy

    exact = {ends: to_sympy(weight) for ends, weight in weights.given.items()}
    sums = [sympy.cancel(to_sympy(row)) for row in row_totals(exact, len(weights.states))]
    column_sums = row_totals({(j, i): weight for (i, j), weight in exact.items()}, len(sums))
    if set(sums) != {total} and all(sympy.cancel(to_sympy(c)) == total for c in column_sums):
        raise transposed_error(total)
    use_other = "Use sj.CTMC." if total == 1 else "Use sj.DTMC."
    for i, (state, found) in enumerate(zip(weights.states.names, sums, strict=True)):
        if found.free_symbols or abs(found - total) > EXACT_ENOUGH:
            row = {j: weight for (source, j), weight in exact.items() if source == i}
            advice = use_other if set(sums) == {1 - total} else _row_advice(row, i, total)
            raise ModelError(f"Row {state!r} sums to {as_text(found)} and not to {total}. {advice}")


def _row_advice(row: Mapping[int, Weight], i: int, total: int) -> str:
    """Return advice on row i, whose sum is wrong: a formula for the entry that the others fix."""
    from sympy import sstr

    named = [j for j, weight in row.items() if is_formula(weight)]
    if not named:
        return "Check its entries."
    j = max(named) if total == 1 else i
    remainder = to_sympy(total - sum(weight for k, weight in row.items() if k != j))
    typed = sstr(remainder, order="rev-lex").replace(" ", "")
    if total == 0:
        return f"With these rates its diagonal entry must be {typed}."
    if remainder == 0 or is_negative(remainder):
        return "Check its entries."
    return (
        "A row must sum to 1 whatever its names stand for. "
        f"If {as_text(row[j])} is what the other entries leave, write {typed} in its place."
    )

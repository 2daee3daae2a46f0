"""Powers, inverses and determinants of a matrix of terms.

Where the result is one of the model's own matrices, its entries are those quantities. So a value
that a student gives to an entry of P² or of (I − Q)⁻¹ is carried into their later lines.
"""

from contextlib import suppress
from functools import reduce

import numpy as np

from ..quantities.names import FORECAST, VISITS
from ..quantities.task import Task
from ..quantities.terms import Term, Unreadable, exact, named, total

MAX_SIZE, MAX_POWER = 4, 3  # of a matrix in symbols, which is worked out term by term


def _values(matrix: np.ndarray, task: Task) -> np.ndarray:
    if matrix.ndim != 2 or len(matrix) != len(matrix.T):
        raise Unreadable("Only a square matrix has powers, an inverse or a determinant.")
    return task.values_of(matrix)


def _as_models(
    values: np.ndarray,
    ours: np.ndarray,
    states: tuple[int, ...],
    letter: str,
    time: float | None,
    task: Task,
) -> np.ndarray | None:
    """Return the letter's matrix among these states, if the values are `ours` or its transpose."""
    for turn in (np.asarray, np.transpose):
        if values.shape == ours.shape and np.allclose(values, turn(ours), 1e-9, 1e-12):
            rows = [[named(task.between(letter, i, j, time)) for j in states] for i in states]
            return turn(np.array(rows, dtype=object))
    return None


def determinant(matrix: np.ndarray, task: Task) -> Term:
    values = _values(matrix, task)
    if len(matrix) <= MAX_SIZE:
        return _expanded(matrix)
    if task.parameters or not np.isfinite(values).all():
        raise Unreadable("That determinant is too large to work out in symbols.")
    return exact(float(np.linalg.det(values)))


def _cofactor(matrix: np.ndarray, i: int, j: int) -> Term:
    minor = _expanded(np.delete(np.delete(matrix, i, 0), j, 1))
    return -minor if (i + j) % 2 else minor


def _expanded(matrix: np.ndarray) -> Term:
    """Return the determinant, by its first row."""
    terms = [entry * _cofactor(matrix, 0, j) for j, entry in enumerate(matrix[:1].flat)]
    return total(terms) if terms else exact(1)


def exponential(matrix: np.ndarray, task: Task) -> np.ndarray:
    """Return e^(tQ), where Q is the model's generator."""
    values, numeric = _values(matrix, task), task.trials[-1].numeric
    time = float(f"{values.trace() / numeric.generator.trace():.12g}")
    time = next((t for t in task.times if np.isclose(t, time)), time)
    states = tuple(range(numeric.size))
    found = _as_models(values, time * numeric.generator, states, FORECAST, time, task)
    if found is None or not numeric.continuous or time < 0:
        raise Unreadable("The only matrix that can be an exponent is a time multiplied by Q.")
    return found


def power(matrix: np.ndarray, exponent: float, task: Task) -> np.ndarray:
    """Return a whole power of a matrix. The power −1 is its inverse."""
    values, numeric = _values(matrix, task), task.trials[-1].numeric
    found = None
    if exponent == -1 and (states := numeric.transient):
        leaving = -numeric.generator[np.ix_(states, states)]
        found = _as_models(values, leaving, states, VISITS, None, task)
    elif exponent >= 0 and not numeric.continuous:
        states = tuple(range(numeric.size))
        found = _as_models(values, numeric.weights, states, FORECAST, exponent, task)
    if found is not None:
        return found
    if exponent == -1 and len(matrix) <= MAX_SIZE:
        places, whole = range(len(matrix)), _expanded(matrix)
        return np.array([[_cofactor(matrix, j, i) / whole for j in places] for i in places])
    if 0 < exponent <= MAX_POWER and len(matrix) <= MAX_SIZE:
        return reduce(np.matmul, [matrix] * int(exponent))
    if not (values * (1 - np.eye(len(matrix))) != 0).any():  # a diagonal of eigenvalues
        return np.where(np.eye(len(matrix)), matrix ** exact(exponent), matrix)
    if not task.parameters and np.isfinite(values).all():
        with suppress(np.linalg.LinAlgError):
            return np.vectorize(exact, otypes=[object])(
                np.linalg.matrix_power(values, int(exponent))
            )
    raise Unreadable("That power of a matrix could not be worked out.")

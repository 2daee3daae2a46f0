"""Square arrays of floats: dense while they are small, and sparse after that."""

from typing import TYPE_CHECKING, Union

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:  # these are slow to load, and small chains in floats do without them
    from scipy.sparse import csr_array
    from sympy import Expr

Matrix = Union[np.ndarray, "csr_array"]
ExactArrows = dict[tuple[int, int], "Expr"]  # the same in fractions or symbols, by (from, to)

MAX_DENSE = 2500  # states


def assemble(n: int, sources: ArrayLike, targets: ArrayLike, values: ArrayLike) -> Matrix:
    """Return the n × n matrix with these entries. Repeated entries add up."""
    ends = np.asarray(sources, dtype=np.int32), np.asarray(targets, dtype=np.int32)
    floats = np.asarray(values, dtype=float)
    if n <= MAX_DENSE:
        dense = np.zeros((n, n))
        np.add.at(dense, ends, floats)
        return dense
    from scipy import sparse

    matrix = sparse.csr_array((floats, ends), shape=(n, n))
    matrix.eliminate_zeros()
    return matrix


def count_nonzero(matrix: Matrix) -> int:
    count = np.count_nonzero(matrix) if isinstance(matrix, np.ndarray) else matrix.count_nonzero()
    return int(count)


def with_diagonal(matrix: Matrix, diagonal: np.ndarray | float) -> Matrix:
    """Return a copy of the matrix, with its diagonal replaced."""
    if isinstance(matrix, np.ndarray):
        copy = matrix.copy()
        np.fill_diagonal(copy, diagonal)
        return copy
    from scipy import sparse

    moves = matrix - sparse.diags_array(matrix.diagonal())  # a sparse sum stores no zeros
    if np.any(diagonal):
        moves = moves + sparse.diags_array(np.full(matrix.shape[0], diagonal))
    return sparse.csr_array(moves)

"""Large chains: sparse LU, with a check on every answer.

Both solvers return None when the chain is too close to falling into separate parts for
LU, which subtracts, to be trusted.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from .matrices import Matrix, with_diagonal

LEAK = 1e-12  # the share of the flow that `steady_state` lets out of each state


def _factorise(matrix: sparse.csc_array) -> SuperLU:
    # The matrix is diagonally dominant, so it needs no pivoting, and the ordering can
    # be chosen for sparsity alone.
    return splu(
        matrix,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        panel_size=4,
        relax=4,
        options={"SymmetricMode": True},
    )


def steady_state(rates: Matrix) -> np.ndarray | None:
    """Return π of an irreducible chain, by inverse iteration on the flow through each state.

    Fixing one state's probability fails when that state is very unlikely. Letting a little
    flow leak from every state singles none out, and keeps every number non-negative.
    """
    moves = with_diagonal(rates, 0)
    n, leaving = moves.shape[0], moves.sum(axis=1)
    jumps = sparse.diags_array(1 / leaving) @ moves
    lu = _factorise(sparse.csc_array((1 + LEAK) * sparse.eye_array(n) - jumps.T))

    # Each column is another start. A chain that mixes well enough for LU forgets it in 3 rounds.
    flows = np.zeros((n, 2), order="F")
    flows[:, 0], flows[0, 1] = 1 / n, 1
    for _ in range(3):
        flows = lu.solve(flows)
        flows /= flows.sum(axis=0)
    flow = flows[:, 0]
    if not np.abs(flow - flows[:, 1]).sum() < 1e-11:
        return None
    for _ in range(80):  # the smallest entries are the last to settle
        previous, flow = flow, lu.solve(flow)
        flow /= flow.sum()
        if np.allclose(flow, previous, rtol=1e-9, atol=1e-290):
            break
    if not (flow.min() >= 0 and np.abs(flow @ jumps - flow).sum() < 1e-10):
        return None
    pi = flow / leaving
    return pi / pi.sum()


def accumulated(
    rates: Matrix, exits: np.ndarray, vector: np.ndarray, forwards: bool
) -> np.ndarray | None:
    """Return N @ vector, or vector @ N if `forwards`. N holds the mean times until an exit."""
    moves = with_diagonal(rates, 0)
    try:
        lu = _factorise(sparse.csc_array(sparse.diags_array(moves.sum(axis=1) + exits) - moves))
    except RuntimeError:  # singular to working precision
        return None
    # `exits` are the rates of leaving. Some exit is always taken, which tests the accuracy.
    if not np.allclose(lu.solve(exits), 1, rtol=0, atol=1e-8):
        return None
    return lu.solve(vector, "T" if forwards else "N")  # type: ignore[call-overload]

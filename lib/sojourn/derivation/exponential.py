"""e^(tQ) in decimals, for a chain with no short formula: a series, and then repeated squaring."""

import math
from itertools import count

import numpy as np
from sympy import Expr, Matrix

from ..notation.lines import Line, Math, grid, named, written
from .board import Board
from .limits import TooLong
from .powers import until_settled

MAX_HALVINGS = 24


def _shown(name: str, rows: np.ndarray, *between: str) -> Line:
    value = Matrix(rows)
    return Line(*(named(side, value) for side in (name, *between)), grid(value))


def by_series(board: Board, Q: Math, time: Expr) -> Math:
    """Write the working for P(time), which is a number above 0."""
    rates = np.array(Matrix(Q.value), dtype=float)
    fastest = -rates.diagonal().min()
    halvings = max(0, math.ceil(math.log2(2 * fastest * float(time)))) if fastest else 0
    if halvings > MAX_HALVINGS:
        raise TooLong(f"That time needs {halvings} squarings, which would be too long to read.")
    short = time / 2**halvings

    def at(k: int) -> str:
        return rf"P\left({written(short * 2**k).latex}\right)"

    h, terms = board.letter("hsu"), [np.eye(board.size)]
    for k in count(1):
        terms.append(terms[-1] @ rates * float(short) / k)
        if np.abs(terms[-1]).max() < 1e-20:
            break
    P = np.sum(terms, axis=0)
    needed = max(k for k, term in enumerate(terms) if np.abs(term).max() > 1e-5 / 2**halvings)
    board.write(
        "A short time",
        "The forward equation $P' = PQ$ is solved by the matrix exponential, "
        rf"$P({h}) = I + {h}Q + ({h}Q)^2/2! + ({h}Q)^3/3! + \cdots$. This chain's eigenvalues give "
        f"it no short formula, so we work in decimals. The terms shrink quickly if ${h}$ times the "
        "largest exit rate is at most a half, so "
        + (
            f"halve the time {'once' if halvings == 1 else f'{halvings} times'}, and "
            * bool(halvings)
        )
        + f"take ${h} = {written(short).latex}$:",
        _shown(f"{h}Q", terms[1]),
        *([_shown(f"({h}Q)^2/2!", terms[2])] if fastest else []),
        f"Each term is the one before times ${h}Q$, divided by the next whole number. Those past "
        f"$({h}Q)^{{{max(needed, 2)}}}$ hardly matter. Added to the identity matrix $I$, they give",
        _shown(at(0), P),
    )
    squarings = []
    for k in range(halvings):
        P = P @ P
        P /= P.sum(axis=1, keepdims=True)
        squarings.append(_shown(at(k + 1), P, f"{at(k)}^2"))
    if squarings:
        board.write(
            "Double the time",
            "To go on for twice as long, start afresh from wherever the chain has got to. So "
            f"$P(2{h}) = P({h})\\,P({h})$, which is the Chapman–Kolmogorov equation. We keep more "
            "digits than are shown:",
            *until_settled(squarings),
        )
    return named(at(halvings), Matrix(P))

"""Where a chain is at a given time."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np
import sympy
from sympy import Expr, Matrix

from ..models.distribution import Distribution
from ..notation.lines import (
    LINE_WIDTH,
    Line,
    Math,
    array,
    grid,
    named,
    plus,
    times,
    written,
)
from ..notation.printing import latex
from ..solve.modes import advice_without_formula
from . import pictures, sentences
from .board import Board
from .eigenvalues import Formula, by_eigenvalues
from .exponential import by_series
from .limits import TooLong
from .powers import FEW_STEPS, matrix_power, step_by_step, the_matrix
from .solution import Derivation
from .steps import Part

_NO_TIME = "The chain has had no time to move."


class Matrices:
    """Writes the working for `start` times the transition matrix, sharing what it can."""

    def __init__(self, board: Board, start: Matrix, name: str) -> None:
        self.board, self.start, self.name = board, start, name

    @classmethod
    def whole(cls, board: Board) -> Self:
        return cls(board, sympy.eye(board.size), "P({})" if board.chain.continuous else "P^{{{}}}")

    @cached_property
    def given(self) -> Math:
        self.board.write("The matrix")
        return the_matrix(self.board)

    @cached_property
    def formula(self) -> Formula | None:
        return by_eigenvalues(self.board, self.given, self.start, self.name)

    def by_formula(self, time: Expr) -> list[list[Math]] | None:
        """The entries, or None if the time is better reached by multiplying matrices."""
        chain = self.board.chain
        needs_one = bool(time.free_symbols or (chain.continuous and chain.parameters))
        if not needs_one and not chain.continuous:
            return None
        if self.formula is None and needs_one:
            raise TooLong(
                "This chain has no formula in time that is short enough to read. "
                + advice_without_formula(time, bool(chain.parameters))
            )
        if self.formula is None:
            return None
        t = self.formula.variable
        self.board.add(f"Put those into the form{f', with ${t} = {latex(time)}$' * (time != t)}.")
        return self.formula.at(time)

    def by_multiplying(self, time: Expr) -> Math:
        if self.board.chain.continuous:
            return by_series(self.board, self.given, time)
        return self.given if time == 1 else matrix_power(self.board, self.given, int(time))


def _when(board: Board, time: Expr) -> str:
    if board.chain.continuous:
        return f"at time ${written(time).latex}$"
    return f"after {sentences.counted(time, 'step')}"


def transition_matrix(board: Board, time: Expr) -> Derivation:
    when, matrices, at = _when(board, time), Matrices.whole(board), written(time).latex
    name, question = matrices.name.format(at), f"What is the transition matrix {when}?"
    how = "It is the matrix $P$ multiplied by itself, once for each step."
    if board.chain.continuous:
        how = "Probability changes by flow in minus flow out: the **forward equation** $P' = PQ$."
    board.write(
        "The idea",
        f"Entry $(i, j)$ of ${name}$ is the probability that a chain which starts in state $i$ is "
        f"in state $j$ {when}. {_NO_TIME if time == 0 else how}",
        *board.key(),
    )
    opening = f"With rows and columns {board.order}, the matrix is"
    entries = None if time == 0 else matrices.by_formula(time)
    if entries is None:
        rows = sympy.eye(board.size) if time == 0 else Matrix(matrices.by_multiplying(time).value)
        answer = np.array(rows, dtype=float) if rows.has(sympy.Float) else rows
        return board.answered(question, answer, opening, sentences.matrix_answer(named(name, rows)))
    rows = Matrix([[entry.value for entry in row] for row in entries])
    shown = named(array([[e.latex for e in row] for row in entries], "c" * board.size), rows)
    decimals = [] if rows.free_symbols else [grid(rows, decimals=True)]
    conclusion: list[Part] = [opening, Line(named(name, rows), shown, *decimals)]
    if shown.width > LINE_WIDTH:
        conclusion = [f"Each entry, from state $i$ to state $j$, is $P_{{i,j}}({at})$:"]
        for i, row in enumerate(entries):
            conclusion += (
                board.keep(board.unknown("P", i, j, at=at), e) for j, e in enumerate(row)
            )
    return board.answered(question, rows, *conclusion)


def _introduce(board: Board, letter: str, start: Matrix, time: Expr) -> None:
    t, later = ("t", "at time $t$") if board.chain.continuous else ("n", "after $n$ steps")
    how = (
        "To be in $j$ after the next step, the chain must be somewhere now, and then move to $j$. "
        "Multiply along each such route, and add the routes up. That is a row times a column: "
        f"${letter}(n + 1) = {letter}(n)\\,P$."
    )
    if board.chain.continuous:
        how = (
            "Each probability changes by its flow in minus its flow out, which is the **forward "
            f"equation** ${letter}'(t) = {letter}(t)\\,Q$."
        )
    board.write(
        "The idea",
        *pictures.marking(board),
        f"Write ${letter}_j({t})$ for the probability of being in state $j$ {later}, and "
        f"${letter}({t})$ for the row of them all, {board.order}. At the start,",
        Line(named(f"{letter}(0)", start), grid(start)),
        _NO_TIME if time == 0 else how,
        *board.key(),
    )


def distribution(board: Board, time: Expr, start: Sequence[Expr]) -> Derivation:
    letter, when, row = board.letter("qpvxy"), _when(board, time), Matrix([start])
    q, matrices = (
        board.unknowns(letter, at=written(time).latex),
        Matrices(board, row, letter + "({})"),
    )
    _introduce(board, letter, row, time)
    formulas: list[Line] = []
    if time == 0:
        board.values |= {name.value: share for name, share in zip(q, start, strict=True)}
    elif not board.chain.continuous and time.is_Integer and time <= FEW_STEPS:
        board.write("Step by step")
        values = step_by_step(
            board, start, int(time), lambda j, k: board.unknown(letter, j, at=str(k))
        )
        board.values |= {name.value: value for name, value in zip(q, values, strict=True)}
    elif entries := matrices.by_formula(time):
        formulas = [board.keep(name, entry) for name, entry in zip(q, entries[0], strict=True)]
    else:
        power = matrices.by_multiplying(time)
        rows, starts = Matrix(power.value), [i for i, share in enumerate(start) if share != 0]
        how = "a weighted sum of its rows" if starts[1:] else f"its row for {board.each(starts)}"
        board.write("From the start", f"We want ${letter}(0)\\,{power.latex}$, which is {how}:")
        for j, name in enumerate(q):
            board.add(board.let(name, plus(times(start[i], rows[i, j]) for i in starts)))

    values, origin = [board.value(name) for name in q], sentences.starting(board, start)
    opening = f"Starting {origin}, the probability {when} is"
    conclusion = sentences.by_state(board, opening, "for", q, dict(enumerate(values)))
    if formulas:
        conclusion = [f"Starting {origin}, the probabilities {when} are", *formulas]
    in_decimals = any(value.has(sympy.Float) for value in values)
    answer = Distribution(
        board.chain.space, np.array(values, dtype=float) if in_decimals else values
    )
    return board.answered(f"Starting {origin}, where is the chain {when}?", answer, *conclusion)

"""Pⁿ and e^(tQ) in numbers: step by step, by a series, or by repeated squaring."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import count

import numpy as np
import sympy
from sympy import Expr, Matrix
from sympy.polys.matrices import DomainMatrix

from sojourn.derivation.size_limits import IN_SYMBOLS, TooLong
from sojourn.derivation.solution import Part
from sojourn.notation.lines import Line, Math, as_math, matrix_math, named, plus, product_with_ones

from ..writer import ChainWriter

FEW_STEPS = 5  # up to which a distribution is found step by step
MAX_MATRIX_ROWS = 10
MAX_DIGITS, MAX_TERMS, MAX_HALVINGS = 4000, 400, 24
MAX_STEPS, MAX_STEPS_IN_SYMBOLS = 2000, 12


def write_matrix(board: ChainWriter) -> Math:
    """Write P or Q in the current step, and return it."""
    if board.size > MAX_MATRIX_ROWS:
        raise TooLong(
            f"Matrices for {board.size} states would be too long to read; "
            f"the limit is {MAX_MATRIX_ROWS} states."
        )
    name, kind = "P", "transition matrix"
    if board.continuous:
        name, kind = "Q", "generator: the rates, with minus each row's total on its diagonal"
    matrix = named(name, Matrix(board.chain.matrix(exact=True)))
    board.add(
        f"Here is the {kind}. Its rows (from) and columns (to) are {board.order}:",
        Line(matrix, matrix_math(Matrix(matrix.value))),
    )
    return matrix


def _check_terms(values: Iterable[Expr], growth: int = 1) -> None:
    """Refuse formulas that have too many terms, or soon will if they grow by this factor."""
    if growth * sum(len(sympy.Add.make_args(value)) for value in values) > MAX_TERMS:
        raise TooLong(IN_SYMBOLS)


def write_step_by_step(
    board: ChainWriter,
    start: Sequence[Expr],
    steps: int,
    name: Callable[[int, int], Math],
    only: int | None = None,
) -> list[Expr]:
    """Work out the distribution after a few steps, or `only` one entry, and return it.

    `name(j, k)` is the symbol for the probability of state j after k steps.
    """
    left_out = " A state that is left out has probability 0." if only is None else ""
    board.add(
        "In each product, the first factor is the probability of where the chain was, and the "
        f"second is that of the move.{left_out}"
    )
    wanted = [set(range(board.size)) if only is None else {only}]
    for _ in range(steps - 1):  # work back to the states that matter after each step
        wanted.insert(0, {i for i, j in board.chain.exact_weights if j in wanted[0]})
    now, rounds = {i: share for i, share in enumerate(start) if share != 0}, []
    for k in range(steps):  # all the sums first, so that a refusal comes at once
        ways: dict[int, list[tuple[int, Expr]]] = {}
        for (i, j), weight in board.chain.exact_weights.items():
            if i in now and j in wanted[k]:
                ways.setdefault(j, []).append((i, weight))
        sums = {
            j: plus(product_with_ones(now[i], weight) for i, weight in ways[j])
            for j in sorted(ways)
        }
        now = {j: sympy.expand(total.value) for j, total in sums.items()}
        _check_terms(now.values(), growth=5)
        rounds.append(sums)
    if sum(len(total.terms) for sums in rounds for total in sums.values()) > MAX_TERMS:
        raise TooLong(f"The sums for {steps} steps of this chain would be too long to read.")
    for k, sums in enumerate(rounds, 1):
        lines = (board.compute(name(j, k), total, decimal=False) for j, total in sums.items())
        if sums:
            board.add(f"After step {k}:", *lines)
    return [board.values.get(name(j, steps).value, sympy.S.Zero) for j in range(board.size)]


def product(left: Matrix, right: Matrix) -> Matrix:
    """Return the product, found in whole numbers or polynomials, which is far quicker."""
    if left.has(sympy.Float):
        return Matrix(np.array(left, dtype=float) @ np.array(right, dtype=float))
    a, b = DomainMatrix.from_Matrix(left).unify(DomainMatrix.from_Matrix(right), fmt="dense")
    if a.domain.is_QQ:
        (p, a), (q, b) = a.clear_denoms(convert=True), b.clear_denoms(convert=True)
        scale = int(p.element * q.element)
        return Matrix([[sympy.Rational(int(x), scale) for x in row] for row in (a * b).to_list()])
    return (a * b).to_Matrix()


def _until_settled(products: Sequence[Line]) -> list[Part]:
    """Return the lines, without a run at the end in which the matrix looks the same."""
    shown = [line.sides[-1].latex for line in products]
    first = shown.index(shown[-1]) + 1
    if len(shown) - first < 2:
        return list(products)
    return [*products[:first], "The digits shown change no more, all the way to", products[-1]]


def _power_of_p(steps: int, rows: Matrix) -> Math:
    return named(f"P^{{{steps}}}" if steps > 1 else "P", rows)


def write_matrix_power(board: ChainWriter, P: Math, steps: int) -> Math:
    """Write the working for P to a power of 2 or more, and return that power."""
    rows = Matrix(P.value)
    denominator = math.lcm(*(int(getattr(x, "q", 1)) for x in rows.flat()))
    if steps > (MAX_STEPS_IN_SYMBOLS if rows.free_symbols else MAX_STEPS):
        raise TooLong(f"The working for {steps:,} steps would be too long to read.")
    if steps * math.log10(denominator) > MAX_DIGITS and not rows.free_symbols:
        board.add("The fractions would run to thousands of digits, so we work in decimals.")
        rows = rows.evalf(15)
    powers = {1: rows}
    pieces = [2**k for k in reversed(range(steps.bit_length())) if steps & 2**k]
    # Each pair (a, b) stands for the product Pᵃ Pᵇ.
    squares = [(2**k, 2**k) for k in range(steps.bit_length() - 1)]
    joins = [(sum(pieces[:k]), pieces[k]) for k in range(1, len(pieces))]
    for a, b in squares + joins:
        _check_terms(powers[a].flat(), growth=4 if rows.free_symbols else 1)
        powers[a + b] = product(powers[a], powers[b])
    _check_terms(powers[steps].flat())

    def line(a: int, b: int) -> Line:
        both = _power_of_p(a, powers[a]).latex + r"\," + _power_of_p(b, powers[b]).latex
        return Line(
            _power_of_p(a + b, powers[a + b]),
            named(both, powers[a + b]),
            matrix_math(powers[a + b]),
        )

    routes = {
        (i, j): [(w, board.moves(k)[j]) for k, w in board.moves(i).items() if j in board.moves(k)]
        for i in range(board.size)
        for j in range(board.size)
    }
    i, j = max(routes, key=lambda ends: len(routes[ends]))
    example = named(rf"\left(P^2\right){board.unknown('', i, j).latex}", powers[2][i, j])
    board.new_step(
        "Two steps",
        "Each entry of a product is a row times a column. That adds up the routes through every "
        f"state in between. From {board.state(i)} to {board.state(j)}, for example:",
        Line(example, plus(product_with_ones(*route) for route in routes[i, j]), example.value),
        "Doing the same for every entry gives",
        line(1, 1),
    )
    if len(squares) > 1:
        lines = _until_settled([line(*pair) for pair in squares[1:]])
        board.new_step("Square again", "Each squaring doubles the number of steps:", *lines)
    if joins:
        why = f"Since ${steps} = {' + '.join(map(str, pieces))}$, multiply those powers together:"
        lines = _until_settled([line(*pair) for pair in joins])
        board.new_step("Put the pieces together", why, *lines)
    return _power_of_p(steps, powers[steps])


def _decimal_line(name: str, rows: np.ndarray, *between: str) -> Line:
    """Return the line `name` = `between` = the matrix, where the first sides are LaTeX."""
    value = Matrix(rows)
    return Line(*(named(side, value) for side in (name, *between)), matrix_math(value))


def write_by_series(board: ChainWriter, Q: Math, time: Expr) -> Math:
    """Write the working for P(time), where the time is a number above 0, and return it."""
    rates = np.array(Matrix(Q.value), dtype=float)
    fastest = -rates.diagonal().min()
    halvings = max(0, math.ceil(math.log2(2 * fastest * float(time)))) if fastest else 0
    if halvings > MAX_HALVINGS:
        raise TooLong(f"That time needs {halvings} squarings, which would be too long to read.")
    short_time = time / 2**halvings

    def name_after(squarings: int) -> str:
        return rf"P\left({as_math(short_time * 2**squarings).latex}\right)"

    h, terms = board.unused_letter("hsu"), [np.eye(board.size)]
    for k in count(1):
        terms.append(terms[-1] @ rates * float(short_time) / k)
        if np.abs(terms[-1]).max() < 1e-20:  # too small to change a float
            break
    P = np.sum(terms, axis=0)
    # The last term that matters to five places, since each squaring doubles an error.
    needed = max(k for k, term in enumerate(terms) if np.abs(term).max() > 1e-5 / 2**halvings)
    how_often = "once" if halvings == 1 else f"{halvings} times"
    halve = f"halve the time {how_often}, and " if halvings else ""
    board.new_step(
        "A short time",
        "The forward equation $P' = PQ$ is solved by the matrix exponential, "
        rf"$P({h}) = I + {h}Q + ({h}Q)^2/2! + ({h}Q)^3/3! + \cdots$. This chain's eigenvalues give "
        f"it no short formula, so we work in decimals. The terms shrink quickly if ${h}$ times the "
        f"largest exit rate is at most a half, so {halve}take ${h} = {as_math(short_time).latex}$:",
        _decimal_line(f"{h}Q", terms[1]),
        *([_decimal_line(f"({h}Q)^2/2!", terms[2])] if fastest else []),
        f"Each term is the one before times ${h}Q$, divided by the next whole number. Those past "
        f"$({h}Q)^{{{max(needed, 2)}}}$ hardly matter. Added to the identity matrix $I$, they give",
        _decimal_line(name_after(0), P),
    )
    squarings = []
    for k in range(halvings):
        P = P @ P
        P /= P.sum(axis=1, keepdims=True)  # so that rounding does not build up
        squarings.append(_decimal_line(name_after(k + 1), P, f"{name_after(k)}^2"))
    if squarings:
        board.new_step(
            "Double the time",
            "To go on for twice as long, start afresh from wherever the chain has got to. So "
            f"$P(2{h}) = P({h})\\,P({h})$, which is the Chapman–Kolmogorov equation. We keep more "
            "digits than are shown:",
            *_until_settled(squarings),
        )
    return named(name_after(halvings), Matrix(P))

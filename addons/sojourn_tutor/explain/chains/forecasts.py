"""Where a chain is at a given time, and the probability of a whole path."""

from collections.abc import Sequence
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
import sympy
from sympy import Expr, Matrix

from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation, Part
from sojourn.models.distribution import Distribution
from sojourn.models.states import Sighting
from sojourn.notation.lines import (
    LINE_WIDTH,
    Line,
    Math,
    array,
    as_math,
    matrix_math,
    named,
    plus,
    product_with_ones,
    times,
)
from sojourn.notation.printing import latex
from sojourn.notation.text import joined
from sojourn.notation.values import to_sympy
from sojourn.solve.exact import tidy
from sojourn.solve.modes import advice_without_formula

from .. import illustrations, sentences
from ..algebra import minus, poisson_below, poisson_term
from ..writer import ChainWriter
from .eigenvalues import Forecast, FormulaInTime, write_by_eigenvalues
from .powers import FEW_STEPS, write_by_series, write_matrix, write_matrix_power, write_step_by_step
from .structure import starts_of

MAX_FACTORS, MAX_GAPS = 30, 4  # in a path: its states, and the different times between them
_NO_TIME = "The chain has had no time to move."

Move = tuple[int, int, Expr]  # from, to, and the time between


class Forecaster:
    """Writes the working for a forecast, by default the whole matrix, at one time or several.

    The cached properties write their steps when they are first read, and so only once.
    """

    def __init__(self, board: ChainWriter, forecast: Forecast | None = None) -> None:
        self.board = board
        self.forecast = forecast or Forecast(sympy.eye(board.size), "P", not board.continuous)

    @cached_property
    def _matrix(self) -> Math:
        self.board.new_step("The matrix")
        return write_matrix(self.board)

    @cached_property
    def _formula(self) -> FormulaInTime | None:
        return write_by_eigenvalues(self.board, self._matrix, self.forecast)

    @cached_property
    def _counting_order(self) -> list[int]:
        """The states in order, if the chain only counts upwards at one rate, or else none."""
        board, onwards = self.board, dict(self.board.arrows.keys())
        order = sorted(onwards.keys() - onwards.values())[:1]
        while order and order[-1] in onwards and len(order) <= board.size:
            order.append(onwards[order[-1]])
        is_line = len(order) == len(board.arrows) + 1 == board.size
        if not (board.continuous and is_line and len(set(board.arrows.values())) == 1):
            return []
        board.new_step(
            "A Poisson stream",
            f"The chain can only go {board.route(order)}, and every arrow has the same rate. So "
            "its jumps are a **Poisson stream**, until the last state stops them, and we need no "
            "matrix.",
            f"{sentences.poisson_law(board.unused_letter('maM'))} Each count takes the chain that "
            "many states along, and the last state has whatever probability the others leave.",
        )
        return order

    def _poisson_entries(self, order: list[int], time: Expr) -> list[list[Math]]:
        (rate,), start = set(self.board.arrows.values()), self.forecast.start
        mean = tidy(rate * time)
        self.board.add(
            f"The mean count is the rate times the time, which is ${as_math(mean).latex}$."
        )

        def entry(i: int, j: int) -> Math:
            jumps = order.index(j) - order.index(i)
            if j == order[-1]:
                return minus(1, poisson_below(jumps, mean)) if jumps else as_math(1)
            return poisson_term(jumps, mean)

        def weighted(row: int, j: int) -> Math:
            sources = (i for i in order[: order.index(j) + 1] if start[row, i] != 0)
            total = plus(times(start[row, i], entry(i, j)) for i in sources)
            return Math(total.terms, total.value.expand())

        return [[weighted(row, j) for j in range(len(order))] for row in range(start.rows)]

    def write_formula(self, time: Expr) -> list[list[Math]] | None:
        """Work out the entries by a formula in time. Return None if multiplying suits better."""
        chain = self.board.chain
        if not chain.continuous and not time.free_symbols:
            return None
        if self._counting_order:
            return self._poisson_entries(self._counting_order, time)
        if self._formula is not None:
            t = self._formula.variable
            with_time = "" if time == t else f", with ${t} = {latex(time)}$"
            self.board.add(f"Put those into the form{with_time}.")
            return self._formula.at(time)
        if time.free_symbols or chain.parameters:
            raise TooLong(
                "This chain has no formula in time that is short enough to read. "
                + advice_without_formula(time, bool(chain.parameters))
            )
        return None

    def write_power(self, time: Expr) -> Math:
        """Work out and return the transition matrix at a time that is a number."""
        if self.board.continuous:
            return write_by_series(self.board, self._matrix, time)
        P = self._matrix
        return P if time == 1 else write_matrix_power(self.board, P, int(time))


def _is_a_few_steps(board: ChainWriter, time: Expr) -> bool:
    return bool(not board.continuous and time.is_Integer and time <= FEW_STEPS)


def _when(board: ChainWriter, time: Expr) -> str:
    if board.continuous:
        return f"at time ${as_math(time).latex}$"
    return f"after {sentences.counted(time, 'step')}"


def transition_matrix(board: ChainWriter, time: Expr) -> Derivation:
    when, forecaster, at = _when(board, time), Forecaster(board), as_math(time).latex
    name, question = forecaster.forecast.name(at), f"What is the transition matrix {when}?"
    how = "It is the matrix $P$ multiplied by itself, once for each step."
    if board.continuous:
        how = "Probability changes by flow in minus flow out: the **forward equation** $P' = PQ$."
    board.new_step(
        "The idea",
        f"Entry $(i, j)$ of ${name}$ is the probability that a chain which starts in state $i$ is "
        f"in state $j$ {when}. {_NO_TIME if time == 0 else how}",
        *board.key(),
    )
    opening = f"With rows and columns {board.order}, the matrix is"
    entries = None if time == 0 else forecaster.write_formula(time)
    if entries is None:
        rows = sympy.eye(board.size) if time == 0 else Matrix(forecaster.write_power(time).value)
        answer = np.array(rows, dtype=float) if rows.has(sympy.Float) else rows
        return board.finish(question, answer, opening, sentences.matrix_answer(named(name, rows)))
    rows = Matrix([[entry.value for entry in row] for row in entries])
    shown = named(array([[e.latex for e in row] for row in entries], "c" * board.size), rows)
    decimals = [] if rows.free_symbols else [matrix_math(rows, decimals=True)]
    conclusion: list[Part] = [opening, Line(named(name, rows), shown, *decimals)]
    if shown.width > LINE_WIDTH:
        conclusion = [f"Each entry, from state $i$ to state $j$, is $P_{{i,j}}({at})$:"]
        for i, row in enumerate(entries):
            conclusion += (
                board.define(board.unknown("P", i, j, at=at), e) for j, e in enumerate(row)
            )
    return board.finish(question, rows, *conclusion)


def _introduce_distribution(board: ChainWriter, letter: str, start: Matrix, time: Expr) -> None:
    t, later = ("t", "at time $t$") if board.continuous else ("n", "after $n$ steps")
    how = (
        "To be in $j$ after the next step, the chain must be somewhere now, and then move to $j$. "
        "Multiply along each such route, and add the routes up. That is a row times a column: "
        f"${letter}(n + 1) = {letter}(n)\\,P$."
    )
    if board.continuous:
        how = (
            "Each probability changes by its flow in minus its flow out, which is the **forward "
            f"equation** ${letter}'(t) = {letter}(t)\\,Q$."
        )
    board.new_step(
        "The idea",
        *illustrations.diagram(board),
        f"Write ${letter}_j({t})$ for the probability of being in state $j$ {later}, and "
        f"${letter}({t})$ for the row of them all, {board.order}. At the start,",
        Line(named(f"{letter}(0)", start), matrix_math(start)),
        _NO_TIME if time == 0 else how,
        *board.key(),
    )


def distribution(
    board: ChainWriter, time: Expr, start: Sequence[Expr], only: int | None = None
) -> Derivation:
    """Return the solution for each state's probability at `time`, or for `only` one state's."""
    letter, when, row = board.unused_letter("qpvxy"), _when(board, time), Matrix([start])
    q = board.unknowns(letter, at=as_math(time).latex)
    forecaster = Forecaster(board, Forecast(row, letter))
    _introduce_distribution(board, letter, row, time)
    formulas: list[Line] = []
    wanted = range(board.size) if only is None else [only]
    if time == 0:
        board.store(q, start)
    elif _is_a_few_steps(board, time):
        board.new_step("Step by step")
        values = write_step_by_step(
            board, start, int(time), lambda j, k: board.unknown(letter, j, at=str(k)), only
        )
        if only is not None and values[only] == 0:
            board.add("No route is there after that many steps:", board.compute(q[only], 0))
        board.store([q[j] for j in wanted], [values[j] for j in wanted])
    elif entries := forecaster.write_formula(time):
        formulas = [board.define(q[j], entries[0][j]) for j in wanted]
    else:
        power = forecaster.write_power(time)
        rows, starts = Matrix(power.value), starts_of(start)
        how = "a weighted sum of its rows"
        if len(starts) == 1:
            how = f"its row for {board.state(starts[0])}"
        board.new_step("From the start", f"We want ${letter}(0)\\,{power.latex}$, which is {how}:")
        for j in wanted:
            board.add(board.compute(q[j], plus(times(start[i], rows[i, j]) for i in starts)))

    values, origin = [board.value(q[j]) for j in wanted], sentences.starting(board, start)
    if only is not None:
        what, (value,) = f"probability of being in {board.state(only)} {when}", values
        opening = f"Starting {origin}, the {what} is"
        return board.finish(
            f"Starting {origin}, what is the {what}?",
            float(value) if value.has(sympy.Float) else value,
            *([opening, *formulas] if formulas else sentences.one_value(opening, q[only], value)),
        )
    if formulas:
        conclusion: list[Part] = [f"Starting {origin}, the probabilities {when} are", *formulas]
    else:
        opening = f"Starting {origin}, the probability {when} is"
        conclusion = sentences.by_state(board, opening, "for", q)
    in_decimals = any(value.has(sympy.Float) for value in values)
    answer = Distribution(
        board.chain.space, np.array(values, dtype=float) if in_decimals else values
    )
    return board.finish(f"Starting {origin}, where is the chain {when}?", answer, *conclusion)


def _move_symbol(board: ChainWriter, i: int, j: int, gap: Expr | int) -> Math:
    """Return the symbol for the probability of getting from i to j in this time."""
    is_arrow = gap == 1 and not board.continuous
    return board.unknown("P", i, j, at="" if is_arrow else as_math(gap).latex)


def _write_moves(board: ChainWriter, moves: Sequence[Move]) -> None:
    """Work out the probability of each move."""
    forecaster, gaps = Forecaster(board), list(dict.fromkeys(gap for _, _, gap in moves))
    if len(gaps) > MAX_GAPS:
        raise TooLong(f"The working for {len(gaps)} different gaps would be too long to read.")
    for gap in sorted(gaps, key=lambda gap: gap != 1):  # single steps first
        pairs = list(dict.fromkeys((i, j) for i, j, own in moves if own == gap))
        names = {pair: _move_symbol(board, *pair, gap) for pair in pairs}
        if gap == 1 and not board.continuous:
            lines = (board.define(names[i, j], as_math(board.moves(i).get(j, 0))) for i, j in pairs)
            board.new_step("Single steps", "Read these off the arrows. No arrow means 0:", *lines)
        elif _is_a_few_steps(board, gap):
            for i, j in pairs:
                _write_by_routes(board, i, j, int(gap))
        else:
            entries = forecaster.write_formula(gap)
            if entries is None:
                rows = Matrix(forecaster.write_power(gap).value)
                entries = [[as_math(value) for value in row] for row in rows.tolist()]
            lines = (board.define(names[i, j], entries[i][j]) for i, j in pairs)
            title = f"A gap of ${as_math(gap).latex}$"
            board.new_step(title, "The entries that we need are", *lines)


def _write_by_routes(board: ChainWriter, i: int, j: int, steps: int) -> None:
    """Work out the probability of getting from i to j in a few steps."""
    start = [sympy.Integer(1 if k == i else 0) for k in range(board.size)]
    board.new_step(f"From {board.state(i)} to {board.state(j)} in {steps} steps")
    board.add("Go a step at a time. Multiply along each route, and add the routes up.")
    chances = write_step_by_step(board, start, steps, partial(_move_symbol, board, i), only=j)
    if chances[j] == 0:
        name = _move_symbol(board, i, j, steps)
        board.add(f"No route has exactly {steps} steps:", board.compute(name, 0))


def _introduce_path(board: ChainWriter, route: Sequence[int]) -> None:
    one_step = "$P_{i,j}$ for the probability of a step from $i$ to $j$"
    meaning = f"{one_step}, and $P_{{i,j}}(n)$ for that of getting there in exactly $n$ steps"
    if board.continuous:
        meaning = "$P_{i,j}(t)$ for the probability that a chain in $i$ is in $j$ a time $t$ later"
    board.new_step(
        "The idea",
        *illustrations.diagram(board, route=route),
        "Multiply the probability of the path's first state by that of each later one, given "
        "those before it. By the **Markov property**, only the one just before matters. "
        f"Write {one_step if route else meaning}.",
        *board.key(),
    )


def path_probability(
    board: ChainWriter, sightings: Sequence[Sighting], start: Sequence[Expr]
) -> Derivation:
    if len(sightings) > MAX_FACTORS:
        raise TooLong(f"A product of {len(sightings):,} factors would be too long to read.")
    continuous, origin = board.continuous, sentences.starting(board, start)
    path = [(to_sympy(time), state) for time, state in sightings]
    moves = [(i, j, t - s) for (s, i), (t, j) in pairwise(path)]
    first_time, first = path[0]
    # If the path begins after time 0, the chain must first move there from its start.
    lead_in = [(i, first, first_time) for i in starts_of(start)] if first_time != 0 else []
    if not continuous and all(time == k for k, (time, _) in enumerate(path)):
        route = [state for _, state in path]
        what = f"the path {board.route(route)}"
    else:
        route, unit = [], "time" if continuous else "step"
        what = "being " + joined(
            f"in {board.state(i)} at {unit} ${as_math(t).latex}$" for t, i in path
        )
    _introduce_path(board, route)
    if first_time == 0 and start[first] == 0:
        board.add(f"The path is in {board.state(first)} at time 0, but the chain starts {origin}.")
        moves = []
    _write_moves(board, lead_in + moves)

    opening = number = as_math(start[first])
    why = f"The chain starts in {board.state(first)} with probability ${number.latex}$."
    if lead_in:
        shares = [(start[move[0]], _move_symbol(board, *move)) for move in lead_in]
        opening = plus(times(share, entry) for share, entry in shares)
        number = plus(times(share, board.value(entry)) for share, entry in shares)
        why = (
            f"The chain starts {origin}, but the path says nothing until later. So the first "
            f"factor is the probability of being in {board.state(first)} "
            f"{_when(board, first_time)}."
        )
    name, factors = sentences.PROBABILITY, [_move_symbol(board, *move) for move in moves]
    numbers = [board.value(factor) for factor in factors]
    filled = (
        product_with_ones(*numbers) if opening.value == 1 else product_with_ones(number, *numbers)
    )
    multiplied = [filled.value] if isinstance(filled.value, sympy.Number) else []
    board.new_step(
        "Multiply",
        f"{why} Then each move brings a factor:" if moves else why,
        board.define(name, times(opening, *factors), filled, *multiplied),
    )
    value = board.value(name)
    return board.finish(
        f"Starting {origin}, what is the probability of {what}?",
        float(value) if value.has(sympy.Float) else value,
        *sentences.one_value(f"The probability of {what} is", name, value),
    )

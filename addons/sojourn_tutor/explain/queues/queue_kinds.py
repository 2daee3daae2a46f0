"""Which working suits a queue, and the kinds that have their own, such as M/G/1."""

import math
from dataclasses import replace
from functools import cached_property, partial

import sympy
from sympy import Expr

from sojourn.derivation.board import symbol, unknown
from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation, Part
from sojourn.models.queue import Queue
from sojourn.notation.lines import Line, Math, Operand, as_math, named, plus, power, times
from sojourn.notation.values import is_formula, symbols_of, to_sympy, unify_symbols
from sojourn.solve.exact import tidy

from ...quantities.names import MG1
from .. import sentences
from ..algebra import minus, over, poisson_term
from ..chains.long_run import ON_A_LINE
from .from_steady_state import Exponential, SingleServer
from .measures import BUSY_SERVER, LQ, MAX_CUSTOMERS, NAMES, P_WAIT, PASTA, RHO, WQ, L, Measures, W

MAX_LISTED, MAX_LISTED_IN_SYMBOLS = 30, 10
# The mean service time, its mean square, and the mean time left in a service under way.
ES, ES2, RESIDUAL = (symbol(MG1[name].latex, name) for name in ("ES", "ES2", "R"))


def measures_for(queue: Queue, by_state: bool = False) -> Measures:
    """Return the writer of the working that suits this queue: `by_state` if it has a last one."""
    queue = replace(queue, exact=True)
    last, k = queue.last_state, queue.servers
    if queue.service_cv is not None:
        return _GeneralService(queue)
    if queue.arrival == 0:
        return _NoArrivals(queue)
    if is_formula(k):
        return _SymbolicServers(queue)
    if last is None and k == math.inf:
        return _InfiniteServers(queue)
    in_symbols = any(map(is_formula, queue.rates))
    is_long = last is not None and last > max(12, k + 3)  # so that a geometric sum saves work
    has_tail = last is None or (is_long and not (queue.population or in_symbols or by_state))
    listed = int(k) if has_tail else last or 0
    limit = MAX_LISTED_IN_SYMBOLS if in_symbols else MAX_LISTED
    if listed > limit or (last or 0) > MAX_CUSTOMERS:
        raise TooLong(f"The sums for {(last or listed) + 1:,} states would be too long to read.")
    return (SingleServer if (k, last) == (1, None) else Exponential)(queue, listed)


def standard_queue(model: object) -> Exponential | None:
    """Return the writer for an M/M/k queue with a number for k, or None for any other model."""
    measures = measures_for(model) if isinstance(model, Queue) else None
    return measures if isinstance(measures, Exponential) else None


class _GeneralService(Measures):
    """M/G/1."""

    def __init__(self, queue: Queue) -> None:
        cv = queue.service_cv or 0
        self.cv = to_sympy(unify_symbols(cv, symbols_of([*queue.rates, cv])))
        super().__init__(queue)
        board = self.board
        board.reserve(self.cv)
        board.add(board.compute(ES, *self._sides(partial(over, 1), self.MU)))
        self.mean = board.value(ES)
        board.add(
            "The **load** is the work that arrives in each unit of time:",
            board.compute(RHO, *self._sides(times, self.LAM, ES)),
        )
        self.load = board.value(RHO)
        self._require_stable(self.load)

    def _introduce(self) -> None:
        self.board.new_step(
            "The queue",
            f"Customers arrive as a Poisson stream at rate {self.board.stated(self.LAM)}, and one "
            f"server takes them in order, at rate {self.board.stated(self.MU)}. The service time "
            "$S$ need not be exponential, so the "
            "number present need not be a Markov chain, and we reason about means. Its "
            f"coefficient of variation is ${as_math(self.cv).latex}$, and its mean is",
        )

    def _probability(self, n: int) -> Expr:
        self.queue.probability(n)  # which refuses all but 0
        why = "The server is busy for a share $\\rho$ of the time. For the rest, nobody is there:"
        return self._write_step(unknown("0"), why, minus(1, RHO), title="The empty system")

    @cached_property
    def p_wait(self) -> Expr:
        return self._write_step(P_WAIT, BUSY_SERVER, RHO)

    @cached_property
    def Wq(self) -> Expr:
        board, spread = self.board, plus([1, power(self.cv, 2)])
        mean_squared = named(f"{ES.latex}^{{2}}", ES.value**2)
        square = board.compute(ES2, times(spread, mean_squared), times(spread, power(self.mean, 2)))
        sides = over(ES2, times(2, ES)), over(board.value(ES2), times(2, self.mean))
        board.new_step(
            "The residual service",
            "The mean square of $S$ is its variance plus the square of its mean:",
            square,
            "An arrival is more likely to land in a long service than in a short one, in "
            "proportion to its length. So the mean time left in the service that it interrupts is",
            board.compute(RESIDUAL, *sides),
        )
        why = (
            "Poisson arrivals see time averages, so one finds the server busy with probability "
            "$\\rho$, and then waits for that residual. It also waits a whole service for each of "
            "the $L_q$ in line. By Little's "
            "law those take $\\lambda W_q\\,E[S] = \\rho\\,W_q$ in all, so "
            "$W_q = \\rho R + \\rho\\,W_q$. Solving gives the **Pollaczek–Khinchine formula**:"
        )

        def formula(lam: Operand, square: Operand, rho: Operand) -> Math:
            return over(times(lam, square), times(2, minus(1, rho)))

        stated = over(times(RHO, RESIDUAL), minus(1, RHO))
        return self._write_step(WQ, why, stated, *self._sides(formula, self.LAM, ES2, RHO))

    @cached_property
    def W(self) -> Expr:
        sides = plus([WQ, ES]), plus([self.Wq, self.mean])
        return self._write_step(W, "Add the customer's own service:", *sides)

    def _number_by_little(self, name: Math, time: Math, where: str) -> Expr:
        sides = self._sides(times, self.LAM, time)
        return self._write_step(name, f"{sentences.little(where)} So", *sides, title="Little's law")

    @cached_property
    def Lq(self) -> Expr:
        _ = self.Wq
        return self._number_by_little(LQ, WQ, "waiting")

    @cached_property
    def L(self) -> Expr:
        _ = self.W
        return self._number_by_little(L, W, "in the system")


class _InfiniteServers(Measures):
    """M/M/∞."""

    def _probability(self, n: int) -> Expr:
        board, a = self.board, self._offered_load
        if n:
            board.add(board.compute_by(unknown(str(n)), partial(poisson_term, n), a))
        return board.value(unknown(str(n)))

    @cached_property
    def _offered_load(self) -> Math:
        """Write the working as far as π(0), and return the symbol for λ/μ."""
        board, pi_0, a = self.board, unknown("0"), self.free_symbol("arb")
        up, down = times(self.LAM, named(r"\pi_{n-1}", 1)), times(self.MU, named(r"n\,\pi_n", 1))
        board.new_step(
            "Balance the flows",
            f"Write $\\pi_n$ for the long-run probability of state $n$. {ON_A_LINE} "
            f"${up.latex} = {down.latex}$. So each probability is the one before times "
            f"${a.latex}/n$, where",
            board.compute(a, *self._sides(over, self.LAM, self.MU)),
            f"So $\\pi_n = \\pi_0\\,{a.latex}^n/n!$. These must add up to 1, and the sum of "
            f"${a.latex}^n/n!$ is $e^{a.latex}$:",
            board.compute(pi_0, named(f"e^{{-{a.latex}}}", sympy.exp(-a.value))),
        )
        return a


class _SymbolicServers(Measures):
    """M/M/k, where k is a symbol. Its sums are clearer if they are not tidied."""

    def __init__(self, queue: Queue) -> None:
        super().__init__(queue)
        self.rho = tidy(self.lam / (self.k * self.mu))
        self.condition = self.rho < 1
        self.board.add(f"We assume that ${as_math(self.rho).latex} < 1$, as a steady state needs.")

    def _line(self, name: Math, *sides: Operand) -> Line:
        (measure,) = (key for key, known in NAMES.items() if known == name)
        stated = self.board.define(name, sides[0], to_sympy(getattr(self.queue, measure)))
        return Line(*stated.sides[:2])

    def _conclusion(self, what: str, name: Math) -> list[Part]:
        """Return the formulas that lead to the answer, since it is too long to give whole."""
        if not self.board.value(name).has(sympy.Sum):
            return super()._conclusion(what, name)
        results = [unknown("0").latex, *(measure.latex for measure in NAMES.values())]
        every = (line.sides for line in Derivation(self.board.steps).lines)
        lines = [Line(sides[0], sides[-1]) for sides in every if sides[0].latex in results]
        load, rho = (as_math(ratio).latex for ratio in (self.lam / self.mu, self.rho))
        return [f"With $a = {load}$ and $\\rho = {rho}$, the {what} is given by", *lines[::-1]]

    def _write_steady_state(self) -> None:
        from sojourn.derivation.queue_cuts import derive_named_servers  # which loads matplotlib

        worked = derive_named_servers(self.queue)
        self.board.steps += worked.steps
        self.board.values |= worked.values

    def _probability(self, n: int) -> Expr:
        self.queue.probability(n)  # which refuses all but 0
        self._write_steady_state()
        del self.board.steps[-1].parts[1:]  # the rest of that step is about Lq
        return self.board.value(unknown("0"))

    @cached_property
    def Lq(self) -> Expr:
        self._write_steady_state()
        return self.board.values.setdefault(LQ.value, to_sympy(self.queue.Lq))

    @cached_property
    def p_wait(self) -> Expr:
        self._probability(0)
        K, load = as_math(self.k).latex, self.lam / self.mu
        at_k = named(rf"\frac{{a^{{{K}}}}}{{{K}!}}", load**self.k / sympy.factorial(self.k))
        tail = times(at_k, named(r"\frac{1}{1 - \rho}", 1 / (1 - self.rho)), unknown("0"))
        why = f"An arrival waits if it finds ${K}$ or more in the system. {PASTA} So"
        return self._write_step(P_WAIT, why, tail)


class _NoArrivals(Measures):
    def _probability(self, n: int) -> Expr:
        why = "The system stays empty:"
        return self._write_step(unknown(str(n)), why, 1 if n == 0 else 0, title="Nobody arrives")

    def measure(self, name: str) -> Expr:
        why = "The system stays empty. A customer who did come would be served at once:"
        value = 1 / self.mu if name == "W" else 0
        return self._write_step(NAMES[name], why, value, title="Nobody arrives")

"""Which working suits a queue, and the kinds that have their own, such as M/G/1."""

import math
from dataclasses import replace
from functools import cached_property

import sympy
from sympy import Expr

from sojourn.derivation.board import symbol, unknown
from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation, Part
from sojourn.models.queue import Queue
from sojourn.notation.lines import (
    Line,
    Math,
    Operand,
    minus,
    named,
    over,
    plus,
    power,
    times,
    written,
)
from sojourn.notation.values import exactly, is_formula, symbols_of, unified
from sojourn.solve.exact import tidy

from .from_steady_state import RHO, Listed, WithTail
from .measures import LQ, MAX_CUSTOMERS, NAMES, P_WAIT, PASTA, WQ, L, Measures, W

MEAN, SQUARE = symbol(r"E[S]", "ES"), symbol(r"E[S^2]", "ES2")
RESIDUAL = symbol("R", "R")


class AnyService(Measures):
    def __init__(self, queue: Queue) -> None:
        queue.throughput  # noqa: B018 - an unstable queue is refused here, in its own words
        cv = queue.service_cv or 0
        self.cv = exactly(unified(cv, symbols_of([*queue.rates, cv])))
        super().__init__(queue)
        board = self.board
        board.reserve(self.cv)
        board.add(board.let(MEAN, over(1, self.mu)))
        self.mean = board.value(MEAN)
        board.add(
            "The **load** is the work that arrives in each unit of time:",
            board.let(RHO, times(self.lam, MEAN), times(self.lam, self.mean)),
        )
        self.load = board.value(RHO)
        self.condition = self.load < 1
        why = "We assume that it is." if is_formula(self.load) else "That is so here."
        board.add(f"There is a steady state only if that is below 1. {why}")

    def _introduced(self) -> tuple[str, list[Part]]:
        return "The queue", [
            f"Customers arrive as a Poisson stream at rate ${written(self.lam).latex}$, and one "
            "server takes them in order. The service time $S$ need not be exponential, so the "
            "number present need not be a Markov chain, and we reason about means. Its "
            f"coefficient of variation is ${written(self.cv).latex}$, and its mean is"
        ]

    def _probability(self, n: int) -> Expr:
        self.queue.probability(n)  # which refuses all but 0
        why = "The server is busy for a share $\\rho$ of the time. For the rest, nobody is there:"
        return self._step("The empty system", why, unknown("0"), minus(1, RHO))

    @cached_property
    def p_wait(self) -> Expr:
        why = f"An arrival waits if the server is busy, which has probability $\\rho$. {PASTA} So"
        return self._step("The share who wait", why, P_WAIT, RHO)

    @cached_property
    def Wq(self) -> Expr:
        board, spread = self.board, plus([1, power(self.cv, 2)])
        board.write(
            "The residual service",
            "The mean square of $S$ is its variance plus the square of its mean:",
            board.let(SQUARE, times(spread, _squared(MEAN)), times(spread, power(self.mean, 2))),
        )
        board.add(
            "An arrival is more likely to land in a long service than in a short one, in "
            "proportion to its length. So the mean time left in the service that it interrupts is",
            board.let(
                RESIDUAL,
                over(SQUARE, times(2, MEAN)),
                over(board.value(SQUARE), times(2, self.mean)),
            ),
        )
        why = (
            "An arrival finds the server busy with probability $\\rho$, and then waits for that "
            "residual. It also waits a whole service for each of the $L_q$ in line. By Little's "
            "law those take $\\lambda W_q\\,E[S] = \\rho\\,W_q$ in all, so "
            "$W_q = \\rho R + \\rho\\,W_q$. Solving gives the **Pollaczek–Khinchine formula**:"
        )
        stated = over(times(RHO, RESIDUAL), minus(1, RHO))
        numbers = over(times(self.load, board.value(RESIDUAL)), minus(1, self.load))
        return self._step("The mean wait", why, WQ, stated, numbers)

    @cached_property
    def W(self) -> Expr:
        sides = plus([WQ, MEAN]), plus([self.Wq, self.mean])
        return self._step(
            "The mean time in the system", "Add the customer's own service:", W, *sides
        )

    def _count(self, name: Math, time: Math, value: Expr, where: str) -> Expr:
        why = (
            f"**Little's law** says that the mean number {where} is the arrival rate, times the "
            f"mean time that each customer spends {where}:"
        )
        return self._step("Little's law", why, name, times(self.lam, time), times(self.lam, value))

    @cached_property
    def Lq(self) -> Expr:
        return self._count(LQ, WQ, self.Wq, "waiting")

    @cached_property
    def L(self) -> Expr:
        return self._count(L, W, self.W, "in the system")


def _squared(term: Math) -> Math:
    return Math((f"{term.latex}^{{2}}",), term.value**2)


MAX_LISTED, MAX_LISTED_IN_SYMBOLS = 30, 10


def measures(queue: Queue) -> Measures:
    queue = replace(queue, exact=True)
    last, k = queue.last_state, queue.servers
    if queue.service_cv is not None:
        return AnyService(queue)
    if queue.arrival == 0:
        return _Idle(queue)
    if is_formula(k):
        return _NamedServers(queue)
    if last is None and k == math.inf:
        return _EndlessServers(queue)
    in_symbols = any(map(is_formula, queue.rates))
    has_tail = last is None or (last > max(12, k + 3) and not queue.population and not in_symbols)
    listed = int(k) if has_tail else last or 0
    if (
        listed > (MAX_LISTED_IN_SYMBOLS if in_symbols else MAX_LISTED)
        or (last or 0) > MAX_CUSTOMERS
    ):
        raise TooLong(f"The sums for {(last or listed) + 1:,} states would be too long to read.")
    return WithTail(queue) if has_tail else Listed(queue)


class _EndlessServers(Measures):
    """M/M/∞."""

    def _probability(self, n: int) -> Expr:
        board, first, a = self.board, unknown("0"), symbol(*self.board.letter("arb") * 2)
        up, down = times(self.lam, named(r"\pi_{n-1}", 1)), times(self.mu, named(r"n\,\pi_n", 1))
        board.write(
            "Balance the flows",
            "Write $\\pi_n$ for the long-run probability of state $n$. The flows each way between "
            f"two neighbours must be equal, so ${up.latex} = {down.latex}$. Each probability is "
            f"the one before times ${a.latex}/n$, where",
            board.let(a, over(self.lam, self.mu)),
            f"So $\\pi_n = \\pi_0\\,{a.latex}^n/n!$. These must add up to 1, and the sum of "
            f"${a.latex}^n/n!$ is $e^{a.latex}$:",
            board.let(first, named(f"e^{{-{a.latex}}}", sympy.exp(-a.value))),
        )
        if n:
            factor = over(power(a, n), named(f"{n}!", sympy.factorial(n)))
            board.add(board.let(unknown(str(n)), times(factor, first)))
        return board.value(unknown(str(n)))


class _NamedServers(Measures):
    """M/M/k, where k is a symbol. Its sums are clearer if they are not tidied."""

    def __init__(self, queue: Queue) -> None:
        super().__init__(queue)
        self.rho = tidy(self.lam / (self.k * self.mu))
        self.condition = self.rho < 1
        self.board.add(f"We assume that ${written(self.rho).latex} < 1$, as a steady state needs.")

    def _step(self, title: str, why: str, name: Math, *sides: Operand) -> Expr:
        (measure,) = (key for key, known in NAMES.items() if known == name)
        stated = self.board.keep(name, sides[0], exactly(getattr(self.queue, measure)))
        self.board.write(title, why, Line(*stated.sides[:2]))
        return self.board.value(name)

    def _told(self, what: str, name: Math) -> list[Part]:
        if not self.board.value(name).has(sympy.Sum):
            return super()._told(what, name)
        results, lines = [unknown("0").latex, *(n.latex for n in NAMES.values())], []
        for line in Derivation(self.board.steps).lines:
            lines += [Line(line.sides[0], line.sides[-1])] * (line.sides[0].latex in results)
        load, rho = (written(ratio).latex for ratio in (self.lam / self.mu, self.rho))
        return [f"With $a = {load}$ and $\\rho = {rho}$, the {what} is given by", *lines[::-1]]

    def _derive(self) -> None:
        from sojourn.derivation.queue_cuts import of_named_servers  # which loads matplotlib

        worked = of_named_servers(self.queue)
        self.board.steps += worked.steps
        self.board.values |= worked.values

    def _probability(self, n: int) -> Expr:
        self.queue.probability(n)  # which refuses all but 0
        self._derive()
        del self.board.steps[-1].parts[1:]  # they go on to Lq
        return self.board.value(unknown("0"))

    @cached_property
    def Lq(self) -> Expr:
        self._derive()
        return self.board.values.setdefault(LQ.value, exactly(self.queue.Lq))

    @cached_property
    def p_wait(self) -> Expr:
        self._probability(0)
        K, load = written(self.k).latex, self.lam / self.mu
        at_k = named(rf"\frac{{a^{{{K}}}}}{{{K}!}}", load**self.k / sympy.factorial(self.k))
        tail = times(at_k, named(r"\frac{1}{1 - \rho}", 1 / (1 - self.rho)), unknown("0"))
        why = f"An arrival waits if it finds ${K}$ or more in the system. {PASTA} So"
        return self._step("The share who wait", why, P_WAIT, tail)


class _Idle(Measures):
    """Nobody arrives."""

    def _probability(self, n: int) -> Expr:
        return self._step("Nobody arrives", "The system stays empty:", unknown(str(n)), int(n == 0))

    def measure(self, name: str) -> Expr:
        why = "The system stays empty. A customer who did come would be served at once:"
        return self._step("Nobody arrives", why, NAMES[name], 1 / self.mu if name == "W" else 0)

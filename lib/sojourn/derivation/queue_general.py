"""M/G/1: the mean wait from the residual service, and the other measures from that."""

from functools import cached_property

from sympy import Expr

from ..models.queue import Queue
from ..notation.lines import Math, minus, over, plus, power, times, written
from ..notation.values import exactly, is_formula, symbols_of, unified
from .board import symbol, unknown
from .measures import LQ, P_WAIT, PASTA, WQ, L, Measures, W
from .queue_tail import RHO
from .steps import Part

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

"""The measures of a queue with few enough states to write each one out."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import cast

from sympy import Expr

from ..models.chain import Chain
from ..models.queue import Queue
from ..notation.lines import Math, minus, over, times
from .board import Board, symbol
from .long_run import Settled
from .measures import BLOCKING, LQ, NOT_FULL, P_WAIT, PASTA, THROUGHPUT, THROUGHPUT_IS, L, Measures


class Listed(Measures):
    def __init__(self, queue: Queue) -> None:
        self.finite = Board(cast(Chain, queue.chain()))
        super().__init__(queue, self.finite)
        self.last = self.finite.size - 1
        self.servers = int(min(queue.servers, self.last))

    @cached_property
    def _pi(self) -> Settled:
        return Settled(self.finite)

    def _sum(self, weight: Callable[[int], Expr | int]) -> list[Math]:
        return self._pi.weighted({n: weight(n) for n in range(self.last + 1)})

    def _arrivals(self, n: int) -> Expr:
        return self.lam * self.queue.streams(n)

    def steady_state(self, states: Sequence[int]) -> list[Math]:
        """The names of π, with the values of these states on the board."""
        self._pi.show(states)
        return self.finite.pi

    def _probability(self, n: int) -> Expr:
        return self.board.value(self.steady_state([n])[n])

    @cached_property
    def L(self) -> Expr:
        why = "Multiply each number of customers by its probability, and add:"
        return self._step("The mean number in the system", why, L, *self._sum(lambda n: n))

    @cached_property
    def Lq(self) -> Expr:
        if self.servers == self.last:
            return super().Lq
        why = (
            f"In a state $n$ above {self.servers}, there are $n - {self.servers}$ waiting. "
            "Multiply each such number by its probability, and add:"
        )
        sides = self._sum(lambda n: max(n - self.servers, 0))
        return self._step("The mean number waiting", why, LQ, *sides)

    @cached_property
    def throughput(self) -> Expr:
        if self.queue.population:
            why = "Multiply the rate of getting in, in each state, by its probability, and add:"
            sides = self._sum(lambda n: self._arrivals(n) * int(n < self.last))
        else:
            why, full = NOT_FULL, self._sum(lambda n: int(n == self.last))
            sides = [times(self.lam, minus(1, side)) for side in full]
        return self._step("The throughput", f"{THROUGHPUT_IS} {why}", THROUGHPUT, *sides)

    def _share_of_arrivals(self, title: str, who: str, name: Math, states: range) -> Expr:
        if not self.queue.population:
            sides = self._sum(lambda n: int(n in states))
            return self._step(title, f"{who} {PASTA} So", name, *sides)
        board, everyone = self.board, symbol(r"\text{all arrivals}", "all_arrivals")
        these = symbol(r"\text{such arrivals}", "such_arrivals")
        lines = [
            board.let(everyone, *self._sum(self._arrivals)),
            board.let(these, *self._sum(lambda n: self._arrivals(n) * int(n in states))),
            board.let(name, over(these, everyone), over(board.value(these), board.value(everyone))),
        ]
        board.write(
            title,
            f"{who} The fuller the system, the fewer are left outside to arrive, so a share "
            "of arrivals is not a share of time. Weight each arrival rate by its probability:",
            *lines,
        )
        return board.value(name)

    @cached_property
    def blocking(self) -> Expr:
        if self.queue.population == self.last:
            return super().blocking
        who = f"An arrival is turned away if it finds {self.last} in the system."
        full = range(self.last, self.last + 1)
        return self._share_of_arrivals("The share turned away", who, BLOCKING, full)

    @cached_property
    def p_wait(self) -> Expr:
        if self.servers == self.last:
            return super().p_wait
        who = "An arrival waits if it finds every server busy"
        who += "." if self.queue.population == self.last else ", unless the system is full."
        busy = range(self.servers, self.last)
        return self._share_of_arrivals("The share who wait", who, P_WAIT, busy)

"""A queue's measures from π: state by state, or by summing its geometric tail."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import cast

import sympy
from sympy import Expr

from sojourn.derivation.board import symbol, unknown
from sojourn.models.chain import Chain
from sojourn.models.queue import Queue
from sojourn.notation.lines import (
    Line,
    Math,
    as_math,
    minus,
    named,
    over,
    plus,
    power,
    product_with_ones,
    times,
)
from sojourn.solve.exact import tidy

from ..chains.long_run import SteadyStateWorking, write_multiples
from ..writer import ChainWriter
from .measures import (
    BLOCKING,
    LQ,
    P_WAIT,
    PASTA,
    RHO,
    THROUGHPUT,
    THROUGHPUT_IS,
    L,
    Measures,
    title_of,
)

NOT_FULL = "They get in only while the system is not full, so it is below the arrival rate:"


class ListedStates(Measures):
    """For a queue with so few states that each sum is written out."""

    def __init__(self, queue: Queue) -> None:
        self.finite = ChainWriter(cast(Chain, queue.chain()))
        super().__init__(queue, self.finite)
        self.last = self.finite.size - 1
        self.servers = int(min(queue.servers, self.last))

    @cached_property
    def _pi_working(self) -> SteadyStateWorking:
        return SteadyStateWorking(self.finite)

    def _sum(self, weight: Callable[[int], Expr | int]) -> list[Math]:
        """Return the sides of Σ weight(n) π(n): in symbols, and in numbers."""
        return self._pi_working.weighted({n: weight(n) for n in range(self.last + 1)})

    def _arrival_rate(self, n: int) -> Expr:
        return self.lam * self.queue.streams(n)

    def steady_state(self, states: Sequence[int]) -> list[Math]:
        """Work out π for these states, and return the symbols for every state's."""
        self._pi_working.show(states)
        return self.finite.pi

    def _probability(self, n: int) -> Expr:
        return self.board.value(self.steady_state([n])[n])

    @cached_property
    def L(self) -> Expr:
        why = "Multiply each number of customers by its probability, and add:"
        return self._write_step(L, why, *self._sum(lambda n: n))

    @cached_property
    def Lq(self) -> Expr:
        if self.servers == self.last:
            return super().Lq
        why = (
            f"In a state $n$ above {self.servers}, there are $n - {self.servers}$ waiting. "
            "Multiply each such number by its probability, and add:"
        )
        sides = self._sum(lambda n: max(n - self.servers, 0))
        return self._write_step(LQ, why, *sides)

    @cached_property
    def throughput(self) -> Expr:
        if self.queue.population:
            why = "Multiply the rate of getting in, in each state, by its probability, and add:"
            sides = self._sum(lambda n: self._arrival_rate(n) if n < self.last else 0)
        else:
            why, full = NOT_FULL, self._sum(lambda n: 1 if n == self.last else 0)
            sides = [times(self.lam, minus(1, side)) for side in full]
        return self._write_step(THROUGHPUT, f"{THROUGHPUT_IS} {why}", *sides)

    def _share_of_arrivals(self, who: str, name: Math, states: range) -> Expr:
        """Work out `name`, the share of arrivals who find these states. `who` is the opening."""
        if not self.queue.population:
            sides = self._sum(lambda n: 1 if n in states else 0)
            return self._write_step(name, f"{who} {PASTA} So", *sides)
        board, everyone = self.board, symbol(r"\text{all arrivals}", "all_arrivals")
        these = symbol(r"\text{such arrivals}", "such_arrivals")
        lines = [
            board.compute(everyone, *self._sum(self._arrival_rate)),
            board.compute(these, *self._sum(lambda n: self._arrival_rate(n) if n in states else 0)),
            board.compute(
                name, over(these, everyone), over(board.value(these), board.value(everyone))
            ),
        ]
        board.new_step(
            title_of(name),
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
        return self._share_of_arrivals(who, BLOCKING, full)

    @cached_property
    def p_wait(self) -> Expr:
        if self.servers == self.last:
            return super().p_wait
        who = "An arrival waits if it finds every server busy"
        who += "." if self.queue.population == self.last else ", unless the system is full."
        busy = range(self.servers, self.last)
        return self._share_of_arrivals(who, P_WAIT, busy)


class GeometricTail(Measures):
    """For a long or endless line, whose waiting places are summed as a geometric series.

    `head` is the states 0 to k, the first in which every server is busy. `places` is the number of
    waiting places, or None for no limit.
    """

    def __init__(self, queue: Queue) -> None:
        no_room = Queue(queue.arrival, queue.service, queue.servers, waiting_places=0)
        self.head = board = ChainWriter(cast(Chain, no_room.chain()))
        super().__init__(queue, board)
        self.servers, self.pi_k = board.size - 1, board.pi[-1]
        self.places = None if queue.last_state is None else queue.last_state - self.servers
        self.S = self.free_symbol("SGZ")  # the sum of the geometric series
        self._shown = {0}  # the states whose π has been written
        board.add(
            "The **load** is the arrival rate over the rate of service when every server is busy:",
            board.compute(RHO, over(self.lam, times(self.k, self.mu))),
        )
        self.load = board.value(RHO)
        if self.places is None:
            self._require_stable(self.load)

    def _series(self, name: Math, term: str, formula: Callable[[Math], Math], at_one: Math) -> Line:
        """Return a sum over the waiting places: by its formula in ρ, or as `at_one` if ρ is 1."""
        end = r"\infty" if self.places is None else self.places
        sides = [at_one] if self.load == 1 else [formula(RHO), formula(as_math(self.load))]
        total = named(rf"\sum_{{j=0}}^{{{end}}} {term}", sides[0].value)
        return self.board.compute(name, total, *sides)

    @cached_property
    def _multiples(self) -> list[Expr]:
        """Return each state of the head as a multiple of π0, and write the steps that find π0."""
        board, m, k, S, pi_k = self.head, self.places, self.servers, self.S, self.pi_k
        working, pi_0 = write_multiples(board), board.pi[0]

        def geometric_sum(rho: Math) -> Math:
            return over(1 if m is None else minus(1, power(rho, m + 1)), minus(1, rho))

        board.new_step(
            "The rest of the line",
            f"From state {k} on, every server is busy and the rates no longer change. So each "
            "further state has $\\rho$ times the probability of the one before. With $j$ customers "
            f"waiting, $\\pi_{{{k} + j}} = \\rho^j\\,{pi_k.latex}$. Together these states have "
            f"probability ${S.latex}\\,{pi_k.latex}$, where ${S.latex}$ is a geometric series:",
            self._series(S, r"\rho^j", geometric_sum, as_math((m or 0) + 1)),
        )
        found = [working.multiple(n) for n in range(k + 1)]
        bracket = plus([*found[:-1], times(board.value(S), found[-1])])
        everything = plus([*board.pi[:-1], times(S, pi_k)])
        board.equations.append(sympy.Eq(everything.value, 1))
        board.new_step(
            "Normalise",
            "The probabilities must add up to 1:",
            Line(1, everything, times(bracket, pi_0), times(tidy(bracket.value), pi_0)),
            "so",
            board.compute(pi_0, tidy(1 / bracket.value)),
        )
        for name, multiple in zip(board.pi, found, strict=True):
            board.values[name.value] = tidy(multiple / bracket.value)
        self._normalising_step = board.steps[-1]
        return found

    def _probability(self, n: int) -> Expr:
        name, k, board = unknown(str(n)), self.servers, self.board
        # π(n) is `factor` times `base`: a multiple of π(0), or in the tail a power of ρ times π(k).
        factor = number = as_math(self._multiples[min(n, k)])
        base = self.head.pi[0]
        if n > k:
            self._probability(k)
            factor, number, base = power(RHO, n - k), power(self.load, n - k), self.pi_k
        if n not in self._shown:
            self._shown.add(n)
            line = board.compute(
                name, times(factor, base), product_with_ones(number, board.value(base))
            )
            self._normalising_step.parts.append(line)
        return board.value(name)

    @cached_property
    def _full(self) -> tuple[Math, Math]:
        """Return the probability that the system is full: its symbol, and its value."""
        last = self.queue.last_state or 0
        return unknown(str(last)), as_math(self._probability(last))

    @cached_property
    def Lq(self) -> Expr:
        at_k, m, board = self._probability(self.servers), self.places, self.board
        T, at_one = self.free_symbol("TMY"), over(times(m or 0, (m or 0) + 1), 2)

        def moment(rho: Math) -> Math:
            if m is None:
                return over(rho, power(minus(1, rho), 2))
            top = plus([minus(1, times(m + 1, power(rho, m))), times(m, power(rho, m + 1))])
            return over(times(rho, top), power(minus(1, rho), 2))

        how = "Its formula comes from differentiating the geometric series:"
        board.new_step(
            title_of(LQ),
            f"There are $j$ waiting with probability $\\rho^j\\,{self.pi_k.latex}$, so we need the "
            f"sum of $j\\rho^j$. {'It is a sum of whole numbers:' if self.load == 1 else how}",
            self._series(T, r"j\rho^j", moment, at_one),
            board.compute(LQ, times(T, self.pi_k), times(board.value(T), at_k)),
        )
        return board.value(LQ)

    @cached_property
    def throughput(self) -> Expr:
        if self.places is None:
            return super().throughput
        sides = (times(self.lam, minus(1, full)) for full in self._full)
        return self._write_step(THROUGHPUT, f"{THROUGHPUT_IS} {NOT_FULL}", *sides)

    @cached_property
    def blocking(self) -> Expr:
        if self.places is None:
            return super().blocking
        why = f"An arrival is turned away if it finds the system full. {PASTA} So"
        return self._write_step(BLOCKING, why, self._full[0])

    @cached_property
    def p_wait(self) -> Expr:
        at_k = self._probability(self.servers)
        sides = [times(self.S, self.pi_k), times(self.board.value(self.S), at_k)]
        who = "An arrival waits if it finds every server busy"
        if self.places is not None:
            who += ", unless the system is full"
            sides = [minus(side, full) for side, full in zip(sides, self._full, strict=True)]
        return self._write_step(P_WAIT, f"{who}. {PASTA} So", *sides)

"""Which working suits a queue, and the kinds that need only a little of their own."""

import math
from dataclasses import replace
from functools import cached_property

import sympy
from sympy import Expr

from ..models.queue import Queue
from ..notation.lines import Line, Math, Term, named, over, power, times, written
from ..notation.values import exactly, is_formula
from ..solve.exact import tidy
from .board import symbol, unknown
from .limits import TooLong
from .measures import LQ, MAX_CUSTOMERS, NAMES, P_WAIT, PASTA, Measures
from .queue_general import AnyService
from .queue_listed import Listed
from .queue_tail import WithTail
from .solution import Derivation
from .steps import Part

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

    def _step(self, title: str, why: str, name: Math, *sides: Term) -> Expr:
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
        from .queues import of_named_servers  # which loads matplotlib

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

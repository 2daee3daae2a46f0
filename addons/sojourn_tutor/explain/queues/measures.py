"""A queue's measures: from π, and on through Little's law. Each is worked out when it is needed."""

import math
from functools import cached_property

from sympy import Expr

from sojourn.derivation.board import SolutionWriter, symbol, unknown
from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation, Part
from sojourn.models.queue import MEANINGS, Queue
from sojourn.notation.lines import Math, Operand, over, plus, times, written
from sojourn.notation.values import exactly, is_formula, symbols_of

from .. import illustrations, sentences

MAX_CUSTOMERS = 1000

NAMES = {
    "L": symbol("L", "L"),
    "Lq": symbol("L_q", "Lq"),
    "W": symbol("W", "W"),
    "Wq": symbol("W_q", "Wq"),
    "throughput": symbol(r"\lambda_{\text{eff}}", "lambda_eff"),
    "utilization": symbol(r"\text{utilisation}", "utilization"),
    "blocking": symbol(r"\text{blocking}", "blocking"),
    "p_wait": symbol(r"\Pr(\text{wait})", "p_wait"),
}
L, LQ, W, WQ, THROUGHPUT, UTILIZATION, BLOCKING, P_WAIT = NAMES.values()

NOBODY_WAITS = "There is a server for everyone who gets in, so nobody waits:"
NOT_FULL = "They get in only while the system is not full, so it is below the arrival rate:"
THROUGHPUT_IS = "The **throughput** is the rate at which customers get in, and so are served."
PASTA = (
    "Customers arrive at the same rate in every state, so the share of them who find a state is "
    "the share of time spent in it (**PASTA**: Poisson arrivals see time averages)."
)


def _the_chain(queue: Queue) -> list[Part]:
    lam, mu = (f"${written(exactly(rate)).latex}$" for rate in queue.rates)
    room = "has no limit" if queue.last_state is None else f"runs from 0 to {queue.last_state}"
    arrivals = f"Customers arrive at rate {lam}."
    if queue.population:
        arrivals = (
            f"There are {queue.population} possible customers. Each one who is outside arrives at "
            f"rate {lam}, so a state's rate up is that times the number outside."
        )
    servers = f"There are ${written(exactly(queue.servers)).latex}$ servers. Each busy one"
    if queue.servers in (1, math.inf):
        servers = "The server" if queue.servers == 1 else "Everyone has a server, which"
    return [
        *([] if is_formula(queue.servers) or queue.arrival == 0 else [illustrations.whole(queue)]),
        f"The state is the number of customers in the system, waiting or in service. It {room}. "
        f"{arrivals} {servers} finishes customers at rate {mu}"
        + ", so a state's rate down is that times the number of busy servers" * (queue.servers != 1)
        + ".",
    ]


class Measures:
    """For a queue that admits everyone. Subclasses supply what depends on π."""

    def __init__(self, queue: Queue, board: SolutionWriter | None = None) -> None:
        self.queue = queue
        self.lam, self.mu = map(exactly, queue.rates)
        self.k = exactly(queue.servers)
        self.board = board or SolutionWriter(symbols_of([self.lam, self.mu, self.k]).values())
        self.condition: Expr | bool = True
        title, parts = self._introduced()
        self.board.write(title, *parts)

    def _introduced(self) -> tuple[str, list[Part]]:
        return "The chain", _the_chain(self.queue)

    def _step(self, title: str, why: str, name: Math, *sides: Operand) -> Expr:
        self.board.write(title, why, self.board.let(name, *sides))
        return self.board.value(name)

    def probability(self, n: int) -> Expr:
        if n > MAX_CUSTOMERS:
            raise TooLong(f"The exact working for {n:,} customers would be too long to read.")
        if self.queue.last_state is None or n <= self.queue.last_state:
            return self._probability(n)
        why = f"There can never be more than {self.queue.last_state} customers:"
        return self._step("Out of range", why, unknown(str(n)), 0)

    def _probability(self, n: int) -> Expr:
        raise NotImplementedError

    @cached_property
    def Lq(self) -> Expr:
        return self._step("The mean number waiting", NOBODY_WAITS, LQ, 0)

    @cached_property
    def p_wait(self) -> Expr:
        return self._step("The share who wait", NOBODY_WAITS, P_WAIT, 0)

    @cached_property
    def blocking(self) -> Expr:
        why = "There is room for everyone, so nobody is turned away:"
        return self._step("The share turned away", why, BLOCKING, 0)

    @cached_property
    def throughput(self) -> Expr:
        why = f"{THROUGHPUT_IS} Nobody is turned away, so it is the arrival rate:"
        return self._step("The throughput", why, THROUGHPUT, self.lam)

    @cached_property
    def L(self) -> Expr:
        waiting, throughput = self.Lq, self.throughput
        why = (
            "Add those in service to those waiting. Each busy server finishes customers at rate "
            f"${written(self.mu).latex}$, so the mean number busy is the throughput over that:"
        )
        stated = plus([LQ, over(THROUGHPUT, self.mu)])
        numbers = plus([waiting, over(throughput, self.mu)])
        return self._step("The mean number in the system", why, L, stated, numbers)

    def _by_little(self, time: Math, count: Math, number: Expr, where: str) -> Expr:
        throughput = self.throughput
        why = (
            f"**Little's law** says that the mean number {where} is the rate at which customers "
            f"get in, times the mean time that each spends {where}. So"
        )
        return self._step(
            "Little's law", why, time, over(count, THROUGHPUT), over(number, throughput)
        )

    @cached_property
    def W(self) -> Expr:
        return self._by_little(W, L, self.L, "in the system")

    @cached_property
    def Wq(self) -> Expr:
        if self.Lq == 0:
            return self._step("The mean wait", "So the wait takes no time:", WQ, 0)
        return self._by_little(WQ, LQ, self.Lq, "waiting")

    @cached_property
    def utilization(self) -> Expr:
        if self.queue.servers == math.inf:
            why = "A finite amount of work is shared among endlessly many servers:"
            return self._step("The utilisation", why, UTILIZATION, 0)
        throughput, most = self.throughput, times(self.k, self.mu)
        why = "Divide that by the rate of service if every server were always busy:"
        return self._step(
            "The utilisation", why, UTILIZATION, over(THROUGHPUT, most), over(throughput, most)
        )

    def measure(self, name: str) -> Expr:
        return getattr(self, name)

    def _told(self, what: str, name: Math) -> list[Part]:
        unit = f"unit{'s' * (self.board.value(name) != 1)} of time" * (name in (W, WQ))
        return sentences.one_value(f"The {what} is", name, self.board.value(name), unit)

    def worked(self, measure: str | int) -> Derivation:
        """For a measure by its name, or for the probability of a number of customers."""
        if isinstance(measure, int):
            name, value = unknown(str(measure)), self.probability(measure)
            what = f"share of time with {sentences.counted(measure, 'customer')} in the system"
            what = what if measure else MEANINGS["p0"]
        else:
            name, value, what = NAMES[measure], self.measure(measure), MEANINGS[measure]
            what = f"mean number of {what}" if measure == "throughput" else what
        worked = self.board.answered(
            f"What is the {what}?",
            value,
            *self._told(what, name),
            *sentences.provided(self.condition),
        )
        worked.condition = self.condition
        return worked

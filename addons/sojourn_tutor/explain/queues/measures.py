"""A queue's measures: from π, and on through Little's law. Each is worked out when it is needed."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from sympy import Expr

from sojourn.derivation.board import symbol, unknown
from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation, Part
from sojourn.models.queue import MEANINGS, Queue
from sojourn.notation.lines import Line, Math, Operand, as_math, plus, times
from sojourn.notation.text import as_text, escaped
from sojourn.notation.values import is_formula, symbols_of, to_sympy

from ...quantities.names import COMMON
from .. import illustrations, sentences
from ..algebra import over
from ..writer import SolutionWriter

MAX_CUSTOMERS = 1000

# The symbol of each measure, by its name as an attribute of a queue.
NAMES = {
    "throughput" if name == "lambda_eff" else name: symbol(COMMON[name].latex, name)
    for name in ("L", "Lq", "W", "Wq", "lambda_eff", "utilization", "blocking", "p_wait")
}
L, LQ, W, WQ, THROUGHPUT, UTILIZATION, BLOCKING, P_WAIT = NAMES.values()
RHO = symbol(r"\rho", "rho")

NOBODY_WAITS = "There is a server for everyone who gets in, so nobody waits:"
THROUGHPUT_IS = "The **throughput** is the rate at which customers get in, and so are served."
PASTA = (
    "Customers arrive at the same rate in every state, so the share of them who find a state is "
    "the share of time spent in it (**PASTA**: Poisson arrivals see time averages)."
)
BUSY_SERVER = (
    "Each customer brings one service of work, so the server must be busy for a share $\\rho$ of "
    "the "
    f"time. An arrival waits if it finds the server busy. {PASTA} So"
)


def title_of(measure: Math) -> str:
    return COMMON[str(measure.value)].title


def _kendall_name(queue: Queue) -> str:
    servers = as_text(min(queue.servers, queue.last_state) if queue.last_state else queue.servers)
    if queue.population:
        return f"M/M/{servers} queue with a finite population"
    return f"M/M/{servers}{'' if queue.last_state is None else f'/{queue.last_state}'} queue"


def _describe_chain(queue: Queue, lam: str, mu: str) -> list[Part]:
    """Return the diagram of a queue's chain, and a paragraph on its states and these rates."""
    room = "has no limit" if queue.last_state is None else f"runs from 0 to {queue.last_state}"
    arrivals = f"Customers arrive at rate {lam}."
    if queue.population:
        arrivals = (
            f"There are {queue.population} possible customers. Each one who is outside arrives at "
            f"rate {lam}, so a state's rate up is that times the number outside."
        )
    servers = f"There are ${as_math(to_sympy(queue.servers)).latex}$ servers. Each busy one"
    if queue.servers in (1, math.inf):
        servers = "The server" if queue.servers == 1 else "Everyone has a server, which"
    text = (
        f"This is an {escaped(_kendall_name(queue))}. The state is the number of customers in the "
        f"system, waiting or in service. It {room}. "
        f"{arrivals} {servers} finishes customers at rate {mu}"
    )
    if queue.servers != 1:
        text += ", so a state's rate down is that times the number of busy servers"
    if is_formula(queue.servers) or queue.arrival == 0:
        return [f"{text}."]
    return [illustrations.line_diagram(queue), f"{text}."]


class Measures:
    """Writes the working for a queue that admits everyone. Subclasses supply what depends on π.

    Each measure is a cached property, which writes its step the first time and returns its value.
    """

    def __init__(self, queue: Queue, board: SolutionWriter | None = None) -> None:
        self.queue = queue
        self.lam, self.mu = map(to_sympy, queue.rates)  # of arrival and of service
        self.k = to_sympy(queue.servers)
        self.board = board or SolutionWriter(symbols_of([self.lam, self.mu, self.k]).values())
        self.condition: Expr | bool = True  # what must hold for there to be a steady state
        self.LAM, self.MU = as_math(self.lam), as_math(self.mu)  # as formulas write them
        if not self.board.taken:
            self.LAM, self.MU = symbol(r"\lambda", "lambda"), symbol(r"\mu", "mu")
            self.board.store([self.LAM, self.MU], [self.lam, self.mu])
        self._introduce()

    def _introduce(self) -> None:
        self.board.new_step(
            "The chain", *_describe_chain(self.queue, *map(self.board.stated, (self.LAM, self.MU)))
        )

    def free_symbol(self, letters: str) -> Math:
        """Return the first of these letters that is not the name of a rate."""
        letter = self.board.unused_letter(letters)
        return symbol(letter, letter)

    def _require_stable(self, load: Expr) -> None:
        self.queue.throughput  # noqa: B018 - an unstable queue is refused here, in its own words
        self.condition = load < 1
        why = "We assume that it is." if is_formula(load) else "That is so here."
        self.board.add(
            "There is a steady state only if that is below 1, since otherwise the servers cannot "
            f"keep up. {why}"
        )

    def _write_step(self, name: Math, why: str, *sides: Operand, title: str = "") -> Expr:
        """Write a step that works out `name`, and return the value. A measure has its own title."""
        self.board.new_step(title or title_of(name), why, self._line(name, *sides))
        return self.board.value(name)

    def _sides(self, formula: Callable[..., Operand], *symbols: Math) -> tuple[Operand, Operand]:
        """Return a formula in these symbols, and then with their values put in."""
        return formula(*symbols), formula(*map(self.board.evaluate, symbols))

    def _line(self, name: Math, *sides: Operand) -> Line:
        """Work out `name`, and return its line. A subclass may keep the value untidied."""
        return self.board.compute(name, *sides)

    def probability(self, n: int) -> Expr:
        """Work out and return the long-run probability of n customers."""
        if n > MAX_CUSTOMERS:
            raise TooLong(f"The exact working for {n:,} customers would be too long to read.")
        if self.queue.last_state is None or n <= self.queue.last_state:
            return self._probability(n)
        why = f"There can never be more than {self.queue.last_state} customers:"
        return self._write_step(unknown(str(n)), why, 0, title="Out of range")

    def _probability(self, n: int) -> Expr:
        raise NotImplementedError

    @cached_property
    def Lq(self) -> Expr:
        return self._write_step(LQ, NOBODY_WAITS, 0)

    @cached_property
    def p_wait(self) -> Expr:
        return self._write_step(P_WAIT, NOBODY_WAITS, 0)

    @cached_property
    def blocking(self) -> Expr:
        why = "There is room for everyone, so nobody is turned away:"
        return self._write_step(BLOCKING, why, 0)

    @cached_property
    def throughput(self) -> Expr:
        why = f"{THROUGHPUT_IS} Nobody is turned away, so it is the arrival rate:"
        return self._write_step(THROUGHPUT, why, self.LAM)

    @cached_property
    def L(self) -> Expr:
        _ = self.Lq, self.throughput
        why = (
            "Add those in service to those waiting. Each busy server finishes customers at rate "
            f"${self.MU.latex}$, so the mean number busy is the throughput over that:"
        )
        sides = self._sides(lambda n, x, mu: plus([n, over(x, mu)]), LQ, THROUGHPUT, self.MU)
        return self._write_step(L, why, *sides)

    def _by_little(self, time: Math, count: Math, where: str, *more: Operand) -> Expr:
        """Work out a mean `time` from its `count`, which is known. `more` are further sides."""
        rate = self.LAM
        if self.queue.last_state is not None:
            _, rate = self.throughput, THROUGHPUT
        stated, numbers = self._sides(over, count, rate)
        so = "So" if rate is THROUGHPUT else "Nobody is turned away, so"
        why = f"{sentences.little(where)} {so}"
        return self._write_step(time, why, stated, *(more or [numbers]), title="Little's law")

    @cached_property
    def W(self) -> Expr:
        _ = self.L
        return self._by_little(W, L, "in the system")

    @cached_property
    def Wq(self) -> Expr:
        if self.Lq == 0:
            return self._write_step(WQ, "So the wait takes no time:", 0)
        return self._by_little(WQ, LQ, "waiting")

    @cached_property
    def utilization(self) -> Expr:
        if self.queue.servers == math.inf:
            why = "A finite amount of work is shared among endlessly many servers:"
            return self._write_step(UTILIZATION, why, 0)
        _ = self.throughput
        why = "Divide that by the rate of service if every server were always busy:"
        sides = self._sides(lambda x, mu: over(x, times(self.k, mu)), THROUGHPUT, self.MU)
        return self._write_step(UTILIZATION, why, *sides)

    def measure(self, name: str) -> Expr:
        """Work out and return the measure that has this name as an attribute of a queue."""
        return getattr(self, name)

    def _conclusion(self, what: str, name: Math) -> list[Part]:
        """Return the answer in words."""
        value = self.board.value(name)
        unit = sentences.time_unit(value) if name in (W, WQ) else ""
        return sentences.one_value(f"The {what} is", name, value, unit)

    def solution(self, measure: str | int) -> Derivation:
        """Return the solution for a measure, or for the probability of a number of customers."""
        if isinstance(measure, int):
            name, value = unknown(str(measure)), self.probability(measure)
            what = f"share of time with {sentences.counted(measure, 'customer')} in the system"
            what = what if measure else MEANINGS["p0"]
        else:
            name, value, what = NAMES[measure], self.measure(measure), MEANINGS[measure]
            what = f"mean number of {what}" if measure == "throughput" else what
        return self.finish(f"What is the {what}?", value, *self._conclusion(what, name))

    def finish(self, question: str, answer: object, *conclusion: Part) -> Derivation:
        """Return the whole solution, ending with any condition for a steady state."""
        provided = sentences.provided(self.condition)
        worked = self.board.finish(question, answer, *conclusion, *provided)
        return replace(worked, condition=self.condition)

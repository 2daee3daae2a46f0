"""An M/M/k queue's π from its cuts, and each measure as a standard formula, then in numbers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import cast

import sympy
from sympy import Expr

from sojourn.derivation.balance import FLOW
from sojourn.derivation.board import symbol, unknown
from sojourn.derivation.solution import Derivation, Part
from sojourn.models.queue import Queue
from sojourn.models.states import State
from sojourn.notation.lines import (
    Line,
    Math,
    Operand,
    as_math,
    named,
    numbered,
    plus,
    power,
    times,
    where,
)
from sojourn.notation.printing import approximately
from sojourn.notation.values import is_formula
from sojourn.solve.exact import tidy
from sojourn.solve.series import n as N

from ..algebra import inverse, minus, over, over_factorial
from ..chains.long_run import ON_A_LINE, QUESTION
from .measures import (
    BLOCKING,
    BUSY_SERVER,
    LQ,
    P_WAIT,
    PASTA,
    RHO,
    THROUGHPUT,
    THROUGHPUT_IS,
    WQ,
    L,
    Measures,
    W,
    title_of,
)

PI_0 = unknown("0")
Formula = Callable[[Operand, Operand], Operand]  # in the offered load a, and the load ρ
MOMENT = (
    r"Differentiating the geometric series gives $\sum_{j=0}^\infty j\rho^j = \rho/(1 - \rho)^2$."
)


def pi(n: int) -> Math:
    return unknown(str(n))


class Exponential(Measures):
    """Any number of servers. `listed` is the last state with a cut of its own.

    Past that, each waiting place multiplies the probability by ρ, and they are summed as a series.
    """

    def __init__(self, queue: Queue, listed: int) -> None:
        super().__init__(queue)
        board, self.last, self.listed = self.board, queue.last_state, listed
        self.servers = k = int(min(queue.servers, self.last or math.inf))
        self.is_whole = listed == self.last  # so that every sum is written out
        self.has_load = not queue.population and (k == 1 or k < (self.last or math.inf))
        self.a = RHO if k == 1 and self.has_load else self.free_symbol("arb")
        self._shown = {0}  # the states whose π has been written
        board.new_step("The load")
        if self.a is not RHO:
            board.add(
                "The arrival rate over the rate of one server is the **offered load**:",
                board.compute(self.a, *self._sides(over, self.LAM, self.MU)),
            )
        if self.has_load:
            sides = self._sides(lambda lam, mu: over(lam, times(k, mu)), self.LAM, self.MU)
            busy = "service" if k == 1 else "service when every server is busy"
            board.add(
                f"The **load** is the arrival rate over the rate of {busy}:",
                board.compute(RHO, *sides),
            )
        self.is_critical = self.has_load and board.value(RHO) == 1
        if self.last is None:
            self._require_stable(board.value(RHO))

    def _in_loads(self, formula: Formula, factor: Math | None = None) -> list[Math]:
        """Return a formula in a and ρ, perhaps times a known `factor`, and then in their values."""
        sides = self._sides(formula, self.a, RHO if self.has_load else self.a)
        factors: list[Operand] = [factor, self.board.value(factor)] if factor else [1, 1]
        return [times(side, each) for side, each in zip(sides, factors, strict=True)]

    def _multiple(self, n: int, a: Operand, rho: Operand) -> Math:
        """Return π(n) over π(0)."""
        k = self.servers
        if self.queue.population:
            ways = math.prod(sympy.Rational(self.queue.streams(j), min(j + 1, k)) for j in range(n))
            return times(ways, power(a, n)) if n else as_math(1)
        if k == 1:
            return power(rho, n) if n else as_math(1)
        return times(over_factorial(a, min(n, k)), *[power(rho, n - k)] * (n > k))

    def _pattern(self) -> str:
        """Return the general formula for π(n), in words."""
        a, k = self.a.latex, self.servers
        if size := self.queue.population:
            busy = "" if k == 1 else ", over the number of servers then busy"
            formula = rf" So $\pi_n = \frac{{{size}!}}{{({size} - n)!}}\,{a}^n\,\pi_0$." * (k == 1)
            return (
                f"Each cut multiplies the probability by ${a}$ times the number "
                f"outside{busy}.{formula}"
            )
        if k == 1:
            return r"Every cut multiplies the probability by $\rho$, so $\pi_n = \rho^n\,\pi_0$."
        text = (
            rf"Up to state {k}, the cut below $n$ multiplies the probability by ${a}/n$, so $\pi_n "
            rf"= ({a}^n/n!)\,\pi_0$."
        )
        if self.has_load:
            text += (
                r" After that every server is busy, and each cut multiplies it by $\rho$: "
                rf"$\pi_{{{k} + j}} = \rho^j\,\pi_{{{k}}}$."
            )
        return text

    def _total(self, a: Operand, rho: Operand) -> Math:
        """Return the sum of all the multiples of π(0)."""
        if self.is_whole:
            return plus(self._multiple(n, a, rho) for n in range(self.listed + 1))
        head = [self._multiple(n, a, rho) for n in range(self.servers + 1)]
        return plus(
            [
                *head[:-1],
                times(head[-1], self._series(rho, self.last and self.last - self.servers + 1)),
            ]
        )

    def _series(self, rho: Operand, terms: int | None) -> Math:
        """Return 1 + ρ + ρ² + …, with so many terms or with no end."""
        if terms is None or not self.is_critical:
            return over(1 if terms is None else minus(1, power(rho, terms)), minus(1, rho))
        return as_math(terms)

    def _empty(self, a: Operand, rho: Operand) -> Math:
        """Return the standard formula for π(0)."""
        if self.a is not RHO:
            return inverse(self._total(a, rho))
        if self.last is None:
            return minus(1, rho)
        return (
            over(1, self.last + 1)
            if self.is_critical
            else over(minus(1, rho), minus(1, power(rho, self.last + 1)))
        )

    @cached_property
    def _cuts(self) -> None:
        """Write the cuts, and their pattern."""
        board, gaps = self.board, range(self.listed)
        flows = [
            (
                times(self.queue.streams(n), self.LAM, pi(n)),
                times(min(n + 1, self.servers), self.MU, pi(n + 1)),
            )
            for n in gaps
        ]
        cuts = [Line(*pair, remark=numbered(n + 1)) for n, pair in enumerate(flows)]
        board.equations += [cut.equation for cut in cuts]
        board.new_step(
            "Balance the flows",
            f"Write $\\pi_n$ for the long-run probability of state $n$. {FLOW.format('rate')} "
            f"{ON_A_LINE}",
            *cuts,
            ("" if self.is_whole else "The later cuts have the same rates as that. ")
            + self._pattern(),
            *(Line(pi(n + 1), times(self._multiple(n + 1, self.a, RHO), PI_0)) for n in gaps),
        )
        total = board.evaluate(self._total(self.a, RHO))
        for n in range(self.listed + 1):
            board.store([pi(n)], [tidy(board.evaluate(self._multiple(n, self.a, RHO)) / total)])

    @cached_property
    def _normalising(self) -> list[Part]:
        """Write the step that finds π(0), and return its parts for any other π to join."""
        _, board, why = self._cuts, self.board, "The probabilities must add up to 1"
        sides: list[Operand] = [times(self._total(self.a, RHO), PI_0)]
        if self.is_whole:
            sides.insert(0, plus(map(pi, range(self.listed + 1))))
        elif self.is_critical:
            why += f". From state {self.servers} on they are all equal"
        else:
            first = "" if self.servers == 1 else f"From state {self.servers} on, they"
            why += f". {first or 'They'} make a geometric series, with the ratio $\\rho$"
            if self.servers == 1:
                total = self._series(RHO, self.last and self.last + 1)
                end = f" + {power(RHO, self.last).latex}" if self.last else ""
                spelt = named(rf"\left(1 + \rho + \rho^{{2}} + \cdots{end}\right)", total.value)
                sides = [times(spelt, PI_0), times(total, PI_0)]
        is_summed = self.is_whole and self.a is RHO and not self.is_critical
        so = "That bracket is a geometric series, and its sum gives" if is_summed else "so"
        board.equations.append(sympy.Eq(as_math(sides[0]).value, 1))
        board.new_step(
            "Normalise",
            f"{why}:",
            Line(1, *sides),
            so,
            board.compute(PI_0, *self._in_loads(self._empty)),
        )
        if is_summed and is_formula(board.value(RHO)):
            board.add(r"That sum needs $\rho \ne 1$, but the last formula holds in every case.")
        return board.steps[-1].parts

    def _probability(self, n: int) -> Expr:
        parts = self._normalising
        if n not in self._shown:
            self._shown.add(n)
            parts.append(
                self.board.compute(pi(n), *self._in_loads(partial(self._multiple, n), PI_0))
            )
        return self.board.value(pi(n))

    def _sum(self, weight: Callable[[int], Operand]) -> list[Math]:
        """Return Σ weight(n) π(n) over the listed states: in symbols, and in numbers."""
        board, weights = self.board, {n: as_math(weight(n)) for n in range(self.listed + 1)}
        terms = {n: each for n, each in weights.items() if each.value != 0}
        stated = plus(times(each, pi(n)) for n, each in terms.items())
        if board.taken and terms:  # multiples of π(0) keep the sum short
            self._probability(0)
            bracket = plus(times(each, self._multiple(n, self.a, RHO)) for n, each in terms.items())
            return [stated, times(bracket, PI_0)]
        return [
            stated,
            plus(times(board.evaluate(each), self._probability(n)) for n, each in terms.items()),
        ]

    def distribution(self) -> Derivation:
        """Return the solution for the whole steady state."""
        board, k = self.board, self.servers
        states = range(self.listed + 1 if self.last is None else self.last + 1)
        shares: dict[State, Expr] = {n: self._probability(n) for n in states}
        lines = [Line(pi(n), shares[n], remark=approximately(shares[n])) for n in states]
        pattern = None
        if self.last is None:
            first, last = (0, PI_0) if k == 1 else (k, pi(k))
            stated = times(power(RHO, N - first), last)
            numbers = times(power(board.value(RHO), N - first), shares[first])
            pattern, standard = numbers.value, [times(minus(1, RHO), power(RHO, N))] * (k == 1)
            general = named(r"\pi_n", pattern)
            board.add(
                "For every later state too,",
                Line(general, stated, *standard, numbers, remark=where(rf"n \ge {first}")),
            )
            lines[first + 1 :] = [Line(general, numbers, remark=where(rf"n \ge {first}"))]
        answer = self.queue.steady_state(exact=True)
        worked = self.finish(
            QUESTION, answer, "In the long run, the share of time in each state is", *lines
        )
        unknowns: dict[State, Expr] = {n: pi(n).value for n in states}
        return replace(
            worked,
            unknowns=unknowns,
            solution=cast(dict[State, Expr], answer) if pattern else shares,
            pattern=pattern,
        )

    @cached_property
    def L(self) -> Expr:
        why = "Multiply each number of customers by its probability, and add"
        if self.a is RHO and not self.is_critical and self.last:
            K, _ = self.last, self._probability(0)

            def formula(_: Operand, rho: Operand) -> Math:
                top = power(rho, K + 1)
                return minus(over(rho, minus(1, rho)), over(times(K + 1, top), minus(1, top)))

            why += ". Differentiating the geometric series gives that sum its standard formula:"
            stated = [plus(times(n, pi(n)) for n in range(1, K + 1))] if self.is_whole else []
            return self._write_step(L, why, *stated, *self._in_loads(formula))
        return (
            self._write_step(L, f"{why}:", *self._sum(lambda n: n)) if self.is_whole else super().L
        )

    @cached_property
    def Lq(self) -> Expr:
        k = self.servers
        if k == self.last:
            return super().Lq
        why = (
            f"In a state $n$ above {k}, there are $n - {k}$ waiting. Multiply each such number by "
            "its probability, and add"
        )
        if self.is_whole:
            return self._write_step(LQ, f"{why}:", *self._sum(lambda n: max(n - k, 0)))
        m, _ = self.last and self.last - k, self._probability(0)

        def formula(a: Operand, rho: Operand) -> Math:
            if m and self.is_critical:
                return times(self._multiple(k, a, rho), over(times(m, m + 1), 2))
            ends = (
                [plus([minus(1, times(m + 1, power(rho, m))), times(m, power(rho, m + 1))])]
                if m
                else []
            )
            return times(
                self._multiple(k, a, rho), over(times(rho, *ends), power(minus(1, rho), 2))
            )

        how = (
            MOMENT
            if m is None
            else (
                r"That needs the sum of $j\rho^j$, which comes from differentiating the geometric "
                r"series."
            )
        )
        if self.is_critical:
            how = "Those states are equally likely, so that is a sum of whole numbers."
        return self._write_step(LQ, f"{why}. {how} So", *self._in_loads(formula, PI_0))

    @cached_property
    def throughput(self) -> Expr:
        if (last := self.last) is None:
            return super().throughput
        if self.queue.population:
            why = "Multiply the rate of getting in, in each state, by its probability, and add:"
            sides = self._sum(lambda n: times(self.queue.streams(n), self.LAM) if n < last else 0)
            return self._write_step(THROUGHPUT, f"{THROUGHPUT_IS} {why}", *sides)
        self._probability(last)
        why = "They get in only while the system is not full, so it is below the arrival rate:"
        filled = self._sides(lambda lam, full: times(lam, minus(1, full)), self.LAM, pi(last))
        return self._write_step(THROUGHPUT, f"{THROUGHPUT_IS} {why}", *filled)

    def _share_of_arrivals(self, who: str, name: Math, states: range) -> Expr:
        """Work out `name`, the share of arrivals who find these states. `who` is the opening."""
        if not self.queue.population:
            return self._write_step(
                name, f"{who} {PASTA} So", *self._sum(lambda n: int(n in states))
            )
        board, everyone = self.board, symbol(r"\text{all arrivals}", "all_arrivals")
        these = symbol(r"\text{such arrivals}", "such_arrivals")

        def rate(n: int) -> Math:
            return times(self.queue.streams(n), self.LAM)

        lines = [
            board.compute(everyone, *self._sum(rate)),
            board.compute(these, *self._sum(lambda n: rate(n) if n in states else 0)),
            board.compute_by(name, over, these, everyone),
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
        if (last := self.last) in (None, self.queue.population):
            return super().blocking
        assert last
        who = f"An arrival is turned away if it finds {last} in the system."
        if self.queue.population:
            return self._share_of_arrivals(who, BLOCKING, range(last, last + 1))
        self._probability(last)
        why, standard = (
            f"{who} {PASTA} So",
            times(self._multiple(last, self.a, RHO), self._empty(self.a, RHO)),
        )
        if self.servers == last:
            why += ", by **Erlang's B formula**,"
            standard = over(self._multiple(last, self.a, RHO), self._total(self.a, RHO))
        return self._write_step(BLOCKING, why, pi(last), standard)

    @cached_property
    def p_wait(self) -> Expr:
        k, last, who = self.servers, self.last, "An arrival waits if it finds every server busy"
        if k == last:
            return super().p_wait
        who += "." if last in (None, self.queue.population) else ", unless the system is full."
        if last and self.is_whole:
            return self._share_of_arrivals(who, P_WAIT, range(k, last))
        self._probability(0)
        sides = self._in_loads(
            lambda a, rho: times(self._multiple(k, a, rho), self._series(rho, last and last - k)),
            PI_0,
        )
        so = "Adding up those states gives" + (" **Erlang's C formula**:" if last is None else "")
        return self._write_step(P_WAIT, f"{who} {PASTA} {so}", *sides)

    def at_least(self, n: int) -> tuple[str, Sequence[Operand]] | None:
        """Return why and how the chance of n or more is a geometric series, if it is one."""
        if self.last is not None or n < self.servers:
            return None
        self._probability(0)
        why = (
            f"From state {n} on, the probabilities make a geometric series with the ratio $\\rho$. "
            "Its sum is its first term over $1 - \\rho$:"
        )
        if self.servers == 1:
            first = over(times(minus(1, RHO), power(RHO, n)), minus(1, RHO))
            return why, [first, *self._sides(lambda rho: power(rho, n), RHO)]
        return why, self._in_loads(
            lambda a, rho: times(self._multiple(n, a, rho), self._series(rho, None)), PI_0
        )


class SingleServer(Exponential):
    """M/M/1, whose measures each have a short formula in ρ."""

    @cached_property
    def L(self) -> Expr:
        self._probability(0)
        why = (
            r"Multiply each number of customers $n$ by its probability $(1 - \rho)\rho^n$, and "
            rf"add. {MOMENT} So"
        )
        return self._write_step(L, why, *self._sides(lambda rho: over(rho, minus(1, rho)), RHO))

    @cached_property
    def Lq(self) -> Expr:
        self._probability(0)
        why = (
            r"There are $j$ waiting in state $j + 1$, which has probability $(1 - "
            rf"\rho)\rho^{{j+1}}$. Multiply each $j$ by that, and add. {MOMENT} So"
        )
        return self._write_step(
            LQ, why, *self._sides(lambda rho: over(power(rho, 2), minus(1, rho)), RHO)
        )

    @cached_property
    def W(self) -> Expr:
        _, sides = self.L, self._sides(lambda lam, mu: over(1, minus(mu, lam)), self.LAM, self.MU)
        return self._by_little(W, L, "in the system", *sides)

    @cached_property
    def Wq(self) -> Expr:
        def formula(lam: Operand, mu: Operand) -> Math:
            return over(lam, times(mu, minus(mu, lam)))

        _, sides = self.Lq, self._sides(formula, self.LAM, self.MU)
        return self._by_little(WQ, LQ, "waiting", *sides)

    @cached_property
    def p_wait(self) -> Expr:
        return self._write_step(P_WAIT, BUSY_SERVER, RHO)

"""The chance of a long wait or stay, and percentiles: condition on what an arrival finds."""

import math
from dataclasses import replace

import numpy as np
import sympy
from sympy import Expr

from sojourn.derivation.board import symbol
from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation
from sojourn.models.queue import Queue
from sojourn.models.waits import collect_exponentials, ticks_until
from sojourn.notation.lines import Line, Math, Operand, as_math, named, plus, power, times
from sojourn.notation.printing import approximately
from sojourn.notation.values import is_formula
from sojourn.solve.exact import tidy

from ...quantities.names import STAY, WAIT, Tail
from ..algebra import as_exponentials, exp_minus, ln, minus, on_one_level, over, poisson_below
from .from_steady_state import pi
from .measures import P_WAIT, PASTA, Measures
from .queue_kinds import measures_for

MAX_PLACES, MAX_STATES = 10, 30
WHY_EXPONENTIAL = (
    "Each longer line is $\\rho$ times as likely as the one before. So each departure is the last "
    "one needed with the same probability $1 - \\rho$, however many have gone already. The {0} "
    "therefore ends at a constant rate, which makes it exponential. That rate is $1 - \\rho$ times "
    "the rate of {1}, and is called the **spare capacity**:"
)
THETA = symbol(r"\theta", "theta")  # the rate of an exponential wait


def _symbol_for(event: Tail, t: Expr) -> Math:
    """Return a symbol such as Pr(Wq > t)."""
    return symbol(event.latex(on_one_level(t)), event.key)


class Tails:
    """Writes the working for the chance that a wait or a stay is longer than some time."""

    def __init__(self, queue: Queue) -> None:
        self.queue = queue = replace(queue, exact=True)
        last, k = queue.last_state, queue.servers
        self.can_wait = queue.arrival != 0 and k != math.inf and (last is None or last > k)
        if self.can_wait and last and (last > MAX_STATES or last - k > MAX_PLACES):
            raise TooLong(
                f"The sum over {last:,} states would be too long to read; the limit is "
                f"{MAX_STATES} customers, with {MAX_PLACES} of them waiting."
            )
        queue.p_wait_over(0)  # which refuses what has no answer
        self.measures: Measures = measures_for(queue, by_state=self.can_wait)
        self.board, self.mu, self.k = self.measures.board, self.measures.mu, self.measures.k

    def _define(self, name: Math, *sides: Operand) -> Line:
        """Store a tail's value, and return its line, which ends in a sum of exponentials."""
        value = self.board.evaluate(sides[-1])
        if is_formula(self.k):
            return Line(*self.board.define(name, *sides, value).sides[:-1])
        return self.board.define(name, *sides, as_exponentials(collect_exponentials(value)))

    def _write_spare_capacity(self) -> Expr:
        def spare(lam: Operand, mu: Operand) -> Math:
            return minus(times(self.k, mu), lam)

        self.board.add(self.board.compute_by(THETA, spare, self.measures.LAM, self.measures.MU))
        return self.board.value(THETA)

    def _write_exponential_wait(self) -> tuple[Operand, Expr]:
        """Write that a wait is exponential, and return the chance of one, and its rate."""
        chance = self.measures.p_wait
        self.board.new_step(
            "The wait of those who do wait",
            "A customer who finds every server busy must see those in line leave, and one more. "
            + WHY_EXPONENTIAL.format("wait", "the servers together"),
        )
        return P_WAIT if is_formula(self.k) else chance, self._write_spare_capacity()

    def _write_shares_found(self) -> list[Math]:
        """Write the share of those who get in who find each number, and return the symbols."""
        queue, board, last = self.queue, self.board, self.queue.last_state or 0
        weights = [times(queue.streams(n), pi(n)) for n in range(last)]
        numbers = [tidy(queue.streams(n) * self.measures.probability(n)) for n in range(last)]
        names = [symbol(f"f_{{{n}}}", f"f_{n}") for n in range(last)]
        why = (
            "The fuller the system, the fewer are left outside to arrive, so arrivals do not see "
            "time averages. Weight each state by the number outside."
            if queue.population
            else PASTA
        )
        if queue.population != last:
            why += f" Those who find {last} are turned away, so leave that state out."
        total, number = plus(weights), tidy(sum(numbers))
        admitted = self.measures.free_symbol("ABY")
        board.new_step(
            "What an arrival finds",
            f"{why} Together the weights come to",
            board.compute(admitted, total, plus(numbers)),
            "Divide by that, to get the share $f_n$ of those who get in who "
            "find $n$ customers there:",
            *(
                board.compute(name, over(term, admitted), over(share, number))
                for name, term, share in zip(names, weights, numbers, strict=True)
            ),
        )
        return names

    def _tail_given(self, n: int, t: Operand, is_of_stay: bool) -> Math:
        """Return the chance that a customer who finds n there waits, or stays, longer than t."""
        k, mu = int(self.k), self.mu
        stages, mean = n - k + 1, tidy(k * mu * as_math(t).value)
        if not is_of_stay or k == 1:
            return poisson_below(stages + 1 if is_of_stay else stages, mean)
        if stages < 1:
            return exp_minus(tidy(mean / k))
        begun = minus(1, poisson_below(stages, tidy(mean - mean / k)))
        serving = times(power(sympy.Rational(k, k - 1), stages), exp_minus(tidy(mean / k)), begun)
        return plus([poisson_below(stages, mean), serving])

    def _tail_given_in_words(self, is_of_stay: bool) -> str:
        """Return the paragraph that explains `_tail_given`."""
        k, rate = int(self.k), as_math(tidy(self.k * self.mu)).latex
        stages = "n" if k == 1 else f"n - {k - 1}"
        if is_of_stay and k == 1:
            return (
                "A customer who finds $n$ stays for $n + 1$ services: theirs, and one for each of "
                "the others. The one that is under way starts afresh, since it has no memory. "
                f"Services end as a Poisson stream at rate ${rate}$, and the stay is longer than "
                "$t$ if fewer than $n + 1$ have ended by then."
            )
        wait = (
            f"A customer who finds {'nobody' if k == 1 else f'fewer than {k}'} does not wait. "
            f"One who finds $n \\ge {k}$ must see $m = {stages}$ others leave. Until then "
            f"departures are a Poisson stream at rate ${rate}$, so the wait is longer than $t$ if "
            "fewer than $m$ have left by then."
        )
        if not is_of_stay:
            return wait
        ratio, others = (f"({k}/{k - 1})", str(k - 1)) if k > 2 else ("2", "")
        return wait + (
            " The stay is also too long if the service begins at some time $s$ before $t$, and "
            f"lasts more than $t - s$. Integrated over $s$, that adds ${ratio}^m e^{{-\\mu t}}$ "
            f"times the Poisson probability of $m$ or more, with mean ${others}\\mu t$."
        )

    def _write_limited_room(self, event: Tail, t: Expr) -> None:
        found, board, is_of_stay = self._write_shares_found(), self.board, event.kind == STAY
        verb = "stays" if is_of_stay else "waits"
        board.new_step(f"How long each arrival {verb}", self._tail_given_in_words(is_of_stay))
        stated = []
        for n in range(0 if is_of_stay else int(self.k), len(found)):
            given = _symbol_for(event._replace(given=str(n)), t)
            board.add(self._define(given, self._tail_given(n, t, is_of_stay)))
            stated.append(times(found[n], given))
        why = "Weight each of those by the share who find that number, and add:"
        board.new_step(
            "Add over what is found", why, self._define(_symbol_for(event, t), plus(stated))
        )

    def _write_unlimited_room(self, event: Tail, t: Expr) -> None:
        board, mu = self.board, self.mu
        name, is_of_stay = _symbol_for(event, t), event.kind == STAY
        if is_of_stay and self.k == 1:
            self.measures.probability(0)
            board.new_step(
                "The length of a stay",
                "A customer who finds $n$ must see those leave, and then leave too. "
                + WHY_EXPONENTIAL.format("stay", "the server"),
            )
            rate = self._write_spare_capacity()
            board.add(self._define(name, exp_minus(times(THETA, t)), exp_minus(times(rate, t))))
            return
        chance, rate = self._write_exponential_wait()
        waits = exp_minus(times(THETA, t)), exp_minus(tidy(rate * t))
        if not is_of_stay:
            sides = times(P_WAIT, waits[0]), times(chance, waits[1])
            why = "A customer must wait at all, and that wait must be long enough:"
            board.new_step("The tail", why, self._define(name, *sides))
            return
        served, both = exp_minus(tidy(mu * t)), _symbol_for(event._replace(given="wait"), t)
        how = "The two rates are equal, so it is too long if a Poisson count is 0 or 1:"
        tail = times(plus([1, tidy(mu * t)]), served)
        if rate != mu:
            how = "Integrate over when the wait ends. The two rates differ, so that gives"
            tail = over(minus(times(THETA, served), times(mu, waits[0])), minus(THETA, mu))
            if is_formula(rate - mu):
                how = f"Provided that $\\theta \\ne {as_math(mu).latex}$, the tail of their sum is:"
        board.new_step(
            "The wait and the service together",
            f"One who waits stays for that wait and then a service. {how}",
            self._define(both, tail),
            "The others stay for a service alone. So",
            self._define(name, plus([times(minus(1, P_WAIT), served), times(P_WAIT, both)])),
        )

    def _finish(self, question: str, opening: str, name: Math) -> Derivation:
        """Return the whole solution, whose last line so far has the answer."""
        result = Derivation(self.board.steps).lines[-1].sides[-1]
        line = Line(name, result, remark=approximately(result.value))
        return self.measures.finish(question, self.board.value(name), opening, line)

    def _write_tail(self, t: Expr, is_of_stay: bool) -> Math:
        """Work out the chance that a wait or a stay is longer than t, and return its symbol."""
        self.board.reserve(t)
        event = Tail(STAY if is_of_stay else WAIT)
        name, free = _symbol_for(event, t), "Whoever gets in finds a free server"
        if self.can_wait and self.queue.last_state:
            self._write_limited_room(event, t)
        elif self.can_wait:
            self._write_unlimited_room(event, t)
        elif is_of_stay:
            line = self._define(name, exp_minus(times(self.mu, t)))
            self.board.new_step("Nobody waits", f"{free}, so the stay is one service:", line)
        else:
            self.board.new_step("Nobody waits", f"{free}:", self._define(name, 0))
        return name

    def tail(self, t: Expr, is_of_stay: bool) -> Derivation:
        """Return the solution for the chance that a wait, or a whole stay, is longer than t."""
        name = self._write_tail(t, is_of_stay)
        verb = "stays" if is_of_stay else "waits"
        what = f"probability that a customer who gets in {verb} longer than ${on_one_level(t)}$"
        return self._finish(f"What is the {what}?", f"The {what} is", name)


def _as_decimal(share: Expr) -> Math:
    is_short = share.is_Rational and (10**6 * share).is_Integer
    return named(f"{float(share):f}".rstrip("0").rstrip("."), share) if is_short else as_math(share)


class Percentiles(Tails):
    """Writes the working for the time by which a share of customers begin service, or leave."""

    def percentile(self, share: Expr, is_of_stay: bool) -> Derivation:
        board, tail = self.board, tidy(1 - share)
        board.reserve(share)
        t = self.measures.free_symbol("tuw")
        bound = (
            f"{Tail(STAY if is_of_stay else WAIT).latex(t.latex)} \\le {_as_decimal(tail).latex}"
        )
        aim = f"We want the least ${t.latex}$ with ${bound}$."
        if is_of_stay:
            self._write_stay(t, share, aim)
        elif not self.can_wait:
            board.new_step(
                "Nobody waits", "Whoever gets in finds a free server:", board.compute(t, 0)
            )
        elif self.queue.last_state:
            self._write_by_search(t, tail, aim)
        else:
            self._write_by_logarithm(t, tail, aim, P_WAIT, self._write_exponential_wait()[1])
        how_many = f"a share ${as_math(share).latex}$"
        if share.is_Rational:
            how_many = f"{float(100 * share):.10g}%"
        return self._finish(
            f"Within what time do {how_many} of the customers who get in "
            f"{'leave again' if is_of_stay else 'begin their service'}?",
            f"Of the customers who get in, {how_many} {'stay' if is_of_stay else 'wait'} no longer "
            "than",
            t,
        )

    def _write_stay(self, t: Math, share: Expr, aim: str) -> None:
        """Work out the t that this share stay no longer than. `aim` opens the last step."""
        board, root = self.board, sympy.S.One * self.queue.stay_percentile(share)
        self._write_tail(t.value, is_of_stay=True)
        board.taken.discard(t.value)  # which now gets its value
        board.values = {
            name: value.xreplace({t.value: root}) for name, value in board.values.items()
        }
        if root.has(sympy.Float):
            why = f"{aim} No formula solves that. But the tail only falls, so we close in by trial:"
            board.new_step("The percentile", why, board.define(t, root))
            return
        rate, tail = THETA if self.can_wait else as_math(self.mu), _as_decimal(tidy(1 - share))
        sides = (
            over(ln(over(1, tail)), rate),
            times(tidy(1 / board.evaluate(rate)), ln(tidy(1 / tail.value))),
        )
        board.new_step("The percentile", f"{aim} Take logarithms:", board.define(t, *sides))

    def _write_by_logarithm(self, t: Math, tail: Expr, aim: str, waits: Math, rate: Expr) -> None:
        """Work out the t at which `waits`·e^(−`rate`·t) falls to `tail`. `aim` is the opening."""
        board, ratio = self.board, tidy(self.board.value(waits) / tail)
        if not is_formula(ratio) and ratio <= 1:
            why = f"{aim} The chance of waiting at all is within that already, so"
            board.new_step("The percentile", why, board.compute(t, 0))
            return

        why = f"{aim} That tail is ${waits.latex}\\,e^{{-\\theta {t.latex}}}$. Take logarithms"
        sides = [over(ln(over(waits, _as_decimal(tail))), THETA), times(tidy(1 / rate), ln(ratio))]
        if is_formula(ratio):
            why += ". If the logarithm is negative, so few wait that the answer is 0"
            largest = sympy.log(sympy.Max(1, ratio)) / rate
            sides = [named(rf"\max\left(0,\ {sides[0].latex}\right)", largest)]
        board.new_step("The percentile", f"{why}:", board.define(t, *sides))

    def _write_by_search(self, t: Math, tail: Expr, aim: str) -> None:
        """Work out the t at which the chance of a longer wait is `tail`, with limited room."""
        found, board, k = self._write_shares_found(), self.board, int(self.k)
        rate, shares = tidy(k * self.mu), [board.value(name) for name in found[k:]]
        if len(shares) == 1:
            why = f"Only one who finds {k} waits, for one departure. Those come at the rate"
            board.new_step(
                "How long each arrival waits", why, board.compute(THETA, times(k, self.mu))
            )
            self._write_by_logarithm(t, tail, aim, found[k], rate)
            return
        terms = (
            times(p, self._tail_given(n, t, is_of_stay=False)) for n, p in enumerate(shares, k)
        )
        formula = as_exponentials(collect_exponentials(plus(terms).value))
        board.new_step(
            "How long each arrival waits",
            f"{self._tail_given_in_words(is_of_stay=False)} Weighting each case by its share gives "
            f"$\\Pr(W_q > {t.latex}) = {{\\displaystyle {formula.latex}}}$.",
        )
        if sum(shares) <= tail:
            why = f"{aim} That holds at ${t.latex} = 0$ already, so"
            board.new_step("The percentile", why, board.compute(t, 0))
            return
        ahead = np.array([0, *shares], float)
        root = sympy.Float(ticks_until(ahead, float(tail))) / rate
        why = f"{aim} No formula solves that. But the tail only falls, so we can close in by trial:"
        board.new_step("The percentile", why, board.define(t, root))

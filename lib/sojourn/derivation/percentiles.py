"""A percentile of the wait: set the tail equal to the share who may wait longer."""

import numpy as np
import sympy
from sympy import Expr

from ..models.waits import gathered
from ..notation.lines import Math, Term, named, over, plus, times, written
from ..notation.values import is_formula
from ..solve import waiting
from ..solve.exact import tidy
from .board import symbol
from .measures import P_WAIT
from .solution import Derivation
from .waits import THETA, Tails, as_exponentials


def _decimal(share: Expr) -> Math:
    is_short = share.is_Rational and (10**6 * share).is_Integer
    return named(f"{float(share):f}".rstrip("0").rstrip("."), share) if is_short else written(share)


class Percentiles(Tails):
    def percentile(self, share: Expr) -> Derivation:
        board, tail = self.board, tidy(1 - share)
        board.reserve(share)
        t = symbol(*board.letter("tuw") * 2)
        bound = f"\\Pr(W_q > {t.latex}) \\le {_decimal(tail).latex}"
        aim = f"We want the least ${t.latex}$ with ${bound}$."
        if not self.can_wait:
            board.write("Nobody waits", "Whoever gets in finds a free server:", board.let(t, 0))
        elif self.queue.last_state:
            self._searched(t, tail, aim)
        else:
            self._inverted(t, tail, aim, P_WAIT, self._exponential_wait()[1])
        most = f"a share ${written(share).latex}$"
        most = f"{float(100 * share):.10g}%" if share.is_Rational else most
        return self._answered(
            f"Within what time do {most} of the customers who get in begin their service?",
            f"Of the customers who get in, {most} wait no longer than",
            t,
            self._last_result(),
        )

    def _inverted(self, t: Math, tail: Expr, aim: str, waits: Math, rate: Expr) -> None:
        board, ratio = self.board, tidy(self.board.value(waits) / tail)
        if not is_formula(ratio) and ratio <= 1:
            why = f"{aim} The chance of waiting at all is within that already, so"
            board.write("The percentile", why, board.let(t, 0))
            return

        def ln(x: Term) -> Math:
            return named(rf"\ln\left({written(x).latex}\right)", sympy.log(written(x).value))

        why = f"{aim} That tail is ${waits.latex}\\,e^{{-\\theta {t.latex}}}$. Take logarithms"
        sides = [over(ln(over(waits, _decimal(tail))), THETA), times(tidy(1 / rate), ln(ratio))]
        if is_formula(ratio):
            why += ". If the logarithm is negative, so few wait that the answer is 0"
            largest = sympy.log(sympy.Max(1, ratio)) / rate
            sides = [named(rf"\max\left(0,\ {sides[0].latex}\right)", largest)]
        board.write("The percentile", f"{why}:", board.keep(t, *sides))

    def _searched(self, t: Math, tail: Expr, aim: str) -> None:
        found, board, k = self._found(), self.board, int(self.k)
        rate, shares = tidy(k * self.mu), [board.value(name) for name in found[k:]]
        if len(shares) == 1:
            why = f"Only one who finds {k} waits, for one departure. Those come at the rate"
            board.write("How long each arrival waits", why, board.let(THETA, times(k, self.mu)))
            self._inverted(t, tail, aim, found[k], rate)
            return
        terms = (times(p, self._given(n, t, False)) for n, p in enumerate(shares, k))
        formula = as_exponentials(gathered(plus(terms).value))
        board.write(
            "How long each arrival waits",
            f"{self._how_long(False)} Weighting each case by its share gives "
            f"$\\Pr(W_q > {t.latex}) = {{\\displaystyle {formula.latex}}}$.",
        )
        if sum(shares) <= tail:
            why = f"{aim} That holds at ${t.latex} = 0$ already, so"
            board.write("The percentile", why, board.let(t, 0))
            return
        ahead = np.array([0, *shares], float)
        root = sympy.Float(waiting.ticks_until(ahead, float(tail))) / rate
        why = f"{aim} No formula solves that. But the tail only falls, so we can close in by trial:"
        board.write("The percentile", why, board.keep(t, root))

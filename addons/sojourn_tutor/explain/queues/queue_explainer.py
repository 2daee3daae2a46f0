"""The questions that a queue can be asked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from sympy import Expr

from sojourn.derivation.solution import Derivation, PosedQuestion
from sojourn.errors import as_whole_number
from sojourn.models.queue import Queue
from sojourn.models.states import OfState, SomeStates
from sojourn.notation.formulas import read_positive
from sojourn.notation.values import WeightLike, symbols_of, to_sympy, unify_symbols

from ..asking import question
from ..chains.chain_explainer import ChainExplainer, LongRunExplainer
from .queue_kinds import measures_for
from .waiting_times import Percentiles, Tails


def _measure_property(name: str) -> property:
    @question(f"queue.{name}")
    def solution(self: QueueExplainer) -> Derivation:
        return self._explain_measure(0 if name == "p0" else name)

    return property(solution, doc=getattr(Queue, name).__doc__)


class QueueExplainer(LongRunExplainer):
    """The questions that a queue can be asked."""

    _model_call, _chain_call = "queue", "queue.chain()"

    L = _measure_property("L")
    Lq = _measure_property("Lq")
    W = _measure_property("W")
    Wq = _measure_property("Wq")
    throughput = _measure_property("throughput")
    utilization = _measure_property("utilization")
    p0 = _measure_property("p0")
    blocking = _measure_property("blocking")
    p_wait = _measure_property("p_wait")

    def __init__(self, queue: Queue) -> None:
        super().__init__(queue)
        self._queue = queue

    def probability(self, n: OfState[object] | SomeStates) -> Derivation:
        """Return the working for the long-run probability of some numbers of customers.

        Args:
            n: A number of customers, a list of them, or a function that tests one.
        """
        if callable(n) or isinstance(n, Iterable):
            return super().probability(n)
        return self._probability_of_number(as_whole_number(n, "The number of customers"))

    @question("queue.probability({})")
    def _probability_of_number(self, n: int) -> Derivation:
        return self._explain_measure(n)

    def _explain_measure(self, measure: str | int) -> Derivation:
        """Return the working for a measure such as "Wq", or for the probability of a number."""
        worked = measures_for(self._queue).solution(measure)
        if isinstance(measure, str):
            return replace(worked, posed=PosedQuestion(self._queue, measure))
        weights = {measure: to_sympy(1)}
        return replace(worked, posed=PosedQuestion(self._queue, "probability", weights=weights))

    def _read_exact(self, value: WeightLike, what: str) -> Expr:
        """Return an argument as a formula, with the queue's own symbols. Errors call it `what`."""
        weight = read_positive(value, what)
        return to_sympy(unify_symbols(weight, symbols_of([*self._queue.rates, weight])))

    def _explain_tail(self, kind: str, t: WeightLike) -> Derivation:
        time = self._read_exact(t, "The time")
        worked = Tails(self._queue).tail(time, is_of_stay=kind == "p_stay_over")
        return replace(worked, posed=PosedQuestion(self._queue, kind, time=time))

    @question("queue.p_wait_over({})")
    def p_wait_over(self, t: WeightLike) -> Derivation:
        """Return the working for the chance that a customer waits in line for longer than `t`.

        Args:
            t: A time, or a name such as "t" for a formula.
        """
        return self._explain_tail("p_wait_over", t)

    @question("queue.p_stay_over({})")
    def p_stay_over(self, t: WeightLike) -> Derivation:
        """Return the working for the chance that a customer's whole stay is longer than `t`.

        Args:
            t: A time, or a name such as "t" for a formula.
        """
        return self._explain_tail("p_stay_over", t)

    @question("queue.wait_percentile({})")
    def wait_percentile(self, share: WeightLike) -> Derivation:
        """Return the working for the time within which a share of the customers begin service.

        Args:
            share: A number between 0 and 1, such as 0.9.
        """
        return self._explain_percentile("wait_percentile", share)

    @question("queue.stay_percentile({})")
    def stay_percentile(self, share: WeightLike) -> Derivation:
        """Return the working for the time within which a share of the customers have left.

        Args:
            share: A number between 0 and 1, such as 0.9.
        """
        return self._explain_percentile("stay_percentile", share)

    def _explain_percentile(self, kind: str, share: WeightLike) -> Derivation:
        percentiles, exact = Percentiles(self._queue), self._read_exact(share, "The share")
        getattr(self._queue, kind)(share)  # which refuses what has no answer
        worked = percentiles.percentile(exact, is_of_stay=kind == "stay_percentile")
        return replace(worked, posed=PosedQuestion(self._queue, kind, share=exact))

    def chain(self) -> ChainExplainer:
        """Return the explainer for the questions that are asked of `queue.chain()`."""
        return ChainExplainer(self._queue.chain(), self._queue)

"""`explain`: ask it what you would ask the model, and get the working.

Answers are exact wherever they can be, so `exact=` is accepted and changes nothing.
"""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, wraps
from typing import ParamSpec, SupportsFloat, overload

from sympy import Expr, Symbol

from sojourn.derivation.board import Board, positions
from sojourn.derivation.derive import finite_chain
from sojourn.derivation.size_limits import MAX_ARROWS, MAX_STATES, TooLong, check_size
from sojourn.derivation.solution import Derivation, Posed
from sojourn.errors import ModelError, whole_number
from sojourn.models.birth_death import BirthDeath
from sojourn.models.chain import Chain
from sojourn.models.discrete import DTMC, read_steps
from sojourn.models.distribution import Reward, Start, rewards, start_vector
from sojourn.models.questions import SuggestsAttributes, answered_by, as_call, owners_of
from sojourn.models.queue import Model, Queue, as_chain
from sojourn.models.states import OfState, PathLike, SomeStates, State, sightings
from sojourn.notation.formulas import read_positive
from sojourn.notation.values import WeightLike, exactly, symbols_of, unified
from sojourn_lab.networks.network import Network

from .chains import first_passage, forecasts, limiting, long_run, reversibility, structure, visits
from .chains.powers import MAX_MATRIX
from .networks.network_explainer import NetworkExplainer
from .queues import infinite_means
from .queues.queue_kinds import measures
from .queues.waiting_times import Percentiles, Tails

Arguments = ParamSpec("Arguments")


def _or_ask(
    call: str,
) -> Callable[[Callable[Arguments, Derivation]], Callable[Arguments, Derivation]]:
    """If the working is too long, give the `call` for the bare answer. {} is its arguments."""

    def decorate(question: Callable[Arguments, Derivation]) -> Callable[Arguments, Derivation]:
        @wraps(question)
        def asked(*given: Arguments.args, **named: Arguments.kwargs) -> Derivation:
            try:
                return question(*given, **named)
            except TooLong as cause:
                raise TooLong(
                    cause.cause, f"For the bare answer, use {_bare(call, given, named)}."
                ) from None

        return asked

    return decorate


def _typed(value: object) -> str:
    if isinstance(value, float) and value == math.inf:
        return "math.inf"
    return "…" if callable(value) and not isinstance(value, Expr) else reprlib.repr(value)


def _bare(call: str, given: tuple[object, ...], named: dict[str, object]) -> str:
    explainer, *values = given
    named = {name: value for name, value in named.items() if name not in ("exact", "method")}
    entry = f"[{_typed(named.pop('start'))}]" if "hitting" in call and "start" in named else ""
    arguments = [*map(_typed, values), *(f"{name}={_typed(v)}" for name, v in named.items())]
    if isinstance(explainer, QueueExplainer) and call.startswith("chain."):
        call = call.replace("chain.", "queue.chain().")
    return call.format(", ".join(arguments)) + entry


class Explainer(SuggestsAttributes):
    """The questions about the long run, which any model can be asked."""

    def __init__(self, model: Model) -> None:
        self._model = model

    @cached_property
    def _finite(self) -> Chain | None:
        return finite_chain(self._model)

    def _board(self, states: int = MAX_STATES, arrows: int = MAX_ARROWS) -> Board:
        chain = self._finite
        if chain is None:
            raise ModelError(
                "With no last state, only steady_state(), mean() with no argument, and the "
                "probability of a list of states can be explained. "
                "For the rest, use chain.truncated(last)."
            )
        check_size(chain, states, arrows)
        return Board(chain, keep_numbers=True)

    def _posed(
        self,
        worked: Derivation,
        kind: str,
        board: Board | None = None,
        target: Sequence[int] = (),
        avoid: Sequence[int] = (),
        start: int | None = None,
        weights: Mapping[int, Expr] = {},
        time: Expr | None = None,
    ) -> Derivation:
        tags = board.tags if board else ()
        posed = Posed(self._model, kind, tags, target, avoid, start, weights, time)
        return replace(worked, posed=posed)

    @_or_ask("chain.steady_state()")
    def steady_state(self, method: str | bool = "cuts", exact: bool = True) -> Derivation:
        """By "cuts", "balance" or "matrix"."""
        method = "cuts" if isinstance(method, bool) else method  # the model's first is `exact`
        if self._finite is None:
            return self._posed(infinite_means.steady_state(self._model, method), "steady_state")
        board = self._board()
        return self._posed(long_run.steady_state(board, method), "steady_state", board)

    @_or_ask("chain.steady_state().mean({})")
    def mean(self, f: Reward = None) -> Derivation:
        """The long-run mean of the state, or of a function, dictionary or list of values."""
        if f is None and self._finite is None:
            return self._posed(infinite_means.mean(self._model), "L")
        board = self._board()
        values = list(map(exactly, rewards(board.chain.space, f)))
        worked = long_run.mean(board, values, f is None)
        return self._posed(worked, "mean", board, weights=dict(enumerate(values)))

    @_or_ask("chain.steady_state().probability({})")
    def probability(self, predicate: OfState[object] | SomeStates) -> Derivation:
        """The long-run probability of some states, or of those that pass a test."""
        if not callable(predicate) and self._finite is None:
            states = predicate if isinstance(predicate, Iterable) else [predicate]
            board, chosen = None, sorted({whole_number(n, "A state") for n in states})
            worked = infinite_means.probability(self._model, chosen)
        else:
            board = self._board()
            chosen = positions(board.chain.space.matching(predicate))
            worked = long_run.probability(board, chosen)
        return self._posed(worked, "probability", board, weights=dict.fromkeys(chosen, exactly(1)))

    def _advice(self, name: str) -> str:
        model = self._model
        if hasattr(type(model), name):
            part = "queue" if isinstance(model, Queue) else "chain"
        elif not (part := answered_by(model, name)):
            return owners_of(name)
        elif hasattr(ChainExplainer, name):
            return f"Ask sj.explain({part}).{as_call(name)}."
        return f"It has no worked solution. For the bare answer, ask {part}.{as_call(name)}."

    def __repr__(self) -> str:
        questions = [name for name in dir(self) if name[0] != "_"]
        return f"Ask a question, as in sj.explain(model).steady_state(): {', '.join(questions)}."


class ChainExplainer(Explainer):
    """With `start`, a question about reaching a target is worked for that state alone."""

    def _start(self, board: Board, start: Start) -> list[Expr]:
        shares = start_vector(board.chain.space, start, exact=True).tolist()
        board.reserve(*shares)
        return shares

    def _time(self, board: Board, t: WeightLike) -> Expr:
        time = exactly(read_positive(t, "The time") if board.chain.continuous else read_steps(t))
        board.reserve(*(name for name in time.atoms(Symbol) if name.name not in ("n", "t")))
        return time

    @_or_ask("chain.hitting_probability({})")
    def hitting_probability(
        self,
        target: SomeStates,
        exact: bool = True,
        *,
        avoid: SomeStates = None,
        start: State = None,
    ) -> Derivation:
        board = self._board(60, 400)
        goal, avoided = map(positions, board.chain.space.target(target, avoid))
        origin = _position(board, start)
        worked = first_passage.hitting_probability(board, goal, avoided, origin)
        return self._posed(worked, "hitting_probability", board, goal, avoided, origin)

    @_or_ask("chain.hitting_time({})")
    def hitting_time(
        self, target: SomeStates, exact: bool = True, *, start: State = None
    ) -> Derivation:
        board = self._board(60, 400)
        goal, origin = positions(board.chain.space.target(target)[0]), _position(board, start)
        worked = first_passage.hitting_time(board, goal, origin)
        return self._posed(worked, "hitting_time", board, goal, start=origin)

    @_or_ask("chain.return_time({})")
    def return_time(self, state: State, exact: bool = True) -> Derivation:
        board = self._board()
        i = board.chain.space.index(state)
        return self._posed(visits.return_time(board, i), "return_time", board, [i], start=i)

    @_or_ask("chain.time_spent({})")
    def time_spent(self, start: Start, exact: bool = True) -> Derivation:
        board = self._board(40, 200)
        return self._posed(visits.time_spent(board, self._start(board, start)), "time_spent", board)

    @_or_ask("chain.distribution({})")
    def distribution(self, t: WeightLike, start: Start, exact: bool = True) -> Derivation:
        """For `math.inf`, the answer is None if the chain cycles for ever and has no limit."""
        if isinstance(t, SupportsFloat) and t == math.inf:
            board = self._board(30)
            return self._posed(limiting.limit(board, self._start(board, start)), "limit", board)
        board = self._board()
        time, shares = self._time(board, t), self._start(board, start)
        worked = forecasts.distribution(board, time, shares)
        return self._posed(
            worked, "distribution", board, weights=dict(enumerate(shares)), time=time
        )

    @_or_ask("chain.transition_matrix({})")
    def transition_matrix(self, t: WeightLike, exact: bool = True) -> Derivation:
        board = self._board(MAX_MATRIX)
        time = self._time(board, t)
        worked = forecasts.transition_matrix(board, time)
        return self._posed(worked, "transition_matrix", board, time=time)

    @_or_ask("chain.path_probability({})")
    def path_probability(
        self, path: PathLike, start: Start = None, exact: bool = True
    ) -> Derivation:
        board = self._board(200, 2000)
        seen = sightings(board.chain.space, path, board.chain.continuous)
        first = board.chain.states[seen[0].state]
        shares = self._start(board, first if start is None else start)
        return self._posed(
            forecasts.path_probability(board, seen, shares), "path_probability", board
        )

    @_or_ask("chain.classes()")
    def classes(self) -> Derivation:
        return structure.classes(self._board(40), only_closed=False)

    @_or_ask("chain.closed_classes()")
    def closed_classes(self) -> Derivation:
        return structure.classes(self._board(40), only_closed=True)

    @_or_ask("chain.period({})")
    def period(self, state: State = None) -> Derivation:
        if not isinstance(self._model, DTMC):
            raise ModelError(
                "A chain in continuous time has no period, since its jumps come at random times. "
                "Its jump chain may have one: sj.explain(chain.jump_chain()).period()."
            )
        board = self._board(40)
        self._model.period(state)  # which refuses if there is none, or more than one
        return structure.period(board, _position(board, state))

    @_or_ask("chain.jump_chain()")
    def jump_chain(self) -> Derivation:
        if isinstance(self._model, DTMC):
            raise ModelError("A jump chain comes from rates, and this chain is in steps already.")
        return first_passage.jump_chain(self._board(MAX_STATES, 90))

    @_or_ask("chain.is_reversible()")
    def is_reversible(self, exact: bool = True) -> Derivation:
        return reversibility.is_reversible(self._board())


def _position(board: Board, state: State) -> int | None:
    return None if state is None else board.chain.space.index(state)


def _measure(name: str) -> property:
    @_or_ask(f"queue.{name}")
    def worked(self: QueueExplainer) -> Derivation:
        return self._measured(0 if name == "p0" else name)

    return property(worked, doc=getattr(Queue, name).__doc__)


class QueueExplainer(Explainer):
    L = _measure("L")
    Lq = _measure("Lq")
    W = _measure("W")
    Wq = _measure("Wq")
    throughput = _measure("throughput")
    utilization = _measure("utilization")
    p0 = _measure("p0")
    blocking = _measure("blocking")
    p_wait = _measure("p_wait")

    def __init__(self, queue: Queue) -> None:
        super().__init__(queue)
        self._queue = queue

    def probability(self, n: OfState[object] | SomeStates) -> Derivation:
        """Of exactly n customers, of a list of numbers, or of those that pass a test."""
        if callable(n) or isinstance(n, Iterable):
            return super().probability(n)
        return self._of_exactly(whole_number(n, "The number of customers"))

    @_or_ask("queue.probability({})")
    def _of_exactly(self, n: int) -> Derivation:
        return self._measured(n)

    def _measured(self, measure: str | int) -> Derivation:
        worked = measures(self._queue).worked(measure)
        if isinstance(measure, str):
            return self._posed(worked, measure)
        return self._posed(worked, "probability", weights={measure: exactly(1)})

    def _exact(self, value: WeightLike, what: str) -> Expr:
        weight = read_positive(value, what)
        return exactly(unified(weight, symbols_of([*self._queue.rates, weight])))

    def _tail(self, kind: str, t: WeightLike) -> Derivation:
        time = self._exact(t, "The time")
        return self._posed(Tails(self._queue).tail(time, kind == "p_stay_over"), kind, time=time)

    @_or_ask("queue.p_wait_over({})")
    def p_wait_over(self, t: WeightLike) -> Derivation:
        return self._tail("p_wait_over", t)

    @_or_ask("queue.p_stay_over({})")
    def p_stay_over(self, t: WeightLike) -> Derivation:
        return self._tail("p_stay_over", t)

    @_or_ask("queue.wait_percentile({})")
    def wait_percentile(self, share: WeightLike) -> Derivation:
        tails, exact = Percentiles(self._queue), self._exact(share, "The share")
        self._queue.wait_percentile(share)  # which refuses what has no answer
        worked = tails.percentile(exact)
        return replace(worked, posed=Posed(self._queue, "wait_percentile", share=exact))

    def chain(self) -> ChainExplainer:
        """For the questions that are asked of `queue.chain()`."""
        return ChainExplainer(self._queue.chain())


@overload
def explain(model: Queue) -> QueueExplainer: ...
@overload
def explain(model: Chain | BirthDeath) -> ChainExplainer: ...
@overload
def explain(model: Network) -> NetworkExplainer: ...
def explain(model: Model | Network) -> QueueExplainer | ChainExplainer | NetworkExplainer:
    """Ask the result what you would ask the model, and get a worked solution.

    >>> from sojourn import CTMC
    >>> explain(CTMC({(0, 1): 2, (1, 0): 1, (1, 2): 3})).hitting_time(2).answer[0]
    1
    >>> explain(Queue(2, 3, waiting_places=3)).Wq.answer
    22/65
    """
    if isinstance(model, Queue):
        return QueueExplainer(model)
    if isinstance(model, Network):
        return NetworkExplainer(model)
    as_chain(model)  # which refuses anything else
    return ChainExplainer(model)

"""`explain`: ask it what you would ask the model, and get the working."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, wraps
from typing import Concatenate, ParamSpec, SupportsFloat, TypeVar, overload

import numpy as np
from sympy import Expr, Symbol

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
from sojourn.notation.values import WeightLike, symbols_of, to_sympy, unify_symbols
from sojourn_lab.networks.network import Network

from .chains import first_passage, forecasts, limiting, long_run, reversibility, structure, visits
from .chains.powers import MAX_MATRIX
from .networks.network_explainer import NetworkExplainer
from .queues import infinite_means
from .queues.queue_kinds import measures
from .queues.waiting_times import Percentiles, Tails
from .writer import ChainWriter

Arguments = ParamSpec("Arguments")
Asked = TypeVar("Asked", bound="Explainer")
Question = Callable[Concatenate[Asked, Arguments], Derivation]


def _or_ask(
    call: str, by_start: bool = False
) -> Callable[[Question[Asked, Arguments]], Question[Asked, Arguments]]:
    """Make a question, if its working is too long, suggest the `call` for the bare answer.

    In the call, {chain} is the chain and {} the arguments. With `by_start`, the bare answer is for
    every state, so a `start` is suggested as an index.
    """

    def decorate(question: Question[Asked, Arguments]) -> Question[Asked, Arguments]:
        @wraps(question)
        def asked(self: Asked, /, *given: Arguments.args, **named: Arguments.kwargs) -> Derivation:
            try:
                return question(self, *given, **named)
            except TooLong as refusal:
                kept = {k: _typed(v) for k, v in named.items() if k not in ("exact", "method")}
                index = f"[{kept.pop('start')}]" if by_start and "start" in kept else ""
                arguments = [*map(_typed, given), *(f"{k}={v}" for k, v in kept.items())]
                bare = call.format(", ".join(arguments), chain=self._chain_call) + index
                raise TooLong(refusal.cause, f"For the bare answer, use {bare}.") from None

        return asked

    return decorate


def _typed(value: object) -> str:
    """Return an argument as the user might have typed it."""
    if isinstance(value, float) and value == math.inf:
        return "math.inf"
    return "…" if callable(value) and not isinstance(value, Expr) else reprlib.repr(value)


def _positions(mask: np.ndarray) -> list[int]:
    return np.flatnonzero(mask).tolist()


def _position(board: ChainWriter, state: State) -> int | None:
    return None if state is None else board.chain.space.index(state)


def _read_start(board: ChainWriter, start: Start) -> list[Expr]:
    shares = start_vector(board.chain.space, start, exact=True).tolist()
    board.reserve(*shares)
    return shares


def _read_time(board: ChainWriter, t: WeightLike) -> Expr:
    time = to_sympy(read_positive(t, "The time") if board.continuous else read_steps(t))
    board.reserve(*(name for name in time.atoms(Symbol) if name.name not in ("n", "t")))
    return time


class Explainer(SuggestsAttributes):
    """The questions about the long run, which any model can be asked."""

    _model_call = _chain_call = "chain"  # what advice calls the model, and its chain

    def __init__(self, model: Model) -> None:
        self._model = model

    @cached_property
    def _finite(self) -> Chain | None:
        return finite_chain(self._model)

    def _board(self, states: int = MAX_STATES, arrows: int = MAX_ARROWS) -> ChainWriter:
        """Return a new writer, if the chain has at most so many states and arrows."""
        if self._finite is None:
            raise ModelError(
                "With no last state, only steady_state(), mean() with no argument, and the "
                "probability of a list of states can be explained. "
                "For the rest, use chain.truncated(last)."
            )
        check_size(self._finite, states, arrows)
        return ChainWriter(self._finite)

    @_or_ask("{chain}.steady_state()")
    def steady_state(self, method: str | bool = "cuts", exact: bool = True) -> Derivation:
        """Return the working for the steady state.

        Args:
            method: "cuts", "balance" or "matrix".
            exact: Ignored, since the working is exact wherever it can be.
        """
        method = "cuts" if isinstance(method, bool) else method  # the model's first is `exact`
        if self._finite is None:
            worked = infinite_means.steady_state(self._model, method)
            return replace(worked, posed=Posed(self._model, "steady_state"))
        board = self._board()
        worked = long_run.steady_state(board, method)
        return replace(worked, posed=Posed(self._model, "steady_state", board.tags))

    @_or_ask("{chain}.steady_state().mean({})")
    def mean(self, f: Reward = None) -> Derivation:
        """Return the working for a long-run mean.

        Args:
            f: Each state's value, as a function, dictionary or list. By default, the state itself.
        """
        if f is None and self._finite is None:
            return replace(infinite_means.mean(self._model), posed=Posed(self._model, "L"))
        board = self._board()
        values = list(map(to_sympy, rewards(board.chain.space, f)))
        posed = Posed(self._model, "mean", board.tags, weights=dict(enumerate(values)))
        return replace(long_run.mean(board, values, f is None), posed=posed)

    @_or_ask("{chain}.steady_state().probability({})")
    def probability(self, predicate: OfState[object] | SomeStates) -> Derivation:
        """Return the working for the long-run probability of some states.

        Args:
            predicate: A state, a list or set of states, or a function that tests a state.
        """
        tags: Sequence[str] = ()
        if not callable(predicate) and self._finite is None:
            states = predicate if isinstance(predicate, Iterable) else [predicate]
            chosen = sorted({whole_number(n, "A state") for n in states})
            worked = infinite_means.probability(self._model, chosen)
        else:
            board = self._board()
            tags, chosen = board.tags, _positions(board.chain.space.matching(predicate))
            worked = long_run.probability(board, chosen)
        weights = dict.fromkeys(chosen, to_sympy(1))
        return replace(worked, posed=Posed(self._model, "probability", tags, weights=weights))

    def _advice(self, name: str) -> str:
        if hasattr(type(self._model), name):
            part = self._model_call
        elif not (part := answered_by(self._model, name)):
            return owners_of(name)
        elif hasattr(ChainExplainer, name):
            return f"Ask sj.explain({part}).{as_call(name)}."
        return f"It has no worked solution. For the bare answer, ask {part}.{as_call(name)}."

    def __repr__(self) -> str:
        questions = [name for name in dir(self) if name[0] != "_"]
        return f"Ask a question, as in sj.explain(model).steady_state(): {', '.join(questions)}."


class ChainExplainer(Explainer):
    """The questions that a chain can be asked."""

    @_or_ask("chain.hitting_probability({})", by_start=True)
    def hitting_probability(
        self,
        target: SomeStates,
        exact: bool = True,
        *,
        avoid: SomeStates = None,
        start: State = None,
    ) -> Derivation:
        """Return the working for the probability of ever reaching a target.

        Args:
            target: A state, or a list or set of them.
            exact: Ignored, since the working is exact wherever it can be.
            avoid: States that must not be reached first.
            start: The one state to work it out for. By default, every state.
        """
        board = self._board(60, 400)
        goal, avoided = map(_positions, board.chain.space.target(target, avoid))
        origin = _position(board, start)
        posed = Posed(self._model, "hitting_probability", board.tags, goal, avoided, origin)
        return replace(first_passage.hitting_probability(board, goal, avoided, origin), posed=posed)

    @_or_ask("chain.hitting_time({})", by_start=True)
    def hitting_time(
        self, target: SomeStates, exact: bool = True, *, start: State = None
    ) -> Derivation:
        """Return the working for the mean time to reach a target.

        Args:
            target: A state, or a list or set of them.
            exact: Ignored, since the working is exact wherever it can be.
            start: The one state to work it out for. By default, every state.
        """
        board = self._board(60, 400)
        goal, origin = _positions(board.chain.space.target(target)[0]), _position(board, start)
        posed = Posed(self._model, "hitting_time", board.tags, goal, start=origin)
        return replace(first_passage.hitting_time(board, goal, origin), posed=posed)

    @_or_ask("chain.return_time({})")
    def return_time(self, state: State, exact: bool = True) -> Derivation:
        """Return the working for the mean time between visits to a state.

        Args:
            state: The state to return to.
            exact: Ignored, since the working is exact wherever it can be.
        """
        board = self._board()
        i = board.chain.space.index(state)
        posed = Posed(self._model, "return_time", board.tags, [i], start=i)
        return replace(visits.return_time(board, i), posed=posed)

    @_or_ask("chain.time_spent({})")
    def time_spent(self, start: Start, exact: bool = True) -> Derivation:
        """Return the working for the mean total time in each transient state.

        Args:
            start: A state or a distribution.
            exact: Ignored, since the working is exact wherever it can be.
        """
        board = self._board(40, 200)
        worked = visits.time_spent(board, _read_start(board, start))
        return replace(worked, posed=Posed(self._model, "time_spent", board.tags))

    @_or_ask("chain.distribution({})")
    def distribution(self, t: WeightLike, start: Start, exact: bool = True) -> Derivation:
        """Return the working for the probability of each state at a given time.

        Args:
            t: A time or number of steps, a name such as "t" for a formula, or `math.inf` for
                the limit. If the chain cycles for ever, and so has none, the answer is None.
            start: A state or a distribution.
            exact: Ignored, since the working is exact wherever it can be.
        """
        if isinstance(t, SupportsFloat) and t == math.inf:
            board = self._board(30)
            worked = limiting.limit(board, _read_start(board, start))
            return replace(worked, posed=Posed(self._model, "limit", board.tags))
        board = self._board()
        time, shares = _read_time(board, t), _read_start(board, start)
        weights = dict(enumerate(shares))
        posed = Posed(self._model, "distribution", board.tags, weights=weights, time=time)
        return replace(forecasts.distribution(board, time, shares), posed=posed)

    @_or_ask("chain.transition_matrix({})")
    def transition_matrix(self, t: WeightLike, exact: bool = True) -> Derivation:
        """Return the working for Pⁿ or P(t).

        Args:
            t: A time or number of steps, or a name such as "t" for a formula.
            exact: Ignored, since the working is exact wherever it can be.
        """
        board = self._board(MAX_MATRIX)
        time = _read_time(board, t)
        posed = Posed(self._model, "transition_matrix", board.tags, time=time)
        return replace(forecasts.transition_matrix(board, time), posed=posed)

    @_or_ask("chain.path_probability({})")
    def path_probability(
        self, path: PathLike, start: Start = None, exact: bool = True
    ) -> Derivation:
        """Return the working for the probability of a path.

        Args:
            path: The states at steps 0, 1, 2 …, or a dictionary from times to states.
            start: A state or a distribution. By default, the path's first state.
            exact: Ignored, since the working is exact wherever it can be.
        """
        board = self._board(200, 2000)
        seen = sightings(board.chain.space, path, board.continuous)
        shares = _read_start(board, board.chain.states[seen[0].state] if start is None else start)
        worked = forecasts.path_probability(board, seen, shares)
        return replace(worked, posed=Posed(self._model, "path_probability", board.tags))

    @_or_ask("chain.classes()")
    def classes(self) -> Derivation:
        """Return the working for the communicating classes."""
        return structure.classes(self._board(40), only_closed=False)

    @_or_ask("chain.closed_classes()")
    def closed_classes(self) -> Derivation:
        """Return the working for the classes that no arrow leaves."""
        return structure.classes(self._board(40), only_closed=True)

    @_or_ask("chain.period({})")
    def period(self, state: State = None) -> Derivation:
        """Return the working for the period of a chain in steps.

        Args:
            state: The state whose period is wanted. By default, that of the closed classes.
        """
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
        """Return the working for where a chain in continuous time jumps next."""
        if isinstance(self._model, DTMC):
            raise ModelError("A jump chain comes from rates, and this chain is in steps already.")
        return first_passage.jump_chain(self._board(MAX_STATES, 90))

    @_or_ask("chain.is_reversible()")
    def is_reversible(self, exact: bool = True) -> Derivation:
        """Return the working for whether detailed balance holds.

        Args:
            exact: Ignored, since the working is exact wherever it can be.
        """
        return reversibility.is_reversible(self._board())


def _measure(name: str) -> property:
    @_or_ask(f"queue.{name}")
    def worked(self: QueueExplainer) -> Derivation:
        return self._measured(0 if name == "p0" else name)

    return property(worked, doc=getattr(Queue, name).__doc__)


class QueueExplainer(Explainer):
    """The questions that a queue can be asked."""

    _model_call, _chain_call = "queue", "queue.chain()"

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
        """Return the working for the long-run probability of some numbers of customers.

        Args:
            n: A number of customers, a list of them, or a function that tests one.
        """
        if callable(n) or isinstance(n, Iterable):
            return super().probability(n)
        return self._of_exactly(whole_number(n, "The number of customers"))

    @_or_ask("queue.probability({})")
    def _of_exactly(self, n: int) -> Derivation:
        return self._measured(n)

    def _measured(self, measure: str | int) -> Derivation:
        worked = measures(self._queue).worked(measure)
        if isinstance(measure, str):
            return replace(worked, posed=Posed(self._queue, measure))
        weights = {measure: to_sympy(1)}
        return replace(worked, posed=Posed(self._queue, "probability", weights=weights))

    def _exact(self, value: WeightLike, what: str) -> Expr:
        weight = read_positive(value, what)
        return to_sympy(unify_symbols(weight, symbols_of([*self._queue.rates, weight])))

    def _tail(self, kind: str, t: WeightLike) -> Derivation:
        time = self._exact(t, "The time")
        worked = Tails(self._queue).tail(time, kind == "p_stay_over")
        return replace(worked, posed=Posed(self._queue, kind, time=time))

    @_or_ask("queue.p_wait_over({})")
    def p_wait_over(self, t: WeightLike) -> Derivation:
        """Return the working for the chance that a customer waits in line for longer than `t`.

        Args:
            t: A time, or a name such as "t" for a formula.
        """
        return self._tail("p_wait_over", t)

    @_or_ask("queue.p_stay_over({})")
    def p_stay_over(self, t: WeightLike) -> Derivation:
        """Return the working for the chance that a customer's whole stay is longer than `t`.

        Args:
            t: A time, or a name such as "t" for a formula.
        """
        return self._tail("p_stay_over", t)

    @_or_ask("queue.wait_percentile({})")
    def wait_percentile(self, share: WeightLike) -> Derivation:
        """Return the working for the time within which a share of the customers begin service.

        Args:
            share: A number between 0 and 1, such as 0.9.
        """
        tails, exact = Percentiles(self._queue), self._exact(share, "The share")
        self._queue.wait_percentile(share)  # which refuses what has no answer
        worked = tails.percentile(exact)
        return replace(worked, posed=Posed(self._queue, "wait_percentile", share=exact))

    def chain(self) -> ChainExplainer:
        """Return the explainer for the questions that are asked of `queue.chain()`."""
        return ChainExplainer(self._queue.chain())


@overload
def explain(model: Queue) -> QueueExplainer: ...
@overload
def explain(model: Chain | BirthDeath) -> ChainExplainer: ...
@overload
def explain(model: Network) -> NetworkExplainer: ...
def explain(model: Model | Network) -> QueueExplainer | ChainExplainer | NetworkExplainer:
    """Return an object that answers the model's own questions with worked solutions.

    Args:
        model: A chain, a queue or a network.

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

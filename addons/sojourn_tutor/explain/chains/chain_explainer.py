"""The questions that a chain can be asked, and those that any model with a chain can."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import SupportsFloat

import numpy as np
from sympy import Expr, Symbol

from sojourn.derivation.board import given_weights
from sojourn.derivation.derive import finite_chain
from sojourn.derivation.size_limits import MAX_ARROWS, MAX_STATES, TooLong, check_size
from sojourn.derivation.solution import Derivation, PosedQuestion
from sojourn.errors import ModelError, as_whole_number
from sojourn.models.birth_death import BirthDeath
from sojourn.models.chain import Chain
from sojourn.models.continuous import CTMC
from sojourn.models.discrete import DTMC, read_steps
from sojourn.models.distribution import Reward, Start, rewards, start_vector
from sojourn.models.infinite_distribution import exceptions
from sojourn.models.questions import answered_by, as_call, owners_of
from sojourn.models.queue import Model
from sojourn.models.rewards import Arrivals, Earned, newcomers, read_rewards
from sojourn.models.states import OfState, PathLike, SomeStates, State, sightings
from sojourn.notation.formulas import read_positive
from sojourn.notation.values import WeightLike, to_sympy

from ..asking import Explainer, question
from ..queues import infinite_means, recurrence
from ..queues.queue_kinds import standard_queue
from ..writer import ChainWriter
from . import (
    first_passage,
    forecasts,
    limiting,
    long_run,
    next_state,
    reversibility,
    structure,
    visits,
)
from .powers import MAX_MATRIX_ROWS


def _positions(mask: np.ndarray) -> list[int]:
    return np.flatnonzero(mask).tolist()


def _ones(positions: Iterable[int]) -> dict[int, Expr]:
    return dict.fromkeys(positions, to_sympy(1))


def _position(board: ChainWriter, state: State) -> int | None:
    return None if state is None else board.chain.space.index(state)


def _read_start(board: ChainWriter, start: Start) -> list[Expr]:
    """Return each state's probability at the start, and reserve any symbols in them."""
    shares = start_vector(board.chain.space, start, exact=True).tolist()
    board.reserve(*shares)
    return shares


def _posed_from(model: Model, kind: str, board: ChainWriter, start: list[Expr]) -> PosedQuestion:
    """Return a question about a chain that starts with these probabilities."""
    return PosedQuestion(model, kind, board.tags, weights=dict(enumerate(start)))


def _read_time(board: ChainWriter, t: WeightLike) -> Expr:
    time = to_sympy(read_positive(t, "The time") if board.continuous else read_steps(t))
    # The working itself calls the time n or t, so those stay free.
    board.reserve(*(name for name in time.atoms(Symbol) if name.name not in ("n", "t")))
    return time


class LongRunExplainer(Explainer):
    """The questions about the long run, which any model can be asked.

    Each solution records its question as `posed`, so that a student's own working can be checked.
    """

    _model_call = "chain"  # what advice calls the model

    def __init__(self, model: Model, made_from: Model | None = None) -> None:
        self._model, self._weights = model, given_weights(made_from or model)

    @cached_property
    def _finite_chain(self) -> Chain | None:
        return finite_chain(self._model)

    def _new_board(self, states: int = MAX_STATES, arrows: int = MAX_ARROWS) -> ChainWriter:
        """Return a new writer, if the chain has at most so many states and arrows."""
        if self._finite_chain is None:
            raise ModelError(
                "With no last state, only steady_state(), mean() with no argument, and the "
                "probability of some states can be explained, and classify(). "
                "For the rest, use chain.truncated(last)."
            )
        check_size(self._finite_chain, states, arrows)
        return ChainWriter(self._finite_chain)

    @question("{chain}.steady_state()")
    def steady_state(self, method: str | bool | None = None, exact: bool = True) -> Derivation:
        """Return the working for the steady state.

        Args:
            method: "cuts", "balance" or "matrix". By default, a chain in steps starts from πP = π,
                a queue reaches its standard formula, and any other chain is cut.
            exact: Ignored, since the working is exact wherever it can be.
        """
        if isinstance(method, bool):  # called like the model's steady_state(exact)
            method = None
        if method is None and (queue := standard_queue(self._model)):
            posed = PosedQuestion(self._model, "steady_state")
            return replace(queue.distribution(), posed=posed)
        if self._finite_chain is None:
            worked = infinite_means.steady_state(self._model, method or "cuts")
            return replace(worked, posed=PosedQuestion(self._model, "steady_state"))
        board = self._new_board()
        worked = long_run.steady_state(board, method)
        return replace(worked, posed=PosedQuestion(self._model, "steady_state", board.tags))

    @question("{chain}.steady_state().mean({})")
    def mean(self, f: Reward = None) -> Derivation:
        """Return the working for a long-run mean.

        Args:
            f: Each state's value, as a function, dictionary or list. By default, the state itself.
        """
        if f is None and self._finite_chain is None:
            return replace(infinite_means.mean(self._model), posed=PosedQuestion(self._model, "L"))
        board = self._new_board()
        values = list(map(to_sympy, rewards(board.chain.space, f)))
        posed = PosedQuestion(self._model, "mean", board.tags, weights=dict(enumerate(values)))
        return replace(long_run.mean(board, values, is_of_state=f is None), posed=posed)

    @question("{chain}.steady_state().probability({})")
    def probability(self, predicate: OfState[object] | SomeStates) -> Derivation:
        """Return the working for the long-run probability of some states.

        Args:
            predicate: A state, a list or set of states, or a function that tests a state.
        """
        is_rest = False  # whether the states that are wanted are all but those chosen
        if self._finite_chain is not None:
            chosen = _positions(self._finite_chain.space.matching(predicate))
        elif not callable(predicate):
            states = predicate if isinstance(predicate, Iterable) else [predicate]
            chosen = sorted({as_whole_number(n, "A state") for n in states})
        elif found := exceptions(predicate):
            chosen, is_rest = found
        else:
            raise TooLong("Those states, and the others, both go on too far to list.")
        posed = PosedQuestion(self._model, "probability", weights=_ones(chosen))
        if self._finite_chain is None or standard_queue(self._model):
            worked = infinite_means.probability(self._model, chosen, is_rest)
            return replace(worked, posed=worked.posed or posed)
        board = self._new_board()
        return replace(long_run.probability(board, chosen), posed=posed._replace(tags=board.tags))

    def _advice(self, name: str) -> str:
        """Return what to ask in place of `name`, which is not one of the questions."""
        if hasattr(type(self._model), name):
            owner = self._model_call
        elif not (owner := answered_by(self._model, name)):
            return owners_of(name)
        elif hasattr(ChainExplainer, name):
            return f"Ask sj.explain({owner}).{as_call(name)}."
        return f"It has no worked solution. For the bare answer, ask {owner}.{as_call(name)}."


class ChainExplainer(LongRunExplainer):
    """The questions that a chain can be asked."""

    @question("chain.hitting_probability({})", index="start")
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
        board = self._new_board(states=60, arrows=400)
        goal, avoided = map(_positions, board.chain.space.target(target, avoid))
        origin = _position(board, start)
        posed = PosedQuestion(self._model, "hitting_probability", board.tags, goal, avoided, origin)
        return replace(first_passage.hitting_probability(board, goal, avoided, origin), posed=posed)

    @question("chain.hitting_time({})", index="start")
    def hitting_time(
        self,
        target: SomeStates,
        exact: bool = True,
        *,
        start: State = None,
        if_reached: bool = False,
    ) -> Derivation:
        """Return the working for the mean time to reach a target.

        Args:
            target: A state, or a list or set of them.
            exact: Ignored, since the working is exact wherever it can be.
            start: The one state to work it out for. By default, every state.
            if_reached: Whether to count only the runs that get there.
        """
        board = self._new_board(states=60, arrows=400)
        goal, origin = _positions(board.chain.space.target(target)[0]), _position(board, start)
        kind = "time_if_reached" if if_reached else "hitting_time"
        write = first_passage.time_if_reached if if_reached else first_passage.hitting_time
        posed = PosedQuestion(self._model, kind, board.tags, goal, start=origin)
        return replace(write(board, goal, origin), posed=posed)

    @question("chain.total_reward({})", index="start")
    def total_reward(
        self, reward: Earned, target: SomeStates, exact: bool = True, *, start: State = None
    ) -> Derivation:
        """Return the working for the mean reward that is earned until a target is reached.

        Args:
            reward: By state, or in a dictionary also by (from, to), as for the chain itself.
            target: A state, or a list or set of them.
            exact: Ignored, since the working is exact wherever it can be.
            start: The one state to work it out for. By default, every state.
        """
        board = self._new_board(states=60, arrows=400)
        goal, origin = _positions(board.chain.space.target(target)[0]), _position(board, start)
        earned = read_rewards(board.chain.weights, reward)
        posed = PosedQuestion(
            self._model, "total_reward", board.tags, goal, (), origin, details=earned
        )
        return replace(first_passage.total_reward(board, earned, goal, origin), posed=posed)

    @question("chain.first_passage({})")
    def first_passage(
        self, target: SomeStates, start: Start, steps: int, exact: bool = True
    ) -> Derivation:
        """Return the working for the chances of first arriving at step 1, 2, … `steps`.

        Args:
            target: A state, or a list or set of them.
            start: A state or a distribution. From the target itself, these are of first returning.
            steps: The last step.
            exact: Ignored, since the working is exact wherever it can be.
        """
        if not isinstance(self._model, DTMC):
            raise ModelError("That counts steps. To count jumps, ask it of chain.jump_chain().")
        board, steps = self._new_board(), as_whole_number(steps, "steps", 1)
        goal = _positions(board.chain.space.target(target)[0])
        return next_state.first_passage(board, goal, _read_start(board, start), steps)

    @question("chain.mean_stay({})")
    def mean_stay(
        self, inside: Reward = None, arrivals: Arrivals = None, exact: bool = True
    ) -> Derivation:
        """Return the working for the mean time that a customer spends inside, by Little's law.

        Args:
            inside: The number in each state, as for `mean`. By default, the state itself.
            arrivals: The arrows (from, to) on which somebody enters. By default, where that rises.
            exact: Ignored, since the working is exact wherever it can be.
        """
        board = self._new_board()
        if not isinstance(board.chain, CTMC):
            raise ModelError("One step may hide an arrival and a departure, so this needs rates.")
        counts = read_rewards(board.chain.weights, inside)
        return long_run.mean_stay(board, counts, newcomers(board.chain.weights, counts, arrivals))

    @question("chain.classify()")
    def classify(self) -> Derivation:
        """Return the working for whether a chain with no last state is recurrent."""
        if not isinstance(self._model, BirthDeath):
            raise ModelError("This chain has a last state, so ask for its classes().")
        return recurrence.classify(self._model)

    @question("chain.return_time({})")
    def return_time(self, state: State, exact: bool = True) -> Derivation:
        """Return the working for the mean time between visits to a state.

        Args:
            state: The state to return to.
            exact: Ignored, since the working is exact wherever it can be.
        """
        board = self._new_board()
        i = board.chain.space.index(state)
        posed = PosedQuestion(self._model, "return_time", board.tags, [i], start=i)
        return replace(visits.return_time(board, i), posed=posed)

    @question("chain.time_spent({})")
    def time_spent(self, start: Start, exact: bool = True) -> Derivation:
        """Return the working for the mean total time in each transient state.

        Args:
            start: A state or a distribution.
            exact: Ignored, since the working is exact wherever it can be.
        """
        board = self._new_board(states=40, arrows=200)
        shares = _read_start(board, start)
        posed = _posed_from(self._model, "time_spent", board, shares)
        return replace(visits.time_spent(board, shares), posed=posed)

    @question("chain.distribution({})", index="state")
    def distribution(
        self, t: WeightLike, start: Start, exact: bool = True, *, state: State = None
    ) -> Derivation:
        """Return the working for the probability of each state at a given time, or of one.

        Args:
            t: A time or number of steps, a name such as "t" for a formula, or `math.inf` for
                the limit. If the chain cycles for ever, and so has none, the answer is None.
            start: A state or a distribution.
            exact: Ignored, since the working is exact wherever it can be.
            state: The one state whose probability is wanted. By default, every state's.
        """
        is_limit = isinstance(t, SupportsFloat) and t == math.inf
        board = self._new_board(states=30 if is_limit else MAX_STATES)
        shares, only = _read_start(board, start), _position(board, state)
        posed = _posed_from(self._model, "limit", board, shares)
        posed = posed._replace(target=[] if only is None else [only])
        if is_limit:
            return replace(limiting.limit(board, shares, only), posed=posed)
        time = _read_time(board, t)
        posed = posed._replace(kind="distribution", time=time)
        return replace(forecasts.distribution(board, time, shares, only), posed=posed)

    @question("chain.transition_matrix({})")
    def transition_matrix(self, t: WeightLike, exact: bool = True) -> Derivation:
        """Return the working for Pⁿ or P(t).

        Args:
            t: A time or number of steps, or a name such as "t" for a formula.
            exact: Ignored, since the working is exact wherever it can be.
        """
        board = self._new_board(states=MAX_MATRIX_ROWS)
        time = _read_time(board, t)
        posed = PosedQuestion(self._model, "transition_matrix", board.tags, time=time)
        return replace(forecasts.transition_matrix(board, time), posed=posed)

    @question("chain.path_probability({})")
    def path_probability(
        self, path: PathLike, start: Start = None, exact: bool = True
    ) -> Derivation:
        """Return the working for the probability of a path.

        Args:
            path: The states at steps 0, 1, 2 …, or a dictionary from times to states.
            start: A state or a distribution. By default, the path's first state.
            exact: Ignored, since the working is exact wherever it can be.
        """
        board = self._new_board(states=200, arrows=2000)
        seen = sightings(board.chain.space, path, board.continuous)
        shares = _read_start(board, board.chain.states[seen[0].state] if start is None else start)
        worked = forecasts.path_probability(board, seen, shares)
        return replace(worked, posed=_posed_from(self._model, "path_probability", board, shares))

    @question("chain.classes()")
    def classes(self) -> Derivation:
        """Return the working for the communicating classes."""
        return structure.classes(self._new_board(states=40), only_closed=False)

    @question("chain.closed_classes()")
    def closed_classes(self) -> Derivation:
        """Return the working for the classes that no arrow leaves."""
        return structure.classes(self._new_board(states=40), only_closed=True)

    @question("chain.period({})")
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
        board = self._new_board(states=40)
        self._model.period(state)  # which refuses if there is none, or more than one
        return structure.period(board, _position(board, state))

    @question("chain.jump_chain()")
    def jump_chain(self, *, start: State = None) -> Derivation:
        """Return the working for which different state comes next.

        Args:
            start: The one state to work it out for. By default, every state.
        """
        board = self._new_board(arrows=90)
        return next_state.jump_chain(board, _position(board, start))

    @question("chain.is_reversible()")
    def is_reversible(self, exact: bool = True) -> Derivation:
        """Return the working for whether detailed balance holds.

        Args:
            exact: Ignored, since the working is exact wherever it can be.
        """
        return reversibility.is_reversible(self._new_board())

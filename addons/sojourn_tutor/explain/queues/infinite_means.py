"""Questions about a chain with no last state, answered from the working for its steady state."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import cast

from sympy import Basic

from sojourn.derivation.board import unknown
from sojourn.derivation.derive import derive_infinite
from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation, Part
from sojourn.models.birth_death import BirthDeath
from sojourn.models.distribution import Distribution
from sojourn.models.queue import Model, Queue, as_chain
from sojourn.notation.lines import Line, plus
from sojourn.notation.printing import approximately
from sojourn.notation.values import to_sympy
from sojourn.solve.series import n

from ...quantities.names import CHAIN
from .. import sentences
from ..algebra import minus
from ..chains.long_run import QUESTION
from ..writer import SolutionWriter
from .queue_kinds import measures_for, standard_queue

MAX_TERMS, MAX_STATE = 20, 200  # in a sum of probabilities


def _board_from(worked: Derivation, keep_mean: bool = False) -> SolutionWriter:
    """Return a writer with the working on it as far as π, or as far as the mean."""
    board = SolutionWriter([])
    board.steps = [step for step in worked.steps if step.role != "measures"]
    board.values = dict(worked.values)
    board.equations = [e for e in worked.equations if not e.has(n)]  # not those for a general n
    if not keep_mean:
        result = board.steps[-1]
        result.parts = list(takewhile(lambda part: isinstance(part, Line), result.parts))
    return board


def steady_state(model: Model, method: str) -> Derivation:
    worked = derive_infinite(model, method)
    assert worked.pattern is not None
    conclusion: list[Part] = sentences.one_value(
        "In the long run the probability of state 0 is", unknown("0"), to_sympy(worked.solution[0])
    )
    general = [line for step in worked.steps for line in step.recap]  # the formulas for π(n)
    # A single formula may hold only from some state on. Those before it are listed.
    start = 0 if len(general) != 1 else cast(BirthDeath, as_chain(model)).form.regular_from
    early = {unknown(str(i)): to_sympy(worked.solution[i]) for i in range(1, start)}
    if general:
        lines = (Line(name, share, remark=approximately(share)) for name, share in early.items())
        conclusion += ["Further along the line,", *lines, *general]
    conclusion += sentences.provided(worked.condition)
    answered = _board_from(worked).finish(QUESTION, worked.answer, *conclusion)
    return replace(worked, steps=answered.steps, equations=answered.equations, question=QUESTION)


def _in_closed_form(model: Model) -> Derivation:
    """Return the working for the steady state, or refuse if that has no closed form."""
    worked = derive_infinite(model, "cuts")
    if not isinstance(worked.answer, Distribution):
        raise TooLong("This chain's sum has no closed form to work with.")
    return worked


def mean(model: Model) -> Derivation:
    if isinstance(model, Queue):
        return measures_for(model).solution("L")
    worked = _in_closed_form(model)
    name, *_, result = worked.lines[-1].sides
    sentence = sentences.one_value("In the long run the mean state is", name, result.value)
    board = _board_from(worked, keep_mean=True)
    sentence += sentences.provided(worked.condition)
    return board.finish("What is the mean state in the long run?", result.value, *sentence)


def _with_probabilities(model: Model, states: Sequence[int]) -> tuple[SolutionWriter, Basic | bool]:
    """Return a writer with π worked out for these states, and the condition for a steady state."""
    if len(states) > MAX_TERMS or max(states, default=0) > MAX_STATE:
        raise TooLong("The sum over those states would be too long to read.")
    if isinstance(model, Queue):
        measures = measures_for(model)
        for state in states or [0]:
            measures.probability(state)
        return measures.board, measures.condition
    worked = _in_closed_form(model)
    board = _board_from(worked)
    if lines := [board.compute(unknown(str(i)), worked.answer[i]) for i in states]:
        board.new_step("The states that we need", "For those, that gives", *lines)
    return board, worked.condition


def probability(model: Model, states: Sequence[int], is_rest: bool) -> Derivation:
    """Return the solution for the chance of these states, or if `is_rest` of all the others."""
    pi, count = [unknown(str(i)) for i in states], len(states)
    is_tail = is_rest and list(states) == list(range(count))
    queue = standard_queue(model) if is_tail else None
    condition: Basic | bool
    if queue and (series := queue.at_least(count)):
        board, condition, (why, sides) = queue.board, queue.condition, series
    else:
        board, condition = _with_probabilities(model, states)
        why = "The chain is in one state at a time, so the probabilities add:"
        sides = [plus(pi), plus(map(board.value, pi))]
        if is_rest:
            why = "The states that we want have no end, so take the others away from 1:"
            sides = [minus(1, side) for side in sides]
    name, where = sentences.PROBABILITY, f"in {{{', '.join(map(str, states))}}}"
    if is_tail:
        name = board.name_for(CHAIN["at_least"], "between", count, math.inf, n=count)
        where = f"in state {count} or above"
    elif is_rest:
        name, where = board.name_for(CHAIN["rest"]), where.replace("in", "outside", 1)
    board.new_step("Add up", why, board.compute(name, *sides))
    what = f"long-run probability of being {where}"
    worked = sentences.finish_with(board, what, name, *sentences.provided(condition))
    if not is_rest:
        return worked
    board.method.formulas[str(name.value)] = rest = minus(1, plus(pi)).value  # as any chain has it
    board.slip("opposite event", {name: 1 - rest})
    if is_tail and count:
        board.slip("count off by one", {name: rest + pi[-1].value})
        board.slip("count off by one", {name: rest - unknown(str(count)).value})
        board.slip("one count", {name: unknown(str(count))})
    return board.pose(worked, model, "probability", name)

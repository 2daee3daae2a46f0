"""`derive`: the steady state of an irreducible chain, by the method that is asked for."""

from dataclasses import replace

import sympy

from ..errors import ModelError, listed
from ..models.birth_death import BirthDeath
from ..models.chain import Chain
from ..models.distribution import Distribution
from ..models.queue import Model, Queue, as_chain, has_chain
from ..notation.lines import Line
from .balance import Working, by_balance, by_matrix
from .board import Board
from .cuts import by_cuts
from .size_limits import MAX_STATES, TooLong, check_size, check_terms
from .solution import Derivation, Posed, Step

METHODS = {"cuts": by_cuts, "balance": by_balance, "matrix": by_matrix}


def derive(chain: Model, method: str = "cuts") -> Derivation:
    """A worked solution for the steady state, by "cuts", "balance" or "matrix".

    >>> from sojourn import CTMC
    >>> derive(CTMC({("up", "down"): 1, ("down", "up"): 3})).solution
    {'up': 3/4, 'down': 1/4}
    """
    try:
        finite = finite_chain(chain)
        worked = of_endless(chain, method) if finite is None else _of_irreducible(finite, method)
    except TooLong as cause:
        raise TooLong(
            cause.cause, "Use chain.steady_state() for the answer, or sj.cut for one equation."
        ) from None
    tags = () if finite is None else Board(finite).tags
    return replace(worked, posed=Posed(chain, "steady_state", tags))


def finite_chain(model: Model) -> Chain | None:
    """The chain behind a model, if it has a last state."""
    if isinstance(model, Queue) and has_chain(model):  # for any other, as_chain says why not
        last = model.last_state
    else:
        chain = as_chain(model)
        if isinstance(chain, Chain):
            return chain
        last = _where_births_stop(chain) if chain.parameters else chain.form.last_state()
    if last is None:
        return None
    if last > 1000:  # too many even to build
        raise TooLong(f"A worked solution for {last + 1:,} states would be too long to read.")
    chain = as_chain(model)
    return chain if isinstance(chain, Chain) else chain.truncated(last)


def _where_births_stop(chain: BirthDeath) -> int | None:
    """Whatever the named rates are."""
    return next((n for n in range(MAX_STATES) if chain.birth(n) == 0), None)


def check_method(method: str) -> None:
    if not isinstance(method, str) or method not in METHODS:
        raise ModelError(f"There is no method {method!r}. Choose from {listed(METHODS)}.")


def of_endless(model: Model, method: str) -> Derivation:
    check_method(method)
    if method != "cuts":
        raise ModelError("A chain with no last state has infinitely many equations. Use 'cuts'.")
    from . import birth_death_cuts, queue_cuts  # which load matplotlib

    if isinstance(model, Queue):
        return queue_cuts.of_queue(model)
    assert not isinstance(model, Chain)
    return birth_death_cuts.of_birth_death(model)


def by_method(board: Board, method: str) -> None:
    """Write the working for an irreducible chain, and keep π among the board's values."""
    check_method(method)
    check_terms(board.arrows, board.size)
    if board.size == 1:
        only = Step("The result", ["There is only one state:", Line(board.pi[0], 1)], role="result")
        steps, equations, pi = Working([only], [], [sympy.S.One])
    else:
        steps, equations, pi = METHODS[method](board)
    unknowns = [unknown.value for unknown in board.pi]
    board.steps += steps
    board.equations += [*(line.equation for line in equations), sympy.Eq(sympy.Add(*unknowns), 1)]
    board.values |= zip(unknowns, pi, strict=True)


def _of_irreducible(chain: Chain, method: str) -> Derivation:
    check_size(chain)
    if len(chain.classes()) > 1:
        closed = chain.closed_classes()[0]
        outside = next(state for state in chain.states if state not in closed)
        raise ModelError(
            f"derive needs every state to reach every other, but {closed[0]!r} cannot reach "
            f"{outside!r}. Add the missing arrow, or use sj.explain(chain).steady_state()."
        )
    board = Board(chain)
    by_method(board, method)
    unknowns = dict(zip(chain.states, (pi.value for pi in board.pi), strict=True))
    pi = Distribution(chain.space, [board.value(pi) for pi in board.pi])
    return Derivation(
        board.steps, unknowns, board.equations, dict(pi), answer=pi, values=board.values
    )

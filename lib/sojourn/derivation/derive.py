"""`derive`: the steady state of an irreducible chain, by the method that is asked for."""

import sympy

from ..errors import ModelError, listed
from ..models.chain import Chain
from ..models.distribution import Distribution
from ..models.queue import Model, Queue, as_chain, has_chain
from ..notation.lines import Line
from ..notation.printing import as_given
from .balance import Working, by_balance, by_matrix
from .board import Board, given_weights, tags_for
from .cuts import by_cuts
from .size_limits import MAX_STATES, TooLong, check_size, check_terms
from .solution import Derivation, PosedQuestion, Step

METHODS = {"cuts": by_cuts, "balance": by_balance, "matrix": by_matrix}


def derive(chain: Model, method: str = "cuts") -> Derivation:
    """Return a worked solution for the steady state.

    Args:
        chain: A chain in which every state can reach every other, or a queue.
        method: "cuts", "balance" or "matrix". With no last state, only "cuts".

    >>> from sojourn import CTMC
    >>> derive(CTMC({("up", "down"): 1, ("down", "up"): 3})).solution
    {'up': 3/4, 'down': 1/4}
    """
    try:
        finite = finite_chain(chain)
        with as_given(given_weights(chain)):
            if finite is None:
                worked = derive_infinite(chain, method)
            else:
                check_size(finite)
                _check_irreducible(finite)
                worked = derive_finite(Board(finite), method)
    except TooLong as refusal:
        advice = "Use chain.steady_state() for the answer, or sj.cut for one equation."
        raise TooLong(refusal.cause, advice) from None
    worked.posed = PosedQuestion(
        chain, "steady_state", () if finite is None else tags_for(finite.states)
    )
    return worked


def finite_chain(model: Model) -> Chain | None:
    """Return the chain behind a model, or None if it has no last state."""
    if isinstance(model, Queue) and has_chain(model):  # for any other, as_chain says why not
        last = model.last_state
    elif isinstance(chain := as_chain(model), Chain):
        return chain
    elif chain.parameters:  # then births must stop whatever the named rates are
        last = next((n for n in range(MAX_STATES) if chain.birth(n) == 0), None)
    else:
        last = chain.form.last_state()
    if last is None:
        return None
    if last > 1000:  # too many even to build
        raise TooLong(f"A worked solution for {last + 1:,} states would be too long to read.")
    chain = as_chain(model)
    return chain if isinstance(chain, Chain) else chain.truncated(last)


def _check_irreducible(chain: Chain) -> None:
    if len(chain.classes()) > 1:
        closed = chain.closed_classes()[0]
        outside = next(state for state in chain.states if state not in closed)
        raise ModelError(
            f"derive needs every state to reach every other, but {closed[0]!r} cannot reach "
            f"{outside!r}. Add the missing arrow, or use sj.explain(chain).steady_state()."
        )


def check_method(method: str) -> None:
    if not isinstance(method, str) or method not in METHODS:
        raise ModelError(f"There is no method {method!r}. Choose from {listed(METHODS)}.")


def derive_finite(board: Board, method: str) -> Derivation:
    """Return the worked solution for a finite, irreducible chain."""
    check_method(method)
    check_terms(board.arrows, board.size)
    if board.size == 1:
        only = Step.result(["There is only one state:", Line(board.pi[0], 1)])
        steps, lines, pi = Working([only], [], [sympy.S.One])
    else:
        steps, lines, pi = METHODS[method](board)
    symbols, answer = [name.value for name in board.pi], Distribution(board.chain.space, pi)
    unknowns = dict(zip(board.chain.states, symbols, strict=True))
    equations = [*(line.equation for line in lines), sympy.Eq(sympy.Add(*symbols), 1)]
    values = dict(zip(symbols, pi, strict=True))
    return Derivation(steps, unknowns, equations, dict(answer), answer=answer, values=values)


def derive_infinite(model: Model, method: str) -> Derivation:
    """Return the worked solution for a queue or a birth-death chain with no last state."""
    check_method(method)
    if method != "cuts":
        raise ModelError("A chain with no last state has infinitely many equations. Use 'cuts'.")
    from . import birth_death_cuts, queue_cuts  # which load matplotlib

    assert not isinstance(model, Chain)
    if isinstance(model, Queue):
        return queue_cuts.derive_queue(model)
    return birth_death_cuts.derive_birth_death(model)

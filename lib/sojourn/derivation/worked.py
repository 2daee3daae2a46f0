"""`derive`: choose the method, and refuse what has no answer or could not be read."""

import sympy

from ..errors import ModelError, listed
from ..models.chain import Chain
from ..models.queue import Model, Queue, as_chain
from ..notation.lines import Line
from ..solve import exact
from . import endless, queues
from .balance import by_balance, by_matrix
from .board import Board, Derivation, Step, Working
from .cuts import by_cuts

MAX_STATES, MAX_ARROWS, MAX_TERMS = 20, 150, 120
METHODS = {"cuts": by_cuts, "balance": by_balance, "matrix": by_matrix}


def derive(chain: Model, method: str = "cuts") -> Derivation:
    """A worked solution for the steady state, by "cuts", "balance" or "matrix".

    >>> from sojourn import CTMC
    >>> derive(CTMC({("up", "down"): 1, ("down", "up"): 3})).solution
    {'up': 3/4, 'down': 1/4}
    """
    if not isinstance(method, str) or method not in METHODS:
        raise ModelError(f"There is no method {method!r}. Choose from {listed(METHODS)}.")
    model = chain if isinstance(chain, Queue) and chain.last_state is None else as_chain(chain)
    if isinstance(model, Chain):
        return _of_finite(model, method)
    if method != "cuts":
        raise ModelError("A chain with no last state has infinitely many equations. Use 'cuts'.")
    if isinstance(model, Queue):
        return queues.of_queue(model)
    if (last := model.form.last_state()) is not None:
        return _of_finite(model.truncated(last), method)
    return endless.of_birth_death(model)


def _of_finite(chain: Chain, method: str) -> Derivation:
    n, arrows = len(chain.states), chain.weights.count
    if n > MAX_STATES or arrows > MAX_ARROWS:
        raise ModelError(
            f"A worked solution for {n:,} states and {arrows:,} arrows would be too long to read; "
            f"the limit is {MAX_STATES} states and {MAX_ARROWS} arrows. Use chain.steady_state() "
            "for the answer, or sj.cut for one equation."
        )
    if len(chain.classes()) > 1:
        closed = chain.closed_classes()[0]
        outside = next(state for state in chain.states if state not in closed)
        raise ModelError(
            f"A worked solution needs every state to reach every other, but {closed[0]!r} cannot "
            f"reach {outside!r}. Add the missing arrow, or see chain.closed_classes() and "
            "chain.hitting_probability(target)."
        )
    board = Board(chain)
    terms, is_tangled = exact.terms_in_answer(board.arrows, n), len(board.arrows) > 2 * (n - 1)
    if terms > MAX_TERMS or (is_tangled and n * n * terms > 4000):
        raise ModelError(
            "In symbols, this chain's answer would be too long to read. "
            "Give some of the rates numbers, with chain.at(...)."
        )
    exact.check_size(board.arrows, n)
    if n == 1:
        only = Step("The result", ["There is only one state:", Line(board.pi[0], 1)])
        steps, equations, pi = Working([only], [], [sympy.S.One])
    else:
        steps, equations, pi = METHODS[method](board)
    unknowns = [unknown.value for unknown in board.pi]
    return Derivation(
        steps,
        dict(zip(chain.states, unknowns, strict=True)),
        [*(line.equation for line in equations), sympy.Eq(sympy.Add(*unknowns), 1)],
        dict(zip(chain.states, pi, strict=True)),
    )

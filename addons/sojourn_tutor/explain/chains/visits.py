"""How often a chain comes back: mean return times, and the time spent in transient states."""

from collections.abc import Sequence

import sympy
from sympy import Expr

from sojourn.derivation.board import Board, symbol
from sojourn.derivation.elimination import ONE, Elimination, Equation
from sojourn.derivation.size_limits import check_passage
from sojourn.derivation.solution import Derivation, Part
from sojourn.models.distribution import ByState
from sojourn.models.states import States
from sojourn.notation.lines import Math, over, plus, times

from .. import illustrations, sentences
from .first_passage import ENDLESS, chance_of, exit_rates, solve_for
from .long_run import Settled
from .structure import classes_of, endings, reached, route_to, transient_states


def return_time(board: Board, i: int) -> Derivation:
    state, continuous = board.state(i), board.chain.continuous
    letter = board.letter("rRwu")
    name, members = board.unknown(letter, i), next(c for c in classes_of(board) if i in c)
    what = f"mean {'time' if continuous else 'number of steps'} to return to {state}"
    span = f"time from entering {state} to entering it again"
    span = span if continuous else f"number of steps from being in {state} to being there again"
    board.write(
        "The idea",
        *illustrations.marking(board, [i]),
        f"Write ${name.latex}$ for the mean {span}.",
        *board.key(),
    )
    board.values[name.value] = sympy.oo
    if i in transient_states(board):
        route = route_to(board, i, set(range(board.size)) - set(members))
        board.write(
            "It may never return",
            f"The chain can go {board.route(route)}, with probability ${chance_of(board, route)}$. "
            f"No route leads from {board.state(route[-1])} back to {state}, so the wait then lasts "
            "for ever.",
            ENDLESS,
        )
    elif continuous and len(members) == 1:
        board.add(f"No arrow leaves {state}. The chain stays for ever, and so never enters again.")
    else:
        if len(members) < board.size:
            board.add(f"The chain stays in {board.group(members)}, so only that class matters.")
        _from_the_steady_state(board.within(members), members.index(i), name)
    return sentences.what_is(board, what, name)


def _from_the_steady_state(board: Board, i: int, name: Math) -> None:
    pi, state = board.pi[i], board.state(i)
    board.add(
        "The more often a state is visited, the sooner it recurs. So we find the steady state."
    )
    Settled(board).show([i])
    board.write("From the share of time to the gap between visits")
    if not board.chain.continuous:
        board.add(
            f"Of $N$ steps, about $N {pi.latex}$ are visits to {state}. They divide the $N$ steps "
            "into that many gaps, so the mean gap is",
            board.let(name, over(1, pi), over(1, board.value(pi))),
        )
        return
    rate = exit_rates(board, [i])[i]
    board.add(
        f"The chain leaves {state} at that rate while it is there, which is a share ${pi.latex}$ "
        "of the time. Their product is the number of visits in a unit of time, and the mean gap "
        "between visits is one over that:",
        board.let(name, over(1, times(rate, pi)), over(1, times(rate, board.value(pi)))),
    )


def time_spent(board: Board, start: Sequence[Expr]) -> Derivation:
    continuous, transient = board.chain.continuous, transient_states(board)
    span, origin = "time" if continuous else "number of steps", sentences.starting(board, start)
    question = f"Starting {origin}, what is the mean {span} in each transient state?"
    letter = board.letter("TVW" if continuous else "vVW")
    v = board.unknowns(letter)
    inside = sorted(reached(board, (i for i, p in enumerate(start) if p != 0)) & set(transient))
    check_passage(board.arrows, inside)
    board.write("Which states are transient", *endings(board))
    conclusion: list[Part] = ["Every state is in a closed class, so none is transient."]
    if transient:
        board.write(
            "The idea",
            f"Write ${letter}_j$ for the mean total {span} spent in state $j$"
            f"{'' if continuous else ', counting the start as one step'}.",
            *board.key(),
        )
    if unseen := [j for j in transient if j not in inside]:
        board.add(
            f"No route leads from the start to {board.each(unseen)}:",
            *(board.let(v[j], 0) for j in unseen),
        )
    if inside:
        _count_the_visits(board, v, inside, start)
    values = {j: board.value(v[j]) for j in transient}
    if transient:
        opening = f"Starting {origin}, the mean {span} spent is"
        conclusion = sentences.by_state(board, opening, "in", v, values)
    if inside[1:]:
        total = symbol(r"\text{total}", "total")
        adding = board.let(total, plus(v[j] for j in inside), plus(values[j] for j in inside))
        board.write("Add them up", f"The mean {span} before a closed class is reached is", adding)
    space = States(board.chain.states[j] for j in transient)
    answer = ByState(space, list(values.values()), "mean time" if continuous else "mean steps")
    return board.answered(question, answer, *conclusion)


def _count_the_visits(
    board: Board, v: Sequence[Math], inside: Sequence[int], start: Sequence[Expr]
) -> None:
    continuous, equations = board.chain.continuous, []
    for j in inside:
        entering = [
            (w, i) for (i, k), w in board.chain.exact_weights.items() if k == j and i in inside
        ]
        leaving = [(w, j) for w in (board.moves(j).values() if continuous else [sympy.S.One])]
        equations.append(Equation(leaving, [(start[j], ONE)] * (start[j] != 0) + entering, goal=j))
    if continuous:
        how = (
            "The mean number of jumps along an arrow is its rate times the mean time in the state "
            "that it leaves. A transient state is left as often as it is entered, if the start "
            "counts as entering. Leaving is on the left, and entering on the right:"
        )
        block = "$N = (-B)^{-1}$, where $B$ is the part of the generator"
    else:
        how = (
            "Each visit to a state is either the start, or comes along an arrow. The mean number "
            "of steps along an arrow is its probability times the mean number of visits to the "
            "state that it leaves. So count the ways in:"
        )
        block = "$N = (I - B)^{-1}$, where $B$ is the part of the transition matrix"
    if sum(p != 0 for p in start) == 1:
        board.add(
            f"These means are the start's row of the **fundamental matrix** {block} that holds "
            "the moves among transient states. We need just that row, so we invert nothing."
        )
    board.write("One equation for each transient state", how)
    solve_for(board, Elimination(v, equations))

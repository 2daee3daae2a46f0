"""How often a chain comes back: mean return times, and the time spent in transient states."""

from collections.abc import Sequence

import sympy
from sympy import Expr

from sojourn.derivation.board import symbol
from sojourn.derivation.elimination import ONE, Elimination, Equation
from sojourn.derivation.solution import Derivation
from sojourn.models.distribution import ByState
from sojourn.models.states import States
from sojourn.notation.lines import Math, over, plus, times

from .. import illustrations, sentences, writer
from ..writer import ChainWriter
from .first_passage import WHY_INFINITE, chance_of, exit_rates
from .long_run import SteadyStateWorking
from .structure import classes_of, reached, route_to, support, transient_states, where_it_ends


def return_time(board: ChainWriter, i: int) -> Derivation:
    state, continuous = board.state(i), board.continuous
    letter = board.letter("rRwu")
    name, members = board.unknown(letter, i), next(c for c in classes_of(board) if i in c)
    span = f"from being in {state} to being there again"
    if continuous:
        span = f"from entering {state} to entering it again"
    board.write(
        "The idea",
        *illustrations.diagram(board, [i]),
        f"Write ${name.latex}$ for the mean {board.duration} {span}.",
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
            WHY_INFINITE,
        )
    elif continuous and len(members) == 1:
        board.add(f"No arrow leaves {state}. The chain stays for ever, and so never enters again.")
    else:
        if len(members) < board.size:
            board.add(f"The chain stays in {board.group(members)}, so only that class matters.")
        _from_the_steady_state(board.within(members), members.index(i), name)
    return sentences.what_is(board, f"mean {board.duration} to return to {state}", name)


def _from_the_steady_state(board: ChainWriter, i: int, name: Math) -> None:
    pi, state = board.pi[i], board.state(i)
    board.add(
        "The more often a state is visited, the sooner it recurs. So we find the steady state."
    )
    SteadyStateWorking(board).show([i])
    board.write("From the share of time to the gap between visits")
    if not board.continuous:
        board.add(
            f"Of $N$ steps, about $N {pi.latex}$ are visits to {state}. They divide the $N$ steps "
            "into that many gaps, so the mean gap is",
            board.apply(name, lambda share: over(1, share), pi),
        )
        return
    rate = exit_rates(board, [i])[i]
    board.add(
        f"The chain leaves {state} at that rate while it is there, which is a share ${pi.latex}$ "
        "of the time. Their product is the number of visits in a unit of time, and the mean gap "
        "between visits is one over that:",
        board.apply(name, lambda share: over(1, times(rate, share)), pi),
    )


def time_spent(board: ChainWriter, start: Sequence[Expr]) -> Derivation:
    continuous, transient = board.continuous, transient_states(board)
    span, origin = board.duration, sentences.starting(board, start)
    question = f"Starting {origin}, what is the mean {span} in each transient state?"
    letter = board.letter("TVW" if continuous else "vVW")
    v = board.unknowns(letter)
    inside = sorted(reached(board, support(start)) & set(transient))
    writer.check_passage(board.arrows, inside)
    board.write("Which states are transient", *where_it_ends(board))
    heading = "mean time" if continuous else "mean steps"
    space = States(board.chain.states[j] for j in transient)
    if not transient:
        conclusion = "Every state is in a closed class, so none is transient."
        return board.answered(question, ByState(space, [], heading), conclusion)
    board.write(
        "The idea",
        f"Write ${letter}_j$ for the mean total {span} spent in state $j$"
        f"{'' if continuous else ', counting the start as one step'}.",
        *board.key(),
    )
    if unseen := [j for j in transient if j not in inside]:
        board.add(
            f"No route leads from the start to {board.states(unseen)}:",
            *(board.let(v[j], 0) for j in unseen),
        )
    if inside:
        _count_the_visits(board, v, inside, start)
    if len(inside) > 1:
        total = symbol(r"\text{total}", "total")
        adding = board.apply(total, lambda *terms: plus(terms), *(v[j] for j in inside))
        board.write("Add them up", f"The mean {span} before a closed class is reached is", adding)
    answer = ByState(space, [board.value(v[j]) for j in transient], heading)
    opening = f"Starting {origin}, the mean {span} spent is"
    return board.answered(question, answer, *sentences.by_state(board, opening, "in", v, transient))


def _count_the_visits(
    board: ChainWriter, v: Sequence[Math], inside: Sequence[int], start: Sequence[Expr]
) -> None:
    continuous, equations = board.continuous, []
    for j in inside:
        entering = [
            (w, i) for (i, k), w in board.chain.exact_weights.items() if k == j and i in inside
        ]
        leaving = [(w, j) for w in (board.moves(j).values() if continuous else [sympy.S.One])]
        if start[j] != 0:
            entering.insert(0, (start[j], ONE))
        equations.append(Equation(leaving, entering, goal=j))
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
    if len(support(start)) == 1:
        board.add(
            f"These means are the start's row of the **fundamental matrix** {block} that holds "
            "the moves among transient states. We need just that row, so we invert nothing."
        )
    board.write("One equation for each transient state", how)
    system = Elimination(v, equations)
    writer.write_equations(board, system)
    writer.solve(board, system)

"""How often a chain comes back: mean return times, and the time spent in transient states."""

from collections.abc import Sequence

import sympy
from sympy import Expr

from sojourn.derivation.board import symbol
from sojourn.derivation.elimination import CONSTANT, Elimination, Equation
from sojourn.derivation.solution import Derivation
from sojourn.models.distribution import ByState
from sojourn.models.states import States
from sojourn.notation.lines import Math, plus, times

from .. import illustrations, sentences, writer
from ..algebra import over
from ..writer import ChainWriter
from .first_passage import WHY_INFINITE, chance_latex
from .long_run import SteadyStateWorking
from .next_state import write_exit_rates
from .structure import classes_of, reachable, route_to, starts_of, transient_states, where_it_ends


def return_time(board: ChainWriter, i: int) -> Derivation:
    """Return the solution for the mean time to return to state i."""
    state, continuous = board.state(i), board.continuous
    letter = board.unused_letter("rRwu")
    name, members = board.unknown(letter, i), next(c for c in classes_of(board) if i in c)
    from_to = f"from being in {state} to being there again"
    if continuous:
        from_to = f"from entering {state} to entering it again"
    board.new_step(
        "The idea",
        *illustrations.diagram(board, [i]),
        f"Write ${name.latex}$ for the mean {board.duration_word} {from_to}.",
        *board.key(),
    )
    board.values[name.value] = sympy.oo  # unless the steady state gives a finite value below
    if i in transient_states(board):
        route = route_to(board, i, set(range(board.size)) - set(members))
        board.new_step(
            "It may never return",
            f"The chain can go {board.route(route)}, with probability "
            f"${chance_latex(board, route)}$. No route leads from {board.state(route[-1])} back to "
            f"{state}, so the wait then lasts for ever.",
            WHY_INFINITE,
        )
    elif continuous and len(members) == 1:
        board.add(f"No arrow leaves {state}. The chain stays for ever, and so never enters again.")
    else:
        if len(members) < board.size:
            board.add(f"The chain stays in {board.group(members)}, so only that class matters.")
        _write_from_steady_state(board.for_class(members), members.index(i), name)
    return sentences.finish_with(board, f"mean {board.duration_word} to return to {state}", name)


def _write_from_steady_state(board: ChainWriter, i: int, name: Math) -> None:
    """Work out `name`, the mean return time to state i of an irreducible chain."""
    pi, state = board.pi[i], board.state(i)
    board.add(
        "The more often a state is visited, the sooner it recurs. So we find the steady state."
    )
    SteadyStateWorking(board).show([i])
    board.new_step("From the share of time to the gap between visits")
    if not board.continuous:
        board.add(
            f"Of $N$ steps, about $N {pi.latex}$ are visits to {state}. They divide the $N$ steps "
            "into that many gaps, so the mean gap is",
            board.compute_by(name, lambda share: over(1, share), pi),
        )
        return
    rate = write_exit_rates(board, [i])[i]
    board.add(
        f"The chain leaves {state} at that rate while it is there, which is a share ${pi.latex}$ "
        "of the time. Their product is the number of visits in a unit of time, and the mean gap "
        "between visits is one over that:",
        board.compute_by(name, lambda share: over(1, times(rate, share)), pi),
    )


def time_spent(board: ChainWriter, start: Sequence[Expr]) -> Derivation:
    """Return the solution for the mean time in each transient state. `start` is a distribution."""
    continuous, transient = board.continuous, transient_states(board)
    duration, origin = board.duration_word, sentences.starting(board, start)
    question = f"Starting {origin}, what is the mean {duration} in each transient state?"
    letter = board.unused_letter("TVW" if continuous else "vVW")
    v = board.unknowns(letter)
    visited = sorted(reachable(board, starts_of(start)) & set(transient))
    writer.check_passage_size(board.arrows, visited)
    board.new_step("Which states are transient", *where_it_ends(board))
    heading = "mean time" if continuous else "mean steps"
    space = States(board.chain.states[j] for j in transient)
    if not transient:
        conclusion = "Every state is in a closed class, so none is transient."
        return board.finish(question, ByState(space, [], heading), conclusion)
    board.new_step(
        "The idea",
        f"Write ${letter}_j$ for the mean total {duration} spent in state $j$"
        f"{'' if continuous else ', counting the start as one step'}.",
        *board.key(),
    )
    if unreachable := [j for j in transient if j not in visited]:
        board.add(
            f"No route leads from the start to {board.states(unreachable)}:",
            *(board.compute(v[j], 0) for j in unreachable),
        )
    if visited:
        _write_visit_equations(board, v, visited, start)
    if len(visited) > 1:
        total = symbol(r"\text{total}", "total")
        adding = board.compute_by(total, lambda *terms: plus(terms), *(v[j] for j in visited))
        why = f"The mean {duration} before a closed class is reached is"
        board.new_step("Add them up", why, adding)
    answer = ByState(space, [board.value(v[j]) for j in transient], heading)
    opening = f"Starting {origin}, the mean {duration} spent is"
    return board.finish(question, answer, *sentences.by_state(board, opening, "in", v, transient))


def _write_visit_equations(
    board: ChainWriter, v: Sequence[Math], visited: Sequence[int], start: Sequence[Expr]
) -> None:
    """Write and solve the equations for `v`, the mean time in each `visited` transient state."""
    continuous, equations = board.continuous, []
    for j in visited:
        entering = [
            (w, i) for (i, k), w in board.chain.exact_weights.items() if k == j and i in visited
        ]
        leaving = [(w, j) for w in (board.moves(j).values() if continuous else [sympy.S.One])]
        if start[j] != 0:
            entering.insert(0, (start[j], CONSTANT))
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
    if len(starts_of(start)) == 1:
        board.add(
            f"These means are the start's row of the **fundamental matrix** {block} that holds "
            "the moves among transient states. We need just that row, so we invert nothing."
        )
    board.new_step("One equation for each transient state", how)
    system = Elimination(v, equations)
    writer.write_equations(board, system)
    writer.write_solving(board, system)

"""The jump chain, and whether and how soon a chain reaches a target, by first-step analysis."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np
import sympy
from sympy import Expr

from sojourn.derivation.board import Board, positions
from sojourn.derivation.elimination import ONE, Elimination, Equation
from sojourn.derivation.size_limits import check_passage
from sojourn.derivation.solution import Derivation, Part
from sojourn.models.discrete import DTMC
from sojourn.models.distribution import ByState
from sojourn.models.weights import Weights
from sojourn.notation.lines import Math, every_factor, named, over, plus, written
from sojourn.notation.values import exactly
from sojourn.solve import hitting
from sojourn.solve.exact import tidy

from .. import illustrations, sentences
from ..sentences import matrix_answer
from .structure import reached, route_to


def exit_rates(board: Board, states: Iterable[int]) -> dict[int, Expr]:
    """Work them out in the current step."""
    q = board.unknowns(board.letter("qrdu"))
    lines = {i: board.let(q[i], plus(board.moves(i).values()), decimal=False) for i in states}
    board.add(
        "A state's **exit rate** is the total rate of the arrows that leave it:", *lines.values()
    )
    return {i: board.value(q[i]) for i in lines}


def jump_chain(board: Board) -> Derivation:
    board.write(
        "The idea",
        *illustrations.marking(board),
        "The **jump chain** says where the chain goes next, and ignores when. Each arrow out of "
        "a state is an exponential clock, and the first to ring decides. The chance that it is a "
        "given arrow is that arrow's share of the total rate.",
        *board.key(),
    )
    board.write("The exit rates")
    totals, letter = exit_rates(board, range(board.size)), board.letter("PRJ")
    jumps = {ends: board.unknown(letter, *ends) for ends in board.arrows}
    board.write("Rate over exit rate")
    if jumps:
        board.add(
            f"Write ${letter}_{{i,j}}$ for the probability that the jump from $i$ is to $j$:",
            *(board.let(jumps[i, j], over(w, totals[i])) for (i, j), w in board.arrows.items()),
        )
    if still := [i for i, total in totals.items() if total == 0]:
        jumps |= {(i, i): board.unknown(letter, i, i) for i in still}
        board.add(
            f"No arrow leaves {board.each(still)}. Each row must add up to 1, so the jump chain "
            "stays put there:",
            *(board.let(jumps[i, i], 1) for i in still),
        )
    answer = DTMC.from_weights(
        Weights(board.chain.space, {ends: board.value(name) for ends, name in jumps.items()})
    )
    P = sympy.Matrix(answer.matrix(exact=True))
    return board.answered(
        "What is the jump chain?",
        answer,
        f"With rows and columns {board.order}, the jump chain's transition matrix is",
        matrix_answer(named(letter, P)),
        *illustrations.marking(Board(answer, keep_numbers=True)),
    )


_NO_MEMORY = (
    "We use **first-step analysis**: split by where the chain goes next. It has no memory, so "
    "from there it is as if it had started there."
)


def _prospects(
    board: Board, target: Collection[int], avoid: Collection[int]
) -> tuple[set[int], set[int]]:
    """The states that cannot reach the target, and those that are sure to."""
    masks = (np.isin(range(board.size), list(states)) for states in (target, avoid))
    may, sure = hitting.prospects(board.chain.weights.pattern, *masks)
    return set(positions(~may)), set(positions(sure))


def _fix(
    board: Board, x: Sequence[Math], states: Collection[int], value: int, why: str
) -> list[Part]:
    return [why, board.fix([x[i] for i in sorted(states)], value)] if states else []


def _first_steps(
    board: Board,
    x: Sequence[Math],
    inside: Sequence[int],
    fixed: Mapping[int, int],
    is_timed: bool,
    only: int | None,
) -> None:
    """Write and solve one equation for each state `inside`."""
    if not inside:
        return
    board.write("One equation for each other state" if inside[1:] else "The equation")
    totals = dict.fromkeys(inside, exactly(1))
    if board.chain.continuous:
        totals = exit_rates(board, inside)
        first = "The chain stays for a mean time of one over the exit rate. Then it takes"
        board.add(
            f"{first if is_timed else 'Only the order of the jumps matters. The chain takes'} "
            "each arrow with a probability equal to its rate over the exit rate:"
        )
    elif is_timed:
        board.add("Count 1 for the first step. Then weight each next state by its probability:")
    else:
        board.add("Weight each next state by the probability of stepping there:")
    equations = []
    for i in inside:
        stay = [(tidy(1 / totals[i]), ONE)] if is_timed else []
        onwards = [(tidy(weight / totals[i]), j) for j, weight in board.moves(i).items()]
        equations.append(Equation([(sympy.S.One, i)], stay + onwards, goal=i))
    solve_for(board, Elimination(x, equations, fixed=fixed), only)


def solve_for(board: Board, working: Elimination, only: int | None = None) -> None:
    """State the equations, solve them, and keep the value of each one's goal."""
    lines = working.stated()
    board.add(*lines)
    board.equations += [line.equation for line in lines]
    working.solve(board, only)
    for _, _, i in working.equations:
        assert i is not None
        board.values[working.names[i].value] = working.number(working.known[i][ONE])


def probabilities(
    board: Board,
    h: Sequence[Math],
    target: Collection[int],
    avoid: Collection[int],
    starts: Collection[int],
) -> None:
    """Find h for the `starts`, and for whatever other states that needs."""
    hopeless, sure = _prospects(board, target, avoid)
    needed = reached(board, starts, hopeless | sure)
    inside = sorted(needed - hopeless - sure)
    check_passage(board.arrows, inside)
    avoided, safe = needed & set(avoid), needed & sure - set(target)
    stuck, clear = needed & hopeless - avoided, " that keeps clear of " * bool(avoid)
    clear += board.place(avoid) if avoid else ""
    board.write(
        "The boundary values",
        *_fix(board, h, needed & set(target), 1, "In the target, the chain has arrived already:"),
        *_fix(board, h, avoided, 0, "In a state that was to be avoided, it has failed already:"),
    )
    if stuck:
        why = f"From {board.each(stuck)} there is no route to the target{clear}:"
        board.add(*_fix(board, h, stuck, 0, why))
    if safe:
        why = (
            f"From {board.each(safe)}, wherever the chain wanders before it arrives, there is "
            f"still a route to the target{clear}. "
            "With finitely many states it cannot miss its chance for ever:"
        )
        board.add(*_fix(board, h, safe, 1, why))
    fixed = {i: int(i in sure) for i in needed - set(inside)}
    _first_steps(board, h, inside, fixed, False, min(starts) if len(starts) == 1 else None)


def _opening(
    board: Board, meaning: str, target: Collection[int], avoid: Collection[int] = ()
) -> None:
    caption = "The target has a double rim" + ", and what is to be avoided a dashed one" * bool(
        avoid
    )
    picture = illustrations.marking(board, target, avoid, caption=caption + ".")
    board.write("The idea", *picture, meaning, *board.key())


def _concluded(
    board: Board,
    what: str,
    x: Sequence[Math],
    target: Collection[int],
    start: int | None,
    heading: str,
) -> Derivation:
    if start is not None:
        value, origin = board.value(x[start]), board.state(start)
        sentence = sentences.one_value(f"From {origin}, the {what} is", x[start], value)
        return board.answered(f"From {origin}, what is the {what}?", value, *sentence)
    values = [board.value(name) for name in x]
    told = {i: v for i, v in enumerate(values) if i not in target or len(target) == board.size}
    return board.answered(
        f"From each state, what is the {what}?",
        ByState(board.chain.space, values, heading),
        *sentences.by_state(board, f"The {what} is", "from", x, told),
    )


def hitting_probability(
    board: Board, target: Collection[int], avoid: Collection[int], start: int | None
) -> Derivation:
    letter = board.letter("hgfu")
    what = f"probability of reaching {board.place(target)}"
    what += f" before {board.place(avoid)}" if avoid else ""
    _opening(board, f"Write ${letter}_i$ for the {what}, starting from state $i$.", target, avoid)
    h = board.unknowns(letter)
    probabilities(board, h, target, avoid, range(board.size) if start is None else [start])
    if len(board.steps) > 2:  # there were equations to solve
        board.steps[0].parts.append(_NO_MEMORY)
    return _concluded(board, what, h, [*target, *avoid], start, "probability")


def chance_of(board: Board, route: Sequence[int]) -> str:
    """The probability that the next moves are these, in LaTeX."""
    factors = []
    for i, j in pairwise(route):
        moves = board.moves(i)
        factors.append(tidy(moves[j] / sum(moves.values())))
    product = every_factor(*factors)
    return " = ".join(dict.fromkeys([product.latex, written(tidy(product.value)).latex]))


ENDLESS = (
    "A mean weights every outcome by its probability. An endless wait with any probability "
    "above 0 makes it infinite, however quick the other outcomes are."
)


def _why_infinite(
    board: Board, lost: Collection[int], hopeless: Collection[int], target: Collection[int]
) -> None:
    routes = [route_to(board, i, hopeless, target) for i in sorted(lost) if i not in hopeless]
    traps = {route[-1] for route in routes} | set(lost) & set(hopeless)
    board.write(
        "Where the mean is infinite",
        f"From {board.each(traps)} there is no route to the target, so the wait lasts for ever.",
        *(
            f"From {board.state(route[0])} the chain can miss the target by going "
            f"{board.route(route)}, which has probability ${chance_of(board, route)}$."
            for route in routes
        ),
    )
    if routes:
        board.add(
            f"{ENDLESS} (For the mean time until the chain either arrives or is trapped, add "
            f"{board.each(hopeless)} to the target.)"
        )


def hitting_time(board: Board, target: Collection[int], start: int | None) -> Derivation:
    letter = board.letter("mkwu")
    span = "time" if board.chain.continuous else "number of steps"
    what, m = f"mean {span} to reach {board.place(target)}", board.unknowns(letter)
    hopeless, sure = _prospects(board, target, ())
    needed = reached(
        board,
        range(board.size) if start is None else [start],
        set(range(board.size)) - sure | set(target),
    )
    inside, lost = sorted(needed & sure - set(target)), needed - sure
    check_passage(board.arrows, inside)
    meaning = f"Write ${letter}_i$ for the {what}, starting from state $i$."
    _opening(board, f"{meaning} {_NO_MEMORY}" if inside else meaning, target)
    if lost:
        _why_infinite(board, lost, hopeless, target)
        board.values |= {m[i].value: sympy.oo for i in lost}
    arrived = needed & set(target)
    if inside or not lost:
        why = "In the target the chain has arrived already, so there is nothing to wait for:"
        board.write("The boundary value", *_fix(board, m, arrived, 0, why))
    if start in arrived:
        board.add("The time until it is next there is another question: the mean return time.")
    board.values |= {m[i].value: sympy.S.Zero for i in arrived}
    if lost and inside:
        board.add(f"From {board.each(inside)} it cannot be trapped first, so the mean is finite.")
    _first_steps(board, m, inside, dict.fromkeys(arrived, 0), True, start)
    return _concluded(
        board, what, m, target, start, "mean time" if span == "time" else "mean steps"
    )

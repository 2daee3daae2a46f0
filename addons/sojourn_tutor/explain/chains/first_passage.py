"""The jump chain, and whether and how soon a chain reaches a target, by first-step analysis."""

from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

import numpy as np
import sympy
from sympy import Expr

from sojourn.derivation.elimination import CONSTANT, Elimination, Equation
from sojourn.derivation.solution import Derivation
from sojourn.models.discrete import DTMC
from sojourn.models.distribution import ByState
from sojourn.models.weights import Weights
from sojourn.notation.lines import Math, as_math, named, over, plus, product_with_ones
from sojourn.notation.values import to_sympy
from sojourn.solve import hitting
from sojourn.solve.exact import tidy

from .. import illustrations, sentences, writer
from ..writer import ChainWriter
from .structure import reachable, route_to

_FIRST_STEP_ANALYSIS = (
    "We use **first-step analysis**: split by where the chain goes next. It has no memory, so "
    "from there it is as if it had started there."
)
WHY_INFINITE = (
    "A mean weights every outcome by its probability. An endless wait with any probability "
    "above 0 makes it infinite, however quick the other outcomes are."
)


def write_exit_rates(board: ChainWriter, states: Iterable[int]) -> dict[int, Expr]:
    """Work out the exit rates of these states in the last step, and return them."""
    q = board.unknowns(board.unused_letter("qrdu"))
    lines = {i: board.compute(q[i], plus(board.moves(i).values()), decimal=False) for i in states}
    board.add(
        "A state's **exit rate** is the total rate of the arrows that leave it:", *lines.values()
    )
    return {i: board.value(q[i]) for i in lines}


def jump_chain(board: ChainWriter) -> Derivation:
    board.new_step(
        "The idea",
        *illustrations.diagram(board),
        "The **jump chain** says where the chain goes next, and ignores when. Each arrow out of "
        "a state is an exponential clock, and the first to ring decides. The chance that it is a "
        "given arrow is that arrow's share of the total rate.",
        *board.key(),
    )
    board.new_step("The exit rates")
    totals, letter = write_exit_rates(board, range(board.size)), board.unused_letter("PRJ")
    jumps = {ends: board.unknown(letter, *ends) for ends in board.arrows}
    board.new_step("Rate over exit rate")
    if jumps:
        board.add(
            f"Write ${letter}_{{i,j}}$ for the probability that the jump from $i$ is to $j$:",
            *(board.compute(jumps[i, j], over(w, totals[i])) for (i, j), w in board.arrows.items()),
        )
    if stuck := [i for i, total in totals.items() if total == 0]:
        jumps |= {(i, i): board.unknown(letter, i, i) for i in stuck}
        board.add(
            f"No arrow leaves {board.states(stuck)}. Each row must add up to 1, so the jump chain "
            "stays put there:",
            *(board.compute(jumps[i, i], 1) for i in stuck),
        )
    answer = DTMC.from_weights(
        Weights(board.chain.space, {ends: board.value(name) for ends, name in jumps.items()})
    )
    P = sympy.Matrix(answer.matrix(exact=True))
    return board.finish(
        "What is the jump chain?",
        answer,
        f"With rows and columns {board.order}, the jump chain's transition matrix is",
        sentences.matrix_answer(named(letter, P)),
        *illustrations.diagram(ChainWriter(answer)),
    )


def _hopeless_and_sure(
    board: ChainWriter, target: Collection[int], avoid: Collection[int]
) -> tuple[set[int], set[int]]:
    """Return the states that cannot reach the target, and those that are sure to."""
    masks = (np.isin(range(board.size), list(states)) for states in (target, avoid))
    may, sure = hitting.reachability(board.chain.weights.numeric, *masks)
    return set(np.flatnonzero(~may).tolist()), set(np.flatnonzero(sure).tolist())


def _write_equations(
    board: ChainWriter, x: Sequence[Math], inside: Sequence[int], is_timed: bool
) -> Elimination:
    """Write and return an equation for x at each state `inside`: a mean time or a probability."""
    board.new_step("One equation for each other state" if len(inside) > 1 else "The equation")
    exit_rate = dict.fromkeys(inside, to_sympy(1))
    if board.continuous:
        exit_rate = write_exit_rates(board, inside)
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
        stay = [(tidy(1 / exit_rate[i]), CONSTANT)] if is_timed else []
        onwards = [(tidy(weight / exit_rate[i]), j) for j, weight in board.moves(i).items()]
        equations.append(Equation([(sympy.S.One, i)], stay + onwards, goal=i))
    system = Elimination(x, equations)
    writer.write_equations(board, system)
    return system


def write_hitting_probabilities(
    board: ChainWriter,
    h: Sequence[Math],
    target: Collection[int],
    avoid: Collection[int],
    starts: Collection[int],
) -> bool:
    """Work out the hitting probabilities `h` from `starts`. Return whether that took equations."""
    hopeless, sure = _hopeless_and_sure(board, target, avoid)
    needed = reachable(board, starts, hopeless | sure)
    inside = sorted(needed - hopeless - sure)  # the states that need an equation
    writer.check_passage_size(board.arrows, inside)
    route = "route to the target"
    if avoid:
        route += f" that keeps clear of {board.state_or_group(avoid)}"

    def write_boundary(states: Collection[int], value: int, why: str) -> None:
        board.add(why, board.define_all([h[i] for i in sorted(states)], value))

    board.new_step("The boundary values")
    if arrived := needed & set(target):
        write_boundary(arrived, 1, "In the target, the chain has arrived already:")
    if avoided := needed & set(avoid):
        write_boundary(avoided, 0, "In a state that was to be avoided, it has failed already:")
    if stuck := (needed & hopeless) - avoided:
        write_boundary(stuck, 0, f"From {board.states(stuck)} there is no {route}:")
    if safe := (needed & sure) - arrived:
        why = (
            f"From {board.states(safe)}, wherever the chain wanders before it arrives, there is "
            f"still a {route}. With finitely many states it cannot miss its chance for ever:"
        )
        write_boundary(safe, 1, why)
    if inside:
        fixed = {i: 1 if i in sure else 0 for i in needed - set(inside)}
        only = min(starts) if len(starts) == 1 else None
        system = _write_equations(board, h, inside, is_timed=False)
        writer.write_solving(board, system, fixed, only)
    return bool(inside)


def _write_idea(
    board: ChainWriter, meaning: str, target: Collection[int], avoid: Collection[int] = ()
) -> None:
    dashed = ", and what is to be avoided a dashed one" if avoid else ""
    caption = f"The target has a double rim{dashed}."
    picture = illustrations.diagram(board, target, avoid, caption=caption)
    board.new_step("The idea", *picture, meaning, *board.key())


def _conclude(
    board: ChainWriter,
    what: str,
    x: Sequence[Math],
    boundary: Collection[int],
    start: int | None,
    heading: str,
) -> Derivation:
    """Return the finished solution, with `x` for one start or for every state off the boundary.

    `what` names the quantity in a sentence, and `heading` in a table.
    """
    if start is not None:
        value, origin = board.value(x[start]), board.state(start)
        sentence = sentences.one_value(f"From {origin}, the {what} is", x[start], value)
        return board.finish(f"From {origin}, what is the {what}?", value, *sentence)
    others = [i for i in range(board.size) if i not in boundary]
    return board.finish(
        f"From each state, what is the {what}?",
        ByState(board.chain.space, list(map(board.value, x)), heading),
        *sentences.by_state(board, f"The {what} is", "from", x, others or None),
    )


def hitting_probability(
    board: ChainWriter, target: Collection[int], avoid: Collection[int], start: int | None
) -> Derivation:
    """Return the solution for the chance of reaching `target`, from `start` or every state."""
    letter = board.unused_letter("hgfu")
    what, h = f"probability of reaching {board.state_or_group(target)}", board.unknowns(letter)
    if avoid:
        what += f" before {board.state_or_group(avoid)}"
    meaning = f"Write ${letter}_i$ for the {what}, starting from state $i$."
    _write_idea(board, meaning, target, avoid)
    starts = range(board.size) if start is None else [start]
    if write_hitting_probabilities(board, h, target, avoid, starts):
        board.steps[0].parts.append(_FIRST_STEP_ANALYSIS)
    return _conclude(board, what, h, [*target, *avoid], start, "probability")


def chance_latex(board: ChainWriter, route: Sequence[int]) -> str:
    """Return the probability that the next moves are these, as a product in LaTeX."""
    factors = []
    for i, j in pairwise(route):
        moves = board.moves(i)
        factors.append(tidy(moves[j] / sum(moves.values())))
    product = product_with_ones(*factors)
    result = as_math(tidy(product.value)).latex
    return result if result == product.latex else f"{product.latex} = {result}"


def _write_why_infinite(
    board: ChainWriter, at_risk: set[int], hopeless: set[int], target: Collection[int]
) -> None:
    """Write how the states `at_risk` may miss the target. The `hopeless` ones are sure to."""
    routes = [route_to(board, i, hopeless, target) for i in sorted(at_risk - hopeless)]
    traps = {route[-1] for route in routes} | (at_risk & hopeless)
    board.new_step(
        "Where the mean is infinite",
        f"From {board.states(traps)} there is no route to the target, so the wait lasts for ever.",
    )
    for route in routes:
        board.add(
            f"From {board.state(route[0])} the chain can miss the target by going "
            f"{board.route(route)}, which has probability ${chance_latex(board, route)}$."
        )
    if routes:
        board.add(
            f"{WHY_INFINITE} (For the mean time until the chain either arrives or is trapped, add "
            f"{board.states(hopeless)} to the target.)"
        )


def hitting_time(board: ChainWriter, target: Collection[int], start: int | None) -> Derivation:
    """Return the solution for the mean time to reach `target`, from `start` or every state."""
    letter, everywhere = board.unused_letter("mkwu"), set(range(board.size))
    what = f"mean {board.duration_word} to reach {board.state_or_group(target)}"
    m, (hopeless, sure) = board.unknowns(letter), _hopeless_and_sure(board, target, ())
    starts = range(board.size) if start is None else [start]
    needed = reachable(board, starts, (everywhere - sure) | set(target))
    arrived, at_risk = needed & set(target), needed - sure
    inside = sorted(needed - arrived - at_risk)  # the states that need an equation
    writer.check_passage_size(board.arrows, inside)
    meaning = f"Write ${letter}_i$ for the {what}, starting from state $i$."
    _write_idea(board, f"{meaning} {_FIRST_STEP_ANALYSIS}" if inside else meaning, target)
    if at_risk:
        _write_why_infinite(board, at_risk, hopeless, target)
        board.values |= {m[i].value: sympy.oo for i in at_risk}
    if inside or not at_risk:
        board.new_step(
            "The boundary value",
            "In the target the chain has arrived already, so there is nothing to wait for:",
            board.define_all([m[i] for i in sorted(arrived)], 0),
        )
    if start in arrived:
        board.add("The time until it is next there is another question: the mean return time.")
    board.values |= {m[i].value: sympy.S.Zero for i in arrived}
    if at_risk and inside:
        board.add(f"From {board.states(inside)} it cannot be trapped first, so the mean is finite.")
    if inside:
        system = _write_equations(board, m, inside, is_timed=True)
        writer.write_solving(board, system, dict.fromkeys(arrived, 0), start)
    heading = "mean time" if board.continuous else "mean steps"
    return _conclude(board, what, m, target, start, heading)

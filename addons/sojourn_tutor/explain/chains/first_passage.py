"""Whether a chain reaches a target, how soon, and what it earns first, by first-step analysis."""

from collections.abc import Collection, Sequence
from functools import partial
from itertools import pairwise

import numpy as np
import sympy
from sympy import Expr

from sojourn.derivation.elimination import CONSTANT, Elimination, Equation
from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError
from sojourn.models.distribution import ByState
from sojourn.models.rewards import Rewards, totals
from sojourn.notation.lines import Math, Operand, as_math, product_with_ones
from sojourn.notation.text import joined
from sojourn.notation.values import to_sympy
from sojourn.solve import hitting
from sojourn.solve.exact import tidy

from .. import illustrations, sentences, writer
from ..algebra import over
from ..writer import ChainWriter
from .next_state import write_exit_rates
from .structure import reachable, route_to

_FIRST_STEP_ANALYSIS = (
    "We use **first-step analysis**: split by where the chain goes next. It has no memory, so "
    "from there it is as if it had started there."
)
WHY_INFINITE = (
    "A mean weights every outcome by its probability. An endless wait with any probability "
    "above 0 makes it infinite, however quick the other outcomes are."
)


def _hopeless_and_sure(
    board: ChainWriter, target: Collection[int], avoid: Collection[int]
) -> tuple[set[int], set[int]]:
    """Return the states that cannot reach the target, and those that are sure to."""
    masks = (np.isin(range(board.size), list(states)) for states in (target, avoid))
    may, sure = hitting.reachability(board.chain.weights.numeric, *masks)
    return set(np.flatnonzero(~may).tolist()), set(np.flatnonzero(sure).tolist())


def _write_equations(
    board: ChainWriter, x: Sequence[Math], inside: Sequence[int], earned: Rewards | None
) -> Elimination:
    """Write and return an equation for x at each state `inside`.

    It is a probability if nothing is `earned`, and otherwise a mean total. A time earns 1 a step.
    """
    board.new_step("One equation for each other state" if len(inside) > 1 else "The equation")
    exit_rate, is_time = dict.fromkeys(inside, to_sympy(1)), earned == _one_each(board)
    if board.continuous:
        exit_rate, first = write_exit_rates(board, inside), "Only the order of the jumps matters."
        if earned is not None:
            first = "The chain stays for a mean time of one over the exit rate"
            first += "." if is_time else ", and earns the state's reward all that time."
        board.add(
            f"{first} It takes each arrow with the probability of its rate over the exit rate:"
        )
    elif earned is None:
        board.add("Weight each next state by the probability of stepping there:")
    else:
        first = (
            "Count 1 for the first step" if is_time else "Count the mean reward of the first step"
        )
        board.add(f"{first}. Then weight each next state by its probability:")
    equations = []
    for i in inside:
        onwards = [(tidy(weight / exit_rate[i]), j) for j, weight in board.moves(i).items()]
        gains = [(1 / exit_rate[i], (i,)), *((chance, (i, j)) for chance, j in onwards)]
        first_step = [
            (tidy(share * to_sympy(earned[where])), CONSTANT)
            for share, where in gains
            if earned and where in earned
        ]
        equations.append(Equation([(sympy.S.One, i)], first_step + onwards, goal=i))
    system = Elimination(x, equations)
    writer.write_equations(board, system)
    return system


def _one_each(board: ChainWriter) -> Rewards:
    return {(i,): 1 for i in range(board.size)}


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
        system = _write_equations(board, h, inside, None)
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
        unit = sentences.time_unit(value) if heading == "mean time" and value.is_finite else ""
        sentence = sentences.one_value(f"From {origin}, the {what} is", x[start], value, unit)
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
        system = _write_equations(board, m, inside, _one_each(board))
        writer.write_solving(board, system, dict.fromkeys(arrived, 0), start)
    heading = "mean time" if board.continuous else "mean steps"
    return _conclude(board, what, m, target, start, heading)


def time_if_reached(board: ChainWriter, target: Collection[int], start: int | None) -> Derivation:
    """Return the solution for the mean time of the runs that do reach `target`."""
    hopeless, _ = _hopeless_and_sure(board, target, ())
    goal, heading = board.state_or_group(target), "mean time" if board.continuous else "mean steps"
    if start in hopeless:
        raise ModelError(
            f"From {board.chain.states[start]!r} the target is never reached, so no runs count."
        )
    starts = sorted(set(range(board.size)) - hopeless) if start is None else [start]
    needed = reachable(board, starts, hopeless | set(target)) - hopeless
    inside, letter = sorted(needed - set(target)), board.unused_letter("mkwu")
    chance = board.unused_letter("hgfu")
    m, h = board.unknowns(letter), board.unknowns(chance)
    what = f"mean {board.duration_word} of the runs that reach {goal}"
    idea = (
        f"Write ${letter}_i$ for the {what}, starting from state $i$. Keeping only those runs "
        f"favours the moves that make {goal} likelier. So we first need ${chance}_i$, the "
        f"probability of getting there from state $i$. {_FIRST_STEP_ANALYSIS}"
    )
    _write_idea(board, idea, target)
    with board.as_one_step("The chance of getting there"):
        write_hitting_probabilities(board, h, target, (), [*inside, *target])
    board.new_step("The runs that get there")
    weights = {(i, i): to_sympy(1) for i in range(board.size) if i not in inside}
    R = board.unused_letter("RCS")
    if inside:
        board.add(
            f"By **Bayes' rule**, given that the chain gets there, the {board.weight} of a move "
            f"from $i$ to $j$ is multiplied by ${chance}_j/{chance}_i$. Call the result "
            f"${R}_{{i,j}}$. A move to a state with ${chance}_j = 0$ is ruled out."
        )
    for (i, j), weight in board.chain.exact_weights.items():
        if i in inside and j in needed:
            name = board.unknown(R, i, j)
            board.add(board.compute_by(name, partial(_by_bayes, weight), h[j], h[i]))
            weights[i, j] = board.value(name)
    board.add(
        "Those runs are a chain of their own, with these "
        f"{'rates' if board.continuous else 'probabilities'}, "
        "and it is sure to get there. In the target there is nothing to wait for:",
        board.define_all([m[i] for i in sorted(target)], 0),
    )
    if inside:
        moves = {(i, j): w for (i, j), w in weights.items() if i != j or not board.continuous}
        given = board.with_weights(moves, range(board.size))
        system = _write_equations(given, m, inside, _one_each(board))
        writer.write_solving(board, system, dict.fromkeys(target, 0), start)
    board.values |= {m[i].value: sympy.nan for i in hopeless}
    worked = _conclude(board, what, m, [*target, *hopeless], start, heading)
    if hopeless and start is None:
        worked.steps[-1].parts.append(
            f"From {board.states(hopeless)} no run gets there, so there is no mean."
        )
    return worked


def _by_bayes(weight: Expr, after: Operand, before: Operand) -> Math:
    return over(product_with_ones(weight, after), before)


def total_reward(
    board: ChainWriter, earned: Rewards, target: Collection[int], start: int | None
) -> Derivation:
    """Return the solution for the mean reward before `target`, from `start` or every state."""
    board.reserve(*map(to_sympy, earned.values()))
    letter, everywhere = board.unused_letter("mkwu"), set(range(board.size))
    what = f"mean total reward before reaching {board.state_or_group(target)}"
    m = board.unknowns(letter)
    earners = {where[0] for where in earned} - set(target)
    done = {i for i in everywhere if not reachable(board, [i], target) & earners}
    endless = everywhere - _hopeless_and_sure(board, done, ())[1]
    needed = reachable(board, everywhere if start is None else [start], done | endless)
    inside = sorted(needed - done - endless)
    writer.check_passage_size(board.arrows, inside)
    each = "unit of time" if board.continuous else "step"
    rewards = [
        f"${as_math(to_sympy(reward)).latex}$ for each "
        + (f"move {board.route(where)}" if where[1:] else f"{each} in {board.states(where)}")
        for where, reward in sorted(earned.items())
        if where[0] in earners
    ]
    idea = f"The chain earns {joined(rewards or ['nothing'])}. Write ${letter}_i$ for the {what}, "
    _write_idea(board, f"{idea}starting from state $i$. {_FIRST_STEP_ANALYSIS}", target)
    if forever := needed & endless:
        board.new_step(
            "Where the total is infinite",
            f"From {board.states(forever)} the chain can be caught in a closed class that misses "
            "the target, and go on earning there for ever. "
            + WHY_INFINITE.replace("wait", "total"),
        )
        bare = totals(
            board.chain.weights,
            earned,
            np.isin(range(board.size), list(target)),
            board.chain.exact_weights,
        )
        board.store([m[i] for i in forever], [bare[i] for i in forever])
    if stopped := sorted(needed & done):
        why = "In the target the run is over, so nothing more is earned"
        if idle := set(stopped) - set(target):
            why += f". Nor is it from {board.states(idle)}, where no route leads to a reward"
        board.new_step(
            "The boundary values", f"{why}:", board.define_all([m[i] for i in stopped], 0)
        )
    if inside:
        system = _write_equations(board, m, inside, earned)
        writer.write_solving(board, system, dict.fromkeys(stopped, 0), start)
    return _conclude(board, what, m, target, start, "mean reward")

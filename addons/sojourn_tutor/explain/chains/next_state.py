"""Where a chain goes next, and the step at which it first arrives somewhere."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import sympy
from sympy import Expr, Matrix

from sojourn.derivation.board import subscript
from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation
from sojourn.models.discrete import DTMC
from sojourn.models.distribution import Distribution
from sojourn.notation.lines import Math, as_math, named, plus, product_with_ones, times
from sojourn.notation.text import joined

from ...quantities.names import CHAIN
from ...reading.keyboard import spelt_out
from .. import illustrations, sentences
from ..algebra import minus, over
from ..writer import ChainWriter
from .powers import MAX_STEPS_IN_SYMBOLS, MAX_TERMS, product
from .structure import starts_of

_CALCULATION = r"(?=(?:[-+*/^x=≈\d.() _k]|sum|inf)+$)"  # after a heading that says what it is of
_AT_STEP = r"(?:T|tau)\w* ?= ?(\d+|[nk])"


def write_exit_rates(board: ChainWriter, states: Iterable[int]) -> dict[int, Expr]:
    """Work out the exit rates of these states in the last step, and return them."""
    nu = board.unknowns(board.unused_letter(["nu", "d"]))
    lines = {i: board.compute(nu[i], plus(board.moves(i).values()), decimal=False) for i in states}
    board.add(
        "A state's **exit rate** is the total rate of the arrows that leave it:", *lines.values()
    )
    return {i: board.value(nu[i]) for i in lines}


def jump_chain(board: ChainWriter, start: int | None) -> Derivation:
    """Return the solution for the next different state, from `start` or from every state."""
    sources = range(board.size) if start is None else [start]
    why = (
        "Each arrow out of a state is an exponential clock, and the first to ring decides. The "
        "chance that it is a given arrow is that arrow's share of the total rate."
        if board.continuous
        else "A step that stays put changes nothing, so only the first step that leaves counts. "
        "We want the probability of each move, given that the chain does move."
    )
    idea = f"The **jump chain** says which different state comes next, and ignores when. {why}"
    board.new_step("The idea", *illustrations.diagram(board), idea, *board.key())
    leaving: dict[int, Math]
    if board.continuous:
        board.new_step("The exit rates")
        leaving = {i: as_math(rate) for i, rate in write_exit_rates(board, sources).items()}
        letter, how = board.unused_letter("PRJ"), "Divide each rate by its state's exit rate"
    else:
        stays = {i: board.moves(i).get(i, 0) for i in sources}
        leaving = {i: minus(1, stay) if stay != 0 else as_math(1) for i, stay in stays.items()}
        letter = board.unused_letter("RJ")
        how = "Divide each move's probability by that of leaving, which is 1 minus that of staying"
    jumps = {
        (i, j): board.name_for(CHAIN["jump"], "jump", i, j, letter=letter, **_tags(board, i=i, j=j))
        for i, j in board.arrows
        if i in sources
    }
    board.new_step("The share of each move")
    if jumps:
        board.add(
            f"Write ${letter}_{{i,j}}$ for the probability that the jump from $i$ is to $j$. "
            f"{how}:",
            *(
                board.compute(x, over(board.arrows[i, j], leaving[i]))
                for (i, j), x in jumps.items()
            ),
        )
    if stuck := [i for i in sources if not any(source == i for source, _ in jumps)]:
        board.add(
            f"No arrow leads out of {board.states(stuck)}, so the jump chain stays put there."
        )
    undivided = "rate for probability" if board.continuous else "loop kept"
    board.slip(undivided, {x: board.arrows[ends] for ends, x in jumps.items()})
    counts = {i: sum(source == i for source, _ in jumps) for i in sources}
    board.slip("equal arrows", {x: sympy.Rational(1, counts[i]) for (i, _), x in jumps.items()})
    answer = DTMC.from_weights(board.chain.weights.jumps())
    P = Matrix(answer.matrix(exact=True))
    if start is None:
        worked = board.finish(
            "What is the jump chain?",
            answer,
            f"With rows and columns {board.order}, the jump chain's transition matrix is",
            sentences.matrix_answer(named(letter, P)),
            *illustrations.diagram(ChainWriter(answer)),
        )
    else:
        for (_, j), name in jumps.items():
            state = re.escape(spelt_out(str(board.chain.states[j])))
            heading = rf"(?i)^(?:to )?(?:state )?{state} ?:(?=.*/){_CALCULATION}"
            board.method.aliases[heading] = f"{name.value} =".replace("\\", r"\\")
        row = P.row(start).flat()
        said = (
            f"{board.state(j)} with probability {sentences.inline(row[j])}" for j in starts_of(row)
        )
        worked = board.finish(
            f"From {board.state(start)}, which different state comes next?",
            Distribution(board.chain.space, row),
            "The chain never leaves." if stuck else f"It is {joined(said)}.",
        )
    return board.pose(worked, board.chain, "jump_chain", *jumps.values())


def _tags(board: ChainWriter, **states: int) -> dict[str, str]:
    """Return what fills in an entry of names.toml: each state as it is typed, and in LaTeX."""
    typed = {key: board.tags[i] for key, i in states.items()}
    return typed | {key.upper(): subscript(tag) for key, tag in typed.items()}


def first_passage(
    board: ChainWriter, target: Collection[int], start: Sequence[Expr], steps: int
) -> Derivation:
    """Return the solution for the chances of first arriving at each step up to `steps`."""
    starts, goal, f = starts_of(start), board.state_or_group(target), board.unused_letter("fgu")
    if steps * len(board.chain.exact_weights) > MAX_TERMS or (
        board.taken and steps > MAX_STEPS_IN_SYMBOLS // 2
    ):
        raise TooLong(f"The sums for {steps:,} steps of this chain would be too long to read.")
    arriving = "returning to" if set(starts) <= set(target) else "arriving in"
    board.new_step(
        "The idea",
        *illustrations.diagram(board, target, caption="The target has a double rim."),
        f"Write ${f}_i(n)$ for the probability of first {arriving} {goal} at step $n$, starting "
        f"from state $i$. An entry of $P^n$ will not do, since it also counts the runs that were "
        "there before. So we split by the first step. The chain has no memory, so from there it is "
        "as if it had started there, with a step fewer to go.",
        *board.key(),
    )
    needed = [set(starts)]  # for each n, from the last, the states whose f(n) is wanted
    for _ in range(steps - 1):
        needed.append(
            {*starts} | {j for i in needed[-1] for j in board.moves(i) if j not in target}
        )
    names: dict[tuple[int, int], Math] = {}
    how = {
        1: ("One step", "The chain must step straight into the target:"),
        2: (
            "More steps",
            "Now the first step must miss the target. Weight each other state that it can lead to:",
        ),
    }
    for n, states in enumerate(reversed(needed), 1):
        if n in how:
            board.new_step(*how[n])
        for i in sorted(states):
            names[i, n] = name = board.name_for(
                CHAIN["first"], "first", i, n, letter=f, n=n, **_tags(board, i=i)
            )
            moves = {j: p for j, p in board.moves(i).items() if (j in target) == (n == 1)}
            sides = [plus(moves.values())]
            if n > 1:
                sides = [plus(times(p, names[j, n - 1]) for j, p in moves.items())]
                sides.append(
                    plus(
                        product_with_ones(p, board.value(names[j, n - 1])) for j, p in moves.items()
                    )
                )
            board.add(board.compute(name, *sides))
    goals = [names[starts[0], n] for n in range(1, steps + 1)]
    if starts[1:]:
        board.new_step("From the start", "Weight each start by its probability:")
        goals = [board.name_for(CHAIN["first_overall"], letter=f, n=n) for n in range(1, steps + 1)]
        for n, name in enumerate(goals, 1):
            board.add(board.compute(name, plus(times(start[i], names[i, n]) for i in starts)))
    board.method.members |= {("first", n): str(name.value) for n, name in enumerate(goals, 1)}
    board.method.aliases = {
        rf"\bPr?_(\w+) ?\({_AT_STEP}\)": rf"{f}_\1(\2)",
        rf"\bPr? ?\({_AT_STEP} ?\| ?X_?0 ?= ?(\w+)\)": rf"{f}_\2(\1)",
        rf"\bPr? ?\({_AT_STEP}\)": rf"{f}(\1)",
        rf"^(?:n ?= ?(\d+)|[a-z ]*(\d+) steps?) ?:{_CALCULATION}": rf"{f}(\1\2) =",
    }
    _add_slips(board, target, names)
    origin, answer = sentences.starting(board, start), list(map(board.value, goals))
    when = "step 1" if steps == 1 else f"each of the steps 1 to {steps}"
    worked = board.finish(
        f"Starting {origin}, what is the probability of first {arriving} {goal} at {when}?",
        answer,
        f"The probability of first {arriving} {goal} is "
        + joined(f"{sentences.inline(x)} at step {n}" for n, x in enumerate(answer, 1))
        + ".",
    )
    worked = board.pose(worked, board.chain, "first_passage", *goals)
    assert worked.posed
    return replace(worked, posed=worked.posed._replace(target=list(target)))


def _add_slips(
    board: ChainWriter, target: Collection[int], names: dict[tuple[int, int], Math]
) -> None:
    """Tell the tutor what being there at step n gives, and having been there by then."""
    P, there = Matrix(board.chain.matrix(exact=True)), {}
    column = Matrix([int(i in target) for i in range(board.size)])
    for n in range(1, max(n for _, n in names) + 1):
        there[n] = column = product(P, column)
    board.slip("not the first visit", {x: there[n][i] for (i, n), x in names.items()})
    so_far = {
        x: sum(board.value(names[i, k]) for k in range(1, n + 1) if (i, k) in names)
        for (i, n), x in names.items()
    }
    board.slip("by then", so_far)

"""The limit from a given start: which closed class the chain enters, and how it settles there."""

from collections.abc import Sequence

import sympy
from sympy import Expr, Matrix

from sojourn.derivation.board import symbol
from sojourn.derivation.size_limits import TooLong, check_size
from sojourn.derivation.solution import Derivation
from sojourn.models.distribution import Distribution
from sojourn.notation.lines import Line, Math, as_math, plus, times
from sojourn.notation.text import joined

from .. import illustrations, sentences, writer
from ..algebra import minus
from ..writer import ChainWriter
from .first_passage import write_hitting_probabilities
from .long_run import SteadyStateWorking
from .powers import write_matrix, write_matrix_power
from .structure import (
    classes_of,
    clearest_state,
    period_argument,
    reachable,
    starts_of,
    transient_states,
    where_it_ends,
)

MAX_CLASSES = 8

Groups = Sequence[Sequence[int]]


def _write_chances(
    board: ChainWriter,
    start: Sequence[Expr],
    targets: Groups,
    names: Sequence[Math],
    total: Math,
    label: str = "",
) -> None:
    """Work out `names`, the chances of ending in each closed set, which add up to `total`.

    `label` goes into the superscripts of the unknowns, to tell one class's from another's.
    """
    starts, letter = starts_of(start), board.unused_letter("hgfu")
    onwards = reachable(board, set(starts) & set(transient_states(board)))
    # The targets that can be entered later. The last of them gets what the others leave.
    enterable = [k for k, target in enumerate(targets) if onwards & set(target)]
    for k in sorted(range(len(targets)), key=lambda k: k in enterable):
        name, group = names[k], board.group(targets[k])
        with board.as_one_step(f"The chance of ending in {group}"):
            if k not in enterable:
                there = plus(start[i] for i in targets[k] if start[i] != 0)
                why = f"Only a start in {group} itself counts towards ${name.latex}$:"
                board.add(why, board.compute(name, there))
            elif k == enterable[-1]:
                sides = [total]
                if others := [other for other in names if other is not name]:
                    numbers = minus(board.evaluate(total), plus(map(board.value, others)))
                    sides = [minus(total, plus(others)), numbers]
                board.add(f"What is left must go to {group}:", board.compute(name, *sides))
            else:
                part = f"{label}{k + 1}"
                h = board.unknowns(letter, part=part)
                board.add(
                    f"Make {group} the target, and write ${letter}^{{({part})}}_i$ "
                    "for the probability of reaching it from state $i$.",
                )
                write_hitting_probabilities(board, h, targets[k], (), starts)
                stated = plus(times(start[i], h[i]) for i in starts)
                numbers = plus(times(start[i], board.value(h[i])) for i in starts)
                board.add("From our start, then,", board.compute(name, stated, numbers))


def _write_classes(board: ChainWriter, start: Sequence[Expr], closed: Groups) -> list[Math]:
    """Write where the chain can end up, and return the chance of each closed class."""
    origin = sentences.starting(board, start)
    if len(closed[0]) == board.size:
        unless = "" if board.continuous else ", unless it has a period that keeps it cycling"
        idea = (
            "There are finitely many states, and each can reach every other, so there is one "
            f"steady state. The chain forgets its start and tends to that{unless}."
        )
        board.new_step("The idea", *illustrations.diagram(board), idea, *board.key())
        return [as_math(1)]
    board.new_step("Where the chain can end up", *where_it_ends(board), *board.key())
    if len(closed) == 1:
        board.add(f"Starting {origin}, the chain can end only in {board.group(closed[0])}.")
        return [as_math(1)]
    a = board.unused_letter("acsw")
    chances = [symbol(f"{a}_{{{k}}}", f"{a}_{k}") for k in range(1, len(closed) + 1)]
    board.add(
        "So there are two questions: which class the chain enters, and where it is within "
        f"that class. Write {sentences.listed(chances)} for the chances of "
        f"ending in {joined(map(board.group, closed))}, starting {origin}."
    )
    _write_chances(board, start, closed, chances, as_math(1))
    return chances


def _write_group_shares(
    board: ChainWriter, start: Sequence[Expr], groups: Groups, chance: Math, label: str
) -> list[Math] | None:
    """Work out each group's share of a periodic class. Return their names, or None if all equal."""
    period, b = len(groups), board.unused_letter("bcdz")
    names = [symbol(f"{b}_{{{label}{k}}}", f"{b}_{label}{k}") for k in range(1, period + 1)]
    board.add(
        "Whatever probability a group holds is handed on to the next at every step. So watch "
        f"the chain only every {period} steps, when it stays in one group. Write "
        f"{sentences.listed(names)} "
        f"for the chances, in the end, of finding it in each at multiples of {period} steps.",
    )
    members, watched = {i for group in groups for i in group}, board
    transient_starts = (i for i in transient_states(board) if start[i] != 0)
    with board.as_one_step(f"The groups of {board.group(members)}"):
        if reachable(board, transient_starts) & members:
            board.add(f"Watched like that, the chain has the matrix $P^{{{period}}}$.")
            rows = Matrix(write_matrix_power(board, write_matrix(board), period).value)
            watched = board.with_weights(dict(sorted(rows.todok().items())), range(board.size))
        _write_chances(watched, start, groups, names, chance, label)
        if len({board.value(name) for name in names}) > 1:
            board.add("The groups' shares differ, so the distribution changes at every step.")
            return names
        board.add("The groups' shares are equal, so handing them on changes nothing.")
    return None


def _write_cycle(board: ChainWriter, letter: str, groups: Groups, shares: Sequence[Math]) -> str:
    """Write the values that a periodic class cycles through, and return one state's in words."""
    period, first, first_limits = len(groups), groups[0][0], []
    board.new_step(
        f"The cycle in {board.group([i for group in groups for i in group])}",
        f"Each group holds $1/{period}$ of the class's steady state, so a state's part of its "
        f"group's probability is ${period}\\,\\pi_j$. That tells us where the probability "
        f"${letter}_j(n)$ of being in $j$ after $n$ steps is heading, for each remainder "
        f"when $n$ is divided by {period}. The limits are as $k$ grows. "
        "Any that are left out are heading for 0.",
    )
    for remainder in range(period):
        names = board.unknowns(letter, at=f"{period}k + {remainder}" if remainder else f"{period}k")
        for k, group in enumerate(groups):
            share = shares[(k - remainder) % period]
            if board.value(share) == 0:
                continue
            for j in group:
                name = symbol(rf"\lim {names[j].latex}", str(names[j].value))
                board.add(
                    board.compute_by(name, lambda b, pi: times(b, period, pi), share, board.pi[j])
                )
        first_limits.append(board.values.get(names[first].value, sympy.S.Zero))
    return (
        f"For example, the probability of {board.state(first)} tends to the values "
        f"{joined(map(sentences.inline, first_limits))} in turn."
    )


def _reachable_classes(board: ChainWriter, start: Sequence[Expr]) -> Groups:
    """Return the closed classes that the chain may end in, or refuse if they are too much work."""
    within_reach = reachable(board, starts_of(start))
    closed = [c for c in classes_of(board, closed=True) if c[0] in within_reach]
    for part in map(board.for_class, closed):
        check_size(part.chain)
        writer.check_balance_size(part.arrows, part.size)
    if len(closed) > MAX_CLASSES:
        raise TooLong(f"The working for {len(closed)} closed classes would be too long to read.")
    if len(closed) > 1:
        writer.check_passage_size(board.arrows, sorted(within_reach & set(transient_states(board))))
    return closed


def _write_limits(
    board: ChainWriter, letter: str, closed: Groups, chances: Sequence[Math], cycles: bool
) -> list[Math]:
    """Work out each state's limit, or its share of steps if the chain cycles. Return the names."""
    how = "its probability in the steady state"
    if len(closed) > 1:
        how = "the chance of entering its class, times its own probability within the class"
    if cycles:
        s = board.unused_letter("suvw")
        q, what = board.unknowns(s), f"long-run share of steps in state $j$, ${s}_j$"
    else:
        q = board.unknowns(letter, at=r"\infty")
        what = rf"limit for state $j$, ${letter}_j(\infty)$"
    board.new_step("The share of steps" if cycles else "Put it together", f"The {what}, is {how}:")
    for members, chance in zip(closed, chances, strict=True):
        for i in members:
            pi = board.pi[i] if len(members) > 1 else as_math(1)
            numbers = times(board.evaluate(chance), board.evaluate(pi))
            board.add(board.compute(q[i], times(chance, pi), numbers))
    if others := [name for name in q if name.value not in board.values]:
        board.values |= {name.value: sympy.S.Zero for name in others}
        board.add("The other states are left for good, or never reached:", Line(*others, 0))
    return q


def limit(board: ChainWriter, start: Sequence[Expr], only: int | None = None) -> Derivation:
    """Return the solution for the limit, perhaps of `only` one state. A cycle's answer is None."""
    closed, letter = _reachable_classes(board, start), board.unused_letter("qpvxy")
    chances, cycles = _write_classes(board, start, closed), []
    for k, (members, chance) in enumerate(zip(closed, chances, strict=True), 1):
        if len(members) == 1:
            continue
        with board.as_one_step(f"The steady state of {board.group(members)}"):
            SteadyStateWorking(board.for_class(members)).show(range(len(members)))
        if not board.continuous:
            parts, groups = period_argument(board, members, clearest_state(board, members))
            board.new_step(f"The period of {board.group(members)}", *parts)
            label = f"{k}," if len(closed) > 1 else ""
            if len(groups) == 1:
                board.add("So within this class the chain settles to its steady state.")
            elif shares := _write_group_shares(board, start, groups, chance, label):
                cycles.append((groups, shares))
    q = _write_limits(board, letter, closed, chances, cycles=bool(cycles))

    origin = sentences.starting(board, start)
    question = f"Starting {origin}, where is the chain in the long run?"
    if only is not None and not any(only in group for groups, _ in cycles for group in groups):
        what = f"long-run probability of being in {board.state(only)}, starting {origin}"
        return sentences.finish_with(board, what, q[only])
    if not cycles:
        answer = Distribution(board.chain.space, list(map(board.value, q)))
        opening = f"Starting {origin}, the probability tends to"
        return board.finish(question, answer, *sentences.by_state(board, opening, "for", q))
    examples = [_write_cycle(board, letter, *cycle) for cycle in cycles]
    opening = "What does settle is the share of steps so far, which tends to"
    return board.finish(
        question,
        None,
        f"There is no limit, because the distribution cycles for ever. {examples[0]}",
        *sentences.by_state(board, opening, "for", q),
    )

"""The limit from a given start: which closed class the chain enters, and how it settles there."""

from collections.abc import Sequence

import sympy
from sympy import Expr, Matrix

from sojourn.derivation.board import Board, symbol
from sojourn.derivation.elimination import listed
from sojourn.derivation.size_limits import TooLong, check_part, check_passage, check_size
from sojourn.derivation.solution import Derivation, Part
from sojourn.models.distribution import Distribution
from sojourn.notation.lines import Line, Math, minus, plus, times, written
from sojourn.notation.text import joined

from .. import illustrations, sentences
from .first_passage import probabilities
from .long_run import Settled
from .powers import matrix_power, the_matrix
from .structure import classes_of, clearest_state, endings, reached, rhythm, transient_states

MAX_CLASSES = 8


def _shares(
    board: Board,
    start: Sequence[Expr],
    targets: Sequence[Sequence[int]],
    names: Sequence[Math],
    total: Math,
    label: str,
) -> None:
    """The chance of ending in each of some closed sets. Those chances add up to `total`."""
    starts = [i for i, share in enumerate(start) if share != 0]
    onwards, letter = (
        reached(board, set(starts) & set(transient_states(board))),
        board.letter("hgfu"),
    )
    unsure = [k for k, target in enumerate(targets) if onwards & set(target)]
    for k in sorted(range(len(targets)), key=unsure.__contains__):
        target, name = targets[k], names[k]
        with board.as_one(f"The chance of ending in {board.group(target)}"):
            if k not in unsure:
                there = plus(start[i] for i in target if start[i] != 0)
                board.write(
                    "",
                    f"Only a start in {board.group(target)} itself counts towards ${name.latex}$:",
                    board.let(name, there),
                )
            elif k == unsure[-1]:
                others = [other for other in names if other is not name]
                rest = minus(total, plus(others)) if others else total
                numbers = (
                    minus(total.value.xreplace(board.values), plus(map(board.value, others)))
                    if others
                    else total
                )
                board.write(
                    "",
                    f"What is left must go to {board.group(target)}:",
                    board.let(name, rest, numbers),
                )
            else:
                part = f"{label}{k + 1}"
                h = board.unknowns(letter, part=part)
                board.write(
                    "",
                    f"Make {board.group(target)} the target, and write ${letter}^{{({part})}}_i$ "
                    "for the probability of reaching it from state $i$.",
                )
                probabilities(board, h, target, (), starts)
                stated = plus(times(start[i], h[i]) for i in starts)
                numbers = plus(times(start[i], board.value(h[i])) for i in starts)
                board.add("From our start, then,", board.let(name, stated, numbers))


def _cycle(
    board: Board, start: Sequence[Expr], groups: Sequence[Sequence[int]], share: Math, label: str
) -> list[Math] | None:
    """The share of each group of a periodic class at multiples of the period; None if all equal."""
    period, letter = len(groups), board.letter("bcdz")
    names = [
        symbol(f"{letter}_{{{label}{k + 1}}}", f"{letter}_{label}{k + 1}") for k in range(period)
    ]
    board.add(
        f"Whatever probability a group holds is handed on to the next at every step. So watch "
        f"the chain only every {period} steps, when it stays in one group. Write "
        f"{listed(names)} "
        f"for the chances, in the end, of finding it in each at multiples of {period} steps.",
    )
    members, watched = {i for group in groups for i in group}, board
    inflow = (i for i in transient_states(board) if start[i] != 0)
    with board.as_one(f"The groups of {board.group(members)}"):
        if reached(board, inflow) & members:
            board.write("", f"Watched like that, the chain has the matrix $P^{{{period}}}$.")
            rows = Matrix(matrix_power(board, the_matrix(board), period).value)
            watched = board.about(dict(sorted(rows.todok().items())), range(board.size))
        _shares(watched, start, groups, names, share, label)
        if len({board.value(name) for name in names}) > 1:
            board.add("The groups' shares differ, so the distribution changes at every step.")
            return names
        board.add("The groups' shares are equal, so handing them on changes nothing.")
    return None


def limit(board: Board, start: Sequence[Expr]) -> Derivation:
    origin, letter = sentences.starting(board, start), board.letter("qpvxy")
    within_reach = reached(board, (i for i, share in enumerate(start) if share != 0))
    closed = [c for c in classes_of(board, closed=True) if c[0] in within_reach]
    for members in closed:  # so that a refusal comes at once
        check_size(board.within(members).chain)
        check_part(board.within(members).arrows, len(members))
    if len(closed) > MAX_CLASSES:
        raise TooLong(f"The working for {len(closed)} closed classes would be too long to read.")
    if closed[1:]:
        check_passage(board.arrows, sorted(within_reach & set(transient_states(board))))
    board.reserve(sympy.Symbol(letter))  # so that exit rates get another
    q, a = board.unknowns(letter, at=r"\infty"), board.letter("acsw")
    shares = [symbol(f"{a}_{{{k}}}", f"{a}_{k}") for k in range(1, len(closed) + 1)]
    if len(closed[0]) == board.size:
        idea = (
            "Every state can reach every other, so there is one steady state. The chain tends to it"
        )
        unless = (
            "." if board.chain.continuous else ", unless it has a period that keeps it cycling."
        )
        board.write("The idea", *illustrations.marking(board), idea + unless, *board.key())
    else:
        board.write("Where the chain can end up", *endings(board), *board.key())
        if closed[1:]:
            board.add(
                "So there are two questions: which class the chain enters, and where it is within "
                f"that class. Write {listed(shares)} for the chances of "
                f"ending in {joined(map(board.group, closed))}, starting {origin}."
            )
            _shares(board, start, closed, shares, written(1), "")
        else:
            board.add(f"Starting {origin}, the chain can end only in {board.group(closed[0])}.")
    shares = shares if closed[1:] else [written(1)]

    cycles = []
    for k, (members, share) in enumerate(zip(closed, shares, strict=True), 1):
        if members[1:]:
            with board.as_one(f"The steady state of {board.group(members)}"):
                Settled(board.within(members)).show(range(len(members)))
        if members[1:] and not board.chain.continuous:
            parts, groups = rhythm(board, members, clearest_state(board, members))
            board.write(f"The period of {board.group(members)}", *parts)
            if not groups[1:]:
                board.add("So within this class the chain settles to its steady state.")
            elif cycle := _cycle(board, start, groups, share, f"{k}," if closed[1:] else ""):
                cycles.append((groups, cycle))

    def number(name: Math) -> Expr:
        return name.value.xreplace(board.values)

    general = rf"{letter}_j(\infty)"
    if cycles:
        q, general = board.unknowns(board.letter("suvw")), board.letter("suvw") + "_j"
    what = "long-run share of steps in" if cycles else "limit for"
    how = "the chance of entering its class, times its own probability within the class"
    how = how if closed[1:] else "its probability in the steady state"
    board.write(
        "The share of steps" if cycles else "Put it together",
        f"The {what} state $j$, ${general}$, is {how}:",
    )
    for members, share in zip(closed, shares, strict=True):
        for i in members:
            pi = board.pi[i] if members[1:] else written(1)
            board.add(board.let(q[i], times(share, pi), times(number(share), number(pi))))
    if others := [name for name in q if name.value not in board.values]:
        board.values |= {name.value: sympy.S.Zero for name in others}
        board.add("The other states are left for good, or never reached:", Line(*others, 0))
    values = [board.value(name) for name in q]
    question = f"Starting {origin}, where is the chain in the long run?"
    if not cycles:
        opening = f"Starting {origin}, the probability tends to"
        conclusion = sentences.by_state(board, opening, "for", q, dict(enumerate(values)))
        return board.answered(question, Distribution(board.chain.space, values), *conclusion)
    turns = [_turns(board, letter, *cycle) for cycle in cycles][0]
    opening = "What does settle is the share of steps so far, which tends to"
    return board.answered(
        question,
        None,
        f"There is no limit, because the distribution cycles for ever. {turns}",
        *sentences.by_state(board, opening, "for", q, dict(enumerate(values))),
    )


def _turns(
    board: Board, letter: str, groups: Sequence[Sequence[int]], shares: Sequence[Math]
) -> str:
    """Write the values that a periodic class cycles through, and give one state's in words."""
    period, first, seen = len(groups), groups[0][0], []
    board.write(
        f"The cycle in {board.group([i for group in groups for i in group])}",
        f"Each group holds $1/{period}$ of the class's steady state, so a state's part of its "
        f"group's probability is ${period}\\,\\pi_j$. That tells us where the probability "
        f"${letter}_j(n)$ of being in $j$ after $n$ steps is heading, for each remainder "
        f"when $n$ is divided by {period}. The limits are as $k$ grows. "
        "Any that are left out are heading for 0.",
    )
    for r in range(period):
        names = board.unknowns(letter, at=f"{period}k" + f" + {r}" * bool(r))
        lines: list[Part] = []
        for k, group in enumerate(groups):
            share = shares[(k - r) % period]
            for j in group if board.value(share) != 0 else ():
                name = symbol(rf"\lim {names[j].latex}", str(names[j].value))
                numbers = times(board.value(share), period, board.value(board.pi[j]))
                lines.append(board.let(name, times(share, period, board.pi[j]), numbers))
        board.add(*lines)
        seen.append(board.values.get(names[first].value, sympy.S.Zero))
    return (
        f"For example, the probability of {board.state(first)} tends to the values "
        f"{joined(map(sentences.spoken, seen))} in turn."
    )

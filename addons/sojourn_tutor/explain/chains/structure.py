"""Classes, periods and routes: what follows from which arrows exist, whatever their weights."""

import math
from collections.abc import Collection, Iterable, Sequence

import networkx as nx
from sympy import Expr

from sojourn.derivation.solution import Derivation, Part
from sojourn.notation.text import joined

from .. import illustrations
from ..writer import ChainWriter


def routes_from(board: ChainWriter, i: int, stops: Collection[int] = ()) -> dict[int, list[int]]:
    """Return a shortest route to each state, nearest first. None goes on from any of `stops`."""
    graph = nx.empty_graph(board.size, nx.DiGraph)
    graph.add_edges_from(ends for ends in board.arrows if ends[0] not in stops)
    return dict(nx.single_source_shortest_path(graph, i))


def route_to(
    board: ChainWriter, i: int, goals: Collection[int], stops: Collection[int] = ()
) -> list[int]:
    """Return a shortest route to the nearest of the goals."""
    return next(route for j, route in routes_from(board, i, stops).items() if j in goals)


def reachable(board: ChainWriter, starts: Iterable[int], stops: Collection[int] = ()) -> set[int]:
    """Return the states that can be reached from the starts, going no further than any stop."""
    return {j for i in starts for j in routes_from(board, i, stops)}


def classes_of(board: ChainWriter, closed: bool = False) -> list[list[int]]:
    found = board.chain.closed_classes() if closed else board.chain.classes()
    return [[board.chain.space.index(state) for state in members] for members in found]


def transient_states(board: ChainWriter) -> list[int]:
    return sorted(set(range(board.size)).difference(*classes_of(board, closed=True)))


def starts_of(start: Sequence[Expr]) -> list[int]:
    """Return the states that the chain may start in."""
    return [i for i, share in enumerate(start) if share != 0]


def _tour(board: ChainWriter, members: Sequence[int]) -> list[int]:
    """Return a round trip that visits every state of a class."""
    trip = [members[0]]
    while missed := set(members) - set(trip):
        trip += route_to(board, trip[-1], missed)[1:]
    return trip + route_to(board, trip[-1], members[:1])[1:]


def _why_a_class(board: ChainWriter, members: Sequence[int]) -> str:
    """Return why these states are one class, why no other belongs, and whether it is closed."""
    exits = [(i, j) for i, j in board.arrows if i in members and j not in members]
    if len(members) == 1:
        text, it = f"**{board.group(members)}** is a class on its own.", "it"
    else:
        text, it = (f"The round trip {board.route(_tour(board, members))} visits ", "them")
        text += f"every state of **{board.group(members)}**, so they all reach one another."
    if len(members) == board.size:
        return text
    if not exits:
        return f"{text} No arrow leads from {it} to any other state, so the class is **closed**."
    beyond = reachable(board, members) - set(members)
    return (
        f"{text} The arrow {board.route(exits[0])} leads out, so the class is **not closed**. "
        f"Once out, the chain can be only in {board.group(beyond)}, from which no arrow leads "
        "back, so no other state belongs to the class."
    )


def classes(board: ChainWriter, only_closed: bool) -> Derivation:
    found, closed = classes_of(board), classes_of(board, closed=True)
    board.new_step(
        "The idea",
        "A **class** is a group of states that can all reach one another, made as large as "
        "possible. It is **closed** if no arrow leaves it. Only the arrows matter, and not the "
        "numbers on them. With finitely many states, the chain is sure to come back to one in a "
        "closed class, which is called **recurrent**. Any other state is **transient**: in the end "
        "it is left "
        "for good.",
        *illustrations.diagram(board, groups=found, caption="Each ring surrounds a class."),
    )
    board.new_step("Follow the arrows", *(_why_a_class(board, members) for members in found))

    def listed(groups: list[list[int]]) -> str:
        return joined(map(board.group, groups))

    transient = transient_states(board)
    if len(found) == 1:
        sentence = (
            f"There is one class, {listed(found)}, which is closed: the chain is irreducible."
        )
    elif not transient:
        sentence = f"The classes are {listed(found)}. All are closed, so every state is recurrent."
    else:
        ones_are = "ones are" if len(closed) > 1 else "one is"
        sentence = (
            f"The classes are {listed(found)}. The closed {ones_are} {listed(closed)}. "
            f"So {board.states(transient)} "
            f"{'are' if len(transient) > 1 else 'is'} transient, and the rest are recurrent."
        )
    answer = board.chain.closed_classes() if only_closed else board.chain.classes()
    what = "closed classes" if only_closed else "classes"
    return board.finish(f"What are the chain's {what}?", answer, sentence)


def where_it_ends(board: ChainWriter) -> list[Part]:
    """Return a diagram and a paragraph on where a reducible chain can end up."""
    closed, transient = classes_of(board, closed=True), transient_states(board)
    text = (
        "A **closed class** is a group of states that all reach one another, and that no arrow "
        f"leaves. Here {'they are' if len(closed) > 1 else 'there is one:'} "
        f"{joined(map(board.group, closed))}."
    )
    if transient:
        recurrent = set(range(board.size)) - set(transient)
        ways_out: list[list[int]] = []  # just enough to pass through every transient state
        routes = sorted((route_to(board, i, recurrent) for i in transient), key=len, reverse=True)
        for route in routes:
            if not any(route[0] in way for way in ways_out):
                ways_out.append(route)
        text += (
            f" From {board.states(transient)} a route leads into a closed class "
            f"({'; '.join(map(board.route, sorted(ways_out)))}). Sooner or later one is taken, so "
            f"{'those states are' if len(transient) > 1 else 'that state is'} **transient**."
        )
    return [*illustrations.diagram(board, groups=closed), text]


def _round_trips(board: ChainWriter, members: Sequence[int], base: int) -> list[list[int]]:
    """Return the shortest round trips from `base` whose lengths have the period as their gcd."""
    out = routes_from(board, base)
    back = {j: route_to(board, j, [base]) for j in members}
    trips = (out[i] + back[j] for i, j in board.chain.exact_weights if i in back and j in back)
    chosen, divisor = [], 0
    for trip in sorted(trips, key=len):
        if math.gcd(divisor, len(trip) - 1) != divisor:
            chosen.append(trip)
            divisor = math.gcd(divisor, len(trip) - 1)
    return chosen


def period_argument(
    board: ChainWriter, members: Sequence[int], base: int
) -> tuple[list[Part], list[list[int]]]:
    """Return the proof of a class's period, and the groups of states that it visits in turn."""
    trips_back = _round_trips(board, members, base)
    lengths = [len(trip) - 1 for trip in trips_back]
    period, routes = math.gcd(*lengths), routes_from(board, base)
    # Group k is the states whose distance from the base leaves the remainder k.
    groups = [[i for i in members if (len(routes[i]) - 1) % period == k] for k in range(period)]
    if lengths == [1]:
        loop = f"There is a loop at {board.state(base)}, so the chain can return there in one step."
        return [f"{loop} Only 1 divides 1, so the period is 1."], groups
    trips = joined(f"in {len(trip) - 1} steps ({board.route(trip)})" for trip in trips_back)
    text = f"The chain can return to {board.state(base)} {trips}. "
    if period == 1:
        divisor = f"The greatest common divisor of {joined(map(str, lengths))} is 1"
        return [f"{text}{divisor}, so the period is 1."], groups
    return [
        f"{text}So the period divides {period}. To see that it is no smaller, sort the states "
        f"into {period} groups. Every arrow in the class leads from one group to the next: "
        f"{' → '.join(map(board.group, [*groups, groups[0]]))}. So every return takes a multiple "
        f"of {period} steps, and the period is {period}."
    ], groups


def clearest_state(board: ChainWriter, members: Sequence[int]) -> int:
    """Return a state with a loop, if there is one, since that settles the period at once."""
    return next((i for i in members if i in board.moves(i)), members[0])


def period(board: ChainWriter, state: int | None) -> Derivation:
    """Return the solution for the period of a state, or of the closed classes if it is None."""
    idea = (
        "The **period** of a state is the greatest common divisor of the numbers of steps in "
        "which the chain can return to it. A return to one state of a class can be made part of a "
        "return to any other. So they all have the same period"
    )
    if state is None:
        chosen = [(c, clearest_state(board, c)) for c in classes_of(board, closed=True)]
        board.new_step("The idea", f"{idea}, so we need try only one.")
        if len(chosen[0][0]) < board.size:
            board.add("The chain's period is that of its closed classes.", where_it_ends(board)[-1])
    else:
        chosen = [(c, state) for c in classes_of(board) if state in c]
        board.new_step("The idea", f"{idea}, and a return trip never leaves the class.")
    for members, base in chosen:
        parts, groups = period_argument(board, members, base)
        if len(chosen) == 1 and len(groups) > 1:
            caption = "The first group has double rims."
            parts += illustrations.diagram(board, target=groups[0], caption=caption)
        elif len(chosen) == 1:
            parts += illustrations.diagram(board, route=_round_trips(board, members, base)[-1])
        board.new_step(f"Round trips from {board.state(base)}", *parts)
    whose = "the chain" if state is None else board.state(state)
    remark = ": it is aperiodic" if len(groups) == 1 else ""
    sentence = f"The period of {whose} is {len(groups)}{remark}."
    return board.finish(f"What is the period of {whose}?", len(groups), sentence)

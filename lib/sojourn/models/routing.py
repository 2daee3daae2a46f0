"""Where a network's customers go: the checks on its routing, and its traffic equations."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction

import numpy as np

from ..errors import ModelError, listed, too_big
from ..notation.text import in_full
from ..notation.values import Weight, exactly, is_formula, is_negative
from ..solve import dense
from .states import State

Routes = dict[tuple[int, int], Weight]  # by the positions of the two stations

ROUNDING = 1e-12  # as in probabilities that were divided by their sum in floats


def with_exits(routes: Routes, names: Sequence[State]) -> tuple[Routes, list[Weight]]:
    """The routes, and each station's chance of leaving. A row that is nearly 1 is made 1."""
    totals: list[Weight] = [Fraction(0)] * len(names)
    for (i, _), chance in routes.items():
        totals[i] += chance
    totals = [exactly(total).cancel() if is_formula(total) else total for total in totals]
    whole = {i for i, t in enumerate(totals) if not is_formula(t) and abs(float(t) - 1) < ROUNDING}
    exits = [Fraction(0) if i in whole else 1 - total for i, total in enumerate(totals)]
    for name, total, chance in zip(names, totals, exits, strict=True):
        if is_negative(chance):
            raise ModelError(
                f"The routing out of {name!r} adds up to {in_full(total)}, which is more than 1. "
                "Each entry is the probability of going there next."
            )
    return {(i, j): p / totals[i] if i in whole else p for (i, j), p in routes.items()}, exits


def _links(routes: Routes, size: int) -> np.ndarray:
    links = np.zeros((size, size))
    for ends in routes:
        links[ends] = 1
    return links


def _leading_to(goals: Iterable[int], links: np.ndarray) -> set[int]:
    from ..solve import graph  # SciPy is slow to load

    is_goal = np.isin(range(len(links)), list(goals))
    return set(np.flatnonzero(graph.can_reach(links, is_goal, np.zeros_like(is_goal))).tolist())


def open_part(
    routes: Routes, exits: list[Weight], entries: Iterable[int], names: Sequence[State]
) -> list[int]:
    """The stations that customers reach. All of them must have a way out."""
    links = _links(routes, len(names))
    used = _leading_to(entries, links.T)
    leaving = _leading_to((i for i, p in enumerate(exits) if p != 0), links)
    if trapped := [names[i] for i in sorted(used - leaving)]:
        raise ModelError(
            f"Customers who reach {listed(trapped)} can never leave, so they pile up without "
            "limit. What is not routed leaves, so make a station's routing add up to less than 1. "
            "Or, for a closed network, give a population in place of arrivals."
        )
    return sorted(used)


def closed_part(routes: Routes, exits: list[Weight], names: Sequence[State]) -> list[int]:
    """The stations that customers keep coming back to. They must make one circuit."""
    from ..solve import graph

    for name, chance in zip(names, exits, strict=True):
        if chance != 0:
            raise ModelError(
                f"The routing out of {name!r} adds up to {in_full(1 - chance)}. Nobody leaves a "
                "closed network, so it must be 1. For thirds and the like, write '1/3'."
            )
    links = _links(routes, len(names))
    circuit = min((part.tolist() for part, is_closed in graph.classes(links) if is_closed), key=len)
    if apart := set(range(len(names))) - _leading_to(circuit, links):
        ours, others = (listed(names[i] for i in sorted(part)) for part in (circuit, apart))
        raise ModelError(
            f"No customer can pass between {ours} and {others}, so the long run depends on where "
            "they start. Make each part a network of its own."
        )
    return sorted(circuit)


def traffic(
    routes: Routes, exits: list[Weight], sources: Mapping[int, Weight], used: Collection[int]
) -> np.ndarray:
    """The flow through each station, in floats: its source, and what the others send it."""
    inside, size = sorted(used), len(exits)
    moves, leaving, fed, flows = (
        np.zeros((size, size)),
        np.array(exits, float),
        *np.zeros((2, size)),
    )
    for (i, j), chance in routes.items():
        if j not in used:
            leaving[i] += chance
        elif i != j:
            moves[i, j] = chance
    fed[list(sources)] = list(sources.values())
    if inside:
        flows[inside] = fed[inside] @ dense.time_spent(
            moves[np.ix_(inside, inside)], leaving[inside]
        )
    return flows


def exact_traffic(
    routes: Routes, exits: list[Weight], sources: Mapping[int, Weight], used: Collection[int]
) -> np.ndarray:
    from ..solve import exact

    size, inside = len(exits), sorted(used)
    # Fractions from arbitrary floats grow so long that a few dozen stations would take minutes.
    bits = max((getattr(p, "denominator", 1).bit_length() for p in routes.values()), default=0)
    if len(routes) * (size * bits) ** 2 > 1e9:
        raise too_big(f"for these {size} stations")
    arrows = {ends: exactly(chance) for ends, chance in routes.items()}
    arrows |= {(i, size): exactly(chance) for i, chance in enumerate(exits) if chance != 0}
    flows, fed = np.full(size, exactly(0)), np.array([exactly(sources.get(i, 0)) for i in inside])
    if inside:
        flows[inside] = exact.accumulated(arrows, np.isin(range(size + 1), inside), fed, True)
    return flows

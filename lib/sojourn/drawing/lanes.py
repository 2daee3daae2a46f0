"""Where a network's stations and routes go: the stations in a row, and detours in lanes below."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

import networkx as nx
import numpy as np

from ..models.plan import OUTSIDE
from .geometry import LABEL_SIZE, Ends
from .lettering import text_size

LANE, STUB, BEND, RISE = 18, 13, 5, 30j


@lru_cache(maxsize=64)
def _order(size: int, arrows: tuple[Ends, ...]) -> list[int]:
    """As they were given, unless following the arrows makes fewer detours."""
    inward = [(i, j) for i, j in arrows if j != OUTSIDE]
    graph = nx.DiGraph([*sorted(inward, reverse=True), *((OUTSIDE, i) for i in range(size))])
    followed = list(nx.dfs_postorder_nodes(graph, OUTSIDE))[-2::-1]

    def detours(order: list[int]) -> int:
        return len(set(inward) - set(pairwise([OUTSIDE, *order])))

    return min(list(range(size)), followed, key=detours)


def _lanes(spans: Mapping[Ends, list[int]]) -> dict[Ends, int]:
    """Shortest first, each route takes the nearest lane that is free under all its stations."""
    lanes: dict[Ends, int] = {}
    for ends, (low, high) in sorted(spans.items(), key=lambda item: item[1][1] - item[1][0]):
        taken = {lanes[e] for e in lanes if spans[e][0] <= high and low <= spans[e][1]}
        lanes[ends] = min(set(range(len(taken) + 1)) - taken)
    return lanes


def rounded(corners: Sequence[complex]) -> np.ndarray:
    """With a bend at each corner, so that routes which join can be told from those that cross."""
    points, s = [corners[0]], np.linspace(0, 1, 5)
    for before, at, after in zip(corners, corners[1:], corners[2:], strict=False):
        back, on = ((end - at) / abs(end - at) * BEND for end in (before, after))
        points += list(at + back * (1 - s) ** 2 + on * s**2)
    return np.array([*points, corners[-1]], complex)


class Row:
    """`widths` are the stations' own, and `captions` the widths of the words under them."""

    def __init__(
        self,
        widths: Sequence[float],
        captions: Sequence[float],
        labels: Mapping[Ends, str],
        depth: float,
    ) -> None:
        """The first lane runs at this `depth`."""
        self.labels, self.order, self._depth = labels, _order(len(widths), tuple(labels)), depth
        # A route turns up or down only just before a station, or just after it.
        self.before, self.left, self.right, self.after = np.zeros((4, len(widths))).tolist()
        x = 0.0
        for previous, i in pairwise([OUTSIDE, *self.order]):
            rising = (self._room((previous, OUTSIDE)) + self._room((OUTSIDE, i))) / 2 + 4
            x += max(self._room((previous, i)) + 2, rising, 12)
            reach = max(widths[i] / 2 + STUB, captions[i] / 2 + 5)
            self.before[i], self.after[i], x = x, x + 2 * reach + 6, x + 2 * reach + 6
            self.left[i], self.right[i] = (x - reach + side * widths[i] / 2 for side in (-1, 1))
        self.end = x + self._room((self.order[-1], OUTSIDE))
        onward = set(pairwise(self.order))
        detours = (ends for ends in labels if OUTSIDE not in ends and ends not in onward)
        self.lanes = _lanes({ends: sorted(map(self.order.index, ends)) for ends in detours})
        self.bottom = -depth - LANE * max(self.lanes.values(), default=-1)
        self.has_risers = any(
            OUTSIDE in ends and ends not in [(OUTSIDE, self.order[0]), (self.order[-1], OUTSIDE)]
            for ends in labels
        )

    def _room(self, ends: Ends) -> float:
        """As wide as its label may become when a slider moves."""
        label = self.labels.get(ends)
        return 2 * text_size(f"{label}\n0.000", LABEL_SIZE).real if label else 0

    def way(self, ends: Ends) -> tuple[list[complex], complex]:
        """An arrow's corners, and the point that its label stands on."""
        i, j = ends
        if i == OUTSIDE:
            x = self.before[j]
            if j == self.order[0]:
                return [0, self.left[j]], x / 2
            return [x + RISE, x, self.left[j]], x + RISE
        x = self.after[i]
        if j == OUTSIDE:
            if i == self.order[-1]:
                return [self.right[i], self.end], (x + self.end) / 2
            return [self.right[i], x, x + RISE], x + RISE
        back = self.before[j]
        if ends not in self.lanes:
            return [self.right[i], self.left[j]], (x + back) / 2
        y = -1j * (self._depth + LANE * self.lanes[ends])
        under = i if back < x else self.order[self.order.index(i) + 1]  # where nothing crosses
        middle = (self.left[under] + self.right[under]) / 2
        return [self.right[i], x, x + y, back + y, back, self.left[j]], middle + y

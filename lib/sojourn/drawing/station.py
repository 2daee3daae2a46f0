"""One station of a network: a line of slots, and its servers. Customers pile up above the line."""

import math
from typing import TypedDict

import numpy as np

from .picture import COLORS, INK, SHADE
from .room import Spot, spot
from .scene import Box, Oval, Shape, Stroke

PLACE, SLOTS, PILE_ROWS = 9.5, 5, 5  # the room for one customer, and how many fit
SERVER, MOST_SERVERS = 8.5, 3  # a server's radius, and how many get a circle of that size
TOP_OF_PILE = 25 + PILE_ROWS * PLACE  # with its count


class Places(TypedDict):
    """What a page needs to show a station's customers. `servers` is None if there is no limit."""

    waiting: list[Spot]  # from the front of the line
    serving: list[Spot]
    servers: int | None
    count: Spot  # where to say how many are there, until a pile pushes that up


def _pool(servers: float) -> tuple[int, int]:
    """The columns and rows of a box for many servers."""
    return (7, 5) if servers == math.inf else (min(math.ceil(servers / 4), 3), 4)


def width(servers: float) -> float:
    served = 2 * SERVER + 9 if servers <= MOST_SERVERS else PLACE * _pool(servers)[0] + 5
    return served + SLOTS * PLACE * (servers < math.inf)


def _grid(corner: complex, columns: int, rows: int) -> list[complex]:
    """Row by row upwards, each from the right."""
    return [corner + PLACE * complex(-c, r) for r in range(rows) for c in range(columns)]


def _circles(
    front: float, right: float, servers: int, depth: float
) -> tuple[list[Shape], list[complex]]:
    heights = (2 * SERVER + 1.5) * ((servers - 1) / 2 - np.arange(servers))
    seats = [complex((front + right) / 2, y) for y in heights]
    forks = [
        z for seat in seats for z in (front, seat - SERVER, np.nan, seat + SERVER, right, np.nan)
    ]
    rims = (Oval(seat, SERVER * (1 + 1j), SHADE, depth, 1.2) for seat in seats)
    return [Stroke(np.array(forks, complex), INK, 0.9), *rims], seats


def _box(
    front: float, right: float, servers: float, depth: float
) -> tuple[list[Shape], list[complex]]:
    columns, rows = _pool(servers)
    half = 1j * (2.5 + PLACE * rows / 2)
    seats = _grid(right - half + (2.5 + PLACE / 2) * (-1 + 1j), columns, rows)
    seats = seats[: int(min(servers, len(seats)))]
    rim = np.array([front - half, right - half, right + half, front + half, front - half])
    rings = (Oval(seat, 3.6 + 3.6j, SHADE, 0, 0.4) for seat in seats)
    return [Box(front - half, right + half, SHADE, depth), Stroke(rim, INK, 1.2), *rings], seats


def station(left: float, servers: float, load: float) -> tuple[list[Shape], Places]:
    """The busier its servers are, the deeper their blue."""
    right, front = left + width(servers), left + SLOTS * PLACE * (servers < math.inf)
    depth = 0.05 + 0.7 * min(load, 1) ** 2
    shapes, seats = (
        _circles(front, right, int(servers), depth)
        if servers <= MOST_SERVERS
        else _box(front, right, servers, depth)
    )
    waiting = []
    if servers < math.inf:
        bars = np.add.outer(front - PLACE * np.arange(1, SLOTS), [9j, -9j, np.nan]).ravel()
        walls = np.array([left + 9j, front + 9j, front - 9j, left - 9j])
        shapes += [Stroke(bars, COLORS["grey"], 0.7), Stroke(walls, INK, 1.2)]
        first = complex(front - PLACE / 2)
        waiting = _grid(first, SLOTS, 1) + _grid(first + 15j, SLOTS, PILE_ROWS)
    return shapes, Places(
        waiting=list(map(spot, waiting)),
        serving=list(map(spot, seats)),
        servers=None if servers == math.inf else int(servers),
        count=spot((left + front) / 2 + 14j if waiting else (left + right) / 2 + 31j),
    )

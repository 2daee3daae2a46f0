"""A queue's room and a network's station as scenes: places to wait, and the servers.

A point is x + yj, with y upwards. The bare numbers are the measurements of the drawings.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NamedTuple, TypedDict

import numpy as np

from sojourn.drawing.scene import (
    COLORS,
    INK,
    SHADE,
    Area,
    Box,
    Dots,
    Oval,
    Part,
    Scene,
    Shape,
    Stroke,
    Words,
)
from sojourn.models.queue import Queue

Scenery = Literal["counters", "vans", "cars"]
Spot = tuple[float, float]  # where somebody's feet go, with y downwards as in SVG

BLUE, GREY = COLORS["blue"], COLORS["grey"]

# In a queue's room:
HEIGHT, FLOOR, ROAD = 55.0, 3.0, 31.0  # heights: of the scene, and of two levels in it
MARGIN = 74.0  # at each end, for a count
MAX_DRAWN = 12  # servers, or places to wait

# At a network's station:
SLOT_PITCH, SLOTS, PILE_ROWS = 9.5, 5, 5  # one customer's room; slots in a row; rows above
RADIUS, MAX_CIRCLES = 8.5, 3  # a server's radius, and how many get a circle of that size
TOP_OF_PILE = 25 + PILE_ROWS * SLOT_PITCH  # with its count


class Spots(TypedDict):
    """Where a page puts customers."""

    waiting: list[Spot]  # from the front of the line
    serving: list[Spot]
    servers: int | None  # None if there is no limit


class RoomSpots(Spots):
    street: Spot
    door: Spot
    exit: Spot
    drive: Spot | None  # how far a busy server moves, taking its customer with it
    has_cars: bool  # as its customers


class StationSpots(Spots):
    count: Spot  # where to say how many are there, until a pile pushes that up


def spot(z: complex) -> Spot:
    return round(z.real, 1), round(-z.imag, 1)


def tally(key: object, words: Words) -> Part:
    """Return words that the page keeps up to date during a run."""
    return Part("tally", str(key), [words])


def _counter(z: complex) -> list[Shape]:
    """Return a counter with its clerk. The customer will stand to the left."""
    z += 8
    shoulders = z + 19j + 8 * np.exp(1j * np.linspace(0, np.pi, 9))
    return [
        Area(shoulders, BLUE),
        Dots(np.array([z + 33j]), BLUE, 5),
        Box(z - 9, z + 9 + 17j, GREY, 0.3, True),
        Stroke(np.array([z - 12 + 18j, z + 11 + 18j]), INK, 2),
    ]


def _van(z: complex) -> list[Shape]:
    body = [-20 + 4j, -20 + 21j, -18 + 23j, 8 + 23j, 15 + 14j, 20 + 12j, 21 + 9j, 21 + 4j]
    wheels = z + np.array([-11 + 4.5j, 12 + 4.5j])
    return [
        Area(z + np.array(body), BLUE),
        Area(z + np.array([2 + 14j, 2 + 21j, 7 + 21j, 12.5 + 14j]), "#FFFFFF", 0.9),
        Stroke(z + np.array([-20 + 12j, -1 + 12j, np.nan, -1 + 22j, -1 + 5j]), "#FFFFFF", 0.8),
        Box(z + 18.5 + 8.5j, z + 21 + 11j, COLORS["orange"]),
        Part("lamp", "", [Oval(z + 5.5 + 17j, 2.6 + 2.6j, COLORS["orange"], 0)]),
        Dots(wheels, INK, 4.5),
        Dots(wheels, GREY, 2),
    ]


def _toll_booth(z: complex) -> list[Shape]:
    """Return a booth with its barrier. The car will stop in front of it."""
    barrier = z + np.array([21 + 12j, 21 + 34j])
    return [
        Box(z - 11, z + 11 + 42j, GREY, 0.25, True),
        Box(z - 8 + 24j, z + 8 + 39j, COLORS["sky"], 0.35),
        Dots(np.array([z + 31j]), BLUE, 4),
        Stroke(z + np.array([-15 + 43j, 15 + 43j]), GREY, 3.5),
        Stroke(z + np.array([21, 21 + 12j]), GREY, 4),
        Stroke(barrier, GREY, 2.5),
        Stroke(barrier, COLORS["red"], 2.5, (4, 4)),
    ]


def _building(left: float, front: float, right: float) -> list[Shape]:
    eaves = HEIGHT - 8
    roof = np.array([-7, 6j - 1, right - left + 1 + 6j, right - left + 7]) + complex(left, eaves)
    return [
        Box(complex(left, FLOOR), complex(right, eaves), COLORS["sky"], 0.14),
        *(Stroke(np.array([-9j, 0]) + complex(x, eaves), GREY, 2.5) for x in (left, right)),
        Area(roof, GREY),
    ]


def _yard(left: float, front: float, right: float) -> list[Shape]:
    return [
        Box(complex(left, ROAD - 2), complex(right, ROAD + 16), GREY, 0.2),
        Stroke(np.array([front, right - 4]) + 1j * (ROAD + 6), GREY, 1.1, (9, 7)),
        Words(complex(left + 4, ROAD + 8), "on the road", color=GREY, anchor="start"),
    ]


def _road(left: float, front: float, right: float) -> list[Shape]:
    return [Box(complex(left, FLOOR - 3), complex(right, FLOOR + 7), GREY, 0.2)]


class _Style(NamedTuple):
    place: float  # the width of a place to wait
    booth: float  # and of a server's
    ground: Callable[[float, float, float], list[Shape]]  # from its left, its servers, its right
    server: Callable[[complex], list[Shape]]


_STYLES = {
    "counters": _Style(20, 40, _building, _counter),
    "vans": _Style(20, 46, _yard, _van),
    "cars": _Style(38, 52, _road, _toll_booth),
}


def _end_count(x: float, key: str, heading: str) -> list[Shape]:
    count = Words(complex(x, HEIGHT - 21), "0", color=COLORS["orange"], is_bold=True)
    return [Words(complex(x, HEIGHT - 8), heading, color=GREY), tally(key, count)]


def room(queue: Queue, width: float, scenery: Scenery) -> tuple[Scene, RoomSpots]:
    """Return a queue's room as a scene of this width, and where its customers go."""
    last = math.inf if queue.last_state is None else queue.last_state
    return _room(float(queue.servers), last, width, scenery)


@lru_cache(maxsize=64)
def _room(servers: float, last: float, width: float, scenery: Scenery) -> tuple[Scene, RoomSpots]:
    (place, booth, ground, server), has_vans = _STYLES[scenery], scenery == "vans"
    places = max(0, last - servers) if servers < math.inf else 0
    first = MARGIN if last < math.inf else 30
    space = width - first - MARGIN - 16
    # Draw as many servers as fit, leaving room for two places, and then as many places.
    n_servers = int(
        max(1, min(servers, last, MAX_DRAWN, (space - place * min(places, 2)) // booth))
    )
    n_places = int(min(places, MAX_DRAWN, (space - booth * n_servers) // place))
    inside = max(place * n_places + booth * n_servers + 16, 0.6 * space)
    door = first + (space + 16 - inside) / 2
    front = door + inside - booth * n_servers - 4
    waiting = [complex(front - place * (k + 0.5), FLOOR) for k in range(n_places)]
    serving = [complex(front + booth * (k + 0.5), FLOOR) for k in range(n_servers)]

    shapes: list[Shape] = [Stroke(np.array([8, width - 8]) + 1j * FLOOR, GREY)]
    shapes += ground(door, max(front, door + 72), door + inside)
    if places < math.inf:
        shapes += [Box(z - 0.4 * place, z + 0.4 * place + 2.5j, GREY, 0.7) for z in waiting]
    shapes += [Part("server", str(k), server(z)) for k, z in enumerate(serving)]
    shapes += _end_count(width - MARGIN / 2, "served", "returned" if has_vans else "served")
    if last < math.inf:
        shapes += _end_count(MARGIN / 2, "refused", "denied" if has_vans else "turned away")
    if n_servers < min(servers, last):
        more = f"{n_servers} of {'∞' if servers == math.inf else f'{servers:g}'}"
        shapes.append(
            Words(complex(width - MARGIN / 2, FLOOR + 13), f"({more}\nshown)", color=GREY)
        )

    limit = "no limit on waiting" if places == math.inf else f"{places:g} waiting places"
    how_many = "endless" if servers == math.inf else f"{servers:g}"
    alt = f"A queue with {how_many} {'server' if servers == 1 else 'servers'} and {limit}."
    seating = RoomSpots(
        street=spot(complex(max(0, door - 90), FLOOR)),
        door=spot(complex(door - place / 2, FLOOR)),
        exit=spot(complex(min(width - 10, door + inside + 90), FLOOR)),
        waiting=list(map(spot, waiting)),
        serving=[spot(z - 11 if scenery == "counters" else z) for z in serving],
        servers=None if servers == math.inf else int(servers),
        drive=spot(complex(0, ROAD - FLOOR)) if has_vans else None,
        has_cars=scenery == "cars",
    )
    return Scene(0, complex(width, HEIGHT), shapes, alt), seating


def _server_grid(servers: float) -> tuple[int, int]:
    """Return the columns and rows of a box for many servers."""
    return (7, 5) if servers == math.inf else (min(math.ceil(servers / 4), 3), 4)


def _line_width(servers: float) -> float:
    return SLOTS * SLOT_PITCH if servers < math.inf else 0


def station_width(servers: float) -> float:
    served = 2 * RADIUS + 9 if servers <= MAX_CIRCLES else SLOT_PITCH * _server_grid(servers)[0] + 5
    return served + _line_width(servers)


def _grid(corner: complex, columns: int, rows: int) -> list[complex]:
    """Return places row by row upwards, each row from the right."""
    return [corner + SLOT_PITCH * complex(-c, r) for r in range(rows) for c in range(columns)]


def _server_circles(
    front: float, right: float, servers: int, opacity: float
) -> tuple[list[Shape], list[complex]]:
    """Return a circle for each server, and their centres."""
    heights = (2 * RADIUS + 1.5) * ((servers - 1) / 2 - np.arange(servers))
    seats = [complex((front + right) / 2, y) for y in heights]
    forks = [
        z for seat in seats for z in (front, seat - RADIUS, np.nan, seat + RADIUS, right, np.nan)
    ]
    rims = (Oval(seat, RADIUS * (1 + 1j), SHADE, opacity, 1.2) for seat in seats)
    return [Stroke(np.array(forks, complex), INK, 0.9), *rims], seats


def _server_box(
    front: float, right: float, servers: float, opacity: float
) -> tuple[list[Shape], list[complex]]:
    """Return one box for many servers, and the centre of each that is drawn."""
    columns, rows = _server_grid(servers)
    half = 1j * (2.5 + SLOT_PITCH * rows / 2)
    seats = _grid(right - half + (2.5 + SLOT_PITCH / 2) * (-1 + 1j), columns, rows)
    seats = seats[: int(min(servers, len(seats)))]
    rim = np.array([front - half, right - half, right + half, front + half, front - half])
    rings = (Oval(seat, 3.6 + 3.6j, SHADE, 0, 0.4) for seat in seats)
    return [Box(front - half, right + half, SHADE, opacity), Stroke(rim, INK, 1.2), *rings], seats


def station(left: float, servers: float, load: float) -> tuple[list[Shape], StationSpots]:
    """Return a station's shapes, and where its customers go. A higher load is a deeper blue."""
    right, front = left + station_width(servers), left + _line_width(servers)
    opacity = 0.05 + 0.7 * min(load, 1) ** 2
    if servers <= MAX_CIRCLES:
        shapes, seats = _server_circles(front, right, int(servers), opacity)
    else:
        shapes, seats = _server_box(front, right, servers, opacity)
    waiting = []
    if servers < math.inf:
        bars = np.add.outer(front - SLOT_PITCH * np.arange(1, SLOTS), [9j, -9j, np.nan]).ravel()
        walls = np.array([left + 9j, front + 9j, front - 9j, left - 9j])
        shapes += [Stroke(bars, COLORS["grey"], 0.7), Stroke(walls, INK, 1.2)]
        first = complex(front - SLOT_PITCH / 2)
        waiting = _grid(first, SLOTS, 1) + _grid(first + 15j, SLOTS, PILE_ROWS)
    return shapes, StationSpots(
        waiting=list(map(spot, waiting)),
        serving=list(map(spot, seats)),
        servers=None if servers == math.inf else int(servers),
        count=spot((left + front) / 2 + 14j if waiting else (left + right) / 2 + 31j),
    )

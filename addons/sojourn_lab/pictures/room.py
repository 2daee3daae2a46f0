"""A queue's room and a network's station as scenes: places to wait, and the servers.

A point is x + yj, with y upwards. The bare numbers are the measurements of the drawings.
"""

import math
from functools import lru_cache
from typing import Literal, TypedDict

import numpy as np

from sojourn.drawing.picture import COLORS, INK, SHADE
from sojourn.drawing.scene import (
    Area,
    Box,
    Dots,
    Oval,
    Part,
    Scene,
    Shape,
    Stroke,
    Words,
    half_size,
)
from sojourn.models.queue import Queue

from .chart import FONT_SIZE

Scenery = Literal["counters", "vans"]
Spot = tuple[float, float]  # where somebody's feet go, with y downwards as in SVG

BLUE, GREY = COLORS["blue"], COLORS["grey"]

# In a queue's room:
HEIGHT, FLOOR, ROAD = 72.0, 15.0, 47.0  # heights: of the scene, and of two levels in it
PLACE, BOOTH = 24.0, 42.0  # the width of a place to wait, and of a server's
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


class StationSpots(Spots):
    count: Spot  # where to say how many are there, until a pile pushes that up


def spot(z: complex) -> Spot:
    return round(z.real, 1), round(-z.imag, 1)


def _counter(z: complex) -> list[Shape]:
    """Return a counter with its clerk. The customer will stand to the left."""
    z += 8
    shoulders = z + 21j + 8 * np.exp(1j * np.linspace(0, np.pi, 9))
    return [
        Area(shoulders, BLUE),
        Dots(np.array([z + 35j]), BLUE, 5),
        Box(z - 9, z + 9 + 19j, GREY, 0.3, True),
        Stroke(np.array([z - 12 + 20j, z + 11 + 20j]), INK, 2),
        Part("lamp", "", [Oval(z + 49j, 3.5 + 3.5j, COLORS["orange"], 0, 0.9)]),
    ]


def _van(z: complex) -> list[Shape]:
    body = np.array([-17 + 4j, -17 + 22j, 7 + 22j, 13 + 13j, 17 + 11j, 17 + 4j])
    window = np.array([0 + 13j, 0 + 20j, 6 + 20j, 10.5 + 13j])
    return [
        Area(z + body, BLUE),
        Area(z + window, "#FFFFFF", 0.9),
        Part("lamp", "", [Oval(z + 4 + 16j, 2.8 + 2.8j, COLORS["orange"], 0)]),
        Dots(z + np.array([-9 + 4j, 10 + 4j]), INK, 4),
        Dots(z + np.array([-9 + 4j, 10 + 4j]), GREY, 1.7),
    ]


def _building(left: float, front: float, right: float) -> list[Shape]:
    low, high, wall = complex(left, FLOOR), complex(right, 67), np.array([-15j, 0])
    roof = np.array([-7, 5j - 2, right - left + 2 + 5j, right - left + 7]) + complex(left, 67)
    windows = (complex(x, 49) for x in np.arange(left + 16, front - 30, 44))
    return [
        Box(low, high, COLORS["sky"], 0.1),
        *(Box(z, z + 28 + 12j, COLORS["sky"], 0.25) for z in windows),
        *(Stroke(wall + complex(x, 67), GREY, 2.5) for x in (left, right)),
        Area(roof, GREY),
        Words(complex(left - 10, 58), "in →", color=GREY, anchor="end"),
        Words(complex(right + 8, 58), "out →", color=GREY, anchor="start"),
    ]


def _yard(gate: float, width: float, bays: list[complex], bay: float) -> list[Shape]:
    edges = [z - bay / 2 for z in bays] + [bays[-1] + bay / 2]
    return [
        Box(complex(gate, ROAD - 3), complex(width - 8, ROAD + 15), GREY, 0.2),
        Stroke(np.array([gate + 4, width - 12]) + 1j * (ROAD + 6), GREY, 1.1, (9, 7)),
        Words(complex(gate - 6, ROAD + 8), "in use", color=GREY, anchor="end"),
        *(Stroke(np.array([z, z + 9j]), GREY) for z in edges),
    ]


def room(queue: Queue, width: float, scenery: Scenery) -> tuple[Scene, RoomSpots]:
    """Return a queue's room as a scene of this width, and where its customers go."""
    last = math.inf if queue.last_state is None else queue.last_state
    return _room(float(queue.servers), last, width, scenery == "vans")


@lru_cache(maxsize=64)
def _room(servers: float, last: float, width: float, has_vans: bool) -> tuple[Scene, RoomSpots]:
    places = max(0, last - servers) if servers < math.inf else 0
    margin = max(44, 0.11 * width)
    space = width - 2 * margin - 20
    # Draw as many servers as fit, leaving room for three places, and then as many places.
    n_servers = int(min(servers, last, MAX_DRAWN, (space - PLACE * min(places, 3)) // (BOOTH - 6)))
    booth = min(BOOTH, (space - PLACE * min(places, 3)) / n_servers)
    n_places = int(min(places, MAX_DRAWN, (space - booth * n_servers) // (PLACE - 8)))
    place = min(PLACE, (space - booth * n_servers) / max(n_places, 1))
    inside = max(place * n_places + booth * n_servers + 20, 0.4 * width)
    door, front = (width - inside) / 2, (width + inside) / 2 - booth * n_servers - 4
    waiting = [complex(front - place * (k + 0.5), FLOOR) for k in range(n_places)]
    serving = [complex(front + booth * (k + 0.5), FLOOR) for k in range(n_servers)]

    shapes: list[Shape] = [Stroke(np.array([8, width - 8]) + 1j * FLOOR, GREY)]
    shapes += (
        _yard(door, width, serving, booth) if has_vans else _building(door, front, door + inside)
    )
    shapes += [Box(z - 0.4 * place, z + 0.4 * place + 2.5j, GREY, 0.7) for z in waiting]
    draw_server = _van if has_vans else _counter
    shapes += [Part("server", str(k), draw_server(z)) for k, z in enumerate(serving)]
    label = "in the yard" if has_vans else "serving"
    if n_servers < min(servers, last):
        label += f" ({n_servers} of {'∞' if servers == math.inf else f'{servers:g}'} shown)"
    between = min(front, width - 8 - 2 * half_size(label, FONT_SIZE).real) + 7j
    shapes.append(Words(between + 6, label, color=GREY, anchor="start"))
    if n_places:
        shapes.append(Words(between - 6, "waiting", color=GREY, anchor="end"))

    limit = "no limit on waiting" if places == math.inf else f"{places:g} waiting places"
    how_many = "endless" if servers == math.inf else f"{servers:g}"
    alt = f"A queue with {how_many} {'server' if servers == 1 else 'servers'} and {limit}."
    seating = RoomSpots(
        street=spot(complex(max(10, door - 110), FLOOR)),
        door=spot(complex(door - 8, FLOOR)),
        exit=spot(complex(min(width - 10, door + inside + 90), FLOOR)),
        waiting=list(map(spot, waiting)),
        serving=[spot(z if has_vans else z - 11) for z in serving],
        servers=None if servers == math.inf else int(servers),
        drive=spot(complex(min(80, door - 16), ROAD - FLOOR)) if has_vans else None,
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

"""Where each state, arrow and label of a diagram lies, and the curve of each arrow.

Points are complex numbers, x + iy, and lengths are in printer's points.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from .layout import Pairs

NAME_SIZE, LABEL_SIZE = 12.0, 11.0
Ends = tuple[int, int]  # of an arrow, by position
Anchor = Literal["start", "middle", "end"]
_ANCHORS: dict[int, Anchor] = {-1: "start", 0: "middle", 1: "end"}  # by a label's leaning
_SAMPLES = np.linspace(0, 1, 121)  # the points of a curve, as shares of the way along it


class Arrow(NamedTuple):
    """The outline of one arrow, and the place of its label."""

    shaft: np.ndarray
    head: np.ndarray
    middle: np.ndarray  # a few points from end to end
    label: complex
    anchor: Anchor


@dataclass(frozen=True, eq=False)
class Geometry:
    """The places and sizes of a diagram's states, arrows and labels."""

    centres: np.ndarray
    radii: np.ndarray  # of each state's ellipse
    curves: list[np.ndarray]  # the points along each arrow
    label_centres: np.ndarray
    label_radii: np.ndarray  # half the width and half the height of each label's box
    clashes: float = 0  # 0 if every label is beside its own arrow and clear of everything else
    is_row: bool = False  # whether the states are level, and arrows join only neighbours
    leanings: tuple[int, ...] = ()  # each label keeps to its box's left (−1), middle or right (1)

    @cached_property
    def bounds(self) -> tuple[complex, complex]:
        """The bottom left and top right corners of the whole diagram, with a margin."""
        corners = [self.centres + sign * (self.radii + 9 + 9j) for sign in (1, -1)]
        corners += [self.label_centres + sign * self.label_radii for sign in (1, -1)]
        low, high = box_around(np.concatenate([*corners, *self.curves]))
        return low - 5 - 8j, high + 5 + 8j

    def mask(self, states: Collection[int]) -> np.ndarray:
        return np.isin(np.arange(len(self.centres)), list(states))

    def with_gaps(self, points: np.ndarray, margin: complex = 1.5) -> np.ndarray:
        """Return a curve with a gap wherever a label sits on it."""
        hidden = in_box(points[:, None] - self.label_centres, self.label_radii + margin).any(axis=1)
        return np.where(hidden, complex(np.nan, np.nan), points)

    @cached_property
    def arrows(self) -> list[Arrow]:
        return [self._arrow(k, curve) for k, curve in enumerate(self.curves)]

    def _arrow(self, k: int, curve: np.ndarray) -> Arrow:
        tip = curve[-1]
        shaft = curve[: int((np.abs(curve - tip) > 6).nonzero()[0].max(initial=0)) + 2]
        back = (shaft[max(len(shaft) - 2, 0)] - tip) or 1
        head = tip + back / abs(back) * np.array([0, 8.5 + 3.1j, 7, 8.5 - 3.1j])
        broken = shaft if self.is_row else self.with_gaps(shaft)
        shaft = broken if np.isnan(broken).any() else _thinned(shaft, 5)
        # The text may be narrower than its room, and then it stays close to its arrow.
        lean = self.leanings[k]
        place = complex(self.label_centres[k] + lean * self.label_radii[k].real)
        return Arrow(shaft, head, _thinned(curve, 10), place, _ANCHORS[lean])


def box_around(z: np.ndarray) -> tuple[complex, complex]:
    """Return the bottom left and top right corners of the box around some points."""
    return complex(z.real.min(), z.imag.min()), complex(z.real.max(), z.imag.max())


def in_box(offsets: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Return whether each offset from a box's centre is within its half width and half height."""
    return (np.abs(offsets.real) < radii.real) & (np.abs(offsets.imag) < radii.imag)


def _thinned(curve: np.ndarray, step: int) -> np.ndarray:
    """Return every `step`-th point of a curve, and its last."""
    return np.concatenate([curve[:-1:step], curve[-1:]])


def ellipse_distance(points: np.ndarray, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Return how far each point (column) is from each ellipse's centre (row); 1 is its edge."""
    offsets = points - centres[:, None]
    return np.hypot(offsets.real / radii.real[:, None], offsets.imag / radii.imag[:, None])


def arc(centres: np.ndarray, radii: np.ndarray, i: int, j: int, bulge: float) -> np.ndarray:
    """Return a curve from the edge of state i to the edge of j, bulging to the traveller's left."""
    start, along = centres[i], centres[j] - centres[i]
    curve = start + along * (_SAMPLES + 4j * bulge / abs(along) * _SAMPLES * (1 - _SAMPLES))
    outside = ellipse_distance(curve, centres[[i, j]], radii[[i, j]] + 1 + 1j).min(axis=0) > 1
    return curve[outside] if outside.sum() > 3 else curve[59:62]


def loop(centre: complex, radius: complex, angle: float) -> np.ndarray:
    """Return the curve from a state to itself, on the side that `angle` points to."""

    def rim(turn: float) -> complex:
        return complex(radius.real * math.cos(angle + turn), radius.imag * math.sin(angle + turn))

    normal = complex(radius.imag * math.cos(angle), radius.real * math.sin(angle))
    outward = normal / abs(normal)
    curve = centre + rim(0) + outward * (8 - 11.5 * np.exp(-2j * math.pi * _SAMPLES))
    return curve[ellipse_distance(curve, np.array([centre]), np.array([radius + 1 + 1j]))[0] > 1]


def route_arrows(
    centres: np.ndarray, radii: np.ndarray, arrows: Pairs, in_line: bool
) -> list[np.ndarray]:
    """Return each arrow's curve, clear of the states in its way. A loop takes the freest side."""
    curves: dict[tuple[int, int], np.ndarray] = {}
    for i, j in arrows:
        if i == j or (i, j) in curves:
            continue
        length, is_two_way = abs(centres[j] - centres[i]), (j, i) in arrows
        bulge = min(0.11 * length, 13) if is_two_way else 0
        if in_line:
            bulge = min(0.2 * length, 17)
        others = np.delete(np.arange(len(centres)), [i, j])
        options = []
        for detour in (0, 0.12, -0.12, 0.2, -0.2, 0.3, -0.3, 0.42, -0.42):
            if in_line and detour < 0:
                continue
            pair = {(i, j): arc(centres, radii, i, j, bulge + detour * length)}
            if is_two_way:
                back = bulge + detour * length * (1 if in_line else -1)
                pair[j, i] = arc(centres, radii, j, i, back)
            points = np.concatenate(list(pair.values()))
            distances = ellipse_distance(points, centres[others], radii[others] + 7 + 7j)
            collisions = (distances < 1).sum()
            options.append((collisions, pair))
            if not collisions:
                break
        curves |= min(options, key=lambda option: option[0])[1]
    angles = math.pi / 2 + np.arange(16) * math.pi / 8
    for i in (i for i, j in arrows if i == j):
        angle = angles[0]
        if not in_line:
            taken = np.concatenate([*curves.values(), np.delete(centres, i), [centres.mean()]])
            tips = centres[i] + (radii[i].real + 30) * np.cos(angles)
            tips += 1j * (radii[i].imag + 30) * np.sin(angles)
            angle = angles[np.abs(tips[:, None] - taken).min(axis=1).round().argmax()]
        curves[i, i] = loop(centres[i], radii[i], angle)
    return [curves[ends] for ends in arrows]

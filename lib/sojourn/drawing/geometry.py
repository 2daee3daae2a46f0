"""Where each state, arrow and label of a diagram lies.

Points are complex numbers, x + iy, and lengths are in printer's points.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

NAME_SIZE, LABEL_SIZE = 12.0, 11.0
Ends = tuple[int, int]  # of an arrow, by position


class Arrow(NamedTuple):
    shaft: np.ndarray
    head: np.ndarray
    middle: np.ndarray  # a few points from end to end
    label: complex
    anchor: Literal["start", "middle", "end"]


@dataclass(frozen=True, eq=False)
class Geometry:
    centres: np.ndarray
    radii: np.ndarray  # of each state's ellipse
    curves: list[np.ndarray]
    label_centres: np.ndarray
    label_radii: np.ndarray
    clashes: float = 0  # 0 if every label is beside its own arrow and clear of everything else
    is_row: bool = False  # whether the states are level, and arrows join only neighbours
    leanings: tuple[int, ...] = ()  # the edge of its box that each label keeps to: −1, 0 or 1

    @cached_property
    def bounds(self) -> tuple[complex, complex]:
        corners = [self.centres + sign * (self.radii + 9 + 9j) for sign in (1, -1)]
        corners += [self.label_centres + sign * self.label_radii for sign in (1, -1)]
        low, high = box_around(np.concatenate([*corners, *self.curves]))
        return low - 5 - 8j, high + 5 + 8j

    def mask(self, states: Collection[int]) -> np.ndarray:
        return np.isin(np.arange(len(self.centres)), list(states))

    def gapped(self, points: np.ndarray, margin: complex = 1.5) -> np.ndarray:
        """A curve with a gap wherever a label sits on it."""
        gaps, room = points[:, None] - self.label_centres, self.label_radii + margin
        hidden = ((np.abs(gaps.real) < room.real) & (np.abs(gaps.imag) < room.imag)).any(axis=1)
        return np.where(hidden, complex(np.nan, np.nan), points)

    @cached_property
    def arrows(self) -> list[Arrow]:
        return [self._arrow(k, curve) for k, curve in enumerate(self.curves)]

    def _arrow(self, k: int, curve: np.ndarray) -> Arrow:
        tip = curve[-1]
        shaft = curve[: int((np.abs(curve - tip) > 6).nonzero()[0].max(initial=0)) + 2]
        back = (shaft[max(len(shaft) - 2, 0)] - tip) or 1
        head = tip + back / abs(back) * np.array([0, 8.5 + 3.1j, 7, 8.5 - 3.1j])
        gapped = shaft if self.is_row else self.gapped(shaft)
        shaft = gapped if np.isnan(gapped).any() else _some(shaft, 5)
        # The text may be narrower than its room, and then it stays close to its arrow.
        lean = self.leanings[k]
        place = complex(self.label_centres[k] + lean * self.label_radii[k].real)
        return Arrow(shaft, head, _some(curve, 10), place, ("middle", "end", "start")[lean])


def box_around(z: np.ndarray) -> tuple[complex, complex]:
    """Its bottom left and top right corners."""
    return complex(z.real.min(), z.imag.min()), complex(z.real.max(), z.imag.max())


def _some(curve: np.ndarray, step: int) -> np.ndarray:
    return np.concatenate([curve[:-1:step], curve[-1:]])


def reach(points: np.ndarray, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """How far each point (columns) is from each ellipse's centre (rows); 1 is on its edge."""
    offsets = points - centres[:, None]
    return np.hypot(offsets.real / radii.real[:, None], offsets.imag / radii.imag[:, None])

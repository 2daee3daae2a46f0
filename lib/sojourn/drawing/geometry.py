"""Curves for the arrows and clear places for their labels.

Points are complex numbers, x + iy, and lengths are in printer's points.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from .layout import Pairs

NAME_SIZE, LABEL_SIZE = 12.0, 11.0
_ALONG = np.linspace(0, 1, 121)


@lru_cache(maxsize=4096)
def text_size(text: str, size: float) -> complex:
    """Half the width and half the height of some text."""
    font, lines = FontProperties(size=size), text.split("\n")
    widths = [text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines]
    return complex(max(widths), 1.15 * size * len(lines)) / 2


@dataclass(frozen=True)
class Geometry:
    centres: np.ndarray
    radii: np.ndarray  # of each state's ellipse
    curves: list[np.ndarray]
    label_centres: np.ndarray
    label_radii: np.ndarray
    clashes: float  # 0 if every label is beside its own arrow and clear of everything else

    def beside_arrow(self, k: int, half_width: float) -> complex:
        """Where label k goes if it is narrower than the room that was kept for it."""
        centre, curve = self.label_centres[k], self.curves[k]
        towards = curve[np.abs(curve - centre).argmin()] - centre
        is_to_one_side = abs(towards.real) > 0.3 * abs(towards)
        spare = max(0, self.label_radii[k].real - half_width)
        return complex(centre + is_to_one_side * math.copysign(spare, towards.real))

    def bounds(self) -> tuple[complex, complex]:
        corners = [self.centres + sign * (self.radii + 9 + 9j) for sign in (1, -1)]
        corners += [self.label_centres + sign * self.label_radii for sign in (1, -1)]
        z = np.concatenate([*corners, *self.curves])
        return complex(z.real.min() - 5, z.imag.min() - 8), complex(
            z.real.max() + 5, z.imag.max() + 8
        )


def reach(points: np.ndarray, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """How far each point (columns) is from each ellipse's centre (rows); 1 is on its edge."""
    offsets = points - centres[:, None]
    return np.hypot(offsets.real / radii.real[:, None], offsets.imag / radii.imag[:, None])


def _radii(names: Sequence[str]) -> np.ndarray:
    text = np.array([text_size(name, NAME_SIZE) for name in names])
    if text.real.max() <= 21:
        return np.full(len(names), max(15, np.abs(text).max() + 3) * (1 + 1j))
    height = max(17, 1.4 * text.imag.max() + 3)
    widths = text.real / np.sqrt(1 - (text.imag / height) ** 2) + 4
    return np.maximum(widths, min(widths.max(), 2 * height)) + 1j * height


def _arc(centres: np.ndarray, radii: np.ndarray, i: int, j: int, bulge: float) -> np.ndarray:
    """From the edge of i to the edge of j, bulging to the traveller's left."""
    start, along = centres[i], centres[j] - centres[i]
    curve = start + along * (_ALONG + 4j * bulge / abs(along) * _ALONG * (1 - _ALONG))
    outside = reach(curve, centres[[i, j]], radii[[i, j]] + 1 + 1j).min(axis=0) > 1
    return curve[outside] if outside.sum() > 3 else curve[59:62]


def _loop(centre: complex, radius: complex, angle: float) -> np.ndarray:
    def rim(turn: float) -> complex:
        return complex(radius.real * math.cos(angle + turn), radius.imag * math.sin(angle + turn))

    normal = complex(radius.imag * math.cos(angle), radius.real * math.sin(angle))
    outward = normal / abs(normal)
    curve = centre + rim(0) + outward * (8 - 11.5 * np.exp(-2j * math.pi * _ALONG))
    return curve[reach(curve, np.array([centre]), np.array([radius + 1 + 1j]))[0] > 1]


def _curves(
    centres: np.ndarray, radii: np.ndarray, arrows: Pairs, in_line: bool
) -> list[np.ndarray]:
    curves: dict[tuple[int, int], np.ndarray] = {}
    for i, j in arrows:
        if i == j or (i, j) in curves:
            continue
        length, both = abs(centres[j] - centres[i]), (j, i) in arrows
        apart = min(0.2 * length, 17) if in_line else min(0.11 * length, 13) * both
        others = np.delete(np.arange(len(centres)), [i, j])
        options = []
        for detour in (0, 0.12, -0.12, 0.2, -0.2, 0.3, -0.3, 0.42, -0.42):
            if in_line and detour < 0:
                continue
            pair = {(i, j): _arc(centres, radii, i, j, apart + detour * length)}
            if both:
                back = apart + detour * length * (1 if in_line else -1)
                pair[j, i] = _arc(centres, radii, j, i, back)
            points = np.concatenate(list(pair.values()))
            options.append(
                ((reach(points, centres[others], radii[others] + 7 + 7j) < 1).sum(), pair)
            )
            if not options[-1][0]:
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
        curves[i, i] = _loop(centres[i], radii[i], angle)
    return [curves[ends] for ends in arrows]


def _places(curve: np.ndarray, size: complex) -> tuple[np.ndarray, np.ndarray]:
    """Where a label could go, and a small cost that favours the middle of the outer side."""
    shares = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82])
    at = (shares * (len(curve) - 1)).round().astype(int)
    left = 1j * np.gradient(curve)[at]
    left /= np.abs(left)
    away = np.abs(left.real) * size.real + np.abs(left.imag) * size.imag + 2.5
    # Beside a steep arrow, a label can also stand level with a point on it, and not square to it.
    steep = np.abs(left.real) > 0.5
    square, level = left * away, np.where(steep, away / np.where(steep, left.real, 1), left * away)
    bulge = ((curve[len(curve) // 2] - (curve[0] + curve[-1]) / 2) / left[0]).real
    places = curve[at] + np.array([square, -square, level, -level, 0 * square])
    on_left, on_right = 0.3 * (bulge < -1), 0.3 * (bulge > 1)
    sides = [on_left, on_right, on_left + 0.1, on_right + 0.1, 0.9]
    return places.ravel(), np.add.outer(sides, np.abs(shares - 0.5)).ravel()


def _overlaps(places: np.ndarray, size: complex, centres: np.ndarray, radii: object) -> np.ndarray:
    gaps, room = places[:, None] - centres, size + np.asarray(radii)
    return ((np.abs(gaps.real) < room.real) & (np.abs(gaps.imag) < room.imag)).sum(axis=1)


def _crossing(k: int, curves: list[np.ndarray]) -> np.ndarray:
    """The points of the arrows that cross arrow k."""
    start, along = curves[k][0], curves[k][-1] - curves[k][0]
    found = [np.empty(0)]
    for other in curves[:k] + curves[k + 1 :]:
        seen = (other - start) / along  # in coordinates where arrow k runs from 0 to 1
        where = seen.real[:-1][seen.imag[:-1] * seen.imag[1:] <= 0]
        if ((where > 0) & (where < 1)).any():
            found.append(other[::2])
    return np.concatenate(found)


def _labelled(
    centres: np.ndarray, radii: np.ndarray, curves: list[np.ndarray], sizes: np.ndarray
) -> Geometry:
    options = []
    for k, (curve, size) in enumerate(zip(curves, sizes, strict=True)):
        places, cost = _places(curve, size)
        others = np.concatenate([np.empty(0), *(c[::2] for c in curves[:k] + curves[k + 1 :])])
        others = others[np.abs(others - curve.mean()) < abs(curve[-1] - curve[0]) + 4 * abs(size)]
        cost += 8 * _overlaps(places, size, centres, 0.92 * radii + 3)
        if len(centres) > 3 and centres.imag.any():  # a cut's outline may have to pass here
            cost += 0.25 * _overlaps(places, size, centres, 0.92 * radii + 3 + 9j)
        cost += 4 * _overlaps(places, size, np.array([c[-2] for c in curves]), 3 + 3j)
        cost += 2 * _overlaps(places, size, others, 1.5 + 1.5j).astype(bool)
        # A label close to a second arrow could be read as belonging to it.
        to_own = np.abs(places[:, None] - curve).min(axis=1)
        beside = to_own > 0
        cost += 0.5 * beside * _overlaps(places, size, others, 7 + 7j).astype(bool)
        cost += 0.9 * beside * _overlaps(places, size, _crossing(k, curves), 16 + 16j).astype(bool)
        cost += 0.6 * (np.abs(places[:, None] - others).min(axis=1, initial=1e9) < 1.25 * to_own)
        options.append((places, cost))
    chosen, costs = np.full(len(curves), 1e9 + 0j), np.zeros(len(curves))
    for _ in range(3):
        for k, (places, cost) in enumerate(options):
            chosen[k] = 1e9
            total = cost + 8 * _overlaps(places, sizes[k], chosen, sizes + 3 + 1j)
            total += 0.4 * _overlaps(places, sizes[k], chosen, sizes + 10 + 10j)
            best = total.round(3).argmin()
            chosen[k], costs[k] = places[best], total[best]
    return Geometry(centres, radii, curves, chosen, sizes, float(costs[costs >= 0.45].sum()))


@lru_cache(maxsize=256)
def arrange(
    names: tuple[str, ...], arrows: Pairs, labels: tuple[str, ...], points: tuple[complex, ...]
) -> Geometry:
    """Spread the given layout until the labels have room."""
    radii, z = _radii(names), np.array(points)
    sizes = np.array([text_size(label, LABEL_SIZE) for label in labels], dtype=complex)
    in_line, widest = not z.imag.any(), sizes.real.max(initial=0)
    if in_line:
        loops = any(i == j for i, j in arrows)
        gap = max(2 * radii.real.max() + 36, 2 * widest + 18, (2 * widest + 56) * loops)
        z = z * gap
    else:
        if radii.real.max() > 1.4 * radii.imag.max():
            z = z.real * 1.2 + 1j * z.imag
        i, j = np.triu_indices(len(z), 1)
        room = (
            radii[i] + radii[j] + complex(max(46, 1.5 * widest), 44) * (1.45 if len(z) == 3 else 1)
        )
        z = z / np.hypot((z[i] - z[j]).real / room.real, (z[i] - z[j]).imag / room.imag).min()
    tried = []
    for spread in 1.13 ** np.arange(7 if len(arrows) < 60 else 3) * (
        1 if len(arrows) < 60 else 1.5
    ):
        tried.append(
            _labelled(z * spread, radii, _curves(z * spread, radii, arrows, in_line), sizes)
        )
        if not tried[-1].clashes:
            break
    # Spreading shrinks the text, so it has to earn its keep.
    return min(enumerate(tried), key=lambda option: option[1].clashes + 0.3 * option[0])[1]

"""Spacing a layout out until each label has a clear place. Points and sizes are x + iy."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .geometry import LABEL_SIZE, NAME_SIZE, Geometry, arc, in_box, loop, route_arrows
from .layout import Pairs
from .scene import half_size


def _candidates(
    curve: np.ndarray, size: complex, is_crossed: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return where a label could go, and small costs that favour the middle of the outer side.

    Where arrows cross, only a label that breaks its own arrow leaves no doubt.
    """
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
    on_left, on_right = 0.3 if bulge < -1 else 0, 0.3 if bulge > 1 else 0
    sides = [on_left, on_right, on_left + 0.1, on_right + 0.1, 0.9]
    if is_crossed:
        return places.ravel(), np.add.outer([0.4] * 4 + [0], np.abs(shares - 0.28) / 2).ravel()
    return places.ravel(), np.add.outer(sides, np.abs(shares - 0.5)).ravel()


def _overlaps(places: np.ndarray, size: complex, centres: np.ndarray, radii: object) -> np.ndarray:
    """Return how many of the boxes at `centres` a label would overlap, in each of its places."""
    return in_box(places[:, None] - centres, size + np.asarray(radii)).sum(axis=1)


def _crossing_points(k: int, curves: list[np.ndarray]) -> np.ndarray:
    """Return the points of the arrows that cross arrow k."""
    own, found = curves[k][::4], [np.empty(0)]
    for other in curves[:k] + curves[k + 1 :]:
        # In coordinates where a piece of arrow k runs from 0 to 1, a crossing passes between them.
        seen = (other[::4] - own[:-1, None]) / np.diff(own)[:, None]
        before, after = seen[:, :-1], seen[:, 1:]
        turns = before.imag * after.imag < 0
        before, after = before[turns], after[turns]
        where = before.real + (after - before).real * before.imag / (before - after).imag
        if ((where >= 0) & (where <= 1)).any():
            found.append(other[::2])
    return np.concatenate(found)


def place_labels(
    centres: np.ndarray, radii: np.ndarray, curves: list[np.ndarray], sizes: np.ndarray
) -> Geometry:
    """Return the geometry with each label in its cheapest place, judged by what it would hide."""
    options = []
    for k, (curve, size) in enumerate(zip(curves, sizes, strict=True)):
        crossing = _crossing_points(k, curves)
        places, cost = _candidates(curve, size, len(crossing) > 0)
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
        cost += 0.9 * beside * _overlaps(places, size, crossing, 16 + 16j).astype(bool)
        cost += 0.4 * ~beside * _overlaps(places, size, crossing, 9 + 9j).astype(bool)
        cost += 0.6 * (np.abs(places[:, None] - others).min(axis=1, initial=1e9) < 1.25 * to_own)
        options.append((places, cost))
    chosen, costs = np.full(len(curves), 1e9 + 0j), np.zeros(len(curves))  # 1e9: not yet placed
    for _ in range(3):
        for k, (places, cost) in enumerate(options):
            chosen[k] = 1e9
            total = cost + 8 * _overlaps(places, sizes[k], chosen, sizes + 3 + 1j)
            total += 0.4 * _overlaps(places, sizes[k], chosen, sizes + 10 + 10j)
            best = total.round(3).argmin()
            chosen[k], costs[k] = places[best], total[best]
    clashes, leanings = float(costs[costs >= 0.45].sum()), tuple(map(_leaning, curves, chosen))
    return Geometry(centres, radii, curves, chosen, sizes, clashes, leanings=leanings)


def _leaning(curve: np.ndarray, label: complex) -> int:
    """Return −1 or 1 if a label's arrow is to its left or right, and otherwise 0."""
    towards = curve[np.abs(curve - label).argmin()] - label
    return int(np.sign(towards.real)) if abs(towards.real) > 0.3 * abs(towards) else 0


def state_radii(names: Sequence[str]) -> np.ndarray:
    """Return the radii of an ellipse that fits each name."""
    text = np.array([half_size(name, NAME_SIZE) for name in names])
    if text.real.max() <= 21:
        return np.full(len(names), max(15, np.abs(text).max() + 3) * (1 + 1j))
    height = max(17, 1.4 * text.imag.max() + 3)
    widths = text.real / np.sqrt(1 - (text.imag / height) ** 2) + 4
    return np.maximum(widths, min(widths.max(), 2 * height)) + 1j * height


def separations(z: np.ndarray, radii: np.ndarray, gap: complex) -> np.ndarray:
    """Return how far apart each pair of states is, where 1 leaves just `gap` between their rims."""
    room, apart = radii[:, None] + radii + gap, z[:, None] - z
    distances = np.hypot(apart.real / room.real, apart.imag / room.imag)
    np.fill_diagonal(distances, np.inf)
    return distances


def label_radii(labels: Sequence[str]) -> np.ndarray:
    return np.array([half_size(label, LABEL_SIZE) for label in labels], dtype=complex)


def _in_a_row(centres: np.ndarray, radii: np.ndarray, arrows: Pairs, sizes: np.ndarray) -> Geometry:
    """Return the geometry of a line of states. It needs no search, so a slider stays quick."""
    curves, places, x = [], [], centres.real.tolist()
    for (i, j), size in zip(arrows, sizes.tolist(), strict=True):
        bulge = min(0.2 * abs(x[j] - x[i]), 15)
        if i == j:
            curves.append(loop(centres[i], radii[i], np.pi / 2))
            height = curves[-1].imag.max()
        else:
            curves.append(arc(centres, radii, i, j, bulge))
            height = bulge
        way = 1j if x[j] >= x[i] else -1j
        places.append((x[i] + x[j]) / 2 + way * (height + size.imag + 2.5))
    leanings = (0,) * len(arrows)
    return Geometry(centres, radii, curves, np.array(places, complex), sizes, 0, True, leanings)


@lru_cache(maxsize=256)
def arrange(
    names: tuple[str, ...], arrows: Pairs, labels: tuple[str, ...], points: tuple[complex, ...]
) -> Geometry:
    """Return the geometry of a layout, spread out until the labels have room."""
    radii, z, sizes = state_radii(names), np.array(points), label_radii(labels)
    in_line, widest = not z.imag.any(), 2 * sizes.real.max(initial=0)
    if in_line:
        # A label must also have room to step aside for a cut, and past any loop.
        has_loops = any(i == j for i, j in arrows)
        past_loops = max(2 * widest + 34, widest + 56) if has_loops else 0
        gap = max(2 * radii.real.max() + 36, widest + 18, 1.5 * widest + 14, past_loops)
        steps = np.diff(np.sort(z.real))
        if (steps == 1).all() and all(abs(points[i] - points[j]) <= 1 for i, j in arrows):
            return _in_a_row(z * gap, radii, arrows, sizes)
        z = z * gap
    else:
        if radii.real.max() > 1.4 * radii.imag.max():
            z = z.real * 1.2 + 1j * z.imag
        between = complex(max(46, 0.75 * widest), 44) * (1.45 if len(z) == 3 else 1)
        z = z / separations(z, radii, between).min()
    tried = []
    for spread in 1.13 ** np.arange(7) if len(arrows) < 60 else 1.5 * 1.13 ** np.arange(3):
        curves = route_arrows(z * spread, radii, arrows, in_line)
        tried.append(place_labels(z * spread, radii, curves, sizes))
        if not tried[-1].clashes:
            break
    # Spreading shrinks the text, so each round of it counts against the result.
    return min(enumerate(tried), key=lambda option: option[1].clashes + 0.3 * option[0])[1]

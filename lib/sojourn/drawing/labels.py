"""A clear place for each arrow's label."""

import numpy as np

from .geometry import Geometry


def _places(curve: np.ndarray, size: complex, is_crossed: bool) -> tuple[np.ndarray, np.ndarray]:
    """Where a label could go, and a small cost that favours the middle of the outer side.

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
    on_left, on_right = 0.3 * (bulge < -1), 0.3 * (bulge > 1)
    sides = [on_left, on_right, on_left + 0.1, on_right + 0.1, 0.9]
    if is_crossed:
        return places.ravel(), np.add.outer([0.4] * 4 + [0], np.abs(shares - 0.28) / 2).ravel()
    return places.ravel(), np.add.outer(sides, np.abs(shares - 0.5)).ravel()


def _overlaps(places: np.ndarray, size: complex, centres: np.ndarray, radii: object) -> np.ndarray:
    gaps, room = places[:, None] - centres, size + np.asarray(radii)
    return ((np.abs(gaps.real) < room.real) & (np.abs(gaps.imag) < room.imag)).sum(axis=1)


def _crossing(k: int, curves: list[np.ndarray]) -> np.ndarray:
    """The points of the arrows that cross arrow k."""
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


def labelled(
    centres: np.ndarray, radii: np.ndarray, curves: list[np.ndarray], sizes: np.ndarray
) -> Geometry:
    options = []
    for k, (curve, size) in enumerate(zip(curves, sizes, strict=True)):
        crossing = _crossing(k, curves)
        places, cost = _places(curve, size, len(crossing) > 0)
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
    chosen, costs = np.full(len(curves), 1e9 + 0j), np.zeros(len(curves))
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
    towards = curve[np.abs(curve - label).argmin()] - label
    return int(np.sign(towards.real)) if abs(towards.real) > 0.3 * abs(towards) else 0

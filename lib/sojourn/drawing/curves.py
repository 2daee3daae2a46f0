"""The curve of each arrow."""

import math

import numpy as np

from .geometry import reach
from .layout import Pairs

_ALONG = np.linspace(0, 1, 121)


def arc(centres: np.ndarray, radii: np.ndarray, i: int, j: int, bulge: float) -> np.ndarray:
    """From the edge of i to the edge of j, bulging to the traveller's left."""
    start, along = centres[i], centres[j] - centres[i]
    curve = start + along * (_ALONG + 4j * bulge / abs(along) * _ALONG * (1 - _ALONG))
    outside = reach(curve, centres[[i, j]], radii[[i, j]] + 1 + 1j).min(axis=0) > 1
    return curve[outside] if outside.sum() > 3 else curve[59:62]


def loop(centre: complex, radius: complex, angle: float) -> np.ndarray:
    def rim(turn: float) -> complex:
        return complex(radius.real * math.cos(angle + turn), radius.imag * math.sin(angle + turn))

    normal = complex(radius.imag * math.cos(angle), radius.real * math.sin(angle))
    outward = normal / abs(normal)
    curve = centre + rim(0) + outward * (8 - 11.5 * np.exp(-2j * math.pi * _ALONG))
    return curve[reach(curve, np.array([centre]), np.array([radius + 1 + 1j]))[0] > 1]


def routed(
    centres: np.ndarray, radii: np.ndarray, arrows: Pairs, in_line: bool
) -> list[np.ndarray]:
    """Each arrow goes round any state that is in its way, and a loop takes the freest side."""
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
            pair = {(i, j): arc(centres, radii, i, j, apart + detour * length)}
            if both:
                back = apart + detour * length * (1 if in_line else -1)
                pair[j, i] = arc(centres, radii, j, i, back)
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
        curves[i, i] = loop(centres[i], radii[i], angle)
    return [curves[ends] for ends in arrows]

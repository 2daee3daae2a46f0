"""From a layout to a diagram with room for its names and labels."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .curves import arc, loop, routed
from .geometry import LABEL_SIZE, NAME_SIZE, Geometry
from .labels import labelled
from .layout import Pairs
from .lettering import text_size


def _radii(names: Sequence[str]) -> np.ndarray:
    text = np.array([text_size(name, NAME_SIZE) for name in names])
    if text.real.max() <= 21:
        return np.full(len(names), max(15, np.abs(text).max() + 3) * (1 + 1j))
    height = max(17, 1.4 * text.imag.max() + 3)
    widths = text.real / np.sqrt(1 - (text.imag / height) ** 2) + 4
    return np.maximum(widths, min(widths.max(), 2 * height)) + 1j * height


def _rooms_apart(z: np.ndarray, radii: np.ndarray, gap: complex) -> np.ndarray:
    """How far apart each pair of states is, where 1 leaves just that gap between their rims."""
    room, apart = radii[:, None] + radii + gap, z[:, None] - z
    distances = np.hypot(apart.real / room.real, apart.imag / room.imag)
    np.fill_diagonal(distances, np.inf)
    return distances


def crowding(names: Sequence[str], points: Sequence[complex], gap: float) -> np.ndarray:
    """For each pair of states, how many times further apart they must be to leave this gap."""
    return 1 / _rooms_apart(np.array(points, complex), _radii(names), gap * (1 + 1j)).clip(1e-3)


def _sizes(labels: Sequence[str]) -> np.ndarray:
    return np.array([text_size(label, LABEL_SIZE) for label in labels], dtype=complex)


def _in_a_row(centres: np.ndarray, radii: np.ndarray, arrows: Pairs, sizes: np.ndarray) -> Geometry:
    """No search is needed, which keeps a slider that adds states quick."""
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


@lru_cache(maxsize=64)
def pinned(
    names: tuple[str, ...], arrows: Pairs, labels: tuple[str, ...], points: tuple[complex, ...]
) -> Geometry:
    """With each state exactly where it was put."""
    radii, z = _radii(names), np.array(points, complex)
    return labelled(z, radii, routed(z, radii, arrows, False), _sizes(labels))


@lru_cache(maxsize=256)
def arrange(
    names: tuple[str, ...], arrows: Pairs, labels: tuple[str, ...], points: tuple[complex, ...]
) -> Geometry:
    """Spread the given layout until the labels have room."""
    radii, z, sizes = _radii(names), np.array(points), _sizes(labels)
    in_line, widest = not z.imag.any(), 2 * sizes.real.max(initial=0)
    if in_line:
        # A label must also have room to step aside for a cut, and past any loop.
        past_loops = max(2 * widest + 34, widest + 56) * any(i == j for i, j in arrows)
        gap = max(2 * radii.real.max() + 36, widest + 18, 1.5 * widest + 14, past_loops)
        steps = np.diff(np.sort(z.real))
        if (steps == 1).all() and all(abs(points[i] - points[j]) <= 1 for i, j in arrows):
            return _in_a_row(z * gap, radii, arrows, sizes)
        z = z * gap
    else:
        if radii.real.max() > 1.4 * radii.imag.max():
            z = z.real * 1.2 + 1j * z.imag
        between = complex(max(46, 0.75 * widest), 44) * (1.45 if len(z) == 3 else 1)
        z = z / _rooms_apart(z, radii, between).min()
    tried = []
    for spread in 1.13 ** np.arange(7) if len(arrows) < 60 else 1.5 * 1.13 ** np.arange(3):
        tried.append(labelled(z * spread, radii, routed(z * spread, radii, arrows, in_line), sizes))
        if not tried[-1].clashes:
            break
    # Spreading shrinks the text, so it has to earn its keep.
    return min(enumerate(tried), key=lambda option: option[1].clashes + 0.3 * option[0])[1]

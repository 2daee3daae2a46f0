"""The geometry of a drawing whose states stay where they were put."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from sojourn.drawing.geometry import Geometry, route_arrows
from sojourn.drawing.layout import Pairs
from sojourn.drawing.spacing import label_radii, place_labels, separations, state_radii


def crowding(names: Sequence[str], points: Sequence[complex], gap: float) -> np.ndarray:
    """Return how many times further apart each pair of states must be to leave this gap."""
    return 1 / separations(np.array(points, complex), state_radii(names), gap * (1 + 1j)).clip(1e-3)


@lru_cache(maxsize=64)
def arrange_pinned(
    names: tuple[str, ...], arrows: Pairs, labels: tuple[str, ...], points: tuple[complex, ...]
) -> Geometry:
    """Return the geometry with each state exactly where it was put."""
    radii, z = state_radii(names), np.array(points, complex)
    return place_labels(z, radii, route_arrows(z, radii, arrows, False), label_radii(labels))

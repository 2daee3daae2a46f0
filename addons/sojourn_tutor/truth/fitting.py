"""The constants that make some equations as nearly true as they can be."""

from collections.abc import Sequence

import numpy as np

from ..quantities.names import Name
from ..quantities.terms import Fuzzy, Term, evaluate
from .claims import Lookup

_ROUNDING = 2e-3  # a relative misfit that rounded coefficients can explain


def best_fit(
    names: Sequence[Name], equations: Sequence[tuple[Term, Term]], truth: Lookup
) -> list[Fuzzy]:
    """Return the values by least squares, or [] if the equations are not linear or too few."""
    # One evaluation gives each gap with the names at 0, at each unit vector, and at a test point.
    test = 0.3 + 0.21 * np.arange(len(names))
    points = np.column_stack([np.zeros(len(names)), np.eye(len(names)), test])

    def leaf(term: Term) -> Fuzzy:
        if term.kind != "name":
            return Fuzzy.of(term)
        return Fuzzy(points[names.index(term.name)]) if term.name in names else truth(term.name)

    gaps = np.array([evaluate(a - b, leaf).value + 0 * points[0] for a, b in equations])
    if not gaps.size or not np.isfinite(gaps).all():
        return []
    offsets, slopes = gaps[:, 0], gaps[:, 1:-1] - gaps[:, :1]
    is_linear = np.allclose(offsets + slopes @ test, gaps[:, -1], 1e-9, 1e-9)
    if not is_linear or np.linalg.matrix_rank(slopes, 1e-9 * abs(slopes).max()) < len(names):
        return []
    inverse = np.linalg.pinv(slopes)
    found = -inverse @ offsets
    misfit = abs(offsets + slopes @ found).max()
    errors = abs(inverse).sum(axis=1) * (misfit if misfit < _ROUNDING * abs(offsets).max() else 0)
    return [Fuzzy(x, error + 1e-10 * (1 + abs(x))) for x, error in zip(found, errors, strict=True)]

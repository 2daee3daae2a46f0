"""What a browser must do without SciPy or matplotlib gives what they give."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.font_manager import findfont, get_font
from matplotlib.ft2font import LoadFlags
from scipy import ndimage, sparse
from scipy.spatial import ConvexHull

from sojourn.drawing import cut_outline
from sojourn.drawing.scene import WIDTHS
from sojourn.solve import graph

GENERATORS = st.integers(0, 10**6).map(np.random.default_rng)


@given(GENERATORS, st.integers(1, 9), st.booleans())
def test_a_small_graph_has_the_structure_of_its_sparse_twin(rng, n, is_balanced):
    rates = rng.random((n, n)) * (rng.random((n, n)) < rng.random())
    if is_balanced:
        rates = (rates + rates.T) / rng.random((n, 1))
    goal, avoiding = rng.permutation(n) == 0, rng.random(n) < 0.3

    def structure(matrix):
        classes = [
            (
                c.tolist(),
                graph.period(matrix, c),
                is_closed and graph.is_reversible(matrix, c, None),
            )
            for c, is_closed in graph.classes(matrix)
        ]
        return classes, graph.can_reach(matrix, goal, avoiding).tolist()

    assert (found := structure(rates)) == structure(sparse.csr_array(rates))
    assert not is_balanced or all(is_reversible for *_, is_reversible in found[0])


@given(GENERATORS)
def test_an_outline_is_made_of_true_distances_blurs_and_hulls(rng):
    ink = np.zeros((60, 90), dtype=bool)
    ink[rng.integers(5, 55, 7), rng.integers(5, 85, 7)] = True
    distances = ndimage.distance_transform_edt(~ink)
    assert cut_outline._distances(ink, 12) == pytest.approx(np.minimum(distances, 12))
    assert cut_outline._blurred(distances, 3.3) == pytest.approx(
        ndimage.gaussian_filter(distances, 3.3)
    )
    sides = ConvexHull(np.argwhere(ink)).equations
    beyond = (np.moveaxis(np.indices(ink.shape), 0, -1) @ sides[:, :2].T + sides[:, 2]).max(axis=-1)
    hull = cut_outline._hull(ink)
    assert hull[beyond <= 0].all() and not hull[beyond > 1].any()


def test_the_widths_are_those_of_matplotlibs_font():
    font = get_font(findfont("DejaVu Sans"))
    font.set_size(100, 72)
    widths = {
        chr(code): font.load_char(code, LoadFlags.NO_HINTING).linearHoriAdvance / 65536 / 100
        for code in font.get_charmap()
    }
    assert pytest.approx(widths, abs=1e-5) == WIDTHS

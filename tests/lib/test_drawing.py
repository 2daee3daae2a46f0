"""Labels are clear of one another, of the states and of the edge, as they are really drawn."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path

import sojourn as sj
from sojourn.drawing import cut_outline
from sojourn.drawing.geometry import ellipse_distance
from sojourn.drawing.sketch import sketch

ODD = ["<b>", "a & b", "$5", "x_1^", "$x_1^$", "=1+1"]


def ring(names):
    return sj.CTMC(dict.fromkeys(zip(names, names[1:] + names[:1], strict=True), 1))


def random_chain(n):
    rng = np.random.default_rng(n)
    extra = {(i, j): round(rng.uniform(1, 9), 1) for i, j in rng.integers(n, size=(n, 2)).tolist()}
    return sj.CTMC(
        ring(list(range(n))).arrows | {(i, j): w for (i, j), w in extra.items() if i != j}
    )


MODELS = {
    "line": sj.Queue(2, 3, 2, capacity=6),
    "endless": sj.Queue("λ", "μ"),
    "loops": sj.DTMC.from_counts(
        [[186, 47, 17], [47, 40, 2], [16, 3, 6]], ["clear", "rain", "snow"]
    ),
    "long names": ring(["waiting for the replacement part", "in the workshop", "on the road"]),
    "odd names": ring(ODD),
} | {f"random {n}": random_chain(n) for n in range(4, 13)}


@pytest.mark.parametrize("name", MODELS)
def test_no_text_overlaps_or_is_cut_off(name):
    figure = sj.draw(MODELS[name])
    figure.canvas.draw()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) > 3 and isinstance(figure, Figure)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.parametrize("name", [name for name in MODELS if name not in ("line", "endless")])
def test_a_cuts_outline_encloses_its_side_and_no_other_state(name):
    drawn = sketch(MODELS[name])
    shape, n = drawn.arranged(), len(drawn.states)
    (low, high), rng = shape.bounds, np.random.default_rng(n)
    for _ in range(4):
        inside = rng.permutation(n) < rng.integers(1, n)
        curves = cut_outline.around(shape, tuple(drawn.labels), inside)
        paths = [Path(np.column_stack([curve.real, curve.imag])) for curve in curves]
        depths = [
            sum(path.contains_point((z.real, z.imag)) for path in paths) for z in shape.centres
        ]
        assert [depth % 2 == 1 for depth in depths] == list(inside)
        assert all(curve[0] == curve[-1] for curve in curves)
        z = np.concatenate(curves)
        assert ellipse_distance(z, shape.centres, shape.radii).min() > 1
        assert low.real < z.real.min() and z.real.max() < high.real
        assert low.imag < z.imag.min() and z.imag.max() < high.imag


@pytest.mark.parametrize("rate", [2, 0.02, 0.125])
def test_labels_of_crossing_arrows_keep_away_from_the_other_arrow(rate):
    ends = [(0, 1), (0, 2), (1, 0), (1, 3), (2, 0), (2, 4), (3, 2), (4, 1)]
    names = ["free", "A", "B", "A then B", "B then A"]
    drawn = sketch(sj.CTMC({(names[i], names[j]): "μA" for i, j in ends}).at(mu_A=rate))
    shape = drawn.arranged()

    def gap(label, arrow):
        offsets, size = shape.curves[arrow] - shape.label_centres[label], shape.label_radii[label]
        sideways, upwards = np.abs(offsets.real) - size.real, np.abs(offsets.imag) - size.imag
        return np.hypot(sideways.clip(0), upwards.clip(0)).min()

    one, other = (list(drawn.labels).index(pair) for pair in ends[-2:])
    assert max(gap(one, one), gap(other, other)) < 4
    assert min(gap(one, other), gap(other, one)) > 12


@pytest.mark.parametrize("name", MODELS)
def test_a_cut_crosses_no_label_and_its_flows_differ_in_more_than_colour(name):
    drawn = sketch(MODELS[name])
    for side in ([0], [1, 2]):
        figure = sj.draw(MODELS[name], cut=[drawn.states[k] for k in side])
        figure.canvas.draw()
        cut, *shafts = figure.axes[0].lines
        path = cut.get_transform().transform_path(cut.get_path())
        boxes = [text.get_window_extent().padded(-1) for text in figure.axes[0].texts]
        pieces = [
            Path(pair)
            for pair in zip(path.vertices, path.vertices[1:], strict=False)
            if np.isfinite(pair).all()
        ]
        near = [(piece, box) for box in boxes for piece in pieces[::3]]
        assert not any(piece.intersects_bbox(box, filled=False) for piece, box in near)
        looks = {}
        for (i, j), shaft in zip(sketch(MODELS[name], True).labels, shafts, strict=True):
            way = (j in side) - (i in side)
            looks.setdefault((shaft.get_linewidth(), shaft.is_dashed()), set()).add(way)
        assert all(len(ways) == 1 for ways in looks.values())


def test_where_arrows_cross_each_label_sits_on_its_own():
    drawn = sketch(sj.CTMC({(i, j): 4 * i + j for i in range(4) for j in range(4) if i != j}))
    shape = drawn.arranged()
    gaps = np.array([[abs(curve - z).min() for curve in shape.curves] for z in shape.label_centres])
    assert list(gaps.argmin(axis=1)) == list(range(12))
    assert np.count_nonzero(gaps.diagonal() < 0.5) == 4  # the two diagonals, each way


def test_a_weight_is_drawn_as_it_was_typed():
    typed = {(0, 1): "1/2", (1, 0): "0.5", (1, 2): "3/10", (2, 0): 0.3}
    assert list(sketch(sj.CTMC(typed)).labels.values()) == ["1/2", "0.5", "3/10", "0.3"]


def test_labels_in_a_line_are_centred_on_their_arrows():
    drawn = sketch(MODELS["line"])
    shape = drawn.arranged()
    middles = [shape.centres[list(pair)].real.mean() for pair in drawn.labels]
    assert shape.label_centres.real == pytest.approx(middles, abs=1)


def test_births_are_above_the_line_and_name_their_rates():
    texts = sj.draw(MODELS["line"]).axes[0].texts
    heights = {text.get_text().replace("\n", " "): text.get_position()[1] for text in texts}
    assert heights["λ = 2"] > heights["0"] == heights["6"] > heights["2μ = 6"]


def test_odd_names_stay_text():
    texts = sj.draw(ring(ODD)).axes[0].texts[:6]
    assert [(t.get_text(), t.get_parse_math()) for t in texts] == [(n, False) for n in ODD]

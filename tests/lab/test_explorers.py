"""Every slider in the course goes to both ends, and a student's own function works too."""

import ast
import contextlib
import io
import math
from pathlib import Path
from unittest import mock

import nbformat
import numpy as np
import pytest
from tests.networks import CLINIC, CPUS, synthetic

import sojourn as sj
from sojourn.drawing.scene import Words, half_size
from sojourn_lab.explorer.explore import Explorer

CHAPTERS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


def shown(explorer):
    return tuple(explorer._canvas.frame["panels"]), explorer.status.value


def frame_size(explorer):
    return explorer._canvas.frame["size"]


def words_in(shapes):
    for shape in shapes:
        yield from [shape] if isinstance(shape, Words) else words_in(getattr(shape, "shapes", ()))


def clipped_words(explorer):
    """The words that pass the left or right edge of their scene."""
    found = []
    for scene in (panel.scene for panel in explorer._page.panels):
        for words in words_in(scene.shapes):
            width = 2 * half_size(words.text, words.size).real * math.cos(math.radians(words.angle))
            left = words.at.real - width * {"start": 0, "middle": 0.5, "end": 1}[words.anchor]
            if left < scene.low.real - 0.1 or left + width > scene.high.real + 0.1:
                found.append(words.text)
    return found


def smallest_label(explorer):
    """In points on the page. A slide makes 10.5 of them 23 pixels."""
    sizes = [
        words.size * (1 if scrolls else scene.scale_in(size))
        for scene, _, size, scrolls in explorer._page.panels
        for words in words_in(scene.shapes)
    ]
    return round(min(sizes, default=99), 2)


def explorers_of(path):
    """The whole chapter runs first, since a later cell could reuse an explorer's variable."""
    names = {}
    spy = mock.patch.object(Explorer, "__init__", autospec=True, side_effect=Explorer.__init__)
    with spy as built, contextlib.redirect_stdout(io.StringIO()):
        for cell in nbformat.read(path, 4).cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
    return [call.args[0] for call in built.call_args_list]


@pytest.mark.sampled
@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_every_slider_at_both_ends(path):
    made = explorers_of(path)
    assert made
    for explorer in made:
        at_start, size = shown(explorer), frame_size(explorer)
        for message in [
            {"toggle": 0},
            {"has_matrix": True},
            {"has_matrix": False},
            {"reset": True},
        ]:
            explorer._handle_message(message)
            assert frame_size(explorer) == size and smallest_label(explorer) >= 10.5, message
        for name, control in explorer.sliders.items():
            is_menu, seen = hasattr(control, "options"), set()
            for value in [v for _, v in control.options] if is_menu else (control.min, control.max):
                control.value = value
                assert isinstance(explorer.error, sj.ModelError | None), (name, explorer.error)
                assert frame_size(explorer) == size
                assert smallest_label(explorer) >= 10.5, (name, value)
                seen.add(shown(explorer))
                for width in (270, 400, size[0]):
                    explorer._handle_message({"width": width})
                    assert not clipped_words(explorer), (name, value, width)
            assert len(seen) > 1, name
            explorer.reset()
            assert shown(explorer) == at_start and explorer.error is None


def printed_by(source, names):
    *body, last = ast.parse(source).body
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(ast.Module(body, []), "cell", "exec"), names)
        exec(compile(ast.Interactive([last]), "cell", "single"), names)
    return printed.getvalue()


@pytest.mark.sweep
@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_once_a_chapter_is_awake_any_one_cell_can_be_run_again(path):
    cells = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    names = {}
    first = {source: printed_by(source, names) for source in cells if "sj.practice" not in source}
    awake = dict(names)
    for source, printed in first.items():
        assert printed_by(source, names) == printed
        names.update(awake)


@pytest.mark.parametrize("width", [270, 400, 540])
@pytest.mark.parametrize(
    "model",
    [
        sj.Plot("x", "y", xlim=(0, 2e6)).line([0, 2e6], [0, 1]),
        sj.Plot("x", "y", xlim=(-0.001, 0)).line([-0.001, 0], [0, 1]),
        sj.Plot("x", "y", xlim=(5000, 0)).line([0, 5000], [0, 1]),
        sj.Plot("x", "y", xlim=(1, 1e4), logx=True).line([1, 1e4], [0, 1]),
        sj.Plot("x", "y").bars({f"Wide Names Mmm {k}": 1 for k in range(12)}),
        sj.Plot("x", "y").bars({"first come": 1, "served": 2}, "a label that goes on " * 4),
        sj.Queue(1, 1, servers=1000),
        sj.Queue(1, 1, servers=math.inf),
        sj.View(sj.Queue(1, 1, servers=150, waiting_places=9), scenery="vans"),
        sj.View(sj.Queue(1, 1, servers=20), scenery="cars"),
        sj.Queue(1, 2, service_cv=0.5),
        sj.Network(**CLINIC),
        sj.Network(**CPUS),
        sj.Network(**synthetic(0, 30)),
        sj.Network({"Wide Names Mmm": 1}, {}, {"Wide Names Mmm": 2}, {"Wide Names Mmm": math.inf}),
    ],
)
def test_no_word_is_cut_off(model, width):
    explorer = sj.explore(lambda x=1: model)
    explorer._handle_message({"width": width})
    assert explorer.error is None and not clipped_words(explorer)


def test_a_setting_with_no_answer_shows_a_sentence():
    explorer = sj.explore(lambda lam=2.0: sj.Queue(lam, 3), lam=(1, 4))
    assert "waiting time Wq: 0.6667" in repr(explorer)
    explorer.sliders["lam"].value = 4
    assert "There is no steady state" in explorer.status.value
    explorer.reset()
    assert explorer.error is None and "<b>0.667</b>" in explorer.status.value


@pytest.mark.parametrize(
    ("rates", "words"),
    [([1, 2], "a"), ([0.1 * 3, 0.3], "a or b"), ([2, 1, 1], "b or c"), ([1] * 4, "4 are tied")],
)
def test_a_tie_for_the_most_likely_state_is_named(rates, words):
    ring = {("abcd"[k], "abcd"[(k + 1) % len(rates)]): rate for k, rate in enumerate(rates)}
    assert repr(sj.explore(lambda x=1: sj.CTMC(ring))).endswith(f"most likely state: {words}")


def test_a_fault_in_the_users_function_shows_in_place():
    explorer = sj.explore(lambda n=1: sj.Queue(1, [2, 3][n], capacity=2), n=(0, 2))
    explorer.sliders["n"].value = 2
    assert "IndexError" in explorer.status.value


def test_ones_own_measures_are_shown_beside_the_lack_of_a_steady_state():
    ruin = sj.DTMC.from_matrix([[1, 0, 0], [0.6, 0, 0.4], [0, 0, 1]])
    measures = {"ruin": ruin.hitting_probability(0)[1], "availability": 0.999823}
    status = sj.explore(lambda x=1: sj.View(ruin, measures=measures)).status.value
    assert all(words in status for words in ("0.600", "0.99982<", "no single steady state"))


def test_an_axis_comes_back_when_the_data_would_vanish():
    explorer = sj.explore(lambda top=100.0: sj.Plot("x", "y").line([0, 1], [0, top]), top=(1, 100))
    heights = []
    for top in (100, 50, 1):
        explorer.sliders["top"].value = top
        heights.append(np.ptp(explorer._page.panels[0].scene.shapes[0].shapes[0].points.imag))
    assert heights == pytest.approx([heights[0], heights[0] / 2, heights[0]])


def test_explorers_keep_their_own_state():
    one, other = (sj.explore(sj.CTMC({(0, 1): "λ", (1, 0): "μ"})) for _ in range(2))
    before = shown(other)
    one.sliders["lambda"].value = 3
    assert "mean state: 0.75" in repr(one) and shown(other) == before != shown(one)


def test_reset_stops_the_play_button():
    explorer = sj.explore(lambda lam=2: sj.Queue(lam, 20), lam=sj.Slider(1, 9, play=True))
    (player,) = explorer._players
    player.playing, player.value = True, 4
    assert explorer.values == {"lam": 5}
    explorer.reset()
    player.value = 5  # a tick that was already on its way
    assert explorer.values == {"lam": 2} and not player.playing

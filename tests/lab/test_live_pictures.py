"""An explorer's SVG, and the pictures that stand in for it."""

import base64
import io
import math
import random
import re
from fractions import Fraction
from itertools import combinations
from xml.etree import ElementTree

import nbformat
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from tests import browsing

import sojourn as sj
from sojourn_lab.explorer import live_picture
from sojourn_lab.explorer.measures import three_figures
from sojourn_lab.explorer.standard_plots import StickyLimits
from sojourn_lab.pictures.chart import chart
from sojourn_teach.launch.contents import STATE, VIEW, drop_dead_widgets

ODD = ["<b>", "a & b", '"><script>', "$x_1^$"]


def office(lam=2.0):
    return sj.Queue(lam, 3, waiting_places=3)


def svg_trees(explorer):
    return [ElementTree.fromstring(panel) for panel in explorer._canvas.frame["panels"]]


def svg_nodes(explorer, tag):
    return [node for tree in svg_trees(explorer) for node in tree.iterfind(f".//{{*}}{tag}")]


def aria_labels(explorer):
    return " ".join(filter(None, (node.get("aria-label") for node in svg_nodes(explorer, "*"))))


def test_names_stay_text():
    chain = sj.CTMC(dict.fromkeys(zip(ODD, ODD[1:] + ODD[:1], strict=True), 1))
    explorer = sj.explore(lambda x=1: sj.View(chain, matrix=True, cut=ODD[:2], xlabel="<i>"))
    texts = ["".join(node.itertext()) for node in svg_nodes(explorer, "text")]
    assert all(texts.count(name) == 4 for name in ODD) and "<i>" in texts  # with matrix and bars
    assert not svg_nodes(explorer, "script") and not svg_nodes(explorer, "b")
    assert not re.search(r"<script|\$x", explorer._canvas.frame["cut"])


def test_a_cut_gives_a_tuple_no_second_pair_of_brackets():
    chain = sj.CTMC({((0, 1), "{x}"): 2, ("{x}", (0, 1)): 3})
    explorer = sj.explore(lambda x=1: sj.View(chain, cut=[(0, 1)]))
    assert "2\xa0π(0,\xa01) = 3\xa0π({x})" in re.sub("<.*?>", "", explorer._canvas.frame["cut"])


def test_a_patched_picture_is_the_same_as_a_new_one(browser):
    names = [*ODD, "&x=", 'y="1"', "</text>", "it's", "two\nlines", "plain", "1", "2"]

    def model(lam=2.0, name=0, kind=0):
        chain = sj.CTMC({(names[name], "z"): lam, ("z", names[name]): 3})
        plot = sj.Plot(names[name], "y").line([0, 1], [0, lam], names[name])
        return [sj.View(chain, matrix=True, measures={names[name]: lam}), office(lam), plot][kind]

    explorer = sj.explore(model, lam=(0.5, 8), name=(0, len(names) - 1), kind=(0, 2))
    rng, frames = random.Random(1), []
    for name in rng.choices(["lam", "name", "kind"], [5, 4, 1], k=200):
        explorer.sliders[name].value = rng.uniform(0, explorer.sliders[name].max + 1)
        assert explorer.error is None
        frames.append([explorer._canvas.frame["status"], *explorer._canvas.frame["panels"]])
    compare = """frames => {
        const patched = new Panels();
        return frames.map(frame => {
            const [fresh, before] = [new Panels(), patched.element.lastChild];
            for (const panels of [patched, fresh]) panels.show(frame);
            return [patched.element.isEqualNode(fresh.element), patched.element.contains(before)];
        });
    }"""
    with browsing.tab(browser) as page:
        script = f"{live_picture.source('panels.js')}; window.compare = {compare}"
        page.add_script_tag(content=script, type="module")
        page.wait_for_function("() => window.compare")
        are_same, were_kept = zip(*page.evaluate("f => compare(f)", frames), strict=True)
    assert all(are_same) and 50 < sum(were_kept) < 190


def test_the_description_follows_the_sliders():
    explorer = sj.explore(office)
    assert "From 0 to 1: rate λ = 2, flow 0.768" in aria_labels(explorer)  # 2 × 81/211
    assert "0.384 at 0" in aria_labels(explorer)
    explorer.sliders["lam"].value = 3
    assert "From 0 to 1: rate λ = 3, flow 0.6" in aria_labels(explorer)
    assert "0.2 at 0" in aria_labels(explorer)


def test_each_arrow_shares_its_key_with_its_cell_of_the_matrix():
    explorer = sj.explore(lambda x=1: sj.View(office(), matrix=True))
    cells = {
        part.get("data-arrow"): "".join(part.itertext())
        for part in svg_nodes(explorer, "g[@data-arrow]")
        if not part.get("aria-label")
    }
    assert cells == {f"{i}-{j}": str(rate) for (i, j), rate in office().chain().arrows.items()}


def test_bars_fill_their_axis_which_seldom_moves():
    limits, tops = StickyLimits(), []
    sweep = np.arange(0.2, 8, 0.1).tolist()
    for lam in sweep + sweep[::-1]:
        pi = office(lam).chain().steady_state()
        tops.append(limits.of(0, sj.Plot("n", "p").bars(pi), "y")[1])
        assert 0.45 <= max(pi.values()) / tops[-1] < 0.9
    assert np.count_nonzero(np.diff(tops)) <= 14
    for lam in [3, 3.1, 3.2, 3.1, 3, 3.1, 3.2]:
        tops.append(
            limits.of(0, sj.Plot("n", "p").bars(office(lam).chain().steady_state()), "y")[1]
        )
    assert len(set(tops[-7:])) == 1


@pytest.mark.parametrize("is_log", [False, True])
def test_a_point_lies_level_with_its_tick(is_log):
    plot = sj.Plot("x", "y", logy=is_log).points(4, 100)
    scene, _ = chart(plot, 300 + 200j, (0, 10), (1, 1000) if is_log else (0, 200))
    (point,) = scene.shapes[0].shapes[0].points
    ticks = {shape.text: shape.at for shape in scene.shapes if hasattr(shape, "text")}
    assert point == pytest.approx(complex(ticks["4"].real, ticks["100"].imag))


def test_a_long_curve_is_thinned_but_keeps_its_spikes():
    y = np.zeros(200_000)
    y[123_457], y[5] = 7, -3
    explorer = sj.explore(lambda x=1: sj.Plot("x", "y").line(np.arange(len(y)), y))
    heights = explorer._page.panels[0].scene.shapes[0].shapes[0].points.imag
    assert len(explorer._canvas.frame["panels"][0]) < 40_000
    assert (heights.max() - heights[0]) / (heights[0] - heights.min()) == pytest.approx(7 / 3)


@pytest.mark.parametrize(
    "plot",
    [
        sj.Plot("", ""),
        sj.Plot("x", "y").bars({}),
        sj.Plot("x", "y").line([], []),
        sj.Plot("x", "y").line([0, 1, 2, 3], [np.nan, np.inf, 1, 2], "_gaps", "tab:red"),
        sj.Plot("x", "y", logx=True, logy=True).bars({1: 0, 2: 1e-9}).level(0),
        sj.Plot("x", "y", ylim=(1, 0), title="A long title " * 9).steps([0, 1], [1, 0]),
        sj.Plot("x" * 200, "y " * 99).bars({"a long name " * 3 + str(k): -k for k in range(40)}),
        sj.Plot("x", "y").band([0, 1], 0, [1, 2], "band").histogram([1, 2, 2], 3, "samples"),
    ],
)
def test_any_plot_can_be_explored(plot):
    explorer = sj.explore(lambda x=1: plot)
    assert explorer.error is None
    assert all(re.fullmatch(r"[Mh\d .-]*", path.get("d")) for path in svg_nodes(explorer, "path"))
    assert Image.open(io.BytesIO(explorer.picture.value)).width > 900


def test_a_forecast_is_drawn_beside_the_long_run():
    chain = office().chain()
    explorer = sj.explore(lambda t=0.0: sj.View(chain, distribution=chain.distribution(t, 4)))
    assert "1 at 4" in aria_labels(explorer) and "long run: 0.384 at 0" in aria_labels(explorer)


@pytest.mark.parametrize("width", [270, 400, 540])
def test_every_panel_has_its_own_room_at_any_width(width):
    for model in (office(), sj.DTMC.from_counts([[1, 2, 3], [3, 1, 2], [1, 1, 1]])):
        explorer = sj.explore(lambda x=1, model=model: sj.View(model, matrix=True))
        explorer._handle_message({"width": width})
        size, panels = explorer._page
        assert size.real == width and explorer._canvas.frame["course"]["slots"]["feet"]
        boxes = [(panel.corner, panel.corner + panel.size) for panel in panels]
        assert all(end.real <= size.real and end.imag <= size.imag for _, end in boxes)
        for (a, b), (c, d) in combinations(boxes, 2):
            across, down = (
                min(b.real, d.real) - max(a.real, c.real),
                min(b.imag, d.imag) - max(a.imag, c.imag),
            )
            assert min(across, down) < 0.01


def test_the_png_follows_the_sliders_and_is_saved_with_the_notebook():
    explorer = sj.explore(office)
    before = bytes(explorer.picture.value)
    explorer.sliders["lam"].value = 5
    assert before.startswith(b"\x89PNG") and bytes(explorer.picture.value) != before
    data, metadata = explorer._repr_mimebundle_()
    assert (
        Image.open(io.BytesIO(base64.b64decode(data["image/png"]))).convert("L").getextrema()[0]
        < 60
    )
    assert "λ = 5" in metadata["image/png"]["alt"] and VIEW in data


def test_plain_pictures_need_no_script(monkeypatch):
    monkeypatch.setenv("SOJOURN_PICTURES", "plain")
    explorer, pad = sj.explore(office), sj.sketchpad("a -> b: 2")
    explorer.sliders["lam"].value = 3
    assert "<title>From 0 to 1: rate λ = 3, flow 0.6</title>" in explorer._canvas.value
    assert {part._model_name for part in (explorer._canvas, pad.plain.picture)} == {"HTMLModel"}
    assert "From a to b: 2" in pad.plain.picture.value and pad.children == (pad.plain,)
    monkeypatch.setenv("SOJOURN_PICTURES", "off")
    with pytest.raises(sj.ModelError, match="live or plain"):
        sj.explore(office)


def test_only_a_widget_that_cannot_come_back_is_dropped():
    outputs = [
        nbformat.v4.new_output("display_data", {VIEW: {"model_id": name}, "text/plain": name})
        for name in ("dead", "saved")
    ]
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(outputs=outputs)])
    book.metadata.widgets = {STATE: {"state": {"saved": {}}}}
    drop_dead_widgets(book)
    assert [list(output.data) for output in book.cells[0].outputs] == [
        ["text/plain"],
        [VIEW, "text/plain"],
    ]


@pytest.mark.parametrize("is_line", [True, False])
def test_each_bar_is_as_long_as_its_number_on_the_scale_that_a_run_uses(is_line):
    arrows = {(0, 1): 2, (1, 0): 3, (1, 2): 2, (2, 1): 5} | ({} if is_line else {(2, 0): 1})
    chain = sj.CTMC(arrows)
    q, pi = chain.distribution(0.2, 2), chain.steady_state()
    explorer = sj.explore(lambda x=1: sj.View(chain, distribution=q))
    slots = explorer._canvas.frame["course"]["slots"]
    bars = [node for node in svg_nodes(explorer, "rect") if "#0072B2" in node.get("fill")]
    lengths = [float(bar.get("height" if slots["is_upright"] else "width")) for bar in bars]
    assert slots["is_upright"] == is_line
    assert lengths == pytest.approx([q[n] * slots["unit"] for n in range(3)], abs=0.06)
    texts = [node.text for node in svg_nodes(explorer, "text")]
    at = texts.index(f"{q[0]:.3f}")
    assert [text for text in texts[at:] if re.fullmatch(r"0\.\d{3}|–", text)][:9] == [
        text for n in range(3) for text in (f"{q[n]:.3f}", f"{pi[n]:.3f}", "–")
    ]


def test_a_line_whose_drawn_states_hold_little_of_pi_gets_a_chart_of_all_of_it():
    explorer = sj.explore(lambda lam=1: sj.Queue(lam, 1, servers=math.inf), lam=(1, 60))
    assert "Bars show" not in aria_labels(explorer)
    explorer.sliders["lam"].value = 50
    assert (
        "Bars show" in aria_labels(explorer)
        and 50 in explorer._canvas.frame["course"]["slots"]["feet"]
    )


def test_measures_have_three_figures_and_their_units_and_stay_text():
    named = {"<i> (<u>)": 2 / 3, "lost (%)": 2.926e-46, "P(W > 2)": Fraction(1, 2), "count": 1234}
    for view, words in [
        (
            sj.View(office(), measures=named),
            "<i> 0.667 <u> lost < 0.001 % P(W > 2) 0.500 count 1234",
        ),
        (
            sj.View(office(), time_unit="day"),
            "turned away 7.58 % waiting time Wq 0.338 days number",
        ),
    ]:
        status = ElementTree.fromstring(sj.explore(lambda x=1, view=view: view).status.value)
        assert " ".join("".join(status.itertext()).split()).startswith(words)
        assert [part.get("class") for part in status][1:3] == ["sojourn-large", "sojourn-small"]


@given(st.floats(1e-300, 1e300))
def test_three_figures_read_back_as_the_number(value):
    text = three_figures(value).replace(",", "").replace("×10", "e")
    read = float(text.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")))
    assert read == float(f"{value:.2e}")


def test_a_run_that_may_stick_anywhere_has_room_for_a_share_of_1():
    game = sj.DTMC.from_matrix([[1, 0, 0], [0.5, 0, 0.5], [0, 0, 1]])
    explorer = sj.explore(lambda t=5: sj.View(game, distribution=game.distribution(t, start=1)))
    slots = explorer._canvas.frame["course"]["slots"]
    assert slots["unit"] <= slots["longest"]

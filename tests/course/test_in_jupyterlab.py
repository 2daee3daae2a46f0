"""Every notebook, as a student meets it: in JupyterLab, in Chromium, with no network."""

import re
import urllib.error
import urllib.request
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect
from tests import browsing, sweeps

import sojourn as sj
from sojourn_teach.launch.course_copy import copy_course

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(ROOT.glob("notebooks/*.ipynb"))
SETS = sorted(ROOT.glob("exercises/*/*.ipynb"))
FAULTS = (
    'mjx-merror, [data-mjx-error], mjx-mtext[style*="red"], .jupyter-widgets-error-widget, '
    '[data-mime-type="application/vnd.jupyter.stderr"], '
    '[data-mime-type="application/vnd.jupyter.error"]'
)
RAW_LATEX = r"""() => [...document.querySelectorAll(".jp-RenderedHTMLCommon")].flatMap(node => {
    const copy = node.cloneNode(true);
    copy.querySelectorAll("mjx-container, code, pre, style").forEach(part => part.remove());
    return copy.textContent.match(/.{0,30}(\$|\\[a-z]{2}).{0,30}/g) ?? [];
})"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mon cours é")
    copy_course(folder)
    return folder


@pytest.fixture(scope="module")
def server(browser, folder):
    with browsing.lab(folder) as running:
        yield running


@pytest.fixture(scope="module")
def tab(browser):
    with browsing.tab(browser) as tab:
        yield tab


@pytest.fixture
def page(tab):
    """Every test opens its notebook in the same JupyterLab, as a student does."""
    tab.outside.clear()
    yield tab
    browsing.close_notebooks(tab)
    assert not tab.outside


def assert_clean(page):
    page.wait_for_function(f"() => !({RAW_LATEX})().length", timeout=60_000)
    assert page.locator(FAULTS).all_inner_texts() == []
    text = page.locator(".jp-Notebook").inner_text()
    assert not re.search("model not found|Error displaying widget|Loading widget", text)


@pytest.mark.parametrize("path", sweeps.each(CHAPTERS))
def test_chapter_runs_and_its_sliders_move_the_picture(page, server, path):
    browsing.open_and_run(page, server, f"notebooks/{path.name}")
    code = [c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code"]
    count = len(re.findall(r"sj\.explore\(", "\n".join(code)))
    assert count > 0
    expect(page.locator(".sojourn-explorer .sojourn-page")).to_have_count(count)
    for explorer in page.locator(".sojourn-explorer").all():
        browsing.assert_picture_follows_slider(explorer)
    assert_clean(page)


@pytest.mark.parametrize("path", sweeps.each(SETS))
def test_untouched_exercises_run_and_render(page, server, path):
    browsing.open_and_run(page, server, path.relative_to(ROOT).as_posix())
    expect(page.get_by_text("Not answered yet.").first).to_be_attached()
    assert_clean(page)


def run_cells(page, server, folder, name, *cells):
    book = nbformat.read(CHAPTERS[0], 4)
    book.cells = [nbformat.v4.new_code_cell(cell) for cell in ("import sojourn as sj", *cells)]
    nbformat.write(book, folder / f"{name}.ipynb")
    browsing.open_and_run(page, server, f"{name}.ipynb")


@pytest.mark.sweep
def test_odd_names_appear_as_typed(page, server, folder):
    names = ["<b>", "a & b", "$5", "x_1^", "$6 *or* \\pi"]
    ring = f"names = {names}; chain = sj.CTMC(dict.fromkeys(zip(names, names[1:] + names[:1]), 1))"
    cells = ["chain", "chain.steady_state()", "sj.derive(chain)[0]", "sj.cut(chain, names[2:])"]
    cells.append("sj.explain(chain).steady_state()")  # which is folded
    run_cells(page, server, folder, "names", ring, *cells)
    page.locator("details mjx-container").last.wait_for(state="attached")
    for output in page.locator(".jp-CodeCell .jp-OutputArea").all()[2:]:
        for name in names[2:] if "The cut around" in output.inner_text() else names:
            expect(output).to_contain_text(name)
    assert page.locator(FAULTS).count() == 0
    page.locator("summary").first.click()
    expect(page.locator("details[open]").get_by_alt_text("5: $6 *or* \\pi")).to_be_visible()


def state(box, name):
    return box.get_by_role("button", name=f"State {name}", exact=True)


def press(box, name):
    box.get_by_role("button", name=name, exact=True).click()


def numbers_in(locator):
    return [
        float(n.replace(",", "")) for n in re.findall(r"\d[\d,.]*\d|\d", locator.text_content())
    ]


def tally(explorer, key):
    return explorer.locator(f'[data-tally="{key}"]')


def crossings(explorer):
    return [numbers_in(count)[0] for count in explorer.locator("[data-counts] text").all()]


OFFICE = """
def office(lam=2.0, places=3):
    return sj.Queue(lam, 3, waiting_places=places)
sj.explore(office, lam=(0.5, 8, 0.5), places=(0, 5))"""


def test_the_post_office_runs_in_step_with_its_cut_and_then_rests(page, server, folder):
    run_cells(page, server, folder, "play", OFFICE, "print('\\n' * 200)")
    explorer, queue = page.locator(".sojourn-explorer"), sj.Queue(2, 3, waiting_places=3)
    readout, token = explorer.locator(".sojourn-readout"), explorer.locator(".sojourn-token")
    state(explorer, 0).click()
    state(explorer, 1).click()
    expect(explorer.locator(".sojourn-cut")).to_contain_text("λ π₁ = μ π₂")
    explorer.get_by_label("speed").select_option("100")
    for _ in range(12):
        before = explorer.locator(".sojourn-bar [aria-live]").text_content()
        press(explorer, "Step")
        expect(explorer.locator(".sojourn-bar [aria-live]")).not_to_have_text(before)
        inside, (out, back) = numbers_in(readout)[1], crossings(explorer)
        assert explorer.locator(".sojourn-customer").count() == inside
        assert token.get_attribute("data-at") == f"{inside:g}" and out - back == (inside > 1)

    while numbers_in(readout)[0] < 20_000:
        before = readout.inner_text()
        press(explorer, "Far ahead")
        expect(readout).not_to_have_text(before)
    (time, _), (out, back) = numbers_in(readout), crossings(explorer)
    (served,), (refused,) = (numbers_in(tally(explorer, key)) for key in ("served", "refused"))
    # This run has no seed, so each margin is over six standard errors.
    assert out - back in (0, 1) and out / time == pytest.approx(2 * queue.probability(1), abs=0.05)
    assert refused / (served + refused) == pytest.approx(queue.blocking, abs=0.02)
    shares = [numbers_in(tally(explorer, n))[0] for n in range(5)]
    assert shares == pytest.approx([queue.probability(n) for n in range(5)], abs=0.03)
    outlines = explorer.locator(".sojourn-seen").get_attribute("d").strip("MZ").split("ZM")
    bars = [float(corners[1]) - float(corners[3]) for corners in map(str.split, outlines)]
    assert [height / sum(bars) for height in bars] == pytest.approx(shares, abs=0.002)

    state(explorer, 0).click()  # a new cut is counted over the whole run
    expect(explorer.locator(".sojourn-cut")).to_contain_text("The cut around 1.")
    out, back = crossings(explorer)
    assert back - out in (0, 1) and out / time == pytest.approx(5 * queue.probability(1), abs=0.1)

    press(explorer, "Play")
    explorer.locator(".noUi-handle").last.press("Home")  # no waiting places
    expect(state(explorer, 2)).to_have_count(0)
    expect(readout).to_have_text(re.compile(r"Time \d\d\.\d+: [01] inside"))
    assert browsing.work_in(page, 0.5)["changes"]
    page.locator(".jp-OutputArea pre").evaluate("end => end.scrollIntoView(false)")
    browsing.wait_for_rest(page)
    press(explorer, "Pause")
    browsing.wait_for_rest(page)
    press(explorer, "Reset")
    expect(token).to_be_hidden()
    expect(explorer).to_contain_text("Click states")
    expect(tally(explorer, 0)).to_have_text("–")
    expect(explorer.get_by_label("speed")).to_have_value("1")
    assert_clean(page)


@pytest.mark.sweep
def test_a_long_line_follows_its_token_and_keeps_its_counts_in_view(page, server, folder):
    code = "sj.explore(lambda x=1: sj.View(sj.Queue(9, 3), scenery='cars', cut=[0], start=15))"
    run_cells(page, server, folder, "line", code)
    explorer = page.locator(".sojourn-explorer")
    token, dots = explorer.locator(".sojourn-token"), explorer.locator("[data-state] text").last
    expect(dots).not_to_be_in_viewport()
    for name in ("Step", "Far ahead"):
        press(explorer, name)
        for part in (token, tally(explorer, "out"), tally(explorer, "in")):
            expect(part).to_be_in_viewport(ratio=0.99)
    expect(dots).to_have_text(re.compile(r"\d{4}"))  # the state that it stands for just now
    press(explorer, "Reset")
    expect(state(explorer, 0)).to_be_in_viewport()
    expect(dots).to_have_text("⋯")


CLINIC = """
def clinic(arrivals=6):
    routing = {("desk", "doctor"): 1, ("doctor", "lab"): 0.25, ("lab", "doctor"): 1}
    service = {"desk": 12, "doctor": 5, "lab": 4}
    return sj.Network(service, routing, {"desk": arrivals}, {"doctor": 2})
sj.explore(clinic, arrivals=(1, 9))"""


@pytest.mark.sweep
def test_patients_walk_between_stations_and_pile_up_at_the_bottleneck(page, server, folder):
    run_cells(page, server, folder, "network", CLINIC)
    explorer = page.locator(".sojourn-explorer")
    readout, dots = explorer.locator(".sojourn-readout"), explorer.locator(".sojourn-dot")
    heard, totals = (explorer.locator(s) for s in (".sojourn-bar [aria-live]", ".sojourn-total"))
    press(explorer, "Step")  # the first move is an arrival, who walks in from the left
    expect(dots).to_have_count(1)
    expect(explorer.locator(".sojourn-dot.glides")).to_have_count(1)
    expect(heard).to_contain_text("1 at desk")
    explorer.get_by_label("speed").select_option("100")
    for _ in range(15):
        before = heard.text_content()
        press(explorer, "Step")
        expect(heard).not_to_have_text(before)
        inside = sum(map(int, totals.all_text_contents()))
        assert dots.count() == inside == numbers_in(readout)[1]

    while numbers_in(readout)[0] < 3500:
        before = readout.inner_text()
        press(explorer, "Far ahead")
        expect(readout).not_to_have_text(before)
    means = [float(mean) for mean in re.findall(r"mean of (\d+\.\d+)", heard.text_content())]
    assert means == pytest.approx([1, 40 / 9, 1], rel=0.4)  # no seed, so over six standard errors

    explorer.locator(".noUi-handle").press("End")
    expect(explorer).to_contain_text("'doctor' would have to serve")
    expect(readout).to_contain_text("Time 0.00")
    press(explorer, "Far ahead")
    expect(readout).not_to_contain_text("Time 0.00")
    desk, doctor, lab = map(int, totals.all_text_contents())
    assert doctor > 3 * (desk + lab) / 2 and doctor > 32 <= dots.count()
    press(explorer, "Reset")
    expect(dots).to_have_count(0)
    assert_clean(page)


def test_an_explorer_by_keyboard_in_the_dark(page, server, folder):
    chain = 'sj.DTMC.from_matrix([[0.5, 0.5], [0.25, 0.75]], ["$a$", "<b>"])'
    cells = f"sj.explore(lambda x=1: sj.View({chain}, matrix=True))", f"sj.draw({chain})"
    run_cells(page, server, folder, "keys", *cells)
    explorer = page.locator(".sojourn-explorer")
    state(explorer, "$a$").focus()
    for key in ("ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(explorer.locator(".sojourn-cut")).to_contain_text("0.25 π(<b>) = 0.5 π($a$)")
    expect(state(explorer, "<b>")).to_be_focused()
    for key in ("Tab", "ArrowRight"):
        page.keyboard.press(key)
    tip = "From $a$ to <b>: probability 0.5, flow 0.167"
    expect(explorer.locator(".sojourn-tip")).to_have_text(tip)
    assert explorer.locator(".is-lit").all_text_contents() == ["0.5", "0.5"]  # arrow and cell
    name = state(explorer, "<b>").locator("text")
    for theme, ink, way in (("Dark", r"rgba?\(255", "invert"), ("Light", r"rgba?\(0", "none")):
        browsing.command(page, "apputils:change-theme", theme=f"JupyterLab {theme}")
        expect(name).to_have_css("fill", re.compile(ink))
        expect(page.locator(".jp-OutputArea img")).to_have_css("filter", re.compile(way))


def middle(locator):
    box = locator.bounding_box()
    return {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}


def test_drawing_by_mouse_by_keyboard_and_by_touch(page, server, folder):
    run_cells(page, server, folder, "draw", "sj.workbench('')")
    pad = page.locator(".sojourn-bench")
    text = pad.get_by_label("arrows, as text")
    for x, name in ((120, "up"), (360, "down")):
        pad.locator(".sojourn-paper").dblclick(position={"x": x, "y": 110})
        page.keyboard.type(f"{name}\n")
        expect(state(pad, name)).to_be_focused()
    state(pad, "up").hover()
    page.mouse.down()
    page.mouse.move(**middle(state(pad, "down")), steps=3)
    page.mouse.up()
    page.keyboard.type("2\n")
    expect(text).to_have_value("up -> down: 2")

    state(pad, "down").focus()
    for key in ("Space", "ArrowLeft", "Space", "6", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("listitem").filter(has_text="0.75")).to_be_visible()
    expect(pad.locator('[data-arrow="1-0"]:focus')).to_be_attached()
    page.keyboard.press("Delete")
    expect(text).to_have_value("up -> down: 2")
    page.keyboard.press("Control+z")
    expect(text).to_have_value("up -> down: 2\ndown -> up: 6")

    fingers = page.context.new_cdp_session(page)

    def swipe(*points):
        for kind, at in [("Start", points[:1]), *(("Move", [p]) for p in points[1:]), ("End", [])]:
            fingers.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": at})

    start = middle(state(pad, "up"))
    below = start | {"y": start["y"] + 70}
    swipe(start, below, start)
    page.keyboard.type("1/2\n")
    expect(text).to_have_value(re.compile("up -> up: 1/2$"))
    swipe(start, below)
    expect(state(pad, "up").locator("text")).to_have_attribute("y", re.compile(r"^\d"))
    swipe(middle(state(pad, "down")))
    press(pad, "Delete")
    expect(text).to_have_value("up -> up: 1/2")


@pytest.mark.sweep
def test_keys_in_a_picture_are_not_commands_to_the_notebook(page, server, folder):
    run_cells(page, server, folder, "letters", OFFICE, "sj.sketchpad('a -> b: 1')")
    explorer, pad = page.locator(".sojourn-explorer"), page.locator(".sojourn-bench")
    paper = pad.locator(".sojourn-paper")
    for click in (
        state(explorer, 1).click,
        lambda: press(explorer, "No cut"),  # which is then disabled
        lambda: press(explorer, "Step"),
        explorer.locator(".sojourn-readout").click,
        lambda: paper.click(position={"x": 20, "y": 20}),
        lambda: [state(pad, "a").press("Delete"), expect(state(pad, "a")).to_have_count(0)],
        lambda: [state(pad, "b").press("Delete"), expect(state(pad, "b")).to_have_count(0)],
    ):
        click()
        page.keyboard.type("xmdd", delay=50)
        if paper.locator("input").count():
            page.keyboard.press("Escape")
        assert explorer.is_visible() and pad.is_visible()
    is_dirty = "jupyterapp.shell.currentWidget.context.model.dirty"
    assert page.evaluate(is_dirty)
    paper.press("Control+s")
    page.wait_for_function(f"() => !{is_dirty}")


@pytest.mark.sweep
def test_a_saved_chapter_reopens_with_its_pictures(page, server, folder):
    run_cells(page, server, folder, "saved", OFFICE, "sj.workbench('a <-> b: 2')", "sj.practice(5)")
    expect(page.locator(".sojourn-paper svg")).to_have_count(2)
    browsing.command(page, "docmanager:save")
    browsing.close_notebooks(page)
    browsing.command(page, "docmanager:open", path="saved.ipynb")
    expect(page.locator(".jp-OutputArea img")).to_have_count(2)
    expect(page.get_by_text("This is a still")).to_have_count(3)
    assert_clean(page)


@pytest.mark.sweep
def test_a_fast_drag_leaves_no_backlog(page, server, folder):
    model = (
        "import time\nframes = []\n"
        "def slow(lam=1):\n"
        "    frames.append(lam); time.sleep(0.5)\n"
        "    measures = {'at': lam, 'frames': len(frames)}\n"
        "    return sj.View(sj.Queue(lam, 50, capacity=3), measures=measures)\n"
        "sj.explore(slow, lam=(1, 100))"
    )
    run_cells(page, server, folder, "drag", model)
    track = page.locator(".noUi-base").bounding_box()
    page.locator(".noUi-handle").hover()
    page.mouse.down()
    page.mouse.move(track["x"] + track["width"] + 20, track["y"], steps=60)
    page.mouse.up()
    status = page.locator(".sojourn-explorer [role=status]")
    expect(status).to_contain_text("at 100")
    assert int(status.inner_text().split("frames")[1]) < 40


@pytest.mark.sweep
def test_server_wants_its_token_and_hides_nbgrader(page, server):
    """This comes last, because it leaves JupyterLab while a kernel is still starting."""
    with pytest.raises(urllib.error.HTTPError, match="403"):
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            f"{server[0]}/api/contents"
        )
    page.goto(f"{server[0]}/?token={server[1]}")
    expect(page.get_by_role("heading", name="Sojourn: Markov chains and queues")).to_be_visible()
    assert "Nbgrader" not in page.locator("#jp-MainMenu").inner_text()

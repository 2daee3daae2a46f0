"""Every notebook, as a student meets it: in JupyterLab, in Chromium, with no network."""

import re
import urllib.error
import urllib.request
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect
from tests import browsing

from sojourn.launch.layout import lay_out

ROOT = Path(__file__).parent.parent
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
    lay_out(folder)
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


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_chapter_runs_and_its_sliders_move_the_picture(page, server, path):
    browsing.open_and_run(page, server, f"notebooks/{path.name}")
    code = [c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code"]
    count = len(re.findall(r"sj\.(explore|workbench)\(", "\n".join(code)))
    assert count > 0
    expect(page.locator(".sojourn-explorer img")).to_have_count(count)
    for explorer in page.locator(".sojourn-explorer").all():
        browsing.assert_picture_follows_slider(explorer)
    assert_clean(page)


@pytest.mark.parametrize("path", SETS, ids=lambda path: path.stem)
def test_untouched_exercises_run_and_render(page, server, path):
    browsing.open_and_run(page, server, path.relative_to(ROOT).as_posix())
    expect(page.get_by_text("Not answered yet.").first).to_be_attached()
    assert_clean(page)


def run_cells(page, server, folder, name, *cells):
    book = nbformat.read(CHAPTERS[0], 4)
    book.cells = [nbformat.v4.new_code_cell(cell) for cell in ("import sojourn as sj", *cells)]
    nbformat.write(book, folder / f"{name}.ipynb")
    browsing.open_and_run(page, server, f"{name}.ipynb")


def test_workbench_reads_typing_and_uploads(page, server, folder):
    run_cells(page, server, folder, "bench", "sj.workbench()")
    page.locator(".widget-textarea textarea").clear()
    page.keyboard.type("a -> b: x\nb -> c: 2y\nc -> a: 1/3")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Read a CTMC with 3 states from the box.")).to_be_visible()
    expect(page.locator(".noUi-handle")).to_have_count(2)
    browsing.assert_picture_follows_slider(page.locator(".sojourn-explorer"))
    page.get_by_role("checkbox", name="Show the worked solution").press("Space")
    expect(page.get_by_role("heading", name="The answer")).to_be_visible()
    expect(page.get_by_label("weights")).to_have_value("decide for me")
    page.get_by_label("question").select_option("Mean hitting time")
    page.get_by_label("target").select_option("b")
    page.get_by_label("start", exact=True).select_option("c")
    expect(
        page.get_by_text("From state c, the mean time to reach state b is").first
    ).to_be_visible()
    assert_clean(page)
    page.get_by_label("question").select_option("Steady state")

    (folder / "mine.csv").write_text(";wet;dry\ndry;0,25;0,75\nwet;0,5;0,5\n", "utf-16")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files(folder / "mine.csv")
    expect(page.get_by_role("cell", name="0.6667")).to_be_visible()

    pasted = r"\begin{pmatrix} \frac{9}{10} & 0.1 \\ \frac12 & \frac12 \end{pmatrix}"
    page.locator(".widget-textarea textarea").fill(pasted)
    page.get_by_role("button", name="Solve").click()
    expect(page.get_by_role("cell", name="0.8333")).to_be_visible()

    page.locator(".widget-textarea textarea").fill("a -> b: -1")
    page.get_by_role("button", name="Solve").click()
    expect(page.get_by_text("a rate cannot be negative")).to_be_visible()
    expect(page.locator(".widget-textarea textarea")).to_have_value("a -> b: -1")


def test_the_tutor_by_keyboard_from_a_wrong_line_to_the_end(page, server, folder):
    run_cells(page, server, folder, "tutor", "sj.practice(4, seed=0)")
    page.get_by_label("arrows").focus()
    page.keyboard.type("0 -> 1: 4\n1 -> 2: 4\n1 -> 0: 2\n2 -> 1: 4")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    tutor = page.locator(".sojourn-tutor")
    first, second, third = (tutor.get_by_label(f"line {k}") for k in (1, 2, 3))
    first.focus()
    page.keyboard.type("4 pi0 = 2 pi1\n")
    expect(second).to_be_focused()
    page.keyboard.type("4 pi1 = 2 pi2\n")
    expect(tutor.get_by_role("img", name="wrong", exact=True)).to_be_visible()
    expect(tutor.get_by_role("status")).to_contain_text("With k busy servers the rate is kμ")
    expect(tutor.locator("img")).to_have_attribute("alt", re.compile("cut.*0, 1", re.I))
    expect(second).to_have_value("4 pi1 = 2 pi2")
    expect(second).to_be_focused()
    tutor.get_by_role("button", name="Hint").press("Enter")
    expect(tutor.get_by_text("Hint 1 of 3.")).to_be_visible()
    second.focus()
    for key in ("End", *["ArrowLeft"] * 4, "Backspace", "4", "Enter"):
        page.keyboard.press(key)
    expect(third).to_be_focused()
    page.keyboard.type("pi = (1, 2, 2)/5\n")
    expect(tutor.get_by_text("That is the whole answer, and it is right.")).to_be_visible()
    expect(tutor.get_by_role("img", name="right", exact=True)).to_have_count(3)
    expect(tutor.locator("mjx-container")).to_have_count(3)
    assert_clean(page)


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
    expect(status).to_contain_text("at: 100")
    assert int(status.inner_text().split("frames:")[1]) < 40


def test_server_wants_its_token_and_hides_nbgrader(page, server):
    """This comes last, because it leaves JupyterLab while a kernel is still starting."""
    with pytest.raises(urllib.error.HTTPError, match="403"):
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            f"{server[0]}/api/contents"
        )
    page.goto(f"{server[0]}/?token={server[1]}")
    expect(page.get_by_role("heading", name="Sojourn: Markov chains and queues")).to_be_visible()
    assert "Nbgrader" not in page.locator("#jp-MainMenu").inner_text()

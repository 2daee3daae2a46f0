"""`sojourn present`, in Chromium at the size of a projector."""

import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect
from pypdf import PdfReader
from tests import browsing, sweeps

import sojourn as sj
from sojourn_teach.command import main
from sojourn_teach.launch.slide_kernel import split_step
from sojourn_teach.launch.slides import deck

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(ROOT.glob("notebooks/*.ipynb"))

# Measured from the page itself, and not from what the slides' own script believes. Sizes are
# given as they would be in a window of 1280×720.
SURVEY = r"""() => {
    const unit = Math.min(innerWidth / 1280, innerHeight / 720);
    const [left, top] = [innerWidth / unit / 2 - 640, innerHeight / unit / 2 - 360];
    const boxOf = node => {
        const {x, y, width, height} = node.getBoundingClientRect();
        return new DOMRect(x / unit - left, y / unit - top, width / unit, height / unit);
    };
    const stage = boxOf(document.getElementById("rendered_cells"));
    const outside = [], sizes = [], labels = [], spans = [];
    for (const node of document.querySelectorAll(".on-stage *")) {
        const isUnseen = node.closest("mjx-assistive-mml, mjx-math *, .sojourn-unseen");
        if (isUnseen || !node.checkVisibility()) continue;
        const box = boxOf(node.closest("[data-scrolls]") ?? node);
        const hasText = [...node.childNodes].some(n => n.nodeType === 3 && n.data.trim());
        if (!(hasText || node.matches("img, mjx-math, table"))) continue;
        if (box.left < 0 || box.right > 1280 || box.bottom > 720) outside.push(node.tagName);
        if (!node.closest("h2") || node.closest(".is-cover")) spans.push(box.top, box.bottom);
        const drawn = node.getScreenCTM?.();
        const scale = drawn ? Math.hypot(drawn.a, drawn.b) / unit : node.currentCSSZoom;
        // A figure's 10-point labels are 17 pixels high at the width that it asks for.
        if (node.matches("img")) labels.push(17 * box.width / node.getAttribute("width"));
        else sizes.push(parseFloat(getComputedStyle(node).fontSize) * scale);
    }
    const shown = selector => [...document.querySelectorAll(`.on-stage :is(${selector})`)]
        .filter(node => node.checkVisibility());
    const said = selector => shown(selector).map(node => node.innerText).join(" ");
    return {
        outside, text: said(".jp-RenderedHTMLCommon"), raw: said(".jp-RenderedText"),
        step: said("h4"), stage: [stage.x, stage.y, stage.width, stage.height],
        smallest: Math.min(...sizes), smallest_label: Math.min(99, ...labels),
        height: Math.max(...spans) - Math.min(...spans),
        words: said("p, li").match(/[a-z]{2,}/gi)?.length ?? 0,
        faults: document.querySelectorAll("mjx-merror, .jupyter-widgets-error-widget").length,
        errors: /Traceback|Warning/.test(document.getElementById("rendered_cells").textContent),
        ...document.getElementById("slide-number").dataset,
    };
}"""


def faults_of(slide):
    checks = {
        "does not fit the window": slide["stage"] != pytest.approx([0, 0, 1280, 720], abs=1),
        "overflows": slide["outside"],
        "has small text": slide["smallest"] < 23 or slide["smallest_label"] < 18,
        "is over half empty": slide["height"] < 320 and not slide["step"],
        "has too many words": slide["words"] > 90,
        "shows raw output": slide["raw"],
        "has a broken formula or cell": "$" in slide["text"] or slide["faults"] or slide["errors"],
    }
    return [fault for fault, is_found in checks.items() if is_found]


@pytest.fixture(scope="module")
def page(browser):
    with browsing.tab(browser, 1280, 720) as page:
        yield page


@pytest.fixture(scope="module")
def every_deck(tmp_path_factory):
    """What `sojourn present` does for one chapter, with one server for all of them."""
    folder = tmp_path_factory.mktemp("decks")
    for path in CHAPTERS:
        nbformat.write(deck(path), folder / path.name)
    code = "import sys; from sojourn_teach.launch.slides import serve; serve('.', sys.argv[1:])"
    with browsing.serving(sys.executable, "-c", code, cwd=folder) as server:
        yield server


@contextmanager
def show_slides(page, address, token):
    page.outside.clear()
    page.context.clear_cookies()
    assert "rendered_cells" not in page.request.get(address).text()
    page.goto(f"{address}?token={token}")
    page.locator("#slide-number").wait_for()
    # A widget arrives after the text, and the second slide may be one.
    first = page.locator(".sojourn-explorer").first
    expect(first.locator(".sojourn-panels")).to_have_css("position", "absolute")
    first.locator(".noUi-handle").first.wait_for(state="attached")
    yield
    page.goto("about:blank")  # which shuts the kernel down
    assert not page.outside


def turn_to(page, locator):
    for _ in range(200):
        if locator.first.is_visible():
            return
        page.keyboard.press("PageDown")
    pytest.fail(f"No slide shows {locator}")


def assert_it_keeps_its_size_in_use(explorer):
    picture = explorer.locator(".sojourn-page")
    before = picture.bounding_box()
    if explorer.locator("[data-state]").count():
        for control in (explorer.locator("[data-state]").first, explorer.get_by_text("Matrix")):
            if control.is_visible():
                was = control.get_attribute("aria-pressed")
                control.click()
                expect(control).not_to_have_attribute("aria-pressed", was)
        explorer.get_by_role("button", name="Far ahead").click()
        expect(explorer.locator(".sojourn-readout")).to_contain_text(re.compile(r"[1-9]"))
    assert_fits_now(explorer.page)
    assert picture.bounding_box() == before
    explorer.get_by_role("button", name="Reset").click()


def assert_every_slide_fits_and_can_be_read(page):
    moved = 0
    while True:
        explorer = page.locator(".on-stage .sojourn-explorer:visible")
        if explorer.count():
            let_it_be_fitted(page)
        slide = page.evaluate(SURVEY)
        assert not faults_of(slide), slide
        if explorer.count():
            browsing.assert_picture_follows_slider(explorer.first)
            assert_it_keeps_its_size_in_use(explorer.first)
            moved += 1
        if slide["beat"] == slide["beats"]:
            break
        page.keyboard.press("PageDown")
    assert moved


@pytest.mark.parametrize(
    "chapter", sweeps.each([path.stem for path in CHAPTERS if path.stem != "05_post_office"])
)
def test_every_slide_fits_and_can_be_read(page, every_deck, chapter):
    address, token = every_deck
    with show_slides(page, f"{address}/voila/render/{chapter}.ipynb", token):
        assert_every_slide_fits_and_can_be_read(page)


def test_the_post_office_fits_in_the_dark_and_its_answers_and_working_wait_for_a_key(page):
    with (
        browsing.serving(*browsing.sojourn("present", "5", "--theme=dark"), cwd=ROOT) as server,
        show_slides(page, *server),
    ):
        turn_to(page, page.get_by_text("Yet about 8% of customers find the office full"))
        answer = page.get_by_text("The clerk is fast enough")
        expect(answer).to_be_hidden()
        page.keyboard.press("ArrowRight")
        expect(answer).to_be_visible()

        turn_to(page, page.get_by_role("heading", name="Cut 2: between 1 and 2"))
        working = page.locator(".on-stage p:visible", has_text="Solve for")
        expect(working).to_have_count(0)
        turn_to(page, working)
        expect(page.get_by_role("heading", name="Cut 2: between 1 and 2")).to_be_visible()

        page.keyboard.press("Home")
        expect(page.locator("#slide-number")).to_have_attribute("data-beat", "1")
        assert_every_slide_fits_and_can_be_read(page)

        office = page.locator(".sojourn-explorer").last
        while not office.is_visible():
            page.keyboard.press("PageUp")
        expect(office.locator("[data-state] text").first).to_have_css("fill", re.compile(r"\(255"))
        office.get_by_role("button", name="State 0").press("Space")  # and the slide stays
        office.get_by_role("button", name="Far ahead").click()
        expect(office.locator("[data-counts]")).to_contain_text(re.compile(r"\d{3} out"))
        slide = page.locator("#slide-number").inner_text()
        page.keyboard.press("ArrowRight")
        expect(page.locator("#slide-number")).not_to_have_text(slide)


def let_it_be_fitted(page):
    """A slide is fitted again in the frame after the window or a widget changes its size."""
    page.evaluate(
        "async () => { for (const _ of [1, 2]) await new Promise(requestAnimationFrame) }"
    )


def assert_fits_now(page):
    let_it_be_fitted(page)
    slide = page.evaluate(SURVEY)
    assert not faults_of(slide), (page.evaluate("[innerWidth, innerHeight]"), slide)


def assert_the_mouse_lands_where_it_points(explorer):
    handle, track = (explorer.locator(part).first for part in (".noUi-handle", ".noUi-base"))
    mouse, line = explorer.page.mouse, track.bounding_box()
    x = line["x"] + 0.7 * line["width"]
    handle.hover()
    mouse.down()
    mouse.move(x, line["y"], steps=2)
    mouse.up()
    knob = handle.bounding_box()
    assert knob["x"] < x < knob["x"] + knob["width"]

    state = explorer.get_by_role("button", name="State 1")
    was = state.get_attribute("aria-pressed")
    state.click()
    expect(state).not_to_have_attribute("aria-pressed", was)


@pytest.mark.sweep
def test_slides_fit_every_window(browser, every_deck):
    address, token = every_deck
    with (
        browsing.tab(browser, 1920, 1080, device_scale_factor=1.5) as page,
        show_slides(page, f"{address}/voila/render/05_post_office.ipynb", token),
    ):
        assert_fits_now(page)
        explorer = page.locator(".on-stage .sojourn-explorer:visible")
        for kind in (".is-cover", "h4", "table", ".sojourn-explorer svg"):
            turn_to(page, page.locator(f".on-stage {kind}:visible"))
            for width, height in [(1024, 768), (1366, 768), (3840, 2160), (1920, 1080)]:
                page.set_viewport_size({"width": width, "height": height})
                assert_fits_now(page)
        assert_the_mouse_lands_where_it_points(explorer)

        page.keyboard.press("Escape")
        page.keyboard.press("Home")
        page.keyboard.press("f")
        page.wait_for_function("document.fullscreenElement")
        # A headless browser has no screen to grow to, so it is given one.
        screen = {"width": 1920, "height": 1200, "deviceScaleFactor": 1.5, "mobile": False}
        page.context.new_cdp_session(page).send("Emulation.setDeviceMetricsOverride", screen)
        page.wait_for_function("document.fullscreenElement && innerHeight === 1200")
        assert_fits_now(page)


def test_a_long_solution_is_paged_in_order_and_nothing_is_lost():
    ring = sj.CTMC({(i, j): i + 2 * j for i in range(7) for j in range(7) if i != j})
    pages = [(step, list(split_step(step))) for step in sj.explain(ring).hitting_time(0).steps]
    assert max(len(parts) for _, parts in pages) > 1
    for step, parts in pages:
        assert [part for page in parts for part in page.parts] == step.parts


@pytest.mark.sweep
def test_a_handout_has_a_page_for_each_slide_with_its_answer(browser, tmp_path):
    slide = {"slideshow": {"slide_type": "slide"}}
    question = "# Mine\n\nWhy $x$?\n\n<details><summary>Answer</summary>\n\nBecause.\n\n</details>"
    cells = [
        new_markdown_cell(question, metadata=slide),
        new_code_cell("import sojourn as sj; lamp = sj.CTMC({(0, 1): 'up', (1, 0): 3})"),
        new_code_cell("sj.explore(lamp)", metadata=slide | {"slide_title": "Sliders"}),
        new_markdown_cell("Unseen", metadata=slide | {"slide_text": "Seen", "slide_code": "6 * 7"}),
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "mine.ipynb")
    command = browsing.sojourn("present", "mine.ipynb", "--pdf", "mine.pdf")
    subprocess.run(command, cwd=tmp_path, check=True)
    first, second, third = (page.extract_text() for page in PdfReader(tmp_path / "mine.pdf").pages)
    assert "Because." in first and "Sliders" in second and "0.750" in second
    assert "42" in third and "Seen" in third and "Unseen" not in third

    before = (tmp_path / "mine.pdf").read_bytes()
    nbformat.write(new_notebook(cells=[new_code_cell("1 / 0"), *cells]), tmp_path / "mine.ipynb")
    assert b"ZeroDivisionError" in subprocess.run(command, cwd=tmp_path, capture_output=True).stderr
    assert (tmp_path / "mine.pdf").read_bytes() == before


@pytest.mark.parametrize("name, cause", [("mine.ipynb", "end in .pdf"), ("no/a.pdf", "no folder")])
def test_a_handout_is_refused_a_bad_name(name, cause, tmp_path, capsys):
    assert main(["present", "5", "--pdf", str(tmp_path / name)]) == 1
    assert cause in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_a_comment_in_a_listing_is_not_a_title(tmp_path):
    text = "## Mine\n\n```python\n# a comment\nx = 1\n```"
    cell = new_markdown_cell(text, metadata={"slideshow": {"slide_type": "slide"}})
    nbformat.write(new_notebook(cells=[cell]), tmp_path / "mine.ipynb")
    _, title, body, _ = deck(tmp_path / "mine.ipynb").cells
    assert "Mine" in title.source and "# a comment" in body.source and "Mine" not in body.source


def test_a_notebook_without_slides_is_explained(tmp_path):
    (tmp_path / "list.ipynb").write_text("[]")
    with pytest.raises(sj.ModelError, match="cannot be read"):
        deck(tmp_path / "list.ipynb")
    book = new_notebook(cells=[new_markdown_cell("# Mine")])
    nbformat.write(book, tmp_path / "mine.ipynb")
    with pytest.raises(sj.ModelError, match="Slide Type"):
        deck(tmp_path / "mine.ipynb")

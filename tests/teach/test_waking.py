"""A chapter comes to life when it is opened, nothing else runs unasked, and no file is changed."""

import copy
import hashlib
import json
import re
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell
from playwright.sync_api import expect
from tests import browsing

from sojourn_teach.launch.chapters import RELEASE, as_released, was_only_read
from sojourn_teach.launch.course_copy import copy_course
from sojourn_teach.launch.waking import verdict

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(ROOT.glob("notebooks/*.ipynb"))
OFFICE = "notebooks/05_post_office.ipynb"
MARK = "open('ran', 'w').close()"


def sources_of(path):
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def test_the_digests_are_of_todays_chapters():
    """If not, run `python start.py refresh`."""
    entries = {path.name: as_released(nbformat.read(path, 4)) for path in CHAPTERS}
    assert json.loads(RELEASE.read_bytes()) == entries
    for path in CHAPTERS:
        sources = sources_of(path)
        calls = r"sj\.(explore|practice|workbench|progress)\("
        assert entries[path.name]["live"] == [
            k for k, s in enumerate(sources) if re.search(calls, s)
        ]


@pytest.mark.parametrize("number", [1, 4, 5, 7])
def test_a_central_chapter_opens_with_its_picture_and_a_question(number):
    _, picture, question, *_ = nbformat.read(CHAPTERS[number], 4).cells
    assert "sj.explore(" in picture.source and picture.metadata.jupyter.source_hidden
    assert question.source.startswith("**Try this.**") and "?" in question.source


def test_only_the_cells_before_the_first_change_may_run(tmp_path):
    path, sources = tmp_path / OFFICE, sources_of(ROOT / OFFICE)
    path.parent.mkdir()
    assert len(verdict(path, sources)["own"]) == len(sources)
    for k in range(len(sources)):
        before, after = sources[:k], sources[k + 1 :]
        for changed in ([f"{sources[k]}\n{MARK}"], [MARK, sources[k]], []):
            assert len(verdict(path, [*before, *changed, *after])["own"]) == k
    for other in ("notebooks/theirs.ipynb", f"exercises/{path.stem}/{path.name}"):
        assert verdict(tmp_path / other, sources) == verdict(tmp_path / "empty.ipynb", [])
    assert not verdict(path, sources, wakes=False)["own"]
    path.with_name("numpy.py").write_text(MARK)
    assert not verdict(path, sources)["own"] and "numpy" in verdict(path, sources)["reason"]


EDITS = {
    "code": lambda book: book.cells[4].update(source="1"),
    "words": lambda book: book.cells[0].update(source="Mine"),
    "a new cell": lambda book: book.cells.append(new_markdown_cell("")),
    "a cell fewer": lambda book: book.cells.pop(),
    "a cell moved": lambda book: book.cells.reverse(),
    "a cell's type": lambda book: book.cells[0].update(cell_type="raw"),
    "a picture": lambda book: book.cells[0].update(attachments={"a.png": {"image/png": "AA=="}}),
    "a slide": lambda book: book.cells[3].metadata.update(slideshow={"slide_type": "slide"}),
    "a tag": lambda book: book.cells[3].metadata.update(tags=["mine"]),
    "the kernel": lambda book: book.metadata.kernelspec.update(name="other"),
    "an author": lambda book: book.metadata.update(authors=[{"name": "Ada"}]),
}


@pytest.mark.parametrize("edit", EDITS)
def test_running_is_not_an_edit_but_anything_written_is(edit):
    stored = nbformat.read(ROOT / OFFICE, 4)
    now = copy.deepcopy(stored)
    now.metadata.language_info.version = "3.99"
    for cell in now.cells:
        cell.metadata.update(editable=True, trusted=True, jupyter={"source_hidden": True})
        cell.metadata.setdefault("slideshow", {"slide_type": ""})
        cell.update({"outputs": [], "execution_count": 99} if cell.cell_type == "code" else {})
    assert was_only_read(ROOT / OFFICE, stored, now)
    EDITS[edit](now)
    assert not was_only_read(ROOT / OFFICE, stored, now)


def test_an_older_chapter_is_left_alone_too_but_an_edited_one_keeps_its_outputs(tmp_path):
    path, book = tmp_path / OFFICE, nbformat.read(ROOT / OFFICE, 4)
    book.cells.append(new_code_cell("older"))
    path.parent.mkdir()
    nbformat.write(book, path)
    assert not was_only_read(path, book, book)
    files = {OFFICE: hashlib.sha256(path.read_bytes()).hexdigest()}
    (tmp_path / ".sojourn.json").write_text(json.dumps({"format": 1, "files": files}))
    assert was_only_read(path, book, book)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("waking")
    copy_course(folder)
    return folder


@pytest.fixture(scope="module")
def tab(browser, folder):
    with browsing.lab(folder) as (address, token), browsing.tab(browser, 1366, 650) as tab:
        tab.goto(f"{address}/lab?reset&token={token}")
        tab.locator(".jp-Launcher").wait_for()
        yield tab


@pytest.fixture
def page(tab):
    yield tab
    browsing.close_notebooks(tab)
    assert not tab.outside


def on_panel(page, code):
    return page.evaluate(f"async () => {{ const panel = jupyterapp.shell.currentWidget; {code} }}")


def wait_until_awake(page, explorers):
    expect(page.locator(".sojourn-explorer .sojourn-page")).to_have_count(explorers)
    expect(page.locator(".sojourn-bench")).to_have_count(1)


def test_a_chapter_wakes_keeps_its_place_and_its_file_and_says_when_it_is_a_still(page, folder):
    before = (folder / OFFICE).read_bytes()
    browsing.command(page, "docmanager:open", path=OFFICE)
    expect(page.get_by_text("Waking up").first).to_be_visible()
    wait_until_awake(page, 3)
    expect(page.get_by_role("heading", name="5. The post office")).to_be_in_viewport()
    page.wait_for_function("!jupyterapp.shell.currentWidget.context.model.dirty")
    assert page.get_by_role("button", name="Run this notebook").is_hidden()

    office = page.locator(".sojourn-explorer").last
    office.evaluate("box => box.scrollIntoView()")
    box = office.locator(".widget-readout").first
    for typed, shown, notice in [
        ("2,5", "2.5", ""),
        ("3x", "2.5", "not a"),
        ("1,000", "2.5", "or"),
    ]:
        box.fill(typed)
        box.press("Enter")
        expect(box).to_have_text(shown)
        expect(office.locator(".sojourn-notice")).to_contain_text(notice)
    expect(office).to_contain_text("turned away 13.4 %")
    office.evaluate("box => box.scrollIntoView()")
    size = office.bounding_box()
    for name in ("State 1", "Far ahead", "Matrix"):
        office.get_by_role("button", name=name).click()
    expect(office.get_by_role("button", name="Matrix")).to_have_attribute("aria-pressed", "true")
    assert office.bounding_box() == size
    expect(office).to_be_in_viewport(ratio=0.995)

    browsing.command(page, "docmanager:save")
    page.reload()
    wait_until_awake(page, 3)
    expect(office).to_contain_text("turned away 13.4 %")  # the same widget, and not a new one
    expect(office).to_be_in_viewport(ratio=0.95)
    assert (folder / OFFICE).read_bytes() == before

    office.get_by_role("button", name="Play").click()
    on_panel(page, "await panel.sessionContext.restartKernel()")
    expect(office).to_contain_text("this is a still")
    office.locator(".noUi-handle").first.press("End")
    expect(box).to_have_text("2.5")
    expect(office.locator(".sojourn-play")).to_have_text("Play")
    page.get_by_role("button", name="Run this notebook").click()
    expect(office).to_contain_text("turned away 7.58 %")
    expect(office).to_be_in_viewport(ratio=0.5)
    browsing.command(page, "docmanager:save")
    assert (folder / OFFICE).read_bytes() == before

    on_panel(page, "panel.content.widgets[0].model.sharedModel.setSource('My note')")
    browsing.command(page, "docmanager:save")
    assert nbformat.read(folder / OFFICE, 4).cells[0].source == "My note"


@pytest.mark.parametrize("name", ["04_van_pool", "theirs"])
def test_what_is_not_the_courses_own_waits_for_the_button(page, folder, name):
    book, mark = nbformat.read(CHAPTERS[4], 4), folder / "notebooks" / "ran"
    book.cells.insert(3, new_code_cell(MARK))
    book.cells[1].outputs[0].data["text/html"] += "<img src=x onerror='window.hasRun = true'>"
    nbformat.write(book, folder / "notebooks" / f"{name}.ipynb")
    mark.unlink(missing_ok=True)
    browsing.command(page, "docmanager:open", path=f"notebooks/{name}.ipynb")
    button = page.get_by_role("button", name="Run this notebook")
    expect(button).to_be_visible()
    # Whatever was sent to the kernel before this has run by the time that it is answered.
    on_panel(page, "await panel.sessionContext.session.kernel.requestExecute({code: ''}).done")
    expect(page.locator(".sojourn-explorer")).to_have_count(int(name != "theirs"))
    page.locator(".sojourn-still").last.scroll_into_view_if_needed()
    expect(page.locator(".sojourn-still").last).to_contain_text("press “Run this notebook”")
    assert not mark.exists()
    on_panel(page, "panel.content.activeCellIndex = 20")  # which shows a chain made further up
    browsing.command(page, "notebook:run-cell")
    expect(page.locator(".sojourn-offer")).to_contain_text("may need the ones above it")
    button.click()
    wait_until_awake(page, 2)
    assert mark.exists() and button.is_hidden() and not page.evaluate("window.hasRun")


@pytest.mark.sweep
def test_a_reader_need_not_wait_for_the_waking_to_end(page):
    browsing.command(page, "docmanager:open", path="notebooks/07_shared_memory.ipynb")
    first = page.locator(".sojourn-explorer").first
    first.locator(".noUi-handle").last.press("End")
    cells = nbformat.read(CHAPTERS[7], 4).cells
    late = next(k for k, cell in enumerate(cells) if cell.source.startswith("by_length"))
    on_panel(page, f"panel.content.activeCellIndex = {late}")
    browsing.command(page, "notebook:run-cell")
    wait_until_awake(page, 2)
    expect(first.locator(".widget-readout").last).to_have_text("4.0")
    assert not page.locator('[data-mime-type="application/vnd.jupyter.error"]').count()


def open_and_press(page, folder, name, code):
    book = nbformat.read(CHAPTERS[0], 4)
    book.cells = [new_code_cell(code)]
    nbformat.write(book, folder / f"{name}.ipynb")
    browsing.command(page, "docmanager:open", path=f"{name}.ipynb")
    page.get_by_role("button", name="Run this notebook").click()


@pytest.mark.sweep
def test_a_busy_kernel_never_leaves_old_numbers_under_a_moved_slider(page, folder):
    code = (
        "import os, time, sojourn as sj\n"
        "def slow(lam=1):\n"
        "    while lam > 1 and not os.path.exists('go'): time.sleep(0.1)\n"
        "    return sj.Queue(lam, 3, capacity=3)\n"
        "sj.explore(slow, lam=(1, 3))"
    )
    open_and_press(page, folder, "slow", code)
    page.locator(".noUi-handle").press("End")
    expect(page.locator(".sojourn-notice")).to_contain_text("Python is not answering")
    expect(page.locator(".sojourn-status")).to_have_css("filter", re.compile("blur"))
    (folder / "go").touch()
    expect(page.locator(".sojourn-status")).to_contain_text("turned away 25.0 %")
    expect(page.locator(".sojourn-status")).to_have_css("filter", "none")
    expect(page.locator(".sojourn-notice")).to_be_empty()


def test_after_reset_the_picture_is_that_of_the_sliders(page, folder):
    """In the browser, the first slider's start is 1.0000000000000002, and the second's is 0.3."""
    code = (
        "import sojourn as sj\n"
        "def echo(a=1.0, b=0.26): return sj.View(sj.Queue(1, 9), measures={'sum': a + b})\n"
        "sj.explore(echo, a=(0.1, 4, 0.1), b=(0.1, 4, 0.1))"
    )
    open_and_press(page, folder, "steps", code)
    page.locator(".noUi-handle").last.press("End")
    expect(page.locator(".sojourn-status")).to_contain_text("5.00")
    page.get_by_role("button", name="Reset").click()
    page.wait_for_timeout(1000)  # longer than a picture may be behind before it says so
    expect(page.locator(".sojourn-live")).not_to_have_class(re.compile("is-stale"))
    shown = sum(map(float, page.locator(".widget-readout").all_text_contents()))
    expect(page.locator(".sojourn-status")).to_contain_text(f"{shown:.2f}")


@pytest.mark.sweep
@pytest.mark.parametrize("is_ours", [True, False], ids=["with the flag", "another server"])
def test_elsewhere_a_still_says_what_to_do(browser, tmp_path, is_ours):
    copy_course(tmp_path)
    theirs = [sys.executable, "-m", "jupyterlab", "--allow-root", "--ip=127.0.0.1"]
    command = browsing.sojourn("start", "--no-wake", tmp_path) if is_ours else theirs
    with (
        browsing.serving(*command, "--LabApp.expose_app_in_browser=True", cwd=tmp_path) as server,
        browsing.tab(browser, 1366, 650) as page,
    ):
        page.goto(f"{server[0]}/lab/tree/{OFFICE}?token={server[1]}")
        page.wait_for_function("window.jupyterapp?.shell.currentWidget?.sessionContext?.session")
        kernel = "panel.sessionContext.session.kernel"
        asked = f"return (await {kernel}.requestExecute({{code: 'sj'}}).done).content.ename"
        assert on_panel(page, asked) == "NameError"
        expect(page.get_by_text("This is a still. To move the sliders").first).to_be_in_viewport()
        browsing.command(page, "notebook:run-all-cells")
        wait_until_awake(page, 3)
        on_panel(page, "await panel.sessionContext.shutdown()")
        expect(page.locator(".sojourn-notice").first).to_contain_text("this is a still")

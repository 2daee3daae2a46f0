"""The workbench in JupyterLab and on a slide, in a small laptop's window."""

import re
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect
from tests import browsing
from tests.readable import violations

ROOT = Path(__file__).parents[2]
BOATS = "0 -> 1: 4\n1 -> 2: 4\n1 -> 0: 2\n2 -> 1: 4"


def notebook(folder, name, code):
    book = nbformat.read(ROOT / "notebooks" / "00_start_here.ipynb", 4)
    slide = {"slideshow": {"slide_type": "slide"}, "slide_title": "Your turn"}
    book.cells = [nbformat.v4.new_code_cell(f"import sojourn as sj\n{code}", metadata=slide)]
    nbformat.write(book, folder / f"{name}.ipynb")
    return f"{name}.ipynb"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("work")


@pytest.fixture(scope="module")
def server(browser, folder):
    with browsing.lab(folder) as running:
        yield running


@pytest.fixture(scope="module")
def tab(browser):
    with browsing.tab(browser, 1366, 650, has_touch=True) as tab:
        tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
        yield tab


@pytest.fixture
def page(tab):
    errors = []
    tab.on("pageerror", lambda error: errors.append(error))
    yield tab
    browsing.close_notebooks(tab)
    assert not tab.outside and not [error for error in errors if "blob:" in error.stack]


def button(page, name):
    return page.locator(".sojourn-bench").get_by_role("button", name=name)


def signs(page):
    return page.locator(".sojourn-row > b:visible")


def editor(page):
    return page.get_by_role("textbox", name="Your working")


def settle(page):
    expect(page.locator(".sojourn-bench.is-behind")).to_have_count(0)


def assert_accessible(page):
    settle(page)
    found = violations(page, ".sojourn-bench")
    assert [(each["id"], each["nodes"][0]["html"]) for each in found] == []


def test_a_problem_by_keyboard_with_a_reload_in_the_middle(page, server, folder):
    path = notebook(folder, "boats", "sj.practice(4, seed=0)")
    browsing.open_and_run(page, server, path)
    page.get_by_label("arrows, as text").focus()
    page.keyboard.type(BOATS)
    button(page, "Check the chain").press("Enter")
    expect(button(page, "On to the question")).to_be_focused()
    page.keyboard.press("Enter")
    expect(editor(page)).to_be_focused()
    page.keyboard.type("4 a = 2 b\n4 b = 2 c\n")
    expect(signs(page)).to_have_text(["✓", "✗"])
    expect(page.locator(".sojourn-words")).to_contain_text("With k busy servers the rate is kμ")
    button(page, "Hint").press("Enter")
    expect(page.get_by_text("Hint 1 of 3.")).to_be_visible()
    page.locator(".sojourn-bench").evaluate("bench => bench.scrollIntoView()")
    for part in ("story", "row.is-in-hand", "picture svg", "hint .is-latest", "words", "reading"):
        expect(page.locator(f".sojourn-{part}:visible")).to_be_in_viewport(ratio=0.99)
    assert_accessible(page)

    editor(page).press("Control+End")
    page.keyboard.type("a + b + c = ")
    page.goto("about:blank")  # at once, so that the last keys have not been sent
    browsing.open_and_run(page, server, path)
    expect(editor(page)).to_have_value("4 a = 2 b\n4 b = 2 c\na + b + c = ")
    expect(page.get_by_text("Hint 1 of 3.")).to_be_visible()
    editor(page).press("Control+End")
    page.keyboard.type("1")
    for key in ("ArrowUp", "End", "ArrowLeft", "ArrowLeft", "Backspace", "4", "Enter"):
        page.keyboard.press(key)
    expect(signs(page)).to_have_text(["✓"] * 3)
    page.keyboard.press("Home")
    page.keyboard.type("b = 2a\n")  # in front of an old line
    expect(signs(page)).to_have_text(["✓"] * 4)
    page.keyboard.press("Control+End")
    page.keyboard.insert_text("\na = 0.2, b = 0.4, c = 0.4")
    expect(page.get_by_text("That is the whole answer, and it is right.")).to_be_visible()
    expect(page.locator(".sojourn-row math")).to_have_count(5)
    button(page, "Copy working").click()
    expect(button(page, "Copied")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == editor(page).input_value()
    button(page, "Another one").tap()
    expect(page.get_by_text("A lift runs")).to_be_visible()
    button(page, "Back").tap()
    expect(signs(page)).to_have_count(5)


def test_a_queue_with_no_python_and_typing_while_the_kernel_is_gone(page, server, folder):
    browsing.open_and_run(page, server, notebook(folder, "queue", "sj.workbench('')"))
    page.get_by_label("arrows, as text").press_sequentially("M/M/2")
    expect(page.get_by_label("Name")).to_be_focused()
    page.keyboard.type("/5")
    expect(page.get_by_text("Whom does the 5 count?")).to_be_visible()
    expect(button(page, "Everyone inside").locator("svg")).to_be_visible()
    button(page, "Everyone inside").tap()
    page.get_by_label("Arrivals").fill("5 an hour")
    page.get_by_label("Each service").fill("20")
    button(page, "minutes").tap()
    expect(page.locator(".sojourn-figure")).to_have_text("10.68 minutes")
    assert_accessible(page)
    button(page, "Work it yourself").tap()
    expect(editor(page)).to_be_visible()
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    editor(page).fill("rho = 5/6")
    expect(page.get_by_text("Python is not answering")).to_be_visible()
    browsing.command(page, "notebook:run-all-cells")
    expect(signs(page)).to_have_text(["✓"])


@pytest.mark.sweep
def test_a_chain_is_pasted_opened_and_run_in_the_dark(page, server, folder):
    browsing.open_and_run(page, server, notebook(folder, "chain", "sj.workbench()"))
    browsing.command(page, "apputils:change-theme", theme="JupyterLab Dark")
    expect(page.locator("body")).to_have_attribute("data-jp-theme-light", "false")
    text, answer = page.get_by_label("arrows, as text"), page.get_by_role("region", name="answer")
    text.fill("a -> b: x\nb -> c: 2y\nc -> a: 1/3")
    button(page, "Run it").click()
    expect(page.locator(".noUi-handle")).to_have_count(2)
    browsing.assert_picture_follows_slider(page.locator(".sojourn-explorer"))
    button(page, "Model").click()
    (folder / "mine.csv").write_text(";wet;dry\ndry;0,25;0,75\nwet;0,5;0,5\n", "utf-16")
    with page.expect_file_chooser() as chooser:
        button(page, "Open a file").click()
    chooser.value.set_files(folder / "mine.csv")
    expect(answer).to_contain_text("0.6667")
    page.get_by_label("Find").select_option("Mean hitting time")
    page.get_by_role("group", name="Starting from").get_by_role("button", name="dry").click()
    expect(answer).to_contain_text("From state dry")
    assert_accessible(page)
    text.fill("a -> b: -1")
    expect(page.get_by_text("a rate cannot be negative")).to_be_visible()
    expect(answer).to_be_hidden()


@pytest.mark.sweep
def test_the_plain_screen_marks_and_saves_too(page, server, folder):
    code = "%env SOJOURN_PICTURES=plain\nsj.practice(5, seed=0)"
    browsing.open_and_run(page, server, notebook(folder, "plain", code))
    page.get_by_role("button", name="Show the chain").click()
    page.get_by_role("button", name="On to the question").click()
    page.get_by_label("line 1").fill("mu = 6")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Right.")).to_be_visible()
    page.get_by_role("button", name="Hint").click()
    expect(page.get_by_text("Hint 1 of")).to_be_visible()
    browsing.command(page, "notebook:run-all-cells")
    expect(page.get_by_text("[2]:").first).to_be_visible()
    expect(page.get_by_label("line 1")).to_have_value("mu = 6")


def test_on_a_slide_with_a_reload_in_the_middle(browser, folder):
    path = notebook(folder, "slide", "sj.practice(4, seed=0)")
    with (
        browsing.serving(*browsing.sojourn("present", path), cwd=folder) as (address, token),
        browsing.tab(browser, 1366, 768) as page,
    ):
        page.goto(f"{address}/?token={token}")
        button(page, "Show the chain").click()
        button(page, "On to the question").click()
        expect(editor(page)).to_be_focused()
        page.keyboard.type("4 pi0 = 2 pi1\nf = ")
        expect(signs(page)).to_have_text(["✓"])
        page.reload()
        expect(editor(page)).to_have_value("4 pi0 = 2 pi1\nf = ")
        expect(page.locator(".sojourn-bench")).to_be_in_viewport(ratio=1)
        expect(page.locator(".sojourn-bench")).to_have_css("font-size", re.compile(r"^(1[89]|2\d)"))

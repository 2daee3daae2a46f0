"""From Enter to a line's mark on screen, in JupyterLab in Chromium, beside a bare text box."""

import statistics
import tempfile
from pathlib import Path

import nbformat
from tests import browsing
from tests.classroom import ROOT

import sojourn as sj
from sojourn_tutor.problems.stories import SEEDED
from sojourn_tutor.working.next_hint import as_typed

from .timing import shown

BARE = """
import ipywidgets
box, label = ipywidgets.Text(continuous_update=False), ipywidgets.Label()
box.observe(lambda change: setattr(label, "value", change.new), "value")
ipywidgets.VBox([box, label]).add_class("bare")
"""
# The clock stops when the page has what Python sent, and has been laid out again.
STOPWATCH = """([box, done]) => {
    let pressed;
    addEventListener("keydown", event => (pressed = event.timeStamp), {once: true, capture: true});
    window.lap = new Promise(stop => {
        const watcher = new MutationObserver(() => {
            if (!pressed || !box.matches(done)) return;
            watcher.disconnect();
            stop(box.offsetHeight && performance.now() - pressed);
        });
        watcher.observe(box, {childList: 1, attributes: 1, characterData: 1, subtree: 1});
    });
}"""


def lap(page, box, entry, line, done):
    entry.press("Control+End")
    page.keyboard.insert_text(line)
    page.wait_for_timeout(100)  # less than the pause after which typing is saved
    page.evaluate(STOPWATCH, [box.element_handle(), done])
    page.keyboard.press("Enter")
    return page.evaluate("window.lap") / 1000


def enter_to_mark():
    """The lines of our own solution, up to twelve, for the first story of each chapter."""
    book, laps = nbformat.read(ROOT / "notebooks" / "00_start_here.ipynb", 4), {}
    with (
        tempfile.TemporaryDirectory() as folder,
        browsing.chromium() as browser,
        browsing.lab(folder) as server,
        browsing.tab(browser, 1366, 1000) as page,
    ):
        for chapter in SEEDED:
            cells = BARE, f"import sojourn as sj\nsj.practice({chapter}, seed=0)"
            book.cells = list(map(nbformat.v4.new_code_cell, cells))
            nbformat.write(book, Path(folder, f"{chapter}.ipynb"))
            browsing.open_and_run(page, server, f"{chapter}.ipynb")
            for name in ("Show the chain", "On to the question"):
                page.get_by_role("button", name=name).click()
            bare, bench = page.locator(".bare"), page.locator(".sojourn-bench")
            editor = bench.get_by_role("textbox", name="Your working")
            page.wait_for_timeout(1000)
            for k, line in enumerate(sj.practice(chapter, 0).worked.lines[:12], 1):
                marked = f":has(.sojourn-row:nth-child({k}) > b:not([hidden]))"
                theirs = lap(page, bare, bare.locator("input"), "x", "*")
                ours = lap(page, bench, editor, " ".join(as_typed(line).split()), marked)
                laps.setdefault(chapter, []).append((ours, theirs))
            browsing.close_notebooks(page)
    for chapter, each in laps.items():
        print(f"chapter {chapter}:", *(f"{1000 * ours:.0f}" for ours, _ in each), "ms")
    ours, theirs = map(sorted, zip(*(pair for each in laps.values() for pair in each), strict=True))
    print(
        f"{len(ours)} lines: median {shown(statistics.median(ours))}, slowest {shown(ours[-1])}, "
        f"{sum(seconds <= 0.15 for seconds in ours)} within 150 ms; "
        f"a bare box {shown(statistics.median(theirs))}"
    )

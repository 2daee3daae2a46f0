"""From a key press to the new picture, in JupyterLab in Chromium."""

import statistics
import tempfile
from pathlib import Path

import nbformat
from tests import browsing
from tests.classroom import ROOT

from .timing import report, shown

CENTRAL = ["01_weather", "04_van_pool", "05_post_office", "07_shared_memory"]

# Both sides call the same function, and the peer is given our cached diagram layout for free.
REBUILT = """
import ipywidgets, matplotlib.pyplot as plt, sojourn as sj
from sojourn.explorer.controls import widget
from sojourn.explorer.view import completed

def rebuilt(**values):
    view = completed(ours._model(**values))
    shape = (2, 1) if ours._screen._stacked else (1, 2)
    _, (diagram, bars) = plt.subplots(*shape, figsize=(7.5, ours._screen.height / 120), dpi=120)
    sj.draw(view.chain, ax=diagram, shading=view.distribution)
    names, heights = [str(state) for state in view.distribution], list(view.distribution.values())
    bars.bar_label(bars.bar(names, heights), fmt="%.3f")
    bars.set(xlabel=view.plots[0].xlabel, ylabel="probability", ylim=(0, 1.14))
    print(*(f"{name}: {value:.4g}" for name, value in view.measures.items()))
    plt.show()

peer = ipywidgets.interactive(rebuilt, **{name: widget(s) for name, s in ours._specs.items()})
peer.add_class("peer")
"""
BARE = """
slider, text = ipywidgets.IntSlider(), ipywidgets.Label()
slider.observe(lambda change: setattr(text, "value", f"now {change.new}"), "value")
ipywidgets.VBox([slider, text]).add_class("bare")
"""
STOPWATCH = """box => {
    window.lap = new Promise((done, fail) => {
        setTimeout(() => fail(new Error(`No answer from ${box.className}`)), 10000);
        let pressed;
        const once = {once: true, capture: true};
        addEventListener("keydown", event => { pressed = event.timeStamp }, once);
        const stop = () => done(performance.now() - pressed);
        const label = box.matches(".bare") && box.lastElementChild;
        if (label) new MutationObserver(stop).observe(label, {childList: true, subtree: true});
        else box.addEventListener("load", stop, once);
    });
}"""


def median_delay(page, selector):
    box, laps = page.locator(selector), []
    handle = box.locator(".noUi-handle").first
    handle.scroll_into_view_if_needed()
    handle.focus()
    for key in (["ArrowRight"] * 4 + ["ArrowLeft"] * 4) * 3 + ["ArrowRight"]:
        page.wait_for_timeout(200)
        box.evaluate(STOPWATCH)
        page.keyboard.press(key)
        laps.append(page.evaluate("window.lap") / 1000)
    return statistics.median(laps)


def key_press_to_picture():
    with (
        tempfile.TemporaryDirectory() as folder,
        browsing.chromium() as browser,
        browsing.lab(folder) as server,
    ):
        for name in CENTRAL:
            book = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
            code = [cell.source for cell in book.cells if cell.cell_type == "code"]
            last = max(k for k, cell in enumerate(code) if "sj.explore(" in cell)
            code[last] = code[last].replace("sj.explore(", "ours = sj.explore(")
            chapter = "%%capture\n" + "\n".join(code[: last + 1])
            book.cells = [nbformat.v4.new_code_cell(c) for c in (chapter, "ours", REBUILT, BARE)]
            for cell in book.cells:
                cell.metadata["jupyter"] = {"source_hidden": True}
            nbformat.write(book, Path(folder, f"{name}.ipynb"))
            with browsing.tab(browser, 1280, 1500) as page:
                browsing.open_and_run(page, server, f"{name}.ipynb")
                page.locator(".peer img").wait_for()
                ours, theirs, bare = (
                    median_delay(page, s) for s in (".sojourn-explorer", ".peer", ".bare")
                )
                measures = [
                    page.locator(s).inner_text().split()
                    for s in (".sojourn-explorer [role=status]", ".peer pre")
                ]
                assert measures[0] == measures[1], measures
                browsing.close_notebooks(page)
            report(f"Key press to picture, {name}", ours, "interact", theirs, 3, 5)
            print(f"    a bare widget's round trip: {shown(bare)}")

"""From a key press to the new picture, and the cost of playing, in whole chapters in Chromium."""

import statistics
import tempfile
from pathlib import Path

import nbformat
from tests import browsing
from tests.classroom import ROOT

from .timing import shown

# Each chapter's last explorer, with the places among its sliders of a rate and of the states.
CENTRAL = {
    "01_weather": (1, None),
    "04_van_pool": (0, 2),
    "05_post_office": (0, 2),
    "07_shared_memory": (0, None),
}

# Both sides call the same function, and the peer is given our cached diagram layout for free.
REBUILT = """
import ipywidgets, matplotlib.pyplot as plt
from sojourn_lab.explorer.knobs import control_widget
from sojourn_lab.explorer.measures import measures as measures_of
from sojourn_lab.explorer.view import Snapshot

def rebuilt(**values):
    snapshot = Snapshot(ours.function(**values))
    shape = (2, 1) if ours._showing.drawn.line else (1, 2)
    _, (diagram, bars) = plt.subplots(*shape, figsize=(7.5, 3.1), dpi=120)
    sj.draw(snapshot.chain, ax=diagram, shading=snapshot.shares)
    names, heights = [str(state) for state in snapshot.shares], list(snapshot.shares.values())
    bars.bar_label(bars.bar(names, heights), fmt="%.3f")
    bars.set(xlabel="state", ylabel="probability")
    for measure in measures_of(snapshot):
        print(measure.label_and_unit[0], measure.figure, measure.label_and_unit[1])
    plt.show()

sliders = {name: control_widget(control) for name, control in ours.controls.items()}
peer = ipywidgets.interactive(rebuilt, **sliders)
peer.add_class("peer")
"""
BARE = """
import ipywidgets
bare, text = ipywidgets.IntSlider(50), ipywidgets.Label()
bare.observe(lambda change: setattr(text, "value", f"now {change.new}"), "value")
ipywidgets.VBox([bare, text]).add_class("bare")
"""
FORGET = """
from sojourn_lab.pictures import room, state_diagrams as lines, svg
for cached in (room._room, lines._row, lines._least_pitch, svg._path_data, svg._words):
    cached.cache_clear()
"""
# The clock stops when every part has changed, and the page has been laid out again.
STOPWATCH = """box => {
    const anything = {childList: true, attributes: true, characterData: true, subtree: true};
    const changed = part => new Promise(done => {
        const watcher = new MutationObserver(() => done(watcher.disconnect()));
        watcher.observe(part, anything);
    });
    const once = {once: true, capture: true};
    const parts = box.querySelectorAll(".sojourn-panels, .sojourn-status, .widget-label");
    const ends = box.matches(".peer")
        ? [new Promise(done => box.addEventListener("load", done, once))]
        : [...parts].filter(part => part.tagName === "DIV").map(changed);
    window.lap = new Promise((done, fail) => {
        setTimeout(() => fail(new Error(`No answer from ${box.className}`)), 10000);
        let pressed;
        addEventListener("keydown", event => { pressed = event.timeStamp }, once);
        Promise.all(ends).then(() => box.offsetHeight && done(performance.now() - pressed));
    });
}"""


def lap(page, box, slider, key):
    box.locator(".noUi-handle").nth(slider).focus()
    page.wait_for_timeout(200)
    box.evaluate(STOPWATCH)
    page.keyboard.press(key)
    return page.evaluate("window.lap") / 1000


def in_turn(page, boxes, slider, keys):
    """For each key, the delay of the bare widget and then of each of the others."""
    bare = page.locator(".bare")
    return [[lap(page, bare, 0, k), *(lap(page, box, slider, k) for box in boxes)] for k in keys]


def compare(work, laps, ceiling):
    bare, ours, theirs = map(statistics.median, zip(*laps, strict=True))
    print(
        f"    {work}, {len(laps)} presses: {shown(ours)}; bare widget {shown(bare)}; "
        f"interact {shown(theirs)}; {ours / bare:.2f}× bare "
        f"({'within' if ours / bare <= ceiling else 'OVER'} {ceiling}×)",
        flush=True,
    )


def forget_layouts(page):
    """So that the next visit to each number of states is a first one again."""
    page.evaluate(
        """code => jupyterapp.shell.currentWidget.sessionContext.session.kernel
            .requestExecute({code}).done.then(() => {})""",
        FORGET,
    )


def playing(page, ours):
    def count(seconds=3):
        page.wait_for_timeout(2000)  # for the last customer to stop walking
        return browsing.work_in(page, seconds)

    rates = []
    ours.locator(".sojourn-page").scroll_into_view_if_needed()
    ours.get_by_role("button", name="Play").click()
    for speed in ("1", "100"):
        ours.get_by_label("speed").select_option(speed)
        rates.append(f"{count()['frames'] / 3:.1f} frames a second at ×{speed}")
    page.locator(".jp-Cell").first.scroll_into_view_if_needed()
    unseen = count()
    ours.get_by_role("button", name="Pause").click()
    print(f"    play: {', '.join(rates)}; off screen {unseen}; paused {count()}", flush=True)


def key_press_to_picture():
    with (
        tempfile.TemporaryDirectory() as folder,
        browsing.chromium() as browser,
        browsing.lab(folder) as server,
    ):
        for name, (rate, states) in CENTRAL.items():
            book = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
            last = max(k for k, cell in enumerate(book.cells) if "sj.explore(" in cell.source)
            cell = book.cells[last]
            cell.source = cell.source.replace("sj.explore(", "ours = sj.explore(")
            cell.source += '\nours.add_class("ours")'
            book.cells[last + 1 : last + 1] = map(nbformat.v4.new_code_cell, (BARE, REBUILT))
            for cell in book.cells[last + 1 : last + 3]:
                cell.metadata["jupyter"] = {"source_hidden": True}
            nbformat.write(book, Path(folder, f"{name}.ipynb"))
            with browsing.tab(browser, 1350, 1500) as page:
                browsing.open_and_run(page, server, f"{name}.ipynb", lays_out_all=False)
                boxes = ours, peer = page.locator(".ours"), page.locator(".peer")
                peer.locator("img").wait_for(state="attached")
                peer.evaluate("box => box.scrollIntoView()")
                page.wait_for_timeout(5000)  # for the chapter's formulas to be typeset
                page.locator(".bare").evaluate("box => box.scrollIntoView({block: 'center'})")
                print(name)
                # One press can take twice as long as the next, so a steady ratio needs many.
                keys = (["ArrowRight"] * 6 + ["ArrowLeft"] * 6) * 9 + ["ArrowRight"]
                compare("a rate", in_turn(page, boxes, rate, keys), 1.3)
                measures = ours.locator(".sojourn-measures"), peer.locator("pre")
                assert measures[0].inner_text().split() == measures[1].inner_text().split()
                if states:
                    laps = []
                    for _ in range(8):
                        forget_layouts(page)
                        visits = in_turn(
                            page, boxes, states, ["ArrowRight"] * 5 + ["ArrowLeft"] * 7
                        )
                        laps += visits[:5] + visits[10:]
                        in_turn(page, boxes, states, ["ArrowRight"] * 2)
                    compare("new states, first visit", laps, 1.5)
                playing(page, ours)
                browsing.close_notebooks(page)

"""The website: its build beside a plain run of the chapters, and what a reader has to load."""

import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from tests import browsing, in_browser
from tests.classroom import ROOT

from sojourn_teach.website.in_browser.links import link_to

from .timing import shown, timed

MOVE = """async slider => {
    const box = slider.closest(".explorer"), began = performance.now();
    const changed = new Promise(done => new MutationObserver(done).observe(
        box.querySelector(".sojourn-panels"), {subtree: true, childList: true, attributes: true}));
    slider.value = slider.value === "0" ? slider.max : "0";
    slider.dispatchEvent(new Event("input"));
    await changed;
    return box.offsetHeight && (performance.now() - began) / 1000;
}"""


def _run_chapters():
    def run(path):
        NotebookClient(nbformat.read(path, 4), extra_arguments=["--log-level=ERROR"]).execute()

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(run, sorted(ROOT.glob("notebooks/*.ipynb"))))


def build_and_load():
    with tempfile.TemporaryDirectory() as folder, browsing.chromium() as browser:
        site = Path(folder, "site")
        command = browsing.sojourn("site", site)
        built, _ = timed(partial(subprocess.run, command, check=True, capture_output=True))
        files = [path.stat().st_size for path in site.rglob("*") if path.is_file()]
        print(f"Site: {shown(built)}; the chapters alone {shown(timed(_run_chapters)[0])}")
        print(f"    {len(files):,} files, {sum(files) / 1e6:.0f} MB")
        weights, moves = {}, []
        with browsing.hosting(site) as address:
            for path in sorted(site.glob("chapters/*.html")):
                with browsing.tab(browser) as page:
                    browsing.visit(page, f"{address}/chapters/{path.name}")
                    weights[path.stem] = browsing.bytes_loaded(page)
                    sliders = page.locator(".sojourn-knobs > :first-child input").all()
                    moves += [slider.evaluate(MOVE) for slider in sliders]
        for name, weight in weights.items():
            saved = (ROOT / "notebooks" / f"{name}.ipynb").stat().st_size
            print(f"    {name}: {weight / 1e3:,.0f} kB; its notebook {saved / 1e3:,.0f} kB")
        print(f"    a first move: {shown(statistics.median(moves))}, at most {shown(max(moves))}")
        _python(browser, site)


PROBLEM = 'queue = {arrival = 2, service = 3, waiting_places = 3}\nparts = [{ask = "W"}]'
LINK = link_to({"source": PROBLEM}, {"parts": {"0": {"text": "2 pi0 = 3 pi1\n3 pi1 = 2 pi2"}}})
NATIVELY = (
    "import sys; from sojourn_teach.website.in_browser.requests import bench;"
    "assert bench('', {'text': ''}, sys.argv[1], [])['view']['working']['rows']"
)


def _first_answer(page, address):
    """From asking for the page to a solved problem with two lines of working marked."""
    page.goto(f"{address}/workbench.html#{LINK}")
    page.wait_for_function("document.querySelector('[data-status=wrong]')")


def _python(browser, site):
    """Python in the browser, beside the same calls in native Python."""
    visits = []
    with browsing.hosting(site) as address:
        for _ in range(5):
            with browsing.tab(browser) as page:
                first, _ = timed(partial(_first_answer, page, address))
                page.wait_for_function("navigator.serviceWorker.controller")
                page.goto("about:blank")
                second, _ = timed(partial(_first_answer, page, address))
            command = [sys.executable, "-c", NATIVELY, LINK]
            visits.append((first, second, timed(partial(subprocess.run, command, check=True))[0]))
        first, second, native = (
            shown(statistics.median(each)) for each in zip(*visits, strict=True)
        )
        needed = ["workbench.html", "site.js", "site.css", "worker.js", "offline.js"]
        size = sum(
            p.stat().st_size
            for p in [*site.glob("python/*.bin"), *site.glob("*.woff"), *map(site.joinpath, needed)]
        )
        print(f"Python in the browser: {size / 1e6:.1f} MB (at most 20)")
        print(f"    first answer: {first} (at most 8 s); second visit {second} (aim 4 s)")
        print(f"    the same in a new native process: {native}")
        with browsing.tab(browser) as page:
            page.goto(f"{address}/practice/index.html")
            calls = [call for kind in in_browser.calls().values() for call in kind]
            results = list(zip(calls, *in_browser.both(page, calls), strict=True))
    for kind in ("story", "working", "answer"):
        own = [(native, there) for call, native, there in results if call[0] == kind][1:]
        assert all(native[0] == there[0] for native, there in own)
        native, there = ([seconds for _, seconds in side] for side in zip(*own, strict=True))
        ratios = sorted(b / a for a, b in zip(native, there, strict=True))
        medians = [shown(statistics.median(side)) for side in (there, native)]
        print(f"    a later {kind} ({len(own)}): median {medians[0]}; native {medians[1]}")
        print(f"        at most {shown(max(there))}; in all {sum(there) / sum(native):.2f}× native")
        print(f"        95% are within {ratios[len(own) * 95 // 100]:.1f}× (the limit is 4×)")

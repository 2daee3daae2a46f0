"""The website: its build beside a plain run of the chapters, and what a reader has to load."""

import statistics
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from tests import browsing
from tests.classroom import ROOT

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

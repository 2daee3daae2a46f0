"""From opening a chapter to a slider that works, beside running it all by hand."""

import json
import tempfile
import time
from pathlib import Path

from tests import browsing

from sojourn_teach.launch.chapters import RELEASE
from sojourn_teach.launch.course_copy import copy_course

from .timing import shown

WIDGETS = """() => jupyterapp.shell.currentWidget?.content?.widgets?.filter(cell =>
    cell.model.outputs?.toJSON().some(output => /widget-view/.test(Object.keys(output.data ?? {})))
).length"""


def move_a_slider(page, which):
    explorer = getattr(page.locator(".sojourn-explorer"), which)
    browsing.assert_picture_follows_slider(explorer)


def open_chapters(page, folder, wakes):
    """Yield each chapter's name, and the time until its last widget is there and sliders work."""
    for name in json.loads(RELEASE.read_bytes()):
        count = Path(folder, "notebooks", name).read_text("utf-8").count("sojourn-still")
        began = time.perf_counter()
        browsing.command(page, "docmanager:open", path=f"notebooks/{name}")
        if not wakes:
            page.wait_for_function("jupyterapp.shell.currentWidget.sessionContext?.session?.kernel")
            browsing.command(page, "notebook:run-all-cells")
        page.wait_for_function(f"() => ({WIDGETS})() === {count}", polling=100)
        move_a_slider(page, "last")
        yield name, time.perf_counter() - began
        browsing.close_notebooks(page)


def open_to_slider():
    times = {}
    for flags in ([], ["--no-wake"]):
        with tempfile.TemporaryDirectory() as folder, browsing.chromium() as browser:
            copy_course(Path(folder))
            start = browsing.sojourn("start", folder, "--LabApp.expose_app_in_browser=True", *flags)
            with (
                browsing.serving(*start, cwd=folder) as (address, token),
                browsing.tab(browser, 1366, 650) as page,
            ):
                chapter = "/tree/notebooks/05_post_office.ipynb" if not flags else ""
                began = time.perf_counter()
                page.goto(f"{address}/lab{chapter}?token={token}")
                if flags:
                    page.locator(".jp-Launcher").wait_for()
                else:
                    move_a_slider(page, "first")
                    print(f"Chapter 5, from a cold page: {shown(time.perf_counter() - began)}")
                    began = time.perf_counter()
                    page.reload()
                    move_a_slider(page, "first")
                    print(f"After a reload: {shown(time.perf_counter() - began)}")
                    browsing.close_notebooks(page)
                for name, seconds in open_chapters(page, folder, not flags):
                    times.setdefault(name, []).append(seconds)
    print("From opening to the last explorer's slider working (ceiling 8 s); with Run All Cells")
    for name, (woken, by_hand) in times.items():
        print(f"    {name}: {shown(woken)}; {shown(by_hand)}")

"""A chapter's slides as a PDF. A hidden browser turns through them, and prints them."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import nbformat
import psutil
from playwright.sync_api import Browser, Error, Page, Playwright, sync_playwright

from sojourn.errors import ModelError

from .slides import deck

TIMEOUT = 600_000  # milliseconds, for the chapter to run
_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_SERVE = (
    "import sys; from sojourn_teach.launch.slides import serve; serve(sys.argv[1], sys.argv[2:])"
)
_IS_DRAWN = """async () => {
    await document.fonts.ready;
    for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame);
    const waiting = ".on-stage .sojourn-explorer:not(:has(.sojourn-page))";
    return document.fonts.status === "loaded" && !document.querySelector(waiting);
}"""
_COPY_SLIDE = """() => (window.kept ??= []).push(
    ["rendered_cells", "slide-number"].map(id => document.getElementById(id).cloneNode(true)))"""
_LAY_OUT_COPIES = """() => document.body.replaceChildren(...kept.map(parts => {
    const sheet = Object.assign(document.createElement("section"), {className: "sheet"});
    sheet.append(...parts);
    sheet.querySelectorAll(".jp-Cell:not(.on-stage), .off-page").forEach(node => node.remove());
    return sheet;
}), ...document.querySelectorAll("body > svg, body style"))"""


def chromium_path() -> str | None:
    found = (shutil.which(name) for name in _BROWSERS)
    return os.environ.get("SOJOURN_CHROMIUM") or next(filter(None, found), None)


def _launch(playwright: Playwright) -> Browser:
    """Start a browser. On Windows and macOS none is on the PATH, but Playwright can find one."""
    path = chromium_path()
    for channel in [None] if path else ["chrome", "msedge", None]:
        with suppress(Error):
            return playwright.chromium.launch(executable_path=path, channel=channel)
    raise ModelError(
        "A handout needs Chrome, Chromium or Edge, and none would start. "
        "Install one, or give its path in SOJOURN_CHROMIUM."
    )


def end(started: psutil.Popen) -> None:
    """End a process that we started, and all that it started."""
    with suppress(psutil.Error):
        for process in [started, *started.children(recursive=True)]:
            with suppress(psutil.Error):
                process.kill()
    started.wait()


@contextmanager
def _served(path: Path, flags: list[str]) -> Iterator[str]:
    """Start Voilà on a chapter's slides, and yield their address."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        nbformat.write(deck(path), Path(folder, path.name))
        command = [sys.executable, "-c", _SERVE, path.name, "--no-browser", *flags]
        server = psutil.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        try:
            output = ""
            while not (address := re.search(r"http://\S+token=\w+", output)):
                if not (line := server.stdout.readline()):
                    raise ModelError(f"Voilà did not start:\n{output}")
                output += line.decode(errors="replace")
            # A pipe that nobody read would fill up, and stop the server.
            threading.Thread(target=server.stdout.read, daemon=True).start()
            yield address[0]
        finally:
            end(server)


def _print_slides(page: Page) -> tuple[bytes, int]:
    """Turn through the slides, and return the PDF and its number of pages."""
    counter, count = page.locator("#slide-number"), 0
    counter.wait_for(timeout=TIMEOUT)
    if errors := page.locator('[data-mime-type$="stderr"]', has_text="Traceback").all():
        cause = (errors[0].text_content() or "").strip().splitlines()[-1]
        raise ModelError(f"The chapter does not run: {cause}")
    while True:
        position = counter.evaluate("counter => ({...counter.dataset})")
        if position["done"] == "true":
            page.wait_for_function(_IS_DRAWN)
            count = page.evaluate(_COPY_SLIDE)
        if position["beat"] == position["beats"]:
            break
        page.keyboard.press("PageDown")
    page.evaluate(_LAY_OUT_COPIES)
    page.emulate_media(media="screen")  # JupyterLab's styles for print would undo ours
    return page.pdf(width="1280px", height="720px", print_background=True, tagged=True), count


def write_handout(path: Path, target: Path, flags: list[str]) -> str:
    """Print a chapter's slides to `target`, and return a summary. Voilà gets the flags."""
    if target.suffix.lower() != ".pdf":
        raise ModelError(f"The handout's name must end in .pdf, and {target.name} does not.")
    if not target.parent.is_dir():
        raise ModelError(f"There is no folder {target.parent} for the handout.")
    with sync_playwright() as tools, _launch(tools) as browser, _served(path, flags) as address:
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        try:
            page.goto(address, timeout=TIMEOUT)
            content, count = _print_slides(page)
        except Error as fault:
            raise ModelError(f"The slides could not be printed: {fault.message}") from None
    target.write_bytes(content)
    return f"Wrote {count} slides to {target}"

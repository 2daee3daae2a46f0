"""Real servers and a real Chromium, for the browser tests and the benchmark."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote

import psutil
from playwright.sync_api import expect, sync_playwright

from sojourn_teach.launch.handout import chromium_path, end

PATIENCE = 120  # seconds; generous, because nothing here is a test of speed
ADDRESS = r"(http://(?:127\.0\.0\.1|localhost):\d+)/\S*token=(\w+)\s"
CHROMIUM = chromium_path()
NO_BROWSER = "no Chromium found: put chromium on PATH, or give its path in SOJOURN_CHROMIUM"
expect.set_options(timeout=PATIENCE * 1000)


@contextmanager
def chromium():
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        # Intercepting requests would do the same, but turns the browser's cache off.
        only_here = "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"
        flags = [
            *quiet,
            f"--host-resolver-rules={only_here}",
            "--no-proxy-server",
            "--disable-quic",
            "--no-first-run",
        ]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield browser
        browser.close()


@contextmanager
def tab(browser, width=1280, height=1000, **options):
    """A page that can reach only this machine. `outside` lists what else it asked for."""
    context = browser.new_context(viewport={"width": width, "height": height}, **options)
    context.set_default_timeout(PATIENCE * 1000)
    page = context.new_page()
    page.outside = []

    def note(request):
        if re.match(r"https?://(?!127\.0\.0\.1|localhost)", request.url):
            page.outside.append(request.url)

    context.on("request", note)
    try:
        yield page
    finally:
        context.close()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def launched(*command, cwd):
    """Run a server with settings of its own. Gives its process, and a file of what it prints."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        places = "JUPYTER_CONFIG_DIR JUPYTER_DATA_DIR JUPYTER_RUNTIME_DIR IPYTHONDIR SOJOURN_WORK"
        env = os.environ | {name: str(Path(home, name)) for name in places.split()}
        log = Path(home, "log")
        with log.open("wb") as file:
            server = psutil.Popen(
                [*map(str, command), f"--port={free_port()}"],
                cwd=cwd,
                env=env,
                stdout=file,
                stderr=subprocess.STDOUT,
            )
        try:
            yield server, log
        finally:
            end(server)


def awaited(pattern, file, server):
    """The pattern's match in a file, once it is there."""
    deadline = time.monotonic() + 4 * PATIENCE
    while not (found := re.search(pattern, said := file.read_text("utf-8", "replace"))):
        assert server.poll() is None and time.monotonic() < deadline, said
        time.sleep(0.1)
    return found


@contextmanager
def serving(*command, cwd):
    """Run a server, and give the address and token that it prints."""
    with launched(*command, "--no-browser", cwd=cwd) as (server, log):
        yield awaited(ADDRESS, log, server).groups()


def sojourn(*arguments):
    return [sys.executable, "-m", "sojourn", *arguments]


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def hosting(site):
    """A built site's address, which is a sub-path of its server's."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Quiet, directory=site.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{quote(site.name)}"
        server.shutdown()


def visit(page, url):
    """A page of the site, with everything unfolded and loaded."""
    page.goto(url)
    page.evaluate(
        """async () => {
            for (const fold of document.querySelectorAll("main details")) fold.open = true;
            for (const picture of document.images) picture.loading = "eager";
            await Promise.all([...document.images].map(picture => picture.decode()));
            await document.fonts.ready;
        }"""
    )
    expect(page.locator(".explorer:not(:has(.sojourn-page svg))")).to_have_count(0)


def bytes_loaded(page):
    return sum(page.evaluate("performance.getEntries().map(entry => entry.decodedBodySize ?? 0)"))


def lab(folder):
    return serving(*sojourn("start", folder, "--LabApp.expose_app_in_browser=True"), cwd=folder)


def command(page, name, **arguments):
    page.evaluate(
        "async ([n, a]) => { await jupyterapp.commands.execute(n, a) }", [name, arguments]
    )


def open_and_run(page, server, path, lays_out_all=True):
    """Open a notebook in JupyterLab and run it. A student's lays out only the cells in view."""
    address, token = server
    if page.url.startswith(address):  # loading JupyterLab takes longer than most notebooks do
        command(page, "docmanager:open", path=path)
    else:
        page.goto(f"{address}/lab/tree/{path}?reset&token={token}")
    page.wait_for_function(
        """path => {
            const panel = window.jupyterapp?.shell.currentWidget;
            return panel?.context?.path === path && panel.context.isReady
                && panel.sessionContext.session?.kernel?.status === "idle"
        }""",
        arg=path,
    )
    page.evaluate(
        """() => {
            const {context} = jupyterapp.shell.currentWidget;
            const save = context.save.bind(context);
            context.save = () => (context.saving = save());
        }"""
    )
    if lays_out_all:
        page.evaluate(
            """() => {
                const book = jupyterapp.shell.currentWidget.content;
                book.notebookConfig = {...book.notebookConfig, windowingMode: "none"};
            }"""
        )
    command(page, "notebook:run-all-cells")


def close_notebooks(page):
    """Without saving them. Their kernels are shut down."""
    page.evaluate(
        """async () => {
            for (const panel of [...jupyterapp.shell.widgets("main")]) {
                await panel.sessionContext?.shutdown();
                // A set's last check saves it. A save that is cut short leaves a dialog open.
                if (panel.context) panel.context.save = async () => {};
                await panel.context?.saving;
                panel.dispose();
            }
        }"""
    )


def assert_picture_follows_slider(explorer):
    """And so do the words that describe it."""
    handle = explorer.locator(".noUi-handle").first
    words = """box => [...box.querySelectorAll("svg[aria-label]")].map(s => s.ariaLabel).join()"""
    explorer.locator("svg[aria-label]").first.wait_for()
    before = explorer.evaluate(words)
    at_top = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemax")
    handle.press("ArrowLeft" if at_top else "ArrowRight")
    explorer.page.wait_for_function(
        f"([box, before]) => ({words})(box) !== before", arg=[explorer.element_handle(), before]
    )
    assert len(explorer.evaluate(words)) > 30


def wait_for_rest(page):
    deadline = time.monotonic() + PATIENCE
    while any((work := work_in(page, 0.5)).values()):
        assert time.monotonic() < deadline, work


def work_in(page, seconds):
    """The frames asked for, changes to our pictures, and messages to the kernel in that time."""
    return page.evaluate(
        """async seconds => {
            const work = {frames: 0, changes: 0, messages: 0};
            const [ask, send] = [requestAnimationFrame, WebSocket.prototype.send];
            window.requestAnimationFrame = draw => (work.frames++, ask(draw));
            WebSocket.prototype.send = function (data) { work.messages++; send.call(this, data) };
            const watcher = new MutationObserver(changes => { work.changes += changes.length });
            for (const picture of document.querySelectorAll(".sojourn-live")) {
                watcher.observe(picture, {subtree: true, childList: true, attributes: true});
            }
            await new Promise(done => setTimeout(done, 1000 * seconds));
            watcher.disconnect();
            [window.requestAnimationFrame, WebSocket.prototype.send] = [ask, send];
            return work;
        }""",
        seconds,
    )

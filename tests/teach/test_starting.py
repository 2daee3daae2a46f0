"""What the terminal shows, from `sojourn start` or `sojourn present` to Ctrl+C."""

import os
import re
import shlex
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect
from tests import browsing

ROOT = Path(__file__).parents[2]
AFTER_OPENING = """
If no browser opens, copy this address into one:

    ADDRESS
Keep this window open. To stop, press Ctrl+C here.

Stopping ...
"""
interrupts = pytest.mark.skipif(os.name == "nt", reason="Ctrl+C would reach the tests too")


@pytest.fixture
def opened(tmp_path):
    """A file for what the browser is asked to open."""
    (tmp_path / "opened").touch()
    return tmp_path / "opened"


def browser_that_notes(file):
    code = "import pathlib, sys; pathlib.Path(sys.argv[1]).write_text(sys.argv[2])"
    return shlex.join([sys.executable, "-c", code, str(file), "%s"])


def said_until_stopped(server, log):
    browsing.awaited("press Ctrl", log, server)
    server.send_signal(signal.SIGINT)
    assert server.wait(browsing.PATIENCE) == 0
    return re.sub(browsing.ADDRESS, "ADDRESS", log.read_text("utf-8"))


@interrupts
@pytest.mark.sweep
def test_jupyterlab_opens_a_chapter_without_node_and_says_little(browser, opened, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent))
    command = browsing.sojourn("start", "course", f"--browser={browser_that_notes(opened)}")
    with browsing.launched(*command, cwd=opened.parent) as running, browsing.tab(browser) as page:
        page.goto(browsing.awaited("file:.+", opened, running[0])[0])
        expect(page.get_by_text("Python 3 (ipykernel) | Idle")).to_be_visible()
        # ipykernel prints a stack if a request from JupyterLab reaches it as it ends.
        browsing.wait_for_rest(page)
        page.close()
        wrote, said = said_until_stopped(*running).split("\n", 1)
    assert wrote.startswith("Wrote") and said == f"Opening JupyterLab ...{AFTER_OPENING}", said


@interrupts
@pytest.mark.sweep
def test_the_slides_open_with_no_password_and_say_little(browser, opened):
    command = browsing.sojourn("present", "0", f"--Voila.browser={browser_that_notes(opened)}")
    with browsing.launched(*command, cwd=ROOT) as running, browsing.tab(browser) as page:
        page.goto(browsing.awaited("file:.+", opened, running[0])[0])
        expect(page.locator("#slide-number, [type=password]")).to_have_text("1 / 4")
        said = said_until_stopped(*running)
    assert re.fullmatch(f"Opening the slides.*{re.escape(AFTER_OPENING)}", said), said
    assert not page.outside


@interrupts
@pytest.mark.sweep
@pytest.mark.parametrize(
    "command, logged",
    [
        ("start --browser=none", []),  # Node, if it is here, meets our package.json
        ("start --browser=none --log-level=INFO", ["No web browser found", "successfully loaded"]),
        ("start --no-browser --debug", ["[D "]),
        ("start --no-browser --prot=1", ["Unrecognized alias: 'prot'"]),
        ("present 0 --Voila.browser=none", []),
        ("present 0 --no-browser --debug", ["using template: slides"]),
    ],
)
def test_the_log_is_shown_when_it_is_asked_for_or_matters(command, logged):
    with browsing.launched(*browsing.sojourn(*command.split()), cwd=ROOT) as running:
        said = said_until_stopped(*running)
    assert "ADDRESS" in said and all(words in said for words in logged), said
    assert logged or said.partition("\n")[2] == AFTER_OPENING.lstrip()


@pytest.mark.slow
def test_a_start_that_fails_says_why():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = browsing.sojourn("start", f"--port={port}", "--port-retries=0")
        done = subprocess.run(command, cwd=ROOT, capture_output=True, timeout=browsing.PATIENCE)
    assert done.returncode == 1 and f"port {port} is not available".encode() in done.stderr
    assert b"Traceback" not in done.stderr and b"address" not in done.stdout

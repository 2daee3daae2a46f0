"""The two commands, `sojourn init`, and installs from a wheel and from a git URL."""

import os
import shutil
import subprocess
import sys
import time
import venv
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect
from tests import browsing

import sojourn as sj
from sojourn import course
from sojourn.__main__ import main

ROOT = Path(__file__).parent.parent
BIN = "Scripts" if os.name == "nt" else "bin"


def run(*command, **options):
    done = subprocess.run(
        command, capture_output=True, encoding="utf-8", errors="replace", **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(autouse=True)
def apart_from_this_checkout(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """The working tree, as git would give it to someone else."""
    folder = tmp_path_factory.mktemp("clone") / "mon cours é"
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    author = ["-c", "user.name=A", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "A copy"]):
        run("git", *command, cwd=folder)
    return folder


def test_start_recovers_from_an_interruption_and_opens_the_course(clone, browser):
    first = psutil.Popen([sys.executable, "start.py", "--version"], cwd=clone)
    while not list(clone.glob(".venv/**/site-packages/numpy")):
        assert first.poll() is None
        time.sleep(0.2)
    browsing.end(first)

    flag = "--LabApp.expose_app_in_browser=True"
    with (
        browsing.serving(sys.executable, clone / "start.py", flag, cwd=clone.parent) as server,
        browsing.tab(browser) as page,
    ):
        browsing.open_and_run(page, server, "notebooks/05_post_office.ipynb")
        expect(page.locator(".sojourn-explorer img")).to_have_count(2)
        browsing.assert_picture_follows_slider(page.locator(".sojourn-explorer").last)
    assert "installed already" in run(sys.executable, "start.py", "--version", cwd=clone)
    assert not list(clone.glob(".venv/**/site-packages/nbgrader"))


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_outside_the_checkout(clone, tmp_path, browser, route):
    wanted = f"git+{clone.as_uri()}"
    if route == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, clone)
        (wanted,) = tmp_path.glob("*.whl")
    venv.create(tmp_path / "env", with_pip=True)
    python, sojourn = (tmp_path / "env" / BIN / name for name in ("python", "sojourn"))
    # The pins keep a new release of some dependency from failing this test.
    pins = [line for line in (ROOT / "requirements.txt").read_text().splitlines() if "==" in line]
    (tmp_path / "pins").write_text("\n".join(pins))
    run(python, "-m", "pip", "install", "--no-compile", "-c", tmp_path / "pins", wanted)
    assert run(sojourn, "--version").split() == ["sojourn", sj.__version__]

    flag = "--LabApp.expose_app_in_browser=True"
    with (
        browsing.serving(sojourn, "start", "my course", flag, cwd=tmp_path) as server,
        browsing.tab(browser) as page,
    ):
        browsing.open_and_run(page, server, "notebooks/01_weather.ipynb")
        expect(page.locator(".sojourn-explorer img")).to_have_count(1)
        assert (
            page.locator(
                '[data-mime-type^="application/vnd.jupyter."][data-mime-type$="err"]'
            ).count()
            == 0
        )
    assert sorted(p.name for p in (tmp_path / "my course").glob("[a-z]*")) == [
        "exercises",
        "notebooks",
    ]
    with (
        browsing.serving(sojourn, "present", "0", cwd=tmp_path) as (address, token),
        browsing.tab(browser) as page,
    ):
        page.goto(f"{address}/?token={token}")
        expect(page.locator("#slide-number")).to_have_text("1 / 3")

    (tmp_path / "offline.py").write_text(OFFLINE)
    assert run(python, tmp_path / "offline.py", cwd=tmp_path / "my course").split()[-1] == "26"
    refused = subprocess.run(
        [sojourn, "grade", "5", ".", "--out", "o"], capture_output=True, cwd=tmp_path
    )
    assert b"pip install nbgrader" in refused.stderr


OFFLINE = """
import json, pathlib, socket, sys
sys.stdout.reconfigure(encoding="utf-8")
socket.socket.connect = socket.getaddrinfo = None
books = [*pathlib.Path().glob("notebooks/*.ipynb"), *pathlib.Path().glob("exercises/*/*.ipynb")]
for book in books:
    names = {}
    for cell in json.loads(book.read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
print(len(books))
"""


def test_init_never_overwrites_a_changed_file(tmp_path, capsys, monkeypatch):
    mine, upgraded = tmp_path / "mine", tmp_path / "upgraded"
    assert main(["init", str(mine)]) == 0 and not (mine / "solutions").exists()
    edited, deleted, untouched, *_ = sorted(mine.glob("notebooks/*"))
    edited.write_text("my work")
    deleted.unlink()

    main(["init", str(upgraded), "--solutions"])
    for path in upgraded.glob("notebooks/*"):
        path.write_text("a later release")
    monkeypatch.setattr(course, "ROOT", upgraded)
    assert main(["init", str(mine), "--solutions"]) == 0
    assert edited.read_text() == "my work"
    assert deleted.read_text() == untouched.read_text() == "a later release"
    assert f"Kept your changed notebooks/{edited.name}" in capsys.readouterr().out
    assert len(list(mine.glob("solutions/*/*.ipynb"))) == 12


@pytest.mark.parametrize("command", ["", "init", "start", "present", "grade", "release"])
@pytest.mark.parametrize(
    "flag, shown", [("--help", "usage: sojourn"), ("--version", sj.__version__)]
)
def test_help_and_version(command, flag, shown, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), flag])
    assert shown in capsys.readouterr().out


def test_an_unknown_chapter_lists_the_known_ones(capsys):
    assert main(["present", "99"]) == 1
    assert "05_post_office" in capsys.readouterr().err

"""The two commands, `sojourn init`, and installs from a wheel and from a git URL."""

import os
import shutil
import subprocess
import sys
import sysconfig
import time
import venv
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect
from tests import browsing

import sojourn as sj
from sojourn_teach.command import main
from sojourn_tutor.exercises import course

ROOT = Path(__file__).parents[2]
BIN = "Scripts" if os.name == "nt" else "bin"
PINS = [line for line in (ROOT / "requirements.txt").read_text().splitlines() if "==" in line]


def run(*command, **options):
    done = subprocess.run(
        command, capture_output=True, encoding="utf-8", errors="replace", **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def site_packages(env):
    return Path(sysconfig.get_path("purelib", "venv", {"base": str(env)}))


def installer(env, package):
    (record,) = site_packages(env).glob(f"{package}-*.dist-info/INSTALLER")
    return record.read_text().strip()


def running_under(process):
    """The command line of each process that it started, unless that one has ended."""
    for child in process.children():
        with suppress(psutil.Error):
            yield child.cmdline()


@pytest.fixture(autouse=True)
def apart_from_this_checkout(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)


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


@pytest.mark.sweep
def test_start_recovers_from_an_interruption_and_opens_the_course(clone, browser):
    first = psutil.Popen([sys.executable, "start.py", "--version"], cwd=clone)
    while not any("-r" in arguments for arguments in running_under(first)):
        assert first.poll() is None
        time.sleep(0.02)
    first.suspend()  # the install goes on, but however quick it is, start.py never sees it end
    while not (site_packages(clone / ".venv") / "numpy").exists():
        # Not by its command line, which is empty for a moment as Python hands over to uv.
        assert any(child.status() != psutil.STATUS_ZOMBIE for child in first.children())
        time.sleep(0.02)
    browsing.end(first)

    flag = "--LabApp.expose_app_in_browser=True"
    with (
        browsing.serving(sys.executable, clone / "start.py", flag, cwd=clone.parent) as server,
        browsing.tab(browser) as page,
    ):
        browsing.open_and_run(page, server, "notebooks/05_post_office.ipynb")
        expect(page.locator(".sojourn-explorer .sojourn-page")).to_have_count(3)
        browsing.assert_picture_follows_slider(page.locator(".sojourn-explorer").last)
    assert "installed already" in run(sys.executable, "start.py", "--version", cwd=clone)
    assert not (site_packages(clone / ".venv") / "nbgrader").exists()
    assert installer(clone / ".venv", "numpy") == "uv"


@pytest.mark.sweep
def test_start_falls_back_to_pip(tmp_path):
    for name in ("start.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "no_uv").write_text("uv<0")
    faults = {
        "tqdm": {"PIP_CONSTRAINT": (tmp_path / "no_uv").as_uri()},  # no uv for this machine
        "jupyterlab_widgets": {"UV_OFFLINE": "1", "UV_NO_CACHE": "1"},  # uv cannot reach the index
    }
    set_up = [sys.executable, "-c", "import start; start.set_up('requirements.txt')"]
    for package, fault in faults.items():
        (tmp_path / "requirements.txt").write_text(next(pin for pin in PINS if package in pin))
        assert "trying with pip" in run(*set_up, cwd=tmp_path, env=os.environ | fault)
        assert installer(tmp_path / ".venv", package) == "pip"
    assert "installed already" in run(*set_up, cwd=tmp_path)


@pytest.mark.sweep
def test_installed_outside_the_checkout(clone, tmp_path, browser):
    env = tmp_path / "env"
    python, sojourn = env / BIN / "python", env / BIN / "sojourn"
    run(sys.executable, "-m", "build", "--installer", "uv", "--outdir", tmp_path, clone)
    (wheel,) = tmp_path.glob("*.whl")
    if (clone / ".venv").exists():  # start.py's, whose modules are compiled by now
        (clone / ".venv").rename(env)
    else:
        venv.create(env)
    # The pins keep a new release of some dependency from failing this test, and --exact removes
    # whatever the wheel does not ask for.
    (tmp_path / "pins").write_text("\n".join(PINS))
    uv = [sys.executable, "-m", "uv", "pip", "install", "--python", python]
    run(*uv, "--exact", "-c", "pins", wheel, cwd=tmp_path)

    # With the dependencies in place, pip is quick too. Both of its routes give the same files,
    # so all that follows holds of each.
    pip, installed = [sys.executable, "-m", "pip", "--python", python], []
    for wanted in (f"git+{clone.as_uri()}", wheel):
        run(*pip, "install", "--force-reinstall", "--no-deps", "--no-compile", wanted)
        files = site_packages(env).glob("sojourn/**/*.*")
        installed.append({path: path.read_bytes() for path in files if path.suffix != ".pyc"})
        assert run(sojourn, "--version").split() == ["sojourn", sj.__version__]
    assert installed[0] == installed[1] != {}

    flag = "--LabApp.expose_app_in_browser=True"
    with (
        browsing.serving(sojourn, "start", "my course", flag, cwd=tmp_path) as server,
        browsing.tab(browser) as page,
    ):
        page.goto(f"{server[0]}/lab/tree/notebooks/01_weather.ipynb?token={server[1]}")
        page.get_by_role("button", name="Step").first.click()  # it has woken by itself
        expect(page.locator(".sojourn-readout").first).to_contain_text("1 day")
        page.locator(".sojourn-bench").wait_for(state="attached")
        assert (
            page.locator(
                '[data-mime-type^="application/vnd.jupyter."][data-mime-type$="err"]'
            ).count()
            == 0
        )
    assert sorted(p.name for p in (tmp_path / "my course").glob("[a-z]*")) == [
        "exercises",
        "notebooks",
        "problems",
    ]
    with (
        browsing.serving(sojourn, "present", "0", cwd=tmp_path) as (address, token),
        browsing.tab(browser) as page,
    ):
        page.goto(f"{address}/?token={token}")
        expect(page.locator("#slide-number")).to_have_text("1 / 4")

    (tmp_path / "offline.py").write_text(OFFLINE)
    assert run(python, tmp_path / "offline.py", cwd=tmp_path / "my course").split()[-1] == "30"
    refused = subprocess.run([sojourn, "release", "5"], capture_output=True, cwd=tmp_path)
    assert b"pip install nbgrader" in refused.stderr

    refused = subprocess.run([sojourn, "site"], capture_output=True, cwd=tmp_path)
    assert b"pip install ziamath" in refused.stderr
    run(*uv, "-c", "pins", f"sojourn[site] @ {wheel.as_uri()}", cwd=tmp_path)
    for chapter in sorted((tmp_path / "my course").glob("notebooks/*.ipynb"))[1:]:
        chapter.unlink()
    run(sojourn, "site", "../site", "--settings", "9", cwd=tmp_path / "my course")
    assert len(list(tmp_path.glob("site/manual/*"))) == len(["README", *ROOT.glob("docs/*.md")])
    assert len(list(tmp_path.glob("site/python/*.bin"))) == 3
    with browsing.tab(browser) as page:
        page.goto((tmp_path / "site" / "manual" / "readme.html").as_uri())
        expect(page.locator("main img")).to_have_count(2)
        page.get_by_role("banner").get_by_role("link", name="Sojourn").click()
        page.get_by_role("link", name="Start the course").click()
        page.get_by_role("button", name="Step").click()
        expect(page.locator(".sojourn-readout")).to_contain_text("in state on")


OFFLINE = """
import gc, json, pathlib, socket, sys
gc.set_threshold(200_000, 50, 100)  # as in tests/startup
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
    assert len(list(mine.glob("solutions/*/*.ipynb"))) == 14


@pytest.mark.parametrize("command", ["", "init", "start", "present", "site", "grade", "release"])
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

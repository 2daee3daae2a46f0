"""Set Sojourn up in .venv, and run it.

python start.py [JUPYTERLAB FLAGS]     open the course
python start.py test [PYTEST FLAGS]    run the tests (-m sweep: the long ones instead)
python start.py present CHAPTER        show a chapter as slides (--pdf FILE: a handout)
python start.py site [DIR]             build the website, in ./site by default
python start.py grade ...              mark homework (also: release, init)
python start.py refresh [NOTEBOOK...]  re-run notebooks before committing them
python start.py numbers [CHAPTER...]   list a chapter's quoted numbers, for the tests
"""

from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENV = ROOT / ".venv"
BIN = ENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = BIN / ("python.exe" if os.name == "nt" else "python")
UV = "uv==0.13.15"
# The newest release of a dependency may lack a wheel for this machine, and need a compiler.
WHEELS_ONLY = ["--only-binary", ":all:", "--no-binary", "sojourn"]


def say(message: str) -> None:
    print(message, flush=True)


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def holds(stamp: Path, text: str) -> bool:
    return stamp.is_file() and stamp.read_text() == text


def make_environment() -> None:
    say("Making a Python environment in .venv ...")
    venv = [sys.executable, "-m", "venv", "--clear", str(ENV)]
    if subprocess.run(venv, stdout=subprocess.DEVNULL, check=False).returncode:
        sys.exit("Could not make .venv. On Debian or Ubuntu, first: sudo apt install python3-venv")


def succeeds(*arguments: str) -> bool:
    return subprocess.run([str(PYTHON), "-m", *arguments], cwd=ROOT, check=False).returncode == 0


def install(requirements: str) -> bool:
    """uv is several times quicker, but only pip reads pip's settings, such as a campus mirror."""
    pip = ["pip", "install", "--disable-pip-version-check", "--prefer-binary", "-q"]
    uv = ["uv", "pip", "install", "--python", str(PYTHON), *WHEELS_ONLY, "-q"]
    # Students' modules are compiled as they are first imported, which gets them started sooner.
    # In marking, that wait would count against a cell's time limit.
    if requirements != "requirements.txt":
        uv.append("--compile-bytecode")
    if succeeds(*pip, "--only-binary=uv", UV) and succeeds(*uv, "-r", requirements):
        return True
    say("That did not work with uv, so trying with pip. This takes a minute or two ...")
    return succeeds(*pip, "-r", requirements)


def set_up(requirements: str) -> None:
    """Install what is missing. Stamps are written last, so an interrupted install is redone."""
    sound, installed = ENV / "sound.stamp", ENV / f"{requirements}.stamp"
    place = fingerprint(ROOT, sys.version_info[:2])
    files = ("requirements.txt", requirements, "pyproject.toml")
    wanted = fingerprint(*((ROOT / name).read_bytes() for name in files))
    if not (holds(sound, place) and PYTHON.exists()):
        if Path(sys.prefix).resolve() == ENV.resolve():
            sys.exit("The environment in .venv must be rebuilt. Deactivate it, and run this again.")
        make_environment()
    elif holds(installed, wanted):
        say("Everything is installed already.")
        return
    sound.unlink(missing_ok=True)
    say(f"Installing {requirements} ...")
    if not install(requirements):
        sys.exit("The install failed, for the reason above. Run this command again to retry.")
    installed.write_text(wanted)
    sound.write_text(place)


def run(arguments: list[str], folder: Path) -> int:
    settings = {
        "PATH": f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}",
        # On Windows, an editable install cannot always record a path with accents in it.
        "PYTHONPATH": os.pathsep.join([str(ROOT / "lib"), str(ROOT / "addons")]),
        "PYTHONUTF8": "1",
        # Many containers set this, and every kernel would then compile sympy and scipy afresh.
        "PYTHONDONTWRITEBYTECODE": "",
    }
    child = subprocess.Popen([str(PYTHON), *arguments], cwd=folder, env=os.environ | settings)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches the child too, which decides
    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    return child.wait()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is the one that old Pythons meet
        sys.exit(f"Sojourn needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    command, rest = (arguments[0], arguments[1:]) if arguments else ("", [])
    if command in ("-h", "--help"):
        say(__doc__)
        return 0
    is_handout = any(flag.startswith("--pdf") for flag in rest)
    needs_more = is_handout or command in ("test", "refresh", "numbers", "grade", "release", "site")
    set_up("requirements-dev.txt" if needs_more else "requirements.txt")
    if command == "test":
        say("Running the tests ...")
        return run(["-m", "pytest", "-n", "2", *rest], ROOT)
    if command == "refresh":
        return run([str(ROOT / "tools" / "refresh.py"), *rest], Path.cwd())
    if command == "numbers":
        return run(["-m", "tests.course.ledger", *rest], ROOT)
    if command in ("start", "present", "site", "grade", "release", "init", "--version"):
        return run(["-m", "sojourn", *arguments], Path.cwd())
    return run(["-m", "sojourn", "start", str(ROOT), *arguments], ROOT)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("\nInterrupted. Run the same command again to finish setting up.")

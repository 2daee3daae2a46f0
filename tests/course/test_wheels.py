"""The pins need no compiler. uv works out what it would install on each machine."""

import subprocess
import sys
from pathlib import Path

import pytest
import start

ROOT = Path(__file__).parents[2]
PYTHONS = ["3.11", "3.12", "3.13", "3.14", "3.15"]
SYSTEMS = ["pc-windows-msvc", "apple-darwin", "manylinux_2_28"]
MACHINES = [
    (python, f"{processor}-{system}")
    for python in PYTHONS
    for system in SYSTEMS
    for processor in ("x86_64", "aarch64")
]
MACHINES.remove(("3.11", "aarch64-pc-windows-msvc"))  # Jupyter needs PyYAML, which has none there


@pytest.mark.sweep
@pytest.mark.parametrize("python, platform", MACHINES)
def test_every_package_has_a_wheel(python, platform):
    uv = [sys.executable, "-m", "uv", "pip", "compile", "--python", sys.executable]
    machine = ["--python-version", python, "--python-platform", platform]
    done = subprocess.run(
        [*uv, *machine, *start.WHEELS_ONLY, "requirements-dev.txt", "-"],
        input=start.UV,
        cwd=ROOT,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert "jupyterlab==" in done.stdout and start.UV in done.stdout

"""From a new clone, with empty caches, to JupyterLab's first page."""

import os
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path
from unittest import mock

from tests import browsing
from tests.classroom import ROOT

from .timing import report


def _seconds_to_jupyterlab(installer):
    with tempfile.TemporaryDirectory() as name:
        folder, clone = Path(name), Path(name, "clone")
        subprocess.run(["git", "clone", "-q", ROOT, clone], check=True)
        settings = {"UV_CACHE_DIR": str(folder / "uv"), "PIP_CACHE_DIR": str(folder / "pip")}
        if installer == "pip":  # start.py falls back to it when uv cannot be had
            (folder / "no_uv").write_text("uv<0")
            settings["PIP_CONSTRAINT"] = (folder / "no_uv").as_uri()
        began = time.perf_counter()
        with (
            mock.patch.dict(os.environ, settings),
            browsing.serving(sys.executable, "start.py", cwd=clone) as (address, token),
            urllib.request.urlopen(f"{address}/lab?token={token}") as page,
        ):
            assert b"JupyterLab" in page.read()
            seconds = time.perf_counter() - began
        (record,) = clone.glob(".venv/lib/*/site-packages/numpy-*.dist-info/INSTALLER")
        assert record.read_text().strip() == installer
        return seconds


def first_start():
    ours, theirs = map(_seconds_to_jupyterlab, ("uv", "pip"))
    report("New clone to JupyterLab", ours, "pip", theirs, 2, 3)

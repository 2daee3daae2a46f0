"""Settings shared by the unit tests, the doctests and the notebooks."""

import os
import re
from pathlib import Path

import pytest
from hypothesis import settings
from nbval.plugin import IPyNbCell
from tools.refresh import cleaned

os.environ["TQDM_DISABLE"] = "1"  # on a slow machine a progress bar would count as output
# The tests keep every core busy already, and BLAS threads would spin while they wait for one.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
paths = [str(Path(__file__).parent / "tests" / "startup"), os.environ.get("PYTHONPATH")]
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

# Fresh outputs are cleaned as the stored ones were, so that all the rest is compared strictly.
_compare = IPyNbCell.compare_outputs


def _without_pixels(outputs):
    """A folded solution holds its pictures in its Markdown, and their bytes vary by machine."""
    for data in (output.get("data", {}) for output in outputs):
        if "text/markdown" in data:
            data["text/markdown"] = re.sub(r'base64,[^"]*', "", data["text/markdown"])
    return outputs


IPyNbCell.compare_outputs = lambda cell, fresh, stored: _compare(
    cell, _without_pixels(cleaned(fresh)), _without_pixels(stored)
)


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as a failure")


@pytest.hookimpl(tryfirst=True)  # before -m chooses
def pytest_collection_modifyitems(items):
    for item in items:
        is_exercise = item.path.suffix == ".ipynb" and item.path.parent.name != "notebooks"
        if is_exercise or "browser" in getattr(item, "fixturenames", ()):
            item.add_marker("slow")
    # With the longest files started first, no worker is left idle at the end.
    slow = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path.suffix != ".py" or item.path not in slow)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"Skipping is not allowed: {report.longrepr}"
    return report

"""Settings shared by the unit tests, the doctests and the notebooks."""

import os
import re
import tempfile
import uuid
from pathlib import Path

import pytest
from hypothesis import settings
from nbval.plugin import IPyNbCell
from tests import sweeps

os.environ["TQDM_DISABLE"] = "1"  # on a slow machine a progress bar would count as output
# The tests keep every core busy already, and BLAS threads would spin while they wait for one.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
paths = [str(Path(__file__).parent / "tests" / "startup"), os.environ.get("PYTHONPATH")]
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
_SAVED_WORK = tempfile.TemporaryDirectory()
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

# Fresh outputs are cleaned as the stored ones were, so that all the rest is compared strictly.
_compare = IPyNbCell.compare_outputs


def _without_pixels(outputs):
    """Solutions and stills hold pictures in their markup, and those bytes vary by machine."""
    for data in (output.get("data", {}) for output in outputs):
        for kind in {"text/markdown", "text/html"} & set(data):
            data[kind] = re.sub(r'base64,[^"]*', "", data[kind])
    return outputs


def _compare_cleaned(cell, fresh, stored):
    from tools.refresh import cleaned  # it needs an add-on, which the library's tests do without

    return _compare(cell, _without_pixels(cleaned(fresh)), _without_pixels(stored))


IPyNbCell.compare_outputs = _compare_cleaned


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as a failure")


def pytest_report_header(config):
    if not _asks_for_sweeps(config):
        return "sweeps: left out, except in a file that is named. Run them with -m sweep."
    return None


def _asks_for_sweeps(config):
    return "sweep" in config.getoption("markexpr")


@pytest.hookimpl(tryfirst=True)  # before -m chooses
def pytest_collection_modifyitems(config, items):
    for item in items:
        if sweeps.is_beyond_the_sample(item):
            item.add_marker("sweep")
        is_exercise = item.path.suffix == ".ipynb" and item.path.parent.name != "notebooks"
        has_browser = "browser" in getattr(item, "fixturenames", ())
        if is_exercise or has_browser or item.get_closest_marker("sweep"):
            item.add_marker("slow")
    if not _asks_for_sweeps(config):
        _leave_out_sweeps(config, items)
    _put_the_longest_first(items)


def _leave_out_sweeps(config, items):
    """Whoever names a file or a test wants all of it, so its sweeps stay."""
    here = config.invocation_params.dir
    named = {(here / argument.partition("::")[0]).resolve() for argument in config.args}
    kept, left_out = [], []
    for item in items:
        is_wanted = not item.get_closest_marker("sweep") or item.path.resolve() in named
        (kept if is_wanted else left_out).append(item)
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept


def _put_the_longest_first(items):
    """A file goes to one worker whole, so a long one that starts late leaves the other idle."""
    in_browser = {item.path for item in items if "browser" in getattr(item, "fixturenames", ())}
    slow = {i.path for i in items if i.path.suffix == ".py" and i.get_closest_marker("slow")}
    items.sort(key=lambda item: (item.path not in in_browser, item.path not in slow))


@pytest.hookimpl(tryfirst=True)  # before a notebook's kernel starts
def pytest_runtest_setup():
    """No test sees a person's saved work, or another test's."""
    os.environ["SOJOURN_WORK"] = str(Path(_SAVED_WORK.name, f"{uuid.uuid4().hex}.json"))


def pytest_unconfigure():
    _SAVED_WORK.cleanup()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"Skipping is not allowed: {report.longrepr}"
    return report

"""Settings shared by the unit tests, the doctests and the notebooks."""

import os

import pytest
from hypothesis import settings
from nbval.plugin import IPyNbCell
from tools.refresh import cleaned

os.environ["TQDM_DISABLE"] = "1"  # on a slow machine a progress bar would count as output
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

# Fresh outputs are cleaned as the stored ones were, so that all the rest is compared strictly.
_compare = IPyNbCell.compare_outputs
IPyNbCell.compare_outputs = lambda cell, fresh, stored: _compare(cell, cleaned(fresh), stored)


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as a failure")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"Skipping is not allowed: {report.longrepr}"
    return report

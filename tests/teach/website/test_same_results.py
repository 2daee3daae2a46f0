"""Python in the browser gets the results that it gets natively."""

import pytest
from tests import in_browser

EVERY = in_browser.calls()
SAMPLE = [call for calls in EVERY.values() for call in calls[::25]]


@pytest.mark.parametrize(
    "calls",
    [pytest.param(SAMPLE, id="sample")]
    + [pytest.param(calls, id=name, marks=pytest.mark.sweep) for name, calls in EVERY.items()],
)
def test_the_results_are_the_native_ones(page, address, calls):
    page.goto(f"{address}/practice/index.html")
    native, browsers = in_browser.both(page, calls)
    assert len(native) == len(calls) > 20
    results = zip(calls, native, browsers, strict=True)
    assert [(call[:2], a, b) for call, (a, _), (b, _) in results if a != b] == []

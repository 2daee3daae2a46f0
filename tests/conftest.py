import pytest
from tests import browsing


@pytest.fixture(scope="module")
def browser():
    if not browsing.CHROMIUM:
        pytest.skip(browsing.NO_BROWSER)
    with browsing.chromium() as opened:
        yield opened

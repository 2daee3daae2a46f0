import pytest


@pytest.fixture(scope="module")
def browser():
    from tests import browsing  # it needs an add-on, which the library's tests do without

    if not browsing.CHROMIUM:
        pytest.skip(browsing.NO_BROWSER)
    with browsing.chromium() as opened:
        yield opened

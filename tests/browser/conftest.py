import pytest
from support.browser import chromium, chromium_path, panel_serve, watched_page


@pytest.fixture(scope="package")
def browser():
    if chromium_path() is None:
        pytest.skip("Chromium on the PATH or in MGM_VIZ_CHROMIUM")
    with chromium() as started:
        yield started


@pytest.fixture(scope="package")
def running_server():
    with panel_serve() as started:
        yield started


@pytest.fixture
def server(running_server):
    """The app under plain ``panel serve``. A traceback in its log fails the test."""
    seen = len(running_server.log())
    yield running_server
    assert "Traceback" not in running_server.log()[seen:]


@pytest.fixture
def page(browser):
    with watched_page(browser) as opened:
        yield opened

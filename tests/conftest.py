"""One dashboard server and one Chromium for the whole test session."""

import pytest

from tests.browser.harness import Dashboard, NoBrowserError, chromium, running_server


@pytest.fixture(scope="session")
def browser():
    try:
        with chromium() as launched:
            yield launched
    except NoBrowserError as error:
        error.skip_or_fail()


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    """Asks for the browser so that no server starts where the tests will skip."""
    with running_server(tmp_path_factory.mktemp("home")) as started:
        yield started


@pytest.fixture
def dashboard(browser, server):
    """A new tab with its own session. The test fails if it ends on a fault, or if the page asks another host."""
    with Dashboard.in_new_window(browser, server.url) as tab:
        requested = []
        tab.page.on("request", lambda request: requested.append(request.url))
        yield tab
        tab.assert_no_exception()
        assert [url for url in requested if url.startswith("http") and not url.startswith(server.url)] == []

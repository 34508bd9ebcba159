"""What every test shares: the choice of seeds, a data folder of its own, and one server and Chromium a process."""

import numpy as np
import pytest

from tests.browser.harness import Dashboard, NoBrowserError, chromium, running_server


def pytest_addoption(parser):
    parser.addoption("--seed-shift", type=int, default=0, metavar="N", help="draw other random numbers: 1, 2, 3...")


def pytest_configure(config):
    """The solver draws from SFC64 and the tests from `default_rng`. Other processes keep their seeds."""
    if shift := config.getoption("seed_shift"):
        patch = pytest.MonkeyPatch()
        config.add_cleanup(patch.undo)
        for name in ("SFC64", "default_rng"):
            usual = getattr(np.random, name)
            patch.setattr(np.random, name, lambda seed=None, usual=usual: usual(shifted(seed, shift)))


def shifted(seed, shift):
    return [shift, *np.atleast_1d(seed)] if isinstance(seed, int | np.integer | list | tuple) else seed


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Keeps drafts and saved scenarios out of the real data folder."""
    folder = tmp_path_factory.mktemp("user") / "home"
    monkeypatch.setenv("CRUSHPLAN_HOME", str(folder))
    monkeypatch.delenv("CRUSHPLAN_SCENARIO", raising=False)
    return folder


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

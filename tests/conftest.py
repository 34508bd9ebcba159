"""What every test shares: the choice of tests and seeds, a data folder, and one server and Chromium a process."""

import sys

import numpy as np
import pytest

from pages.session import last_used
from tests.browser.harness import Dashboard, NoBrowserError, chromium, running_server

# The numbers that a planner acts on, and the file that holds their plant.
QUICK_FOLDERS = {"base", "model", "methods", "solving", "analysis", "reports", "scenario", "cli"}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run only the tests that matter most")
    parser.addoption("--seed-shift", type=int, default=0, metavar="N", help="draw other random numbers: 1, 2, 3...")


def in_quick_folder(path, config):
    return path.relative_to(config.rootpath / "tests").parts[0] in QUICK_FOLDERS


def pytest_ignore_collect(collection_path, config):
    """A quick run does not even import a file that has no quick test."""
    if not config.getoption("quick") or not collection_path.match("test_*.py"):
        return None
    # False would overrule pytest's own reasons to ignore a file.
    return None if in_quick_folder(collection_path, config) or b"mark.quick" in collection_path.read_bytes() else True


def pytest_collection_modifyitems(config, items):
    def is_quick(item):
        chosen = in_quick_folder(item.path, config) or item.get_closest_marker("quick")
        return chosen and not item.get_closest_marker("slow")

    for item in items:
        if config.getoption("seed_shift") and item.get_closest_marker("two_processes"):
            item.add_marker(pytest.mark.skip(reason="The other process would keep its seed."))
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[item for item in items if not is_quick(item)])
        items[:] = filter(is_quick, items)


def pytest_configure(config):
    # With -n, a file stays in one process, so that the solves and servers that its tests share are made once.
    if config.getoption("dist", None) == "load":
        config.option.dist = "loadfile"
    if shift := config.getoption("seed_shift"):
        patch = pytest.MonkeyPatch()
        config.add_cleanup(patch.undo)
        shift_seeds(patch, shift)


def shift_seeds(patch, shift):
    """The solver draws from SFC64 and the tests from `default_rng`. Other processes keep their seeds."""
    patch.setattr(np.random, "SFC64", shifted(np.random.SFC64, shift, "engine"))
    patch.setattr(np.random, "default_rng", shifted(np.random.default_rng, shift, "tests"))


def shifted(generator, shift, package):
    """Only for callers in this package: the made-up history that the product ships keeps its seed."""

    def seeded(seed=None):
        ours = sys._getframe(1).f_globals["__name__"].startswith(package) and seed is not None
        return generator([shift, *np.atleast_1d(seed)] if ours else seed)

    return seeded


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
    # On many cores, a run that a test means to stop would be over in one go.
    with running_server(tmp_path_factory.mktemp("home"), CRUSHPLAN_THREADS="2") as started:
        yield started


@pytest.fixture(autouse=True)
def first_start(request):
    """The shared server would otherwise reopen the plant of the test before."""
    if "server" in request.fixturenames:
        (request.getfixturevalue("server").home / last_used.path().name).unlink(missing_ok=True)


@pytest.fixture
def dashboard(browser, server):
    """A new tab with its own session. The test fails if it ends on a fault, or if the page asks another host."""
    with Dashboard.in_new_window(browser, server.url) as tab:
        requested = []
        tab.page.on("request", lambda request: requested.append(request.url))
        yield tab
        tab.assert_no_exception()
        assert [url for url in requested if url.startswith("http") and not url.startswith(server.url)] == []

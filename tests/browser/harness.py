"""Starts the dashboard as a user would, and drives it in Chromium."""

import contextlib
import io
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]
# The first solve compiles the kernels, which takes a minute on a slow machine.
PATIENCE_SECONDS = 180
# As long as a finger takes. In no time at all, Streamlit sends a click ahead of what was typed before it.
_CLICK_MS = 80
_QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-sync"]

# Input reaches the server after a short delay, so idle means finished and unchanged for a while.
_IDLE = """quietMs => {
    const app = document.querySelector('[data-testid="stApp"]');
    const busy = !app
        || app.dataset.testConnectionState !== 'CONNECTED'
        || app.dataset.testScriptState !== 'notRunning'
        || !document.querySelector('[data-testid="stMain"] :is(h1, [data-testid="stAlert"])')
        || [...document.querySelectorAll('[data-testid="stSkeleton"], [data-stale="true"]')]
            .some(element => element.checkVisibility());
    if (busy || !window.idleSince) window.idleSince = performance.now();
    return performance.now() - window.idleSince > quietMs;
}"""


class NoBrowserError(Exception):
    def skip_or_fail(self):
        if os.environ.get("CI"):
            pytest.fail(f"CI may not skip the browser tests: {self}", pytrace=False)
        pytest.skip(str(self))


@contextlib.contextmanager
def chromium():
    """The browser named by CRUSHPLAN_BROWSER, else one on PATH, else Playwright's own."""
    try:
        from playwright.sync_api import expect, sync_playwright
    except ImportError:
        raise NoBrowserError("Playwright is not installed") from None
    expect.set_options(timeout=PATIENCE_SECONDS * 1000 / 3)
    on_path = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    with sync_playwright() as playwright:
        executable = os.environ.get("CRUSHPLAN_BROWSER") or next(on_path, playwright.chromium.executable_path)
        if not shutil.which(executable):
            raise NoBrowserError("no Chromium: install one, run `playwright install chromium` or set CRUSHPLAN_BROWSER")
        with contextlib.closing(playwright.chromium.launch(executable_path=shutil.which(executable), args=_QUIET)) as b:
            yield b


@dataclass(frozen=True)
class Server:
    url: str
    home: Path
    log: Path


@contextlib.contextmanager
def running_server(home, *arguments, port=0, **variables):
    """`crushplan app` on this loopback port or a free one, with `home` as the user's data folder."""
    with socket.create_server(("127.0.0.1", port)) as probe:
        port = probe.getsockname()[1]
    server = Server(f"http://127.0.0.1:{port}", home, home / "server.log")
    environment = os.environ | variables | {"CRUSHPLAN_HOME": str(home), "STREAMLIT_SERVER_HEADLESS": "true"}
    command = [sys.executable, "-m", "engine.cli", "app", *map(str, arguments), "--port", str(port)]
    with server.log.open("w") as log:
        process = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not is_listening(port):
            assert process.poll() is None and time.monotonic() < deadline, server.log.read_text()
            time.sleep(0.05)
        yield server
    finally:
        if sys.platform == "win32":
            # There the server is the command's child, and would outlive it.
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
        process.kill()
        process.wait()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Dashboard:
    """One tab. Every action waits until the run that it causes has finished. `page` is Playwright's."""

    def __init__(self, page, url):
        self.page, self.url = page, url
        self.main = page.get_by_test_id("stMain")
        self.sidebar = page.get_by_test_id("stSidebar")

    @classmethod
    @contextlib.contextmanager
    def in_new_window(cls, browser, url, *, width=1366, height=900, dark=False):
        size, scheme = {"width": width, "height": height}, "dark" if dark else "light"
        with contextlib.closing(browser.new_context(viewport=size, color_scheme=scheme, locale="en-US")) as context:
            context.set_default_timeout(PATIENCE_SECONDS * 1000 / 3)
            yield cls(context.new_page(), url)

    def wait(self):
        self.page.evaluate("window.idleSince = 0")
        self.page.wait_for_function(_IDLE, arg=800, polling=50, timeout=PATIENCE_SECONDS * 1000)
        return self

    def open(self, path=""):
        """Follow a link from outside, such as "prices". That starts a new session."""
        self.page.goto(f"{self.url}/{path}")
        return self.wait()

    def refresh(self):
        self.page.reload()
        return self.wait()

    def go(self, title):
        """Click a page in the navigation, which keeps the session."""
        link = self.page.get_by_test_id("stSidebarNavLink").filter(has=self.page.get_by_text(title, exact=True))
        if not link.count():
            self.page.get_by_test_id("stSidebarNavViewButton").click(delay=_CLICK_MS)
        link.click(delay=_CLICK_MS)
        self.main.get_by_role("heading", level=1).filter(has_text=title).wait_for(timeout=PATIENCE_SECONDS * 1000)
        return self.wait()

    def input(self, label):
        """The visible input whose label holds this text."""
        kinds = '[data-testid="stNumberInput"], [data-testid="stTextInput"], [data-testid="stTextArea"]'
        return self._labelled(kinds, label).locator("input, textarea")

    def fill(self, label, value):
        """Type a number or a text."""
        self.input(label).fill(str(value))
        self.input(label).blur()
        return self.wait()

    def choose(self, label, option):
        """Pick from a select box."""
        self._labelled('[data-testid="stSelectbox"]', label).get_by_role("combobox").click()
        self.page.get_by_role("option", name=option).first.click()
        return self.wait()

    def click(self, text):
        """Click a button, a tab, an expander, a radio option or a toggle by its whole text."""
        clickable = self.page.locator('button, [role="tab"], summary, label')
        clickable.get_by_text(text, exact=True).filter(visible=True).first.click(delay=_CLICK_MS)
        return self.wait()

    def edit_cell(self, key, row, column, value):
        """Type in the editable table with this key. Rows and columns count from 0, as they are shown."""
        grid = self.keyed(key)
        grid.scroll_into_view_if_needed()
        grid.locator("canvas tbody td").first.wait_for(state="attached")
        grid.locator("canvas").first.focus()
        # After a download, the grid takes the keyboard only once it has been clicked.
        for _ in range(10):
            self.page.wait_for_timeout(600)
            if grid.locator('td[aria-selected="true"]').count():
                break
            grid.locator(".dvn-scroller").click(position={"x": 60, "y": 52})
        for press in ["Control+Home", *["ArrowDown"] * row, *["ArrowRight"] * column, "Enter"]:
            self.page.keyboard.press(press, delay=60)
        editor = self.page.locator(".gdg-clip-region").locator("input, textarea")
        editor.fill(str(value))
        self.page.wait_for_timeout(200)
        editor.press("Enter")
        return self.wait()

    def cells(self, table):
        """The cells in view, as the grid tells a screen reader. `table` is a locator, or the key of its container."""
        table = self.keyed(table) if isinstance(table, str) else table
        table.scroll_into_view_if_needed()
        rows = table.locator("canvas tbody tr")
        rows.first.wait_for(state="attached")
        return [row.locator("td").all_text_contents() for row in rows.all()]

    def download(self, key):
        """The file behind the download button with this key. A table named "Board crush" has csv-board-crush."""
        with self.page.expect_download() as started:
            self.keyed(key).locator("button").filter(visible=True).first.click()
        return Path(started.value.path()).read_bytes()

    def download_table(self, key, **options):
        return pd.read_csv(io.BytesIO(self.download(key)), encoding="utf-8-sig", **options)

    def text(self):
        return self.main.inner_text()

    def screenshot(self, path):
        """The whole page, however long."""
        size = self.page.viewport_size
        self.page.set_viewport_size(size | {"height": max(size["height"], self.main.evaluate("e => e.scrollHeight"))})
        self.wait().page.screenshot(path=path)
        self.page.set_viewport_size(size)

    def assert_no_exception(self):
        assert self.page.get_by_test_id("stException").count() == 0
        assert self.page.get_by_text("Crushplan could not finish").count() == 0

    def keyed(self, key):
        return self.page.locator(".st-key-" + re.sub(r"[^\w-]", "-", key))

    def _labelled(self, selector, label):
        labels = self.page.get_by_test_id("stWidgetLabel").filter(has_text=label)
        return self.page.locator(selector).filter(has=labels, visible=True).first

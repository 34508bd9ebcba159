"""From typing `crushplan`, and from an edit, to seeing today's advice in a browser that is already open."""

import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock
from urllib.parse import urlsplit

from tests.browser.harness import Dashboard, chromium, running_server

_STARTS = ("first start, compiling", "second start", "third start", "fourth start")
_EDITS = 4
_ANY_TICKET, _FINAL_TICKET, _PROFIT = ("saved-ticket", "rough-ticket", "ticket"), ("ticket",), ("profit",)
# What the last run drew stays in the page, hidden, until this one replaces it.
_SHOWS = """keys => keys.some(key => [...document.querySelectorAll(`.st-key-${key} [data-testid="stMetricValue"]`)]
    .some(figure => figure.checkVisibility({visibilityProperty: true})))"""


def report() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        # As for a user: the address stays the same, the browser keeps its cache, and Python keeps its bytecode.
        window, port = browser.new_context(), 0
        for start in _STARTS:
            page = window.new_page()
            settings = mock.patch.dict(os.environ, NUMBA_CACHE_DIR=folder, PYTHONDONTWRITEBYTECODE="")
            began = time.perf_counter()
            with settings, running_server(Path(folder), port=port) as server:
                page.goto(server.url)
                advice, profit = _seconds_until(page, began, _ANY_TICKET, _PROFIT)
                yield f"{start}: advice after {advice:.1f} s, profit and gap after {profit:.1f} s"
                if start == _STARTS[-1]:
                    yield from _edits(Dashboard(page, server.url))
            page.close()
            port = urlsplit(server.url).port or 0


def _edits(tab: Dashboard) -> Iterator[str]:
    """Each Undo on Today brings a plant that has never been solved, with no change of page to time."""
    tab.wait().go("Plant").click("Costs")
    for edit in range(_EDITS + 1):
        tab.fill("Processing cost", 70 + edit)
    tab.go("Today")
    for edit in range(_EDITS):
        began = time.perf_counter()
        tab.keyed("undo").locator("button:visible").dispatch_event("click")
        rough, final, profit = _seconds_until(tab.page, began, ("rough-ticket",), _FINAL_TICKET, _PROFIT)
        yield f"edit {edit + 1}: rough ticket after {rough:.2f} s, final after {final:.1f} s, profit {profit:.1f} s"
        tab.wait()


def _seconds_until(page: Any, began: float, *stages: tuple[str, ...]) -> Iterator[float]:
    """For each stage, until a figure shows in a container with one of its keys."""
    for keys in stages:
        # A locator would look only twice a second.
        page.wait_for_function(_SHOWS, arg=keys, polling=25, timeout=180_000)
        yield time.perf_counter() - began

"""From typing `crushplan` to seeing today's advice in a browser that is already open."""

import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock
from urllib.parse import urlsplit

from tests.browser.harness import chromium, running_server

_STARTS = ("first start, compiling", "second start", "third start", "fourth start")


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
                seconds = []
                for part in ("ticket", "profit"):
                    # A locator would look only twice a second.
                    figure = f'.st-key-{part} [data-testid="stMetricValue"]'
                    page.wait_for_function("s => document.querySelector(s)", arg=figure, polling=50, timeout=180_000)
                    seconds.append(time.perf_counter() - began)
            page.close()
            port = urlsplit(server.url).port or 0
            yield f"{start}: advice after {seconds[0]:.1f} s, profit and gap after {seconds[1]:.1f} s"

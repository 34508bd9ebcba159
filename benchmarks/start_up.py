"""From typing `crushplan` to seeing today's advice in a browser that is already open."""

import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

from tests.browser.harness import chromium, running_server


def report() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        for start in ("first start, compiling", "second start", "third start"):
            page, began = browser.new_page(), time.perf_counter()
            # An install keeps its bytecode, whatever this shell says.
            settings = mock.patch.dict(os.environ, NUMBA_CACHE_DIR=folder, PYTHONDONTWRITEBYTECODE="")
            with settings, running_server(Path(folder)) as server:
                page.goto(server.url)
                seconds = []
                for part in ("ticket", "profit"):
                    page.locator(f'.st-key-{part} [data-testid="stMetricValue"]').first.wait_for(timeout=180_000)
                    seconds.append(time.perf_counter() - began)
            page.close()
            yield f"{start}: advice after {seconds[0]:.1f} s, profit and gap after {seconds[1]:.1f} s"

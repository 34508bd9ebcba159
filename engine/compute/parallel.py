"""Work on fixed chunks of paths in a shared thread pool. Results never depend on the number of threads."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Told the share of the work done and what is being done. It may raise `StoppedError` to abandon the work.
Progress = Callable[[float, str], None]

_MOST_THREADS = 8


def no_progress(done: float, doing: str) -> None:
    """For callers who do not watch."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Report a stage's own 0 to 1 as `start` to `end` of the whole."""
    return lambda done, doing: progress(start + (end - start) * done, doing)


@cache
def _pool() -> ThreadPoolExecutor:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return ThreadPoolExecutor(min(cores, _MOST_THREADS), thread_name_prefix="crushplan")


def each(work: Callable[[Item], Answer], items: Iterable[Item]) -> Iterator[Answer]:
    """The answers in order. Items not yet started are dropped if the caller stops early. `work` must not nest this."""
    return _pool().map(work, items)


class _SerialBlas:
    """Holds BLAS to one thread while any solve runs: its threads fight the pool's, and change the rounding."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._controller: Any = None
        self._limit: Any = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                self._controller = self._controller or ThreadpoolController()
                self._limit = self._controller.limit(limits=1, user_api="blas")
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._limit.restore_original_limits()


serial_blas = _SerialBlas()

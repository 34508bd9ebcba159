"""Work on fixed chunks of paths in a shared thread pool. Results never depend on the number of threads."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from statistics import fmean
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from .errors import StoppedError

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Told the share of the work done and what is being done. It may raise `StoppedError` to abandon the work.
Progress = Callable[[float, str], None]

_MOST_THREADS = 8
_HEARTBEAT_SECONDS = 0.1


def no_progress(done: float, doing: str) -> None:
    """For callers who do not watch."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Report a stage's own 0 to 1 as `start` to `end` of the whole."""
    return lambda done, doing: progress(start + (end - start) * done, doing)


def thread_count() -> int:
    """The cores at hand, or CRUSHPLAN_THREADS, which processes that share the cores between them set."""
    wanted = os.environ.get("CRUSHPLAN_THREADS", "")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min((wanted.isdecimal() and int(wanted)) or cores, _MOST_THREADS)


@cache
def _pool() -> ThreadPoolExecutor:
    # Freeing one large block makes glibc reuse memory for arrays up to that size, and not map fresh pages for each.
    np.empty(30 << 20, dtype=np.uint8)
    return ThreadPoolExecutor(thread_count(), thread_name_prefix="crushplan")


def each(work: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """The answers in order, for short pieces of work. `work` must not use the pool itself."""
    return list(_pool().map(work, items))


def run_all(tasks: Sequence[Callable[[Progress], Any]], progress: Progress, doing: str) -> list[Any]:
    """The answers in order, for long pieces of work.

    `progress` is called from this thread alone, several times a second. If it raises, each task is stopped at its own
    next report.
    """
    shares = [0.0] * len(tasks)
    stopped = threading.Event()

    def report(index: int, done: float, _: str) -> None:
        if stopped.is_set():
            raise StoppedError
        shares[index] = done

    futures = [_pool().submit(task, partial(report, index)) for index, task in enumerate(tasks)]
    try:
        while wait(futures, timeout=_HEARTBEAT_SECONDS).not_done:
            progress(
                fmean(1.0 if future.done() else share for future, share in zip(futures, shares, strict=True)), doing
            )
        return [future.result() for future in futures]
    finally:
        stopped.set()
        for future in futures:
            future.cancel()


class _SerialBlas:
    """Holds BLAS to one thread while any solve runs: its threads fight the pool's, and change the rounding."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._held = ExitStack()
        # threadpoolctl heeds only the thread that set the limit, and solves begin and end in many threads.
        self._keeper = ThreadPoolExecutor(1, thread_name_prefix="crushplan-blas")

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                self._keeper.submit(self._hold).result()
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._keeper.submit(self._held.close).result()

    def _hold(self) -> None:
        self._held.enter_context(_libraries().limit(limits=1, user_api="blas"))


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


serial_blas = _SerialBlas()

"""Long, separate pieces of work in a process each: a backtest's seasons, or a sweep's points.

A small solve spends most of its time in Python, so threads cannot share it out. Each process has one solver thread,
and results do not depend on how many there are. loky starts them afresh, and never runs the caller's script again.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence
from typing import TypeVar

from .errors import InputError
from .parallel import Progress, no_progress, thread_count

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_HEARTBEAT_SECONDS = 0.2
_ONE_THREAD = dict.fromkeys(("CRUSHPLAN_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def in_processes(
    work: Callable[[Item], Answer],
    items: Sequence[Item],
    progress: Progress = no_progress,
    doing: str = "",
    processes: int | None = None,
) -> Generator[Answer, None, None]:
    """The answers in order, each as soon as it is ready. `work`, the items and the answers must pickle.

    `progress` is called from this thread, several times a second. If it raises, or `work` does, or the iterator is
    closed, the processes end at once. Starting them takes a few seconds. By default there is one for each of the
    solver's threads.
    """
    import loky

    count = max(1, min(processes or thread_count(), len(items)))
    pool = loky.ProcessPoolExecutor(count, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD)
    try:
        futures = [pool.submit(work, item) for item in items]
        for future in futures:
            # At least once for each answer, or a stream of quick ones would move no bar and could not be stopped.
            while True:
                progress(sum(each.done() for each in futures) / len(futures), doing)
                if loky.wait([future], timeout=_HEARTBEAT_SECONDS).done:
                    break
            yield future.result()
    except loky.BrokenProcessPool:
        raise InputError(
            "A worker process ended early, most likely for lack of memory. Set CRUSHPLAN_THREADS=1 to work in one."
        ) from None
    finally:
        pool.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_HEARTBEAT_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Windows keeps a dead parent's number, and may start a process through a launcher.
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()

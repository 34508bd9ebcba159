"""Get every kernel compiled, or loaded from disk, by solving two tiny plants in the background."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cache

from numba.core import event

from ..base.parallel import Progress, no_progress
from ..model.accuracy import Accuracy
from ..model.problem import Forward, Market, Operation, Problem, Product, Spot
from .solver import Solver

COMPILING = "Compiling Crushplan for this computer. It takes about 30 seconds, and happens only once."
_TINY = Accuracy(fitting_paths=2048, scoring_paths=1024, hinges=12, stock_cells=6, lattice=0.3)
_POLL_SECONDS = 0.1

_starting = threading.Lock()
_compiled = threading.Event()


def warm_up(progress: Progress = no_progress, *, advice_only: bool = False) -> None:
    """Return once the kernels are ready: all of them, or those that today's advice needs.

    Meanwhile `progress` is told `COMPILING` if any was not found on disk.
    """
    with _starting:
        advice, everything = _started()
    awaited = advice if advice_only else everything
    while wait([awaited], timeout=_POLL_SECONDS).not_done:
        progress(0.0, COMPILING if _compiled.is_set() else "Starting")


class _CompileWatch(event.Listener):
    def on_start(self, _: event.Event) -> None:
        _compiled.set()

    def on_end(self, _: event.Event) -> None:
        pass


@cache
def _started() -> tuple[Future, Future]:
    """A failure here is left for the real solve to meet and report."""
    event.register("numba:compile", _CompileWatch())
    solver = cache(lambda problem: Solver(problem, _TINY))
    worker = ThreadPoolExecutor(1, thread_name_prefix="crushplan-warm-up")
    advice = worker.submit(lambda: [solver(problem).today() for problem in _tiny_problems()])
    everything = worker.submit(lambda: [solver(problem).scores() for problem in _tiny_problems()])
    worker.shutdown(wait=False)
    return advice, everything


def _tiny_problems() -> list[Problem]:
    """The paper's model on an exact stock grid, and a plant with a curve, a tank and odd quantities."""
    periods = 5

    def curve(price: float) -> tuple[Forward, ...]:
        return Forward(3, price, 0.25), Forward(periods, price + 1, 0.25)

    def correlation(size: int) -> tuple[tuple[float, ...], ...]:
        return tuple(tuple(1.0 if row == column else 0.9 for column in range(size)) for row in range(size))

    def steady(capacity: float) -> tuple[float, ...]:
        return (capacity,) * (periods - 1)

    product = Product(1.0, 0.0, 0.0, False, (0.0, 0.0))
    paper = Operation(
        1.0, steady(2), steady(1), steady(0), 8.0, float("inf"), (), 0.0, 0.0, (0.0,) * periods, (product,)
    )
    odd = replace(
        paper,
        procurement_capacity=steady(1.737),
        storage_capacity=2.9,
        products=(product, replace(product, prompt=True, storage_capacity=1.3)),
    )
    return [
        Problem(Market(periods, 52.0, Spot(100.0, 0.2, 1.0, 100.0), (curve(110.0),), correlation(3)), paper),
        Problem(Market(periods, 52.0, curve(100.0), (curve(55.0), curve(55.0)), correlation(6)), odd),
    ]

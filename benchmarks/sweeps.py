"""A sweep's points in one process on one core, against a process for each core."""

import time
from collections.abc import Callable, Iterator, Sequence

from engine.base.parallel import thread_count
from engine.base.processes import in_processes
from engine.scenario import load_example
from engine.solving.warm_up import warm_up
from engine.whatif.levers import LeverMove
from engine.whatif.sweep import Figures, figures_of, grid, points_of, solve_jobs

POINTS = 12


def report() -> Iterator[str]:
    """Wall-clock seconds, the start of the processes included."""
    moves = [LeverMove("plant.processing_cost", 0.9 + step / 50, scaled=True) for step in range(POINTS)]
    jobs = [point.job for point in points_of(load_example(), grid([moves]), "standard", 0) if point.job]
    warm_up()
    runs: dict[str, Callable[[], Sequence[object]]] = {
        "one core": lambda: list(in_processes(figures_of, jobs, processes=1)),
        f"one process, {thread_count()} threads": lambda: list(solve_jobs(jobs, processes=1)),
        f"{thread_count()} processes": lambda: list(solve_jobs(jobs, processes=thread_count())),
    }
    seconds, answers = [], []
    for name, run in runs.items():
        start = time.perf_counter()
        answers.append([figures.means for figures in run() if isinstance(figures, Figures)])
        seconds.append(time.perf_counter() - start)
        assert len(answers[-1]) == POINTS and answers[-1] == answers[0], "The answers differ."
        yield f"{POINTS} points, {name}: {seconds[-1]:.1f} s, {seconds[0] / seconds[-1]:.2f} times one core's speed"

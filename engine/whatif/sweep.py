"""Many solves with one seed, each cut down to the few figures that sweeps and the study show."""

import itertools
import math
import threading
from collections import OrderedDict
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..analysis.profit import Gap, gap_of, opening_stock_value
from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.parallel import Progress, no_progress, part_of, thread_count
from ..base.processes import in_processes
from ..model.problem import Problem
from ..scenario import Scenario, to_problem
from ..solving.estimate import Estimate, estimate
from ..solving.solver import POLICIES, Solver
from ..solving.warm_up import warm_up
from .levers import LeverMove, moved

MOST_POINTS = 1000
_FITTING_SHARE = 0.5
# The jobs, and the periods in them all, from which separate processes pay.
_FEWEST_SHARED, _PERIODS_SHARED = 4, 200


@dataclass(frozen=True)
class Job:
    """One solve. Unless it is `full`, only the optimized policy is scored, and there are no bounds."""

    problem: Problem
    accuracy: str = "standard"
    seed: int = 0
    full: bool = True


@dataclass(frozen=True, eq=False)
class Figures:
    """`means` holds policies and bounds by name, and counts all cash flows. `buy` and `process` are today's.

    `paths` is the optimized policy's adjusted profit on each path, for paired differences.
    """

    means: dict[str, Estimate]
    opening_stock: float
    buy: float
    process: float
    gap: Gap | None
    paths: Floats

    @property
    def is_proven(self) -> bool:
        """Whether there is a bound, and it holds."""
        return self.gap is not None and self.gap.proven

    def profit(self, name: str = "optimized", *, net: bool) -> Estimate:
        """Expected profit, `net` of opening stock or with its sale counted."""
        return Estimate(self.means[name].mean - net * self.opening_stock, self.means[name].stderr)

    def plus(self, gain: float) -> "Figures":
        """With a certain amount added to every profit."""
        means = {name: Estimate(each.mean + gain, each.stderr) for name, each in self.means.items()}
        return replace(self, means=means, paths=self.paths + gain)

    def change_from(self, base: "Figures", *, net: bool) -> Estimate:
        """In the optimized policy's expected profit, path by path."""
        return estimate(self.paths - base.paths - net * (self.opening_stock - base.opening_stock))


def figures_of(job: Job, progress: Progress = no_progress) -> Figures:
    """Solve, and let the solver go."""
    warm_up(progress)
    solver = Solver(job.problem, job.accuracy, job.seed)
    today = solver.today(progress=part_of(progress, 0, _FITTING_SHARE))
    scores = solver.scores(part_of(progress, _FITTING_SHARE, 1), POLICIES if job.full else (), bounds=job.full)
    samples = {name: outcome.adjusted for name, outcome in scores.policies.items()} | scores.bounds
    return Figures(
        means={name: estimate(values) for name, values in samples.items()},
        opening_stock=opening_stock_value(solver.case),
        buy=today.buy,
        process=today.process,
        gap=gap_of(solver.case, scores) if job.full else None,
        paths=samples["optimized"],
    )


def solve_jobs(
    jobs: Sequence[Job], progress: Progress = no_progress, processes: int | None = None
) -> Generator[Figures | InputError, None, None]:
    """Each job's figures or its refusal, in order. Closing the iterator, or raising from `progress`, stops them all.

    Work enough to repay starting them goes to several `processes`, with the same results.
    """
    warm_up(progress)
    if processes is None:
        enough = len(jobs) >= _FEWEST_SHARED and sum(job.problem.market.periods for job in jobs) >= _PERIODS_SHARED
        processes = thread_count() if enough else 1
    if processes > 1:
        yield from in_processes(_attempt, jobs, progress, processes=processes)
        return
    for index, job in enumerate(jobs):
        yield _attempt(job, part_of(progress, index / len(jobs), (index + 1) / len(jobs)))


def _attempt(job: Job, progress: Progress = no_progress) -> Figures | InputError:
    try:
        return figures_of(job, progress)
    except InputError as error:
        return InputError(str(error))


class Shelf:
    """The figures of the jobs most recently used. Safe to share between threads."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._figures: OrderedDict[Job, Figures] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, job: Job) -> Figures | None:
        with self._lock:
            if job in self._figures:
                self._figures.move_to_end(job)
            return self._figures.get(job)

    def put(self, job: Job, figures: Figures) -> None:
        with self._lock:
            self._figures[job] = figures
            if len(self._figures) > self._size:
                self._figures.popitem(last=False)


@dataclass
class Point:
    """One set of moves. It has a `job` if they leave a valid scenario, and else a `fault`; `figures` once solved.

    `futures_gain` is what the book's futures gain from the moves. A solve counts them only from its own prices on.
    """

    moves: tuple[LeverMove, ...]
    job: Job | None = None
    fault: InputError | None = None
    figures: Figures | None = None
    futures_gain: float = 0.0

    def settle(self, answer: Figures | InputError | None) -> None:
        """Take the answer to its job, with the futures held through the moves."""
        if isinstance(answer, InputError):
            self.fault = answer
        else:
            self.figures = answer and answer.plus(self.futures_gain)

    @property
    def is_waiting(self) -> bool:
        return self.figures is None and self.fault is None


def grid(axes: Sequence[Sequence[LeverMove]]) -> list[tuple[LeverMove, ...]]:
    """Every choice of one move from each axis. The last axis changes fastest."""
    size = math.prod(map(len, axes))
    if size > MOST_POINTS:
        raise InputError(f"The sweep has {size:,} points, and the limit is {MOST_POINTS:,}. Give fewer values.")
    return list(itertools.product(*axes))


def points_of(
    scenario: Scenario, choices: Iterable[tuple[LeverMove, ...]], accuracy: str, seed: int, *, full: bool = True
) -> list[Point]:
    """Check every choice of moves. Nothing is solved yet."""
    points, base = [], to_problem(scenario)
    for moves in choices:
        try:
            problem = to_problem(moved(scenario, moves))
            gain = base.plant.discount_factor * (_futures_value(problem) - _futures_value(base))
            points.append(Point(moves, Job(problem, accuracy, seed, full), futures_gain=gain))
        except InputError as error:
            points.append(Point(moves, fault=error.with_traceback(None)))
    return points


def _futures_value(problem: Problem) -> float:
    curves: list[Any] = [problem.market.input, *problem.market.outputs]
    return sum(each.quantity * curves[each.commodity][each.contract].price for each in problem.holdings)

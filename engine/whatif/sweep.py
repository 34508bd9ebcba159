"""Many solves with one seed, each cut down to the few figures that sweeps and the study show."""

import itertools
import math
import threading
from collections import OrderedDict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..analysis.profit import Gap, gap_of, opening_stock_value
from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.parallel import Progress, no_progress, part_of
from ..model.problem import Problem
from ..scenario import Scenario, to_problem
from ..solving.estimate import Estimate, estimate
from ..solving.solver import POLICIES, Solver
from ..solving.warm_up import warm_up
from .levers import LeverMove, moved

MOST_POINTS = 1000
_FITTING_SHARE = 0.5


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

    def solve(self, job: Job, progress: Progress = no_progress) -> Figures:
        """From the shelf, or else worked out and put on it."""
        figures = self.get(job) or figures_of(job, progress)
        with self._lock:
            self._figures[job] = figures
            if len(self._figures) > self._size:
                self._figures.popitem(last=False)
        return figures


@dataclass
class Point:
    """One set of moves. It has a `job` if they leave a valid scenario, and else a `fault`; `figures` once solved."""

    moves: tuple[LeverMove, ...]
    job: Job | None = None
    fault: InputError | None = None
    figures: Figures | None = None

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
    points = []
    for moves in choices:
        try:
            points.append(Point(moves, Job(to_problem(moved(scenario, moves)), accuracy, seed, full)))
        except InputError as error:
            points.append(Point(moves, fault=error.with_traceback(None)))
    return points

"""The solvers that every tab and page share. Each depends on the numbers alone, never on names."""

import threading
import weakref

from engine.base.parallel import Progress, no_progress
from engine.model.problem import Problem
from engine.solving.solver import Solver

# One for each of eight tabs, and a few to go back to. Large ones leave room for fewer.
MOST_KEPT, FEWEST_KEPT = 12, 2
# Periods times paths, over all that are kept. A year of weeks at the standard setting takes about 25 MB.
_SIZE_BUDGET = 10 * 52 * 8192

# In order of last use.
_solvers: dict[tuple[Problem, str, int], Solver] = {}
_looking_up = threading.Lock()
_fitted: weakref.WeakSet[Solver] = weakref.WeakSet()


def shared_solver(problem: Problem, accuracy: str = "standard", seed: int = 0) -> Solver:
    key = (problem, accuracy, seed)
    with _looking_up:
        _solvers[key] = solver = _solvers.pop(key, None) or Solver(*key)
        while len(_solvers) > FEWEST_KEPT and (len(_solvers) > MOST_KEPT or _size_kept() > _SIZE_BUDGET):
            del _solvers[next(iter(_solvers))]
    return solver


def fitted_solver(problem: Problem, accuracy: str, seed: int, progress: Progress = no_progress) -> Solver:
    """The shared solver, once it has today's advice."""
    solver = shared_solver(problem, accuracy, seed)
    solver.policy("optimized", progress)
    _fitted.add(solver)
    return solver


def is_fitted(problem: Problem, accuracy: str, seed: int) -> bool:
    """Whether `fitted_solver` would return at once."""
    return _solvers.get((problem, accuracy, seed)) in _fitted


def _size_kept() -> int:
    return sum(solver.case.steps * solver.accuracy.scoring_paths for solver in _solvers.values())

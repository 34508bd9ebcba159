"""What more capacity adds at uncertain prices: a finite difference, [V(C + h) − V(C)] / h, on common random numbers."""

import math
from dataclasses import replace
from typing import Any

from ..base.parallel import Progress, part_of
from ..solving.estimate import Estimate, estimate
from ..solving.solver import Solver
from .cache import kept

# As a share of a period's throughput: enough to stand clear of the policy's own error.
_ADDED_CAPACITY = 0.1


def capacities(solver: Solver) -> list[str]:
    """Those that the plant has."""
    return ["procurement", "processing"] + ["storage"] * math.isfinite(solver.case.limits.storage)


def added_capacity(solver: Solver) -> float:
    """A round figure, or a whole unit where the plant is counted in a few."""
    throughput = solver.case.limits.throughput
    return 1.0 if throughput in range(2, 10) else float(f"{_ADDED_CAPACITY * throughput:.1g}")


@kept
def capacity_gains(solver: Solver, *, progress: Progress) -> dict[str, Estimate]:
    """For each unit added in every open period. It solves again for each capacity, so it takes a while."""
    problem, added, keys = solver.case.problem, added_capacity(solver), capacities(solver)
    base, gains = solver.scores(progress).policies["optimized"].adjusted, {}
    for index, key in enumerate(keys):
        now = getattr(problem.plant, f"{key}_capacity")
        raised: Any = now + added if key == "storage" else tuple(each and each + added for each in now)
        larger = replace(problem, plant=replace(problem.plant, **{f"{key}_capacity": raised}))
        report = part_of(progress, index / len(keys), (index + 1) / len(keys))
        scores = Solver(larger, solver.accuracy, solver.seed).scores(report, policies=(), bounds=False)
        gains[key] = estimate((scores.policies["optimized"].adjusted - base) / added)
    return gains

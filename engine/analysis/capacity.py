"""What more capacity adds at uncertain prices: a finite difference, [V(C + h) − V(C)] / h, on common random numbers."""

import math
from dataclasses import replace
from typing import Any

from ..base.parallel import Progress, no_progress
from ..solving.estimate import Estimate, estimate
from ..solving.solver import Solver
from .cache import kept

# As a share of a period's throughput: enough to stand clear of the policy's own error.
_ADDED_CAPACITY = 0.1


def capacities(solver: Solver) -> list[str]:
    """Those that the plant has."""
    return ["procurement", "processing"] + ["storage"] * math.isfinite(solver.case.limits.storage)


def added_capacity(solver: Solver, tank: int | None = None) -> float:
    """A round figure, or a whole unit where the plant is counted in a few. `tank` is an output's index."""
    limits = solver.case.limits if tank is None else solver.case.tanks[tank].limits
    size = limits.throughput if tank is None else max(limits.throughput, limits.storage)
    return 1.0 if size in range(2, 10) else float(f"{_ADDED_CAPACITY * size:.1g}")


@kept
def capacity_gain(solver: Solver, which: str | int, *, progress: Progress = no_progress) -> Estimate:
    """For each unit added in every open period, to one of `capacities` or to an output's tank. It solves again."""
    problem, plant = solver.case.problem, solver.case.problem.plant
    added = added_capacity(solver, which if isinstance(which, int) else None)
    changes: dict[str, Any]
    if isinstance(which, int):
        larger = replace(plant.products[which], storage_capacity=plant.products[which].storage_capacity + added)
        changes = {"products": (*plant.products[:which], larger, *plant.products[which + 1 :])}
    else:
        now = getattr(plant, key := f"{which}_capacity")
        changes = {key: now + added if which == "storage" else tuple(each and each + added for each in now)}
    again = Solver(replace(problem, plant=replace(plant, **changes)), solver.accuracy, solver.seed)
    after, before = again.scores(progress, policies=(), bounds=False), solver.scores(progress)
    return estimate((after.policies["optimized"].adjusted - before.policies["optimized"].adjusted) / added)

"""The shutdown point: how little the outputs of a unit of input may be worth before the run is cut.

A unit is processed while Δ − p is above its cost, which for a unit from stock is W. As the outputs fall, so does W, so
today's ladder would put the limit too high. The secant method finds the factor on every output's prices at which the
two are equal, and each of its steps fits the policy again.
"""

import math
from dataclasses import dataclass, replace

from ..base.parallel import Progress, no_progress
from ..solving.solver import Solver
from .cache import kept
from .ladders import CLOSE_CALL, Ladders, Rung, ladders_of

LEAST_FACTOR, MOST_FACTOR = 0.1, 2.0
_MOST_STEPS = 8


@dataclass(frozen=True)
class StopLimit:
    """Below an `outputs_value` (Δ) the run is cut. It is reached when every output's prices are times `factor`."""

    outputs_value: float
    factor: float


def free_rungs(ladders: Ladders) -> list[Rung]:
    """The units that the plant is free to process or not."""
    return [rung for rung in ladders.processing if math.isfinite(rung.cost)]


@kept
def stop_limits(solver: Solver, *, progress: Progress = no_progress) -> tuple[StopLimit | None, StopLimit | None]:
    """Where the run is first cut, and where it is cut as far as it can be. None if no factor in range does that."""
    case, solved = solver.case, {1.0: ladders_of(solver)}
    tolerance = CLOSE_CALL / 2 * float(case.market.today[case.market.input_row[0]])
    gross = solved[1.0].net_value + case.processing_cost

    def limit(rung: int) -> StopLimit | None:
        for _ in range(_MOST_STEPS):
            edges = {factor: _edge(free_rungs(each)[rung]) for factor, each in solved.items()}
            best, *others = sorted(edges, key=lambda factor: abs(edges[factor]))
            if abs(edges[best]) <= tolerance:
                return StopLimit(solved[best].net_value - edges[best] + case.processing_cost, best)
            # A point on the other side of the root is the safest partner.
            other = min(others, key=lambda factor: edges[factor] * edges[best] > 0, default=None)
            slope = gross if other is None else (edges[best] - edges[other]) / (best - other)
            factor = min(max(best - edges[best] / max(slope, tolerance), LEAST_FACTOR), MOST_FACTOR)
            if factor in solved:
                break
            progress(len(solved) / (2 * _MOST_STEPS), "Solving again at other prices, to find where the run stops")
            solved[factor] = ladders_of(_with_outputs_times(solver, factor))
        return None

    return (limit(-1), limit(0)) if free_rungs(solved[1.0]) else (None, None)


def _edge(rung: Rung) -> float:
    return rung.worth - rung.cost


def _with_outputs_times(solver: Solver, factor: float) -> Solver:
    problem = solver.case.problem
    curves = tuple(
        tuple(replace(each, price=each.price * factor) for each in curve) for curve in problem.market.outputs
    )
    return Solver(replace(problem, market=replace(problem.market, outputs=curves)), solver.accuracy, solver.seed)

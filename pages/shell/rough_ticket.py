"""A first answer in a fraction of the time: today's orders from few paths and the nearer periods.

Only its orders leave this file, and never its plan, so no table or export can be made from it.
"""

import functools

from engine.base.errors import InputError
from engine.model.accuracy import Accuracy, accuracy_named
from engine.model.problem import Problem
from engine.reports.plan import Plan
from engine.reports.plan.ticket import Order, orders
from engine.scenario import Scenario, to_problem, with_horizon
from engine.solving.solver import Solver

# On so few paths a fit's time goes by its periods alone. Stores turn over within weeks, so the far ones matter little.
ROUGH_PERIODS = 20
_ROUGH = Accuracy(fitting_paths=1024, scoring_paths=1024, hinges=56, stock_cells=32, lattice=0.6)
# Periods times paths. A smaller fit is done almost as soon as a rough one.
_LEAST_SLOW_FIT = 10 * 8192


def is_slow(problem: Problem, accuracy: str) -> bool:
    return problem.market.periods * accuracy_named(accuracy).fitting_paths > _LEAST_SLOW_FIT


@functools.lru_cache(maxsize=8)
def rough_orders(scenario: Scenario, seed: int) -> list[Order] | None:
    """None if the shorter plan does not hold together."""
    # An output that is sold forward may wait for the last contract, so its plan keeps every period.
    can_be_cut = all(output.sale == "prompt" for output in scenario.outputs)
    try:
        if can_be_cut and scenario.horizon.periods > ROUGH_PERIODS:
            scenario = with_horizon(scenario, ROUGH_PERIODS)
        return orders(Plan(scenario, Solver(to_problem(scenario), _ROUGH, seed)))
    except InputError:
        return None

"""A price with no futures is hedged only through those that track it."""

from dataclasses import replace

import pytest

from engine.analysis.hedge import positions_of
from engine.model.problem import Forward
from engine.scenario import edit, to_problem
from engine.solving.estimate import estimate
from engine.solving.solver import Solver
from tests.analysis.plans import released
from tests.solving.plants import ROUGH, simple


def test_a_known_commodity_without_a_future_is_untraded_until_given_a_lot():
    corn = released("corn-ethanol")
    assert to_problem(corn).market.untraded == (2, 3)
    assert to_problem(edit(corn, {"outputs[1].lot_size": 100})).market.untraded == (3,)


def test_a_cross_hedge_leaves_the_uncorrelated_share_of_the_risk():
    problem = simple(buy=0.0, output_stock=10.0, correlation=0.8)
    solver = Solver(
        replace(problem, market=replace(problem.market, input=(Forward(6, 900.0, 0.25),), untraded=(1,))), ROUGH
    )
    tracking, own = positions_of(solver)
    assert (own.exposure.mean, own.hedge.mean) == (pytest.approx(10, abs=4 * own.exposure.stderr), 0)
    assert tracking.hedge.mean == pytest.approx(-10 * 1000 / 900 * 0.8 * 0.3 / 0.25, abs=4 * tracking.hedge.stderr)
    scores = solver.scores()
    profit = scores.policies["optimized"].profit
    hedged = profit + scores.hedge
    excess_variance = estimate((hedged - hedged.mean()) ** 2 - (1 - 0.8**2) * (profit - profit.mean()) ** 2)
    assert abs(excess_variance.mean) < 4 * excess_variance.stderr < 0.15 * profit.var()

"""Hedging rules, today and along the paths."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from engine.model.problem import Delivery, HedgeRule, Holding
from engine.solving.estimate import estimate
from engine.solving.hedge_run import complete_cover, follow_hedge, todays_hedge
from engine.solving.solver import Solver
from tests.solving.plants import ROUGH, cash_plant

# A fixed run of 3 and no storage: every exposure is known.
FIXED = {"minimum_processing": (3.0,) * 7, "storage_capacity": 0.0}


@cache
def solved(problem):
    solver = Solver(problem, ROUGH)
    return solver, solver.scores(policies=[])


def hedge_today(problem, rule=None):
    solver, scores = solved(problem)
    return todays_hedge(solver.case, solver.today(), scores.policies["optimized"], rule)


def targets(problem, rule=None):
    """Near and far, for the input and then the output."""
    market = solved(problem)[0].case.market
    return hedge_today(problem, rule).targets[np.append(market.input.rows, market.outputs[0].rows)]


def assert_targets(found, exact):
    for samples, wanted in zip(found, exact, strict=True):
        assert samples.mean() == pytest.approx(wanted, abs=4 * estimate(samples).stderr + 1e-4)


def test_a_fixed_run_is_hedged_by_the_quantity_that_each_contract_prices():
    assert_targets(targets(cash_plant(**FIXED)), [6, 12, -6, -12])


def test_under_the_roll_rule_part_of_the_far_months_stays_on_the_near_contract():
    carried = 3 * (2 ** (-np.arange(4) / 52 / 0.2)).sum()
    assert_targets(
        targets(cash_plant(deviation=20.0, **FIXED)), [6 + carried, 12 - carried, -6 - carried, carried - 12]
    )


def test_cover_scales_the_open_margin_by_how_far_ahead_it_lies():
    assert_targets(targets(cash_plant(**FIXED), HedgeRule((1, 1, 1, 0.25), (0, 0))), [6, 3, -6, -3])


def test_with_no_cover_only_stock_and_priced_deals_are_hedged():
    problem = replace(cash_plant(inventory=7.0, buy=0.0), deliveries=(Delivery(1, 2.0, 5, 6, 1000.0, 0.0),))
    kept = solved(problem)[0].today().closing_stock
    assert kept > 0
    assert_targets(targets(problem, HedgeRule((0.0,), (0, 0))), [-kept, 0, 0, 2])


def test_stock_kept_for_uncovered_months_leaves_no_flat_price_open():
    problem = cash_plant(
        inventory=6.0, storage_capacity=6.0, minimum_processing=(3.0,) * 7, input_basis=(0,) * 6 + (60, 60)
    )
    beans, output = targets(problem, HedgeRule((1, 1, 1, 0), (0, 0))).reshape(2, 2, -1).sum(axis=1)
    # What is hedged of the run is the output's short, so the input's long is that less the stock on hand.
    kept = solved(problem)[0].today().closing_stock
    assert kept > 0
    assert_targets([beans + output], [-kept])


def test_orders_are_whole_lots_outside_the_band():
    problem = replace(cash_plant(**FIXED), holdings=(Holding(0, 0, 4.0),))
    rows = solved(problem)[0].case.market.input.rows
    assert hedge_today(problem, HedgeRule((1,), (2.5, 2.5))).orders[rows].tolist() == [2.5, 12.5]
    assert hedge_today(problem, HedgeRule((1,), (2.5, 2.5), band=1)).orders[rows].tolist() == [0, 12.5]


def test_a_fixed_run_trades_each_lot_twice_and_pays_for_it():
    solver, scores = solved(cash_plant(**FIXED))
    run = follow_hedge(solver, scores, HedgeRule((1,), (1, 1), cost_per_lot=0.5))
    assert np.median(run.lots) == 2 * 36 and run.cost == pytest.approx(run.lots / 2)
    assert run.profit.std() < 0.05 * scores.policies["optimized"].profit.std()
    assert np.median(run.profit) == pytest.approx(21 * 40 - 36, abs=1)
    # The futures lose what the plant gains, so the calls are at least that.
    assert np.all(run.margin_calls >= scores.policies["optimized"].profit - run.profit - run.cost - 1e-6)


def test_following_complete_cover_is_the_free_hedge_whatever_futures_are_held():
    problem = cash_plant(tank=6.0, deviation=20.0, cost=95.0, storage_capacity=6.0)
    problem = replace(problem, deliveries=(Delivery(0, 4.0, 3, 6, 905.0), Delivery(1, 4.0, 2, 5, None, 3.0, 1)))
    hedged = []
    for each in (problem, replace(problem, holdings=(Holding(1, 1, -9.0),))):
        solver, scores = solved(each)
        hedged.append(scores.policies["optimized"].profit + scores.hedge)
        followed = follow_hedge(solver, scores, complete_cover(solver.case)).profit
        # Only the first step differs: today's targets come from the paths, and later ones from the fit.
        assert (followed - hedged[-1]).std() < 0.1 * hedged[-1].std()
    assert hedged[0] == pytest.approx(hedged[1], abs=1e-6)
    remaining = scores.exposures["optimized"].remaining.sum(axis=0)
    assert np.corrcoef(remaining, hedged[1])[0, 1] > 0.8

"""Tanks, basis risk, resale and the book: limit cases, and what must hold for any such plant."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm, qmc

from engine.model.problem import Delivery
from engine.solving.estimate import estimate
from engine.solving.solver import POLICIES, Solver
from tests.random_plants import random_cash_problem
from tests.solving.plants import ROUGH, cash_plant, with_plant
from tests.solving.test_edges import assert_optimum
from tests.solving.test_properties import turnover

PLANNERS = ("optimized", "rolling_intrinsic")


def with_output(problem, **changes):
    return with_plant(problem, products=(replace(problem.plant.products[0], **changes),))


def test_without_storage_each_period_is_an_option_on_the_basis():
    problem = cash_plant(volatility=0.0, deviation=30.0, cost=95.0, storage_capacity=0.0)
    deviations = 30 * np.sqrt(2 * (1 - 2 ** (-2 * np.arange(7) / 52 / 0.2))) + 1e-12
    assert_optimum(problem, 3 * (5 * norm.cdf(5 / deviations) + deviations * norm.pdf(5 / deviations)).sum(), POLICIES)


def test_a_tank_is_filled_for_a_better_basis_even_by_running_at_a_loss():
    problem = with_output(cash_plant(4, volatility=0.0, tank=4.0, cost=110.0), period_basis=(0.0, 0.0, 0.0, 25.0))
    assert_optimum(problem, 4 * (25 - 10), PLANNERS)
    plan = Solver(problem, ROUGH).intrinsic()
    assert plan.capacity_worth.tanks == pytest.approx({0: 15})
    assert plan.shadow_prices.tanks[0] == pytest.approx([0, 0, 15])


def test_a_tank_is_not_filled_at_a_loss_for_a_worse_margin_at_the_end():
    problem = cash_plant(4, volatility=0.0, tank=4.0, cost=110.0, storage_capacity=0.0, input_basis=(0, 0, 0, 30.0))
    assert_optimum(problem, 0, PLANNERS)


@pytest.mark.parametrize(("buy_in", "run"), [(4.0, 0), (30.0, 2)])
def test_a_booked_sale_is_made_or_bought_in_whichever_loses_less(buy_in, run):
    problem = replace(cash_plant(4, volatility=0.0, buy_in=buy_in, cost=110.0), deliveries=(Delivery(1, 2.0, 1, 1),))
    for name in POLICIES:
        today = Solver(problem, ROUGH).today(name)
        assert (today.process, today.bought_in, today.commit) == (run, (2 - run,), (0,))
    assert_optimum(problem, -2 * min(buy_in, 10), POLICIES)


def test_a_tank_carries_booked_sales_through_an_outage():
    problem = cash_plant(4, volatility=0.0, tank=2.0, buy_in=30.0, processing_capacity=(3.0, 0.0, 0.0))
    assert_optimum(replace(problem, deliveries=(Delivery(1, 3.0, 2, 3),)), 3 * 40 - 30, PLANNERS)


def test_arrivals_that_fit_nowhere_are_resold_and_use_up_the_buying():
    problem = cash_plant(4, volatility=0.0, storage_capacity=1.0, resale_discount=7.0)
    problem = replace(problem, deliveries=(Delivery(0, 9.0, 1, 1, 890.0, 0.0),))
    for name in POLICIES:
        today = Solver(problem, ROUGH).today(name)
        assert (today.buy, today.process, today.resell) == (0, 3, 5)
    assert_optimum(problem, 9 * 40 + 9 * 10 - 5 * 7, POLICIES)


@pytest.mark.parametrize(("bought_today", "more"), [(0.0, 1), (2.0, 0)])
def test_only_arrivals_bought_today_use_up_the_purchases_free_of_premium(bought_today, more):
    problem = cash_plant(2, volatility=0.0, premiums=((2.0, 50.0),), bought_today=bought_today)
    solver = Solver(replace(problem, deliveries=(Delivery(0, 2.0, 1, 1),)), ROUGH)
    assert solver.today().buy == solver.intrinsic().buy[0] == more


def test_room_is_left_for_arrivals_however_cheap_the_input_is_today():
    problem = cash_plant(4, volatility=0.0, storage_capacity=4.0, input_basis=(-50.0, 0.0, 0.0, 0.0))
    assert Solver(replace(problem, deliveries=(Delivery(0, 6.0, 2, 2),)), ROUGH).today().closing_stock == 1


@pytest.mark.parametrize("seed", range(100, 124))
def test_every_delivery_is_honoured_within_the_limits_and_no_policy_beats_the_bound(seed):
    problem = random_cash_problem(seed, most_periods=12)
    solver, plant, slack = Solver(problem, ROUGH), problem.plant, 2e-3
    scores, booked = solver.scores(), np.zeros((1 + len(plant.products), problem.market.periods + 2, 1))
    for deal in problem.deliveries:
        booked[deal.commodity, deal.first_period - 1 : deal.last_period] += deal.quantity / (
            deal.last_period - deal.first_period + 1
        )
    arrivals, *due = booked[:, : solver.case.steps]

    for name, run in scores.policies.items():
        assert np.all(np.maximum(plant.procurement_capacity - arrivals.T, 0) + slack >= run.buy.T)
        assert plant.resale_discount is not None or run.resold.max() < slack
        assert np.all(np.subtract(plant.minimum_processing, slack) <= run.process.T)
        assert np.all(np.add(plant.processing_capacity, slack) >= run.process.T)
        stock = plant.inventory + np.cumsum(arrivals + run.buy - run.resold - run.process, axis=0)
        assert (
            np.abs(stock - run.stock).max() < slack
            and -slack < stock.min() <= stock.max() < plant.storage_capacity + slack
        )
        for index, product in enumerate(plant.products):
            sold, bought_in = run.sold[:, index], run.bought_in[:, index]
            left = product.inventory + np.cumsum(product.yield_ * run.process + bought_in - due[index] - sold, axis=0)
            assert np.abs(left - run.output_stock[:, index]).max() < slack and left.min() > -slack
            assert np.all(bought_in <= due[index] + slack)
            assert not product.prompt or left.max() < product.storage_capacity + slack
        if name != "full_commitment":
            assert (scores.bounds["certified"] - run.adjusted).min() >= -1e-9 * turnover(problem)
        noise = estimate(run.profit - run.adjusted)
        assert abs(noise.mean) <= 4.5 * noise.stderr + 1e-9 * turnover(problem)


@pytest.mark.parametrize("tanks", [False, True])
@pytest.mark.parametrize("seed", range(200, 212))
def test_with_still_prices_the_linear_program_is_met_or_with_tanks_closely_bracketed(seed, tanks):
    solver = Solver(random_cash_problem(seed, still=True, tanks=tanks, most_periods=16), ROUGH)
    scores, exact, scale = solver.scores(policies=PLANNERS), solver.intrinsic().value, turnover(solver.case.problem)
    rounding, width = 1e-7 * scale, (1e-4 if tanks else 1e-7) * scale
    assert exact - rounding <= scores.bounds["certified"].mean() <= exact + width
    for name in PLANNERS[: 2 - tanks]:
        assert exact - width <= scores.policies[name].profit.mean() <= exact + rounding


@pytest.mark.parametrize("t", [0, 2, 3])
def test_penalties_have_zero_mean_on_the_basis_shocks_before_at_and_after_a_roll(t):
    solver = Solver(cash_plant(tank=6.0, deviation=30.0, cost=95.0, storage_capacity=6.0), ROUGH)
    market, stage = solver.case.market, solver.policy("optimized").stages[t]
    nodes, live = norm.ppf(qmc.Sobol(len(market.today), seed=0).random_base2(16)).T, market.live[t]
    prices = np.tile((market.today * np.linspace(0.99, 1.02, len(market.today)))[:live, None], nodes.shape[1])
    prices[market.basis_rows] = [[12.0], [-9.0]]
    view = stage.step.view(prices, (market.factor @ nodes)[:live].astype(np.float32))
    penalty = stage.penalty(view, stage.regressors(view))
    rows = np.vstack([penalty.floor, penalty.slopes, penalty.tanks[0]])
    assert np.abs(np.corrcoef(penalty.tanks[0][0], view.shocks[market.basis[1].row])[0, 1]) > 0.05
    assert np.abs(rows.mean(axis=1) / rows.std(axis=1)).max() < 5e-4

    # The cash prices' own innovations, as the simulator makes them, are what the slopes are charged for.
    for commodity, cash in enumerate(solver.case.cash):
        following = market.next_mean(t, prices) + market.sizes(prices) * view.returns
        innovation = cash.at(t + 1, following) - cash.next_mean(t, prices)
        assert stage.step.cash_gain(commodity, view.gains) == pytest.approx(innovation, abs=1e-3)

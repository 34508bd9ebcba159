"""What must hold for any plant."""

from dataclasses import replace

import numpy as np
import pytest

from engine.methods.decisions import rule_from_values
from engine.model.paths import Purpose, walk
from engine.model.problem import Spot
from engine.solving.estimate import estimate
from engine.solving.solver import POLICIES, Solver
from tests.random_plants import random_problem
from tests.solving.plants import ROUGH, reference_problem, with_plant


def turnover(problem):
    """The money that passes through the plant: the yardstick for rounding."""
    return 1000 * (sum(problem.plant.processing_capacity) + sum(problem.plant.procurement_capacity))


@pytest.mark.parametrize("seed", range(100, 130))
def test_every_decision_is_feasible_and_no_policy_beats_the_bound(seed):
    problem = random_problem(seed, most_periods=14)
    plant, scores = problem.plant, Solver(problem, ROUGH).scores()
    bound, slack = scores.bounds["certified"], 1e-4

    for name, run in scores.policies.items():
        assert np.all(run.buy >= 0) and np.all(np.add(plant.procurement_capacity, slack) >= run.buy.T)
        assert np.all(np.subtract(plant.minimum_processing, slack) <= run.process.T)
        assert np.all(np.add(plant.processing_capacity, slack) >= run.process.T)
        assert np.all(run.stock >= 0) and np.all(run.stock <= plant.storage_capacity + slack)
        assert np.abs(plant.inventory + np.cumsum(run.buy - run.process, axis=0) - run.stock).max() < slack
        for index, (product, curve) in enumerate(zip(plant.products, problem.market.outputs, strict=True)):
            sold = run.sold[:, index]
            left = product.inventory + np.cumsum(product.yield_ * run.process - sold, axis=0)
            assert np.abs(left - run.output_stock[:, index]).max() < 1e-3 and left.min() > -1e-3
            if product.prompt:
                assert not run.output_stock[:, index].any()
            elif name != "full_commitment":
                dates = {min(forward.delivery_period, problem.market.periods) - 1 for forward in curve}
                assert set(np.flatnonzero(sold.any(axis=1)) + 1) <= dates

        shortfall = bound - run.adjusted
        if name == "full_commitment":
            # It commits early, which equals waiting only on average.
            assert estimate(shortfall).mean >= -4 * estimate(shortfall).stderr - 1e-9 * turnover(problem)
        else:
            assert shortfall.min() >= -1e-9 * turnover(problem)
        noise = estimate(run.profit - run.adjusted)
        assert abs(noise.mean) <= 4.5 * noise.stderr


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200, 240))
def test_with_still_prices_the_policy_and_the_bound_equal_the_linear_program(seed):
    solver = Solver(random_problem(seed, still=True), ROUGH)
    scores = solver.scores(policies=["rolling_intrinsic"])
    exact = pytest.approx(solver.intrinsic().value, abs=1e-7 * turnover(solver.case.problem))
    assert scores.policies["optimized"].profit.mean() == exact
    assert scores.policies["rolling_intrinsic"].profit.mean() == exact
    assert scores.bounds["certified"].mean() == exact
    assert scores.bounds["perfect_foresight"].mean() == exact


@pytest.mark.parametrize("seed", range(300, 308))
def test_more_capacity_never_lowers_the_optimum(seed):
    problem = random_problem(seed, most_periods=10)
    plant = problem.plant
    feasible = Solver(problem, ROUGH).scores(policies=[]).policies["optimized"].adjusted
    for change in (
        {"procurement_capacity": tuple(np.add(plant.procurement_capacity, 1))},
        {"processing_capacity": tuple(np.add(plant.processing_capacity, 1))},
        {"storage_capacity": plant.storage_capacity + 1},
    ):
        gain = estimate(Solver(with_plant(problem, **change), ROUGH).scores(policies=[]).bounds["certified"] - feasible)
        assert gain.mean >= -4 * gain.stderr - 1e-9 * turnover(problem)


@pytest.mark.parametrize("seed", range(400, 406))
def test_other_units_give_the_same_plan(seed):
    problem, size, money = random_problem(seed, most_periods=10), 36_743.7, 0.01
    market, plant = problem.market, problem.plant

    def scaled(values, factor):
        return values and tuple(factor * value for value in values)

    def curve(forwards):
        return tuple(replace(forward, price=money * forward.price) for forward in forwards)

    old = market.input
    if isinstance(old, Spot):
        level = old.long_run_price and money * old.long_run_price
        new = replace(
            old, price=money * old.price, long_run_price=level, expected_prices=scaled(old.expected_prices, money)
        )
    else:
        new = curve(old)
    converted = with_plant(
        replace(problem, market=replace(market, input=new, outputs=tuple(map(curve, market.outputs)))),
        **{
            key: scaled(getattr(plant, key), size)
            for key in ("procurement_capacity", "processing_capacity", "minimum_processing")
        },
        storage_capacity=size * plant.storage_capacity,
        inventory=size * plant.inventory,
        processing_cost=money * plant.processing_cost,
        holding_cost=money * plant.holding_cost,
        input_basis=scaled(plant.input_basis, money),
        premiums=tuple((size * above, money * premium) for above, premium in plant.premiums),
        products=tuple(
            replace(
                each,
                inventory=size * each.inventory,
                holding_cost=money * each.holding_cost,
                basis=scaled(each.basis, money),
            )
            for each in plant.products
        ),
    )
    first, second = Solver(problem, ROUGH), Solver(converted, ROUGH)
    assert second.today().buy / size == pytest.approx(first.today().buy)
    assert second.today().process / size == pytest.approx(first.today().process)
    for name in POLICIES:
        mean = second.scores().policies[name].adjusted.mean() / size / money
        assert mean == pytest.approx(first.scores().policies[name].adjusted.mean(), abs=1e-5 * turnover(problem))


@pytest.mark.parametrize("seed", range(500, 506))
def test_rolling_intrinsic_acts_as_its_own_values_say(seed):
    solver = Solver(random_problem(seed, odd=False), ROUGH)
    case, policy = solver.case, solver.policy("rolling_intrinsic")
    for snapshot in list(walk(case.market, 0, Purpose.SCORING, range(1)))[:-1:3]:
        direct = policy.rule(snapshot.t, snapshot.prices)
        recursed = rule_from_values(case, snapshot.t, snapshot.prices, policy.values(snapshot.t, snapshot.prices))
        assert np.isclose(direct.targets[:-1], recursed.targets[:-1]).mean() > 0.99


@pytest.mark.slow
def test_odd_quantities_keep_a_narrow_gap():
    problem = reference_problem("plant-52-curve")
    odd = with_plant(
        problem, procurement_capacity=(1_171_337.0,) * 51, processing_capacity=(803_500.0,) * 51, inventory=777_777.0
    )
    solver = Solver(odd)
    scores = solver.scores(policies=[])
    opening = 777_777 * 1040 + 1_600_000 * 50
    bound = scores.bounds["certified"].mean()
    assert not solver.case.grid.exact
    assert 0 <= bound - scores.policies["optimized"].adjusted.mean() < 0.002 * (bound - opening)

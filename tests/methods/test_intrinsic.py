"""The certain-price program against closed forms, and its shadow prices against solving again."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import numpy as np
import pytest

from engine.methods.intrinsic.highs import ProgramError
from engine.methods.intrinsic.plan import intrinsic_plan
from engine.model.case import Case
from engine.model.problem import Forward, Product, Spot
from tests.random_plants import random_problem
from tests.solving.plants import REFERENCE, reference_problem, simple, with_plant

FLAT = Spot(900.0, 0.0, 0.0, 900.0)
BUMP = 1e-4


def plan_of(problem):
    return intrinsic_plan(Case(problem))


def expecting(*prices):
    return Spot(prices[0], 0.3, 1.0, expected_prices=prices)


@pytest.mark.parametrize("name", ["still-curve", "still-expected"])
def test_it_meets_the_known_optimum(name):
    exact = json.loads((REFERENCE / "values.json").read_text())[name]["exact"]
    assert plan_of(reference_problem(name)).value == pytest.approx(exact, rel=1e-9)


def test_a_steady_margin_is_earned_at_capacity_without_idle_stock():
    plan = plan_of(simple(spot=FLAT))
    assert plan.value == pytest.approx(5 * 3 * 40)
    assert plan.buy == pytest.approx([3] * 5)
    assert plan.stock == pytest.approx([0] * 5)
    assert plan.commit[:, 0] == pytest.approx([0, 0, 0, 0, 15])
    assert plan.shadow_prices.processing == pytest.approx([40] * 5)
    assert plan.shadow_prices.procurement == pytest.approx([0] * 5)


def test_where_both_capacities_bind_neither_alone_is_worth_anything():
    plan = plan_of(simple(buy=3.0, spot=FLAT))
    assert plan.shadow_prices.processing == pytest.approx([0] * 5, abs=1e-9)
    assert plan.shadow_prices.procurement == pytest.approx([0] * 5, abs=1e-9)
    assert (plan.capacity_worth.procurement, plan.capacity_worth.processing) == (0, 0)


def test_storage_earns_the_discounted_spread_less_holding_and_premium():
    plant = {"discount_factor": 0.99, "holding_cost": 2.0, "storage_capacity": 4.0, "premiums": ((3.0, 5.0),)}
    plan = plan_of(simple(2, process=0.0, spot=expecting(900.0, 950.0), **plant))
    spread = 0.99 * 950 - 900 - 2
    assert plan.value == pytest.approx(4 * spread - 5)
    assert plan.capacity_worth.storage == pytest.approx(spread - 5)
    assert plan.capacity_worth.processing == 0


def test_a_contract_beyond_the_horizon_is_discounted_and_held_to_delivery():
    forwards = Forward(2, 1000.0, 0.2), Forward(4, 1100.0, 0.2)
    product = Product(2.0, 7.0, 1.5, False, (0.0, 10.0))
    plan = plan_of(simple(2, 0.0, spot=FLAT, forwards=forwards, discount_factor=0.98, products=(product,)))
    assert plan.value == pytest.approx(7 * (0.98**3 * 1110 - 1.5 * (1 + 0.98 + 0.98**2)))
    assert plan.contracts.tolist() == [[1]]


def test_a_prompt_output_takes_the_nearest_price_though_a_later_one_is_higher():
    forwards = Forward(3, 1000.0, 0.2), Forward(4, 1100.0, 0.2)
    plan = plan_of(simple(4, spot=FLAT, forwards=forwards, products=(Product(1.0, 0.0, 0.0, True, (0.0, 0.0)),)))
    assert plan.value == pytest.approx(3 * (40 + 40 + 140))


def test_a_minimum_run_at_a_loss_costs_that_loss():
    plan = plan_of(simple(3, cost=110.0, spot=FLAT, minimum_processing=(2.0, 0.0)))
    assert plan.value == pytest.approx(-20)
    assert plan.shadow_prices.minimum_run == pytest.approx([10, 0])


def test_limits_that_cannot_be_met_name_the_status():
    case = Case(simple(3))
    case.problem = with_plant(case.problem, procurement_capacity=(1.0, 1.0), minimum_processing=(2.0, 2.0))
    with pytest.raises(ProgramError, match="Infeasible"):
        intrinsic_plan(case)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_shadow_prices_are_the_gain_from_loosening_one_period(seed):
    case = Case(random_problem(seed, most_periods=9, still=True))
    problem, plan = case.problem, intrinsic_plan(case)

    def gain(**changes):
        case.problem = with_plant(problem, **changes)
        return pytest.approx((intrinsic_plan(case).value - plan.value) / BUMP, abs=1e-3)

    def moved(name, by):
        return {name: tuple(np.maximum(getattr(problem.plant, name) + by, 0))}

    for t, bump in enumerate(BUMP * np.eye(case.steps)):
        assert plan.shadow_prices.procurement[t] == gain(**moved("procurement_capacity", bump))
        assert plan.shadow_prices.processing[t] == gain(**moved("processing_capacity", bump))
        assert plan.shadow_prices.minimum_run[t] == gain(**moved("minimum_processing", -bump))
    is_open = np.array(problem.plant.processing_capacity) > 0
    assert plan.capacity_worth.processing == gain(**moved("processing_capacity", BUMP * is_open))
    assert plan.capacity_worth.storage == gain(storage_capacity=problem.plant.storage_capacity + BUMP)
    # Room in every period is worth at least room in each one alone.
    assert plan.shadow_prices.storage.sum() <= plan.capacity_worth.storage + 1e-3


def test_room_in_the_silo_is_worth_the_rise_in_price_over_that_period():
    plant = {"storage_capacity": 4.0, "processing_capacity": (0.0, 9.0, 0.0)}
    plan = plan_of(simple(4, 9.0, spot=expecting(900.0, 930.0, 910.0, 915.0), **plant))
    assert plan.shadow_prices.storage == pytest.approx([30, 0, 5])


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_the_size_of_the_units_does_not_matter(scale):
    problem = reference_problem("still-curve")
    plant = problem.plant
    schedules = "procurement_capacity", "processing_capacity", "minimum_processing"
    scaled = with_plant(
        problem,
        **{name: tuple(scale * np.array(getattr(plant, name))) for name in schedules},
        storage_capacity=scale * plant.storage_capacity,
        inventory=scale * plant.inventory,
        premiums=tuple((scale * above, premium) for above, premium in plant.premiums),
        products=tuple(replace(product, inventory=scale * product.inventory) for product in plant.products),
    )
    plan, other = plan_of(problem), plan_of(scaled)
    assert other.value == pytest.approx(scale * plan.value, rel=1e-9)
    assert other.capacity_worth.processing == pytest.approx(plan.capacity_worth.processing, rel=1e-5)


def test_the_caller_may_run_highs_with_another_thread_count_before_and_after():
    def own_program():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 3)
        highs.addVar(0, 1)
        return highs.run()

    with ThreadPoolExecutor(1) as caller:
        assert caller.submit(own_program).result() == highspy.HighsStatus.kOk
        assert caller.submit(plan_of, simple()).result().value == plan_of(simple()).value
        assert caller.submit(own_program).result() == highspy.HighsStatus.kOk

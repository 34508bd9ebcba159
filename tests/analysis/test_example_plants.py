"""The examples are plants that a crusher would recognise."""

import numpy as np
import pytest

from engine.reports.plan.hedge import hedge_table
from engine.scenario import load_example, scenario_warnings, to_problem
from tests.analysis.plans import plan_of

each_plant = pytest.mark.parametrize("key", ["soybean-plant", "canola", "corn-ethanol"])


@each_plant
def test_a_plant_opens_with_no_warning_and_has_tanks_and_basis_risk(key):
    scenario = load_example(key)
    assert not scenario_warnings(scenario)
    assert all(each.basis_deviation for each in scenario.commodities if each.contracts)
    assert all(each.storage_capacity for each in scenario.outputs if each.contracts)


def test_the_soybean_plant_holds_three_days_of_meal_and_a_month_of_oil():
    plant = to_problem(load_example()).plant
    a_day = max(plant.processing_capacity) / 7
    assert [round(each.storage_capacity / each.yield_ / a_day) for each in plant.products] == [3, 30, 0]


@each_plant
def test_no_cash_curve_jumps_at_a_roll(key):
    case = plan_of(load_example(key)).solver.case
    for cash in case.cash:
        curve = np.array([cash.at(t, case.market.expected(t)[:, None])[0] for t in range(case.steps + 1)])
        assert np.abs(np.diff(curve) / curve[:-1]).max() < 0.007


@pytest.mark.slow
def test_the_books_futures_leave_only_modest_orders():
    hedge = hedge_table(plan_of(load_example()))
    assert 0 < hedge["Order (lots)"].abs().sum() < 0.05 * hedge["Held (lots)"].abs().sum()

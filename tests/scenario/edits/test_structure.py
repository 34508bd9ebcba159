from datetime import date, timedelta

import numpy as np
import pytest

from engine.scenario import (
    ScenarioError,
    add_output,
    correlation_matrix,
    edit,
    expected_input_prices,
    input_model,
    load_scenario,
    next_week,
    plain,
    price_labels,
    remove_output,
    scale_prices,
    scale_volatilities,
    scenario_warnings,
    schedules_from,
    to_problem,
    units_of,
    with_contracts,
    with_horizon,
    with_input_model,
    with_outage,
    with_start_date,
)
from tests.scenario.cases import EXPECTED, FULL_MATRIX, PAPER, SMALL, SOY, each_file


def assert_shared_correlations_stay(old, new):
    shared = [label for label in price_labels(old) if label in price_labels(new)]
    was, now = ([price_labels(scenario).index(label) for label in shared] for scenario in (old, new))
    assert len(shared) > 1
    assert correlation_matrix(new)[np.ix_(now, now)] == pytest.approx(correlation_matrix(old)[np.ix_(was, was)])


def test_the_matrix_follows_added_removed_and_reordered_contracts():
    added = {"name": "New", "delivery_period": 12, "price": 1010, "volatility": 0.25}
    changed = with_contracts(PAPER, 1, [added, *PAPER.outputs[0].contracts[:0:-1]])
    assert [contract.name for contract in changed.outputs[0].contracts] == ["Aug", "New", "Sep", "Oct"]
    assert_shared_correlations_stay(PAPER, changed)
    assert correlation_matrix(changed)[2, [1, 3]].min() > 0.95


def test_a_renamed_contract_keeps_its_row():
    contracts = plain(PAPER.outputs[0].contracts)
    contracts[1]["name"] = "August"
    assert with_contracts(PAPER, 1, contracts).correlation == PAPER.correlation


def test_a_matrix_made_from_the_short_form_extends_as_the_short_form_does():
    spelled_out = edit(SOY, {"correlation.matrix": correlation_matrix(SOY)})
    assert correlation_matrix(with_horizon(spelled_out, 90)) == pytest.approx(
        correlation_matrix(with_horizon(SOY, 90)), abs=1e-5
    )


def test_a_bad_contract_is_refused_at_its_row():
    with pytest.raises(ScenarioError) as caught:
        with_contracts(SOY, 2, [SOY.outputs[1].contracts[-1], {"month": "2027-03", "price": -1, "volatility": 0.2}])
    assert caught.value.key == "outputs[1].contracts[1].price"


@each_file
def test_adding_then_removing_an_output_changes_nothing(path):
    scenario = load_scenario(path)
    assert remove_output(add_output(scenario, "Lecithin"), -1) == scenario


def test_removing_an_output_takes_its_rows_and_the_last_must_stay():
    assert_shared_correlations_stay(FULL_MATRIX, remove_output(FULL_MATRIX, 0))
    with pytest.raises(ScenarioError, match="at least one output"):
        remove_output(PAPER, 0)


@each_file
def test_the_input_keeps_its_expected_prices_in_another_model(path):
    scenario = edit(load_scenario(path), {"book": None})
    for model, tolerance in (("spot", 1e-5), ("expected", 1e-7), ("curve", 0.04)):
        changed = with_input_model(scenario, model)
        assert input_model(changed) == model
        assert expected_input_prices(changed) == pytest.approx(expected_input_prices(scenario), rel=tolerance)


def test_expected_spot_prices_match_a_simulation():
    scenario, random = edit(SMALL, {"horizon.periods_per_year": 2, "input.volatility": 0.5}), np.random.default_rng(0)
    logs = np.log(900)
    for _ in range(2):
        logs = (
            np.log(950)
            + np.exp(-0.75) * (logs - np.log(950))
            + random.normal(0, 0.5 * np.sqrt((1 - np.exp(-1.5)) / 3), 400_000)
        )
    assert expected_input_prices(scenario)[2] == pytest.approx(0.98 * np.exp(logs).mean(), rel=0.002)


def test_a_longer_horizon_adds_listed_months_and_warns_of_their_prices():
    longer = with_horizon(SOY, 70)
    assert [contract.name for contract in longer.input.contracts[-2:]] == ["Mar 2028", "May 2028"]
    assert longer.input.basis[52:] == SOY.input.basis[:18]
    assert len(scenario_warnings(longer)) == 3
    assert with_horizon(longer, 52).plant == SOY.plant


def test_an_outage_at_the_end_does_not_run_on():
    assert with_horizon(with_outage(PAPER, 18, 19), 23).plant.processing_capacity[-6:] == (3, 0, 0, 3, 3, 3)
    with pytest.raises(ScenarioError, match="from 1 to 19"):
        with_outage(PAPER, 19, 20)


@pytest.mark.parametrize("scenario", [SOY, PAPER, FULL_MATRIX], ids=["dated", "spot", "matrix"])
@pytest.mark.parametrize("periods", [2, 520])
@pytest.mark.slow
def test_the_horizon_goes_to_both_limits(scenario, periods):
    changed = with_horizon(scenario, periods)
    assert len(to_problem(changed).plant.processing_capacity) == periods - 1
    assert_shared_correlations_stay(scenario, changed)


def test_shocks_scale_what_they_name_and_nothing_else():
    old, new = to_problem(EXPECTED), to_problem(scale_prices(EXPECTED, 0, 1.1))
    assert new.market.input.expected_prices == pytest.approx(np.multiply(old.market.input.expected_prices, 1.1))
    assert (new.plant, new.market.outputs) == (old.plant, old.market.outputs)
    calm = scale_volatilities(SMALL, 0.5)
    assert (calm.input.volatility, calm.outputs[0].contracts[0].volatility) == (0.1, 0.125)


def test_taking_the_date_away_keeps_the_problem_and_moving_it_keeps_the_calendar():
    assert to_problem(with_start_date(SOY, None)) == to_problem(SOY)
    moved = with_start_date(SOY, date(2027, 3, 1))
    assert units_of(moved).dates[moved.plant.processing_capacity.index(0)] == date(2027, 8, 23)
    assert moved.input.contracts[0].name == "May 2027"
    assert with_start_date(SOY, date(2031, 6, 2)).input.contracts[0].name == "Jul 2031"


def test_next_week_moves_the_date_the_schedules_and_the_stocks():
    once = next_week(SOY, 1_000_000, [0, 5]).scenario
    assert (once.horizon.start_date, once.horizon.periods) == (date(2026, 12, 28), 52)
    assert once.plant.processing_capacity == (*SOY.plant.processing_capacity[1:], 800_000)
    assert [commodity.inventory for commodity in once.commodities] == [1_000_000, 0, 5]
    twice = next_week(once, 0, [0, 0])
    assert "Expired and removed: Soybeans Jan 2027, Meal Jan 2027, Oil Jan 2027." in twice.notes
    assert (
        to_problem(twice.scenario).market.input[0].delivery_period
        == to_problem(SOY).market.input[1].delivery_period - 2
    )


def test_a_curve_without_months_goes_on_at_its_own_spacing():
    moved, (*_, before, last) = next_week(EXPECTED, 800_000, [0, 0]).scenario, EXPECTED.outputs[0].contracts
    assert moved.input.expected_prices == (*EXPECTED.input.expected_prices[1:], EXPECTED.input.expected_prices[-1])
    added = moved.outputs[0].contracts[-1]
    assert (added.name, added.price) == (f"{last.name} +1", last.price)
    assert added.delivery_period == 2 * last.delivery_period - before.delivery_period - 1


def test_next_week_keeps_the_end_when_the_minimum_run_could_not_go_on():
    limits = {"plant.procurement_capacity": 0, "plant.minimum_processing": 1, "input.inventory": 4}
    moved = next_week(edit(with_horizon(PAPER, 5), limits), 3, [0])
    assert moved.scenario.horizon.periods == 4
    with pytest.raises(ScenarioError, match="minimum run"):
        next_week(moved.scenario, 1, [0])


@pytest.mark.parametrize("scenario", [SOY, PAPER, FULL_MATRIX], ids=["dated", "spot", "matrix"])
@pytest.mark.slow
def test_a_plan_can_roll_past_its_last_contract(scenario):
    periods = scenario.horizon.periods
    for _ in range(65):
        scenario = next_week(scenario, scenario.input.inventory, [0] * len(scenario.outputs)).scenario
    assert scenario.horizon.periods == periods
    assert min(forward.delivery_period for forward in to_problem(scenario).market.outputs[0]) >= 2


@pytest.mark.parametrize("scenario", [with_horizon(SOY, 30), PAPER], ids=["dated", "undated"])
def test_moving_several_periods_at_once_is_moving_them_one_by_one(scenario):
    stocks, stepped = (0, [0] * len(scenario.outputs)), scenario
    for _ in range(6):
        stepped = next_week(stepped, *stocks).scenario
    at_once = next_week(scenario, *stocks, periods=6).scenario
    assert at_once.model_copy(update={"correlation": stepped.correlation}) == stepped
    # A new contract's correlations are fitted to those that are left, which differ a little week by week.
    np.testing.assert_array_equal(correlation_matrix(at_once)[:4, :4], correlation_matrix(stepped)[:4, :4])


@pytest.mark.parametrize("year", [2001, 2012, 2045])
def test_an_outage_keeps_its_time_of_year_however_far_the_plan_moves(year):
    moved = with_start_date(SOY, date(year, 1, 5)) if year > 2026 else None
    plant = plain(moved.plant) if moved else schedules_from(SOY, date(year, 1, 5), 52)["plant"]
    shut = date(year, 1, 5) + timedelta(weeks=plant["processing_capacity"].index(0))
    assert abs(shut - date(year, 8, 23)) <= timedelta(days=10)

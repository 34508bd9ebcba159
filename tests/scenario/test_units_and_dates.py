from datetime import date

import numpy as np
import pytest

from engine.quotes.calendar import period_date
from engine.scenario import (
    ScenarioError,
    board_crush,
    edit,
    examples,
    first_notice,
    load_example,
    load_scenario,
    scale_prices,
    scenario_warnings,
    to_problem,
    units_of,
    with_units,
)
from tests.scenario.cases import PAPER, SMALL, SOY, each_file

TONNES_A_BUSHEL = 0.0272155422


def test_the_board_crush_follows_the_trade_formula():
    rows = {row.name: row for row in board_crush(SOY)}
    assert rows["Jan 2027"].crush == pytest.approx(0.022 * 301.4 + 0.11 * 45.1 - 10.5225)
    assert rows["Oct 2027"].input_contract == "Nov 2027"


def test_the_same_plant_in_tonnes_is_the_same_problem_up_to_scale():
    metric = with_units(SOY, 0, "tonne", "$/tonne")
    metric = with_units(with_units(metric, 1, "tonne", "USD/tonne", "%"), 2, "kg", "$/cwt", "kg/tonne")
    old, new = to_problem(SOY), to_problem(metric)
    assert metric.outputs[0].yield_ == pytest.approx(100 * 44 / 60)
    for name in ("procurement_capacity", "processing_capacity", "minimum_processing", "storage_capacity", "inventory"):
        assert getattr(new.plant, name) == pytest.approx(np.multiply(getattr(old.plant, name), TONNES_A_BUSHEL))
    for name in ("processing_cost", "holding_cost", "input_basis"):
        assert getattr(new.plant, name) == pytest.approx(np.divide(getattr(old.plant, name), TONNES_A_BUSHEL))
    assert new.plant.premiums[1] == pytest.approx((1_200_000 * TONNES_A_BUSHEL, 0.08 / TONNES_A_BUSHEL))
    assert new.market.input[0].price == pytest.approx(10.5225 / TONNES_A_BUSHEL)
    for index, size in enumerate((0.90718474, 0.45359237)):
        was, now = old.plant.products[index], new.plant.products[index]
        assert (now.yield_, now.inventory) == pytest.approx((was.yield_ * size / TONNES_A_BUSHEL, was.inventory * size))
        assert (now.holding_cost, now.basis[0]) == pytest.approx((was.holding_cost / size, was.basis[0] / size))
        assert new.market.outputs[index][0].price == pytest.approx(old.market.outputs[index][0].price / size)
    assert units_of(metric).input.lot_size == pytest.approx(5000 * TONNES_A_BUSHEL)
    assert scenario_warnings(metric) == ()


def test_a_yield_without_its_own_unit_follows_both_commodities():
    plain_yield = edit(SOY, {"outputs.Oil.yield_unit": None})
    assert with_units(with_units(plain_yield, 0, "tonne"), 2, "tonne").outputs[1].yield_ == pytest.approx(11 / 60)


def test_gallons_convert_to_barrels_but_not_to_pounds():
    corn = load_example("corn-ethanol")
    ethanol = with_units(corn, 1, "barrels", "$/bbl").outputs[0]
    assert (ethanol.inventory, ethanol.contracts[0].price) == pytest.approx((1_400_000 / 42, 1.615 * 42))
    with pytest.raises(ScenarioError, match="volume"):
        with_units(corn, 1, "lb")
    with pytest.raises(ScenarioError, match="no units"):
        with_units(PAPER, 0, "tonne")


def test_displays_get_quoted_prices_back():
    units, market = units_of(SOY), to_problem(SOY).market
    curves = (market.input, *market.outputs)
    quotes = [own.price_text(curve[0].price) for own, curve in zip(units.commodities, curves, strict=True)]
    assert quotes == ["1,052.25 ¢/bu", "301.40 $/short ton", "45.10 ¢/lb"]
    assert [own.lot_size for own in units.commodities] == [5000, 100, 60000]
    assert units_of(load_example("canola")).money_text(-1234.5678) == "−C$1,235"


def test_without_units_or_dates_the_words_are_neutral():
    units = units_of(edit(SMALL, {"horizon.periods_per_year": 50}))
    assert (units.currency, units.input.quantity_text(3), units.input.to_quoted) == ("", "3 units", 1)
    assert (units.dates, units.input.lot_size, units.period_labels[1]) == (None, None, "Period 2")


@pytest.mark.parametrize(
    ("month", "day"),
    [
        ("2010-07", date(2010, 6, 30)),
        ("2027-03", date(2027, 2, 26)),  # a weekend
        ("2021-06", date(2021, 5, 28)),  # Memorial Day
        ("2024-04", date(2024, 3, 28)),  # Good Friday
        ("2022-01", date(2021, 12, 31)),  # New Year on a Saturday closes nothing
    ],
)
def test_first_notice_is_the_last_business_day_before_the_month(month, day):
    assert first_notice(month) == day


@pytest.mark.parametrize(
    ("periods_per_year", "period", "day"),
    [
        (52, 3, date(2027, 1, 14)),
        (252, 2, date(2027, 1, 4)),
        (12, 3, date(2027, 2, 28)),
        (12, 4, date(2027, 3, 31)),
        (365, 2, date(2027, 1, 1)),
    ],
)
def test_periods_fall_on_the_calendar(periods_per_year, period, day):
    assert period_date(date(2026, 12, 31), periods_per_year, period) == day


def test_a_contract_is_committed_at_the_last_decision_before_its_deadline():
    units = units_of(SOY)
    for timing in units.outputs[1].contracts[:-1]:
        assert units.dates[timing.commit_period - 1] <= timing.deadline < units.dates[timing.commit_period]
    assert units.outputs[1].contracts[-1].commit_period == 51
    early = edit(SOY, {"outputs.Oil.contracts.0.commit_date": "2026-12-21"})
    assert to_problem(early).market.outputs[1][0].delivery_period == 2


@each_file
def test_sound_scenarios_raise_no_warning(path):
    assert scenario_warnings(load_scenario(path)) == ()


@pytest.mark.parametrize(
    "scenario", [*(load_example(example.key) for example in examples())], ids=lambda s: s.name[:12]
)
@pytest.mark.parametrize("factor", [100, 0.01])
def test_any_commodity_a_hundred_times_off_is_noticed(scenario, factor):
    for index in range(len(scenario.commodities)):
        assert "100 times" in scenario_warnings(scale_prices(scenario, index, factor))[0].message


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("outputs[1].contracts[2].price", 0.4584),
        ("plant.processing_cost", 0.62),
        ("outputs[1].holding_cost", 1.5),
        ("outputs[1].contracts[0].basis", 25),
        ("input.contracts[0].volatility", 2),
        ("horizon.discount_factor", 0.95),
        ("outputs[0].yield", 79),
    ],
)
def test_a_likely_slip_is_pointed_at(key, value):
    assert [warning.key for warning in scenario_warnings(edit(SOY, {key: value}))] == [key]

"""Assumed figures stay marked through everything but a change to them, and never touch the plan."""

from pathlib import Path

import pytest

from engine.reports.stamp import stamp_of
from engine.scenario import (
    add_output,
    assumptions,
    differences,
    dump_scenario,
    edit,
    load_scenario,
    next_week,
    numeric_keys,
    parse_scenario,
    scale_prices,
    scenario_warnings,
    to_problem,
    with_assumptions_confirmed,
    with_bids,
    with_currency,
    with_units,
)

PLANT = load_scenario(Path(__file__).parent / "frozen" / "assumed-format-1.toml")


def standing(scenario):
    return {each.key: each.figures for each in assumptions(scenario)}


def test_each_assumption_gives_its_figures_with_units():
    assert standing(PLANT) == {
        "basis": "Soybeans 0 ¢/bu; Meal 0 $/short ton",
        "yield": "Meal 44 lb/bu",
        "procurement_capacity": "900,000 bu a week",
        "storage_capacity": "Meal 5,700 short tons",
        "holding_cost": "Soybeans 1.1 ¢/bu a week; Meal 0.32 $/short ton a week",
        "annual_interest_rate": "6% a year",
        "volatility": "Soybeans 20% a year; Meal 24% a year",
        "correlation": "Meal 0.8 with Soybeans",
        "basis_deviation": "Soybeans a deviation of 25 ¢/bu; Meal a deviation of 12 $/short ton",
        "commodity": "Soybeans on CBOT, in lots of 5,000 bu, for Jan, Mar, May, Jul, Aug, Sep, Nov; "
        "Meal on CBOT, in lots of 100 short tons, for Jan, Mar, May, Jul, Aug, Sep, Oct, Dec",
    }


@pytest.mark.parametrize(
    ("key", "changes"),
    [
        ("basis", {"input.bids[0].basis": -20, "outputs[0].contracts[0].basis": 4}),
        ("basis", {"input.basis": -20, "outputs[0].basis[2]": 4}),
        ("yield", {"outputs[0].yield": 44.2}),
        ("procurement_capacity", {"plant.procurement_capacity": 1e6}),
        ("storage_capacity", {"outputs[0].storage_capacity": 0}),
        ("holding_cost", {"input.holding_cost": 1, "outputs[0].holding_cost": 0}),
        ("annual_interest_rate", {"horizon.discount_factor": 0.999}),
        ("volatility", {"input.contracts[].volatility": 0.18, "outputs[].contracts[].volatility": 0.2}),
        ("correlation", {"correlation.commodities[0][1]": 0.7}),
        ("correlation", {"correlation.matrix[0][1]": 0.7}),
        ("basis_deviation", {"input.basis_deviation": 20, "outputs[0].basis_deviation": 0}),
        ("commodity", {"input.lot_size": 1000, "outputs[0].commodity": None}),
    ],
)
def test_an_edit_ends_that_assumption_and_no_other(key, changes):
    assert set(standing(PLANT)) - set(standing(edit(PLANT, changes))) == {key}


def test_one_commoditys_edit_leaves_the_others_assumed():
    assert standing(with_bids(PLANT, 0, [{"month": "2027-01", "basis": -15}]))["basis"] == "Meal 0 $/short ton"


def test_an_edit_in_the_file_ends_it_too():
    text = dump_scenario(PLANT)
    assert parse_scenario(text) == PLANT
    assert "yield" not in standing(parse_scenario(text.replace("\nyield = 44\n", "\nyield = 45\n")))


@pytest.mark.parametrize(
    "change",
    [
        lambda plant: with_units(with_units(plant, 0, "tonne", "$/tonne"), 1, "tonne", "$/tonne", "%"),
        lambda plant: with_currency(plant, "BRL", 5.4321),
        lambda plant: next_week(plant, 0, [0], 3).scenario,
        lambda plant: add_output(plant, "Oil"),
        lambda plant: scale_prices(plant, 0, 1.1),
        lambda plant: edit(plant, {"outputs[0].name": "Hi-pro", "plant.procurement_capacity[1]": 0}),
    ],
)
def test_other_units_dates_prices_and_names_end_none(change):
    assert list(standing(change(PLANT))) == list(standing(PLANT))


def test_confirming_changes_nothing_but_the_marks():
    some, every = with_assumptions_confirmed(PLANT, "yield", "basis"), with_assumptions_confirmed(PLANT)
    assert set(standing(PLANT)) - set(standing(some)) == {"yield", "basis"}
    assert "assumed" not in dump_scenario(every).replace("Assumed figures", "")
    assert to_problem(every) == to_problem(PLANT) and not differences(PLANT, every)
    assert numeric_keys(every) == numeric_keys(PLANT)
    assert scenario_warnings(every) == scenario_warnings(PLANT)[:-1]


def test_exports_say_what_is_assumed():
    assert stamp_of(with_assumptions_confirmed(PLANT, *list(standing(PLANT))[2:])).warnings[-1] == (
        "Assumed until you confirm or change them: basis, yields."
    )

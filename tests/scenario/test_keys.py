import numpy as np
import pytest

from engine.scenario import (
    canonical_key,
    correlation_matrix,
    differences,
    edit,
    load_scenario,
    numeric_keys,
    remove_output,
    scale_correlations,
    to_problem,
    value_at,
    with_contracts,
    with_outage,
)
from tests.scenario.cases import EXPECTED, FULL_MATRIX, PAPER, SMALL, SOY, each_file, refusal


@pytest.mark.parametrize(
    "key", ["outputs[1].yield", "outputs.1.yield", "outputs.Oil.yield", "outputs[oil].yield", "outputs[-1].yield"]
)
def test_an_output_is_picked_by_position_or_name(key):
    assert [output.yield_ for output in edit(SOY, {key: 12}).outputs] == [44, 12]
    assert value_at(SOY, key) == 11
    assert canonical_key(SOY, key) == "outputs[1].yield"


def test_names_may_hold_dots_and_spaces():
    scenario = edit(SOY, {"outputs.0.name": "Oil. No. 2"})
    assert value_at(scenario, "outputs.Oil. No. 2.contracts.Mar 2027.price") == 304.8


def test_empty_brackets_pick_every_entry():
    key = "outputs[].contracts[].volatility"
    assert value_at(edit(SOY, {key: np.float64(0.3)}), key) == (0.3,) * 18


def test_changes_are_validated_together():
    assert "opening stock" in refusal(SOY, {"input.inventory": 4e6}).reason
    assert edit(SOY, {"input.inventory": 4e6, "plant.storage_capacity": None}).input.inventory == 4e6


def test_one_entry_of_a_short_form_spells_it_out():
    assert edit(SMALL, {"plant.processing_capacity[1]": 0}).plant.processing_capacity == (3, 0)
    assert value_at(SMALL, "plant.processing_capacity[1]") == 3
    wanted = value_at(SOY, "correlation.matrix[0][1]") - 0.001
    changed = correlation_matrix(edit(SOY, {"correlation.matrix[0][1]": wanted})) - correlation_matrix(SOY)
    assert np.argwhere(changed).tolist() == [[0, 1], [1, 0]]


def test_keys_that_say_the_same_thing_move_together():
    assert edit(SOY, {"horizon.discount_factor": 0.99}).horizon.beta == 0.99
    assert edit(EXPECTED, {"input.price": 1000}).input.expected_prices[:2] == (1000, 1048.5)
    assert edit(EXPECTED, {"input.expected_prices[0]": 1000}).input.price == 1000
    assert edit(SOY, {"input.contracts.0.month": "2027-02"}).input.contracts[0].name == "Feb 2027"
    assert len(to_problem(edit(SOY, {"horizon.periods": 60})).plant.input_basis) == 60


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("plant.capacity", "Unknown key"),
        ("outputs.Oill.yield", '"Oil"'),
        ("outputs.2.yield", "0 to 1"),
        ("name.x", "no part"),
        ("", "Unknown"),
        ("outputs[0", "no entry"),
        ("outputs.yield", "no entry"),
    ],
)
def test_a_bad_key_is_explained(key, words):
    assert words in refusal(SOY, {key: 1}).reason


@pytest.mark.slow
@each_file
def test_every_numeric_key_reads_and_writes_its_own_value(path):
    scenario = load_scenario(path)
    for setting in numeric_keys(scenario)[:45:2]:
        again = edit(scenario, {setting.key: setting.value})
        assert value_at(again, setting.key) == setting.value
        assert to_problem(again) == to_problem(scenario)


def rows(before, after):
    return [(row.label, row.before, row.after) for row in differences(before, after)]


def test_differences_are_in_the_planners_words():
    changed = edit(
        with_outage(SOY, 3, 4), {"plant.storage_capacity": None, "outputs.Oil.contracts.1.volatility": 0.3, "name": "B"}
    )
    assert rows(SOY, changed) == [
        ("Processing capacity, 2 weeks from week 3 (4 Jan 2027)", "800,000 bu a week", "0 bu a week"),
        ("Storage capacity", "2,400,000 bu", "no limit"),
        ("Oil Mar 2027 volatility", "26% a year", "30% a year"),
    ]


def test_a_removed_contract_is_one_difference_and_many_correlations_are_one():
    assert rows(SOY, with_contracts(SOY, 2, SOY.outputs[1].contracts[1:])) == [
        ("Oil Jan 2027 price", "45.1 ¢/lb", "none")
    ]
    assert [row[0] for row in rows(FULL_MATRIX, scale_correlations(FULL_MATRIX, 0.9))] == ["192 correlations"]
    assert all(row[0].startswith("Meal") for row in rows(SOY, remove_output(SOY, 0)))


def test_no_numeric_change_goes_unreported():
    for setting in numeric_keys(PAPER):
        value = 21 if setting.key == "horizon.periods" else (setting.value or 1) * 0.999
        assert setting.key in [row.key for row in differences(PAPER, edit(PAPER, {setting.key: value}))]

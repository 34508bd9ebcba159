"""Slips that are legal, another currency, and small files that could cost much."""

import tracemalloc
from datetime import date

import pytest

from engine.scenario import (
    ScenarioError,
    board_crush,
    dump_scenario,
    edit,
    parse_scenario,
    scenario_warnings,
    to_problem,
    with_contracts,
    with_currency,
    with_start_date,
    with_units,
)
from tests.scenario.cases import PAPER, SOY, released

CANOLA, CORN = released("canola"), released("corn-ethanol")
IN_DOLLARS = with_units(SOY, 0, price_unit="$/bu")


@pytest.mark.parametrize(
    ("scenario", "key", "value", "words"),
    [
        (SOY, "outputs[1].yield", 18.5, "weigh 104.2%"),
        (SOY, "outputs[0].yield", 50, "weigh 101.7%"),
        (SOY, "outputs[0].yield", 22, "36 to 54 is usual"),
        (CANOLA, "outputs[0].yield", 44, "weigh 104.0%"),
        (CORN, "outputs[0].yield", 5.6, "gal/bu, where 2.1 to 3.4"),
        (SOY, "input.basis", -0.35, "type -35"),
        (SOY, "input.basis", -1.25, "type -125"),
        (CORN, "input.basis", -0.5, "type -50"),
        (SOY, "outputs[1].contracts[].basis", 0.02, "type 2."),
        (SOY, "input.holding_cost", 0.01, "type 1."),
        (SOY, "plant.procurement_premiums[0].premium", 0.03, "type 3."),
        (IN_DOLLARS, "input.basis", -4, "same unit"),
        (IN_DOLLARS, "plant.procurement_premiums[1].premium", 8, "same unit"),
        (SOY, "outputs[0].inventory", 4_000_000, "make in a year"),
        (SOY, "horizon.annual_interest_rate", 0.00055, "5.5% was meant"),
        (SOY, "input.contracts[1].volatility", 0.0018, "type 18"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_slip_gets_one_warning_that_says_what_to_check(scenario, key, value, words):
    (warning,) = scenario_warnings(edit(scenario, {key: value}))
    assert warning.key.rpartition(".")[2] == key.rpartition(".")[2]
    assert words in warning.message


@pytest.mark.parametrize(
    "changes",
    [
        {"input.basis": -1},
        {"input.basis": 1.5},
        {"input.basis[22]": 0.35},
        {"outputs[1].contracts[].basis": 0.1},
        {"outputs[0].yield": 48, "outputs[1].yield": 12},
        {"input.holding_cost": 0.25},
    ],
)
def test_a_small_figure_that_is_plausible_is_left_alone(changes):
    assert scenario_warnings(edit(SOY, changes)) == ()


def test_a_start_long_before_the_first_contract_is_warned_of():
    assert [each.key for each in scenario_warnings(with_start_date(SOY, date(2025, 12, 21)))] == ["horizon.start_date"]
    assert scenario_warnings(with_start_date(SOY, date(2026, 11, 2))) == ()
    (warning,) = scenario_warnings(with_contracts(SOY, 0, SOY.input.contracts[3:]))
    assert "27 weeks before the last day of the first Soybeans contract, Jul 2027" in warning.message


@pytest.mark.parametrize(
    "scenario", [edit(SOY, {"outputs[0].price_unit": "USD/short ton"}), PAPER], ids=["curve", "spot"]
)
def test_another_currency_multiplies_all_money_and_nothing_else(scenario):
    euros = with_currency(scenario, "EUR", 0.8)
    was, now = to_problem(scenario).plant, to_problem(euros).plant
    assert (euros.currency, now.processing_capacity) == ("EUR", was.processing_capacity)
    assert now.processing_cost == pytest.approx(0.8 * was.processing_cost)
    assert now.input_basis == pytest.approx([0.8 * basis for basis in was.input_basis])
    assert [row.crush for row in board_crush(euros)] == pytest.approx(
        [0.8 * row.crush for row in board_crush(scenario)]
    )
    with pytest.raises(ScenarioError, match="exchange rate"):
        with_currency(scenario, "EUR", 0)


def with_rows(after, rows):
    return dump_scenario(SOY).replace(after, after + rows, 1)


COSTLY = {
    "dotted key": ("a." * 20_000 + "a = 1", "20,001 parts"),
    "dotted header": ("[" + "a . " * 20_000 + "a]", "20,001 parts"),
    "quoted parts": ("x = { " + '"=".' * 20_000 + "a = 1 }", "20,001 parts"),
    "after a string": ('n = """#\n"""" # \'\n' + "'#'." * 20_000 + "a = 1", "Line 3"),
    "deep lists": ("a = " + "[" * 50_000, "nested too deeply"),
    "deep tables": ("a = " + "{ a = " * 50_000, "nested too deeply"),
    "open strings": ('"""\\' * 20_000, "not valid TOML"),
    "empty contracts": (with_rows("contracts = [", "{}," * 20_000), "Missing"),
    "bare outputs": (dump_scenario(SOY) + '[[outputs]]\nname="a"\nyield=1\ncontracts=[]\n' * 2000, "limit is 60"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", COSTLY)
def test_a_small_file_cannot_cost_much(name):
    text, words = COSTLY[name]
    tracemalloc.start()
    try:
        with pytest.raises(ScenarioError, match=words):
            parse_scenario(text)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_dots_in_text_are_not_a_key():
    dotted = edit(SOY, {"notes": "a.b." * 50 + '\n"""\n' + "c." * 50, "name": "." * 50})
    assert parse_scenario("# " + "x." * 50 + "\n" + dump_scenario(dotted)) == dotted

import pickle

import numpy as np
import pytest
from scipy.optimize import linprog

from engine.scenario import ScenarioError, build_scenario, dump_scenario, edit, parse_scenario, plain, to_problem
from tests.scenario.cases import EXPECTED, PAPER, SMALL, SOY, refusal

CONTRACT = {"name": "X", "delivery_period": 3, "price": 1, "volatility": 0}


@pytest.mark.parametrize(
    ("scenario", "key", "value", "words"),
    [
        (SOY, "outputs[1].contracts[0].volatility", 26, "0.26 for 26%"),
        (SOY, "outputs[1].contracts[0].price", 0, "(In Oil Jan 2027.)"),
        (SOY, "plant.processing_cost", float("nan"), "finite"),
        (SOY, "plant.processing_cost", float("inf"), "finite"),
        (SOY, "plant.processing_cost", True, "not true"),
        (SOY, "plant.processing_cost", "62", "without quotes"),
        (SOY, "plant.processing_capacity", [1, -1], "Period 2: Must be zero or more"),
        (SOY, "plant.processing_capacity", [800_000] * 52, "needs 51"),
        (SOY, "input.basis", [0] * 51, "needs 52"),
        (SOY, "horizon.periods", 521, "2 to 520"),
        (SOY, "horizon.periods", 1, "2 to 520"),
        (SOY, "horizon.periods", 10.5, "whole number"),
        (SOY, "horizon.annual_interest_rate", 6, "0.06"),
        (SOY, "horizon.discount_factor", 1.05, "at most 1"),
        (SOY, "horizon.start_date", "21/12/2026", "such as 2027-01-29"),
        (SOY, "horizon.start_date", None, "needed to place"),
        (SOY, "outputs[1].name", "meal ", "Two outputs"),
        (SOY, "outputs[1].sale", "spot", '"forward" or "prompt"'),
        (SOY, "plant.procurement_premiums[1].premium", 2, "must rise"),
        (SOY, "plant.procurement_premiums[1].above", 900_000, "lowest threshold up"),
        (SOY, "input.price", 1040, "forward curve"),
        (SOY, "input.contracts[0].basis", 5, "input.basis"),
        (SOY, "input.contracts[0].month", "2026-11", "before the plan starts"),
        (SOY, "input.contracts[0].month", "Jan 27", '"2027-03"'),
        (SOY, "input.unit", "bushells", 'Did you mean "bushels"'),
        (SOY, "outputs[0].price_unit", None, "every output"),
        (SOY, "outputs[0].price_unit", "EUR/tonne", "scenario is in USD"),
        (SOY, "outputs[1].price_unit", "$/gal", "volume"),
        (SOY, "outputs[1].yield_unit", "bu/bu", "weight of a bushel"),
        (SOY, "outputs", [], "at least one output"),
        (SOY, "format", 2, "Upgrade"),
        (PAPER, "input.long_run_price", None, "reverts to"),
        (PAPER, "input.volatility", None, "Missing"),
        (PAPER, "outputs[0].contracts[0].delivery_period", 1, "expired"),
        (PAPER, "outputs[0].contracts", [CONTRACT], "delivery_period of 20 or more"),
        (EXPECTED, "input.long_run_price", 1000, "takes its place"),
        (SMALL, "correlation.matrix", [[1]], "2 × 2"),
        (SMALL, "correlation.matrix", [[1, 0.9], [0.9]], "Row 2 has 1"),
        (SMALL, "correlation.matrix", [[1, 0.9], [0.8, 1]], "not symmetric"),
        (SMALL, "correlation.matrix", [[1, 0.9], [0.9, 0.9]], "with itself"),
        (SMALL, "correlation.matrix", [[1, 92], [92, 1]], "0.92"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_value_is_refused_at_its_key(scenario, key, value, words):
    error = refusal(scenario, {key: value})
    assert error.key == key
    assert words in error.reason


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("processing_cost", "procesing_cost", 'plant.procesing_cost: Unknown key. Did you mean "processing_cost"?'),
        ("yield =", "yield_ =", 'outputs[0].yield_: Unknown key. Did you mean "yield"?'),
        (", volatility", ", vol", 'outputs[0].contracts[0].vol: Unknown key. Did you mean "volatility"?'),
        ("[plant]", "[plants]", 'plants: Unknown key. Did you mean "plant"?'),
        ("basis", "storage_capacity", "input.storage_capacity: Unknown key. It belongs at plant.storage_capacity."),
    ],
)
def test_an_unknown_key_suggests_the_nearest(right, wrong, message):
    with pytest.raises(ScenarioError) as caught:
        parse_scenario(dump_scenario(SMALL).replace(right, wrong), "a.toml")
    assert str(caught.value) == f"a.toml: {message}"
    assert pickle.loads(pickle.dumps(caught.value)).key == caught.value.key


def test_todays_price_must_be_the_first_expected_price():
    data = plain(EXPECTED)
    data["input"]["price"] = 1050
    with pytest.raises(ScenarioError, match="begins with 1,040"):
        build_scenario(data)


def test_contracts_may_share_a_delivery_but_not_go_backward():
    level = edit(PAPER, {"outputs.0.contracts.0.delivery_period": 10, "outputs.0.contracts.2.delivery_period": 20})
    assert [forward.delivery_period for forward in to_problem(level).market.outputs[0]] == [10, 10, 20, 20]
    assert "order of delivery" in refusal(PAPER, {"outputs.0.contracts.0.delivery_period": 11}).reason


def test_sixty_contracts_are_the_limit():
    changes = {"correlation.commodities": [[1, 1], [1, 1]], "outputs.0.contracts": [CONTRACT] * 60}
    assert len(to_problem(edit(SMALL, changes)).market.correlation) == 61
    assert "limit is 60" in refusal(SMALL, changes | {"outputs.0.contracts": [CONTRACT] * 61}).reason


def test_contradictory_limits_name_the_period_and_the_limits():
    reason = refusal(SOY, {"plant.procurement_capacity": [1_200_000] * 9 + [0] * 42}).reason
    assert "400,000 bu cannot be met in week 16 (5 Apr 2027)" in reason
    assert "storage capacity of 2,400,000 bu full in week 9" in reason
    assert (
        "In week 1 (21 Dec 2026) the opening stock of 3,200,001 bu"
        in refusal(SOY, {"input.inventory": 3_200_001}).reason
    )


def linear_program_is_feasible(buy, run, least, storage, stock):
    running_total = np.tril(np.ones((len(buy), len(buy))))
    change = np.hstack([running_total, -running_total])
    bounds = [*((0, most) for most in buy), *zip(np.minimum(least, run), run, strict=True)]
    room = np.concatenate([np.full(len(buy), stock), np.full(len(buy), (1e6 if storage is None else storage) - stock)])
    return linprog(np.zeros(2 * len(buy)), np.vstack([-change, change]), room, bounds=bounds).status == 0


def test_limits_are_refused_exactly_when_the_linear_program_is_infeasible():
    random, base, outcomes = np.random.default_rng(1), edit(PAPER, {"horizon.periods": 7}), []
    for _ in range(400):
        buy, run, least = random.integers(0, [[5], [6], [5]], (3, 6)) * 0.1
        storage, stock = random.choice([None, 0, 0.1, 0.3, 0.6]), random.integers(0, 7) * 0.1
        limits = {
            "procurement_capacity": buy,
            "processing_capacity": run,
            "minimum_processing": least,
            "storage_capacity": storage,
        }
        try:
            edit(base, {f"plant.{key}": value for key, value in limits.items()} | {"input.inventory": stock})
            outcomes.append(True)
        except ScenarioError:
            outcomes.append(False)
        assert outcomes[-1] == linear_program_is_feasible(buy, run, least, storage, stock)
    assert 100 < sum(outcomes) < 300

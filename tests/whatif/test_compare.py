"""A base case against the present one."""

import numpy as np
import pytest

from engine import InputError, solve
from engine.reports.comparison import ALL_CASH, PROFIT, compare
from engine.scenario import edit, load_example, remove_output, scale_prices, with_contracts, with_units
from engine.whatif.compare import Verdict, is_noise
from engine.whatif.levers import more_storage, shut_from_today
from tests.whatif.plants import plan_of, reference, short_plant


def compared(base, now, seed=0):
    return compare(plan_of(base, seed), plan_of(now, seed))


def test_a_renamed_scenario_changes_nothing():
    comparison = compared(short_plant(), edit(short_plant(), {"name": "Other"}))
    assert {change.verdict for change in comparison.changes.values()} == {Verdict.UNCHANGED}
    assert comparison.sentences() == ["Expected profit does not change."]
    assert not comparison.advice_table()["Change"].any()


def test_a_cost_too_small_to_see_in_either_figure_is_clear_in_their_difference():
    # The plant must run flat out: 5 units in each of 9 periods.
    base = edit(reference("level-forwards"), {"plant.minimum_processing": 5})
    profit = compared(base, edit(base, {"plant.processing_cost": 10.001})).changes[PROFIT]
    assert profit.difference.mean == pytest.approx(-0.045, abs=4 * profit.difference.stderr + 1e-9)
    assert profit.difference.stderr < profit.base.stderr / 20
    assert not is_noise(profit.difference)


def test_the_standard_error_of_a_difference_is_its_scatter_over_seeds():
    base = reference("study-10")
    runs = [compared(base, edit(base, {"input.volatility": 0.25}), seed).changes for seed in range(12)]
    for label in (PROFIT, "Spread, unhedged", "5% CVaR, unhedged"):
        scatter = np.std([run[label].difference.mean for run in runs], ddof=1)
        assert 0.45 < scatter / np.mean([run[label].difference.stderr for run in runs]) < 1.8


def test_a_price_shock_revalues_opening_stock_and_says_so():
    base = short_plant()
    now = scale_prices(base, 0, 1.05)
    comparison = compared(base, now)
    net, total = (comparison.changes[label] for label in (PROFIT, ALL_CASH))
    revaluation = 1_200_000 * 0.05 * base.input.contracts[0].price / 100
    assert total.difference.mean - net.difference.mean == pytest.approx(revaluation)
    assert net.now.mean == pytest.approx(solve(now, accuracy="quick").profit.mean)
    assert net.verdict == Verdict.WORSE
    assert "leaves out the opening stock" in comparison.sentences()[1]


def test_a_wider_spread_is_worse():
    base = reference("study-10")
    spread = compared(base, edit(base, {"input.volatility": 0.5})).changes["Spread, unhedged"]
    assert spread.difference.mean > 0 and spread.verdict == Verdict.WORSE


def test_a_contract_that_is_never_worth_using_changes_only_the_noise():
    base = reference("one-contract")
    contracts = [*base.outputs[0].contracts, {"name": "Far", "delivery_period": 40, "price": 1, "volatility": 0.01}]
    comparison = compared(base, with_contracts(base, 1, contracts))
    assert comparison.changes[PROFIT].verdict == Verdict.NOISE
    assert "within noise" in comparison.sentences()[0]


def test_an_outage_shows_in_the_inputs_and_the_advice():
    comparison = compared(short_plant(), shut_from_today(short_plant(), 2))
    assert comparison.inputs_table().values.tolist() == [
        ["Processing capacity, 2 weeks from week 1 (21 Dec 2026)", "800,000 bu a week", "0 bu a week"]
    ]
    process = comparison.advice_table().set_index("Action").loc["Process"]
    assert process["Now"] == 0 and process["Change"] == -process["Base"] < 0


def test_quantities_in_other_units_or_of_a_dropped_output_are_not_subtracted():
    base = short_plant()
    advice = compared(base, remove_output(with_units(base, 0, unit="tonne"), 1)).advice_table()
    assert advice.dropna()["Commodity"].tolist() == ["Meal"]


def test_two_currencies_are_not_compared():
    with pytest.raises(InputError, match="cannot be compared"):
        compared(short_plant(), load_example("canola"))


def test_more_storage_needs_a_limit_and_an_outage_ends_with_the_plan():
    assert more_storage(short_plant(), 0.5).plant.storage_capacity == 3_600_000
    assert shut_from_today(short_plant(), 99).plant.processing_capacity == 0
    with pytest.raises(InputError, match="no limit"):
        more_storage(reference("study-10"), 0.5)

"""The example plants, with their tanks, by-products, bids and book, on made-up prices near their own."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from engine.history.backtest import Backtest, Terms
from engine.history.calibration import Settings, calibrate_scenario
from engine.quotes.history import SeriesInfo
from engine.reports.history import backtest as report
from engine.scenario import assumptions, load_example, load_scenario
from tests.history.markets import monthly_cash, series_from, with_cash
from tests.scenario.cases import HERE

KEYS = ("soybean-plant", "canola", "corn-ethanol")
VOLATILITY = 0.3


def history_of(plant):
    """Two years in which each curve moves as one, and ends at the plant's nearest price on its first day."""
    days, random, frames = pd.bdate_range(end=plant.horizon.start_date, periods=520), np.random.default_rng(0), []
    traded = [each for each in plant.commodities if each.contracts]
    for commodity in traded:
        walk = random.normal(0, VOLATILITY / np.sqrt(252), len(days)).cumsum()
        rows = pd.DataFrame({"date": days, "price": commodity.contracts[0].price * np.exp(walk - walk[-1])})
        listed = {int(contract.month[-2:]) for contract in commodity.contracts}
        for ahead in range(14):
            months = days.to_period("M") + ahead
            frames.append(rows.assign(series=commodity.name, contract=months.astype(str))[months.month.isin(listed)])
    return series_from(pd.concat(frames), {each.name: SeriesInfo(each.commodity, each.price_unit) for each in traded})


@pytest.mark.parametrize("key", KEYS)
def test_calibrating_changes_the_market_and_keeps_the_bids_tanks_and_book(key):
    plant = load_example(key)
    result = calibrate_scenario(plant, history_of(plant), Settings())
    new, found = result.scenario, result.estimates
    assert result.prices == "taken" and (np.abs(found.volatility - VOLATILITY) < 4 * found.volatility_error).all()
    assert (new.plant, new.book, new.hedging) == (plant.plant, plant.book, plant.hedging)
    for before, after in zip(plant.commodities, new.commodities, strict=True):
        assert after.model_dump(exclude={"contracts"}) == before.model_dump(exclude={"contracts"})


@pytest.mark.parametrize("key", KEYS)
def test_a_backtest_keeps_within_the_tanks_and_leaves_the_book_out(key):
    plant = load_example(key)
    start = plant.horizon.start_date - timedelta(21)
    run = Backtest(plant, history_of(plant), Terms(start, season_weeks=2, policies=("optimized",)))
    results = run.run()
    assert results.season_count == 1 and np.isfinite(results.by_season[["predicted", "hedged"]]).all(axis=None)
    tanks = [output.storage_capacity or 0 for output in plant.outputs]
    assert all((np.subtract(entry.stocks[1:], tanks) < 0.01).all() for entry in results.entries)
    assert any("The book is left out" in note for note in report.notes(run)) == bool(plant.book)


@pytest.mark.parametrize("prices", [False, True])
def test_what_is_estimated_is_no_longer_assumed(prices):
    plant, series = load_scenario(HERE / "frozen" / "assumed-format-1.toml"), with_cash(*monthly_cash())
    before = {each.key: each.figures for each in assumptions(plant)}

    def still_assumed(**cash):
        new = calibrate_scenario(plant, series, Settings(), cash=cash, prices=prices).scenario
        return {each.key: each.figures for each in assumptions(new)}

    assert before.keys() - still_assumed().keys() == {"volatility", "correlation", "basis_deviation"}
    assert still_assumed(Meal="none")["basis_deviation"] == before["basis_deviation"].partition("; ")[2]

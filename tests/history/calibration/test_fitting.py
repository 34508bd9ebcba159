from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine.base.errors import InputError
from engine.history.calibration import Frequency, Settings, calibrate_scenario, usable_series
from engine.history.calibration.spreads import MARGIN, ModelSpreads
from engine.history.simulated import simulated_history
from engine.quotes.history import SeriesInfo
from engine.reports.history import calibration as report
from engine.scenario import edit, load_example, load_scenario, to_problem, units_of, with_input_model
from tests.history.markets import INFO, futures, series_from
from tests.scenario.cases import SOY

PLANT = SOY
NAMES = {"Soybean meal": "Meal", "Soybean oil": "Oil"}


@pytest.fixture(scope="module")
def prices():
    return simulated_history().prices.replace({"series": NAMES})


@pytest.fixture(scope="module")
def series(prices):
    return series_from(prices)


def curves(scenario):
    return [contract.price for commodity in scenario.commodities for contract in commodity.contracts]


def test_the_simulated_history_says_so_and_fits_the_default_example():
    history = simulated_history()
    result = calibrate_scenario(load_example(), usable_series(history), Settings())
    assert "made up" in history.notes[0]
    assert (result.prices, result.last_day) == ("taken", date(2026, 12, 18))
    assert report.warnings(result) == []
    assert curves(result.scenario) == pytest.approx(curves(load_example()), rel=0.06)


def test_applying_takes_the_estimates_and_the_last_prices_and_nothing_else(prices, series):
    result = calibrate_scenario(PLANT, series, Settings())
    last = prices[prices["date"] == "2026-12-18"].set_index(["series", "contract"])["price"]
    new = result.scenario
    for old, commodity in zip(PLANT.commodities, new.commodities, strict=True):
        assert [c.price for c in commodity.contracts] == [last[commodity.name, c.month] for c in old.contracts]
        assert [c.basis for c in commodity.contracts] == [c.basis for c in old.contracts]
    assert new.input.contracts[2].volatility == pytest.approx(result.estimates.volatility[2], abs=1e-5)
    assert np.array(new.correlation.matrix) == pytest.approx(result.estimates.correlation, abs=1e-6)
    assert (new.plant, new.horizon) == (PLANT.plant, PLANT.horizon)
    assert len(report.tables(result)["Changes to the scenario"]) > 40
    assert calibrate_scenario(new, series, Settings()).scenario == new


def test_prices_in_other_units_are_converted(prices, series):
    bushels_a_tonne = 1000 / (60 * 0.45359237)
    metric = prices.assign(
        price=prices["price"].where(prices["series"] != "Soybeans", prices["price"] / 100 * bushels_a_tonne)
    )
    converted = series_from(metric, INFO | {"Soybeans": SeriesInfo("soybeans", "USD/tonne")})
    expected = calibrate_scenario(PLANT, series, Settings()).scenario
    assert curves(calibrate_scenario(PLANT, converted, Settings()).scenario) == pytest.approx(curves(expected))


@pytest.mark.parametrize(
    ("info", "message"),
    [
        (SeriesInfo("soybeans"), "gives no unit"),
        (SeriesInfo("soybeans", "BRL/bu"), "priced in BRL"),
        (SeriesInfo(), "different units"),
    ],
)
def test_prices_in_a_doubtful_unit_are_refused_but_their_returns_can_be_used(prices, info, message):
    doubtful = series_from(prices.assign(price=prices["price"] / 100), INFO | {"Soybeans": info})
    with pytest.raises(InputError, match=message):
        calibrate_scenario(PLANT, doubtful, Settings())
    assert curves(calibrate_scenario(PLANT, doubtful, Settings(), prices=False).scenario) == curves(PLANT)


def test_old_prices_are_taken_only_on_request_and_then_move_the_plan(series):
    old = Settings(end=date(2024, 6, 3))
    assert curves(calibrate_scenario(PLANT, series, old).scenario) == curves(PLANT)
    new = calibrate_scenario(PLANT, series, old, prices=True).scenario
    assert new.horizon.start_date == date(2024, 6, 3)
    assert [new.input.contracts[index].month for index in (0, -1)] == ["2024-07", "2025-07"]
    # The plant's shutdown stays in late August.
    shut = units_of(new).dates[new.plant.processing_capacity.index(0)]
    assert abs((shut - date(2024, 8, 23)).days) <= 4


def test_contracts_that_are_not_quoted_move_with_the_nearest_that_is(prices):
    near = series_from(prices[prices["contract"] <= (prices["date"] + pd.Timedelta(days=200)).dt.strftime("%Y-%m")])
    result = calibrate_scenario(PLANT, near, Settings())
    moves = np.divide(curves(result.scenario), curves(PLANT))[:8]
    assert moves[3:] == pytest.approx(moves[3]) and moves[2] != pytest.approx(moves[3])
    assert any("not quoted" in warning for warning in report.warnings(result))
    assert any("reaches about" in note for note in report.notes(result))


@pytest.mark.parametrize("model", ["spot", "expected"])
def test_a_spot_input_takes_its_fit_and_todays_price(series, model):
    result = calibrate_scenario(with_input_model(PLANT, model), series, Settings())
    source = to_problem(result.scenario).market.input
    assert source.price == pytest.approx(series["Soybeans"].nearest()["price"].iloc[-1] / 100)
    assert source.mean_reversion == pytest.approx(result.spot.mean_reversion.mean, abs=1e-4)
    assert (source.expected_prices is None) == (model == "spot")


def test_a_long_run_price_far_from_the_scenarios_own_is_flagged(series):
    cheap = edit(with_input_model(PLANT, "spot"), {"input.price": 500})
    for prices, flagged in ((False, True), (True, False)):
        warnings = report.warnings(calibrate_scenario(cheap, series, Settings(), prices=prices))
        assert any("bet on that gap" in warning for warning in warnings) == flagged


def test_the_papers_composite_is_priced_by_a_blend(series):
    paper = load_example("paper-2010")
    with pytest.raises(InputError, match="which series prices Composite"):
        calibrate_scenario(paper, series, Settings())
    result = calibrate_scenario(paper, series, Settings(), chosen={"composite": "2.2*meal+11*oil"})
    assert len(result.scenario.correlation.matrix) == 5
    assert curves(result.scenario) == curves(paper)


@pytest.mark.parametrize("path", sorted((Path(__file__).parents[2] / "scenario" / "released").glob("*.toml")))
def test_the_models_spread_equals_that_of_simulated_prices(path):
    scenario = load_scenario(path)
    market, years, steps = to_problem(scenario).market, 0.25, 50
    quantities = ModelSpreads(scenario).positions(13)[MARGIN]
    position = {row: quantity for row, quantity in enumerate(quantities) if quantity}
    spot = [] if scenario.input.contracts else [market.input]
    rows = [*spot, *(forward for curve in (*([] if spot else [market.input]), *market.outputs) for forward in curve)]
    held = [rows[row] for row in position]
    volatility, reversion = np.array([(row.volatility, getattr(row, "mean_reversion", 0)) for row in held]).T
    correlation = np.array(market.correlation)[np.ix_(list(position), list(position))]
    random, logs = np.random.default_rng(0), np.zeros((40_000, len(held)))
    for _ in range(steps):
        shocks = random.multivariate_normal(np.zeros(len(held)), correlation, len(logs))
        logs += -reversion * logs * years / steps + volatility * shocks * np.sqrt(years / steps)
    margins = np.exp(logs - logs.var(axis=0) / 2) * [row.price for row in held] @ list(position.values())
    squares = (margins - margins.mean()) ** 2
    stderr = squares.std() / np.sqrt(len(squares))
    assert ModelSpreads(scenario).deviation(quantities, years) ** 2 == pytest.approx(squares.mean(), abs=4 * stderr)


def test_on_prices_that_obey_the_model_its_spread_matches_historys():
    short = edit(PLANT, {"outputs[].contracts[].volatility": 0.6})
    result = calibrate_scenario(short, series_from(futures(5, years=12)), Settings(years=12), prices=False)
    margin = pd.DataFrame(move for move in result.spreads if move.spread == MARGIN and move.weeks <= 13)
    assert len(margin) == 4
    assert ((margin["model"] - margin["history"]).abs() < 3.5 * margin["stderr"]).all()
    assert (margin["before"] > 2).all()


def test_noise_in_daily_closes_is_caught_as_an_overstated_spread(prices):
    noisy = series_from(prices.assign(price=prices["price"] * np.random.default_rng(6).normal(1, 0.003, len(prices))))
    daily = calibrate_scenario(PLANT, noisy, Settings(frequency=Frequency.DAILY))
    assert any("option value is invented" in warning for warning in report.warnings(daily))
    monthly = calibrate_scenario(PLANT, noisy, Settings())
    assert all(wide.model > narrow.model for wide, narrow in zip(daily.spreads, monthly.spreads, strict=True))


def moves_of(result, spread):
    return {move.weeks: move for move in result.spreads if move.spread == spread}


def test_curves_that_end_at_unlike_maturities_do_not_widen_far_margins(prices, series):
    ahead = pd.PeriodIndex(prices["contract"], freq="M").asi8 - prices["date"].dt.to_period("M").array.asi8
    uneven = series_from(prices[ahead <= prices["series"].map({"Soybeans": 14, "Meal": 6, "Oil": 7})])
    short, whole = (calibrate_scenario(PLANT, each, Settings(years=7), prices=False) for each in (uneven, series))
    for weeks in (39, 52):
        known = moves_of(whole, MARGIN)[weeks]
        assert moves_of(short, MARGIN)[weeks].model == pytest.approx(known.history, abs=3 * known.stderr)
    # The outputs' far calendar spreads still move.
    assert all(0.5 < moves_of(short, output)[39].model / moves_of(whole, output)[39].history < 2 for output in (1, 2))


@pytest.mark.parametrize(("key", "spread"), [("input.contracts[7]", MARGIN), ("outputs.Oil.contracts[7]", 2)])
def test_the_check_sees_a_fault_in_a_far_contract(series, key, spread):
    fitted = calibrate_scenario(PLANT, series, Settings()).scenario
    faulty = edit(fitted, {f"{key}.volatility": 0.4})
    ratios = {
        weeks: move.before / move.ratio
        for weeks, move in moves_of(calibrate_scenario(faulty, series, Settings()), spread).items()
    }
    assert max(ratios) == 52 and ratios[13] == pytest.approx(1) and max(ratios.values()) > 2


def with_cash_beans(prices, **info):
    beans = prices[prices["series"] == "Soybeans"].drop_duplicates("date").assign(contract="")
    rows = pd.concat([beans, prices[prices["series"] != "Soybeans"]])
    series = series_from(rows)
    return series | {"Soybeans": replace(series["Soybeans"], cash=True, **info)}


def test_a_cash_price_never_gets_the_scenarios_basis_on_top(prices):
    series = with_cash_beans(prices)
    curve = calibrate_scenario(PLANT, series, Settings(), prices=True)
    assert curves(curve.scenario) == curves(PLANT) and any("basis" in each for each in report.warnings(curve))
    spot = calibrate_scenario(with_input_model(PLANT, "spot"), series, Settings(), prices=True).scenario.input
    assert (spot.price, spot.basis) == (series["Soybeans"].prices[-1, 0], 0)


def test_a_series_with_a_fault_is_refused(prices):
    with pytest.raises(InputError, match="Soybeans: Cents seem mixed with dollars"):
        calibrate_scenario(PLANT, with_cash_beans(prices, fault="Cents seem mixed with dollars."), Settings())

"""Cash prices beside futures: which are taken, in what unit, and what goes into the scenario."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from engine.base.errors import InputError
from engine.history.calibration import Settings, calibrate_history, calibrate_scenario
from engine.history.calibration.cash import basis_history
from engine.history.calibration.spreads import MARGIN
from engine.reports.history import calibration as report
from engine.scenario import edit, load_scenario, remove_output
from tests.history.markets import CASH_PLANT, cash_market, monthly_cash, with_cash
from tests.scenario.cases import HERE


@pytest.fixture(scope="module")
def series():
    return with_cash(*monthly_cash())


def calibrated(series, plant=CASH_PLANT, **options):
    return calibrate_scenario(plant, series, Settings(), **{"prices": False} | options)


def test_the_estimates_go_into_the_scenario_with_their_samples_shown(series):
    result = calibrated(series)
    tables, new = report.tables(result), result.scenario
    assert [each.basis_deviation for each in new.commodities] == pytest.approx([*tables["Basis"]["Deviation"], 0], 1e-3)
    assert [12 * new.input.basis_half_life] == pytest.approx(tables["Basis"]["Half-life (months)"][:1], rel=0.01)
    assert new.outputs[1].usual_basis == pytest.approx(tables["Usual basis"]["Oil (¢/lb)"], rel=1e-3)
    assert new.correlation.basis[1][2] == pytest.approx(tables["Basis correlation"]["Correlation"][2], abs=1e-5)
    assert set(tables["Basis"]["Prices"]) == {"95 monthly"} and new.outputs[2] == CASH_PLANT.outputs[2]


def test_a_by_product_needs_no_prices_and_changes_no_estimate(series):
    futures = {name: quotes for name, quotes in series.items() if quotes.has_contracts}
    both = [calibrated(futures, plant, prices=True) for plant in (CASH_PLANT, remove_output(CASH_PLANT, 2))]
    assert both[0].scenario.correlation.matrix == both[1].scenario.correlation.matrix
    assert [move.model for move in both[0].spreads] == pytest.approx([move.model for move in both[1].spreads])
    assert both[0].spreads[0].spread == MARGIN


def test_what_is_not_measured_stays_as_the_planner_had_it(series):
    own = [[1, 0.3, 0.2, 0], [0.3, 1, 0.1, 0], [0.2, 0.1, 1, 0], [0, 0, 0, 1]]
    plant = edit(CASH_PLANT, {"correlation.basis": own, "input.basis_deviation": 9, "input.basis_half_life": 0.3})
    new = calibrated(series, plant, cash={"soybeans": "none"}).scenario
    assert (new.input.basis_deviation, list(new.correlation.basis[0])) == (9, own[0])
    assert new.correlation.basis[1][2] != own[1][2]


@pytest.mark.parametrize("unit", ["$/bu", None])
def test_dollars_and_cents_give_one_answer(series, unit):
    beans = series["Soybeans cash"]
    dollars = series | {"Soybeans cash": replace(beans, prices=beans.prices / 100, unit=unit)}
    assert calibrated(dollars).scenario == calibrated(series).scenario


def test_a_basis_gives_what_its_cash_price_gives():
    futures, cash = (each["Soybeans"] for each in cash_market(0, "weekly", 3))
    history = basis_history(cash, futures)
    basis = replace(cash, prices=history.values[:, None], basis=True)
    assert (history.values < 0).any() and (basis_history(basis, futures).values == history.values).all()
    # The week's basis is carried over a roll as the cash price would be.
    roll = history.rolls.dates[3].item()
    before = history.values[history.starts <= np.datetime64(roll)][-1]
    assert history.real(roll) == pytest.approx(before - history.rolls.spreads[3])


def test_a_series_that_may_not_be_cash_is_used_only_when_chosen(series):
    front = series["Soybeans"].nearest()["price"]
    daily = replace(series["Soybeans cash"], name="Local", cash=False, dates=front.index.to_numpy("datetime64[D]"))
    files = {name: each for name, each in series.items() if name != "Soybeans cash"}
    files["Local"] = replace(daily, prices=front.to_numpy()[:, None] - 20)
    unsure = calibrated(files)
    assert unsure.basis[0] is None and any('"Local" may be the cash price' in each for each in report.warnings(unsure))
    assert calibrated(files, cash={"Soybeans": "Local"}).basis[0].history.values == pytest.approx(-20)


def test_without_a_scenario_cash_gives_basis_and_leaves_the_volatilities_alone(series):
    futures = {name: quotes for name, quotes in series.items() if quotes.has_contracts}
    with_basis, without = (calibrate_history(each, Settings()) for each in (series, futures))
    assert (with_basis.estimates.volatility == without.estimates.volatility).all()
    assert len(report.tables(with_basis)["Basis"]) == 3


def test_an_output_sold_forward_is_measured_but_takes_no_basis_risk(series):
    result = calibrated(series, edit(CASH_PLANT, {"outputs.Oil.storage_capacity": 0, "outputs.Oil.sale": "forward"}))
    assert result.basis[2] and not result.scenario.outputs[1].basis_deviation
    assert any("sold forward" in warning for warning in report.warnings(result))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda cash: replace(cash, basis=True, unit=None), "does not show whether it is in cents or dollars"),
        (lambda cash: replace(cash, dates=cash.dates - 9000), "no date in common with Soybeans"),
        (lambda cash: replace(cash, unit="BRL/bu"), "priced in BRL"),
    ],
)
def test_cash_that_cannot_be_set_against_the_futures_is_refused(series, change, message):
    with pytest.raises(InputError, match=message):
        calibrated(series | {"Soybeans cash": change(series["Soybeans cash"])})


def test_a_plan_that_moves_carries_its_book_or_says_that_it_cannot(series):
    plant = load_scenario(HERE / "frozen" / "cash-and-book-format-1.toml")
    back = calibrate_scenario(plant, series, Settings(end=date(2024, 6, 3)), prices=True)
    assert not back.scenario.book and any("The book has no place" in each for each in report.warnings(back))
    sale = {"output": "Meal", "quantity": 500, "month": "2027-01", "price": 300}
    early = calibrate_scenario(plant, series, Settings(end=date(2026, 11, 2)), prices=True).scenario
    on = calibrate_scenario(edit(early, {"book.sales": [sale]}), series, Settings(), prices=True)
    assert on.prices == "moved" and on.scenario.book.sales[0].quantity == 500

from datetime import date

import streamlit as st

from engine.history.backtest import Backtest
from engine.quotes.history import PriceFile
from engine.scenario import load_example
from tests.history.markets import CASH_PLANT, monthly_cash
from tests.pages.apps import checked, enter, open_page, press, scenario_of


def step(name, scenario=None):
    return open_page("history", scenario, **{"history-step": name})


def again(app, name):
    """AppTest forgets the open tab on each run."""
    app.session_state["history-step"] = name
    return app


def table_with(app, column):
    return next(table.value for table in app.dataframe if column in table.value)


def test_one_click_applies_the_changes_that_were_shown():
    app = step("Calibrate")
    shown = table_with(app, "Volatility (% a year)")["Volatility (% a year)"][0]
    assert len(table_with(app, "New")) > 40 and scenario_of(app) == load_example()
    press(again(app, "Calibrate"), "Apply to the scenario")
    assert abs(100 * scenario_of(app).input.contracts[0].volatility - shown) < 0.001
    assert "has these estimates" in app.success[0].value


def test_a_window_that_is_too_short_gets_a_message_and_no_estimates():
    app = enter(again(step("Calibrate"), "Calibrate"), "Calibration window", 0.1)
    assert "Lengthen the window" in app.error[0].value and not app.dataframe


def test_a_commodity_without_a_series_is_asked_for():
    app = step("Calibrate", load_example("paper-2010"))
    assert any("Choose the prices of Composite" in message.value for message in app.info)
    enter(again(app, "Calibrate"), "Composite", "Soybean meal")
    assert table_with(app, "Parameter")["Parameter"][1] == "Long-run price"


def test_a_backtest_shows_results_only_for_the_settings_on_screen():
    app = step("Backtest")
    enter(again(app, "Backtest"), "From", date(2026, 11, 4))
    enter(again(app, "Backtest"), "Length of a season", 3)
    press(again(app, "Backtest"), "Run the backtest")
    assert len(table_with(app, "Worst drawdown ($)")) == 4
    assert not enter(again(app, "Backtest"), "Cost of trading", 20.0).dataframe
    assert enter(again(app, "Backtest"), "Cost of trading", 10.0).dataframe


def test_a_stopped_backtest_shows_what_is_done_and_offers_to_continue(monkeypatch):
    monkeypatch.setattr("engine.history.backtest.walk.thread_count", lambda: 1)
    advance = Backtest.step
    monkeypatch.setattr(Backtest, "step", lambda run: st.stop() if run.progress else advance(run))
    app = press(again(step("Backtest"), "Backtest"), "Run the backtest")
    press(again(app, "Backtest"), "Stop")
    assert len(table_with(app, "Buy (bu)")) == 4
    assert any(button.label.startswith("Continue from") for button in checked(app).button)


def test_cash_prices_give_a_basis_table_until_they_are_declined():
    futures, cash = monthly_cash()
    contents = {"futures.csv": futures[futures["date"] > "2024"], "cash.csv": cash[cash["series"] == "Meal cash"]}
    files = {name: PriceFile(name, rows.to_csv(index=False).encode()) for name, rows in contents.items()}
    app = open_page("history", CASH_PLANT, price_files=files, **{"history-step": "Calibrate"})
    assert table_with(app, "Half-life (months)")[["Commodity", "Prices"]].values.tolist() == [["Meal", "35 monthly"]]
    enter(again(app, "Calibrate"), "Meal: cash price or basis", "none")
    assert not any("Half-life (months)" in table.value for table in app.dataframe)

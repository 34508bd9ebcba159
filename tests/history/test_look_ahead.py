"""Nothing dated after a day may reach that day's calibration or decisions. Each check is shown to catch a leak."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from engine.history.backtest import Backtest, Terms
from engine.history.backtest.days import Day
from engine.history.calibration import Settings, calibrate_scenario, fitting, usable_series
from engine.history.calibration.cash import BasisHistory
from engine.history.calibration.quotes import Quotes
from engine.history.simulated import simulated_history
from engine.scenario import with_input_model
from tests.history.markets import CASH_PLANT, monthly_cash, with_cash
from tests.scenario.cases import SOY

CUT = date(2025, 4, 16)
TERMS = Terms(start=CUT - timedelta(7), end=CUT + timedelta(21), season_weeks=4)


@pytest.fixture(scope="module")
def histories():
    """Two histories that agree up to the cut, and nowhere after it."""
    history = simulated_history()
    prices = history.prices
    noise = np.where(prices["date"] > pd.Timestamp(CUT), np.random.default_rng(0).uniform(0.8, 1.25, len(prices)), 1)
    return [usable_series(replace(history, prices=prices.assign(price=prices["price"] * each))) for each in (1, noise)]


def calibrated(model, series):
    result = calibrate_scenario(with_input_model(SOY, model), series, Settings(end=CUT), prices=True)
    return result.scenario, [move[:5] for move in result.spreads]


def decided(model, series):
    run = Backtest(with_input_model(SOY, model), series, TERMS)
    run.step()
    run.step()
    assert run.results().entries[-1].day == CUT
    return run.results().entries


@pytest.mark.parametrize("model", ["curve", "spot"])
@pytest.mark.parametrize("outcome", [calibrated, decided])
def test_later_prices_change_nothing(histories, outcome, model):
    assert outcome(model, histories[0]) == outcome(model, histories[1])


def leak_one_day(monkeypatch):
    between = Quotes.between
    monkeypatch.setattr(Quotes, "between", lambda quotes, first, last: between(quotes, first, np.datetime64(last) + 1))


def leak_into_the_spot(monkeypatch):
    monkeypatch.setattr(fitting, "_spot", lambda quotes, settings: fitting.fit_spot(quotes))


def leak_into_the_weekly_calibration(monkeypatch):
    of = Day.of
    monkeypatch.setattr(Day, "of", lambda *known: replace(of(*known), series=known[2].series))


@pytest.mark.parametrize(
    ("outcome", "model", "leak"),
    [
        (calibrated, "curve", leak_one_day),
        (calibrated, "spot", leak_into_the_spot),
        (decided, "curve", leak_one_day),
        (decided, "curve", leak_into_the_weekly_calibration),
    ],
)
def test_a_planted_leak_is_caught(histories, monkeypatch, outcome, model, leak):
    leak(monkeypatch)
    assert outcome(model, histories[0]) != outcome(model, histories[1])


def foreseen_from_cash(factor):
    """With April's average and all later ones changed: what is estimated and decided by the middle of April."""
    futures, cash = monthly_cash()
    series = with_cash(futures, cash.assign(price=cash["price"] * np.where(cash["date"] >= "2025-04-01", factor, 1)))
    run = Backtest(CASH_PLANT, series, replace(TERMS, policies=("optimized",)))
    run.step()
    run.step()
    entries = run.results().entries
    decisions = [(entry.buy, entry.stocks, entry.trades, entry.expected, entry.bands) for entry in entries]
    return calibrate_scenario(CASH_PLANT, series, Settings(end=CUT)).scenario, decisions, entries[0].input_price


def test_a_months_average_is_paid_at_once_but_known_only_when_the_month_is_over(monkeypatch):
    real, dearer = foreseen_from_cash(1), foreseen_from_cash(1.1)
    assert real[:2] == dearer[:2] and real[2] < dearer[2]
    known = BasisHistory.known
    monkeypatch.setattr(BasisHistory, "known", lambda history, first, day: known(history, first, day + timedelta(31)))
    assert all(one != other for one, other in zip(foreseen_from_cash(1), foreseen_from_cash(1.1), strict=True))

"""The backtest of a plant with tanks, hulls and resale, at cash prices that come as monthly averages."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from engine.history.backtest import Backtest, Terms
from engine.reports.history import backtest as report
from engine.scenario import edit, first_notice
from tests.history.markets import CASH_PLANT, monthly_cash, with_cash

TERMS = Terms(date(2025, 4, 9), date(2025, 6, 18), 10, policies=("full_commitment", "optimized"))
# Dollars for each unit of price, the yield a bushel, and the dollars that a unit costs to keep for a week.
OUTPUTS = {"Meal": (1, 0.022, 1.0), "Oil": (0.01, 11, 0.0003), "Hulls": (1, 0.002, 0.0)}


@pytest.fixture(scope="module")
def market():
    return monthly_cash()


def cash_on(market, day, name):
    """The nearest contract that day, plus that month's average cash price less its average nearest contract."""
    futures, cash = market
    average = cash.loc[(cash["series"] == f"{name} cash") & (cash["date"] == pd.Timestamp(day.replace(day=1))), "price"]
    month = futures[(futures["series"] == name) & (futures["date"].dt.to_period("M") == pd.Period(day, "M"))]
    if month.empty:
        return average.item()
    nearest = month[month["contract"].map(first_notice) >= month["date"].dt.date].groupby("date")["price"].first()
    return nearest[pd.Timestamp(day)] + average.item() - nearest.mean()


def test_the_books_balance_at_real_cash_prices(market):
    plant = edit(CASH_PLANT, {"input.inventory": 2_000_000, "input.holding_cost": 6, "plant.resale_discount": 2})
    tables = report.tables(Backtest(plant, with_cash(*market), TERMS).run())
    realised = tables["Seasons"].set_index("Policy")["Realised unhedged ($)"]
    assert tables["Decisions"][["Resell (bu)", "Oil uncommitted (lb)"]].sum().all()
    for policy, log in tables["Decisions"].groupby("Policy"):
        beans, tanks = 2_000_000, dict.fromkeys(OUTPUTS, 0.0)
        profit = -beans * cash_on(market, TERMS.start, "Soybeans") / 100
        for _, row in log.iterrows():
            day, last, run = row["Date"], row["Step"] == "Sell off", row["Process (bu)"]
            bought = -beans if last else row["Buy (bu)"] - row["Resell (bu)"]
            beans += bought - run
            profit -= (
                bought * cash_on(market, day, "Soybeans") / 100 + 0.02 * row["Resell (bu)"] + 0.55 * run + 0.06 * beans
            )
            for name, (dollars, made, holding) in OUTPUTS.items():
                sold = tanks[name] if last else row.filter(like=f"{name} committed").item()
                tanks[name] += made * run - sold
                profit += sold * dollars * cash_on(market, day, name) - holding * tanks[name]
            assert -1e-3 < tanks["Meal"] < 5600.001 and -1e-3 < tanks["Oil"] < 28_000_000.1 and beans > -1e-3
        assert realised[policy] == pytest.approx(profit, abs=0.01)


def test_it_says_where_it_has_no_cash_prices(market):
    futures, cash = market
    cash = cash[(cash["series"] != "Hulls cash") & ((cash["series"] != "Oil cash") | (cash["date"] != "2025-05-01"))]
    said = list(report.cash_cover(Backtest(CASH_PLANT, with_cash(futures, cash), TERMS)))
    assert said[0] == "Real cash prices of Soybeans, Meal are booked on every day."
    assert said[1].startswith("Real cash prices of Oil are booked on 7 of 11 days: not 7 May 2025 to 28 May 2025.")
    assert said[2].startswith("There are no cash prices of Hulls")


def test_basis_risk_widens_the_hedged_band_only_where_the_books_have_it(market):
    def width(series):
        risky = edit(CASH_PLANT, {"input.basis_deviation": 90, "input.basis_half_life": 0.2})
        run = Backtest(risky, series, replace(TERMS, policies=("full_commitment",)))
        run.step()
        return np.ptp(run.results().entries[0].bands[2:])

    assert width(with_cash(*market)) > 5 * width(with_cash(market[0], market[1][:0]))

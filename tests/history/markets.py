"""Price histories with known parameters."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from engine.history.calibration import usable_series
from engine.history.calibration.quotes import Quotes
from engine.history.simulated import simulated_history
from engine.quotes.calendar import first_notice
from engine.quotes.history import PriceHistory, SeriesInfo
from engine.scenario import load_scenario

VOLATILITY = {"Soybeans": 0.22, "Meal": 0.27, "Oil": 0.31}
CORRELATION = np.array([[1, 0.85, 0.7], [0.85, 1, 0.35], [0.7, 0.35, 1]])
LEVEL = {"Soybeans": 1000.0, "Meal": 300.0, "Oil": 45.0}
INFO = {
    "Soybeans": SeriesInfo("soybeans", "cents/bu"),
    "Meal": SeriesInfo("soybean_meal", "$/short ton"),
    "Oil": SeriesInfo("soybean_oil", "cents/lb"),
}
# Deviation, half-life in years, usual level, and its swing through the year. The shocks correlate at 0.5.
BASIS = {"Soybeans": (25.0, 0.15, -10.0, 30.0), "Meal": (8.0, 0.25, 5.0, 0.0)}
CASH_PLANT = load_scenario(Path(__file__).parents[2] / "data" / "backtest-cash-plant.toml")


def series_from(prices, info=None):
    info = info or {name: INFO.get(name, SeriesInfo()) for name in prices["series"].unique()}
    return usable_series(PriceHistory(prices.sort_values(["date", "series", "contract"]), info))


def volatility_at(name, months_ahead):
    """Falls by 4% of itself for each month to delivery."""
    return VOLATILITY[name] * (1 - 0.04 * months_ahead)


def futures(seed, years=4, roll_gap=0.0):
    """Monthly contracts of three commodities, up to six months ahead. `roll_gap` sets odd months above even ones."""
    random = np.random.default_rng(seed)
    days = pd.bdate_range(end="2026-12-18", periods=252 * years).to_numpy("datetime64[D]")
    shocks = random.multivariate_normal(np.zeros(3), CORRELATION, len(days)) / np.sqrt(252)
    today, frames = days.astype("datetime64[M]"), []
    for index, name in enumerate(VOLATILITY):
        for month in np.arange(today[0], today[-1] + 7):
            ahead = (month - today).astype(int)
            alive = (ahead >= 0) & (ahead <= 6)
            logs = np.cumsum(shocks[alive, index] * volatility_at(name, ahead[alive]))
            price = LEVEL[name] * np.exp(logs + roll_gap * (month.astype(int) % 2))
            frames.append(pd.DataFrame({"date": days[alive], "series": name, "contract": str(month), "price": price}))
    return pd.concat(frames, ignore_index=True)


def cash_market(seed, sampling, years=10):
    """Futures with wide calendar spreads, and cash that does not jump when they roll. Both by commodity."""
    random = np.random.default_rng(seed)
    days = np.arange(np.datetime64(f"{2027 - years}-01-01"), np.datetime64("2027-01-01"))
    months = np.arange(days[0].astype("datetime64[M]") + 2, np.datetime64("2027-06"), 2)
    nearest = np.searchsorted(np.array([first_notice(str(month)) for month in months], "datetime64[D]"), days)
    shocks, rolled = (
        random.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], len(days)),
        np.diff(nearest, prepend=0) > 0,
    )
    futures, cash, trading = {}, {}, np.is_busday(days)
    for index, (name, (deviation, half_life, level, swing)) in enumerate(BASIS.items()):
        spreads = deviation * (random.normal(size=len(months)) + np.where(months.astype(int) % 12 == 8, -4, 0.8))
        curve = 20 * LEVEL[name] + np.cumsum(spreads) + np.cumsum(random.normal(0, 5, len(days)))[:, None]
        kept = 2 ** (-1 / (365.25 * half_life))
        moves = deviation * np.sqrt(1 - kept**2) * shocks[:, index] - spreads[nearest] * rolled
        moves[0] = deviation * shocks[0, index]
        season = level + swing * np.cos(2 * np.pi * days.astype(int) / 365.25)
        price = pd.Series(curve[np.arange(len(days)), nearest] + season + lfilter([1], [1, -kept], moves), days)[
            trading
        ]
        price = price.resample("MS").mean() if sampling == "monthly" else price[price.index.day_of_week == 2]
        futures[name] = Quotes(name, days[trading], months.astype(int), curve[trading])
        dates = price.index.to_numpy("datetime64[D]")
        cash[name] = Quotes(f"{name} cash", dates, np.array([]), price.to_numpy()[:, None], cash=True)
    return futures, cash


def monthly_cash():
    """The simulated futures, and monthly cash prices that stray from them. Hulls have only the second."""
    prices = simulated_history().prices.replace({"series": {"Soybean meal": "Meal", "Soybean oil": "Oil"}})
    front = prices[prices["contract"] > prices["date"].dt.strftime("%Y-%m")].drop_duplicates(["date", "series"])
    means = front.pivot(index="date", columns="series", values="price").resample("MS").mean().assign(Hulls=120.0)
    means *= 1 + lfilter([0.02], [1, -0.6], np.random.default_rng(0).normal(size=means.shape), axis=0)
    cash = means.add_suffix(" cash").melt(ignore_index=False, value_name="price").reset_index().assign(contract="")
    return prices, cash


def with_cash(prices, cash):
    info = {f"{name} cash": replace(each, cash=True) for name, each in INFO.items()}
    return series_from(
        pd.concat([prices, cash]), INFO | info | {"Hulls cash": SeriesInfo(None, "$/short ton", cash=True)}
    )


def one_series(prices, name="Cash", end="2026-12-18", frequency="B"):
    dates = pd.date_range(end=end, periods=len(prices), freq=frequency)
    return pd.DataFrame({"date": dates, "series": name, "contract": "", "price": prices})


def real_files(pattern):
    folder = os.environ.get("CRUSHPLAN_PRICE_FILES")
    if not folder:
        pytest.skip("Set CRUSHPLAN_PRICE_FILES to the folder of real price files")
    return sorted(map(str, Path(folder).glob(pattern)))

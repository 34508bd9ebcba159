"""Price histories with known parameters."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine.history.calibration import usable_series
from engine.quotes.history import PriceHistory, SeriesInfo

VOLATILITY = {"Soybeans": 0.22, "Meal": 0.27, "Oil": 0.31}
CORRELATION = np.array([[1, 0.85, 0.7], [0.85, 1, 0.35], [0.7, 0.35, 1]])
LEVEL = {"Soybeans": 1000.0, "Meal": 300.0, "Oil": 45.0}
INFO = {
    "Soybeans": SeriesInfo("soybeans", "cents/bu"),
    "Meal": SeriesInfo("soybean_meal", "$/short ton"),
    "Oil": SeriesInfo("soybean_oil", "cents/lb"),
}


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


def one_series(prices, name="Cash", end="2026-12-18", frequency="B"):
    dates = pd.date_range(end=end, periods=len(prices), freq=frequency)
    return pd.DataFrame({"date": dates, "series": name, "contract": "", "price": prices})


def real_files(pattern):
    folder = os.environ.get("CRUSHPLAN_PRICE_FILES")
    if not folder:
        pytest.skip("Set CRUSHPLAN_PRICE_FILES to the folder of real price files")
    return sorted(map(str, Path(folder).glob(pattern)))

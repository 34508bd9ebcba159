"""A made-up history of soybean, meal and oil futures, for trying the History page without any file.

    ln F(t, T) = ln shape(month of T) + Σ loading × factor(t) × exp(−κ (T − t)) + the contract's own random walk

The factors revert at their rates κ, so near contracts move more than far ones and the crush margin stays in a range,
as in real markets. This is on purpose not the planner's own model. Time runs backward from the soybean example's
curves, so that the history ends close to them.
"""

import functools
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from ..quotes.commodities import COMMODITIES
from ..quotes.history import PriceHistory, SeriesInfo
from ..scenario import load_example

FIRST_DAY, LAST_DAY = "2019-01-02", "2026-12-18"
NOTE = "Simulated by Crushplan. These prices are made up, and say nothing about real markets."

_SEED = 20261218
_TRADING_DAYS = 252
_LISTED_DAYS = 430
_OWN_VOLATILITY = 0.012
# The example's curves are this many trading days away, so that the last ones differ a little from them.
_DAYS_FROM_EXAMPLE = 2
_TICKS = (0.25, 0.1, 0.01)


class CurveFactor(NamedTuple):
    volatility: float
    mean_reversion: float
    loadings: tuple[float, float, float]  # beans, meal, oil


FACTORS = (
    CurveFactor(0.15, 0.15, (1.0, 1.0, 1.0)),  # the level of the whole complex
    CurveFactor(0.13, 1.0, (1.0, 1.05, 0.7)),  # a short or ample crop
    CurveFactor(0.19, 0.5, (0.0, -0.7, 1.0)),  # oil's share of the products' value
    CurveFactor(0.05, 1.5, (0.0, 1.0, 1.0)),  # the crush margin
)


@functools.cache
def simulated_history() -> PriceHistory:
    """Daily closes of every contract within about 14 months of delivery. Always the same."""
    random = np.random.default_rng(_SEED)
    days = pd.bdate_range(FIRST_DAY, LAST_DAY).to_numpy("datetime64[D]")
    paths = [_backward(random, len(days), factor.volatility, factor.mean_reversion) for factor in FACTORS]
    frames, series = [], {}
    curves = [commodity for commodity in load_example("soybean-plant").commodities if commodity.contracts]
    for index, commodity in enumerate(curves):
        known = COMMODITIES[str(commodity.commodity)]
        shape = {int(str(contract.month)[-2:]): contract.price for contract in reversed(commodity.contracts)}
        series[known.name] = SeriesInfo(known.key, commodity.price_unit)
        for month in np.arange(days[0], days[-1] + _LISTED_DAYS, dtype="datetime64[M]"):
            left = (month + np.timedelta64(13, "D") - days).astype(int)
            alive, in_year = (left >= 0) & (left <= _LISTED_DAYS), month.astype(int) % 12 + 1
            if in_year not in shape or not alive.any():
                continue
            logs = _backward(random, alive.sum(), _OWN_VOLATILITY, 0.0)
            for factor, path in zip(FACTORS, paths, strict=True):
                logs += factor.loadings[index] * path[alive] * np.exp(-factor.mean_reversion * left[alive] / 365)
            price = np.round(np.round(shape[in_year] * np.exp(logs) / _TICKS[index]) * _TICKS[index], 2)
            frames.append(
                pd.DataFrame({"date": days[alive], "series": known.name, "contract": str(month), "price": price})
            )
    prices = pd.concat(frames).sort_values(["date", "series", "contract"], ignore_index=True)
    return PriceHistory(prices, series, notes=(NOTE,))


def _backward(random: np.random.Generator, count: int, volatility: float, mean_reversion: float) -> np.ndarray:
    """A daily mean-reverting path that ends near zero. Such a process looks the same in both directions of time."""
    shocks = random.normal(0, volatility / np.sqrt(_TRADING_DAYS), count + _DAYS_FROM_EXAMPLE)
    return lfilter([1.0], [1.0, -np.exp(-mean_reversion / _TRADING_DAYS)], shocks)[_DAYS_FROM_EXAMPLE:][::-1]

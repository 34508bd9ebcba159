"""The joint law of the prices: Black's model for the forwards, and Schwartz's one-factor model for a spot.

    dF / F = σ dW        S = season × exp(χ),  dχ = κ (ξ − χ) dt + σ dW

One period's shocks to all the logarithms are jointly normal, with the exact covariance of the continuous model.

Here and in the rest of the solver `t` counts from 0: period n is t = n − 1. A price array has a row for each price
and a column for each path. Rows are ordered by falling delivery period, so those still trading in period t are the
first `live[t]`, and an array for that period needs no others.
"""

import numpy as np

from ..base.arrays import Floats, Integers
from .problem import Curve, Forward, Market, Spot


class Contracts:
    """One commodity's contracts, in order of delivery."""

    def __init__(self, curve: Curve, rows: Integers, periods: int) -> None:
        self.rows = rows
        self.delivery = np.array([forward.delivery_period - 1 for forward in curve])
        self.commit_date = np.minimum(self.delivery, periods - 1) - 1
        self.nearest = np.minimum(np.searchsorted(self.delivery, np.arange(periods), side="right"), len(curve) - 1)
        self.nearest_row = rows[self.nearest]


class PriceModel:
    """A market's arrays, indexed by price row."""

    def __init__(self, market: Market) -> None:
        self.description = market
        self.periods = periods = market.periods
        self.period_years = 1 / market.periods_per_year
        self.spot = spot = market.input if isinstance(market.input, Spot) else None
        curves = [*([] if isinstance(market.input, Spot) else [market.input]), *market.outputs]
        forwards = [forward for curve in curves for forward in curve]
        quoted: list[Spot | Forward] = [*([spot] if spot else []), *forwards]
        delivery = np.array([*([np.inf] if spot else []), *(forward.delivery_period for forward in forwards)])

        # Everything from period N on counts as one date, so that the spot is row 0 and a longer curve keeps its order.
        order = np.argsort(-np.minimum(delivery, periods), kind="stable")
        self.row_of_quote = np.argsort(order)
        self.live = (delivery[None, :] > np.minimum(np.arange(1, periods + 1), periods - 1)[:, None]).sum(axis=1)
        self.today = np.array([each.price for each in quoted], dtype=float)[order]
        self.volatility = np.array([each.volatility for each in quoted], dtype=float)[order]

        ends = np.cumsum([len(curve) for curve in curves]) + bool(spot)
        contracts = [
            Contracts(curve, self.row_of_quote[end - len(curve) : end], periods)
            for curve, end in zip(curves, ends, strict=True)
        ]
        self.input = None if spot else contracts.pop(0)
        self.outputs = contracts
        self.input_row = self.input.nearest_row if self.input else np.zeros(periods, dtype=np.int64)
        curves_of = [(index, each) for index, each in enumerate([self.input, *self.outputs]) if each]
        self.traded = [each for index, each in curves_of if index not in market.untraded]
        # The row and delivery of each price that has no futures.
        self.untraded = [(0, 0)] if spot else []
        for index, each in curves_of:
            self.untraded += zip(each.rows, each.delivery, strict=True) if index in market.untraded else []

        self.mean_reversion = spot.mean_reversion if spot else 0.0
        self.spot_decay = float(np.exp(-self.mean_reversion * self.period_years))
        self.correlation = np.array(market.correlation, dtype=float)[np.ix_(order, order)]
        self.factor = _lower_factor(self.correlation * self._shared_time(1)) * self.volatility[:, None]
        self.covariance = self.factor @ self.factor.T
        self.spot_variance = self.volatility[0] ** 2 * _faded(2 * self.mean_reversion, self._years(periods))
        self.spot_centre = self._spot_centre(spot) if spot else np.zeros(periods)
        if spot:
            self.today[0] = spot.expected_prices[0] if spot.expected_prices else spot.price

    @property
    def still(self) -> bool:
        """Whether every price is certain."""
        return not self.volatility.any()

    def covariance_over(self, steps: float) -> Floats:
        """The covariance of the logarithms' changes over so many periods."""
        return self.correlation * self._shared_time(steps) * np.outer(self.volatility, self.volatility)

    def expected_input(self, t: int, later: Integers, prices: Floats) -> Floats:
        """The input price before basis expected in each `later` period, given period t's: (later, paths)."""
        if not self.spot:
            return prices[self.input_row[later]]
        deviation = np.log(prices[0]) - self.spot_centre[t]
        level = self.spot_centre[later] + self.spot_variance[later - t] / 2
        return np.exp(level[:, None] + np.outer(self.spot_decay ** (later - t), deviation))

    def expected(self, t: int) -> Floats:
        """Every price expected in period t, as seen today."""
        prices = self.today.copy()
        if self.spot:
            prices[0] = np.exp(self.spot_centre[t] + self.spot_variance[t] / 2)
        return prices

    def _years(self, count: int) -> Floats:
        return np.arange(count, dtype=float) * self.period_years

    def _shared_time(self, steps: float) -> Floats:
        """For each pair of prices, the time over which shocks add up, less what mean reversion has faded."""
        years = np.array(steps * self.period_years)
        time = np.full(self.correlation.shape, years)
        if self.spot:
            time[0, :] = time[:, 0] = _faded(self.mean_reversion, years)
            time[0, 0] = _faded(2 * self.mean_reversion, years)
        return time

    def _spot_centre(self, spot: Spot) -> Floats:
        """The mean of the spot's logarithm in each period."""
        if spot.expected_prices:
            return np.log(spot.expected_prices) - self.spot_variance / 2
        season = np.log(spot.seasonality) if spot.seasonality else np.zeros(self.periods)
        level = np.log(spot.long_run_price or spot.price)
        return season + level + self.spot_decay ** np.arange(self.periods) * (np.log(spot.price) - season[0] - level)


def _faded(rate: float, years: Floats) -> Floats:
    """The integral of exp(−rate × s) over so many years."""
    return -np.expm1(-rate * years) / rate if rate > 1e-12 else years


def triangular_factor(factor: Floats) -> Floats:
    """A square lower-triangular matrix with the same product with its own transpose."""
    return np.ascontiguousarray(np.transpose(np.linalg.qr(factor.T, mode="r")))


def _lower_factor(matrix: Floats) -> Floats:
    """A Cholesky factor that singular matrices have too. Its leading block factors the leading block."""
    values, vectors = np.linalg.eigh(matrix)
    root = vectors * np.sqrt(np.where(values > 1e-13 * values[-1], values, 0))
    lower = triangular_factor(root)
    return lower * np.where(np.diag(lower) < 0, -1, 1)

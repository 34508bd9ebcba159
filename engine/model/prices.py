"""The joint law of the prices: Black's model for the forwards, and Schwartz's one-factor model for a spot.

    dF / F = σ dW        S = season × exp(χ),  dχ = κ (ξ − χ) dt + σ dW

One period's shocks to all the logarithms are jointly normal, with the exact covariance of the continuous model.

A commodity's basis may stray from what is expected by x, a first-order autoregression independent of the futures:

    x(t + 1) = φ x(t) + ε − (spread(t) − spread(0))

The last term enters only where the nearest contract changes, so that cash does not jump with the calendar spread.

Here and in the rest of the solver `t` counts from 0: period n is t = n − 1. A price array has a row for each price
and a column for each path. Rows are ordered by falling delivery period, so those still trading in period t are the
first `live[t]`, and an array for that period needs no others. Each x has a row too, after the spot's.
"""

import numpy as np

from ..base.arrays import Floats, Integers, Singles
from .problem import BasisRisk, Curve, Forward, Market, Spot


class Contracts:
    """One commodity's contracts, in order of delivery."""

    def __init__(self, curve: Curve, rows: Integers, periods: int) -> None:
        self.rows = rows
        self.delivery = np.array([forward.delivery_period - 1 for forward in curve])
        self.commit_date = np.minimum(self.delivery, periods - 1) - 1
        self.nearest = self.nearest_in(np.arange(periods))
        self.nearest_row = rows[self.nearest]

    def nearest_in(self, periods: Integers) -> Integers:
        """The first contract that delivers after each period t, or failing that the last."""
        return np.minimum(np.searchsorted(self.delivery, periods, side="right"), len(self.delivery) - 1)


class BasisProcess:
    """One commodity's x, which has price row `row` and keeps the share `decay` (φ) of itself each period.

    Row t of `rolls` (N − 1, prices) holds +1 for the new nearest contract and −1 for the old, if they change after t.
    """

    def __init__(self, row: int, decay: float, nearest_rows: Integers, today: Floats) -> None:
        self.row, self.decay = row, decay
        one_hot = np.eye(len(today))[nearest_rows]
        self.rolls = np.diff(one_hot, axis=0)
        self._nearest_rows, self._spreads = nearest_rows, self.rolls @ today

    def next_mean(self, t: int, prices: Floats) -> Floats:
        """E x(t + 1), from period t's prices."""
        old, new = self._nearest_rows[t : t + 2]
        mean = self.decay * prices[self.row]
        return mean if old == new else mean - (prices[new] - prices[old] - self._spreads[t])

    def loadings(self, t: int, later: Integers) -> Floats:
        """How E x in each `later` period moves with each of period t's prices: (later, prices)."""
        waits = later[:, None] - 1 - np.arange(t, len(self.rolls))
        loadings = -np.where(waits >= 0, self.decay ** np.maximum(waits, 0), 0) @ self.rolls[t:]
        loadings[:, self.row] = self.decay ** (later - t)
        return loadings


class PriceModel:
    """A market's arrays, indexed by price row. `commodity_of` says whose price each row is: 0 for the input."""

    def __init__(self, market: Market) -> None:
        self.description = market
        self.periods = periods = market.periods
        self.period_years = 1 / market.periods_per_year
        self.spot = spot = market.input if isinstance(market.input, Spot) else None
        curves = [*([] if isinstance(market.input, Spot) else [market.input]), *market.outputs]
        forwards = [forward for curve in curves for forward in curve]
        quoted: list[Spot | Forward] = [*([spot] if spot else []), *forwards]
        risks, first = market.basis_risks, int(bool(spot))
        delivery = np.array([*[np.inf] * first, *(each.delivery_period for each in forwards), *[np.inf] * len(risks)])

        # Everything from period N on counts as one date, so that the spot is row 0 and a longer curve keeps its order.
        order = np.argsort(-np.minimum(delivery[: len(quoted)], periods), kind="stable")
        order = np.insert(order, first, len(quoted) + np.arange(len(risks)))
        self.row_of_quote = np.argsort(order)[: len(quoted)]
        self.basis_rows = slice(first, first + len(risks))
        self.live = (delivery[None, :] > np.minimum(np.arange(1, periods + 1), periods - 1)[:, None]).sum(axis=1)
        self.today = np.array([*(each.price for each in quoted), *[0] * len(risks)], dtype=float)[order]
        self.volatility = np.array([*(each.volatility for each in quoted), *map(self._basis_volatility, risks)])[order]

        ends = np.cumsum([len(curve) for curve in curves]) + first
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
        self.commodity_of = np.zeros(len(order), dtype=np.int64)
        self.commodity_of[self.basis_rows] = [risk.commodity for risk in risks]
        for index, each in curves_of:
            self.untraded += zip(each.rows, each.delivery, strict=True) if index in market.untraded else []
            self.commodity_of[each.rows] = index

        self.mean_reversion = spot.mean_reversion if spot else 0.0
        self.spot_decay = float(np.exp(-self.mean_reversion * self.period_years))
        self._basis_reversion = np.array([_reversion(risk) for risk in risks])
        among_basis = np.array(market.basis_correlation or np.eye(len(risks)), dtype=float)
        self.correlation = np.zeros((len(order), len(order)))
        self.correlation[np.ix_(self.row_of_quote, self.row_of_quote)] = market.correlation
        self.correlation[self.basis_rows, self.basis_rows] = among_basis
        self.factor = _lower_factor(self.correlation * self._shared_time(1)) * self.volatility[:, None]
        self.covariance = self.factor @ self.factor.T
        self.spot_variance = self.volatility[0] ** 2 * _faded(2 * self.mean_reversion, self._years(periods))
        self.spot_centre = self._spot_centre(spot) if spot else np.zeros(periods)
        if spot:
            self.today[0] = spot.expected_prices[0] if spot.expected_prices else spot.price
        decays = np.exp(-self._basis_reversion * self.period_years).tolist()
        self.basis = {
            risk.commodity: BasisProcess(row, decay, self.nearest_rows(risk.commodity), self.today)
            for row, (risk, decay) in enumerate(zip(risks, decays, strict=True), first)
        }

    def nearest_rows(self, commodity: int) -> Integers:
        """The row of the spot or the nearest contract in each period."""
        return self.outputs[commodity - 1].nearest_row if commodity else self.input_row

    def sizes(self, prices: Floats) -> Floats:
        """What a shock of 1 adds to each of these prices, to first order: the price itself, or 1 for an x."""
        sizes = prices.copy()
        sizes[self.basis_rows] = 1
        return sizes

    @property
    def still(self) -> bool:
        """Whether every price is certain."""
        return not self.volatility.any()

    def covariance_over(self, steps: float) -> Floats:
        """The covariance of the changes in the logarithms, and in each x apart from its rolls, over so many periods."""
        return self.correlation * self._shared_time(steps) * np.outer(self.volatility, self.volatility)

    def expected_input(self, t: int, later: Integers, prices: Floats) -> Floats:
        """The input price before basis expected in each `later` period, given period t's: (later, paths)."""
        if not self.spot:
            return prices[self.input_row[later]]
        deviation = np.log(prices[0]) - self.spot_centre[t]
        level = self.spot_centre[later] + self.spot_variance[later - t] / 2
        return np.exp(level[:, None] + np.outer(self.spot_decay ** (later - t), deviation))

    def next_mean(self, t: int, prices: Floats) -> Floats:
        """Every price expected in period t + 1, given period t's."""
        means = prices.copy()
        if self.spot:
            means[0] = self.expected_input(t, np.array([t + 1]), prices)[0]
        for basis in self.basis.values():
            means[basis.row] = basis.next_mean(t, prices)
        return means

    def returns(self, shocks: Singles) -> Singles:
        """Each price's innovation from a step's shocks, as a share of its size. The mean is zero."""
        logs = shocks - (np.diag(self.covariance)[: len(shocks), None] / 2).astype(np.float32)
        logs[self.basis_rows] = 0
        returns = np.expm1(logs, out=logs)
        returns[self.basis_rows] = shocks[self.basis_rows]
        return returns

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
        rates = np.add.outer(self._basis_reversion, self._basis_reversion)
        shocks = np.expm1(-rates * years) / np.expm1(-rates * self.period_years)
        time[self.basis_rows, self.basis_rows] = shocks * self.period_years
        return time

    def _basis_volatility(self, risk: BasisRisk) -> float:
        """The deviation of one period's ε, at a yearly rate."""
        return risk.deviation * np.sqrt(-np.expm1(-2 * _reversion(risk) * self.period_years) / self.period_years)

    def _spot_centre(self, spot: Spot) -> Floats:
        """The mean of the spot's logarithm in each period."""
        if spot.expected_prices:
            return np.log(spot.expected_prices) - self.spot_variance / 2
        season = np.log(spot.seasonality) if spot.seasonality else np.zeros(self.periods)
        level = np.log(spot.long_run_price or spot.price)
        return season + level + self.spot_decay ** np.arange(self.periods) * (np.log(spot.price) - season[0] - level)


def _reversion(risk: BasisRisk) -> float:
    return np.log(2) / risk.half_life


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

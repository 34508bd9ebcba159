"""The two prices that the heuristic watches, each as one normal factor with mean zero.

A price is its expected value times exp(factor − variance / 2). Between periods a factor moves as

    next = slope × now + noise

For the input, the slope is its mean reversion. For an output it is 1, except at an expiry: the next contract is then
drawn from its law given the expiring one alone, and that draw adds to the noise.
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Integers
from ...model.prices import PriceModel

# Below this variance a factor counts as certain.
CERTAIN = 1e-20
# The lattice's outermost prices stay within single precision, however long and volatile the horizon.
_LARGEST_LOG = 30.0


@dataclass(frozen=True)
class Factor:
    """Each array has an entry for every decision period; `slope` and `noise` (a variance) lead into the next one."""

    expected: Floats
    variance: Floats
    slope: Floats
    noise: Floats

    def price(self, t: int, factor: Floats) -> Floats:
        return self.expected[t] * growth(factor - self.variance[t] / 2)

    def of(self, t: int, price: Floats) -> Floats:
        """The factor at these prices."""
        return np.log(price / self.expected[t]) + self.variance[t] / 2


def growth(logs: Floats) -> Floats:
    return np.exp(np.clip(logs, -_LARGEST_LOG, _LARGEST_LOG))


def input_factor(market: PriceModel) -> Factor:
    """The spot, for all N periods. A curve becomes a random walk with its nearest contract's volatility."""
    rows = market.input_row
    noise = np.diag(market.covariance)[np.append(rows[1:], rows[-1])]
    slope = np.full(market.periods, market.spot_decay)
    if market.spot:
        return Factor(np.exp(market.spot_centre + market.spot_variance / 2), market.spot_variance, slope, noise)
    return Factor(market.today[rows], np.append(0.0, np.cumsum(noise[:-1])), slope, noise)


class Composite:
    """Moment matching: some outputs' nearest contracts, times their yields, as one lognormal price.

    `rows` is (N, outputs). With one output, the composite is that output's nearest contract and nothing is approximate.
    """

    def __init__(self, market: PriceModel, rows: Integers, yields: Floats) -> None:
        self.rows, self.yields = rows, yields
        self._market = market
        values = yields * market.today[rows]
        self._weights = values / values.sum(axis=1, keepdims=True)
        now = np.arange(len(rows))
        later = np.minimum(now + 1, now[-1])

        variance = self._covariance(now, now, now)
        # Today nothing has moved yet, so slopes take the limit of a short wait.
        self._wait = wait = np.maximum(now, 1e-3)
        self._spread = self._covariance(now, now, wait)
        slope = self._regressed(self._covariance(now, later, wait))
        jump = np.maximum(self._covariance(later, later, now) - slope**2 * variance, 0)
        step = self._covariance(later, later, now + 1) - self._covariance(later, later, now)
        self.factor = Factor(values.sum(axis=1), variance, slope, jump + step)

    def of(self, t: int, prices: Floats) -> Floats:
        """The factor on each path, from all of period t's prices."""
        return self.factor.of(t, self.yields @ prices[self.rows[t]])

    def expected_given(self, t: int, rows: Integers, factor: Floats) -> Floats:
        """These contracts' expected prices in period t, knowing the composite alone: (rows, points)."""
        market = self._market
        shared = _log_mean_exp(self._wait[t] * market.covariance[rows][:, self.rows[t]], self._weights[t])
        slopes = shared[:, None] / self._spread[t] if self._spread[t] > CERTAIN else np.ones((len(rows), 1))
        return market.today[rows, None] * growth(slopes * factor - slopes**2 * self.factor.variance[t] / 2)

    def step_covariance(self, input_rows: Integers) -> Floats:
        """For each period but the last, the covariance of the next step's innovation with the input's."""
        return (self._weights * self._market.covariance[input_rows[:, None], self.rows]).sum(axis=1)[1:]

    def _covariance(self, first: Integers, second: Integers, wait: Floats | Integers) -> Floats:
        """Between the logarithms of two periods' mixes of contracts, `wait` periods from today."""
        pairs = self._market.covariance[self.rows[first, :, None], self.rows[second, None, :]]
        weights = self._weights[first, :, None] * self._weights[second, None, :]
        return _log_mean_exp(wait[:, None] * pairs.reshape(len(wait), -1), weights.reshape(len(wait), -1))

    def _regressed(self, covariance: Floats) -> Floats:
        return np.divide(covariance, self._spread, out=np.ones(len(covariance)), where=self._spread > CERTAIN)


def _log_mean_exp(exponents: Floats, weights: Floats) -> Floats:
    """Along the last axis. Exact for a single term, and accurate for tiny exponents, unlike a plain log-sum-exp."""
    top = exponents.max(axis=-1)
    return top + np.log1p((weights * np.expm1(exponents - top[..., None])).sum(axis=-1))

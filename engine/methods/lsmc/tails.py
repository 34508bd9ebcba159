"""A closed-form first guess at what an uncommitted output will be worth next period: nested exchange options.

A *tail* is the right to commit to one contract or any later one. Going backward through the contracts, with the spread
taken as normal (Bachelier's model),

    tail(l) = tail(l + 1) + E max(0, earning(l) − tail(l + 1))
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Integers, Singles
from ...base.kernel import kernel
from ...model.prices import PriceModel, triangular_factor
from ...model.sales import Sales
from .normal import chance_positive, positive_part

# A heavier discount would vanish in single precision.
_LEAST_SCALE = 1e-12


@dataclass(frozen=True)
class Tails:
    """`values` (contracts, paths) are in next period's money.

    `bend` (paths) is the first tail's innovation beyond its loadings on the log prices, and has zero mean.
    """

    values: Singles
    bend: Singles


class TailTerms(NamedTuple):
    """For each open contract: its price row, its earning as `scale` × price + `offset`, and the periods to its date.

    `factor` (contracts, contracts) is the triangular factor of their covariance over one period.
    """

    rows: Integers
    scale: Singles
    offset: Singles
    waits: Singles
    factor: Singles


class TailModel:
    """One forward output's tails over the step from t to t + 1, for the contracts still open after t."""

    def __init__(self, market: PriceModel, sales: Sales, t: int) -> None:
        contracts = sales.contracts
        self.open = np.flatnonzero(contracts.commit_date > t)
        self.rows = contracts.rows[self.open]
        self.scale = sales.scale[t + 1, self.open]
        waits, factor = contracts.commit_date[self.open] - t, triangular_factor(market.factor[self.rows])
        terms = np.maximum(self.scale, _LEAST_SCALE), sales.offset[t + 1, self.open], waits, factor
        self._terms = TailTerms(self.rows, *(each.astype(np.float32) for each in terms))

    def __call__(self, prices: Singles, shocks: Singles, values: Singles, loadings: Singles) -> Tails:
        """Fills in `values`, and the `loadings` of each tail on its own contract and the later ones."""
        bend = np.zeros(prices.shape[1], np.float32)
        _value_tails(prices, shocks, self._terms, values, loadings.reshape(len(values), len(values), -1), bend)
        return Tails(values, bend)


@kernel
def _value_tails(
    prices: Singles, shocks: Singles, terms: TailTerms, values: Singles, loadings: Singles, bend: Singles
) -> None:
    """From `prices` and `shocks` (rows, paths), fill `Tails`' arrays and `loadings` (tails, contracts, paths)."""
    rows, scale, offset, waits, factor = terms
    count, paths = values.shape
    one = np.float32(1)
    # The later tail's risk on independent factors, its move over the step, and the sum of its loadings.
    risk = np.zeros((count, paths), np.float32)
    scratch = np.zeros((6, paths), np.float32)
    move, size, variance, taken, left, own = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4], scratch[5]
    for tail in range(count - 1, -1, -1):
        price, shock, value, discount = prices[rows[tail]], shocks[rows[tail]], values[tail], scale[tail]
        for path in range(paths):
            own[path] = discount * price[path]
        if tail == count - 1:
            for path in range(paths):
                value[path] = own[path] + offset[tail]
                taken[path] = one
        else:
            for path in range(paths):
                variance[path] = 0
            for axis in range(count):
                weight, later = factor[tail, axis], risk[axis]
                for path in range(paths):
                    variance[path] += (own[path] * weight - later[path]) ** 2
            later, wait, extra = values[tail + 1], waits[tail], offset[tail]
            for path in range(paths):
                spread, deviation = own[path] + extra - later[path], np.sqrt(variance[path] * wait)
                value[path] = positive_part(spread, deviation)
                taken[path] = chance_positive(spread, deviation)
            for path in range(paths):
                change = own[path] * shock[path] - move[path]
                left[path] = own[path] + extra - later[path] + change
            for path in range(paths):
                left[path] = positive_part(left[path], np.sqrt(variance[path] * (wait - one))) - value[path]
            for path in range(paths):
                change = own[path] * shock[path] - move[path]
                bend[path] = left[path] - taken[path] * change + (one - taken[path]) * bend[path]
            for path in range(paths):
                # The option's time value grows with the price level, so it loads on the prices too.
                time_value = value[path] - taken[path] * (own[path] + extra - later[path])
                variance[path] = one + time_value / (taken[path] * own[path] + (one - taken[path]) * size[path])
            for path in range(paths):
                value[path] += later[path]
                left[path] = (one - taken[path]) * variance[path]
                taken[path] *= variance[path]
        for contract in range(tail + 1, count):
            into, later = loadings[tail, contract], loadings[tail + 1, contract]
            for path in range(paths):
                into[path] = left[path] * later[path]
        into = loadings[tail, tail]
        for path in range(paths):
            into[path] = taken[path] * own[path]
            size[path] = into[path] + left[path] * size[path]
        for path in range(paths):
            move[path] = into[path] * shock[path] + left[path] * move[path]
        for axis in range(count):
            weight, later = factor[tail, axis], risk[axis]
            for path in range(paths):
                later[path] = into[path] * weight + left[path] * later[path]

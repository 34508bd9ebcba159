"""A commodity's cash price: its spot or nearest contract, plus the expected basis, plus the basis's deviation x."""

import numpy as np

from ..base.arrays import Floats, Integers
from .prices import PriceModel


class CashPrice:
    """`basis` (N) is the expected basis. Commodity 0 is the input, and the outputs follow."""

    def __init__(self, market: PriceModel, commodity: int, basis: Floats) -> None:
        self.market, self.basis = market, basis
        self.rows = market.nearest_rows(commodity)
        self.risk = market.basis.get(commodity)
        self.is_spot = commodity == 0 and market.spot is not None

    def at(self, t: int, prices: Floats) -> Floats:
        price = prices[self.rows[t]] + self.basis[t]
        return price + prices[self.risk.row] if self.risk else price

    def next_mean(self, t: int, prices: Floats) -> Floats:
        """What it is expected to be in period t + 1."""
        price = self._before_basis(t, np.array([t + 1]), prices)[0] + self.basis[t + 1]
        return price + self.risk.next_mean(t, prices) if self.risk else price

    def expected(self, t: int, later: Integers, prices: Floats) -> Floats:
        """What it is expected to be in each `later` period: (later, paths)."""
        expected = self._before_basis(t, later, prices) + self.basis[later, None]
        if self.risk:
            loadings = self.risk.loadings(t, later)
            moved = np.flatnonzero(loadings.any(axis=0))
            expected += loadings[:, moved] @ (prices[moved] - self.market.today[moved, None])
        return expected

    def loadings(self, t: int, later: Integers) -> Floats:
        """How that expectation moves with each of period t's prices: (later, prices). For a spot, roughly."""
        loadings = np.zeros((len(later), len(self.market.today)))
        loadings[np.arange(len(later)), self.rows[later]] = self.market.spot_decay ** (later - t) if self.is_spot else 1
        return loadings + self.risk.loadings(t, later) if self.risk else loadings

    def _before_basis(self, t: int, later: Integers, prices: Floats) -> Floats:
        return self.market.expected_input(t, later, prices) if self.is_spot else prices[self.rows[later]]

"""What selling one output earns."""

import numpy as np

from ..base.arrays import Floats, Integers
from .cash import CashPrice
from .prices import PriceModel
from .problem import Product


def annuity(discount: float, periods: Integers) -> Floats:
    """1 + β + … + β^(periods − 1)."""
    return periods.astype(float) if discount == 1 else np.expm1(periods * np.log(discount)) / (discount - 1)


class Sales:
    """An output's contracts with the plant's terms.

    In period t a unit earns `scale[t, l] × price + offset[t, l]` on contract l. For a prompt output that is the price
    plus basis, and its x is added. For a forward one it is that sum discounted from delivery, less the cost of holding
    until then.
    """

    def __init__(self, product: Product, market: PriceModel, output: int, discount: float) -> None:
        self.contracts = contracts = market.outputs[output]
        self.prompt = product.prompt
        self.yield_ = product.yield_
        self.inventory = product.inventory
        self.buy_in_premium = product.buy_in_premium
        self.holding_cost = product.holding_cost if product.storage_capacity or not product.prompt else 0.0
        periods = len(contracts.nearest)
        wait = np.maximum(contracts.delivery - np.arange(periods)[:, None], 0) * (not product.prompt)
        self.scale = float(discount) ** wait
        by_period = np.array(product.period_basis or np.zeros(periods), dtype=float)
        basis = np.array(product.basis) + by_period[np.minimum(np.arange(periods)[:, None] + wait, periods - 1)]
        self.offset = self.scale * basis - self.holding_cost * annuity(discount, wait)
        self.cash = CashPrice(market, output + 1, by_period + np.array(product.basis)[contracts.nearest])
        # The contracts on which the output can be sold in each decision period.
        self.due = [
            contracts.nearest[t : t + 1] if product.prompt else np.flatnonzero(contracts.commit_date == t)
            for t in range(periods - 1)
        ]

    def earnings(self, t: int, which: Integers, prices: Floats) -> Floats:
        """What a unit of a forward output earns in period t on each of these contracts: (contracts, paths)."""
        return self.scale[t, which, None] * prices[self.contracts.rows[which]] + self.offset[t, which, None]

    def best_open(self, t: int, prices: Floats) -> Floats:
        """What a unit earns on the best contract still open to it, if prices stay as they are."""
        if self.prompt:
            return self.cash.at(t, prices)
        return self.earnings(t, np.flatnonzero(self.contracts.commit_date >= t), prices).max(axis=0)

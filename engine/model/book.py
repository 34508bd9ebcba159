"""The book, as quantities that must move and cash that no decision can change.

The plant's problem takes every booked delivery as made at the cash price. What the deal's own terms add to that is
linear in the prices. With F its contract, a unit bought gains

    (F − futures price) if that is fixed  +  (cash − F − basis) if that is fixed

and a unit sold loses as much. Deliveries from period N on are valued at that period's prices, and move no stock.
"""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from .cash import CashPrice
from .prices import PriceModel
from .problem import Delivery, Problem


class BookFlows:
    """`quantities` (commodities, N − 1) arrive, for the input, or are due. `held` (prices) are the futures held."""

    def __init__(self, problem: Problem, market: PriceModel, cash: Sequence[CashPrice]) -> None:
        self._market, self._cash, self._discount = market, cash, problem.plant.discount_factor
        periods, rows = market.periods, len(market.today)
        self._contracts = [market.input, *market.outputs]
        self._last_live = (market.live[:, None] > np.arange(rows)).sum(axis=0) - 1
        self.quantities = np.zeros((len(cash), periods - 1))
        # The deals gain these multiples of each period's prices, and a fixed sum, in today's money.
        self._on_cash, self._on_prices = np.zeros((len(cash), periods)), np.zeros((periods, rows))
        self._fixed = 0.0
        for delivery in problem.deliveries:
            self._add(delivery)

        self.held = np.zeros(rows)
        for holding in problem.holdings:
            contracts = self._contracts[holding.commodity]
            assert contracts
            self.held[contracts.rows[holding.contract]] += holding.quantity
        self.expected_gain = float(self.deal_gains([market.expected(t)[:, None] for t in range(periods)])[0])

    def deal_gains(self, prices: Sequence[Floats]) -> Floats:
        """What the deals' terms gain over cash on each path, from every period's prices."""
        gains = np.full(prices[0].shape[1], self._fixed)
        for t in np.flatnonzero(self._on_prices.any(axis=1)).tolist():
            gains += self._on_prices[t, : len(prices[t])] @ prices[t]
        for commodity, t in np.argwhere(self._on_cash).tolist():
            gains += self._on_cash[commodity, t] * self._cash[commodity].at(t, prices[t])
        return gains

    def futures_gains(self, prices: Sequence[Floats]) -> Floats:
        """What the futures held gain on each path, if each is kept until it expires."""
        gains = np.zeros(prices[0].shape[1])
        for t in range(1, len(prices) if self.held.any() else 0):
            live = len(prices[t])
            gains += self._discount**t * self.held[:live] @ (prices[t] - prices[t - 1][:live])
        return gains

    def deltas(self, t: int) -> Floats:
        """What the deals gain, in the money of period t + 1, from a rise of 1 in each of that period's prices."""
        market, later = self._market, np.arange(t + 1, self._market.periods)
        deltas = self._on_prices[later].sum(axis=0)
        for commodity in np.flatnonzero(self._on_cash[:, later].any(axis=1)).tolist():
            cash, weights = self._cash[commodity], self._on_cash[commodity, later]
            if cash.is_spot:
                levels = market.expected_input(0, later, market.today[:, None])[:, 0]
                weights = weights * levels / levels[0]
            deltas += weights @ cash.loadings(t + 1, later)
        return deltas / self._discount ** (t + 1)

    def _add(self, deal: Delivery) -> None:
        last, contracts = self._market.periods - 1, self._contracts[deal.commodity]
        when = np.arange(deal.first_period - 1, deal.last_period)
        each = deal.quantity / len(when)
        self.quantities[deal.commodity, when[when < last]] += each

        weights = (-each if deal.commodity else each) * float(self._discount) ** when
        priced = np.minimum(when, last)
        nearest = named = self._cash[deal.commodity].rows[priced]
        if contracts:
            nearest = contracts.rows[contracts.nearest_in(when)]
            named = nearest if deal.contract is None else np.full(len(when), contracts.rows[deal.contract])
        # An expired contract keeps its last price.
        settled = np.minimum(priced, self._last_live[named]), named
        if deal.futures_price is not None:
            np.add.at(self._on_prices, settled, weights)
            self._fixed -= deal.futures_price * weights.sum()
        if deal.basis is not None:
            np.add.at(self._on_cash[deal.commodity], priced, weights)
            np.add.at(self._on_prices, settled, -weights)
            self._fixed -= deal.basis * weights.sum()
            # Beyond the horizon, cash is the last period's plus the spread to the contract that will then be nearest.
            beyond = when > last
            np.add.at(self._on_prices[last], nearest[beyond], weights[beyond])
            self._on_prices[last, self._cash[deal.commodity].rows[last]] -= weights[beyond].sum()

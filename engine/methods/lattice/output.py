"""What a unit of one output is worth, knowing its nearest contract alone (EC.2).

The value depends on one price, so it gets a fine lattice of its own. Nothing is decided between commitment dates, and
each period's expectation runs straight to the next one. Values are interpolated in the price, which is exact wherever
they are a straight line in it.
"""

import numpy as np

from ...base.arrays import Floats
from ...model.case import Case
from ...model.sales import Sales, annuity
from .axis import Axis
from .factors import Composite, growth

_CORE, _WING = 48, 6
_SHOCKS = np.linspace(-5, 5, 33)
_CHANCES = np.exp(-(_SHOCKS**2) / 2) / np.exp(-(_SHOCKS**2) / 2).sum()
# Where the line through the last two nodes ends, as a multiple of the highest node's price.
_FAR = 1e6


class OutputValue:
    """Every method takes the nearest contract's price before basis, and answers in that period's money."""

    def __init__(self, case: Case, sales: Sales) -> None:
        self._sales = sales
        self._nearest = Composite(case.market, sales.contracts.nearest_row[:, None], np.ones(1))
        self._keep: dict[int, tuple[Floats, Floats]] = {}
        if not sales.prompt:
            self._work_backward(case)

    def keep(self, t: int, price: Floats) -> Floats:
        """Keeping a unit uncommitted, after its holding cost. Minus infinity for a prompt output."""
        return np.interp(price, *self._keep[t]) if self._keep else np.full(len(price), -np.inf)

    def worth(self, t: int, price: Floats) -> Floats:
        """The better of keeping and selling (Δ)."""
        sales, keep = self._sales, self.keep(t, price)
        due = sales.due[t]
        if not len(due):
            return keep
        prices = price[None]
        if len(due) > 1:
            prices = self._nearest.expected_given(t, sales.contracts.rows[due], self._nearest.factor.of(t, price))
        return np.maximum(keep, (sales.scale[t, due, None] * prices + sales.offset[t, due, None]).max(axis=0))

    def _work_backward(self, case: Case) -> None:
        factor, holding_cost = self._nearest.factor, self._sales.holding_cost
        date = case.steps - 1
        self._keep[date] = np.ones(1), np.array([-holding_cost])
        for t in reversed(range(case.steps - 1)):
            if len(self._sales.due[t + 1]):
                date = t + 1
                worth = _extended(*self._on_nodes(date))
            # Only the first of the steps up to that date can change the contract.
            nodes, slope = self._nodes(t), factor.slope[t]
            expected = factor.expected[date] * growth(slope * nodes - slope**2 * factor.variance[t] / 2)
            ratios = growth(np.sqrt(factor.noise[t:date].sum()) * _SHOCKS)
            later = _CHANCES @ np.interp(np.outer(ratios / (_CHANCES @ ratios), expected), *worth)
            keep = case.discount ** (date - t) * later - holding_cost * annuity(case.discount, np.array(date - t))
            self._keep[t] = _extended(factor.price(t, nodes), keep)

    def _nodes(self, t: int) -> Floats:
        factor = self._nearest.factor
        nodes = Axis(np.sqrt(factor.variance[t] + factor.noise[t]), _CORE, _WING).nodes
        return nodes[np.unique(factor.price(t, nodes), return_index=True)[1]]

    def _on_nodes(self, t: int) -> tuple[Floats, Floats]:
        prices = self._nearest.factor.price(t, self._nodes(t))
        return prices, self.worth(t, prices)


def _extended(prices: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The same curve with its end segments drawn out, to a price of zero and far upward."""
    if len(prices) < 2:
        return prices, values
    far = _FAR * prices[-1]
    lowest = values[0] - prices[0] * (values[1] - values[0]) / (prices[1] - prices[0])
    highest = values[-1] + (far - prices[-1]) * (values[-1] - values[-2]) / (prices[-1] - prices[-2])
    return np.concatenate([[0.0], prices, [far]]), np.concatenate([[lowest], values, [highest]])

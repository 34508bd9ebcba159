"""A problem laid out for solving."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.kernel import kernel
from .grid import StockRange
from .kinks import sharpest_kinks
from .limits import Limits
from .prices import PriceModel
from .problem import Problem
from .sales import Sales


@dataclass(frozen=True)
class Offers:
    """What selling a unit of each output earns, minus infinity where it cannot be sold, and on which of its contracts.

    Both are (outputs, paths).
    """

    earnings: Floats
    contracts: Integers


class Case:
    """What every policy, bound and simulation of one problem shares. Decisions are made for t in `range(steps)`."""

    def __init__(self, problem: Problem, stock_cells: int = 32) -> None:
        plant = problem.plant
        self.problem = problem
        self.market = PriceModel(problem.market)
        self.limits = Limits(plant)
        self.steps = problem.market.periods - 1
        self.discount = float(plant.discount_factor)
        self.holding_cost = float(plant.holding_cost)
        self.processing_cost = float(plant.processing_cost)
        self.basis = np.array(plant.input_basis, dtype=float)
        self.sales = [
            Sales(product, contracts, self.discount)
            for product, contracts in zip(plant.products, self.market.outputs, strict=True)
        ]
        self.yields = np.array([sales.yield_ for sales in self.sales], dtype=float)
        # An edge smaller than this is rounding, and no reason to buy or to process.
        self.least_edge = 1e-7 * float(self.market.today[self.market.input_row[0]])
        stocks = StockRange(self.limits, stock_cells)
        self.grid = stocks.exact_grid() or sharpest_kinks(
            stocks, self.market, self._rough_gains, self.discount, self.least_edge
        )

    def cash_price(self, t: int, prices: Floats) -> Floats:
        """The input's price with its basis (S)."""
        return prices[self.market.input_row[t]] + self.basis[t]

    def carry(self, t: int, prices: Floats) -> Floats:
        """The expected gain from holding a unit of input for one period and then selling it."""
        later = self.market.expected_input(t, np.array([t + 1]), prices)[0] + self.basis[t + 1]
        return self.discount * later - self.holding_cost - self.cash_price(t, prices)

    def offers(self, t: int, prices: Floats, *, any_date: bool = False) -> Offers:
        """Each output's best contract due in period t or, with `any_date`, its nearest one whatever the date."""
        shape = (len(self.sales), prices.shape[1])
        offers = Offers(np.empty(shape), np.empty(shape, dtype=np.int64))
        prices = np.ascontiguousarray(prices)
        for output, sales in enumerate(self.sales):
            which = sales.contracts.nearest[t : t + 1] if any_date else sales.due[t]
            terms = sales.contracts.rows, sales.scale[t], sales.offset[t]
            _best_offer(prices, which, *terms, offers.earnings[output], offers.contracts[output])
        return offers

    def net_value(self, output_values: Floats) -> Floats:
        """What processing one unit of input brings, after its cost (Δ − p), from the value of each output."""
        return self.yields @ output_values - self.processing_cost

    def _rough_gains(self, t: int, prices: Floats) -> tuple[Floats, Floats]:
        """The margin on the best contracts still open, and the carry."""
        net_value = self.net_value(np.array([sales.best_open(t, prices) for sales in self.sales]))
        return net_value - self.cash_price(t, prices), self.carry(t, prices)


@kernel
def _best_offer(
    prices: Floats, which: Integers, rows: Integers, scale: Floats, offset: Floats, best: Floats, contracts: Integers
) -> None:
    """Fill `best` and `contracts` (paths): the most of scale × price + offset over the contracts in `which`."""
    for path in range(len(best)):
        best[path], contracts[path] = -np.inf, 0
    for contract in which:
        price, times, plus = prices[rows[contract]], scale[contract], offset[contract]
        for path in range(len(best)):
            earning = times * price[path] + plus
            contracts[path] = contract if earning > best[path] else contracts[path]
            best[path] = max(best[path], earning)

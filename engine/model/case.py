"""A problem laid out for solving."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.kernel import kernel
from .book import BookFlows
from .cash import CashPrice
from .grid import StockGrid, StockRange
from .kinks import sharpest_kinks
from .limits import Limits, silo_limits, tank_limits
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


@dataclass(frozen=True)
class Store:
    """The input's silo, or an output's tank. An edge under `least_edge` is rounding, and no reason to act."""

    limits: Limits
    grid: StockGrid
    cash: CashPrice
    holding_cost: float
    least_edge: float


class Case:
    """What every policy, bound and simulation of one problem shares. Decisions are made for t in `range(steps)`.

    `limits` and `grid` are the silo's. `tanks` goes by output, and `cash` by commodity.
    """

    def __init__(self, problem: Problem, stock_cells: int = 32) -> None:
        plant = problem.plant
        self.problem = problem
        self.market = market = PriceModel(problem.market)
        self.steps = problem.market.periods - 1
        self.discount = float(plant.discount_factor)
        self.holding_cost = float(plant.holding_cost)
        self.processing_cost = float(plant.processing_cost)
        self.basis = np.array(plant.input_basis, dtype=float)
        self.sales = [Sales(product, market, output, self.discount) for output, product in enumerate(plant.products)]
        self.yields = np.array([sales.yield_ for sales in self.sales], dtype=float)
        self.cash = [CashPrice(market, 0, self.basis), *(sales.cash for sales in self.sales)]
        self.book = BookFlows(problem, market, self.cash)

        self.limits = silo_limits(plant, self.book.quantities)
        self.silo = self._store(0, self.limits, self.holding_cost, stock_cells)
        self.grid, self.least_edge = self.silo.grid, self.silo.least_edge
        self.tanks: dict[int, Store] = {}
        for output, product in enumerate(plant.products):
            if product.storage_capacity:
                limits = tank_limits(product, self.book.quantities[output + 1], self.limits)
                self.tanks[output] = self._store(output + 1, limits, product.holding_cost, stock_cells // 2)
        # Whether tanks or booked sales can call for a run that the cash margin does not.
        self.runs_for_outputs = bool(self.tanks or self.limits.bonuses.any())

    def cash_price(self, t: int, prices: Floats) -> Floats:
        """The input's price with its basis (S)."""
        return self.cash[0].at(t, prices)

    def carry(self, t: int, prices: Floats, commodity: int = 0) -> Floats:
        """The expected gain from holding a unit for one period and then selling it at cash."""
        cash = self.cash[commodity]
        holding_cost = self.sales[commodity - 1].holding_cost if commodity else self.holding_cost
        return self.discount * cash.next_mean(t, prices) - holding_cost - cash.at(t, prices)

    def filling_cost(self, output: int, margin: Floats) -> Floats:
        """What a unit of an output costs over its cash price, if the plant runs at this margin only to make it."""
        return np.maximum(-margin, 0) / (self.yields[output] or 1.0)

    def offers(self, t: int, prices: Floats, *, any_date: bool = False) -> Offers:
        """Each output's best contract due in period t or, with `any_date`, its nearest one whatever the date."""
        shape = (len(self.sales), prices.shape[1])
        offers = Offers(np.empty(shape), np.empty(shape, dtype=np.int64))
        prices = np.ascontiguousarray(prices)
        for output, sales in enumerate(self.sales):
            which = sales.contracts.nearest[t : t + 1] if any_date else sales.due[t]
            terms = sales.contracts.rows, sales.scale[t], sales.offset[t]
            _best_offer(prices, which, *terms, offers.earnings[output], offers.contracts[output])
            if sales.cash.risk:
                offers.earnings[output] += prices[sales.cash.risk.row]
        return offers

    def net_value(self, output_values: Floats) -> Floats:
        """What processing one unit of input brings, after its cost (Δ − p), from the value of each output."""
        return self.yields @ output_values - self.processing_cost

    def _store(self, commodity: int, limits: Limits, holding_cost: float, cells: int) -> Store:
        def rough_terms(t: int, prices: Floats) -> tuple[Floats, Floats, Floats]:
            net_value = self.net_value(np.array([sales.best_open(t, prices) for sales in self.sales]))
            margin, carry = net_value - self.cash_price(t, prices), self.carry(t, prices, commodity)
            nothing = np.zeros(len(margin))
            return (nothing, self.filling_cost(commodity - 1, margin), carry) if commodity else (margin, nothing, carry)

        stocks, cash = StockRange(limits, cells), self.cash[commodity]
        alone = not any(product.storage_capacity for product in self.problem.plant.products)
        least_edge = 1e-7 * float(self.market.today[cash.rows[0]])
        grid = stocks.exact_grid() or sharpest_kinks(stocks, self.market, rough_terms, self.discount, least_edge, alone)
        return Store(limits, grid, cash, float(holding_cost), least_edge)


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

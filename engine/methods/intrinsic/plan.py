"""The intrinsic plan: the optimum if every price turned out as expected today, as a linear program."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...base.arrays import Floats, Integers
from ...model.case import Case
from ...model.problem import Operation
from .plant_program import Gains, PlantProgram, booked_at_cash, plant_gains
from .shadow_prices import CapacityWorth, Loosening, ShadowPrices

# Between equally good plans, take the one that trades and holds least. As a share of the input's price.
_TIE_BREAK = 1e-9
# As a share of a period's throughput, what counts as rounding.
_NEAR = 1e-9


@dataclass(frozen=True)
class IntrinsicPlan:
    """`value` counts all cash flows in today's money, the sale of opening stock and the book's included.

    Arrays have a row for each decision period, and from `commit` on a column for each output. `buy` and `commit` are
    new trades, and stocks are closing stocks. `contracts` is the index of the contract sold on, or −1 for none.
    """

    value: float
    buy: Floats
    resell: Floats
    process: Floats
    stock: Floats
    commit: Floats
    bought_in: Floats
    contracts: Integers
    output_stock: Floats
    _plant: Operation = field(repr=False)
    _booked: Floats = field(repr=False)
    _gains: Gains = field(repr=False)

    @cached_property
    def shadow_prices(self) -> ShadowPrices:
        bought, stocks = self.buy + self._booked[0], np.column_stack([self.stock, self.output_stock])
        return Loosening(self._plant, self._booked, self._gains).shadow_prices(bought, self.process, stocks)

    @cached_property
    def capacity_worth(self) -> CapacityWorth:
        return Loosening(self._plant, self._booked, self._gains).capacity_worth()


def intrinsic_plan(case: Case) -> IntrinsicPlan:
    """Raises `ProgramError`, with the solver's status, if the plant's limits cannot all be met."""
    plant, market, booked = case.problem.plant, case.market, case.book.quantities
    expected = np.array([market.expected(t)[market.input_row[t]] for t in range(market.periods)])
    sale_values, contracts = _best_sales(case)
    leftovers = np.where([product.prompt for product in plant.products], sale_values[-1], 0)
    gains = plant_gains(plant, expected + plant.input_basis, sale_values[:-1], leftovers)

    program = PlantProgram(plant, booked, _with_ties_broken(plant, gains))
    columns = program.solve().columns
    columns[columns < _NEAR] = 0
    amounts = {name: program.unit * columns[getattr(program, name)] for name in ("buy", "resell", "process", "stock")}
    amounts |= {name: program.output_units * columns[getattr(program, name)] for name in ("sell", "buy_in", "keep")}
    value = sum(float((np.where(each > 0, getattr(gains, name), 0) * each).sum()) for name, each in amounts.items())
    value += booked_at_cash(gains, booked) + case.book.expected_gain
    buy, resell, process, stock, sell, buy_in, keep = amounts.values()
    return IntrinsicPlan(
        value, buy.sum(axis=1), resell, process, stock, sell, buy_in, contracts[:-1], keep, plant, booked, gains
    )


def _best_sales(case: Case) -> tuple[Floats, Integers]:
    """What a unit of each output earns in each period on the best contract due then, and which that is.

    Worked out from the problem and not taken from `Case.sales`, so that a fault in either shows against the other.
    """
    plant, market = case.problem.plant, case.problem.market
    discount, shape = plant.discount_factor, (market.periods, len(plant.products))
    earnings, contracts = np.full(shape, -np.inf), np.full(shape, -1)
    for output, (product, curve) in enumerate(zip(plant.products, market.outputs, strict=True)):
        by_period = np.array(product.period_basis or np.zeros(market.periods))
        for index in reversed(range(len(curve))):
            delivery, price = curve[index].delivery_period, curve[index].price + product.basis[index]
            if product.prompt:
                nearest = slice(delivery - 1 if index + 1 < len(curve) else None)
                earnings[nearest, output], contracts[nearest, output] = price + by_period[nearest], index
                continue
            period = min(delivery, market.periods) - 1
            wait, price = delivery - period, price + by_period[period]
            net = discount**wait * price - product.holding_cost * sum(discount**held for held in range(wait))
            if net >= earnings[period - 1, output]:
                earnings[period - 1, output], contracts[period - 1, output] = net, index
    return earnings, contracts


def _with_ties_broken(plant: Operation, gains: Gains) -> Gains:
    toll = _TIE_BREAK * np.abs(gains.buy[:, :1])
    per_output = toll / [product.yield_ or 1.0 for product in plant.products]
    tolls = {"buy": toll, "resell": toll[:, 0], "stock": toll[:, 0], "keep": per_output, "buy_in": per_output}
    return replace(gains, **{name: getattr(gains, name) - each for name, each in tolls.items()})

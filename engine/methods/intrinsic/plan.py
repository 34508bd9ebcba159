"""The intrinsic plan: the optimum if every price turned out as expected today, as a linear program."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...base.arrays import Floats, Integers
from ...model.case import Case
from ...model.problem import Operation
from .plant_program import Gains, PlantProgram, plant_gains
from .shadow_prices import ShadowPrices, shadow_prices

# Between equally good plans, take the one that trades and holds least. As a share of the input's price.
_TIE_BREAK = 1e-9
# As shares of a period's throughput: what counts as rounding, and a rise too small to change the plan's shape.
_NEAR = 1e-8
_BUMP = 1e-5


@dataclass(frozen=True)
class CapacityWorth:
    """The gain in today's money from one more unit in every period. A period with no capacity stays shut."""

    procurement: float
    processing: float
    storage: float


@dataclass(frozen=True)
class IntrinsicPlan:
    """`value` counts all cash flows in today's money, the sale of opening stock included.

    Arrays have a row for each decision period; `commit`, `contracts` and `output_stock` have a column for each output.
    Stocks are closing stocks. `contracts` is the index of the contract sold on, or −1 where nothing can be sold.
    """

    value: float
    buy: Floats
    process: Floats
    stock: Floats
    commit: Floats
    contracts: Integers
    output_stock: Floats
    shadow_prices: ShadowPrices
    _plant: Operation = field(repr=False)
    _gains: Gains = field(repr=False)

    @cached_property
    def capacity_worth(self) -> CapacityWorth:
        """By solving again with each limit a little higher. It is not the sum of the periods' shadow prices."""
        plant = self._plant
        program = PlantProgram(plant, self._gains)
        base, bump = program.profit_with_limits_of(plant), _BUMP * program.unit

        def raised(schedule: tuple[float, ...]) -> tuple[float, ...]:
            return tuple(capacity + bump if capacity else 0.0 for capacity in schedule)

        def gain(larger: Operation) -> float:
            rise = (program.profit_with_limits_of(larger) - base) / bump
            return rise if rise > _NEAR * len(self.buy) * program.money / program.unit else 0.0

        return CapacityWorth(
            procurement=gain(replace(plant, procurement_capacity=raised(plant.procurement_capacity))),
            processing=gain(replace(plant, processing_capacity=raised(plant.processing_capacity))),
            storage=gain(replace(plant, storage_capacity=plant.storage_capacity + bump)),
        )


def intrinsic_plan(case: Case) -> IntrinsicPlan:
    """Raises `ProgramError`, with the solver's status, if the plant's limits cannot all be met."""
    plant, market = case.problem.plant, case.market
    expected = np.array([market.expected(t)[market.input_row[t]] for t in range(market.periods)])
    sale_values, contracts = _best_sales(case)
    gains = plant_gains(plant, expected + plant.input_basis, sale_values)

    program = PlantProgram(plant, _with_ties_broken(plant, gains))
    columns = program.solve().columns
    columns[columns < _NEAR / 10] = 0
    buy, process, stock = (program.unit * columns[each] for each in (program.buy, program.process, program.stock))
    commit, output_stock = (program.output_units * columns[each] for each in (program.sell, program.keep))

    sales = np.where(contracts >= 0, gains.sell, 0) * commit + gains.keep * output_stock
    value = float(sales.sum() + (gains.buy * buy).sum() + gains.process @ process + gains.stock @ stock)
    prices = shadow_prices(plant, gains, buy, process, stock, _NEAR * program.unit)
    return IntrinsicPlan(value, buy.sum(axis=1), process, stock, commit, contracts, output_stock, prices, plant, gains)


def _best_sales(case: Case) -> tuple[Floats, Integers]:
    """What a unit of each output earns in each period on the best contract due then, and which that is.

    Worked out from the problem and not taken from `Case.sales`, so that a fault in either shows against the other.
    """
    plant, market = case.problem.plant, case.problem.market
    discount, shape = plant.discount_factor, (case.steps, len(plant.products))
    earnings, contracts = np.full(shape, -np.inf), np.full(shape, -1)
    for output, (product, curve) in enumerate(zip(plant.products, market.outputs, strict=True)):
        for index in reversed(range(len(curve))):
            delivery, price = curve[index].delivery_period, curve[index].price + product.basis[index]
            if product.prompt:
                earnings[: delivery - 1, output], contracts[: delivery - 1, output] = price, index
                continue
            period = min(delivery, market.periods) - 1
            wait = delivery - period
            net = discount**wait * price - product.holding_cost * sum(discount**held for held in range(wait))
            if net >= earnings[period - 1, output]:
                earnings[period - 1, output], contracts[period - 1, output] = net, index
    return earnings, contracts


def _with_ties_broken(plant: Operation, gains: Gains) -> Gains:
    toll = _TIE_BREAK * np.abs(gains.buy[:, :1])
    per_output = toll / [product.yield_ or 1.0 for product in plant.products]
    return replace(gains, buy=gains.buy - toll, stock=gains.stock - toll[:, 0], keep=gains.keep - per_output)

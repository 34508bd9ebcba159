"""One policy's accounts over one season, kept from real prices alone. No model value enters them.

Money is in the scenario's major currency. Totals are discounted to the season's first day at the scenario's rate, as
the planner's expected profit is, which charges interest on the money tied up in stock.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...model.problem import Plant

# A commodity's index in the scenario, and a contract month.
Future = tuple[int, str]


@dataclass(frozen=True)
class Sale:
    """A commitment. `price` includes basis, and is received `periods` from now; the output is held until then."""

    quantity: float
    month: str
    price: float
    periods: int


@dataclass(frozen=True)
class Cash:
    """Today's prices with basis: of the input, and of each output's nearest contract."""

    input: float
    outputs: tuple[float, ...]


@dataclass
class Stock:
    """The physical plant: what it holds, and the cash that it has made."""

    input: float
    outputs: list[float]
    cash: float = 0.0

    @classmethod
    def bought(cls, plant: Plant, prices: Cash) -> "Stock":
        """The opening stock, paid for at market."""
        stock = cls(plant.inventory, [product.inventory for product in plant.products])
        stock.cash = -stock.value(prices)
        return stock

    def value(self, prices: Cash) -> float:
        return self.input * prices.input + sum(map(float.__mul__, map(float, self.outputs), prices.outputs))

    def operate(
        self, plant: Plant, prices: Cash, buy: float, process: float, sales: list[Sale], discount: float
    ) -> float:
        """Buy, process and commit, and return the period's cash flow."""
        beta = plant.discount_factor
        self.input = max(self.input + buy - process, 0.0)
        flow = -buy * prices.input - _premiums(plant, buy) - process * plant.processing_cost
        flow -= plant.holding_cost * self.input
        for index, (product, sale) in enumerate(zip(plant.products, sales, strict=True)):
            self.outputs[index] = max(self.outputs[index] + product.yield_ * process - sale.quantity, 0.0)
            holding = product.holding_cost * sum(beta**period for period in range(sale.periods))
            flow += sale.quantity * (beta**sale.periods * sale.price - holding)
            flow -= product.holding_cost * self.outputs[index]
        self.cash += discount * flow
        return flow

    def sell_off(self, prices: Cash, discount: float) -> float:
        flow = self.value(prices)
        self.input, self.outputs = 0.0, [0.0] * len(self.outputs)
        self.cash += discount * flow
        return flow


def _premiums(plant: Plant, bought: float) -> float:
    paid = below = 0.0
    for above, premium in plant.premiums:
        paid += (premium - below) * max(bought - above, 0.0)
        below = premium
    return paid


@dataclass
class Hedge:
    """A futures account, settled every period. `held` is in units of the commodity, negative when short."""

    held: dict[Future, float] = field(default_factory=dict)
    marks: dict[Future, float] = field(default_factory=dict)
    cash: float = 0.0

    def settle(self, prices: Mapping[Future, float], discount: float) -> float:
        """Take the gain since the last period. A contract with no price today keeps its last."""
        gain = sum(
            size * (prices.get(future, self.marks[future]) - self.marks[future]) for future, size in self.held.items()
        )
        self.marks |= prices
        self.cash += discount * gain
        return gain

    def trade_to(self, wanted: Mapping[Future, float]) -> dict[Future, float]:
        """Take these positions, and return the change in each contract held before or after."""
        traded = {
            future: wanted.get(future, 0.0) - self.held.get(future, 0.0) for future in sorted({*wanted, *self.held})
        }
        self.held = dict(wanted)
        return traded

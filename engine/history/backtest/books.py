"""One policy's accounts over one season, kept from real prices alone. No model value enters them.

They repeat the simulator's bookkeeping on purpose: they exist to be independent, so that a slip in either shows as a
gap between predicted and realised profit. Money is in the scenario's major currency. Totals are discounted to the
season's first day at the scenario's rate, as the planner's expected profit is.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from ...model.problem import Operation

# A commodity's index in the scenario, and a contract month.
Future = tuple[int, str]


@dataclass(frozen=True)
class LoggedSale:
    """`price` includes basis, and is received `periods` from now; the output is held until then."""

    quantity: float
    month: str
    price: float
    periods: int


@dataclass(frozen=True)
class FuturesTrade:
    """A position after the day's trading, and its change, in units of the commodity."""

    commodity: int
    month: str
    price: float
    held: float
    traded: float


@dataclass(frozen=True)
class LogEntry:
    """One policy on one day.

    `cash_flow` includes the purchase of stock on a season's `opening` day, and the sell-off on its `closing` day.
    `unhedged` and `hedged` are the season's profit so far, with stocks at market. `expected` is what the policy expects
    to make from this day's decision to the season's end, over the market value of its stocks. On an `opening` day,
    `bands` are the 10% and 90% points of that profit unhedged, and then hedged, before the futures' costs.
    """

    day: date
    season: int
    policy: str
    input_price: float
    discount: float
    futures_gain: float
    opening: bool = False
    closing: bool = False
    buy: float = 0.0
    process: float = 0.0
    sales: tuple[LoggedSale, ...] = ()
    stocks: tuple[float, ...] = ()
    cash_flow: float = 0.0
    trades: tuple[FuturesTrade, ...] = ()
    futures_cost: float = 0.0
    unhedged: float = 0.0
    hedged: float = 0.0
    expected: float = 0.0
    expected_error: float = 0.0
    resell: float = 0.0
    bands: tuple[float, ...] = ()


@dataclass
class Account:
    """`stocks` and cash prices list the input, then each output. `futures` are negative when short."""

    stocks: list[float]
    plant_cash: float = 0.0
    futures: dict[Future, float] = field(default_factory=dict)
    marks: dict[Future, float] = field(default_factory=dict)
    futures_cash: float = 0.0

    def value(self, cash: Sequence[float]) -> float:
        return sum(held * price for held, price in zip(self.stocks, cash, strict=True))

    def operate(self, plant: Operation, price: float, buy: float, process: float, sales: Sequence[LoggedSale]) -> float:
        """Buy at this cash price (resell, if `buy` is negative), process and sell. Return the period's cash flow."""
        beta, stocks = plant.discount_factor, self.stocks
        stocks[0] = max(stocks[0] + buy - process, 0.0)
        flow = -buy * price - _premiums(plant, buy) - process * plant.processing_cost - plant.holding_cost * stocks[0]
        flow -= (plant.resale_discount or 0.0) * max(-buy, 0.0)
        for index, (product, sale) in enumerate(zip(plant.products, sales, strict=True), 1):
            stocks[index] = max(stocks[index] + product.yield_ * process - sale.quantity, 0.0)
            holding = product.holding_cost * sum(beta**period for period in range(sale.periods))
            flow += sale.quantity * (beta**sale.periods * sale.price - holding) - product.holding_cost * stocks[index]
        return flow

    def sell_off(self, cash: Sequence[float]) -> float:
        flow, self.stocks = self.value(cash), [0.0] * len(self.stocks)
        return flow

    def settle(self, prices: Mapping[Future, float]) -> float:
        """The futures' gain since the last period. A contract with no price today keeps its last."""
        before, self.marks = self.marks, {**self.marks, **prices}
        return sum(size * (self.marks[future] - before[future]) for future, size in self.futures.items())

    def trade_to(self, wanted: Mapping[Future, float]) -> tuple[FuturesTrade, ...]:
        """Take these positions. There is a trade for each contract held before or after."""
        before, self.futures = self.futures, dict(wanted)
        after = dict.fromkeys(sorted({*before, *wanted}), 0.0) | self.futures
        return tuple(
            FuturesTrade(future[0], future[1], self.marks[future], held, held - before.get(future, 0.0))
            for future, held in after.items()
        )


def _premiums(plant: Operation, bought: float) -> float:
    paid = below = 0.0
    for above, premium in plant.premiums:
        paid += (premium - below) * max(bought - above, 0.0)
        below = premium
    return paid

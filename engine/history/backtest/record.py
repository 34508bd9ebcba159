"""What a backtest writes down. Prices are in major currency per unit, as the solver has them."""

from dataclasses import dataclass
from datetime import date

from .books import Sale


@dataclass(frozen=True)
class Trade:
    """A futures position after the day's trading, and its change, in units of the commodity."""

    commodity: int
    month: str
    price: float
    held: float
    traded: float
    lot_size: float | None

    @property
    def lots_held(self) -> int | None:
        return round(self.held / self.lot_size) if self.lot_size else None

    @property
    def lots_traded(self) -> int | None:
        return round(self.traded / self.lot_size) if self.lot_size else None


@dataclass(frozen=True)
class Entry:
    """One policy on one day.

    `cash_flow` includes the purchase of stock on a season's `opening` day, and the sell-off on its `closing` day.
    `unhedged` and `hedged` are the season's profit so far, with stocks at market. `expected` is what the policy expects
    to make from this day's decision to the season's end, over the market value of its stocks.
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
    sales: tuple[Sale, ...] = ()
    stocks: tuple[float, ...] = ()
    cash_flow: float = 0.0
    trades: tuple[Trade, ...] = ()
    futures_cost: float = 0.0
    unhedged: float = 0.0
    hedged: float = 0.0
    expected: float = 0.0
    expected_error: float = 0.0

"""The book's tables: what the plant has already bought, sold and hedged, and how far it hedges.

A row's quantity is in its commodity's `unit`, and its prices in that commodity's `price_unit`.
"""

import functools
from datetime import date
from typing import Annotated, Any, ClassVar, Self

from . import declarations as kind
from . import values
from .declarations import Dimension, Key, Rows, Table
from .values import NON_NEGATIVE, NUMBER, POSITIVE


class BookRow(Table):
    quantity: Annotated[float | None, Key("quantity", POSITIVE, kind.QUANTITY, replaces=("lots",))] = None
    """What is still to be delivered."""
    lots: Annotated[float | None, Key("lots", POSITIVE, replaces=("quantity",))] = None
    """In place of the quantity."""
    contract: Annotated[str | None, Key("contract", values.text)] = None
    """The futures month that the price follows. Without one, it is the nearest on delivery."""
    price: Annotated[float | None, Key("price", POSITIVE, kind.AGREED)] = None
    counterparty: Annotated[str | None, Key("counterparty", values.text)] = None
    reference: Annotated[str | None, Key("reference", values.text)] = None
    trade_date: Annotated[date | None, Key("trade date", values.day)] = None

    @property
    def commodity_name(self) -> str | None:
        """None for the input."""
        return None

    def owner(self, scenario: Any, path: kind.KeyPath) -> int | None:
        return scenario.position_of(self.commodity_name, outputs_only=isinstance(self, BookedSale))


class BookedPurchase(BookRow):
    """Delivered evenly over its periods, which may be given as dates or as a month."""

    first_period: Annotated[int | None, Key("first period", values.DEAL_PERIOD, kind.PERIOD)] = None
    last_period: Annotated[int | None, Key("last period", values.DEAL_PERIOD, kind.PERIOD)] = None
    first_date: Annotated[date | None, Key("first day", values.day)] = None
    last_date: Annotated[date | None, Key("last day", values.day)] = None
    month: Annotated[str | None, Key("delivery month", values.month)] = None
    futures_price: Annotated[float | None, Key("futures price", POSITIVE, kind.AGREED)] = None
    basis: Annotated[float | None, Key("basis", NUMBER, kind.BASIS)] = None


class BookedSale(BookedPurchase):
    output: Annotated[str, Key("output", values.text)]

    @property
    def commodity_name(self) -> str:
        return self.output


class BookedFutures(BookRow):
    """`price` is what they were traded at, for the record. Gains count from today's price."""

    quantity: Annotated[float | None, Key("quantity", NUMBER, kind.QUANTITY, replaces=("lots",))] = None
    """Negative for a short position."""
    lots: Annotated[float | None, Key("lots", NUMBER, replaces=("quantity",))] = None
    """In place of the quantity."""
    contract: Annotated[str, Key("contract", values.text)]
    commodity: Annotated[str, Key("commodity", values.text)]
    expired: Annotated[bool, Key("expired", values.flag)] = False

    @property
    def commodity_name(self) -> str:
        return self.commodity


class Book(Table):
    in_bulk: ClassVar[bool] = True

    purchases: Rows[BookedPurchase] = ()
    sales: Rows[BookedSale] = ()
    futures: Rows[BookedFutures] = ()

    def __bool__(self) -> bool:
        return bool(self.purchases or self.sales or self.futures)

    @property
    def lists(self) -> dict[str, tuple[Any, ...]]:
        return {"purchases": self.purchases, "sales": self.sales, "futures": self.futures}

    # Every cache that is keyed on a scenario hashes its book, so that is done once, and a copy starts afresh.
    @functools.cached_property
    def _hash(self) -> int:
        return hash((self.purchases, self.sales, self.futures))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Book) or self.lists != other.lists:
            return False
        vars(other).update(self.lists)  # Equal books come to share their rows, so that comparing them again is free.
        return True

    def __copy__(self) -> Self:
        return self.model_construct(**self.lists)  # type: ignore[arg-type]


class Hedging(Table):
    cover: Annotated[tuple[float, ...], Key("share hedged by months ahead", values.shares)] = (1.0,)
    """The share of the open margin to cover in the first month ahead, the second, and so on. The last holds on."""
    cost_per_lot: Annotated[float, Key("trading cost", NON_NEGATIVE, kind.FEE, swept=False)] = 0.0
    """Commission and slippage on each lot bought or sold, in whole currency."""
    band: Annotated[float, Key("no-trade band", NON_NEGATIVE, Dimension("lots"), swept=False)] = 0.0
    """An order of no more than this is not placed."""

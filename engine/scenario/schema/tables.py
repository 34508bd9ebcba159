"""The scenario's tables as its file spells them, with every key declared once.

Numbers stay in the units that the planner typed. Every money figure of a commodity (price, basis, holding cost, and
for the input the processing cost and premiums) is in that commodity's `price_unit`.
"""

import bisect
import contextlib
from collections.abc import Callable
from datetime import date
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ...quotes import calendar, measures
from ...quotes.commodities import COMMODITIES
from . import declarations as kind
from . import values
from .book_rows import Book, Hedging
from .declarations import Dimension, Key, KeyPath, Rows, Schedule, Stretch, Table
from .values import NON_NEGATIVE, NUMBER, POSITIVE

Numbers = float | tuple[float, ...]
Matrix = tuple[tuple[float, ...], ...]
Name = Annotated[str, Key("name", values.text, compared=False)]
# When a price was quoted: a day, or a period in an undated plan. With neither it is today's, as it is once it is set.
Quoted = Annotated[date | None, Key("quoted on", values.day, compared=False)]
QuotedPeriod = Annotated[int | None, Key("quoted in", values.PAST_PERIOD, kind.PERIOD, compared=False)]
QUOTED_KEYS = ("quoted", "quoted_period")
OTHER_COMMODITY = "other"  # `assumed.commodity`, for one that is not known
# Of two values that are as common as each other, the freer is the usual one, so that an outage does not go on for ever.
_MOST, _LEAST = Schedule(decisions=True, usual=max), Schedule(decisions=True, usual=min)
_FACTORS, _FORECAST = Schedule(listed=True, neutral=1.0), Schedule(listed=True, seasonal=False)


class Horizon(Table):
    periods: Annotated[int, Key("horizon", values.PERIODS, Dimension("{period}s"), symbol="N")]
    """How many periods the plan covers, today included. A curve that ends too soon is continued at its last price."""
    periods_per_year: Annotated[float, Key("periods a year", values.PERIODS_A_YEAR, swept=False)]
    start_date: Annotated[date | None, Key("start date", values.day)] = None
    """The day of today's decision. When it moves, outages and contracts keep their dates, and expired contracts go."""
    discount_factor: Annotated[
        float | None,
        Key("discount factor", values.DISCOUNT, Dimension("a {period}"), symbol="β", in_force="beta",
            replaces=("annual_interest_rate",)),
    ] = None  # fmt: skip
    """What money one period from now is worth today. It sets the interest rate: give either."""
    annual_interest_rate: Annotated[
        float | None, Key("interest rate", values.RATE, Dimension(kind.FRACTION_A_YEAR), replaces=("discount_factor",))
    ] = None
    """What money tied up in stock costs you. It sets the discount factor."""

    @property
    def beta(self) -> float:
        """The discount factor a period, whichever way it was given."""
        if self.annual_interest_rate is not None:
            return (1 + self.annual_interest_rate) ** (-1 / self.periods_per_year)
        return self.discount_factor or 1.0


class Premium(Table):
    above: Annotated[float, Key("starts above", NON_NEGATIVE, kind.FLOW)]
    premium: Annotated[float, Key("", NON_NEGATIVE, kind.COST)]

    def caption(self, path: KeyPath) -> str:
        return f"Purchase premium {int(path[-1]) + 1}"


class Plant(Table):
    procurement_capacity: Annotated[Numbers, Key("procurement capacity", NON_NEGATIVE, kind.FLOW, _MOST, "K")]
    """The most that you can buy and receive in one period."""
    processing_capacity: Annotated[Numbers, Key("processing capacity", NON_NEGATIVE, kind.FLOW, _MOST, "C")]
    """The most that the plant can process in one period."""
    processing_cost: Annotated[float, Key("processing cost", NUMBER, kind.COST, symbol="p")]
    """What one more unit of input costs to process. Leave out fixed costs: no decision changes them."""
    storage_capacity: Annotated[
        float | None, Key("storage capacity", NON_NEGATIVE, kind.QUANTITY, unset="no limit")
    ] = None
    """The most input in stock at the end of a period."""
    minimum_processing: Annotated[Numbers, Key("minimum run", NON_NEGATIVE, kind.FLOW, _LEAST)] = 0.0
    """The least that the plant must process in a period, even at a loss. It gives way when capacity is lower."""
    procurement_premiums: Rows[Premium] = ()
    resale_discount: Annotated[float | None, Key("resale discount", NON_NEGATIVE, kind.COST, unset="no resale")] = None
    """Input in stock may be sold back at the cash price less this."""
    rest_of_year: Rows[Stretch] = ()


class Contract(Table):
    """Placed by `delivery_period`, else by `commit_date`, else by its exchange's last day for its month."""

    name: Name
    month: Annotated[str | None, Key("month", values.month, compared=False)] = None
    commit_date: Annotated[date | None, Key("commit by", values.day, compared=False, replaces=("delivery_period",))] = (
        None
    )
    delivery_period: Annotated[
        int | None, Key("delivery", values.DELIVERY, kind.PERIOD, compared=False, replaces=("commit_date",))
    ] = None
    price: Annotated[float, Key("price", POSITIVE, kind.PRICE, replaces=QUOTED_KEYS)]
    volatility: Annotated[float, Key("volatility", values.VOLATILITY, kind.VOLATILITY)]
    basis: Annotated[float, Key("basis", NUMBER, kind.BASIS)] = 0.0
    quoted: Quoted = None
    quoted_period: QuotedPeriod = None
    _own_calendar: str | None = None  # its commodity, if that does not keep the grains' days

    @model_validator(mode="before")
    @classmethod
    def _name_after_month(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("name") is None and data.get("month") is not None:
            name = "?"  # stands in until the month's own check refuses it
            with contextlib.suppress(ValueError):
                name = calendar.month_label(data["month"])
            return {**data, "name": name}
        return data

    def caption(self, path: KeyPath) -> str:
        return self.name

    def traded_as(self, commodity: str | None) -> Self:
        """The contract on this commodity's calendar. Those of a scenario are so already."""
        own = commodity if commodity in calendar.OWN_LAST_DAYS else None
        if own == self._own_calendar:
            return self
        bound = self.model_copy()
        bound._own_calendar = own
        return bound


def confirmed(contract: Contract) -> Contract:
    """With its price marked as today's."""
    return contract.model_copy(update=dict.fromkeys(QUOTED_KEYS))


class Bid(Table):
    """The basis bid for delivery in one month."""

    month: Annotated[str, Key("delivery month", values.month, compared=False)]
    basis: Annotated[float, Key("", NUMBER, kind.BASIS, swept=False, replaces=QUOTED_KEYS)]
    """The cash price for that month less the futures price."""
    contract: Annotated[str | None, Key("against", values.text)] = None
    """The futures month that it is quoted against. Without one, it is the nearest on delivery."""
    quoted: Quoted = None

    def caption(self, path: KeyPath) -> str:
        return f"{calendar.month_label(self.month)} bid"


def _filled_in(label: str, allowed: Callable[[Any], Any], dimension: Dimension = kind.PLAIN) -> Key:
    return Key(f"assumed {label}", allowed, dimension, swept=False, compared=False)


class AssumedPlant(Table):
    """What was filled in for the planner. It is no part of the plan: see `review/assumptions.py`."""

    procurement_capacity: Annotated[float | None, _filled_in("procurement capacity", NON_NEGATIVE, kind.FLOW)] = None
    annual_interest_rate: Annotated[
        float | None, _filled_in("interest rate", values.RATE, Dimension(kind.FRACTION_A_YEAR))
    ] = None


class AssumedTerms(Table):
    """As `AssumedPlant`, for a commodity."""

    commodity: Annotated[str | None, _filled_in("contracts", values.text)] = None
    volatility: Annotated[float | None, _filled_in("volatility", values.VOLATILITY, kind.VOLATILITY)] = None
    basis: Annotated[float | None, _filled_in("basis", NUMBER, kind.BASIS)] = None
    basis_deviation: Annotated[float | None, _filled_in("basis deviation", NON_NEGATIVE, kind.BASIS)] = None
    holding_cost: Annotated[float | None, _filled_in("holding cost", NON_NEGATIVE, kind.HOLDING)] = None


class AssumedOutputTerms(AssumedTerms):
    yield_: Annotated[float | None, _filled_in("yield", NON_NEGATIVE, kind.YIELD)] = Field(None, alias="yield")
    storage_capacity: Annotated[float | None, _filled_in("tank", NON_NEGATIVE, kind.QUANTITY)] = None
    correlation: Annotated[float | None, _filled_in("correlation with the input", values.CORRELATION)] = None


class Traded(Table):
    """What the input and the outputs have in common."""

    name: Name
    commodity: Annotated[str | None, Key("trades as", values.commodity, compared=False)] = None
    """Gives the listed months, the lot size, the weight of a bushel and the usual range of prices."""
    unit: Annotated[str | None, Key("counted in", values.unit, compared=False)] = None
    """The unit of its stocks and quantities."""
    price_unit: Annotated[str | None, Key("priced in", values.readable_by(measures.price_unit), compared=False)] = None
    """The unit of its prices, basis and costs."""
    bushel_weight: Annotated[
        float | None, Key("bushel weight", POSITIVE, Dimension("lb"), swept=False, in_force="pounds_per_bushel")
    ] = None
    """Needed only to convert between bushels and weights."""
    lot_size: Annotated[float | None, Key("futures lot", POSITIVE, kind.QUANTITY, swept=False, in_force="lot")] = None
    """The size of one futures lot, for the hedge. Zero takes the exchange's, if it has one."""
    cash_only: Annotated[bool, Key("has no futures", values.flag, compared=False)] = False
    """For a commodity that is not known: its curve is of cash prices, and is not hedged. A lot size overrides it."""
    inventory: Annotated[float, Key("opening stock", NON_NEGATIVE, kind.QUANTITY)] = 0.0
    """On hand today, before buying, and not yet committed to a sale."""
    holding_cost: Annotated[float, Key("holding cost", NON_NEGATIVE, kind.HOLDING)] = 0.0
    """Storage, insurance and shrink on each unit kept for one period. Interest is counted separately."""
    basis: Annotated[Numbers, Key("basis", NUMBER, kind.BASIS, Schedule())] = 0.0
    """Your cash price less the nearest futures or the spot price. It may be negative, and is added to any bids."""
    basis_deviation: Annotated[float, Key("basis deviation", NON_NEGATIVE, kind.BASIS)] = 0.0
    """How far basis strays from what you expect: about two times in three, it is within this much."""
    basis_half_life: Annotated[float | None, Key("basis half-life", POSITIVE, Dimension("years"))] = None
    """How long it takes for half of a surprise in basis to fade."""
    usual_basis: Annotated[tuple[float, ...] | None, Key("usual basis", values.twelve_months, kind.BASIS)] = None
    """For each month from January, with the roll taken out. Beyond the last bid, basis fades to it."""
    bids: Rows[Bid] = ()
    rest_of_year: Rows[Stretch] = ()
    # Declared as one value, so that its rows stay out of the walk, and so out of the plan.
    expired: Annotated[Rows[Contract], Key("expired contracts", values.each(lambda row: row), compared=False)] = ()

    @field_validator("contracts", "expired", check_fields=False)
    @classmethod
    def _on_its_calendar(cls, contracts: tuple[Contract, ...], info: ValidationInfo) -> tuple[Contract, ...]:
        return tuple(contract.traded_as(info.data.get("commodity")) for contract in contracts)

    @property
    def pounds_per_bushel(self) -> float | None:
        return self.bushel_weight or (COMMODITIES[self.commodity].bushel_weight if self.commodity else None)

    @property
    def lot(self) -> float | None:
        """One futures lot in the commodity's own unit, where it is known."""
        if self.lot_size or self.commodity is None or self.unit is None:
            return self.lot_size
        known = COMMODITIES[self.commodity]
        usual, own = measures.measure(known.unit), measures.measure(self.unit)
        if known.lot_size is None or (usual.kind == "volume") != (own.kind == "volume"):
            return None
        return known.lot_size * measures.ratio(usual, own, self.pounds_per_bushel)

    def caption(self, path: KeyPath) -> str:
        return self.name


class Input(Traded):
    """Priced by a forward curve (`contracts`), or else by the spot keys."""

    name: Name = "Input"
    price: Annotated[float | None, Key("spot price", POSITIVE, kind.PRICE, symbol="S", replaces=QUOTED_KEYS)] = None
    """Today's, before basis."""
    volatility: Annotated[float | None, Key("spot volatility", values.VOLATILITY, kind.VOLATILITY, symbol="σ")] = None
    """How widely the spot price moves in a year: type 22 for 22%."""
    mean_reversion: Annotated[float | None, Key("mean reversion", NON_NEGATIVE, Dimension("a year"), symbol="κ")] = None
    """How fast a surprise in the price fades. At 1, half is gone in eight months; at 0 it stays."""
    long_run_price: Annotated[float | None, Key("long-run price", POSITIVE, kind.PRICE)] = None
    """The level that the spot price drifts back to, before its seasonal factor."""
    seasonality: Annotated[tuple[float, ...] | None, Key("seasonal factor", POSITIVE, schedule=_FACTORS)] = None
    """Multiplies the price in that period: 0.97 is 3% under the usual level."""
    expected_prices: Annotated[
        tuple[float, ...] | None,
        Key("expected price", POSITIVE, kind.PRICE, _FORECAST, replaces=("long_run_price", "seasonality")),
    ] = None
    """The price that you expect in that period, before basis. The first is today's."""
    quoted: Quoted = None
    quoted_period: QuotedPeriod = None
    contracts: Rows[Contract] = ()
    assumed: AssumedTerms | None = None


class Output(Traded):
    yield_: Annotated[float, Key("yield", NON_NEGATIVE, kind.YIELD)] = Field(alias="yield")
    """How much of it comes from the input, such as 44 lb of meal a bushel of soybeans."""
    yield_unit: Annotated[str | None, Key("yield in", values.readable_by(measures.yield_unit), compared=False)] = None
    """The yield is converted, so the plant stays the same."""
    sale: Annotated[str, Key("is sold", values.sale)] = "forward"
    """Promptly: at the cash price, as it is made or from its tank. Forward: as in the paper, it is kept without limit
    and sold only on the contracts' last days."""
    storage_capacity: Annotated[float, Key("tank", values.Allowed(0, endless=True), kind.QUANTITY)] = 0.0
    """The most of it that you can keep from one period to the next. At zero, it is sold as it is made."""
    buy_in_premium: Annotated[float, Key("buy-in premium", NON_NEGATIVE, kind.COST)] = 0.0
    """What you pay over the cash price to buy in a booked sale that the plant cannot cover."""
    price: Annotated[float | None, Key("flat price", POSITIVE, kind.PRICE)] = None
    """What a by-product with no futures, such as hulls, sells for."""
    contracts: Rows[Contract] = ()
    assumed: AssumedOutputTerms | None = None

    @model_validator(mode="before")
    @classmethod
    def _by_products_are_prompt(cls, data: Any) -> Any:
        return {"sale": "prompt", **data} if isinstance(data, dict) and data.get("price") is not None else data

    def owner(self, scenario: Any, path: KeyPath) -> int:
        return int(path[-1]) + 1


class Correlation(Table):
    """The full `matrix`, or correlations between `commodities` that fade by `maturity_decay` a year apart."""

    matrix: Annotated[
        Matrix | None, Key("correlations", values.matrix, compared=False, replaces=("commodities", "maturity_decay"))
    ] = None
    commodities: Annotated[
        Matrix | None, Key("correlations between commodities", values.matrix, compared=False, replaces=("matrix",))
    ] = None
    maturity_decay: Annotated[
        float | None, Key("correlation decay", NON_NEGATIVE, Dimension("a year apart"), compared=False)
    ] = None
    """How fast correlation fades as delivery dates draw apart. At 0, a whole curve moves as one."""
    basis: Annotated[Matrix | None, Key("correlations of basis", values.matrix, compared=False)] = None


class ScenarioTables(Table):
    """A scenario whose values are each valid, but may not hold together. `Scenario` is one whose values do."""

    format: Annotated[int, Key("format", values.file_format, compared=False)] = values.FORMAT
    name: Annotated[str, Key("scenario name", values.text, compared=False)] = "Untitled"
    """Heads reports."""
    notes: Annotated[str, Key("notes", values.notes, compared=False)] = ""
    """Saved with the scenario."""
    currency: Annotated[str | None, Key("currency", values.currency, in_force="currency_code")] = None
    """The money that every price and cost is in."""
    horizon: Horizon
    plant: Plant
    input: Input
    outputs: Rows[Output]
    correlation: Correlation
    hedging: Hedging | None = None
    assumed: AssumedPlant | None = None
    book: Book = Book()

    @property
    def commodities(self) -> tuple[Input | Output, ...]:
        """The input, then the outputs."""
        return (self.input, *self.outputs)

    @property
    def correlated(self) -> list[int]:
        """The positions of the commodities that have rows in the price correlations: all but the by-products."""
        return [index for index, commodity in enumerate(self.commodities) if not is_by_product(commodity)]

    def position_of(self, name: str | None, *, outputs_only: bool = False) -> int | None:
        """That of the commodity with this name, in any case. No name means the input."""
        if name is None:
            return 0
        names = enumerate(commodity.name.strip().casefold() for commodity in self.commodities)
        return next((i for i, own in names if own == name.strip().casefold() and (i or not outputs_only)), None)

    @property
    def currency_code(self) -> str | None:
        """`currency`, else the one that a price unit names. Bare cents and dollars are taken as US."""
        quoted = [measures.price_unit(item.price_unit) for item in self.commodities if item.price_unit]
        named = [unit.currency for unit in quoted if unit.currency]
        return self.currency or (named[0] if named else "USD" if quoted else None)


def currency_code(scenario: ScenarioTables) -> str | None:
    return scenario.currency_code


def is_by_product(commodity: Traded) -> bool:
    """Whether it sells at a flat price, with no contracts."""
    return isinstance(commodity, Output) and commodity.price is not None


def has_futures(commodity: Traded) -> bool:
    """False for a by-product. Without a lot size, also for one that no exchange lists or that is `cash_only`."""
    listed = COMMODITIES[commodity.commodity].lot_size if commodity.commodity else not commodity.cash_only
    return bool(commodity.lot_size or listed) and not is_by_product(commodity)


def commodity_path(index: int) -> KeyPath:
    return ("outputs", index - 1) if index else ("input",)


def commodity_key(index: int) -> str:
    """The key of `scenario.commodities[index]`."""
    return kind.dotted(commodity_path(index))


def commit_deadline(contract: Contract) -> date | None:
    """The last day to commit: the contract's own date, else its exchange's. None if it is placed by period."""
    if contract.delivery_period is not None:
        return None
    return contract.commit_date or (
        calendar.last_day(contract.month, contract._own_calendar) if contract.month else None
    )


def delivery_period(horizon: Horizon, contract: Contract) -> int:
    """T, given or dated: the period after the last decision that comes in time to commit."""
    if contract.delivery_period is not None:
        return contract.delivery_period
    deadline = commit_deadline(contract)
    if deadline is None or horizon.start_date is None:
        raise ValueError("A contract needs a delivery period, or a month or commitment date and a start date.")
    return calendar.period_on(horizon.start_date, horizon.periods_per_year, deadline) + 1


def nearest_contracts(commodity: Input | Output, horizon: Horizon) -> list[Contract]:
    """For each period, the first contract that delivers after it, or else the last."""
    deliveries = [delivery_period(horizon, contract) for contract in commodity.contracts[:-1]]
    return [commodity.contracts[bisect.bisect_right(deliveries, n)] for n in range(1, horizon.periods + 1)]

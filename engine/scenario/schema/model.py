"""The scenario as its file spells it: frozen, hashable, and valid as a whole.

Numbers stay in the units that the planner typed. Every money figure of a commodity (price, basis, holding cost, and
for the input the processing cost and premiums) is in that commodity's `price_unit`.
"""

import contextlib
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from ...quotes.calendar import month_label
from ...quotes.commodities import COMMODITIES
from . import fields as kind
from .checks import check_scenario
from .limits import FORMAT


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Horizon(Table):
    periods: kind.Periods
    periods_per_year: kind.PeriodsPerYear
    start_date: kind.Day | None = None
    discount_factor: kind.DiscountFactor | None = None
    annual_interest_rate: kind.InterestRate | None = None

    @property
    def beta(self) -> float:
        """The discount factor a period, whichever way it was given."""
        if self.annual_interest_rate is not None:
            return (1 + self.annual_interest_rate) ** (-1 / self.periods_per_year)
        return self.discount_factor or 1.0


class Premium(Table):
    above: kind.NonNegative
    premium: kind.NonNegative


class Plant(Table):
    procurement_capacity: kind.Schedule
    processing_capacity: kind.Schedule
    processing_cost: kind.Number
    storage_capacity: kind.Storage = None
    minimum_processing: kind.Schedule = 0.0
    procurement_premiums: tuple[Premium, ...] = ()


class Contract(Table):
    """Placed by `delivery_period`, else by `commit_date`, else by its month's first notice day."""

    name: kind.Name
    month: kind.Month | None = None
    commit_date: kind.Day | None = None
    delivery_period: kind.DeliveryPeriod | None = None
    price: kind.Positive
    volatility: kind.Volatility
    basis: kind.Number = 0.0

    @model_validator(mode="before")
    @classmethod
    def _name_after_month(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("name") is None and data.get("month") is not None:
            name = "?"  # stands in until the month's own check refuses it
            with contextlib.suppress(ValueError):
                name = month_label(data["month"])
            return {**data, "name": name}
        return data


class Traded(Table):
    """What the input and the outputs have in common."""

    name: kind.Name
    commodity: kind.CommodityKey | None = None
    unit: kind.Unit | None = None
    price_unit: kind.PriceUnit | None = None
    bushel_weight: kind.Positive | None = None
    lot_size: kind.Positive | None = None
    inventory: kind.NonNegative = 0.0
    holding_cost: kind.NonNegative = 0.0

    @property
    def pounds_per_bushel(self) -> float | None:
        return self.bushel_weight or (COMMODITIES[self.commodity].bushel_weight if self.commodity else None)


class Input(Traded):
    """Priced by a forward curve (`contracts`), or else by the spot keys."""

    name: kind.Name = "Input"
    price: kind.Positive | None = None
    volatility: kind.Volatility | None = None
    mean_reversion: kind.NonNegative | None = None
    long_run_price: kind.Positive | None = None
    seasonality: kind.PositiveSeries | None = None
    expected_prices: kind.PositiveSeries | None = None
    basis: kind.SignedSchedule = 0.0
    contracts: tuple[Contract, ...] = ()


class Output(Traded):
    yield_: kind.NonNegative = Field(alias="yield")
    yield_unit: kind.YieldUnit | None = None
    sale: kind.Sale = "forward"
    contracts: tuple[Contract, ...]


class Correlation(Table):
    """The full `matrix`, or correlations between `commodities` that fade by `maturity_decay` a year apart."""

    matrix: kind.Matrix | None = None
    commodities: kind.Matrix | None = None
    maturity_decay: kind.NonNegative | None = None


class Scenario(Table):
    format: kind.Format = FORMAT
    name: kind.Name = "Untitled"
    notes: kind.Notes = ""
    currency: kind.Currency | None = None
    horizon: Horizon
    plant: Plant
    input: Input
    outputs: tuple[Output, ...]
    correlation: Correlation

    @property
    def commodities(self) -> tuple[Input | Output, ...]:
        """The input, then the outputs."""
        return (self.input, *self.outputs)

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        check_scenario(self)
        return self

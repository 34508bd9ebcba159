"""The planning problem as bare numbers in consistent units: all that the solver sees of a scenario.

Every price is money per unit of its own commodity, and every cost is in the same money, so yield × output price
is money per unit of input. Periods count from 1, today, to N. The classes hold tuples and no names, so they hash,
and two scenarios that differ only in wording share their cached work.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Forward:
    """One contract. `delivery_period` is 2 or later, and may lie beyond the horizon."""

    delivery_period: int
    price: float
    volatility: float


# In order of delivery; the last delivers in period N or later.
Curve = tuple[Forward, ...]


@dataclass(frozen=True)
class Spot:
    """A mean-reverting spot price. `expected_prices` (N), if given, replaces the long-run price and seasonality (N)."""

    price: float
    volatility: float
    mean_reversion: float
    long_run_price: float | None = None
    seasonality: tuple[float, ...] | None = None
    expected_prices: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Market:
    """Everything that price paths depend on. `correlation` covers the input, then each output's contracts.

    `untraded` lists the commodities (0 is the input) whose curves are quotes with no futures to hedge in.
    """

    periods: int
    periods_per_year: float
    input: Spot | Curve
    outputs: tuple[Curve, ...]
    correlation: tuple[tuple[float, ...], ...]
    untraded: tuple[int, ...] = ()


@dataclass(frozen=True)
class Product:
    """How the plant makes, keeps and sells one output. `basis` has one entry for each of its contracts."""

    yield_: float
    inventory: float
    holding_cost: float
    prompt: bool
    basis: tuple[float, ...]


@dataclass(frozen=True)
class Operation:
    """How the plant runs. Schedules have N − 1 entries and `input_basis` has N.

    `minimum_processing` is the minimum in force, never above that period's capacity. `storage_capacity` is infinite
    where there is no limit. `premiums` are (above, premium) pairs, rising in both.
    """

    discount_factor: float
    procurement_capacity: tuple[float, ...]
    processing_capacity: tuple[float, ...]
    minimum_processing: tuple[float, ...]
    processing_cost: float
    storage_capacity: float
    premiums: tuple[tuple[float, float], ...]
    inventory: float
    holding_cost: float
    input_basis: tuple[float, ...]
    products: tuple[Product, ...]


@dataclass(frozen=True)
class Problem:
    """A feasible plant in its market. `plant.products` and `market.outputs` run in step."""

    market: Market
    plant: Operation

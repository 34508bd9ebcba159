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
class BasisRisk:
    """A commodity whose basis wanders: its long-run standard deviation, which may be 0, and its half-life in years."""

    commodity: int
    deviation: float
    half_life: float


@dataclass(frozen=True)
class Market:
    """Everything that price paths depend on. `correlation` covers the input, then each output's contracts.

    `untraded` lists the commodities (0 is the input) whose curves are quotes with no futures to hedge in. A by-product
    at a flat price is one of them, with a single contract that never moves. `basis_correlation` has a row for each of
    `basis_risks`, or none if they are independent.
    """

    periods: int
    periods_per_year: float
    input: Spot | Curve
    outputs: tuple[Curve, ...]
    correlation: tuple[tuple[float, ...], ...]
    untraded: tuple[int, ...] = ()
    basis_risks: tuple[BasisRisk, ...] = ()
    basis_correlation: tuple[tuple[float, ...], ...] = ()


@dataclass(frozen=True)
class Product:
    """How the plant makes, keeps and sells one output. `basis` has one entry for each of its contracts.

    `period_basis` (N, or empty for none) is added to that. A prompt output may be kept in a tank of `storage_capacity`,
    which is finite.
    """

    yield_: float
    inventory: float
    holding_cost: float
    prompt: bool
    basis: tuple[float, ...]
    period_basis: tuple[float, ...] = ()
    storage_capacity: float = 0.0
    buy_in_premium: float = 0.0


@dataclass(frozen=True)
class Operation:
    """How the plant runs. Schedules have N − 1 entries and `input_basis` has N.

    `minimum_processing` is the minimum in force, never above that period's capacity. `storage_capacity` is infinite
    where there is no limit. `premiums` are (above, premium) pairs, rising in both. Without a `resale_discount`, input
    cannot be sold before period N. `bought_today` is the part of period 1's booked arrivals that counts toward the
    premiums.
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
    resale_discount: float | None = None
    bought_today: float = 0.0

    def thresholds(self, t: int) -> list[float]:
        """The new purchase in period t + 1 beyond which each premium is paid."""
        return [max(above - self.bought_today * (t == 0), 0.0) for above, _ in self.premiums]


@dataclass(frozen=True)
class Delivery:
    """A booked purchase of the input (commodity 0) or sale of a prompt output, spread evenly over its periods.

    A unit is paid `futures_price` + `basis`. Whichever is None is set on delivery: the first as the price of
    `contract` (an index, or None for the nearest), the second as cash less that price. A flat price has a basis of 0.
    """

    commodity: int
    quantity: float
    first_period: int
    last_period: int
    futures_price: float | None = None
    basis: float | None = None
    contract: int | None = None


@dataclass(frozen=True)
class Holding:
    """Futures held in one of a commodity's contracts, negative if sold."""

    commodity: int
    contract: int
    quantity: float


@dataclass(frozen=True)
class Problem:
    """A feasible plant in its market. `plant.products` and `market.outputs` run in step."""

    market: Market
    plant: Operation
    deliveries: tuple[Delivery, ...] = ()
    holdings: tuple[Holding, ...] = ()


@dataclass(frozen=True)
class HedgeRule:
    """How far the plant hedges. It changes no decision, so it is no part of a `Problem`.

    `cover[i]` is the share covered of the open margin i periods ahead, and its last entry holds on. `lot_sizes` goes by
    commodity, with 0 for none known. An order of no more than `band` lots is not placed.
    """

    cover: tuple[float, ...]
    lot_sizes: tuple[float, ...]
    cost_per_lot: float = 0.0
    band: float = 0.0

"""The rows of the correlation matrix, and log returns r = ln F(end, T) − ln F(start, T) within one contract T."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.errors import InputError
from ...quotes.calendar import MONTH_NAMES
from ...scenario import Scenario, commodity_key, delivery_period, money_factor, price_labels, to_problem
from ..choices import Match, Settings
from .quotes import Quotes, month_number, month_numbers
from .sampling import Steps

_MOST_NEARBY = 8


@dataclass(frozen=True)
class Leg:
    """One row of the correlation matrix: a series, and where its contract stands today.

    `ahead` is months to delivery (0 for the spot), `rank` its place on the curve from 0, and `month` its calendar
    month, if known. In a plant, `worth` is the money's worth of it for each unit of input.
    """

    series: str
    label: str
    ahead: int
    rank: int
    month: int | None = None
    worth: float = 0.0


def step_returns(quotes: Quotes, steps: Steps, least: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Log returns, months to delivery at each step's end, and whether both are fit to use: all (steps, contracts)."""
    before, after = quotes.on(steps.starts), quotes.on(steps.ends)
    priced = (before > 0) & (after > 0)
    returns = np.log(np.divide(after, before, out=np.full_like(after, np.nan), where=priced))
    ahead = quotes.months - month_numbers(steps.ends)[:, None] if quotes.has_contracts else np.full(after.shape, least)
    return returns, ahead, priced & (ahead >= least)


def contract_returns(
    quotes: Quotes, legs: Sequence[Leg], steps: Steps, settings: Settings
) -> tuple[np.ndarray, np.ndarray]:
    """By calendar month, or else by place on the curve: each leg's log return and months to delivery, (steps, legs)."""
    least = 0 if settings.delivery_month else 1
    returns, ahead, usable = step_returns(quotes, steps, least)
    columns = []
    for leg in legs:
        if settings.match is Match.MONTH and leg.month and quotes.has_contracts:
            columns.append(usable & (quotes.months % 12 + 1 == leg.month) & (ahead < least + 12))
        else:
            # Past the end of a curve, its last contract stands in.
            columns.append(usable & (usable.cumsum(axis=1) >= usable.sum(axis=1, keepdims=True).clip(max=leg.rank + 1)))
    picked = [np.column_stack([first_where(fits, values) for fits in columns]) for values in (returns, ahead)]
    return picked[0], picked[1]


def first_where(fits: np.ndarray, values: np.ndarray) -> np.ndarray:
    """In each row, the first value that fits, or NaN."""
    return np.where(fits.any(axis=1), values[np.arange(len(values)), fits.argmax(axis=1)], np.nan)


def scenario_legs(scenario: Scenario) -> list[Leg]:
    """In the order of the scenario's matrix. Each leg's series is its commodity's key, such as "outputs[0]"."""
    horizon, labels, legs = scenario.horizon, iter(price_labels(scenario)), []
    yields = (1.0, *(product.yield_ for product in to_problem(scenario).plant.products))
    for index in scenario.correlated:
        commodity = scenario.commodities[index]
        if not commodity.contracts:
            legs.append(Leg(commodity_key(index), next(labels), ahead=0, rank=0))
        for rank, contract in enumerate(commodity.contracts):
            if contract.month and horizon.start_date:
                ahead = month_number(contract.month) - month_number(horizon.start_date)
            else:
                ahead = math.ceil(12 * (delivery_period(horizon, contract) - 1) / horizon.periods_per_year)
            month = int(contract.month[-2:]) if contract.month else None
            worth = yields[index] * contract.price * money_factor(commodity)
            legs.append(Leg(commodity_key(index), next(labels), max(ahead, 1), rank, month, worth))
    return legs


def curve_legs(name: str, quotes: Quotes, day: np.datetime64) -> list[Leg]:
    """The contracts quoted last up to `day`, or the series itself if it has none."""
    if not quotes.has_contracts:
        return [Leg(name, name, ahead=0, rank=0)]
    known = quotes.between(quotes.dates[0], day).nearest()
    if known.empty:
        raise InputError(f"{quotes.name} has no price before its delivery month up to {day}. Choose a later window.")
    day = known.index.to_numpy("datetime64[D]")[-1]
    today = int(month_numbers(np.asarray(day)))
    return [
        Leg(name, f"{name} {MONTH_NAMES[month % 12]} {1970 + month // 12}", month - today, rank, month % 12 + 1)
        for rank, month in enumerate(list(quotes.curve(day, 0))[:_MOST_NEARBY])
    ]


def month_legs(name: str, months: Sequence[int]) -> list[Leg]:
    """Contracts by calendar month alone, in order of delivery."""
    return [
        Leg(name, f"{name} {MONTH_NAMES[month - 1]}", 1 + (month - months[0]) % 12, rank, month)
        for rank, month in enumerate(months)
    ]

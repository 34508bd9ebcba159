"""Constant-maturity log returns: r = ln F(end, T) − ln F(start, T), both prices of one and the same contract T."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.errors import InputError
from ...quotes.calendar import MONTH_NAMES
from ...scenario import Scenario, commodity_key, delivery_period, price_labels
from ..choices import Match, Settings
from .quotes import Quotes, month_number, month_numbers
from .sampling import Steps

_MOST_NEARBY = 8


@dataclass(frozen=True)
class Leg:
    """One row of the correlation matrix: a series, and where its contract stands today.

    `ahead` is months to delivery (0 for the spot), `rank` its place on the curve from 0, and `month` its calendar
    month, if known.
    """

    series: str
    label: str
    ahead: int
    rank: int
    month: int | None = None


def contract_returns(
    quotes: Quotes, legs: Sequence[Leg], steps: Steps, settings: Settings
) -> tuple[np.ndarray, np.ndarray]:
    """Each leg's log return over each step, and the months to delivery of the contract used: both (steps, legs)."""
    ends = steps.ends
    before, after = quotes.on(steps.starts), quotes.on(ends)
    priced = (before > 0) & (after > 0)
    returns = np.log(np.divide(after, before, out=np.full_like(after, np.nan), where=priced))
    if not quotes.has_contracts:
        return np.repeat(returns, len(legs), axis=1), np.full((len(ends), len(legs)), np.nan)
    ahead = quotes.months - month_numbers(ends)[:, None]
    least = 0 if settings.delivery_month else 1
    usable = priced & (ahead >= least)
    chosen = np.stack([_choose(leg, usable, ahead, quotes.months, least, settings.match) for leg in legs], axis=1)
    rows, found = np.arange(len(ends))[:, None], chosen >= 0
    return np.where(found, returns[rows, chosen], np.nan), np.where(found, ahead[rows, chosen], np.nan)


def _choose(
    leg: Leg, usable: np.ndarray, ahead: np.ndarray, months: np.ndarray, least: int, match: Match
) -> np.ndarray:
    """The column that stands for the leg in each step, or −1. Past the end of a curve, its last contract does."""
    if match is Match.MONTH and leg.month:
        fits = usable & (months % 12 + 1 == leg.month) & (ahead < least + 12)
        return np.where(fits.any(axis=1), fits.argmax(axis=1), -1)
    fits = usable & (ahead >= leg.ahead if match is Match.MATURITY else usable.cumsum(axis=1) > leg.rank)
    last = np.where(usable.any(axis=1), usable.shape[1] - 1 - usable[:, ::-1].argmax(axis=1), -1)
    return np.where(fits.any(axis=1), fits.argmax(axis=1), last)


def scenario_legs(scenario: Scenario) -> list[Leg]:
    """In the order of the scenario's matrix. Each leg's series is its commodity's key, such as "outputs[0]"."""
    horizon, labels, legs = scenario.horizon, iter(price_labels(scenario)), []
    for index, commodity in enumerate(scenario.commodities):
        if not commodity.contracts:
            legs.append(Leg(commodity_key(index), next(labels), ahead=0, rank=0))
        for rank, contract in enumerate(commodity.contracts):
            if contract.month and horizon.start_date:
                ahead = month_number(contract.month) - month_number(horizon.start_date)
            else:
                ahead = math.ceil(12 * (delivery_period(horizon, contract) - 1) / horizon.periods_per_year)
            month = int(contract.month[-2:]) if contract.month else None
            legs.append(Leg(commodity_key(index), next(labels), max(ahead, 1), rank, month))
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

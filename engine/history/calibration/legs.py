"""The rows of the correlation matrix: a scenario's contracts, or a history's own."""

import math
from collections.abc import Sequence

import numpy as np

from ...base.errors import InputError
from ...quotes.calendar import MONTH_NAMES
from ...scenario import Scenario, commodity_key, delivery_period, price_labels
from .quotes import Quotes, month_number, month_numbers
from .returns import Leg

_MOST_NEARBY = 8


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

"""Whether any plan at all keeps to the plant's limits."""

import math

import numpy as np

from ...base.errors import ScenarioError
from .booked import Booked, booked, row_names
from .declarations import per_period
from .display import plain_number, units_of
from .tables import ScenarioTables

# Forgives the last digits that a change of units leaves.
_SLACK = 1 + 1e-11


def check_feasible(scenario: ScenarioTables) -> None:
    """Refuse contradictory limits, naming the first period that fails.

    The closing stocks that can be reached form an interval. Its bottom, reached by buying nothing new and running
    flat out, must fit in storage. Its top, reached by buying all and running the minimum, must feed each later minimum.
    """
    plant, decisions = scenario.plant, scenario.horizon.periods - 1
    storage = math.inf if plant.storage_capacity is None else plant.storage_capacity
    deals = [each for each in booked(scenario) if each.commodity == 0 and each.periods]
    arrivals = np.zeros(decisions)
    for deal in deals:
        arrivals[deal.periods[0] - 1 : deal.periods[-1]] += deal.quantity / len(deal.periods)
    purchases = np.maximum(per_period(plant.procurement_capacity, decisions), arrivals).tolist()
    capacity = per_period(plant.processing_capacity, decisions)
    minimums = map(min, per_period(plant.minimum_processing, decisions), capacity)
    stock, last_full = scenario.input.inventory, 0
    if stock > (storage + capacity[0]) * _SLACK and plant.resale_discount is None:
        raise ScenarioError(
            f"In {units_of(scenario).period_text(1)} the opening stock of {_amount(scenario, stock)}, less the "
            f"processing capacity of {_amount(scenario, capacity[0])}, is still over the storage capacity of "
            f"{_amount(scenario, storage)}. Lower the opening stock (inventory), or raise one of the capacities.",
            "plant.storage_capacity",
        )
    least, since = stock, 1
    for period in range(1, decisions + 1 if plant.resale_discount is None else 0):
        least += arrivals[period - 1]
        if least > (storage + capacity[period - 1]) * _SLACK:
            rows = [deal for deal in deals if deal.periods[0] <= period and deal.periods[-1] >= since]
            raise _overflow(scenario, period, least - capacity[period - 1] - storage, rows)
        least = max(least - capacity[period - 1], 0.0)
        since = since if least else period + 1
    for period, (most_bought, minimum) in enumerate(zip(purchases, minimums, strict=True), start=1):
        if minimum > (stock + most_bought) * _SLACK:
            raise _shortfall(scenario, period, minimum, most_bought, stock, last_full)
        stock = max(stock + most_bought - minimum, 0.0)
        if stock > storage:
            stock, last_full = storage, period


def _amount(scenario: ScenarioTables, quantity: float) -> str:
    units = units_of(scenario).input
    return f"{plain_number(quantity, 4)} {units.one if quantity == 1 else units.quantity}"


def _overflow(scenario: ScenarioTables, period: int, excess: float, rows: list[Booked]) -> ScenarioError:
    return ScenarioError(
        f"In {units_of(scenario).period_text(period)}, booked purchases bring {_amount(scenario, excess)} more than "
        f"can be run or stored, even with the plant flat out and nothing else bought ({row_names(rows)}). Delay or cut "
        "those deliveries, raise the storage or processing capacity, or allow resale with `plant.resale_discount`.",
        "book.purchases",
    )


def _shortfall(
    scenario: ScenarioTables, period: int, minimum: float, most_bought: float, stock: float, last_full: int
) -> ScenarioError:
    units = units_of(scenario)
    held, more = f"at most {_amount(scenario, stock)} can be in stock by then", "the opening stock"
    if period == 1:
        held = f"the opening stock is {_amount(scenario, stock)}"
    elif last_full:
        storage = _amount(scenario, scenario.plant.storage_capacity or 0.0)
        held += f", even with the storage capacity of {storage} full in {units.period_text(last_full)}"
        more = "the storage capacity"
    return ScenarioError(
        f"The minimum run of {_amount(scenario, minimum)} cannot be met in {units.period_text(period)}: the "
        f"procurement capacity is {_amount(scenario, most_bought)} and {held}. "
        f"Lower the minimum run, or raise the procurement capacity or {more}.",
        "plant.minimum_processing",
    )

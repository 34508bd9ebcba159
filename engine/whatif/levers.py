"""The inputs that a sweep or a shock can move, and the scenario after moving them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..model.limits import silo_limits
from ..scenario import (
    HOLDING,
    PRICE,
    QUANTITY,
    YIELD,
    Scenario,
    ScenarioError,
    Setting,
    Slot,
    edit,
    expected_input_prices,
    is_by_product,
    numeric_keys,
    per_period,
    picked_keys,
    scale_correlations,
    scale_prices,
    scale_volatilities,
    slot_at,
    tidy,
    to_problem,
    value_at,
    with_outage,
)

# These levers move many keys at once, so they can be scaled but not set. No key of the file has a colon.
_GROUP = "all:"
VOLATILITIES, CORRELATIONS = f"{_GROUP}volatilities", f"{_GROUP}correlations"
HORIZON = "horizon.periods"
_SINGLE_CORRELATIONS = ("correlation.matrix", "correlation.commodities", "correlation.basis")
# That of basis is a share of the price: 10¢ on $10 beans.
_BASIS_STEP, _CORRELATION_STEP, _INTEREST_STEP = 0.01, 0.05, 0.01
# In periods of throughput. A quantity beyond it stands for no limit.
_VAST = 1000


@dataclass(frozen=True)
class LeverMove:
    """Set a key to `value`, in every period of a schedule. If `scaled` or `added`, it changes each number."""

    key: str
    value: float
    scaled: bool = False
    added: bool = False


def prices_key(commodity: int) -> str:
    """The lever for a commodity's whole curve. Commodity 0 is the input."""
    return f"{_GROUP}{commodity}"


def is_group(key: str) -> bool:
    return key.startswith(_GROUP)


def levers(scenario: Scenario) -> list[Setting]:
    """Every numeric input, with the groups after the first three. A group's value is None."""
    groups = [
        *(
            Setting(prices_key(n), f"{c.name} {'price' if is_by_product(c) else 'prices, all months'}", "", None)
            for n, c in enumerate(scenario.commodities)
        ),
        Setting(VOLATILITIES, "All volatilities", "", None),
        Setting(CORRELATIONS, "All correlations between commodities", "", None),
    ]
    single = [lever for lever in numeric_keys(scenario) if _can_be_set(scenario, lever)]
    return [*single[:3], *groups, *single[3:]]


def _can_be_set(scenario: Scenario, lever: Setting) -> bool:
    """False for a key of the cash market that the rest of its commodity's keys rule out."""
    name = lever.key.rpartition(".")[2]
    if name not in ("basis_deviation", "storage_capacity", "buy_in_premium") or lever.key.startswith("plant"):
        return True
    commodity = scenario.commodities[_slot(scenario, lever).owner]
    return bool(commodity.basis_half_life) if name == "basis_deviation" else getattr(commodity, "sale", "") == "prompt"


def usual_step(scenario: Scenario, lever: Setting) -> float | None:
    """A likely move in its own unit, for an input that may well be near zero: a share of that would mean nothing."""
    if lever.key.startswith(_SINGLE_CORRELATIONS):
        return _CORRELATION_STEP
    if lever.key.endswith(".basis"):
        return _share_of_price(scenario, _slot(scenario, lever), _BASIS_STEP)
    return _INTEREST_STEP if lever.key == "horizon.annual_interest_rate" else None


def is_scalable(scenario: Scenario, lever: Setting) -> bool:
    """Whether a change in percent means anything."""
    if lever.key in (HORIZON, "horizon.discount_factor") or usual_step(scenario, lever):
        return False
    return is_group(lever.key) or any(0 < abs(each) < math.inf for each in per_period(lever.value or 0.0, 1))


def moved(scenario: Scenario, moves: Sequence[LeverMove]) -> Scenario:
    """The scenario after these moves, or `InputError`. Single keys move together: only the outcome must be valid."""
    changes: dict[str, Any] = {}
    # The horizon goes first, as it resizes the schedules and curves that the others reach into.
    for move in sorted(moves, key=lambda move: (move.key != HORIZON, not is_group(move.key))):
        if is_group(move.key):
            scenario = _scaled_group(scenario, move)
        elif move.key == HORIZON:
            scenario = edit(scenario, _changes(scenario, move))
        else:
            changes |= _changes(scenario, move)
    return edit(scenario, changes)


def _scaled_group(scenario: Scenario, move: LeverMove) -> Scenario:
    if move.key == VOLATILITIES:
        return scale_volatilities(scenario, move.value)
    if move.key == CORRELATIONS:
        return scale_correlations(scenario, move.value)
    return scale_prices(scenario, int(move.key.removeprefix(_GROUP)), move.value)


def _changes(scenario: Scenario, move: LeverMove) -> dict[str, Any]:
    if not (move.scaled or move.added):
        return {move.key: move.value}
    return {key: _changed(value_at(scenario, key), move, key) for key in picked_keys(scenario, move.key)}


def _changed(value: Any, move: LeverMove, key: str) -> Any:
    if isinstance(value, tuple):
        return [_changed(item, move, key) for item in value]
    if not isinstance(value, int | float):
        raise ScenarioError("Holds no number to multiply. Give the values themselves, or another key.", key)
    return tidy(value * move.value if move.scaled else value + move.value)


def shut_from_today(scenario: Scenario, periods: int) -> Scenario:
    """No processing for so many periods, or to the end of the plan if that comes first."""
    return with_outage(scenario, 1, min(periods, scenario.horizon.periods - 1))


def more_storage(scenario: Scenario, share: float) -> Scenario:
    storage = scenario.plant.storage_capacity
    if not storage:
        state = "has no limit" if storage is None else "is zero"
        raise InputError(f"Storage {state}, so a percentage adds nothing. Set the capacity on the Plant page.")
    return edit(scenario, {"plant.storage_capacity": tidy(storage * (1 + share))})


def usual_range(scenario: Scenario, lever: Setting) -> tuple[float, float]:
    """Ends for a first sweep that sets this input: around its value, or up from nothing."""
    low, high = min(values := per_period(lever.value or 0.0, 1)), max(values)
    if lever.key == HORIZON:
        return max(2, high // 2), max(high, 4)
    if lever.key == "horizon.discount_factor":
        return 0.996, 1.0
    if lever.key.startswith(_SINGLE_CORRELATIONS):
        return max(high - 0.2, -1.0), max(high, -0.8)
    slot, no_book = _slot(scenario, lever), np.zeros((len(scenario.commodities), scenario.horizon.periods - 1))
    kind, plant = slot.declared.dimension, to_problem(scenario).plant
    throughput = silo_limits(plant, no_book).throughput * (plant.products[slot.owner - 1].yield_ if slot.owner else 1)
    if kind.is_quantity and (not high or high > _VAST * throughput):
        stores = [plant.storage_capacity, *(product.storage_capacity for product in plant.products)]
        room = stores[slot.owner] if lever.key.endswith("inventory") else 0.0
        return 0.0, min(throughput * (4 if kind is QUANTITY else 1), room or math.inf)
    step = usual_step(scenario, lever) or tidy(max(-low, high) * (0.02 if kind in (PRICE, YIELD) else 0.1), 1)
    if step:
        return low - 2 * step if low < 0 or lever.key.endswith(".basis") else max(low - 2 * step, 0.0), high + 2 * step
    return 0.0, _share_of_price(scenario, slot, 0.002 if kind is HOLDING else 0.02) if kind.is_money else 0.2


def _slot(scenario: Scenario, lever: Setting) -> Slot:
    return slot_at(scenario, picked_keys(scenario, lever.key)[0])


def _share_of_price(scenario: Scenario, slot: Slot, share: float) -> float:
    """A round figure, from today's price of the commodity in whose units the slot is."""
    commodity = scenario.commodities[slot.owner]
    price = commodity.contracts[0].price if commodity.contracts else commodity.price
    return tidy(share * (price or expected_input_prices(scenario)[0]), 1)

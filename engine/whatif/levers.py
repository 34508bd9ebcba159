"""The inputs that a sweep or a shock can move, and the scenario after moving them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..base.errors import InputError
from ..scenario import (
    Scenario,
    ScenarioError,
    Setting,
    edit,
    expected_input_prices,
    numeric_keys,
    per_period,
    picked_keys,
    scale_correlations,
    scale_prices,
    scale_volatilities,
    tidy,
    value_at,
    with_outage,
)

# These levers move many keys at once, so they can be scaled but not set. No key of the file has a colon.
_GROUP = "all:"
VOLATILITIES, CORRELATIONS = f"{_GROUP}volatilities", f"{_GROUP}correlations"
HORIZON = "horizon.periods"


@dataclass(frozen=True)
class LeverMove:
    """Set a key to `value`, in every period of a schedule. If `scaled`, multiply each of its numbers by `value`."""

    key: str
    value: float
    scaled: bool = False


def prices_key(commodity: int) -> str:
    """The lever for a commodity's whole curve. Commodity 0 is the input."""
    return f"{_GROUP}{commodity}"


def is_group(key: str) -> bool:
    return key.startswith(_GROUP)


def levers(scenario: Scenario) -> list[Setting]:
    """Every numeric input, with the groups after the first three. A group's value is None."""
    groups = [
        *(Setting(prices_key(n), f"{c.name} prices, all months", "", None) for n, c in enumerate(scenario.commodities)),
        Setting(VOLATILITIES, "All volatilities", "", None),
        Setting(CORRELATIONS, "All correlations between commodities", "", None),
    ]
    single = numeric_keys(scenario)
    return [*single[:3], *groups, *single[3:]]


def is_scalable(lever: Setting) -> bool:
    """Whether a change in percent means anything."""
    if lever.key in (HORIZON, "horizon.discount_factor"):
        return False
    return is_group(lever.key) or any(lever.value if isinstance(lever.value, tuple) else [lever.value])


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
    if not move.scaled:
        return {move.key: move.value}
    return {key: _times(value_at(scenario, key), move.value, key) for key in picked_keys(scenario, move.key)}


def _times(value: Any, factor: float, key: str) -> Any:
    if isinstance(value, tuple):
        return [_times(item, factor, key) for item in value]
    if not isinstance(value, int | float):
        raise ScenarioError("Holds no number to multiply. Give the values themselves, or another key.", key)
    return tidy(value * factor)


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
    name = lever.key.rpartition(".")[2]
    low, high = min(values := per_period(lever.value or 0.0, 1)), max(values)
    if lever.key == HORIZON:
        return max(2, high // 2), max(high, 4)
    if name == "discount_factor":
        return 0.996, 1.0
    if name.startswith(("matrix", "commodities")):
        return max(high - 0.2, -1.0), max(high, -0.8)
    if low or high:
        reach = 2 * tidy(max(-low, high) * (0.02 if name.endswith(("price", "yield")) else 0.1), 1)
        return low - reach if low < 0 else max(low - reach, 0.0), high + reach
    capacity = max(per_period(scenario.plant.processing_capacity, 1)) or 1.0
    if name in ("storage_capacity", "inventory"):
        return 0.0, 4 * capacity
    if name.endswith(("capacity", "processing", "above")):
        return 0.0, capacity
    if name.endswith(("cost", "basis", "premium")):
        owner = re.match(r"outputs\[(\d+)", lever.key)
        commodity = scenario.outputs[int(owner[1])] if owner else scenario.input
        price = commodity.contracts[0].price if commodity.contracts else expected_input_prices(scenario)[0]
        return 0.0, tidy(price * (0.002 if name == "holding_cost" else 0.02), 1)
    return 0.0, 0.2

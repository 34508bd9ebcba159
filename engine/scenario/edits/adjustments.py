"""Edits that move many numbers at once: shocks, outages and changes of unit or currency.

`commodity` is a position in `scenario.commodities`, so 0 is the input.
"""

from collections.abc import Callable

import numpy as np

from ...base.errors import ScenarioError
from ...quotes import measures
from ..schema.conversion import solver_factor
from ..schema.correlation import price_positions
from ..schema.declarations import FEE, PRICE, VOLATILITY, YIELD, Slot, compact, per_period, rewritten, scaled, tidy
from ..schema.model import Scenario, build_scenario, build_table, commodity_tables, editable, plain
from ..schema.tables import commodity_key, commodity_path
from ..schema.values import POSITIVE


def _times(scenario: Scenario, factor: Callable[[Slot], float]) -> Scenario:
    return build_scenario(editable(scaled(scenario, factor, tidy)))


def scale_prices(scenario: Scenario, commodity: int, factor: float) -> Scenario:
    """Multiply a commodity's whole curve, or its spot and the level that it tends to. Basis stays."""
    owner = range(len(scenario.commodities))[commodity]
    return _times(scenario, lambda slot: factor if slot.declared.dimension is PRICE and slot.owner == owner else 1)


def scale_volatilities(scenario: Scenario, factor: float) -> Scenario:
    return _times(scenario, lambda slot: factor if slot.declared.dimension is VOLATILITY else 1)


def scale_schedule(scenario: Scenario, key: str, factor: float) -> Scenario:
    """Multiply a schedule, with what is kept of it for the rest of the year."""
    return _times(scenario, lambda slot: factor if slot.key == key else 1)


def scale_correlations(scenario: Scenario, factor: float) -> Scenario:
    """Multiply the correlations between different commodities. Any factor from 0 to 1 leaves them valid."""
    data = editable(scenario)
    key = "commodities" if scenario.correlation.matrix is None else "matrix"
    owner = price_positions(scenario)[0] if key == "matrix" else np.array(scenario.correlated)
    scaled = np.array(data["correlation"][key]) * np.where(owner[:, None] == owner, 1.0, factor)
    data["correlation"][key] = np.round(scaled, 12)
    return build_scenario(data)


def with_outage(scenario: Scenario, first: int, last: int, capacity: float = 0.0) -> Scenario:
    """Cut the processing capacity to at most `capacity` from period `first` to period `last`, both included."""
    decisions = scenario.horizon.periods - 1
    if not 1 <= first <= last <= decisions:
        raise ScenarioError(
            f"An outage from period {first} to {last} does not fit. Choose periods from 1 to {decisions}, in order.",
            "plant.processing_capacity",
        )
    data, schedule = editable(scenario), list(per_period(scenario.plant.processing_capacity, decisions))
    schedule[first - 1 : last] = [min(capacity, usual) for usual in schedule[first - 1 : last]]
    data["plant"]["processing_capacity"] = compact(schedule)
    return build_scenario(data)


def with_units(
    scenario: Scenario,
    commodity: int,
    unit: str | None = None,
    price_unit: str | None = None,
    yield_unit: str | None = None,
) -> Scenario:
    """The same plant with one commodity in other units: its numbers are converted. A unit not given stays."""
    old, key = scenario.commodities[commodity], commodity_key(commodity)
    if old.unit is None:
        raise ScenarioError(
            "The scenario has no units to convert from. First say which units its numbers are in.", f"{key}.unit"
        )
    changes = plain({"unit": unit, "price_unit": price_unit, "yield_unit": yield_unit})
    new = build_table(type(old), plain(old) | changes, (key,))
    relabelled = rewritten(scenario, [(commodity_path(commodity), new)])

    def factor(slot: Slot) -> float:
        """Into the solver's units, to the new unit of quantity, and back."""
        dimension = slot.declared.dimension
        power = (dimension.is_quantity - dimension.is_money) * (slot.owner == commodity)
        if dimension is YIELD:
            power = (slot.owner == commodity) - (commodity == 0)
        return solver_factor(scenario, slot) * new_per_old**power / solver_factor(relabelled, slot)

    try:
        new_per_old = measures.ratio(
            measures.measure(old.unit), measures.measure(new.unit or ""), old.pounds_per_bushel
        )
        converted = scaled(relabelled, factor, tidy)
    except ValueError as error:
        raise ScenarioError(str(error), f"{key}.{next(iter(changes))}") from None
    return build_scenario(editable(converted))


def with_currency(scenario: Scenario, code: str | None, rate: float) -> Scenario:
    """The same plant in another currency, of which `rate` buys one of the old. Cents stay cents."""
    try:
        POSITIVE(rate)
    except ValueError as error:
        raise ScenarioError(f"The exchange rate cannot be used. {error}", "currency") from None
    data = editable(
        scaled(
            scenario,
            lambda slot: rate if slot.declared.dimension.is_money or slot.declared.dimension is FEE else 1,
            tidy,
        )
    )
    for table in commodity_tables(data):
        if "price_unit" in table and (quote := measures.price_unit(table["price_unit"])).currency:
            table["price_unit"] = f"$/{quote.per.key}"  # a bare sign stands for the scenario's currency
    return build_scenario(data | {"currency": code})

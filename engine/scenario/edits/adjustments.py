"""Edits that move many numbers at once: shocks, outages and changes of unit.

`commodity` is a position in `scenario.commodities`, so 0 is the input.
"""

from collections.abc import Iterable

import numpy as np

from ...quotes import measures
from ..schema.building import Data, build_scenario, build_table, plain
from ..schema.conversion import money_factor, yield_factor
from ..schema.correlation import price_positions
from ..schema.errors import ScenarioError
from ..schema.model import Input, Output, Scenario
from ..schema.schedules import SCHEDULE_KEYS, commodity_key, compact, per_period, tidy
from .restructuring import commodity_tables

_PRICE_KEYS = ("price", "long_run_price", "expected_prices")


def _scale(tables: Iterable[Data], keys: Iterable[str], factor: float) -> None:
    for table in tables:
        for key in table.keys() & set(keys):
            value = table[key]
            table[key] = [tidy(item * factor) for item in value] if isinstance(value, list) else tidy(value * factor)


def scale_prices(scenario: Scenario, commodity: int, factor: float) -> Scenario:
    """Multiply a commodity's whole curve, or its spot and the level that it tends to. Basis stays."""
    data = plain(scenario)
    table = commodity_tables(data)[commodity]
    _scale([table, *table["contracts"]], _PRICE_KEYS, factor)
    return build_scenario(data)


def scale_volatilities(scenario: Scenario, factor: float) -> Scenario:
    data = plain(scenario)
    for table in commodity_tables(data):
        _scale([table, *table["contracts"]], ["volatility"], factor)
    return build_scenario(data)


def scale_correlations(scenario: Scenario, factor: float) -> Scenario:
    """Multiply the correlations between different commodities. Any factor from 0 to 1 leaves them valid."""
    data = plain(scenario)
    key = "commodities" if scenario.correlation.matrix is None else "matrix"
    owner = price_positions(scenario)[0] if key == "matrix" else np.arange(len(scenario.commodities))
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
    data, schedule = plain(scenario), list(per_period(scenario.plant.processing_capacity, decisions))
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
    data = plain(scenario)
    table = commodity_tables(data)[commodity]
    table |= plain({"unit": unit, "price_unit": price_unit, "yield_unit": yield_unit})
    new = build_table(Output if commodity else Input, table, (key,))
    try:
        quantity = measures.ratio(measures.measure(old.unit), measures.measure(new.unit or ""), old.pounds_per_bushel)
        money = money_factor(old) / quantity / money_factor(new)
        _convert_yields(scenario, data, commodity, quantity)
    except ValueError as error:
        changed = "unit" if unit else "price_unit" if price_unit else "yield_unit"
        raise ScenarioError(str(error), f"{key}.{changed}") from None
    _scale([table], ("inventory", "lot_size"), quantity)
    _scale([table, *table["contracts"]], (*_PRICE_KEYS, "basis", "holding_cost"), money)
    if commodity == 0:
        plant = [data["plant"], *data["plant"]["procurement_premiums"]]
        _scale(plant, (*SCHEDULE_KEYS, "storage_capacity", "above"), quantity)
        _scale(plant, ("processing_cost", "premium"), money)
    return build_scenario(data)


def _convert_yields(scenario: Scenario, data: Data, commodity: int, quantity: float) -> None:
    """`quantity` is how many of the commodity's new unit make one of its old."""
    source = Input.model_validate(data["input"])
    for index, (old, table) in enumerate(zip(scenario.outputs, data["outputs"], strict=True), start=1):
        change = 1 / quantity if commodity == 0 else quantity if commodity == index else 1.0
        factor = yield_factor(scenario.input, old) * change / yield_factor(source, Output.model_validate(table))
        _scale([table], ["yield"], factor)

"""Warnings about a scenario that is legal but probably not what was meant."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ...quotes import measures
from ...quotes.commodities import COMMODITIES
from .conversion import money_factor, yield_factor
from .correlation import correlation_matrix, price_labels, rounding_repair
from .declarations import BASIS, HOLDING, PRICE, VOLATILITY, Dimension, per_period, slots
from .display import plain_number, units_of
from .model import Scenario
from .tables import Input, Output, commodity_key

_DOLLAR_SIZED = ("USD", "CAD", "AUD", "EUR", "GBP")


@dataclass(frozen=True)
class ScenarioWarning:
    key: str
    message: str

    def __str__(self) -> str:
        return f"{self.key}: {self.message}"


def scenario_warnings(scenario: Scenario) -> tuple[ScenarioWarning, ...]:
    indexes = range(len(scenario.commodities))
    levels = [warning for index in indexes for warning in _price_level(scenario, index)]
    # A price at the wrong level throws every comparison with it, so it is said once and alone.
    found = levels or list(_balance(scenario))
    found = found or [warning for index in indexes for warning in _costs(scenario, index)]
    for index in indexes:
        found += [*_stray_prices(scenario, index), *_quotes(scenario, index)]
    return (*found, *_plant(scenario), *_rounded_correlations(scenario))


def _rounded_correlations(scenario: Scenario) -> Iterator[ScenarioWarning]:
    if repair := rounding_repair(correlation_matrix(scenario)):
        labels, largest = price_labels(scenario), repair.changes[0]
        yield ScenarioWarning(
            "correlation.matrix" if scenario.correlation.matrix else "correlation.commodities",
            "These correlations just fail to hold together, as happens with rounding, so the nearest that do are "
            f"used. The largest change is {labels[largest.row]} with {labels[largest.column]}, from "
            f"{largest.before:g} to {largest.after:g}.",
        )


class _Figure(NamedTuple):
    value: float
    key: str
    label: str


def _figures(scenario: Scenario, index: int, dimension: Dimension) -> list[_Figure]:
    """A commodity's values of one kind, with a figure for each period of a forecast."""
    found = []
    for slot in slots(scenario, dimension):
        if slot.owner == index and slot.declared.schedule and slot.declared.schedule.listed:
            found += [
                _Figure(v, f"{slot.key}[{i}]", f"{slot.label} in period {i + 1}") for i, v in enumerate(slot.value)
            ]
        elif slot.owner == index:
            found.append(_Figure(max(per_period(slot.value, 1), key=abs), slot.key, slot.label))
    return found


def _widest(scenario: Scenario, index: int, dimension: Dimension) -> _Figure:
    return max(_figures(scenario, index, dimension), key=lambda figure: abs(figure.value), default=_Figure(0, "", ""))


def _typical(scenario: Scenario, index: int) -> float:
    return statistics.median_low(price.value for price in _figures(scenario, index, PRICE))


def _quoted(scenario: Scenario, index: int, amount: float) -> str:
    return f"{plain_number(amount, 4)} {units_of(scenario).commodities[index].price}"


def _usual_range(scenario: Scenario, commodity: Input | Output) -> tuple[float, float] | None:
    """In the commodity's own price unit. Currencies of about the dollar's size share a range, as it is wide."""
    if not (commodity.commodity and commodity.unit) or scenario.currency_code not in _DOLLAR_SIZED:
        return None
    known = COMMODITIES[commodity.commodity]
    try:
        major = measures.price_unit(known.price_unit).major_per(
            measures.measure(commodity.unit), commodity.pounds_per_bushel
        )
    except ValueError:
        return None
    low, high = (price * major / money_factor(commodity) for price in known.price_range)
    return low, high


def _price_level(scenario: Scenario, index: int) -> Iterator[ScenarioWarning]:
    commodity = scenario.commodities[index]
    usual, price = _usual_range(scenario, commodity), _typical(scenario, index)
    if usual is None or usual[0] / 1.5 <= price <= usual[1] * 1.5:
        return
    low, high = usual
    verdict = "is far from the usual range. Check the prices and their unit"
    if low <= price * 100 <= high:
        verdict = "looks 100 times too low. Check whether dollars were typed for cents"
    elif low <= price / 100 <= high:
        verdict = "looks 100 times too high. Check whether cents were typed for dollars"
    yield ScenarioWarning(
        next(figure.key for figure in _figures(scenario, index, PRICE) if figure.value == price),
        f"{commodity.name} at {_quoted(scenario, index, price)} {verdict}: "
        f"it has traded from about {plain_number(low, 2)} to {_quoted(scenario, index, round(high, 2))}.",
    )


def _balance(scenario: Scenario) -> Iterator[ScenarioWarning]:
    """Without knowing the commodities: a unit of input is worth about what it turns into."""
    source = scenario.input
    cost = _typical(scenario, 0) * money_factor(source)
    shares = [
        o.yield_ * yield_factor(source, o) * _typical(scenario, index) * money_factor(o) / cost
        for index, o in enumerate(scenario.outputs, start=1)
    ]
    remedy = "Check the yields, and whether a price is 100 times off (cents for dollars)."
    if sum(shares) < 0.1 or min(shares) > 5:
        size = f"{sum(shares):,.0f} times" if sum(shares) > 1 else f"only {sum(shares):.1%} of"
        yield ScenarioWarning("input", f"The outputs are worth {size} the {source.name} that they come from. {remedy}")
        return
    for index, (output, share) in enumerate(zip(scenario.outputs, shares, strict=True)):
        if share > 5 or 0 < share < 0.01:
            size = f"{share:,.0f} times" if share > 1 else f"only {share:.2%} of"
            message = f"{output.name} is worth {size} the {source.name} that it comes from. {remedy}"
            yield ScenarioWarning(f"outputs[{index}].yield", message)


def _stray_prices(scenario: Scenario, index: int) -> Iterator[ScenarioWarning]:
    typical = _typical(scenario, index)
    for price, key, label in _figures(scenario, index, PRICE):
        if (times := max(price / typical, typical / price)) > 4:
            yield ScenarioWarning(
                key,
                f"{label}, at {_quoted(scenario, index, price)}, is about {times:,.0f} times "
                f"{'above' if price > typical else 'below'} another of its prices, {plain_number(typical, 4)}. "
                "Check the decimal point.",
            )
            return


def _costs(scenario: Scenario, index: int) -> Iterator[ScenarioWarning]:
    name, price, processing = (
        scenario.commodities[index].name,
        _typical(scenario, index),
        scenario.plant.processing_cost,
    )
    remedy = f"against a price of {_quoted(scenario, index, price)}. Check that it is in the same unit as the price."
    if (holding := _widest(scenario, index, HOLDING)).value * scenario.horizon.periods_per_year > price:
        cost = f"{_quoted(scenario, index, holding.value)} a {units_of(scenario).period_word}"
        yield ScenarioWarning(holding.key, f"Holding {name} costs {cost}, {remedy}")
    if index == 0 and processing and not 0.003 < abs(processing) / price < 2:
        yield ScenarioWarning("plant.processing_cost", f"Processing costs {_quoted(scenario, 0, processing)}, {remedy}")
    if abs((basis := _widest(scenario, index, BASIS)).value) > price / 2:
        yield ScenarioWarning(basis.key, f"The {basis.label} is {_quoted(scenario, index, basis.value)}, {remedy}")


def _quotes(scenario: Scenario, index: int) -> Iterator[ScenarioWarning]:
    commodity, key = scenario.commodities[index], commodity_key(index)
    contracts, highest = commodity.contracts, _widest(scenario, index, VOLATILITY)
    if highest.value > 1:
        message = f"{commodity.name} has a volatility of {highest.value:.0%} a year. Check it: 15 to 40% is usual."
        yield ScenarioWarning(highest.key, message)
    if len(contracts) > 1 and (contracts[-1].month or contracts[-1].name.endswith("+")):
        earlier, last = contracts[-2:]
        if (last.price, last.volatility) == (earlier.price, earlier.volatility):
            yield ScenarioWarning(
                f"{key}.contracts[{len(contracts) - 1}].price",
                f"{commodity.name} {last.name} repeats the price of {earlier.name}. "
                "If it was added to reach the horizon, enter its real price.",
            )
    per = (commodity.price_unit or "").rpartition("/")[2].strip().casefold()
    if per in ("ton", "tons") and (commodity.unit == "tonne" or scenario.currency_code != "USD"):
        message = '"ton" is read as a short ton of 2,000 lb. For the metric ton, write "tonne".'
        yield ScenarioWarning(f"{key}.price_unit", message)


def _plant(scenario: Scenario) -> Iterator[ScenarioWarning]:
    plant, horizon = scenario.plant, scenario.horizon
    if horizon.discount_factor and horizon.beta**horizon.periods_per_year < 0.6:
        yield ScenarioWarning(
            "horizon.discount_factor",
            f"A discount factor of {horizon.beta:g} applies each {units_of(scenario).period_word}, which leaves "
            f"{horizon.beta**horizon.periods_per_year:.0%} of a sum after a year. Give an annual rate instead.",
        )
    if min(per_period(plant.minimum_processing, 1)) > max(per_period(plant.processing_capacity, 1)) > 0:
        message = "The minimum run is above the processing capacity, so the plant must always run flat out."
        yield ScenarioWarning("plant.minimum_processing", message)
    if (weight := _weight_made(scenario)) > 1.15:
        message = f"The outputs weigh {weight:.0%} of the {scenario.input.name} that they come from. Check the yields."
        yield ScenarioWarning("outputs[0].yield", message)


def _weight_made(scenario: Scenario) -> float:
    """Output weight per weight of input, over the outputs that can be weighed."""

    def pounds(commodity: Input | Output) -> float:
        try:
            return measures.ratio(
                measures.measure(commodity.unit or ""), measures.MEASURES["lb"], commodity.pounds_per_bushel
            )
        except ValueError:
            return 0.0

    made = sum(output.yield_ * yield_factor(scenario.input, output) * pounds(output) for output in scenario.outputs)
    return made / pounds(scenario.input) if pounds(scenario.input) else 0.0

"""Warnings about a scenario that is legal but probably not what was meant."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import starmap
from typing import NamedTuple

from ...quotes import measures
from ...quotes.commodities import COMMODITIES
from ..schema.book_rows import BookedPurchase
from ..schema.booked import book_warnings, booked, row_names
from ..schema.conversion import money_factor, yield_factor
from ..schema.correlation import correlation_matrix, price_labels, rounding_repair
from ..schema.declarations import BASIS, COST, HOLDING, PRICE, VOLATILITY, Dimension, per_period, slots, tidy
from ..schema.display import plain_number, units_of
from ..schema.model import Scenario
from ..schema.tables import Input, Output, commodity_key
from .assumptions import ASSUMED_KEY, assumed_figures
from .freshness import distant_contracts, expired_contracts, stale_bids, stale_prices

_DOLLAR_SIZED = ("USD", "CAD", "AUD", "EUR", "GBP")
_POUNDS_A_GALLON = {"ethanol": 6.59, "crude_oil": 7.1, "gasoline": 6.2, "diesel": 7.1}
# Shares of the input's weight, wide enough for a mechanical press.
_USUAL_YIELDS = {
    ("soybeans", "soybean_meal"): (0.6, 0.9),
    ("soybeans", "soybean_oil"): (0.1, 0.25),
    ("corn", "ethanol"): (0.25, 0.4),
    ("corn", "distillers_grains"): (0.18, 0.4),
    ("corn", "corn_oil"): (0.003, 0.04),
    **{(seed, f"{seed}_oil"): (0.28, 0.5) for seed in ("canola", "rapeseed")},
    **{(seed, f"{seed}_meal"): (0.48, 0.72) for seed in ("canola", "rapeseed")},
}


@dataclass(frozen=True)
class ScenarioWarning:
    key: str
    message: str

    def __str__(self) -> str:
        return f"{self.key}: {self.message}"


def scenario_warnings(scenario: Scenario) -> tuple[ScenarioWarning, ...]:
    """Old prices and contracts come first, then the likely slips, and last what is only assumed."""
    indexes = range(len(scenario.commodities))
    dates = (
        *stale_prices(scenario),
        *stale_bids(scenario),
        *expired_contracts(scenario),
        *distant_contracts(scenario),
        *book_warnings(scenario),
    )
    levels = [warning for index in indexes for warning in _price_level(scenario, index)]
    # A price at the wrong level throws every comparison with it, so it is said once and alone.
    found = levels or list(_balance(scenario))
    found = found or [
        *(warning for index in indexes for warning in _costs(scenario, index)),
        *_yields(scenario),
        *_terms(scenario),
    ]
    for index in indexes:
        found += [*_stray_prices(scenario, index), *_quotes(scenario, index)]
    found += [*_plant(scenario), *_rounded_correlations(scenario)]
    return (*starmap(ScenarioWarning, dates), *found, *starmap(ScenarioWarning, assumed_figures(scenario)))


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
        if ASSUMED_KEY in slot.path:
            continue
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


def usual_range(scenario: Scenario, commodity: Input | Output) -> tuple[float, float] | None:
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
    usual, price = usual_range(scenario, commodity), _typical(scenario, index)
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
        low, high = (0.0005, 1) if output.price else (0.01, 5)  # a by-product is a small part of the whole
        if share and not low <= share <= high:
            size = f"{plain_number(share, 1)} times" if share > 1 else f"only {share:.2%} of"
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
    """Money beside a price that is far too large for it, or so small that it looks like dollars among cents."""
    commodity, price = scenario.commodities[index], _typical(scenario, index)
    in_cents = bool(commodity.price_unit and measures.price_unit(commodity.price_unit).in_cents)
    per_year, period = scenario.horizon.periods_per_year, f" a {units_of(scenario).period_word}"
    # Each figure, the shares of the price between which it is usual, and what follows its unit.
    judged = [(_widest(scenario, index, HOLDING), 0.002 * in_cents / per_year, 1 / per_year, period)]
    for cost in _figures(scenario, index, COST):
        judged.append((cost, 0.003, 2, "") if cost.key == "plant.processing_cost" else (cost, 2e-4 * in_cents, 0.2, ""))
    bases = [basis for basis in _figures(scenario, index, BASIS) if basis.value]
    # Of those in rows, typed together, the widest speaks for all. Whole and half cents are taken as meant.
    of_contracts = sorted(
        (basis for basis in bases if ".contracts[" in basis.key or ".bids[" in basis.key),
        key=lambda basis: abs(basis.value),
    )
    for basis in (basis for basis in bases if basis not in of_contracts[:-1]):
        is_round = abs(basis.value) >= 1 and (2 * basis.value).is_integer()
        judged.append((basis, 0.0015 * (in_cents and not is_round), 0.3, ""))
    for (value, key, label), low, high, suffix in judged:
        if value and not low <= abs(value) / price <= high:
            remedy = "Check that it is in the same unit as the price."
            if in_cents and abs(value) / price < low:
                remedy = f"If that is not in cents, as the price is, type {plain_number(100 * value, 4)}."
            amounts = f"{_quoted(scenario, index, value)}{suffix}, against a price of {_quoted(scenario, index, price)}"
            yield ScenarioWarning(key, f"{label} is {amounts}. {remedy}")


def _terms(scenario: Scenario) -> Iterator[ScenarioWarning]:
    """Booked prices that are far from the market, as dollars among cents are."""
    typical, odd = [_typical(scenario, index) for index in range(len(scenario.commodities))], []
    for each in booked(scenario):
        row, market = each.row, typical[each.commodity]
        fixed, basis = (row.futures_price, row.basis) if isinstance(row, BookedPurchase) else (None, None)
        if not 1 / 3 < (row.price or fixed or market) / market < 3 or abs(basis or 0) > 0.3 * market:
            odd.append(each)
    if odd:
        message = f"Booked prices are far from today's: {row_names(odd)}. Check that they are in the curve's unit."
        yield ScenarioWarning(odd[0].key, message)


def _quotes(scenario: Scenario, index: int) -> Iterator[ScenarioWarning]:
    commodity, key = scenario.commodities[index], commodity_key(index)
    contracts, highest = commodity.contracts, _widest(scenario, index, VOLATILITY)
    if highest.value > 1:
        message = f"{commodity.name} has a volatility of {highest.value:.0%} a year. Check it: 15 to 40% is usual."
        yield ScenarioWarning(highest.key, message)
    if (years := commodity.basis_half_life or 0) > 2:
        message = f"{commodity.name} basis has a half-life of {years:g} years. For months, use {years / 12:.2g}."
        yield ScenarioWarning(f"{key}.basis_half_life", message)
    if faint := next((each for each in _figures(scenario, index, VOLATILITY) if 0 < each.value < 0.01), None):
        typed = 100 * faint.value
        yield ScenarioWarning(
            faint.key,
            f"{commodity.name} has a volatility of only {typed:g}% a year. For {100 * typed:g}%, "
            f"type {100 * typed:g} on the Prices page, or {typed:g} in the file.",
        )
    # With no futures to go by, one cash price may well stand for every month.
    is_one_price = not commodity.lot and len(contracts) > 2 and len({contract.price for contract in contracts}) == 1
    if len(contracts) > 1 and not is_one_price and (contracts[-1].month or contracts[-1].name.endswith("+")):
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
    if 0 < (rate := horizon.annual_interest_rate or 0) < 0.002:
        message = f"The interest rate is only {100 * rate:g}% a year. Check whether {10_000 * rate:g}% was meant."
        yield ScenarioWarning("horizon.annual_interest_rate", message)
    buying, capacity = (max(per_period(each, 1)) for each in (plant.procurement_capacity, plant.processing_capacity))
    if plant.storage_capacity is None and (buying >= 1e9 or buying > 100 * capacity > 0):
        yield ScenarioWarning(
            "plant.storage_capacity",
            "With no storage limit and so large a procurement capacity, the plan buys without end whenever storing "
            "pays, and its profit means nothing. Enter the real storage capacity.",
        )
    run = capacity * horizon.periods_per_year
    for index, (output, units) in enumerate(zip(scenario.outputs, units_of(scenario).outputs, strict=True)):
        made = run * output.yield_ * yield_factor(scenario.input, output)
        if output.unit and 0 < made < output.inventory:
            yield ScenarioWarning(
                f"outputs[{index}].inventory",
                f"The opening stock of {output.name}, {units.quantity_text(output.inventory)}, is more than the "
                f"{units.quantity_text(made)} that the plant can make in a year. Check its unit.",
            )
        elif output.unit and 0 < output.storage_capacity < made / 5000 and capacity < 1e9:
            tank = units.quantity_text(output.storage_capacity)
            message = f"The {output.name} tank, {tank}, holds under two hours' production. Check its unit."
            yield ScenarioWarning(f"outputs[{index}].storage_capacity", message)


def _yields(scenario: Scenario) -> Iterator[ScenarioWarning]:
    """By weight, over the outputs that can be weighed."""
    source, units = scenario.input, units_of(scenario)
    if not _pounds(source):
        return
    shares = [o.yield_ * yield_factor(source, o) * _pounds(o) / _pounds(source) for o in scenario.outputs]
    odd = []
    for index, (output, share) in enumerate(zip(scenario.outputs, shares, strict=True)):
        low, high = _USUAL_YIELDS.get((source.commodity or "", output.commodity or ""), (0, share))
        if share and not low <= share <= high:
            usual = " to ".join(plain_number(tidy(end * output.yield_ / share, 2)) for end in (low, high))
            typed = f"{plain_number(output.yield_)} {units.outputs[index].yield_label}"
            message = f"The {output.name} yield is {typed}, where {usual} is usual. Check it and its unit."
            odd.append(ScenarioWarning(f"outputs[{index}].yield", message))
    # A little over allows for rounding, and for water added to meal.
    if sum(shares) > 1.005:
        weight = f"The outputs weigh {sum(shares):.1%} of the {source.name} that they come from."
        first = odd.pop(0) if odd else ScenarioWarning("outputs[0].yield", "Check the yields.")
        yield ScenarioWarning(first.key, f"{weight} {first.message}")
    yield from odd


def _pounds(commodity: Input | Output) -> float:
    """The weight of one of its units, or zero where that is not known."""
    if commodity.unit is None:
        return 0.0
    unit = measures.measure(commodity.unit)
    if unit.kind == "volume":
        return measures.ratio(unit, measures.MEASURES["gal"]) * _POUNDS_A_GALLON.get(commodity.commodity or "", 0.0)
    if unit.kind == "bushel":
        return commodity.pounds_per_bushel or 0.0
    return measures.ratio(unit, measures.MEASURES["lb"])

"""Every value of a scenario with its label and unit: the keys to sweep, and the differences between two scenarios."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from ...quotes.calendar import date_label
from .correlation import correlation_matrix, price_labels
from .display import CommodityUnits, Units, plain_number, units_of
from .model import Input, Output, Scenario
from .schedules import commodity_key, per_period

FRACTION_A_YEAR = "fraction a year"
_MOST_ROWS = 6


@dataclass(frozen=True)
class Setting:
    """`value` is as the file holds it: a tuple for a schedule, None where unset."""

    key: str
    label: str
    unit: str
    value: Any


@dataclass(frozen=True)
class Difference:
    """`before` and `after` are ready to show, with their units."""

    key: str
    label: str
    before: str
    after: str


def numeric_keys(scenario: Scenario) -> tuple[Setting, ...]:
    """The settings that `edit` can set to one number, the plant's first. That number replaces a whole schedule."""
    return (*_numbers(scenario), *_correlations(scenario, scenario.correlation.matrix is not None))


def _numbers(scenario: Scenario) -> Iterator[Setting]:
    plant, horizon, units = scenario.plant, scenario.horizon, units_of(scenario)
    source, word = units.input, units.period_word
    rate = f"{source.quantity} a {word}"
    yield Setting("plant.processing_capacity", "Processing capacity", rate, plant.processing_capacity)
    yield Setting("plant.procurement_capacity", "Procurement capacity", rate, plant.procurement_capacity)
    yield Setting("plant.processing_cost", "Processing cost", source.price, plant.processing_cost)
    yield Setting("plant.storage_capacity", "Storage capacity", source.quantity, plant.storage_capacity)
    yield Setting("plant.minimum_processing", "Minimum run", rate, plant.minimum_processing)
    for index, tier in enumerate(plant.procurement_premiums):
        key, label = f"plant.procurement_premiums[{index}]", f"Purchase premium {index + 1}"
        yield Setting(f"{key}.above", f"{label} starts above", rate, tier.above)
        yield Setting(f"{key}.premium", label, source.price, tier.premium)
    yield Setting("horizon.periods", "Horizon", f"{word}s", horizon.periods)
    if horizon.annual_interest_rate is None:
        yield Setting("horizon.discount_factor", "Discount factor", f"a {word}", horizon.beta)
    else:
        yield Setting("horizon.annual_interest_rate", "Interest rate", FRACTION_A_YEAR, horizon.annual_interest_rate)
    for index, (commodity, own) in enumerate(zip(scenario.commodities, units.commodities, strict=True)):
        yield from _commodity_numbers(commodity, commodity_key(index), own, word)


def _commodity_numbers(commodity: Input | Output, key: str, units: CommodityUnits, word: str) -> Iterator[Setting]:
    name = commodity.name
    if isinstance(commodity, Output):
        yield Setting(f"{key}.yield", f"{name} yield", units.yield_label, commodity.yield_)
    yield Setting(f"{key}.inventory", f"{name} opening stock", units.quantity, commodity.inventory)
    yield Setting(f"{key}.holding_cost", f"{name} holding cost", f"{units.price} a {word}", commodity.holding_cost)
    if isinstance(commodity, Input):
        yield Setting("input.basis", f"{name} basis", units.price, commodity.basis)
        spot = (
            Setting("input.price", f"{name} spot price", units.price, commodity.price),
            Setting("input.volatility", f"{name} spot volatility", FRACTION_A_YEAR, commodity.volatility),
            Setting("input.mean_reversion", f"{name} mean reversion", "a year", commodity.mean_reversion),
            Setting("input.long_run_price", f"{name} long-run price", units.price, commodity.long_run_price),
        )
        yield from (setting for setting in spot if setting.value is not None)
    for index, contract in enumerate(commodity.contracts):
        own, label = f"{key}.contracts[{index}]", f"{name} {contract.name}"
        yield Setting(f"{own}.price", f"{label} price", units.price, contract.price)
        yield Setting(f"{own}.volatility", f"{label} volatility", FRACTION_A_YEAR, contract.volatility)
        if isinstance(commodity, Output):
            yield Setting(f"{own}.basis", f"{label} basis", units.price, contract.basis)


def _correlations(scenario: Scenario, in_full: bool) -> Iterator[Setting]:
    given = scenario.correlation
    key, labels = "commodities", tuple(commodity.name for commodity in scenario.commodities)
    if in_full:
        key, labels = "matrix", price_labels(scenario)
    else:
        yield Setting("correlation.maturity_decay", "Correlation decay", "a year apart", given.maturity_decay or 0.0)
    matrix = given.commodities if given.commodities and not in_full else correlation_matrix(scenario).tolist()
    for row, column in itertools.combinations(range(len(labels)), 2):
        label = f"Correlation of {labels[row]} with {labels[column]}"
        yield Setting(f"correlation.{key}[{row}][{column}]", label, "", matrix[row][column])


def _others(scenario: Scenario) -> Iterator[Setting]:
    """What can differ but cannot be swept. The scenario's name and notes are no part of the plan."""
    units, horizon, source = units_of(scenario), scenario.horizon, scenario.input
    yield Setting("currency", "Currency", "", units.currency.strip() or None)
    yield Setting("horizon.start_date", "Start date", "", horizon.start_date)
    yield Setting("horizon.periods_per_year", "Periods a year", "", horizon.periods_per_year)
    yield Setting("input.seasonality", f"{source.name} seasonal factor", "", source.seasonality)
    yield Setting("input.expected_prices", f"{source.name} expected price", units.input.price, source.expected_prices)
    for index, (commodity, own) in enumerate(zip(scenario.commodities, units.commodities, strict=True)):
        key, name = commodity_key(index), commodity.name
        yield Setting(f"{key}.lot_size", f"{name} futures lot", own.quantity, own.lot_size)
        yield Setting(f"{key}.bushel_weight", f"{name} bushel weight", "lb", commodity.pounds_per_bushel)
        if isinstance(commodity, Output):
            yield Setting(f"{key}.sale", f"{name} is sold", "", commodity.sale)
        for position, timing in enumerate(own.contracts):
            when = timing.deadline or f"{units.period_word} {timing.delivery_period - 1}"
            yield Setting(f"{key}.contracts[{position}]", f"{name} {timing.name} commitment by", "", when)


def differences(before: Scenario, after: Scenario) -> tuple[Difference, ...]:
    """What changed, in the planner's words. Outputs and contracts are matched by name."""
    rows = []
    for old, new in _paired([*_numbers(before), *_others(before)], [*_numbers(after), *_others(after)]):
        if old and new and any(isinstance(s.value, tuple) for s in (old, new)) and None not in (old.value, new.value):
            rows += _schedule_rows(old, new, units_of(after))
        elif (
            (setting := new or old)
            and value_text(old) != value_text(new)
            and not (_is_detail(setting) and not (old and new))
        ):
            rows.append(Difference(setting.key, setting.label, value_text(old), value_text(new)))
    return (*rows, *_correlation_rows(before, after))


def _is_detail(setting: Setting) -> bool:
    """Of a contract that was added or removed, the price alone says enough."""
    return ".contracts[" in setting.key and not setting.key.endswith(".price")


def _paired(before: list[Setting], after: list[Setting]) -> Iterator[tuple[Setting | None, Setting | None]]:
    waiting: dict[str, list[Setting]] = {}
    for setting in before:
        waiting.setdefault(setting.label, []).append(setting)
    for setting in after:
        yield (waiting[setting.label].pop(0) if waiting.get(setting.label) else None), setting
    yield from ((setting, None) for left in waiting.values() for setting in left)


def value_text(setting: Setting | None) -> str:
    if setting is None or setting.value is None:
        return "no limit" if setting and setting.key == "plant.storage_capacity" else "none"
    if isinstance(setting.value, date):
        return date_label(setting.value)
    return setting.value if isinstance(setting.value, str) else _span(per_period(setting.value, 1), setting.unit)


def _span(values: tuple[float, ...], unit: str) -> str:
    scale, suffix = (100, "% a year") if unit == FRACTION_A_YEAR else (1, f" {unit}".rstrip())
    low, high = (plain_number(end * scale, 2 if abs(end) >= 10_000 else 6) for end in (min(values), max(values)))
    return f"{low}{suffix}" if low == high else f"{low} to {high}{suffix}"


def _schedule_rows(old: Setting, new: Setting, units: Units) -> list[Difference]:
    """A row for each run of periods that changed alike, or one for them all if there are many."""
    length = min(len(setting.value) for setting in (old, new) if isinstance(setting.value, tuple))
    pairs = list(zip(per_period(old.value, length), per_period(new.value, length), strict=False))
    changed = [period for period, (a, b) in enumerate(pairs, start=1) if a != b or old.unit != new.unit]
    alike = itertools.groupby(enumerate(changed), key=lambda item: (item[1] - item[0], pairs[item[1] - 1]))
    runs = [[period for _, period in run] for _, run in alike]
    rows = []
    for run in runs if len(runs) <= _MOST_ROWS else [changed]:
        when = units.period_text(run[0])
        if len(run) > 1:
            when = f"{len(run)} {units.period_word}s from {when}"
        was, now = zip(*(pairs[period - 1] for period in run), strict=True)
        rows.append(Difference(new.key, f"{new.label}, {when}", _span(was, old.unit), _span(now, new.unit)))
    return rows


def _correlation_rows(before: Scenario, after: Scenario) -> list[Difference]:
    in_full = any(scenario.correlation.matrix is not None for scenario in (before, after))
    pairs = _paired(list(_correlations(before, in_full)), list(_correlations(after, in_full)))
    changed = [(old, new) for old, new in pairs if old and new and value_text(old) != value_text(new)]
    if len(changed) <= _MOST_ROWS or not in_full:
        return [Difference(new.key, new.label, value_text(old), value_text(new)) for old, new in changed]
    was, now = (f"{sum(pair[side].value for pair in changed) / len(changed):.3f} on average" for side in (0, 1))
    return [Difference("correlation.matrix", f"{len(changed):,} correlations", was, now)]

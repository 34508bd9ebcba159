"""The rules that tie one part of a scenario to another."""

import itertools
import math

from ...base.errors import ScenarioError, shown
from ...quotes import measures
from ...quotes.calendar import date_label, period_date
from .basis import check_bids
from .conversion import money_factor, yield_factor
from .correlation import correlation_fault, price_labels
from .declarations import members, slots
from .feasibility import check_feasible
from .tables import (
    QUOTED_KEYS,
    Contract,
    Horizon,
    Input,
    Matrix,
    Output,
    Plant,
    ScenarioTables,
    commit_deadline,
    commodity_key,
    delivery_period,
    is_by_product,
)
from .values import MAX_CONTRACTS, MAX_DELIVERY_PERIOD, MAX_PERIODS, MAX_PREMIUMS

SPOT_KEYS = ("price", "volatility", "mean_reversion", "long_run_price", "seasonality", "expected_prices", *QUOTED_KEYS)


def check_scenario(scenario: ScenarioTables) -> None:
    if scenario.horizon.discount_factor is not None and scenario.horizon.annual_interest_rate is not None:
        raise ScenarioError("Says the same thing as `discount_factor`. Keep one.", "horizon.annual_interest_rate")
    _check_commodities(scenario)
    _check_units(scenario)
    _check_premiums(scenario.plant)
    _check_slots(scenario)
    if scenario.input.contracts:
        _check_curve_input(scenario.input)
    else:
        _check_spot_input(scenario.input)
    for index, commodity in enumerate(scenario.commodities):
        _check_cash_keys(commodity, commodity_key(index))
        if commodity.contracts or (index and not is_by_product(commodity)):
            _check_curve(scenario.horizon, commodity, f"{commodity_key(index)}.contracts")
        check_bids(scenario, index)
    _check_correlation(scenario)
    check_feasible(scenario)


def _check_commodities(scenario: ScenarioTables) -> None:
    if not scenario.outputs:
        raise ScenarioError("The plant needs at least one output. Add one.", "outputs")
    count = len(scenario.input.contracts) + sum(len(output.contracts) or 1 for output in scenario.outputs)
    if count > MAX_CONTRACTS:
        raise ScenarioError(
            f"There are {count:,} contracts in all, and the limit is {MAX_CONTRACTS}. Remove the most distant.",
            "outputs",
        )
    names = [output.name.strip().casefold() for output in scenario.outputs]
    for index, output in enumerate(scenario.outputs):
        if names[index] in names[:index]:
            raise ScenarioError(f"Two outputs are named {shown(output.name)}. Rename one.", f"outputs[{index}].name")


def _check_units(scenario: ScenarioTables) -> None:
    stated = any(item.unit or item.price_unit for item in scenario.commodities)
    if not stated and not any(output.yield_unit for output in scenario.outputs):
        return
    for index, commodity in enumerate(scenario.commodities):
        key = f"{commodity_key(index)}.{'price_unit' if commodity.unit else 'unit'}"
        if commodity.unit is None or commodity.price_unit is None:
            raise ScenarioError(
                f"Missing for {commodity.name}. Once any unit is given, the input and every output need both a "
                '`unit` (such as "bu") and a `price_unit` (such as "cents/bu").',
                key,
            )
        named, currency = measures.price_unit(commodity.price_unit).currency, scenario.currency_code
        if named not in (None, currency):
            raise ScenarioError(
                f"{commodity.name} is priced in {named}, but the scenario is in {currency}. Convert its prices.", key
            )
        try:
            money_factor(commodity)
            if index:
                key = f"{commodity_key(index)}.yield_unit"
                yield_factor(scenario.input, scenario.outputs[index - 1])
        except ValueError as error:
            raise ScenarioError(str(error), key) from None


def _check_slots(scenario: ScenarioTables) -> None:
    periods = scenario.horizon.periods
    for table in (scenario.plant, *scenario.commodities):
        schedules = [
            key for key, member in members(type(table)).items() if member.declared and member.declared.schedule
        ]
        if len(table.rest_of_year) > MAX_PERIODS or any(row.key not in schedules for row in table.rest_of_year):
            remedy = (
                f"Give at most {MAX_PERIODS} rows, each with a schedule of its own table as its `key`, or remove it."
            )
            raise ScenarioError(remedy, "rest_of_year")
    for slot in slots(scenario):
        schedule = slot.declared.schedule
        if slot.path[-1] == "quoted" and slot.value and scenario.horizon.start_date is None:
            raise ScenarioError("Needs a `horizon.start_date`. Add one, or use `quoted_period`.", slot.key)
        if schedule and isinstance(slot.value, tuple) and len(slot.value) != schedule.length(periods):
            raise ScenarioError(
                f"Has {len(slot.value)} values, but a horizon of {periods} periods needs {schedule.length(periods)}. "
                f"Give one for each period{' but the last, when nothing is decided' * schedule.decisions}.",
                slot.key,
            )


def _check_premiums(plant: Plant) -> None:
    key, tiers = "plant.procurement_premiums", plant.procurement_premiums
    if len(tiers) > MAX_PREMIUMS:
        raise ScenarioError(f"Has {len(tiers):,} tiers, and the limit is {MAX_PREMIUMS}. Merge some.", key)
    for index, (lower, upper) in enumerate(itertools.pairwise(tiers), start=1):
        if upper.above <= lower.above:
            raise ScenarioError(
                f"The threshold {shown(upper.above)} follows {shown(lower.above)}. List the tiers from the lowest "
                "threshold up, each once.",
                f"{key}[{index}].above",
            )
        if upper.premium < lower.premium:
            raise ScenarioError(
                f"Premiums must rise with the threshold, but {shown(upper.premium)} follows {shown(lower.premium)}. "
                "Give each tier its whole premium over the cash price, not the step from the tier before.",
                f"{key}[{index}].premium",
            )


def _check_curve_input(source: Input) -> None:
    for name in SPOT_KEYS:
        if getattr(source, name) is not None:
            raise ScenarioError(
                "Describes a spot price, but `input.contracts` already prices the input by a forward curve. "
                "Remove one or the other.",
                f"input.{name}",
            )
    for index, contract in enumerate(source.contracts):
        if contract.basis:
            raise ScenarioError(
                "The input's basis goes by period, not by contract. Move it to `input.basis`.",
                f"input.contracts[{index}].basis",
            )


def _check_spot_input(source: Input) -> None:
    expected = source.expected_prices
    for name in ("volatility", "mean_reversion") if expected else ("price", "volatility", "mean_reversion"):
        if getattr(source, name) is None:
            raise ScenarioError("Missing. Add it, or price the input by a curve in `input.contracts`.", f"input.{name}")
    if not expected:
        if source.long_run_price is None and source.mean_reversion:
            raise ScenarioError(
                "Missing. Add the price that the spot reverts to, or give `expected_prices`.", "input.long_run_price"
            )
        return
    for name in ("long_run_price", "seasonality"):
        if getattr(source, name) is not None:
            raise ScenarioError("`expected_prices` takes its place. Remove one or the other.", f"input.{name}")
    if source.price is not None and not math.isclose(source.price, expected[0], rel_tol=1e-4):
        raise ScenarioError(
            f"Today's price is {shown(source.price)}, but `expected_prices` begins with {shown(expected[0])}, "
            "which is also today's. Make the two equal.",
            "input.price",
        )


def _check_cash_keys(commodity: Input | Output, key: str) -> None:
    name, risk = commodity.name, "basis_deviation" if commodity.basis_deviation else "basis_half_life"
    rules: list[tuple[object, str, str]] = [
        (
            isinstance(commodity, Input) and not commodity.contracts and getattr(commodity, risk),
            risk,
            f"Basis risk is measured against futures, and {name} has a spot price. Give it `contracts` or remove this.",
        )
    ]
    if isinstance(commodity, Output):
        forward, tank = commodity.sale == "forward", commodity.storage_capacity
        prompt = f'{name} is sold forward. Set its `sale` to "prompt", or remove this.'
        rules += [
            (
                commodity.price and commodity.contracts,
                "price",
                "A flat price takes the place of `contracts`. Keep one.",
            ),
            (commodity.price and forward, "sale", 'A by-product at a flat price is sold promptly. Write "prompt".'),
            (forward and tank, "storage_capacity", f"A tank is for a prompt sale, and {prompt}"),
            (forward and getattr(commodity, risk), risk, f"Basis risk is for a prompt sale, and {prompt}"),
            (forward and commodity.buy_in_premium, "buy_in_premium", f"Buying in is for a prompt sale, and {prompt}"),
            (
                0 < tank * (1 + 1e-11) < commodity.inventory,
                "inventory",
                f"The opening stock of {name}, {shown(commodity.inventory)}, is more than its tank holds, "
                f"{shown(tank)}. Lower the stock, or raise its `storage_capacity`.",
            ),
        ]
    half_given = commodity.basis_deviation and commodity.basis_half_life is None
    remedy = "Add the years in which half of a surprise fades, such as 0.25, or remove `basis_deviation`."
    rules.append((half_given, "basis_half_life", f"Missing, though {name} has a basis deviation. {remedy}"))
    for is_broken, part, reason in rules:
        if is_broken:
            raise ScenarioError(reason, f"{key}.{part}")


def _check_curve(horizon: Horizon, commodity: Input | Output, key: str) -> None:
    contracts = commodity.contracts
    if not contracts:
        raise ScenarioError(f"{commodity.name} has no contracts. Add at least one, or a flat `price`.", key)
    periods = [placed(horizon, contract, f"{key}[{index}]") for index, contract in enumerate(contracts)]
    for index in range(1, len(contracts)):
        if periods[index] < periods[index - 1]:
            raise ScenarioError(
                f"{commodity.name} {contracts[index].name} (delivery_period {periods[index]}) is listed after "
                f"{contracts[index - 1].name} ({periods[index - 1]}). List the contracts in order of delivery.",
                f"{key}[{index}]",
            )
    if periods[-1] < horizon.periods:
        needed = f"with a delivery_period of {horizon.periods} or more"
        if horizon.start_date and contracts[-1].delivery_period is None:
            last_decision = period_date(horizon.start_date, horizon.periods_per_year, horizon.periods - 1)
            needed = f"that can still be committed on {date_label(last_decision)}"
        raise ScenarioError(
            f"The last {commodity.name} contract, {contracts[-1].name}, delivers in period {periods[-1]}, but the "
            f"horizon has {horizon.periods} periods. Add a contract {needed}, or shorten the horizon to {periods[-1]}.",
            key,
        )


def placed(horizon: Horizon, contract: Contract, key: str) -> int:
    """The contract's delivery period, or an error that says why it has none."""
    if contract.delivery_period is not None:
        if contract.commit_date is not None:
            raise ScenarioError("Says the same thing as `delivery_period`. Keep one.", f"{key}.commit_date")
        return contract.delivery_period
    deadline = commit_deadline(contract)
    if deadline is None:
        raise ScenarioError(f"Missing for {contract.name}. Add it, or a `month`.", f"{key}.delivery_period")
    if horizon.start_date is None:
        raise ScenarioError(
            f"Missing, and needed to place the contract {contract.name} by its date. Add the date of period 1.",
            "horizon.start_date",
        )
    key += ".commit_date" if contract.commit_date else ".month"
    if deadline < horizon.start_date:
        raise ScenarioError(
            f"{contract.name} had to be committed by {date_label(deadline)}, before the plan starts on "
            f"{date_label(horizon.start_date)}. Remove it, or give it a later commitment date.",
            key,
        )
    period = delivery_period(horizon, contract)
    if period > MAX_DELIVERY_PERIOD:
        raise ScenarioError(f"Lies over {MAX_DELIVERY_PERIOD:,} periods ahead. Check the year.", key)
    return period


def _check_correlation(scenario: ScenarioTables) -> None:
    given = scenario.correlation
    if given.matrix is not None:
        for name in ("commodities", "maturity_decay"):
            if getattr(given, name) is not None:
                raise ScenarioError("`matrix` already gives every correlation. Keep one.", f"correlation.{name}")
        _check_matrix("correlation.matrix", given.matrix, price_labels(scenario))
    elif given.commodities is not None:
        names = tuple(scenario.commodities[index].name for index in scenario.correlated)
        _check_matrix("correlation.commodities", given.commodities, names)
    else:
        raise ScenarioError("Missing. Add it, or the shorter `correlation.commodities`.", "correlation.matrix")
    if given.basis is not None:
        _check_matrix("correlation.basis", given.basis, tuple(commodity.name for commodity in scenario.commodities))


def _check_matrix(key: str, rows: Matrix, labels: tuple[str, ...]) -> None:
    size = len(labels)
    uneven = [f"Row {index} has {len(row)} entries" for index, row in enumerate(rows, start=1) if len(row) != size]
    if len(rows) != size or uneven:
        order = ", ".join(labels if size <= 8 else (*labels[:4], "…", labels[-1]))
        found = f"Has {len(rows)} rows" if len(rows) != size else uneven[0]
        raise ScenarioError(
            f"{found}, but it must be {size} × {size}. Give a row and a column for each of {order}.", key
        )
    if fault := correlation_fault(rows, labels):
        raise ScenarioError(fault, key)

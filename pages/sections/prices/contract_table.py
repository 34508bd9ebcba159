"""A commodity's contracts as the planner's table, and back."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.base.errors import InputError
from engine.base.formatting import with_unit
from engine.quotes.calendar import period_date
from engine.quotes.contracts import parse_contract
from engine.scenario import (
    MAX_VOLATILITY,
    Contract,
    Scenario,
    commit_deadline,
    delivery_period,
    plain,
    units_of,
    with_contracts,
)
from pages.widgets.fields import from_percent


@dataclass(frozen=True)
class Headers:
    """`timing` is a date in a dated plan, and otherwise the number of the delivery period."""

    timing: str
    price: str
    basis: str
    name: str = "Contract"
    volatility: str = "Volatility (%)"


def headers(scenario: Scenario, commodity: int) -> Headers:
    units = units_of(scenario)
    quote = units.commodities[commodity].price
    timing = "Commit by" if units.dates else f"Delivery {units.period_word}"
    return Headers(timing, with_unit("Price", quote), with_unit("Basis", quote))


def contract_frame(scenario: Scenario, commodity: int) -> pd.DataFrame:
    """The input has no basis column, as its basis goes by period; nor has an output whose bids give it."""
    contracts, head = scenario.commodities[commodity].contracts, headers(scenario, commodity)
    columns: dict[str, list[Any]] = {
        head.name: [contract.name for contract in contracts],
        head.timing: [_timing(scenario, contract) for contract in contracts],
        head.price: [contract.price for contract in contracts],
        head.volatility: [round(100 * contract.volatility, 10) for contract in contracts],
    }
    basis = [contract.basis for contract in contracts]
    if commodity and (any(basis) or not scenario.commodities[commodity].bids):
        columns[head.basis] = basis
    return pd.DataFrame(columns)


def with_contract_frame(scenario: Scenario, frame: pd.DataFrame, commodity: int) -> Scenario:
    """The scenario with this table's contracts. Each row continues the contract of its name, else of its place."""
    old, head = scenario.commodities[commodity].contracts, headers(scenario, commodity)
    if head.timing not in frame:
        raise InputError("The plan's calendar has changed since this was typed.")
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    unclaimed = list(old)
    contracts: list[dict[str, Any]] = []
    for position, row in enumerate(rows):
        same = next((contract for contract in unclaimed if contract.name == row[head.name]), None)
        if same:
            unclaimed.remove(same)
        elif len(rows) == len(old) and old[position].name not in list(frame[head.name]):
            same = old[position]
        try:
            above = contracts[-1] if contracts else plain(old[0]) if old else {}
            contracts.append(_contract(scenario, row, head, same, above.get("volatility")))
        except InputError as error:
            raise InputError(f"Row {position + 1}: {error}") from None
    names = [contract["name"].casefold() for contract in contracts]
    for contract, name in zip(contracts, names, strict=True):
        if names.count(name) > max(1, [other.name.casefold() for other in old].count(name)):
            raise InputError(f"{contract['name']} is listed twice. Rename or delete one.")
    return with_contracts(scenario, commodity, contracts)


def _timing(scenario: Scenario, contract: Contract) -> pd.Timestamp | int:
    horizon, period = scenario.horizon, delivery_period(scenario.horizon, contract)
    if horizon.start_date is None:
        return period
    day = commit_deadline(contract) or period_date(horizon.start_date, horizon.periods_per_year, period - 1)
    return pd.Timestamp(day)


def _contract(
    scenario: Scenario, row: dict[str, Any], head: Headers, old: Contract | None, volatility_above: float | None
) -> dict[str, Any]:
    name, volatility = (row[head.name] or "").strip(), row[head.volatility]
    if not name or row[head.price] is None:
        raise InputError("Give it a month or a name, and a price; or delete it.")
    if volatility is None and old:
        raise InputError("Give it a volatility.")
    quote = {
        "name": name,
        "price": row[head.price],
        "volatility": volatility_above if volatility is None else from_percent(volatility, MAX_VOLATILITY),
        "basis": row.get(head.basis) or 0.0,
    }
    return plain(old or {}) | quote | _placement(scenario, name, row[head.timing], old)


def _placement(scenario: Scenario, name: str, timing: Any, old: Contract | None) -> dict[str, Any]:
    """The keys that place a contract in time, where they change. A month alone follows the exchange's calendar."""
    start, month = scenario.horizon.start_date, old.month if old else None
    if start is None:
        if timing is None:
            raise InputError("Give it a delivery period.")
        return {"delivery_period": timing}
    untouched = old is not None and timing == _timing(scenario, old)
    named = parse_contract(name)
    if named and (old is None or timing is None or (name != old.name and month)):
        month = named.resolve(start)
    if old and untouched and month == old.month:
        return {}
    if timing is None and month is None:
        raise InputError(f"{name} is not a month like Mar 2027, so give it a date to commit by.")
    day = None if untouched or timing is None else timing.date()
    return {"month": month, "commit_date": day, "delivery_period": None}

"""Edits in time: a longer or shorter horizon, another start date, and the move to next week."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from ...quotes import calendar
from ...quotes.commodities import COMMODITIES
from ..schema import dates
from ..schema.building import Data, build_scenario, build_table, plain
from ..schema.display import units_of
from ..schema.errors import ScenarioError
from ..schema.limits import MAX_CONTRACTS
from ..schema.model import Contract, Horizon, Input, Output, Scenario
from ..schema.schedules import SCHEDULE_KEYS
from .restructuring import commodity_tables, matrix_rows, rebuild


@dataclass(frozen=True)
class NextWeek:
    """The scenario one period on, and sentences that say what changed and what is still to be entered."""

    scenario: Scenario
    notes: tuple[str, ...]


def with_horizon(scenario: Scenario, periods: int) -> Scenario:
    """Schedules are cut or extended, and a curve that ends too soon gets more contracts at its last price."""
    return _retimed(scenario, _horizon(scenario, periods=periods), 0)


def with_start_date(scenario: Scenario, start: date | None) -> Scenario:
    """Date the plan, move it, or (None) go back to numbered periods.

    When a dated plan moves, schedules and contracts keep to the calendar, and expired contracts go.
    """
    old, horizon = scenario.horizon, _horizon(scenario, start_date=start)
    if horizon.start_date is None or old.start_date is None:
        data = plain(scenario) | {"horizon": horizon}
        for table, commodity in zip(commodity_tables(data), scenario.commodities, strict=True):
            for row, contract in zip(table["contracts"], commodity.contracts, strict=True):
                row |= {"delivery_period": dates.delivery_period(old, contract), "commit_date": None}
        return build_scenario(data)
    earlier, later = sorted((old.start_date, horizon.start_date))
    steps = calendar.period_on(earlier, old.periods_per_year, later) - 1
    return _retimed(scenario, horizon, steps if later == horizon.start_date else -steps)


def next_week(scenario: Scenario, input_stock: float, output_stocks: Sequence[float]) -> NextWeek:
    """Move one period on, with the stocks that today's decision leaves. Prices stay until new ones are entered.

    The horizon keeps its length while every curve reaches that far, and otherwise keeps its end.
    """
    if len(output_stocks) != len(scenario.outputs):
        raise ScenarioError(f"Needs a stock for each of the {len(scenario.outputs)} outputs.", "outputs")
    old, stocks = scenario.horizon, (input_stock, *output_stocks)
    start = calendar.period_date(old.start_date, old.periods_per_year, 2) if old.start_date else None
    short = [c.name for c in scenario.commodities if c.contracts and _last_delivery(old, c) <= old.periods]
    obstacle = f"no later contract is listed for {', '.join(short)}" if short else ""
    if not obstacle:
        try:
            moved = _retimed(scenario, _horizon(scenario, start_date=start), 1, stocks)
        except ScenarioError:
            # If the added period is not the cause, the shorter plan fails too and says why.
            obstacle = "the minimum run could not be met in one more"
    if obstacle:
        moved = _retimed(scenario, _horizon(scenario, start_date=start, periods=max(old.periods - 1, 2)), 1, stocks)
    return NextWeek(moved, _notes(scenario, moved, obstacle))


def _notes(old: Scenario, new: Scenario, obstacle: str) -> tuple[str, ...]:
    before, after = units_of(old), units_of(new)
    word, periods = after.period_word, new.horizon.periods
    notes = [f"The plan now starts on {after.period_labels[0]}." if after.dates else f"The plan has moved on a {word}."]
    stocks = (
        f"{units.name} {units.quantity_text(commodity.inventory)}"
        for units, commodity in zip(after.commodities, new.commodities, strict=True)
    )
    notes.append(f"Opening stocks: {'; '.join(stocks)}.")
    expired = [f"{c.name} {t.name}" for c in before.commodities for t in c.contracts if t.delivery_period == 2]
    if expired:
        notes.append(f"Expired and removed: {', '.join(expired)}.")
    if periods < old.horizon.periods:
        notes.append(f"The horizon is now {periods} {word}s, as {obstacle}. Mend that, then lengthen it again.")
    elif obstacle:
        notes.append(
            f"The horizon cannot be under 2 {word}s, so each curve that ran out was continued at its last price."
        )
    else:
        notes.append(
            f"The horizon still has {periods} {word}s. Check the capacities and basis of the one added at its end."
        )
    notes.append(f"Prices are still those of the {word} before. Enter today's before you act on the advice.")
    return tuple(notes)


def _horizon(scenario: Scenario, **changes: object) -> Horizon:
    return build_table(Horizon, plain(scenario.horizon) | changes, ("horizon",))


def _last_delivery(horizon: Horizon, commodity: Input | Output) -> int:
    return dates.delivery_period(horizon, commodity.contracts[-1])


def _retimed(scenario: Scenario, horizon: Horizon, shift: int, stocks: Sequence[float] = ()) -> Scenario:
    """The scenario over `horizon`, whose period 1 is the old period 1 + `shift`."""
    data = plain(scenario) | {"horizon": horizon}
    _move_schedules(data, horizon, shift)
    tables = commodity_tables(data)
    for table, stock in zip(tables, stocks, strict=False):
        table["inventory"] = stock
    kept = [_unexpired(commodity, horizon, shift) for commodity in scenario.commodities]
    added = [_continuation(c, horizon, shift) if c.contracts else [] for c in scenario.commodities]
    if sum(map(len, (*kept, *added))) > MAX_CONTRACTS:
        added = [contracts[-1:] for contracts in added]
    origins: list[int | None] = []
    for table, rows, old, new in zip(tables, matrix_rows(scenario), kept, added, strict=True):
        origins += [*(rows[index] for index in old), *[None] * len(new)] if table["contracts"] else rows
        table["contracts"] = plain([*old.values(), *new])
    return rebuild(scenario, data, origins, shift=shift)


def _move_schedules(data: Data, horizon: Horizon, shift: int) -> None:
    """A period not covered so far takes its value from another year, else the usual capacity or the nearest price."""
    year, plant, source = round(horizon.periods_per_year), data["plant"], data["input"]

    def moved(values: list[float], length: int, seasonal: bool, usual: float | None) -> list[float]:
        def at(index: int) -> float:
            nearest = min(max(index, 0), len(values) - 1)
            if nearest == index or (seasonal and (index := index % year) < len(values)):
                return values[index]
            return values[nearest] if usual is None else usual

        return [at(index) for index in range(shift, shift + length)]

    for name in SCHEDULE_KEYS:
        if isinstance(plant[name], list):
            # On a tie the larger value is the usual one, so that an outage does not go on for ever.
            usual = (min if name == "minimum_processing" else max)(statistics.multimode(plant[name]))
            plant[name] = moved(plant[name], horizon.periods - 1, True, usual)
    for name in ("basis", "seasonality", "expected_prices"):
        if isinstance(source.get(name), list):
            source[name] = moved(source[name], horizon.periods, name != "expected_prices", None)
    if shift and "expected_prices" in source and "price" in source:
        source["price"] = source["expected_prices"][0]


def _shifted(contract: Contract, shift: int) -> Contract:
    if contract.delivery_period is None:
        return contract
    return contract.model_copy(update={"delivery_period": contract.delivery_period - shift})


def _unexpired(commodity: Input | Output, horizon: Horizon, shift: int) -> dict[int, Contract]:
    moved = {index: _shifted(contract, shift) for index, contract in enumerate(commodity.contracts)}
    return {index: contract for index, contract in moved.items() if dates.delivery_period(horizon, contract) >= 2}


def _continuation(commodity: Input | Output, horizon: Horizon, shift: int) -> list[Contract]:
    """The contracts that take a curve on to the horizon, at its last price: its listed months, or else just one."""
    last = _shifted(commodity.contracts[-1], shift)
    reached = dates.delivery_period(horizon, last)
    if reached >= horizon.periods:
        return []
    quote = {"price": last.price, "volatility": last.volatility, "basis": last.basis}
    if last.month is None or horizon.start_date is None:
        name = f"{last.name.removesuffix('+')[:100]}+"
        return [Contract.model_validate({"name": name, "delivery_period": horizon.periods, **quote})]
    listed = COMMODITIES[commodity.commodity].months if commodity.commodity else range(1, 13)
    contracts, day, reached = [], calendar.month_start(last.month), max(reached, 1)
    while reached < horizon.periods:
        day = calendar.add_months(day, 1)
        contract = build_table(Contract, {"month": day.isoformat()[:7], **quote}, ("horizon.periods",))
        if day.month in listed and (period := dates.delivery_period(horizon, contract)) > reached:
            contracts.append(contract)
            reached = period
    return contracts

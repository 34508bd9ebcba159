"""Edits in time: a longer or shorter horizon, another start date, and the move to next week."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from ...base.errors import ScenarioError
from ...quotes import calendar
from ...quotes.commodities import COMMODITIES
from ..schema.declarations import PERIOD, KeyPath, Schedule, rewritten, slots
from ..schema.display import units_of
from ..schema.model import Data, Scenario, build_scenario, build_table, commodity_tables, plain
from ..schema.tables import Contract, Horizon, Input, Output, delivery_period
from ..schema.values import MAX_CONTRACTS
from .restructuring import matrix_rows, rebuild


@dataclass(frozen=True)
class NextWeek:
    """The scenario moved on, and sentences that say what changed and what is still to be entered."""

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
                row |= {"delivery_period": delivery_period(old, contract), "commit_date": None}
        return build_scenario(data)
    return _retimed(scenario, horizon, _periods_until(old, horizon.start_date))


def schedules_from(scenario: Scenario, day: date, periods: int, elapsed: int = 0) -> Data:
    """The scenario's tables over so many periods from `day`, which in an undated one is `elapsed` periods in.

    The caller must see to the contracts, and then build the scenario.
    """
    shift = _periods_until(scenario.horizon, day) if scenario.horizon.start_date else elapsed
    return plain(_shifted(scenario, scenario.horizon.model_copy(update={"start_date": day, "periods": periods}), shift))


def next_week(scenario: Scenario, input_stock: float, output_stocks: Sequence[float], periods: int = 1) -> NextWeek:
    """Move so many `periods` on, with the stocks that there are by then. Prices stay until new ones are entered.

    The horizon keeps its length while every curve reaches that far, and otherwise keeps its end.
    """
    if len(output_stocks) != len(scenario.outputs):
        raise ScenarioError(f"Needs a stock for each of the {len(scenario.outputs)} outputs.", "outputs")
    if periods < 1:
        raise ScenarioError(f"Cannot move on by {periods} periods. Give 1 or more, or another start date.", "horizon")
    old, stocks = scenario.horizon, (input_stock, *output_stocks)
    start = calendar.period_date(old.start_date, old.periods_per_year, 1 + periods) if old.start_date else None
    reach = {c.name: delivery_period(old, c.contracts[-1]) - periods for c in scenario.commodities if c.contracts}
    short = [name for name, last in reach.items() if last < old.periods]
    obstacle = f"no later contract is listed for {', '.join(short)}" if short else ""
    if not obstacle:
        try:
            moved = _retimed(scenario, _horizon(scenario, start_date=start), periods, stocks)
        except ScenarioError:
            # If the added period is not the cause, the shorter plan fails too and says why.
            obstacle = "the minimum run could not be met in one more"
    if obstacle:
        shorter = _horizon(scenario, start_date=start, periods=max(old.periods - periods, 2))
        moved = _retimed(scenario, shorter, periods, stocks)
    return NextWeek(moved, _notes(scenario, moved, periods, obstacle))


def _notes(old: Scenario, new: Scenario, shift: int, obstacle: str) -> tuple[str, ...]:
    before, after = units_of(old), units_of(new)
    word, periods = after.period_word, new.horizon.periods
    span = f"a {word}" if shift == 1 else f"{shift} {word}s"
    notes = [f"The plan now starts on {after.period_labels[0]}." if after.dates else f"The plan has moved on {span}."]
    stocks = (
        f"{units.name} {units.quantity_text(commodity.inventory)}"
        for units, commodity in zip(after.commodities, new.commodities, strict=True)
    )
    notes.append(f"Opening stocks: {'; '.join(stocks)}.")
    expired = [f"{c.name} {t.name}" for c in before.commodities for t in c.contracts if t.delivery_period < 2 + shift]
    if expired:
        notes.append(f"Expired and removed: {', '.join(expired)}.")
    if periods < old.horizon.periods:
        notes.append(f"The horizon is now {periods} {word}s, as {obstacle}. Mend that, then lengthen it again.")
    elif obstacle:
        notes.append(
            f"The horizon cannot be under 2 {word}s, so each curve that ran out was continued at its last price."
        )
    else:
        notes.append(f"The horizon still has {periods} {word}s. Check the capacities and basis added at its end.")
    notes.append(f"Prices are still those of {span} before. Enter today's before you act on the advice.")
    return tuple(notes)


def _horizon(scenario: Scenario, **changes: object) -> Horizon:
    return build_table(Horizon, plain(scenario.horizon) | changes, ("horizon",))


def _periods_until(horizon: Horizon, day: date) -> int:
    """The whole periods from the start of a dated plan to `day`, negative if that comes first."""
    earlier, later = sorted((horizon.start_date or day, day))
    steps = calendar.period_on(earlier, horizon.periods_per_year, later) - 1
    return steps if later == day else -steps


def _retimed(scenario: Scenario, horizon: Horizon, shift: int, stocks: Sequence[float] = ()) -> Scenario:
    """The scenario over `horizon`, whose period 1 is the old period 1 + `shift`."""
    moved = _shifted(scenario, horizon, shift)
    data = plain(moved)
    tables = commodity_tables(data)
    for table, stock in zip(tables, stocks, strict=False):
        table["inventory"] = stock
    kept = [
        {i: c for i, c in enumerate(each.contracts) if delivery_period(horizon, c) >= 2} for each in moved.commodities
    ]
    added = [_continuation(c, horizon) if c.contracts else [] for c in moved.commodities]
    if sum(map(len, (*kept, *added))) > MAX_CONTRACTS:
        added = [contracts[-1:] for contracts in added]
    origins: list[int | None] = []
    for table, rows, old, new in zip(tables, matrix_rows(scenario), kept, added, strict=True):
        origins += [*(rows[index] for index in old), *[None] * len(new)] if table["contracts"] else rows
        table["contracts"] = plain([*old.values(), *new])
    return rebuild(scenario, data, origins, shift=shift)


def _shifted(scenario: Scenario, horizon: Horizon, shift: int) -> Scenario:
    """With every schedule and period number moved to `horizon`. It is not checked, and may hold expired contracts."""
    changes: list[tuple[KeyPath, object]] = [(("horizon",), horizon)]
    changes += [(slot.path, slot.value - shift) for slot in slots(scenario, PERIOD)]
    for slot in slots(scenario):
        if (schedule := slot.declared.schedule) and isinstance(slot.value, tuple):
            places = range(shift, shift + schedule.length(horizon.periods))
            changes.append((slot.path, _at_places(slot.value, schedule, scenario.horizon, places)))
    moved = rewritten(scenario, changes)
    if shift and moved.input.expected_prices and moved.input.price:
        return rewritten(moved, [(("input", "price"), moved.input.expected_prices[0])])
    return moved


def _at_places(values: tuple[float, ...], schedule: Schedule, horizon: Horizon, places: range) -> tuple[float, ...]:
    """A schedule's values at these positions, which may lie before or beyond it."""
    usual = schedule.usual(statistics.multimode(values)) if schedule.usual else None

    def at(place: int) -> float:
        nearest = min(max(place, 0), len(values) - 1)
        if nearest == place or (schedule.seasonal and (place := _time_of_year(horizon, place)) < len(values)):
            return values[place]
        return values[nearest] if usual is None else usual

    return tuple(map(at, places))


def _time_of_year(horizon: Horizon, place: int) -> int:
    """The position in the plan's first year that falls in the same season. Dates correct the drift of 52 weeks."""
    per_year, start = horizon.periods_per_year, horizon.start_date
    if start:
        place = round((calendar.period_date(start, per_year, place + 1) - start).days / 365.25 % 1 * per_year)
    return place % round(per_year)


def _continuation(commodity: Input | Output, horizon: Horizon) -> list[Contract]:
    """The contracts that take a curve on to the horizon, at its last price: its listed months, or else just one."""
    last = commodity.contracts[-1]
    reached = delivery_period(horizon, last)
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
        if day.month in listed and (period := delivery_period(horizon, contract)) > reached:
            contracts.append(contract)
            reached = period
    return contracts

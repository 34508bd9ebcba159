"""Edits in time: a longer or shorter horizon, another start date, and the move to next week."""

import itertools
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from ...base.errors import ScenarioError
from ...quotes import calendar
from ...quotes.commodities import COMMODITIES
from ..review.freshness import quoted_prices
from ..schema.book_rows import Book
from ..schema.booked import booked, row_names
from ..schema.declarations import PERIOD, KeyPath, Slot, Stretch, rewritten, slots
from ..schema.display import units_of
from ..schema.model import Data, Scenario, build_scenario, build_table, commodity_tables, editable, plain
from ..schema.tables import Contract, Horizon, Input, Output, commodity_path, delivery_period
from ..schema.values import MAX_CONTRACTS
from .carrying import moved_bids, moved_book, numbered_book
from .cash import with_bids_as_basis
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

    When a dated plan moves, schedules and contracts keep to the calendar, expired contracts go, and prices keep
    the day on which they were quoted.
    """
    old, horizon = scenario.horizon, _horizon(scenario, start_date=start)
    if horizon.start_date is None or old.start_date is None:
        scenario = with_bids_as_basis(scenario)
        data = editable(rewritten(scenario, _quoted_by_period(scenario))) | {"horizon": horizon}
        data["book"] = numbered_book(scenario)
        for table, commodity in zip(commodity_tables(data), scenario.commodities, strict=True):
            for row, contract in zip(table["contracts"], commodity.contracts, strict=True):
                row |= {"delivery_period": delivery_period(old, contract), "commit_date": None}
        return build_scenario(data)
    return _retimed(scenario, horizon, _periods_until(old, horizon.start_date))


def schedules_from(scenario: Scenario, day: date, periods: int, elapsed: int = 0) -> Data:
    """The scenario's tables over so many periods from `day`, which in an undated one is `elapsed` periods in.

    The book is left out, and bids become basis.
    The caller must see to the contracts, and then build the scenario.
    """
    shift = _periods_until(scenario.horizon, day) if scenario.horizon.start_date else elapsed
    scenario = with_bids_as_basis(scenario).model_copy(update={"book": Book()})
    return plain(_shifted(scenario, scenario.horizon.model_copy(update={"start_date": day, "periods": periods}), shift))


def next_week(scenario: Scenario, input_stock: float, output_stocks: Sequence[float], periods: int = 1) -> NextWeek:
    """Move so many `periods` on, with the stocks that there are by then. Prices stay until new ones are entered.

    The horizon keeps its length, as a curve of months goes on at its last price. With any other curve that would
    fall short, it keeps its end.
    """
    if len(output_stocks) != len(scenario.outputs):
        raise ScenarioError(f"Needs a stock for each of the {len(scenario.outputs)} outputs.", "outputs")
    if periods < 1:
        raise ScenarioError(f"Cannot move on by {periods} periods. Give 1 or more, or another start date.", "horizon")
    old, stocks = scenario.horizon, (input_stock, *output_stocks)
    start = calendar.period_date(old.start_date, old.periods_per_year, 1 + periods) if old.start_date else None
    numbered = [c for c in scenario.commodities if c.contracts and not (start and c.contracts[-1].month)]
    short = [c.name for c in numbered if delivery_period(old, c.contracts[-1]) - periods < old.periods]
    obstacle = f"no later contract is listed for {', '.join(short)}" if short else ""
    if not obstacle:
        try:
            moved = _retimed(scenario, _horizon(scenario, start_date=start), periods, stocks)
        except ScenarioError:
            # If the added period is not the cause, the shorter plan fails too and says why.
            obstacle = "the minimum run or the book could not be met in one more"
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
    curves = [before.commodities[index] for index in old.correlated]
    expired = [f"{c.name} {t.name}" for c in curves for t in c.contracts if t.delivery_period < 2 + shift]
    if expired:
        notes.append(f"Expired and removed: {', '.join(expired)}.")
    known = {(c.name, t.name) for c in before.commodities for t in c.contracts}
    if added := [f"{c.name} {t.name}" for c in after.commodities for t in c.contracts if (c.name, t.name) not in known]:
        notes.append(f"Added to reach the horizon, at the price of the month before: {', '.join(added)}.")
    notes += _book_notes(old, shift)
    if periods < old.horizon.periods:
        notes.append(f"The horizon is now {periods} {word}s, as {obstacle}. Mend that, then lengthen it again.")
    elif obstacle:
        notes.append(
            f"The horizon cannot be under 2 {word}s, so each curve that ran out was continued at its last price."
        )
    else:
        notes.append(
            f"The horizon still has {periods} {word}s. Check the capacities and basis at its end: "
            "they repeat the year before where that is known."
        )
    notes.append(f"Prices are still those of {span} before. Enter today's before you act on the advice.")
    return tuple(notes)


def _book_notes(old: Scenario, shift: int) -> Iterator[str]:
    units, deals = units_of(old).commodities, [each for each in booked(old) if each.periods]
    delivered = [0.0] * len(units)
    for deal in deals:
        delivered[deal.commodity] += (
            deal.quantity * len(deal.periods[: max(shift + 1 - deal.periods[0], 0)]) / len(deal.periods)
        )
    if amounts := [
        f"{of.name} {of.quantity_text(quantity)}" for of, quantity in zip(units, delivered, strict=True) if quantity
    ]:
        yield f"Taken off the book as delivered: {'; '.join(amounts)}."
    if rolled := [
        deal
        for deal in deals
        if deal.contract is not None
        and units[deal.commodity].contracts[deal.contract].delivery_period < 2 + shift <= deal.periods[-1] + 1
    ]:
        yield f"Rolled to the next contract at today's spread, as theirs has expired: {row_names(rolled)}."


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
    data = editable(moved) | {"book": moved_book(scenario, horizon, shift)}
    tables = commodity_tables(data)
    for index, table in enumerate(tables):
        table["bids"] = moved_bids(scenario, index, horizon, shift)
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
    start, later = scenario.horizon.start_date, horizon.start_date
    if shift > 0 or (start and later and later > start):
        scenario = rewritten(scenario, _left_behind(scenario))
    changes: list[tuple[KeyPath, object]] = [(("horizon",), horizon)]
    changes += [(slot.path, slot.value - shift) for slot in slots(scenario, PERIOD)]
    kept: dict[KeyPath, list[Stretch]] = {}
    for slot in slots(scenario):
        if slot.declared.schedule:
            stretches = kept.setdefault((*slot.path[:-1], "rest_of_year"), [])
            if isinstance(slot.value, tuple):
                values, rest = _rescheduled(slot, scenario.horizon, horizon.periods, shift)
                changes.append((slot.path, values))
                stretches += _as_stretches(str(slot.path[-1]), rest)
    moved = rewritten(scenario, [*changes, *((path, tuple(rows)) for path, rows in kept.items())])
    if shift and moved.input.expected_prices and moved.input.price:
        return rewritten(moved, [(("input", "price"), moved.input.expected_prices[0])])
    return moved


def _left_behind(scenario: Scenario) -> Iterator[tuple[KeyPath, object]]:
    """Before a move on: today's prices are given today's date, and the record of expired contracts goes."""
    start = scenario.horizon.start_date
    for index in range(len(scenario.commodities)):
        yield (*commodity_path(index), "expired"), ()
        for path, price in quoted_prices(scenario, index):
            if price.quoted is None and (price.quoted_period is None or price.quoted_period >= 1):
                yield from (((*path, "quoted"), start), ((*path, "quoted_period"), None if start else 1))


def _quoted_by_period(scenario: Scenario) -> Iterator[tuple[KeyPath, object]]:
    for index in range(len(scenario.commodities)):
        for path, price in quoted_prices(scenario, index):
            if price.quoted and (start := scenario.horizon.start_date):
                period = min(1 + _periods_until(scenario.horizon, price.quoted), 0) if price.quoted < start else None
                yield from (((*path, "quoted"), None), ((*path, "quoted_period"), period))


def _rescheduled(slot: Slot, old: Horizon, periods: int, shift: int) -> tuple[tuple[float, ...], dict[int, float]]:
    """A schedule from position `shift` on, and by new position whatever else is known of its year."""
    values, schedule = slot.value, slot.declared.schedule
    assert schedule
    known = {n: v for row in slot.stretches.values() for n, v in enumerate(row.figures, row.first_period - 1)}
    known |= enumerate(values)
    usual = schedule.usual(statistics.multimode(values)) if schedule.usual else None
    length, year = schedule.length(periods), round(old.periods_per_year) if schedule.seasonal else 0
    found = {}
    for position in range(max(length, year)):
        place = position + shift
        if place in known or (schedule.seasonal and (place := _time_of_year(old, place)) in known):
            found[position] = known[place]

    def guess(position: int) -> float:
        return values[0 if position + shift < 0 else -1] if usual is None else usual

    moved = tuple(found.pop(position) if position in found else guess(position) for position in range(length))
    return moved, found if shift or set(found.values()) != {usual} else {}


def _as_stretches(key: str, figures: dict[int, float]) -> Iterator[Stretch]:
    for _, run in itertools.groupby(enumerate(figures), key=lambda pair: pair[1] - pair[0]):
        positions = [position for _, position in run]
        yield Stretch(key=key, first_period=positions[0] + 1, figures=tuple(map(figures.__getitem__, positions)))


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
    quote = plain(last) | dict.fromkeys(("name", "month", "commit_date", "delivery_period"))
    if last.month is None or horizon.start_date is None:
        name = f"{last.name.removesuffix('+')[:100]}+"
        return [Contract.model_validate(quote | {"name": name, "delivery_period": horizon.periods})]
    listed = COMMODITIES[commodity.commodity].months if commodity.commodity else range(1, 13)
    contracts, day, reached = [], calendar.month_start(last.month), max(reached, 1)
    while reached < horizon.periods:
        day = calendar.add_months(day, 1)
        contract = build_table(Contract, quote | {"month": day.isoformat()[:7]}, ("horizon.periods",))
        contract = contract.traded_as(commodity.commodity)
        if day.month in listed and (period := delivery_period(horizon, contract)) > reached:
            contracts.append(contract)
            reached = period
    return contracts

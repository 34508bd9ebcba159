"""Edits in time: a longer or shorter horizon, another start date, and the move to a later week."""

import itertools
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from ...base.errors import ScenarioError
from ...quotes import calendar
from ..review.freshness import quoted_prices
from ..schema.book_rows import Book
from ..schema.booked import booked, row_names
from ..schema.declarations import PERIOD, KeyPath, Slot, Stretch, rewritten, slots
from ..schema.display import units_of
from ..schema.model import Data, Scenario, build_scenario, build_table, commodity_tables, editable, plain
from ..schema.tables import Contract, Horizon, Input, Output, commodity_path, delivery_period
from ..schema.values import MAX_CONTRACTS
from .carrying import keep_basis_assumed, moved_bids, moved_book, numbered_book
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
    return _retimed(scenario, horizon, periods_passed(old, horizon.start_date))


def periods_passed(horizon: Horizon, day: date) -> int:
    """How far a dated plan's schedules move when it moves to `day`.

    Weeks are the calendar's, from Saturday, so a Tuesday's plan followed by a Monday's is still a week on.
    """
    if horizon.start_date and calendar.period_word(horizon.periods_per_year) == "week":
        return (day.toordinal() + 1) // 7 - (horizon.start_date.toordinal() + 1) // 7
    return _periods_until(horizon, day)


def periods_between(earlier: Scenario, later: Scenario) -> int | None:
    """How far one plan has moved on from another, or None if it has not. Without dates, their contracts tell."""
    was, now = earlier.horizon, later.horizon
    if was.periods_per_year != now.periods_per_year or bool(was.start_date) != bool(now.start_date):
        return None
    if was.start_date and now.start_date:
        return periods_passed(was, now.start_date) if now.start_date > was.start_date else None
    before, after = (
        {(owner.name, each.name): each.delivery_period or 0 for owner in plan.commodities for each in owner.contracts}
        for plan in (earlier, later)
    )
    moves = {before[name] - after[name] for name in before.keys() & after.keys()}
    return min(moves) if len(moves) == 1 and min(moves) > 0 else None


def offered_contracts(scenario: Scenario, commodity: int) -> list[int]:
    """The positions of those that a move has listed and nobody has quoted: the last, at the price of the one before."""
    contracts, positions = scenario.commodities[commodity].contracts, list[int]()
    for position in range(len(contracts) - 1, 0, -1):
        own = contracts[position]
        if own.price != contracts[position - 1].price or (own.quoted is None and own.quoted_period is None):
            break
        positions.insert(0, position)
    return positions


def schedules_from(scenario: Scenario, day: date, periods: int, elapsed: int = 0) -> Data:
    """The scenario's tables over so many periods from `day`, which in an undated one is `elapsed` periods in.

    The book is left out, and bids become basis.
    The caller must see to the contracts, and then build the scenario.
    """
    shift = _periods_until(scenario.horizon, day) if scenario.horizon.start_date else elapsed
    scenario = with_bids_as_basis(scenario).model_copy(update={"book": Book()})
    return plain(_shifted(scenario, scenario.horizon.model_copy(update={"start_date": day, "periods": periods}), shift))


def next_week(scenario: Scenario, input_stock: float, output_stocks: Sequence[float], periods: int = 1) -> NextWeek:
    """Move so many `periods` on, with the stocks that there are by then."""
    if len(output_stocks) != len(scenario.outputs):
        raise ScenarioError(f"Needs a stock for each of the {len(scenario.outputs)} outputs.", "outputs")
    return moved_on(scenario, periods, (input_stock, *output_stocks))


def moved_on(scenario: Scenario, to: date | int, stocks: Sequence[float]) -> NextWeek:
    """Move `to` a later day, or by so many periods, with each commodity's stock by then. Prices stay as they were.

    The horizon keeps its length, as each curve goes on at its last price, unless the plant could not run so long.
    """
    old = scenario.horizon
    if isinstance(to, date):
        if old.start_date is None or to <= old.start_date:
            raise ScenarioError("Choose a day after the one on which the plan starts.", "horizon.start_date")
        start: date | None = to
        periods = periods_passed(old, to)
    elif to < 1:
        raise ScenarioError(f"Cannot move on by {to} periods. Give 1 or more, or another start date.", "horizon")
    else:
        start, periods = old.start_date and calendar.period_date(old.start_date, old.periods_per_year, 1 + to), to
    try:
        moved = _retimed(scenario, _horizon(scenario, start_date=start), periods, stocks)
    except ScenarioError:
        # If the added periods are not the cause, the shorter plan fails too and says why.
        shorter = _horizon(scenario, start_date=start, periods=max(old.periods - periods, 2))
        moved = _retimed(scenario, shorter, periods, stocks)
    return NextWeek(moved, _notes(scenario, moved, periods))


def _notes(old: Scenario, new: Scenario, shift: int) -> tuple[str, ...]:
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
    live = {(c.name, t.name) for c in after.commodities for t in c.contracts}
    if expired := [f"{c.name} {t.name}" for c in curves for t in c.contracts if (c.name, t.name) not in live]:
        notes.append(f"Expired and removed: {', '.join(expired)}.")
    known = {(c.name, t.name) for c in before.commodities for t in c.contracts}
    if added := [f"{c.name} {t.name}" for c in after.commodities for t in c.contracts if (c.name, t.name) not in known]:
        notes.append(f"Added to reach the horizon, at the price of the month before: {', '.join(added)}.")
    notes += book_notes(old, new, shift)
    if periods < old.horizon.periods:
        notes.append(
            f"The horizon is now {periods} {word}s, as the minimum run or the book could not be met in any more. "
            "Mend that, then lengthen it again."
        )
    else:
        notes.append(
            f"The horizon still has {periods} {word}s. Check the capacities and basis at its end: "
            "they repeat the year before where that is known."
        )
    notes.append("Prices are still those of the last plan. Enter today's before you act on the advice.")
    return tuple(notes)


def book_notes(old: Scenario, new: Scenario, shift: int) -> Iterator[str]:
    units, delivered = units_of(old).commodities, [0.0] * len(old.commodities)
    for sign, plan in ((1, old), (-1, new)):
        for deal in booked(plan):
            delivered[deal.commodity] += sign * deal.quantity * bool(deal.periods)
    delivered = [round(quantity, 2) for quantity in delivered]
    if amounts := [
        f"{of.name} {of.quantity_text(quantity)}" for of, quantity in zip(units, delivered, strict=True) if quantity
    ]:
        yield f"Taken off the book as delivered: {'; '.join(amounts)}."
    live = [{contract.name for contract in owner.contracts} for owner in new.commodities]
    if rolled := [
        deal
        for deal in booked(old)
        if deal.contract is not None
        and deal.periods
        and deal.periods[-1] > shift
        and units[deal.commodity].contracts[deal.contract].name not in live[deal.commodity]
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
        keep_basis_assumed(table, scenario.commodities[index])
    for table, stock in zip(tables, stocks, strict=False):
        table["inventory"] = stock
    kept = [
        {i: c for i, c in enumerate(each.contracts) if delivery_period(horizon, c) >= 2} for each in moved.commodities
    ]
    added = [_continuation(c, horizon, shift > 0) if c.contracts else [] for c in moved.commodities]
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


def _continuation(commodity: Input | Output, horizon: Horizon, moved: bool) -> list[Contract]:
    """The contracts that take a curve on to the horizon, at its last price: its listed months, if it has months.

    Otherwise a plan that has `moved` gets more at the spacing of its last two, and a lengthened one just one.
    """
    last = commodity.contracts[-1]
    reached = delivery_period(horizon, last)
    if reached >= horizon.periods:
        return []
    quote = plain(last) | dict.fromkeys(("name", "month", "commit_date", "delivery_period"))
    if (last.month is None or horizon.start_date is None) and moved:
        step = reached - delivery_period(horizon, commodity.contracts[-2]) if commodity.contracts[1:] else 0
        step, (stem, _, count) = step if step > 0 else horizon.periods, last.name.rpartition(" +")
        stem, done = (stem, int(count)) if stem and count.isdecimal() else (last.name[:100], 0)
        return [
            Contract.model_validate(quote | {"name": f"{stem} +{number}", "delivery_period": period})
            for number, period in enumerate(range(reached + step, horizon.periods + step, step), start=done + 1)
            if period >= 2
        ]
    if last.month is None or horizon.start_date is None:
        name = f"{last.name.removesuffix('+')[:100]}+"
        return [Contract.model_validate(quote | {"name": name, "delivery_period": horizon.periods})]
    contracts, reached = [], max(reached, 1)
    end = calendar.period_date(horizon.start_date, horizon.periods_per_year, horizon.periods - 1)
    after = calendar.month_start(last.month)
    for month in calendar.listed_months(commodity.commodity, after, max(after, end)):
        contract = build_table(Contract, quote | {"month": month}, ("horizon.periods",)).traded_as(commodity.commodity)
        if (period := delivery_period(horizon, contract)) > reached:
            contracts.append(contract)
            reached = period
    return contracts

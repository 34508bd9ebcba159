"""Trades put into the book: a deal, today's orders once they are filled, and the rolls that the calendar asks for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from ....base.errors import InputError
from ....quotes.calendar import last_to_roll
from ...schema.book_rows import Book, BookedFutures, BookedPurchase, BookedSale, BookRow
from ...schema.booked import Booked, booked
from ...schema.declarations import tidy
from ...schema.model import Scenario, build_scenario, build_table, editable
from ...schema.tables import commit_deadline, delivery_period

TODAYS_ORDERS = "Today's orders"


@dataclass(frozen=True)
class Fill:
    """A trade done today, long positive, at a price as it is quoted. With no `contract` it is in the cash market."""

    commodity: int
    contract: int | None
    quantity: float
    price: float


@dataclass(frozen=True)
class Roll:
    """Futures, or one deal that is still partly unpriced, on a contract that is about to go or has gone.

    `to` is the next contract, and `spread` its price less the old one's. Either may be unknown.
    """

    rows: tuple[Booked, ...]
    contract: str
    deadline: date | None
    to: str | None
    spread: float | None

    @property
    def quantity(self) -> float:
        return sum(each.quantity for each in self.rows)


def rows_of(scenario: Scenario) -> list[BookRow]:
    """In the order of `booked`."""
    return [row for rows in scenario.book.lists.values() for row in rows]


def with_book(scenario: Scenario, rows: Iterable[BookRow]) -> Scenario:
    """With these rows, of any kinds, as its whole book."""
    lists: dict[type, list[BookRow]] = {BookedPurchase: [], BookedSale: [], BookedFutures: []}
    for row in rows:
        lists[type(row)].append(row)
    book = Book.model_validate(dict(zip(("purchases", "sales", "futures"), lists.values(), strict=True)))
    return build_scenario(editable(scenario) | {"book": book})


def book_row(scenario: Scenario, commodity: int, *, futures: bool = False, **keys: object) -> BookRow:
    """Futures in that commodity, or else a purchase of the input or a sale of an output. A key of None is left out."""
    name = scenario.commodities[commodity].name
    given = {key: value for key, value in keys.items() if value is not None}
    if futures:
        return build_table(BookedFutures, given | {"commodity": name}, ())
    return (
        build_table(BookedSale, given | {"output": name}, ()) if commodity else build_table(BookedPurchase, given, ())
    )


def with_row(scenario: Scenario, row: BookRow) -> Scenario:
    return with_book(scenario, [*rows_of(scenario), row])


def orders_recorded(scenario: Scenario) -> bool:
    """Whether today's cash trades are in the book. They leave it when the plan moves on."""
    return any(row.reference == TODAYS_ORDERS for row in rows_of(scenario))


def with_fills(scenario: Scenario, fills: Sequence[Fill]) -> Scenario:
    """Cash trades become deliveries of today. Futures that net to nothing leave the book."""
    today, rows = scenario.horizon.start_date, rows_of(scenario)
    for fill in (fill for fill in fills if fill.quantity):
        commodity = scenario.commodities[fill.commodity]
        keys: dict[str, object] = {"quantity": tidy(fill.quantity), "price": tidy(fill.price), "trade_date": today}
        if fill.contract is not None:
            keys["contract"] = commodity.contracts[fill.contract].name
        elif (fill.quantity < 0) != (fill.commodity > 0):
            raise InputError(f"The book takes only {'sales' if fill.commodity else 'purchases'} of {commodity.name}.")
        else:
            keys |= {"quantity": tidy(abs(fill.quantity)), "reference": TODAYS_ORDERS}
            keys |= {"first_date": today} if today else {"first_period": 1}
        rows.append(book_row(scenario, fill.commodity, futures=fill.contract is not None, **keys))
    filled = with_book(scenario, rows)
    flat = {each.key for held in _futures_held(filled) if not _net(held) for each in held}
    return with_book(filled, [each.row for each in booked(filled) if each.key not in flat]) if flat else filled


def rolls_due(scenario: Scenario) -> list[Roll]:
    """What follows a contract that has gone, or whose last day comes within two weeks or in this period."""
    horizon, found = scenario.horizon, []
    soon = last_to_roll(1 / horizon.periods_per_year)
    deals = [[each] for each in booked(scenario) if each.periods and (each.contract is not None or each.lapsed)]
    for rows in (*filter(_net, _futures_held(scenario)), *deals):
        first = rows[0]
        contracts = scenario.commodities[first.commodity].contracts
        old = None if first.contract is None else contracts[first.contract]
        ends = delivery_period(horizon, old) if old else 0
        # A deal that is delivered before its contract goes is priced in time.
        if ends > soon or (first.periods and first.periods[-1] < ends):
            continue
        new = next((each for each in contracts if delivery_period(horizon, each) > ends), None)
        spread = tidy(new.price - old.price) if new and old else None
        name = old.name if old else first.row.contract or ""
        deadline = commit_deadline(old) if old else None
        found.append(Roll(tuple(rows), name, deadline, new.name if new else None, spread))
    return found


def with_roll(scenario: Scenario, roll: Roll, spread: float) -> Scenario:
    """Move to the next contract at this `spread`. A deal's basis or futures price takes it up, so its value stays."""
    return with_rolls(scenario, [roll], spread)


def with_rolls(scenario: Scenario, rolls: Sequence[Roll], spread: float) -> Scenario:
    """Several rolls out of one contract, at one `spread`."""
    gone = {each.key for roll in rolls for each in roll.rows}
    kept = [each.row for each in booked(scenario) if each.key not in gone]
    return with_book(scenario, [*kept, *(_rolled(scenario, roll, spread) for roll in rolls)])


def _rolled(scenario: Scenario, roll: Roll, spread: float) -> BookRow:
    first = roll.rows[0]
    if roll.to is None:
        raise InputError(f"No contract after {roll.contract} is listed. Add one to the curve.")
    row = first.row
    if isinstance(row, BookedPurchase):
        term = {"basis": tidy(row.basis - spread)} if row.basis is not None else {}
        term = term or {"futures_price": tidy((row.futures_price or 0.0) + spread)}
        return row.model_copy(update={"contract": roll.to, **term})
    old = scenario.commodities[first.commodity].contracts[first.contract].price if first.contract is not None else None
    keys = {"quantity": tidy(roll.quantity), "contract": roll.to, "price": old and tidy(old + spread)}
    keys |= {"counterparty": row.counterparty, "trade_date": scenario.horizon.start_date}
    return book_row(scenario, first.commodity, futures=True, **keys)


def _futures_held(scenario: Scenario) -> list[list[Booked]]:
    held: dict[tuple[int, object], list[Booked]] = {}
    for each in booked(scenario):
        if isinstance(each.row, BookedFutures):
            held.setdefault((each.commodity, each.row.contract if each.lapsed else each.contract), []).append(each)
    return list(held.values())


def _net(rows: list[Booked]) -> float:
    return round(sum(each.quantity for each in rows), 6)

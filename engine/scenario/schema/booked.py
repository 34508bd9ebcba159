"""The book's rows placed in the plan: each with its commodity, quantity, periods and contract."""

import functools
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from ...base.errors import ScenarioError, shown, suggestion
from ...quotes import calendar
from ...quotes.contracts import parse_contract
from .book_rows import BookedFutures, BookedPurchase, BookRow
from .tables import Horizon, Input, Output, ScenarioTables, has_futures
from .values import MAX_BOOK_ROWS, MAX_DELIVERY_PERIOD


class Booked(NamedTuple):
    """`commodity` is a position in `scenario.commodities`, and `contract` one in its contracts, or None.

    A deal's `periods` are those still to come, so none if it is wholly past. Futures have none. `lapsed` says that the
    row names a contract that has expired: such a deal follows the nearest, and such futures are left out of the plan.
    """

    key: str
    row: BookRow
    commodity: int
    quantity: float
    periods: range
    contract: int | None
    lapsed: bool


@functools.lru_cache(maxsize=8)
def booked(scenario: ScenarioTables) -> tuple[Booked, ...]:
    """The purchases, the sales and then the futures. A row that cannot be placed raises `ScenarioError`."""
    if (count := sum(map(len, scenario.book.lists.values()))) > MAX_BOOK_ROWS:
        raise ScenarioError(f"Has {count:,} rows, and the limit is {MAX_BOOK_ROWS:,}. Merge like deals.", "book")
    contract_of = functools.cache(functools.partial(_contract, scenario))
    lots, found = [commodity.lot for commodity in scenario.commodities], []
    for name, rows in scenario.book.lists.items():
        for position, row in enumerate(rows):
            key = f"book.{name}[{position}]"
            try:
                index = _commodity(scenario, row)
                periods = _periods(scenario.horizon, row) if isinstance(row, BookedPurchase) else range(0)
                contract, lapsed = None, getattr(row, "expired", False)
                if _follows_futures(row) and not lapsed:
                    contract = contract_of(index, row.contract)
                    lapsed = contract is None
                found.append(Booked(key, row, index, _quantity(row, lots[index]), periods, contract, lapsed))
            except ScenarioError as error:
                raise ScenarioError(f"{error.reason} (In {row_name(key, row)}.)", f"{key}.{error.key}") from None
    return tuple(found)


def row_name(key: str, row: BookRow) -> str:
    """Such as "purchase 2, P-7", counting from 1."""
    name, _, position = key.removeprefix("book.").removesuffix("]").partition("[")
    noun = {"purchases": "purchase", "sales": "sale", "futures": "futures row"}[name]
    return ", ".join(filter(None, (f"{noun} {int(position) + 1}", row.reference or row.counterparty)))


def row_names(rows: list[Booked]) -> str:
    names = "; ".join(row_name(each.key, each.row) for each in rows[:5])
    return f"{names}; and {len(rows) - 5:,} more" if len(rows) > 5 else names


def delivery_days(row: BookedPurchase) -> tuple[date, date] | None:
    """The first and the last, unless the row goes by period."""
    if row.month:
        first = calendar.month_start(row.month)
        return first, calendar.add_months(first, 1) - timedelta(1)
    return (row.first_date, row.last_date or row.first_date) if row.first_date else None


def _commodity(scenario: ScenarioTables, row: BookRow) -> int:
    is_futures = isinstance(row, BookedFutures)
    index, key = row.owner(scenario, ()), "commodity" if is_futures else "output"
    if index is None:
        names = [each.name for each in (scenario.commodities if is_futures else scenario.outputs)]
        name = row.commodity_name or ""
        raise ScenarioError(f"The plant has no {key} {shown(name)}. {suggestion(name, names)}", key)
    commodity = scenario.commodities[index]
    if is_futures and not (commodity.contracts and has_futures(commodity)):
        raise ScenarioError(
            f"{commodity.name} has no futures in this plan. Give it contracts and a `lot_size`, or remove the row.", key
        )
    if not is_futures and isinstance(commodity, Output) and commodity.sale != "prompt":
        raise ScenarioError(
            f'{commodity.name} is sold forward, which takes no booked sales. Set its `sale` to "prompt" and give it a '
            "tank.",
            key,
        )
    return index


def _quantity(row: BookRow, lot: float | None) -> float:
    if row.lots is None:
        if row.quantity is None:
            raise ScenarioError("Missing. Add it, or `lots`.", "quantity")
        return row.quantity
    if row.quantity is not None:
        raise ScenarioError("Says the same thing as `quantity`. Keep one.", "lots")
    if lot is None:
        raise ScenarioError("The size of a lot is not known. Give `quantity`, or the commodity's `lot_size`.", "lots")
    return row.lots * lot


def _periods(horizon: Horizon, row: BookedPurchase) -> range:
    """Dates give the periods that begin on them, or else the one in which they fall."""
    ways = {"first_period": row.first_period or row.last_period, "first_date": row.first_date or row.last_date}
    given = [key for key, value in (ways | {"month": row.month}).items() if value]
    if len(given) > 1:
        raise ScenarioError(f"Says the same thing as `{given[0]}`. Give periods, dates or a month.", given[1])
    if not given or getattr(row, given[0]) is None:
        key = given[0] if given else "first_period"
        raise ScenarioError("Missing. Say when delivery begins: `first_period`, `first_date` or `month`.", key)
    if row.first_period:
        if (row.last_period or row.first_period) < row.first_period:
            raise ScenarioError("Comes before `first_period`. Put the two in order.", "last_period")
        return range(row.first_period, (row.last_period or row.first_period) + 1)
    start, days = horizon.start_date, delivery_days(row)
    if start is None or days is None:
        raise ScenarioError("Needs a `horizon.start_date`. Add one, or give `first_period`.", given[0])
    if days[1] < days[0]:
        raise ScenarioError("Comes before `first_date`. Put the two in order.", "last_date")
    before, last = (
        calendar.period_on(start, horizon.periods_per_year, day) for day in (days[0] - timedelta(1), days[1])
    )
    if last > MAX_DELIVERY_PERIOD:
        raise ScenarioError(f"Lies over {MAX_DELIVERY_PERIOD:,} periods ahead. Check the year.", given[0])
    return range(min(before + 1, last), last + 1) if last else range(0)


def _follows_futures(row: BookRow) -> bool:
    """Whether the contract that it names bears on its value. Terms that contradict one another are refused."""
    if not isinstance(row, BookedPurchase):
        return True
    if row.price is not None and (row.futures_price is not None or row.basis is not None):
        raise ScenarioError("Is the whole price. Keep it, or `futures_price` and `basis`, but not both.", "price")
    return row.contract is not None and (row.futures_price is None) != (row.basis is None)


def _contract(scenario: ScenarioTables, index: int, name: str) -> int | None:
    """None for one that has expired."""
    commodity, start = scenario.commodities[index], scenario.horizon.start_date
    position = contract_position(commodity, name, start)
    if position is not None or name in (contract.name for contract in commodity.expired):
        return position
    if (
        start
        and (named := parse_contract(name))
        and calendar.last_day(named.resolve(start), commodity.commodity) < start
    ):
        return None
    names = [contract.name for contract in commodity.contracts]
    remedy = (
        f"Add it to the curve, or name one of: {', '.join(names)}."
        if names
        else "It needs a forward curve for as long as the book names one."
    )
    raise ScenarioError(f"{commodity.name} has no contract {shown(name)}. {remedy}", "contract")


def contract_position(commodity: Input | Output, name: str, start: date | None) -> int | None:
    """By its name in any case, or by its month in any spelling."""
    named = parse_contract(name)
    month = named.resolve(start) if named and start else ""
    by_name = (i for i, each in enumerate(commodity.contracts) if each.name.casefold() == name.strip().casefold())
    return next(by_name, next((i for i, each in enumerate(commodity.contracts) if each.month == month), None))


def book_warnings(scenario: ScenarioTables) -> Iterator[tuple[str, str]]:
    """The key and the message of each warning about rows that time has overtaken."""
    start, rows = scenario.horizon.start_date, booked(scenario)
    deals = [each for each in rows if isinstance(each.row, BookedPurchase)]
    begun = [each for each in deals if start and (days := delivery_days(each.row)) and days[0] < start]  # type: ignore[arg-type]
    for group, message in (
        (
            [each for each in rows if each.lapsed and isinstance(each.row, BookedFutures)],
            "Futures in a contract that has expired are left out of the plan: {}. Enter the roll, or remove them.",
        ),
        (
            [each for each in deals if each.lapsed and each.periods],
            "Deals on a contract that has expired now follow the nearest: {}. Enter their price or their roll.",
        ),
        (
            [each for each in begun if not each.periods],
            "Deliveries that were due before the plan starts are left out: {}. Remove them, or give new dates.",
        ),
        (
            [each for each in begun if each.periods],
            "Deliveries began before the plan starts: {}. Their whole quantity is taken as still to come, so check it.",
        ),
    ):
        if group:
            yield group[0].key, message.format(row_names(group))

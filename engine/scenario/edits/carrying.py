"""Carrying the book and the bids through a move in time, and through renaming or removing what they name."""

from collections.abc import Mapping
from typing import Any

from ..schema.basis import bid_contract
from ..schema.book_rows import Book, BookedFutures, BookedPurchase, BookRow
from ..schema.booked import Booked, booked, delivery_days
from ..schema.declarations import tidy
from ..schema.model import Data, Scenario
from ..schema.tables import Bid, Contract, Horizon, Input, Output, delivery_period

_NO_DATES = {"first_date": None, "last_date": None, "month": None}


def renamed_book(
    scenario: Scenario, commodities: Mapping[int, str | None], contracts: Mapping[tuple[int, int], str]
) -> Book:
    """With new names for commodities, by position, and for their contracts. The rows of one named None go."""

    def renamed(each: Booked) -> dict[str, Any] | None:
        changes = {}
        if each.commodity in commodities and each.row.commodity_name is not None:
            if (name := commodities[each.commodity]) is None:
                return None
            changes["commodity" if isinstance(each.row, BookedFutures) else "output"] = name
        if each.contract is not None and (each.commodity, each.contract) in contracts:
            changes["contract"] = contracts[each.commodity, each.contract]
        return changes

    return _changed(scenario, list(map(renamed, booked(scenario)))) if commodities or contracts else scenario.book


def numbered_book(scenario: Scenario) -> Book:
    """With periods in place of dates, for a plan that is losing its start date. Deals wholly past go."""

    def numbered(each: Booked) -> dict[str, Any] | None:
        contracts = scenario.commodities[each.commodity].contracts
        name = {} if each.contract is None else {"contract": contracts[each.contract].name}  # a month needs a date
        if isinstance(each.row, BookedFutures):
            return name | {"expired": each.lapsed}
        if not each.periods:
            return None
        periods = {"first_period": each.periods[0], "last_period": each.periods[-1]}
        return _NO_DATES | periods | ({"contract": None} if each.lapsed else name)

    return _changed(scenario, list(map(numbered, booked(scenario))))


def moved_book(scenario: Scenario, horizon: Horizon, shift: int) -> Book:
    """As it stands `shift` periods on, when `horizon` starts: what was due by then has been delivered.

    Futures in a contract that has expired are marked so. An unpriced deal on one is rolled at today's spread.
    """

    def moved(each: Booked) -> dict[str, Any] | None:
        row, contracts = each.row, scenario.commodities[each.commodity].contracts
        live = still_trading[each.commodity]
        named = contracts[each.contract] if each.contract is not None else None
        if not isinstance(row, BookedPurchase):
            return {"expired": True} if named and named not in live else {}
        changes = _undelivered(each, row, horizon, shift)
        if changes is not None and named and named not in live:
            spread = live[0].price - named.price if live else 0.0
            changes["contract"] = live[0].name if live else None
            if row.basis is not None:
                changes["basis"] = tidy(row.basis - spread)
            elif row.futures_price is not None:
                changes["futures_price"] = tidy(row.futures_price + spread)
        return changes

    still_trading = [_live(commodity, horizon, shift) for commodity in scenario.commodities]
    if not shift and horizon.start_date == scenario.horizon.start_date:
        return scenario.book
    return _changed(scenario, list(map(moved, booked(scenario))))


def moved_bids(scenario: Scenario, commodity: int, horizon: Horizon, shift: int) -> list[Bid]:
    """Without past months, unless that leaves none. A bid whose contract expires keeps its cash price."""
    owner, start = scenario.commodities[commodity], scenario.horizon.start_date
    if not (start and horizon.start_date):
        return []
    this_month, live, bids = horizon.start_date.isoformat()[:7], _live(owner, horizon, shift), []
    for bid in [bid for bid in owner.bids if bid.month >= this_month] or owner.bids[-1:]:
        changes: dict[str, Any] = {"quoted": bid.quoted or start} if horizon.start_date > start else {}
        if (named := bid_contract(owner, bid, scenario.horizon)) and named not in live:
            # With none left, the curve goes on at its last price.
            bid = _restated(bid, named, (live or owner.contracts[-1:])[0])
            changes |= {} if live else {"contract": None}
        bids.append(bid.model_copy(update=changes))
    return bids


def keep_basis_assumed(table: Data, before: Input | Output) -> None:
    """An assumed bid that a roll has restated in `table` is no more the planner's own than it was."""
    if before.assumed and [bid.basis for bid in before.bids] == [before.assumed.basis] and table["bids"]:
        table["assumed"]["basis"] = table["bids"][0].basis


def bids_against(scenario: Scenario, commodity: int, contracts: list[Contract]) -> list[Bid]:
    """For a curve that becomes `contracts`. A bid whose own is no longer there keeps its cash price on the next."""
    owner, horizon, bids = scenario.commodities[commodity], scenario.horizon, []
    after = owner.model_copy(update={"contracts": tuple(contracts), "expired": ()})
    for bid in owner.bids:
        if (named := bid_contract(owner, bid, horizon)) and not bid_contract(after, bid, horizon):
            later = (each for each in contracts if delivery_period(horizon, each) >= delivery_period(horizon, named))
            bid = _restated(bid, named, next(later, contracts[-1]))
        bids.append(bid)
    return bids


def _restated(bid: Bid, old: Contract, new: Contract) -> Bid:
    return bid.model_copy(update={"contract": new.name, "basis": tidy(bid.basis + old.price - new.price)})


def _live(commodity: Input | Output, horizon: Horizon, shift: int) -> list[Contract]:
    return [c for c in commodity.contracts if delivery_period(horizon, c) - (shift if c.delivery_period else 0) >= 2]


def _undelivered(each: Booked, row: BookedPurchase, horizon: Horizon, shift: int) -> dict[str, Any] | None:
    if not each.periods:
        return {}  # It was past already, and stays until the planner has seen to it.
    days, start = delivery_days(row), horizon.start_date
    if days and start and days[0] >= start:
        return {}
    left = [period - shift for period in each.periods if period > shift]
    if not left:
        return None
    changes: dict[str, Any] = {}
    if len(left) < len(each.periods):
        changes |= {"quantity": tidy(each.quantity * len(left) / len(each.periods)), "lots": None}
    if days is None or start is None:
        return changes | {"first_period": left[0], "last_period": row.last_period and left[-1]}
    return changes | _NO_DATES | {"first_date": start, "last_date": max(days[1], start)}


def _changed(scenario: Scenario, changes: list[dict[str, Any] | None]) -> Book:
    """`changes` has an entry for each row of `booked`, and None for one that goes."""
    lists: dict[str, list[BookRow]] = {name: [] for name in scenario.book.lists}
    for each, change in zip(booked(scenario), changes, strict=True):
        if change is not None:
            name = each.key.removeprefix("book.").partition("[")[0]
            lists[name].append(each.row.model_copy(update=change) if change else each.row)
    return Book.model_validate(lists)

"""A deal as someone asks for it, such as 5,000 tons a week in March, made into a row with no price yet."""

import re
from typing import Any

from ....base.errors import InputError, shown, suggestion
from ....quotes.cells.naming import commodity_in
from ....quotes.statements.deliveries import date_order_of, window_in
from ...schema.book_rows import Book, BookedPurchase
from ...schema.booked import booked
from ...schema.declarations import tidy
from ...schema.model import Scenario
from ...schema.tables import delivery_period
from .entries import owner_of
from .trading import book_row


def proposed_deal(
    scenario: Scenario,
    commodity: str,
    quantity: float,
    delivery: str,
    each_period: bool = False,
    contract: str | None = None,
    counterparty: str | None = None,
) -> BookedPurchase:
    """`delivery` is a month, dates, periods, or a range. With no `contract`, it is the first to outlast the deal."""
    index = owner_of(scenario, commodity, commodity_in(commodity)[0])
    if index is None:
        names = [each.name for each in scenario.commodities]
        raise InputError(f"The plant has no {shown(commodity)}. {suggestion(commodity, names)}")
    keys = {
        "counterparty": counterparty or None,
        "trade_date": scenario.horizon.start_date,
        **delivery_keys(scenario, delivery),
    }
    row = book_row(scenario, index, quantity=quantity, **keys)
    alone = Book.model_validate({"sales" if index else "purchases": [row]})
    if not (periods := booked(scenario.model_copy(update={"book": alone}))[0].periods):
        raise InputError("The deal's deliveries end before the plan starts. Give later dates.")
    later = (
        each for each in scenario.commodities[index].contracts if delivery_period(scenario.horizon, each) > periods[-1]
    )
    contract = contract or next((each.name for each in later), None)
    whole = tidy(quantity * (len(periods) if each_period else 1))
    deal = book_row(scenario, index, quantity=whole, contract=contract, **keys)
    assert isinstance(deal, BookedPurchase)
    return deal


def delivery_keys(scenario: Scenario, delivery: str) -> dict[str, Any]:
    """A row's keys for a delivery as it is typed."""
    today = scenario.horizon.start_date
    if periods := re.fullmatch(r"(?:(?:week|period)s? )?(\d{1,3})(?: ?(?:-|to) ?(\d{1,3}))?", delivery.strip().lower()):
        return {"first_period": int(periods[1]), "last_period": int(periods[2] or periods[1])}
    if today is None:
        raise InputError('The plan has no start date, so give the delivery in periods, such as "5-8".')
    try:
        window = window_in(delivery, date_order_of([delivery], today)[0], today)
    except InputError:
        raise InputError(f"{shown(delivery)} can be read in two ways. Write dates as 2027-03-01.") from None
    if window is None:
        raise InputError(f'{shown(delivery)} is no delivery. Write it like "Mar 2027", "Feb-Apr" or "1-15 Mar 2027".')
    return {"first_date": window[0], "last_date": window[1]}

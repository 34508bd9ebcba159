"""Whether a listing holds cash deals, futures held or futures trades."""

import re
from typing import Literal

from ....quotes.history import AmbiguityError
from ....quotes.statements.fields import counted_in
from ....quotes.statements.instruments import contract_in, instrument_in
from ....quotes.statements.listings import Line, Listing
from ...schema.model import Scenario

ListingKind = Literal["positions", "trades", "deals"]

PRICING = {
    "minimum price": r"\b(?:min(?:imum)?|max(?:imum)?|floor|accumulator|average)\b",
    "hedge to arrive": r"\bhta\b|to.arrive|futures.(?:only|fixed|first)|\bnbe\b",
    "basis": r"\bbasis\b",
    "delayed price": r"\b(?:dp|npe|unpriced|delayed|deferred|price later)\b",
    "flat": r"\b(?:flat|fixed|cash|priced)\b",
}
_OF_DEALS = re.compile("|".join(("purchase|sale", *PRICING.values())), re.IGNORECASE)
_OF_TRADES = re.compile(r"\b(?:(?<!open )trades|fills|executions|confirmations?|activity|purchase (?:&|and) sale)\b")
# No cash deal is this small a share of a lot.
_SMALLEST_DEAL = 0.05


def kind_of(listing: Listing, file: str, scenario: Scenario) -> ListingKind:
    headings, lines = listing.headings, [line for line in listing.lines[:200] if not line.is_total]
    titles, futures = " ".join(listing.titles).casefold(), _futures_kind(listing, lines)
    delivers, unit = "delivery" in headings, counted_in(headings.get("quantity", ""))
    tickers = 2 * sum(map(_has_ticker, lines)) > len(lines)
    if {"first", "last", "first_period"} & headings.keys():
        return "deals"
    sided = re.search("long|short", headings.get("long", "") + headings.get("short", ""), re.IGNORECASE)
    if tickers and (not delivers or (sided and "basis" not in headings)):
        return futures
    if {"seller", "buyer", "basis", "futures_price"} & headings.keys():
        return "deals"
    if unit == "lots" or sided:
        return "deals" if delivers and not all(_is_listed(line, scenario) for line in lines) else futures
    if "counterparty" in headings or (
        re.search(r"purchases|sales|deals|physical|cash", titles) and "futures" not in titles
    ):
        return "deals"
    if re.search(r"purchase|sale", file.casefold()):
        return "deals"
    if not delivers or re.search(r"futures|position", titles):
        return futures
    said = any(_OF_DEALS.search(f"{line.kinds} {line.cells.get('side', '')}") for line in lines)
    measured = unit or any(counted_in(line.cells.get("unit", "")) not in ("", "lots") for line in lines)
    if said or measured or not all(_is_listed(line, scenario) for line in lines):
        return "deals"
    smallest = _SMALLEST_DEAL * max(commodity.lot or 0.0 for commodity in scenario.commodities[:1])
    if (tickers and "contract" not in headings) or all(abs(line.amount or 0) < smallest for line in lines):
        return futures
    if {"contract", "reference"} & headings.keys():
        return "deals"
    choices = {"deals": "cash purchases and sales", "positions": "futures held"}
    raise AmbiguityError("Nothing says whether these rows are cash deals or futures.", "kind", choices)


def _futures_kind(listing: Listing, lines: list[Line]) -> ListingKind:
    """Trades are added to what is held, so a listing is taken for them only on good evidence."""
    titles = [title.casefold() for title in listing.titles] or [""]
    if re.search(r"position|open trades|holdings", titles[-1]) or "pos" in listing.headings.get("quantity", "").lower():
        return "positions"
    dealt = bool({"side", "trade_date"} & listing.headings.keys())
    logged = listing.headings.get("side", "").casefold() in ("action", "transaction") or any(
        line.cells.get("side", "").casefold() in ("bot", "sld") for line in lines
    )
    return "trades" if logged or (dealt and _OF_TRADES.search(" ".join(titles))) else "positions"


def _has_ticker(line: Line) -> bool:
    named = map(instrument_in, (*line.instruments, line.cells.get("contract", "")))
    return any(each.other or (each.contract and (each.commodity or each.root)) for each in named)


def _is_listed(line: Line, scenario: Scenario) -> bool:
    """Whether its delivery could be a futures contract's."""
    if "delivery" not in line.cells:
        return True
    named = contract_in(line.cells["delivery"])
    months = {int(each.month[5:]) for of in scenario.commodities for each in of.contracts if each.month}
    return named is not None and (not months or named.month in months)

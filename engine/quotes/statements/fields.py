"""What each column of a statement holds, from its heading."""

import re
from functools import lru_cache

from ..cells.naming import split_unit
from ..cells.numbers import is_number
from ..cells.vocabulary import words
from ..measures import Measure, measure

# Where several columns fit one field, the heading that is listed first wins.
_HEADINGS = {
    "long": "long, longs, long position, long pos, open long, buy, buys, bought, purchased, kauf, compra",
    "short": "short, shorts, short position, short pos, open short, sell, sells, sold, verkauf, venda, venta",
    "remaining": "remaining, undelivered, outstanding, balance, unfilled, unshipped, left, to deliver, open balance, "
    "remaining balance, balance due, open",
    "quantity": "net position, net pos, position, pos, open position, current position, quantity, net, contracted, "
    "ordered, original, held, holding, size, volume, filled, menge, anzahl, quantidade, cantidad, quantite, total",
    "delivered": "delivered, shipped, applied, received",
    "unit": "unit, units, uom, u m, unit of measure, einheit",
    "pace": "frequency, per",
    "year": "year, yr, contract year, futures year",
    "price_unit": "price unit, price uom",
    "currency": "currency, ccy, cur, currency primary",
    "side": "side, b s, buy sell, buy or sell, bought sold, l s, long short, p s, purchase sale, direction, action, "
    "trade, transaction",
    "kind": "type, kind, pricing, pricing type, price type, priced, contract type, deal type, trade type, terms, "
    "pricing method, method, asset category, asset class, security type, sec type, instrument type, product type, "
    "put call, call put, p c, c p, right, option type, data discriminator, level of detail, level, row type, "
    "record type, record, detail",
    "status": "status, state, delivery status, contract status",
    "strike": "strike, strike price",
    "instrument": "symbol, sym, ticker, instrument, financial instrument, security, description, desc, product, "
    "commodity, output, item, grain, market, root, future, contract description, security description, "
    "contract name, contract code, product code, product name, local symbol, name, produto, producto, produkt, "
    "underlying, asset, material, crop, goods, kontrakt, contrato",
    "contract": "contract, contracts, futures month, futures contract, fut month, fut mo, contract month, basis month, "
    "option month, board month, cbot month, ref month, reference month, hedge month, against, vs, versus, over, "
    "option, month, mo, mth, month year, expiry, expiration, exp, expiry date, expiration date, maturity, prompt",
    "delivery": "delivery, delivery month, delivery period, delivery window, delivery dates, delivery date, del month, "
    "del period, deliv, shipment, shipment period, shipment month, ship, shipping, ship month, ship period, ship date, "
    "shipping period, period, window, when, week of, due, due date, pickup, timing, entrega, lieferung",
    "first": "from, start, begin, first day, first date, start date, begin date, from date, date from, delivery from, "
    "delivery start, delivery begin, del start, del from, ship from, ship start, shipment start, shipment from",
    "last": "to, end, until, through, thru, last day, last date, end date, to date, date to, delivery to, "
    "delivery end, del end, del to, ship to, ship end, ship by, shipment end, shipment to",
    "first_period": "first period, first week, week",
    "last_period": "last period, last week",
    "price": "flat price, cash price, contract price, trade price, price, flat, cash, fixed price, net price, "
    "unit price, cost price, avg price, average price, avg px, open price, entry price, entry, fill price, t price, "
    "traded at, px, avg, avg cost, average cost, cost, cost basis, total cost, preis, preco, precio, prix, "
    "kurs",
    "value": "contract value, total value, value, amount",
    "futures_price": "futures price, futures, fut price, fut, futures level, futures fixed, board, board price, "
    "cbot, cbot price, hta price",
    "basis": "basis, basis price, basis level, premium, fixed basis, contract basis, differential",
    "multiplier": "mult, multiplier, contract size, lot size",
    "seller": "seller, supplier, vendor, farmer, producer, grower, bought from, lieferant, fornecedor, proveedor",
    "buyer": "customer, buyer, client, sold to, kunde, cliente",
    "counterparty": "counterparty, counter party, party, cpty, company",
    "account": "account, acct, client account, broker, fcm, konto",
    "reference": "reference, ref, deal, ticket, id, no, number, order, po",
    "trade_date": "trade date, date, open date, date opened, opened, open date time, date time, contract date, "
    "deal date, traded",
}
_FIELD_OF = {
    phrase: (field, rank) for field, phrases in _HEADINGS.items() for rank, phrase in enumerate(phrases.split(", "))
}
QUANTITY_FIELDS = ("remaining", "quantity", "long", "short", "delivered")
PRICE_FIELDS = ("price", "futures_price", "basis")
PARTIES = ("seller", "buyer", "counterparty")
_LOTS = {"lots", "lot", "contracts", "cts"}
_AMOUNTS = {"qty", "quantity", "volume"}
_NUMBERING = {"no", "nr", "num", "number", "id", "ref"}
_THOUSANDS = re.compile(r"\b[1,']*000'?s?\b|\bthousands?\b|\bk(?= ?(?:bu|lb|t|mt)s?\b)", re.IGNORECASE)
_MILLIONS = re.compile(r"\b(?:millions?|mil|mm|mn)\b", re.IGNORECASE)
_PACE = re.compile(r"(?:\b(?:per|a|each) |/ ?)(?P<per>day|week|wk|month|mo|mth)\b|\b(?P<ly>dai|week|month)ly\b", re.I)
# For a heading that is not listed: its words, and the field that they suggest.
_SUGGESTED = {
    "instrument": r".*\b(?:description|symbol|ticker|commodity|product)",
    "first": r"(?:deliv|del|ship)\w* (?:\w+ )?(?:start|begin|from)(?: date)?|(?:start|begin|first) (?:del|ship).*",
    "last": r"(?:deliv|del|ship)\w* (?:\w+ )?(?:end|to|thru)(?: date)?|(?:end|last) (?:del|ship).*",
    "delivery": r"(?:deliv|del|dlv|ship)\w* (?:mo|mth|months?|dates?|periods?)",
    "futures_price": r"(?:futures|fut|board|cbot) (?:\w+ )?price|(?:fixed|locked) futures(?: price)?",
    "price": r"(?:agreed|avg|average|cost|sales?|selling|purchase|opening|booked|exec\w*|deal)(?: \w+)* price",
}
_LAST_RANK = 50


@lru_cache(maxsize=4096)
def field_of(heading: str) -> tuple[str, int] | None:
    """The field that a heading names, and its rank among that field's headings."""
    text, unit = split_unit(heading[:80])
    parts = words(_MILLIONS.sub(" ", _THOUSANDS.sub(" ", _PACE.sub(" ", text))))
    numbered = "#" in text or bool(_NUMBERING.intersection(parts[1:]))
    if numbered and parts[:1] in (["contract"], ["deal"], ["order"], ["trade"], ["po"], ["ref"], ["ticket"]):
        return "reference", 0
    for candidate in (parts, [text.casefold()], words(re.sub(r"\(.*?\)|\[.*?\]", "", text))):
        if (found := _FIELD_OF.get(" ".join(candidate))) and candidate != ["contracts"]:
            return found
    rest = [word for word in parts if word not in _LOTS | _AMOUNTS and not _measure(word)]
    if len(rest) < len(parts):
        rest = [word for word in rest if word not in {"of", "in", "per", "metric", "contract", *_NUMBERING}]
        if re.search(r"short[ _]?ton", text, re.IGNORECASE):
            rest.remove("short")
        found = _FIELD_OF.get({"": "quantity", "net": "net position"}.get(" ".join(rest), " ".join(rest)))
        return found if found and (found[0] in QUANTITY_FIELDS or found[0] in PRICE_FIELDS) else None
    if parts[1:] and parts[-1] in {"name", *_NUMBERING}:
        return _FIELD_OF.get(" ".join(parts[:-1]))
    if suggested := next((name for name, like in _SUGGESTED.items() if re.fullmatch(like, " ".join(parts))), None):
        return suggested, _FIELD_OF["cost"][1] if suggested == "price" else _LAST_RANK
    return _FIELD_OF["price"] if unit and not parts else None


def is_heading(cells: list[str]) -> bool:
    """Whether a row heads a quantity, and something that says of what or for when."""
    filled = [cell for cell in cells if cell]
    if any(map(is_number, filled)):
        return False
    names = [found[0] for cell in filled if (found := field_of(cell))]
    counts = any(name in QUANTITY_FIELDS for name in names) or any(map(may_count, filled))
    says_what = {"instrument", "contract", "delivery", "first", "first_period", "futures_price", *PARTIES}.intersection(
        names
    )
    return counts and bool(says_what) and 4 * len(names) >= len(filled)


def may_count(heading: str) -> bool:
    """Whether it heads the quantity where no other heading does."""
    return heading.casefold() in ("units", "amount")


@lru_cache(maxsize=4096)
def counted_in(text: str) -> str:
    """ "lots", the key of a measure, "ton" where it could be either, or nothing: from a heading or a cell."""
    parts = words(_THOUSANDS.sub(" ", text))
    if _LOTS.intersection(parts):
        return "lots"
    if {"ton", "tons"}.intersection(parts):
        return "tonne" if "metric" in parts else "short ton" if "short ton" in " ".join(parts) else "ton"
    return next((found.key for word in parts if (found := _measure(word))), "")


@lru_cache(maxsize=4096)
def scale_of(heading: str) -> float:
    """1,000 for a heading such as "Bushels (000s)"."""
    return 1000.0 if _THOUSANDS.search(heading) else 1e6 if _MILLIONS.search(heading) else 1.0


@lru_cache(maxsize=4096)
def pace_in(text: str) -> str:
    """ "week" for a text such as "Tons per week", "month", "day", or nothing."""
    match = _PACE.search(text)
    return {"d": "day", "w": "week", "m": "month"}[(match["per"] or match["ly"])[0].lower()] if match else ""


def _measure(word: str) -> Measure | None:
    try:
        return measure("tonne" if word == "tonnes" else word) if word != "l" else None
    except ValueError:
        return None

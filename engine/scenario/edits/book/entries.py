"""A listing's lines as rows of this plant's book."""

import functools
import re
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from ....base.errors import InputError
from ....quotes.calendar import date_label, month_label
from ....quotes.cells.naming import commodity_in, split_unit
from ....quotes.cells.numbers import currency_sign
from ....quotes.contracts import ContractName
from ....quotes.history import AmbiguityError
from ....quotes.statements.deliveries import date_order_of, month_window, window_in
from ....quotes.statements.fields import PRICE_FIELDS, QUANTITY_FIELDS, counted_in, scale_of
from ....quotes.statements.instruments import Instrument, contract_in, instrument_in
from ....quotes.statements.listings import Line, Listing, SetAside
from ...schema.book_rows import BookedFutures, BookedPurchase, BookedSale, BookRow
from ...schema.booked import contract_position
from ...schema.declarations import tidy
from ...schema.model import Scenario, build_table
from ...schema.tables import has_futures
from ...schema.values import MAX_NAME_LENGTH
from . import amounts

ListingKind = Literal["positions", "trades", "deals"]

_DEAL_FIELDS = {"seller", "buyer", "basis", "first", "last", "first_period"}
_SIDES = {1: r"\b(?:buy|bot|bought|long|purchases?)\b", -1: r"\b(?:sell|sld|sold|short|sales?)\b"}
_LETTERS = {"b": 1, "l": 1, "p": 1, "+": 1, "s": -1, "-": -1}
_PRICING = {
    "hedge to arrive": r"\bhta\b|to.arrive|futures.(?:only|fixed|first)",
    "basis": r"\bbasis\b",
    "delayed price": r"\b(?:dp|npe|unpriced|delayed|deferred|price later)\b",
    "flat": r"\b(?:flat|fixed|cash|priced)\b",
}
_OPTION = re.compile(r"\b(?:options?|opt|fop|calls?|puts?|[cp])$|option")
_TERMS_NEEDED = {"hedge to arrive": "futures_price", "basis": "basis"}


@dataclass(frozen=True)
class ReadRow:
    """`commodity` is its position in the scenario."""

    line: Line
    commodity: int
    row: BookRow


class ListingReader:
    """`rows` and `aside` hold every line but the totals. `remarks` has the rows that each warning is about."""

    def __init__(
        self, scenario: Scenario, listing: Listing, file: str, kind: ListingKind | None, order: str | None
    ) -> None:
        self.scenario, self.listing, self.today = scenario, listing, scenario.horizon.start_date
        self.titles = " ".join(listing.titles).casefold()
        self.kind = kind or self._kind(file.casefold())
        self.rows: list[ReadRow] = []
        self.aside: list[SetAside] = []
        self.remarks: dict[str, list[int]] = {}
        self._file, self._named = file, functools.cache(self._identify)
        self._contract = functools.cache(self._contract_name)
        self._stated = functools.cache(self._stated_factor)
        self._price_factors: dict[int, float] = {}
        self._lots = [commodity.lot for commodity in scenario.commodities]
        lines = [line for line in listing.lines if not line.is_total]
        self._order, self._dates_known = self._date_order(lines, order)
        self._placed = self._place(lines)
        self._in_lots, self._basis = functools.cache(self._futures_in_lots), functools.cache(self._basis_factor)
        self._signs = functools.cache(self._signs_of)
        for line, index, named in self._placed:
            try:
                row = self._futures(line, index, named) if self._is_futures(line) else self._deal(line, index, named)
                self.rows.append(ReadRow(line, index, row))
            except InputError as error:
                self.aside.append(listing.set_aside(line, str(error)))

    def _kind(self, file: str) -> ListingKind:
        headings, lines = self.listing.headings, self.listing.lines[:200]
        cash = re.search(r"purchases|sales|deals|physical|cash", self.titles) and "futures" not in self.titles
        delivers = "delivery" in headings
        if _DEAL_FIELDS & headings.keys() or (
            delivers and {"contract", "counterparty", "futures_price"} & headings.keys()
        ):
            return "deals"
        if re.search(r"\b(?:trades|fills|executions|confirmations?|activity|purchase (?:&|and) sale)\b", self.titles):
            return "positions" if "position" in self.listing.titles[-1].casefold() else "trades"
        if cash or ("counterparty" in headings and not {"long", "short"} & headings.keys()):
            return "deals"
        in_lots = counted_in(headings.get("quantity", "")) == "lots" or {"long", "short"} & headings.keys()
        if not delivers or in_lots or re.search(r"futures|position", self.titles):
            return "deals" if re.search(r"purchases|sales", file) and not in_lots else "positions"
        if (
            re.search(r"purchase|sale", file)
            or counted_in(headings.get("quantity", ""))
            or any(
                re.search(
                    "|".join(("purchase|sale", *_PRICING.values())), f"{line.kinds} {line.cells.get('side', '')}", re.I
                )
                for line in lines
            )
        ):
            return "deals"
        choices = {"deals": "cash purchases and sales", "positions": "futures held"}
        raise AmbiguityError("Nothing says whether these rows are cash deals or futures.", "kind", choices)

    def _is_futures(self, line: Line) -> bool:
        said = re.search(r"\b(?:futures?|fut|hedge)\b(?!.(?:only|fixed|first|to))", line.kinds)
        return self.kind != "deals" or bool(said and "first" not in line.cells and "basis" not in line.numbers)

    def _date_order(self, lines: list[Line], given: str | None) -> tuple[str, bool]:
        """Doubt stops the reading only if deliveries turn on it. Trade dates are just left out."""
        if given or self.today is None:
            return given or "ymd", bool(given)
        deliveries = [
            line.cells[name] for line in lines for name in ("delivery", "first", "last") if name in line.cells
        ]
        try:
            order, proof = date_order_of(
                [*deliveries, *(line.cells.get("trade_date", "") for line in lines)], self.today
            )
        except AmbiguityError:
            return date_order_of(deliveries if self.kind == "deals" else [], self.today)[0], False
        self.listing.notes += [proof] * bool(proof)
        return order, True

    def _place(self, lines: list[Line]) -> list[tuple[Line, int, Instrument]]:
        """Each line that is a quantity of one of the plant's commodities."""
        placed: list[tuple[Line, int, Instrument]] = []
        above: tuple[str, ...] = ()
        for line in lines:
            texts = (*line.instruments, *filter(None, [line.cells.get("contract")]))
            if self.kind != "deals":
                # A position's lots may stand under it with no symbol of their own.
                is_lot = "trade_date" in line.cells or "price" in line.numbers
                texts = above = (*texts, *filter(None, [line.cells.get("delivery")])) or (above if is_lot else ())
            try:
                if line.unreadable:
                    raise InputError(line.unreadable[-1])
                if re.search(r"\b(?:cancell?ed|void|closed|completed?|rejected)\b", line.kinds) or line.amount == 0:
                    self.aside.append(self.listing.set_aside(line, "Nothing of it is open.", fault=False))
                    continue
                if line.amount is None:
                    raise InputError("It has no quantity.")
                if (line.numbers.get("strike") or _OPTION.search(line.kinds)) and self._is_futures(line):
                    raise InputError("It is an option, and the plan holds only futures.")
                placed.append((line, *self._named(texts, bool(line.instruments), line.caption)))
            except InputError as error:
                self.aside.append(self.listing.set_aside(line, str(error)))
        return placed

    def _identify(self, texts: tuple[str, ...], has_name: bool, caption: str) -> tuple[int, Instrument]:
        found = [instrument_in(text) for text in texts]
        if other := next((each.other for each in found if each.other), None):
            raise InputError(f"It is {other}, and the plan holds only plain futures.")
        # What a row does not say, the words above it may.
        around = [caption, *reversed(self.listing.titles), self.listing.headings.get("quantity", ""), self._file]
        silent = not has_name and not any(each.root or each.commodity for each in found)
        if self.kind != "deals" and not any(each.contract for each in found):
            found.append(instrument_in(caption) if silent else Instrument())
        owners = {index for text in texts if (index := self._owner(text, instrument_in(text).commodity)) is not None}
        if silent and not owners:
            guesses = (self._owner(text, commodity_in(text)[0]) for text in around)
            owners = set([index for index in guesses if index is not None][:1])
            owners = owners or ({0} if "seller" in self.listing.headings or "purchase" in self.titles else set())
        foreign = {each.commodity for each in found if each.commodity and self._owner("", each.commodity) is None}
        if len(owners) != 1 or (foreign and self.kind != "deals" and self.scenario.position_of(texts[0]) is None):
            names = ", ".join(each.name for each in self.scenario.commodities)
            raise InputError(f"It does not name one of the plant's commodities ({names}).")
        months = [each.contract for each in (found[::-1] if self.kind == "deals" else found) if each.contract]
        contract = max(months, key=lambda each: each.year_digits > 0, default=None)
        return owners.pop(), Instrument(None, contract, min((each.share for each in found), default=1.0))

    def _owner(self, text: str, key: str | None) -> int | None:
        if text and (index := self.scenario.position_of(text)) is not None:
            return index
        keys = [each.commodity or commodity_in(each.name)[0] for each in self.scenario.commodities]
        return keys.index(key) if key and keys.count(key) == 1 else None

    def _contract_name(self, index: int, named: ContractName | None, text: str, after: date | None) -> str:
        commodity = self.scenario.commodities[index]
        position = contract_position(commodity, text, None) if text else None
        if position is None and named:
            text = month_label(named.resolve(after or date.today()))
            position = contract_position(commodity, text, self.today)
        if position is None:
            if not text:
                raise InputError("It names no contract month.")
            raise InputError(
                f"{commodity.name} has no contract {text[:40]}. Roll it if it has expired, or add it to the curve."
            )
        return commodity.contracts[position].name

    def _side(self, line: Line) -> int:
        """1 for bought, −1 for sold, and 0 if the row does not say."""
        said = line.cells.get("side", "").casefold()
        beside = line.beside.get("quantity", "").casefold()
        for text in (said, beside if not counted_in(beside) else "", line.kinds):
            sides = [side for side, pattern in _SIDES.items() if text and re.search(pattern, text)]
            if len(sides) == 1 or text in _LETTERS:
                return sides[0] if sides else _LETTERS[text]
        if said and self._is_futures(line):
            raise InputError(f'"{said[:40]}" is neither bought nor sold.')
        return 0

    def _counted(self, line: Line) -> tuple[float, str]:
        name = next(name for name in QUANTITY_FIELDS if name in line.numbers)
        headings = [self.listing.headings[name], self.listing.headings.get("quantity", "")]
        unit = line.cells.get("unit", "")
        units = (counted_in(text) for text in (line.beside.get(name, ""), "" if "/" in unit else unit, *headings))
        return (line.amount or 0.0) * scale_of(headings[0]), next(filter(None, units), "")

    def _futures_in_lots(self) -> bool:
        """Whether a column with no unit counts lots. It does not if all are whole lots of thousands of units."""
        sizes = [
            (abs(line.amount or 0), self._lots[index]) for line, index, _ in self._placed if self._is_futures(line)
        ]
        whole = all(not lot or amount % lot == 0 for amount, lot in sizes)
        return not (whole and max(amount for amount, _ in sizes) >= 5000) and any(lot for _, lot in sizes)

    def _futures(self, line: Line, index: int, named: Instrument) -> BookRow:
        commodity, lot = self.scenario.commodities[index], self._lots[index] or 0.0
        if not (commodity.contracts and has_futures(commodity)):
            raise InputError(f"{commodity.name} has no futures in this plan.")
        contract = self._contract(index, named.contract, line.cells.get("contract", ""), self.today)
        (amount, unit), side, share = self._counted(line), self._side(line), named.share
        if side > 0 > amount:
            raise InputError("It is marked as bought, but its quantity is negative.")
        if not unit and not self._in_lots() and lot:
            self._remark(f"Quantities are read as {commodity.unit or 'units'}, not lots, as they are so large", line)
        elif unit in ("", "lots") and (lot or unit):
            unit, size = "lots", line.numbers.get("multiplier")
            if size and not any(abs(size / (lot * share * cents) - 1) < 1e-3 for cents in (1, 0.01) if lot):
                fits = [
                    part for part in (0.1, 0.2, 0.5) for cents in (1, 0.01) if abs(size - lot * part * cents) < 1e-6
                ]
                if not fits:
                    raise InputError(f"Its lot of {size:,.10g} is not that of {commodity.name}. Give a quantity.")
                share = fits[0]
            if share != 1:
                self._remark(f"A small contract of {commodity.name} counts as {share:g} of a lot", line)
        quantity = (
            (side * abs(amount) or amount) * amounts.quantity_factor(commodity, unit) * (share if unit == "lots" else 1)
        )
        try:
            price = self._price(line, "price", index, lot * share, quantity)
        except InputError as error:
            price = None
            self._remark(f"The position is kept without its price. {str(error).rstrip('.')}", line)
        row = {"commodity": commodity.name, "contract": contract, "quantity": tidy(quantity), "price": price}
        return build_table(BookedFutures, self._with_labels(row, line), ())

    def _signs_of(self, index: int) -> set[bool]:
        return {
            (line.amount or 0) > 0 for line, owner, _ in self._placed if owner == index and not self._is_futures(line)
        }

    def _deal(self, line: Line, index: int, named: Instrument) -> BookRow:
        commodity, (amount, unit), usual = self.scenario.commodities[index], self._counted(line), -1 if index else 1
        above = [side for side, pattern in _SIDES.items() if re.search(pattern, line.caption.casefold() or self.titles)]
        parties = [side for side, name in ((1, "seller"), (-1, "buyer")) if name in line.cells]
        columns = (1 if amount > 0 else -1) if "long" in line.numbers or "short" in line.numbers else 0
        side = self._side(line) or columns or (above[0] if len(above) == 1 else 0)
        side = side or (-1 if amount < 0 else parties[0] if parties == [1] else 0)
        if side not in (0, usual):
            raise InputError("The book takes purchases of the input and sales of outputs, and this is the reverse.")
        mixed = len(self._signs(index)) > 1 and not columns
        if (amount < 0 and not index) or (
            mixed and index and (amount < 0) == bool(above or parties or self._side(line))
        ):
            raise InputError("Its sign is not that of the other deals. Net it against the deal that it reverses.")
        if index and getattr(commodity, "sale", "") != "prompt":
            raise InputError(
                f"{commodity.name} is sold forward, which takes no booked sales. Sell it promptly, from a tank."
            )
        quantity = tidy(abs(amount) * amounts.quantity_factor(commodity, unit))
        row = {"quantity": quantity, **self._delivery(line), **self._terms(line, index, quantity)}
        beside = line.beside.get("basis") or line.beside.get("price") or ""
        text = line.cells.get("contract", beside) if not self._month_is_delivery else beside
        month = contract_in(beside) if beside else None if self._month_is_delivery else named.contract
        if (text or month) and commodity.contracts:
            try:
                row["contract"] = self._contract(index, month, text, row.get("first_date") or self.today)
            except InputError:
                if (row.get("basis") is None) != (row.get("futures_price") is None):
                    raise
        row |= {"output": commodity.name} if index else {}
        return build_table(BookedSale if index else BookedPurchase, self._with_labels(row, line), ())

    @functools.cached_property
    def _month_is_delivery(self) -> bool:
        headings = self.listing.headings
        return not {"delivery", "first", "last", "first_period"} & headings.keys() and "month" in [
            headings.get("contract", "").casefold()
        ]

    def _delivery(self, line: Line) -> dict[str, Any]:
        if "first_period" in line.numbers:
            return {name: line.numbers.get(name) for name in ("first_period", "last_period")}
        names = (
            ("contract",)
            if self._month_is_delivery
            else ("first", "last")
            if "first" in line.cells
            else ("delivery", "last")
        )
        texts = [line.cells[name] for name in names if name in line.cells]
        if not texts:
            raise InputError("It has no delivery date or month.")
        if self.today is None:
            raise InputError(
                "The plan has no start date. Give it one, or head the columns First period and Last period."
            )
        start = window_in(texts[0], self._order, self.today)
        end = start and window_in(texts[-1], self._order, start[0] if texts[1:] else self.today)
        if start is None or end is None:
            raise InputError(f'The delivery "{" to ".join(texts)[:60]}" is no date, month or range of them.')
        first, last = start[0], end[1]
        if (
            len(texts) == 1
            and first == last
            and first.day == 1
            and "date" not in self.listing.headings[names[0]].casefold()
        ):
            self._remark("A delivery on the first of a month is read as that whole month", line)
            first, last = month_window(first)
        if last < first or last.year > self.today.year + 10:
            raise InputError(
                f"Delivery from {date_label(first)} to {date_label(last)} makes no sense. Check the dates."
            )
        if last < self.today:
            raise InputError(
                f"Delivery ended on {date_label(last)}, before the plan starts. Give new dates if it is still due."
            )
        return {"first_date": first, "last_date": last}

    def _terms(self, line: Line, index: int, quantity: float) -> dict[str, float | None]:
        commodity, numbers = self.scenario.commodities[index], line.numbers
        pricing = next((name for name, pattern in _PRICING.items() if re.search(pattern, line.kinds)), "")
        # One column may hold a price, a futures price or a basis, as the row's type says.
        small = abs(numbers.get("price", 0)) < 0.3 * amounts.market_level(commodity)
        in_price = (
            "price" in numbers and "basis" not in numbers and small and (pricing == "basis" or "price" in line.beside)
        )
        lot, basis, name = self._lots[index] or 0.0, None, "price" if in_price else "basis"
        price = None if in_price else self._price(line, "price", index, lot, quantity)
        fixed = self._price(line, "futures_price", index, lot, quantity)
        if name in numbers and (numbers[name] or pricing not in ("hedge to arrive", "delayed price")):
            factor = self._stated_for(line, name, index)
            if factor is None:
                factor, how = self._basis(index, name)
                self._remark(how and f"{commodity.name} basis is read {how}", line)
            basis = amounts.checked_basis(commodity, numbers[name] * factor)
        if pricing == "hedge to arrive" and fixed is None:
            price, fixed = None, price
        if price is not None and fixed is not None and basis is not None:
            if abs(fixed + basis - price) > 1e-3 * price:
                raise InputError("Its futures price and basis do not add up to its price. Correct one of them.")
            price = None
        elif price is not None and pricing in ("basis", "hedge to arrive", "delayed price"):
            self._remark(f"The price of a {pricing} deal is not fixed yet, so it is left out", line)
            price = None
        elif price is not None:
            fixed = basis = None
        terms = {"price": price, "futures_price": fixed, "basis": basis}
        if pricing in _TERMS_NEEDED and terms[_TERMS_NEEDED[pricing]] is None:
            raise InputError(f"It is marked as {pricing}, but has no {_TERMS_NEEDED[pricing].replace('_', ' ')}.")
        if pricing == "flat" and price is None and None in (fixed, basis):
            raise InputError("It is marked as priced, but has no whole price.")
        if pricing in _TERMS_NEEDED and None not in (fixed, basis):
            self._remark(f"A {pricing} deal with both a futures price and a basis is read as fully priced", line)
        if not pricing and all(term is None for term in terms.values()):
            self._remark("A deal with no price is taken at the cash price on delivery", line)
        return terms

    def _basis_factor(self, index: int, name: str) -> tuple[float, str]:
        lines = [line for line, owner, _ in self._placed if owner == index]
        level = amounts.market_level(self.scenario.commodities[index])
        prices = [
            line.numbers[each] for line in lines for each in PRICE_FIELDS[:2] if each != name and line.numbers.get(each)
        ]
        column = [line.numbers[name] for line in lines if name in line.numbers]
        column = [each for each in column if name == "basis" or abs(each) < 0.3 * level]
        factor = (100.0 if prices[0] < level / 10 else 1.0) if prices else None
        return amounts.basis_factor(self.scenario.commodities[index], column, factor)

    def _stated_factor(self, index: int, texts: tuple[str, ...]) -> float | None:
        units = [unit for text in texts if (unit := split_unit(text)[1])]
        stated = max(units, key=lambda unit: "/" in unit, default="")
        return amounts.stated_factor(self.scenario.commodities[index], stated, self.scenario.currency_code)

    def _stated_for(self, line: Line, name: str, index: int) -> float | None:
        currency = line.cells.get("currency", "").upper()
        if len(currency) == 3 and self.scenario.currency_code not in (None, currency) and currency != "USX":
            raise InputError(f"It is priced in {currency}, and the plant in {self.scenario.currency_code}. Convert it.")
        cell = line.cells[name]
        sign = "" if cell[0].isdigit() and cell[-1].isdigit() else currency_sign(cell)
        texts = (sign, line.cells.get("price_unit", ""), self.listing.headings[name], line.cells.get("unit", ""))
        return self._stated(index, texts)

    def _price(self, line: Line, name: str, index: int, lot: float, quantity: float) -> float | None:
        """Systems write a price that is not set as 0."""
        if not line.numbers.get(name):
            return None
        commodity = self.scenario.commodities[index]
        price, how = amounts.mended_price(
            commodity, line.numbers[name], self._stated_for(line, name, index), lot, abs(quantity)
        )
        self._remark(how and f"{commodity.name} prices under {self.listing.headings[name]} are read {how}", line)
        return price

    def _with_labels(self, row: dict[str, Any], line: Line) -> dict[str, Any]:
        cells = line.cells
        parties = ["counterparty", "buyer", "seller"] if "output" in row else ["seller", "counterparty", "buyer"]
        parties = ["account", "counterparty"] if "commodity" in row else parties
        labels = {
            "counterparty": next((cells[name] for name in parties if name in cells), ""),
            "reference": cells.get("reference", ""),
        }
        for name, text in labels.items():
            # An export guards a spreadsheet from formulas with a leading apostrophe.
            text = re.sub(r"^'(?=[-=+@])", "", " ".join(text.split()))
            row[name] = "".join(filter(str.isprintable, text))[:MAX_NAME_LENGTH] or None
        if (
            self._dates_known
            and self.today
            and (day := window_in(cells.get("trade_date", ""), self._order, self.today))
        ):
            row["trade_date"] = day[0] if day[0] == day[1] else None
        return {name: value for name, value in row.items() if value is not None}

    def _remark(self, remark: str, line: Line) -> None:
        if remark:
            self.remarks.setdefault(remark, []).append(line.row)

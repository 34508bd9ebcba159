"""A listing's lines as rows of this plant's book."""

import functools
import re
from dataclasses import dataclass
from datetime import date
from typing import Any

from ....base.errors import InputError
from ....quotes.calendar import date_label, month_label
from ....quotes.cells.naming import commodity_in, split_unit
from ....quotes.contracts import ContractName
from ....quotes.history import AmbiguityError
from ....quotes.statements.deliveries import ORDER_WORDS, date_order_of, month_window, runs_forward, window_in
from ....quotes.statements.fields import PRICE_FIELDS, QUANTITY_FIELDS, counted_in, pace_in, scale_of
from ....quotes.statements.instruments import Instrument, contract_in, instrument_in
from ....quotes.statements.listings import Line, Listing, SetAside
from ...schema.book_rows import BookedFutures, BookedPurchase, BookedSale, BookRow
from ...schema.booked import contract_position
from ...schema.declarations import tidy
from ...schema.model import Scenario, build_table
from ...schema.tables import has_futures
from ...schema.values import MAX_NAME_LENGTH
from . import amounts
from .kinds import ListingKind, kind_of
from .terms import TermsReader

_SIDES = {1: r"\b(?:buy|bot|bought|long|purchases?)\b", -1: r"\b(?:sell|sld|sold|short|sales?)\b"}
_LETTERS = {"b": 1, "l": 1, "p": 1, "+": 1, "s": -1, "-": -1}
_OPTION = re.compile(r"\b(?:options?|opt|fop|calls?|puts?|[cp])$|option")
_LOADS = re.compile(r"truck|load|\bcars?\b|railcar|barge|tote|bag", re.IGNORECASE)
_CLOSED = re.compile(r"\b(?:cancell?ed|void|closed|rejected|expired)\b")
_DONE = re.compile(r"(?:fully )?(?:completed?|filled|shipped|delivered|settled)")
_MOST_LOTS = 50_000


@dataclass(frozen=True)
class ReadRow:
    """`commodity` is its position in the scenario."""

    line: Line
    commodity: int
    row: BookRow


def owner_of(scenario: Scenario, text: str, key: str | None) -> int | None:
    """The position of the commodity with this name, or else of the only one that is this known commodity."""
    if text and (index := scenario.position_of(text)) is not None:
        return index
    keys = [each.commodity or commodity_in(each.name)[0] for each in scenario.commodities]
    return keys.index(key) if key and keys.count(key) == 1 else None


class ListingReader:
    """`rows` and `aside` hold every line but the totals. `remarks` has the rows that each warning is about."""

    def __init__(
        self, scenario: Scenario, listing: Listing, file: str, kind: ListingKind | None, order: str | None
    ) -> None:
        self.scenario, self.listing, self.today = scenario, listing, scenario.horizon.start_date
        self.titles = " ".join(listing.titles).casefold()
        self.kind = kind or kind_of(listing, file, scenario)
        self.rows: list[ReadRow] = []
        self.aside: list[SetAside] = []
        self.remarks: dict[str, list[int]] = {}
        self.unnamed: set[Line] = set()
        self._file, self._named = file, functools.cache(self._identify)
        self._owner = functools.partial(owner_of, scenario)
        self._contract = functools.cache(self._contract_name)
        self._lots = [commodity.lot for commodity in scenario.commodities]
        lines = [line for line in listing.lines if not line.is_total]
        self._order, self._dates_known = self._date_order(lines, order)
        self._placed = self._place(lines)
        self._terms = TermsReader(scenario, listing, [each[:2] for each in self._placed], self._remark)
        self._in_lots = functools.cache(self._futures_in_lots)
        self._signs = functools.cache(self._signs_of)
        for line, index, named in self._placed:
            try:
                row = self._futures(line, index, named) if self._is_futures(line) else self._deal(line, index, named)
                self.rows.append(ReadRow(line, index, row))
            except InputError as error:
                self.aside.append(listing.set_aside(line, str(error)))

    def _is_futures(self, line: Line) -> bool:
        said = re.search(r"\b(?:futures?|fut|hedge)\b(?!.(?:only|fixed|first|to))", line.kinds)
        return self.kind != "deals" or bool(said and "first" not in line.cells and "basis" not in line.numbers)

    def _is_closed(self, line: Line) -> bool:
        status = line.cells.get("status", "").casefold()
        return bool(
            _CLOSED.search(f"{line.kinds} {status}") or (_DONE.fullmatch(status) and not self._is_futures(line))
        )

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
            return self._order_of_deliveries(lines, deliveries if self.kind == "deals" else [], self.today), False
        self.listing.notes += [proof] * bool(proof)
        return order, True

    def _order_of_deliveries(self, lines: list[Line], deliveries: list[str], today: date) -> str:
        try:
            return date_order_of(deliveries, today)[0]
        except AmbiguityError as doubt:
            # Only the US counts in bushels and pays in its dollars, and it writes the month first.
            american = self.scenario.currency_code == "USD" and self.scenario.input.unit == "bu"
            fits = [order for order in doubt.choices if all(runs_forward(line.cells, order, today) for line in lines)]
            if len(fits) == 1:
                self.listing.warnings.append(
                    f"Dates are read {ORDER_WORDS[fits[0]]}: only so do deliveries run forward."
                )
                return fits[0]
            if american and "mdy" in fits and not any(re.search(r"\d[.-]\d\d?[.-]\d", text) for text in deliveries):
                self.listing.warnings.append(
                    f"{doubt.cause} It is read {doubt.choices['mdy']}, as in the US. If not, give the date order."
                )
                return "mdy"
            raise

    def _place(self, lines: list[Line]) -> list[tuple[Line, int, Instrument]]:
        """Each line that is a quantity of one of the plant's commodities."""
        placed: list[tuple[Line, int, Instrument]] = []
        above: tuple[str, ...] = ()
        goods: list[str] = []
        for line in lines:
            # A sheet may name a commodity once, for the rows below it too.
            if line.instruments or "lot" in line.kinds or instrument_in(line.cells.get("contract", "")).commodity:
                goods = [text for text in line.instruments if not instrument_in(text).contract]
            elif goods and line.amount and {"contract", "delivery", "first"} & line.cells.keys():
                line.instruments = goods
                self._remark("A row with no commodity is taken for the one above", line)
            texts = (*line.instruments, *filter(None, [line.cells.get("contract")]))
            if self.kind != "deals":
                # A position's lots may stand under it with no symbol of their own.
                is_lot = "lot" in line.kinds or "trade_date" in line.cells or "price" in line.numbers
                texts = (*texts, *filter(None, [line.cells.get("delivery")]))
                if is_lot and above and not texts:
                    self.unnamed.add(line)
                texts = above = texts or (above if is_lot else ())
            try:
                # What futures were traded at is only for the record.
                idle = PRICE_FIELDS if self._is_futures(line) else ()
                if fault := next((text for name, text in line.unreadable.items() if name not in idle), None):
                    raise InputError(fault)
                if line.amount == 0 or self._is_closed(line):
                    self.aside.append(self.listing.set_aside(line, "Nothing of it is open.", fault=False))
                    continue
                if line.amount is None:
                    raise InputError("It has no quantity.")
                if (line.numbers.get("strike") or _OPTION.search(line.kinds)) and self._is_futures(line):
                    raise InputError("It is an option, and the plan holds only futures.")
                if texts and (size := re.search(r"\b(?:mini|micro)\b", line.kinds)):
                    texts = (*(f"{size[0]} {text}" if instrument_in(text).commodity else text for text in texts),)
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

    def _counted(self, line: Line) -> tuple[float, str, str]:
        """The signed amount, what it is counted in, and "week" or the like if it is due that often."""
        name = next(name for name in QUANTITY_FIELDS if name in line.numbers)
        unit, headings = line.cells.get("unit", ""), self.listing.headings
        unit = "" if unit and split_unit(unit)[1] else unit
        texts = (line.beside.get(name, ""), unit, headings[name], headings.get("quantity", ""))
        counted = next(filter(None, map(counted_in, texts)), "")
        foreign = not counted_in(unit) and unit.casefold() not in ("", "unit", "units") and not self._is_futures(line)
        if foreign or (not counted and _LOADS.search(texts[2])):
            raise InputError(f'The size of "{(unit or texts[2])[:40]}" is not known. Give a weight or bushels.')
        pace = line.cells.get("pace", "")
        paces = map(pace_in, (*texts, pace, f"per {pace}"))
        return (line.amount or 0.0) * max(scale_of(unit), scale_of(texts[2])), counted, next(filter(None, paces), "")

    def _futures_in_lots(self) -> bool:
        """Whether a column with no unit counts lots. It does not if all are round thousands of units."""
        lines = [
            (abs(line.amount or 0), self._lots[index]) for line, index, _ in self._placed if self._is_futures(line)
        ]
        whole = all(not lot or 10 * amount % lot == 0 for amount, lot in lines)
        return not (whole and max(amount for amount, _ in lines) >= 5000) and any(lot for _, lot in lines)

    def _futures(self, line: Line, index: int, named: Instrument) -> BookRow:
        commodity, lot = self.scenario.commodities[index], self._lots[index] or 0.0
        if not (commodity.contracts and has_futures(commodity)):
            raise InputError(f"{commodity.name} has no futures in this plan.")
        contract = self._contract(index, named.contract, line.cells.get("contract", ""), self.today)
        (amount, unit, _), side, share = self._counted(line), self._side(line), named.share
        if side > 0 > amount:
            raise InputError("It is marked as bought, but its quantity is negative.")
        if share != 1 and not unit and not self._in_lots() and amount % (lot * share):
            unit = "lots"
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
            if abs(amount) > _MOST_LOTS:
                raise InputError(f"{abs(amount):,.10g} lots cannot be right. Put the unit in the column's heading.")
            if not amount.is_integer():
                self._remark("It is not a whole number of lots. Check that it is a quantity", line)
            if share != 1:
                self._remark(f"A small contract of {commodity.name} counts as {share:g} of a lot", line)
        quantity = (
            (side * abs(amount) or amount) * amounts.quantity_factor(commodity, unit) * (share if unit == "lots" else 1)
        )
        try:
            if "price" in line.unreadable:
                raise InputError(line.unreadable["price"])
            price = self._terms.price(line, "price", index, amounts.Sizes(lot * share, abs(quantity)))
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
        commodity, (amount, unit, pace), usual = (
            self.scenario.commodities[index],
            self._counted(line),
            -1 if index else 1,
        )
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
        if "part" in line.cells.get("status", "").casefold() and not {"remaining", "delivered"} & line.numbers.keys():
            self._remark("A deal that is partly delivered is taken as all still to come. Give what is left", line)
        when, lot = self._delivery(line), self._lots[index] or 0.0
        size = amounts.quantity_factor(commodity, unit)
        quantity = tidy(abs(amount) * size * self._times(when, pace))
        if not unit and quantity < lot / 50:
            self._remark(f"A very small quantity is read as {commodity.unit}. If it is lots, head it Lots", line)
        sizes = amounts.Sizes(lot, quantity, 1.0 if unit == "lots" else size)
        row = {"quantity": quantity, **when, **self._terms.of_deal(line, index, sizes)}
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
        names = ("first" if "first" in line.cells else "contract" if self._month_is_delivery else "delivery", "last")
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
        heading = self.listing.headings.get(names[0], "").casefold()
        if len(texts) == 1 and first == last and first.day == 1 and not re.search("date|day|week", heading):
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

    def _times(self, when: dict[str, Any], pace: str) -> int:
        """How often a quantity that is due each week or month is still to come."""
        if not pace:
            return 1
        if pace == "day" or self.today is None or "first_date" not in when:
            raise InputError(f"It is due each {pace}. Give its whole quantity.")
        first, last = max(when["first_date"], self.today), when["last_date"]
        if pace == "month":
            return 12 * (last.year - first.year) + last.month - first.month + 1
        return max((last - self.today).days // 7 - ((first - self.today).days - 1) // 7, 1)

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

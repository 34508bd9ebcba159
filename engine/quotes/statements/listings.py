"""A file cut into listings: each a row of headings, the titles above it, and the lines below it.

Every row that holds anything ends up as a title, a heading, a line, or a row set aside with its reason.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...base.errors import InputError
from ..cells.dates import is_date
from ..cells.numbers import both_readings, is_number, parse_number, read_numbers
from ..cells.sheet import Indices, Sheet
from ..history import AmbiguityError, PriceFile
from .columns import LOT_LABEL, columns_of
from .fields import PARTIES, PRICE_FIELDS, QUANTITY_FIELDS, counted_in, is_heading, pace_in
from .instruments import contract_in, instrument_in
from .layouts import statement_sheets

_NUMBER_FIELDS = (*QUANTITY_FIELDS, *PRICE_FIELDS, "multiplier", "strike", "first_period", "last_period")
# Every column of these is read. Of the others, only the best.
_REPEATED = ("instrument", "kind")
_DATED = ("contract", "delivery")
_RULE = re.compile(r"[-=_*|+: ]*")
_TOTAL = re.compile(
    r"\W*(?:(?:sub|grand)[ -]?)?(?:totals?|summe|gesamt)\b.*|.*\b(?:sub-?)?totals?\W*|net\b.*|sum\W*"
    r"|all(?: accounts)?|combined|consolidated",
    re.I,
)
_NOT_SET = {"tbd", "tba", "open", "unpriced", "unfixed", "not set", "ptbf", "npe", "dp", "market"}
_WITH_WORDS = re.compile(
    r"(?P<before>[A-Za-z]\D*?|[A-Z]{1,3}\d\d? ?(?=[-+]))?(?P<figure>[-+(−$]*[\d.,]*\d\)?)(?P<after>.*)"
)


@dataclass(frozen=True)
class SetAside:
    """A row that is not used. It is a `fault` if it may hold a position, unlike a total or a repeat."""

    place: str
    row: int
    text: str
    reason: str
    fault: bool = True


@dataclass(eq=False)
class Line:
    """One row's cells by field. `numbers` has those that are numbers, and `beside` any words that stood with them.

    `caption` is the last row above that held only words, such as "Meal". `unreadable` has the faults, by field.
    """

    row: int
    text: str
    cells: dict[str, str]
    instruments: list[str]
    kinds: str
    caption: str
    numbers: dict[str, float] = field(default_factory=dict)
    beside: dict[str, str] = field(default_factory=dict)
    unreadable: dict[str, str] = field(default_factory=dict)

    @cached_property
    def is_total(self) -> bool:
        dated = any(name in self.cells for name in ("delivery", "first", "first_period"))
        # A customer may be called Total Feeds.
        labels = [text for name, text in self.cells.items() if not (dated and name in (*PARTIES, "reference"))]
        starred = any(self.cells.get(name, "").endswith("*") for name in QUANTITY_FIELDS) and not dated
        return (starred and "trade_date" not in self.cells) or any(
            _TOTAL.fullmatch(text) for text in (*labels, *self.instruments) if text[-1:] and not text[0].isdigit()
        )

    @property
    def amount(self) -> float | None:
        """Signed, as written: what remains of it, if the file says."""
        numbers = self.numbers
        if "remaining" in numbers:
            return numbers["remaining"]
        if "long" in numbers or "short" in numbers:
            return numbers.get("long", 0.0) - abs(numbers.get("short", 0.0))
        if "quantity" not in numbers:
            return None
        return numbers["quantity"] - np.sign(numbers["quantity"]).item() * abs(numbers.get("delivered", 0.0))


@dataclass
class Listing:
    """`headings` go by field. `titles` are the sheet's name and the rows above the headings.

    `unread` are the headings of figures that no field takes.
    """

    place: str
    titles: list[str]
    headings: dict[str, str]
    lines: list[Line]
    unread: list[str]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def set_aside(self, line: Line, reason: str, *, fault: bool = True) -> SetAside:
        return SetAside(self.place, line.row, line.text, reason, fault)


def read_listings(file: PriceFile) -> tuple[list[Listing], list[SetAside], list[str]]:
    """The listings, the rows that belong to none, and any warnings."""
    sheets, warnings = statement_sheets(file)
    listings: list[Listing] = []
    aside: list[SetAside] = []
    for sheet in sheets:
        place = f"{file.name}, sheet {sheet.name}" if len(sheets) > 1 else file.name
        if sheet.hidden:
            warnings.append(f"{place}: The sheet is hidden, so it is left out.")
        else:
            found = list(_listings(sheet, place, file.options.decimal, aside))
            listings += found
            warnings += [f"{place}: No row of headings names a quantity, so the sheet is left out."] * (not found)
    if not listings:
        raise InputError(
            "No row of headings names a quantity. Put headings above the columns, such as Symbol and Lots for futures, "
            "or Seller or Customer, Commodity, Quantity, Delivery and Price for deals."
        )
    return listings, aside, warnings


def _listings(sheet: Sheet, place: str, decimal: str | None, aside: list[SetAside]) -> Iterator[Listing]:
    rows = {int(row): sheet.texts(row) for row in sheet.filled_rows()}
    rows = {row: cells for row, cells in rows.items() if not _RULE.fullmatch("".join(cells))}
    first_titles: dict[tuple[str, ...], list[str]] = {}
    for above, headings, body in _sections(sheet, rows, place, aside):
        # Headings that are repeated on a new page keep the titles of the first.
        first = first_titles.setdefault(tuple(headings), above)
        sample = [rows[row] for row, _ in body[:200]]
        columns = columns_of(headings, sample)
        lines = [_line(int(sheet.numbers[row]), rows[row], columns, caption) for row, caption in body]
        named = {name: headings[places[0]] for name, places in columns.items() if places}
        unread = [headings[at] for at in columns.get("other", []) if any(is_number(row[at]) for row in sample)]
        listing = Listing(place, [title for title in (above if above[1:] else first) if title], named, lines, unread)
        _read_figures(sheet, [row for row, _ in body], columns, listing, decimal)
        width = max(column for column, heading in enumerate(headings) if heading) + 1
        for (row, _), line in zip(body, lines, strict=True):
            short = sheet.separator == " " and sheet.lengths[row] != width
            if short or (sheet.separator and any(rows[row][width:])):
                line.unreadable = {"": "Its cells do not line up with the headings. Paste it with tabs, or as CSV."}
        yield listing


def _sections(
    sheet: Sheet, rows: dict[int, list[str]], place: str, aside: list[SetAside]
) -> list[tuple[list[str], list[str], list[tuple[int, str]]]]:
    """Each one's titles, its headings, and its rows with their captions."""
    sections: list[tuple[list[str], list[str], list[tuple[int, str]]]] = []
    titles: list[str] = []
    lone: list[SetAside] = []
    caption, tag = "", None
    for row, cells in rows.items():
        filled, number = [cell for cell in cells if cell], int(sheet.numbers[row])
        # Some brokers begin each row with its section's name and Header, Data or Total.
        tagged = cells[1:2] == ["Header"]
        # "Futures, Meal, TBD, tons, Mar 2027" is made of headings' words, but for its month.
        if is_heading(cells) and not (sections and any(map(_is_dated, filled))):
            sections.append(([sheet.name, *titles, *cells[:tagged]], cells, []))
            aside += [each for each in lone if each.fault and instrument_in(each.text).root]
            titles, lone, caption, tag = [], [], "", cells[0] if tagged else None
        elif tagged or (len(filled) == 1 and not is_number(filled[0])):
            caption = " ".join(filled)
            titles.append(caption)
            if sections and not tagged:
                fault = bool(re.search(r"\d", caption) and instrument_in(caption).commodity)
                lone.append(SetAside(place, number, caption[:160], "It is one cell of text, with no quantity.", fault))
        elif sections and tag in (None, cells[0]):
            sections[-1][2].append((row, caption))
            aside += lone
            titles, lone = [], []
        else:
            titles.append(" ".join(filled))
            named = any(instrument_in(cell).commodity for cell in filled)
            if any(map(is_number, filled)) and (named or not any(map(is_date, filled))):
                fault = named and cells[1:2] != ["Data"]
                reason = "It stands under no headings of positions or deals."
                aside.append(SetAside(place, number, sheet.line(row), reason, fault))
    aside += lone
    return sections


def _is_day(cell: str) -> bool:
    return re.fullmatch(r"\d+[-/.]\d+[-/.]\d+", cell) is not None


def _is_dated(cell: str) -> bool:
    named = instrument_in(cell).contract
    return is_date(cell) or bool(named and named.year_digits)


def _line(number: int, cells: list[str], columns: dict[str, list[int]], caption: str) -> Line:
    text, is_lot = " | ".join(filter(None, cells))[:160], False
    for column in (*columns.get("instrument", []), *columns.get("contract", [])):
        if LOT_LABEL.fullmatch(cells[column]) or (column in columns.get("instrument", []) and _is_day(cells[column])):
            cells, is_lot = [*cells[:column], "", *cells[column + 1 :]], True
    single = {name: cells[at[0]] for name, at in columns.items() if name not in _REPEATED and at and cells[at[0]]}
    if "year" in single:
        single |= {name: f"{single[name]} {single['year']}" for name in _DATED if single.get(name, "").isalpha()}
    if others := [
        cells[column] for column in columns.get("other", [])[:2] if cells[column].casefold().endswith("total")
    ]:
        single["other"] = others[0]
    elif not columns.get("other") or columns["other"][0]:
        single.pop("other", None)
    instruments, kinds = ([cells[column] for column in columns.get(name, []) if cells[column]] for name in _REPEATED)
    return Line(number, text, single, instruments, " ".join([*kinds, *["lot"] * is_lot]).casefold(), caption)


def _read_figures(
    sheet: Sheet, body: list[int], columns: dict[str, list[int]], listing: Listing, decimal: str | None
) -> None:
    rows, names = np.array(body, dtype=np.intp), [name for name in _NUMBER_FIELDS if name in columns and body]
    decimal = decimal or _decimal_mark(sheet, rows, {name: columns[name][0] for name in names}, listing)
    for name in names:
        read = read_numbers(sheet, rows, columns[name][0], decimal, [])
        for line, value, failed in zip(listing.lines, read.values.tolist(), read.unreadable.tolist(), strict=True):
            text = line.cells.get(name, "")
            # To the reader of prices, the S of "11 S" marks a settlement.
            if name in QUANTITY_FIELDS and text[-1:].isalpha():
                value, failed = math.nan, failed or not math.isnan(value)
            if not math.isnan(value):
                line.numbers[name] = value
            elif text.startswith("#") or (failed and not _read_with_words(line, name, read.mark)):
                line.unreadable[name] = f'"{text[:40]}" under {listing.headings[name]} is not a number.'


def _decimal_mark(sheet: Sheet, rows: Indices, columns: dict[str, int], listing: Listing) -> str:
    """One for the whole listing. A figure's size proves nothing, as 500 tons may stand above 120,000 pounds."""
    proofs: dict[str, list[str]] = {"point": [], "comma": []}
    unclear: dict[str, str] = {}
    for name, column in columns.items():
        cells = [cell for cell in sheet.distinct(rows, column)[0] if isinstance(cell, str) and re.search("[.,]", cell)]
        figures = [match["figure"] if not is_number(c) and (match := _WITH_WORDS.fullmatch(c)) else c for c in cells]
        for cell, (point, comma) in zip(cells, both_readings([*figures]).tolist(), strict=True):
            if math.isnan(point) != math.isnan(comma):
                proofs["comma" if math.isnan(point) else "point"].append(cell)
            elif point != comma and not math.isnan(point):
                unclear[cell] = name
    rare, usual = sorted(proofs, key=lambda mark: (len(proofs[mark]), mark == "point"))
    choices = {mark: f"decimal {mark}" for mark in proofs}
    if unclear and len(proofs[rare]) == len(proofs[usual]) > 0:
        cause = f'The figures have both decimal marks: "{proofs[rare][0]}" and "{proofs[usual][0]}".'
        raise AmbiguityError(cause, "decimal", choices)
    if proofs[usual] or not unclear or sheet.separator == ",":
        return usual
    # Nobody books 8.000 tons to three decimals, but a price of 10.625 is usual.
    likely = {"comma" if name in QUANTITY_FIELDS and "." in cell else "point": cell for cell, name in unclear.items()}
    if len(likely) > 1:
        raise AmbiguityError(f'"{likely["comma"]}" can be read with either decimal mark.', "decimal", choices)
    if "comma" in likely:
        listing.warnings.append(f'The point in "{likely["comma"]}" is read as marking thousands. Check it.')
    return likely.popitem()[0]


def _read_with_words(line: Line, name: str, mark: str) -> bool:
    """Such as "5,000 bu", "10 short", "15 under H" or "TBD". False if it is none of these."""
    text = line.cells[name]
    if name in PRICE_FIELDS and text.casefold() in _NOT_SET:
        return True
    if name == "basis" and text.casefold() in ("even", "option", "par"):
        text = "0"
    match = _WITH_WORDS.fullmatch(text)
    if match is None or (value := parse_number(match["figure"], mark)) is None:
        return False
    beside = f"{match['before'] or ''} {match['after']}".strip()
    if name in (*QUANTITY_FIELDS, "multiplier"):
        if re.match(r"k\b", beside, re.I):
            value, beside = 1000 * value, beside[1:].strip()
        is_unit = bool(counted_in(beside) or pace_in(beside)) and re.fullmatch(r"[a-z /.]+", beside, re.I)
        known = bool(is_unit or re.fullmatch(r"long|short|[LSB]|\*?", beside, re.I))
    else:
        value = -abs(value) if re.search(r"\bunder\b", beside, re.I) else value
        beside = re.sub(r"\b(?:over|under|vs|the)\b|[/.]", " ", beside, flags=re.I).strip()
        known = name != "futures_price" and name in PRICE_FIELDS and (not beside or bool(contract_in(beside)))
    if known:
        line.numbers[name], line.beside[name] = value, beside
    return known

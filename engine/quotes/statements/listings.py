"""A file cut into listings: each a row of headings, the titles above it, and the lines below it.

Every row that holds anything ends up as a title, a heading, a line, or a row set aside with its reason.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...base.errors import InputError
from ..cells.dates import is_date
from ..cells.numbers import is_missing, is_number, parse_number, read_numbers
from ..cells.opening import open_sheets
from ..cells.sheet import Sheet
from ..history import AmbiguityError, PriceFile
from .fields import PRICE_FIELDS, QUANTITY_FIELDS, REPEATED_FIELDS, counted_in, field_of
from .instruments import contract_in, instrument_in

_NUMBER_FIELDS = (*QUANTITY_FIELDS, *PRICE_FIELDS, "multiplier", "strike", "first_period", "last_period")
_PARTIES = ("seller", "buyer", "counterparty")
_TOTAL = re.compile(
    r"\W*(?:(?:sub|grand)[ -]?)?(?:totals?|summe|gesamt)\b.*|.*\b(?:sub-?)?totals?\W*|(?:net|sum)(?: position)?\W*",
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


@dataclass
class Line:
    """One row's cells by field. `numbers` has those that are numbers, and `beside` any words that stood with them.

    `caption` is the last row above that held only words, such as "Meal".
    """

    row: int
    text: str
    cells: dict[str, str]
    instruments: list[str]
    kinds: str
    caption: str
    numbers: dict[str, float] = field(default_factory=dict)
    beside: dict[str, str] = field(default_factory=dict)
    unreadable: list[str] = field(default_factory=list)

    @property
    def is_total(self) -> bool:
        dated = any(name in self.cells for name in ("delivery", "first", "first_period"))
        # A customer may be called Total Feeds.
        labels = [text for name, text in self.cells.items() if not (dated and name in (*_PARTIES, "reference"))]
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
    """`headings` go by field. `titles` are the sheet's name and the rows above the headings."""

    place: str
    titles: list[str]
    headings: dict[str, str]
    lines: list[Line]
    notes: list[str]

    def set_aside(self, line: Line, reason: str, *, fault: bool = True) -> SetAside:
        return SetAside(self.place, line.row, line.text, reason, fault)


def read_listings(file: PriceFile) -> tuple[list[Listing], list[SetAside], list[str]]:
    """The listings, the rows that belong to none, and any warnings."""
    sheets, code_page = open_sheets(file)
    listings: list[Listing] = []
    aside: list[SetAside] = []
    warnings = [f"{file.name}: The text is not Unicode, and was read as {code_page}. Check names."] * bool(code_page)
    for sheet in sheets:
        place = f"{file.name}, sheet {sheet.name}" if len(sheets) > 1 else file.name
        if sheet.hidden:
            warnings.append(f"{place}: The sheet is hidden, so it is left out.")
        else:
            listings += _listings(sheet, place, file.options.decimal, aside)
    if not listings:
        raise InputError(
            "No row of headings names a quantity. Put headings above the columns, such as Symbol and Lots for futures, "
            "or Commodity, Quantity, Delivery and Price for deals."
        )
    return listings, aside, warnings


def _listings(sheet: Sheet, place: str, decimal: str | None, aside: list[SetAside]) -> Iterator[Listing]:
    rows = {int(row): sheet.texts(row) for row in sheet.filled_rows()}
    sections: list[tuple[list[str], list[str], list[tuple[int, str]]]] = []
    titles: list[str] = []
    caption, tag = "", None
    for row, cells in rows.items():
        filled = [cell for cell in cells if cell]
        # Some brokers begin each row with its section's name and Header, Data or Total.
        tagged = cells[1:2] == ["Header"]
        if _is_heading(cells):
            sections.append(([sheet.name, *titles, *cells[:tagged]], cells, []))
            titles, caption, tag = [], "", cells[0] if tagged else None
        elif tagged or (len(filled) == 1 and _is_title(filled[0])):
            caption = " ".join(filled)
            titles.append(caption)
        elif sections and tag in (None, cells[0]):
            sections[-1][2].append((row, caption))
            titles = []
        else:
            titles.append(" ".join(filled))
            if any(map(is_number, filled)) and not any(map(is_date, filled)):
                fault = any(instrument_in(cell).commodity for cell in filled)
                reason = "It stands under no headings of positions or deals."
                aside.append(SetAside(place, int(sheet.numbers[row]), sheet.line(row), reason, fault))
    for above, headings, body in sections:
        # Headings that are repeated on a new page keep the titles of the first.
        first = next(each for each, same, _ in sections if same == headings)
        columns = _columns(headings, [rows[row] for row, _ in body[:200]])
        lines = [_line(int(sheet.numbers[row]), rows[row], columns, caption) for row, caption in body]
        named = {name: headings[places[0]] for name, places in columns.items() if places}
        listing = Listing(place, [title for title in (above if above[1:] else first) if title], named, lines, [])
        _read_figures(sheet, [row for row, _ in body], columns, listing, decimal)
        width = max(column for column, heading in enumerate(headings) if heading) + 1
        for (row, _), line in zip(body, lines, strict=True):
            short = sheet.separator == " " and sheet.lengths[row] != width
            if short or (sheet.separator and any(rows[row][width:])):
                line.unreadable.append("Its cells do not line up with the headings. Paste it with tabs, or as CSV.")
        yield listing


def _is_title(text: str) -> bool:
    """A lone cell that could be a whole position run together is no title."""
    return not is_number(text) and not (instrument_in(text).commodity and len(re.findall(r"\d+", text)) > 1
                                        and not re.search(r"position|sale|purchase|as of", text, re.I))  # fmt: skip


def _is_heading(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if any(cell[0].isdigit() and is_number(cell) for cell in filled):
        return False
    names = [found[0] for cell in filled if (found := field_of(cell))]
    return len(set(names)) > 1 and any(name in QUANTITY_FIELDS for name in names) and 4 * len(names) >= len(filled)


def _columns(headings: list[str], sample: list[list[str]]) -> dict[str, list[int]]:
    """Each field's columns, the best first. Headings with two meanings are settled by the cells below them."""
    ranked: dict[str, list[tuple[int, int]]] = {}
    for column, heading in enumerate(headings):
        name, rank = field_of(heading) or ("other", 0)
        cells = [row[column] for row in sample if row[column] and not is_missing(row[column])]
        numbers = 2 * sum(is_number(cell) for cell in cells) > len(cells)
        months = 2 * sum(_names_month(cell) for cell in cells) > len(cells)
        if name == "contract" and cells and not months and heading.casefold().startswith("contract"):
            goods = 2 * sum(bool(instrument_in(cell).commodity) for cell in cells) > len(cells)
            name = "instrument" if goods else "reference" if "month" not in heading.casefold() else name
        elif name == "futures_price" and months and not numbers:
            name, rank = "contract", 0
        elif name == "quantity" and cells and all(re.fullmatch(r"long|short|[lsb]", cell, re.I) for cell in cells):
            name = "side"
        elif (name == "remaining" and heading.casefold() == "open" and ("quantity" not in ranked or not numbers)) or (
            name in ("first", "last") and cells and not any(is_date(cell, True) or contract_in(cell) for cell in cells)
        ):
            name = "other"
        ranked.setdefault(name, []).append((rank if cells else 99, column))
    columns = {name: [column for _, column in sorted(found)] for name, found in ranked.items()}
    if len(months_at := columns.get("contract", [])) > 1:
        if headings[months_at[-1]].casefold() == "month" and not {"delivery", "first"} & columns.keys():
            columns["delivery"] = [months_at.pop()]
        columns.setdefault("instrument", []).extend(c for c in months_at if headings[c].casefold() == "contract")
        months_at.sort(key=lambda column: headings[column].casefold() == "contract")
    return columns


def _names_month(cell: str) -> bool:
    named = instrument_in(cell)
    # "S-101" and "PO 2027-01" number contracts, and name no month.
    return bool((named.contract and (named.commodity or named.root or not named.contract.root)) or named.other)


def _line(number: int, cells: list[str], columns: dict[str, list[int]], caption: str) -> Line:
    single = {name: cells[at[0]] for name, at in columns.items() if name not in REPEATED_FIELDS and at and cells[at[0]]}
    if others := [
        cells[column] for column in columns.get("other", [])[:2] if cells[column].casefold().endswith("total")
    ]:
        single["other"] = others[0]
    elif not columns.get("other") or columns["other"][0]:
        single.pop("other", None)
    instruments, kinds = (
        [cells[column] for column in columns.get(name, []) if cells[column]] for name in REPEATED_FIELDS
    )
    return Line(number, " | ".join(filter(None, cells))[:160], single, instruments, " ".join(kinds).casefold(), caption)


def _read_figures(
    sheet: Sheet, body: list[int], columns: dict[str, list[int]], listing: Listing, decimal: str | None
) -> None:
    rows, names = np.array(body, dtype=np.intp), [name for name in _NUMBER_FIELDS if name in columns and body]
    for name in names:
        column, neighbours = columns[name][0], [columns[other][0] for other in names if other != name]
        try:
            read = read_numbers(sheet, rows, column, decimal, neighbours)
        except AmbiguityError:
            # Nobody books 8.000 tons to three decimals, but a price of 10.625 is usual.
            marks = {mark for line in listing.lines for mark in re.findall(r"[.,]", line.cells.get(name, ""))}
            if len(marks) != 1 or (name not in QUANTITY_FIELDS and marks != {"."}):
                raise
            read = read_numbers(
                sheet, rows, column, "comma" if name in QUANTITY_FIELDS and "." in marks else "point", []
            )
            mark = "thousands" if name in QUANTITY_FIELDS else "decimals"
            listing.notes.append(f'Under {listing.headings[name]}, "{marks.pop()}" is read as marking {mark}.')
        for line, value, failed in zip(listing.lines, read.values.tolist(), read.unreadable.tolist(), strict=True):
            text = line.cells.get(name, "")
            if value == value:
                line.numbers[name] = value
            elif text.startswith("#") or (failed and not _read_with_words(line, name, read.mark)):
                line.unreadable.append(f'"{text[:40]}" under {listing.headings[name]} is not a number.')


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
    if name in QUANTITY_FIELDS:
        is_unit = bool(counted_in(beside)) and beside.replace(" ", "").isalpha()
        known = is_unit or bool(re.fullmatch(r"long|short|[LS]", beside, re.I))
    else:
        value = -abs(value) if re.search(r"\bunder\b", beside, re.I) else value
        beside = re.sub(r"\b(?:over|under|vs|the)\b|[/.]", " ", beside, flags=re.I).strip()
        known = name != "futures_price" and name in PRICE_FIELDS and (not beside or bool(contract_in(beside)))
    if known:
        line.numbers[name], line.beside[name] = value, beside
    return known

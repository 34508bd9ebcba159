"""Statements in other shapes, laid out as a table with a row for each position or deal.

The shapes are columns lined up with spaces, a grid of months against commodities, and positions typed with no headings.
"""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace

from ..cells.decoding import decode
from ..cells.naming import commodity_in
from ..cells.numbers import is_missing, is_number
from ..cells.opening import open_sheets
from ..cells.sheet import Cell, Sheet
from ..history import PriceFile
from .fields import PARTIES, QUANTITY_FIELDS, counted_in, field_of, is_heading
from .instruments import contract_in, instrument_in

_CELL = re.compile(r"\S+(?: \S+)*")
_SIDE = r"(?P<side>long|short|bought|sold|buy|sell|[LSB])"
_SIZE = r"(?P<size>[-+−(]?\d[\d,]*\)?(?: (?:bu|bushels|tons|lbs?))?)(?: (?:lots?|contracts?|x))?"
_PRICE = r"(?P<price>\$?\d[\d.,']*(?: \d/\d)?)"
_BEFORE = re.compile(rf"(?:{_SIDE} )?{_SIZE} (?P<name>.+?)(?: (?:@ ?|at ){_PRICE})?", re.IGNORECASE)
_AFTER = re.compile(rf"(?:{_SIDE} )?{_SIZE}(?: (?:@ ?|at )?{_PRICE})?", re.IGNORECASE)
_TYPED = {"name": "Symbol", "side": "Side", "size": "Quantity", "price": "Price"}
# Headings are looked for this far down.
_TOP = 200


def statement_sheets(file: PriceFile) -> tuple[list[Sheet], list[str]]:
    """The file's sheets, and any warnings."""
    sheets, code_page = open_sheets(file)
    warnings = [f"{file.name}: The text is not Unicode, and was read as {code_page}. Check names."] * bool(code_page)
    sheets = [_from_grid(sheet) or sheet for sheet in sheets]
    if len(sheets) != 1 or (sheets[0].separator != " " and _has_headings(sheets[0])):
        return sheets, warnings
    if sheets[0].separator:
        lines = decode(file.content, file.options.encoding)[0].splitlines()
        for sheet in _splittings(lines):
            if _has_headings(sheet := _from_grid(sheet) or sheet):
                return [sheet], warnings
    if _has_headings(sheets[0]) or (typed := _typed(sheets[0])) is None:
        return sheets, warnings
    return [typed], [*warnings, f"{file.name}: It has no headings, so each row is read as futures held."]


def _has_headings(sheet: Sheet) -> bool:
    return any(is_heading(sheet.texts(row)) for row in sheet.filled_rows())


def _splittings(lines: list[str]) -> Iterator[Sheet]:
    """The reader of prices picks a separator by where the dates fall, and a statement may have none."""
    for separator in "\t;|,":
        if 2 * sum(separator in line for line in lines) > sum(map(bool, lines)):
            rows = (next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in lines)
            yield Sheet.of("", enumerate(rows, 1), separator)
    yield _aligned(lines)


def _aligned(lines: list[str]) -> Sheet:
    """A cell goes under the heading that it overlaps most. One that is under none goes past the last."""
    rows: list[tuple[int, list[str]]] = []
    spans: list[tuple[int, int]] = []
    for number, line in enumerate(lines, 1):
        found = list(_CELL.finditer(line[:1000].replace("\xa0", " ").expandtabs()))
        cells = [each[0] for each in found]
        if is_heading(cells):
            spans = [each.span() for each in found]
        elif len(cells) == 1 and len(line.split()) == len(spans) and any(map(is_number, line.split())):
            cells = line.split()
        elif spans and len(cells) != len(spans) and (cells[1:] or any(map(is_number, cells))):
            cells = [""] * (len(spans) + 1)
            for each in found:
                overlaps = [min(end, each.end()) - max(start, each.start()) for start, end in spans]
                place = overlaps.index(max(overlaps)) if max(overlaps) > 0 else -1
                place = -1 if cells[place] else place
                cells[place] = f"{cells[place]} {each[0]}".strip()
        rows.append((number, cells))
    return Sheet.of("", rows, "\t")


def _typed(sheet: Sheet) -> Sheet | None:
    """Rows such as "ZSH7 10" or "Short 11 Mar 27 meal @ 306.10". Any other row stays whole, as a symbol."""
    rows: list[tuple[int, list[str]]] = [(0, list(_TYPED.values()))]
    for row in sheet.filled_rows():
        text = " ".join(" ".join(sheet.texts(row)).split())[:200]
        parts = next((parts for parts in _splits(text) if _is_contract(parts["name"])), {"name": text})
        rows.append((int(sheet.numbers[row]), [parts.get(name) or "" for name in _TYPED]))
    return Sheet.of(sheet.name, rows, "\t") if any(cells[2] for _, cells in rows[1:]) else None


def _splits(text: str) -> Iterator[dict[str, str]]:
    if match := _BEFORE.fullmatch(text):
        yield match.groupdict()
    for space in re.finditer(" ", text):
        if match := _AFTER.fullmatch(text, space.end()):
            yield match.groupdict() | {"name": text[: space.start()]}


def _is_contract(text: str) -> bool:
    """With no other words, which a deal would have."""
    named = instrument_in(text)
    if named.other or named.contract is None:
        return bool(named.other)
    return named.contract.year_digits > 0 and bool(named.root or commodity_in(named.contract.root)[1])


def _from_grid(sheet: Sheet) -> Sheet | None:
    """Whole quantities under a heading for each commodity, or for each month. A column of totals is left out."""
    for top in sheet.filled_rows()[:_TOP].tolist():
        headings = sheet.texts(top)
        fields = [(field_of(heading) or ("",))[0] for heading in headings]
        sums = [column for column, heading in enumerate(headings) if heading.casefold() in ("total", "net")]
        if any(name in QUANTITY_FIELDS for column, name in enumerate(fields) if column not in sums):
            return None
        unknown = [(column, heading) for column, heading in enumerate(headings) if heading and not fields[column]]
        goods = [column for column, heading in unknown if _is_goods(heading)]
        months = [column for column, heading in unknown if not is_number(heading) and _is_month(heading)]
        across = goods if {"contract", "delivery", "first"}.intersection(fields) else months * (len(months) > 1)
        if across and not any(map(is_number, filter(None, headings))):
            break
    else:
        return None
    body = range(top + 1, sheet.height)
    if any(re.search(r"[.,]\d\d?$", sheet.text(row, column)) for row in body for column in across):
        return None  # These are prices.
    kept = [column for column in range(sheet.width) if column not in (*across, *sums)]
    added = "Commodity" if across is goods else "Delivery" if set(PARTIES).intersection(fields) else "Contract month"
    rows: list[tuple[int, list[Cell]]] = [(sheet.numbers[row], [sheet.line(row)]) for row in range(top)]
    named = [headings[column] or ("" if column else "Product") for column in kept]
    rows.append((sheet.numbers[top], [*named, added, "Quantity", "Unit"]))
    for column in across:
        label = _without_unit(headings[column]) if across is goods else headings[column]
        for row in (row for row in body if not is_missing(sheet.text(row, column)) or "#" in sheet.text(row, column)):
            cells = [*(sheet.cell(row, each) for each in kept), label, sheet.cell(row, column)]
            rows.append((sheet.numbers[row], [*cells, counted_in(headings[column])]))
    return replace(Sheet.of(sheet.name, rows, sheet.separator.replace(" ", "\t")), hidden=sheet.hidden)


def _without_unit(heading: str) -> str:
    return " ".join(word for word in re.sub(r"\(.*\)", "", heading).split() if not counted_in(word)).strip(",")


def _is_goods(heading: str) -> bool:
    return not re.search(r"price|basis|[$¢/]", heading, re.IGNORECASE) and commodity_in(_without_unit(heading))[1]


def _is_month(heading: str) -> bool:
    named = contract_in(heading)
    return named is not None and not named.root

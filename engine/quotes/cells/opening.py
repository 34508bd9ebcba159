"""A file's sheets, in the usual shape: headings over their own columns, and each date or contract in one column."""

import re
from dataclasses import replace

import numpy as np

from ..commodities import MONTH_CODES
from ..history import PriceFile
from ..months import month_number
from .dates import is_date
from .decoding import decode
from .delimited import split_text
from .naming import commodity_in
from .sheet import Cell, Sheet, as_text
from .vocabulary import is_known_word, role, words
from .workbooks import check_size, read_workbook

_PARTS = {"year": 0, "yr": 0, "ano": 0, "month": 1, "mes": 1, "period": 1, "day": 2, "dia": 2}
_OF_CONTRACTS = {"contract", "delivery", "del", "expiry", "expiration", "exp", "maturity", "futures", "fut"}


def open_sheets(file: PriceFile) -> tuple[list[Sheet], str | None]:
    """The file's sheets that hold anything, and its code page if that had to be guessed."""
    check_size(len(file.content))
    sheets, code_page = read_workbook(file.content), None
    if sheets is None:
        text, code_page = decode(file.content, file.options.encoding)
        sheets = [_with_row_names_headed(split_text(text))]
    filled = [sheet for sheet in map(_unpacked, sheets) if sheet.width]
    return [_join_split_columns(_with_a_row_a_month(sheet)) for sheet in filled], code_page


def _unpacked(sheet: Sheet) -> Sheet:
    """A spreadsheet that expects another separator puts each whole line into one cell."""
    if sheet.width != 1:
        return sheet
    lines = (as_text(sheet.cells[code]) for code in sheet.codes[:, 0].tolist())
    return replace(split_text("\n".join(lines), sheet.name), hidden=sheet.hidden)


def _with_row_names_headed(sheet: Sheet) -> Sheet:
    """R writes no heading for its row names, which leaves every heading one column to the left of its numbers."""
    filled = sheet.filled_rows()
    if len(filled) < 2 or sheet.width < 2:
        return sheet
    top, body = filled[0], filled[1:]
    if sheet.lengths[top] != sheet.width - 1 or (sheet.lengths[body] != sheet.width).any():
        return sheet
    heading = sheet.text(top, 0)
    first, second = (is_date(sheet.cell(body[0], column)) for column in (0, 1))
    if role(heading):
        misplaced = role(heading) == "date" and second and not first
    else:
        misplaced = first and bool(commodity_in(heading)[0] or any(map(is_known_word, words(heading)[-1:])))
    if not misplaced:
        return sheet
    codes, lengths = sheet.codes.copy(), sheet.lengths.copy()
    codes[top], lengths[top] = np.roll(codes[top], 1), sheet.width
    return replace(sheet, codes=codes, lengths=lengths)


def _with_a_row_a_month(sheet: Sheet) -> Sheet:
    """A table with a row a calendar year and the columns January to December, laid out with a row for each month."""
    for top in range(min(sheet.height, 40)):
        if [month_number(text) for text in sheet.texts(top)[1:13]] == list(range(1, 13)):
            break
    else:
        return sheet
    body = [row for row in range(top + 1, sheet.height) if sheet.codes[row, 1:13].any()]
    years = [sheet.text(row, 0) for row in body]
    if len(set(years)) < len(years) or not all(re.fullmatch(r"(19|20)\d\d", year) for year in years):
        return sheet
    rows: list[tuple[int, list[Cell]]] = [(sheet.numbers[row], [sheet.line(row)]) for row in range(top)]
    rows.append((sheet.numbers[top], ["Month", "Price"]))
    for row, year in zip(body, years, strict=True):
        rows += [(sheet.numbers[row], [f"{year}-{month:02d}", sheet.cell(row, month)]) for month in range(1, 13)]
    return replace(Sheet.of(sheet.name, rows), hidden=sheet.hidden)


def _join_split_columns(sheet: Sheet) -> Sheet:
    """The sheet with columns headed Year, Month and perhaps Day made one, and Contract year and month likewise."""
    for row in range(min(sheet.height, 40)):
        found: dict[bool, dict[int, int]] = {False: {}, True: {}}
        for column, heading in enumerate(sheet.texts(row)[:60]):
            parts = [word for word in words(heading[:30]) if word not in ("code", "letter")]
            if parts and parts[-1] in _PARTS and set(parts[:-1]) <= _OF_CONTRACTS:
                found[len(parts) > 1].setdefault(_PARTS[parts[-1]], column)
        for of_contracts, columns in found.items():
            if {0, 1} <= columns.keys():
                if of_contracts:
                    columns.pop(2, None)
                heading = "Contract" if of_contracts else "Date (joined)" if 2 in columns else "Month"
                sheet = _joined(sheet, row, [columns[part] for part in sorted(columns)], heading)
    return sheet


def _joined(sheet: Sheet, top: int, columns: list[int], heading: str) -> Sheet:
    combinations, places = np.unique(sheet.codes[top + 1 :, columns], axis=0, return_inverse=True)
    texts = [_spelled([as_text(sheet.cells[code]) for code in row]) for row in combinations.tolist()]
    if 2 * sum(map(bool, texts)) <= combinations.all(axis=1).sum():
        return sheet
    codes = sheet.codes.copy()
    codes[top:, columns] = 0
    new = np.array([len(sheet.cells) + 1 + place if text else 0 for place, text in enumerate(texts)])
    codes[top, min(columns)] = len(sheet.cells)
    codes[top + 1 :, min(columns)] = new[places.ravel()]
    return replace(sheet, codes=codes, cells=[*sheet.cells, heading, *texts])


def _spelled(parts: list[str]) -> str:
    year, month, *day = (part.removesuffix(".0") for part in parts)
    code = MONTH_CODES.find(month.upper()) + 1 if len(month) == 1 else 0
    number = int(month) if month.isdecimal() and len(month) < 3 else month_number(month) or code
    year = f"20{year}" if code and len(year) == 2 else year
    if not (len(year) == 4 and year.isdecimal() and number and all(part.isdecimal() for part in day)):
        return ""
    return "-".join([year, f"{number:02d}", *day])

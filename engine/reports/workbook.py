"""Tables and texts as one Excel workbook. Text is always stored as text, so nothing in it can run."""

import datetime
import io
import math
import numbers
import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from ..base.excel_text import put_text
from ..base.formatting import decimals_for, number
from .csv_file import flat_table
from .stamp import STAMP_HEADERS

_LONGEST_SHEET_NAME = 31
_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\'\x00-\x1f\ud800-\udfff\ufffe\uffff]")
# A cell holds 32,767 characters, and a coded one takes seven.
_LONGEST_CELL = 32_767 // 7
_NARROWEST, _WIDEST = 13, 70


def workbook_bytes(sheets: Mapping[str, pd.DataFrame | str]) -> bytes:
    """A sheet for each table. A text gets a row for each line, and a line too long for a cell goes on to the right."""
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "Crushplan"
    for name, content in sheets.items():
        sheet = book.create_sheet(_sheet_name(name, book.sheetnames))
        if isinstance(content, str):
            _write_text(sheet, content)
        else:
            _write_table(sheet, flat_table(content))
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _sheet_name(wanted: str, taken: Collection[str]) -> str:
    stem = " ".join(_NOT_IN_SHEET_NAMES.sub(" ", wanted).split()) or "Sheet"
    # Excel ignores case, and keeps the name History for itself.
    used = {"history", *(name.casefold() for name in taken)}
    suffixes = ("", *(f" {count}" for count in range(2, len(used) + 2)))
    names = (stem[: _LONGEST_SHEET_NAME - len(suffix)].rstrip() + suffix for suffix in suffixes)
    return next(name for name in names if name.casefold() not in used)


def _write_text(sheet: Worksheet, text: str) -> None:
    sheet.column_dimensions["A"].width = 120
    for row, line in enumerate(text.split("\n"), start=1):
        for column, start in enumerate(range(0, len(line), _LONGEST_CELL), start=1):
            put_text(sheet.cell(row, column), line[start : start + _LONGEST_CELL])


def _write_table(sheet: Worksheet, table: pd.DataFrame) -> None:
    sheet.freeze_panes = "A2"
    wrapped = Alignment(wrap_text=True, vertical="top")
    for column, (header, values) in enumerate(table.items(), start=1):
        top = sheet.cell(1, column)
        put_text(top, str(header))
        top.font, top.alignment = Font(bold=True), wrapped
        places = decimals_for(value for value in values if isinstance(value, float))
        width = max((len(number(v, places) if isinstance(v, float) else str(v)) for v in values), default=0) + 2
        width = max(width, len(str(header)) // 2 + 4, _NARROWEST)
        sheet.column_dimensions[get_column_letter(column)].width = min(width, _WIDEST)
        for row, value in enumerate(values, start=2):
            _put(sheet.cell(row, column), value, places)
            if width > _WIDEST and header != STAMP_HEADERS[-1]:
                sheet.cell(row, column).alignment = wrapped


def _put(cell: Cell, value: object, places: int) -> None:
    if pd.isna(value) is True:
        return
    if isinstance(value, bool | np.bool_):
        put_text(cell, "yes" if value else "no")
    elif isinstance(value, numbers.Real) and math.isfinite(value):
        cell.value, cell.number_format = float(value) + 0.0, f"#,##0.{'0' * places}".rstrip(".")
    elif isinstance(value, datetime.date):
        cell.value, cell.number_format = value, "d mmm yyyy"
    else:
        put_text(cell, number(value) if isinstance(value, float) else str(value))

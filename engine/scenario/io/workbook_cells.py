"""A workbook's cells, and each as the kind of value that its key takes."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from openpyxl import load_workbook
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.utils import get_column_letter

from ...base.errors import ScenarioError, shown
from ...base.excel_text import stored_text
from ...quotes.calendar import month_label
from ...quotes.cells.dates import as_date, parse_date
from ...quotes.cells.numbers import currency_sign, parse_number
from ..schema import values
from ..schema.declarations import Key
from .workbook_layout import NO_LIMIT

# A book of the most rows allowed unpacks to about 13 MB.
_MOST_UNPACKED_BYTES = 20_000_000
# Rows and cells passed over, the empty ones included.
_MOST_STEPS = 12_000_000
_MOST_TAGS = 1_500_000
_MOST_SHEETS = 100
_TOO_LARGE = "Is far larger than a scenario. Delete the sheets, rows and columns that are not part of it."
_DAMAGED = "Is damaged, has a password or is not an .xlsx workbook. Open it in Excel and save it again as .xlsx."
_UNSAVED = "Has a formula with no saved value. Save the workbook from Excel or LibreOffice, or type the value."
_LITERAL = re.compile(r'"[^"]*"|\\.')
_FLAGS = {"true": True, "yes": True, "false": False, "no": False}


class CellPlace(NamedTuple):
    """Where a cell is, counting from 1."""

    sheet: str
    row: int
    column: int

    def __str__(self) -> str:
        return f"Sheet {shown(self.sheet)}, cell {get_column_letter(self.column)}{self.row}"

    def refuse(self, reason: str, key: str = "") -> ScenarioError:
        return ScenarioError(f"{self}: {reason}", key)


class Filled(NamedTuple):
    """A cell that holds something. If that is no value, `fault` says why, for whoever needs the value."""

    place: CellPlace
    value: Any
    shows_percent: bool = False
    fault: str = ""
    is_formula: bool = False

    @property
    def words(self) -> str:
        return " ".join(str(self.value).split())


Row = dict[int, Filled]


def rows_by_sheet(content: bytes) -> dict[str, list[Row]]:
    """The rows that hold anything. A formula gives the value that was saved with it."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            return _rows_by_sheet(content)
    except ScenarioError:
        raise
    except Exception:  # A damaged file makes the readers raise anything.
        raise ScenarioError(_DAMAGED) from None


def _rows_by_sheet(content: bytes) -> dict[str, list[Row]]:
    if len(content) > values.MAX_FILE_BYTES:
        raise ScenarioError(_TOO_LARGE)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
            raise ScenarioError(_TOO_LARGE)
        # Reading checks that each part is no larger than it claims.
        parts = [archive.read(part) for part in archive.infolist()]
    if any(b"<!ENTITY" in part for part in parts):
        raise ScenarioError(_DAMAGED)
    counts = (len(re.findall(rb"<(?:\w+:)?sheet\s", part)) for part in parts)
    if max(counts) > _MOST_SHEETS or sum(part.count(b"<") for part in parts) > _MOST_TAGS:
        raise ScenarioError(_TOO_LARGE)
    formulas = set()
    if any(re.search(rb"<(?:\w+:)?f[\s/>]", part) for part in parts):
        formulas = {place for place, cell in _cells(content, saved=False) if cell.data_type == "f"}
    # Programs that cannot calculate save a zero with each formula, and ask the next to open it to do so.
    uncalculated = any(re.search(rb"""<[\w:]*calcPr[^<>]*fullCalcOnLoad=["'](1|true)""", part) for part in parts)
    sheets: dict[str, dict[int, Row]] = {}
    for place, cell in _cells(content, saved=True):
        unsaved = place in formulas and (not cell.value if uncalculated else _is_unsaved(cell))
        if filled := Filled(place, "=", fault=_UNSAVED) if unsaved else _filled(place, cell, place in formulas):
            sheets.setdefault(place.sheet, {}).setdefault(place.row, {})[place.column] = filled
    return {name: list(rows.values()) for name, rows in sheets.items()}


def _cells(content: bytes, *, saved: bool) -> Iterator[tuple[CellPlace, Any]]:
    steps = 0
    for sheet in load_workbook(io.BytesIO(content), read_only=True, data_only=saved, keep_links=False).worksheets:
        # The size that a sheet states may be wrong.
        sheet.reset_dimensions()
        for row in sheet.iter_rows():
            if (steps := steps + 1 + len(row)) > _MOST_STEPS:
                raise ScenarioError(_TOO_LARGE)
            for cell in row:
                if cell is not EMPTY_CELL:
                    yield CellPlace(sheet.title, cell.row, cell.column), cell


def _is_unsaved(formula: Any) -> bool:
    """A formula that gives an empty text is a blank."""
    return formula.value is None and formula.data_type != "str"


def _filled(place: CellPlace, cell: Any, is_formula: bool) -> Filled | None:
    value = cell.value
    if cell.data_type == "e":
        return Filled(place, value, fault=f"Shows the error {shown(value)}. Correct its formula, or type the value.")
    if isinstance(value, str):
        # No key takes so long a text, and one shared text may stand in every cell.
        value = value[: 8 * values.MAX_NOTES_LENGTH]
        text = stored_text(value) if "_x" in value else value
        return Filled(place, text, is_formula=is_formula) if value.strip() else None
    if value is None:
        return None
    return Filled(place, value, "%" in _LITERAL.sub("", cell.number_format or ""), is_formula=is_formula)


def value_of(cell: Filled, kind: type, declared: Key, key: str) -> Any:
    """Undoes what a spreadsheet does to typing. What is still of the wrong kind is left for the key's own check."""
    try:
        if cell.fault:
            raise ValueError(cell.fault)
        if kind is str:
            return _text(cell.value, declared)
        if kind is bool:
            return _FLAGS.get(cell.words.lower(), {0: False, 1: True}.get(cell.value, cell.value))
        if kind is date:
            return _day(cell)
        number = _number(cell.words) if isinstance(cell.value, str) else cell.value
    except ValueError as error:
        raise cell.place.refuse(str(error), key) from None
    if (cell.shows_percent or cell.words.endswith("%")) and declared.dimension.unit.startswith("{"):
        raise cell.place.refuse("Is a percentage, which would count as a hundredth. Type the bare number.", key)
    return int(number) if kind is int and isinstance(number, float) and number.is_integer() else number


def _text(value: Any, declared: Key) -> Any:
    if isinstance(value, date):
        # Typing Mar 2027 gives the first of the month, but Mar 27 gives the 27th, of this year.
        if value.day != 1:
            raise ValueError(f"Has become the date {value:%Y-%m-%d}. Type a month with its whole year, as in 2027-03.")
        return f"{value:%Y-%m}" if declared.allowed is values.month else month_label(f"{value:%Y-%m}")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:.15g}"
    return value.strip() if isinstance(value, str) and declared.allowed not in (values.text, values.notes) else value


def _day(cell: Filled) -> Any:
    """A date that was stored as text, or has lost its format, if it can be read in only one way."""
    if isinstance(cell.value, date):
        return cell.value
    written = parse_date(cell.words, numeric=True)
    days = [day for day in set(written.days) if day is not None] if written and not written.monthly else []
    if len(days) != 1:
        cause = "can be read as more than one date" if days else "is not a date"
        raise ValueError(f"{shown(cell.words)} {cause}. Type it again, as 2027-01-29.")
    return as_date(days[0])


def _number(text: str) -> float:
    """A number that was stored as text, if it can be read in only one way."""
    if text.lower() in (NO_LIMIT, "inf"):
        return float("inf")
    bare = text.removesuffix("%").strip()
    readings = {parse_number(bare, mark) for mark in ".,"} - {None}
    if len(readings) != 1 or currency_sign(bare) or re.search(r"[^\W\deE]", bare):
        cause = "can be read in two ways" if len(readings) > 1 else "is no plain number"
        raise ValueError(f"Is the text {shown(text)}, which {cause}. Type it again as a number, with no unit.")
    return float(readings.pop() or 0) / (100 if text.endswith("%") else 1)

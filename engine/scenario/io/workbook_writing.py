"""A scenario's blocks as an Excel workbook."""

import io
import textwrap
from datetime import date
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from ...base.excel_text import put_text
from ..schema.model import Scenario
from .workbook_layout import BY_PERIOD, FORM, SHEETS, Field, SheetBlock, blocks_of

_ADVICE = (
    "Edit the shaded cells: formulas will do. Insert or delete rows in a list, but keep the titles, headings and keys. "
    "Your own workings can go on other sheets."
)
_FORMATS = {"text": "@", "date": "d mmm yyyy", "fraction": "0.0##%", "large": "#,##0", "number": "General"}
# In characters, and in points.
_NARROWEST, _WIDEST, _MARGIN = 10, 34, 4
_LINE_HEIGHT, _TALLEST = 15, 150

# A cell's value, and the name of its style.
_Styled = tuple[Any, str]


def workbook_of(scenario: Scenario, notice: str = "") -> bytes:
    """A workbook that reads back as an equal scenario. A `notice` heads its first sheet."""
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "Crushplan"
    for style in _styles():
        book.add_named_style(style)
    blocks = blocks_of(scenario)
    for name in SHEETS:
        top = [[(notice, "Block title")]] if notice and name == SHEETS[0] else []
        _write_sheet(book.create_sheet(name), [block for block in blocks if block.sheet == name], top)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _styles() -> list[NamedStyle]:
    def font(**options: Any) -> Font:
        return Font(**{"name": "Calibri", "size": 11} | options)

    def aligned(side: str, *, wraps: bool = False) -> Alignment:
        return Alignment(side, "top", wrap_text=wraps, indent=1)

    line = Side("thin", color="D9D9D9")
    shaded = {"fill": PatternFill("solid", fgColor="FFF9E5"), "border": Border(line, line, line, line), "font": font()}
    heading = {"font": font(bold=True), "fill": PatternFill("solid", fgColor="DDEBF7")}
    inputs = {name: aligned("left", wraps=True) if name == "text" else aligned("right") for name in _FORMATS}
    return [
        NamedStyle("Block title", font(bold=True, size=13)),
        NamedStyle("Block heading", alignment=aligned("left", wraps=True), **heading),
        NamedStyle("Block heading of numbers", alignment=aligned("right", wraps=True), **heading),
        NamedStyle("Block label", font(), alignment=aligned("left")),
        NamedStyle("Block note", font(color="666666"), alignment=aligned("left")),
        *(
            NamedStyle(f"Input {name}", number_format=code, alignment=inputs[name], **shaded)
            for name, code in _FORMATS.items()
        ),
    ]


def _write_sheet(sheet: Worksheet, blocks: list[SheetBlock], top: list[list[_Styled]]) -> None:
    sheet.sheet_view.showGridLines = False
    rows = [*top, [(_ADVICE, "Block note")]]
    for block in blocks:
        rows += [[], [(f"{block.title} [{block.tag}]", "Block title")]]
        rows += [[(block.note, "Block note")]] if block.note else []
        rows.append([(heading, _heading_style(block, column)) for column, heading in enumerate(block.headings)])
        if block.tag == BY_PERIOD and block is blocks[0]:
            sheet.freeze_panes = f"A{len(rows) + 1}"
        rows += [[_styled(cell, column) for column, cell in enumerate(row)] for row in block.rows]
    widths = [_width(blocks, column) for column in range(max((len(block.headings) for block in blocks), default=0))]
    for column, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(column)].width = width + _MARGIN
    for number, row in enumerate(rows, start=1):
        for column, (value, style) in enumerate(row, start=1):
            if style:
                _put(sheet.cell(number, column), value, style)
        # Not every program fits a row to its wrapped text on opening.
        if (lines := max(map(_lines, row, widths), default=1)) > 1:
            sheet.row_dimensions[number].height = min(lines * _LINE_HEIGHT, _TALLEST)


def _heading_style(block: SheetBlock, column: int) -> str:
    fields = (row[column] for row in block.rows if column < len(row) and isinstance(row[column], Field))
    is_figure = block.tag != FORM and any(field.kind is not str for field in fields)
    return "Block heading of numbers" if is_figure else "Block heading"


def _width(blocks: list[SheetBlock], column: int) -> int:
    """Headings wrap between words, and a form's last column runs on to the right."""
    texts = []
    for block in blocks:
        if column < len(block.headings) - (block.tag == FORM):
            texts += block.headings[column].split()
            texts += [_shown(row[column]) for row in block.rows if column < len(row)]
    return min(max([_NARROWEST, *map(len, texts)]), _WIDEST)


def _shown(cell: Any) -> str:
    value = cell.value if isinstance(cell, Field) else cell
    return f"{value:,.11g}" if isinstance(value, float) else "30 Sep 2027" if isinstance(value, date) else str(value)


def _lines(cell: _Styled, width: int) -> int:
    value, style = cell
    if not isinstance(value, str) or not style.startswith(("Block heading", "Input text")):
        return 1
    return sum(len(textwrap.wrap(line, width)) or 1 for line in value.split("\n")) if len(value) > width else 1


def _styled(cell: Any, column: int) -> _Styled:
    if not isinstance(cell, Field):
        return cell, "" if cell is None else "Block note" if column > 2 else "Block label"
    is_large = isinstance(cell.value, float) and cell.value.is_integer() and abs(cell.value) >= 10_000
    number = "fraction" if cell.is_fraction else "large" if is_large else "number"
    kinds: dict[type, str] = {str: "text", date: "date"}
    return cell.value, f"Input {kinds.get(cell.kind, number)}"


def _put(cell: Any, value: Any, style: str) -> None:
    cell.style = style
    if isinstance(value, bool):
        # Some programs save TRUE as a formula.
        value = "yes" if value else "no"
    if isinstance(value, str):
        if value:
            put_text(cell, value)
        # Excel shows a long text in a cell formatted as text as ####.
        if len(value) > 255:
            cell.number_format = "General"
    elif isinstance(value, float):
        # openpyxl would round to 16 digits.
        cell.value = repr(value).removesuffix(".0")
        cell.data_type = "n"
    else:
        cell.value = value

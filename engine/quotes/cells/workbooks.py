"""Excel workbooks to sheets."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...base.errors import InputError
from .sheet import Cell, Sheet, check_count, check_extent

MOST_BYTES = 50 * 1024 * 1024
_DAMAGED = "This workbook is damaged or needs a password. Open it in Excel and save it again as .xlsx or CSV."


def check_size(size: int, what: str = "The file is") -> None:
    """Refuse what is too large, before reading it."""
    if size > MOST_BYTES:
        raise InputError(
            f"{what} {size / 2**20:,.1f} MB, over the limit of {MOST_BYTES // 2**20} MB. "
            "Keep only the columns and years that you need, or split it into several files."
        )


def read_workbook(content: bytes) -> list[Sheet] | None:
    """The sheets of a workbook, known by its first bytes whatever its name; None for anything else."""
    if content.startswith(b"PK\x03\x04"):
        sheets = _zipped_sheets
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        sheets = _binary_sheets
    else:
        return None
    try:
        return list(sheets(content))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A damaged file makes the readers raise anything, a Rust panic included.
        raise InputError(_DAMAGED) from error


def _zipped_sheets(content: bytes) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    _check_archive(content)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            rows = workbook.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
            sheet = Sheet.of(about.name, enumerate(([_cell(value) for value in row] for row in rows), 1))
            yield replace(sheet, hidden=about.visible != SheetVisibleEnum.Visible)


def _check_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(part.file_size for part in archive.infolist()), "Unpacked, the file is")
        if not any(name.lower().endswith("workbook.xml") for name in archive.namelist()):
            raise InputError("This is no .xlsx or .xlsm workbook. If it is a zip, unpack it; else save it as .xlsx.")
        # Reading checks each part's checksum, and that it is no larger than it claims.
        parts = [archive.read(part) for part in archive.infolist()]
    sheets = [markup for markup in parts if b"sheetData" in markup]
    check_count(max(len(re.findall(rb"<(?:\w+:)?sheet\s", markup)) for markup in parts), "sheets")
    extents = [_extent(markup) for markup in sheets]
    for extent in extents:
        check_extent(*extent)
    if widest := max((width for _, width, _ in extents), default=0):
        check_extent(sum(h * w for h, w, _ in extents) // widest, widest, sum(filled for *_, filled in extents))
    _check_shared_text(parts, sheets)


def _extent(markup: bytes) -> tuple[int, int, int]:
    """The reader allocates the whole rectangle up to the furthest cell that has a value. Its size, and their count."""
    height = filled = 0
    columns = {b""}
    for place in re.finditer(rb"""\sr=["']([A-Za-z]{1,9})(\d{1,12})["'][^>]*(?<!/)>""", markup):
        columns.add(place[1])
        height, filled = max(height, int(place[2])), filled + 1
    letters = max(map(bytes.upper, columns), key=lambda name: (len(name), name))
    width = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
    if re.search(rb"<(?:\w+:)?c(?![^>]*\sr=)[\s/>]", markup):
        # A cell that does not give its place follows the one before it.
        rows = re.split(rb"<(?:\w+:)?row\b", markup)[1:]
        counts = [len(re.findall(rb"<(?:\w+:)?c[\s/>]", row)) for row in rows]
        numbers = [int(m[1]) for row in rows if (m := re.match(rb"""[^>]*\sr=["'](\d{1,12})""", row))]
        return max(height, len(rows), *numbers), width + max(counts, default=0), sum(counts)
    return height, width, filled


def _check_shared_text(parts: list[bytes], sheets: list[bytes]) -> None:
    """A text is stored once, and copied into every cell that shows it."""
    lengths = [len(text) for markup in parts for text in re.split(rb"<(?:\w+:)?si>", markup)[1:]]
    if max(lengths, default=0) > 200:
        uses = (
            int(use[1])
            for markup in sheets
            for use in re.finditer(rb"""t=["']s["'][^>]*>\s*<[\w:]+>(\d{1,9})<""", markup)
        )
        check_size(
            sum(lengths[use] for use in uses if use < len(lengths)) // 2, "With its text written out, the file is"
        )


def _binary_sheets(content: bytes) -> Iterator[Sheet]:
    import xlrd

    # Some agencies' exports have a faulty directory and sound cells.
    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True, ignore_workbook_corruption=True
    )

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < 100_000:
            return _cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return "#N/A" if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN) else cell.value

    for tab in book.sheets():
        rows = ([value(cell) for cell in row] for row in tab.get_rows())
        yield replace(Sheet.of(tab.name, enumerate(rows, 1)), hidden=tab.visibility != 0)


def _cell(value: Any) -> Cell:
    if type(value) in (float, str):
        return value
    if type(value) is int:
        return float(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return str(value)

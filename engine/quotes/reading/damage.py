"""Rows that cannot be read: finding them, listing them, and refusing a table that has too many."""

import re

import numpy as np

from ...base.errors import InputError
from ..cells.numbers import Numbers, is_number
from ..cells.sheet import Mask
from ..tables.columns import ColumnUses
from ..tables.layout import has_digit
from ..tables.sections import HeadedTable
from .strands import Source

SUMMARY = re.compile(r"total|average|avg|mean|median|m[eé]dia|sum|min|max|high|low|std|change", re.IGNORECASE)
_SLIPPED = "too many or too few cells"


def slipped_rows(table: HeadedTable, dated: Mask, columns: ColumnUses) -> Mask:
    """Rows of text whose cells have slipped: a separator was lost, or stands unquoted inside a number."""
    sheet = table.sheet
    lengths = sheet.lengths[table.rows]
    wrong = np.zeros(len(lengths), dtype=bool)
    if not sheet.separator:
        return wrong
    usual = int(np.bincount(lengths[dated]).argmax())
    expected = table.heading_length or usual
    for column in range(expected, sheet.width):
        wrong |= sheet.where(table.rows, column, lambda text: is_number(text.rstrip("%KM")))
    long = np.flatnonzero(lengths > expected)
    if sheet.separator == "," and usual <= expected:
        # The number may have pushed only a note or a blank over the edge.
        for column in range(min(columns.numeric, default=0), min(max(columns.prices) + 1, sheet.width - 1)):
            whole = sheet.where(table.rows[long], column, re.compile(r"\D?\d{1,3}").fullmatch)
            wrong[long] |= whole & sheet.where(table.rows[long], column + 1, re.compile(r"\d+(\.\d+)?").fullmatch)
    # Where many rows are short, the file only leaves out blanks at the end of a line.
    short = (lengths < expected) & (lengths <= max(columns.numeric, default=0)) & (lengths > min(columns.prices))
    rare = usual >= expected and (len(columns.prices) == 1 or short[dated].mean() < 0.02)
    return wrong | short if rare or sheet.separator == " " else wrong


def report_skipped(table: HeadedTable, dated: Mask, slipped: Mask, numbers: dict[int, Numbers], source: Source) -> None:
    """List every row that gives no price, and warn of those that should have. `numbers` cover the sound rows."""
    sheet, rows = table.sheet, table.rows
    sound, loose = np.flatnonzero(dated & ~slipped), np.flatnonzero(~dated)
    priced, spoilt, worded, undated = np.zeros((4, len(rows)), dtype=bool)
    key = table.block.key.column
    below = (loose > np.flatnonzero(dated).max()) & ~sheet.where(rows[loose], key, has_digit)
    summaries = sheet.where(rows[loose], key, SUMMARY.search) | (below & (sheet.codes[rows[loose], key] != 0))
    undated[loose] = sheet.where(rows[loose], key, re.compile(r"\d+[-/.]\d+[-/.]").match)
    for column, found in numbers.items():
        priced[sound] |= ~np.isnan(found.values)
        suspects = sound[found.unreadable]
        worded[suspects] = True
        spoilt[suspects] |= sheet.where(rows[suspects], column, has_digit)
        undated[loose] |= sheet.where(rows[loose], column, is_number) & ~summaries
    damage = {
        _SLIPPED: slipped,
        "unreadable price": spoilt,
        "unreadable contract" if source.snapshot else "unreadable date": undated,
    }
    harmless = {
        "a word in place of a price": worded & ~spoilt,
        "no price": dated & ~slipped & ~priced & ~worded,
        "title or note": ~dated & ~undated,
    }
    for reason, where in (damage | harmless).items():
        source.reading.skip(source.place, sheet, rows[where], reason)
    for reason, where in damage.items():
        if where.any():
            _warn_or_refuse(table, reason, where, priced, source)


def _warn_or_refuse(table: HeadedTable, reason: str, where: Mask, priced: Mask, source: Source) -> None:
    sheet, first = table.sheet, table.rows[where.argmax()]
    count = f"{where.sum():,} rows" if where.sum() > 1 else "1 row"
    what = reason if reason == _SLIPPED else f"an {reason}"
    finding = f'{count} with {what} (row {sheet.numbers[first]}: "{sheet.line(first)}")'
    remedy = " Put quotes round numbers that hold a comma." if reason == _SLIPPED and sheet.separator == "," else ""
    tolerated = min(priced.sum(), max(1, 0.1 * priced.sum())) if reason == _SLIPPED else priced.sum()
    if (where & ~priced).sum() > (tolerated if source.today is None else 0):
        raise InputError(f"The table has {finding}. Correct the file, or the way it is read.{remedy}")
    source.reading.warnings.append(f"{source.place}: Skipped {finding}.{remedy}")

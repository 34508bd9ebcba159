"""One table's prices, and the rows that had to be skipped."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import InputError
from .columns import Columns, assign_columns
from .context import Context
from .date_order import Dates, read_dates
from .dates import parse_date
from .decimal_mark import Numbers, read_numbers
from .labelling import group_rows, identify, merge
from .layout import has_digit
from .naming import split_unit
from .numbers import is_number
from .result import ReadOptions
from .sections import Table
from .sheet import Indices, as_text
from .strands import NO_CONTRACT, FileReading, Identity, Strand, months_of
from .vocabulary import CASH, words

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Source:
    """Where a table is, and where to report on it. A `snapshot` is one day's prices, a row a contract."""

    file: str
    place: str
    context: Context
    options: ReadOptions
    reading: FileReading
    snapshot: bool = False


def extract(table: Table, dates: Dates, source: Source) -> None:
    """Add the table's strands to the reading. `dates` are those of its rows."""
    sheet, rows, reading = table.sheet, table.rows, source.reading
    dated = ~np.isnan(dates.days)
    columns = assign_columns(table, rows[dated], source.options, source.snapshot)
    if not columns.prices:
        return
    days = _carried_down(table, dates.days, columns)
    if np.isnan(days).sum() < (~dated).sum():
        reading.note(source.place, "Rows with a blank date take the date above them.")
    dated = ~np.isnan(days)
    misshapen = dated & _misshapen(table, dated, columns)
    sound = dated & ~misshapen
    numbers = {
        column: read_numbers(sheet, rows[sound], column, source.options.decimal, _neighbours(table, columns, column))
        for column in columns.prices
    }
    _report_skipped(table, columns, dated, misshapen, numbers, source)
    for proof in [found.evidence for found in numbers.values() if found.evidence][:1]:
        reading.note(source.place, proof)
    reading.note(source.place, _columns_note(table, columns))
    frame = pd.DataFrame(
        {
            "day": days[sound].astype("int64"),
            "seconds": dates.seconds[sound] + _times(table, rows[sound], columns.time),
            "expiry": _expiries(table, rows[sound], columns.expiry, dates.order),
            "row": sheet.numbers[rows[sound]],
        }
    )
    _add_strands(table, rows[sound], frame, columns, numbers, dates.order, source)


def _add_strands(
    table: Table,
    rows: Indices,
    frame: pd.DataFrame,
    columns: Columns,
    numbers: dict[int, Numbers],
    order: str | None,
    source: Source,
) -> None:
    days = frame["day"].to_numpy()
    quoted = months_of(days)
    groups = group_rows(table, rows, days, columns, order or source.options.date_order)
    headings = {(n, c): merge([columns.prices[c], group.heading]) for n, group in enumerate(groups) for c in numbers}
    common, note = None, ""
    if not any(heading.contract for heading in headings.values()):
        common, note = source.context.contract(int(quoted.min()), int(quoted.max()), source.options.contract)
        source.reading.note(source.place, note)
    alone = len({heading.label for heading in headings.values()}) == 1
    runs: dict[Identity, list[tuple[Indices, np.ndarray, np.ndarray]]] = {}
    for (number, column), heading in headings.items():
        values, signs = numbers[column].values, numbers[column].signs
        places = groups[number].places[~np.isnan(values[groups[number].places])]
        cash = heading.derived or CASH.intersection(words(heading.label))
        contract = None if source.options.contract == "none" else heading.contract or (None if cash else common)
        identity = identify(heading, contract, source.context, alone)
        if identity.unit is None and len(signs) == 1:
            identity = replace(identity, unit=split_unit(signs[0])[1])
        delivery = contract.delivery(quoted[places]) if contract else np.full(len(places), NO_CONTRACT)
        if len(places):
            runs.setdefault(identity, []).append((places, delivery, values[places]))
    for identity, parts in runs.items():
        places, delivery, prices = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        own = frame.iloc[places].assign(delivery=delivery, price=prices).sort_values("row", kind="stable")
        source.reading.strands.append(Strand(identity, own, source.file, source.place, source.context.name))
    for column, found in numbers.items():
        if len({split_unit(sign)[1] for sign in found.signs}) > 1 and len(groups) == 1:
            source.reading.warnings.append(
                f'{source.place}: "{table.name(column)}" mixes prices in {" and ".join(found.signs)}. '
                "They are read as they stand; put them in one unit."
            )


def _carried_down(table: Table, days: np.ndarray, columns: Columns) -> np.ndarray:
    """In a list of several contracts a day, the date is often written only on the first."""
    labels = [column for column in (columns.contract, *columns.series) if column is not None]
    codes = table.sheet.codes[table.rows]
    blank = (codes[:, table.block.key.column] == 0) & codes[:, labels].any(axis=1)
    if blank.mean() < 0.3:
        return days
    return days[np.maximum.accumulate(np.where(blank, 0, np.arange(len(days))))]


def _misshapen(table: Table, dated: Mask, columns: Columns) -> Mask:
    """Rows of text whose cells have slipped: a separator was lost, or stands unquoted inside a number."""
    sheet = table.sheet
    lengths = sheet.lengths[table.rows]
    wrong = np.zeros(len(lengths), dtype=bool)
    if not sheet.separator:
        return wrong
    usual = int(np.bincount(lengths[dated]).argmax())
    expected = table.heading_length or usual
    for column in range(expected, sheet.width):
        cells, places = sheet.distinct(table.rows, column)
        wrong |= np.array([is_number(as_text(cell).rstrip("%KM")) for cell in cells])[places]
    if np.mean(lengths[dated] == usual) > 0.5 and usual <= expected:
        wrong |= (lengths > expected) & (sheet.separator == ",") & _split_number(table, columns)
    last_number = max(columns.numeric, default=0)
    short = (lengths < expected) & (lengths <= last_number) & (lengths > min(columns.prices))
    one_price = len(columns.prices) == 1
    if sheet.separator == " " or (usual >= expected and (one_price or short[dated].mean() < 0.02)):
        wrong |= short
    return wrong


def _split_number(table: Table, columns: Columns) -> Mask:
    """Rows in which a price and the next cell are the two halves of one number, as in 1,011.75 without quotes."""
    found = np.zeros(len(table.rows), dtype=bool)
    for column in range(min(columns.numeric, default=0), min(max(columns.prices) + 1, table.sheet.width - 1)):
        halves = []
        for offset, shape in enumerate((r"\D?\d{1,3}", r"\d+(\.\d+)?")):
            cells, places = table.sheet.distinct(table.rows, column + offset)
            halves.append(np.array([bool(re.fullmatch(shape, as_text(cell))) for cell in cells])[places])
        found |= halves[0] & halves[1]
    return found


def _report_skipped(
    table: Table, columns: Columns, dated: Mask, misshapen: Mask, numbers: dict[int, Numbers], source: Source
) -> None:
    sheet, rows = table.sheet, table.rows
    sound = np.flatnonzero(dated & ~misshapen)
    priced, spoilt, figures = (np.zeros(len(rows), dtype=bool) for _ in range(3))
    for column, found in numbers.items():
        priced[sound] |= ~np.isnan(found.values)
        suspects = sound[found.unreadable]
        cells, places = sheet.distinct(rows[suspects], column)
        spoilt[suspects] |= np.array([has_digit(as_text(cell)) for cell in cells], dtype=bool)[places]
        cells, places = sheet.distinct(rows[~dated], column)
        figures[~dated] |= np.array([is_number(cell) for cell in cells], dtype=bool)[places]
    cells, places = sheet.distinct(rows[~dated], table.block.key.column)
    captioned = np.zeros(len(rows), dtype=bool)
    captioned[~dated] = np.array([bool(re.match(r"[^\W\d][^\d]*$", as_text(cell))) for cell in cells], dtype=bool)[
        places
    ]
    garbled = np.zeros(len(rows), dtype=bool)
    garbled[~dated] = np.array([bool(re.match(r"\d+[-/.]\d+[-/.]", as_text(cell))) for cell in cells], dtype=bool)[
        places
    ]
    undated = (figures & ~captioned) | garbled
    damage = {
        "too many or too few cells": misshapen,
        "unreadable price": spoilt,
        "unreadable contract" if source.snapshot else "unreadable date": undated,
    }
    harmless = {"no price": dated & ~misshapen & ~priced & ~spoilt, "title or note": ~dated & ~undated}
    for reason, where in (damage | harmless).items():
        source.reading.skip(source.place, sheet, rows[where], reason)
    for reason, where in damage.items():
        if not where.any():
            continue
        first = rows[where.argmax()]
        count = f"{where.sum():,} rows" if where.sum() > 1 else "1 row"
        finding = f'{count} with {"an " if reason[0] == "u" else ""}{reason}, first row {sheet.numbers[first]}: "{sheet.line(first)}"'
        remedy = " Put quotes round numbers that hold a comma." if where is misshapen and sheet.separator == "," else ""
        lost = (where & ~priced).sum()
        if lost > priced.sum() or (where is misshapen and lost > max(1, 0.1 * priced.sum())):
            raise InputError(f"The table has {finding}. Correct the file or the way it is read.{remedy}")
        source.reading.warnings.append(f"{source.place}: skipped {finding}.{remedy}")


def _neighbours(table: Table, columns: Columns, column: int) -> list[int]:
    labels = (column, table.block.key.column, columns.contract, columns.expiry, *columns.series)
    return [other for other in table.block.columns if other not in labels]


def _times(table: Table, rows: Indices, column: int | None) -> np.ndarray | int:
    if column is None:
        return 0
    cells, places = table.sheet.distinct(rows, column)
    stamps = (parse_date(f"2000-01-01 {cell}") for cell in cells)
    return np.array([stamp.seconds if stamp else 0 for stamp in stamps])[places]


def _expiries(table: Table, rows: Indices, column: int | None, order: str | None) -> np.ndarray | float:
    if column is None:
        return np.nan
    return read_dates(table.sheet, rows, column, order, table.name(column), False).days


def _columns_note(table: Table, columns: Columns) -> str:
    def listed(chosen: list[int]) -> str:
        names = [f'"{table.name(column)}"' for column in chosen]
        return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")

    uses = {
        "dates": [] if columns.contract == table.block.key.column else [table.block.key.column],
        "prices": list(columns.prices),
        "contracts": [] if columns.contract is None else [columns.contract],
        "series": columns.series,
    }
    said = "; ".join(f"{use} from {listed(chosen)}" for use, chosen in uses.items() if chosen)
    unused = [column for column in columns.numeric if column not in columns.prices]
    return f"{said[0].upper()}{said[1:]}." + (f" Not read: {listed(unused)}." if unused else "")

"""Tables of one day's prices, a row a contract, as exchanges publish their settlements."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...base.errors import InputError
from ..cells.date_order import Dates, Days, read_dates
from ..cells.dates import ORDERS, find_date, is_date, months_of, parse_date, spell
from ..cells.naming import contracts_among
from ..cells.numbers import is_missing, is_number
from ..cells.sheet import Indices, Sheet, as_text
from ..cells.vocabulary import PRICE_FIELDS, words
from ..contracts import parse_contract
from ..history import AmbiguityError, ReadOptions
from ..months import month_number
from ..tables.layout import Block, Survey
from ..tables.sections import HeadedTable
from .damage import SUMMARY
from .strands import Source


def with_a_row_a_contract(sheet: Sheet, names: Sequence[str]) -> Sheet:
    """A day's quotes with their contracts down the side. Prices alone are those of `names`, in order."""
    filled = sheet.filled_rows()
    if sheet.width == 1 and any(is_number(sheet.cell(row, 0)) for row in filled):
        cells = [sheet.text(row, 0) for row in filled]
        headings = [] if is_number(cells[0]) or is_missing(cells[0]) else ["Contract"]
        if all(is_number(cell) or is_missing(cell) for cell in cells[len(headings) :]):
            if (count := len(cells) - len(headings)) != len(names):
                raise InputError(f"There are {count} prices for {len(names)} contracts. Paste their months too.")
            return Sheet.of(
                sheet.name, zip(sheet.numbers[filled], zip([*headings, *names], cells, strict=True), strict=True)
            )
    for top, below in pairwise(filled[:10]):
        across, side = [text for text in sheet.texts(top)[1:] if text], sheet.text(below, 0)
        named = across and all(parse_contract(text) and not is_number(text) for text in across)
        if named and any(map(is_number, sheet.texts(below))) and not (is_date(side) or parse_contract(side)):
            return sheet.transposed(top)
    return sheet


def is_snapshot(survey: Survey, block: Block, rows: Indices, options: ReadOptions, today: int | None) -> bool:
    """Whether the months down the side are contracts, and not the dates of a monthly history."""
    key, sheet = block.key, survey.sheet
    if key.kind in ("contract", "expiry"):
        return True
    if key.kind != "month":
        return bool(options.date) and key.kind == "unheaded"
    above = [text for row in range(max(0, rows[0] - 10), rows[0]) for text in sheet.texts(row)]
    if sheet.text(key.start, key.column).isdecimal() and sum(bool(month_number(text)) for text in above) > 3:
        raise InputError("The table has a row a year and a column a month. Lay it out with one row for each date.")
    if options.date or today is not None:
        return True
    stamps = (survey.stamp(row, key.column, key.numeric) for row in rows[:200])
    days: Days = np.array([stamp.days[0] for stamp in stamps if stamp and stamp.days[0] is not None], dtype=float)
    steps = np.diff(months_of(days))
    # A history has every month, or every quarter. Listed contracts leave gaps.
    gappy = len(steps) > 1 and (steps > 0).all() and max(np.mean(steps == step) for step in (1, 3, 6, 12)) < 0.8
    return bool(gappy or any(PRICE_FIELDS[0].intersection(words(text)) for text in above))


def snapshot_day(table: HeadedTable, source: Source) -> int:
    """The day of the prices: the user's, or the one in a title, a note below, or the sheet's or file's name."""
    options, sheet = source.options, table.sheet
    below = (("the note below", sheet.line(row)) for row in table.rows[-2:] if np.count_nonzero(sheet.codes[row]) == 1)
    found = ((where, find_date(text)) for where, text in (*source.context.sources, *below))
    where, written = ("--date", options.date) if options.date else next((p for p in found if p[1]), ("", None))
    if written is None and source.today is not None:
        return source.today
    if written is None:
        heading = table.block.key.heading or table.block.key.column + 1
        raise InputError(
            "The rows are contracts, and nothing says which day the prices are from. Give it like --date 2025-10-03. "
            f'If the rows are months of a history instead, use --date-column "{heading}".'
        )
    stamp = parse_date(written)
    if stamp is None or stamp.monthly:
        raise InputError(f'--date: "{written}" is no date. Write it like 2025-10-03.')
    readings = {order: day for order, day in zip(ORDERS, stamp.days, strict=True) if day is not None}
    days = {readings[options.date_order]} if options.date_order in readings else set(readings.values())
    if len(days) > 1:
        choices = {order: spell(day) for order, day in readings.items()}
        raise AmbiguityError(
            f'The date "{written}" in {where} can be read in more than one order.', "date_order", choices
        )
    day = days.pop()
    source.reading.note(source.place, f"The rows are contracts, priced on {spell(day)} according to {where}.")
    return day


def keys_as_dates(
    sheet: Sheet, block: Block, rows: Indices, snapshot: bool, options: ReadOptions, any_name: bool
) -> Dates:
    """The dates of the rows. In a snapshot, zero for each row that names a contract."""
    key = block.key
    if not snapshot:
        dates = read_dates(sheet, rows, key.column, options.date_order, key.heading, key.numeric)
        if np.isnan(dates.days).all():
            raise InputError(f'Dates such as "{sheet.text(key.start, key.column)}" do not fit the chosen date order.')
        return dates
    cells, places = sheet.distinct(rows, key.column)
    texts = [as_text(cell) for cell in cells]
    named = set(contracts_among(texts))
    if any_name:
        # A plant may call its contracts anything.
        priced = [row for row in rows if any(is_number(text) for text in sheet.texts(row)[key.column + 1 :])]
        named |= {text for row in priced if (text := sheet.text(row, key.column)) and not SUMMARY.search(text)}
    days = np.array([0.0 if text in named or is_date(text) else np.nan for text in texts])[places]
    return Dates(days, np.zeros(len(rows), dtype=np.int64))

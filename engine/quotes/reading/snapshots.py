"""Tables of one day's prices, a row a contract, as exchanges publish their settlements."""

import numpy as np

from ...base.errors import InputError
from ..history import AmbiguityError, ReadOptions
from ..months import month_number
from .date_order import Days
from .dates import ORDERS, find_date, parse_date, spell
from .layout import Block, Survey
from .sections import Table
from .sheet import Indices
from .strands import Source, months_of
from .vocabulary import PRICE_FIELDS, words


def is_snapshot(survey: Survey, block: Block, rows: Indices, options: ReadOptions) -> bool:
    """Whether the months down the side are contracts, and not the dates of a monthly history."""
    key, sheet = block.key, survey.sheet
    if key.kind in ("contract", "expiry"):
        return True
    if key.kind != "month":
        return bool(options.date) and key.kind == "unheaded"
    above = [text for row in range(max(0, rows[0] - 10), rows[0]) for text in sheet.texts(row)]
    if sheet.text(key.start, key.column).isdecimal() and sum(bool(month_number(text)) for text in above) > 3:
        raise InputError("The table has a row a year and a column a month. Lay it out with one row for each date.")
    if options.date:
        return True
    stamps = (survey.stamp(row, key.column, key.numeric) for row in rows[:200])
    days: Days = np.array([stamp.days[0] for stamp in stamps if stamp and stamp.days[0] is not None], dtype=float)
    steps = np.diff(months_of(days))
    # A history has every month, or every quarter. Listed contracts leave gaps.
    gappy = len(steps) > 1 and (steps > 0).all() and max(np.mean(steps == step) for step in (1, 3, 6, 12)) < 0.8
    return bool(gappy or any(PRICE_FIELDS[0].intersection(words(text)) for text in above))


def snapshot_day(table: Table, source: Source) -> int:
    """The day of the prices: the user's, or the one in a title, a note below, or the sheet's or file's name."""
    options, sheet = source.options, table.sheet
    below = (("the note below", sheet.line(row)) for row in table.rows[-2:] if np.count_nonzero(sheet.codes[row]) == 1)
    found = ((where, find_date(text)) for where, text in (*source.context.sources, *below))
    where, written = ("--date", options.date) if options.date else next((p for p in found if p[1]), ("", None))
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

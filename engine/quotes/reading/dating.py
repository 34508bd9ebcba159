"""The day of each price: from a column of dates, or for one day's settlements from a title or from the user."""

import re

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ..cells.date_order import Dates, Days, read_dates
from ..cells.dates import ORDERS, find_date, is_date, months_of, parse_date, spell
from ..cells.naming import contracts_among
from ..cells.numbers import is_number
from ..cells.sheet import Indices, Sheet, as_text
from ..cells.vocabulary import PRICE_FIELDS, words
from ..history import AmbiguityError, ReadOptions
from ..months import month_number
from ..tables.layout import Block, Survey
from ..tables.sections import HeadedTable
from .damage import SUMMARY
from .strands import Source

_FRIDAY, _SATURDAY, _SUNDAY = 4, 5, 6
_OF_TRADES = re.compile(r"\b(long|short|bought|sold|qty|quantity|(trade|entry|fill) price)( /|$)")
_MARKETING_YEAR = re.compile(r"(?:19|20)(\d\d) ?[/-] ?(?:19|20)?(\d\d)\b.{0,4}")


def refuse_marketing_years(survey: Survey) -> None:
    """Under "2022/23", which year a month is in depends on when the crop's year begins."""
    texts = [text for row in survey.rows for text in survey.sheet.texts(row)[:2]]
    years = [m[0] for text in texts if (m := _MARKETING_YEAR.fullmatch(text)) and (int(m[2]) - int(m[1])) % 100 == 1]
    if years and sum(month_number(text) is not None for text in texts) > 1:
        raise InputError(
            f'The months stand under marketing years, such as "{years[0]}". Give each row its calendar month and year, '
            "such as 2022-11."
        )


def is_snapshot(survey: Survey, block: Block, rows: Indices, options: ReadOptions, today: int | None) -> bool:
    """Whether the months down the side are contracts, and not the dates of a monthly history."""
    key, sheet = block.key, survey.sheet
    if key.kind in ("contract", "expiry"):
        return True
    if (
        today is not None
        and key.kind != "month"
        and not options.date_column
        and _are_deliveries(survey, block, rows, today)
    ):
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


def _are_deliveries(survey: Survey, block: Block, rows: Indices, today: int) -> bool:
    """Among a day's quotes, dates that are all the first of a month, or that run far ahead, stand for contracts."""
    texts = [text for row in rows[:200] if is_date(text := survey.sheet.text(row, block.key.column))]
    if len(texts) < 2:
        return block.key.kind == "unheaded" and len(block.columns) == 2
    month = months_of(np.array([today]))[0]
    deliveries = {contract.delivery(month) for contract in contracts_among(texts).values()}
    firsts = all((stamp := parse_date(text)) and stamp.is_first_day for text in texts)
    return len(deliveries) == len(texts) and max(deliveries) > month + (not firsts)


def trading_days(rows: pd.DataFrame, source: Source) -> np.ndarray:
    """A daily bar stamped when the evening session opens belongs to the next day. Monday's is then on a Sunday."""
    days, seconds = rows["day"].to_numpy(), rows["seconds"].to_numpy()
    weekdays = set(((np.unique(days) + 3) % 7).tolist())
    if _SUNDAY not in weekdays or len(weekdays) == 1 or {_FRIDAY, _SATURDAY} & weekdays:
        return days
    if seconds.min() >= 15 * 3600:
        said = "The prices are stamped in the evening, when the next day's session opens, and are dated that next day."
        source.reading.warn(source.place, said)
        return days + 1
    if len(weekdays) > 3:
        said = "Prices fall on Sundays and never on Fridays, so they may be dated a day early. Check the time zone."
        source.reading.warn(source.place, said)
    return days


def statement_days(
    table: HeadedTable, rows: Indices, frame: pd.DataFrame, contract: int, prices: np.ndarray, source: Source
) -> np.ndarray:
    """On a statement each row is dated by its trade, while the settlements beside them are all of one day."""
    days, options = frame["day"].to_numpy(), source.options
    headings = " / ".join(" ".join(words(table.name(column))) for column in table.stacks)
    statement = _OF_TRADES.search(headings)
    if options.date_column or not (statement or (options.date and np.ptp(days))):
        return days
    if pd.Series(prices).groupby(table.sheet.codes[rows, contract]).nunique().max() > 1:
        return days
    return np.full(len(days), snapshot_day(table, source))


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
            f'If the rows are a history instead, use --date-column "{heading}".'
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
        priced = [
            row
            for row in rows
            if any(is_number(text) for text in sheet.texts(row)[block.columns.start : block.columns.stop])
        ]
        named |= {
            text
            for row in priced
            if (text := sheet.text(row, key.column)) and not (is_number(text) or SUMMARY.search(text))
        }
    days = np.array([0.0 if text in named or is_date(text) else np.nan for text in texts])[places]
    return Dates(days, np.zeros(len(rows), dtype=np.int64))

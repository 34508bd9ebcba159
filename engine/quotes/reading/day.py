"""One day's quotes, from a file or a paste, by the same reader as a history."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from ...base.errors import InputError
from ..cells.dates import as_date, day_number
from ..cells.naming import ROOTS
from ..cells.vocabulary import TERMS
from ..contracts import contract_text
from ..history import AmbiguityError, DayQuote, PriceFile, Remarks, SeriesInfo, failures_as_messages
from ..tables.columns import UNSURE
from .deliveries import with_nearbys_placed
from .files import read_file
from .strands import FileReading, Strand

# A contract last priced longer than this before the others is no longer quoted.
_STALE_DAYS = 5
_NEAR_DAYS = 10
_MOST_QUOTES = 5000
_EXCHANGE = re.compile(rb"\b(cbot|cme|nymex|ice|matif|euronext)\b|\d{3}'[0-7]\b", re.IGNORECASE)


def read_day(
    files: Sequence[PriceFile], today: date, names: Sequence[str], levels: Sequence[float], remarks: Remarks
) -> list[DayQuote]:
    """Each contract's latest quote up to `today`, or failing that after it. Quotes with no date are today's.

    `names` are the contracts that a bare column of prices belongs to, and `levels` are about where prices stand.
    """
    strands = []
    for file in files:
        reading = _read_near(file, day_number(today), names, levels)
        strands += reading.strands
        left_out = [row for rows in reading.skipped for row in rows.itertuples() if "price" in str(row.reason)]
        # Which column held the prices is worth saying only where there was a choice.
        notes = [note for note in reading.notes if "Not read" in note or not re.search(r": (Dates|Prices) from", note)]
        notes += [f'{file.name}: Line {row.row}, "{row.text}", has no price and was left out.' for row in left_out[:5]]
        remarks.notes += notes
        remarks.warnings += reading.warnings
    listed = {file.name for file in files if _EXCHANGE.search(file.content[:5000])}
    with failures_as_messages(files[0].name):
        placed = with_nearbys_placed(strands, remarks.warnings)
        return [quote for strand in placed for quote in _latest(strand, day_number(today), strand.file in listed)]


def _latest(strand: Strand, today: int, on_exchange: bool) -> Iterator[DayQuote]:
    who, rows = strand.identity, strand.rows
    if rows["day"].min() <= today - _NEAR_DAYS < today + _NEAR_DAYS < rows["day"].max() or (rows["day"] == today).any():
        rows = rows[rows["day"] <= today]
    rows = rows[rows["day"] >= rows["day"].max() - _STALE_DAYS]
    moments = rows["day"] * 86_400 + rows["seconds"]
    rows = rows[moments == moments.groupby([rows["delivery"], rows["label"]]).transform("max")]
    if len(rows) > _MOST_QUOTES:
        raise InputError(f"{strand.place}: There are {len(rows):,} quotes for one day. Keep one for each contract.")
    about = SeriesInfo(who.commodity, who.unit, (strand.file,), who.derived, who.cash, ticker=who.ticker)
    for row in rows.to_dict("records"):
        yield DayQuote(
            strand.place,
            row["row"],
            who.name,
            who.name not in (strand.origin, "Prices"),
            about,
            on_exchange or who.ticker in ROOTS or who.nearby is not None,
            as_date(row["day"]),
            row["label"],
            contract_text(row["delivery"]),
            {key: row[key] for key in ("price", *TERMS.values()) if not np.isnan(row[key])},
            None if np.isnan(row[UNSURE]) else row[UNSURE],
        )


def _read_near(file: PriceFile, today: int, names: Sequence[str], levels: Sequence[float]) -> FileReading:
    """The plan is evidence that a history lacks: 1,052 must be near its prices, and 01/02/2027 near its day."""
    try:
        return read_file(file, today, names)
    except AmbiguityError as question:
        if question.option not in ("decimal", "date_order") or getattr(file.options, question.option):
            raise
        fitting = []
        for value in question.choices:
            answer: dict[str, Any] = {question.option: value}
            with contextlib.suppress(InputError):
                reading = _read_near(replace(file, options=replace(file.options, **answer)), today, names, levels)
                last = reading.strands[0].rows.sort_values("day", kind="stable").iloc[-1]
                if question.option == "decimal" and _is_near(last["price"], levels):
                    fitting.append((reading, f"A price was read as {last['price']:g}, to fit the present prices."))
                elif question.option == "date_order" and abs(last["day"] - today) <= _NEAR_DAYS:
                    fitting.append((reading, f"A date was read as {as_date(last['day'])}, to fit the plan's."))
        if len(fitting) != 1:
            raise
        reading, note = fitting[0]
        reading.notes.insert(0, f"{file.name}: {note}")
        return reading


def _is_near(price: float, levels: Sequence[float]) -> bool:
    """In the plan's unit, or in dollars for its cents."""
    return any(0.2 < price * times / level < 5 for level in levels for times in (1, 100))

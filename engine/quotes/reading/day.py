"""One day's quotes, from a file or a paste, by the same reader as a history."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from ..cells.dates import day_number
from ..cells.vocabulary import TERMS
from ..contracts import contract_text
from ..history import AmbiguityError, DayQuote, PriceFile
from .files import read_file
from .strands import FileReading


def read_day(file: PriceFile, today: date, names: Sequence[str], level: float) -> tuple[list[DayQuote], list[str]]:
    """Each series' latest quotes, and notes on how they were read.

    `names` are the contracts that a bare column of prices belongs to, and `level` is about where prices stand.
    """
    reading = _read_near(file, day_number(today), names, level)
    quotes = []
    for strand in reading.strands:
        for row in strand.rows[strand.rows["day"] == strand.rows["day"].max()].to_dict("records"):
            figures = {key: row[key] for key in ("price", *TERMS.values()) if not np.isnan(row.get(key, np.nan))}
            quotes.append(
                DayQuote(strand.identity.commodity, row["row"], row["label"], contract_text(row["delivery"]), figures)
            )
    left_out = [row for rows in reading.skipped for row in rows.itertuples() if "price" in str(row.reason)]
    notes = [note.removeprefix(f"{file.name}: ") for note in reading.notes]
    notes = [note for note in notes if not note.startswith("Prices from") or "Not read" in note]
    notes += [f'Line {row.row}, "{row.text}", has no price and was left out.' for row in left_out[:10]]
    return sorted(quotes, key=lambda quote: quote.line), notes


def _read_near(file: PriceFile, today: int, names: Sequence[str], level: float) -> FileReading:
    """1,052 reads a thousand times apart with the two decimal marks, so the level of prices settles it."""
    try:
        return read_file(file, today, names)
    except AmbiguityError as question:
        for mark, meaning in question.choices.items():
            value = meaning.removeprefix("it is ")
            if question.option == "decimal" and value != meaning and 0.2 < float(value) / level < 5:
                reading = read_file(replace(file, options=replace(file.options, decimal=mark)), today, names)  # type: ignore[arg-type]
                reading.notes.insert(0, f"The first price was read as {value}, to fit the present prices.")
                return reading
        raise

"""What stands beside a day's prices: each contract's name as written, its volatility, basis and delivery period."""

import numpy as np

from ...base.errors import InputError, shown
from ..cells.numbers import is_missing, parse_number
from ..cells.sheet import Indices
from ..cells.vocabulary import TERMS
from ..tables.columns import UNSURE, ColumnUses
from ..tables.sections import HeadedTable
from .strands import Source

_SPOKEN = {"delivery_period": "delivery period", UNSURE: "volatility or basis"}


def read_terms(
    table: HeadedTable, rows: Indices, columns: ColumnUses, price: int, mark: str, source: Source
) -> dict[str, np.ndarray]:
    """What goes with the column `price` in these rows, whose decimal mark is `mark`. Nothing does in a history."""
    if source.today is None:
        return {}
    sheet = table.sheet
    labels = ["" if columns.contract is None else sheet.text(row, columns.contract) for row in rows]
    terms = {"label": np.array(labels, dtype=object)}
    terms |= {term: np.full(len(rows), np.nan) for term in (*TERMS.values(), UNSURE)}
    for column, term in columns.terms.items():
        # Among several prices, a column belongs to the nearest on its left.
        if price != max((other for other in columns.prices if other < column), default=min(columns.prices)):
            continue
        texts = [sheet.text(row, column) for row in rows]
        values = np.array(
            [_figure(text, mark, term, sheet.numbers[row]) for text, row in zip(texts, rows, strict=True)]
        )
        if term in ("volatility", UNSURE):
            values = _volatilities(texts, values, source)
        if term == UNSURE:
            _check_unsure_column(texts, values, sheet.separator)
            if any(text.endswith("%") for text in texts):
                source.reading.note(source.place, "The third column was read as volatility.")
                term = "volatility"
        terms[term] = values
    return terms


def _figure(text: str, mark: str, term: str, line: int) -> float:
    for decimal in (mark, ".", ","):
        if (value := parse_number(text.removesuffix("%").strip(), decimal)) is not None:
            return value
    if is_missing(text):
        return np.nan
    raise InputError(f"Line {line}: {shown(text)} is no number, as a {_SPOKEN.get(term, term)} must be. Correct it.")


def _volatilities(texts: list[str], values: np.ndarray, source: Source) -> np.ndarray:
    in_percent = np.array([text.endswith("%") for text in texts])
    if not (values <= 3).any() and (~in_percent & (values > 3)).any():
        source.reading.note(source.place, "Volatilities were read as percentages.")
        in_percent[:] = True
    return np.where(in_percent, values / 100, values).round(10)


def _check_unsure_column(texts: list[str], values: np.ndarray, separator: str) -> None:
    for text, value in zip(texts, values, strict=True):
        split_number = separator == "," and not text.startswith("0.") and not text.endswith("%")
        if not np.isnan(value) and (not 0.05 <= value < 1 or text[0] in "+-" or split_number):
            raise InputError(
                f"It is not clear what the third column, {shown(text)}, is. Put headings (Contract, Price, Volatility, "
                f"Basis) above the columns, or say which is which with --price-column, "
                "--volatility-column or --basis-column."
            )

"""What stands beside a day's prices: each contract's name as written, its volatility, basis and delivery period."""

import numpy as np

from ...base.errors import InputError, shown
from ..cells.numbers import is_missing, parse_number
from ..cells.sheet import Indices
from ..tables.columns import THIRD_COLUMN, ColumnUses
from ..tables.sections import HeadedTable
from .strands import Source


def read_terms(table: HeadedTable, rows: Indices, columns: ColumnUses, mark: str, source: Source) -> dict[str, object]:
    """Columns to put beside the prices of these rows, whose decimal mark is `mark`."""
    sheet = table.sheet
    terms: dict[str, object] = {
        "label": "" if columns.contract is None else [sheet.text(row, columns.contract) for row in rows]
    }
    for column, term in columns.terms.items():
        texts = [sheet.text(row, column) for row in rows]
        values = np.array(
            [_figure(text, mark, term, sheet.numbers[row]) for text, row in zip(texts, rows, strict=True)]
        )
        if term in ("volatility", THIRD_COLUMN):
            values = _volatilities(texts, values, source)
        if term == THIRD_COLUMN:
            _check_third_column(texts, values, sheet.separator)
            source.reading.note(source.place, "The third column was read as volatility.")
        terms["volatility" if term == THIRD_COLUMN else term] = values
    return terms


def _figure(text: str, mark: str, term: str, line: int) -> float:
    for decimal in (mark, ".", ","):
        if (value := parse_number(text.removesuffix("%").strip(), decimal)) is not None:
            return value
    if is_missing(text):
        return np.nan
    raise InputError(f"Line {line}: {shown(text)} is no number, as a {term.replace('_', ' ')} must be. Correct it.")


def _volatilities(texts: list[str], values: np.ndarray, source: Source) -> np.ndarray:
    in_percent = np.array([text.endswith("%") for text in texts])
    if not (values <= 3).any() and (~in_percent & (values > 3)).any():
        source.reading.note(source.place, "Volatilities were read as percentages.")
        in_percent[:] = True
    return np.where(in_percent, values / 100, values).round(10)


def _check_third_column(texts: list[str], values: np.ndarray, separator: str) -> None:
    for text, value in zip(texts, values, strict=True):
        split_number = separator == "," and not text.startswith("0.") and not text.endswith("%")
        if not np.isnan(value) and (not 0.05 <= value < 1 or text[0] in "+-" or split_number):
            raise InputError(
                f"It is not clear what the third column, {shown(text)}, is. Paste only the contract and price, or "
                "put headings (Contract, Price, Volatility, Basis) above the columns."
            )

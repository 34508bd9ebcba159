"""Columns known by their numbers, where their headings are missing or in an unknown language."""

import numpy as np

from .numbers import parse_number
from .sheet import Indices, Sheet

# The places of open, high, low and close among four columns, in the two orders that vendors use.
_ORDERS = ((0, 1, 2, 3), (1, 2, 3, 0))
_WIDEST_BAR = 7  # With an adjusted close, the volume and the open interest.
_FEWEST_ROWS = 12
_MOST_ROWS = 300


def closing_column(sheet: Sheet, rows: Indices, columns: list[int]) -> int | None:
    """The close, if these columns begin with a day's open, high, low and close."""
    table = _numbers(sheet, rows, columns[:4]) if 4 <= len(columns) <= _WIDEST_BAR else None
    if table is None:
        return None
    return next((columns[order[3]] for order in _ORDERS if _is_bar(*table[:, order].T)), None)


def are_separate_series(sheet: Sheet, rows: Indices, columns: list[int]) -> bool:
    """Whether each column moves like a price, and not like a volume or a change, at a level of its own."""
    table = _numbers(sheet, rows, columns)
    if table is None or (table <= 0).any() or (table % 1 == 0).all(axis=0).any():
        return False
    logs = np.log(table)
    calm = np.median(np.abs(np.diff(logs, axis=0)), axis=0) < 0.06
    return bool(calm.all() and np.diff(np.sort(np.median(logs, axis=0))).min() > np.log(1.5))


def _numbers(sheet: Sheet, rows: Indices, columns: list[int]) -> np.ndarray | None:
    """The first rows that have a number in every column, if there are enough to judge by."""
    cells = [[sheet.cell(row, column) for column in columns] for row in rows[:_MOST_ROWS]]
    for mark in ".,":
        read = [[parse_number(cell, mark) if isinstance(cell, str) else cell for cell in row] for row in cells]
        whole = [row for row in read if None not in row]
        if len(whole) >= max(_FEWEST_ROWS, len(cells) / 2):
            return np.array(whole, dtype=float)
    return None


def _is_bar(opening: np.ndarray, high: np.ndarray, low: np.ndarray, close: np.ndarray) -> bool:
    within = (high >= np.maximum(opening, close)) & (low <= np.minimum(opening, close))
    # Four towns' prices may keep that order too, but only an open stays nearer the day before's close than its own.
    overnight = min(np.median(np.abs(opening[1:] - close[:-1])), np.median(np.abs(opening[:-1] - close[1:])))
    return bool(within.mean() >= 0.85 and overnight < 0.7 * np.median(np.abs(close - opening)))

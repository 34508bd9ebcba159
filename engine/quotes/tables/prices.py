"""Which of a table's columns of numbers are its prices: by their headings, or else by how they move."""

import numpy as np

from ..cells.naming import commodity_in, is_initial
from ..cells.numbers import both_readings
from ..cells.sheet import Indices, Sheet
from ..cells.vocabulary import CASH, LAST_PRICE, PLAIN_PRICE, words
from ..history import AmbiguityError
from .headings import Heading, read_headings
from .sections import HeadedTable, matches

# The places of open, high, low and close among four columns, in the two orders that vendors use.
_ORDERS = ((0, 1, 2, 3), (1, 2, 3, 0))
_WIDEST_BAR = 7  # With an adjusted close, the volume and the open interest.
_FEWEST_ROWS = 12
_MOST_ROWS = 300
_SEVERAL = "More than one column could be the price."


def price_columns(
    table: HeadedTable, rows: Indices, numeric: list[int], labelled: bool, wanted: tuple[str, ...]
) -> dict[int, Heading]:
    """The prices among the `numeric` columns. In a `labelled` table, other columns name the contracts or series."""
    others = [column for column in table.block.columns if column != table.block.key.column]
    meanings = dict(zip(others, read_headings([table.stacks[column] for column in others]), strict=True))
    if wanted:
        chosen = [column for name in wanted for column in matches(table.stacks, name)]
        return _told_apart(table, {column: meanings[column] for column in chosen if column in meanings})
    headed = any(table.stacks[column] for column in numeric)
    likely = [c for c in numeric if not meanings[c].not_price and (table.stacks[c] or not headed)]
    if not likely and numeric:
        raise _which(table, numeric, "No column is headed as a settlement, close or price.")
    if len(likely) > 1 and all(is_initial(meanings[c].label) or not names_a_price(meanings[c]) for c in likely):
        if (close := _closing_column(table.sheet, rows, likely)) is not None:
            return {close: Heading()}
        if not headed and _are_separate_series(table.sheet, rows, likely):
            return {column: Heading(str(column + 1)) for column in likely}
    if any(_is_main_price(meanings[column]) for column in likely):
        bare = any(_is_main_price(meanings[column]) and not meanings[column].label for column in likely)
        likely = [column for column in likely if names_a_price(meanings[column], beside_bare=bare)]
    elif labelled and len(likely) > 1:
        named = [column for column in likely if names_a_price(meanings[column])]
        if not named:
            raise _which(table, likely, _SEVERAL if headed else f"There are no headings. {_SEVERAL}")
        likely = named
    groups: dict[tuple[object, ...], list[int]] = {}
    for column in likely:
        meaning = meanings[column]
        groups.setdefault((meaning.label.casefold(), meaning.contract, meaning.unit), []).append(column)
    return {(best := _best(table, rows, group, meanings)): meanings[best] for group in groups.values()}


def _is_main_price(meaning: Heading) -> bool:
    """A close, or the one plain price: beside it, an unknown heading is a statistic and not another commodity."""
    return meaning.field is not None and (meaning.field < PLAIN_PRICE or not meaning.label)


def names_a_price(meaning: Heading, beside_bare: bool = False) -> bool:
    """Beside a bare "Settle", "Settle delta" is no price, though elsewhere "Palm settle" is one."""
    field = meaning.field is not None and not (beside_bare and meaning.label)
    cash = (CASH | {"basis", "board"}).intersection(words(meaning.label))
    return bool(field or meaning.contract or cash or commodity_in(meaning.label)[0])


def _best(table: HeadedTable, rows: Indices, group: list[int], meanings: dict[int, Heading]) -> int:
    ranks = [PLAIN_PRICE if (rank := meanings[column].field) is None else rank for column in group]
    tied = [column for column, rank in zip(group, ranks, strict=True) if rank == min(ranks)]
    codes = table.sheet.codes
    if any(not np.array_equal(codes[rows, column], codes[rows, tied[0]]) for column in tied[1:]):
        raise _which(table, tied, _SEVERAL)
    return tied[0]


def _told_apart(table: HeadedTable, chosen: dict[int, Heading]) -> dict[int, Heading]:
    """The user's columns, under their full headings where they would otherwise be one series."""
    keys = [(meaning.label, meaning.contract, meaning.unit) for meaning in chosen.values()]
    names = [table.name(column) for column in chosen]
    told = {}
    for (column, meaning), key, name in zip(chosen.items(), keys, names, strict=True):
        label = meaning.label
        if keys.count(key) > 1:
            label = name if names.count(name) == 1 else f"{name} {column + 1}"
        elif meaning.not_price and len(words(label)) == 1:
            label = ""
        told[column] = Heading(label, meaning.contract, meaning.unit, derived=meaning.derived)
    return told


def _which(table: HeadedTable, candidates: list[int], cause: str) -> AmbiguityError:
    names = [table.name(column) for column in candidates]
    choices = {
        name if table.stacks[column] and names.count(name) == 1 else str(column + 1): (
            f"starting {table.sheet.text(table.rows[0], column) or 'blank'}"
        )
        for column, name in zip(candidates[:12], names, strict=False)
    }
    top = " / ".join(f'"{table.sheet.line(row)}"' for row in table.rows[:2])
    return AmbiguityError(f"{cause} The rows start {top}.", "price_columns", choices)


def _closing_column(sheet: Sheet, rows: Indices, columns: list[int]) -> int | None:
    """The close, if these columns begin with a day's open, high, low and close."""
    table = _numbers(sheet, rows, columns[:4]) if 4 <= len(columns) <= _WIDEST_BAR else None
    if table is None:
        return None
    return next((columns[order[3]] for order in _ORDERS if _is_bar(*table[:, order].T)), None)


def _are_separate_series(sheet: Sheet, rows: Indices, columns: list[int]) -> bool:
    """Whether each column moves like a price, and not like a volume or a change, at a level of its own."""
    table = _numbers(sheet, rows, columns)
    if table is None or (table <= 0).any() or (table % 1 == 0).all(axis=0).any():
        return False
    logs = np.log(table)
    calm = np.median(np.abs(np.diff(logs, axis=0)), axis=0) < 0.06
    return bool(calm.all() and np.diff(np.sort(np.median(logs, axis=0))).min() > np.log(1.5))


def _numbers(sheet: Sheet, rows: Indices, columns: list[int]) -> np.ndarray | None:
    """The first rows that have a number in every column, if there are enough to judge by."""
    readings = [both_readings([sheet.cell(row, column) for row in rows[:_MOST_ROWS]]) for column in columns]
    for table in np.stack(readings).T:
        whole = table[~np.isnan(table).any(axis=1)]
        if len(whole) >= max(_FEWEST_ROWS, len(table) / 2):
            return whole
    return None


def _is_bar(opening: np.ndarray, high: np.ndarray, low: np.ndarray, close: np.ndarray) -> bool:
    within = (high >= np.maximum(opening, close)) & (low <= np.minimum(opening, close))
    # Four towns' prices may keep that order too, but only an open stays nearer the day before's close than its own.
    overnight = min(np.median(np.abs(opening[1:] - close[:-1])), np.median(np.abs(opening[:-1] - close[1:])))
    return bool(within.mean() >= 0.85 and overnight < 0.7 * np.median(np.abs(close - opening)))


def possible_settlement(
    table: HeadedTable, rows: Indices, numeric: list[int], prices: dict[int, Heading]
) -> int | None:
    """Where the last trade was taken for the price, a column at its level whose heading is not known."""
    if [meaning.field for meaning in prices.values()] != [LAST_PRICE]:
        return None
    for column in numeric:
        meaning = read_headings([table.stacks[column]])[0]
        if column not in prices and meaning.field is None and not meaning.not_price:
            last, other = (both_readings([table.sheet.cell(row, c) for row in rows[:20]]) for c in (*prices, column))
            if (np.abs(other - last) < 0.03 * np.abs(last)).any():
                return column
    return None

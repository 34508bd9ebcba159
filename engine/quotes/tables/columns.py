"""Which of a table's columns hold the prices, and which name their contracts, series and units."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np

from ..cells.dates import is_date
from ..cells.naming import commodity_in, contracts_among, is_initial
from ..cells.numbers import both_readings, is_missing, is_number
from ..cells.sheet import Indices, Mask, Sheet, as_text
from ..cells.vocabulary import CASH, CLOSING_FIELDS, TERMS, role, words
from ..history import AmbiguityError, ReadOptions
from .headings import Heading, read_headings
from .layout import has_digit, is_named
from .sections import HeadedTable

# The places of open, high, low and close among four columns, in the two orders that vendors use.
_ORDERS = ((0, 1, 2, 3), (1, 2, 3, 0))
_WIDEST_BAR = 7  # With an adjusted close, the volume and the open interest.
_FEWEST_ROWS = 12
_MOST_ROWS = 300
THIRD_COLUMN = "third column"
_SEVERAL = "More than one column could be the price."
_PLAIN_PRICE = 3


@dataclass
class ColumnUses:
    """`numeric` are all the columns of numbers; `spare` the columns of text that have no known use.

    `quote` says of each row whether it is an open, a close, a volume and so on. `terms` are the columns that give a
    contract's volatility, basis or delivery period.
    """

    prices: dict[int, Heading] = field(default_factory=dict)
    contract: int | None = None
    series: list[int] = field(default_factory=list)
    unit: int | None = None
    expiry: int | None = None
    time: int | None = None
    quote: int | None = None
    numeric: list[int] = field(default_factory=list)
    spare: list[int] = field(default_factory=list)
    terms: dict[int, str] = field(default_factory=dict)


def assign_columns(table: HeadedTable, rows: Indices, options: ReadOptions, snapshot: bool, terms: bool) -> ColumnUses:
    """The use of each column, judged by its headings and by its cells in the dated `rows`."""
    columns = ColumnUses(terms=_term_columns(table, rows) if terms else {})
    key = table.block.key.column
    contracts: list[tuple[int, int]] = [(0, key)] if snapshot else []
    for column in table.block.columns:
        filled = rows[table.sheet.codes[rows, column] != 0]
        cells = table.sheet.distinct(filled[:: len(filled) // 2000 + 1], column)[0]
        texts = [text for cell in cells[:: len(cells) // 200 + 1] if not is_missing(text := as_text(cell))]
        if column not in (key, *columns.terms) and not all(
            text.endswith("%") and is_number(text[:-1]) for text in texts
        ):
            _classify(table, column, texts, columns, contracts)
    if options.contract_column:
        columns.contract = next(iter(matches(table.stacks, options.contract_column)), None)
    elif contracts:
        columns.contract = min(contracts)[1]
    if options.series_column:
        columns.series, columns.spare = matches(table.stacks, options.series_column)[:1], []
    columns.series = [column for column in columns.series if column != columns.contract]
    columns.numeric = [column for column in columns.numeric if column not in (columns.contract, *columns.series)]
    columns.prices = _price_columns(table, rows, columns, options.price_columns)
    return columns


def _term_columns(table: HeadedTable, rows: Indices) -> dict[int, str]:
    used = [c for c in table.block.columns if c != table.block.key.column and table.sheet.codes[rows, c].any()]
    if len(used) == 2 and not any(table.stacks[column] for column in used):
        return {used[1]: THIRD_COLUMN} if all(table.sheet.where(rows, c, has_digit).any() for c in used) else {}
    headings = {column: " ".join(words(re.sub(r"\(.*|%", "", table.name(column)))) for column in used}
    # On a quote board "Vol" is the volume.
    return {c: TERMS[text] for c, text in headings.items() if text in TERMS and (text != "vol" or len(used) < 4)}


def _classify(
    table: HeadedTable, column: int, texts: list[str], columns: ColumnUses, contracts: list[tuple[int, int]]
) -> None:
    use = next(filter(None, map(role, reversed(table.stacks[column]))), None)
    numbers = sum(is_number(text) for text in texts)
    if use is None and numbers and 2 * numbers >= sum(map(has_digit, texts)):
        columns.numeric.append(column)
        return
    named = len(contracts_among(texts)) >= 0.5 * len(texts) or use == "contract"
    daily = sum(is_date(text) and len(words(text)) > 2 for text in texts) > 0.5 * len(texts)
    if use in ("time", "date", "trade_date", "other_date") and (daily or numbers or all(map(has_digit, texts))):
        if use == "time" and ":" in texts[0] and not daily:
            columns.time = column
    elif use == "expiry" and (named or daily):
        contracts.append((4 if daily else 2, column))
        if daily and not {"notice", "delivery"}.intersection(words(table.name(column))):
            columns.expiry = column
    elif named and not (daily and use is None and table.stacks[column]):
        contracts.append(({"contract": 0, "symbol": 1}.get(use or "", 3), column))
        if use in ("symbol", "series") and not daily:
            columns.series.append(column)
    elif use is None and _are_fields(texts):
        columns.quote = column
    elif use == "unit":
        columns.unit = column
    elif use in ("series", "symbol") or (len(texts) < 50 and all(commodity_in(text)[1] for text in texts)):
        columns.series.append(column)
    elif not daily and not numbers and use is None and not any(text.endswith("%") for text in texts):
        columns.spare.append(column)


def _are_fields(texts: list[str]) -> bool:
    meanings = read_headings([[text] for text in texts]) if 1 < len(texts) < 20 else []
    return any(m.field is not None for m in meanings) and all(m.not_price or not m.label for m in meanings)


def wanted_quotes(table: HeadedTable, column: int | None) -> Mask:
    """Which rows hold the best kind of price, where a column says what kind each row is."""
    if column is None:
        return np.ones(len(table.rows), dtype=bool)
    cells, places = table.sheet.distinct(table.rows, column)
    meanings = read_headings([[as_text(cell)] for cell in cells])
    ranks = np.array([np.inf if m.not_price or m.field is None else m.field for m in meanings])
    return (ranks == ranks.min())[places]


def _price_columns(
    table: HeadedTable, rows: Indices, columns: ColumnUses, wanted: tuple[str, ...]
) -> dict[int, Heading]:
    others = [column for column in table.block.columns if column != table.block.key.column]
    meanings = dict(zip(others, read_headings([table.stacks[column] for column in others]), strict=True))
    if wanted:
        chosen = [column for name in wanted for column in matches(table.stacks, name)]
        return _told_apart(table, {column: meanings[column] for column in chosen if column in meanings})
    headed = any(table.stacks[column] for column in columns.numeric)
    likely = [c for c in columns.numeric if not meanings[c].not_price and (table.stacks[c] or not headed)]
    if not likely and columns.numeric:
        raise _which(table, columns.numeric, "No column is headed as a settlement, close or price.")
    if len(likely) > 1 and all(is_initial(meanings[c].label) or not _names_a_price(meanings[c]) for c in likely):
        if (close := _closing_column(table.sheet, rows, likely)) is not None:
            return {close: Heading()}
        if not headed and _are_separate_series(table.sheet, rows, likely):
            return {column: Heading(str(column + 1)) for column in likely}
    if any(_is_main_price(meanings[column]) for column in likely):
        bare = any(_is_main_price(meanings[column]) and not meanings[column].label for column in likely)
        likely = [column for column in likely if _names_a_price(meanings[column], beside_bare=bare)]
    elif (columns.contract is not None or columns.series) and len(likely) > 1:
        named = [column for column in likely if _names_a_price(meanings[column])]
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
    return meaning.field is not None and (meaning.field < CLOSING_FIELDS or not meaning.label)


def _names_a_price(meaning: Heading, beside_bare: bool = False) -> bool:
    """Beside a bare "Settle", "Settle delta" is no price, though elsewhere "Palm settle" is one."""
    field = meaning.field is not None and not (beside_bare and meaning.label)
    cash = (CASH | {"basis"}).intersection(words(meaning.label))
    return bool(field or meaning.contract or cash or commodity_in(meaning.label)[0])


def _best(table: HeadedTable, rows: Indices, group: list[int], meanings: dict[int, Heading]) -> int:
    ranks = [_PLAIN_PRICE if (rank := meanings[column].field) is None else rank for column in group]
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
    return AmbiguityError(cause, "price_columns", choices)


def matches(stacks: dict[int, tuple[str, ...]], wanted: str) -> list[int]:
    """The columns with this heading, in whole or in one of its rows, or else at this position."""
    whole = [column for column, stack in stacks.items() if is_named(" ".join(stack), wanted)]
    in_part = [column for column, stack in stacks.items() if any(is_named(part, wanted) for part in stack)]
    return whole or in_part or [column for column in stacks if str(column + 1) == wanted]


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

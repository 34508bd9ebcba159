"""Which of a table's columns hold the prices, and which name their contracts, series and units."""

from __future__ import annotations

import re
from bisect import bisect
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import itemgetter

import numpy as np

from ..cells.dates import is_date, parse_date
from ..cells.naming import commodity_in, contracts_among
from ..cells.numbers import is_missing, is_number
from ..cells.sheet import Indices, Mask, as_text
from ..cells.vocabulary import TERMS, role, words
from ..history import ReadOptions
from .headings import Heading, read_headings
from .layout import has_digit
from .prices import names_a_price, price_columns
from .sections import HeadedTable, matches

# A column that may hold volatilities, though nothing proves it.
UNSURE = "unsure"
_CONTRACT_WORDS = {"contract", "month", "symbol", "ticker", "delivery", "expiry"}
# The rank of a column that is headed as contracts and names none: the last resort.
_PRODUCT_CODE = 5


@dataclass
class ColumnUses:
    """`numeric` are all the columns of numbers; `spare` the columns of text that have no known use.

    `quote` says of each row whether it is an open, a close, a volume and so on. `terms` are the columns that give a
    contract's volatility, basis or delivery period.
    """

    prices: dict[int, Heading] = field(default_factory=dict)
    contract: int | None = None
    series: list[int] = field(default_factory=list)
    units: list[int] = field(default_factory=list)
    expiry: int | None = None
    time: int | None = None
    quote: int | None = None
    numeric: list[int] = field(default_factory=list)
    spare: list[int] = field(default_factory=list)
    terms: dict[int, str] = field(default_factory=dict)


def assign_columns(
    table: HeadedTable, rows: Indices, options: ReadOptions, snapshot: bool, terms: bool
) -> list[ColumnUses]:
    """The use of each column, judged by its headings and by its cells in the dated `rows`.

    There is one answer for each leg, where prices stand beside contract columns of their own.
    """
    columns = ColumnUses(terms=_term_columns(table, rows, options) if terms else {})
    key = table.block.key.column
    contracts: list[tuple[int, int]] = [(0, key)] if snapshot else []
    for column in table.block.columns:
        filled = rows[table.sheet.codes[rows, column] != 0]
        if not len(filled):
            continue
        cells = table.sheet.distinct(filled[:: len(filled) // 2000 + 1], column)[0]
        texts = [text for cell in cells[:: len(cells) // 200 + 1] if not is_missing(text := as_text(cell))]
        if column not in (key, *columns.terms) and not all(t.endswith("%") and is_number(t[:-1]) for t in texts):
            _classify(table, column, texts, columns, contracts)
    if options.contract_column:
        contracts = [(0, column) for column in matches(table.stacks, options.contract_column)[:1]]
    columns.contract = min(contracts)[1] if contracts else None
    columns.series += [column for rank, column in contracts if rank == _PRODUCT_CODE and not columns.series]
    if options.series_column:
        columns.series, columns.spare = matches(table.stacks, options.series_column)[:1], []
    columns.series = [column for column in columns.series if column != columns.contract]
    columns.numeric = [column for column in columns.numeric if column not in (columns.contract, *columns.series)]
    legs = _legs(table, rows, columns, [pair for pair in contracts if pair[0] != _PRODUCT_CODE]) or [columns]
    for leg in legs:
        leg.prices = price_columns(
            table, rows, leg.numeric, leg.contract is not None or bool(leg.series), options.price_columns
        )
        if len(legs) > 1:
            leg.prices = {column: meaning for column, meaning in leg.prices.items() if column in leg.numeric}
    return [leg for leg in legs if leg.prices]


def _legs(table: HeadedTable, rows: Indices, columns: ColumnUses, contracts: list[tuple[int, int]]) -> list[ColumnUses]:
    """The table parted between its contract columns, if several of them have prices of their own."""
    places = sorted(column for _, column in contracts)
    if len(places) < 2:
        return []
    meanings = dict(zip(table.stacks, read_headings(list(table.stacks.values())), strict=True))
    prices = [column for column in columns.numeric if not meanings[column].not_price]
    # Contract columns with no price between them are one leg's, and the best of them speaks for it.
    runs = [list(run) for _, run in groupby(sorted(contracts, key=itemgetter(1)), lambda pair: bisect(prices, pair[1]))]
    heads = [min(run)[1] for run in runs]
    subjects = {column: set(words(table.name(column))) - _CONTRACT_WORDS for column in (*places, *prices)}

    def namesake(price: int) -> int | None:
        shared = {column: len(subjects[column] & subjects[price]) for column in places}
        best = [column for column in places if shared[column] == max(shared.values())]
        return best[0] if len(best) == 1 else None

    def neighbour(price: int) -> int:
        place = bisect(heads, price) - (heads[0] < prices[0])
        return heads[min(place, len(heads) - 1)]

    owners = {price: neighbour(price) if (own := namesake(price)) is None else own for price in prices}
    used = sorted(set(owners.values()))
    named = [contracts_among(table.sheet.text(row, column) for row in rows[:50]) for column in used]
    same_months = len({tuple(contract.month for contract in found.values()) for found in named}) == 1
    headings = [table.stacks[price] for price in prices]
    one_thing = (
        len(set(headings)) == len(headings)
        and sum(bool(meanings[c].label) and names_a_price(meanings[c]) for c in prices) == 0
    )
    if len(used) < 2 or (same_months and one_thing and not any(map(namesake, prices))):
        return []
    return [
        replace(
            columns,
            contract=column,
            expiry=columns.expiry if columns.expiry == column else None,
            series=[other for other in columns.series if other not in places],
            numeric=[price for price in prices if owners[price] == column],
            terms={term: use for term, use in columns.terms.items() if neighbour(term) == column},
        )
        for column in used
    ]


def _term_columns(table: HeadedTable, rows: Indices, options: ReadOptions) -> dict[int, str]:
    sheet, chosen = table.sheet, {"volatility": options.volatility_column, "basis": options.basis_column}
    used = [
        column
        for column in table.block.columns
        if column != table.block.key.column and sheet.where(rows, column, has_digit).any()
    ]
    headings = {column: " ".join(words(re.sub(r"\(.*|%", "", table.name(column)))) for column in used}
    found = {column: TERMS[text] for column, text in headings.items() if text in TERMS}
    for column in [column for column in found if headings[column] == "vol"]:
        # On a quote board "Vol" is the volume.
        fractions = sheet.where(rows, column, re.compile(r".*%|\d\d?[.,]\d\d?|0[.,]\d+").fullmatch).any()
        if not fractions and "%" not in table.name(column):
            small = len(used) < 4 and sheet.where(rows, column, re.compile(r"\d\d|").fullmatch).all()
            found[column] = UNSURE if small else ""
    numeric = [column for column in used if sheet.where(rows, column, lambda text: is_number(text.rstrip("% "))).any()]
    if (
        len(numeric) == 2
        and not any(table.stacks[c] for c in used)
        and not (options.price_columns or any(chosen.values()))
    ):
        found[numeric[1]] = UNSURE
    found = {
        column: term
        for column, term in found.items()
        if term and not chosen.get("volatility" if term == UNSURE else term)
    }
    found |= {column: term for term, name in chosen.items() if name for column in matches(table.stacks, name)}
    return {
        c: term
        for c, term in found.items()
        if not any(c in matches(table.stacks, name) for name in options.price_columns)
    }


def _classify(
    table: HeadedTable, column: int, texts: list[str], columns: ColumnUses, contracts: list[tuple[int, int]]
) -> None:
    use = next(filter(None, map(role, reversed(table.stacks[column]))), None)
    numbers = sum(is_number(text) for text in texts)
    naming = len(contracts_among(texts))
    if use is None and naming == len(texts) and _CONTRACT_WORDS.intersection(words(table.name(column))):
        # 20251100 under "Price contract" is no price.
        use = "contract" if numbers or not any(map(is_date, texts)) else None
    if use is None and numbers and 2 * numbers >= sum(map(has_digit, texts)):
        columns.numeric.append(column)
        return
    named = naming >= 0.5 * len(texts) or use == "contract"
    daily = sum(is_date(text) and len(words(text)) > 2 for text in texts) > 0.5 * len(texts)
    if use in ("time", "date", "trade_date", "other_date") and (daily or numbers or all(map(has_digit, texts))):
        if use == "time" and ":" in texts[0] and not daily:
            columns.time = column
    elif use == "expiry" and (named or daily):
        contracts.append((4 if daily else 2, column))
        if daily and not {"notice", "delivery"}.intersection(words(table.name(column))):
            columns.expiry = column
    elif use == "contract" and not naming and not any(map(has_digit, texts)):
        contracts.append((_PRODUCT_CODE, column))
    elif named and not (daily and use is None and table.stacks[column] and not _are_first_days(texts)):
        contracts.append(({"contract": 0, "symbol": 1}.get(use or "", 3), column))
        if use in ("symbol", "series") and not daily:
            columns.series.append(column)
    elif use is None and _are_fields(texts):
        columns.quote = column
    elif use == "unit":
        columns.units.append(column)
    elif use in ("series", "symbol") or (len(texts) < 50 and all(commodity_in(text)[1] for text in texts)):
        columns.series.append(column)
    elif not daily and not numbers and use is None and not any(text.endswith("%") for text in texts):
        columns.spare.append(column)


def _are_first_days(texts: list[str]) -> bool:
    return all((stamp := parse_date(text)) and stamp.is_first_day for text in texts)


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

"""One table's prices, and the rows that had to be skipped."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..cells.date_order import Dates, read_dates
from ..cells.dates import months_of, parse_date
from ..cells.naming import commodity_in, split_unit
from ..cells.numbers import Numbers, read_numbers
from ..cells.sheet import Indices
from ..cells.vocabulary import CASH, role, words
from ..contracts import NO_CONTRACT
from ..tables.columns import ColumnUses, assign_columns, wanted_quotes
from ..tables.headings import Heading
from ..tables.layout import has_digit
from ..tables.prices import possible_settlement
from ..tables.sections import HeadedTable
from .damage import report_skipped, slipped_rows
from .dating import statement_days, trading_days
from .deliveries import in_listed_order
from .labelling import group_rows, identify, merge
from .strands import Identity, Source, Strand
from .terms import read_terms


def extract(table: HeadedTable, dates: Dates, source: Source) -> None:
    """Add the table's strands to the reading. `dates` are those of its rows."""
    rows = table.rows[~np.isnan(dates.days)]
    for columns in assign_columns(table, rows, source.options, source.snapshot, source.today is not None):
        _extract_leg(table, dates, columns, source)
        if not source.options.price_columns and (
            other := possible_settlement(table, rows, columns.numeric, columns.prices)
        ):
            source.reading.warn(
                source.place,
                f'The last trade is read as the price. If "{table.name(other)}" is the settlement, choose it '
                "with --price-column.",
            )


def _extract_leg(table: HeadedTable, dates: Dates, columns: ColumnUses, source: Source) -> None:
    sheet, reading = table.sheet, source.reading
    days = _carried_down(table, dates.days, columns)
    if np.isnan(days).sum() < np.isnan(dates.days).sum():
        reading.note(source.place, "Rows with a blank date take the date above them.")
    wanted = wanted_quotes(table, columns.quote) | np.isnan(days)
    reading.skip(source.place, sheet, table.rows[~wanted], "not the closing price")
    rows, days, seconds = table.rows[wanted], days[wanted], dates.seconds[wanted]
    table = replace(table, rows=rows)
    dated = ~np.isnan(days)
    misshapen = dated & slipped_rows(table, dated, columns)
    sound = dated & ~misshapen
    numbers = {
        column: read_numbers(sheet, rows[sound], column, source.options.decimal, _neighbours(table, columns, column))
        for column in columns.prices
    }
    report_skipped(table, dated, misshapen, numbers, source)
    for proof in [found.evidence for found in numbers.values() if found.evidence][:1]:
        reading.note(source.place, proof)
    reading.note(source.place, _columns_note(table, columns))
    if not sound.any():
        return
    frame = pd.DataFrame(
        {
            "day": days[sound].astype("int64"),
            "seconds": seconds[sound] + _times(table, rows[sound], columns.time),
            "expiry": _expiries(table, rows[sound], columns.expiry, dates.order),
            "row": sheet.numbers[rows[sound]],
        }
    )
    if not source.snapshot:
        frame["day"] = trading_days(frame, source)
        if columns.contract is not None:
            frame["day"] = statement_days(
                table, rows[sound], frame, columns.contract, next(iter(numbers.values())).values, source
            )
    _add_strands(table, rows[sound], frame, columns, numbers, dates.order, source)


def _add_strands(
    table: HeadedTable,
    rows: Indices,
    frame: pd.DataFrame,
    columns: ColumnUses,
    numbers: dict[int, Numbers],
    order: str | None,
    source: Source,
) -> None:
    days = frame["day"].to_numpy()
    quoted = months_of(days)
    groups = group_rows(table, rows, days, columns, order or source.options.date_order)
    headings = {
        (number, column): merge([columns.prices[column], _for_column(table, columns, column, group.heading, source)])
        for number, group in enumerate(groups)
        for column in numbers
    }
    common, note = None, ""
    if not any(heading.contract for heading in headings.values()):
        common, note = source.context.contract(int(quoted.min()), int(quoted.max()), source.options.contract)
        source.reading.note(source.place, note)
    odd = {group.heading.label for group in groups if group.heading.typed and not group.heading.contract}
    odd = {label for label in odd if not CASH.intersection(words(label)) and not commodity_in(label)[0]}
    meant = any(group.heading.contract for group in groups) or any(map(has_digit, odd))
    if odd and meant and columns.contract is not None and not columns.series:
        source.reading.warnings.append(
            f'{source.place}: "{min(odd)}" in the column of contracts names no contract, and is read as its own series.'
        )
    alone = len({heading.label for heading in headings.values()}) == 1
    terms = {column: read_terms(table, rows, columns, column, found.mark, source) for column, found in numbers.items()}
    yearless = all(heading.contract is None or not heading.contract.year_digits for heading in headings.values())
    by_expiry = columns.contract is not None and _are_expiries(table, rows, columns.contract)
    runs: dict[Identity, list[dict[str, np.ndarray]]] = {}
    for (number, column), heading in headings.items():
        values, signs = numbers[column].values, numbers[column].signs
        places = groups[number].places[~np.isnan(values[groups[number].places])]
        cash = heading.derived or CASH.intersection(words(heading.label))
        contract = None if source.options.contract == "none" else heading.contract or (None if cash else common)
        identity = identify(heading, contract, source.context, alone)
        if source.options.contract == "none":
            identity = replace(identity, nearby=None)
        if identity.unit is None and len(signs) == 1:
            identity = replace(identity, unit=split_unit(signs[0])[1])
        delivery = contract.delivery(quoted[places]) if contract else np.full(len(places), NO_CONTRACT)
        if len(places):
            part = {"place": places, "delivery": delivery, "price": values[places]}
            part |= {name: figures[places] for name, figures in terms[column].items()}
            runs.setdefault(identity, []).append(part)
    for identity, parts in runs.items():
        joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        own = frame.iloc[joined.pop("place")].assign(**joined).sort_values("row", kind="stable")
        if yearless and source.snapshot and identity.futures:
            own["delivery"] = in_listed_order(own, source)
        strand = Strand(
            identity, own, source.file, source.place, source.context.name, table.block.columns.start, by_expiry
        )
        source.reading.strands.append(strand)
    for column, found in numbers.items():
        if len({split_unit(sign)[1] for sign in found.signs}) > 1 and len(groups) == 1:
            source.reading.warnings.append(
                f'{source.place}: "{table.name(column)}" mixes prices in {" and ".join(found.signs)}. '
                "They are read as they stand; put them in one unit."
            )


def _for_column(table: HeadedTable, columns: ColumnUses, column: int, labels: Heading, source: Source) -> Heading:
    """A row's labels, unless its contract is of another commodity than this column of prices."""
    priced = commodity_in(columns.prices[column].label)[0]
    if priced is None or labels.contract is None or columns.contract is None or columns.prices[column].contract:
        return labels
    # A bare "Meal" could be any crop's, so only the kind of product is compared.
    named = commodity_in(labels.contract.root)[0] or commodity_in(table.name(columns.contract))[0]
    if named is None or named.rpartition("_")[2] == priced.rpartition("_")[2]:
        return labels
    source.reading.warn(
        source.place,
        f'"{table.name(columns.contract)}" names another commodity\'s contracts, so "{table.name(column)}" is '
        "read with none. Give it a contract column of its own.",
    )
    return Heading(unit=labels.unit)


def _are_expiries(table: HeadedTable, rows: Indices, column: int) -> bool:
    """Whether the contracts are written as days, other than the first of their months."""
    stamps = [parse_date(cell) for cell in table.sheet.distinct(rows, column)[0]]
    named = role(table.name(column)) == "expiry" and "delivery" not in words(table.name(column))
    return named and any(stamp and not stamp.monthly and not stamp.is_first_day for stamp in stamps)


def _carried_down(table: HeadedTable, days: np.ndarray, columns: ColumnUses) -> np.ndarray:
    """In a list of several contracts a day, the date is often written only on the first."""
    labels = [column for column in (columns.contract, *columns.series) if column is not None]
    codes = table.sheet.codes[table.rows]
    blank = (codes[:, table.block.key.column] == 0) & codes[:, labels].any(axis=1)
    if blank.mean() < 0.3:
        return days
    return days[np.maximum.accumulate(np.where(blank, 0, np.arange(len(days))))]


def _neighbours(table: HeadedTable, columns: ColumnUses, column: int) -> list[int]:
    labels = (column, table.block.key.column, columns.contract, columns.expiry, *columns.series)
    return [other for other in table.block.columns if other not in labels]


def _times(table: HeadedTable, rows: Indices, column: int | None) -> np.ndarray | int:
    if column is None:
        return 0
    cells, places = table.sheet.distinct(rows, column)
    stamps = (parse_date(f"2000-01-01 {cell}") for cell in cells)
    return np.array([stamp.seconds if stamp else 0 for stamp in stamps])[places]


def _expiries(table: HeadedTable, rows: Indices, column: int | None, order: str | None) -> np.ndarray | float:
    if column is None:
        return np.nan
    return read_dates(table.sheet, rows, column, order, table.name(column), False).days


def _columns_note(table: HeadedTable, columns: ColumnUses) -> str:
    def listed(chosen: list[int]) -> str:
        names = [f'"{table.name(column)}"' for column in chosen]
        return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")

    uses = {
        "dates": [] if columns.contract == table.block.key.column else [table.block.key.column],
        "prices": list(columns.prices),
        "contracts": [] if columns.contract is None else [columns.contract],
        "series": columns.series,
    }
    said = "; ".join(f"{use} from {listed(chosen)}" for use, chosen in uses.items() if chosen)
    unused = [column for column in columns.numeric if column not in columns.prices]
    return f"{said[0].upper()}{said[1:]}." + (f" Not read: {listed(unused)}." if unused else "")

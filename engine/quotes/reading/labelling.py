"""Which series and contract each price belongs to."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ..cells.date_order import Days, read_dates
from ..cells.dates import months_of, parse_date
from ..cells.naming import (
    ROOTS,
    commodity_in,
    is_idle,
    is_initial,
    is_ticker_root,
    known_commodity,
    known_unit,
    nearby_number,
    split_unit,
)
from ..cells.numbers import is_missing
from ..cells.sheet import Indices, as_text
from ..cells.vocabulary import CASH, DERIVED, role, words
from ..commodities import COMMODITIES
from ..contracts import ContractName
from ..history import ReadOptions
from ..tables.columns import ColumnUses
from ..tables.headings import Heading, read_labels
from ..tables.sections import HeadedTable
from ..tickers import remembered_tickers
from .context import Context
from .strands import FileReading, Identity, check_series

_MOST_GROUPS = 20_000


@dataclass(frozen=True)
class Group:
    """The rows, by their places, that carry the same labels."""

    places: Indices
    heading: Heading


def group_rows(table: HeadedTable, rows: Indices, days: Days, columns: ColumnUses, order: str | None) -> list[Group]:
    """The rows parted by their contract, series and unit columns."""
    labels = [_labels(table, rows, column, False) for column in columns.series]
    for headings, _ in labels:
        check_series(len({heading.label for heading in headings}))
    if columns.contract is not None:
        contracts = _contract_labels(table, rows, days, columns.contract, order)
        labels += [contracts] if contracts else []
    if columns.units:
        spellings, places = np.unique(table.sheet.codes[:, columns.units][rows], axis=0, return_inverse=True)
        units = [_unit_of([as_text(table.sheet.cells[code]) for code in codes]) for codes in spellings.tolist()]
        labels.append(([Heading(unit=unit) for unit in units], places.ravel()))
    for column in columns.spare:
        # A column of towns or grades matters if a day's prices differ by nothing else.
        spare = _labels(table, rows, column, False)
        repeats = _repeats(days, labels)
        if (
            repeats > 0.2 * len(rows)
            and 2 * len(spare[0]) <= len(rows)
            and _repeats(days, [*labels, spare]) < 0.6 * repeats
        ):
            labels.insert(0, spare)
    if not labels:
        return [Group(np.arange(len(rows)), Heading())]
    groups = pd.DataFrame({n: places for n, (_, places) in enumerate(labels)}).groupby(list(range(len(labels))))
    if groups.ngroups > _MOST_GROUPS:
        raise InputError(
            f"The rows name over {_MOST_GROUPS:,} different series and contracts. "
            "Say which columns name them with --series-column and --contract-column."
        )
    return [
        Group(members, merge([headings[places[members[0]]] for headings, places in labels]))
        for members in groups.indices.values()
    ]


def merge(headings: list[Heading]) -> Heading:
    """Several labels of one price as one. A ticker's root adds nothing beside the commodity's name."""
    labels = list(dict.fromkeys(heading.label for heading in headings if heading.label))
    worded = [label for label in labels if label.upper() not in ROOTS]
    if any(commodity_in(label)[0] for label in worded):
        labels = worded
    return Heading(
        " ".join(labels),
        next((heading.contract for heading in reversed(headings) if heading.contract), None),
        next((heading.unit for heading in headings if heading.unit), None),
        derived=any(heading.derived for heading in headings),
        typed=any(heading.typed for heading in headings),
    )


def identify(heading: Heading, contract: ContractName | None, context: Context, alone: bool) -> Identity:
    """What prices with this heading are of. A series that is `alone` in its table is what the titles say it is."""
    label = heading.label or (contract.root if contract and contract.root.isupper() else "")
    commodity, plain = (None, False) if contract is None and is_initial(label) else commodity_in(label)
    generic = is_idle(" ".join(word for word in words(label) if word not in CASH | DERIVED | {"a"}))
    if commodity is None and (generic or (alone and not label.isupper() and not _other_product(label))):
        commodity, plain = context.commodity(), not label
    elif plain and words(label) in (["oil"], ["meal"]):
        commodity = _product_of(context.commodity(), words(label)[0], alone)
    name = f"{context.name} {label}" if label.isdecimal() else label
    if commodity and (not label or (plain and (label.upper() in ROOTS or (heading.contract and not heading.typed)))):
        name = COMMODITIES[commodity].name
    return Identity(
        name or _last_resort(heading, contract, context),
        commodity,
        heading.unit or (None if heading.derived else context.unit()),
        heading.derived,
        plain and commodity is not None,
        contract is not None,
        ticker=label if contract and is_ticker_root(label) and not (commodity and label not in ROOTS) else "",
        nearby=None if contract else nearby_number(label or context.name),
        cash=bool(
            CASH.intersection(words(label or ("" if contract else " ".join(text for _, text in context.sources))))
        ),
    )


def corrected(identities: list[Identity], options: ReadOptions, reading: FileReading, place: str) -> Iterator[Identity]:
    """The file's series with the user's commodities and units, and with what was said of their tickers before.

    Given for a whole file of several series, they fill in only what the file leaves open.
    """
    single = len({identity.name for identity in identities}) == 1
    commodities, units, remembered = _by_series(options.commodities), _by_series(options.units), remembered_tickers()
    for identity in identities:
        own, unknown = identity.name.casefold(), identity.ticker if identity.commodity is None else ""
        typed = commodities.get(own) or (commodities.get("") if single or not identity.commodity else None)
        unit = units.get(own) or (units.get("") if single or "/" not in (identity.unit or "") else None)
        if typed and unknown:
            reading.answers[unknown] = "none" if typed.casefold() == "none" else known_commodity(typed)
        elif typed := typed or remembered.get(unknown):
            said = f'The ticker "{unknown}" is taken for {typed.replace("_", " ")}, as you said before (--commodity).'
            reading.note(place, said if unknown and typed != "none" else "")
        if typed:
            commodity = None if typed.casefold() == "none" else known_commodity(typed)
            plain = commodity is not None and (single or identity.plain)
            renamed = commodity and plain and commodity != identity.commodity
            name = COMMODITIES[commodity].name if commodity and renamed else identity.name
            ticker = identity.ticker if commodity else ""
            identity = replace(identity, name=name, commodity=commodity, plain=plain, ticker=ticker)
        yield replace(identity, unit=known_unit(unit)) if unit else identity


def series_named(corrections: tuple[str, ...]) -> set[str]:
    return set(_by_series(corrections)) - {""}


def _by_series(corrections: tuple[str, ...]) -> dict[str, str]:
    pairs = (correction.rpartition("=") for correction in corrections)
    return {series.strip().casefold(): value.strip() for series, _, value in pairs}


def _last_resort(heading: Heading, contract: ContractName | None, context: Context) -> str:
    """Files of one contract each must share a name, so theirs is without the contract."""
    if contract is None or heading.contract:
        return context.name
    return "Prices" if is_idle(contract.root) else contract.root


def _other_product(label: str) -> bool:
    return bool({"oil", "meal", "hulls"}.intersection(words(label)))


def _product_of(source: str | None, product: str, alone: bool) -> str | None:
    """Plain "oil" and "meal" are the soybean's, unless the file is about something else."""
    if source is None:
        return None if alone and product == "oil" else f"soybean_{product}"
    key = f"{source.split('_')[0].removesuffix('s')}_{product}"
    return key if key in COMMODITIES else None


def _unit_of(texts: list[str]) -> str | None:
    """A row's unit. Its currency and its measure may have a column each, in either order."""
    whole = (split_unit(text)[1] for text in (*texts, "/".join(texts), "/".join(reversed(texts))))
    return max(filter(None, whole), key=lambda unit: "/" in unit, default=texts[-1] or None)


def _labels(table: HeadedTable, rows: Indices, column: int, of_contracts: bool) -> tuple[list[Heading], Indices]:
    codes = table.sheet.codes[rows, column]
    if not of_contracts and codes[0] and np.mean(codes == 0) >= 0.5:
        # A name written once, or in a merged cell, holds for the rows below it.
        rows = rows[np.maximum.accumulate(np.where(codes != 0, np.arange(len(rows)), 0))]
    cells, places = table.sheet.distinct(rows, column)
    texts = ["" if of_contracts and is_missing(text) else text for text in map(as_text, cells)]
    return read_labels(texts), places


def _contract_labels(
    table: HeadedTable, rows: Indices, days: Days, column: int, order: str | None
) -> tuple[list[Heading], Indices] | None:
    headings, places = _labels(table, rows, column, True)
    stamps = [parse_date(cell) for cell in table.sheet.distinct(rows, column)[0]]
    if any(stamp and not heading.contract for stamp, heading in zip(stamps, headings, strict=True)):
        expiries = read_dates(table.sheet, rows, column, order, table.name(column), False).days
        if not np.isnan(expiries).any():
            months, places = np.unique(months_of(expiries), return_inverse=True)
            headings = [Heading(contract=ContractName(month % 12 + 1, month // 12, 4)) for month in months.tolist()]
    if role(table.name(column)) in ("contract", "symbol", "expiry"):
        return headings, places
    # A column that only repeats each date's own month is there for a pivot table.
    quoted = months_of(days)
    own = np.array([heading.contract.month - 1 if heading.contract else -1 for heading in headings])[places]
    calendar = (own == quoted % 12).all() and not any(heading.label for heading in headings)
    return None if calendar and column != table.block.key.column else (headings, places)


def _repeats(days: Days, labels: list[tuple[list[Heading], Indices]]) -> int:
    return int(pd.DataFrame(dict(enumerate([days, *(places for _, places in labels)]))).duplicated().sum())

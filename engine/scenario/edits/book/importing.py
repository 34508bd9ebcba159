"""Statements and contract sheets brought into the book, so that a second import changes nothing.

A statement of positions replaces the futures of its accounts. A deal replaces the one with its reference. Any other
deal or trade is added unless the book has it already, copy for copy.
"""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from ....base.errors import InputError
from ....quotes.calendar import date_label
from ....quotes.cells.dates import as_date, find_date, parse_date
from ....quotes.history import PriceFile, failures_as_messages, naming_errors
from ....quotes.statements.listings import SetAside, read_listings
from ...schema.book_rows import BookedFutures, BookedPurchase, BookRow
from ...schema.booked import booked, delivery_days
from ...schema.model import Scenario
from . import repeats
from .entries import ListingReader
from .kinds import ListingKind
from .trading import rows_of, with_book

_OLD_STATEMENT = timedelta(7)


@dataclass
class BookImport:
    """`scenario` has the new book. Each row read is `added` or `known` already, and `removed` are those replaced."""

    scenario: Scenario
    added: list[BookRow] = field(default_factory=list)
    known: list[BookRow] = field(default_factory=list)
    removed: list[BookRow] = field(default_factory=list)
    set_aside: list[SetAside] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def import_book(scenario: Scenario, files: Sequence[PriceFile], kind: ListingKind | None = None) -> BookImport:
    """Read the files, in order. `kind` says what their rows are, where they do not."""
    result, readers = BookImport(scenario), []
    for file in {file.content: file for file in files}.values():
        with naming_errors(file.name), failures_as_messages(file.name):
            readers.append(_read(scenario, file, kind, result))
    statements = [reader for each in readers for reader in each if reader.kind != "trades" and _futures(reader)]
    _drop_superseded(statements, result)
    for reader in (reader for each in readers for reader in each if reader.kind == "trades" and statements):
        _set_aside(reader, reader.rows, "It is a trade, which the open positions already count.", result)
    result.set_aside.sort(key=lambda each: (each.place, each.row))
    if not any(reader.rows for each in readers for reader in each):
        aside = sorted(result.set_aside, key=lambda each: not each.fault)
        reasons = [f"{each.place}, row {each.row} ({each.text}): {each.reason}" for each in aside[:3]]
        reasons += [f"{len(aside) - 3:,} more rows are left out."] * (len(aside) > 3)
        raise InputError(" ".join(["No position or deal could be read.", *(reasons or ["Only headings were found."])]))

    rows = _with_positions(rows_of(scenario), [each.row for reader in statements for each in _futures(reader)], result)
    for of_file in readers:
        others = [(reader, each.row) for reader in of_file for each in reader.rows]
        new = [row for reader, row in others if reader.kind == "trades" or not isinstance(row, BookedFutures)]
        rows = _merged(scenario, rows, new, result)
    result.scenario = with_book(scenario, rows)
    if statements:
        _warn_of_closed(scenario, result)
    return result


def _read(scenario: Scenario, file: PriceFile, kind: ListingKind | None, result: BookImport) -> list[ListingReader]:
    listings, aside, warnings = read_listings(file)
    result.set_aside += aside
    result.warnings += warnings
    readers = []
    for listing in listings:
        repeats.mark_bare_totals(listing)
        name = re.split(r"[\\/]", file.name)[-1]
        readers.append(reader := ListingReader(scenario, listing, name, kind, file.options.date_order))
        result.set_aside += reader.aside
        result.notes += [note for each in listing.notes if (note := f"{listing.place}: {each}") not in result.notes]
        result.warnings += [
            text for each in listing.warnings if (text := f"{listing.place}: {each}") not in result.warnings
        ]
        repeated = []
        for rows in repeats.by_contract(reader.rows if reader.kind != "trades" else []).values():
            lots, doubtful = repeats.lots_of_a_whole(rows)
            repeated += lots
            if unnamed := [each.line.row for each in rows if each.line in reader.unnamed and not lots]:
                reader.remarks.setdefault("A row with no symbol is taken for the one above", []).extend(unnamed)
            if doubtful:
                doubt = "One row is the sum of the others. All are counted: delete it if it only repeats them"
                reader.remarks.setdefault(doubt, []).extend(each.line.row for each in rows)
        _set_aside(reader, repeated, "It is a lot of a position that is also listed whole.", result)
        for total, agrees in repeats.totals_of(listing, {each.line for each in repeated}):
            result.set_aside.append(total)
            if not agrees:
                reader.remarks.setdefault(
                    "A total is not the sum of the rows above. Check that none is missing", []
                ).append(total.row)
        for remark, numbers in reader.remarks.items():
            shown = ", ".join(map(str, sorted(set(numbers))[:5])) + " and more" * (len(set(numbers)) > 5)
            result.warnings.append(f"{listing.place}, row{'s' * (len(set(numbers)) > 1)} {shown}: {remark}.")
    return readers


def _futures(reader: ListingReader) -> list[repeats.ReadRow]:
    return [each for each in reader.rows if isinstance(each.row, BookedFutures)]


def _set_aside(reader: ListingReader, rows: list[repeats.ReadRow], reason: str, result: BookImport) -> None:
    gone = {each.line for each in rows}
    result.set_aside += [reader.listing.set_aside(each.line, reason, fault=False) for each in rows]
    reader.rows = [each for each in reader.rows if each.line not in gone]


def _as_of(reader: ListingReader, today: date) -> date | None:
    for title in reader.listing.titles:
        if stamp := parse_date(find_date(title) or ""):
            return min((as_date(day) for day in stamp.days if day is not None), key=lambda day: abs(day - today))
    return None


def _account(reader: ListingReader) -> set[str | None]:
    named = {
        match[0] for title in reader.listing.titles if (match := re.search(r"\bacc(?:oun)?t\W.*?\d\w*", title, re.I))
    }
    return named | {each.row.counterparty for each in _futures(reader)}


def _drop_superseded(statements: list[ListingReader], result: BookImport) -> None:
    """Of one account's listings only the latest count, and of those a position only once."""
    today = result.scenario.horizon.start_date or date.today()
    days, accounts = [_as_of(each, today) for each in statements], [_account(each) for each in statements]
    seen: dict[Hashable, tuple[ListingReader, float]] = {}
    for reader, day, account in zip(statements, days, accounts, strict=True):
        place = reader.listing.place
        if day and any(other and other > day and same == account for other, same in zip(days, accounts, strict=True)):
            _set_aside(reader, _futures(reader), "A later statement replaces it.", result)
            result.warnings.append(
                f"{place}: The positions of {date_label(day)} are left out, as there are later ones."
            )
            continue
        if day and day < today - _OLD_STATEMENT:
            result.warnings.append(
                f"{place}: These positions are as of {date_label(day)}. Check for a later statement."
            )
        for key, rows in repeats.by_contract(reader.rows).items():
            titled = frozenset(account - {each.row.counterparty for each in reader.rows} - {None})
            first, net = seen.setdefault((key, titled), (reader, repeats.net_of(rows)))
            if first is not reader:
                same = net == repeats.net_of(rows)
                name = f"{rows[0].row.commodity_name} {key[1]}"
                outcome = "counted once" if same else "with another quantity, so the two are added"
                result.warnings.append(f"{place}, row {rows[0].line.row}: {name} is listed a second time, {outcome}.")
                _set_aside(reader, rows * same, "It repeats a position that is listed above.", result)


def _with_positions(rows: list[BookRow], positions: list[BookRow], result: BookImport) -> list[BookRow]:
    accounts = {row.counterparty for row in positions}

    def is_replaced(row: BookRow) -> bool:
        theirs = None in accounts or row.counterparty in accounts or row.counterparty is None
        return bool(positions) and isinstance(row, BookedFutures) and theirs

    old, new = Counter(filter(is_replaced, rows)), Counter(positions)
    result.known += (old & new).elements()
    result.added += (new - old).elements()
    result.removed += (old - new).elements()
    return rows if old == new else [*(row for row in rows if not is_replaced(row)), *positions]


def _merged(scenario: Scenario, rows: list[BookRow], new: list[BookRow], result: BookImport) -> list[BookRow]:
    start, lots = scenario.horizon.start_date, {each.name: each.lot or 0.0 for each in scenario.commodities}

    def identity(row: BookRow) -> Hashable:
        common = (type(row), row.commodity_name, row.reference, row.counterparty, row.contract, row.price)
        size = row.quantity or (row.lots or 0.0) * lots.get(row.commodity_name or scenario.input.name, 0.0)
        if not isinstance(row, BookedPurchase):
            return (*common, size, row.trade_date)
        days, terms = delivery_days(row), (row.futures_price, row.basis)
        if days and start and days[0] <= start:
            # The book has carried it on, while the sheet may still show the whole of it.
            return (*common, terms, days[1])
        return (*common, terms, days, row.first_period, row.last_period, size)

    def label(row: BookRow) -> Hashable:
        # A sheet may number its rows from 1, as another does.
        counted = row.reference and row.reference.isdecimal() and len(row.reference) < 4
        return type(row), row.commodity_name, row.reference, counted and row.counterparty

    places: dict[Hashable, list[int]] = {}
    for position, row in enumerate(rows):
        places.setdefault(identity(row), []).append(position)
    kept, gone, added, carried = set(), set(), [], []
    for row in new:
        same = places.get(identity(row))
        if same and abs(row.quantity or 0) >= abs(rows[same[-1]].quantity or 0):
            if isinstance(row, BookedPurchase) and rows[same[-1]].quantity not in (None, row.quantity):
                carried.append(row.reference or row.counterparty or "a deal with no reference")
            kept.add(same.pop())
            result.known.append(row)
        else:
            gone |= {same.pop()} if same else set()
            added.append(row)
    references = {label(row) for row in new if row.reference}
    gone |= {position for position, row in enumerate(rows) if position not in kept and label(row) in references}
    if carried:
        names = ", ".join(carried[:5]) + " and more" * (len(carried) > 5)
        result.warnings.append(
            f"The book has less left to deliver than the sheet shows, and keeps its own figure: {names}. "
            "If the sheet is right, edit the row."
        )
    result.added += added
    result.removed += [rows[position] for position in sorted(gone)]
    return [*(row for position, row in enumerate(rows) if position not in gone), *added]


def _warn_of_closed(before: Scenario, result: BookImport) -> None:
    def held(scenario: Scenario) -> dict[tuple[int, object], str]:
        futures = (each for each in booked(scenario) if isinstance(each.row, BookedFutures))
        return {(each.commodity, each.contract): f"{each.row.commodity_name} {each.row.contract}" for each in futures}

    now = held(result.scenario)
    if closed := [name for key, name in held(before).items() if key not in now]:
        result.warnings.append(f"Futures that the statement does not list are taken as closed: {', '.join(closed)}.")

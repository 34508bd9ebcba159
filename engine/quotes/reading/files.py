"""One file, from its bytes to its strands."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ...base.errors import InputError
from ..cells.date_order import Dates
from ..cells.decoding import other_spellings
from ..cells.naming import commodity_in, is_idle
from ..cells.opening import open_sheets
from ..cells.sheet import Sheet
from ..cells.vocabulary import words
from ..commodities import COMMODITIES
from ..history import AmbiguityError, PriceFile, ReadOptions, failures_as_messages, naming_errors
from ..tables.curves import with_a_row_a_contract
from ..tables.headings import read_headings
from ..tables.layout import RowKey, Survey, is_named
from ..tables.sections import HeadedTable, body_rows, matches, split_tables
from .context import Context
from .dating import is_snapshot, keys_as_dates, refuse_marketing_years, snapshot_day
from .deliveries import after_expiry
from .extraction import extract
from .labelling import corrected
from .strands import FileReading, Source, Strand


def read_file(file: PriceFile, today: int | None = None, names: Sequence[str] = ()) -> FileReading:
    """Read one file. Every error names it. `today` and `names` are for a day's quotes: see `day.read_day`."""
    with failures_as_messages(file.name):
        return _read(file, today, names)


def _read(file: PriceFile, today: int | None, names: Sequence[str]) -> FileReading:
    reading = FileReading()
    with naming_errors(file.name):
        sheets, code_page = open_sheets(file)
        chosen = _choose_sheets(sheets, file, reading)
    tables: list[HeadedTable] = []
    for sheet in chosen:
        place = f'{file.name}, sheet "{sheet.name}"' if len(sheets) > 1 else file.name
        before = len(reading.strands)
        with naming_errors(place), _offering_sheets([other.name for other in chosen if other is not sheet]):
            shaped = sheet if today is None and not file.options.date else with_a_row_a_contract(sheet, names)
            for table, dates, source in _tables(shaped, file, place, len(chosen) > 1, reading, today):
                tables.append(table)
                extract(table, dates, source)
        if len(reading.strands) == before:
            reading.note(place, "No dated prices were found here.")
    with naming_errors(file.name):
        _check_named_columns(tables, file.options)
        if not reading.strands:
            raise _nothing_found(chosen, file.options) if today is None else _no_quotes(chosen[0])
        read = [strand.identity for strand in reading.strands]
        reading.names = list(dict.fromkeys(identity.name for identity in read))
        pairs = zip(reading.strands, corrected(read, file.options, reading, file.name), strict=True)
        reading.strands = [after_expiry(replace(strand, identity=identity), reading) for strand, identity in pairs]
        for strand in reading.strands if not file.options.units else ():
            _check_ton(strand, reading)
        if file.options.date and not any("according to --date" in note for note in reading.notes):
            reading.warn(file.name, "The rows have dates of their own, so --date is not used.")
        if code_page:
            _check_guessed_text(reading, file.name, code_page)
    return reading


@contextmanager
def _offering_sheets(others: list[str]) -> Iterator[None]:
    """One unclear sheet need not stop a workbook."""
    try:
        yield
    except InputError as error:
        if others:
            offer = f'To leave this sheet out, choose those to read with --sheet, such as "{others[0]}".'
            error.args = (f"{error} {offer}",)
            if isinstance(error, AmbiguityError):
                error.cause += f" {offer}"
        raise


def _check_ton(strand: Strand, reading: FileReading) -> None:
    commodity = COMMODITIES.get(strand.identity.commodity or "")
    if commodity and commodity.unit != "short ton" and (strand.identity.unit or "").endswith("/short ton"):
        said = f"The ton of {strand.identity.name} is read as 2,000 lb. If it is the tonne, set the unit (--unit)."
        reading.warn(strand.place, said)


def _check_named_columns(tables: list[HeadedTable], options: ReadOptions) -> None:
    """Each column that the user named must be in some table of the file."""
    named = [("--price-column", name) for name in options.price_columns]
    for use in ("contract", "series", "volatility", "basis"):
        named.append((f"--{use}-column", getattr(options, f"{use}_column") or "none"))
    for flag, name in named:
        if tables and name.casefold() != "none" and not any(matches(table.stacks, name) for table in tables):
            headings = list(dict.fromkeys(table.name(column) for table in tables for column in table.stacks))
            raise InputError(f'{flag}: there is no column "{name}". The columns are {", ".join(headings[:30])}.')


def _check_guessed_text(reading: FileReading, file: str, code_page: str) -> None:
    """A guessed code page matters only if it spells a series' name."""
    name = next((name for name in reading.names if not name.isascii() and name not in file), None)
    said = f"{file}: The text is not UTF-8, and was read as {code_page}."
    if name is None:
        reading.notes.append(f"{said} No date, price or series depends on that.")
    elif code_page == "cp1252" and 2 * len(name.encode("ascii", "ignore")) > len(name):
        reading.warnings.append(f'{said} If "{name}" looks wrong, name the encoding with --encoding.')
    else:
        choices = other_spellings(name, code_page)
        raise AmbiguityError("The text is not UTF-8, and the file does not say its encoding.", "encoding", choices)


def _choose_sheets(sheets: list[Sheet], file: PriceFile, reading: FileReading) -> list[Sheet]:
    if not sheets:
        raise InputError("The file is empty. Download or save it again.")
    if file.options.sheets and sheets[0].name:
        for wanted in file.options.sheets:
            if not any(is_named(sheet.name, wanted) for sheet in sheets):
                names = ", ".join(sheet.name for sheet in sheets)
                raise InputError(f'--sheet: there is no sheet "{wanted}". The sheets are {names}.')
        return [sheet for sheet in sheets if any(is_named(sheet.name, wanted) for wanted in file.options.sheets)]
    priced = [sheet for sheet in sheets if not sheet.hidden and not _is_about_other_figures(sheet.name)]
    for sheet in sheets:
        if priced and sheet not in priced:
            why = "is hidden" if sheet.hidden else "holds no prices, by its name"
            reading.note(file.name, f'The sheet "{sheet.name}" {why}, and was not read. To read it, use --sheet.')
    return priced or sheets


def _is_about_other_figures(name: str) -> bool:
    if "".join(words(name)) in ("contents", "readme", "notes", "description", "metadata", "about"):
        return True
    meaning = read_headings([[name]])[0]
    other = {"index", "indices", "basis", "volume", "volumes", "oi", "open", "high", "low"}.intersection(words(name))
    return bool(other) and meaning.field is None and (meaning.not_price or meaning.derived or "volumes" in other)


def _tables(
    sheet: Sheet, file: PriceFile, place: str, one_of_many: bool, reading: FileReading, today: int | None
) -> Iterator[tuple[HeadedTable, Dates, Source]]:
    options = file.options
    survey = Survey(sheet)
    keys = survey.date_keys(options.date_column)
    if not options.date_column and not options.date and (across := survey.dates_across(keys)) is not None:
        reading.note(place, f"Dates run across row {sheet.numbers[across]}, so row numbers here count columns.")
        survey = Survey(sheet.transposed(across))
        keys = [replace(key, kind="date") for key in survey.date_keys("1")]
    if not any(key.kind in ("date", "trade_date", "chosen") for key in keys):
        refuse_marketing_years(survey)
    if today is not None and not options.date_column and (key := _board_key(survey, keys)):
        keys = [key]
    if not keys and not options.date_column:
        key = survey.contract_key() or (None if today is None else survey.label_key())
        keys = [key] if key else []
    if not keys:
        return
    stem = PurePath(file.name).stem
    name = sheet.name if one_of_many and not is_idle(sheet.name) else stem
    outer = (("the sheet's name", sheet.name), ("the file's name", stem))
    for block in survey.blocks(keys):
        rows = body_rows(survey, block)
        snapshot = is_snapshot(survey, block, rows, options, today)
        dates = keys_as_dates(survey.sheet, block, rows, snapshot, options, today is not None)
        reading.note(place, dates.evidence)
        tables = split_tables(survey, block, rows, ~np.isnan(dates.days))
        for table in tables:
            titles = tuple(("the title", title) for title in reversed(table.titles))
            source = Source(
                file.name, place, Context(titles + outer, name, tables[0].titles), options, reading, snapshot, today
            )
            own = np.searchsorted(rows, table.rows)
            days = dates.days[own] + (snapshot_day(table, source) if snapshot else 0)
            if block.columns.start == 0:
                reading.skip(place, survey.sheet, np.array(table.title_rows, dtype=np.intp), "title or note")
            if not np.isnan(days).all():
                yield table, replace(dates, days=days, seconds=dates.seconds[own]), source


def _board_key(survey: Survey, dates: list[RowKey]) -> RowKey | None:
    """The contracts of a table that lists each once. Dates after them, such as a last trade's, date no quote."""
    key = survey.contract_key()
    if key is None or any(
        date.kind in ("date", "trade_date") or date.column < key.column or not date.heading for date in dates
    ):
        return None
    if sum(date.kind == "month" and bool(commodity_in(date.heading)[0]) for date in dates) > 1:
        return None  # Tables side by side.
    contracts = survey.sheet.codes[key.start :, key.column]
    return key if len(set(contracts.tolist())) > 0.8 * len(contracts) else None


def _nothing_found(sheets: list[Sheet], options: ReadOptions) -> InputError:
    if options.date_column:
        return InputError(f'--date-column: there is no column "{options.date_column}" with dates beside prices.')
    sheet = sheets[0]
    shown = " / ".join(f'"{sheet.line(row)}"' for row in sheet.filled_rows()[:2])
    return InputError(
        f"No row has both a date and a price. The file starts {shown}. It needs a column of dates with their years, "
        "such as 2025-10-03, and a column of prices; name them with --date-column and --price-column."
    )


def _no_quotes(sheet: Sheet) -> InputError:
    first = sheet.filled_rows()[0]
    return InputError(
        f'No prices were found. Line {sheet.numbers[first]} is "{sheet.line(first)}". Give a contract and its price on '
        "each line, such as Mar 2027  1066.50."
    )

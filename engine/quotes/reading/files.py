"""One file, from its bytes to its strands."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ...base.errors import InputError
from ..history import AmbiguityError, PriceFile, ReadOptions, naming_errors
from .columns import matches
from .context import Context
from .date_order import Dates, read_dates
from .dates import is_date
from .decoding import decode, other_spellings
from .delimited import split_text
from .extraction import extract
from .headings import read_headings
from .labelling import corrected
from .layout import Block, Survey, is_named
from .naming import contracts_among, is_idle
from .reshaping import join_split_columns, with_a_row_a_month, with_row_names_headed
from .sections import Table, body_rows, split_tables
from .sheet import Indices, Sheet, as_text
from .snapshots import is_snapshot, snapshot_day
from .strands import FileReading, Source
from .vocabulary import words
from .workbooks import check_size, read_workbook


def read_file(file: PriceFile) -> FileReading:
    """Read one file. Every error names it."""
    reading = FileReading()
    with naming_errors(file.name):
        sheets, code_page = open_sheets(file)
        chosen = _choose_sheets(sheets, file, reading)
    tables: list[Table] = []
    for sheet in chosen:
        place = f'{file.name}, sheet "{sheet.name}"' if len(sheets) > 1 else file.name
        before = len(reading.strands)
        with naming_errors(place):
            for table, dates, source in _tables(sheet, file, place, len(chosen) > 1, reading):
                tables.append(table)
                extract(table, dates, source)
        if len(reading.strands) == before:
            reading.note(place, "No dated prices were found here.")
    with naming_errors(file.name):
        _check_named_columns(tables, file.options)
        if not reading.strands:
            raise _nothing_found(chosen, file.options)
        read = [strand.identity for strand in reading.strands]
        reading.names = list(dict.fromkeys(identity.name for identity in read))
        pairs = zip(reading.strands, corrected(read, file.options), strict=True)
        reading.strands = [replace(strand, identity=identity) for strand, identity in pairs]
        if code_page:
            _check_guessed_text(reading, file.name, code_page)
    return reading


def _check_named_columns(tables: list[Table], options: ReadOptions) -> None:
    """Each column that the user named must be in some table of the file."""
    named = [("--price-column", name) for name in options.price_columns]
    named += [
        ("--contract-column", options.contract_column or "none"),
        ("--series-column", options.series_column or "none"),
    ]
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


def open_sheets(file: PriceFile) -> tuple[list[Sheet], str | None]:
    """The file's sheets that hold anything, and its code page if that had to be guessed."""
    check_size(len(file.content))
    sheets, code_page = read_workbook(file.content), None
    if sheets is None:
        text, code_page = decode(file.content, file.options.encoding)
        sheets = [with_row_names_headed(split_text(text))]
    return [join_split_columns(with_a_row_a_month(sheet)) for sheet in map(_unpacked, sheets) if sheet.width], code_page


def _unpacked(sheet: Sheet) -> Sheet:
    """A spreadsheet that expects another separator puts each whole line into one cell."""
    if sheet.width != 1:
        return sheet
    lines = (as_text(sheet.cells[code]) for code in sheet.codes[:, 0].tolist())
    return replace(split_text("\n".join(lines), sheet.name), hidden=sheet.hidden)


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
    sheet: Sheet, file: PriceFile, place: str, one_of_many: bool, reading: FileReading
) -> Iterator[tuple[Table, Dates, Source]]:
    options = file.options
    survey = Survey(sheet)
    keys = survey.date_keys(options.date_column)
    if not options.date_column and not options.date and (across := survey.dates_across(keys)) is not None:
        reading.note(place, f"Dates run across row {sheet.numbers[across]}, so row numbers here count columns.")
        survey = Survey(sheet.transposed(across))
        keys = [replace(key, kind="date") for key in survey.date_keys("1")]
    if not keys and not options.date_column and (key := survey.contract_key()):
        keys = [key]
    if not keys:
        return
    stem = PurePath(file.name).stem
    name = sheet.name if one_of_many and not is_idle(sheet.name) else stem
    outer = (("the sheet's name", sheet.name), ("the file's name", stem))
    for block in survey.blocks(keys):
        rows = body_rows(survey, block)
        snapshot = is_snapshot(survey, block, rows, options)
        dates = _keys_as_dates(survey.sheet, block, rows, snapshot, options)
        reading.note(place, dates.evidence)
        tables = split_tables(survey, block, rows, ~np.isnan(dates.days))
        for table in tables:
            titles = tuple(("the title", title) for title in reversed(table.titles))
            source = Source(
                file.name, place, Context(titles + outer, name, tables[0].titles), options, reading, snapshot
            )
            own = np.searchsorted(rows, table.rows)
            days = dates.days[own] + (snapshot_day(table, source) if snapshot else 0)
            if block.columns.start == 0:
                reading.skip(place, survey.sheet, np.array(table.title_rows, dtype=np.intp), "title or note")
            if not np.isnan(days).all():
                yield table, replace(dates, days=days, seconds=dates.seconds[own]), source


def _keys_as_dates(sheet: Sheet, block: Block, rows: Indices, snapshot: bool, options: ReadOptions) -> Dates:
    """The dates of the rows. In a snapshot, zero for each row that names a contract."""
    key = block.key
    if not snapshot:
        dates = read_dates(sheet, rows, key.column, options.date_order, key.heading, key.numeric)
        if np.isnan(dates.days).all():
            raise InputError(f'Dates such as "{sheet.text(key.start, key.column)}" do not fit the chosen date order.')
        return dates
    cells, places = sheet.distinct(rows, key.column)
    texts = [as_text(cell) for cell in cells]
    named = contracts_among(texts)
    days = np.array([0.0 if text in named or is_date(text) else np.nan for text in texts])[places]
    return Dates(days, np.zeros(len(rows), dtype=np.int64))


def _nothing_found(sheets: list[Sheet], options: ReadOptions) -> InputError:
    if options.date_column:
        return InputError(f'--date-column: there is no column "{options.date_column}" with dates beside prices.')
    sheet = sheets[0]
    shown = " / ".join(f'"{sheet.line(row)}"' for row in np.flatnonzero(sheet.codes.any(axis=1))[:2])
    return InputError(
        f"No row has both a date and a price. The file starts {shown}. It needs a column of dates with their years, "
        "such as 2025-10-03, and a column of prices; name them with --date-column and --price-column."
    )

"""`crushplan book`: bring positions and deals into the book, and print the position."""

import re
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..quotes.history import PriceFile, ReadOptions
from . import solving_options as options
from .prices import print_remarks

if TYPE_CHECKING:
    from ..scenario import BookImport

RowKind = StrEnum("RowKind", ["positions", "trades", "deals"])
DayOrder = StrEnum("DayOrder", ["dmy", "mdy", "ymd"])
Mark = StrEnum("Mark", ["point", "comma"])
# Of the rows that hold no position. Every row that may hold one is shown.
_MOST_SHOWN = 50


def book(
    file: options.ScenarioFile,
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Statements or contract sheets. - is standard input.", metavar="[FILE...]"),
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Write the scenario with its new book there.")
    ] = None,
    kind: Annotated[
        RowKind | None, typer.Option(help="What the rows are: futures held, futures trades to add, or cash deals.")
    ] = None,
    date_order: Annotated[DayOrder | None, typer.Option(help="The order of day, month and year.")] = None,
    decimal: Annotated[Mark | None, typer.Option(help="The decimal mark.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="The code page, such as cp1252.")] = None,
    planned: Annotated[bool, typer.Option("--planned", help="Solve, to add what is planned and locked in.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the position as CSV.")] = False,
    seed: options.SeedOption = 0,
    accuracy: options.AccuracyOption = options.STANDARD,
) -> None:
    """Bring futures positions or cash deals into the book, and print the position by commodity and month."""
    from ..quotes.cells.workbooks import MOST_BYTES
    from ..quotes.reading.reader import load_price_file
    from ..reports.book.position import LOCKED_IN_MEANING, locked_in_sentence, position_table, roll_sentence
    from ..reports.csv_file import csv_text
    from ..reports.table import as_text
    from ..scenario import import_book, load_scenario, rolls_due, save_scenario, scenario_warnings

    scenario, plan = load_scenario(file), None
    if files:
        read_as = ReadOptions(date_order, decimal, encoding)  # type: ignore[arg-type]
        statements = [
            PriceFile("Standard input", sys.stdin.buffer.read(MOST_BYTES + 1), read_as)
            if str(path) == "-"
            else load_price_file(path, read_as)
            for path in files
        ]
        read = import_book(scenario, statements, kind)  # type: ignore[arg-type]
        scenario = read.scenario
        _tell_of(read)
    if save:
        save_scenario(scenario, save)
    notes = [f"Saved as {save}."] if save else ["Nothing is saved without --save."] * bool(files)
    if planned:
        from ..library import solve_plan

        plan = solve_plan(scenario, seed, accuracy.value, options.Announcer())[0]
        notes += [locked_in_sentence(plan), LOCKED_IN_MEANING]
    table = position_table(scenario, plan)
    brief = table.drop(columns=[header for header in table if re.search("with plan|standard error", header)])
    print(csv_text(table).rstrip("\n") if as_csv else as_text(brief).to_string(index=False))
    rolls = [roll_sentence(scenario, roll) for roll in rolls_due(scenario)]
    print_remarks(notes, [*map(str, scenario_warnings(scenario)), *rolls], {})


def _tell_of(read: "BookImport") -> None:
    from ..reports.book.rows import import_summary

    rows = [
        (each.fault, f"{each.place}, row {each.row} is left out ({each.text}): {each.reason}")
        for each in read.set_aside
    ]
    idle = [text for fault, text in rows if not fault]
    more = [f"{len(idle) - _MOST_SHOWN:,} more totals or repeats are left out."] * (len(idle) > _MOST_SHOWN)
    notes = [import_summary(read), *read.notes, *idle[:_MOST_SHOWN], *more]
    print_remarks(notes, [*read.warnings, *(text for fault, text in rows if fault)], {})

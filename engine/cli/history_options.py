"""What `crushplan calibrate` and `crushplan backtest` share: options, and the printing and saving of tables."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..base.errors import InputError
from ..base.folders import save_files
from ..history.choices import Frequency, Match

if TYPE_CHECKING:
    import pandas as pd

    from ..history.calibration.quotes import Quotes
    from ..quotes.history import ReadOptions
    from ..reports.stamp import Stamp

Files = Annotated[list[Path] | None, typer.Argument(help="Price files, as `crushplan prices` reads them.")]
Simulated = Annotated[bool, typer.Option("--simulated", help="Use the made-up soybean history in place of files.")]
Series = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=SERIES",
        help='The series that prices a commodity, or a blend: "Composite=2.2*meal+11*oil". Repeat for each.',
    ),
]
CashSeries = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=SERIES",
        help="The series of a commodity's cash price or basis, or none. Default: the only one that clearly is.",
    ),
]
Years = Annotated[float, typer.Option(help="The length of the calibration window.")]
Sampling = Annotated[
    Frequency, typer.Option(help="The length of a return. Shorter ones overstate how far the margin moves.")
]
Matching = Annotated[Match, typer.Option(help="Which past contract stands for each of today's.")]
Carry = Annotated[bool, typer.Option(help="Let a calendar spread move less the nearer it is to full carry.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write every table there as CSV.")]


def day_option(flag: str, help_text: str) -> Any:
    return typer.Option(flag, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=help_text)


def day_of(moment: datetime | None) -> Any:
    return moment.date() if moment else None


def assignments(texts: Iterable[str] | None, flag: str) -> dict[str, str]:
    """Repeated NAME=VALUE options."""
    pairs: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value or name in pairs:
            raise InputError(f'{flag} "{text}" is not understood. Write NAME=VALUE, once for each name.')
        pairs[name] = value
    return pairs


def load_series(files: list[Path] | None, simulated: bool, options: ReadOptions) -> dict[str, Quotes]:
    from ..history.calibration import usable_series
    from ..history.simulated import simulated_history
    from ..quotes.reading.reader import read_prices
    from .prices import report

    if bool(files) == simulated:
        raise InputError("Name one or more price files, or else use --simulated for the made-up history.")
    history = read_prices(files, options) if files else simulated_history()
    if simulated:
        tell("Note", history.notes)
    else:
        report(history)
    return usable_series(history)


def tell(kind: str, messages: Iterable[str]) -> None:
    for message in messages:
        print(f"{kind}: {message}", file=sys.stderr)


def print_table(title: str, table: pd.DataFrame, decimals: int | None = None) -> None:
    from ..base.formatting import decimals_for, number
    from ..reports.csv_file import flat_table

    shown = flat_table(table)
    for position, (_, column) in enumerate(shown.items()):
        if column.dtype.kind == "f":
            shown.isetitem(position, column.map(number, decimals=decimals or decimals_for(column)))
    print(f"\n{title}\n{shown.to_string(index=False)}")


def save_tables(tables: Mapping[str, pd.DataFrame], stamp: Stamp, folder: Path | None) -> None:
    """A matrix goes without the stamp, so that it can still be read as one."""
    from ..base.file_names import file_name
    from ..reports.csv_file import csv_bytes
    from ..reports.stamp import stamped

    if folder:
        marked = {title: table if table.index.name else stamped(table, title, stamp) for title, table in tables.items()}
        save_files(folder, {file_name(title, "csv"): csv_bytes(table) for title, table in marked.items()})

"""`crushplan prices`, and the flags for reading price files that other commands share."""

import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..base.errors import InputError
from ..quotes.tickers import remember_tickers

if TYPE_CHECKING:
    from ..quotes.history import PriceHistory, ReadOptions

_Order = StrEnum("_Order", ["dmy", "mdy", "ymd"])
_Mark = StrEnum("_Mark", ["point", "comma"])
_Keep = StrEnum("_Keep", ["first", "last"])
_COLUMN = "by heading, or by position from 1"
# Each field of ReadOptions: its type, its flag, what stands for its value, and its help.
_FLAGS: dict[str, tuple[Any, str, str | None, str]] = {
    "date_order": (_Order, "--date-order", None, "Day, month or year first, for dates such as 01/02/2024."),
    "decimal": (_Mark, "--decimal", None, "The decimal mark, for prices such as 1.234."),
    "encoding": (str, "--encoding", "NAME", "The text encoding, such as cp1252."),
    "sheets": (list[str], "--sheet", "NAME", "Read only this sheet. May be repeated."),
    "date_column": (str, "--date-column", "COLUMN", f"The column of dates, {_COLUMN}."),
    "price_columns": (list[str], "--price-column", "COLUMN", f"A column of prices, {_COLUMN}. May be repeated."),
    "contract_column": (str, "--contract-column", "COLUMN", "The column that names each row's contract, or none."),
    "series_column": (str, "--series-column", "COLUMN", "The column that names each row's series, or none."),
    "contract": (str, "--contract", "MONTH", "The contract of a file that names none, such as 2025-11; or none."),
    "date": (str, "--date", "DATE", "The day of a table that has a row for each contract and no dates."),
    "commodities": (list[str], "--commodity", "[SERIES=]NAME", "What is priced, such as soybeans. May be repeated."),
    "units": (list[str], "--unit", "[SERIES=]UNIT", "The prices' unit, such as cents/bu. May be repeated."),
    "repeats": (_Keep, "--repeats", None, "Which to keep of different prices for one contract and day."),
}
# A command that reads one day's quotes has a --date and a --commodity of its own, and reads two more columns.
_DAY_FLAGS = {name: flag for name, flag in _FLAGS.items() if name not in ("date", "commodities", "repeats")} | {
    "volatility_column": (str, "--volatility-column", "COLUMN", "The column of volatilities, or none."),
    "basis_column": (str, "--basis-column", "COLUMN", "The column of each contract's basis, or none."),
}


def with_read_options(command: Callable[..., None], *, one_day: bool = False) -> Callable[..., None]:
    """Give a command the reading flags, which reach it gathered in its parameter `options`."""
    offered = _DAY_FLAGS if one_day else _FLAGS

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        from ..quotes.history import ReadOptions

        given = {name: value for name in offered if (value := arguments.pop(f"read_{name}", None))}
        fields: dict[str, Any] = {name: tuple(v) if isinstance(v, list) else str(v) for name, v in given.items()}
        command(**arguments, options=ReadOptions(**fields))

    own = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "options"]
    flags = [
        inspect.Parameter(
            f"read_{name}",
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, typer.Option(flag, metavar=metavar, help=text)],
        )
        for name, (kind, flag, metavar, text) in offered.items()
    ]
    gathered.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *flags)}
    return gathered


def report(history: "PriceHistory", *, notes: bool = False) -> None:
    """Print the warnings to standard error; with `notes`, also how the files were read and what was skipped.

    What the user has said of unknown tickers is remembered.
    """
    lines = list(history.notes) if notes else []
    if notes:
        for (file, reason), rows in history.skipped.groupby(["file", "reason"], sort=False)["row"]:
            shown = ", ".join(map(str, rows.iloc[:5])) + (f" and {len(rows) - 5:,} more" if len(rows) > 5 else "")
            lines.append(f"{file}: Skipped row{'s' * (len(rows) > 1)} {shown}: {reason}.")
    print_remarks(lines, history.warnings, history.answers)


def print_remarks(notes: Iterable[str], warnings: Iterable[str], tickers: Mapping[str, str]) -> None:
    """Print notes and warnings to standard error, and remember the `tickers`."""
    try:
        remember_tickers(tickers)
        notes = [
            *notes,
            *(
                f'From now on the ticker "{name}" is {key.replace("_", " ")}.'
                for name, key in tickers.items()
                if key != "none"
            ),
        ]
    except InputError as error:
        warnings = [*warnings, str(error)]
    for line in (*notes, *(f"Warning: {warning}" for warning in warnings)):
        print("".join(letter if letter.isprintable() else " " for letter in line), file=sys.stderr)


@with_read_options
def prices(
    files: Annotated[list[Path], typer.Argument(help="CSV, TSV, text or Excel files.", metavar="FILE...")],
    options: "ReadOptions",
) -> None:
    """Read price files and print what was read as CSV: date, series, contract, price."""
    from ..quotes.reading.reader import read_prices

    history = read_prices(files, options)
    report(history, notes=True)
    sys.stdout.write(_as_csv(history))


def _as_csv(history: "PriceHistory") -> str:
    """Every digit of each price, and quick on long tables: only the few names need making safe for a spreadsheet."""
    import pandas as pd

    from ..reports.csv_file import csv_text

    table = history.prices
    names = {name: csv_text(pd.DataFrame({"series": [name]})).removeprefix("series\n")[:-1] for name in history.series}
    dates = table["date"].to_numpy().astype("datetime64[D]").astype(str).tolist()
    rows = zip(dates, *(table[column].tolist() for column in ("series", "contract", "price")), strict=True)
    lines = (
        f"{day},{names[name]},{month},{repr(price + 0.0).removesuffix('.0')}\n" for day, name, month, price in rows
    )
    return "date,series,contract,price\n" + "".join(lines)

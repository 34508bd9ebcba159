"""What goes into the reader and what comes out."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from ..base.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
Repeats = Literal["first", "last"]

SKIPPED_COLUMNS = ["file", "row", "reason", "text"]
LAST_TRADE_COLUMNS = ["series", "contract", "last_trade_date"]


@dataclass(frozen=True)
class ReadOptions:
    """The user's corrections, each also a flag of `crushplan prices`. What is left unset is worked out from the file.

    A column is given by its heading or its position from 1. "none" says that there is no such column, or no contract.
    A commodity or unit is for the whole file, or written SERIES=VALUE for one series in it. The last two are read
    only with a day's quotes.
    """

    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheets: tuple[str, ...] = ()
    date_column: str | None = None
    price_columns: tuple[str, ...] = ()
    contract_column: str | None = None
    series_column: str | None = None
    contract: str | None = None
    date: str | None = None
    commodities: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    repeats: Repeats | None = None
    volatility_column: str | None = None
    basis_column: str | None = None


@dataclass(frozen=True)
class PriceFile:
    """A file's name and bytes, with the corrections that apply to it."""

    name: str
    content: bytes = field(repr=False)
    options: ReadOptions = ReadOptions()


@dataclass(frozen=True)
class SeriesInfo:
    """What is known of one series.

    `commodity` is a key of the table of known commodities. `unit` is as the file or the user states it, never
    inferred. A `derived` series is a basis, spread or index: no outright price, so never one to calibrate on.
    A `cash` price has its basis in it. A `fault` says why the prices cannot be used as they stand. `ticker` is one
    that is not known, and waits for the user to say what it is.
    """

    commodity: str | None = None
    unit: str | None = None
    files: tuple[str, ...] = ()
    derived: bool = False
    cash: bool = False
    fault: str = ""
    ticker: str = ""


@dataclass(frozen=True, eq=False)
class PriceHistory:
    """Everything that was read.

    `prices` has the columns date, series, contract ("YYYY-MM" or "") and price (in the file's own unit, never
    missing, possibly zero or negative). It is sorted by the first three, which identify a row. `notes` say how the
    files were understood, and on what evidence. `answers` are what the user said that unknown tickers are.
    """

    prices: pd.DataFrame
    series: dict[str, SeriesInfo]
    last_trade_dates: pd.DataFrame = field(default_factory=lambda: _empty(LAST_TRADE_COLUMNS))
    skipped: pd.DataFrame = field(default_factory=lambda: _empty(SKIPPED_COLUMNS))
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    answers: dict[str, str] = field(default_factory=dict)

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the prices and of what they are prices of, to key caches on."""
        from pandas.util import hash_pandas_object

        fingerprint = hashlib.sha256(repr(self.series).encode())
        for table in (self.prices, self.last_trade_dates):
            fingerprint.update(hash_pandas_object(table, index=False).to_numpy().tobytes())
        return fingerprint.hexdigest()


@dataclass(frozen=True)
class DayQuote:
    """One contract's latest price. `label` is the contract as written, and `month` is "YYYY-MM" or empty.

    `figures` has the price, and any volatility, basis and delivery_period. `unsure` is a volatility, if the unheaded
    column that it stands in holds those. `exchange` says that a ticker or a title shows it to be an exchange's quote.
    A series that is not `named` is called after its file.
    """

    file: str
    line: int
    series: str
    named: bool
    about: SeriesInfo
    exchange: bool
    day: date
    label: str
    month: str
    figures: dict[str, float]
    unsure: float | None = None


@dataclass
class Remarks:
    """`notes` say what was assumed or left out, and `warnings` what may be wrong."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class AmbiguityError(InputError):
    """A file can be read in more than one way. `choices` maps each value of the option to what it would mean."""

    def __init__(self, cause: str, option: str, choices: dict[str, str]) -> None:
        flag = "--" + option.replace("columns", "column").replace("_", "-")
        remedies = (f'{flag} "{value}"' if " " in value else f"{flag} {value}" for value in choices)
        meanings = (f"{remedy} ({meaning})" for remedy, meaning in zip(remedies, choices.values(), strict=True))
        super().__init__(f"{cause} Settle it with {' or '.join(meanings)}.")
        self.cause = cause
        self.option = option
        self.choices = choices


class UnreadableError(InputError):
    """The reader failed on a file in a way that it has no better words for."""


@contextmanager
def failures_as_messages(place: str) -> Iterator[None]:
    """No file may crash the program that reads it, whatever it holds."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise UnreadableError(
            f"{place}: This could not be read ({type(error).__name__}: {str(error)[:80]}). "
            "Keep only the dates, contracts and prices, and save them as CSV."
        ) from error


@contextmanager
def naming_errors(place: str) -> Iterator[None]:
    """Put the file, or the file and sheet, before the message of any error about it."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise


def _empty(columns: list[str]) -> pd.DataFrame:
    import pandas as pd  # Slow to import, and opening a scenario never needs it.

    return pd.DataFrame(columns=columns)

"""What one file yields before it is joined with the others."""

from dataclasses import dataclass, field

import pandas as pd

from ...base.errors import InputError
from ..cells.sheet import Indices, Sheet
from ..history import SKIPPED_COLUMNS, ReadOptions
from .context import Context

_MOST_SERIES = 2000
_MOST_QUOTED = 200


@dataclass(frozen=True)
class Identity:
    """What a run of prices is of. A `plain` name says no more than the commodity, so other spellings may join it.

    `ticker` is the root of its contracts' symbols, and `nearby` its place on the curve if it is numbered by that.
    """

    name: str
    commodity: str | None
    unit: str | None
    derived: bool
    plain: bool
    futures: bool
    ticker: str = ""
    nearby: int | None = None
    cash: bool = False


@dataclass(frozen=True, eq=False)
class Strand:
    """One series' prices from one table.

    `rows` has day and expiry (days since 1970), seconds, delivery (12 × year + month − 1, or NO_CONTRACT), price and
    row. `place` is the file and sheet as messages name them; `origin` is a short form, to tell namesakes apart.
    `left` is its table's first column. With `by_expiry`, the contracts were known only by their last trading days.
    A day's quotes also have label (the contract as written) and any volatility, basis and delivery_period.
    """

    identity: Identity
    rows: pd.DataFrame
    file: str
    place: str
    origin: str
    left: int = 0
    by_expiry: bool = False


@dataclass(eq=False)
class FileReading:
    """The strands of one file, and what there is to say about reading it. `names` are from before corrections."""

    strands: list[Strand] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    skipped: list[pd.DataFrame] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    answers: dict[str, str] = field(default_factory=dict)

    def skip(self, place: str, sheet: Sheet, rows: Indices, reason: str) -> None:
        if len(rows):
            texts = [sheet.line(row) for row in rows[:_MOST_QUOTED]] + [""] * (len(rows) - _MOST_QUOTED)
            self.skipped.append(skipped_rows(place, sheet.numbers[rows], reason, texts))

    def warn(self, place: str, text: str) -> None:
        if f"{place}: {text}" not in self.warnings:
            self.warnings.append(f"{place}: {text}")

    def note(self, place: str, text: str) -> None:
        if text and f"{place}: {text}" not in self.notes:
            self.notes.append(f"{place}: {text}")


@dataclass(frozen=True)
class Source:
    """Where a table is, and where to report on it. A `snapshot` is one day's prices, a row a contract.

    `today` is set when only a day's quotes are wanted. It dates those that have no date of their own.
    """

    file: str
    place: str
    context: Context
    options: ReadOptions
    reading: FileReading
    snapshot: bool = False
    today: int | None = None


def skipped_rows(*columns: object) -> pd.DataFrame:
    """Rows for the table of what was skipped, from their file, row numbers, reason and text."""
    return pd.DataFrame(dict(zip(SKIPPED_COLUMNS, columns, strict=True)))


def check_series(count: int) -> None:
    if count > _MOST_SERIES:
        raise InputError(
            f"The files hold {count:,} series, over the limit of {_MOST_SERIES:,}. "
            "Choose some with --price-column, or correct --series-column."
        )

"""What one file yields before it is joined with the others."""

from dataclasses import dataclass, field

import pandas as pd

from ..cells.sheet import Indices, Sheet
from ..history import SKIPPED_COLUMNS, ReadOptions
from .context import Context

_MOST_QUOTED = 200


@dataclass(frozen=True)
class Identity:
    """What a run of prices is of. A `plain` name says no more than the commodity, so other spellings may join it."""

    name: str
    commodity: str | None
    unit: str | None
    derived: bool
    plain: bool
    futures: bool


@dataclass(frozen=True, eq=False)
class Strand:
    """One series' prices from one table.

    `rows` has day and expiry (days since 1970), seconds, delivery (12 × year + month − 1, or NO_CONTRACT), price and
    row. `place` is the file and sheet as messages name them; `origin` is a short form, to tell namesakes apart.
    A day's quotes also have label (the contract as written) and any volatility, basis and delivery_period.
    """

    identity: Identity
    rows: pd.DataFrame
    file: str
    place: str
    origin: str


@dataclass(eq=False)
class FileReading:
    """The strands of one file, and what there is to say about reading it. `names` are from before corrections."""

    strands: list[Strand] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    skipped: list[pd.DataFrame] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def skip(self, place: str, sheet: Sheet, rows: Indices, reason: str) -> None:
        if len(rows):
            texts = [sheet.line(row) for row in rows[:_MOST_QUOTED]] + [""] * (len(rows) - _MOST_QUOTED)
            self.skipped.append(skipped_rows(place, sheet.numbers[rows], reason, texts))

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

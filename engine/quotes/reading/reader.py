"""The way in: files to one checked history."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ..cells.workbooks import MOST_BYTES, check_size
from ..contracts import NO_CONTRACT, contract_text
from ..history import (
    LAST_TRADE_COLUMNS,
    PriceFile,
    PriceHistory,
    ReadOptions,
    Repeats,
    failures_as_messages,
    naming_errors,
)
from .checks import level_warning, series_fault, series_warnings
from .deliveries import with_nearbys_placed
from .files import read_file
from .joining import JoinedSeries, join, one_price_a_day
from .labelling import series_named
from .strands import FileReading, check_series, skipped_rows

# In an agency's file of every commodity, those that Crushplan does not know are not worth a warning each.
_MANY_SERIES = 20


def read_prices(files: Iterable[str | Path | PriceFile], options: ReadOptions | None = None) -> PriceHistory:
    """Read price files into one history. `options` correct those given by path; a `PriceFile` has its own."""
    options = options or ReadOptions()
    loaded = [file if isinstance(file, PriceFile) else load_price_file(Path(file), options) for file in files]
    if not loaded:
        raise InputError("No price file was given. Name at least one.")
    readings = [read_file(file) for file in loaded]
    names = [name for reading in readings for name in reading.names]
    for unknown in series_named(options.commodities + options.units) - {name.casefold() for name in names}:
        raise InputError(f'There is no series "{unknown}" to correct. The series are {", ".join(names[:30])}.')
    return combine(readings, {file.name: file.options.repeats for file in loaded})


def combine(readings: list[FileReading], repeats: Mapping[str, Repeats | None]) -> PriceHistory:
    """Join files that have been read, and check the result. `repeats` has each file's rule, by its name."""
    with failures_as_messages(", ".join(list(repeats)[:5])):
        return _combined(readings, repeats)


def _combined(readings: list[FileReading], repeats: Mapping[str, Repeats | None]) -> PriceHistory:
    warnings = [warning for reading in readings for warning in reading.warnings]
    all_series = join(with_nearbys_placed([strand for reading in readings for strand in reading.strands], warnings))
    check_series(len(all_series))
    notes = [note for reading in readings for note in reading.notes]
    skipped = [skipped_rows([], [], [], []).astype(str)]
    skipped += [rows for reading in readings for rows in reading.skipped]
    frames, infos = [], {series.name: series.info for series in all_series}
    for series in sorted(all_series, key=lambda series: series.name):
        rows, repeated = one_price_a_day(series, repeats)
        frames.append(rows.assign(series=series.name))
        skipped += repeated
        infos[series.name] = info = replace(series.info, fault=series_fault(series.info, rows))
        minor = series.info.commodity is None and len(all_series) > _MANY_SERIES
        (notes if minor else warnings).extend(_levels(series) + series_warnings(series.name, info, rows))
    table = pd.concat(frames, ignore_index=True).sort_values("day", kind="stable", ignore_index=True)
    deliveries, places = np.unique(table["delivery"], return_inverse=True)
    table["contract"] = pd.Index([contract_text(delivery) for delivery in deliveries.tolist()]).take(places)
    table["date"] = _dates(table["day"])
    left_out = pd.concat(skipped).astype({"row": "int64"}).drop_duplicates(["file", "row", "reason"])
    return PriceHistory(
        table[["date", "series", "contract", "price"]],
        infos,
        _last_trade_dates(table),
        left_out.sort_values(["file", "row"], kind="stable", ignore_index=True),
        tuple(warnings),
        tuple(notes),
        {ticker: key for reading in readings for ticker, key in reading.answers.items()},
    )


def load_price_file(path: Path, options: ReadOptions) -> PriceFile:
    """A file from the disk, unless it is too large to read."""
    with naming_errors(str(path)):
        try:
            check_size(path.stat().st_size)
            with path.open("rb") as stream:  # A pipe has no size to ask for.
                return PriceFile(str(path), stream.read(MOST_BYTES + 1), options)
        except OSError as error:
            raise InputError(f"{error.strerror}. Check the file's name and folder.") from None


def _levels(series: JoinedSeries) -> list[str]:
    """Each file is judged by itself, or a wrong one would hide among the right ones."""
    found: dict[str, str] = {}
    for strand in series.strands:
        if warning := level_warning(series.info, strand.rows):
            found.setdefault(strand.file, f"{strand.place}, {series.name}: {warning}")
    return list(found.values())[:5]


def _last_trade_dates(table: pd.DataFrame) -> pd.DataFrame:
    known = table[table["expiry"].notna() & (table["delivery"] != NO_CONTRACT)]
    last = known.groupby(["series", "contract"], as_index=False)["expiry"].last()
    return last.assign(last_trade_date=_dates(last["expiry"]))[LAST_TRADE_COLUMNS]


def _dates(days: pd.Series) -> np.ndarray:
    return days.to_numpy(dtype="int64").astype("datetime64[D]").astype("datetime64[ns]")

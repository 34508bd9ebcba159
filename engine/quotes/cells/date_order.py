"""A column of dates: which of day, month and year comes first, and on what evidence."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...base.errors import InputError
from ..history import AmbiguityError
from .dates import ORDERS, parse_date, spell
from .sheet import Indices, Sheet, as_text

Days = NDArray[np.float64]

_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONTH_AND_NUMBER = re.compile(r"[^\W\d]+\W*\d\d|\d\d\W*[^\W\d]+")
_STATED = {"dmy": r"\b(dd|tt|jj)\W?mm", "mdy": r"\bmm\W?dd", "ymd": r"\b(yy|aa|jj)+\W?mm\W?(dd|tt)"}


@dataclass(frozen=True)
class Dates:
    """Each row's day since 1970 (NaN where it has none) and time of day."""

    days: Days
    seconds: NDArray[np.int64]
    order: str | None = None
    evidence: str = ""


def read_dates(sheet: Sheet, rows: Indices, column: int, order: str | None, heading: str, numeric: bool) -> Dates:
    """The column's dates, in the `order` given or else the one that the file proves."""
    cells, places = sheet.distinct(rows, column)
    texts = [as_text(cell) for cell in cells]
    if numeric and all(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])", text) for text in texts if text.isdigit()):
        texts = [f"{text[:4]}-{text[4:]}" if text.isdigit() else text for text in texts]
    stamps = [parse_date(text, numeric) for text in texts]
    # Among whole dates, "Jan 2024" is a caption and 2024 a stray number.
    if 2 * sum(not stamp.monthly for stamp in stamps if stamp) > sum(map(bool, stamps)):
        stamps = [None if stamp and stamp.monthly else stamp for stamp in stamps]
    table = np.array([stamp.days if stamp else (None,) * 3 for stamp in stamps], dtype=float).reshape(-1, 3)
    seconds = np.array([stamp.seconds if stamp else 0 for stamp in stamps], dtype=np.int64)[places]
    column_of = _DateColumn(table, texts, places, sheet.numbers[rows])
    column_of.refuse_missing_years()
    if not column_of.open.any():
        return Dates(table[places, 0], seconds)
    chosen, evidence = (order, "") if order else column_of.decide(heading)
    column_of.refuse_half_swapped(chosen)
    said = f"Dates are read {_WORDS[chosen]}: {evidence}." if evidence else ""
    return Dates(table[places, ORDERS.index(chosen)], seconds, chosen, said)


class _DateColumn:
    """The distinct dates of a column: `days` has a row for each, and a column for each order."""

    def __init__(self, days: Days, texts: list[str], places: Indices, numbers: Indices) -> None:
        self.days, self.texts, self.places, self.numbers = days, texts, places, numbers
        self.valid = ~np.isnan(days)
        # Dates whose reading depends on the order.
        self.open = self.valid.any(axis=1) & ~(days == days[:, :1]).all(axis=1)

    def decide(self, heading: str) -> tuple[str, str]:
        counts = self.valid[self.open].sum(axis=0)
        alive = [order for order, count in zip(ORDERS, counts, strict=True) if count == self.open.sum()]
        if "ymd" in alive and len(alive) > 1 and self._typical_step("ymd") >= 300 > self._typical_step(alive[0]):
            alive.remove("ymd")  # Read year first, a run of days would be a run of years.
        if not alive:
            raise self._mixed()
        if len(alive) == 1:
            return self._by_impossible_dates(alive[0])
        if all(np.array_equal(self._read(order), self._read(alive[0])) for order in alive):
            return alive[0], ""
        stated = [order for order in alive if re.search(_STATED[order], heading, re.IGNORECASE)]
        if stated:
            return stated[-1], "the heading says so"
        for order in alive:
            reasons = [self._better(order, rival) for rival in alive if rival != order]
            if all(reasons):
                return order, reasons[0]
        differing = self.days[:, ORDERS.index(alive[0])] != self.days[:, ORDERS.index(alive[1])]
        example = self._first(self.open & differing if (self.open & differing).any() else self.open)
        raise AmbiguityError(
            f"The date {self._cite(example)} can be read {' or '.join(_WORDS[order] for order in alive)}, "
            "and nothing in the file says which.",
            "date_order",
            {order: f"{_WORDS[order]}, {spell(self.days[example, ORDERS.index(order)])}" for order in alive},
        )

    def refuse_missing_years(self) -> None:
        """`Jan-10` is January 2010 in a run of months, but in a run of days it has lost its year."""
        short = np.array([len(text) < 14 and bool(_MONTH_AND_NUMBER.fullmatch(text)) for text in self.texts])
        short &= self.valid[:, 0]
        if short.sum() > 1 and np.median(np.diff(np.sort(self.days[short, 0]))) > 100:
            raise InputError(
                f"Dates such as {self._cite(self._first(short))} seem to have no year. "
                "Format the column with four-digit years and save it again."
            )

    def refuse_half_swapped(self, order: str) -> None:
        """A spreadsheet set to the other order converts the dates it can, wrongly, and leaves the rest as text."""
        fixed = self.valid[:, 0] & ~self.open
        if not fixed.any() or _in_order(self._read(order)):
            return
        settled = pd.to_datetime(self.days[fixed, 0], unit="D")
        if settled.day.max() > 12:
            return
        swapped = self.days[:, ORDERS.index(order)].copy()
        swapped[fixed] = np.array(settled.strftime("%Y-%d-%m"), dtype="datetime64[D]").astype(float)
        if _in_order(_sequence(swapped[self.places])):
            raise InputError(
                f"Day and month seem swapped in dates such as {self._cite(self._first(fixed))}, as happens when a "
                "spreadsheet opens a file from another country. Use the file as it was downloaded."
            )

    def _by_impossible_dates(self, order: str) -> tuple[str, str]:
        rival = "mdy" if order == "dmy" else "dmy"
        proofs = self.open & ~self.valid[:, ORDERS.index(rival)]
        if not proofs.any():
            return order, ""
        # One mistyped date must not turn all the others round.
        if proofs.sum() <= 0.1 * self.open.sum() and self._better(rival, order):
            raise self._mixed()
        return order, f"{self._cite(self._first(proofs))} cannot be {_WORDS[rival]}"

    def _better(self, order: str, rival: str) -> str:
        """Why `order` is right and `rival` wrong, or nothing if the dates do not show it."""
        ours, theirs = self._read(order), self._read(rival)
        count = len(np.unique(ours))
        if _in_order(ours) and not _in_order(theirs):
            calm = _steady(ours) and not _steady(theirs) and _weekends(ours) <= _weekends(theirs) + count / 2
            if count >= 8 or (count >= 4 and calm):
                return f"only then are the {count} dates in order"
        if count >= 6 and _steady(ours) and not _steady(theirs):
            gaps = np.diff(np.unique(theirs))
            if len(gaps) and gaps.max() > max(300, 20 * np.median(gaps)):
                return (
                    f"the dates are then evenly spaced, while {_WORDS[rival]} they would fall in bunches "
                    f"{gaps.max():.0f} days apart"
                )
        return ""

    def _mixed(self) -> AmbiguityError:
        needing = {order: self.open & ~self.valid[:, 1 - place] for place, order in enumerate(ORDERS[:2])}
        examples = [self._cite(self._first(where)) for where in needing.values() if where.any()]
        return AmbiguityError(
            f"The dates are not all in one order: see {' and '.join(examples)}. Correct them, or choose an order, "
            "and rows that do not fit it will be skipped.",
            "date_order",
            {order: _WORDS[order] for order in needing},
        )

    def _read(self, order: str) -> Days:
        return _sequence(self.days[self.places, ORDERS.index(order)])

    def _typical_step(self, order: str) -> float:
        steps = np.abs(np.diff(self._read(order)))
        return float(np.median(steps)) if len(steps) else 300.0

    def _first(self, where: NDArray[np.bool_]) -> int:
        return int(self.places[where[self.places].argmax()])

    def _cite(self, place: int) -> str:
        return f'"{self.texts[place]}" (row {self.numbers[(self.places == place).argmax()]})'


def _sequence(days: Days) -> Days:
    """The distinct days, in the order in which they first appear."""
    return pd.unique(days[~np.isnan(days)])


def _in_order(days: Days) -> bool:
    steps = np.diff(days)
    return bool((steps > 0).all() or (steps < 0).all())


def _steady(days: Days) -> bool:
    """Whether the days follow a daily, weekly or monthly rhythm, give or take weekends and holidays."""
    gaps = np.diff(np.unique(days))
    if not len(gaps):
        return False
    usual = np.median(gaps)
    return bool(usual < 100 and gaps.max() <= 3 * usual + 4 and np.mean(np.abs(gaps - usual) <= 4) >= 0.8)


def _weekends(days: Days) -> int:
    return int((~np.is_busday(days.astype("int64").astype("datetime64[D]"))).sum())

"""One series of prices as a table of dates by contracts. A month is counted as months since January 1970."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import reduce

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...quotes.calendar import date_label

# A price this much older than the day is no longer that day's.
STALE_DAYS = 6


def month_number(when: date | str) -> int:
    return int(np.datetime64(when, "M").astype(int))


def month_numbers(dates: np.ndarray) -> np.ndarray:
    return dates.astype("datetime64[M]").astype(int)


def week_numbers(dates: np.ndarray) -> np.ndarray:
    # 1 January 1970 was a Thursday, so adding 3 makes weeks start on Monday.
    return (dates.astype(int) + 3) // 7


def month_text(month: int) -> str:
    return str(np.datetime64(int(month), "M"))


def span_label(first: date | np.datetime64, last: date | np.datetime64) -> str:
    return f"{date_label(pd.Timestamp(first))} to {date_label(pd.Timestamp(last))}"


@dataclass(frozen=True, eq=False)
class Quotes:
    """`prices` is (dates, contracts), NaN where there is none.

    A cash or front-month series has one column and no `months`. `listed` are the calendar months in which its
    commodity has contracts, where that is known. A `cash` price has its basis in it, a `basis` is that
    alone, and a `fault` bars its use.
    """

    name: str
    dates: np.ndarray
    months: np.ndarray
    prices: np.ndarray
    commodity: str | None = None
    unit: str | None = None
    listed: tuple[int, ...] = ()
    cash: bool = False
    basis: bool = False
    fault: str = ""

    @classmethod
    def from_rows(cls, name: str, rows: pd.DataFrame) -> "Quotes":
        """From rows of date, contract and price, either all with a contract or all without."""
        table = rows.pivot_table(index="date", columns="contract", values="price", aggfunc="last", observed=True)
        months = np.array([month_number(contract) for contract in table.columns if contract], dtype=int)
        return cls(name, pd.DatetimeIndex(table.index).to_numpy("datetime64[D]"), months, table.to_numpy(float))

    @property
    def has_contracts(self) -> bool:
        return len(self.months) > 0

    @property
    def last_day(self) -> date:
        return self.dates[-1].item()

    def between(self, first: date | np.datetime64, last: date | np.datetime64) -> "Quotes":
        """The prices of these dates alone. Contracts not quoted then go too, so nothing later can be inferred."""
        rows = slice(
            self.dates.searchsorted(np.datetime64(first)), self.dates.searchsorted(np.datetime64(last), "right")
        )
        if not self.has_contracts:
            return replace(self, dates=self.dates[rows], prices=self.prices[rows])
        quoted = np.isfinite(self.prices[rows]).any(axis=0)
        return replace(self, dates=self.dates[rows], months=self.months[quoted], prices=self.prices[rows][:, quoted])

    def on(self, dates: np.ndarray) -> np.ndarray:
        """The prices on exactly these dates, (dates, contracts)."""
        rows = np.searchsorted(self.dates, dates).clip(max=len(self.dates) - 1)
        return np.where((self.dates[rows] == dates)[:, None], self.prices[rows], np.nan)

    def curve(self, day: np.datetime64, stale_days: int) -> dict[int, float]:
        """The last positive price, at most `stale_days` old, of each contract not yet in its delivery month."""
        recent = self.between(day - stale_days, day)
        return {
            int(month): float(column[column > 0][-1])
            for month, column in zip(recent.months, recent.prices.T, strict=False)
            if month > month_numbers(np.asarray(day)) and (column > 0).any()
        }

    def nearest(self) -> pd.DataFrame:
        """By date, the `price` and `month` of the first contract not yet in delivery, or the series as it is."""
        if not self.has_contracts:
            return pd.DataFrame({"price": self.prices[:, 0], "month": 0}, index=self.dates).dropna()
        usable = np.isfinite(self.prices) & (self.months > month_numbers(self.dates)[:, None])
        rows = np.flatnonzero(usable.any(axis=1))
        columns = usable[rows].argmax(axis=1)
        return pd.DataFrame({"price": self.prices[rows, columns], "month": self.months[columns]}, self.dates[rows])


def composite(name: str, parts: Mapping[Quotes, float]) -> Quotes:
    """The weighted sum of several series, for the dates and contract months that all of them have."""
    if len({part.has_contracts for part in parts}) > 1:
        raise InputError(f"{name} mixes series with contracts and series without. Build it from one kind.")
    dates = reduce(np.intersect1d, (part.dates for part in parts))
    months = reduce(np.intersect1d, (part.months for part in parts))
    total = sum(
        weight * part.on(dates)[:, np.searchsorted(part.months, months) if part.has_contracts else [0]]
        for part, weight in parts.items()
    )
    if not np.isfinite(total).any():
        raise InputError(f"The parts of {name} are never priced for the same date and contract. Check their files.")
    cash, fault = any(part.cash for part in parts), " ".join(part.fault for part in parts if part.fault)
    return Quotes(name, dates, months, np.asarray(total), listed=next(iter(parts)).listed, cash=cash, fault=fault)

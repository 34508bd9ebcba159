"""What a planner can choose about a calibration."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

import numpy as np

from ...errors import InputError

DAYS_A_YEAR = 365.25


class Frequency(StrEnum):
    """The length of a return. Monthly ones span four weeks, and one ends every week, where the prices allow."""

    DAILY = "daily"
    WEEKLY = "weekly"
    MONTHLY = "monthly"


class Match(StrEnum):
    """Which past contract stands for a contract of today."""

    MATURITY = "maturity"  # the one as many months from delivery
    NEARBY = "nearby"  # the one at the same place on the curve
    MONTH = "month"  # the next one of the same calendar month


@dataclass(frozen=True)
class Settings:
    """The window is the `years` up to `end` (the last date with prices, if None), unless `start` is given.

    Mean reversion shows only over many years, so the spot is fitted on `spot_years` instead. `season` lists the
    calendar months whose returns count; empty means all.
    """

    years: float = 2.0
    spot_years: float = 10.0
    start: date | None = None
    end: date | None = None
    season: tuple[int, ...] = ()
    frequency: Frequency = Frequency.MONTHLY
    match: Match = Match.MATURITY
    delivery_month: bool = False
    common_days: bool = False

    def __post_init__(self) -> None:
        for years in (self.years, self.spot_years):
            if not 0 < years <= 200:
                raise InputError(f"The window is {years:g} years. Give a length above 0 and at most 200.")
        if self.start and self.end and self.start >= self.end:
            raise InputError(f"The window starts on {self.start} and ends on {self.end}. Make it start earlier.")
        if not set(self.season) <= set(range(1, 13)):
            raise InputError("A season is a list of calendar months, 1 to 12.")

    def window(self, latest: np.datetime64, *, spot: bool = False) -> tuple[np.datetime64, np.datetime64]:
        """The first and last day that count, for prices that end on `latest`."""
        last = min(latest, np.datetime64(self.end)) if self.end else latest
        days = round((self.spot_years if spot else self.years) * DAYS_A_YEAR)
        return np.datetime64(self.start) if self.start else last - np.timedelta64(days, "D"), last

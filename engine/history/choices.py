"""What a planner can choose about a calibration and a backtest. Light to import, for the command line's defaults."""

import math
from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import StrEnum

from ..base.errors import InputError
from ..methods.policies.names import POLICY_NAMES

DAYS_A_YEAR = 365.25
LONGEST_SEASON = 104
USUAL_COST_PER_LOT = 10.0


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

    Mean reversion shows only over many years, so the spot and basis are fitted on `spot_years` instead. `season` lists
    the calendar months whose returns count; empty means all. With `carry`, a calendar spread's volatility follows its
    distance from full carry.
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
    carry: bool = True

    def __post_init__(self) -> None:
        for years in (self.years, self.spot_years):
            if not 0 < years <= 200:
                raise InputError(f"The window is {years:g} years. Give a length above 0 and at most 200.")
        if self.start and self.end and self.start >= self.end:
            raise InputError(f"The window starts on {self.start} and ends on {self.end}. Make it start earlier.")
        if not set(self.season) <= set(range(1, 13)):
            raise InputError("A season is a list of calendar months, 1 to 12.")

    def window(self, latest: date, *, spot: bool = False) -> tuple[date, date]:
        """The first and last day that count, for prices that end on `latest`."""
        last = min(latest, self.end or latest)
        days = min(round((self.spot_years if spot else self.years) * DAYS_A_YEAR), (last - date.min).days)
        return self.start or last - timedelta(days), last


@dataclass(frozen=True)
class Terms:
    """By default it starts once a calibration window has passed, and ends with the prices.

    `cost_per_lot` is paid on each futures lot bought or sold, in the scenario's currency. If None, it is that of the
    scenario's hedging rule, or without one, USUAL_COST_PER_LOT.
    """

    start: date | None = None
    end: date | None = None
    season_weeks: int = 20
    cost_per_lot: float | None = None
    policies: tuple[str, ...] = tuple(POLICY_NAMES)
    accuracy: str = "quick"
    seed: int = 0
    calibration: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        if not 1 <= self.season_weeks <= LONGEST_SEASON:
            raise InputError(f"A season is {self.season_weeks} weeks long. Give 1 to {LONGEST_SEASON}.")
        if self.cost_per_lot is not None and not (math.isfinite(self.cost_per_lot) and self.cost_per_lot >= 0):
            raise InputError(f"The cost of a lot is {self.cost_per_lot:g}. Give an amount of zero or more.")
        if not self.policies or len(set(self.policies) & set(POLICY_NAMES)) < len(self.policies):
            raise InputError(f"Choose one or more policies, each once, from {', '.join(POLICY_NAMES)}.")
        if self.calibration.start or self.calibration.end:
            raise InputError("A backtest moves its calibration window itself. Give the window's length, not its dates.")

"""The pairs of dates between which returns are measured, and the days on which a front-month series may have rolled.

Overlapping returns (Hansen and Hodrick 1980): n returns that each span k steps of a random walk pin its variance down
as well as 3kn / (2k² + 1) separate ones.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.stats import median_abs_deviation

from ...base.errors import InputError
from ..choices import Frequency
from .quotes import Quotes, month_numbers, week_numbers

_PER_YEAR = {Frequency.DAILY: 252, Frequency.WEEKLY: 52, Frequency.MONTHLY: 12}
# Calendar days between two sampling dates. Any more is a gap in the data.
_LONGEST_STEP = {Frequency.DAILY: 5, Frequency.WEEKLY: 11, Frequency.MONTHLY: 45}
# Vendors roll between first notice, late in the month before delivery, and expiry, just before the 15th.
_EARLIEST_ROLL, _EXPIRY_ROLL = 25, 15
_JUMP_IN_DEVIATIONS = 4


@dataclass(frozen=True, eq=False)
class Steps:
    """Each step spans `lag` intervals of the `grid`, and overlaps its neighbours if that is more than one."""

    starts: np.ndarray
    ends: np.ndarray
    grid: Frequency
    lag: int

    @property
    def years(self) -> float:
        return self.lag / _PER_YEAR[self.grid]

    @property
    def name(self) -> str:
        return self.grid.value if self.lag == 1 else "four-week"

    def independent(self, count: np.ndarray) -> np.ndarray:
        """How many separate returns would pin down a variance as well as `count` overlapping ones."""
        return count * 3 * self.lag / (2 * self.lag**2 + 1)


def finest_grid(series: Sequence[Quotes]) -> Frequency:
    """The finest sampling that every series can supply."""
    spacings = {quotes.name: np.median(np.diff(quotes.dates).astype(int)) for quotes in series if len(quotes.dates) > 1}
    for grid, longest in _LONGEST_STEP.items():
        if all(spacing <= longest for spacing in spacings.values()):
            return grid
    sparsest = max(spacings, key=lambda name: spacings[name])
    raise InputError(f"{sparsest} has a price only every {spacings[sparsest]:.0f} days. Give one a month or more.")


def weekly_if_possible(series: Sequence[Quotes]) -> Frequency:
    return Frequency.MONTHLY if finest_grid(series) is Frequency.MONTHLY else Frequency.WEEKLY


def sampling_dates(series: Sequence[Quotes], grid: Frequency) -> np.ndarray:
    """One date a day, week or month: the last of those on which the most series are priced."""
    dates, priced = np.unique(np.concatenate([quotes.dates for quotes in series]), return_counts=True)
    if grid is Frequency.DAILY:
        return dates
    bucket = week_numbers(dates) if grid is Frequency.WEEKLY else month_numbers(dates)
    order = np.lexsort((dates, priced, bucket))
    return dates[order][np.append(np.diff(bucket[order]) > 0, True)]


def return_steps(series: Sequence[Quotes], frequency: Frequency, season: tuple[int, ...]) -> Steps:
    """The steps of the chosen frequency, or of the finest that the prices allow."""
    if frequency is Frequency.DAILY:
        return _steps(series, finest_grid(series), 1, season)
    grid = weekly_if_possible(series)
    return _steps(series, grid, 4 if frequency is not grid and grid is Frequency.WEEKLY else 1, season)


def horizon_steps(series: Sequence[Quotes], years: float, season: tuple[int, ...]) -> Steps:
    """Overlapping steps as near `years` long as the prices allow, ending in the season."""
    grid = weekly_if_possible(series)
    return _steps(series, grid, max(1, round(years * _PER_YEAR[grid])), season)


def _steps(series: Sequence[Quotes], grid: Frequency, lag: int, season: tuple[int, ...]) -> Steps:
    dates = sampling_dates(series, grid)
    gaps = np.append(0, np.cumsum(np.diff(dates).astype(int) > _LONGEST_STEP[grid]))
    starts, ends = dates[:-lag], dates[lag:]
    keep = gaps[:-lag] == gaps[lag:]
    if season:
        keep &= np.isin(month_numbers(ends) % 12 + 1, season)
        # A month's return cannot be asked to start within a season that may be one month long.
        if lag == 1 and grid is not Frequency.MONTHLY:
            keep &= np.isin(month_numbers(starts) % 12 + 1, season)
    return Steps(starts[keep], ends[keep], grid, lag)


def without_rolls(series: Mapping[str, Quotes]) -> tuple[dict[str, Quotes], int]:
    """The series, each daily front-month one chained into an index that skips likely rolls, and the days skipped.

    The same days go from all of them, since a move missing from one alone would look like a move in the margin.
    """
    moves = {
        name: _daily_moves(quotes)
        for name, quotes in series.items()
        if not quotes.has_contracts and finest_grid([quotes]) is Frequency.DAILY
    }
    rolls = {day for name, move in moves.items() for day in _likely_rolls(move, series[name].listed)}
    chained = dict(series)
    for name, move in moves.items() if rolls else ():
        kept = ~move.index.isin(rolls)
        # Stretching the other days keeps a year's variance whole.
        index = np.exp(np.cumsum(move.to_numpy() * kept / np.sqrt(kept.mean())))
        chained[name] = replace(series[name], dates=move.index.to_numpy("datetime64[D]"), prices=index[:, None])
    return chained, len(rolls)


def _daily_moves(quotes: Quotes) -> pd.Series:
    price = quotes.nearest()["price"]
    return np.log(price[price > 0]).diff().fillna(0.0)


def _likely_rolls(move: pd.Series, listed: tuple[int, ...]) -> pd.DatetimeIndex:
    """The day after each expiry, and any exceptional move between first notice and then."""
    days = move.index
    delivering, past_expiry = days.month.isin(listed), days.day >= _EXPIRY_ROLL
    after_expiry = delivering & past_expiry & ~np.append(True, past_expiry[:-1])
    exposed = (delivering & ~past_expiry) | ((days.day >= _EARLIEST_ROLL) & (days.month % 12 + 1).isin(listed))
    jump = move.abs().to_numpy() > _JUMP_IN_DEVIATIONS * median_abs_deviation(move, scale="normal")
    return days[after_expiry | (exposed & jump)]

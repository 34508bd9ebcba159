"""The pairs of dates between which returns are measured."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.errors import InputError
from ..choices import Frequency
from .quotes import Quotes, month_numbers

_PER_YEAR = {Frequency.DAILY: 252, Frequency.WEEKLY: 52, Frequency.MONTHLY: 12}
# Calendar days between two sampling dates. Any more is a gap in the data.
_LONGEST_STEP = {Frequency.DAILY: 5, Frequency.WEEKLY: 11, Frequency.MONTHLY: 45}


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
    def wording(self) -> str:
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
    # 1 January 1970 was a Thursday, so adding 3 makes weeks start on Monday.
    bucket = (dates.astype(int) + 3) // 7 if grid is Frequency.WEEKLY else month_numbers(dates)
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

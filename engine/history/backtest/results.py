"""A backtest's statistics, of whole seasons. Policies are compared in pairs, season by season.

Wide margins and a paying carry last for years, so neighbouring seasons resemble each other. An average's error is
therefore also taken by batch means, and the wider Student interval stands. For n seasons in b runs, about √n of them,
whose deviations from the mean total d:

    se² = b / (b − 1) × Σ d² / n²
"""

import functools
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import t as student

from ...scenario import Scenario
from .books import LogEntry

HEDGES = ("unhedged", "hedged")
BANDS = tuple(f"{hedge}_{end}" for hedge in HEDGES for end in ("low", "high"))
_CENT = 0.01
# Fewer runs say next to nothing about their own spread.
_FEWEST_RUNS = 4


@dataclass(frozen=True)
class SeasonMean:
    """An average, with its standard error and 95% interval, which are NaN for a single season."""

    value: float
    stderr: float
    low: float
    high: float

    @classmethod
    def of(cls, seasons: ArrayLike) -> "SeasonMean":
        """From one figure for each season, in order."""
        values = np.asarray(seasons, dtype=float)
        mean, count = float(values.mean()), len(values)
        if count < 2:
            return cls(mean, math.nan, math.nan, math.nan)
        runs = min(count, max(_FEWEST_RUNS, round(math.sqrt(count))))
        reach, stderr = max(_reach(values - mean, count), _reach(values - mean, runs))
        return cls(mean, stderr, mean - reach, mean + reach)

    @property
    def is_clear(self) -> bool:
        return self.low > 0 or self.high < 0


def _reach(deviations: np.ndarray, runs: int) -> tuple[float, float]:
    """Half the interval, and the standard error, if these many runs are independent of each other."""
    totals = np.array([run.sum() for run in np.array_split(deviations, runs)])
    stderr = math.sqrt(runs / (runs - 1) * (totals @ totals)) / len(deviations)
    return stderr * float(student.ppf(0.975, runs - 1)), stderr


@dataclass(frozen=True, eq=False)
class Results:
    scenario: Scenario
    entries: tuple[LogEntry, ...]

    @property
    def policies(self) -> list[str]:
        return list(dict.fromkeys(entry.policy for entry in self.entries))

    @functools.cached_property
    def by_season(self) -> pd.DataFrame:
        """A row for each finished season and policy: start, end, predicted, stderr, unhedged, hedged and costs.

        The predicted 80% band is in unhedged_low, unhedged_high, hedged_low and hedged_high.
        """
        opened, costs, rows = {}, defaultdict[tuple[int, str], float](float), []
        for entry in self.entries:
            key = entry.season, entry.policy
            costs[key] += entry.discount * entry.futures_cost
            if entry.opening:
                opened[key] = entry.day, entry.expected, entry.expected_error, *(entry.bands or [math.nan] * len(BANDS))
            if entry.closing:
                rows.append((*key, *opened[key], entry.day, entry.unhedged, entry.hedged, costs[key]))
        columns = ["season", "policy", "start", "predicted", "stderr", *BANDS, "end", *HEDGES, "costs"]
        return pd.DataFrame(rows, columns=columns)

    def before_costs(self, hedge: str) -> pd.DataFrame:
        """`by_season` with `realised` profit, and whether it fell `inside` its band from `low` to `high`.

        All are before the cost of trading futures, which predictions leave out.
        """
        seasons = self.by_season
        realised = seasons[hedge] + seasons["costs"] * (hedge == "hedged")
        low, high = seasons[f"{hedge}_low"], seasons[f"{hedge}_high"]
        return seasons.assign(realised=realised, low=low, high=high, inside=realised.between(low - _CENT, high + _CENT))

    @property
    def season_count(self) -> int:
        return int(self.by_season["season"].nunique())

    def cumulative(self, hedge: str) -> pd.DataFrame:
        """Profit to date, with stocks at market: dates by policies."""
        banked = dict.fromkeys(self.policies, 0.0)
        curves: dict[str, dict[object, float]] = {policy: {} for policy in banked}
        for entry in self.entries:
            curves[entry.policy][entry.day] = banked[entry.policy] + getattr(entry, hedge)
            if entry.closing:
                banked[entry.policy] = curves[entry.policy][entry.day]
        return pd.DataFrame(curves)

    def drawdown(self, hedge: str) -> pd.DataFrame:
        """How far profit to date stands below its best so far, which is zero at the outset."""
        profit = self.cumulative(hedge)
        return profit.cummax().clip(lower=0) - profit

    def difference(self, policy: str, other: str, hedge: str) -> SeasonMean:
        """How much more `policy` made a season than `other`, comparing them season by season."""
        profit = self.by_season.pivot(index="season", columns="policy", values=hedge)
        return SeasonMean.of(profit[policy] - profit[other])

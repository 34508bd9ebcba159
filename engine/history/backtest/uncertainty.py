"""The error of an average over seasons.

Wide margins and a paying carry last for years, so neighbouring seasons resemble each other, and treating them as
independent would claim too much. The error is therefore also taken from about √n runs of consecutive seasons, and
whichever interval is wider stands.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import t as student

# Fewer runs say next to nothing about their own spread.
_FEWEST_RUNS = 4


@dataclass(frozen=True)
class Mean:
    """An average, with its standard error and 95% interval, which are NaN for a single season."""

    value: float
    stderr: float
    low: float
    high: float

    @classmethod
    def of(cls, seasons: ArrayLike) -> "Mean":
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

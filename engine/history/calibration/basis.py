"""Basis as a season, the roll and an Ornstein-Uhlenbeck deviation, by restricted maximum likelihood.

    basis(t) = season(t) + z(t) − Σ spread(r) exp(−κ (t − r)), over the rolls r up to t

Cash does not jump at a roll, so basis takes up the calendar spread and then gives it back at its own pace, κ. The
season is a level and, where they stand out from noise, a yearly and a half-yearly wave. z has deviation σ.

An average over L days hides some of z's moves (Working 1960). With y = κL, its variance is σ² × 2 (y − 1 + e^−y) / y²,
and its covariance with another, d days from middle to middle, is σ² exp(−κ d) times sinh(y/2) / (y/2) for each. These
exact moments are fitted, so monthly averages and gaps bias neither σ nor the half-life, ln 2 / κ.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize_scalar

from ...scenario import nearest_correlation
from ...solving.estimate import Estimate
from ..choices import DAYS_A_YEAR
from .cash import BasisHistory, Rolls
from .quotes import month_numbers, week_numbers
from .spot import MID_MONTHS, YEARS_FOR_SEASONS, seasonal_waves, stands_out

FEWEST_PRICES = 18
HALF_LIFE_RANGE = (1 / 52, 2.0)
_FEWEST_PAIRS = 12
# Of the half-life's logarithm, for the likelihood's curvature.
_NUDGE = 0.1


@dataclass(frozen=True, eq=False)
class BasisFit:
    """In the series' unit, with the half-life in years. `season` is the level, then the waves' weights, if any.

    `residuals` are z for each price of `history`, and `latest` is z expected at the end of the last.
    """

    history: BasisHistory
    deviation: Estimate
    half_life: Estimate
    season: np.ndarray
    season_covariance: np.ndarray
    residuals: np.ndarray
    latest: float

    def usual(self) -> tuple[np.ndarray, np.ndarray]:
        """The season in the middle of each calendar month, with the roll taken out, and its standard error."""
        design = _design(MID_MONTHS, len(self.season))
        return design @ self.season, np.sqrt(((design @ self.season_covariance) * design).sum(axis=1))

    def expected(self, days: np.ndarray, coming: Rolls) -> np.ndarray:
        """The basis expected on later days, if the rolls to come have these spreads."""
        rate, rolls = _daily_rate(self.half_life.mean), Rolls(*map(np.append, self.history.rolls, coming))
        faded = self.latest * np.exp(-rate * (days - self.history.ends[-1] + 1).astype(int))
        return _design(days, len(self.season)) @ self.season + faded + _roll_term(days, days + 1, rolls, rate)


class BasisCorrelation(NamedTuple):
    """Of the shocks to basis. Commodities with too few prices in common count as independent."""

    matrix: np.ndarray
    stderr: np.ndarray
    counts: np.ndarray


class _BasisRegression(NamedTuple):
    misfit: float
    deviation: float
    season: np.ndarray
    season_covariance: np.ndarray
    residuals: np.ndarray
    latest: float


def fit_basis(history: BasisHistory) -> BasisFit | None:
    """From at most one price a week. None if there are too few."""
    if not history.averaged:
        history = history.chosen(np.diff(week_numbers(history.starts), append=np.inf) > 0)
    if len(history.values) < FEWEST_PRICES:
        return None
    months = np.unique(month_numbers(history.starts))
    if len(months) >= 12 * YEARS_FOR_SEASONS and len(set(months % 12)) == 12:
        seasonal = _fit(history, 5)
        if seasonal.deviation.mean > 0 and stands_out(seasonal.season[1:], seasonal.season_covariance[1:, 1:]):
            return seasonal
    return _fit(history, 1)


def _fit(history: BasisHistory, terms: int) -> BasisFit:
    def regress(log_half_life: float) -> _BasisRegression:
        return _regress(history, terms, _daily_rate(np.exp(log_half_life)))

    bounds, options = np.log(HALF_LIFE_RANGE), {"xatol": 0.01}
    best = minimize_scalar(lambda log: regress(log).misfit, bounds=bounds, method="bounded", options=options).x
    below, found, above = (regress(best + nudge) for nudge in (-_NUDGE, 0, _NUDGE))
    curvature = (below.misfit - 2 * found.misfit + above.misfit) / _NUDGE**2
    log_error = min(max(curvature, 1e-9) ** -0.5, np.ptp(bounds))
    through_half_life = (above.deviation - below.deviation) / (2 * _NUDGE) * log_error
    error = np.hypot(found.deviation / np.sqrt(2 * (len(history.values) - terms)), through_half_life)
    half_life = Estimate(float(np.exp(best)), float(np.exp(best) * log_error))
    return BasisFit(history, Estimate(found.deviation, float(error)), half_life, *found[2:])


def _regress(history: BasisHistory, terms: int, rate: float) -> _BasisRegression:
    """Generalised least squares at this κ, with the negative restricted log likelihood."""
    starts, ends = history.starts, history.ends
    design = _design(starts + (ends - starts) // 2, terms)
    target = history.values - _roll_term(starts, ends, history.rolls, rate)
    root = cholesky(_correlation(starts, ends, rate), lower=True, check_finite=False)
    lengths, ago = (rate * days.astype(int) for days in (ends - starts, ends[-1] - ends))
    with_latest = np.exp(-ago) * -np.expm1(-lengths) / lengths
    white = solve_triangular(root, np.column_stack([design, target, with_latest]), lower=True, check_finite=False)
    information = white[:, :terms].T @ white[:, :terms]
    season = np.linalg.solve(information, white[:, :terms].T @ white[:, terms])
    shocks, freedom = white[:, terms] - white[:, :terms] @ season, len(target) - terms
    variance = shocks @ shocks / freedom
    misfit = (freedom * np.log(variance + 1e-300) + np.linalg.slogdet(information)[1]) / 2 + np.log(
        root.diagonal()
    ).sum()
    covariance, latest = variance * np.linalg.inv(information), float(white[:, -1] @ shocks)
    return _BasisRegression(misfit, float(np.sqrt(variance)), season, covariance, target - design @ season, latest)


def _daily_rate(half_life: float) -> float:
    return float(np.log(2) / (half_life * DAYS_A_YEAR))


def _design(days: np.ndarray, terms: int) -> np.ndarray:
    return np.column_stack([np.ones(len(days)), seasonal_waves(days)])[:, :terms]


def _roll_term(starts: np.ndarray, ends: np.ndarray, rolls: Rolls, rate: float) -> np.ndarray:
    """Its mean over each span of days."""
    first, last = (np.exp(-rate * (days[:, None] - rolls.dates).astype(int).clip(min=0)) for days in (starts, ends))
    return (last - first) @ rolls.spreads / (rate * (ends - starts).astype(int))


def _correlation(starts: np.ndarray, ends: np.ndarray, rate: float) -> np.ndarray:
    """The covariances of z's means over these spans, where σ is 1."""
    length = rate * (ends - starts).astype(int)
    middle, spread = rate * starts.astype(int) + length / 2, np.sinh(length / 2) / (length / 2)
    matrix = np.exp(-np.abs(middle[:, None] - middle)) * np.outer(spread, spread)
    np.fill_diagonal(matrix, 2 * (length + np.expm1(-length)) / length**2)
    return matrix


def basis_correlation(fits: Sequence[BasisFit | None]) -> BasisCorrelation:
    """Each pair's is that of its one-step forecast errors, by week, or by month if either is monthly."""
    measured, counts = np.eye(len(fits)), np.zeros((len(fits), len(fits)), dtype=int)
    for (row, one), (column, other) in itertools.combinations(enumerate(fits), 2):
        if one and other:
            monthly = one.history.averaged or other.history.averaged
            both = pd.concat([_shocks(one, monthly), _shocks(other, monthly)], axis=1, join="inner")
            counts[row, column] = counts[column, row] = len(both)
            measured[row, column] = measured[column, row] = np.nan_to_num(
                both.corr(min_periods=_FEWEST_PAIRS).iloc[0, 1]
            )
    stderr = (1 - measured**2) / np.sqrt(np.where(counts >= _FEWEST_PAIRS, counts, np.nan))
    return BasisCorrelation(np.array(nearest_correlation(measured).matrix), stderr, counts)


def _shocks(fit: BasisFit, monthly: bool) -> pd.Series:
    history, residuals = fit.history, pd.Series(fit.residuals, week_numbers(fit.history.starts))
    if monthly:
        residuals = residuals.groupby(month_numbers(history.starts)).mean()
        months = residuals.index.to_numpy().astype("datetime64[M]")
        history = replace(history, starts=months.astype("datetime64[D]"), ends=(months + 1).astype("datetime64[D]"))
    root = cholesky(_correlation(history.starts, history.ends, _daily_rate(fit.half_life.mean)), lower=True)
    shocks = pd.Series(solve_triangular(root, residuals.to_numpy(), lower=True), residuals.index)
    # What follows a gap holds the shocks of the whole gap.
    return shocks[np.diff(residuals.index, prepend=-np.inf) == 1]

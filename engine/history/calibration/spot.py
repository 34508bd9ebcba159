"""The seasonal Ornstein-Uhlenbeck spot (the one-factor model of Schwartz 1997), by exact maximum likelihood.

    ln S(t) = ξ + seasonal(t) + x(t),    dx = −κ x dt + σ dW

The seasonal term is a yearly and a half-yearly wave. Given κ the rest is generalised least squares, so only κ is
searched for. The first price counts too, under the stationary law: that keeps ξ finite when κ is near zero.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.stats import chi2

from ...base.errors import InputError
from ...solving.estimate import Estimate
from ..choices import DAYS_A_YEAR
from .quotes import Quotes
from .sampling import sampling_dates, weekly_if_possible

_FEWEST_PRICES = 20
YEARS_FOR_SEASONS = 2
_REVERSION_RANGE = (0.01, 100.0)
MID_MONTHS = np.arange("2001-01", "2002-01", dtype="datetime64[M]") + np.timedelta64(14, "D")


@dataclass(frozen=True, eq=False)
class SpotFit:
    """Rates are per year, and prices in the series' own unit. `waves` is empty where the history is too short."""

    mean_reversion: Estimate
    long_run_price: Estimate
    volatility: Estimate
    waves: np.ndarray
    waves_covariance: np.ndarray
    last_price: float
    years: float
    count: int

    @property
    def is_seasonal(self) -> bool:
        return bool(len(self.waves)) and stands_out(self.waves, self.waves_covariance)

    def seasonality(self, dates: np.ndarray) -> np.ndarray:
        """The factors to plan with. A pattern that may be noise would invent storage profit, so it gives all ones."""
        return np.exp(seasonal_waves(dates) @ self.waves) if self.is_seasonal else np.ones(len(dates))

    def monthly_factors(self) -> tuple[np.ndarray, np.ndarray]:
        """The fitted factor in the middle of each month, significant or not, and its standard error."""
        waves = seasonal_waves(MID_MONTHS)
        factor = np.exp(waves @ self.waves)
        return factor, factor * np.sqrt(((waves @ self.waves_covariance) * waves).sum(axis=1))


def fit_spot(quotes: Quotes) -> SpotFit:
    """Fit weekly (or monthly) prices. Where there are contracts, the nearest stands for the spot."""
    nearest = quotes.nearest()
    nearest = nearest[nearest["price"] > 0]
    if len(nearest):
        nearest = nearest[nearest.index.isin(sampling_dates([quotes], weekly_if_possible([quotes])))]
    if len(nearest) < _FEWEST_PRICES or nearest["price"].nunique() == 1:
        raise InputError(
            f"{quotes.name} has too few prices to fit the spot: it takes {_FEWEST_PRICES} weekly or monthly ones that "
            "move. Lengthen the window, or add older prices."
        )
    dates, logs = nearest.index.to_numpy("datetime64[D]"), np.log(nearest["price"].to_numpy())
    gaps = np.diff(dates).astype(int) / DAYS_A_YEAR
    design = np.ones((len(dates), 1))
    if gaps.sum() >= YEARS_FOR_SEASONS - 0.1:
        design = np.hstack([design, seasonal_waves(dates)])

    def regress(reversion: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        """The whitened design, coefficients, residuals (each of variance σ²) and negative log likelihood."""
        carried = np.append(0.0, np.exp(-reversion * gaps))
        scale = np.sqrt((1 - carried**2) / (2 * reversion))
        both = np.column_stack([design, logs])
        white = (both - carried[:, None] * np.roll(both, 1, axis=0)) / scale[:, None]
        coefficients = np.linalg.lstsq(white[:, :-1], white[:, -1])[0]
        residuals = white[:, -1] - white[:, :-1] @ coefficients
        misfit = len(logs) / 2 * np.log(residuals @ residuals) + np.log(scale).sum()
        return white[:, :-1], coefficients, residuals, misfit

    best = minimize_scalar(lambda log: regress(np.exp(log))[3], bounds=np.log(_REVERSION_RANGE), method="bounded")
    reversion = float(np.exp(best.x))
    white, coefficients, residuals, _ = regress(reversion)
    # A change of contract moves the level of the series, but is no price risk.
    within = residuals[1:][np.diff(nearest["month"].to_numpy()) == 0]
    within = within if len(within) > 2 * design.shape[1] else residuals
    volatility = float(np.sqrt(within @ within / (len(within) - design.shape[1])))
    covariance = residuals @ residuals / (len(logs) - design.shape[1]) * np.linalg.pinv(white.T @ white)
    reversion_error = float(np.sum(gaps**2 / np.expm1(np.minimum(2 * reversion * gaps, 50))) ** -0.5)
    volatility_error = volatility * np.hypot((2 * len(within)) ** -0.5, np.median(gaps) / 2 * reversion_error)
    level = float(np.exp(coefficients[0]))
    return SpotFit(
        mean_reversion=Estimate(reversion, reversion_error),
        long_run_price=Estimate(level, level * float(np.sqrt(covariance[0, 0]))),
        volatility=Estimate(volatility, float(volatility_error)),
        waves=coefficients[1:],
        waves_covariance=covariance[1:, 1:],
        last_price=float(nearest["price"].iloc[-1]),
        years=float(gaps.sum()),
        count=len(logs),
    )


def stands_out(waves: np.ndarray, covariance: np.ndarray) -> bool:
    """Wald's test of a seasonal pattern against noise, at the 5% level."""
    return bool(waves @ np.linalg.solve(covariance, waves) > chi2.ppf(0.95, len(waves)))


def seasonal_waves(dates: np.ndarray) -> np.ndarray:
    angle = 2 * np.pi * dates.astype("datetime64[D]").astype(int) / DAYS_A_YEAR
    return np.column_stack([np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)])

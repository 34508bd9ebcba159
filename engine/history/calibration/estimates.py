"""Historical volatility by maturity, and the pairwise correlation matrix.

From n log returns r, each of k sampling steps and Δ years, that are worth m independent ones:

    σ² = Σ (r − mean)² / ((n − k) Δ),    se(σ) = σ √((kurtosis − 1) / 4m),    se(ρ) = (1 − ρ²) / √m

Each ρ is Pearson's, on the dates that its pair shares. If they cannot all hold, the nearest valid matrix is taken.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...scenario import nearest_correlation
from ..choices import Match, Settings
from .carry import CarryRule
from .curves import maturity_returns
from .quotes import Quotes, span_label
from .returns import Leg, contract_returns
from .sampling import Steps, return_steps, without_rolls

# Counted as independent returns.
_FEWEST_RETURNS = 6
MORE_RETURNS = "Lengthen the window, widen the season, sample more often, or add prices."


@dataclass(frozen=True, eq=False)
class Estimates:
    """Arrays run in step with `legs`. `measured` is the pairwise matrix, and `correlation` the nearest valid one.

    `window` has the prices used, and `steps` the dates of their returns. `reach` is the mean months to delivery of the
    contracts that stood for each leg. `carry` has the rule by which each series' calendar spreads were scaled.
    """

    legs: tuple[Leg, ...]
    volatility: np.ndarray
    volatility_error: np.ndarray
    measured: np.ndarray
    correlation: np.ndarray
    correlation_error: np.ndarray
    counts: np.ndarray
    settings: Settings
    window: dict[str, Quotes]
    steps: Steps
    reach: np.ndarray
    roll_days: int
    pairs_by_maturity: int
    carry: dict[str, CarryRule]


def in_window(series: Mapping[str, Quotes], settings: Settings) -> dict[str, Quotes]:
    """The series cut to the window, which ends no later than the first of them to end."""
    first, last = settings.window(min(quotes.last_day for quotes in series.values()))
    cut = {name: quotes.between(first, last) for name, quotes in series.items()}
    for name, quotes in cut.items():
        if quotes.fault:
            raise InputError(f"{quotes.name}: {quotes.fault}")
        if (quotes.prices > 0).any(axis=1).sum() < 2:
            whole = series[name]
            raise InputError(
                f"{whole.name} has no run of prices above zero from {span_label(first, last)}; its file covers "
                f"{span_label(whole.dates[0], whole.dates[-1])}. Choose a window that every series covers."
            )
    return cut


def estimate(series: Mapping[str, Quotes], legs: Sequence[Leg], settings: Settings) -> Estimates:
    """Each leg's `series` is a key of `series`, and the legs of one series come together."""
    cut = in_window(series, settings)
    chained, roll_days = without_rolls(cut)
    steps = return_steps(list(chained.values()), settings.frequency, settings.season)
    returns, ahead, carry = _panel(chained, legs, steps, settings)
    counts, measured = _counts(returns), _correlations(returns)
    needed = np.ceil(_FEWEST_RETURNS / steps.independent(np.array(1)))
    apart = np.zeros(counts.shape, dtype=bool)
    if settings.match is Match.MONTH and np.diag(counts).min() >= needed > counts.min():
        apart, by_maturity = counts < needed, _panel(chained, legs, steps, replace(settings, match=Match.MATURITY))[0]
        measured[apart], counts[apart] = _correlations(by_maturity)[apart], _counts(by_maturity)[apart]
    _require(counts, needed, legs, steps)
    own, independent, used = np.diag(counts), steps.independent(counts), np.isfinite(returns).any(axis=1)
    volatility = np.sqrt(np.nanvar(returns, axis=0) * own / (own - steps.lag) / steps.years)
    return Estimates(
        legs=tuple(legs),
        volatility=volatility,
        volatility_error=volatility * _relative_error(returns, np.diag(independent)),
        measured=measured,
        correlation=np.array(nearest_correlation(measured).matrix),
        correlation_error=(1 - measured**2) / np.sqrt(independent),
        counts=counts,
        settings=settings,
        window=cut,
        steps=replace(steps, starts=steps.starts[used], ends=steps.ends[used]),
        reach=pd.DataFrame(ahead).mean().to_numpy(),
        roll_days=roll_days,
        pairs_by_maturity=int(apart.sum()) // 2,
        carry=carry,
    )


def _panel(
    series: Mapping[str, Quotes], legs: Sequence[Leg], steps: Steps, settings: Settings
) -> tuple[np.ndarray, np.ndarray, dict[str, CarryRule]]:
    if settings.match is Match.MONTH and any(leg.month is None and leg.ahead for leg in legs):
        raise InputError("Matching by calendar month needs the month of every contract. Match by maturity instead.")
    groups = itertools.groupby(legs, key=lambda leg: leg.series)
    curves, carry = maturity_returns(series, legs, steps, settings) if settings.match is Match.MATURITY else ({}, {})
    parts = [curves.get(name) or contract_returns(series[name], list(own), steps, settings) for name, own in groups]
    returns, ahead = (np.hstack(arrays) for arrays in zip(*parts, strict=True))
    if settings.common_days:
        returns[np.isnan(returns).any(axis=1)] = np.nan
    return returns, ahead, carry


def _counts(returns: np.ndarray) -> np.ndarray:
    present = np.isfinite(returns).astype(float)
    return (present.T @ present).astype(int)


def _correlations(returns: np.ndarray) -> np.ndarray:
    """A price that never moved has none; any number would do, since its volatility is zero."""
    matrix = np.nan_to_num(pd.DataFrame(returns).corr().to_numpy()).clip(-1, 1)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _relative_error(returns: np.ndarray, independent: np.ndarray) -> np.ndarray:
    """Of a standard deviation. Tails fatter than the normal law's widen it."""
    squares = (returns - np.nanmean(returns, axis=0)) ** 2
    kurtosis = np.nanmean(squares**2, axis=0) / np.maximum(np.nanmean(squares, axis=0) ** 2, 1e-300)
    return np.sqrt((np.maximum(kurtosis, 3) - 1) / (4 * independent))


def _require(counts: np.ndarray, needed: float, legs: Sequence[Leg], steps: Steps) -> None:
    shortest = int(np.diag(counts).argmin())
    first, second = (
        (shortest, shortest) if counts[shortest, shortest] < needed else divmod(int(counts.argmin()), len(legs))
    )
    if counts[first, second] < needed:
        who = f"{legs[first].label} has" if first == second else f"{legs[first].label} and {legs[second].label} share"
        found = f"{counts[first, second]} {steps.name} returns"
        raise InputError(f"{who} {found} in the window, and it takes {needed:.0f}. {MORE_RETURNS}")

"""Volatility by maturity, and the correlation matrix."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...quotes.calendar import date_label
from ...scenario import nearest_correlation
from ..choices import Frequency, Match, Settings
from .quotes import Quotes
from .returns import Leg, contract_returns
from .rolls import without_rolls
from .sampling import Steps, return_steps

# Counted as independent returns.
_FEWEST_RETURNS, _FEW_RETURNS = 6, 25
_NOTABLE_LAG_DAYS = 7
_REMEDY = "Lengthen the window, widen the season, sample more often, or add prices."


@dataclass(frozen=True, eq=False)
class Estimates:
    """Arrays run in step with `legs`. `measured` is the pairwise matrix, and `correlation` the nearest valid one."""

    legs: tuple[Leg, ...]
    volatility: np.ndarray
    volatility_error: np.ndarray
    measured: np.ndarray
    correlation: np.ndarray
    correlation_error: np.ndarray
    counts: np.ndarray
    summary: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def volatility_table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "Price": [leg.label for leg in self.legs],
                "Volatility (% a year)": 100 * self.volatility,
                "Standard error (points)": 100 * self.volatility_error,
                "Returns": np.diag(self.counts),
            }
        )

    def square(self, values: np.ndarray) -> pd.DataFrame:
        """One of the matrices, labelled."""
        labels = [leg.label for leg in self.legs]
        return pd.DataFrame(values, pd.Index(labels, name="Price"), labels)

    def pair_table(self) -> pd.DataFrame:
        first, second = pairs = np.triu_indices(len(self.legs), 1)
        labels = np.array([leg.label for leg in self.legs])
        return pd.DataFrame(
            {
                "Price": labels[first],
                "With": labels[second],
                "Correlation": self.correlation[pairs],
                "Standard error": self.correlation_error[pairs],
                "Returns": self.counts[pairs],
                "As measured": self.measured[pairs],
            }
        )

    def repair_table(self) -> pd.DataFrame:
        """The pairs that had to move for the matrix to be valid, the largest move first."""
        pairs = self.pair_table().assign(Change=lambda table: table["Correlation"] - table["As measured"])
        moved = pairs[pairs["Change"].abs() > 1e-6].sort_values("Change", key=abs, ascending=False)
        return moved[["Price", "With", "As measured", "Correlation", "Change"]].reset_index(drop=True)


def in_window(series: Mapping[str, Quotes], settings: Settings) -> dict[str, Quotes]:
    """The series cut to the window, which ends no later than the first of them to end."""
    first, last = settings.window(min(quotes.dates[-1] for quotes in series.values()).item())
    cut = {name: quotes.between(first, last) for name, quotes in series.items()}
    for name, quotes in cut.items():
        if (quotes.prices > 0).any(axis=1).sum() < 2:
            whole = series[name]
            raise InputError(
                f"{whole.name} has no run of prices above zero from {_span(first, last)}; its file covers "
                f"{_span(whole.dates[0], whole.dates[-1])}. Choose a window that every series covers."
            )
    return cut


def estimate(series: Mapping[str, Quotes], legs: Sequence[Leg], settings: Settings) -> Estimates:
    """Each leg's `series` is a key of `series`, and the legs of one series come together."""
    cut = in_window(series, settings)
    chained, roll_days = without_rolls(cut)
    steps = return_steps(list(chained.values()), settings.frequency, settings.season)
    returns, ahead = _panel(chained, legs, steps, settings)
    counts, measured = _counts(returns), _correlations(returns)
    needed = np.ceil(_FEWEST_RETURNS / steps.independent(np.array(1)))
    notes = _assumptions(cut, legs, ahead, settings, steps, roll_days)
    if settings.match is Match.MONTH and np.diag(counts).min() >= needed > counts.min():
        by_maturity = _panel(chained, legs, steps, replace(settings, match=Match.MATURITY))[0]
        apart = counts < needed
        measured, counts = (
            np.where(apart, _correlations(by_maturity), measured),
            np.where(apart, _counts(by_maturity), counts),
        )
        notes.append(f"{apart.sum() // 2} pairs of months are too seldom quoted together, and are matched by maturity.")
    ends = sorted(series.values(), key=lambda quotes: quotes.dates[-1])
    if settings.end is None and (ends[-1].dates[-1] - ends[0].dates[-1]).astype(int) > _NOTABLE_LAG_DAYS:
        notes.append(f"The window ends on {_label(ends[0].dates[-1])}, with the last price of {ends[0].name}.")
    _require(counts, needed, legs, steps)
    own = np.diag(counts)
    # The mean of overlapping returns uses up `lag` of them, not one.
    volatility = np.sqrt(np.nanvar(returns, axis=0) * own / (own - steps.lag) / steps.years)
    correlation = np.array(nearest_correlation(measured).matrix)
    independent = steps.independent(counts)
    used = np.isfinite(returns).any(axis=1)
    span = _span(steps.starts[used][0], steps.ends[used][-1])
    return Estimates(
        legs=tuple(legs),
        volatility=volatility,
        volatility_error=volatility * _relative_error(returns, np.diag(independent)),
        measured=measured,
        correlation=correlation,
        correlation_error=(1 - measured**2) / np.sqrt(independent),
        counts=counts,
        summary=f"{used.sum():,} {steps.wording} returns, {span}",
        notes=tuple(notes),
        warnings=tuple(_warnings(cut, legs, volatility, independent, np.abs(correlation - measured).max())),
    )


def _label(day: date | np.datetime64) -> str:
    return date_label(pd.Timestamp(day))


def _span(first: date | np.datetime64, last: date | np.datetime64) -> str:
    return f"{_label(first)} to {_label(last)}"


def _panel(
    series: Mapping[str, Quotes], legs: Sequence[Leg], steps: Steps, settings: Settings
) -> tuple[np.ndarray, np.ndarray]:
    if settings.match is Match.MONTH and any(leg.month is None and leg.ahead for leg in legs):
        raise InputError("Matching by calendar month needs the month of every contract. Match by maturity instead.")
    groups = itertools.groupby(legs, key=lambda leg: leg.series)
    parts = [contract_returns(series[name], list(group), steps, settings) for name, group in groups]
    returns, ahead = (np.hstack(arrays) for arrays in zip(*parts, strict=True))
    if settings.common_days:
        returns[np.isnan(returns).any(axis=1)] = np.nan
    return returns, ahead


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
        raise InputError(
            f"{who} {counts[first, second]} {steps.wording} returns in the window, and it takes {needed:.0f}. {_REMEDY}"
        )


def _assumptions(
    series: Mapping[str, Quotes], legs: Sequence[Leg], ahead: np.ndarray, settings: Settings, steps: Steps, rolls: int
) -> list[str]:
    notes = []
    if steps.grid not in (settings.frequency, Frequency.WEEKLY if steps.lag > 1 else None):
        notes.append(f"Some prices come only {steps.grid.value}, so the returns are {steps.grid.value}.")
    if steps.grid is Frequency.MONTHLY:
        notes.append(
            "Monthly prices are taken as closes. If they are averages, true volatility is about a fifth higher."
        )
    for name, quotes in series.items():
        own = [index for index, leg in enumerate(legs) if leg.series == name]
        if len(quotes.months) <= 1 and len(own) > 1:
            notes.append(
                f"{quotes.name} has {'one contract' if quotes.has_contracts else 'no contract months'}, so all its "
                "months are assumed to have one volatility and to move as one. That gives no value to changes in the "
                "spreads between them."
            )
        elif quotes.has_contracts and settings.match is Match.MATURITY:
            reach = pd.DataFrame(ahead[:, own]).mean().to_numpy()
            if beyond := [legs[index] for index, used in zip(own, reach, strict=True) if used < legs[index].ahead - 1]:
                notes.append(
                    f"The history of {quotes.name} reaches about {np.nanmax(reach):.0f} months ahead. From "
                    f"{beyond[0].label} on, contracts are assumed to move like the furthest one quoted."
                )
    if rolls:
        notes.append(
            f"A series without contract months may jump when it rolls, so {rolls} days are left out: the day after "
            "each expiry, and exceptional moves in the three weeks before. Smaller rolls remain, and widen the "
            "margin's spread."
        )
    elif continuous := [quotes.name for quotes in series.values() if not quotes.has_contracts]:
        notes.append(
            f"{', '.join(continuous)}: assumed free of rolls. If these are front-month futures, their roll jumps count "
            "as price moves; daily prices of a known commodity, or prices by contract, avoid that."
        )
    return notes


def _warnings(
    series: Mapping[str, Quotes], legs: Sequence[Leg], volatility: np.ndarray, independent: np.ndarray, repair: float
) -> list[str]:
    warnings = []
    for quotes in series.values():
        if count := int((quotes.prices <= 0).sum()):
            first = quotes.dates[(quotes.prices <= 0).any(axis=1)][0]
            warnings.append(
                f"{quotes.name} has {count:,} zero or negative price{'s' * (count > 1)}, the first on "
                f"{_label(first)}. Such prices have no log return, and are left out."
            )
    if still := [leg.label for leg, value in zip(legs, volatility, strict=True) if value < 1e-9]:
        warnings.append(f"{', '.join(still)} never moved in the window. Check the file for stale prices.")
    if independent.min() < _FEW_RETURNS:
        warnings.append(f"Some estimates rest on only about {independent.min():.0f} independent returns. {_REMEDY}")
    if independent.min() < 0.8 * independent.max():
        warnings.append(
            "The prices cover different dates, which can overstate the margin's spread. Consider using only the "
            "dates that all of them share (--common-days)."
        )
    if repair > 1e-6:
        warnings.append(
            "The correlations as measured cannot all hold at once, since they rest on different dates. The nearest "
            f"valid matrix is used, which moves none by more than {np.ceil(repair * 1e4) / 1e4:.4f}."
        )
    return warnings

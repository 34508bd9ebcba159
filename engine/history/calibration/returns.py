"""Log returns, each between two prices of one and the same contract."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..choices import Match, Settings
from .quotes import Quotes, month_numbers
from .sampling import Steps


@dataclass(frozen=True)
class Leg:
    """One row of the correlation matrix: a series, and where its contract stands today.

    `ahead` is months to delivery (0 for the spot), `rank` its place on the curve from 0, and `month` its calendar
    month, if known.
    """

    series: str
    label: str
    ahead: int
    rank: int
    month: int | None = None


def contract_returns(
    quotes: Quotes, legs: Sequence[Leg], steps: Steps, settings: Settings
) -> tuple[np.ndarray, np.ndarray]:
    """Each leg's log return over each step, and the months to delivery of the contract used: both (steps, legs)."""
    ends = steps.ends
    before, after = quotes.on(steps.starts), quotes.on(ends)
    priced = (before > 0) & (after > 0)
    returns = np.log(np.divide(after, before, out=np.full_like(after, np.nan), where=priced))
    if not quotes.has_contracts:
        return np.repeat(returns, len(legs), axis=1), np.full((len(ends), len(legs)), np.nan)
    ahead = quotes.months - month_numbers(ends)[:, None]
    least = 0 if settings.delivery_month else 1
    usable = priced & (ahead >= least)
    chosen = np.stack([_choose(leg, usable, ahead, quotes.months, least, settings.match) for leg in legs], axis=1)
    rows, found = np.arange(len(ends))[:, None], chosen >= 0
    return np.where(found, returns[rows, chosen], np.nan), np.where(found, ahead[rows, chosen], np.nan)


def _choose(
    leg: Leg, usable: np.ndarray, ahead: np.ndarray, months: np.ndarray, least: int, match: Match
) -> np.ndarray:
    """The column that stands for the leg in each step, or −1. Past the end of a curve, its last contract does."""
    if match is Match.MONTH and leg.month:
        fits = usable & (months % 12 + 1 == leg.month) & (ahead < least + 12)
        return np.where(fits.any(axis=1), fits.argmax(axis=1), -1)
    fits = usable & (ahead >= leg.ahead if match is Match.MATURITY else usable.cumsum(axis=1) > leg.rank)
    last = np.where(usable.any(axis=1), usable.shape[1] - 1 - usable[:, ::-1].argmax(axis=1), -1)
    return np.where(fits.any(axis=1), fits.argmax(axis=1), last)

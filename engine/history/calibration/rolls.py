"""Front-month series, with the days on which they may have changed contract taken out."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import median_abs_deviation

from ..choices import Frequency
from .quotes import Quotes
from .sampling import finest_grid

# Vendors roll between first notice, late in the month before delivery, and expiry, just before the 15th.
_EARLIEST_ROLL, _EXPIRY_ROLL = 25, 15
_JUMP_IN_DEVIATIONS = 4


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

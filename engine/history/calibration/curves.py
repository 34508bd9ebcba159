"""Returns of whole forward curves at constant maturities, so that the legs of a margin are always of like maturity.

Commodities list different months, and their histories reach different distances. So each past curve's log return is
interpolated to every whole month τ from delivery, and split into a level and a shock to each month's calendar spread:

    r(τ) = r(pivot) + Σ d(u), over the months u from the pivot to τ

Past the furthest month that all of a plant's curves reach, the outputs' shocks are those inside it, in mirror image.
The input's is then their average by value, so that far margins move like the furthest one quoted.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...scenario import commodity_key
from ..choices import Settings
from .quotes import Quotes
from .returns import Leg, step_returns
from .sampling import Steps

# Months from delivery.
_PIVOT = 5


class CurveMoves(NamedTuple):
    """`returns` is (steps, months from 0). `first` and `last` (steps, 1) are the nearest and furthest months quoted."""

    returns: np.ndarray
    first: np.ndarray
    last: np.ndarray


def curve_moves(quotes: Quotes, steps: Steps, months: int, least: int) -> CurveMoves:
    """Flat past either end of a curve, and NaN in a step with no quote."""
    moves, ahead, usable = step_returns(quotes, steps, least)
    returns, ends = np.full((len(moves), months + 1), np.nan), np.zeros((len(moves), 2), dtype=int)
    for step in np.flatnonzero(usable.any(axis=1)):
        quoted = ahead[step, usable[step]]
        returns[step], ends[step] = np.interp(np.arange(months + 1), quoted, moves[step, usable[step]]), quoted[[0, -1]]
    return CurveMoves(returns, ends[:, :1], ends[:, 1:].clip(max=months))


def maturity_returns(
    series: Mapping[str, Quotes], legs: Sequence[Leg], steps: Steps, settings: Settings
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each series with contracts, its legs' log returns and the months from delivery behind them: (steps, legs)."""
    months, least = max(_PIVOT + 1, *(leg.ahead for leg in legs)), 0 if settings.delivery_month else 1
    own = {name: [leg for leg in legs if leg.series == name] for name in series if series[name].has_contracts}
    curves = {name: curve_moves(series[name], steps, months, least) for name in own if own[name]}
    reach = {name: curve.last for name, curve in curves.items()}
    shocks = {name: np.diff(curve.returns) for name, curve in curves.items()}
    if curves and all(own[name][0].worth for name in curves):
        # One contract is no curve, and must not cut the others short.
        common = np.min([np.where(each.last > each.first, each.last, months) for each in curves.values()], axis=0)
        reach = {name: np.minimum(last, common) for name, last in reach.items()}
        shocks = _mirrored(shocks, common, {name: own[name][0].worth for name in curves})
    found = {}
    for name, curve in curves.items():
        summed, pivot = np.cumsum(np.pad(shocks[name], ((0, 0), (1, 0))), axis=1), np.minimum(_PIVOT, reach[name])
        level, ahead = np.take_along_axis(curve.returns - summed, pivot, axis=1), [leg.ahead for leg in own[name]]
        found[name] = level + summed[:, ahead], np.where(np.isnan(level), np.nan, np.minimum(ahead, reach[name]))
    return found


def _mirrored(shocks: dict[str, np.ndarray], reach: np.ndarray, worth: Mapping[str, float]) -> dict[str, np.ndarray]:
    month = np.arange(next(iter(shocks.values())).shape[1])
    span = np.maximum(reach - 1, 1)
    lap, along = np.divmod(month - 1, span)
    image, sign = np.where(lap % 2, span - along, 1 + along), np.where(lap % 2, -1, 1)
    beyond = {name: sign * np.take_along_axis(shock, image, axis=1) for name, shock in shocks.items()}
    source = commodity_key(0)
    if source in shocks and (outputs := [name for name in shocks if name != source]):
        average = np.average([beyond[name] for name in outputs], axis=0, weights=[worth[name] for name in outputs])
        beyond[source] = np.nan_to_num(average) * shocks[source].any(axis=1, keepdims=True)
    return {name: np.where(month < reach, shock, beyond[name]) for name, shock in shocks.items()}

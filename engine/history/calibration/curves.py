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
from .carry import CarryRule, fit_carry
from .quotes import Quotes
from .returns import Leg, step_returns
from .sampling import Steps

# Months from delivery.
_PIVOT, _LEAST_MONTHS = 5, 12


class CurveMoves(NamedTuple):
    """`returns` is (steps, months from 0), and `slopes` has each step's opening log price less the month before's.

    `first` and `last`, (steps, 1), are the nearest and furthest months quoted.
    """

    returns: np.ndarray
    slopes: np.ndarray
    first: np.ndarray
    last: np.ndarray


class MaturityReturns(NamedTuple):
    """By series with contracts. Its legs' log returns, and the months from delivery behind them, are (steps, legs)."""

    legs: dict[str, tuple[np.ndarray, np.ndarray]]
    carry: dict[str, CarryRule]


def curve_moves(quotes: Quotes, steps: Steps, months: int, least: int) -> CurveMoves:
    """Flat past either end of a curve, and NaN in a step with no quote."""
    moves, ahead, usable = step_returns(quotes, steps, least)
    grid, before = np.arange(months + 1), quotes.on(steps.starts)
    (returns, logs), ends = np.full((2, len(moves), months + 1), np.nan), np.zeros((len(moves), 2), dtype=int)
    for step in np.flatnonzero(usable.any(axis=1)):
        quoted = step, usable[step]
        returns[step] = np.interp(grid, ahead[quoted], moves[quoted])
        logs[step] = np.interp(grid, ahead[quoted], np.log(before[quoted]))
        ends[step] = ahead[quoted][[0, -1]]
    return CurveMoves(returns, np.diff(logs), ends[:, :1], ends[:, 1:].clip(max=months))


def maturity_returns(
    series: Mapping[str, Quotes], legs: Sequence[Leg], steps: Steps, settings: Settings
) -> MaturityReturns:
    """A plant's legs, which have a worth, share one reach and are scaled to their distance from full carry."""
    months, least = max(_LEAST_MONTHS, *(leg.ahead for leg in legs)), 0 if settings.delivery_month else 1
    own = {name: [leg for leg in legs if leg.series == name] for name in series if series[name].has_contracts}
    curves = {name: curve_moves(series[name], steps, months, least) for name in own if own[name]}
    reach = {name: curve.last for name, curve in curves.items()}
    shocks, found = {name: np.diff(curve.returns) for name, curve in curves.items()}, MaturityReturns({}, {})
    if priced := {name: own[name] for name in curves if own[name][0].worth}:
        # One contract is no curve, and must not cut the others short.
        common = np.min([np.where(each.last > each.first, each.last, months) for each in curves.values()], axis=0)
        reach = {name: np.minimum(last, common) for name, last in reach.items()}
        month = np.arange(months)
        image, sign = _mirror(month, common)
        for name, held in priced.items():
            curve, shock = curves[name], shocks[name]
            inside = (curve.first <= month) & (month < reach[name])
            shocks[name] = sign * np.take_along_axis(shock, image, axis=1)
            if settings.carry and (rule := fit_carry(curve.slopes[inside], shock[inside])):
                logs = np.interp(
                    np.arange(months + 1), [leg.ahead for leg in held], np.log([leg.worth for leg in held])
                )
                shocks[name] *= rule.scale(np.take_along_axis(curve.slopes, image, axis=1), np.diff(logs))
                found.carry[name] = rule
        if (source := commodity_key(0)) in priced and (outputs := [name for name in priced if name != source]):
            average = np.average([shocks[name] for name in outputs], 0, [priced[name][0].worth for name in outputs])
            beyond = (month >= common) & (curves[source].last > curves[source].first)
            shocks[source] = np.where(beyond, np.nan_to_num(average), shocks[source])
    for name, curve in curves.items():
        summed, pivot = np.cumsum(np.pad(shocks[name], ((0, 0), (1, 0))), axis=1), np.minimum(_PIVOT, reach[name])
        level, ahead = np.take_along_axis(curve.returns - summed, pivot, axis=1), [leg.ahead for leg in own[name]]
        found.legs[name] = level + summed[:, ahead], np.where(np.isnan(level), np.nan, np.minimum(ahead, reach[name]))
    return found


def _mirror(month: np.ndarray, reach: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The month inside the reach whose shock stands for each month's, and its sign: both (steps, months)."""
    span = np.maximum(reach - 1, 1)
    lap, along = np.divmod(month - 1, span)
    back = (lap % 2 == 1) & (month >= reach)
    return np.where(month < reach, month, np.where(back, span - along, 1 + along)), np.where(back, -1, 1)

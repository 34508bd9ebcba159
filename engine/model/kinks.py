"""A stock grid for quantities that share no step: the levels where the value bends most.

A rough run of the slope recursion on a few price paths shows how sharp each possible kink is. It only places the
levels, so no result depends on it for its validity.
"""

from collections.abc import Callable

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.kernel import kernel
from .grid import StockGrid, StockRange
from .paths import Purpose, walk
from .prices import PriceModel
from .recursion import SlopeStep, possible_kinks

_PATHS = 128
_MOST_CERTAIN_LEVELS = 1000
# Certain prices leave no regression to pay for, and no noise to hide the rounding between levels.
_CERTAIN_CELL_FACTOR = 4
# The share of next period's value that the rough run takes from the path itself, and not from the average path.
_FORESIGHT = np.float32(0.7)


# From a period and its prices, relative to cash: the outflow's worth, the inflow's cost, and one period's carry.
RoughTerms = Callable[[int, Floats], tuple[Floats, Floats, Floats]]


def sharpest_kinks(
    stocks: StockRange, market: PriceModel, terms: RoughTerms, discount: float, least_edge: float, alone: bool
) -> StockGrid:
    """Go backward, keeping in each period at most `stocks.cells` cells. The store is `alone` if there is no tank."""
    limits = stocks.limits
    history = [snapshot.prices[:, :_PATHS].copy() for snapshot in walk(market, 0, Purpose.GRID, range(1))]
    levels = [np.array([0.0, stocks.tops[-1]])]
    slopes = np.zeros((1, _PATHS), dtype=np.float32)
    # With certain prices and one store the rough run is the real one, and its few kinks can all be kept.
    real = market.still and alone
    count = _MOST_CERTAIN_LEVELS if real else (_CERTAIN_CELL_FACTOR if market.still else 1) * stocks.cells + 1
    least_bend = 0.0 if real else 1e3 * least_edge / limits.throughput
    for t in reversed(range(market.periods - 1)):
        margin, cost, carry = terms(t, history[t])
        slopes = _FORESIGHT * slopes + (1 - _FORESIGHT) * slopes.mean(axis=1, keepdims=True)
        keep = (discount * slopes + carry).astype(np.float32)

        points = possible_kinks(limits, t, levels[-1], limits.floor[t], stocks.tops[t])
        slopes = SlopeStep(limits, t, points, levels[-1])(keep, margin, cost)
        if len(points) > (2 if real else count):
            values = np.cumsum(np.vstack([np.zeros(_PATHS), slopes * np.diff(points)[:, None]]), axis=0)
            kept = _thin(points, values.mean(axis=1), count, least_bend, least_edge * limits.throughput)
            points = points[kept]
            slopes = (np.diff(values[kept], axis=0) / np.diff(points)[:, None]).astype(np.float32)
        levels.append(points)
    return StockGrid(levels[::-1], exact=False)


@kernel
def _thin(points: Floats, values: Floats, count: int, least_bend: float, negligible: float) -> Flags:
    """Douglas–Peucker simplification: keep the ends, then the point furthest above the chords so far, up to `count`.

    A slight bend everywhere spreads the spare points over stretches where the rough run saw none.
    """
    kept = np.zeros(len(points), dtype=np.bool_)
    kept[0] = kept[-1] = True
    for _ in range(count - 2):
        best, best_height, left, right = 0, negligible, 0, 0
        for point in range(1, len(points) - 1):
            if kept[point]:
                left = point
                continue
            while right <= point or not kept[right]:
                right += 1
            before, after = points[point] - points[left], points[right] - points[point]
            chord = (values[left] * after + values[right] * before) / (before + after)
            height = values[point] - chord + least_bend * before * after
            if height > best_height:
                best, best_height = point, height
        if best == 0:
            break
        kept[best] = True
    return kept

"""The shadow prices of the certain-price plan, as shortest paths in the residual network of its optimal flow.

A plant's program is nearly always degenerate: many sets of duals fit its optimum, and the one that the simplex method
stops at can overstate what a capacity is worth. The true figures come from the extreme duals of the stock balances:
the most that a spare unit of input can earn in each period, and the least that one more can be had for. Input only
moves between neighbouring periods, so each takes one sweep forward and one back over the optimal plan.
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Flags, Floats
from ...model.problem import Operation
from .plant_program import Gains, tier_sizes, tier_starts


@dataclass(frozen=True)
class ShadowPrices:
    """For each decision period, the gain in today's money from loosening one limit by a unit in that period alone.

    That is one more unit of a capacity or of storage, or one unit less of the minimum run. None is negative.
    """

    procurement: Floats
    processing: Floats
    storage: Floats
    minimum_run: Floats


def shadow_prices(
    plant: Operation, gains: Gains, buy: Floats, process: Floats, stock: Floats, near: float
) -> ShadowPrices:
    """From an optimal plan, with `buy` by tier. A quantity within `near` of a limit is at that limit."""
    running = gains.process + _output_worth(plant, gains) @ [product.yield_ for product in plant.products]
    least = np.array(plant.minimum_processing)
    holds, has_room = stock > near, stock < plant.storage_capacity - near

    buy_less = np.where(buy > near, -gains.buy, -np.inf).max(axis=1)
    buy_more = np.where(buy < tier_sizes(plant) - near, gains.buy, -np.inf).max(axis=1)
    run_more = np.where(process < np.array(plant.processing_capacity) - near, running, -np.inf)
    run_less = np.where(process > least + near, -running, -np.inf)
    spare = _best_anywhere(np.maximum(buy_less, run_more), gains.stock, has_room, holds)
    short = _best_anywhere(np.maximum(buy_more, run_less), -gains.stock, holds, has_room)

    next_tier = np.searchsorted(tier_starts(plant), np.array(plant.procurement_capacity) + near, side="right") - 1
    return ShadowPrices(
        procurement=np.maximum(gains.buy[np.arange(len(buy)), next_tier] + spare[:-1], 0),
        processing=np.maximum(running + short[:-1], 0),
        storage=np.where(has_room, 0, np.maximum(short[:-1] + gains.stock + spare[1:], 0)),
        minimum_run=np.where(least > near, np.maximum(spare[:-1] - running, 0), 0),
    )


def _output_worth(plant: Operation, gains: Gains) -> Floats:
    """The most that a unit of each output made in each period can bring."""
    prompt = [product.prompt for product in plant.products]
    worth = np.zeros((len(gains.sell) + 1, len(prompt)))
    for t in reversed(range(len(gains.sell))):
        worth[t] = np.maximum(gains.sell[t], np.where(prompt, -np.inf, gains.keep[t] + worth[t + 1]))
    return worth[:-1]


def _best_anywhere(local: Floats, carry: Floats, forward: Flags, backward: Flags) -> Floats:
    """The best gain from settling a unit in its own period, or passing it on. The horizon settles it for nothing."""
    best = [*local.tolist(), 0.0]
    for t in np.flatnonzero(forward)[::-1]:
        best[t] = max(best[t], best[t + 1] + carry[t])
    for t in np.flatnonzero(backward[:-1]):
        best[t + 1] = max(best[t + 1], best[t] - carry[t])
    return np.array(best)

"""Greedy marginal allocation: run beyond what the cash margin calls for, to cover booked sales and to fill tanks.

The plant's value is taken as the silo's plus each tank's, all concave. So the run rises while

    margin + bonus + Σ yield × the tank's worth of one more unit  >  the cheapest unit of input left

all relative to cash prices. The tanks' worths where it stops are the *transfer prices* of their filling.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Singles
from ..base.kernel import inlined, kernel
from ..model.limits import Schedules


class Silo(NamedTuple):
    """One period: the closing `levels`, the `edge` (cells, paths) between them, and the opening `stock` (paths)."""

    levels: Floats
    edge: Singles
    stock: Floats
    least_edge: float
    tolerance: float


class Tanks(NamedTuple):
    """One period, with a first axis for the tanks. `levels` and `edges` (tanks, cells, paths) are padded at the top.

    `targets` (tanks, 2, paths) are the stocks worth keeping against a new sale, and against buying in what is `due`.
    `stocks` (tanks, paths) are the opening stocks.
    """

    yields: Floats
    due: Floats
    buy_in_premiums: Floats
    levels: Floats
    edges: Singles
    targets: Floats
    stocks: Floats


@kernel
def extend_run(
    limits: Schedules, t: int, silo: Silo, tanks: Tanks, margin: Floats, amounts: Floats, transfer: Floats
) -> None:
    """Raise the inflow, run and premiums in `amounts` (3, paths), and fill `transfer` (tanks, paths), which is zero."""
    tier_ends, premiums, run_ends, bonuses = limits.tier_ends[t], limits.premiums, limits.run_ends[t], limits.bonuses[t]
    count, near = len(tanks.yields), silo.tolerance
    worths, last_worths = np.zeros(count), np.zeros(count)
    for path in range(len(margin)):
        bought, run, needed = amounts[0, path], amounts[1, path], 0.0
        if run >= run_ends[-1] - near:
            continue
        while True:
            if run >= run_ends[-1] - near:
                worths[:] = 0
                break
            stretch = _above(run_ends, run + near) - 1
            own, step = margin[path] + bonuses[stretch], run_ends[stretch + 1] - run
            worth = own
            for tank in range(count):
                made = tanks.yields[tank]
                worths[tank], room = _worth(tanks, tank, path, tanks.stocks[tank, path] + made * (run + near))
                worth += made * worths[tank]
                step = min(step, room / made + near) if made else step

            closing = silo.stock[path] + bought - run
            tier, to_buy, cell, to_draw = _sources(tier_ends, premiums, silo, path, bought, closing)
            if worth <= min(to_buy, to_draw) + silo.least_edge:
                break
            if to_buy < to_draw:
                step = min(step, tier_ends[tier + 1] - bought)
                bought += step
                amounts[2, path] += to_buy * step
            else:
                step = min(step, closing - silo.levels[cell])
            run += step
            needed = min(to_buy, to_draw) - own
            last_worths[:] = worths

        # The least prices, between the worths of the next unit and the last, at which the last unit run still pays.
        low = high = 0.0
        for tank in range(count):
            low += tanks.yields[tank] * worths[tank]
            high += tanks.yields[tank] * last_worths[tank]
        share = (needed - low) / (high - low) if low < needed < high else 0.0
        for tank in range(count):
            transfer[tank, path] = worths[tank] + share * (last_worths[tank] - worths[tank])
        amounts[0, path], amounts[1, path] = bought, min(run, run_ends[-1])


@kernel
def marginal_terms(
    limits: Schedules, t: int, silo: Silo, tanks: Tanks, amounts: Floats, costs: Floats, worths: Floats
) -> None:
    """At the inflow and run in `amounts`, fill the next unit's input `costs` (paths) and `worths` (tanks, paths)."""
    tier_ends = limits.tier_ends[t]
    for path in range(len(costs)):
        bought, run = amounts[0, path], amounts[1, path]
        _, to_buy, _, to_draw = _sources(
            tier_ends, limits.premiums, silo, path, bought, silo.stock[path] + bought - run
        )
        costs[path] = min(to_buy, to_draw)
        for tank in range(len(worths)):
            worths[tank, path] = _worth(tanks, tank, path, tanks.stocks[tank, path] + tanks.yields[tank] * run)[0]


@inlined
def _sources(
    tier_ends: Floats, premiums: Floats, silo: Silo, path: int, bought: float, closing: float
) -> tuple[int, float, int, float]:
    """The next tier and its premium, then the top cell held and its edge. Each is infinite where nothing is left."""
    tier, cell = _above(tier_ends, bought + silo.tolerance) - 1, _above(silo.levels, closing - silo.tolerance) - 1
    to_draw = np.inf if cell < 0 else -np.inf if cell == len(silo.edge) else silo.edge[cell, path]
    return tier, premiums[tier] if tier < len(premiums) else np.inf, cell, to_draw


@inlined
def _above(ends: Floats, point: float) -> int:
    """How many of the rising `ends` lie at or below the point."""
    count = 0
    while count < len(ends) and ends[count] <= point:
        count += 1
    return count


@inlined
def _worth(tanks: Tanks, tank: int, path: int, available: float) -> tuple[float, float]:
    """What one more unit available is worth over cash, and for how many more units that holds."""
    against_sale, against_delivery, due = tanks.targets[tank, 0, path], tanks.targets[tank, 1, path], tanks.due[tank]
    if available >= against_sale + due:
        return 0.0, np.inf
    if against_delivery <= available < against_delivery + due:
        return tanks.buy_in_premiums[tank], against_delivery + due - available
    stock, cell = available if available < against_delivery else available - due, 0
    while tanks.levels[tank, cell + 1] <= stock:
        cell += 1
    return np.float64(tanks.edges[tank, cell, path]), tanks.levels[tank, cell + 1] - stock

"""One store on a known path, less a penalty: dynamic programming over its stock (the paper's EC.6 and EC.7).

The penalty is not concave in stock, so each choice is a maximum over a sliding window of levels. The windows are the
same on every path, which lets the kernel work on many paths at once.

Off an exact grid the answer is an upper bound. A maximum of lines bends downward only where a level meets the end of a
window, so values are computed at all such points, and chords between them lie above the truth. They are then put back
on the grid by raising each cell's chord until it clears them.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Integers, Singles
from ...base.kernel import kernel
from ...model.case import Store
from ...model.limits import Schedules

# Paths handled together: few enough that a period's values stay in the processor's cache.
_LANES = 128
# Stock levels, and the values (levels, lanes) at them.
_Table = tuple[Floats, Floats]


class _Network(NamedTuple):
    """The stocks that the choices pass through, and what links one period to the next.

    `levels` holds three sets a period, which begin at `starts`: the opening grid, a finer one before buying, and the
    stocks after buying. The closing grid comes last. `cell_starts` is `StockGrid.starts`.
    """

    levels: Floats
    starts: Integers
    cell_starts: Integers
    discount: float
    holding_cost: float
    tolerance: float


class _Window(NamedTuple):
    """A change in stock from `start` to `end`, which earns `bonus` whatever its size."""

    start: float
    end: float
    bonus: float


class StoreProgram:
    def __init__(self, store: Store, discount: float) -> None:
        self._limits = limits = store.limits
        grid, sets = store.grid, []
        for t, run_ends in enumerate(limits.run_ends):
            opening, closing = grid.levels[t] if t else np.full(2, limits.inventory), grid.levels[t + 1]
            low, high = closing[0] + run_ends[0], min(closing[-1] + run_ends[-1], opening[-1] + limits.procurement[t])
            bought = limits.distinct(np.add.outer(closing, run_ends).ravel(), low, high)
            before = limits.distinct(np.append(bought[:, None] - limits.tier_ends[t], opening), opening[0], opening[-1])
            sets += [opening, before, bought]
        sets.append(grid.levels[-1])
        starts, costs = np.cumsum([0, *map(len, sets)]), (discount, store.holding_cost)
        self._network = _Network(np.concatenate(sets), starts, grid.starts, *costs, 4 * limits.tolerance)

    def solve(self, cost: Floats, net: Floats, penalty: Singles, flows: Floats) -> Floats:
        """The optimum on each path, from the inflow's `cost` (N, paths) and the outflow's `net` worth (steps, paths).

        What is left is sold at the last `cost`. `penalty` has a row of slopes for every cell of every period, and
        `flows` (2, steps, paths) is filled with the best plan's inflow and outflow. Either may be empty.
        """
        best, prices = np.zeros(cost.shape[1]), (np.ascontiguousarray(cost), np.ascontiguousarray(net))
        _go_backward(self._network, self._limits.schedules, penalty, prices, best, flows)
        return best


@kernel
def _go_backward(
    network: _Network, limits: Schedules, penalty: Singles, prices: tuple[Floats, Floats], best: Floats, flows: Floats
) -> None:
    """Fill `best` (paths). The rest are as `StoreProgram.solve` takes them."""
    cash, net = prices
    levels, set_starts, cell_starts, discount, holding_cost, tolerance = network
    tier_ends, premiums, rebates, run_ends, bonuses, shortfalls, _, _ = limits
    steps, paths = net.shape
    widest = (set_starts[1:] - set_starts[:-1]).max()
    tables = np.empty((3, widest, _LANES))
    value, bought_value, before_value = tables[0], tables[1], tables[2]
    suffix, running, price = np.empty((widest + 2, _LANES)), np.empty(_LANES), np.empty(_LANES)
    closing_values = np.empty((cell_starts[-1] + steps + 1 if len(flows) else 0, _LANES))
    for first in range(0, paths, _LANES):
        lanes = min(_LANES, paths - first)
        closing = levels[set_starts[3 * steps] :]
        for level in range(len(closing)):
            for lane in range(lanes):
                value[level, lane] = closing[level] * cash[steps, first + lane]
        for t in range(steps - 1, -1, -1):
            opening = levels[set_starts[3 * t] : set_starts[3 * t + 1]]
            before = levels[set_starts[3 * t + 1] : set_starts[3 * t + 2]]
            bought = levels[set_starts[3 * t + 2] : set_starts[3 * t + 3]]

            for lane in range(lanes):
                running[lane] = 0.0
            for level in range(len(closing)):
                if level and len(penalty):
                    slope, width = penalty[cell_starts[t + 1] + level - 1, first:], closing[level] - closing[level - 1]
                    for lane in range(lanes):
                        running[lane] += width * slope[lane]
                row, holding = value[level], holding_cost * closing[level]
                for lane in range(lanes):
                    row[lane] = discount * (row[lane] - running[lane]) - holding
                if len(flows):
                    closing_values[cell_starts[t + 1] + t + level] = row

            fresh = True
            for stretch in range(bonuses.shape[1]):
                start, end = run_ends[t, stretch], run_ends[t, stretch + 1]
                if end > start or (fresh and stretch == bonuses.shape[1] - 1):
                    for lane in range(lanes):
                        price[lane] = net[t, first + lane] + bonuses[t, stretch]
                    run = _Window(-end, -start, -shortfalls[t, stretch])
                    _slide((closing, value), (bought, bought_value), run, price[:lanes], fresh, tolerance, suffix)
                    fresh = False

            for tier in range(len(premiums)):
                for lane in range(lanes):
                    price[lane] = cash[t, first + lane] + premiums[tier]
                buy = _Window(tier_ends[t, tier], tier_ends[t, tier + 1], rebates[t, tier])
                _slide((bought, bought_value), (before, before_value), buy, price[:lanes], tier == 0, tolerance, suffix)

            if len(before) == len(opening):
                value, before_value = before_value, value
            else:
                _cover(before, before_value, opening, value, lanes, tolerance, running)
            closing = opening
        for lane in range(lanes):
            best[first + lane] = value[0, lane]
            if len(flows):
                _go_forward(
                    network,
                    limits,
                    closing_values[:, lane],
                    (cash[:, first + lane], net[:, first + lane]),
                    flows[:, :, first + lane],
                )


@kernel
def _go_forward(
    network: _Network, limits: Schedules, values: Floats, prices: tuple[Floats, Floats], flows: Floats
) -> None:
    """Fill one path's `flows` (2, steps), from its prices and the `values` of every period's closing levels in turn.

    Each period starts from the least closing stock, and adds to it by the cheapest means left: more inflow or less
    outflow. The best point on that way is the choice.
    """
    (cash, net), stock = prices, network.levels[0]
    for t in range(len(net)):
        closing = network.levels[network.starts[3 * t + 3] : network.starts[3 * t + 4]]
        worth, tier_ends, run_ends = values[network.cell_starts[t + 1] + t :], limits.tier_ends[t], limits.run_ends[t]
        inflow, outflow, tier, stretch = tier_ends[0], run_ends[-1], 0, len(run_ends) - 2
        flows[0, t], flows[1, t], level, gain, most = inflow, outflow, 0, 0.0, 0.0
        while level < len(closing) and (tier < len(limits.premiums) or stretch >= 0):
            to_buy = cash[t] + limits.premiums[tier] if tier < len(limits.premiums) else np.inf
            to_idle = net[t] + limits.bonuses[t, stretch] if stretch >= 0 else np.inf
            room = tier_ends[tier + 1] - inflow if to_buy < to_idle else outflow - run_ends[stretch]
            to_level = closing[level] - (stock + inflow - outflow)
            step = max(min(room, to_level), 0.0)
            inflow, outflow = (inflow + step, outflow) if to_buy < to_idle else (inflow, outflow - step)
            if level and step:
                slope = (worth[level] - worth[level - 1]) / max(closing[level] - closing[level - 1], network.tolerance)
                gain += step * (slope - min(to_buy, to_idle))
            if gain > most or level == 0:
                flows[0, t], flows[1, t], most = inflow, outflow, gain
            if to_level <= room:
                level += 1
            else:
                tier, stretch = (tier + 1, stretch) if to_buy < to_idle else (tier, stretch - 1)
        stock += flows[0, t] - flows[1, t]


@kernel
def _slide(
    later: _Table, earlier: _Table, window: _Window, price: Floats, fresh: bool, tolerance: float, suffix: Floats
) -> None:
    """Sliding-window maximum: at each `earlier` stock x, the most of later(x + d) − price × d + bonus over the window.

    `price` is (lanes). The window is a queue in two parts: `suffix` holds the maxima from each older level up to
    `split`, and `newer` the maximum since. Unless `fresh`, an answer already there stands where it is larger.
    """
    (source, values), (points, answers), (start, end, bonus) = later, earlier, window
    count, lanes = len(source), len(price)
    newer, ends = suffix[count], suffix[count + 1]
    low = split = high = 0
    for lane in range(lanes):
        newer[lane] = -np.inf
    for index in range(len(points)):
        x, answer = points[index], answers[index]
        while high < count and source[high] <= x + end + tolerance:
            row, level = values[high], source[high]
            for lane in range(lanes):
                newer[lane] = max(newer[lane], row[lane] - price[lane] * level)
            high += 1
        while low < count and source[low] < x + start - tolerance:
            low += 1
        if low >= split:
            for older in range(high - 1, low - 1, -1):
                row, level, into = values[older], source[older], suffix[older]
                if older == high - 1:
                    for lane in range(lanes):
                        into[lane] = row[lane] - price[lane] * level
                        newer[lane] = -np.inf
                else:
                    after = suffix[older + 1]
                    for lane in range(lanes):
                        into[lane] = max(after[lane], row[lane] - price[lane] * level)
            split = high
        if low >= high:
            for lane in range(lanes):
                newer[lane] = -np.inf
        inside = suffix[low] if low < high else newer

        for upper, stock in ((low, x + start), (high, x + end)):
            if 0 < upper < count and source[upper - 1] + tolerance < stock < source[upper] - tolerance:
                share = (stock - source[upper - 1]) / (source[upper] - source[upper - 1])
                below, above = values[upper - 1], values[upper]
                for lane in range(lanes):
                    between = below[lane] + share * (above[lane] - below[lane]) - price[lane] * stock
                    ends[lane] = max(inside[lane], between)
                inside = ends

        if fresh:
            for lane in range(lanes):
                answer[lane] = max(inside[lane], newer[lane]) + price[lane] * x + bonus
        else:
            for lane in range(lanes):
                answer[lane] = max(answer[lane], max(inside[lane], newer[lane]) + price[lane] * x + bonus)


@kernel
def _cover(
    fine: Floats, values: Floats, levels: Floats, covering: Floats, lanes: int, tolerance: float, lift: Floats
) -> None:
    """Fill `covering` (levels, lanes) so that its chords clear the `values` (fine, lanes). `fine` includes `levels`."""
    left = 0
    for lane in range(lanes):
        covering[0, lane] = values[0, lane]
    for cell in range(len(levels) - 1):
        right = left + 1
        while right < len(fine) - 1 and fine[right] < levels[cell + 1] - tolerance:
            right += 1
        low, high = values[left], values[right]
        for lane in range(lanes):
            lift[lane] = 0.0
        for inner in range(left + 1, right):
            share, row = (fine[inner] - fine[left]) / (fine[right] - fine[left]), values[inner]
            for lane in range(lanes):
                lift[lane] = max(lift[lane], row[lane] - low[lane] - share * (high[lane] - low[lane]))
        lower, upper = covering[cell], covering[cell + 1]
        for lane in range(lanes):
            lower[lane] = max(lower[lane], low[lane] + lift[lane])
            upper[lane] = high[lane] + lift[lane]
        left = right

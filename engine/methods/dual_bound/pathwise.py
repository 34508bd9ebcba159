"""The inner problem of an information relaxation (Brown, Smith and Sun 2010; the paper's EC.5 to EC.7).

    optimum ≤ E max over plans of (cash flows − Σ penalty(t, stocks carried))      the whole path being known

This holds whenever each penalty has mean zero given all earlier prices.

Each output is a stopping problem of its own. The input side is then a dynamic program over stock. The penalty is not
concave in stock, so each choice is a maximum over a sliding window of levels. The windows are the same on every
path, which lets the kernel work on many paths at once.

Off an exact grid the answer is an upper bound. A maximum of lines bends downward only where a level meets the end of a
window, so values are computed at all such points, and chords between them lie above the truth. They are then put back
on the grid by raising each cell's chord until it clears them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Integers, Singles
from ...base.kernel import kernel
from ...model.case import Case
from ...model.limits import Schedules

# Paths handled together: few enough that a period's values stay in the processor's cache.
_LANES = 128
# Stock levels, and the values (levels, lanes) at them.
_Table = tuple[Floats, Floats]


@dataclass(frozen=True)
class Penalty:
    """What the step from t to t + 1 charges for the stocks carried over it, in the money of t + 1.

    `floor` (paths) is the charge at the lowest level of `grid.levels[t + 1]`, `slopes` (cells, paths) the charge for
    each further unit of input, and `outputs` (outputs, paths) the charge for each uncommitted unit.
    """

    floor: Floats
    slopes: Singles
    outputs: Floats


class Penalties:
    """Every step's penalty on a set of paths: zero until set."""

    def __init__(self, case: Case, paths: int) -> None:
        self._starts = case.grid.starts
        self.floor = np.zeros((case.steps, paths))
        self.slopes = np.zeros((self._starts[-1], paths), dtype=np.float32)
        self.outputs = np.zeros((case.steps, len(case.sales), paths))

    def __setitem__(self, t: int, penalty: Penalty) -> None:
        self.floor[t], self.outputs[t] = penalty.floor, penalty.outputs
        self.slopes[self._starts[t + 1] : self._starts[t + 2]] = penalty.slopes

    def __getitem__(self, t: int) -> Penalty:
        return Penalty(self.floor[t], self.slopes[self._starts[t + 1] : self._starts[t + 2]], self.outputs[t])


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


class PathwiseProblem:
    """One case's inner problem, ready for any paths."""

    def __init__(self, case: Case) -> None:
        self.case = case
        limits, grid = case.limits, case.grid
        sets = []
        for t in range(case.steps):
            opening, closing = grid.levels[t] if t else np.full(2, limits.inventory), grid.levels[t + 1]
            least, most = limits.minimum[t], limits.processing[t]
            low, high = closing[0] + least, min(closing[-1] + most, opening[-1] + limits.procurement[t])
            bought = limits.distinct(np.append(closing + least, closing + most), low, high)
            before = limits.distinct(np.append(bought[:, None] - limits.tier_ends[t], opening), opening[0], opening[-1])
            sets += [opening, before, bought]
        sets.append(grid.levels[-1])
        starts, costs = np.cumsum([0, *map(len, sets)]), (case.discount, case.holding_cost)
        self._network = _Network(np.concatenate(sets), starts, grid.starts, *costs, 4 * limits.tolerance)

    def solve(self, cash_prices: Floats, sale_values: Floats, penalties: Penalties | None) -> Floats:
        """The optimum on each path, from S (periods, paths) and the offers' earnings (steps, outputs, paths)."""
        case, limits = self.case, self.case.limits
        paths = cash_prices.shape[1]
        output_values = np.empty_like(sale_values)
        charges = penalties.outputs if penalties else np.zeros_like(sale_values)
        keeping_costs = np.array([np.inf if sales.prompt else sales.holding_cost for sales in case.sales])
        _value_outputs(sale_values, charges, keeping_costs, case.discount, output_values)

        best = np.array([sales.inventory for sales in case.sales]) @ output_values[0]
        if penalties:
            best -= case.discount ** np.arange(1, case.steps + 1) @ penalties.floor
        slopes = penalties.slopes if penalties else np.zeros((0, paths), dtype=np.float32)
        _value_input(self._network, limits.schedules, slopes, cash_prices, case.net_value(output_values), best)
        return best


@kernel
def _value_outputs(sales: Floats, charges: Floats, keeping_costs: Floats, discount: float, values: Floats) -> None:
    """Optimal stopping: fill `values` from the `sales` and `charges` of a unit, all (steps, outputs, paths)."""
    steps, outputs, paths = sales.shape
    for output in range(outputs):
        later = np.zeros(paths)
        for t in range(steps - 1, -1, -1):
            for path in range(paths):
                keep = discount * (later[path] - charges[t, output, path]) - keeping_costs[output]
                later[path] = values[t, output, path] = max(sales[t, output, path], keep)


@kernel
def _value_input(
    network: _Network, limits: Schedules, penalty: Singles, cash: Floats, net: Floats, best: Floats
) -> None:
    """Add the input's optimum to `best` (paths), from S (periods, paths) and Δ − p (steps, paths).

    `penalty` is `Penalties.slopes`, or has no rows.
    """
    levels, set_starts, cell_starts, discount, holding_cost, tolerance = network
    least, most, tier_ends, premiums, _, _ = limits
    steps, paths = net.shape
    widest = (set_starts[1:] - set_starts[:-1]).max()
    tables = np.empty((3, widest, _LANES))
    value, bought_value, before_value = tables[0], tables[1], tables[2]
    suffix, running, price = np.empty((widest + 2, _LANES)), np.empty(_LANES), np.empty(_LANES)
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

            for lane in range(lanes):
                price[lane] = net[t, first + lane]
            run = _Window(-most[t], -least[t], 0.0)
            _slide((closing, value), (bought, bought_value), run, price[:lanes], True, tolerance, suffix)

            rebate = 0.0
            for tier in range(len(premiums)):
                # The lower tiers' units do not pay this tier's premium.
                start, end = tier_ends[t, tier], tier_ends[t, tier + 1]
                rise = premiums[tier] - premiums[tier - 1] if tier else 0.0
                rebate += rise * start
                for lane in range(lanes):
                    price[lane] = cash[t, first + lane] + premiums[tier]
                buy = _Window(start, end, rebate)
                _slide((bought, bought_value), (before, before_value), buy, price[:lanes], tier == 0, tolerance, suffix)

            if len(before) == len(opening):
                value, before_value = before_value, value
            else:
                _cover(before, before_value, opening, value, lanes, tolerance, running)
            closing = opening
        for lane in range(lanes):
            best[first + lane] += value[0, lane]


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

"""The best that can be done on a path whose prices are all known, less a penalty (EC.5 to EC.7).

Each output is a stopping problem of its own. The input side is then a dynamic program over stock. The penalty is not
concave in stock, so each choice is a maximum over a sliding window of levels. The windows are the same on every
path, which lets the kernel work on many paths at once.

Off an exact grid the answer is an upper bound. A maximum of lines bends downward only where a level meets the end of a
window, so values are computed at all such points, and chords between them lie above the truth. They are then put back
on the grid by raising each cell's chord until it clears them.
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Integers, Singles
from ...base.kernel import kernel
from ...model.case import Case

# Paths handled together: few enough that a period's values stay in the processor's cache.
_LANES = 128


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


class PathwiseProblem:
    """The stock levels that each period's choices pass through."""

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
        self._levels = np.concatenate(sets)
        self._set_starts = np.cumsum([0, *map(len, sets)])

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
        _value_input(
            self._levels,
            self._set_starts,
            case.grid.starts,
            penalties.slopes if penalties else np.zeros((0, paths), dtype=np.float32),
            cash_prices,
            case.net_value(output_values),
            limits.minimum,
            limits.processing,
            limits.tier_ends,
            limits.premiums,
            case.discount,
            case.holding_cost,
            4 * limits.tolerance,
            int(np.diff(self._set_starts).max()),
            best,
        )
        return best


@kernel
def _value_outputs(sales: Floats, charges: Floats, keeping_costs: Floats, discount: float, values: Floats) -> None:
    steps, outputs, paths = sales.shape
    for output in range(outputs):
        later = np.zeros(paths)
        for t in range(steps - 1, -1, -1):
            for path in range(paths):
                keep = discount * (later[path] - charges[t, output, path]) - keeping_costs[output]
                later[path] = values[t, output, path] = max(sales[t, output, path], keep)


@kernel
def _value_input(
    levels: Floats,
    set_starts: Integers,
    cell_starts: Integers,
    penalty: Singles,
    cash: Floats,
    net: Floats,
    least: Floats,
    most: Floats,
    tier_ends: Floats,
    premiums: Floats,
    discount: float,
    holding_cost: float,
    tolerance: float,
    widest: int,
    best: Floats,
) -> None:
    steps, paths = net.shape
    value, bought_value, before_value = (
        np.empty((widest, _LANES)),
        np.empty((widest, _LANES)),
        np.empty((widest, _LANES)),
    )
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
            _slide(
                closing, value, bought, bought_value, -most[t], -least[t], price, 0.0, True, lanes, tolerance, suffix
            )

            rebate = 0.0
            for tier in range(len(premiums)):
                # The lower tiers' units do not pay this tier's premium.
                start, end = tier_ends[t, tier], tier_ends[t, tier + 1]
                rise = premiums[tier] - premiums[tier - 1] if tier else 0.0
                rebate += rise * start
                for lane in range(lanes):
                    price[lane] = cash[t, first + lane] + premiums[tier]
                _slide(
                    bought,
                    bought_value,
                    before,
                    before_value,
                    start,
                    end,
                    price,
                    rebate,
                    tier == 0,
                    lanes,
                    tolerance,
                    suffix,
                )

            if len(before) == len(opening):
                value, before_value = before_value, value
            else:
                _cover(before, before_value, opening, value, lanes, tolerance, running)
            closing = opening
        for lane in range(lanes):
            best[first + lane] += value[0, lane]


@kernel
def _slide(
    source: Floats,
    values: Floats,
    points: Floats,
    answers: Floats,
    start: float,
    end: float,
    price: Floats,
    bonus: float,
    fresh: bool,
    lanes: int,
    tolerance: float,
    suffix: Floats,
) -> None:
    """At each point x, the most of value(x + d) − price × d + bonus for d from start to end.

    The window is a queue in two parts: `suffix` holds the maxima from each older level up to `split`, and `newer` the
    maximum since. Unless `fresh`, an answer already there stands where it is larger.
    """
    count = len(source)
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
    """Values on `levels` whose chords lie on or above the values at the `fine` points, which include the levels."""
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

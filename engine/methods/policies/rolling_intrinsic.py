"""Rolling intrinsic (certainty-equivalent control): each period, act as if expected prices were certain.

The plan need not be worked out whole. For one price λ, the stock worth more than λ a unit obeys

    level before = clip(level after + what is worth processing at λ − what is worth buying at λ, floor, storage)

in discounted prices. Clips compose into one clip, so the walk runs forward and ends as soon as nothing later can
matter. It needs no grid, and is exact for any quantities.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.kernel import kernel
from ...model.case import Case
from ...model.limits import Schedules
from ...model.recursion import SlopeStep
from ...model.sales import annuity
from ..decisions import Rule, Values

# A spot's expected prices cost an exponential each, so they are worked out a few periods at a time.
_SPOT_PERIODS_AT_ONCE = 32
# Paths that walk forward together, until all of them have settled.
_LANES = 64


class Outlook(NamedTuple):
    """An amount in each later period i, on each path: `fixed[i] + scales[i] @ table[rows[i]]`."""

    table: Floats
    rows: Integers
    scales: Floats
    fixed: Floats

    def amounts(self) -> Floats:
        return np.einsum("lk,lkp->lp", self.scales, self.table[self.rows]) + self.fixed[:, None]


class RollingIntrinsic:
    def __init__(self, case: Case) -> None:
        self.case = case
        waits = np.arange(case.steps + 1)
        self._worth, self._annuity = np.power(case.discount, waits, dtype=float), annuity(case.discount, waits)

    def values(self, t: int, prices: Floats) -> Values:
        case, levels = self.case, self.case.grid.levels
        best = self._best_tails(t, prices)
        ahead = np.arange(t + 1, case.steps + 1)
        net = self._net_value(t, ahead, prices, best).amounts()
        cash = np.vstack([case.cash_price(t, prices), self._cash_price(t, ahead, prices).amounts()])
        carry = (case.discount * cash[1:] - case.holding_cost - cash[:-1]).astype(np.float32)
        edge = np.tile(carry[-1], (len(levels[-1]) - 1, 1))
        for later in range(case.steps - 1, t, -1):
            margin = net[later - t - 1] - cash[later - t]
            slopes = SlopeStep(case.limits, later, levels[later], levels[later + 1])(edge, margin, 0 * margin)
            edge = np.float32(case.discount) * slopes + carry[later - t - 1]
        return Values(edge, self._output_keep(t, best, prices.shape[1]))

    def rule(self, t: int, prices: Floats) -> Rule:
        case, limits = self.case, self.case.limits
        best = self._best_tails(t, prices)
        offers, keep = case.offers(t, prices), self._output_keep(t, best, prices.shape[1])
        cash_now, net_now = case.cash_price(t, prices), case.net_value(np.maximum(offers.earnings, keep))
        hurdles = np.vstack([cash_now + (limits.premiums + case.least_edge)[:, None], net_now - case.least_edge / 2])

        return Rule(net_now - cash_now, self._levels(t, prices, best, hurdles), offers.earnings >= keep, offers)

    def _levels(self, t: int, prices: Floats, best: dict[int, tuple[Integers, Floats]], hurdles: Floats) -> Floats:
        """The closing stock worth more than each hurdle a unit."""
        case, limits = self.case, self.case.limits
        state = np.zeros((4, *hurdles.shape))
        state[0], state[2], state[3] = hurdles, limits.floor[t + 1], case.grid.levels[t + 1][-1]
        at_once = _SPOT_PERIODS_AT_ONCE if case.market.spot else case.steps
        for start in range(t + 1, case.steps + 1, at_once):
            later = np.arange(start, min(start + at_once, case.steps + 1))
            cash, net = self._cash_price(t, later, prices), self._net_value(t, later, prices, best)
            worth, holding = self._worth[later - t], case.holding_cost * self._annuity[later - t]
            if _narrow(start, cash, net, worth, holding, limits.schedules, state):
                break
        return state[2]

    def _best_tails(self, t: int, prices: Floats) -> dict[int, tuple[Integers, Floats]]:
        """For each forward output, the later commitment dates and the most that a unit earns from each on.

        The last row is for never committing.
        """
        best = {}
        for output, sales in enumerate(self.case.sales):
            if not sales.prompt:
                which = np.flatnonzero(sales.contracts.commit_date > t)
                never = -sales.holding_cost * self._annuity[self.case.steps - t]
                earnings = np.vstack([sales.earnings(t, which, prices), np.full(prices.shape[1], never)])
                for row in reversed(range(len(which))):
                    np.maximum(earnings[row], earnings[row + 1], out=earnings[row])
                best[output] = sales.contracts.commit_date[which], earnings
        return best

    def _output_keep(self, t: int, best: dict[int, tuple[Integers, Floats]], paths: int) -> Floats:
        outputs = range(len(self.case.sales))
        return np.array([best[output][1][0] if output in best else np.full(paths, -np.inf) for output in outputs])

    def _cash_price(self, t: int, later: Integers, prices: Floats) -> Outlook:
        """S as expected in each later period."""
        market = self.case.market
        table, rows = prices, market.input_row[later]
        if market.spot:
            table, rows = market.expected_input(t, later, prices), np.arange(len(later))
        return Outlook(table, rows.reshape(-1, 1), np.ones((len(later), 1)), self.case.basis[later])

    def _net_value(self, t: int, later: Integers, prices: Floats, best: dict[int, tuple[Integers, Floats]]) -> Outlook:
        """Δ − p as expected in each later period, in its own money."""
        case = self.case
        tables: list[Floats] = []
        shape = len(later), len(case.sales)
        rows, scales, fixed = np.empty(shape, np.int64), np.empty(shape), np.full(len(later), -case.processing_cost)
        for output, sales in enumerate(case.sales):
            if sales.prompt:
                nearest = sales.contracts.nearest[later]
                table = prices[sales.contracts.rows[nearest[0] : nearest[-1] + 1]]
                row, scales[:, output] = nearest - nearest[0], sales.yield_
                fixed += sales.yield_ * sales.offset[later, nearest]
            else:
                dates, table = best[output]
                row, scales[:, output] = np.searchsorted(dates, later), sales.yield_ / self._worth[later - t]
                fixed += scales[:, output] * sales.holding_cost * self._annuity[later - t]
            rows[:, output] = row + sum(map(len, tables))
            tables.append(table)
        return Outlook(np.vstack(tables), rows, scales, fixed)


@kernel
def _look_up(outlook: Outlook, index: int, first: int, lanes: int, amounts: Floats) -> None:
    """Fill `amounts` (lanes) for one period, on the paths from `first`."""
    table, rows, scales, fixed = outlook
    for lane in range(lanes):
        amounts[lane] = fixed[index]
    for term in range(rows.shape[1]):
        source, scale = table[rows[index, term], first:], scales[index, term]
        for lane in range(lanes):
            amounts[lane] += scale * source[lane]


@kernel
def _narrow(
    start: int, cash: Outlook, net: Outlook, worth: Floats, holding: Floats, limits: Schedules, state: Floats
) -> bool:
    """Take the periods from `start` into clip(shift + later level, low, high). True once low meets high everywhere.

    `worth` and `holding` (periods) are the discount to each period and the cost of holding until it. `state` is
    (4, hurdles, paths): the hurdle, then the clip's shift, low and high.
    """
    least, most, tier_ends, premiums, floor, storage = limits
    _, rows, paths = state.shape
    price, revenue, hurdle = np.empty(_LANES), np.empty(_LANES), np.empty(_LANES)
    all_settled = True
    for first in range(0, paths, _LANES):
        lanes = min(_LANES, paths - first)
        for row in range(rows):
            hurdles, moved = state[0, row, first:], state[1, row, first:]
            bottom, top = state[2, row, first:], state[3, row, first:]
            unsettled = lanes
            for index in range(len(worth)):
                t, carried, growth = start + index, holding[index], 1 / worth[index]
                _look_up(cash, index, first, lanes, price)
                for lane in range(lanes):
                    hurdle[lane] = (hurdles[lane] + carried) * growth
                if t == len(least):
                    for lane in range(lanes):
                        bottom[lane] = top[lane] = top[lane] if price[lane] > hurdle[lane] else bottom[lane]
                    unsettled = 0
                    break
                _look_up(net, index, first, lanes, revenue)
                running, idling, lowest = most[t], least[t], floor[t + 1]
                for lane in range(lanes):
                    moved[lane] += running if revenue[lane] > hurdle[lane] else idling
                for tier in range(len(premiums)):
                    premium, size = premiums[tier], tier_ends[t, tier + 1] - tier_ends[t, tier]
                    for lane in range(lanes):
                        moved[lane] -= size if price[lane] + premium <= hurdle[lane] else 0.0
                unsettled = 0
                for lane in range(lanes):
                    below, above = bottom[lane], top[lane]
                    low = min(max(moved[lane] + lowest, below), above)
                    high = min(max(moved[lane] + storage, below), above)
                    bottom[lane], top[lane] = low, high
                    unsettled += low < high
                if not unsettled:
                    break
            all_settled &= not unsettled
    return all_settled

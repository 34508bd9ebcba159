"""Rolling intrinsic: each period, plan as if expected prices were certain, and take the first step.

The plan need not be worked out whole. For one price λ, the stock worth more than λ a unit obeys

    level before = clip(level after + what is worth processing at λ − what is worth buying at λ, floor, storage)

in discounted prices. Clips compose into one clip, so the walk runs forward and ends as soon as nothing later can
matter. It needs no grid, and is exact for any quantities.
"""

import numpy as np

from ..compute.arrays import Floats, Integers
from ..compute.kernel import kernel
from ..plant.case import Case
from ..plant.recursion import SlopeStep
from ..plant.sales import annuity
from .base import Rule, Values

_PERIODS_AT_ONCE = 16


class RollingIntrinsic:
    def __init__(self, case: Case) -> None:
        self.case = case

    def values(self, t: int, prices: Floats) -> Values:
        case, levels = self.case, self.case.grid.levels
        best = self._best_tails(t, prices)
        cash, net = self._expected(t, np.arange(t + 1, case.steps + 1), prices, best)
        cash = np.vstack([case.cash_price(t, prices), cash])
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
        """The closing stock worth more than each hurdle a unit. Paths drop out as they settle."""
        case, limits = self.case, self.case.limits
        schedules = limits.minimum, limits.processing, limits.tier_ends, limits.premiums, limits.floor
        levels, paths = np.empty_like(hurdles), np.arange(prices.shape[1])
        # The hurdles, then the clip's shift, low and high.
        state = np.zeros((4, *hurdles.shape))
        state[0], state[2], state[3] = hurdles, limits.floor[t + 1], case.grid.levels[t + 1][-1]
        for start in range(t + 1, case.steps + 1, _PERIODS_AT_ONCE):
            later = np.arange(start, min(start + _PERIODS_AT_ONCE, case.steps + 1))
            cash, net = self._expected(t, later, prices, best)
            worth, holding = np.power(case.discount, later - t), case.holding_cost * annuity(case.discount, later - t)
            _narrow(start, cash, net, worth, holding, *schedules, limits.storage, state)
            unsettled = np.flatnonzero((state[2] < state[3]).any(axis=0))
            if 2 * len(unsettled) < len(paths):
                levels[:, paths] = state[2]
                if not len(unsettled):
                    break
                paths, prices, state = paths[unsettled], prices.take(unsettled, -1), state.take(unsettled, -1)
                best = {output: (dates, table.take(unsettled, -1)) for output, (dates, table) in best.items()}
        return levels

    def _best_tails(self, t: int, prices: Floats) -> dict[int, tuple[Integers, Floats]]:
        """For each forward output, the later commitment dates and the most that a unit earns from each on.

        The last row is for never committing.
        """
        best = {}
        for output, sales in enumerate(self.case.sales):
            if not sales.prompt:
                which = np.flatnonzero(sales.contracts.commit_date > t)
                never = -sales.holding_cost * annuity(self.case.discount, np.array(self.case.steps - t))
                earnings = np.vstack([sales.earnings(t, which, prices), np.full(prices.shape[1], never)])
                for row in reversed(range(len(which))):
                    np.maximum(earnings[row], earnings[row + 1], out=earnings[row])
                best[output] = sales.contracts.commit_date[which], earnings
        return best

    def _output_keep(self, t: int, best: dict[int, tuple[Integers, Floats]], paths: int) -> Floats:
        outputs = range(len(self.case.sales))
        return np.array([best[output][1][0] if output in best else np.full(paths, -np.inf) for output in outputs])

    def _expected(
        self, t: int, later: Integers, prices: Floats, best: dict[int, tuple[Integers, Floats]]
    ) -> tuple[Floats, Floats]:
        """S and Δ − p in each later period, in its own money: both (later, paths)."""
        case = self.case
        worth, each = case.discount ** (later - t), np.arange(len(later))
        net = np.zeros((len(later), prices.shape[1]))
        fixed = np.full(len(later), -case.processing_cost)
        for output, sales in enumerate(case.sales):
            if sales.prompt:
                table, rows, scale = prices, sales.contracts.nearest_row[later], np.full(len(later), sales.yield_)
                fixed += sales.yield_ * sales.offset[later, sales.contracts.nearest[later]]
            else:
                dates, table = best[output]
                rows, scale = np.searchsorted(dates, later), sales.yield_ / worth
                fixed += scale * sales.holding_cost * annuity(case.discount, later - t)
            weights = np.zeros((len(later), len(table)))
            weights[each, rows] = scale
            net += weights @ table
        net += fixed[:, None]
        return case.market.expected_input(t, later, prices) + case.basis[later, None], net


@kernel
def _narrow(
    start: int,
    cash: Floats,
    net: Floats,
    worth: Floats,
    holding: Floats,
    least: Floats,
    most: Floats,
    tier_ends: Floats,
    premiums: Floats,
    floor: Floats,
    storage: float,
    state: Floats,
) -> None:
    """Take these periods into clip(shift + later level, low, high), for each hurdle."""
    hurdles, shift, low, high = state[0], state[1], state[2], state[3]
    rows, paths = hurdles.shape
    hurdle = np.empty(paths)
    for row in range(rows):
        moved, bottom, top = shift[row], low[row], high[row]
        for index in range(len(worth)):
            t, price, revenue = start + index, cash[index], net[index]
            for path in range(paths):
                hurdle[path] = (hurdles[row, path] + holding[index]) / worth[index]
            if t == len(least):
                for path in range(paths):
                    bottom[path] = top[path] = top[path] if price[path] > hurdle[path] else bottom[path]
                break
            running, idling, lowest = most[t], least[t], floor[t + 1]
            for path in range(paths):
                moved[path] += running if revenue[path] > hurdle[path] else idling
            for tier in range(len(premiums)):
                premium, size = premiums[tier], tier_ends[t, tier + 1] - tier_ends[t, tier]
                for path in range(paths):
                    moved[path] -= size if price[path] + premium <= hurdle[path] else 0.0
            for path in range(paths):
                below, above = bottom[path], top[path]
                bottom[path] = min(max(moved[path] + lowest, below), above)
                top[path] = min(max(moved[path] + storage, below), above)

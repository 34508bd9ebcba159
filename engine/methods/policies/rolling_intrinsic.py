"""Rolling intrinsic (certainty-equivalent control): each period, act as if expected prices were certain.

The plan need not be worked out whole. For one price λ, the stock worth more than λ a unit obeys

    level before = clip(level after + what is worth processing at λ − what is worth buying at λ, floor, storage)

in discounted prices. Clips compose into one clip, so the walk runs forward and ends as soon as nothing later can
matter. It needs no grid, and is exact for any quantities. With tanks, each store is planned by itself: the silo for
the cash margin, and a tank as if filling it cost what running at that margin loses.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Integers, Singles
from ...base.kernel import kernel
from ...model.case import Case, Store
from ...model.cash import CashPrice
from ...model.limits import Schedules
from ...model.recursion import SlopeStep
from ...model.sales import annuity
from ..decisions import Rule, Values

# The expected prices of a spot or a wandering basis take work, so they are found a few periods at a time.
_PERIODS_AT_ONCE = 16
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

    @staticmethod
    def of(amounts: Floats) -> "Outlook":
        """From (periods, paths)."""
        count = len(amounts)
        return Outlook(amounts, np.arange(count).reshape(-1, 1), np.ones((count, 1)), np.zeros(count))


# From the first of some later periods, a store's inflow price and outflow worth in each of them.
Terms = Callable[[int], tuple[Outlook, Outlook]]


class RollingIntrinsic:
    def __init__(self, case: Case) -> None:
        self.case = case
        waits = np.arange(case.steps + 1)
        self._worth, self._annuity = np.power(case.discount, waits, dtype=float), annuity(case.discount, waits)
        self._at_once = _PERIODS_AT_ONCE if case.market.spot or case.market.basis else case.steps

    def values(self, t: int, prices: Floats) -> Values:
        case, levels = self.case, self.case.grid.levels
        best = self._best_tails(t, prices)
        ahead = np.arange(t + 1, case.steps + 1)
        net = self._net_value(t, ahead, prices, best).amounts()
        cash = np.vstack([case.cash_price(t, prices), _cash_price(case.cash[0], t, ahead, prices).amounts()])
        carry = (case.discount * cash[1:] - case.holding_cost - cash[:-1]).astype(np.float32)
        edge = np.tile(carry[-1], (len(levels[-1]) - 1, 1))
        for later in range(case.steps - 1, t, -1):
            margin = net[later - t - 1] - cash[later - t]
            slopes = SlopeStep(case.limits, later, levels[later], levels[later + 1])(edge, margin, 0 * margin)
            edge = np.float32(case.discount) * slopes + carry[later - t - 1]
        keep, rough = self._output_keep(t, best, prices.shape[1]), case.tanks and self.rule(t, prices).values
        return Values(edge, keep, rough.tank_edges if rough else {})

    def rule(self, t: int, prices: Floats) -> Rule:
        case, limits = self.case, self.case.limits
        best = self._best_tails(t, prices)
        offers, keep = case.offers(t, prices), self._output_keep(t, best, prices.shape[1])
        cash_now, net_now = case.cash_price(t, prices), case.net_value(np.maximum(offers.earnings, keep))
        hurdles = np.vstack([cash_now + (limits.premiums + case.least_edge)[:, None], net_now - case.least_edge / 2])

        @cache
        def terms(start: int) -> tuple[Outlook, Outlook]:
            later = self._periods_from(start)
            return _cash_price(case.cash[0], t, later, prices), self._net_value(t, later, prices, best)

        margin, targets, values = net_now - cash_now, self._levels(case.silo, t, hurdles, terms), None
        if case.runs_for_outputs:
            tanks = {output: self._tank_edge(output, t, prices, margin, terms) for output in case.tanks}
            values = Values(_stepped(case.silo, t, hurdles - cash_now, targets), keep, tanks)
        return Rule(margin, targets, offers.earnings >= keep, offers, values)

    def _tank_edge(self, output: int, t: int, prices: Floats, margin: Floats, silo_terms: Terms) -> Singles:
        """Its worth over cash, as far as it matters: whether it beats a sale, buying in, and running to fill."""
        case, tank = self.case, self.case.tanks[output]

        def terms(start: int) -> tuple[Outlook, Outlook]:
            (cost, net), later = silo_terms(start), self._periods_from(start)
            cash = tank.cash.expected(t, later, prices)
            filling = case.filling_cost(output, net.amounts() - cost.amounts())
            # What is left at the end sells at the inflow price, and nothing is made then.
            filling[later == case.steps] = 0
            return Outlook.of(cash + filling), Outlook.of(cash)

        premiums = [0.0, *[case.sales[output].buy_in_premium] * bool(case.book.quantities[output + 1, t])]
        edges = np.array(np.broadcast_arrays(*premiums, case.filling_cost(output, margin))) + 2 * tank.least_edge
        return _stepped(tank, t, edges, self._levels(tank, t, tank.cash.at(t, prices) + edges, terms))

    def _periods_from(self, start: int) -> Integers:
        return np.arange(start, min(start + self._at_once, self.case.steps + 1))

    def _levels(self, store: Store, t: int, hurdles: Floats, terms: Terms) -> Floats:
        """The closing stock worth more than each hurdle a unit."""
        state = np.zeros((4, *hurdles.shape))
        state[0], state[2], state[3] = hurdles, store.limits.floor[t + 1], store.grid.levels[t + 1][-1]
        for start in range(t + 1, self.case.steps + 1, self._at_once):
            waits = self._periods_from(start) - t
            worth, holding = self._worth[waits], store.holding_cost * self._annuity[waits]
            if _narrow(start, *terms(start), worth, holding, store.limits.schedules, state):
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

    def _net_value(self, t: int, later: Integers, prices: Floats, best: dict[int, tuple[Integers, Floats]]) -> Outlook:
        """Δ − p as expected in each later period, in its own money."""
        case = self.case
        tables: list[Floats] = []
        shape = len(later), len(case.sales)
        rows, scales, fixed = np.empty(shape, np.int64), np.empty(shape), np.full(len(later), -case.processing_cost)
        for output, sales in enumerate(case.sales):
            if sales.prompt:
                cash = _cash_price(sales.cash, t, later, prices)
                table, row, scales[:, output] = cash.table, cash.rows[:, 0], sales.yield_
                fixed += sales.yield_ * cash.fixed
            else:
                dates, table = best[output]
                row, scales[:, output] = np.searchsorted(dates, later), sales.yield_ / self._worth[later - t]
                fixed += scales[:, output] * sales.holding_cost * self._annuity[later - t]
            rows[:, output] = row + sum(map(len, tables))
            tables.append(table)
        return Outlook(np.vstack(tables), rows, scales, fixed)


def _cash_price(cash: CashPrice, t: int, later: Integers, prices: Floats) -> Outlook:
    """As expected in each later period."""
    if cash.is_spot or cash.risk:
        return Outlook.of(cash.expected(t, later, prices))
    used, rows = np.unique(cash.rows[later], return_inverse=True)
    return Outlook(prices[used], rows.reshape(-1, 1), np.ones((len(later), 1)), cash.basis[later])


def _stepped(store: Store, t: int, hurdles: Floats, levels: Floats) -> Singles:
    """Edges (cells, paths) just above the highest of the `hurdles` whose level takes in the cell, else below all."""
    grid = store.grid.levels[t + 1]
    edges = np.empty((len(grid) - 1, hurdles.shape[1]), dtype=np.float32)
    _fill_steps((grid[1:] + grid[:-1]) / 2, hurdles + 2 * store.least_edge, levels, edges)
    return edges


@kernel
def _fill_steps(middles: Floats, hurdles: Floats, levels: Floats, edges: Singles) -> None:
    """Fill `edges` (cells, paths), from the cells' `middles`, and `hurdles` with their `levels` (hurdles, paths)."""
    lowest = np.zeros(hurdles.shape[1])
    for row in range(len(hurdles)):
        lowest = np.minimum(lowest, hurdles[row])
    for cell in range(len(middles)):
        edges[cell] = lowest
        for row in range(len(hurdles)):
            for path in range(len(lowest)):
                taken = levels[row, path] > middles[cell]
                edges[cell, path] = max(edges[cell, path], hurdles[row, path]) if taken else edges[cell, path]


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
    tier_ends, premiums, _, run_ends, bonuses, _, floor, ceiling = limits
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
                if t == len(tier_ends):
                    for lane in range(lanes):
                        bottom[lane] = top[lane] = top[lane] if price[lane] > hurdle[lane] else bottom[lane]
                    unsettled = 0
                    break
                _look_up(net, index, first, lanes, revenue)
                forced, lowest, storage = run_ends[t, 0] - tier_ends[t, 0], floor[t + 1], ceiling[t + 1]
                for lane in range(lanes):
                    moved[lane] += forced
                for stretch in range(bonuses.shape[1]):
                    bonus, size = bonuses[t, stretch], run_ends[t, stretch + 1] - run_ends[t, stretch]
                    for lane in range(lanes):
                        moved[lane] += size if revenue[lane] + bonus > hurdle[lane] else 0.0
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

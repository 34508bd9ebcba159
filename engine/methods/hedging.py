"""Delta hedging: from what the plan gains when prices move, to the futures that offset it.

An exposure is *firm* if it comes from stock on hand or the terms of booked deals, and *open* if from the margin on what
is still to be run. Positions are in units of each commodity, long positive, and are held from period t to t + 1.

    target = −(firm + cover × open), moved to the contracts that track each price
"""

import numpy as np

from ..base.arrays import Floats, Singles
from ..model.case import Case
from ..model.problem import HedgeRule
from ..model.proxy_hedge import stand_ins


def firm_deltas(case: Case, t: int, stocks: Floats) -> Floats:
    """What the deals and the closing `stocks` (commodities, paths) gain from a rise of 1 in each price by t + 1."""
    live, following = case.market.live[t], np.array([t + 1])
    unit = np.array([cash.loadings(t + 1, following)[0, :live] for cash in case.cash])
    for output, sales in enumerate(case.sales):
        # Uncommitted output is worth nothing after its last date, and until then follows its next contract.
        if not sales.prompt:
            unit[output + 1] *= sales.scale[t + 1, sales.contracts.nearest[t + 1]] * (t + 1 < case.steps)
    return unit.T @ stocks + case.book.deltas(t)[:live, None]


def split_gains(case: Case, t: int, money: Singles, returns: Singles) -> tuple[Floats, Floats]:
    """What `money` gains from `returns`, both (prices, paths), by commodity: what futures track, and the rest."""
    market = case.market
    owners = (market.commodity_of[: len(money)] == np.arange(len(case.cash))[:, None]).astype(np.float32)
    traded = stand_ins(market, t).astype(np.float32)
    own = traded.diagonal() == 1
    gains, tracked = money * returns, money[~own] * (traded[~own] @ returns)
    hedgeable = (owners * own) @ gains + owners[:, ~own] @ tracked
    return hedgeable.astype(float), (owners[:, ~own] @ (gains[~own] - tracked)).astype(float)


class Hedger:
    """A rule for one case. The dashboard's orders, the simulated hedge and the backtest all come from here.

    `lots` (prices) is each contract's lot size, or 0 where none is known.
    """

    def __init__(self, case: Case, rule: HedgeRule) -> None:
        self.case, self.rule = case, rule
        self.lots = np.array(rule.lot_sizes, dtype=float)[case.market.commodity_of]
        # The output that is stored least shows best when the plant will run.
        moving = [
            output
            for output, sales in enumerate(case.sales)
            if sales.prompt and sales.yield_ and case.market.volatility[sales.contracts.rows].all()
        ]
        products = case.problem.plant.products
        self._gauge = min(
            moving, key=lambda each: products[each].storage_capacity / products[each].yield_, default=None
        )

    def targets(self, t: int, firm: Floats, open_: Floats, sizes: Floats) -> Floats:
        """The futures wanted, from exposures to prices of these `sizes`. All are (live prices, paths)."""
        covered = firm + open_ - self._uncovered(t, open_)
        return -stand_ins(self.case.market, t).T @ (covered * sizes) / sizes

    def orders(self, t: int, targets: Floats, held: Floats) -> Floats:
        """In whole lots, and none inside the band. A contract in its last period is always brought to its target."""
        market, gap = self.case.market, targets - held
        lots = self.lots[: len(gap), None]
        count = np.round(gap / np.where(lots > 0, lots, 1))
        expiring = np.arange(len(gap))[:, None] >= market.live[t + 1]
        return np.where(lots > 0, lots * count * ((np.abs(count) > self.rule.band) | expiring), gap)

    def _uncovered(self, t: int, open_: Floats) -> Floats:
        """Each contract leaves open the mean share of the periods that it prices, weighed by their capacity."""
        case, live = self.case, len(open_)
        later = np.arange(t + 1, case.steps + 1)
        left = 1 - np.array(self.rule.cover, dtype=float)[np.minimum(later - t, len(self.rule.cover) - 1)]
        capacity = np.append(case.limits.processing[t + 1 :], 0) + case.limits.tolerance
        priced = np.array([cash.rows[later] for cash in case.cash])[:, None] == np.arange(live)[:, None]
        weights = priced.sum(axis=0) * capacity
        unplanned = weights @ left
        shares = np.divide(unplanned, weights.sum(axis=1), out=np.full(live, left[-1]), where=weights.any(axis=1))
        uncovered = shares[:, None] * open_
        if self._gauge is None or not np.ptp(left):
            return uncovered

        # Stock kept for a far month shows as a spread to it. Even out the legs, so that no flat price rides on it.
        rows = [np.unique(cash.rows[later]) for cash in case.cash]
        run = uncovered[rows[self._gauge + 1]].sum(axis=0) / case.yields[self._gauge]
        for commodity, each in [(0, -1.0), *((output + 1, case.yields[output]) for output in case.tanks)]:
            if not case.cash[commodity].is_spot:
                own = rows[commodity]
                uncovered[own] += np.outer(
                    unplanned[own] / unplanned[own].sum(), each * run - uncovered[own].sum(axis=0)
                )
        return uncovered

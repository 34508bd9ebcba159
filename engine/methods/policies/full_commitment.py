"""Full commitment: run while today's margin on the nearest contracts is positive, and sell everything at once."""

import numpy as np

from ...base.arrays import Floats
from ...model.case import Case
from ..decisions import Rule, Values


class FullCommitment:
    """Uses stock first, and never buys for stock beyond what a later minimum run needs."""

    def __init__(self, case: Case) -> None:
        self.case = case

    def values(self, t: int, prices: Floats) -> Values:
        """It sees input as worth its cash price, and never keeps an output."""
        paths = prices.shape[1]
        edge = np.zeros((len(self.case.grid.widths[t + 1]), paths), dtype=np.float32)
        return Values(edge, np.full((len(self.case.sales), paths), -np.inf))

    def rule(self, t: int, prices: Floats) -> Rule:
        case = self.case
        offers = case.offers(t, prices, any_date=True)
        margin = case.net_value(offers.earnings) - case.cash_price(t, prices)
        targets = np.full((len(case.limits.premiums) + 1, len(margin)), case.limits.floor[t + 1])
        if case.limits.tier_ends[t, 0] < 0:
            # It sells back only what will not fit.
            targets[0] = case.limits.ceiling[t + 1]
        targets[-1, margin <= case.least_edge] = case.limits.ceiling[t + 1]
        values = self.values(t, prices) if case.runs_for_outputs else None
        return Rule(margin, targets, np.ones(offers.earnings.shape, dtype=bool), offers, values)
